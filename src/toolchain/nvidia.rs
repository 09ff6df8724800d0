//! The shader log of NVIDIA's driver, which gives no columns.

use super::log::shapes::{number, verdict, whole_number};
use super::log::{Columns, Cursor, Entry, LogFormat, Reader, Region, severity};

pub(super) const READER: Reader = Reader::new(LogFormat::Nvidia, &["nvidia"], Columns::Bytes, read);

/// Reads `0(12) : warning C7011: message`, where 0 is the number of the shader's string.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (string, rest) = cursor.line(0).split_once('(')?;
    let (line, rest) = number(rest)?;
    whole_number(string)?;
    Some(Entry::of(verdict(rest.strip_prefix(") :")?, Region::at(string, (line, 0)), &severity)?, 1))
}
