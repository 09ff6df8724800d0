//! The text that a call replaced, from which its id was derived.
//!
//! A splice derives the ids in the spliced text anew, as rounds would have under the include. Most calls were typed
//! in one piece, so their text is in a source. This keeps the text of the others.

use std::ops::Range;

use super::{Extent, NONE, Tables};

/// Longer texts are not kept. A round for each call could otherwise keep the whole text each time.
pub(crate) const MAX_CALL_TEXT: usize = 1024;

#[derive(Clone, Debug, Default)]
pub(crate) struct CallTexts {
    /// A record, and where its text ends in `joined`. They are sorted by record.
    ends: Vec<(u32, usize)>,
    joined: String,
}

impl CallTexts {
    /// `call` must come after those that are there.
    pub(crate) fn push(&mut self, call: u32, text: &str) {
        self.joined.push_str(text);
        self.ends.push((call, self.joined.len()));
    }

    fn range(&self, index: usize) -> Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.ends[before].1)..self.ends[index].1
    }

    pub(crate) fn get(&self, call: u32) -> Option<&str> {
        let index = self.ends.binary_search_by_key(&call, |&(call, _)| call).ok()?;
        Some(&self.joined[self.range(index)])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (u32, &str)> {
        (0..self.ends.len()).map(|index| (self.ends[index].0, &self.joined[self.range(index)]))
    }

    /// Appends the texts of other tables, whose calls have moved to `new_index`, or to `NONE` if they are dropped.
    pub(crate) fn extend(&mut self, other: &Self, new_index: impl Fn(u32) -> u32) {
        for (call, text) in other.iter().map(|(call, text)| (new_index(call), text)) {
            if call != NONE {
                self.push(call, text);
            }
        }
    }

    pub(crate) fn heap_size(&self) -> usize {
        size_of_val(&*self.ends) + self.joined.len()
    }
}

impl Tables {
    /// The text of a source from one end of an extent to the other.
    pub(crate) fn text_between(&self, Extent { first, last, is_empty, .. }: Extent) -> Option<&str> {
        if is_empty {
            return Some("");
        }
        let source = self.context(first).source;
        (first.is_copy() && last.is_copy() && source == self.context(last).source).then_some(())?;
        self.sources[source as usize].text().get(first.offset as usize..=last.offset as usize)
    }

    /// All that a call replaced.
    pub(crate) fn replaced_by(&self, call: u32) -> Extent {
        self.replaced_range(call).unwrap_or(self.record(call).call())
    }

    /// The text that a call replaced, as far as the tables know it.
    pub(crate) fn call_text(&self, call: u32) -> &str {
        self.call_texts.get(call).or_else(|| self.text_between(self.replaced_by(call))).unwrap_or_default()
    }
}
