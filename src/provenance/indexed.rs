//! From a range of expanded text to the origins of its ends, and to how those relate.

use std::ops::Range;
use std::sync::Arc;

use super::expanded::Run;
use super::index::PieceIndex;
use super::ledger::{Ledger, NONE};
use super::lift::{End, Traced};
use super::tiling::Tiling;
use super::{Bias, Origin};

/// A range that is known to fit its text.
#[derive(Clone, Copy)]
pub(super) struct Checked {
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) bias: Bias,
}

/// The part of a map that a location holds on to. It has no text, and clones share its tables.
#[derive(Clone)]
pub(crate) struct Indexed {
    pub(crate) ledger: Arc<Ledger>,
    pub(crate) runs: Arc<Vec<Run>>,
    /// Where the end of the text is shown.
    pub(crate) end: Origin,
    pub(super) index: PieceIndex,
    pub(super) len: usize,
}

impl Indexed {
    pub(super) fn tiling(&self) -> Tiling<'_> {
        Tiling { ledger: &self.ledger, runs: &self.runs, end: self.end, len: self.len }
    }

    /// The origin of a byte, or of the text's end.
    #[inline]
    pub(super) fn origin_at(&self, offset: usize) -> Origin {
        if offset >= self.len {
            return self.end;
        }
        self.runs[self.index.piece_at(offset)].origin_at(offset as u32)
    }

    pub(super) fn trace(&self, range: Checked) -> Traced {
        let traced = self.trace_by_ends(range).unwrap_or_else(|| self.trace_by_parts(range));
        debug_assert!(traced == self.trace_by_parts(range));
        traced
    }

    /// What [`trace_by_parts`](Self::trace_by_parts) gives, if the pieces at the two ends decide it.
    #[inline(always)]
    fn trace_by_ends(&self, Checked { start, end, .. }: Checked) -> Option<Traced> {
        let (ledger, runs) = (&*self.ledger, &self.runs[..]);
        (start < end).then_some(())?;
        let (head, tail) = (self.index.piece_at(start as usize), self.index.piece_at(end as usize - 1));
        let first = runs[head].origin_at(start);
        if head == tail {
            let reach = ledger.reach_within(End { origin: first, len: end - start });
            return Some(Traced { reach, first, last: first });
        }
        let is_seam =
            |after: usize| !ledger.is_same(runs[after - 1].origin_at(runs[after].start), runs[after].origin);
        let last = runs[tail].origin;
        let (left, right) = (ledger.context(first), ledger.context(last));
        (is_seam(head + 1) && is_seam(tail) && left.detour & right.detour == NONE).then_some(())?;
        let reach = ledger.join([
            (left.carrier, ledger.spot(End { origin: first, len: runs[head + 1].start - start })),
            (right.carrier, ledger.spot(End { origin: last, len: end - runs[tail].start })),
        ]);
        (!ledger.may_be_value(reach)).then_some(Traced { reach, first, last })
    }

    #[inline(never)]
    fn trace_by_parts(&self, range: Checked) -> Traced {
        let (start, end) = (range.start as usize, range.end as usize);
        if start < end {
            let runs = &self.runs[self.index.piece_at(start)..=self.index.piece_at(end - 1)];
            return self.ledger.trace_runs(runs, range.start..range.end);
        }
        let leans_left = range.bias == Bias::Left && start > 0;
        let origin = if leans_left { self.origin_at(start - 1).advance(1) } else { self.origin_at(start) };
        Traced { reach: self.ledger.reach_within(End { origin, len: 0 }), first: origin, last: origin }
    }
}

impl Ledger {
    /// Traces a range that is not empty, given the pieces that hold it. Those that tell of one history
    /// count as one part.
    pub(super) fn trace_runs(&self, runs: &[Run], range: Range<u32>) -> Traced {
        let is_seam = |pair: &&[Run]| !self.is_same(pair[0].origin_at(pair[1].start), pair[1].origin);
        let later = || runs.windows(2).filter(is_seam).map(|pair| pair[1]);
        let head = Run { start: range.start, origin: runs[0].origin_at(range.start) };
        let part = |(run, end): (Run, u32)| End { origin: run.origin, len: end - run.start };
        let (Some(second), Some(tail)) = (later().next(), later().next_back()) else {
            let reach = self.reach_within(part((head, range.end)));
            return Traced { reach, first: head.origin, last: head.origin };
        };
        let parts = [head].into_iter().chain(later()).zip(later().map(|run| run.start).chain([range.end]));
        let reach = self.reach_over(part((head, second.start)), part((tail, range.end)), parts.map(part));
        Traced { reach, first: head.origin, last: tail.origin }
    }
}
