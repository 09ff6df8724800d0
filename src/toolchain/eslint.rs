//! ESLint, in its formats `stylish`, `unix`, `compact` and `json`.

use serde_json::Value as Json;

use super::log::shapes::{located, number, point, tagged};
use super::log::{Columns, Cursor, Entry, Finding, LogFormat, Reader, Region, json_range, severity};
use crate::diagnostic::Severity;

pub(super) const READER: Reader =
    Reader::new(LogFormat::Eslint, &["eslint"], Columns::Utf16, read).with_json(read_json);

fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let line = cursor.line(0);
    read_stylish(cursor).or_else(|| Some(Entry::of(unix(line).or_else(|| compact(line))?, 1)))
}

/// A finding whose `text` is a message and a rule, if the second of its `parts` is one word.
fn ruled(level: &str, text: &str, parts: Option<(&str, &str)>, region: Option<Region>) -> Option<Finding> {
    let (message, rule) = parts.filter(|(_, rule)| !rule.contains(' ')).unzip();
    Some(Finding::new(severity(level)?, message.unwrap_or(text), region).coded(rule))
}

/// Reads a file's name, and each `  1:5  error  message  rule` under it.
fn read_stylish(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let file = Some(cursor.line(0)).filter(|file| !file.is_empty() && !file.starts_with(' '))?;
    let finding = |row: &str| {
        let (start, rest) = point(row.strip_prefix("  ")?.trim_start())?;
        let (word, rest) = rest.strip_prefix("  ")?.trim().split_once("  ")?;
        ruled(word, rest, rest.rsplit_once("  "), Region::at(file, start))
    };
    let findings: Vec<Finding> = cursor.lines_from(1).map_while(finding).collect();
    (!findings.is_empty()).then(|| Entry { lines: 1 + findings.len(), findings, ..Entry::default() })
}

/// `file:1:5: message [Error/rule]`
fn unix(line: &str) -> Option<Finding> {
    let (region, rest) = located(line)?;
    let (message, tag) = tagged(rest)?;
    let (word, rule) = tag.split_once('/').map_or((tag, None), |(word, rule)| (word, Some(rule)));
    matches!(word, "Error" | "Warning").then_some(())?;
    Some(Finding::new(severity(word)?, message, Some(region)).coded(rule))
}

/// `file: line 1, col 5, Error - message (rule)`
fn compact(line: &str) -> Option<Finding> {
    let (file, rest) = line.split_once(": line ")?;
    let (line, rest) = number(rest)?;
    let (column, rest) = number(rest.strip_prefix(", col ")?)?;
    let (word, rest) = rest.strip_prefix(", ")?.split_once(" - ")?;
    let parts = rest.strip_suffix(')').and_then(|rest| rest.rsplit_once(" ("));
    ruled(word, rest, parts, Region::at(file, (line, column)))
}

fn read_json(document: &Json) -> Option<Vec<Finding>> {
    let mut findings = Vec::new();
    for file in document.as_array()? {
        for message in file["messages"].as_array().filter(|_| file["filePath"].is_string())? {
            let level = if message["severity"] == 2 { Severity::Error } else { Severity::Warning };
            let region = json_range(
                &file["filePath"],
                message,
                ["/line", "/column", "/endLine", "/endColumn"],
                Columns::Utf16,
            );
            findings.push(
                Finding::new(level, message["message"].as_str()?, region).coded(message["ruleId"].as_str()),
            );
        }
    }
    Some(findings)
}
