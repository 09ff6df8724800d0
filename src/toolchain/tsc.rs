//! The TypeScript compiler, with and without `--pretty`.

use super::log::shapes::{graded, is_code, located, position};
use super::log::snippets::is_underline;
use super::log::{Columns, Cursor, Entry, Finding, LogFormat, Reader, severity};
use crate::diagnostic::Severity;

pub(super) const READER: Reader = Reader::new(LogFormat::Tsc, &["tsc"], Columns::Utf16, read);

fn level(word: &str) -> Option<Severity> {
    if matches!(word, "message" | "suggestion") { Some(Severity::Note) } else { severity(word) }
}

/// Reads `file(1,5): error TS2304: message` or `file:1:5 - error TS2304: message`, and what stands under it.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (region, rest) = located(cursor.line(0))?;
    let (level, code, message) = graded(rest.strip_prefix("- ").unwrap_or(rest), &level)?;
    code.filter(|code| code.starts_with("TS") && is_code(code))?;
    let (mut finding, mut lines) = (Finding::new(level, message, Some(region)).coded(code), 1);
    let is_pretty = rest.starts_with("- ");
    while lines < cursor.lines.len() {
        let (line, next) = (cursor.line(lines), cursor.line(lines + 1));
        if is_pretty && is_underline(next) {
            lines += 1;
        } else if line.starts_with("  ") {
            // Related information has its place first, and its message after the snippet.
            let place = position(line.trim().split(" - ").next().unwrap_or_default()).filter(|_| is_pretty);
            match (place, finding.notes.last_mut()) {
                (Some(place), _) => {
                    finding.notes.push((line.split_once(" - ").unwrap_or_default().1.to_owned(), Some(place)))
                }
                (None, Some((note, _))) if note.is_empty() => line.trim().clone_into(note),
                (None, _) => finding.notes.push((line.trim().to_owned(), None)),
            }
        } else if !is_pretty || !line.is_empty() {
            break;
        }
        lines += 1;
    }
    Some(Entry::of(finding, lines))
}
