//! A range of expanded text, before it is resolved.

use std::ops::Range;

use crate::source::{TextRange, text_range};

/// Which neighbour an empty range belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bias {
    /// The text before it, as a missing `;` does.
    Left,
    /// The text after it.
    Right,
}

/// A byte range of one [`Expanded`] text. It can't be shown to a user until it is resolved.
///
/// [`Expanded`] has an example.
///
/// [`Expanded`]: crate::provenance::Expanded
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExpandedRange {
    /// A hash of the text, which tells a range of any other.
    pub(crate) fingerprint: u64,
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) bias: Bias,
}

impl ExpandedRange {
    /// The byte range in the expanded text.
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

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

/// A range that is known to fit its text.
#[derive(Clone, Copy)]
pub(crate) struct CheckedRange {
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) bias: Bias,
}
