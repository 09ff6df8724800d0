//! Ranges as parsers have them. A [`TextRange`] turns into a `Range<usize>` by `into`, so only the way
//! back needs methods.

use std::ops::Range;

use super::{Excerpt, ExpandedRange};
use crate::source::{TextRange, text_range};

impl ExpandedRange {
    /// The range as a parser has it, or `None` if it is reversed or reaches 4 GiB, as no range that
    /// resolves does.
    ///
    /// ```
    /// use spantrail::provenance::Expanded;
    /// use spantrail::source::{Source, TextRange};
    ///
    /// let source = Source::new("a.txt", "x = y");
    /// let text = Expanded::new(&source)?;
    /// let node = TextRange::new(4.into(), 5.into());
    ///
    /// let location = text.resolve(text.range(node.into()))?;
    /// assert_eq!(text.copies(location.span())[0].text_range(), Some(node));
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    pub fn text_range(self) -> Option<TextRange> {
        text_range(self.range())
    }
}

/// A range of the text being rewritten.
///
/// ```
/// use spantrail::provenance::{Expanded, Round};
/// use spantrail::source::{Source, TextRange};
///
/// let text = Expanded::new(&Source::new("a.txt", "m=1; m"))?;
/// let (body, call) = (TextRange::at(2.into(), 1.into()), TextRange::at(5.into(), 1.into()));
/// let mut round = Round::new(&text);
/// round.replace(call.into(), "m").body(body);
/// assert_eq!(round.finish()?.text(), "m=1; 1");
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
impl From<TextRange> for Excerpt {
    fn from(range: TextRange) -> Self {
        Range::<usize>::from(range).into()
    }
}
