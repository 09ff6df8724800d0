//! Where clang differs from gcc, whose command line it takes.

use super::log::shapes::{point, statement};
use super::log::snippets::with_snippet;
use super::log::{Columns, Cursor, Entry, LogFormat, Reader, severity};

/// Makes it print fix-its and ranges in a form that programs can read.
#[cfg(feature = "server")]
pub(super) const READABLE_REPORTS: (&str, &str) = (
    "CCC_OVERRIDE_OPTIONS",
    "# +-fdiagnostics-parseable-fixits +-fdiagnostics-print-source-range-info +-Qunused-arguments +-ferror-limit=0",
);

/// Whether a program is clang. One that does not have that name, even behind links, is asked.
#[cfg(feature = "server")]
pub(super) fn is_clang(program: &str) -> bool {
    let target = super::find_programs(program.as_ref()).next().and_then(|path| path.canonicalize().ok());
    let is_named = |path: &std::path::Path| super::bare_name(&path.to_string_lossy()).starts_with("clang");
    let says_so = || {
        let version = super::leftovers::Listed::output(std::process::Command::new(program).arg("--version"));
        version.is_ok_and(|version| String::from_utf8_lossy(&version.stdout).contains("clang version"))
    };
    is_named(program.as_ref()) || target.is_some_and(|target| is_named(&target)) || says_so()
}

/// Whether a note is a step of a macro's backtrace.
#[cfg(feature = "cli")]
pub(super) fn is_macro_note(note: &str) -> bool {
    note.starts_with("expanded from ") || note.starts_with("(skipping ") && note.contains(" expansions ")
}

/// Whether a line only counts the diagnostics before it.
pub(super) fn is_count(line: &str) -> bool {
    line.starts_with(|c: char| c.is_ascii_digit()) && line.ends_with(" generated.")
}

pub(super) const READER: Reader = Reader::new(LogFormat::Clang, &["clang", "clang++"], Columns::Bytes, read);

/// Reads what gcc's reader does not: the count, and the `file +line:col:` of `-fdiagnostics-format=vi`.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let line = cursor.line(0);
    if is_count(line) {
        return Some(Entry::summary());
    }
    let (file, rest) =
        line.split_once(" +").filter(|(file, rest)| !file.contains(": ") && point(rest).is_some())?;
    Some(with_snippet(cursor, statement(&format!("{file}:{rest}"), &severity)?))
}
