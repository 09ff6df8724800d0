//! The shader log of Mesa's drivers.

use super::log::shapes::{verdict, whole_number};
use super::log::{Columns, Cursor, Entry, LogFormat, Reader, Region, severity};

pub(super) const READER: Reader = Reader::new(LogFormat::Mesa, &["mesa"], Columns::Bytes, read);

/// Reads `0:12(5): error: message`, where 0 is the number of the shader's string, or a path in quotes.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (place, rest) = cursor.line(0).split_once("): ")?;
    let (place, column) = place.rsplit_once('(')?;
    let (string, line) = place.rsplit_once(':')?;
    let mut region = Region::at(string.trim_matches('"'), (whole_number(line)?, whole_number(column)?));
    if let Some(region) = region.as_mut().filter(|_| !cursor.mapper.is_unit_stated()) {
        let typed = cursor.mapper.with_line(region, |line| typed_column(line, region.start.1));
        region.start.1 = typed.unwrap_or(region.start.1);
    }
    Some(Entry::of(verdict(rest.strip_prefix("preprocessor ").unwrap_or(rest), region, &severity)?, 1))
}

/// Mesa counts bytes after its own preprocessor has made one space of each run of blanks.
fn typed_column(line: &str, column: usize) -> Option<usize> {
    let is_blank = |at: usize| matches!(line.as_bytes()[at], b' ' | b'\t');
    let mut kept = (0..line.len()).filter(|&at| !(at > 0 && is_blank(at) && is_blank(at - 1)));
    Some(kept.nth(column.checked_sub(1)?)? + 1)
}
