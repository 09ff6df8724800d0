//! From source text to its copies in the output.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::MappedText;
use crate::provenance::resolve::ExpandedRange;
use crate::provenance::tables::{Intervals, MapError};
use crate::source::{Source, Span};

/// For each source, the pieces that are copies of it, by the range that they spell.
pub(super) struct CopyIndex(FxHashMap<Source, Intervals>);

impl CopyIndex {
    fn new(text: &MappedText) -> Self {
        let (sources, pieces) = (&text.map().tables.sources, text.pieces_in(0..usize::MAX));
        let mut spelled: Vec<Vec<u64>> = vec![Vec::new(); sources.len()];
        for (index, piece) in (0..).zip(pieces).filter(|(_, piece)| piece.origin().is_copy()) {
            spelled[piece.context().source as usize].push(Intervals::key(piece.origin().offset, index));
        }
        let copied = sources.iter().zip(spelled).filter(|(_, spelled)| !spelled.is_empty());
        let end = |index: usize| text.piece(index).origin().offset + text.piece(index).range().len() as u32;
        Self(copied.map(|(source, spelled)| (source.clone(), Intervals::new(spelled, end))).collect())
    }

    pub(super) fn heap_size(&self) -> usize {
        let trees = self.0.values().map(Intervals::heap_size);
        trees.sum::<usize>() + self.0.capacity() * size_of::<(Source, Intervals)>()
    }
}

impl MappedText {
    fn copy_index(&self) -> &CopyIndex {
        self.copies.get_or_init(|| CopyIndex::new(self))
    }

    /// Checks that the index lists each copied piece once, under its own source. A search for each would take
    /// quadratic time on a macro that is called often.
    pub(super) fn check_copy_index(&self) -> Result<(), MapError> {
        let mut is_missing: Vec<bool> =
            self.pieces_in(0..usize::MAX).map(|it| it.origin().is_copy()).collect();
        for (source, copies) in &self.copy_index().0 {
            copies.near(0..usize::MAX, |index| {
                is_missing[index] ^= self.piece(index).spelling().is_some_and(|span| span.source() == source);
            });
        }
        if is_missing.contains(&true) {
            Err(MapError::Inconsistent("the reverse index misses a copy"))
        } else {
            Ok(())
        }
    }

    pub(crate) fn copies(&self, span: &Span) -> Vec<ExpandedRange> {
        let Some(copies) = self.copy_index().0.get(span.source()) else { return Vec::new() };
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
