//! From a [`Trace`] to the parts of a location other than its span.

use rustc_hash::FxHashSet;

use super::location::History;
use super::{Frame, Location, Resolver, Trace};
use crate::provenance::tables::{Extent, FrameKind, NONE, Origin, PieceKind, Pieces};
use crate::source::Span;

/// A pasted token names at most this many operands, since repeated pasting can double them.
const MAX_OPERANDS: usize = 32;

impl Resolver<'_> {
    /// A location with everything worked out, which holds on to no tables.
    pub(crate) fn locate(&self, trace: Trace) -> Location {
        let span = self.span(self.shown(trace.join, trace.first));
        Location::complete(
            self.kind_and_doubt(&trace),
            span,
            self.spelling(trace.join, trace.first),
            self.history(&trace),
        )
    }

    /// The same for all the text of some pieces.
    pub(crate) fn locate_all(&self, pieces: &Pieces) -> Location {
        self.locate(match pieces.len {
            0 => self.trace_point(pieces.end),
            len => self.trace_to_show(&pieces.starts, 0..len),
        })
    }

    /// The same for an extent in the tables.
    pub(crate) fn locate_extent(&self, extent: Extent) -> Location {
        self.locate(Trace {
            join: self.join_extent(extent),
            first: extent.first,
            last: extent.last,
            is_partial: false,
        })
    }

    /// A range's kind, and whether its place is approximate.
    #[inline]
    pub(super) fn kind_and_doubt(
        &self,
        &Trace { join, first, last, is_partial }: &Trace,
    ) -> (PieceKind, bool) {
        let (start, end) = (self.context(first), self.context(last));
        let are_ends_unrelated = join.place.is_none() && !self.is_expansion(join.common);
        (start.kind, start.is_approximate || end.is_approximate || are_ends_unrelated || is_partial)
    }

    pub(super) fn history(&self, &Trace { join, first, last, .. }: &Trace) -> History {
        let (start, end) = (self.context(first), self.context(last));
        // Detours and operands count only if the same calls made both ends and carried them last.
        let are_alike = start.carrier == end.carrier && start.author == end.author;
        let frames = self.frames(join.common, if are_alike { [start.detour, end.detour] } else { [NONE; 2] });
        let author = self.records.get(join.place.map_or(join.common, |place| place.author) as usize);
        let author = author.and_then(|author| {
            frames.iter().position(|frame| frame.id() == author.id && frame.kind() != FrameKind::Include)
        });
        let pasted = [first, last].into_iter().filter(|&end| are_alike && self.operand_list(end) != NONE);
        let operands = pasted.map(|end| self.operand_spans(end)).find(|spans| !spans.is_empty());
        History {
            frames,
            author: author.map(|index| index as u32),
            operands: operands.unwrap_or_default().into(),
        }
    }

    /// The calls that both ends of a range passed through.
    fn frames(&self, carrier: u32, [first_detour, last_detour]: [u32; 2]) -> Box<[Frame]> {
        if first_detour != NONE && last_detour != NONE {
            let mut trail = self.trail(carrier, first_detour);
            if first_detour != last_detour {
                let last: FxHashSet<u32> = self.trail(carrier, last_detour).into_iter().collect();
                trail.retain(|call| last.contains(call));
            }
            return trail.into_iter().map(|call| self.frame(call)).collect();
        }
        let mut frames = Vec::with_capacity(self.ancestry(carrier).count());
        frames.extend(self.ancestry(carrier).map(|call| self.frame(call)));
        frames.into()
    }

    pub(crate) fn frame(&self, call: u32) -> Frame {
        let (record, callee) = (self.record(call), self.callee(call));
        // An include's empty definition only says which file it is.
        let definition =
            callee.definition.filter(|name| !(name.is_empty && callee.kind == FrameKind::Include));
        Frame {
            kind: callee.kind,
            name: callee.name.clone(),
            id: record.id,
            rule: record.rule(),
            call: self.spelling_of(record.call()).unwrap_or_else(|| self.typed_at(record.head())),
            definition: definition.map(|name| self.typed_at(name)),
        }
    }

    /// Where the operands of a token were typed. One that was itself pasted gives way to its own.
    pub(crate) fn operand_spans(&self, token: Origin) -> Vec<Span> {
        let leaves = self.walk_operands(token).take(MAX_OPERANDS * 8).filter(|operand| !operand.is_pasted);
        let typed = leaves.filter_map(|operand| self.spelling_of(operand.extent));
        let mut spans: Vec<Span> = typed.take(MAX_OPERANDS).collect();
        spans.reverse();
        spans
    }
}
