//! Which template typed each stretch of text. This is kept apart from the map, so that the meaning
//! of a name never depends on provenance.

use std::ops::Range;

use crate::provenance::ExpansionId;

/// Says that a name was typed in a macro's template, and not by the macro's caller.
///
/// Two local names are the same variable only if their marks are equal. A free name means what it
/// means in [`scope`](Self::scope).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mark {
    id: ExpansionId,
    scope: u32,
}

impl Mark {
    /// The mark of a template's text in one expansion. If an outer template typed that text, it
    /// keeps that scope, and stays apart from the text around it.
    pub(super) fn new(id: ExpansionId, scope: u32, earlier: Option<Self>) -> Self {
        earlier.map_or(Self { id, scope }, |earlier| Self { id: id.with_ordinal(earlier.id.0), ..earlier })
    }

    /// The expansion that copied the name out of its template.
    pub fn id(self) -> ExpansionId {
        self.id
    }

    /// The [context](super::Site::in_context) of the definition that the name was typed in.
    pub fn scope(self) -> u32 {
        self.scope
    }
}

/// A mark that holds from `start` until the next run starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct MarkRun {
    pub(super) start: u32,
    pub(super) mark: Option<Mark>,
}

pub(super) fn push_mark(runs: &mut Vec<MarkRun>, start: u32, mark: Option<Mark>) {
    if runs.last().is_none_or(|last| last.mark != mark) {
        runs.push(MarkRun { start, mark });
    }
}

/// The marks of one text, whose first byte stands at `base` among the runs.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks<'a> {
    pub(super) runs: &'a [MarkRun],
    pub(super) base: u32,
}

impl Marks<'_> {
    fn index(self, offset: u32) -> usize {
        self.runs.partition_point(|run| run.start <= self.base + offset).saturating_sub(1)
    }

    pub(super) fn at(self, offset: u32) -> Option<Mark> {
        self.runs.get(self.index(offset))?.mark
    }

    /// The runs over a range, each with its start counted from the start of that range.
    pub(super) fn within(self, range: Range<u32>) -> impl Iterator<Item = MarkRun> {
        let (start, end) = (self.base + range.start, self.base + range.end);
        let runs =
            self.runs[self.index(range.start)..].iter().take_while(move |run| run.start < end && start < end);
        runs.map(move |run| MarkRun { start: run.start.saturating_sub(start), ..*run })
    }
}
