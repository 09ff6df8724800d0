//! The layers of a run: the file, and the output of each expansion.

use std::ops::Range;

use crate::expand::Bounds;
use crate::expand::hygiene::{MarkList, Marks};
use crate::provenance::ExpansionId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The file, or what stands in place of a definition.
    Plain,
    Call,
    /// An eager argument, its result, or a snippet from another run. It replaces nothing, and reaches the output
    /// only where a host substitutes it.
    EagerArgument,
}

/// The file, or the output of one expansion before the calls in it are expanded.
#[derive(Clone, Debug)]
pub(super) struct Layer {
    /// Where its text stands in `Tree::text`.
    pub(super) text: Range<u32>,
    /// Its ranges in `Tree::marks`.
    pub(super) marks: Range<u32>,
    pub(super) parent: u32,
    /// The bytes of its parent that it replaces.
    pub(super) replaced: Range<u32>,
    /// The outermost call's layer: this one, or the ancestor whose parent is the file.
    pub(super) top: u32,
    pub(super) depth: u32,
    pub(super) include_depth: u32,
    pub(super) id: ExpansionId,
    /// The context of its call.
    pub(super) context: u32,
    pub(super) role: Role,
    /// Whether its length counts towards that of the output.
    pub(super) is_counted: bool,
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

/// A layer with all its calls replaced.
#[derive(Default)]
pub(super) struct Flat {
    /// The text, in order, as ranges of layers.
    pub(super) ranges: Vec<(u32, Range<u32>)>,
    /// The layer of each call that came to nothing, and its offset.
    pub(super) empty_calls: Vec<(u32, usize)>,
    pub(super) bounds: Vec<Bounds>,
}

impl Tree {
    #[inline]
    pub(super) fn text(&self, layer: u32) -> &str {
        let range = &self.layers[layer as usize].text;
        &self.text[range.start as usize..range.end as usize]
    }

    #[inline]
    pub(super) fn marks(&self, layer: u32) -> Marks<'_> {
        let layer = &self.layers[layer as usize];
        self.marks.of_text(layer.marks.clone(), layer.text.start)
    }

    /// Replaces all the calls in `root` by their layers. Every layer after `root` must be its descendant.
    pub(super) fn flatten(&self, root: u32) -> Flat {
        let layer = |index: u32| &self.layers[index as usize];
        let mut children: Vec<u32> =
            (root + 1..self.layers.len() as u32).filter(|&index| !layer(index).is_discarded).collect();
        children.sort_by_key(|&index| (layer(index).parent, layer(index).replaced.start));
        let mut first_child = vec![children.len(); self.layers.len() - root as usize];
        for (position, &child) in children.iter().enumerate().rev() {
            first_child[(layer(child).parent - root) as usize] = position;
        }
        let mut flat = Flat { ranges: Vec::with_capacity(children.len() * 2 + 1), ..Flat::default() };
        // The layers of the calls that have begun and not ended, each with its index in `flat.bounds`.
        let mut open: Vec<(u32, usize)> = Vec::new();
        // Each entry is a layer, its next offset and child, its start in the result, and whether it is in an eager
        // argument.
        let (mut stack, mut len) = (vec![(root, 0_u32, first_child[0], 0_usize, false)], 0);
        while let Some((index, from, next, before, is_eager)) = stack.pop() {
            let child = children.get(next).copied().filter(|&child| layer(child).parent == index);
            let end = child.map_or(layer(index).text.len() as u32, |child| layer(child).replaced.start);
            if from < end && !is_eager {
                flat.ranges.push((index, from..end));
                len += (end - from) as usize;
            }
            if let Some(child) = child.filter(|&child| layer(child).role == Role::Call && !is_eager) {
                let Layer { context, id, .. } = *layer(child);
                open.push((child, flat.bounds.len()));
                flat.bounds.push(Bounds { range: len as u32..len as u32, context, id });
            } else if let Some((_, index_in_bounds)) =
                open.pop_if(|(call, _)| child.is_none() && *call == index)
            {
                flat.bounds[index_in_bounds].range.end = len as u32;
            }
            match child {
                Some(child) => stack.extend([
                    (index, layer(child).replaced.end, next + 1, before, is_eager),
                    (
                        child,
                        0,
                        first_child[(child - root) as usize],
                        len,
                        is_eager || layer(child).role == Role::EagerArgument,
                    ),
                ]),
                None if layer(index).role == Role::Call && len == before => {
                    flat.empty_calls.push((index, before))
                }
                None => {}
            }
        }
        flat
    }
}
