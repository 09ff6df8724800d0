//! A text whose map is composed only when someone looks.
//!
//! ```text
//! composed map  <-  step  <-  step  <-  step, piece table
//! ```
//!
//! Each version of the text is a node of this chain, which keeps the steps' maps but not their texts. The next round
//! needs its calls' parents for their ids, so the newest node has a piece table, and hands it on to the next.
//! An older version is replayed from the nearest one that is composed.
//!
//! A recorder's map waits in the same way to be rid of its garbage, since a compile with no errors need not look.

mod gap;
mod piece_table;
mod ref_counts;

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use piece_table::PieceTable;

use super::{Step, UnnamedCall, then_all};
use crate::provenance::query::MappedText;
use crate::provenance::tables::{CallTexts, Map, NONE};
use crate::source::Source;

/// Up to this many pieces and calls, a step is cheaper to apply to a piece table than to compose.
const SMALL_STEP: usize = 256;

pub(crate) fn is_small(step: &Map) -> bool {
    step.pieces.starts.len() + step.tables.records.len() <= SMALL_STEP
}

pub(crate) struct Deferred {
    pub(crate) text: Source,
    /// A recorder's sources, which are known without a look at its map.
    pub(crate) recorded_sources: Option<Vec<Source>>,
    node: Arc<Node>,
    composed: OnceLock<Arc<MappedText>>,
}

/// A thread that holds a node's lock takes only those of the nodes before it, so none can deadlock.
struct Node(Mutex<State>);

enum State {
    Composed(Arc<MappedText>),
    Pending(Pending),
    /// No node comes after this one. It is `None` only while it is collected.
    Recorded(Option<Box<Map>>),
}

struct Pending {
    /// It is `None` only while this is dropped.
    previous: Option<Arc<Node>>,
    step: Arc<Map>,
    /// The map after `step`, unless a later node has taken it.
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
    /// The nearest composed text, and the steps since, latest first.
    fn history(&self) -> (Arc<MappedText>, Vec<Arc<Map>>) {
        let (mut previous, mut steps) = (self.previous.clone(), vec![self.step.clone()]);
        loop {
            let node = previous.expect("a chain starts with a composed map");
            match &*node.lock() {
                State::Composed(text) => return (text.clone(), steps),
                State::Pending(pending) => {
                    steps.push(pending.step.clone());
                    previous = pending.previous.clone();
                }
                State::Recorded(_) => previous = None,
            }
        }
    }

    fn take_table(&mut self) -> Box<PieceTable> {
        self.table.take().unwrap_or_else(|| {
            let (text, steps) = self.history();
            let mut table = Box::new(PieceTable::new(text.map()));
            steps.iter().rev().for_each(|step| table.apply(step));
            table
        })
    }

    fn compose(&mut self) -> Map {
        if let Some(previous) = &self.previous
            && self.table.is_none()
            && let State::Composed(text) = &*previous.lock()
        {
            return then_all(text.map(), &[&self.step]);
        }
        self.take_table().finish()
    }
}

/// In a loop, since a chain can be longer than the stack is deep.
impl Drop for Pending {
    fn drop(&mut self) {
        while let Some(node) = self.previous.take().and_then(Arc::into_inner) {
            if let State::Pending(pending) = &mut *node.lock() {
                self.previous = pending.previous.take();
            }
        }
    }
}

impl Deferred {
    pub(crate) fn recorded(text: Source, map: Map) -> Self {
        let recorded_sources = Some(map.tables.sources.clone());
        let node = Node::new(State::Recorded(Some(Box::new(map))));
        Self { text, recorded_sources, node, composed: OnceLock::new() }
    }

    /// A composed text after a step, unless the step had better be composed at once.
    pub(crate) fn start(text: &Arc<MappedText>, step: &Step) -> Option<Self> {
        Self::after(Node::new(State::Composed(text.clone())), step)
    }

    /// This text after a step, unless the step had better be composed at once.
    pub(crate) fn then(&self, step: &Step) -> Option<Self> {
        match self.recorded_sources {
            Some(_) => Self::start(self.composed(), step),
            None => Self::after(self.node.clone(), step),
        }
    }

    fn after(previous: Arc<Node>, step: &Step) -> Option<Self> {
        let mut table = match &mut *previous.lock() {
            _ if !is_small(&step.map) => return None,
            // If the text ends inside a call, appending to it could give output to a call that had none. A piece
            // table notices only calls that lose their output.
            State::Composed(text) if text.map().tables.context(text.map().pieces.end).carrier != NONE => {
                return None;
            }
            State::Composed(_) | State::Recorded(_) => None,
            State::Pending(pending) => pending.table.take(),
        };
        if let Some(table) = &mut table {
            table.apply(&step.map);
        }
        let node =
            Node::new(State::Pending(Pending { previous: Some(previous), step: step.map.clone(), table }));
        Some(Self { text: step.output.clone(), recorded_sources: None, node, composed: OnceLock::new() })
    }

    /// The text with its map, which is composed now if it has not been.
    #[inline]
    pub(crate) fn composed(&self) -> &Arc<MappedText> {
        self.composed.get_or_init(|| self.compose())
    }

    fn compose(&self) -> Arc<MappedText> {
        let mut state = self.node.lock();
        let map = match &mut *state {
            State::Composed(text) => return text.clone(),
            State::Pending(pending) => pending.compose(),
            State::Recorded(map) => {
                let mut map = map.take().expect("it is collected once");
                map.collect_garbage();
                *map
            }
        };
        let text = Arc::new(MappedText::new(self.text.clone(), map));
        *state = State::Composed(text.clone());
        text
    }

    /// Names the calls of a round over this text, without composing it. Says whether it did: a text that is
    /// composed already has no piece table.
    pub(crate) fn name_calls<'a>(
        &self,
        calls: impl Iterator<Item = UnnamedCall<'a>>,
        texts: &mut CallTexts,
    ) -> bool {
        let State::Pending(pending) = &mut *self.node.lock() else { return false };
        let mut table = pending.take_table();
        table.name(calls, texts);
        pending.table = Some(table);
        true
    }
}
