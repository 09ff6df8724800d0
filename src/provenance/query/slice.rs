//! A part of a text, with a map that has only what that part needs.

use std::ops::Range;

use super::MappedText;
use crate::provenance::resolve::Fragment;
use crate::provenance::tables::{Context, EmptyCall, Map, NONE, PieceStart, Pieces};

impl MappedText {
    /// The empty calls in a range. One at the range's end belongs to the text after it, if there is any.
    fn empty_calls_in(&self, Range { start, end }: Range<u32>) -> &[EmptyCall] {
        let sorted = self.empty_calls_by_offset.get_or_init(|| {
            let mut calls = self.map().tables.empty_calls.clone();
            calls.sort_by_key(|call| call.offset);
            calls
        });
        let before = |offset: u32| sorted.partition_point(|call| call.offset < offset);
        &sorted[before(start)..if end == self.map().pieces.len { sorted.len() } else { before(end) }]
    }

    /// The map of a range that is known to fit the text.
    pub(crate) fn slice(&self, range: Range<usize>) -> Map {
        let (Map { tables, pieces }, start, end) = (self.map(), range.start as u32, range.end as u32);
        let cut = |piece: PieceStart| {
            let from = piece.start.max(start);
            PieceStart { start: from - start, origin: piece.origin_at(from) }
        };
        let starts: Vec<PieceStart> = self.pieces_in(range).map(|piece| cut(piece.start())).collect();
        let end_origin = match starts.last() {
            Some(last) if end < pieces.len => last.origin_at(end - start),
            _ => pieces.origin_at(end),
        };
        let moved = |call: &EmptyCall| EmptyCall { offset: call.offset - start, ..*call };
        let empty_calls = self.empty_calls_in(start..end).iter().map(moved).collect();
        let (mut map, sources) =
            tables.extract(Pieces { starts, len: end - start, end: end_origin }, empty_calls);
        if !tables.cuts.is_empty() {
            self.copy_cuts(&mut map, &sources);
        }
        map
    }

    /// Gives a slice the cuts that lie among its text and its calls. `sources` has the index here of each of its own.
    fn copy_cuts(&self, slice: &mut Map, sources: &[usize]) {
        let mut bounds = vec![(u32::MAX, 0); sources.len()];
        let pieces = slice.pieces.starts.iter().enumerate();
        let pieces = pieces.map(|(index, it)| Fragment {
            origin: it.origin,
            len: slice.pieces.range_of(index).len() as u32,
        });
        let calls = slice
            .tables
            .records
            .iter()
            .flat_map(|it| [it.first, it.last].map(|origin| Fragment { origin, len: 1 }));
        for spelled in pieces.chain(calls).map(|fragment| fragment.place(&slice.tables).spelled) {
            if let Some((start, end)) = bounds.get_mut(spelled.source as usize) {
                (*start, *end) =
                    ((*start).min(spelled.range().start as u32), (*end).max(spelled.range().end as u32));
            }
        }
        for (own, (&source, (start, end))) in (0..).zip(sources.iter().zip(bounds)) {
            for offset in self.resolver().cuts_in(source as u32, start..end) {
                let cut = slice.tables.origin(Context::typed(own, NONE), offset);
                slice.tables.cuts.push(cut);
            }
        }
    }
}
