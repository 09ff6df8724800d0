//! sqlfluff, in its formats `human` and `json`. It fails on each finding that is not marked as a warning.

use serde_json::Value as Json;

use super::log::shapes::{tagged, whole_number};
use super::log::{Columns, Cursor, Entry, Finding, LogFormat, Reader, Region, json_range};
use crate::diagnostic::Severity;

pub(super) const READER: Reader =
    Reader::new(LogFormat::Sqlfluff, &["sqlfluff"], Columns::Characters, read).with_json(read_json);

/// The place, the code and the start of the text in `L:   1 | P:  12 | LT01 | text`.
fn row<'a>(file: &str, line: &'a str) -> Option<(Region, &'a str, &'a str)> {
    let mut cells = line.splitn(4, '|').map(str::trim);
    let mut number = |label: &str| whole_number(cells.next()?.strip_prefix(label)?.trim());
    let start = (number("L:")?, number("P:")?);
    Some((Region::at(file, start)?, cells.next()?, cells.next()?))
}

/// Reads `== [file] FAIL`, and the rows under it. A long text goes on in lines that start with a bar.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    if cursor.line(0).starts_with("All Finished") && cursor.is_named {
        return Some(Entry::summary());
    }
    let (file, _) = cursor.line(0).strip_prefix("== [")?.rsplit_once("] ")?;
    let mut entry = Entry::summary();
    while let Some((region, code, start)) = row(file, cursor.line(entry.lines)) {
        let more = cursor.lines_from(entry.lines + 1).map_while(|line| line.trim_start().strip_prefix('|'));
        let parts: Vec<&str> = [start].into_iter().chain(more.map(str::trim)).collect();
        let text = parts.join(" ");
        let text = tagged(&text).map_or(&*text, |(message, _)| message);
        let (level, message) =
            text.strip_prefix("WARNING:").map_or((Severity::Error, text), |rest| (Severity::Warning, rest));
        entry.findings.push(Finding::new(level, message, Some(region)).coded(Some(code)));
        entry.lines += parts.len();
    }
    (!entry.findings.is_empty()).then_some(entry)
}

fn read_json(document: &Json) -> Option<Vec<Finding>> {
    let mut findings = Vec::new();
    for file in document.as_array()? {
        for found in file["violations"].as_array().filter(|_| file["filepath"].is_string())? {
            let names = ["/start_line_no", "/start_line_pos", "/end_line_no", "/end_line_pos"];
            let region = json_range(&file["filepath"], found, names, Columns::Characters);
            let level = if found["warning"] == true { Severity::Warning } else { Severity::Error };
            findings.push(
                Finding::new(level, found["description"].as_str()?, region).coded(found["code"].as_str()),
            );
        }
    }
    Some(findings)
}
