//! From source text to its copies in the output.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Expanded, ExpandedRange};
use crate::source::{Source, Span};

/// The pieces that share one node of the tree. A search reads each of them from the map.
const BUCKET: usize = 8;

/// For each source, where its text was copied to.
pub(super) struct ReverseIndex(FxHashMap<Source, Copies>);

/// The copied pieces of one source, as an interval tree in an array.
struct Copies {
    /// Their indices, sorted by the start of their spelling.
    pieces: Box<[u32]>,
    /// One for each bucket of `pieces`. The middle of a slice is its root.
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

impl Copies {
    /// `spelled` has the start of each piece's spelling above the piece's index, which sorts quickly.
    fn new(expanded: &Expanded, mut spelled: Vec<u64>) -> Self {
        spelled.sort_unstable();
        let start = |key: u64| (key >> 32) as u32;
        let end = |&key: &u64| start(key) + expanded.piece(key as u32 as usize).range().len() as u32;
        let node = |bucket: &[u64]| {
            let end = bucket.iter().map(end).fold(0, u32::max);
            Node { start: start(bucket[0]), end, greatest_end: end }
        };
        let mut nodes: Box<[Node]> = spelled.chunks(BUCKET).map(node).collect();
        raise_ends(&mut nodes);
        Self { pieces: spelled.iter().map(|&key| key as u32).collect(), nodes }
    }

    /// Visits each piece under a slice of the nodes that may overlap `wanted`.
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
                self.pieces[middle * BUCKET..].iter().take(BUCKET).for_each(|&piece| visit(piece as usize));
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
            spelled[piece.context().source as usize].push(u64::from(piece.origin().offset) << 32 | index);
        }
        let copied = expanded.sources().iter().zip(spelled).filter(|(_, spelled)| !spelled.is_empty());
        Self(copied.map(|(source, spelled)| (source.clone(), Copies::new(expanded, spelled))).collect())
    }

    pub(super) fn heap_size(&self) -> usize {
        let trees = self.0.values().map(|copies| size_of_val(&*copies.pieces) + size_of_val(&*copies.nodes));
        trees.sum::<usize>() + self.0.capacity() * size_of::<(Source, Copies)>()
    }
}

impl Expanded {
    /// Every copy of a span in the output, in order. Where only part of the span was copied, that
    /// part is given. An empty span stands for the character after it, and gives empty ranges.
    ///
    /// The first call builds an index.
    pub fn copies(&self, span: &Span) -> Vec<ExpandedRange> {
        let index = self.0.reverse.get_or_init(|| ReverseIndex::new(self));
        let Some(copies) = index.0.get(span.source()) else { return Vec::new() };
        let wanted = span.range().start..span.range().end.max(span.range().start + 1);
        // Each part is an output offset and the source range that stands there.
        let mut parts: Vec<(usize, Range<usize>)> = Vec::new();
        copies.search(0..copies.nodes.len(), &wanted, &mut |index| {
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
