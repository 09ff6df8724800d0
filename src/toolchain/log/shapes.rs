//! The parts of a line that many tools write alike.

use super::Columns;
use super::finding::{End, Finding, Point, Region};
use crate::diagnostic::Severity;

/// What a tool's word for a severity means.
pub(crate) type Severities<'a> = &'a dyn Fn(&str) -> Option<Severity>;

/// A line without the escapes that colour it or make links.
pub(crate) fn plain(line: &str) -> String {
    let (mut text, mut rest) = (String::new(), line);
    while let Some((before, escape)) = rest.split_once('\x1b') {
        text += before;
        let after = if let Some(control) = escape.strip_prefix('[') {
            control.split_once(|c| matches!(c, '@'..='~')).map(|(_, after)| after)
        } else if escape.starts_with(']') {
            // A link ends with a bell, or with an escape and a backslash.
            escape
                .find(['\x07', '\x1b'])
                .map(|end| escape[end..].strip_prefix('\x07').unwrap_or(&escape[end..]))
        } else {
            escape.strip_prefix('\\').or_else(|| escape.strip_prefix("(B"))
        };
        rest = after.unwrap_or(escape);
    }
    text + rest
}

pub(crate) fn number(text: &str) -> Option<(usize, &str)> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    Some((digits.parse::<u32>().ok()? as usize, rest))
}

/// `{1:2-3:4}`, as clang gives ranges and both compilers give fix-its, in bytes.
pub(crate) fn braced<'a>(file: &str, text: &'a str) -> Option<(Region, &'a str)> {
    let (start, rest): (Point, _) = point(text.strip_prefix('{')?)?;
    let (end, rest) = point(rest.strip_prefix('-')?)?;
    Some((
        Region { file: file.to_owned(), unit: Columns::Bytes, start, end: End::Before(end) },
        rest.strip_prefix('}')?,
    ))
}

/// Splits off `12:3`.
pub(crate) fn point(text: &str) -> Option<(Point, &str)> {
    let (line, rest) = number(text)?;
    let (column, rest) = number(rest.strip_prefix(':')?)?;
    Some(((line, column), rest))
}

/// A text that is all `file:line:col`.
pub(crate) fn position(text: &str) -> Option<Region> {
    let (rest, column) = text.rsplit_once(':')?;
    let (file, line) = rest.rsplit_once(':')?;
    Region::at(file, (whole_number(line)?, whole_number(column)?))
}

pub(crate) fn whole_number(text: &str) -> Option<usize> {
    number(text).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number)
}

/// Whether a word is capitals and then digits, as `C2065` is.
pub(crate) fn is_code(word: &str) -> bool {
    let digits = word.trim_start_matches(|c: char| c.is_ascii_uppercase());
    digits.len() < word.len() && whole_number(digits).is_some()
}

/// Splits off `file:line`, `file:line:col`, `file:line.col-…` or `file(line,col)`.
pub(crate) fn located(line: &str) -> Option<(Region, &str)> {
    line.match_indices([':', '(']).take(8).find_map(|(at, separator)| {
        let (number_of_line, rest) = number(&line[at + 1..]).filter(|&(line, _)| line > 0 && at > 0)?;
        let (column, rest) = rest.strip_prefix([':', '.', ',', '(']).and_then(number).unwrap_or((0, rest));
        // `3.1-7` and `3.1-4.2` end before their last column.
        let (end, rest) = match rest.strip_prefix('-').and_then(number) {
            Some((line, rest)) if let Some((column, rest)) = rest.strip_prefix('.').and_then(number) => {
                (End::Before((line, column)), rest)
            }
            Some((column, rest)) => (End::Before((number_of_line, column)), rest),
            None => (End::Unknown, rest),
        };
        let rest = rest.strip_prefix(')').or((separator == ":").then_some(rest))?;
        let region = Region { end, ..Region::at(line[..at].trim(), (number_of_line, column))? };
        Some((region, rest.strip_prefix([':', ' '])?))
    })
}

/// Splits off `error:`, `error X3004:` or `Warning (name):`.
pub(crate) fn graded<'a>(
    text: &'a str,
    severity: Severities<'_>,
) -> Option<(Severity, Option<&'a str>, &'a str)> {
    let (head, message) = text.split_once([':', '\u{ff1a}'])?;
    if let Some(level) = severity(head.trim()) {
        return Some((level, None, message));
    }
    let (word, code) = head.trim().rsplit_once([' ', '['])?;
    Some((severity(word.trim())?, Some(code.trim_matches(['(', ')', ']'])), message))
}

/// Splits a message from the code in brackets at its end.
pub(crate) fn tagged(message: &str) -> Option<(&str, &str)> {
    let (message, tag) = message.trim_end().strip_suffix(']')?.rsplit_once(" [")?;
    // clang lists `-Werror` before the option, and a category after it.
    let option = tag.rsplit(',').find(|part| part.starts_with("-W") && !part.contains(' '));
    let is_name = !tag.contains([' ', '\'']) && tag.contains(char::is_alphabetic);
    Some((message, option.or(tag.rsplit(',').next().filter(|_| is_name))?))
}

/// Reads `severity: message [code]`, which stands after a place.
pub(crate) fn verdict(text: &str, region: Option<Region>, severity: Severities<'_>) -> Option<Finding> {
    let (level, code, message) = graded(text, severity)?;
    stated(level, code, message, region)
}

fn stated(level: Severity, code: Option<&str>, message: &str, region: Option<Region>) -> Option<Finding> {
    let (message, tag) = tagged(message).map_or((message, None), |(message, tag)| (message, Some(tag)));
    Some(Finding::new(level, message, region).coded(code.or(tag))).filter(|found| !found.message.is_empty())
}

/// Reads a severity and a message, with a place before or between them, or with none.
pub(crate) fn statement(line: &str, severity: Severities<'_>) -> Option<Finding> {
    match (graded(line, severity), located(line)) {
        (Some((level, code, rest)), _) => match located(rest.trim_start()) {
            Some((region, message)) => stated(level, code, message, Some(region)),
            None => stated(level, code, rest, None),
        },
        (None, Some((region, mut rest))) => {
            let mut notes = Vec::new();
            while let Some((range, after)) = braced(&region.file, rest) {
                notes.push((String::new(), Some(range)));
                rest = after.strip_prefix(':').unwrap_or(after);
            }
            Some(Finding { notes, ..verdict(rest, Some(region), severity)? })
        }
        (None, None) => {
            verdict(line.split_once(": ").filter(|(tool, _)| !tool.contains(' '))?.1, None, severity)
        }
    }
}
