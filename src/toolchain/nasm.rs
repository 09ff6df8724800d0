//! NASM, which gives no columns.

use super::log::shapes::{located, verdict};
use super::log::{Bond, Columns, Cursor, Entry, Finding, LogFormat, Reader};
use crate::diagnostic::Severity;

pub(super) const READER: Reader = Reader::new(LogFormat::Nasm, &["nasm"], Columns::Bytes, read);

/// Reads what gcc's reader does not: the steps of a macro's backtrace, and two severities.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (region, rest) = located(cursor.line(0)).filter(|(region, _)| region.start.1 == 0)?;
    let finding = match rest.strip_prefix(" ... ") {
        Some(step) => Finding::new(Severity::Note, step, Some(region)),
        None => verdict(rest, Some(region), &|word| {
            matches!(word, "panic" | "critical").then_some(Severity::Error)
        })?,
    };
    Some(Entry { bond: Bond::Follows, ..Entry::of(finding, 1) })
}
