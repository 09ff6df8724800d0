//! What can be asked of a finished text: its pieces, its calls, the copies of a span, a slice, and where an edit may go.
//!
//! [`Expanded`](crate::provenance::Expanded) documents the public ones, and hands them on to this.

mod calls;
mod copies;
mod pastes;
mod piece;
mod slice;
mod written;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub use calls::Call;
pub use piece::Piece;

use crate::provenance::resolve::{Bias, CheckedRange, ExpandedRange, IndexedMap, Location, Resolver, Trace};
use crate::provenance::tables::{EmptyCall, Map, MapError, fingerprint};
use crate::source::{Source, check_range};

/// A text, its map, and the indexes that queries build when they are first asked.
pub(crate) struct MappedText {
    /// It is held as a source so that the next round can quote it. It is never handed out as one.
    pub(crate) text: Source,
    pub(crate) indexed: Arc<IndexedMap>,
    /// The text's length if it is all ASCII, or else 0. Below this no offset splits a character, and a lookup
    /// is spared a cache miss in the text.
    ascii_len: usize,
    fingerprint: OnceLock<u64>,
    copies: OnceLock<copies::CopyIndex>,
    calls: OnceLock<calls::CallIndex>,
    operands: OnceLock<pastes::OperandIndex>,
    empty_calls_by_offset: OnceLock<Vec<EmptyCall>>,
}

impl MappedText {
    pub(crate) fn new(text: Source, map: Map) -> Self {
        let ascii_len = if text.text().is_ascii() { text.text().len() } else { 0 };
        let (fingerprint, copies, calls, operands, empty_calls_by_offset) = Default::default();
        Self {
            text,
            indexed: Arc::new(IndexedMap::new(map)),
            ascii_len,
            fingerprint,
            copies,
            calls,
            operands,
            empty_calls_by_offset,
        }
    }

    #[inline]
    pub(crate) fn map(&self) -> &Map {
        &self.indexed.map
    }

    #[inline]
    pub(crate) fn resolver(&self) -> Resolver<'_> {
        self.indexed.resolver()
    }

    #[inline]
    fn fingerprint(&self) -> u64 {
        *self.fingerprint.get_or_init(|| fingerprint(self.text.text().as_bytes()))
    }

    #[inline]
    pub(crate) fn range(&self, Range { start, end }: Range<usize>) -> ExpandedRange {
        ExpandedRange { fingerprint: self.fingerprint(), start, end, bias: Bias::Right }
    }

    #[inline(always)]
    fn checked(&self, range: ExpandedRange) -> Result<CheckedRange, MapError> {
        if range.fingerprint != self.fingerprint() {
            return Err(MapError::ForeignText);
        }
        if range.start > range.end || range.end > self.ascii_len {
            check_range(self.text.text(), &range.range())?;
        }
        Ok(CheckedRange { start: range.start as u32, end: range.end as u32, bias: range.bias })
    }

    pub(crate) fn trace(&self, range: ExpandedRange) -> Result<Trace, MapError> {
        Ok(self.indexed.whole_trace(self.checked(range)?))
    }

    #[inline(always)]
    pub(crate) fn resolve(&self, range: ExpandedRange) -> Result<Location, MapError> {
        Ok(self.indexed.resolve(self.checked(range)?))
    }

    /// A function from an offset to where its character is shown. What it reads is looked up once, for a loop.
    #[inline(always)]
    pub(crate) fn point_lookup<'a>(&'a self) -> impl Fn(usize) -> Option<(&'a Source, Range<usize>)> {
        let (table, ascii_len) = (self.indexed.shown_table(), self.ascii_len);
        #[inline(always)]
        move |offset| {
            if offset >= ascii_len {
                // Not rare in every text, but this keeps the way for ASCII free of jumps.
                std::hint::cold_path();
                (offset < self.text.text().len() && self.text.text().is_char_boundary(offset))
                    .then_some(())?;
            }
            let piece = table.piece_at(offset);
            Some(table.point(piece, offset).unwrap_or_else(|| self.point_beyond_table(piece, offset)))
        }
    }

    #[cold]
    fn point_beyond_table(&self, piece: usize, offset: usize) -> (&Source, Range<usize>) {
        let (source, range) = self.resolver().shown_point(self.map().pieces.starts[piece], offset as u32);
        (&self.map().tables.sources[source], range)
    }

    /// Checks that each piece is found from its offsets, and each copy from its spelling.
    pub(crate) fn check_indexes(&self) -> Result<(), MapError> {
        let table = self.indexed.shown_table();
        for (index, piece) in self.pieces_in(0..usize::MAX).enumerate() {
            if [piece.range().start, piece.range().end - 1].iter().any(|&at| table.piece_at(at) != index) {
                return Err(MapError::Inconsistent("the index misses a piece"));
            }
        }
        self.check_copy_index()
    }

    /// The bytes of the map, and of the indexes that have been built.
    pub(crate) fn heap_size(&self) -> usize {
        self.indexed.heap_size()
            + self.copies.get().map_or(0, copies::CopyIndex::heap_size)
            + self.calls.get().map_or(0, calls::CallIndex::heap_size)
    }
}
