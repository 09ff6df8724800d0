//! Relates the two ends of a range, and says where the range is shown.

use super::{Fragment, Join, Place, Resolver, SourceRange};
use crate::provenance::tables::{Extent, NONE, Origin, PieceKind, Tables};
use crate::source::Span;

impl Fragment {
    #[inline]
    pub(crate) fn place(self, tables: &Tables) -> Place {
        let (context, start) = (tables.context(self.origin), self.origin.offset);
        let end = start.saturating_add(if context.is_copy() { self.len } else { 0 });
        Place { author: context.author, spelled: SourceRange { source: context.source, start, end } }
    }

    /// The join of a range that is this fragment alone.
    #[inline]
    pub(super) fn join(self, tables: &Tables) -> Join {
        Join { place: Some(self.place(tables)), common: tables.context(self.origin).carrier }
    }
}

impl Extent {
    /// The extent as one fragment, if it is empty or its ends were typed in order in one text. Most calls are such.
    #[inline]
    pub(crate) fn as_fragment(self, tables: &Tables) -> Option<Fragment> {
        let Self { first, last, is_empty, .. } = self;
        let len = if is_empty {
            0
        } else if first.context() == last.context() && first.is_copy() && first.offset <= last.offset {
            (last.offset - first.offset).saturating_add(1)
        } else {
            tables.is_same(first, last).then_some(1)?
        };
        Some(Fragment { origin: first, len })
    }

    pub(super) fn ends(self) -> [Fragment; 2] {
        [self.first, self.last].map(|origin| Fragment { origin, len: 1 })
    }
}

impl Resolver<'_> {
    /// The join of an extent in the tables: a call, an operand or a definition.
    #[inline]
    pub(crate) fn join_extent(&self, extent: Extent) -> Join {
        match extent.as_fragment(self) {
            Some(fragment) => fragment.join(self),
            None => self.join(extent.ends().map(|end| (self.context(end.origin).carrier, end.place(self)))),
        }
    }

    /// Lifts each end, a carrier and a place, to the call that holds it, until both stand in the same text.
    ///
    /// ```text
    /// written     x + m!(a, b)        x + a   joins as `x + m!(a, b)`
    /// expanded    x + a * 2 + b       a * 2   starts in an argument and ends in the body: no join
    ///                                 a … b   two arguments, in order: joins as `a, b`
    /// ```
    pub(super) fn join(&self, ends: [(u32, Place); 2]) -> Join {
        let (common, [a, b]) = self.lift(ends);
        let is_in_order = a.shares_text_with(b) && a.spelled.end <= b.spelled.start;
        let joined = Place { spelled: SourceRange { end: b.spelled.end, ..a.spelled }, ..a };
        Join { place: is_in_order.then_some(joined), common }
    }

    /// Whether one byte was typed right after another, or a call holds both and so stands for them.
    pub(crate) fn follows(&self, before: Origin, after: Origin) -> bool {
        let ends = [Fragment { origin: before, len: 1 }, Fragment { origin: after, len: 0 }];
        let (common, [a, b]) = self.lift(ends.map(|end| (self.context(end.origin).carrier, end.place(self))));
        (a.shares_text_with(b) && a.spelled.end == b.spelled.start)
            || (self.is_expansion(common) && (a.author != NONE || b.author != NONE))
    }

    /// Returns the innermost call that holds both ends, and what stands for each there.
    #[inline(always)]
    fn lift(&self, [(mut common, mut a), (mut other, mut b)]: [(u32, Place); 2]) -> (u32, [Place; 2]) {
        // A parent is recorded before its child, so the later of two can't be their ancestor.
        let is_later = |a: u32, b: u32| a.wrapping_add(1) > b.wrapping_add(1);
        while common != other {
            if is_later(common, other) {
                (a, common) = (self.lifted(a, common), self.parent(common));
            } else {
                (b, other) = (self.lifted(b, other), self.parent(other));
            }
        }
        // An argument that was expanded before it was passed on is the body of a call other than its carrier.
        while a.author != b.author {
            match is_later(a.author, b.author) {
                true if a.author != common => a = self.place_of_call(a.author),
                false if b.author != common => b = self.place_of_call(b.author),
                _ => break,
            }
        }
        (common, [a, b])
    }

    /// What stands for a place in a call's output, outside that call: the call. An attribute's item lies beside
    /// its call, so there the result reaches over both.
    #[inline]
    pub(super) fn lifted(&self, place: Place, call: u32) -> Place {
        let mut outer = self.place_of_call(call);
        let is_beside = place.spelled.start < outer.spelled.start || outer.spelled.end < place.spelled.end;
        if is_beside && outer.shares_text_with(place) && self.has_replaced(call, place) {
            outer.spelled.start = outer.spelled.start.min(place.spelled.start);
            outer.spelled.end = outer.spelled.end.max(place.spelled.end);
        }
        outer
    }

    /// Where a range is shown. `first` is the origin of its start.
    #[inline]
    pub(super) fn shown(&self, join: Join, first: Origin) -> SourceRange {
        let place = match join.place {
            Some(place) => place,
            None if self.is_expansion(join.common) => return self.shown_site(join.common),
            // No call holds both ends, so only the start is certain.
            None => Fragment { origin: first, len: 0 }.place(self),
        };
        if place.author == NONE { place.spelled } else { self.shown_site(place.author) }
    }

    pub(crate) fn span(&self, range: SourceRange) -> Span {
        Span::covering(&self.sources[range.source as usize], range.range())
    }

    /// Where a range was typed. `first` is the origin of its start.
    pub(super) fn spelling(&self, join: Join, first: Origin) -> Option<Span> {
        let spelled = join.place?.spelled;
        let is_only_inserted =
            spelled.start == spelled.end && self.context(first).kind == PieceKind::Synthesized;
        (spelled.source != NONE && !is_only_inserted).then(|| self.span(spelled))
    }

    pub(crate) fn spelling_of(&self, extent: Extent) -> Option<Span> {
        self.spelling(self.join_extent(extent), extent.first)
    }

    /// Where an extent was typed, or else where it is shown.
    pub(crate) fn typed_at(&self, extent: Extent) -> Span {
        let join = self.join_extent(extent);
        self.spelling(join, extent.first).unwrap_or_else(|| self.span(self.shown(join, extent.first)))
    }
}
