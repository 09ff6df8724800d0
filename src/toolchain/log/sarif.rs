//! Reads SARIF 2.1.0.

use serde_json::Value as Json;

use super::finding::{End, Finding, Fix, Region, Unit, severity};
use super::json::{list, number};
use crate::diagnostic::Severity;

struct Run<'a> {
    json: &'a Json,
    unit: Unit,
}

pub(super) fn sarif_run(json: &Json) -> Vec<Finding> {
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
