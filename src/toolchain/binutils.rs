//! The GNU assembler and linker, which give no columns.

use super::log::shapes::{located, verdict};
use super::log::{Bond, Columns, Cursor, Entry, Finding, LogFormat, Reader, severity};
use crate::diagnostic::Severity;

pub(super) const ASSEMBLER: Reader = Reader::new(LogFormat::As, &["as"], Columns::Bytes, read_assembler);

pub(super) const LINKER: Reader = Reader::new(LogFormat::Ld, &["ld"], Columns::Bytes, read_linker);

/// The linker gives its errors no severity. These are the ones that come with a line.
const LINK_ERRORS: &[&str] = &[
    "undefined reference to ",
    "more undefined references to ",
    "multiple definition of ",
    "relocation truncated to fit",
];

/// Reads the heading. The messages under it have gcc's shape.
fn read_assembler(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let file = cursor.line(0).strip_suffix(": Assembler messages:")?;
    cursor.mapper.is_generated(file).then(Entry::introduction)
}

/// Reads `ld: file:line: message`, where the linker's name may be missing and a section may follow the line.
fn read_linker(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let (mut region, rest) = located(cursor.line(0))?;
    let bare = region.file.rsplit_once(':').map(|(_, file)| file.trim().to_owned());
    let has_prefix = !cursor.mapper.is_generated(&region.file);
    if has_prefix {
        region.file = bare.filter(|file| cursor.mapper.is_generated(file))?;
    }
    let rest = rest
        .strip_prefix("(.")
        .and_then(|rest| rest.split_once("):"))
        .map_or(rest, |(_, rest)| rest)
        .trim_start();
    let finding = if LINK_ERRORS.iter().any(|start| rest.starts_with(start)) {
        Finding::new(Severity::Error, rest, Some(region))
    } else if rest == "first defined here" {
        Finding::new(Severity::Note, rest, Some(region))
    } else {
        verdict(rest, Some(region), &severity).filter(|_| has_prefix)?
    };
    Some(Entry { bond: Bond::Follows, ..Entry::of(finding, 1) })
}
