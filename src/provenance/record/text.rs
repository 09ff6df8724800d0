//! A string that carries its origins.

use std::fmt;
use std::ops::{Deref, Range};

use crate::provenance::tables::Origin;
use crate::source::{RangeError, check_range};

/// A string that carries its origins, for an engine that walks a tree.
///
/// A [`Scope`](super::Scope) makes them. They can then be appended, sliced, joined and kept in
/// variables, and each byte still knows where it came from. A `Text` reads as a `str`.
///
/// ```
/// use spantrail::provenance::{Scope, Text};
/// use spantrail::source::Source;
///
/// let source = Source::new("a.txt", "red, green");
/// let file = Scope::new(&source);
/// let all = file.quote(&source.whole());
/// let swapped = Text::join([&all.slice(5..10)?, &all.slice(0..3)?], &all.slice(3..5)?);
/// assert_eq!(&*swapped, "green, red");
///
/// let text = file.finish(&swapped)?;
/// assert_eq!(text.resolve(text.range(7..10))?.span().range(), 0..3);
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
#[derive(Clone, Default)]
pub struct Text {
    text: String,
    pieces: Vec<TextPiece>,
}

/// The start of a piece. It ends where the next one starts.
#[derive(Clone, Copy)]
pub(super) struct TextPiece {
    pub(super) start: usize,
    pub(super) origin: Origin,
    /// How many scopes had been entered when it was made. This places the calls that make nothing.
    pub(super) time: usize,
}

impl Text {
    /// The empty text.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn add(&mut self, text: &str, origin: Origin, time: usize) {
        if !text.is_empty() {
            self.pieces.push(TextPiece { start: self.text.len(), origin, time });
            self.text.push_str(text);
        }
    }

    pub(super) fn pieces(&self) -> impl DoubleEndedIterator<Item = (TextPiece, &str)> {
        (0..self.pieces.len()).map(|index| {
            let end = self.pieces.get(index + 1).map_or(self.text.len(), |next| next.start);
            (self.pieces[index], &self.text[self.pieces[index].start..end])
        })
    }

    /// Appends another text.
    pub fn push(&mut self, other: &Self) {
        other.pieces().for_each(|(piece, text)| self.add(text, piece.origin, piece.time));
    }

    /// A byte range of this text.
    ///
    /// # Errors
    /// The range is reversed, out of bounds, or splits a character.
    pub fn slice(&self, range: Range<usize>) -> Result<Self, RangeError> {
        check_range(&self.text, &range)?;
        let first = self.pieces.partition_point(|piece| piece.start <= range.start).saturating_sub(1);
        let inside = self.pieces[first..].iter().take_while(|piece| piece.start.max(range.start) < range.end);
        let pieces = inside.map(|&piece| TextPiece {
            start: piece.start.saturating_sub(range.start),
            origin: piece.origin.advance(range.start.saturating_sub(piece.start)),
            ..piece
        });
        Ok(Self { pieces: pieces.collect(), text: self.text[range].to_owned() })
    }

    /// Some texts, with `separator` between each two.
    pub fn join<'a>(texts: impl IntoIterator<Item = &'a Self>, separator: &Self) -> Self {
        let mut joined = Self::new();
        for (index, text) in texts.into_iter().enumerate() {
            if index > 0 {
                joined.push(separator);
            }
            joined.push(text);
        }
        joined
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.text, f)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.pieces().map(|(_, text)| text)).finish()
    }
}
