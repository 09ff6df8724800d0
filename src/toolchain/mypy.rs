//! mypy, whose ranges include their end.

use super::log::shapes::{located, point, verdict};
use super::log::snippets::with_snippet;
use super::log::{Bond, Columns, Cursor, End, Entry, LogFormat, Reader, Region, severity};
use crate::source::is_in_word;

pub(super) const READER: Reader = Reader::new(LogFormat::Mypy, &["mypy", "dmypy"], Columns::Bytes, read);

/// Reads `file:line: error: message  [code]`, with or without a column and an end.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (mut region, rest) = located(cursor.line(0))?;
    let (end, rest) = point(rest)
        .and_then(|(end, rest)| Some((Some(end), rest.strip_prefix(':')?)))
        .unwrap_or((None, rest));
    let is_python = region.file.ends_with(".py") || region.file.ends_with(".pyi");
    (cursor.is_named || is_python || end.is_some()).then_some(())?;
    region.end = end.filter(|&(line, _)| line > 0).map_or(End::Unknown, End::Through);
    let mut entry = with_snippet(cursor, verdict(rest, Some(region.clone()), &severity)?);
    let settled = cursor.mapper.with_line(&region, |line| {
        let is_plain =
            line.bytes().take(region.start.1.max(end.map_or(0, |end| end.1))).all(|byte| byte.is_ascii());
        (!is_plain && region.start.1 > 0 && !cursor.mapper.is_unit_stated())
            .then(|| in_bytes(&region, line, rest))
    });
    if settled.is_some() {
        entry.findings[0].region = settled;
    }
    Some(Entry { bond: Bond::FollowsInPlace, ..entry })
}

/// Versions count differently after text that is not ASCII: in bytes, in characters, or in characters
/// that were taken for bytes and converted again. If several fit the line, only the line is kept.
fn in_bytes(region: &Region, line: &str, message: &str) -> Region {
    let widened = |count: usize| {
        line.char_indices()
            .nth(count)
            .map_or(line.len() + count.saturating_sub(line.chars().count()), |(at, _)| at)
    };
    let offset = |count: usize, conversions: usize| (0..conversions).fold(count, |count, _| widened(count));
    let token = |conversions: usize| {
        let (before, after) = line.split_at_checked(offset(region.start.1 - 1, conversions))?;
        let is_inside = before.ends_with(is_in_word) && after.starts_with(is_in_word);
        let starts_expression = after.starts_with(|c: char| is_in_word(c) || "\"'([{-+~*.".contains(c));
        after.split(|c| !is_in_word(c)).next().filter(|_| starts_expression && !is_inside)
    };
    let mut fitting: Vec<usize> = (0..3).filter(|&conversions| token(conversions).is_some()).collect();
    let name = message.trim_start().strip_prefix("error: Name \"").and_then(|rest| rest.split('"').next());
    fitting.retain(|&conversions| name.is_none() || token(conversions) == name);
    let starts: Vec<usize> =
        fitting.iter().map(|&conversions| offset(region.start.1 - 1, conversions) + 1).collect();
    let column = starts.first().filter(|&first| starts.iter().all(|start| start == first));
    let end = match (region.end, &fitting[..]) {
        (End::Through((last_line, end)), &[conversions]) if last_line == region.start.0 => {
            End::Before((last_line, offset(end, conversions) + 1))
        }
        _ => End::Unknown,
    };
    let start = (region.start.0, column.copied().unwrap_or(0));
    Region { start, end, unit: Columns::Bytes, file: region.file.clone() }
}
