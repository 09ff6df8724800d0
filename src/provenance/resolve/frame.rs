//! One call in a location's backtrace.

use std::sync::Arc;

use crate::provenance::tables::{ExpansionId, FrameKind};
use crate::source::Span;

/// One expansion or include that a range passed through.
///
/// [`Location`](super::Location) has an example.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub(super) kind: FrameKind,
    pub(super) name: Arc<str>,
    pub(super) id: ExpansionId,
    pub(super) rule: u32,
    pub(super) call: Span,
    pub(super) definition: Option<Span>,
}

impl Frame {
    /// The frame of a call that is not recorded yet.
    pub(crate) fn new(
        kind: FrameKind,
        name: &str,
        id: ExpansionId,
        call: Span,
        definition: Option<Span>,
    ) -> Self {
        Self { kind, name: name.into(), id, rule: 0, call, definition }
    }

    /// What made the expansion.
    pub fn kind(&self) -> FrameKind {
        self.kind
    }

    /// The macro's or the included file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The expansion's id.
    pub fn id(&self) -> ExpansionId {
        self.id
    }

    /// The index of the rule that matched, from 0.
    pub fn rule(&self) -> usize {
        self.rule as usize
    }

    /// Where the call was typed, in another macro's body if need be.
    pub fn call(&self) -> &Span {
        &self.call
    }

    /// Where the macro is defined. A built-in macro has no such place.
    pub fn definition(&self) -> Option<&Span> {
        self.definition.as_ref()
    }
}
