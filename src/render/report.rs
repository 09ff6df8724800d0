//! A whole run as one document.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use super::Records;
use super::record::object;
use crate::diagnostic::{Diagnostic, Level, Severity, Suggestion};

fn counts<'a>(always: &[&'a str], keys: impl Iterator<Item = &'a str>) -> Json {
    let mut counts: BTreeMap<&str, usize> = always.iter().map(|&key| (key, 0)).collect();
    keys.for_each(|key| *counts.entry(key).or_default() += 1);
    json!(counts)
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
}
