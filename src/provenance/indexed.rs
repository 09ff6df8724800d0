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
        let (ledger, start, end) = (&*self.ledger, range.start as usize, range.end as usize);
        let within = |whole: End| Traced {
            reach: ledger.reach_within(whole),
            first: whole.origin,
            last: whole.origin,
        };
        if start == end {
            let leans_left = range.bias == Bias::Left && start > 0;
            let origin =
                if leans_left { self.origin_at(start - 1).advance(1) } else { self.origin_at(start) };
            return within(End { origin, len: 0 });
        }
        let runs = &self.runs[self.index.piece_at(start)..=self.index.piece_at(end - 1)];
        let is_seam = |pair: &&[Run]| !ledger.is_same(pair[0].origin_at(pair[1].start), pair[1].origin);
        let all_seams = || runs.windows(2).filter(is_seam).map(|pair| pair[1].start as usize);
        let mut seams = all_seams();
        let part = |range: Range<usize>| End { origin: self.origin_at(range.start), len: range.len() as u32 };
        let Some(head_end) = seams.next() else { return within(part(start..end)) };
        let (first, last) = (part(start..head_end), part(seams.next_back().unwrap_or(head_end)..end));
        let parts = [start]
            .into_iter()
            .chain(all_seams())
            .zip(all_seams().chain([end]))
            .map(|(from, to)| part(from..to));
        Traced { reach: ledger.reach_over(first, last, parts), first: first.origin, last: last.origin }
    }
}
