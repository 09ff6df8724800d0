//! From source text to its copies in the output.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Expanded, ExpandedRange};
use crate::source::{Source, Span};

/// The items that share one node of the tree. A search visits each of them.
const BUCKET: usize = 8;

/// For each source, where its text was copied to.
pub(super) struct ReverseIndex(FxHashMap<Source, Intervals>);

/// Items that each have a range of one source, as an interval tree in an array.
pub(super) struct Intervals {
    /// Their indices, sorted by the start of their range.
    items: Box<[u32]>,
    /// One for each bucket of `items`. The middle of a slice is its root.
    nodes: Box<[Node]>,
}

#[derive(Clone, Copy)]
struct Node {
    start: u32,
    /// The greatest end in the bucket, and in the slice that it is the root of. A search skips every
    /// one that ends before the span.
    end: u32,
    greatest_end: u32,
}

impl Intervals {
    /// The start of an item's range above the item's index, which sorts quickly.
    pub(super) fn key(start: u32, index: usize) -> u64 {
        u64::from(start) << 32 | index as u64
    }

    pub(super) fn new(mut spelled: Vec<u64>, end_of: impl Fn(usize) -> u32) -> Self {
        spelled.sort_unstable();
        let start = |key: u64| (key >> 32) as u32;
        let end = |&key: &u64| end_of(key as u32 as usize);
        let node = |bucket: &[u64]| {
            let end = bucket.iter().map(end).fold(0, u32::max);
            Node { start: start(bucket[0]), end, greatest_end: end }
        };
        let mut nodes: Box<[Node]> = spelled.chunks(BUCKET).map(node).collect();
        raise_ends(&mut nodes);
        Self { items: spelled.iter().map(|&key| key as u32).collect(), nodes }
    }

    pub(super) fn heap_size(&self) -> usize {
        size_of_val(&*self.items) + size_of_val(&*self.nodes)
    }

    /// Visits each item that overlaps `wanted`, and some beside those.
    pub(super) fn near(&self, wanted: Range<usize>, mut visit: impl FnMut(usize)) {
        self.search(0..self.nodes.len(), &wanted, &mut visit);
    }

    fn search(&self, mut slice: Range<usize>, wanted: &Range<usize>, visit: &mut impl FnMut(usize)) {
        while !slice.is_empty() {
            let middle = slice.start + slice.len() / 2;
            let root = self.nodes[middle];
            if root.greatest_end as usize <= wanted.start {
                return;
            } else if root.start as usize >= wanted.end {
                slice.end = middle;
                continue;
            }
            self.search(slice.start..middle, wanted, visit);
            if root.end as usize > wanted.start {
                self.items[middle * BUCKET..].iter().take(BUCKET).for_each(|&item| visit(item as usize));
            }
            slice.start = middle + 1;
        }
    }
}

fn raise_ends(nodes: &mut [Node]) -> u32 {
    let (left, rest) = nodes.split_at_mut(nodes.len() / 2);
    let Some((root, right)) = rest.split_first_mut() else { return 0 };
    root.greatest_end = root.greatest_end.max(raise_ends(left)).max(raise_ends(right));
    root.greatest_end
}

impl ReverseIndex {
    fn new(expanded: &Expanded) -> Self {
        let mut spelled: Vec<Vec<u64>> = vec![Vec::new(); expanded.sources().len()];
        for (index, piece) in (0..).zip(expanded.pieces()).filter(|(_, piece)| piece.origin().is_copy()) {
            spelled[piece.context().source as usize].push(Intervals::key(piece.origin().offset, index));
        }
        let copied = expanded.sources().iter().zip(spelled).filter(|(_, spelled)| !spelled.is_empty());
        let end =
            |index: usize| expanded.piece(index).origin().offset + expanded.piece(index).range().len() as u32;
        Self(copied.map(|(source, spelled)| (source.clone(), Intervals::new(spelled, end))).collect())
    }

    pub(super) fn heap_size(&self) -> usize {
        let trees = self.0.values().map(Intervals::heap_size);
        trees.sum::<usize>() + self.0.capacity() * size_of::<(Source, Intervals)>()
    }
}

impl Expanded {
    /// Every copy of a span in the output, in order. Where only part of the span was copied, that
    /// part is given. An empty span stands for the character after it, and gives empty ranges.
    ///
    /// The first call builds an index.
    pub fn copies(&self, span: &Span) -> Vec<ExpandedRange> {
        let index = self.map().reverse.get_or_init(|| ReverseIndex::new(self));
        let Some(copies) = index.0.get(span.source()) else { return Vec::new() };
        let wanted = span.range().start..span.range().end.max(span.range().start + 1);
        // Each part is an output offset and the source range that stands there.
        let mut parts: Vec<(usize, Range<usize>)> = Vec::new();
        copies.near(wanted.clone(), |index| {
            let (output, start) = (self.piece(index).range(), self.piece(index).origin().offset as usize);
            let shared = start.max(wanted.start)..(start + output.len()).min(wanted.end);
            if !shared.is_empty() {
                parts.push((output.start + shared.start - start, shared));
            }
        });
        parts.sort_unstable_by_key(|(output, _)| *output);
        parts.dedup_by(|(next_output, next), (output, part)| {
            let continues = *output + part.len() == *next_output && part.end == next.start;
            if continues {
                part.end = next.end;
            }
            continues
        });
        let width = usize::from(!span.range().is_empty());
        parts.into_iter().map(|(output, part)| self.range(output..output + part.len() * width)).collect()
    }
}
