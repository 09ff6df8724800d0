//! Tells which calls have output, while pieces come and go.

use crate::provenance::tables::{NONE, Origin, Tables};

#[derive(Clone, Copy)]
enum Entry {
    Record(u32),
    Detour(u32),
}

/// Reference counts along the links that [`Tables::output_ranges`] follows. That takes a pass over the whole map,
/// and this takes only the pieces that change.
#[derive(Default)]
pub(super) struct RefCounts {
    records: Vec<u32>,
    detours: Vec<u32>,
    /// The work list of `walk`. It is kept to spare an allocation.
    pending: Vec<Entry>,
}

impl RefCounts {
    /// Makes room for what was appended to the tables.
    pub(super) fn grow(&mut self, tables: &Tables) {
        self.records.resize(tables.records.len(), 0);
        self.detours.resize(tables.detours.len(), 0);
    }

    pub(super) fn has_output(&self, record: u32) -> bool {
        self.records[record as usize] > 0
    }

    /// Counts a new piece.
    pub(super) fn add(&mut self, tables: &Tables, piece: Origin) {
        self.walk(tables, piece, |count, _| {
            *count += 1;
            *count == 1
        });
    }

    /// Forgets a piece, and tells of each call that has no output without it.
    pub(super) fn remove(&mut self, tables: &Tables, piece: Origin, mut emptied: impl FnMut(u32)) {
        self.walk(tables, piece, |count, entry| {
            *count -= 1;
            if let (0, Entry::Record(record)) = (*count, entry) {
                emptied(record);
            }
            *count == 0
        });
    }

    /// Changes the counts of what a piece refers to. `change` says whether to go on to what that refers to.
    fn walk(&mut self, tables: &Tables, piece: Origin, mut change: impl FnMut(&mut u32, Entry) -> bool) {
        let context = tables.context(piece);
        self.pending.extend([Entry::Record(context.carrier), Entry::Detour(context.detour)]);
        while let Some(entry) = self.pending.pop() {
            match entry {
                Entry::Record(NONE) | Entry::Detour(NONE) => {}
                Entry::Record(index) => {
                    if change(&mut self.records[index as usize], entry) {
                        self.pending.push(Entry::Record(tables.parent(index)));
                    }
                }
                Entry::Detour(index) => {
                    if change(&mut self.detours[index as usize], entry) {
                        let link = tables.detours[index as usize];
                        self.pending.extend([Entry::Record(link.carrier), Entry::Detour(link.previous)]);
                    }
                }
            }
        }
    }
}
