//! What each piece stands for in its file: the outermost call that holds it, or itself.
//!
//! ```text
//! written     x + m(a, n(b)) + y
//! stands      ----           ----     for untouched text
//!                 ~~~~~~~~~~          for all that `m` made, `a` and the output of `n` too
//! ```
//!
//! A range whose ends have different stands reaches from the one to the other, as `lift.rs` finds
//! after it has walked up from each end. This does those walks once for all pieces.

use super::FrameKind;
use super::expanded::Run;
use super::ledger::{Ledger, NONE};
use super::lift::{End, Stretch};

/// Stands of one sequence lie in one inclusion of one file, in the order of their pieces.
/// Its number is even where nothing included them.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Sequence(u32);

impl Sequence {
    fn next(self, include: u32) -> Self {
        Self((self.0 | 1) + 1 + u32::from(include != NONE))
    }

    #[inline]
    pub(super) fn is_in_main_text(self) -> bool {
        self.0.is_multiple_of(2)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Stand {
    /// The outermost call, if there is one.
    pub(super) call: u32,
    pub(super) sequence: Sequence,
    /// Whether a range with one end in this piece covers the whole stand, wherever the other end is.
    /// That holds for a call's body, but two arguments may be shown without their call.
    pub(super) is_whole: bool,
}

#[derive(Clone, Copy)]
struct Lineage {
    /// `NONE` for an include, and under a call that may replace more than its own text.
    outermost: u32,
    /// Whether bodies alone led here from the outermost call, so that this is shown as all of that call.
    is_whole: bool,
}

/// Tells the stands of a map's pieces, which it must be given in order.
pub(super) struct Stands<'a> {
    ledger: &'a Ledger,
    lineages: Vec<Lineage>,
    sequence: Sequence,
    /// The call, the include and the text of the last stand.
    last: (u32, u32, Stretch),
}

impl<'a> Stands<'a> {
    pub(super) fn new(ledger: &'a Ledger) -> Self {
        let mut lineages: Vec<Lineage> = Vec::with_capacity(ledger.records.len());
        for (index, settled) in (0..).zip(&ledger.settled) {
            let (parent, call) = (ledger.parent(index), ledger.call_of(index));
            lineages.push(if !ledger.is_in_macro(index) {
                Lineage { outermost: NONE, is_whole: false }
            } else if ledger.is_in_macro(parent) {
                let Lineage { outermost, is_whole } = lineages[parent as usize];
                let is_whole = is_whole
                    && is_whole_in(&lineages, call.owner, outermost)
                    && settled.site == ledger.settled[parent as usize].site;
                Lineage { outermost, is_whole }
            } else {
                let is_plain = call.owner == NONE
                    && call.spelled.start < call.spelled.end
                    && ledger.kind_of(index) != FrameKind::Attribute
                    && ledger.cover(index).is_none();
                Lineage {
                    outermost: if is_plain { index } else { NONE },
                    is_whole: is_plain && settled.site == call.spelled,
                }
            });
        }
        Self {
            ledger,
            lineages,
            sequence: Sequence::default(),
            last: (NONE, NONE, Stretch { source: NONE, start: 0, end: 0 }),
        }
    }

    /// The stand of the next piece, if it has one that is this simple.
    pub(super) fn next(&mut self, run: Run, len: u32) -> Option<Stand> {
        let (ledger, context) = (self.ledger, self.ledger.context(run.origin));
        let (call, include, text, is_whole) = if ledger.is_in_macro(context.carrier) {
            let Lineage { outermost, is_whole } = self.lineages[context.carrier as usize];
            (outermost != NONE).then_some(())?;
            let is_whole =
                is_whole && context.detour == NONE && is_whole_in(&self.lineages, context.owner, outermost);
            (outermost, ledger.parent(outermost), ledger.call_of(outermost).spelled, is_whole)
        } else {
            (context.is_copy() && context.owner == NONE && context.detour == NONE).then_some(())?;
            (NONE, context.carrier, ledger.spot(End { origin: run.origin, len }).spelled, true)
        };
        let (last_call, last_include, last) = std::mem::replace(&mut self.last, (call, include, text));
        let follows = include == last_include && text.source == last.source && last.end <= text.start;
        if !follows && (call == NONE || call != last_call) {
            self.sequence = self.sequence.next(include);
        }
        Some(Stand { call, sequence: self.sequence, is_whole })
    }
}

fn is_whole_in(lineages: &[Lineage], expansion: u32, outermost: u32) -> bool {
    lineages.get(expansion as usize).is_some_and(|lineage| lineage.is_whole && lineage.outermost == outermost)
}
