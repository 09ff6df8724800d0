//! From the pieces of a range, or the ends of an extent, to its [`Trace`].

use std::ops::Range;

use super::{Fragment, Resolver, Trace};
use crate::provenance::tables::{Extent, Origin, PieceStart};

impl Resolver<'_> {
    #[inline]
    fn trace_fragment(&self, fragment: Fragment) -> Trace {
        Trace { join: fragment.join(self), first: fragment.origin, last: fragment.origin }
    }

    /// Traces an empty range.
    pub(crate) fn trace_point(&self, origin: Origin) -> Trace {
        self.trace_fragment(Fragment { origin, len: 0 })
    }

    /// Traces a range that is not empty, given the pieces that hold it.
    #[inline]
    pub(crate) fn trace_pieces(&self, pieces: &[PieceStart], range: Range<u32>) -> Trace {
        // Neighbours with one history count as one fragment, so that it makes no difference how a map is cut.
        let differ = |pair: &&[PieceStart]| !self.is_same(pair[0].origin_at(pair[1].start), pair[1].origin);
        let later = || pieces.windows(2).filter(differ).map(|pair| pair[1]);
        let head = PieceStart { start: range.start, origin: pieces[0].origin_at(range.start) };
        let fragment =
            |(piece, end): (PieceStart, u32)| Fragment { origin: piece.origin, len: end - piece.start };
        let Some(second) = later().next() else { return self.trace_fragment(fragment((head, range.end))) };
        let tail = later().next_back().unwrap_or(second);
        let all = [head].into_iter().chain(later()).zip(later().map(|piece| piece.start).chain([range.end]));
        let ends = [(head, second.start), (tail, range.end)].map(fragment);
        Trace { join: self.join_with_values(ends, all.map(fragment)), first: head.origin, last: tail.origin }
    }

    /// Traces text that is still being rewritten. What lies between its ends is not known.
    pub(crate) fn trace_extent(&self, extent: Extent) -> Trace {
        let may_be_two_values = extent.has_gap && !self.is_same(extent.first, extent.last);
        let join = match extent.as_fragment(self).filter(|_| !may_be_two_values) {
            Some(fragment) => fragment.join(self),
            None => self.join_with_values(extent.ends(), std::iter::empty()),
        };
        Trace { join, first: extent.first, last: extent.last }
    }
}
