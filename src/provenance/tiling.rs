//! A map without its text and its indexes, which is all that composing reads.

use super::Origin;
use super::expanded::Run;
use super::ledger::Ledger;

/// Up to this many pieces and calls, a step is cheaper to apply to a piece table than to compose.
const SMALL: usize = 256;

#[derive(Clone)]
pub(super) struct Unindexed {
    pub(super) ledger: Ledger,
    pub(super) runs: Vec<Run>,
    pub(super) end: Origin,
    pub(super) len: usize,
}

impl Unindexed {
    pub(super) fn tiling(&self) -> Tiling<'_> {
        Tiling { ledger: &self.ledger, runs: &self.runs, end: self.end, len: self.len }
    }

    pub(super) fn is_small(&self) -> bool {
        self.runs.len() + self.ledger.records.len() <= SMALL
    }
}

/// A view of the pieces of a text of `len` bytes, and of the tables that they point into.
#[derive(Clone, Copy)]
pub(super) struct Tiling<'a> {
    pub(super) ledger: &'a Ledger,
    pub(super) runs: &'a [Run],
    pub(super) end: Origin,
    pub(super) len: usize,
}

impl Tiling<'_> {
    pub(super) fn end_of(self, piece: usize) -> u32 {
        self.runs.get(piece + 1).map_or(self.len as u32, |next| next.start)
    }
}
