//! A map for a stage that gives none, such as a formatter, from its input and its output alone.

mod diff;
mod matching;

use std::ops::Range;

use matching::Matching;

use crate::provenance::{Expanded, FrameKind, MapError, Round};
use crate::source::words;

/// A text and its tokens.
struct Side<'a> {
    text: &'a str,
    tokens: Vec<Range<usize>>,
}

impl<'a> Side<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, tokens: words(text) }
    }

    fn words(&self) -> impl Iterator<Item = &'a str> {
        self.tokens.iter().map(|token| &self.text[token.clone()])
    }

    /// The bytes of some tokens with the white space around them, and without it.
    fn bytes(&self, tokens: Range<usize>) -> (Range<usize>, Range<usize>) {
        let start = tokens.start.checked_sub(1).map_or(0, |before| self.tokens[before].end);
        let end = self.tokens.get(tokens.end).map_or(self.text.len(), |after| after.start);
        let inner = match &self.tokens[tokens] {
            [] => start..start,
            [first, .., last] => first.start..last.end,
            [only] => only.clone(),
        };
        (start..end, inner)
    }
}

/// Gives a range of white space its new form.
fn respace(round: &mut Round<'_>, old: &str, range: Range<usize>, new: &str) {
    if old[range.clone()] != *new {
        round.insert(range.start, new);
        round.remove(range);
    }
}

impl Expanded {
    /// This text as another program has changed it, where that program gives no map. Needs the feature `interop`.
    ///
    /// The result is exact where the words are the same and in the same order, and only white space differs. All
    /// else is [approximate](crate::provenance::Location::is_approximate), has a frame of the kind
    /// [`Rewrite`](FrameKind::Rewrite) named `stage`, and is never the place of an edit. That includes text which
    /// could be matched in more than one way, such as the `use` of sorted imports. A word that was moved is
    /// guessed to be near its one occurrence in the input.
    ///
    /// The cost grows in proportion to the texts. For that, thousands of tokens in a row that have changes among
    /// them, and nothing unique to match by, count as changed throughout.
    ///
    /// ```
    /// use spantrail::provenance::Expanded;
    /// use spantrail::source::Source;
    ///
    /// let text = Expanded::new(&Source::new("a.rs", "f(one,two)"))?;
    /// let formatted = text.align("rustfmt", "f(\n    one,\n    two,\n)")?;
    /// let [two, comma] = [16..19, 19..20].map(|range| formatted.resolve(formatted.range(range)).unwrap());
    /// assert_eq!((two.span().range(), two.is_approximate()), (6..9, false));
    /// assert_eq!((comma.frames()[0].name(), comma.is_approximate()), ("rustfmt", true));
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    ///
    /// # Errors
    /// The output has 4 GiB or more.
    pub fn align(&self, stage: &str, output: &str) -> Result<Self, MapError> {
        // The comparison counts tokens in 31 bits.
        let (old, new) = (Side::new(self.text()), Side::new(output));
        if old.tokens.len().max(new.tokens.len()) >= i32::MAX as usize {
            return Err(MapError::TooLarge);
        }
        let Matching { pairs, likely } = Matching::new(old.words(), new.words());
        let (mut round, mut next) = (Round::new(self), (0, 0));
        for (old_token, new_token) in pairs.into_iter().chain([(old.tokens.len(), new.tokens.len())]) {
            let changed = next.1..new_token;
            let ((old_outer, old_inner), (new_outer, new_inner)) =
                (old.bytes(next.0..old_token), new.bytes(changed.clone()));
            respace(
                &mut round,
                old.text,
                old_outer.start..old_inner.start,
                &output[new_outer.start..new_inner.start],
            );
            if changed.is_empty() {
                round.remove(old_inner.clone());
            } else {
                let (replacement, mut near) = (round.replace(old_inner.clone(), stage), old_inner.start);
                replacement.kind(FrameKind::Rewrite);
                for index in changed {
                    near = likely[index].map_or(near, |twin| old.tokens[twin].start);
                    let end =
                        new.tokens.get(index + 1).map_or(new_inner.end, |next| next.start.min(new_inner.end));
                    replacement.guess(&output[new.tokens[index].start..end], near);
                }
            }
            respace(
                &mut round,
                old.text,
                old_inner.end..old_outer.end,
                &output[new_inner.end..new_outer.end],
            );
            next = (old_token + 1, new_token + 1);
        }
        self.then(&round.finish()?)
    }
}
