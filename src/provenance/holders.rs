//! Tells which expansions have output, while pieces come and go.

use super::Origin;
use super::ledger::{Ledger, NONE};

#[derive(Clone, Copy)]
enum Held {
    Record(u32),
    Detour(u32),
}

/// Reference counts along the links that [`Ledger::has_output`] follows.
#[derive(Default)]
pub(super) struct Holders {
    records: Vec<u32>,
    detours: Vec<u32>,
    /// Empty between calls, and kept for its room.
    pending: Vec<Held>,
}

impl Holders {
    /// Makes room for what was appended to the ledger.
    pub(super) fn grow(&mut self, ledger: &Ledger) {
        self.records.resize(ledger.records.len(), 0);
        self.detours.resize(ledger.detours.len(), 0);
    }

    pub(super) fn has_output(&self, record: u32) -> bool {
        self.records[record as usize] > 0
    }

    /// Counts a new piece.
    pub(super) fn add(&mut self, ledger: &Ledger, piece: Origin) {
        self.walk(ledger, piece, |count, _| {
            *count += 1;
            *count == 1
        });
    }

    /// Forgets a piece, and tells of each expansion that has no output without it.
    pub(super) fn remove(&mut self, ledger: &Ledger, piece: Origin, mut emptied: impl FnMut(u32)) {
        self.walk(ledger, piece, |count, held| {
            *count -= 1;
            if let (0, Held::Record(record)) = (*count, held) {
                emptied(record);
            }
            *count == 0
        });
    }

    /// `change` says whether to go on to what an entry holds in its turn.
    fn walk(&mut self, ledger: &Ledger, piece: Origin, mut change: impl FnMut(&mut u32, Held) -> bool) {
        let context = ledger.context(piece);
        self.pending.extend([Held::Record(context.carrier), Held::Detour(context.detour)]);
        while let Some(held) = self.pending.pop() {
            match held {
                Held::Record(NONE) | Held::Detour(NONE) => {}
                Held::Record(index) => {
                    if change(&mut self.records[index as usize], held) {
                        self.pending.push(Held::Record(ledger.parent(index)));
                    }
                }
                Held::Detour(index) => {
                    if change(&mut self.detours[index as usize], held) {
                        let link = ledger.detours[index as usize];
                        self.pending.extend([Held::Record(link.carrier), Held::Detour(link.earlier)]);
                    }
                }
            }
        }
    }
}
