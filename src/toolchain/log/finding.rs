//! Another tool's diagnostic, as that tool told it.

use super::Columns;
use crate::diagnostic::Severity;

/// A line and a column, from 1. With line 0, the column is an offset in the file, from 0.
pub(crate) type Point = (usize, usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region {
    pub(crate) file: String,
    pub(crate) unit: Columns,
    /// Its column is 0 if the tool gave only a line.
    pub(crate) start: Point,
    pub(crate) end: End,
}

impl Region {
    /// A point in the reader's own unit. Tools give line 0 for no place.
    pub(crate) fn at(file: &str, start: Point) -> Option<Self> {
        (start.0 > 0).then(|| Self { file: file.to_owned(), unit: Columns::Detect, start, end: End::Unknown })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// Only the start is known.
    Unknown,
    Before(Point),
    /// The last character.
    Through(Point),
    /// So many display columns are underlined to the left and to the right of the start.
    Underlined(usize, usize),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Fix {
    pub(crate) message: Option<String>,
    pub(crate) edits: Vec<(Region, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub(crate) severity: Severity,
    pub(crate) code: Option<String>,
    pub(crate) message: String,
    pub(crate) region: Option<Region>,
    /// Notes, and with no message the ranges that the tool underlined as well.
    pub(crate) notes: Vec<(String, Option<Region>)>,
    pub(crate) fixes: Vec<Fix>,
    /// Whether the notes are the frames of a stack, innermost first.
    pub(crate) is_trace: bool,
}

impl Finding {
    pub(crate) fn new(severity: Severity, message: &str, region: Option<Region>) -> Self {
        Self {
            severity,
            code: None,
            message: message.trim().to_owned(),
            region,
            notes: Vec::new(),
            fixes: Vec::new(),
            is_trace: false,
        }
    }

    /// Takes another finding as one of its notes.
    pub(crate) fn adopt(&mut self, note: Self) {
        self.notes.push((note.message, note.region));
        self.fixes.extend(note.fixes);
    }

    pub(crate) fn coded(self, code: Option<&str>) -> Self {
        Self { code: code.map(str::to_owned), ..self }
    }

    /// Its own place, and those of its notes.
    pub(crate) fn regions(&mut self) -> impl Iterator<Item = &mut Region> {
        self.region.iter_mut().chain(self.notes.iter_mut().filter_map(|(_, region)| region.as_mut()))
    }
}

/// The words that most tools share.
pub(crate) fn severity(word: &str) -> Option<Severity> {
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
