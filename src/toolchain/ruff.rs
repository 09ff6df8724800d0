//! Ruff, in its formats `full`, `concise` and `json`. It fails on each finding, and so each is an error.

use serde_json::Value as Json;

use super::log::shapes::{is_code, located};
use super::log::snippets::with_snippet;
use super::log::{Columns, Cursor, Entry, Finding, LogFormat, Reader, json_range, severity};
use crate::diagnostic::Severity;

pub(super) const READER: Reader =
    Reader::new(LogFormat::Ruff, &["ruff"], Columns::Characters, read).with_json(read_json);

/// Reads `F401 [*] message`, where the star says that Ruff has a fix. `by_name` allows `unused-import: message`.
fn finding(text: &str, by_name: bool) -> Option<Finding> {
    let (word, message) = text.split_once(' ')?;
    let is_name = |name: &&str| {
        matches!(*name, "invalid-syntax" | "SyntaxError")
            || by_name && severity(name).is_none() && name.chars().all(|c| c.is_ascii_lowercase() || c == '-')
    };
    let code = word.strip_suffix(':').filter(is_name).or(is_code(word).then_some(word))?;
    Some(Finding::new(Severity::Error, message.trim_start_matches("[*] "), None).coded(Some(code)))
}

fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    if super::rustc::arrow(cursor.line(1)).is_some() {
        return Some(super::rustc::with_drawing(cursor, finding(cursor.line(0), true)?));
    }
    let (region, rest) = located(cursor.line(0))?;
    let is_python = region.file.ends_with(".py") || region.file.ends_with(".pyi");
    (region.start.1 > 0 && (cursor.is_named || is_python)).then_some(())?;
    let finding = Finding { region: Some(region), ..finding(rest.trim_start(), cursor.is_named)? };
    Some(with_snippet(cursor, finding))
}

fn read_json(document: &Json) -> Option<Vec<Finding>> {
    let finding = |entry: &Json| {
        let names = ["/location/row", "/location/column", "/end_location/row", "/end_location/column"];
        let region = json_range(&entry["filename"], entry, names, Columns::Characters)?;
        let level = entry["severity"].as_str().and_then(severity).unwrap_or(Severity::Error);
        Some(Finding::new(level, entry["message"].as_str()?, Some(region)).coded(entry["code"].as_str()))
    };
    document.as_array()?.iter().map(finding).collect()
}
