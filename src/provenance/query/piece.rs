//! The pieces of a text, as a user sees them.

use std::fmt;
use std::ops::Range;

use super::MappedText;
use crate::provenance::resolve::Fragment;
use crate::provenance::tables::{Context, ExpansionId, Origin, PieceKind, PieceStart};
use crate::source::{Source, Span};

/// A stretch of expanded text whose bytes have one history.
///
/// [`Expanded`](crate::provenance::Expanded) has an example.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    text: &'a MappedText,
    index: usize,
}

impl<'a> Piece<'a> {
    pub(super) fn start(self) -> PieceStart {
        self.text.map().pieces.starts[self.index]
    }

    pub(super) fn origin(self) -> Origin {
        self.start().origin
    }

    pub(super) fn context(self) -> &'a Context {
        self.text.map().tables.context(self.origin())
    }

    /// The byte range in the expanded text.
    pub fn range(self) -> Range<usize> {
        let Range { start, end } = self.text.map().pieces.range_of(self.index);
        start as usize..end as usize
    }

    /// The piece's text.
    pub fn text(self) -> &'a str {
        &self.text.text.text()[self.range()]
    }

    /// Where the parts of a pasted or stringized token were typed.
    pub(crate) fn operands(self) -> Vec<Span> {
        self.text.resolver().operand_spans(self.origin())
    }

    /// The calls that its first few operands have passed through.
    pub(crate) fn calls_of_operands(self) -> Vec<ExpansionId> {
        const MAX_OPERANDS: usize = 32;
        let resolver = self.text.resolver();
        let contexts = resolver.walk_operands(self.origin()).map(|it| resolver.context(it.extent.first));
        let calls = contexts.take(MAX_OPERANDS).flat_map(|it| resolver.trail(it.carrier, it.detour));
        calls.map(|call| resolver.record(call).id).collect()
    }

    /// What the piece is.
    pub fn kind(self) -> PieceKind {
        self.context().kind
    }

    /// The text that the piece is a byte-for-byte copy of, if it is one.
    pub fn spelling(self) -> Option<Span> {
        let (resolver, len) = (self.text.resolver(), self.range().len() as u32);
        let place = Fragment { origin: self.origin(), len }.place(&resolver);
        self.origin().is_copy().then(|| resolver.span(place.spelled))
    }
}

impl fmt::Debug for Piece<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?} from {:?}", self.kind().as_str(), self.text(), self.spelling())
    }
}

impl MappedText {
    pub(super) fn piece(&self, index: usize) -> Piece<'_> {
        Piece { text: self, index }
    }

    pub(crate) fn pieces_in(
        &self,
        range: Range<usize>,
    ) -> impl ExactSizeIterator<Item = Piece<'_>> + DoubleEndedIterator {
        let (start, end) = (range.start, range.end.min(self.text.text().len()));
        let piece_at = |offset: usize| self.indexed.piece_at(offset as u32);
        let indices = if start < end { piece_at(start)..piece_at(end - 1) + 1 } else { 0..0 };
        indices.map(|index| self.piece(index))
    }

    /// The text, with each byte that was not UTF-8 in its source as that byte again.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let text = self.text.text();
        if self.ascii_len > 0 {
            return text.into();
        }
        let mut bytes = Vec::with_capacity(text.len());
        for piece in self.pieces_in(0..text.len()) {
            match piece.spelling().filter(|span| span.source().has_legacy_bytes()) {
                Some(span) => span.source().encode_kept(span.range(), &mut bytes),
                None if piece.kind() == PieceKind::Synthesized && !piece.text().is_ascii() => {
                    let operands = self.resolver().operand_spans(piece.origin());
                    Source::encode_like(piece.text(), &operands, &mut bytes);
                }
                None => bytes.extend_from_slice(piece.text().as_bytes()),
            }
        }
        bytes
    }
}
