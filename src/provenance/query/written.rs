//! Which written text an edit of the expanded text may change.
//!
//! The span that an error is shown at is never a fallback here: it is often a call, and a change
//! meant for the macro's body must not land on it.

use super::MappedText;
use crate::provenance::resolve::{Bias, ExpandedRange, Trace};
use crate::provenance::tables::{MapError, NONE, PieceKind};
use crate::source::Span;

impl MappedText {
    pub(crate) fn written(&self, range: ExpandedRange) -> Result<Option<Span>, MapError> {
        let Trace { join, first, .. } = self.trace(range)?;
        let (tables, bytes) = (&self.map().tables, range.range());
        let source = tables.context(first).source;
        let is_one_copy = self.pieces_in(bytes.clone()).all(|piece| {
            let start = piece.range().start.max(bytes.start);
            let origin = piece.origin().advance(start - piece.range().start);
            origin.is_copy()
                && piece.context().source == source
                && origin.offset == first.advance(start - bytes.start).offset
        });
        let start = first.offset as usize;
        let is_written = is_one_copy && first.is_copy() && join.place.is_some();
        Ok(is_written.then(|| Span::covering(&tables.sources[source as usize], start..start + bytes.len())))
    }

    /// The written text that starts (`Bias::Left`) or ends (`Bias::Right`) `construct`, such that
    /// text typed on that side of it would come out beside the construct.
    ///
    /// An argument's edge is no such place unless the whole construct was in the arguments: in
    /// `m!(A)`, a `;` after `A` would change what the macro's pattern sees.
    pub(crate) fn written_edge(
        &self,
        construct: ExpandedRange,
        side: Bias,
    ) -> Result<Option<Span>, MapError> {
        let Trace { join, first, last, .. } = self.trace(construct)?;
        // An empty range at the construct's start leans left, away from it, hence the names of the sides.
        let (resolver, bytes, common) = (self.resolver(), construct.range(), join.common);
        let edge = resolver.context(if side == Bias::Left { first } else { last });
        let is_inserted = edge.kind == PieceKind::Synthesized && edge.source != NONE;
        let is_typed = !edge.is_approximate && !is_inserted;
        if let Some(place) = join.place.filter(|place| place.spelled.source != NONE && is_typed) {
            let is_argument = place.author != common && resolver.is_expansion(common);
            let mut pieces = self.pieces_in(bytes.clone()).filter(|piece| piece.context().carrier == common);
            let has_body_between =
                pieces.any(|piece| piece.context().author != place.author && !piece.text().trim().is_empty());
            let mut passed = resolver.ancestry(common).take_while(|&call| call != place.author);
            if !(is_argument
                && (has_body_between || passed.any(|call| resolver.record(call).has_fixed_arity())))
            {
                return Ok(Some(resolver.span(place.spelled)));
            }
        }
        // What is left is an edge in the body of the call that holds the construct.
        if bytes.is_empty() || edge.author != common || edge.carrier != common {
            return Ok(None);
        }
        self.written(self.range(match side {
            Bias::Left => bytes.start..self.text.text().ceil_char_boundary(bytes.start + 1),
            Bias::Right => self.text.text().floor_char_boundary(bytes.end - 1)..bytes.end,
        }))
    }
}
