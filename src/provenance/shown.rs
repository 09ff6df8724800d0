//! The answer to a point lookup, worked out for each piece.

use std::ops::Range;

use super::expanded::Run;
use super::ledger::{Ledger, NONE};

/// Where a piece is shown. Following a piece to its context and on to its expansion costs two more
/// cache misses and a branch that can't be predicted; this costs neither.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shown {
    /// The start of the span, less the looked-up offset if that counts.
    start: u32,
    source: u16,
    /// The span's length, doubled, plus one if the offset counts.
    shape: u16,
}

impl Shown {
    /// Stands for a piece whose source or length does not fit.
    const TOO_WIDE: Self = Self { start: 0, source: u16::MAX, shape: 0 };

    pub(super) fn of(ledger: &Ledger, run: Run) -> Self {
        let (source, range) = ledger.shown_in(run, run.start as usize);
        let slides = run.origin.is_copy() && ledger.context(run.origin).owner == NONE;
        let start = (range.start as u32).wrapping_sub(run.start * u32::from(slides));
        match (u16::try_from(source), u16::try_from(range.len() * 2 + usize::from(slides))) {
            (Ok(source), Ok(shape)) => Self { start, source, shape },
            _ => Self::TOO_WIDE,
        }
    }

    #[inline]
    pub(super) fn at(self, offset: usize) -> Option<(usize, Range<usize>)> {
        let start = self.start.wrapping_add(offset as u32 * u32::from(self.shape & 1)) as usize;
        let range = start..start + usize::from(self.shape / 2);
        (self.source != Self::TOO_WIDE.source).then_some((self.source.into(), range))
    }
}

impl Ledger {
    /// The source and range at which an offset of a piece is shown.
    pub(super) fn shown_in(&self, run: Run, offset: usize) -> (usize, Range<usize>) {
        let context = self.context(run.origin);
        let at = run.origin.advance(offset - run.start as usize).offset as usize;
        match self.settled.get(context.owner as usize) {
            Some(settled) => (settled.site.source as usize, settled.site.range()),
            None => (context.source as usize, at..at),
        }
    }
}
