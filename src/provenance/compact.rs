//! Drops the entries that no piece leads to.

use super::expanded::Run;
use super::ledger::{Anchor, Ledger, NONE};
use super::{Extent, Origin};

/// The lengths of the tables at some moment. Entries below it are never moved.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Floor {
    pub(super) callees: usize,
    pub(super) contexts: usize,
    detours: usize,
    pub(super) records: usize,
    operands: usize,
    anchors: usize,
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
    /// Records are visited from the last to the first, which reads memory in order. Those from
    /// here on have had their turn.
    swept: u32,
    /// Whether detours have had their turn, for the same reason. Until then only a list's head is marked.
    are_detours_swept: bool,
    /// Operands, and records that were marked after their turn.
    pending: Vec<(Table, u32)>,
}

impl Moves {
    /// Says whether the entry was dead until now.
    #[inline]
    fn mark(&mut self, table: Table, index: u32) -> bool {
        let above = (index as usize).wrapping_sub(self.floors[table as usize]);
        self.targets[table as usize].get_mut(above).is_some_and(|target| std::mem::take(target) == NONE)
    }

    #[inline]
    fn moved(&self, table: Table, index: u32) -> u32 {
        let above = (index as usize).wrapping_sub(self.floors[table as usize]);
        self.targets[table as usize].get(above).copied().unwrap_or(index)
    }

    #[inline]
    fn mark_record(&mut self, index: u32) {
        if self.mark(Table::Records, index) && index >= self.swept {
            self.pending.push((Table::Records, index));
        }
    }

    fn mark_operands(&mut self, list: u32) {
        if self.mark(Table::Operands, list) {
            self.pending.push((Table::Operands, list));
        }
    }

    #[inline(always)]
    fn mark_origin(&mut self, ledger: &Ledger, origin: Origin) {
        if self.mark(Table::Contexts, origin.context()) {
            let context = ledger.context(origin);
            self.mark_record(context.owner);
            self.mark_record(context.carrier);
            if context.detour != NONE {
                self.mark_detours(ledger, context.detour);
            }
        }
        if !origin.is_copy() {
            self.mark_operands(ledger.operand_list(origin));
        }
    }

    #[inline(never)]
    fn mark_detours(&mut self, ledger: &Ledger, mut detour: u32) {
        while self.mark(Table::Detours, detour) && self.are_detours_swept {
            self.mark_record(ledger.detours[detour as usize].carrier);
            detour = ledger.detours[detour as usize].earlier;
        }
    }

    #[inline(always)]
    fn mark_extent(&mut self, ledger: &Ledger, extent: Extent) {
        self.mark_origin(ledger, extent.first);
        self.mark_origin(ledger, extent.last);
    }

    #[inline(always)]
    fn mark_call(&mut self, ledger: &Ledger, index: u32) {
        let record = &ledger.records[index as usize];
        self.mark_extent(ledger, record.call());
        self.mark_origin(ledger, record.head_end);
        if let Some(cover) = ledger.cover(index) {
            self.mark_extent(ledger, cover);
        }
    }

    fn sweep_detours(&mut self, ledger: &Ledger) {
        let links = &ledger.detours[self.floors[Table::Detours as usize]..];
        for (above, link) in links.iter().enumerate().rev() {
            if self.targets[Table::Detours as usize][above] != NONE {
                self.mark_record(link.carrier);
                self.mark(Table::Detours, link.earlier);
            }
        }
        self.are_detours_swept = true;
    }

    fn mark_reachable(&mut self, ledger: &Ledger) {
        self.sweep_detours(ledger);
        let floor = self.floors[Table::Records as usize];
        loop {
            match self.pending.pop() {
                Some((Table::Records, index)) => self.mark_call(ledger, index),
                Some((_, index)) => {
                    self.mark_extent(ledger, ledger.operands[index as usize].extent);
                    self.mark_operands(ledger.operands[index as usize].previous);
                }
                None if self.swept as usize == floor => return,
                None => {
                    self.swept -= 1;
                    if self.targets[Table::Records as usize][self.swept as usize - floor] != NONE {
                        self.mark_call(ledger, self.swept);
                    }
                }
            }
        }
    }

    /// A dead expansion must go, since it would be listed. Dead contexts only take room, so they
    /// wait until they are half of all.
    fn is_worth_it(&self) -> bool {
        let dead =
            |table: Table| self.targets[table as usize].iter().filter(|&&target| target == NONE).count();
        dead(Table::Records) + dead(Table::Operands) + dead(Table::Detours) > 0
            || dead(Table::Contexts) * 2 > self.targets[Table::Contexts as usize].len()
    }

    /// Numbers the live entries.
    fn number(&mut self) {
        for (targets, floor) in self.targets.iter_mut().zip(self.floors) {
            let live = targets.iter_mut().filter(|target| **target != NONE);
            live.zip(floor as u32..).for_each(|(target, index)| *target = index);
        }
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
            anchors: self.anchors.len(),
        }
    }

    pub(super) fn compact_all(&mut self, runs: &mut [Run], end: &mut Origin) {
        if !self.is_compact(runs) {
            self.compact(Floor::default(), runs, end);
        }
    }

    pub(super) fn has_few_contexts(&self, runs: &[Run]) -> bool {
        self.contexts.len() <= runs.len() + 2 * self.records.len()
    }

    /// Whether every expansion is sure to be live, and the contexts too few to matter. This is the
    /// usual case, and takes a third of the work of finding what is live.
    fn is_compact(&self, runs: &[Run]) -> bool {
        let is_plain = self.detours.is_empty() && self.operands.is_empty();
        if !is_plain || !self.has_few_contexts(runs) {
            return false;
        }
        // Shifted by one, so that `NONE` has a place.
        let mut is_live = vec![false; self.records.len() + 1];
        let mark = |is_live: &mut [bool], origin: Origin| {
            let context = self.context(origin);
            is_live[context.owner.wrapping_add(1) as usize] = true;
            is_live[context.carrier.wrapping_add(1) as usize] = true;
        };
        runs.iter().for_each(|run| mark(&mut is_live, run.origin));
        self.anchors.iter().for_each(|anchor| is_live[anchor.record as usize + 1] = true);
        self.records.iter().enumerate().rev().all(|(index, record)| {
            mark(&mut is_live, record.first);
            if record.last.context() != record.first.context() {
                mark(&mut is_live, record.last);
            }
            is_live[index + 1]
        })
    }

    /// The expansions that the output leads to, without the help of anchors.
    pub(super) fn reached(&self, runs: &[Run], end: Origin) -> Vec<u32> {
        let all = 0..self.records.len() as u32;
        if self.anchors.is_empty() {
            return all.collect();
        }
        let moves = self.find_live(Floor::default(), runs, end, &[]);
        all.filter(|&index| moves.moved(Table::Records, index) != NONE).collect()
    }

    fn find_live(&self, floor: Floor, runs: &[Run], end: Origin, anchors: &[Anchor]) -> Moves {
        let floors = [floor.contexts, floor.detours, floor.records, floor.operands];
        let lens = [self.contexts.len(), self.detours.len(), self.records.len(), self.operands.len()];
        let targets = std::array::from_fn(|table| vec![NONE; lens[table] - floors[table]]);
        let mut moves = Moves {
            floors,
            targets,
            swept: self.records.len() as u32,
            are_detours_swept: false,
            pending: Vec::new(),
        };
        for origin in runs.iter().map(|run| run.origin).chain([end]) {
            moves.mark_origin(self, origin);
        }
        for extent in self.callees[floor.callees..].iter().filter_map(|callee| callee.definition) {
            moves.mark_extent(self, extent);
        }
        anchors.iter().for_each(|anchor| moves.mark_record(anchor.record));
        moves.mark_reachable(self);
        moves
    }

    /// Keeps, above `floor`, only what `runs`, `end`, the anchors and the definitions lead to. Order is kept.
    pub(super) fn compact(&mut self, floor: Floor, runs: &mut [Run], end: &mut Origin) {
        let mut moves = self.find_live(floor, runs, *end, &self.anchors[floor.anchors..]);
        if !moves.is_worth_it() {
            return;
        }
        moves.number();

        let Self { contexts, detours, records, operands, callees, anchors, covers, settled, .. } = self;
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
        moves.slide(Table::Records, records, |record| record.moved(0, origin));
        moves.slide(Table::Operands, operands, |mut operand| {
            operand.extent = operand.extent.map(origin);
            operand.previous = moves.moved(Table::Operands, operand.previous);
            operand
        });
        for callee in &mut callees[floor.callees..] {
            callee.definition = callee.definition.map(|extent| extent.map(origin));
        }
        for anchor in &mut anchors[floor.anchors..] {
            anchor.record = moves.moved(Table::Records, anchor.record);
        }
        covers.retain_mut(|cover| {
            cover.record = moves.moved(Table::Records, cover.record);
            if cover.record != NONE {
                cover.extent = cover.extent.map(origin);
            }
            cover.record != NONE
        });
        for run in runs {
            run.origin = origin(run.origin);
        }
        *end = origin(*end);
        settled.truncate(floor.records);
    }
}
