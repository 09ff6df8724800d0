//! Keeps the tables small while one call carries many tokens through many expansions.

use super::{Expansion, NO_RECENT, Recorder};
use crate::provenance::Origin;
use crate::provenance::expanded::Run;
use crate::provenance::ledger::Anchor;

/// What a rewriter holds during a [`sweep`](Recorder::sweep).
pub(crate) enum Handle<'h> {
    Origin(&'h mut Origin),
    Expansion(&'h mut Expansion),
}

impl Recorder {
    /// Substitutes all of a call's arguments. Origins that share a context go on sharing one, whatever
    /// stands between them.
    #[inline]
    pub(crate) fn substitute_all<'o>(
        &mut self,
        expansion: Expansion,
        origins: impl ExactSizeIterator<Item = &'o mut Origin>,
    ) {
        // The contexts of one call were mostly made in a row, so their low bits tell them apart.
        if self.substituted.len() < origins.len() * 4 {
            self.substituted.resize((origins.len() * 4).next_power_of_two().clamp(256, 1 << 16), None);
        }
        let mut last = None;
        for origin in origins {
            let from = origin.context();
            let to = match last {
                Some((known, to)) if known == from => to,
                _ => self.substituted_context(expansion, *origin),
            };
            (last, *origin) = (Some((from, to)), origin.in_context(to));
        }
    }

    #[inline]
    fn substituted_context(&mut self, expansion: Expansion, origin: Origin) -> u32 {
        let (from, slot) = (origin.context(), origin.context() as usize & (self.substituted.len() - 1));
        match self.substituted[slot] {
            Some((by, known, to)) if (by, known) == (expansion, from) => to,
            _ => {
                let to = self.substitute(expansion, origin).context();
                self.substituted[slot] = Some((expansion, from, to));
                to
            }
        }
    }

    /// How many contexts and expansions a sweep would look at.
    #[inline]
    pub(crate) fn unswept(&self) -> usize {
        self.ledger.contexts.len() - self.floor.contexts + self.ledger.records.len() - self.floor.records
    }

    /// As [`release`](Self::release), in the middle of a call. `held` is run twice, and must show the same
    /// live handles in the same order: first they are kept, and then renumbered.
    pub(crate) fn sweep(&mut self, mut held: impl FnMut(&mut dyn FnMut(Handle<'_>))) {
        let Self { brand, ledger, runs, .. } = self;
        let (own_runs, own_anchors) = (runs.len(), ledger.anchors.len());
        // For the time being they pass for output and for anchors.
        held(&mut |handle| match handle {
            Handle::Origin(origin) => runs.push(Run { start: 0, origin: brand.take_off(*origin) }),
            Handle::Expansion(call) => ledger.anchors.push(Anchor { record: brand.take(call.0), offset: 0 }),
        });
        ledger.compact(self.floor, &mut runs[self.floor_runs..], &mut self.end);
        let (mut runs, mut anchors) = (runs.drain(own_runs..), ledger.anchors.drain(own_anchors..));
        held(&mut |handle| match handle {
            Handle::Origin(origin) => *origin = runs.next().map_or(*origin, |run| brand.put_on(run.origin)),
            Handle::Expansion(call) => call.0 = anchors.next().map_or(call.0, |kept| brand.put(kept.record)),
        });
        self.recent = NO_RECENT;
        self.substituted.clear();
    }
}
