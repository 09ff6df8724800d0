//! A list of things at offsets of a text, which an edit of the text need not renumber.

use super::expanded::Run;
use super::ledger::Anchor;

pub(super) trait Placed: Copy {
    fn offset(self) -> u32;

    fn at(self, offset: u32) -> Self;

    /// The same, counted from the other end of a text.
    fn mirrored(self, len: u32) -> Self {
        self.at(len - self.offset())
    }
}

impl Placed for Run {
    fn offset(self) -> u32 {
        self.start
    }

    fn at(self, start: u32) -> Self {
        Self { start, ..self }
    }
}

impl Placed for Anchor {
    fn offset(self) -> u32 {
        self.offset
    }

    fn at(self, offset: u32) -> Self {
        Self { offset, ..self }
    }
}

/// A gap buffer. An edit at the gap changes `len` and the end of `before`, and nothing else.
pub(super) struct Gap<T> {
    /// In order.
    pub(super) before: Vec<T>,
    /// Last first, and counted from the end of the text.
    after: Vec<T>,
    /// The length of the text.
    pub(super) len: u32,
}

impl<T: Placed> Gap<T> {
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
