//! Garbage collection: drops the entries that no piece leads to, and closes the gaps.
//!
//! It marks and compacts. The roots are the pieces, the text's end, the empty calls, the cuts and the definitions. Sources
//! and callees are never dropped, since a recorder's handles to them last.

use super::{EmptyCall, Extent, Map, NONE, Origin, PieceStart, Renumbering, Table, Tables};

/// The lengths of the tables at some moment. A collection from there on moves no entry below it, and so
/// costs only as much as was added since.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Watermark {
    callees: usize,
    pub(crate) contexts: usize,
    detours: usize,
    pub(crate) records: usize,
    operands: usize,
    empty_calls: usize,
    replaced_ranges: usize,
}

/// Which entries above a watermark are live. The arrays go by the first four [`Table`]s.
struct Marks {
    watermarks: [usize; 4],
    /// For each entry: `NONE` while it is dead, 0 once it is marked, and in the end its new index.
    targets: [Vec<u32>; 4],
    /// Records are scanned from the last to the first, which reads memory in order. The scan has passed
    /// those from here on.
    scanned_from: u32,
    /// Detours are scanned in the same way. Until then, only the head of each list is marked.
    are_detours_scanned: bool,
    /// Operands, and records that were marked after the scan had passed them.
    pending: Vec<(Table, u32)>,
}

impl Marks {
    /// Says whether the entry was dead until now.
    #[inline]
    fn mark(&mut self, table: Table, index: u32) -> bool {
        let above = (index as usize).wrapping_sub(self.watermarks[table as usize]);
        self.targets[table as usize].get_mut(above).is_some_and(|target| std::mem::take(target) == NONE)
    }

    #[inline(always)]
    fn target(&self, table: Table, index: u32) -> u32 {
        let Some(targets) = self.targets.get(table as usize) else { return index };
        targets.get((index as usize).wrapping_sub(self.watermarks[table as usize])).copied().unwrap_or(index)
    }

    #[inline]
    fn mark_record(&mut self, index: u32) {
        if self.mark(Table::Records, index) && index >= self.scanned_from {
            self.pending.push((Table::Records, index));
        }
    }

    fn mark_operands(&mut self, list: u32) {
        if self.mark(Table::Operands, list) {
            self.pending.push((Table::Operands, list));
        }
    }

    #[inline(always)]
    fn mark_origin(&mut self, tables: &Tables, origin: Origin) {
        if self.mark(Table::Contexts, origin.context()) {
            let context = tables.context(origin);
            self.mark_record(context.author);
            self.mark_record(context.carrier);
            if context.detour != NONE {
                self.mark_detours(tables, context.detour);
            }
        }
        if !origin.is_copy() {
            self.mark_operands(tables.operand_list(origin));
        }
    }

    #[inline(never)]
    fn mark_detours(&mut self, tables: &Tables, mut detour: u32) {
        while self.mark(Table::Detours, detour) && self.are_detours_scanned {
            self.mark_record(tables.detours[detour as usize].carrier);
            detour = tables.detours[detour as usize].previous;
        }
    }

    #[inline(always)]
    fn mark_extent(&mut self, tables: &Tables, extent: Extent) {
        self.mark_origin(tables, extent.first);
        self.mark_origin(tables, extent.last);
    }

    #[inline(always)]
    fn mark_call(&mut self, tables: &Tables, call: u32) {
        let record = tables.record(call);
        self.mark_extent(tables, record.call());
        self.mark_origin(tables, record.head_end);
        if let Some(replaced) = tables.replaced_range(call) {
            self.mark_extent(tables, replaced);
        }
    }

    fn scan_detours(&mut self, tables: &Tables) {
        let links = &tables.detours[self.watermarks[Table::Detours as usize]..];
        for (above, link) in links.iter().enumerate().rev() {
            if self.targets[Table::Detours as usize][above] != NONE {
                self.mark_record(link.carrier);
                self.mark(Table::Detours, link.previous);
            }
        }
        self.are_detours_scanned = true;
    }

    /// Marks all that the marked entries lead to.
    fn mark_reachable(&mut self, tables: &Tables) {
        self.scan_detours(tables);
        let watermark = self.watermarks[Table::Records as usize];
        loop {
            match self.pending.pop() {
                Some((Table::Records, index)) => self.mark_call(tables, index),
                Some((_, index)) => {
                    self.mark_extent(tables, tables.operands[index as usize].extent);
                    self.mark_operands(tables.operands[index as usize].previous);
                }
                None if self.scanned_from as usize == watermark => return,
                None => {
                    self.scanned_from -= 1;
                    if self.targets[Table::Records as usize][self.scanned_from as usize - watermark] != NONE {
                        self.mark_call(tables, self.scanned_from);
                    }
                }
            }
        }
    }

    /// Dead calls and operands must go, since queries list them. Dead contexts only take room, so they may
    /// stay until they are half of all.
    fn is_worth_compacting(&self) -> bool {
        let dead =
            |table: Table| self.targets[table as usize].iter().filter(|&&target| target == NONE).count();
        dead(Table::Records) + dead(Table::Operands) + dead(Table::Detours) > 0
            || dead(Table::Contexts) * 2 > self.targets[Table::Contexts as usize].len()
    }

    fn number_live_entries(&mut self) {
        for (targets, watermark) in self.targets.iter_mut().zip(self.watermarks) {
            let live = targets.iter_mut().filter(|target| **target != NONE);
            live.zip(watermark as u32..).for_each(|(target, index)| *target = index);
        }
    }

    /// Moves a table's live entries down over the dead ones.
    fn compact<T>(&self, table: Table, entries: &mut Vec<T>, renumber: impl Fn(&T) -> T) {
        let (watermark, targets) = (self.watermarks[table as usize], &self.targets[table as usize]);
        let mut len = watermark;
        for (above, _) in targets.iter().enumerate().filter(|(_, target)| **target != NONE) {
            entries[len] = renumber(&entries[watermark + above]);
            len += 1;
        }
        entries.truncate(len);
    }
}

impl Tables {
    pub(crate) fn watermark(&self) -> Watermark {
        Watermark {
            callees: self.callees.len(),
            contexts: self.contexts.len(),
            detours: self.detours.len(),
            records: self.records.len(),
            operands: self.operands.len(),
            empty_calls: self.empty_calls.len(),
            replaced_ranges: self.replaced_ranges.len(),
        }
    }

    /// Drops all that was added since a watermark, but for sources. No cut or call text may have been.
    pub(crate) fn truncate(&mut self, watermark: Watermark) {
        self.callees.truncate(watermark.callees);
        self.contexts.truncate(watermark.contexts);
        self.detours.truncate(watermark.detours);
        self.records.truncate(watermark.records);
        self.operands.truncate(watermark.operands);
        self.empty_calls.truncate(watermark.empty_calls);
        self.replaced_ranges.truncate(watermark.replaced_ranges);
    }

    fn mark_live(&self, from: Watermark, pieces: &[PieceStart], end: Origin, kept: &[EmptyCall]) -> Marks {
        let watermarks = [from.contexts, from.detours, from.records, from.operands];
        let lens = [self.contexts.len(), self.detours.len(), self.records.len(), self.operands.len()];
        let mut marks = Marks {
            watermarks,
            targets: std::array::from_fn(|table| vec![NONE; lens[table] - watermarks[table]]),
            scanned_from: self.records.len() as u32,
            are_detours_scanned: false,
            pending: Vec::new(),
        };
        for origin in pieces.iter().map(|piece| piece.origin).chain([end]).chain(self.cuts.iter().copied()) {
            marks.mark_origin(self, origin);
        }
        for extent in self.callees[from.callees..].iter().filter_map(|callee| callee.definition) {
            marks.mark_extent(self, extent);
        }
        kept.iter().for_each(|call| marks.mark_record(call.record));
        marks.mark_reachable(self);
        marks
    }

    /// Collects the garbage above a watermark. `pieces` are those that were added since, and are renumbered
    /// along with `end`. The entries keep their order. Says whether any index has changed its meaning.
    pub(crate) fn collect_garbage(
        &mut self,
        from: Watermark,
        pieces: &mut [PieceStart],
        end: &mut Origin,
    ) -> bool {
        let mut marks = self.mark_live(from, pieces, *end, &self.empty_calls[from.empty_calls..]);
        if !marks.is_worth_compacting() {
            return false;
        }
        marks.number_live_entries();
        let new_index = |table: Table, index: u32| marks.target(table, index);
        let new = Renumbering { old_contexts: &self.contexts, new_index };
        marks.compact(Table::Detours, &mut self.detours, |old| new.detour(old));
        marks.compact(Table::Records, &mut self.records, |old| new.record(old));
        marks.compact(Table::Operands, &mut self.operands, |old| new.operand(old));
        self.callees[from.callees..].iter_mut().for_each(|callee| *callee = new.callee(callee));
        for call in &mut self.empty_calls[from.empty_calls..] {
            call.record = new.index(Table::Records, call.record);
        }
        self.replaced_ranges.retain(|replaced| new.index(Table::Records, replaced.record) != NONE);
        self.replaced_ranges.iter_mut().for_each(|replaced| *replaced = new.replaced_range(replaced));
        pieces.iter_mut().for_each(|piece| piece.origin = new.origin(piece.origin));
        self.cuts.iter_mut().chain([end]).for_each(|origin| *origin = new.origin(*origin));
        let call_texts = std::mem::take(&mut self.call_texts);
        self.call_texts.extend(&call_texts, |call| new.index(Table::Records, call));
        // The contexts go last, since renumbering an origin reads the old ones.
        let new = Renumbering { old_contexts: &[], new_index };
        marks.compact(Table::Contexts, &mut self.contexts, |old| new.context(old));
        true
    }
}

impl Map {
    pub(crate) fn collect_garbage(&mut self) {
        self.tables.collect_garbage(Watermark::default(), &mut self.pieces.starts, &mut self.pieces.end);
    }

    /// The calls that would be live if empty calls were no roots.
    pub(crate) fn calls_reached_from_output(&self) -> Vec<u32> {
        let all = 0..self.tables.records.len() as u32;
        if self.tables.empty_calls.is_empty() {
            return all.collect();
        }
        let marks = self.tables.mark_live(Watermark::default(), &self.pieces.starts, self.pieces.end, &[]);
        all.filter(|&call| marks.target(Table::Records, call) != NONE).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::provenance::tables::{Context, ExpansionId, Operand, PieceKind, Record, append};

    /// Tables with a file, and the origin of its start.
    fn file() -> (Tables, Origin) {
        let mut tables = Tables::default();
        let start = tables.origin(Context::typed(0, NONE), 0);
        (tables, start)
    }

    /// Adds a call, and returns the origin of its body.
    fn call(tables: &mut Tables, id: u64, at: Origin) -> Origin {
        let call = append(&mut tables.records, Record::new(ExpansionId(id), 0, 0, at.extent(1), at));
        tables.origin(Context { kind: PieceKind::Body, author: call, ..Context::typed(0, call) }, 0)
    }

    /// Collects with one piece as the root. Returns the ids that are left, and those of the piece's frames.
    fn collect(tables: &mut Tables, from: Watermark, origin: Origin) -> [Vec<u64>; 2] {
        let mut pieces = [PieceStart { start: 0, origin }];
        tables.collect_garbage(from, &mut pieces, &mut Origin::new(0, 0, true));
        let context = tables.context(pieces[0].origin);
        let frames =
            tables.trail(context.carrier, context.detour).into_iter().map(|call| tables.record(call));
        [
            tables.records.iter().map(|record| record.id.0).collect(),
            frames.map(|record| record.id.0).collect(),
        ]
    }

    #[test]
    fn a_piece_keeps_its_ancestors_and_its_detours_and_nothing_else() {
        let (mut tables, start) = file();
        call(&mut tables, 1, start);
        let outer = call(&mut tables, 2, start);
        let argument = call(&mut tables, 3, start);
        call(&mut tables, 4, outer);
        call(&mut tables, 5, outer);
        let carried = tables.carry(*tables.context(argument), 4);
        let piece = tables.origin(carried, 0);
        assert_eq!(collect(&mut tables, Watermark::default(), piece), [[2, 3, 5], [3, 5, 2]]);
    }

    #[test]
    fn an_operand_and_an_empty_call_keep_their_calls() {
        let (mut tables, start) = file();
        let [dead, operand, ..] = [1, 2, 3, 4].map(|id| call(&mut tables, id, start));
        tables.operands.extend([dead, operand].map(|at| Operand { extent: at.extent(1), previous: NONE }));
        tables.empty_calls.push(EmptyCall { record: 2, offset: 0 });
        let pasted = tables.origin(Context::synthesized_by(3), 1);
        assert_eq!(collect(&mut tables, Watermark::default(), pasted), [vec![2, 3, 4], vec![4]]);
        assert_eq!((tables.empty_calls[0].record, tables.operands.len()), (1, 1));
        assert_eq!(tables.context(tables.operands[0].extent.first).author, 0);
    }

    #[test]
    fn nothing_below_the_watermark_moves() {
        let (mut tables, start) = file();
        let [_, old] = [1, 2].map(|id| call(&mut tables, id, start));
        let watermark = tables.watermark();
        let [_, new] = [3, 4].map(|id| call(&mut tables, id, old));
        assert_eq!(collect(&mut tables, watermark, new), [vec![1, 2, 4], vec![4, 2]]);
    }
}
