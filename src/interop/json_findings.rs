//! Reads gcc's JSON (`-fdiagnostics-format=json`) and SARIF 2.1.0.

use serde_json::Value as Json;

use super::finding::{End, Finding, Fix, Point, Region, Unit, severity};
use crate::diagnostic::Severity;

fn list(value: &Json) -> &[Json] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn number(value: &Json) -> Option<usize> {
    usize::try_from(value.as_u64()?).ok().filter(|&number| u32::try_from(number).is_ok())
}

/// The findings of a document, if it is in one of the two formats.
pub(super) fn read(document: &Json) -> Option<Vec<Finding>> {
    match document {
        Json::Array(entries) if entries.iter().all(|entry| entry["kind"].is_string()) => Some(gcc(entries)),
        _ => Some(document["runs"].as_array()?.iter().flat_map(sarif_run).collect()),
    }
}

/// gcc 11 and later give both units. Before that, `column` was in bytes.
fn gcc_point(position: &Json, origin: usize) -> Option<Point> {
    let column = number(&position["byte-column"]).or(number(&position["column"]));
    Some((
        number(&position["line"]).filter(|&line| line > 0)?,
        column.map_or(0, |column| (column + 1).saturating_sub(origin)),
    ))
}

fn gcc_region(start: &Json, end: End, origin: usize) -> Option<Region> {
    Some(Region {
        file: start["file"].as_str()?.to_owned(),
        unit: Unit::Bytes,
        start: gcc_point(start, origin)?,
        end,
    })
}

fn gcc(entries: &[Json]) -> Vec<Finding> {
    let mut findings: Vec<Finding> = Vec::new();
    let mut pending: Vec<(&Json, usize)> = entries.iter().rev().map(|entry| (entry, 1)).collect();
    while let Some((entry, origin)) = pending.pop() {
        let origin = number(&entry["column-origin"]).unwrap_or(origin);
        pending.extend(list(&entry["children"]).iter().rev().map(|child| (child, origin)));
        let level = entry["kind"].as_str().and_then(severity).unwrap_or(Severity::Error);
        let mut finding = Finding {
            code: entry["option"].as_str().map(str::to_owned),
            ..Finding::new(level, entry["message"].as_str().unwrap_or_default(), None)
        };
        for (index, location) in list(&entry["locations"]).iter().enumerate() {
            let end = gcc_point(&location["finish"], origin).map_or(End::Unknown, End::Through);
            let whole = gcc_region(&location["start"], end, origin);
            if index == 0 {
                finding.region =
                    gcc_region(&location["caret"], if whole.is_some() { End::Unknown } else { end }, origin);
            }
            let label = location["label"].as_str();
            if index > 0 || whole.is_some() || label.is_some() {
                finding.notes.push((
                    label.unwrap_or_default().to_owned(),
                    whole.or_else(|| gcc_region(&location["caret"], end, origin)),
                ));
            }
        }
        let edit = |fixit: &Json| {
            Some((
                gcc_region(&fixit["start"], End::Before(gcc_point(&fixit["next"], origin)?), origin)?,
                fixit["string"].as_str()?.to_owned(),
            ))
        };
        let edits: Option<Vec<(Region, String)>> = list(&entry["fixits"]).iter().map(edit).collect();
        finding
            .fixes
            .extend(edits.filter(|edits| !edits.is_empty()).map(|edits| Fix { message: None, edits }));
        match findings.last_mut().filter(|_| level == Severity::Note) {
            Some(parent) => {
                parent.notes.push((finding.message, finding.region));
                parent.fixes.append(&mut finding.fixes);
            }
            None => findings.push(finding),
        }
    }
    findings
}

struct Run<'a> {
    json: &'a Json,
    unit: Unit,
}

fn sarif_run(json: &Json) -> Vec<Finding> {
    // gcc counts code points, and leaves out the field that says so.
    let is_gcc = json["tool"]["driver"]["name"].as_str().is_some_and(|name| name.starts_with("GNU "));
    let counts_characters = json["columnKind"].as_str().map_or(is_gcc, |kind| kind == "unicodeCodePoints");
    let run = Run { json, unit: if counts_characters { Unit::Characters } else { Unit::Utf16 } };
    let is_finding = |result: &&Json| {
        result["kind"] != "pass"
            && result["kind"] != "notApplicable"
            && list(&result["suppressions"]).is_empty()
    };
    list(&json["results"]).iter().filter(is_finding).map(|result| run.result(result)).collect()
}

impl Run<'_> {
    fn region(&self, artifact: &Json, region: &Json, is_edit: bool) -> Option<Region> {
        let listed = || self.json["artifacts"][number(&artifact["index"])?]["location"]["uri"].as_str();
        let file = crate::source::uri::to_path(artifact["uri"].as_str().or_else(listed)?);
        let Some(line) = number(&region["startLine"]).filter(|&line| line > 0) else {
            let (offset, length, unit) = match number(&region["charOffset"]) {
                Some(offset) => (offset, &region["charLength"], self.unit),
                None => (number(&region["byteOffset"])?, &region["byteLength"], Unit::Bytes),
            };
            return Some(Region {
                file,
                unit,
                start: (0, offset),
                end: End::Before((0, offset + number(length).unwrap_or(0))),
            });
        };
        let end_line = number(&region["endLine"]).unwrap_or(line);
        let end = number(&region["endColumn"])
            .or(is_edit.then_some(usize::MAX))
            .map_or(End::Unknown, |column| End::Before((end_line, column)));
        let column = number(&region["startColumn"]).unwrap_or(usize::from(end != End::Unknown));
        Some(Region { file, unit: self.unit, start: (line, column), end })
    }

    fn location(&self, location: &Json) -> Option<Region> {
        self.region(
            &location["physicalLocation"]["artifactLocation"],
            &location["physicalLocation"]["region"],
            false,
        )
    }

    fn fix(&self, fix: &Json) -> Option<Fix> {
        let changes = list(&fix["artifactChanges"]).iter().flat_map(|change| {
            list(&change["replacements"]).iter().map(move |replacement| (change, replacement))
        });
        let edit = |(change, replacement): (&Json, &Json)| {
            let text = replacement["insertedContent"]["text"].as_str().unwrap_or_default();
            Some((
                self.region(&change["artifactLocation"], &replacement["deletedRegion"], true)?,
                text.to_owned(),
            ))
        };
        Some(Fix {
            message: fix["description"]["text"].as_str().map(str::to_owned),
            edits: changes.map(edit).collect::<Option<_>>()?,
        })
    }

    fn result(&self, result: &Json) -> Finding {
        let rules = list(&self.json["tool"]["driver"]["rules"]);
        let rule = number(&result["ruleIndex"])
            .and_then(|index| rules.get(index))
            .or_else(|| rules.iter().find(|rule| rule["id"] == result["ruleId"]))
            .unwrap_or(&Json::Null);
        let level =
            result["level"].as_str().or(rule["defaultConfiguration"]["level"].as_str()).and_then(severity);
        let message = &result["message"];
        let template = message["text"]
            .as_str()
            .or_else(|| rule["messageStrings"][message["id"].as_str()?]["text"].as_str())
            .unwrap_or_default();
        let arguments = list(&message["arguments"]).iter().filter_map(Json::as_str).take(10).enumerate();
        let text = arguments.fold(template.to_owned(), |text, (index, argument)| {
            text.replacen(&format!("{{{index}}}"), argument, 4)
        });
        let others = list(&result["locations"]).iter().skip(1).chain(list(&result["relatedLocations"]));
        Finding {
            // gcc gives an error with no option the rule `error`.
            code: result["ruleId"]
                .as_str()
                .or(rule["id"].as_str())
                .filter(|id| severity(id).is_none())
                .map(str::to_owned),
            notes: others
                .map(|location| {
                    (
                        location["message"]["text"].as_str().unwrap_or_default().to_owned(),
                        self.location(location),
                    )
                })
                .collect(),
            fixes: list(&result["fixes"]).iter().filter_map(|fix| self.fix(fix)).collect(),
            ..Finding::new(level.unwrap_or(Severity::Warning), &text, self.location(&result["locations"][0]))
        }
    }
}
