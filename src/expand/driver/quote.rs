//! What a message may quote of expanded text.

use std::ops::Range;

use super::{Driver, Scan};
use crate::expand::rendering::without_local_suffixes;

impl Driver<'_> {
    /// The text of some tokens, without the suffixes of local names. `None` if one was neither typed nor pasted.
    pub(super) fn quotable(&mut self, scan: &Scan, tokens: Range<usize>) -> Option<String> {
        let mut text = self.tree.tokens(scan).slice(tokens.clone()).as_str().to_owned();
        for index in tokens {
            let location = self.locate(scan, index..index + 1).ok()?;
            let word = self.tree.tokens(scan).text(index);
            if location.spelling().is_none_or(|typed| typed.text() != word) {
                let operands = Some(location.operands()).filter(|operands| !operands.is_empty())?;
                text = text.replace(word, &without_local_suffixes(word, operands));
            }
        }
        Some(text)
    }
}
