//! Microsoft's compiler, and MSBuild around it.

use super::log::shapes::{is_code, number, verdict, whole_number};
use super::log::snippets::with_snippet;
use super::log::{Columns, Cursor, End, Entry, LogFormat, Reader, Region, severity};
use crate::diagnostic::Severity;

/// Its manual does not say what columns count.
pub(super) const READER: Reader = Reader::new(LogFormat::Msvc, &["msvc", "cl"], Columns::Detect, read);

/// What stands in the brackets: `line`, `line,col`, `line,col-col` or `line,col,line,col`.
fn region(file: &str, numbers: &str) -> Option<Region> {
    let (start, end) = match numbers.split([',', '-']).map(whole_number).collect::<Option<Vec<usize>>>()?[..]
    {
        [line] => ((line, 0), End::Unknown),
        [line, _] if numbers.contains('-') => ((line, 0), End::Unknown),
        [line, column] => ((line, column), End::Unknown),
        [line, column, end] => ((line, column), End::Before((line, end))),
        [line, column, last_line, end] => ((line, column), End::Before((last_line, end))),
        _ => return None,
    };
    Some(Region { end, ..Region::at(file, start)? })
}

/// MSBuild puts a job's number before a line, and a project after it.
fn own_text(line: &str) -> &str {
    let line = number(line.trim_start()).and_then(|(_, rest)| rest.strip_prefix('>')).unwrap_or(line);
    line.rsplit_once(" [").filter(|(_, project)| project.ends_with("proj]")).map_or(line, |(line, _)| line)
}

/// Reads `file(line,col): error C2065: message`.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let line = own_text(cursor.line(0)).trim_start();
    let (place, rest) = line.split_once(": ")?;
    let level = |word: &str| if word == "message" { Some(Severity::Note) } else { severity(word) };
    let bracketed = place.trim_end().strip_suffix(')').and_then(|place| place.rsplit_once('('));
    let finding = match bracketed.and_then(|(file, numbers)| region(file.trim(), numbers)) {
        Some(region) => verdict(rest, Some(region), &level)?,
        // The linker and the driver give a name and no line.
        None if place.ends_with(' ') => verdict(rest.trim_start_matches("Command line "), None, &level)
            .filter(|found| found.code.as_deref().is_some_and(is_code))?,
        None => return None,
    };
    let mut entry = with_snippet(cursor, finding);
    // Recent versions indent each note: its place on one line, and its text on the next.
    while let Some(line) =
        Some(own_text(cursor.line(entry.lines))).filter(|line| line.starts_with("  ")).map(str::trim)
    {
        let place = line.strip_suffix("):").and_then(|place| place.rsplit_once('('));
        if let Some(region) = place.and_then(|(file, numbers)| region(file, numbers)) {
            let text = own_text(cursor.line(entry.lines + 1)).trim();
            entry.findings[0].notes.push((text.to_owned(), Some(region)));
            entry.lines = cursor.lines.len().min(entry.lines + 2);
        } else if line.starts_with("(compiling source file ") {
            entry.lines += 1;
        } else {
            break;
        }
    }
    Some(entry)
}
