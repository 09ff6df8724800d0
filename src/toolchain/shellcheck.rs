//! ShellCheck, whose notes are findings of their own.

use serde_json::Value as Json;

use super::log::shapes::{is_code, statement, tagged, whole_number};
use super::log::{Columns, Cursor, End, Entry, Finding, LogFormat, Reader, Region, json_range, severity};
use crate::diagnostic::Severity;

pub(super) const READER: Reader =
    Reader::new(LogFormat::Shellcheck, &["shellcheck"], Columns::Characters, read).with_json(read_json);

fn level(word: &str) -> Option<Severity> {
    if word == "style" { Some(Severity::Note) } else { severity(word) }
}

fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    read_drawing(cursor).or_else(|| {
        tagged(cursor.line(0)).filter(|(_, code)| code.starts_with("SC") && is_code(code))?;
        Some(Entry::of(statement(cursor.line(0), &level)?, 1))
    })
}

/// The column of the character over a mark. A tab reaches the next stop, and any other character takes one cell.
fn column(quoted: &str, cell: usize) -> usize {
    let ends = quoted.chars().scan(0, |end: &mut usize, c| {
        *end += if c == '\t' { 8 - *end % 8 } else { 1 };
        Some(*end)
    });
    1 + ends.take_while(|&end| end <= cell).count()
}

/// Reads `In file line 3:`, the quoted line, and each `^--^ SC2086 (info): message` under that.
fn read_drawing(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (file, line) = cursor.line(0).strip_prefix("In ")?.strip_suffix(':')?.rsplit_once(" line ")?;
    let (line, quoted) = (whole_number(line)?, cursor.line(1));
    let finding = |text: &str| {
        let cell = text.len() - text.trim_start().len();
        let (marks, rest) = text[cell..].split_once(' ').filter(|(marks, _)| marks.starts_with('^'))?;
        let ((code, word), message) =
            rest.split_once("): ").and_then(|(head, message)| Some((head.split_once(" (")?, message)))?;
        let mut region = Region::at(file, (line, column(quoted, cell)))?;
        if marks.len() > 1 && marks.ends_with('^') {
            region.end = End::Before((line, column(quoted, cell + marks.len())));
        }
        Some(Finding::new(level(word)?, message, Some(region)).coded(Some(code)))
    };
    let findings: Vec<Finding> = cursor.lines_from(2).map_while(finding).collect();
    (!findings.is_empty()).then(|| Entry { lines: 2 + findings.len(), findings, ..Entry::default() })
}

/// Reads `--format json1`.
fn read_json(document: &Json) -> Option<Vec<Finding>> {
    let finding = |comment: &Json| {
        let names = ["/line", "/column", "/endLine", "/endColumn"];
        let region = json_range(&comment["file"], comment, names, Columns::Characters);
        let finding = Finding::new(level(comment["level"].as_str()?)?, comment["message"].as_str()?, region);
        Some(finding.coded(Some(&format!("SC{}", comment["code"].as_u64()?))))
    };
    document["comments"].as_array()?.iter().map(finding).collect()
}
