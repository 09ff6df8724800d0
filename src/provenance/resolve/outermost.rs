//! For the table of shown places: the *outermost range* of each piece. That is the outermost call that holds
//! the piece, or the piece itself if no call does.
//!
//! ```text
//! written     x + m(a, n(b)) + y
//!             ----           ----     untouched text is its own outermost range
//!                 ~~~~~~~~~~          this is that of all that `m` made, of `a` and of the output of `n`
//! ```
//!
//! A range whose ends lie in different outermost ranges is shown from the one to the other. `lift.rs` finds
//! that by walking up from each end. This does those walks once, for all pieces.

use super::{Fragment, Resolver, SourceRange};
use crate::provenance::tables::{FrameKind, NONE};

/// Numbers a row of outermost ranges that lie in order in one inclusion of one file, so that any two join.
/// The number is odd in an included file.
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
pub(super) struct Outermost {
    /// `NONE` for untouched text.
    pub(super) call: u32,
    pub(super) sequence: Sequence,
    /// Whether a range with one end in this piece is shown as all of the outermost range at least, wherever its
    /// other end is. That holds for a call's body. Two arguments may be shown without their call.
    pub(super) is_whole: bool,
}

/// The outermost call around a call.
#[derive(Clone, Copy)]
struct Lineage {
    /// `NONE` for an include, and inside a call that may replace more than its own text.
    outermost: u32,
    /// Whether only bodies lead here from the outermost call, so that this call is shown as all of that one.
    is_whole: bool,
}

/// Finds the outermost ranges of a map's pieces, which it must be given in order.
pub(super) struct OutermostFinder<'a> {
    resolver: Resolver<'a>,
    lineages: Vec<Lineage>,
    sequence: Sequence,
    /// The call, the include and the text of the last outermost range.
    last: (u32, u32, SourceRange),
}

impl<'a> OutermostFinder<'a> {
    pub(super) fn new(resolver: Resolver<'a>) -> Self {
        let mut lineages: Vec<Lineage> = Vec::with_capacity(resolver.records.len());
        for call in 0..resolver.records.len() as u32 {
            let (parent, typed) = (resolver.parent(call), resolver.place_of_call(call));
            lineages.push(if !resolver.is_expansion(call) {
                Lineage { outermost: NONE, is_whole: false }
            } else if resolver.is_expansion(parent) {
                let Lineage { outermost, is_whole } = lineages[parent as usize];
                let is_whole = is_whole
                    && is_whole_in(&lineages, typed.author, outermost)
                    && resolver.shown_site(call) == resolver.shown_site(parent);
                Lineage { outermost, is_whole }
            } else {
                let is_plain = typed.author == NONE
                    && typed.spelled.start < typed.spelled.end
                    && resolver.callee(call).kind != FrameKind::Attribute
                    && resolver.replaced_range(call).is_none();
                Lineage {
                    outermost: if is_plain { call } else { NONE },
                    is_whole: is_plain && resolver.shown_site(call) == typed.spelled,
                }
            });
        }
        let last = (NONE, NONE, SourceRange { source: NONE, start: 0, end: 0 });
        Self { resolver, lineages, sequence: Sequence::default(), last }
    }

    /// The outermost range of the next piece. There is none where only a trace can tell, as in a map with cuts.
    pub(super) fn next(&mut self, piece: Fragment) -> Option<Outermost> {
        let (resolver, context) = (&self.resolver, self.resolver.context(piece.origin));
        resolver.cuts.is_empty().then_some(())?;
        let (call, include, text, is_whole) = if resolver.is_expansion(context.carrier) {
            let Lineage { outermost, is_whole } = self.lineages[context.carrier as usize];
            (outermost != NONE).then_some(())?;
            let is_whole =
                is_whole && context.detour == NONE && is_whole_in(&self.lineages, context.author, outermost);
            (outermost, resolver.parent(outermost), resolver.place_of_call(outermost).spelled, is_whole)
        } else {
            (context.is_copy() && context.author == NONE && context.detour == NONE).then_some(())?;
            (NONE, context.carrier, piece.place(resolver).spelled, true)
        };
        let (last_call, last_include, last) = std::mem::replace(&mut self.last, (call, include, text));
        let follows = include == last_include && text.source == last.source && last.end <= text.start;
        if !follows && (call == NONE || call != last_call) {
            self.sequence = self.sequence.next(include);
        }
        Some(Outermost { call, sequence: self.sequence, is_whole })
    }
}

fn is_whole_in(lineages: &[Lineage], call: u32, outermost: u32) -> bool {
    lineages.get(call as usize).is_some_and(|lineage| lineage.is_whole && lineage.outermost == outermost)
}
