//! Finds line numbers by counting on from the last one, which spares a large file its index of lines.

use std::cell::Cell;

use crate::source::{PositionEncoding, Source};

/// How many bytes are counted backwards, as when a call's line is wanted after those of its arguments. Without a
/// bound that would be quadratic, so further back the index of lines is used.
const MAX_WAY_BACK: usize = 4096;

/// The furthest offset so far, and how many lines end before it.
#[derive(Default)]
pub(super) struct LineCounter(Cell<(usize, usize)>);

impl LineCounter {
    /// The line of an offset, from 1.
    pub(crate) fn line(&self, source: &Source, offset: usize) -> usize {
        let (known, ends) = self.0.get();
        let indexed = || source.lines().position(offset, PositionEncoding::Utf8).line();
        let between = source.text().as_bytes().get(known.min(offset)..known.max(offset));
        let count = between
            .filter(|bytes| known <= offset + MAX_WAY_BACK && memchr::memchr(b'\r', bytes).is_none())
            .map(|bytes| memchr::memchr_iter(b'\n', bytes).count());
        if offset < known {
            return count.map_or_else(indexed, |count| 1 + ends - count);
        }
        let line = count.map_or_else(indexed, |count| 1 + ends + count);
        self.0.set((offset, line - 1));
        line
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_agrees_with_the_index() {
        let source = Source::new("a.c", "a\n\nb\r\nc\rd\n\r\ne\n");
        let offsets = || 0..=source.text().len() + 1;
        for (first, second) in offsets().flat_map(|first| offsets().map(move |second| (first, second))) {
            let counter = LineCounter::default();
            for offset in [first, second, source.text().len()] {
                let indexed = source.lines().position(offset, PositionEncoding::Utf8).line();
                assert_eq!(counter.line(&source, offset), indexed);
            }
        }
    }
}
