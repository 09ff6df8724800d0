//! Tells one tool's JSON from another's, and from SARIF.

use serde_json::Value as Json;

use super::Columns;
use super::finding::{End, Finding, Region};
use super::reader::READERS;

pub(crate) fn list(value: &Json) -> &[Json] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub(crate) fn number(value: &Json) -> Option<usize> {
    usize::try_from(value.as_u64()?).ok().filter(|&number| u32::try_from(number).is_ok())
}

/// The findings of a document, if it is in a known format.
pub(super) fn read(document: &Json) -> Option<Vec<Finding>> {
    let own = READERS.iter().find_map(|reader| (reader.json)(document));
    own.or_else(|| Some(document["runs"].as_array()?.iter().flat_map(super::sarif::sarif_run).collect()))
}

/// The range that an object gives under these names for its line, column, last line and end column.
pub(crate) fn range(file: &Json, object: &Json, names: [&str; 4], unit: Columns) -> Option<Region> {
    let [line, column, last_line, end] = names.map(|name| object.pointer(name).and_then(number));
    let end = last_line.zip(end).filter(|&(line, _)| line > 0).map_or(End::Unknown, End::Before);
    Some(Region { unit, end, ..Region::at(file.as_str()?, (line?, column.unwrap_or(0)))? })
}
