//! The device tree compiler.

#[cfg(feature = "server")]
use std::{ffi::OsString, path::Path};

use super::log::shapes::{located, statement};
use super::log::{Columns, Cursor, End, Entry, LogFormat, Reader};
use crate::diagnostic::Severity;

/// `/include/` and `/incbin/` look beside the file that dtc reads, which is no longer beside the source.
/// These arguments, given first, let it look there.
#[cfg(feature = "server")]
pub(crate) fn arguments_for_source(program: &str, source: &Path) -> Vec<OsString> {
    let folder = Path::new(".").join(source.with_file_name(""));
    let is_dtc = Path::new(program).file_stem().is_some_and(|name| name == "dtc");
    if is_dtc { vec!["-i".into(), folder.into()] } else { Vec::new() }
}

pub(super) const READER: Reader = Reader::new(LogFormat::Dtc, &["dtc"], Columns::Bytes, read);

const SUMMARIES: &[&str] = &[
    "FATAL ERROR: Syntax error parsing input tree",
    "FATAL ERROR: Unable to parse input tree",
    "ERROR: Input tree has errors, aborting (use -f to force output)",
];

/// Reads `Error: file:3.1-7 message`, and a check's `file:3.1-4.2: Warning (name): message`.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let line = cursor.line(0);
    if SUMMARIES.contains(&line) {
        return Some(Entry::summary());
    }
    let level = |word: &str| match word {
        "Error" | "ERROR" | "Lexical error" => Some(Severity::Error),
        "Warning" => Some(Severity::Warning),
        _ => None,
    };
    let mut finding = statement(line, &level)
        .filter(|found| found.region.as_ref().is_some_and(|region| region.end != End::Unknown))?;
    let others = cursor.lines_from(1).map_while(|line| line.strip_prefix("  also defined at "));
    let note = |place: &str| {
        ("also defined here".to_owned(), located(&format!("{place}:")).map(|(region, _)| region))
    };
    finding.notes = others.map(note).collect();
    let lines = 1 + finding.notes.len();
    Some(Entry::of(finding, lines))
}
