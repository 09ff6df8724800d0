//! Keeps the tables small while one call carries many tokens through many expansions.

use super::{Expansion, NO_RECENT, Recorder, substituted};
use crate::provenance::Origin;
use crate::provenance::expanded::Run;
use crate::provenance::ledger::Anchor;

/// The contexts of one call were mostly made in a row, so this many places keep them apart.
const SLOTS: usize = 2048;

/// What a rewriter holds during a [`sweep`](Recorder::sweep).
pub(crate) enum Handle<'h> {
    Origin(&'h mut Origin),
    Expansion(&'h mut Expansion),
}

/// So much is a mapping of its own to an allocator, which costs nothing until it is written to, and grows
/// without a copy.
const LARGE_TABLE: usize = 5 << 20;

impl Recorder {
    /// Spares the main tables their many small steps of growth.
    pub(crate) fn expect_much(&mut self) {
        fn enlarge<T>(table: &mut Vec<T>) {
            table.reserve(LARGE_TABLE / size_of::<T>());
        }
        self.text.reserve(LARGE_TABLE);
        enlarge(&mut self.runs);
        enlarge(&mut self.ledger.contexts);
        enlarge(&mut self.ledger.records);
    }

    /// Substitutes the tokens of an argument. Those that share a context go on sharing one, whatever stands
    /// between them.
    #[inline]
    pub(crate) fn substitute_all<'o>(
        &mut self,
        expansion: Expansion,
        origins: impl Iterator<Item = &'o mut Origin>,
    ) {
        if self.substituted.is_empty() {
            self.substituted.resize(SLOTS, NO_RECENT[0]);
        }
        let record = self.brand.take(expansion.0);
        let mut last = None;
        for origin in origins {
            if let Some((_, to)) = last.filter(|&(from, _)| from == origin.context()) {
                *origin = origin.in_context(to);
                continue;
            }
            let (from, slot) = (origin.context(), origin.context() as usize % SLOTS);
            let (by, known, to) = self.substituted[slot];
            if (by, known) == (record, from) {
                *origin = origin.in_context(to);
            } else {
                *origin =
                    self.derive_anew(record, *origin, |ledger, context| substituted(ledger, context, record));
                self.substituted[slot] = (record, from, origin.context());
            }
            last = Some((from, origin.context()));
        }
    }

    /// How many contexts and expansions are new since the last sweep or release.
    #[inline]
    pub(crate) fn unswept(&self) -> usize {
        self.ledger.contexts.len() - self.swept.0.contexts + self.ledger.records.len() - self.swept.0.records
    }

    /// As [`release`](Self::release), in the middle of a call. `held` is run twice, and must show the same
    /// live handles in the same order: first they are kept, and then renumbered.
    /// Unless it `is_thorough`, what an earlier sweep kept stays.
    pub(crate) fn sweep(&mut self, is_thorough: bool, mut held: impl FnMut(&mut dyn FnMut(Handle<'_>))) {
        let (floor, floor_runs) = if is_thorough { (self.floor, self.floor_runs) } else { self.swept };
        let Self { brand, ledger, runs, .. } = self;
        let (own_runs, own_anchors) = (runs.len(), ledger.anchors.len());
        // For the time being they pass for output and for anchors.
        held(&mut |handle| match handle {
            Handle::Origin(origin) => runs.push(Run { start: 0, origin: brand.take_off(*origin) }),
            Handle::Expansion(call) => ledger.anchors.push(Anchor { record: brand.take(call.0), offset: 0 }),
        });
        ledger.compact(floor, &mut runs[floor_runs..], &mut self.end);
        let (mut runs, mut anchors) = (runs.drain(own_runs..), ledger.anchors.drain(own_anchors..));
        held(&mut |handle| match handle {
            Handle::Origin(origin) => *origin = runs.next().map_or(*origin, |run| brand.put_on(run.origin)),
            Handle::Expansion(call) => call.0 = anchors.next().map_or(call.0, |kept| brand.put(kept.record)),
        });
        drop((runs, anchors));
        self.forget_recent();
        self.swept = (self.ledger.top(), own_runs);
    }
}
