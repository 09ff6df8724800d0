//! Node's stack traces. Each is passed on with its frames at the source, and is a finding too.

use super::log::shapes::{position, statement, whole_number};
use super::log::snippets::is_underline;
use super::log::{Columns, Cursor, Entry, LogFormat, Reader, Region, severity};
use crate::source::uri::to_path;

pub(super) const READER: Reader = Reader::new(LogFormat::Node, &["node", "nodejs"], Columns::Utf16, read);

/// How far below an exception's first line its frames are looked for.
const LONGEST_MESSAGE: usize = 40;

fn path(name: &str) -> String {
    let Some((scheme, rest)) = name.split_once(':') else { return name.to_owned() };
    let rest = rest.split(['?', '#']).next().unwrap_or_default();
    match (scheme, rest.strip_prefix("//").and_then(|rest| rest.split_once('/'))) {
        ("file", _) => to_path(&format!("file:{rest}")),
        // A server's root is some folder, so the rest is the end of a file's path.
        ("http" | "https", Some((_, path))) => to_path(path),
        _ => name.to_owned(),
    }
}

/// What a frame says before its place, and the place, in `at name (file:1:5)` or `at file:1:5`.
fn frame(line: &str) -> Option<(&str, &str)> {
    let rest = line.strip_prefix("  ")?.trim_start().strip_prefix("at ")?.trim_end_matches([' ', '{', ',']);
    let named = rest.strip_suffix(')').and_then(|rest| rest.split_once(" ("));
    Some(named.unwrap_or(("<anonymous>", rest.trim_start_matches("async "))))
}

fn region(place: &str) -> Option<Region> {
    let region = position(place)?;
    Some(Region { file: path(&region.file), unit: Columns::Utf16, ..region })
}

/// Whether a line starts as `TypeError: message` or `Error [CODE]: message` does.
fn is_exception(line: &str) -> bool {
    let name = line.split([':', ' ']).next().unwrap_or_default();
    name.ends_with("Error") || name.ends_with("Exception")
}

/// The place in the three lines that Node prints first when nothing catches: `file:line`, that line, and a mark.
fn heading(cursor: &Cursor<'_, '_>) -> Option<Region> {
    let (file, line) = cursor.line(0).rsplit_once(':').filter(|_| is_underline(cursor.line(2)))?;
    let region = Region::at(&path(file), (whole_number(line)?, cursor.line(2).find('^')? + 1))?;
    Some(Region { unit: Columns::Utf16, ..region })
}

fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (mut entry, mut frames) = (Entry::default(), Vec::new());
    let heading = heading(cursor);
    if let Some(heading) = &heading {
        let written = cursor.mapper.written(heading)?;
        entry.kept = format!("{}:{}\n{}\n", written.file, written.line, written.quoted);
        entry.lines = 3;
    }
    let start = entry.lines
        + cursor
            .lines_from(entry.lines)
            .take(2)
            .take_while(|line| heading.is_some() && line.is_empty())
            .count();
    let message = cursor.line(start);
    let is_thrown = is_exception(message);
    let first_frame = if is_thrown {
        let rest = cursor
            .lines_from(start + 1)
            .take(LONGEST_MESSAGE)
            .take_while(|line| !is_exception(line) || frame(line).is_some());
        let mut rest = rest.take_while(|line| frame(line).is_some() || statement(line, &severity).is_none());
        start + 1 + rest.position(|line| frame(line).is_some())?
    } else if heading.is_some() {
        return Some(entry);
    } else {
        frame(message).and_then(|(_, place)| region(place)).map(|_| 0)?
    };
    entry.kept.extend(cursor.lines[entry.lines..first_frame].iter().map(|line| line.raw));
    entry.lines = first_frame;
    for line in &cursor.lines[first_frame..] {
        let Some((name, place)) = frame(&line.text) else { break };
        let region = region(place);
        match region.as_ref().and_then(|region| cursor.mapper.written(region)) {
            Some(at) => {
                entry.kept +=
                    &(line.text.replacen(place, &format!("{}:{}:{}", at.file, at.line, at.column), 1) + "\n")
            }
            None => entry.kept += line.raw,
        }
        frames.extend((!place.starts_with("node:")).then(|| (format!("at {name}"), region)));
        entry.lines += 1;
    }
    // The frames of a syntax error are those of the loader, and only the heading has its place.
    if message.starts_with("SyntaxError") || frames.is_empty() {
        frames.splice(..0, heading.map(|heading| ("at this place".to_owned(), Some(heading))));
    }
    entry.findings.extend(cursor.mapper.thrown(message, frames).filter(|_| is_thrown));
    Some(entry)
}
