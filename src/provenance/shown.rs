//! The answer to a point lookup, worked out for each piece.

use std::ops::Range;

use super::expanded::Run;
use super::ledger::{Ledger, NONE};
use crate::source::Source;

/// Where some consecutive pieces are shown. Following a piece to its context and on to its expansion
/// costs two more cache misses and a branch that can't be predicted; this costs neither.
///
/// Neighbours are mostly shown near one another, so each is told relative to the first, in 4 bytes.
/// The size matters, since most of a lookup is the wait for that entry.
#[derive(Debug)]
pub(super) struct Shown {
    source: Source,
    /// Where the first piece is shown, and the same less its offset.
    start: u32,
    shift: u32,
    entries: [Entry; Self::PIECES],
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// The span's start less the first piece's, for a lookup at the first piece's offset.
    distance: i16,
    /// The span's length, doubled, plus one if the span moves along with the offset.
    shape: u16,
}

/// Stands for a piece whose span is too long, too far or in another source.
const ELSEWHERE: Entry = Entry { distance: 0, shape: u16::MAX };

impl Shown {
    pub(super) const PIECES: usize = 32;

    pub(super) fn new(ledger: &Ledger, runs: &[Run]) -> Self {
        let offset = runs[0].start;
        let (source, first) = ledger.shown_in(runs[0], offset as usize);
        let entry = |&run: &Run| {
            let (within, range) = ledger.shown_in(run, run.start as usize);
            let slides = run.origin.is_copy() && ledger.context(run.origin).owner == NONE;
            let slid = if slides { run.start - offset } else { 0 };
            let distance = i16::try_from(range.start as i64 - i64::from(slid) - first.start as i64).ok()?;
            let shape = u16::try_from(range.len() * 2 + usize::from(slides)).ok()?;
            (within == source).then_some(Entry { distance, shape })
        };
        let entries = std::array::from_fn(|index| runs.get(index).and_then(entry).unwrap_or(ELSEWHERE));
        let start = first.start as u32;
        Self { source: ledger.sources[source].clone(), start, shift: start.wrapping_sub(offset), entries }
    }

    /// Where an offset of a piece is shown, if the piece has an entry.
    #[inline]
    pub(super) fn at(&self, piece: usize, offset: usize) -> Option<(&Source, Range<usize>)> {
        let Entry { distance, shape } = self.entries[piece % Self::PIECES];
        let base = std::hint::select_unpredictable(
            shape & 1 == 1,
            self.shift.wrapping_add(offset as u32),
            self.start,
        );
        let start = base.wrapping_add_signed(distance.into()) as usize;
        (shape != ELSEWHERE.shape).then(|| (&self.source, start..start + usize::from(shape / 2)))
    }
}

impl Ledger {
    /// The source and range at which an offset of a piece is shown.
    pub(super) fn shown_in(&self, run: Run, offset: usize) -> (usize, Range<usize>) {
        let context = self.context(run.origin);
        let at = run.origin_at(offset as u32).offset as usize;
        match self.settled.get(context.owner as usize) {
            Some(settled) => (settled.site.source as usize, settled.site.range()),
            None => (context.source as usize, at..at),
        }
    }
}
