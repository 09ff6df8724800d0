//! Text that a host keeps for its own macros, with where each piece of it was typed.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

use super::Mark;
use super::rules::definition::SpelledPiece;
use crate::provenance::ExpansionId;
use crate::source::{RangeError, Span, check_range};

/// Text that a host holds for its own macros: an argument, a body, or a variable's value.
///
/// It comes from [`Invocation::quote`](super::Invocation::quote) or from a [`Span`], and reads as a
/// `str`. It can be kept for as long as you like, also for the expansion of other files. Clones and
/// slices share it.
///
/// ```
/// use spantrail::expand::Snippet;
/// use spantrail::source::Source;
///
/// let line = Snippet::from(Source::new("prelude.txt", "twice = 2 * %").whole());
/// assert_eq!(&*line.slice(8..12)?, "2 * ");
/// # Ok::<(), spantrail::source::RangeError>(())
/// ```
#[derive(Clone)]
pub struct Snippet {
    shared: Arc<SharedText>,
    range: Range<usize>,
}

pub(super) struct SharedText {
    pub(super) text: String,
    pub(super) pieces: Vec<SpelledPiece>,
    /// The context of the site that it was quoted from.
    pub(super) scope: u32,
    pub(super) position: Option<LayerPosition>,
}

/// Where a snippet's text stands among the layers of the run that quoted it. Only that run has its full origins.
#[derive(Clone, Copy)]
pub(super) struct LayerPosition {
    pub(super) run_id: u64,
    /// The call that it was quoted from.
    pub(super) call: ExpansionId,
    pub(super) layer: u32,
    pub(super) start: u32,
}

impl Snippet {
    pub(super) fn new(shared: SharedText) -> Self {
        Self { range: 0..shared.text.len(), shared: Arc::new(shared) }
    }

    /// A byte range of this text.
    ///
    /// # Errors
    /// The range is reversed, out of bounds, or splits a character.
    pub fn slice(&self, range: Range<usize>) -> Result<Self, RangeError> {
        check_range(self, &range).map(|()| self.slice_unchecked(range))
    }

    pub(super) fn slice_unchecked(&self, range: Range<usize>) -> Self {
        Self {
            shared: Arc::clone(&self.shared),
            range: self.range.start + range.start..self.range.start + range.end,
        }
    }

    pub(super) fn scope(&self) -> u32 {
        self.shared.scope
    }

    pub(super) fn position(&self) -> Option<LayerPosition> {
        self.shared
            .position
            .map(|position| LayerPosition { start: position.start + self.range.start as u32, ..position })
    }

    pub(super) fn contains(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
            && self.range.start <= other.range.start
            && other.range.end <= self.range.end
    }

    /// Each piece with one spelling and one mark.
    pub(super) fn pieces(&self) -> impl Iterator<Item = (&str, Option<Span>, Option<Mark>)> {
        let SharedText { text, pieces, .. } = &*self.shared;
        let first =
            pieces.partition_point(|piece| piece.start as usize <= self.range.start).saturating_sub(1);
        (first..pieces.len()).map_while(move |index| {
            let (piece, end) =
                (&pieces[index], pieces.get(index + 1).map_or(text.len(), |next| next.start as usize));
            let bytes = (piece.start as usize).max(self.range.start)..end.min(self.range.end);
            let spelling = |whole: &Span| {
                whole.part(bytes.start - piece.start as usize..bytes.end - piece.start as usize)
            };
            (!bytes.is_empty())
                .then(|| (&text[bytes.clone()], piece.spelling.as_ref().map(spelling), piece.mark))
        })
    }

    /// Where its start was typed.
    pub(super) fn spelling(&self) -> Option<Span> {
        self.pieces().find_map(|(_, spelling, _)| spelling)
    }
}

impl From<Span> for Snippet {
    fn from(span: Span) -> Self {
        let text = span.text().to_owned();
        Self::new(SharedText {
            text,
            pieces: vec![SpelledPiece { start: 0, spelling: Some(span), mark: None }],
            scope: 0,
            position: None,
        })
    }
}

impl Deref for Snippet {
    type Target = str;

    fn deref(&self) -> &str {
        &self.shared.text[self.range.clone()]
    }
}

impl fmt::Debug for Snippet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}
