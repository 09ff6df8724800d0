//! Resolution: from the origins of a range's two ends to a [`Location`].

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::ledger::{Context, Ledger, NONE, Record};
use super::location::History;
use super::{Extent, Frame, FrameKind, Location, Origin, PieceKind};
use crate::source::Span;

/// A pasted token names at most this many operands, since repeated pasting can double them.
const MAX_OPERANDS: usize = 32;

/// A range of a source, or no place at all when `source` is `NONE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stretch {
    pub(super) source: u32,
    pub(super) start: u32,
    pub(super) end: u32,
}

impl Stretch {
    #[inline]
    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A spelling, and the expansion whose body it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Spot {
    pub(super) owner: u32,
    pub(super) spelled: Stretch,
}

impl Spot {
    #[inline]
    pub(super) fn shares_text_with(self, other: Self) -> bool {
        self.owner == other.owner
            && self.spelled.source == other.spelled.source
            && self.spelled.source != NONE
    }
}

/// What is worked out once for each expansion, so that no lookup walks its chain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settled {
    /// The call, or the nearest call around it that is one stretch of text.
    call: Spot,
    /// Where this expansion's body and synthesized text are shown.
    pub(super) site: Stretch,
}

/// One end of a range: its origin, and how many of the range's bytes lie in that piece.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub(super) origin: Origin,
    pub(super) len: u32,
}

/// How a range's ends relate.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Reach {
    /// The stretch of text from one end to the other, if there is one.
    pub(super) joined: Option<Spot>,
    /// The nearest expansion that holds both ends.
    pub(super) common: u32,
}

/// All that a location is worked out from: how a range's ends relate, and their origins.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Traced {
    pub(super) reach: Reach,
    pub(super) first: Origin,
    pub(super) last: Origin,
}

impl Ledger {
    pub(super) fn settle(&mut self) {
        self.settled.reserve(self.records.len() - self.settled.len());
        for record in &self.records[self.settled.len()..] {
            let settled = match self.plain_spot(record.call()) {
                Some(call) if call.owner != NONE => {
                    Settled { call, site: self.settled[call.owner as usize].site }
                }
                _ => self.settled_of(record),
            };
            self.settled.push(settled);
        }
    }

    #[inline(never)]
    fn settled_of(&self, record: &Record) -> Settled {
        let reach = self.reach_of(record.call());
        let mut site = self.shown(reach, record.first);
        let call = match reach.joined {
            Some(spot) if spot.spelled.source != NONE => spot,
            Some(spot) => self.settled[spot.owner as usize].call,
            None if reach.common == NONE => Spot { owner: NONE, spelled: site },
            None => self.settled[reach.common as usize].call,
        };
        if reach.joined.is_some_and(|spot| spot.owner == NONE) && self.has_line_end(site) {
            site = self.shown(self.reach_of(record.head()), record.first);
        }
        Settled { call, site }
    }

    fn has_line_end(&self, stretch: Stretch) -> bool {
        let text = self.sources[stretch.source as usize].text().as_bytes();
        text.get(stretch.range()).is_some_and(|bytes| memchr::memchr2(b'\n', b'\r', bytes).is_some())
    }

    #[inline]
    pub(super) fn spot(&self, end: End) -> Spot {
        let context = self.context(end.origin);
        let start = end.origin.offset;
        let end = start.saturating_add(if context.is_copy() { end.len } else { 0 });
        Spot { owner: context.owner, spelled: Stretch { source: context.source, start, end } }
    }

    #[inline]
    pub(super) fn reach_within(&self, piece: End) -> Reach {
        Reach { joined: Some(self.spot(piece)), common: self.context(piece.origin).carrier }
    }

    /// Whether two origins tell of one place and one history. Their indices may differ even so, and so
    /// may their detours, since both depend on the order of composition.
    #[inline]
    pub(super) fn is_same(&self, a: Origin, b: Origin) -> bool {
        let trail = |origin: Origin| Context { detour: NONE, ..*self.context(origin) };
        a.offset == b.offset && trail(a) == trail(b)
    }

    /// The spelling of an extent whose ends were typed in order in one text. Most calls are such.
    #[inline]
    fn plain_spot(&self, Extent { first, last, is_empty, .. }: Extent) -> Option<Spot> {
        let is_plain = first.context() == last.context() && first.is_copy() && first.offset <= last.offset;
        let len = last.offset.wrapping_sub(first.offset).saturating_add(1);
        (is_plain && !is_empty).then(|| self.spot(End { origin: first, len }))
    }

    pub(super) fn reach_of(&self, extent: Extent) -> Reach {
        self.reach_by(extent, |first, last| {
            self.join([first, last].map(|end| (self.context(end.origin).carrier, self.spot(end))))
        })
    }

    /// `across` relates the ends, if they lie in different pieces.
    #[inline]
    pub(super) fn reach_by(&self, extent: Extent, across: impl FnOnce(End, End) -> Reach) -> Reach {
        if let joined @ Some(_) = self.plain_spot(extent) {
            return Reach { joined, common: self.context(extent.first).carrier };
        }
        let first = End { origin: extent.first, len: u32::from(!extent.is_empty) };
        if extent.is_empty || self.is_same(extent.first, extent.last) {
            return self.reach_within(first);
        }
        across(first, End { origin: extent.last, len: 1 })
    }

    /// Lifts each end, a carrier and a spot, to the call that holds it, until both stand in the same text.
    ///
    /// ```text
    /// written     x + m!(a, b)        x + a   joins as `x + m!(a, b)`
    /// expanded    x + a * 2           a * 2   starts in an argument and ends in the body: no join
    /// ```
    #[inline(always)]
    pub(super) fn join(&self, [(mut common, mut a), (mut other, mut b)]: [(u32, Spot); 2]) -> Reach {
        // A parent is recorded before its child, so the later of two can't be their ancestor.
        let is_later = |a: u32, b: u32| a.wrapping_add(1) > b.wrapping_add(1);
        while common != other {
            if is_later(common, other) {
                (a, common) = (self.lifted(a, common), self.parent(common));
            } else {
                (b, other) = (self.lifted(b, other), self.parent(other));
            }
        }
        // An argument that was expanded before it was passed on has an owner beside its carrier.
        while a.owner != b.owner {
            match is_later(a.owner, b.owner) {
                true if a.owner != common => a = self.call_of(a.owner),
                false if b.owner != common => b = self.call_of(b.owner),
                _ => break,
            }
        }
        let is_in_order = a.shares_text_with(b) && a.spelled.end <= b.spelled.start;
        let joined = Spot { spelled: Stretch { end: b.spelled.end, ..a.spelled }, ..a };
        Reach { joined: is_in_order.then_some(joined), common }
    }

    #[inline]
    pub(super) fn call_of(&self, expansion: u32) -> Spot {
        self.settled[expansion as usize].call
    }

    /// An attribute's call does not cover its item, so the result covers both.
    #[inline]
    pub(super) fn lifted(&self, spot: Spot, expansion: u32) -> Spot {
        let mut call = self.call_of(expansion);
        let is_beside = spot.spelled.start < call.spelled.start || call.spelled.end < spot.spelled.end;
        if is_beside && call.shares_text_with(spot) && self.replaced(expansion, spot) {
            call.spelled.start = call.spelled.start.min(spot.spelled.start);
            call.spelled.end = call.spelled.end.max(spot.spelled.end);
        }
        call
    }

    #[inline]
    pub(super) fn is_in_macro(&self, expansion: u32) -> bool {
        expansion != NONE && self.kind_of(expansion) != FrameKind::Include
    }

    #[inline]
    pub(super) fn shown(&self, reach: Reach, first: Origin) -> Stretch {
        let spot = match reach.joined {
            Some(spot) => spot,
            None if self.is_in_macro(reach.common) => return self.settled[reach.common as usize].site,
            // No call holds both ends, so only the start is certain.
            None => self.spot(End { origin: first, len: 0 }),
        };
        if spot.owner == NONE { spot.spelled } else { self.settled[spot.owner as usize].site }
    }

    pub(super) fn span(&self, stretch: Stretch) -> Span {
        Span::covering(&self.sources[stretch.source as usize], stretch.range())
    }

    pub(super) fn spelling(&self, reach: Reach) -> Option<Span> {
        reach.joined.filter(|spot| spot.spelled.source != NONE).map(|spot| self.span(spot.spelled))
    }

    /// Where an editor finds a call: at its text, or else at its name and what that was pasted from.
    pub(super) fn typed_places(&self, expansion: u32) -> Vec<Span> {
        let record = &self.records[expansion as usize];
        let spelled = |extent: Extent| self.spelling(self.reach_of(extent));
        let mut places = self.operand_spans(record.first);
        places.extend(spelled(record.call()).or_else(|| spelled(record.head())));
        places
    }

    pub(super) fn typed_at(&self, extent: Extent) -> Span {
        let reach = self.reach_of(extent);
        self.spelling(reach).unwrap_or_else(|| self.span(self.shown(reach, extent.first)))
    }

    /// A location with everything worked out, for tables that may still change.
    pub(super) fn locate(&self, reach: Reach, first: Origin, last: Origin) -> Location {
        let (traced, span) = (&Traced { reach, first, last }, self.span(self.shown(reach, first)));
        Location::complete(self.nature(traced), span, self.spelling(reach), self.history(traced))
    }

    /// A range's kind, and whether it is approximate.
    #[inline]
    pub(super) fn nature(&self, &Traced { reach, first, last }: &Traced) -> (PieceKind, bool) {
        let (start, end) = (self.context(first), self.context(last));
        let is_loose = reach.joined.is_none() && !self.is_in_macro(reach.common);
        (start.kind, start.is_approximate || end.is_approximate || is_loose)
    }

    pub(super) fn history(&self, &Traced { reach, first, last }: &Traced) -> History {
        let (start, end) = (self.context(first), self.context(last));
        let has_one_trail = start.carrier == end.carrier && start.owner == end.owner;
        let frames = self.frames(reach.common, if has_one_trail { start.detour } else { NONE });
        let author = self.records.get(reach.joined.map_or(reach.common, |spot| spot.owner) as usize);
        let author = author.and_then(|author| {
            frames.iter().position(|frame| frame.id == author.id && frame.kind != FrameKind::Include)
        });
        let pasted = [first, last].into_iter().filter(|&end| has_one_trail && self.operand_list(end) != NONE);
        let operands = pasted.map(|end| self.operand_spans(end)).find(|spans| !spans.is_empty());
        History {
            frames,
            author: author.map(|index| index as u32),
            operands: operands.unwrap_or_default().into(),
        }
    }

    pub(super) fn ancestry(&self, expansion: u32) -> impl Iterator<Item = u32> {
        let known = |index: u32| (index != NONE).then_some(index);
        std::iter::successors(known(expansion), move |&index| known(self.parent(index)))
    }

    pub(super) fn frames(&self, carrier: u32, detour: u32) -> Box<[Frame]> {
        if detour != NONE {
            return self.trail(carrier, detour).into_iter().map(|index| self.frame(index)).collect();
        }
        let mut frames = Vec::with_capacity(self.ancestry(carrier).count());
        frames.extend(self.ancestry(carrier).map(|index| self.frame(index)));
        frames.into()
    }

    /// The expansions that text passed through, innermost first.
    pub(super) fn trail(&self, carrier: u32, detour: u32) -> Vec<u32> {
        let mut outermost_first: Vec<u32> = self.ancestry(carrier).collect();
        outermost_first.reverse();
        let mut seen: FxHashSet<u32> = outermost_first.iter().copied().collect();
        for earlier in self.detour_carriers(detour) {
            let known = outermost_first.len();
            outermost_first.extend(self.ancestry(earlier).take_while(|&index| seen.insert(index)));
            outermost_first[known..].reverse();
        }
        outermost_first.reverse();
        outermost_first
    }

    pub(super) fn frame(&self, expansion: u32) -> Frame {
        let record = &self.records[expansion as usize];
        let callee = &self.callees[record.callee as usize];
        Frame {
            kind: callee.kind,
            name: callee.name.clone(),
            id: record.id,
            rule: record.rule(),
            call: self.spelling(self.reach_of(record.call())).unwrap_or_else(|| self.typed_at(record.head())),
            // An include's empty definition only says which file it is.
            definition: callee
                .definition
                .filter(|extent| !(extent.is_empty && callee.kind == FrameKind::Include))
                .map(|extent| self.typed_at(extent)),
        }
    }

    /// An operand that was itself pasted gives way to its own operands.
    fn operand_spans(&self, origin: Origin) -> Vec<Span> {
        let mut spans = Vec::new();
        let mut lists = Vec::new();
        lists.extend(Some(self.operand_list(origin)).filter(|&list| list != NONE));
        for _ in 0..MAX_OPERANDS * 8 {
            let Some(list) = lists.pop().filter(|_| spans.len() < MAX_OPERANDS) else { break };
            let Some(operand) = self.operands.get(list as usize) else { continue };
            lists.push(operand.previous);
            match self.operand_list(operand.extent.first) {
                inner if inner != NONE && self.is_same(operand.extent.first, operand.extent.last) => {
                    lists.push(inner)
                }
                _ => spans.extend(self.spelling(self.reach_of(operand.extent))),
            }
        }
        spans.reverse();
        spans
    }
}
