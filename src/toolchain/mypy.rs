//! mypy, whose columns count bytes, and whose ranges include their end.

use super::log::shapes::{located, point, verdict};
use super::log::snippets::with_snippet;
use super::log::{Bond, Cursor, End, Entry, LogFormat, Reader, Unit, severity};

pub(super) const READER: Reader = Reader {
    format: LogFormat::Mypy,
    names: &["mypy", "dmypy"],
    unit: Unit::Bytes,
    text: read,
    json: |_| None,
};

/// Reads `file:line: error: message  [code]`, with or without a column and an end.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (mut region, rest) = located(cursor.line(0))?;
    let (end, rest) = point(rest)
        .and_then(|(end, rest)| Some((Some(end), rest.strip_prefix(':')?)))
        .unwrap_or((None, rest));
    let is_python = region.file.ends_with(".py") || region.file.ends_with(".pyi");
    (cursor.is_named || is_python || end.is_some()).then_some(())?;
    region.end = end.filter(|&(line, _)| line > 0).map_or(End::Unknown, End::Through);
    Some(Entry {
        bond: Bond::FollowsInPlace,
        ..with_snippet(cursor, verdict(rest, Some(region), &severity)?)
    })
}
