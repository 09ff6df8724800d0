//! From the pieces of a range, or the ends of an extent, to its [`Trace`].

use std::ops::Range;

use super::{Fragment, Resolver, Trace};
use crate::provenance::tables::{Extent, NONE, Origin, PieceStart};

impl Resolver<'_> {
    #[inline]
    fn trace_fragment(&self, fragment: Fragment) -> Trace {
        Trace { join: fragment.join(self), first: fragment.origin, last: fragment.origin, is_partial: false }
    }

    /// Neighbours with one history count as one fragment, so that it makes no difference how a map is cut.
    #[inline]
    pub(super) fn continues(&self, piece: PieceStart, next: PieceStart) -> bool {
        self.is_same(piece.origin_at(next.start), next.origin)
    }

    /// Traces an empty range.
    pub(crate) fn trace_point(&self, origin: Origin) -> Trace {
        self.trace_fragment(Fragment { origin, len: 0 })
    }

    /// Traces a range that is not empty, given the pieces that hold it.
    #[inline]
    pub(crate) fn trace_pieces(&self, pieces: &[PieceStart], range: Range<u32>) -> Trace {
        let differ = |pair: &&[PieceStart]| !self.continues(pair[0], pair[1]);
        let later = || pieces.windows(2).filter(differ).map(|pair| pair[1]);
        let head = PieceStart { start: range.start, origin: pieces[0].origin_at(range.start) };
        let fragment =
            |(piece, end): (PieceStart, u32)| Fragment { origin: piece.origin, len: end - piece.start };
        let Some(second) = later().next() else { return self.trace_fragment(fragment((head, range.end))) };
        let tail = later().next_back().unwrap_or(second);
        let all = [head].into_iter().chain(later()).zip(later().map(|piece| piece.start).chain([range.end]));
        let ends = [(head, second.start), (tail, range.end)].map(fragment);
        Trace {
            join: self.join_with_values(ends, all.map(fragment)),
            first: head.origin,
            last: tail.origin,
            is_partial: false,
        }
    }

    /// Whether the ends of a range were typed so far apart that no span stands for all of it.
    #[inline]
    fn is_apart(&self, &Trace { join, first, last, .. }: &Trace) -> bool {
        match join.place {
            Some(place) => {
                let typed = place.spelled;
                // One fragment is whole, even if another copy of its text was cut.
                first != last
                    && place.author == NONE
                    && self.cuts_in(typed.source, typed.start + 1..typed.end).next().is_some()
            }
            // A call that replaced nothing has only a point to be shown at, which says less than the text it moved.
            None if self.is_expansion(join.common) => {
                self.context(first).author == NONE && self.shown_site(join.common).range().is_empty()
            }
            None => true,
        }
    }

    /// The trace by which a range is shown: its own, or that of its first part if the parts were typed apart.
    #[inline]
    pub(crate) fn trace_to_show(&self, pieces: &[PieceStart], range: Range<u32>) -> Trace {
        let whole = self.trace_pieces(pieces, range.clone());
        // Ends in order may still have a part between them that is not. Only a move or a join makes such a seam.
        let seam = if self.cuts.is_empty() { None } else { self.first_seam(pieces) };
        if seam.is_none() && !self.is_apart(&whole) {
            return whole;
        }
        let prefixes = (1..=seam.unwrap_or(pieces.len() - 1))
            .filter(|&count| !self.continues(pieces[count - 1], pieces[count]))
            .map(|count| self.trace_pieces(&pieces[..count], range.start..pieces[count].start));
        let first_part = prefixes.take_while(|trace| !self.is_apart(trace)).last();
        Trace { is_partial: true, ..first_part.unwrap_or(whole) }
    }

    /// The first piece that was typed apart from the one before it, with no call around the two.
    fn first_seam(&self, pieces: &[PieceStart]) -> Option<usize> {
        (1..pieces.len()).find(|&index| {
            let start = pieces[index].start;
            let pair = self.trace_pieces(&pieces[index - 1..=index], start - 1..start + 1);
            !self.is_expansion(pair.join.common) && self.is_apart(&pair)
        })
    }

    /// Traces text that is still being rewritten. What lies between its ends is not known.
    pub(crate) fn trace_extent(&self, extent: Extent) -> Trace {
        let may_be_two_values = extent.has_gap && !self.is_same(extent.first, extent.last);
        let join = match extent.as_fragment(self).filter(|_| !may_be_two_values) {
            Some(fragment) => fragment.join(self),
            None => self.join_with_values(extent.ends(), std::iter::empty()),
        };
        Trace { join, first: extent.first, last: extent.last, is_partial: false }
    }
}
