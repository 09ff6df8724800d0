//! Turns bytes into decisions, so that one generator serves both property tests and fuzzers.

pub struct Choices<'a>(pub &'a [u8]);

impl Choices<'_> {
    /// A number below `bound`. Once the bytes run out it is 0, so every generator ends.
    pub fn below(&mut self, bound: usize) -> usize {
        let Some((&first, rest)) = self.0.split_first() else { return 0 };
        self.0 = rest;
        usize::from(first) % bound.max(1)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// A range of `text` on character boundaries, of at most `max_len` bytes or so, from `from` on.
    pub fn range(&mut self, text: &str, from: usize, max_len: usize) -> std::ops::Range<usize> {
        let start = text.ceil_char_boundary(from + self.below(text.len() - from + 1));
        start..text.ceil_char_boundary((start + self.below(max_len + 1)).min(text.len()))
    }
}
