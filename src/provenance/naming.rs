//! Derives the ids of a round's calls from their parents and their text.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ledger::{Ledger, Record};
use super::{Expanded, ExpansionId, Origin};

/// A call that waits for its id.
pub(super) struct Unnamed<'a> {
    pub(super) offset: usize,
    pub(super) name: &'a str,
    pub(super) text: &'a str,
    pub(super) id: &'a mut ExpansionId,
}

/// The ids that earlier rounds took.
#[derive(Default)]
pub(super) struct TakenIds {
    ids: FxHashSet<ExpansionId>,
    /// For a call's content, an ordinal up to which all are taken. Without it, `n` equal calls in a round
    /// each would try `n²` ids.
    taken_up_to: FxHashMap<ExpansionId, u64>,
    /// How many of a ledger's records are in `ids`.
    known: usize,
}

impl TakenIds {
    fn catch_up(&mut self, records: &[Record]) {
        self.ids.extend(records[self.known..].iter().map(|record| record.id));
        self.known = records.len();
    }

    /// Names the calls of one round over a text. Its `ledger` may only have grown since the last round.
    pub(super) fn name<'a>(
        &mut self,
        calls: impl Iterator<Item = Unnamed<'a>>,
        ledger: &Ledger,
        origin_at: impl Fn(usize) -> Origin,
    ) {
        self.catch_up(&ledger.records);
        let (file, mut latest) = (ExpansionId::of_file(&ledger.sources[0]), FxHashMap::default());
        let is_taken = |content: ExpansionId, ordinal: u64| self.ids.contains(&content.with_ordinal(ordinal));
        let mut calls = calls.peekable();
        while let Some(call) = calls.next() {
            let parent = ledger.records.get(ledger.context(origin_at(call.offset)).carrier as usize);
            let content = parent.map_or(file, |parent| parent.id).with_text(call.name).with_text(call.text);
            let last = latest.get(&content).copied().unwrap_or_else(|| {
                if !is_taken(content, 1) {
                    return 0;
                }
                let taken = self.taken_up_to.entry(content).or_insert(1);
                while is_taken(content, *taken + 1) {
                    *taken += 1;
                }
                *taken
            });
            let mut ordinal = last + 1;
            while is_taken(content, ordinal) {
                ordinal += 1;
            }
            *call.id = content.with_ordinal(ordinal);
            // A round of one call then allocates no table.
            if calls.peek().is_some() {
                latest.insert(content, ordinal);
            }
        }
    }
}

impl Expanded {
    /// Names the calls of a round over this text. A small round leaves a deferred text uncomposed.
    pub(super) fn name_calls<'a>(&self, calls: impl Iterator<Item = Unnamed<'a>>, is_small: bool) {
        let (mut calls, deferred) = (calls.peekable(), self.deferred().filter(|_| is_small));
        if calls.peek().is_some()
            && !deferred.is_some_and(|text| text.with_table(|table| table.name(&mut calls)))
        {
            TakenIds::default().name(&mut calls, &self.map().ledger, |offset| self.origin_at(offset));
        }
    }
}
