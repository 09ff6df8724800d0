//! Another tool's diagnostic, as that tool told it.

use crate::diagnostic::Severity;

/// What a tool counts columns in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    /// The format does not say: bytes or display columns.
    Unstated,
    Bytes,
    Display,
    Characters,
    Utf16,
}

/// A line and a column, from 1. With line 0, the column is an offset in the file, from 0.
pub(super) type Point = (usize, usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Region {
    pub(super) file: String,
    pub(super) unit: Unit,
    /// Its column is 0 if the tool gave only a line.
    pub(super) start: Point,
    pub(super) end: End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// Only the start is known.
    Unknown,
    Before(Point),
    /// The last character.
    Through(Point),
    /// So many display columns are underlined to the left and to the right of the start.
    Underlined(usize, usize),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Fix {
    pub(super) message: Option<String>,
    pub(super) edits: Vec<(Region, String)>,
}

#[derive(Clone, Debug)]
pub(super) struct Finding {
    pub(super) severity: Severity,
    pub(super) code: Option<String>,
    pub(super) message: String,
    pub(super) region: Option<Region>,
    /// Notes, and with no message the ranges that the tool underlined as well.
    pub(super) notes: Vec<(String, Option<Region>)>,
    pub(super) fixes: Vec<Fix>,
}

impl Finding {
    pub(super) fn new(severity: Severity, message: &str, region: Option<Region>) -> Self {
        Self {
            severity,
            code: None,
            message: message.trim().to_owned(),
            region,
            notes: Vec::new(),
            fixes: Vec::new(),
        }
    }
}

pub(super) fn severity(word: &str) -> Option<Severity> {
    Some(match &*word.trim().to_ascii_lowercase() {
        "error"
        | "fatal error"
        | "fatal"
        | "internal compiler error"
        | "internal error"
        | "sorry, unimplemented" => Severity::Error,
        "warning" | "pedwarn" | "style" | "performance" | "portability" => Severity::Warning,
        "note" | "remark" | "info" | "information" | "none" => Severity::Note,
        _ => return None,
    })
}
