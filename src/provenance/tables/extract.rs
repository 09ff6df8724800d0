//! Copies out of large tables what a few pieces need, at the cost of that and not of the tables.

use rustc_hash::FxHashMap;

use super::{
    CallTexts, EmptyCall, Extent, Map, NONE, Origin, Pieces, Renumbering, ReplacedRange, Table, Tables,
};

/// The entries that have been reached.
struct Reached<'a> {
    tables: &'a Tables,
    /// For each [`Table`], from an entry's index to its index in the copy.
    entries: [FxHashMap<u32, u32>; 6],
    /// Those whose own references are still to be followed.
    pending: Vec<(Table, u32)>,
}

impl Reached<'_> {
    #[inline]
    fn add(&mut self, table: Table, index: u32) {
        if index != NONE && self.entries[table as usize].insert(index, NONE).is_none() {
            self.pending.push((table, index));
        }
    }

    fn add_origin(&mut self, origin: Origin) {
        self.add(Table::Contexts, origin.context());
        self.add(Table::Operands, self.tables.operand_list(origin));
    }

    fn add_extents(&mut self, extents: impl IntoIterator<Item = Extent>) {
        for extent in extents {
            self.add_origin(extent.first);
            self.add_origin(extent.last);
        }
    }

    fn follow(&mut self) {
        let tables = self.tables;
        while let Some((table, index)) = self.pending.pop() {
            match table {
                Table::Contexts => {
                    let context = &tables.contexts[index as usize];
                    self.add(Table::Sources, context.source);
                    self.add(Table::Records, context.author);
                    self.add(Table::Records, context.carrier);
                    self.add(Table::Detours, context.detour);
                }
                Table::Detours => {
                    self.add(Table::Records, tables.detours[index as usize].carrier);
                    self.add(Table::Detours, tables.detours[index as usize].previous);
                }
                Table::Records => {
                    let record = tables.record(index);
                    self.add(Table::Callees, record.callee);
                    self.add_origin(record.head_end);
                    self.add_extents([record.call()].into_iter().chain(tables.replaced_range(index)));
                }
                Table::Operands => {
                    self.add_extents([tables.operands[index as usize].extent]);
                    self.add(Table::Operands, tables.operands[index as usize].previous);
                }
                Table::Callees => self.add_extents(tables.callees[index as usize].definition),
                Table::Sources => {}
            }
        }
    }
}

/// Numbers one table's entries in their old order, so that each still refers only to those before it.
/// Returns their old indices.
fn number(entries: &mut FxHashMap<u32, u32>) -> Vec<usize> {
    let mut sorted: Vec<(&u32, &mut u32)> = entries.iter_mut().collect();
    sorted.sort_unstable_by_key(|(old, _)| **old);
    let numbered = (0..).zip(sorted).map(|(position, (old, new))| {
        *new = position;
        *old as usize
    });
    numbered.collect()
}

impl Tables {
    /// The map of some pieces and empty calls that point into these tables. It has no cuts. Also returns the index
    /// here of each of its sources.
    pub(crate) fn extract(&self, mut pieces: Pieces, mut empty_calls: Vec<EmptyCall>) -> (Map, Vec<usize>) {
        let mut reached = Reached { tables: self, entries: Default::default(), pending: Vec::new() };
        pieces.starts.iter().for_each(|piece| reached.add_origin(piece.origin));
        reached.add_origin(pieces.end);
        empty_calls.iter().for_each(|call| reached.add(Table::Records, call.record));
        reached.follow();

        let [contexts, detours, records, operands, sources, callees] = reached.entries.each_mut().map(number);
        let new_index = |table: Table, index: u32| reached.entries[table as usize][&index];
        let new = Renumbering { old_contexts: &self.contexts, new_index };
        let replaced = |&record: &usize| {
            let extent = self.replaced_range(record as u32)?;
            Some(new.replaced_range(&ReplacedRange { record: record as u32, extent }))
        };
        empty_calls.iter_mut().for_each(|call| call.record = new.index(Table::Records, call.record));
        let mut call_texts = CallTexts::default();
        for (call, &old) in (0..).zip(&records) {
            self.call_texts.get(old as u32).into_iter().for_each(|text| call_texts.push(call, text));
        }
        let tables = Self {
            sources: sources.iter().map(|&index| self.sources[index].clone()).collect(),
            callees: callees.iter().map(|&index| new.callee(&self.callees[index])).collect(),
            contexts: contexts.iter().map(|&index| new.context(&self.contexts[index])).collect(),
            detours: detours.iter().map(|&index| new.detour(&self.detours[index])).collect(),
            records: records.iter().map(|&index| new.record(&self.records[index])).collect(),
            operands: operands.iter().map(|&index| new.operand(&self.operands[index])).collect(),
            empty_calls,
            cuts: Vec::new(),
            call_texts,
            replaced_ranges: records.iter().filter_map(replaced).collect(),
        };
        pieces.starts.iter_mut().for_each(|piece| piece.origin = new.origin(piece.origin));
        pieces.end = new.origin(pieces.end);
        (Map { tables, pieces }, sources)
    }
}
