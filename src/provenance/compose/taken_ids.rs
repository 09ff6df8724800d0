//! Gives a round's calls ids that no call of the rounds before has.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::provenance::tables::{CallTexts, ExpansionId, Extent, MAX_CALL_TEXT, Ordinals, Origin, Tables};

/// A call that waits for its id.
pub(crate) struct UnnamedCall<'a> {
    /// Its index among the round's records.
    pub(crate) record: u32,
    /// Where it starts in the round's input.
    pub(crate) offset: u32,
    pub(crate) name: &'a str,
    pub(crate) text: &'a str,
    pub(crate) id: &'a mut ExpansionId,
}

/// The ids in some tables.
#[derive(Default)]
pub(crate) struct TakenIds {
    ids: FxHashSet<ExpansionId>,
    /// How many of the tables' records are in `ids`.
    known: usize,
    /// For a call's content, an ordinal up to which all are taken. Without it, `n` rounds that each have the
    /// same call would try `n²` ids.
    taken_up_to: FxHashMap<ExpansionId, u64>,
}

impl TakenIds {
    fn taken_up_to(&mut self, content: ExpansionId) -> u64 {
        if !self.ids.contains(&content.with_ordinal(1)) {
            return 0;
        }
        let taken = self.taken_up_to.entry(content).or_insert(1);
        while self.ids.contains(&content.with_ordinal(*taken + 1)) {
            *taken += 1;
        }
        *taken
    }

    /// Names the calls of one round over a text. The text's `tables` may only have grown since the last round.
    /// The new ids don't count as taken yet, since the round may never be applied. `texts` gets the text of
    /// each call that no source has.
    pub(crate) fn name<'a>(
        &mut self,
        calls: impl Iterator<Item = UnnamedCall<'a>>,
        texts: &mut CallTexts,
        tables: &Tables,
        origin_at: impl Fn(u32) -> Origin,
    ) {
        self.ids.extend(tables.records[self.known..].iter().map(|record| record.id));
        self.known = tables.records.len();
        let (file, mut ordinals) = (ExpansionId::of_file(&tables.sources[0]), Ordinals::default());
        ordinals.reserve(calls.size_hint().1.unwrap_or(0));
        for call in calls {
            let first = origin_at(call.offset);
            if (1..=MAX_CALL_TEXT).contains(&call.text.len()) {
                let last = origin_at(call.offset + call.text.len() as u32 - 1);
                if tables.text_between(Extent { last, ..first.extent(1) }) != Some(call.text) {
                    texts.push(call.record, call.text);
                }
            }
            let parent = tables.records.get(tables.context(first).carrier as usize);
            let content = parent.map_or(file, |parent| parent.id).with_text(call.name).with_text(call.text);
            *call.id = ordinals.next_id_after(content, self.taken_up_to(content));
            while self.ids.contains(call.id) {
                *call.id = ordinals.next_id(content);
            }
        }
    }
}
