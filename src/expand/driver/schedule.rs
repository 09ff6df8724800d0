//! What the driver tells a schedule, and what it asks back.

use std::ops::Range;

use super::tree::{Flat, Tree};
use crate::expand::Macro;
use crate::expand::rendering::Rendering;
use crate::provenance::{Expanded, FrameKind, Location, MapError, PriorPass};
use crate::source::Span;

/// How expansions are applied to the text. Both give the same text, origins, diagnostics and events.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// Applies every expansion in one pass. Its cost follows the text that macros rewrite.
    #[default]
    Batched,
    /// Applies one call a round to the whole text, and composes the rounds. It is the plain
    /// reference, and costs the size of the file for each call.
    Stepwise,
}

/// What is called.
#[derive(Clone, Copy)]
pub(super) enum Callee<'a> {
    Rules(&'a Macro),
    /// A macro of the host's: its name, and where that was defined.
    Custom(&'a str, Option<&'a Span>),
}

impl<'a> Callee<'a> {
    pub(super) fn name(self) -> &'a str {
        match self {
            Self::Rules(rules) => rules.name(),
            Self::Custom(name, _) => name,
        }
    }

    pub(super) fn name_span(self) -> Option<Span> {
        match self {
            Self::Rules(rules) => rules.name_span(),
            Self::Custom(_, definition) => definition.cloned(),
        }
    }

    #[inline]
    pub(super) fn rules(self) -> Option<&'a Macro> {
        if let Self::Rules(rules) = self { Some(rules) } else { None }
    }
}

/// The call that made a layer. Its ranges are bytes of that layer's parent.
pub(super) struct Call<'a> {
    pub(super) callee: Callee<'a>,
    pub(super) kind: FrameKind,
    pub(super) rule: usize,
    pub(super) has_fixed_arity: bool,
    pub(super) bytes: Range<usize>,
    pub(super) name_end: usize,
}

/// Keeps the provenance of a tree as it grows.
pub(super) trait Scheduler {
    /// Takes note of the tree's newest layer, which a call made.
    fn record(&mut self, tree: &Tree, call: &Call<'_>, rendering: &Rendering);

    /// Takes note of the tree's newest layer, which is a copy of an eager argument.
    fn copy(&mut self, tree: &Tree, rendering: &Rendering);

    /// Takes note of a macro that may never be called.
    fn declare(&mut self, callee: Callee<'_>);

    /// Resolves bytes of a layer.
    fn resolve(
        &mut self,
        prior: &mut PriorPass,
        tree: &Tree,
        layer: u32,
        bytes: Range<usize>,
    ) -> Result<Location, MapError>;

    /// The pieces of a range of a layer: each one's offset in the range, and its spelling, which may be in the text
    /// of a prior pass.
    fn spellings(&mut self, tree: &Tree, layer: u32, bytes: Range<usize>) -> Vec<(u32, Option<Span>)>;

    /// The finished text, with a map that stops at the input of this pass.
    fn finish(self: Box<Self>, tree: &Tree, flat: &Flat) -> Result<Expanded, MapError>;
}
