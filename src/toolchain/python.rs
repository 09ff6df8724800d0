//! Python's warnings and tracebacks. A traceback is passed on with its frames at the source, and is a finding too.

use super::log::shapes::{located, number};
use super::log::snippets::is_underline;
use super::log::{Columns, Cursor, End, Entry, Finding, LogFormat, Reader, Region};
use crate::diagnostic::Severity;

/// It gives no columns, but marks a part of the line that it quotes.
pub(super) const READER: Reader = Reader::new(LogFormat::Python, &["python"], Columns::Bytes, read);

/// What stands before a frame's line: spaces, and bars in a group of exceptions.
fn margin(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '|']).len()]
}

/// The place in `  File "file", line 3, in name`, and what follows it.
fn frame(line: &str) -> Option<(Region, &str)> {
    let (file, rest) = line[margin(line).len()..].strip_prefix("File \"")?.split_once("\", line ")?;
    let (line, rest) = number(rest)?;
    Some((Region::at(file, (line, 0))?, rest))
}

/// Reads `file:3: UserWarning: message`, and the line that is quoted under it.
fn read_warning(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (region, rest) = located(cursor.line(0)).filter(|(region, _)| region.start.1 == 0)?;
    let (name, message) = rest.trim_start().split_once(": ")?;
    name.strip_suffix("Warning").filter(|kind| !kind.is_empty() && !kind.contains(' '))?;
    let lines = 1 + usize::from(cursor.line(1).starts_with("  ") && frame(cursor.line(1)).is_none());
    Some(Entry::of(Finding::new(Severity::Warning, message, Some(region)).coded(Some(name)), lines))
}

fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    if frame(cursor.line(0)).is_none() {
        return read_warning(cursor);
    }
    let (mut entry, mut frames, indent) = (Entry::default(), Vec::new(), margin(cursor.line(0)));
    while let Some(line) = cursor.lines.get(entry.lines) {
        let Some((mut region, rest)) = frame(&line.text) else {
            if !line.text.contains("[Previous line repeated ") {
                break;
            }
            entry.kept += line.raw;
            entry.lines += 1;
            continue;
        };
        let is_quoted = |line: &&str| margin(line).len() > indent.len() && frame(line).is_none();
        let quoted: Vec<&str> = cursor
            .lines_from(entry.lines + 1)
            .take_while(is_quoted)
            .map(|line| &line[indent.len()..])
            .collect();
        if let [text, marks, ..] = quoted[..]
            && is_underline(marks)
            && let Some(marked) =
                cursor.mapper.under_mark(&region, text, marks.len() - marks.trim_start().len())
        {
            region = Region { end: End::Underlined(0, marks.trim().len() - 1), ..marked };
        }
        match cursor.mapper.written(&region) {
            Some(at) => {
                entry.kept += &format!(
                    "{indent}File \"{}\", line {}{rest}\n{indent}  {}\n",
                    at.file, at.line, at.quoted
                )
            }
            None => {
                entry.kept.extend(cursor.lines[entry.lines..][..=quoted.len()].iter().map(|line| line.raw))
            }
        }
        frames.push((rest.strip_prefix(", ").unwrap_or("at this place").to_owned(), Some(region)));
        entry.lines += 1 + quoted.len();
    }
    frames.reverse();
    // A stack that was only printed has no exception under it.
    let last = cursor.line(entry.lines);
    let message = &last[margin(last).len()..];
    let name = message.split(':').next().unwrap_or_default();
    let is_class = name
        .rsplit('.')
        .next()
        .is_some_and(|class| class.starts_with(char::is_uppercase) && !class.contains(' '));
    if is_class && let Some(finding) = cursor.mapper.thrown(message, frames) {
        entry.kept += cursor.lines[entry.lines].raw;
        entry.lines += 1;
        entry.findings.push(finding);
    }
    Some(entry)
}
