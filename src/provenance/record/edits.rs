//! A round's edits, until they are written. They lie in a few flat lists, so that a call allocates nothing of its own.

use std::ops::Range;

use crate::provenance::expanded::Expanded;
use crate::provenance::tables::{ExpansionId, FrameKind, NONE, append};
use crate::source::Source;

#[derive(Debug, Default)]
pub(super) struct Edits {
    pub(super) list: Vec<Edit>,
    pub(super) parts: Vec<Part>,
    pub(super) details: Vec<Details>,
    pub(super) operands: Vec<Quote>,
    /// Names, and text that is no copy.
    pub(super) strings: Vec<String>,
    pub(super) sources: Vec<Source>,
    pub(super) spliced: Vec<Expanded>,
}

/// What takes the place of a range of the input.
#[derive(Debug)]
pub(super) struct Edit {
    pub(super) range: Range<usize>,
    pub(super) parts: Range<u32>,
    /// Among the strings. An edit that is no call has `NONE`.
    pub(super) name: u32,
    pub(super) details: u32,
}

/// What a call may say of itself. One that says nothing has no entry.
#[derive(Clone, Debug)]
pub(super) struct Details {
    pub(super) kind: FrameKind,
    pub(super) rule: usize,
    pub(super) has_fixed_arity: bool,
    pub(super) id: Option<ExpansionId>,
    pub(super) definition: Option<Quote>,
    /// The call's range, and the end of its name.
    pub(super) call: Option<(Range<usize>, usize)>,
    pub(super) stands_for: Option<Range<usize>>,
}

static PLAIN: Details = Details {
    kind: FrameKind::Macro,
    rule: 0,
    has_fixed_arity: false,
    id: None,
    definition: None,
    call: None,
    stands_for: None,
};

/// A range of one of the sources, or with `NONE` of the input.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Quote {
    pub(super) source: u32,
    pub(super) range: Range<usize>,
}

/// A piece of an edit's output. Each `u32` is an index into the list of its kind.
#[derive(Debug)]
pub(super) enum Part {
    Body {
        source: u32,
        range: Range<usize>,
    },
    Included {
        source: u32,
        range: Range<usize>,
    },
    Substitution(Range<usize>),
    Synthesized {
        text: u32,
        operands: Range<usize>,
    },
    Spliced(u32),
    Guess {
        text: u32,
        near: usize,
    },
    /// This and the next are of edits that are no calls.
    Inserted {
        text: u32,
    },
    /// Another edit removes the bytes from where they were.
    Moved(Range<usize>),
}

/// The room that a round's result takes.
pub(super) struct Size {
    pub(super) bytes: usize,
    pub(super) pieces: usize,
    pub(super) calls: usize,
}

/// The index of an entry. Calls in a row mostly share their name and their source, so a recent equal one is used again.
#[inline]
pub(super) fn recent_or_new<T: PartialEq>(list: &mut Vec<T>, entry: T) -> u32 {
    const RECENT: usize = 4;
    let known = (0..list.len()).rev().take(RECENT).find(|&index| list[index] == entry);
    known.map_or_else(|| append(list, entry), |index| index as u32)
}

impl Edits {
    /// Begins an edit. Parts and details go to the one that was begun last.
    #[inline]
    pub(super) fn begin(&mut self, range: Range<usize>, name: u32) {
        let next = self.parts.len() as u32;
        self.list.push(Edit { range, parts: next..next, name, details: NONE });
    }

    #[inline]
    pub(super) fn add(&mut self, part: Part) {
        self.parts.push(part);
        self.list.last_mut().expect("an edit was begun").parts.end += 1;
    }

    #[inline]
    pub(super) fn last_details(&mut self) -> &mut Details {
        let edit = self.list.last_mut().expect("an edit was begun");
        if edit.details == NONE {
            edit.details = append(&mut self.details, PLAIN.clone());
        }
        &mut self.details[edit.details as usize]
    }

    #[inline]
    pub(super) fn details_of(&self, edit: &Edit) -> &Details {
        self.details.get(edit.details as usize).unwrap_or(&PLAIN)
    }

    #[inline]
    pub(super) fn parts_of(&self, edit: &Edit) -> &[Part] {
        &self.parts[edit.parts.start as usize..edit.parts.end as usize]
    }

    #[inline]
    pub(super) fn string(&self, index: u32) -> &str {
        &self.strings[index as usize]
    }

    /// The ranges are not checked yet, so none counts for more than the input.
    pub(super) fn size(&self, input: usize) -> Size {
        let len = |part: &Part| match *part {
            Part::Body { source: NONE, ref range }
            | Part::Substitution(ref range)
            | Part::Moved(ref range) => range.len().min(input),
            Part::Body { ref range, .. } | Part::Included { ref range, .. } => range.len(),
            Part::Synthesized { text, .. } | Part::Guess { text, .. } | Part::Inserted { text } => {
                self.string(text).len()
            }
            Part::Spliced(text) => self.spliced[text as usize].text().len(),
        };
        let kept = self.list.iter().fold(input, |kept, edit| kept.saturating_sub(edit.range.len()));
        let bytes = self.parts.iter().map(len).fold(kept, usize::saturating_add);
        Size {
            bytes: if bytes < NONE as usize { bytes } else { 0 },
            pieces: self.list.len() + self.parts.len() + 1,
            calls: self.list.iter().filter(|edit| edit.name != NONE).count(),
        }
    }
}
