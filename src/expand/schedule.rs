//! What the driver tells a schedule, and what it asks back.

use std::ops::Range;

use super::Macro;
use super::hygiene::MarkList;
use super::render::Rendering;
use crate::provenance::{Expanded, ExpansionId, FrameKind, Location, MapError};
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

/// The file, or the output of one expansion before the calls in it are expanded.
#[derive(Clone, Debug)]
pub(super) struct Layer {
    /// Where its text stands in `Tree::text`.
    pub(super) text: Range<u32>,
    /// Its runs in `Tree::marks`.
    pub(super) marks: Range<u32>,
    pub(super) parent: u32,
    /// The bytes of its parent that it replaces.
    pub(super) replaced: Range<u32>,
    /// Its ancestor that replaces text of the file.
    pub(super) top: u32,
    pub(super) depth: u32,
    pub(super) id: ExpansionId,
    /// Whether it was part of a runaway expansion, and is left out of the result.
    pub(super) is_discarded: bool,
}

/// All layers. Layer 0 is the file.
#[derive(Default)]
pub(super) struct Tree {
    pub(super) text: String,
    pub(super) marks: MarkList,
    pub(super) layers: Vec<Layer>,
}

impl Tree {
    #[inline]
    pub(super) fn text(&self, layer: u32) -> &str {
        let range = &self.layers[layer as usize].text;
        &self.text[range.start as usize..range.end as usize]
    }

    /// The final text, in order, as ranges of layers.
    pub(super) fn flatten(&self) -> Vec<(u32, Range<u32>)> {
        let mut children: Vec<u32> = (1..self.layers.len() as u32)
            .filter(|&index| !self.layers[index as usize].is_discarded)
            .collect();
        children.sort_by_key(|&index| {
            (self.layers[index as usize].parent, self.layers[index as usize].replaced.start)
        });
        let mut first_child = vec![children.len(); self.layers.len()];
        for (position, &child) in children.iter().enumerate().rev() {
            first_child[self.layers[child as usize].parent as usize] = position;
        }
        let (mut parts, mut stack) =
            (Vec::with_capacity(children.len() * 2 + 1), vec![(0_u32, 0_u32, first_child[0])]);
        while let Some((layer, from, next)) = stack.pop() {
            let child = children.get(next).map(|&child| (child, &self.layers[child as usize]));
            match child.filter(|(_, child)| child.parent == layer) {
                Some((index, child)) => {
                    parts.push((layer, from..child.replaced.start));
                    stack.extend([
                        (layer, child.replaced.end, next + 1),
                        (index, 0, first_child[index as usize]),
                    ]);
                }
                None => parts.push((layer, from..self.layers[layer as usize].text.len() as u32)),
            }
        }
        parts.retain(|(_, range)| !range.is_empty());
        parts
    }
}

/// The call that made a layer. Its ranges are bytes of that layer's parent.
#[derive(Clone)]
pub(super) struct Call {
    pub(super) callee: Macro,
    pub(super) kind: FrameKind,
    pub(super) rule: usize,
    pub(super) is_rigid: bool,
    pub(super) bytes: Range<usize>,
    pub(super) name_end: usize,
}

/// Keeps the provenance of a tree as it grows.
pub(super) trait Scheduler {
    /// Takes note of the tree's newest layer.
    fn record(&mut self, tree: &Tree, call: &Call, rendering: &Rendering);

    /// Takes note that layers were discarded.
    fn discard(&mut self, tree: &Tree);

    /// Resolves bytes of a layer that no expansion has replaced.
    fn resolve(&mut self, tree: &Tree, layer: u32, bytes: Range<usize>) -> Result<Location, MapError>;

    /// The pieces of such bytes: each one's start, counted from theirs, and where it was typed.
    fn spellings(&mut self, tree: &Tree, layer: u32, bytes: Range<usize>) -> Vec<(u32, Option<Span>)>;

    fn finish(self, tree: &Tree, parts: &[(u32, Range<u32>)]) -> Result<Expanded, MapError>;
}
