//! The errors of PyYAML and of Python's `json`, as they end a traceback.
//!
//! Neither names a file that it was given as a string. That is taken to be the last generated text, if what the
//! error says of it is true there.

use super::log::shapes::{number, whole_number};
use super::log::snippets::is_underline;
use super::log::{Columns, Cursor, Entry, Finding, LogFormat, Reader, Region};
use crate::diagnostic::Severity;

pub(super) const YAML: Reader = Reader::new(LogFormat::Pyyaml, &["pyyaml"], Columns::Characters, read_yaml);
pub(super) const JSON: Reader =
    Reader::new(LogFormat::PythonJson, &["python-json"], Columns::Characters, read_json);

const UNNAMED: &str = "-";

/// Reads `  in "file", line 2, column 8` at a line, with any snippet. Returns its place and how many lines it has.
fn mark(cursor: &Cursor<'_, '_>, at: usize) -> Option<(Option<Region>, usize)> {
    let (name, rest) = cursor.line(at).strip_prefix("  in \"")?.rsplit_once("\", line ")?;
    let (line, rest) = number(rest)?;
    let (column, rest) = number(rest.strip_prefix(", column ")?)?;
    let region = Region::at(if name.starts_with('<') { UNNAMED } else { name }, (line, column));
    if rest != ":" || !is_underline(cursor.line(at + 2)) {
        return Some((region, 1));
    }
    let quoted = cursor.line(at + 1).trim().trim_start_matches("... ").trim_end_matches(" ...");
    let has_quote = |region: &Region| cursor.mapper.with_line(region, |line| Some(line.contains(quoted)));
    Some((region.filter(|region| region.file != UNNAMED || has_quote(region) != Some(false)), 3))
}

/// Reads `yaml.parser.ParserError: context`, its mark, the problem, and that one's mark. Any of them may be missing.
fn read_yaml(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (class, mut text) = cursor.line(0).strip_prefix("yaml.")?.split_once(": ")?;
    let code = class.rsplit('.').next().filter(|name| name.ends_with("Error") && !name.contains(' '))?;
    let (mut parts, mut lines) = (Vec::new(), 1);
    loop {
        let (region, count) = mark(cursor, lines).unwrap_or((None, 0));
        parts.push((text.to_owned(), region));
        lines += count;
        if parts.len() == 2 || mark(cursor, lines + 1).is_none() {
            break;
        }
        (text, lines) = (cursor.line(lines), lines + 1);
    }
    let (problem, region) = parts.pop().filter(|_| lines > 1)?;
    Some(Entry::of(
        Finding { notes: parts, ..Finding::new(Severity::Error, &problem, region).coded(Some(code)) },
        lines,
    ))
}

/// Reads `json.decoder.JSONDecodeError: message: line 2 column 6 (char 14)`. `json.tool` leaves out the class.
fn read_json(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (text, offset) = cursor.line(0).strip_suffix(')')?.rsplit_once(" (char ")?;
    let (message, place) = text.rsplit_once(": line ")?;
    let (line, column) = place.split_once(" column ")?;
    let (region, offset) =
        (Region::at(UNNAMED, (whole_number(line)?, whole_number(column)?))?, whole_number(offset)?);
    // Python may have read each CR LF as one character.
    let fits = cursor.mapper.with_text_before(&region, |before| {
        let all = before.chars().count() + region.start.1.saturating_sub(1);
        Some(offset == all || offset + before.matches("\r\n").count() == all)
    })?;
    let message = message.split_once("JSONDecodeError: ").map_or(message, |(_, rest)| rest);
    let finding = Finding::new(Severity::Error, message.trim_end_matches(" at"), Some(region));
    fits.then(|| Entry::of(finding.coded(Some("JSONDecodeError")), 1))
}
