//! Files, regions and fixes.

use serde_json::Value as Json;

use super::super::Columns;
use super::super::finding::{End, Fix, Region};
use super::super::json::{list, number};
use super::Run;
use super::rule::Rule;

/// Bases may name one another in a ring, which the standard forbids.
const MAX_BASES: usize = 32;

fn is_absolute(uri: &str) -> bool {
    uri.starts_with('/') || uri.split('/').next().is_some_and(|first| first.contains(':'))
}

impl Run<'_> {
    /// The path of an artifact (3.4.4). A base that the log does not define is the current folder.
    fn file(&self, artifact: &Json) -> Option<String> {
        let mut at = match artifact["uri"].is_string() {
            true => artifact,
            false => &self.json["artifacts"][number(&artifact["index"])?]["location"],
        };
        let mut uri = at["uri"].as_str()?.to_owned();
        for _ in 0..MAX_BASES {
            let Some(base) = at["uriBaseId"].as_str().filter(|_| !is_absolute(&uri)) else {
                return Some(crate::source::uri::to_path(&uri));
            };
            at = &self.json["originalUriBaseIds"][base];
            if let Some(folder) = at["uri"].as_str().filter(|folder| !folder.is_empty()) {
                uri = format!("{}/{uri}", folder.strip_suffix('/').unwrap_or(folder));
            }
        }
        None
    }

    fn region(&self, artifact: &Json, region: &Json, is_edit: bool) -> Option<Region> {
        let file = self.file(artifact)?;
        let Some(line) = number(&region["startLine"]).filter(|&line| line > 0) else {
            let (offset, length, unit) = match number(&region["charOffset"]) {
                Some(offset) => (offset, &region["charLength"], self.unit),
                None => (number(&region["byteOffset"])?, &region["byteLength"], Columns::Bytes),
            };
            let end = End::Before((0, offset + number(length).unwrap_or(0)));
            return Some(Region { file, unit, start: (0, offset), end });
        };
        // 3.30.8: with no end column it runs to the end of its last line. But tools that know only
        // a point give no end at all, and there the token is the better mark.
        let end_line = number(&region["endLine"]);
        let end = number(&region["endColumn"])
            .or((is_edit || end_line.is_some()).then_some(usize::MAX))
            .map_or(End::Unknown, |column| End::Before((end_line.unwrap_or(line), column)));
        let column = number(&region["startColumn"]).unwrap_or(usize::from(end != End::Unknown));
        Some(Region { file, unit: self.unit, start: (line, column), end })
    }

    pub(super) fn location(&self, location: &Json) -> Option<Region> {
        let physical = &location["physicalLocation"];
        self.region(&physical["artifactLocation"], &physical["region"], false)
    }

    /// A location with no region is a whole file (3.29.4). That is no place, so the text names it.
    pub(super) fn naming_file(&self, text: String, location: &Json) -> String {
        match self.file(&location["physicalLocation"]["artifactLocation"]) {
            Some(file) if self.location(location).is_none() => format!("{text} (in `{file}`)"),
            _ => text,
        }
    }

    /// Gives none unless every one of its replacements is understood.
    pub(super) fn fix(&self, fix: &Json, rule: &Rule<'_>) -> Option<Fix> {
        let changes = list(&fix["artifactChanges"]).iter().flat_map(|change| {
            list(&change["replacements"]).iter().map(move |replacement| (change, replacement))
        });
        let edit = |(change, replacement): (&Json, &Json)| {
            let inserted = &replacement["insertedContent"];
            let text = inserted["text"].as_str().or(inserted["binary"].is_null().then_some(""))?;
            Some((
                self.region(&change["artifactLocation"], &replacement["deletedRegion"], true)?,
                text.to_owned(),
            ))
        };
        let edits: Vec<(Region, String)> = changes.map(edit).collect::<Option<_>>()?;
        let message = Some(rule.text(&fix["description"])).filter(|text| !text.is_empty());
        (!edits.is_empty()).then_some(Fix { message, edits })
    }
}
