//! Tells an argument, which was typed in its call, from a value, which was typed elsewhere.
//!
//! ```text
//! written     v=42 … x={v}+y         42     is one copy, and is shown where it was typed
//! expanded    v=42 … x=42+y          42+y   is shown at the use, as `{v}+y`
//! ```

use rustc_hash::FxHashSet;

use super::{Fragment, Join, Place, Resolver};
use crate::provenance::tables::{FrameKind, NONE, Origin};

impl Resolver<'_> {
    /// Whether a place beside a call was replaced along with it, as an attribute's item is.
    fn is_in_replaced_range(&self, call: u32, place: Place) -> bool {
        let Some(extent) = self.replaced_range(call) else {
            // A recorder does not say what an attribute replaces, so anything may be its item.
            return self.callee(call).kind == FrameKind::Attribute;
        };
        let edge = |origin: Origin| {
            let edge = Fragment { origin, len: 1 }.place(self);
            let is_beside = self.context(origin).carrier == self.parent(call);
            (is_beside && edge.shares_text_with(place)).then_some(edge.spelled)
        };
        !extent.is_empty
            && edge(extent.first).is_none_or(|first| first.start <= place.spelled.start)
            && edge(extent.last).is_none_or(|last| place.spelled.end <= last.end)
    }

    /// Whether a call replaced a place of the text that it stands in.
    pub(super) fn has_replaced(&self, call: u32, place: Place) -> bool {
        let typed = self.place_of_call(call);
        // A call that nobody typed has its parent's place, and so what that parent replaced counts too.
        let mut alike = self.ancestry(call).take_while(|&outer| self.place_of_call(outer) == typed);
        (typed.spelled.start <= place.spelled.start && place.spelled.end <= typed.spelled.end)
            || alike.any(|outer| self.is_in_replaced_range(outer, place))
    }

    /// Whether text that a call copied was typed neither in that call nor in one that led to it.
    fn is_value(&self, call: u32, place: Place) -> bool {
        match self.call_beside(call, place) {
            Some(outer) => !self.has_replaced(outer, place),
            None => place.author == NONE,
        }
    }

    /// Whether no call in a list of detours took a place as a value. That holds throughout C, and this test
    /// allocates nothing. It may meet an ancestor once for each detour, so it gives up on a long history.
    fn is_surely_no_value(&self, detour: u32, place: Place) -> bool {
        const LONG: usize = 256;
        let mut passed = self.detour_carriers(detour).flat_map(|carrier| self.ancestry(carrier));
        passed.by_ref().take(LONG).all(|call| !self.is_value(call, place)) && passed.next().is_none()
    }

    /// The place of one end of a range. If `42+y` above is then passed to a macro, `{v}` is only a detour of
    /// `42`, which `join` would not lift through. So this puts the use for the value, unless both ends came through it.
    #[inline]
    fn place_at_use(&self, end: Fragment, other: Fragment) -> Place {
        let (context, other, place) = (self.context(end.origin), self.context(other.origin), end.place(self));
        if context.detour == NONE || self.is_surely_no_value(context.detour, place) {
            return place;
        }
        let others = self.trail(other.carrier, other.detour).into_iter();
        let shared: FxHashSet<u32> = others.chain(self.ancestry(context.carrier)).collect();
        let uses =
            self.trail(context.carrier, context.detour).into_iter().filter(|call| !shared.contains(call));
        uses.fold(
            place,
            |place, call| if self.is_value(call, place) { self.place_of_call(call) } else { place },
        )
    }

    /// Whether the fragments of a range spell unbroken text, with each call in it standing for its output.
    fn is_one_value(&self, common: u32, fragments: impl Iterator<Item = Fragment>) -> bool {
        let mut places = fragments.map(|fragment| {
            let calls =
                self.ancestry(self.context(fragment.origin).carrier).take_while(|&call| call != common);
            calls.fold((fragment.place(self), NONE), |(place, _), call| (self.lifted(place, call), call))
        });
        let follows = |(last, last_call): (Place, u32), (place, call): (Place, u32)| {
            let is_next = last.shares_text_with(place) && last.spelled.end == place.spelled.start;
            (is_next || (call != NONE && call == last_call)).then_some((place, call))
        };
        places.next().and_then(|first| places.try_fold(first, follows)).is_some()
    }

    /// Joins the ends of a range of several fragments. `all` are those fragments, if they are known.
    ///
    /// What was typed between two values is not in the range, so they don't join, and are shown at their use.
    #[inline]
    pub(super) fn join_with_values(
        &self,
        [first, last]: [Fragment; 2],
        all: impl Iterator<Item = Fragment>,
    ) -> Join {
        let ends = [(first, last), (last, first)]
            .map(|(end, other)| (self.context(end.origin).carrier, self.place_at_use(end, other)));
        let Join { place, common } = self.join(ends);
        let are_two_values = place.is_some_and(|place| {
            let was_copied_in = place.author != common && self.is_expansion(common);
            was_copied_in && self.is_value(common, place) && !self.is_one_value(common, all)
        });
        Join { place: place.filter(|_| !are_two_values), common }
    }
}
