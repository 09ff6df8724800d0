//! From source text to its copies in the output.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Expanded, ExpandedRange};
use crate::source::{Source, Span};

/// For each source, its copied pieces as an interval tree in an array.
///
/// The entries are sorted by start. The middle of a slice is its root, and holds the greatest end
/// in that slice, so a search skips every slice that ends before the span.
pub(super) struct ReverseIndex {
    slices: FxHashMap<Source, Range<usize>>,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    start: u32,
    end: u32,
    greatest_end: u32,
    /// Where the copy starts.
    output: u32,
}

impl ReverseIndex {
    fn new(expanded: &Expanded) -> Self {
        let mut copied: Vec<(u32, Entry)> = Vec::with_capacity(expanded.pieces().len());
        for piece in expanded.pieces().filter(|piece| piece.origin().is_copy()) {
            let (start, output) = (piece.origin().offset, piece.range());
            let end = start + output.len() as u32;
            let entry = Entry { start, end, greatest_end: end, output: output.start as u32 };
            copied.push((piece.context().source, entry));
        }
        copied.sort_unstable_by_key(|&(source, entry)| u64::from(source) << 32 | u64::from(entry.start));
        let mut entries: Vec<Entry> = copied.iter().map(|&(_, entry)| entry).collect();
        let (mut slices, mut start) = (FxHashMap::default(), 0);
        for group in copied.chunk_by(|a, b| a.0 == b.0) {
            let slice = start..start + group.len();
            start = slice.end;
            raise_ends(&mut entries[slice.clone()]);
            slices.insert(expanded.sources()[group[0].0 as usize].clone(), slice);
        }
        Self { slices, entries }
    }

    pub(super) fn heap_size(&self) -> usize {
        size_of_val(&*self.entries) + self.slices.capacity() * size_of::<(Source, Range<usize>)>()
    }
}

fn raise_ends(entries: &mut [Entry]) -> u32 {
    let (left, rest) = entries.split_at_mut(entries.len() / 2);
    let Some((root, right)) = rest.split_first_mut() else { return 0 };
    root.greatest_end = root.greatest_end.max(raise_ends(left)).max(raise_ends(right));
    root.greatest_end
}

/// Visits each entry that may overlap `wanted`.
fn search(mut entries: &[Entry], wanted: &Range<usize>, visit: &mut impl FnMut(&Entry)) {
    while let Some(root) =
        entries.get(entries.len() / 2).filter(|root| root.greatest_end as usize > wanted.start)
    {
        let (left, rest) = entries.split_at(entries.len() / 2);
        if root.start as usize >= wanted.end {
            entries = left;
        } else {
            search(left, wanted, visit);
            visit(root);
            entries = &rest[1..];
        }
    }
}

impl Expanded {
    /// Every copy of a span in the output, in order. Where only part of the span was copied, that
    /// part is given. An empty span stands for the character after it, and gives empty ranges.
    ///
    /// The first call builds an index.
    pub fn copies(&self, span: &Span) -> Vec<ExpandedRange> {
        let index = self.0.reverse.get_or_init(|| ReverseIndex::new(self));
        let Some(slice) = index.slices.get(span.source()) else { return Vec::new() };
        let wanted = span.range().start..span.range().end.max(span.range().start + 1);
        // Each part is an output offset and the source range that stands there.
        let mut parts: Vec<(usize, Range<usize>)> = Vec::new();
        search(&index.entries[slice.clone()], &wanted, &mut |entry| {
            let start = entry.start as usize;
            let shared = start.max(wanted.start)..(entry.end as usize).min(wanted.end);
            if !shared.is_empty() {
                parts.push((entry.output as usize + shared.start - start, shared));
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
