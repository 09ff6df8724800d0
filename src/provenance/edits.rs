//! Which written text an edit of the expanded text may change.
//!
//! The span that an error is shown at is never a fallback here: it is often a call, and a change
//! meant for the macro's body must not land on it.

use super::ledger::NONE;
use super::lift::Traced;
use super::{Bias, Expanded, ExpandedRange, MapError};
use crate::source::Span;

impl Expanded {
    /// The one stretch of written text, in a macro body or not, that `range` is a copy of.
    ///
    /// # Errors
    /// As for [`resolve`](Self::resolve).
    pub fn written(&self, range: ExpandedRange) -> Result<Option<Span>, MapError> {
        let Traced { reach, first, .. } = self.trace(range)?;
        let (ledger, bytes) = (&self.map().ledger, range.range());
        let source = ledger.context(first).source;
        let is_one_copy = self.pieces_in(bytes.clone()).all(|piece| {
            let start = piece.range().start.max(bytes.start);
            let origin = self.origin_at(start);
            origin.is_copy()
                && piece.context().source == source
                && origin.offset == first.advance(start - bytes.start).offset
        });
        let start = first.offset as usize;
        let is_written = is_one_copy && first.is_copy() && reach.joined.is_some();
        Ok(is_written.then(|| Span::covering(&ledger.sources[source as usize], start..start + bytes.len())))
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
        let Traced { reach, first, last } = self.trace(construct)?;
        let (ledger, bytes) = (&self.map().ledger, construct.range());
        let edge = ledger.context(if side == Bias::Left { first } else { last });
        if let Some(spot) = reach.joined.filter(|spot| spot.spelled.source != NONE && !edge.is_approximate) {
            let is_argument = spot.owner != reach.common && ledger.is_in_macro(reach.common);
            let mut beside =
                self.pieces_in(bytes.clone()).filter(|piece| piece.context().carrier == reach.common);
            let is_mixed =
                beside.any(|piece| piece.context().owner != spot.owner && !piece.text().trim().is_empty());
            let mut takers = ledger.ancestry(reach.common).take_while(|&taker| taker != spot.owner);
            if !(is_argument && (is_mixed || takers.any(|taker| ledger.records[taker as usize].is_rigid()))) {
                return Ok(Some(ledger.span(spot.spelled)));
            }
        }
        if bytes.is_empty() || edge.owner != reach.common || edge.carrier != reach.common {
            return Ok(None);
        }
        self.written(self.range(match side {
            Bias::Left => bytes.start..self.text().ceil_char_boundary(bytes.start + 1),
            Bias::Right => self.text().floor_char_boundary(bytes.end - 1)..bytes.end,
        }))
    }
}
