//! A map: the pieces of a text, and the tables that their origins point into.

use std::ops::Range;

use super::{Context, NONE, Origin, Tables};
use crate::source::Source;

/// The start of a piece. It ends where the next one starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PieceStart {
    pub(crate) start: u32,
    pub(crate) origin: Origin,
}

impl PieceStart {
    /// The origin of a byte of this piece, or of one that would continue it.
    #[inline]
    pub(crate) fn origin_at(self, offset: u32) -> Origin {
        self.origin.advance((offset - self.start) as usize)
    }
}

/// Appends a piece, unless it only continues the last one.
#[inline(always)]
pub(crate) fn push_piece(pieces: &mut Vec<PieceStart>, tables: &Tables, piece: PieceStart) {
    let continues = pieces.last().is_some_and(|last| {
        last.origin_at(piece.start).offset == piece.origin.offset && {
            let (a, b) = (tables.context(last.origin), tables.context(piece.origin));
            // The carriers differ most often.
            a.carrier == b.carrier && a == b
        }
    });
    if !continues {
        pieces.push(piece);
    }
}

/// The pieces of a text of `len` bytes.
#[derive(Clone, Debug)]
pub(crate) struct Pieces {
    pub(crate) starts: Vec<PieceStart>,
    pub(crate) len: u32,
    /// The origin of the text's end, for an error such as "unexpected end of input".
    pub(crate) end: Origin,
}

impl Pieces {
    #[inline]
    pub(crate) fn range_of(&self, piece: usize) -> Range<u32> {
        self.starts[piece].start..self.starts.get(piece + 1).map_or(self.len, |next| next.start)
    }

    /// `offset` must be a byte of the text.
    #[inline]
    pub(crate) fn piece_at(&self, offset: u32) -> usize {
        self.starts.partition_point(|piece| piece.start <= offset) - 1
    }

    /// The origin of a byte, or of the text's end.
    #[inline]
    pub(crate) fn origin_at(&self, offset: u32) -> Origin {
        if offset < self.len { self.starts[self.piece_at(offset)].origin_at(offset) } else { self.end }
    }
}

/// Where each byte of a text came from. It holds neither the text nor any index.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub(crate) tables: Tables,
    pub(crate) pieces: Pieces,
}

impl Map {
    /// The file, if the text is all of it as it was typed, and the map tells nothing else.
    pub(crate) fn untouched_file(&self) -> Option<&Source> {
        let (Tables { sources, callees, cuts, .. }, Pieces { starts, len, end }) =
            (&self.tables, &self.pieces);
        let is_typed_at = |origin: Origin, offset: u32| {
            origin.offset == offset && *self.tables.context(origin) == Context::typed(0, NONE)
        };
        let ([file], [], []) = (&sources[..], &callees[..], &cuts[..]) else { return None };
        let is_whole = starts.iter().all(|piece| is_typed_at(piece.origin, piece.start));
        (*len as usize == file.text().len() && is_typed_at(*end, *len) && is_whole).then_some(file)
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        let Tables { contexts, detours, records, operands, empty_calls, .. } = &mut self.tables;
        contexts.shrink_to_fit();
        detours.shrink_to_fit();
        records.shrink_to_fit();
        operands.shrink_to_fit();
        empty_calls.shrink_to_fit();
        self.pieces.starts.shrink_to_fit();
    }

    pub(crate) fn heap_size(&self) -> usize {
        let names: usize = self.tables.callees.iter().map(|callee| callee.name.len()).sum();
        names + self.tables.heap_size() + size_of_val(&*self.pieces.starts)
    }
}
