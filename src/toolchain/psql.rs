//! psql, on a file. It names the line that a statement ends on, and then quotes a line of that statement.

use unicode_width::UnicodeWidthChar;

use super::log::shapes::{located, number};
use super::log::{Columns, Cursor, Entry, Finding, LogFormat, Reader, Region, severity};
use crate::diagnostic::Severity;

pub(super) const READER: Reader = Reader::new(LogFormat::Psql, &["psql"], Columns::Characters, read);

const FIELDS: [&str; 3] = ["DETAIL:  ", "HINT:  ", "CONTEXT:  "];

/// How far above its end a statement's line is looked for.
const MAX_LINES: usize = 10_000;

/// A line of a statement as psql quotes it: with a space for each tab, and perhaps cut.
struct Quote<'a> {
    /// Its number among the statement's lines, of which psql leaves out the empty ones.
    number: usize,
    text: &'a str,
    /// The byte of `text` that the caret is under.
    marked: usize,
}

/// Reads `LINE 2: text`, and the caret under it.
fn quote<'a>(line: &'a str, marks: &str) -> Option<Quote<'a>> {
    let (number, rest) = number(line.strip_prefix("LINE ")?)?;
    let rest = rest.strip_prefix(": ")?;
    let text = rest.strip_prefix("...").unwrap_or(rest);
    let mut cells = marks.trim_end().strip_suffix('^')?.len().checked_sub(line.len() - text.len())?;
    let before = text.chars().take_while(|c| {
        let has_room = cells > 0;
        cells = cells.saturating_sub(c.width().unwrap_or(1));
        has_room
    });
    let marked = before.map(char::len_utf8).sum();
    Some(Quote { number, text: text.strip_suffix("...").unwrap_or(text), marked })
}

/// The place of a quote in the statement that ends at `end`, if only one fits.
fn place(cursor: &Cursor<'_, '_>, end: &Region, quote: &Quote<'_>) -> Option<Region> {
    let line = |number: usize| {
        let text =
            cursor.mapper.with_line(&Region::at(&end.file, (number, 0))?, |it| Some(it.replace('\t', " ")));
        Some((number, text?))
    };
    // A `;` further up ends the statement before, unless the quoted line is still to come.
    let (mut lines, mut has_match) = (Vec::new(), false);
    for (number, text) in (1..=end.start.0).rev().take(MAX_LINES).map_while(line) {
        if has_match && text.trim_end().ends_with(';') {
            break;
        }
        has_match |= text.contains(quote.text);
        lines.push((number, text));
    }
    let lines = lines.iter().rev().filter(|(_, text)| !text.is_empty());
    let lines = lines.skip_while(|(_, text)| text.trim().is_empty() || text.trim_start().starts_with("--"));
    let mut fitting: Vec<_> = (1..).zip(lines).filter(|(_, (_, text))| text.contains(quote.text)).collect();
    if fitting.len() > 1 {
        fitting.retain(|&(count, _)| count == quote.number);
    }
    let [(_, (number, text))] = fitting[..] else { return None };
    let start = text.find(quote.text).filter(|&start| Some(start) == text.rfind(quote.text))?;
    Some(Region { unit: Columns::Bytes, ..Region::at(&end.file, (*number, start + quote.marked + 1))? })
}

/// Reads `psql:file:3: ERROR:  message`, and the lines under it.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (end, rest) = located(cursor.line(0).strip_prefix("psql:")?)?;
    let (word, message) = rest.split_once(':')?;
    let level = match word.trim() {
        "PANIC" => Severity::Error,
        "NOTICE" => Severity::Note,
        word => severity(word)?,
    };
    let quote = quote(cursor.line(1), cursor.line(2));
    let region = quote.as_ref().and_then(|quote| place(cursor, &end, quote)).unwrap_or(end);
    let first_field = if quote.is_some() { 3 } else { 1 };
    let fields =
        cursor.lines_from(first_field).take_while(|line| FIELDS.iter().any(|it| line.starts_with(it)));
    let notes: Vec<_> = fields.map(|line| (line.replacen(":  ", ": ", 1), None)).collect();
    let lines = first_field + notes.len();
    Some(Entry::of(Finding { notes, ..Finding::new(level, message, Some(region)) }, lines))
}
