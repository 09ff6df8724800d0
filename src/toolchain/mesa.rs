//! The shader log of Mesa's drivers.

use super::log::shapes::{verdict, whole_number};
use super::log::{Columns, Cursor, Entry, LogFormat, Reader, Region, severity};

pub(super) const READER: Reader = Reader::new(LogFormat::Mesa, &["mesa"], Columns::Bytes, read);

/// Reads `0:12(5): error: message`, where 0 is the number of the shader's string, or a path in quotes.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (place, rest) = cursor.line(0).split_once("): ")?;
    let (place, column) = place.rsplit_once('(')?;
    let (string, line) = place.rsplit_once(':')?;
    let region = Region::at(string.trim_matches('"'), (whole_number(line)?, whole_number(column)?));
    Some(Entry::of(verdict(rest.strip_prefix("preprocessor ").unwrap_or(rest), region, &severity)?, 1))
}
