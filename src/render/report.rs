//! A whole run as one document: our own report, or SARIF.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use super::Records;
use super::record::object;
use crate::diagnostic::{Code, Diagnostic, Level, Severity, Suggestion};
use crate::source::uri::from_path as uri;
use crate::source::{PositionEncoding, Span};

fn counts<'a>(always: &[&'a str], keys: impl Iterator<Item = &'a str>) -> Json {
    let mut counts: BTreeMap<&str, usize> = always.iter().map(|&key| (key, 0)).collect();
    keys.for_each(|key| *counts.entry(key).or_default() += 1);
    json!(counts)
}

fn region(span: &Span, unit: PositionEncoding) -> Json {
    let (start, end) = (span.start(unit), span.end(unit));
    object! { "startLine": start.line(), "startColumn": start.column(), "endLine": end.line(), "endColumn": end.column() }
}

/// In SARIF, `[text](target)` is a link.
fn message(text: &str) -> Json {
    json!({ "text": text.replace("](", "\\](") })
}

fn location(span: &Span, unit: PositionEncoding) -> Json {
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri(span.source().name()) }, "region": region(span, unit) } })
}

fn sarif_fix(suggestion: &Suggestion, unit: PositionEncoding) -> Json {
    let mut files: BTreeMap<&str, Vec<Json>> = BTreeMap::new();
    for edit in suggestion.edits() {
        let replacement = json!({ "deletedRegion": region(edit.span(), unit), "insertedContent": { "text": edit.replacement() } });
        files.entry(edit.span().source().name()).or_default().push(replacement);
    }
    let changes: Json = files.into_iter().map(|(file, replacements)| json!({ "artifactLocation": { "uri": uri(file) }, "replacements": replacements })).collect();
    json!({ "description": message(suggestion.message()), "artifactChanges": changes, "properties": { "confidence": suggestion.confidence() } })
}

fn sarif_result(diagnostic: &Diagnostic, rule_index: usize, unit: PositionEncoding) -> Json {
    let related = diagnostic.context().into_iter().enumerate().map(|(id, (text, span))| {
        let mut related = location(span, unit);
        (related["id"], related["message"]) = (id.into(), message(&text));
        related
    });
    let mut fixes: Vec<Json> = diagnostic
        .suggestions()
        .iter()
        .filter(|suggestion| !suggestion.edits().is_empty())
        .map(|suggestion| sarif_fix(suggestion, unit))
        .collect();
    fixes.dedup();
    let lines: Vec<String> =
        std::iter::once(diagnostic.message().to_owned()).chain(diagnostic.remarks()).collect();
    object! {
        "ruleId": diagnostic.code(),
        "ruleIndex": rule_index,
        "level": diagnostic.severity().as_str(),
        "message": message(&lines.join("\n")),
        "locations": diagnostic.span().map(|span| location(span, unit)).into_iter().collect::<Json>(),
        "relatedLocations": related.collect::<Json>(),
        "fixes": fixes,
        "properties": json!({ "id": diagnostic.id().to_string(), "causedBy": diagnostic.caused_by().map(|id| id.to_string()), "address": diagnostic.address() }),
    }
}

impl Records {
    /// A `spantrail.report`: the diagnostics, each root cause with its follow-on errors, and counts.
    pub fn report(self, diagnostics: &[Diagnostic]) -> Json {
        let mut follow_ons: BTreeMap<_, Vec<String>> = BTreeMap::new();
        for diagnostic in diagnostics {
            follow_ons.entry(diagnostic.caused_by()).or_default().push(diagnostic.id().to_string());
        }
        let roots = diagnostics.iter().filter(|diagnostic| diagnostic.caused_by().is_none());
        let groups = roots.map(|root| object! { "root": root.id().to_string(), "follow_ons": follow_ons.remove(&Some(root.id())).unwrap_or_default() });
        let best_fix = |diagnostic: &Diagnostic| {
            diagnostic
                .suggestions()
                .iter()
                .filter(|fix| !fix.edits().is_empty())
                .map(Suggestion::level)
                .min()
                .map_or("none", Level::as_str)
        };
        let summary = object! {
            "total": diagnostics.len(),
            "by_severity": counts(&[Severity::Error, Severity::Warning, Severity::Note].map(Severity::as_str), diagnostics.iter().map(|found| found.severity().as_str())),
            "by_category": counts(&[], diagnostics.iter().map(|found| found.category().as_str())),
            "by_file": counts(&[], diagnostics.iter().filter_map(|found| Some(found.span()?.source().name()))),
            "by_fix_level": counts(&["high", "medium", "low", "none"], diagnostics.iter().map(best_fix)),
        };
        object! {
            "schema": "spantrail.report",
            "version": Self::VERSION,
            "diagnostics": diagnostics.iter().map(|diagnostic| self.diagnostic(diagnostic)).collect::<Json>(),
            "groups": groups.collect::<Json>(),
            "summary": summary,
        }
    }

    /// A SARIF 2.1.0 log of a tool's run. The standard can't count bytes, so its columns are UTF-16
    /// units unless the [encoding](Self::encoding) is `Utf32`.
    pub fn sarif(self, tool: &str, version: &str, diagnostics: &[Diagnostic]) -> Json {
        let (unit, column_kind) = match self.encoding {
            PositionEncoding::Utf8 | PositionEncoding::Utf16 => (PositionEncoding::Utf16, "utf16CodeUnits"),
            PositionEncoding::Utf32 => (PositionEncoding::Utf32, "unicodeCodePoints"),
        };
        let rules: BTreeMap<&str, &Code> =
            diagnostics.iter().map(|diagnostic| (diagnostic.code(), diagnostic.entry())).collect();
        let ids: Vec<&str> = rules.keys().copied().collect();
        let results = diagnostics.iter().map(|diagnostic| {
            sarif_result(diagnostic, ids.partition_point(|&id| id < diagnostic.code()), unit)
        });
        let rule = |(id, code): (&&str, &&Code)| {
            let text = if code.explanation().is_empty() { code.name() } else { code.explanation() };
            json!({ "id": id, "name": code.name(), "fullDescription": { "text": text } })
        };
        let driver =
            object! { "name": tool, "version": version, "rules": rules.iter().map(rule).collect::<Json>() };
        let run = object! { "tool": object! { "driver": driver }, "columnKind": column_kind, "results": results.collect::<Json>() };
        object! { "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json", "version": "2.1.0", "runs": vec![run] }
    }
}
