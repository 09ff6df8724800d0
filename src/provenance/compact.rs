//! Drops the entries that no piece leads to.

use super::expanded::Run;
use super::ledger::{Ledger, NONE};
use super::{Extent, Origin};

/// The lengths of the tables at some moment. Entries below it are never moved.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Floor {
    pub(super) callees: usize,
    pub(super) contexts: usize,
    detours: usize,
    records: usize,
    operands: usize,
}

#[derive(Clone, Copy)]
enum Table {
    Contexts,
    Detours,
    Records,
    Operands,
}

/// For each entry above the floor: `NONE` while it is dead, and in the end its new index.
struct Moves {
    floors: [usize; 4],
    targets: [Vec<u32>; 4],
    pending: Vec<(Table, usize)>,
}

impl Moves {
    #[inline]
    fn mark(&mut self, table: Table, index: u32) {
        let above = (index as usize).wrapping_sub(self.floors[table as usize]);
        if let Some(target @ &mut NONE) = self.targets[table as usize].get_mut(above) {
            *target = 0;
            self.pending.push((table, index as usize));
        }
    }

    #[inline]
    fn moved(&self, table: Table, index: u32) -> u32 {
        let above = (index as usize).wrapping_sub(self.floors[table as usize]);
        self.targets[table as usize].get(above).copied().unwrap_or(index)
    }

    #[inline]
    fn mark_origin(&mut self, ledger: &Ledger, origin: Origin) {
        self.mark(Table::Contexts, origin.context());
        if !origin.is_copy() {
            self.mark(Table::Operands, ledger.operand_list(origin));
        }
    }

    fn mark_extent(&mut self, ledger: &Ledger, extent: Extent) {
        self.mark_origin(ledger, extent.first);
        self.mark_origin(ledger, extent.last);
    }

    fn mark_reachable(&mut self, ledger: &Ledger) {
        while let Some((table, index)) = self.pending.pop() {
            match table {
                Table::Contexts => {
                    let context = ledger.contexts[index];
                    self.mark(Table::Records, context.owner);
                    self.mark(Table::Records, context.carrier);
                    self.mark(Table::Detours, context.detour);
                }
                Table::Detours => {
                    self.mark(Table::Records, ledger.detours[index].carrier);
                    self.mark(Table::Detours, ledger.detours[index].earlier);
                }
                Table::Records => {
                    self.mark_extent(ledger, ledger.records[index].call);
                    self.mark_origin(ledger, ledger.records[index].head_end);
                }
                Table::Operands => {
                    self.mark_extent(ledger, ledger.operands[index].extent);
                    self.mark(Table::Operands, ledger.operands[index].previous);
                }
            }
        }
    }

    /// Numbers the live entries, and says whether any is dead.
    fn number(&mut self) -> bool {
        let mut has_dead = false;
        for (targets, floor) in self.targets.iter_mut().zip(self.floors) {
            let live = targets.iter_mut().filter(|target| **target != NONE).zip(floor as u32..);
            has_dead |= live.map(|(target, index)| *target = index).count() < targets.len();
        }
        has_dead
    }

    fn slide<T: Copy>(&self, table: Table, entries: &mut Vec<T>, renumber: impl Fn(T) -> T) {
        let floor = self.floors[table as usize];
        let mut len = floor;
        for (above, _) in
            self.targets[table as usize].iter().enumerate().filter(|(_, target)| **target != NONE)
        {
            entries[len] = renumber(entries[floor + above]);
            len += 1;
        }
        entries.truncate(len);
    }
}

impl Ledger {
    pub(super) fn top(&self) -> Floor {
        Floor {
            callees: self.callees.len(),
            contexts: self.contexts.len(),
            detours: self.detours.len(),
            records: self.records.len(),
            operands: self.operands.len(),
        }
    }

    /// Keeps, above `floor`, only what `runs`, `end` and the definitions lead to. Order is kept.
    pub(super) fn compact(&mut self, floor: Floor, runs: &mut [Run], end: &mut Origin) {
        let floors = [floor.contexts, floor.detours, floor.records, floor.operands];
        let lens = [self.contexts.len(), self.detours.len(), self.records.len(), self.operands.len()];
        let targets = std::array::from_fn(|table| vec![NONE; lens[table] - floors[table]]);
        let mut moves = Moves { floors, targets, pending: Vec::new() };
        for origin in runs.iter().map(|run| run.origin).chain([*end]) {
            moves.mark_origin(self, origin);
            moves.mark_reachable(self);
        }
        for extent in self.callees[floor.callees..].iter().filter_map(|callee| callee.definition) {
            moves.mark_extent(self, extent);
        }
        moves.mark_reachable(self);
        if !moves.number() {
            return;
        }

        let Self { contexts, detours, records, operands, callees, settled, .. } = self;
        moves.slide(Table::Contexts, contexts, |mut context| {
            context.owner = moves.moved(Table::Records, context.owner);
            context.carrier = moves.moved(Table::Records, context.carrier);
            context.detour = moves.moved(Table::Detours, context.detour);
            context
        });
        let origin = |old: Origin| {
            let mut new = old.in_context(moves.moved(Table::Contexts, old.context()));
            if !new.is_copy() && contexts[new.context() as usize].source == NONE {
                new.offset = moves.moved(Table::Operands, new.offset);
            }
            new
        };
        moves.slide(Table::Detours, detours, |mut link| {
            link.carrier = moves.moved(Table::Records, link.carrier);
            link.earlier = moves.moved(Table::Detours, link.earlier);
            link
        });
        moves.slide(Table::Records, records, |mut record| {
            (record.call, record.head_end) = (record.call.map(origin), origin(record.head_end));
            record
        });
        moves.slide(Table::Operands, operands, |mut operand| {
            operand.extent = operand.extent.map(origin);
            operand.previous = moves.moved(Table::Operands, operand.previous);
            operand
        });
        for callee in &mut callees[floor.callees..] {
            callee.definition = callee.definition.map(|extent| extent.map(origin));
        }
        for run in runs {
            run.origin = origin(run.origin);
        }
        *end = origin(*end);
        settled.truncate(floor.records);
    }
}
