//! What a [`Location`](super::Location) keeps of its map, so that it can work out its details later.
//!
//! Each location counts as a holder of its map and of its source. Threads that change one counter
//! take turns, so each thread but the first gets handles of its own.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::indexed::{Checked, Indexed};
use crate::source::{Source, Span};

/// Threads beyond this many share their handles.
const GUESTS: usize = 16;

/// Aligned, so that the counter before it has a cache line to itself.
#[repr(align(128))]
pub(super) struct View {
    pub(super) tables: Indexed,
    /// A twin of each source that was needed. The first thread has none, and uses the ledger's.
    twins: Box<[OnceLock<Source>]>,
}

impl View {
    #[inline]
    pub(super) fn source(&self, index: usize) -> &Source {
        match self.twins.get(index) {
            Some(twin) => twin.get_or_init(|| self.tables.ledger.sources[index].twin()),
            None => &self.tables.ledger.sources[index],
        }
    }

    /// Where a range is shown, worked out from the map's own tables.
    #[inline(never)]
    pub(super) fn span(&self, range: Checked) -> Span {
        let traced = self.tables.trace(range);
        let shown = self.tables.ledger.shown(traced.reach, traced.first);
        Span::covering(self.source(shown.source as usize), shown.range())
    }
}

pub(super) struct Views {
    first_thread: OnceLock<usize>,
    first: Arc<View>,
    guests: OnceLock<Box<[OnceLock<Arc<View>>; GUESTS]>>,
}

#[inline]
fn thread_number() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    thread_local!(static NUMBER: Cell<usize> = const { Cell::new(0) });
    if NUMBER.get() == 0 {
        NUMBER.set(NEXT.fetch_add(1, Ordering::Relaxed));
    }
    NUMBER.get()
}

impl Views {
    pub(super) fn new(tables: &Indexed) -> Self {
        let first = Arc::new(View { tables: tables.clone(), twins: Box::default() });
        Self { first_thread: OnceLock::new(), first, guests: OnceLock::new() }
    }

    /// The calling thread's view.
    #[inline]
    pub(super) fn own(&self) -> &Arc<View> {
        let thread = thread_number();
        if *self.first_thread.get_or_init(|| thread) == thread {
            return &self.first;
        }
        self.guests.get_or_init(Box::default)[thread % GUESTS].get_or_init(|| {
            let tables = self.first.tables.clone();
            Arc::new(View { twins: tables.ledger.sources.iter().map(|_| OnceLock::new()).collect(), tables })
        })
    }
}
