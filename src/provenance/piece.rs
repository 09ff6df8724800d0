use std::fmt;
use std::ops::Range;

use super::ledger::{Context, NONE};
use super::lift::End;
use super::{Expanded, Origin, PieceKind};
use crate::source::Span;

/// A stretch of expanded text whose bytes have one history.
///
/// [`Expanded`] has an example.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub(super) expanded: &'a Expanded,
    pub(super) index: usize,
}

impl<'a> Piece<'a> {
    pub(super) fn origin(self) -> Origin {
        self.expanded.map().runs[self.index].origin
    }

    pub(super) fn context(self) -> &'a Context {
        self.expanded.map().ledger.context(self.origin())
    }

    /// The byte range in the expanded text.
    pub fn range(self) -> Range<usize> {
        let runs = &self.expanded.map().runs;
        let end = runs.get(self.index + 1).map_or(self.expanded.text().len(), |next| next.start as usize);
        runs[self.index].start as usize..end
    }

    /// The piece's text.
    pub fn text(self) -> &'a str {
        &self.expanded.text()[self.range()]
    }

    /// What the piece is.
    pub fn kind(self) -> PieceKind {
        self.context().kind
    }

    /// The text that the piece is a byte-for-byte copy of, if it is one.
    pub fn spelling(self) -> Option<Span> {
        let ledger = &self.expanded.map().ledger;
        let spot = ledger.spot(End { origin: self.origin(), len: self.range().len() as u32 });
        (self.origin().is_copy() && spot.spelled.source != NONE).then(|| ledger.span(spot.spelled))
    }
}

impl fmt::Debug for Piece<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?} from {:?}", self.kind().as_str(), self.text(), self.spelling())
    }
}
