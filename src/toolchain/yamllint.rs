//! yamllint, in its formats `standard`, `colored` and `parsable`.

use super::log::shapes::{located, point};
use super::log::{Columns, Cursor, Entry, Finding, LogFormat, Reader, Region, severity};

pub(super) const READER: Reader = Reader::new(LogFormat::Yamllint, &["yamllint"], Columns::Characters, read);

/// A finding whose text is `message (rule)`.
fn finding(level: &str, text: &str, region: Option<Region>) -> Option<Finding> {
    let (message, rule) = text.strip_suffix(')')?.rsplit_once(" (")?;
    rule.chars().all(|c| c.is_ascii_lowercase() || c == '-').then_some(())?;
    Some(Finding::new(severity(level)?, message, region).coded(Some(rule)))
}

/// `file:1:5: [error] message (rule)`
fn parsable(line: &str) -> Option<Finding> {
    let (region, rest) = located(line)?;
    let (level, text) = rest.trim_start().strip_prefix('[')?.split_once("] ")?;
    finding(level, text, Some(region))
}

/// Reads a file's name, and each `  1:5  error  message  (rule)` under it.
fn read_standard(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let file = Some(cursor.line(0)).filter(|file| !file.is_empty() && !file.starts_with(' '))?;
    let row = |row: &str| {
        let (start, rest) = point(row.strip_prefix("  ")?)?;
        let (level, text) = rest.trim().split_once(' ')?;
        finding(level, text, Region::at(file, start))
    };
    let findings: Vec<Finding> = cursor.lines_from(1).map_while(row).collect();
    (!findings.is_empty()).then(|| Entry { lines: 1 + findings.len(), findings, ..Entry::default() })
}

fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    read_standard(cursor).or_else(|| Some(Entry::of(parsable(cursor.line(0))?, 1)))
}
