//! Generated text that has no source.
//!
//! Every piece of an [`Expanded`] has an origin, so such text is recorded as a copy from a *stand-in*: the
//! generated text under a name that is no file's. It thereby survives composing and storing.

use std::ops::Range;

use crate::diagnostic::Draft;
use crate::provenance::{Bias, Expanded, Location, MapError};
use crate::source::{PositionEncoding, Source};

const UNMAPPED: &str = "<unmapped>";
const UNREAD: &str = "<unread ";

/// Stands for text that the map gives no source, or a source of this name that can't be read.
pub(super) fn stand_in(text: &str, unread: Option<&str>) -> Source {
    let name = unread.map_or_else(|| UNMAPPED.to_owned(), |name| format!("{UNREAD}{name}>"));
    Source::new(name, text)
}

pub(super) fn is_stand_in(source: &Source) -> bool {
    source.name() == UNMAPPED || source.name().starts_with(UNREAD)
}

fn stand_in_at(text: &Expanded, offset: usize) -> Option<&Source> {
    let (source, _) = text.shown_at(offset.min(text.text().len().saturating_sub(1)))?;
    Some(source).filter(|source| is_stand_in(source))
}

/// Resolves a tool's range as far as it has a source. An empty one goes with the text before it.
pub(crate) fn resolve_sourced(text: &Expanded, bytes: Range<usize>) -> Result<Location, MapError> {
    let is_unsourced = |offset: &usize| stand_in_at(text, *offset).is_some();
    text.resolve(if bytes.is_empty() {
        let follows_gap = bytes.start.checked_sub(1).as_ref().is_some_and(is_unsourced);
        text.point(bytes.start, if follows_gap { Bias::Right } else { Bias::Left })
    } else if is_unsourced(&(bytes.end - 1)) {
        text.range(
            bytes.start..bytes.clone().rfind(|at| !is_unsourced(at)).map_or(bytes.end, |last| last + 1),
        )
    } else {
        text.range(bytes)
    })
}

/// A place in generated text that has no source.
pub(crate) struct Unsourced {
    line: usize,
    column: usize,
    unread: Option<String>,
}

impl Unsourced {
    /// Returns `None` if the text at the offset has a source.
    pub(crate) fn at(text: &Expanded, offset: usize) -> Option<Self> {
        let name = stand_in_at(text, offset)?.name();
        let unread = name.strip_prefix(UNREAD).and_then(|name| name.strip_suffix('>')).map(str::to_owned);
        let position = text.lines().position(offset, PositionEncoding::Utf8);
        Some(Self { line: position.line(), column: position.column(), unread })
    }

    /// Says where a diagnostic is in the generated `file`, and why it has no span.
    pub(crate) fn explain(self, draft: Draft, file: &str) -> Draft {
        let Self { line, column, unread } = self;
        let reason = match unread {
            Some(name) => format!("whose source `{name}` can't be read"),
            None => "for which the map gives no source".to_owned(),
        };
        draft
            .why(format!("it is in generated text at {file}:{line}:{column}, {reason}"))
            .detail("file", file)
            .detail("line", line)
            .detail("column", column)
    }
}
