//! From expanded text to where it is shown: by the table of `shown.rs`, or else the long way.

use std::ops::Range;

use super::expanded::Map;
use super::index::Finder;
use super::shown::{Blocks, Shown, ShownRange};
use super::{Expanded, ExpandedRange, Location, MapError};
use crate::source::{Source, Span};

/// What a lookup reads. Held by value, it stays in registers through a loop.
#[derive(Clone, Copy)]
struct Lookup<'a> {
    map: &'a Map,
    pieces: Finder<'a>,
    blocks: Blocks<'a>,
    ascii_len: usize,
}

impl<'a> Lookup<'a> {
    #[inline(always)]
    fn new(map: &'a Map) -> Self {
        let blocks = map.shown.get_or_init(|| Shown::new(map.tiling())).blocks();
        Self { map, pieces: map.index.finder(), blocks, ascii_len: map.ascii_len }
    }

    #[inline(always)]
    fn point(self, offset: usize) -> Option<(&'a Source, Range<usize>)> {
        if offset >= self.ascii_len {
            // Not rare for every text, but this keeps the way for ASCII free of jumps.
            std::hint::cold_path();
            (offset < self.map.len && self.map.text.text().is_char_boundary(offset)).then_some(())?;
        }
        let piece = self.pieces.piece_at(offset);
        Some(self.blocks.point(piece, offset).unwrap_or_else(|| point_the_long_way(self.map, piece, offset)))
    }

    #[inline(always)]
    fn range(self, range: Range<usize>) -> Option<ShownRange> {
        (range.start < range.end).then_some(())?;
        self.blocks.range([self.pieces.piece_at(range.start), self.pieces.piece_at(range.end - 1)], range)
    }
}

#[cold]
fn point_the_long_way(map: &Map, piece: usize, offset: usize) -> (&Source, Range<usize>) {
    let (source, range) = map.ledger.shown_in(map.runs[piece], offset);
    (&map.ledger.sources[source], range)
}

impl Expanded {
    /// Traces a range to what a person wrote.
    ///
    /// A range over several pieces resolves exactly if its ends lie, in order, in one stretch of
    /// source. Otherwise it lifts to the nearest expansion that holds both. An end in a value that
    /// was typed elsewhere stands at the value's use.
    ///
    /// The first lookup in a text builds a table. After that, nothing is allocated until a location's frames
    /// or operands are read.
    ///
    /// # Errors
    /// The range is reversed, out of bounds, splits a character, or belongs to another text.
    #[inline(always)]
    pub fn resolve(&self, range: ExpandedRange) -> Result<Location, MapError> {
        let (checked, map) = (self.checked(range)?, &**self.map());
        let view = map.views.own();
        let (span, is_bare) = match Lookup::new(map).range(range.range()) {
            Some(shown) => (Span::known(view.source(shown.source), shown.range), shown.is_bare),
            None => (view.span(checked), false),
        };
        debug_assert_eq!(span, view.span(checked));
        debug_assert!(!is_bare || map.ledger.history(&map.trace(checked)).is_empty());
        Ok(Location::lazy(span, view, checked, is_bare))
    }

    /// Where the character at `offset` is shown, in constant time: the empty range before it if it
    /// was typed outside any macro body, or else its call. The first lookup builds a table.
    ///
    /// Returns `None` if no character starts at `offset`.
    #[inline(always)]
    pub fn shown_at(&self, offset: usize) -> Option<(&Source, Range<usize>)> {
        Lookup::new(self.map()).point(offset)
    }

    /// [`shown_at`](Self::shown_at) for each of many offsets, in any order.
    ///
    /// ```
    /// # use spantrail::{provenance::Expanded, source::Source};
    /// let text = Expanded::new(&Source::new("a.txt", "one"))?;
    /// let shown: Vec<_> = text.shown_at_each([2, 9, 0]).map(|shown| shown.map(|(_, range)| range)).collect();
    /// assert_eq!(shown, [Some(2..2), None, Some(0..0)]);
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    #[inline]
    pub fn shown_at_each(
        &self,
        offsets: impl IntoIterator<Item = usize>,
    ) -> impl Iterator<Item = Option<(&Source, Range<usize>)>> {
        let lookup = Lookup::new(self.map());
        offsets.into_iter().map(
            #[inline(always)]
            move |offset| lookup.point(offset),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::provenance::Round;

    #[test]
    fn the_table_answers_as_the_long_way_does_for_all_but_two_arguments() {
        let (library, main) = (Source::new("library", "(,)"), Source::new("main", "x m(ab c) m(de f) y"));
        let text = Expanded::new(&main).unwrap();
        let (mut round, body) = (Round::new(&text), |at: usize| library.span(at..at + 1).unwrap());
        for at in [2, 10] {
            let call = round.replace(at..at + 7, "m").body(body(0)).substitute(at + 2..at + 4);
            call.body(body(1)).substitute(at + 5..at + 6).body(body(2));
        }
        let text = text.then(&round.finish().unwrap()).unwrap();
        let (map, len, mut unanswered) = (text.map(), text.text().len(), Vec::new());
        for range in (0..len).flat_map(|start| (start + 1..=len).map(move |end| start..end)) {
            let checked = text.checked(text.range(range.clone())).unwrap();
            let Some(shown) = Lookup::new(map).range(range.clone()) else {
                unanswered.push(&text.text()[range]);
                continue;
            };
            assert_eq!(
                map.ledger.sources[shown.source].span(shown.range).unwrap(),
                map.views.own().span(checked)
            );
            assert_eq!(shown.is_bare, map.ledger.history(&map.trace(checked)).is_empty(), "{range:?}");
        }
        assert_eq!(unanswered, ["ab,c", "b,c", "de,f", "e,f"]);
    }
}
