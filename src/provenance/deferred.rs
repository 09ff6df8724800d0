//! A text whose map is composed only when someone looks.
//!
//! ```text
//! composed map  <-  step  <-  step  <-  step, piece table
//! ```
//!
//! Each version of the text is a node of this chain, which keeps the steps' maps but not their texts. A
//! round needs its calls' parents, so the newest node has a piece table, and hands it on to the next.
//! An older version is replayed from the nearest one that is composed.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::expanded::Map;
use super::ledger::NONE;
use super::piece_table::PieceTable;
use super::tiling::Unindexed;
use super::{Expanded, Step};
use crate::source::Source;

pub(super) struct Deferred {
    pub(super) text: Source,
    node: Arc<Node>,
    map: OnceLock<Arc<Map>>,
}

/// A thread that holds a node's lock takes only those of earlier nodes.
struct Node(Mutex<State>);

enum State {
    Composed(Arc<Map>),
    Pending(Pending),
}

struct Pending {
    /// It is taken only to be dropped.
    earlier: Option<Arc<Node>>,
    step: Arc<Unindexed>,
    /// The map after `step`.
    table: Option<Box<PieceTable>>,
}

impl Node {
    fn new(state: State) -> Arc<Self> {
        Arc::new(Self(Mutex::new(state)))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        // A table is out of its node while it changes, so a panic leaves nothing half done.
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Pending {
    /// The nearest composed map, and the steps since, latest first.
    fn history(&self) -> (Arc<Map>, Vec<Arc<Unindexed>>) {
        let (mut earlier, mut steps) = (self.earlier.clone(), vec![self.step.clone()]);
        loop {
            let node = earlier.expect("a chain starts with a composed map");
            match &*node.lock() {
                State::Composed(map) => return (map.clone(), steps),
                State::Pending(pending) => {
                    steps.push(pending.step.clone());
                    earlier = pending.earlier.clone();
                }
            }
        }
    }

    fn take_table(&mut self) -> Box<PieceTable> {
        self.table.take().unwrap_or_else(|| {
            let (map, steps) = self.history();
            let mut table = Box::new(PieceTable::new(map.tiling()));
            steps.iter().rev().for_each(|step| table.apply(step.tiling()));
            table
        })
    }

    fn compose(&mut self) -> Unindexed {
        if let Some(earlier) = &self.earlier
            && self.table.is_none()
            && let State::Composed(map) = &*earlier.lock()
        {
            return map.tiling().then_all(&[self.step.tiling()]);
        }
        self.take_table().finish()
    }
}

/// In a loop, since a chain can be longer than the stack is deep.
impl Drop for Pending {
    fn drop(&mut self) {
        while let Some(node) = self.earlier.take().and_then(Arc::into_inner) {
            if let State::Pending(pending) = &mut *node.lock() {
                self.earlier = pending.earlier.take();
            }
        }
    }
}

impl Deferred {
    #[inline]
    pub(super) fn map(&self) -> &Arc<Map> {
        self.map.get_or_init(|| self.compose())
    }

    fn compose(&self) -> Arc<Map> {
        let mut state = self.node.lock();
        let map = match &mut *state {
            State::Composed(map) => return map.clone(),
            State::Pending(pending) => Expanded::indexed(&self.text, pending.compose()).map().clone(),
        };
        *state = State::Composed(map.clone());
        map
    }

    /// Lends the piece table. Returns false if the map is composed, and so has none.
    pub(super) fn with_table(&self, read: impl FnOnce(&mut PieceTable)) -> bool {
        let State::Pending(pending) = &mut *self.node.lock() else { return false };
        let mut table = pending.take_table();
        read(&mut table);
        pending.table = Some(table);
        true
    }
}

impl Expanded {
    /// This text after a step over it, unless the step had better be composed at once.
    pub(super) fn defer(&self, step: &Step) -> Option<Self> {
        if !step.map.is_small() {
            return None;
        }
        let earlier = self
            .deferred()
            .map_or_else(|| Node::new(State::Composed(self.map().clone())), |text| text.node.clone());
        let mut table = match &mut *earlier.lock() {
            State::Pending(pending) => pending.table.take(),
            State::Composed(map) => {
                // A call at such an end could give output to an anchored expansion, which a table can't follow.
                if map.ledger.context(map.end).carrier != NONE {
                    return None;
                }
                None
            }
        };
        if let Some(table) = &mut table {
            table.apply(step.map.tiling());
        }
        let node =
            Node::new(State::Pending(Pending { earlier: Some(earlier), step: step.map.clone(), table }));
        Some(Self::of_deferred(Deferred { text: step.output.clone(), node, map: OnceLock::new() }))
    }
}
