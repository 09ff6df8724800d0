//! Copies out of large tables what a few pieces need, at the cost of that and not of the tables.

use rustc_hash::FxHashMap;

use super::{
    CallTexts, EmptyCall, Extent, Map, NONE, Origin, Pieces, Renumbering, ReplacedRange, Table, Tables,
};

/// Some indices of one table, as bits in words of 64. The entries of a few pieces mostly lie in a few words.
#[derive(Default)]
struct Indices(FxHashMap<u32, Word>);

#[derive(Default)]
struct Word {
    bits: u64,
    /// How many indices lie in the words before.
    before: u32,
}

impl Indices {
    /// Says whether the index is new.
    #[inline]
    fn insert(&mut self, index: u32) -> bool {
        let (word, bit) = (self.0.entry(index / 64).or_default(), 1 << (index % 64));
        let is_new = word.bits & bit == 0;
        word.bits |= bit;
        is_new
    }

    /// Numbers the entries in their old order, so that each still refers only to those before it. Returns their old
    /// indices.
    fn number(&mut self) -> Vec<usize> {
        let mut words: Vec<(&u32, &mut Word)> = self.0.iter_mut().collect();
        words.sort_unstable_by_key(|(place, _)| **place);
        let mut old = Vec::with_capacity(words.iter().map(|(_, word)| word.bits.count_ones() as usize).sum());
        for (&place, word) in words {
            word.before = old.len() as u32;
            let mut bits = word.bits;
            while bits != 0 {
                old.push((place * 64 + bits.trailing_zeros()) as usize);
                bits &= bits - 1;
            }
        }
        old
    }

    /// The number that an index was given.
    #[inline]
    fn rank(&self, index: u32) -> u32 {
        let word = &self.0[&(index / 64)];
        word.before + (word.bits & !(u64::MAX << (index % 64))).count_ones()
    }
}

/// The entries that have been reached.
struct Reached<'a> {
    tables: &'a Tables,
    /// For each [`Table`].
    entries: [Indices; 6],
    /// Those whose own references are still to be followed.
    pending: Vec<(Table, u32)>,
}

impl Reached<'_> {
    #[inline(always)]
    fn add(&mut self, table: Table, index: u32) {
        if index != NONE && self.entries[table as usize].insert(index) {
            self.pending.push((table, index));
        }
    }

    #[inline]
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

impl Tables {
    /// The map of some pieces and empty calls that point into these tables. It has no cuts. Also returns the index
    /// here of each of its sources.
    pub(crate) fn extract(&self, mut pieces: Pieces, mut empty_calls: Vec<EmptyCall>) -> (Map, Vec<usize>) {
        let mut reached = Reached {
            tables: self,
            entries: Default::default(),
            pending: Vec::with_capacity(pieces.starts.len() + 1),
        };
        pieces.starts.iter().for_each(|piece| reached.add_origin(piece.origin));
        reached.add_origin(pieces.end);
        empty_calls.iter().for_each(|call| reached.add(Table::Records, call.record));
        reached.follow();

        let [contexts, detours, records, operands, sources, callees] =
            reached.entries.each_mut().map(Indices::number);
        let new_index = |table: Table, index: u32| reached.entries[table as usize].rank(index);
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
