//! Rewrites the references in entries that move to other indices.

use super::{Callee, Context, Detour, Extent, NONE, Operand, Origin, Record, ReplacedRange, Tables};

/// The tables that entries refer to.
#[derive(Clone, Copy)]
pub(crate) enum Table {
    Contexts,
    Detours,
    Records,
    Operands,
    Sources,
    Callees,
}

/// Where entries move to, for garbage collection, extraction and composition.
pub(crate) struct Renumbering<'a, F> {
    /// The contexts before the move. They tell whether an origin's offset is a list of operands.
    pub(crate) old_contexts: &'a [Context],
    /// An entry's new index, from its old one. It is not asked about [`NONE`].
    pub(crate) new_index: F,
}

impl<F: Fn(Table, u32) -> u32> Renumbering<'_, F> {
    #[inline(always)]
    pub(crate) fn index(&self, table: Table, index: u32) -> u32 {
        if index == NONE { NONE } else { (self.new_index)(table, index) }
    }

    #[inline(always)]
    pub(crate) fn origin(&self, old: Origin) -> Origin {
        let mut new = old.in_context((self.new_index)(Table::Contexts, old.context()));
        if !old.is_copy() && self.old_contexts[old.context() as usize].source == NONE {
            new.offset = self.index(Table::Operands, old.offset);
        }
        new
    }

    #[inline]
    fn extent(&self, old: Extent) -> Extent {
        old.map(|origin| self.origin(origin))
    }

    #[inline]
    pub(crate) fn context(&self, old: &Context) -> Context {
        Context {
            source: self.index(Table::Sources, old.source),
            author: self.index(Table::Records, old.author),
            carrier: self.index(Table::Records, old.carrier),
            detour: self.index(Table::Detours, old.detour),
            ..*old
        }
    }

    #[inline]
    pub(crate) fn detour(&self, old: &Detour) -> Detour {
        let carrier = self.index(Table::Records, old.carrier);
        Detour { carrier, previous: self.index(Table::Detours, old.previous) }
    }

    #[inline]
    pub(crate) fn record(&self, old: &Record) -> Record {
        old.moved((self.new_index)(Table::Callees, old.callee), |origin| self.origin(origin))
    }

    #[inline]
    pub(crate) fn operand(&self, old: &Operand) -> Operand {
        Operand { extent: self.extent(old.extent), previous: self.index(Table::Operands, old.previous) }
    }

    pub(crate) fn replaced_range(&self, old: &ReplacedRange) -> ReplacedRange {
        ReplacedRange { record: self.index(Table::Records, old.record), extent: self.extent(old.extent) }
    }

    pub(crate) fn callee(&self, old: &Callee) -> Callee {
        Callee { definition: old.definition.map(|extent| self.extent(extent)), ..old.clone() }
    }
}

impl Tables {
    /// Puts the records in another order, which lists their old indices. Returns each one's new index. There may be no
    /// empty calls yet.
    pub(crate) fn reorder_records(&mut self, order: &[u32]) -> Vec<u32> {
        let mut moved = vec![NONE; order.len()];
        (0..).zip(order).for_each(|(new, &old)| moved[old as usize] = new);
        if !order.is_sorted() {
            let new_index = |table: Table, index: u32| {
                if let Table::Records = table { moved[index as usize] } else { index }
            };
            let new = Renumbering { old_contexts: &[], new_index };
            self.contexts.iter_mut().for_each(|context| *context = new.context(context));
            self.detours.iter_mut().for_each(|link| *link = new.detour(link));
            self.records = order.iter().map(|&old| self.records[old as usize]).collect();
            self.replaced_ranges
                .iter_mut()
                .for_each(|replaced| replaced.record = moved[replaced.record as usize]);
            self.replaced_ranges.sort_unstable_by_key(|replaced| replaced.record);
            let texts = std::mem::take(&mut self.call_texts);
            let kept = (0..).zip(order).filter_map(|(new, &old)| Some((new, texts.get(old)?)));
            kept.for_each(|(call, text)| self.call_texts.push(call, text));
        }
        moved
    }
}
