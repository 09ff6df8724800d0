//! Reads gcc's JSON (`-fdiagnostics-format=json`).

use serde_json::Value as Json;

use super::log::severity;
use crate::diagnostic::Severity;
use crate::toolchain::log::{Columns, End, Finding, Fix, Point, Region, json_number as number, list};

/// gcc 11 and later give both units. Before that, `column` was in bytes.
fn point(position: &Json, origin: usize) -> Option<Point> {
    let column = number(&position["byte-column"]).or(number(&position["column"]));
    Some((
        number(&position["line"]).filter(|&line| line > 0)?,
        column.map_or(0, |column| (column + 1).saturating_sub(origin)),
    ))
}

fn region(start: &Json, end: End, origin: usize) -> Option<Region> {
    Some(Region { unit: Columns::Bytes, end, ..Region::at(start["file"].as_str()?, point(start, origin)?)? })
}

pub(super) fn read(document: &Json) -> Option<Vec<Finding>> {
    let entries =
        document.as_array().filter(|entries| entries.iter().all(|entry| entry["kind"].is_string()))?;
    let mut findings: Vec<Finding> = Vec::new();
    let mut pending: Vec<(&Json, usize)> = entries.iter().rev().map(|entry| (entry, 1)).collect();
    while let Some((entry, origin)) = pending.pop() {
        let origin = number(&entry["column-origin"]).unwrap_or(origin);
        pending.extend(list(&entry["children"]).iter().rev().map(|child| (child, origin)));
        let level = entry["kind"].as_str().and_then(severity).unwrap_or(Severity::Warning);
        let message = entry["message"].as_str().unwrap_or_default();
        let mut finding = Finding::new(level, message, None).coded(entry["option"].as_str());
        for (index, location) in list(&entry["locations"]).iter().enumerate() {
            let end = point(&location["finish"], origin).map_or(End::Unknown, End::Through);
            let whole = region(&location["start"], end, origin);
            if index == 0 {
                finding.region =
                    region(&location["caret"], if whole.is_some() { End::Unknown } else { end }, origin);
            }
            let label = location["label"].as_str();
            if index > 0 || whole.is_some() || label.is_some() {
                finding.notes.push((
                    label.unwrap_or_default().to_owned(),
                    whole.or_else(|| region(&location["caret"], end, origin)),
                ));
            }
        }
        let edit = |fixit: &Json| {
            Some((
                region(&fixit["start"], End::Before(point(&fixit["next"], origin)?), origin)?,
                fixit["string"].as_str()?.to_owned(),
            ))
        };
        let edits: Option<Vec<(Region, String)>> = list(&entry["fixits"]).iter().map(edit).collect();
        finding
            .fixes
            .extend(edits.filter(|edits| !edits.is_empty()).map(|edits| Fix { message: None, edits }));
        match findings.last_mut().filter(|_| level == Severity::Note) {
            Some(parent) => parent.adopt(finding),
            None => findings.push(finding),
        }
    }
    Some(findings)
}
