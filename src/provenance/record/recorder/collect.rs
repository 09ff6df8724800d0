//! Keeps a recorder's tables small, by collecting garbage between calls and in the middle of a long one.

use super::{Expansion, Recorder};
use crate::provenance::tables::{EmptyCall, Origin, PieceStart, Watermark};

/// `release` waits for this many new contexts, so that its set-up cost is shared among them.
const RELEASE_BATCH: usize = 4096;

/// How far the tables and the output had got at some moment.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Checkpoint {
    tables: Watermark,
    pieces: usize,
}

/// What a rewriter still holds in the middle of a call.
pub(crate) enum Handle<'h> {
    Origin(&'h mut Origin),
    Expansion(&'h mut Expansion),
}

impl Recorder {
    fn checkpoint(&self) -> Checkpoint {
        Checkpoint { tables: self.tables.watermark(), pieces: self.pieces.len() }
    }

    /// Exempts all entries so far from collection, so that the handles to them last.
    pub(super) fn keep_everything(&mut self) {
        self.kept = self.checkpoint();
        self.collected = self.kept;
    }

    /// Says whether any index has changed its meaning.
    fn collect_from(&mut self, from: Checkpoint) -> bool {
        self.sites.truncate(from.tables.records);
        self.next_origin = None;
        self.derived.clear();
        self.tables.collect_garbage(from.tables, &mut self.pieces[from.pieces..], &mut self.end)
    }

    /// Lets the recorder forget expansions that reached no output. Afterwards only the handles
    /// from [`source`](Self::source), [`include`](Self::include) and [`define`](Self::define),
    /// and origins advanced from those, may be used. Any other either still means what it did, or is reported by
    /// [`finish`](Self::finish).
    #[inline]
    pub fn release(&mut self) {
        if self.tables.contexts.len() - self.kept.tables.contexts >= RELEASE_BATCH {
            if self.collect_from(self.kept) {
                self.tags.expire_passing();
            }
            self.keep_everything();
        }
    }

    /// How many contexts and records are new since the last collection.
    #[inline]
    pub(crate) fn uncollected(&self) -> usize {
        let Watermark { contexts, records, .. } = self.collected.tables;
        self.tables.contexts.len() - contexts + self.tables.records.len() - records
    }

    /// Collects garbage in the middle of a call. `held` is run twice, and must show the same handles in the same
    /// order: first they are kept, and then renumbered. Unless it `is_full`, what survived the last collection stays.
    pub(crate) fn collect_garbage(
        &mut self,
        is_full: bool,
        mut held: impl FnMut(&mut dyn FnMut(Handle<'_>)),
    ) {
        let (tags, own_pieces, own_calls) = (self.tags, self.pieces.len(), self.tables.empty_calls.len());
        // The collector's roots are pieces and empty calls, so for now the handles pass for those.
        held(&mut |handle| match handle {
            Handle::Origin(origin) => self.pieces.push(PieceStart { start: 0, origin: tags.untag(*origin) }),
            Handle::Expansion(call) => {
                self.tables.empty_calls.push(EmptyCall { record: tags.record(*call), offset: 0 })
            }
        });
        self.collect_from(if is_full { self.kept } else { self.collected });
        let (mut pieces, mut calls) =
            (self.pieces.drain(own_pieces..), self.tables.empty_calls.drain(own_calls..));
        held(&mut |handle| match handle {
            Handle::Origin(old) => *old = pieces.next().map_or(*old, |new| tags.tag_like(*old, new.origin)),
            Handle::Expansion(old) => *old = calls.next().map_or(*old, |new| tags.expansion(new.record)),
        });
        drop((pieces, calls));
        self.collected = self.checkpoint();
    }
}
