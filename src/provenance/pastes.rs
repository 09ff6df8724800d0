//! How a pasted token was put together, paste by paste.

use super::ledger::{Ledger, NONE};
use super::{Expanded, Origin};
use crate::source::Span;

/// Repeated pasting can double the operands, so only this many are followed.
const MAX_VISITED: usize = 256;

impl Ledger {
    /// Appends the typed parts of a synthesized token to `parts`, and each finished paste in it to `pastes`.
    fn unpaste(
        &self,
        token: Origin,
        parts: &mut Vec<Span>,
        pastes: &mut Vec<Vec<Span>>,
        left: &mut usize,
    ) -> Option<()> {
        let first = self.operands.get(self.operand_list(token) as usize)?;
        let list: Vec<_> =
            std::iter::successors(Some(first), |operand| self.operands.get(operand.previous as usize))
                .collect();
        for extent in list.into_iter().rev().map(|operand| operand.extent) {
            *left = left.checked_sub(1)?;
            if self.operand_list(extent.first) == NONE {
                parts.push(self.spelling(self.reach_of(extent))?);
                continue;
            }
            let start = parts.len();
            self.unpaste(extent.first, parts, pastes, left)?;
            // In `a ## b ## c`, the first paste is only a step of the second.
            if self.context(extent.first).owner != self.context(token).owner {
                pastes.push(parts[start..].to_vec());
            }
        }
        Some(())
    }
}

impl Expanded {
    /// The pastes that led to the token at an offset, in their order, each as the typed text of its parts.
    /// The last is the token itself. There are none if a part was typed nowhere.
    pub(crate) fn pastes(&self, offset: usize) -> Vec<Vec<Span>> {
        let (mut parts, mut pastes, mut left) = (Vec::new(), Vec::new(), MAX_VISITED);
        match self.map().ledger.unpaste(self.origin_at(offset), &mut parts, &mut pastes, &mut left) {
            Some(()) => pastes.into_iter().chain([parts]).collect(),
            None => Vec::new(),
        }
    }
}
