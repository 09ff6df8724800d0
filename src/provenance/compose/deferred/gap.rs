//! A list of things at offsets of a text, which an edit of the text need not renumber.
//!
//! ```text
//! text       a b c d|e f g h      the gap stands at `|`
//! items      ^   ^     ^   ^
//! before     0   2                counted from the start
//! after                3   1      counted from the end, so that an edit at the gap leaves them right
//! ```

use crate::provenance::tables::{EmptyCall, PieceStart};

/// Something at an offset of a text.
pub(super) trait Placed: Copy {
    fn offset(self) -> u32;

    fn at(self, offset: u32) -> Self;

    /// The same, counted from the other end of a text.
    fn mirrored(self, len: u32) -> Self {
        self.at(len - self.offset())
    }
}

impl Placed for PieceStart {
    fn offset(self) -> u32 {
        self.start
    }

    fn at(self, start: u32) -> Self {
        Self { start, ..self }
    }
}

impl Placed for EmptyCall {
    fn offset(self) -> u32 {
        self.offset
    }

    fn at(self, offset: u32) -> Self {
        Self { offset, ..self }
    }
}

/// An edit at the gap changes `len` and the end of `before`, and nothing else.
pub(super) struct GapBuffer<T> {
    /// In order.
    pub(super) before: Vec<T>,
    /// Last first, and counted from the end of the text.
    after: Vec<T>,
    /// The length of the text.
    pub(super) len: u32,
}

impl<T: Placed> GapBuffer<T> {
    pub(super) fn new(sorted: Vec<T>, len: u32) -> Self {
        Self { before: sorted, after: Vec::new(), len }
    }

    pub(super) fn get(&self, index: usize) -> Option<T> {
        let beyond = || Some(self.after.iter().nth_back(index - self.before.len())?.mirrored(self.len));
        self.before.get(index).copied().or_else(beyond)
    }

    /// How many stand before `offset`.
    pub(super) fn count_before(&self, offset: u32) -> usize {
        if self.before.last().is_some_and(|last| last.offset() >= offset) {
            return count_from_end(&self.before, |item| item.offset() < offset);
        }
        let beyond = count_from_end(&self.after, |item| self.len - item.offset() >= offset);
        self.before.len() + self.after.len() - beyond
    }

    /// Moves the gap so that those before `offset`, and only those, are in `before`.
    pub(super) fn seek(&mut self, offset: u32) {
        let (count, len) = (self.count_before(offset), self.len);
        let (from, to, kept) = match count.checked_sub(self.before.len()) {
            Some(more) => {
                let kept = self.after.len() - more;
                (&mut self.after, &mut self.before, kept)
            }
            None => (&mut self.before, &mut self.after, count),
        };
        to.extend(from.drain(kept..).rev().map(|item| item.mirrored(len)));
    }

    pub(super) fn push_after(&mut self, item: T) {
        self.after.push(item.mirrored(self.len));
    }

    pub(super) fn pop_after(&mut self) -> Option<T> {
        Some(self.after.pop()?.mirrored(self.len))
    }

    pub(super) fn into_vec(mut self) -> Vec<T> {
        self.seek(u32::MAX);
        self.before
    }
}

/// A `partition_point` that tries the last few first, since the next edit is mostly near the gap.
fn count_from_end<T>(items: &[T], holds: impl Fn(&T) -> bool) -> usize {
    let near = items.len().saturating_sub(8);
    match items[near..].iter().rposition(&holds) {
        Some(last) => near + last + 1,
        None => items[..near].partition_point(holds),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Placed for u32 {
        fn offset(self) -> u32 {
            self
        }

        fn at(self, offset: u32) -> Self {
            offset
        }
    }

    #[test]
    fn the_items_read_alike_wherever_the_gap_stands() {
        let items: Vec<u32> = (0..30).map(|index| index / 2 * 3).collect();
        let mut buffer = GapBuffer::new(items.clone(), 45);
        for gap in [20, 0, 45, 3, 4, 44, 21] {
            buffer.seek(gap);
            assert_eq!(buffer.before.len(), items.partition_point(|&item| item < gap));
            assert!((0..).map_while(|index| buffer.get(index)).eq(items.iter().copied()));
            for offset in 0..=46 {
                assert_eq!(buffer.count_before(offset), items.partition_point(|&item| item < offset));
            }
        }
    }

    #[test]
    fn an_edit_at_the_gap_moves_only_what_follows() {
        let mut buffer = GapBuffer::new(vec![0, 2, 5, 7], 8);
        buffer.seek(4);
        buffer.len += 10;
        buffer.before.push(4);
        buffer.push_after(14);
        assert_eq!(buffer.pop_after(), Some(14));
        assert_eq!(buffer.into_vec(), [0, 2, 4, 15, 17]);
    }
}
