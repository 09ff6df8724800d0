//! Tells an argument, which was typed in its call, from a value, which was typed elsewhere.
//!
//! ```text
//! written     v=42 … x={v}+y         42     is one copy, and is shown where it was typed
//! expanded    v=42 … x=42+y          42+y   is shown at the use, as `{v}+y`
//! ```

use rustc_hash::FxHashSet;

use super::ledger::{Ledger, NONE};
use super::lift::{End, Reach, Spot};
use super::{Extent, FrameKind, Origin};

impl Ledger {
    /// Whether text beside an expansion's call is replaced along with it, as an attribute's item is.
    fn covers(&self, expansion: u32, spot: Spot) -> bool {
        let Some(extent) = self.cover(expansion) else {
            // Only a round says what it replaces.
            return self.kind_of(expansion) == FrameKind::Attribute;
        };
        let edge = |origin: Origin| {
            let edge = self.spot(End { origin, len: 1 });
            let is_beside = self.context(origin).carrier == self.parent(expansion);
            (is_beside && edge.shares_text_with(spot)).then_some(edge.spelled)
        };
        !extent.is_empty
            && edge(extent.first).is_none_or(|first| first.start <= spot.spelled.start)
            && edge(extent.last).is_none_or(|last| spot.spelled.end <= last.end)
    }

    /// Whether an expansion replaced a spot of the text that its call stands in.
    pub(super) fn replaced(&self, expansion: u32, spot: Spot) -> bool {
        let call = self.call_of(expansion);
        // A call that nobody typed stands at its parent's.
        let mut alike = self.ancestry(expansion).take_while(|&index| self.call_of(index) == call);
        (call.spelled.start <= spot.spelled.start && spot.spelled.end <= call.spelled.end)
            || alike.any(|index| self.covers(index, spot))
    }

    /// Whether text that an expansion copied was typed neither in its call nor in one that led to it.
    fn is_value(&self, expansion: u32, spot: Spot) -> bool {
        match self.ancestry(expansion).find(|&index| self.call_of(index).shares_text_with(spot)) {
            Some(index) => !self.replaced(index, spot),
            None => spot.owner == NONE,
        }
    }

    /// Whether no expansion of some detours took a spot as a value, as none does in C. This allocates nothing,
    /// so it meets an ancestor once for each detour, and gives up on a long history.
    fn is_surely_no_value(&self, detour: u32, spot: Spot) -> bool {
        const LONG: usize = 256;
        let mut passed = self.detour_carriers(detour).flat_map(|carrier| self.ancestry(carrier));
        passed.by_ref().take(LONG).all(|index| !self.is_value(index, spot)) && passed.next().is_none()
    }

    /// An end's spot. A value that was put in before the end's last expansion gives way to its use,
    /// unless the other end came through that use too.
    fn spot_at_use(&self, end: End, other: End) -> Spot {
        let (context, other) = (self.context(end.origin), self.context(other.origin));
        if context.detour == NONE || self.is_surely_no_value(context.detour, self.spot(end)) {
            return self.spot(end);
        }
        let shared: FxHashSet<u32> = self
            .trail(other.carrier, other.detour)
            .into_iter()
            .chain(self.ancestry(context.carrier))
            .collect();
        let uses =
            self.trail(context.carrier, context.detour).into_iter().filter(|index| !shared.contains(index));
        uses.fold(
            self.spot(end),
            |spot, index| if self.is_value(index, spot) { self.call_of(index) } else { spot },
        )
    }

    /// Whether the parts of a range spell one stretch of text, with each call in it standing for its output.
    fn is_one_value(&self, common: u32, parts: impl Iterator<Item = End>) -> bool {
        let mut spots = parts.map(|part| {
            let calls = self.ancestry(self.context(part.origin).carrier).take_while(|&index| index != common);
            calls.fold((self.spot(part), NONE), |(spot, _), index| (self.lifted(spot, index), index))
        });
        let follows = |(last, last_call): (Spot, u32), (spot, call): (Spot, u32)| {
            let is_next = last.shares_text_with(spot) && last.spelled.end == spot.spelled.start;
            (is_next || (call != NONE && call == last_call)).then_some((spot, call))
        };
        spots.next().and_then(|first| spots.try_fold(first, follows)).is_some()
    }

    /// How the ends of text that is still being rewritten relate. What lies between them is not known.
    pub(super) fn reach_live(&self, extent: Extent) -> Reach {
        let across = |first: End, last: End| self.reach_over(first, last, std::iter::empty());
        if extent.has_gap && !self.is_same(extent.first, extent.last) {
            return across(End { origin: extent.first, len: 1 }, End { origin: extent.last, len: 1 });
        }
        self.reach_by(extent, across)
    }

    /// Whether the ends join in text that a macro copied, and that is not its body.
    #[inline]
    pub(super) fn may_be_value(&self, reach: Reach) -> bool {
        reach.joined.is_some_and(|spot| spot.owner != reach.common && self.is_in_macro(reach.common))
    }

    /// How the ends of a range relate. `parts` are all of its parts, if they are known. Two values have no
    /// text between them, however they were typed, so a range over both is shown at their use.
    pub(super) fn reach_over(&self, first: End, last: End, parts: impl Iterator<Item = End>) -> Reach {
        let ends = [(first, last), (last, first)]
            .map(|(end, other)| (self.context(end.origin).carrier, self.spot_at_use(end, other)));
        let reach @ Reach { joined, common } = self.join(ends);
        let is_astray = self.may_be_value(reach)
            && joined.is_some_and(|spot| self.is_value(common, spot) && !self.is_one_value(common, parts));
        Reach { joined: joined.filter(|_| !is_astray), common }
    }
}
