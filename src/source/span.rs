use std::cmp::Ordering;
use std::fmt;
use std::ops::Range;

use super::{Position, PositionEncoding, Source, TextRange};

/// A half-open byte range of a [`Source`]. It is always in bounds and on character boundaries.
///
/// Spans sort by their file's name, then by start and end. Files that differ but share a name stay apart.
///
/// ```
/// # use spantrail::source::Source;
/// let (a, b) = (Source::new("a.txt", "one two"), Source::new("b.txt", "three"));
/// assert!(a.span(0..3)? < a.span(4..7)? && a.span(4..7)? < b.span(0..1)?);
/// # Ok::<(), spantrail::source::RangeError>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Span {
    source: Source,
    range: Range<usize>,
}

impl Span {
    /// A range that is already known to be valid.
    #[inline]
    pub(crate) fn known(source: &Source, range: Range<usize>) -> Self {
        debug_assert!(check_range(source.text(), &range).is_ok());
        Self { source: source.clone(), range }
    }

    /// The smallest valid span around a range that is already known to lie in the source.
    #[inline]
    pub(crate) fn covering(source: &Source, range: Range<usize>) -> Self {
        let text = source.text();
        let start = text.floor_char_boundary(range.start);
        let end = if range.is_empty() { start } else { text.ceil_char_boundary(range.end.min(text.len())) };
        Self { source: source.clone(), range: start..end }
    }

    /// The smallest valid span around some of its bytes, which are counted from its start.
    pub(crate) fn part(&self, bytes: Range<usize>) -> Self {
        Self::covering(&self.source, self.range.start + bytes.start..self.range.start + bytes.end)
    }

    /// The file.
    #[inline]
    pub fn source(&self) -> &Source {
        &self.source
    }

    #[inline]
    pub(crate) fn into_source(self) -> Source {
        self.source
    }

    /// The byte range in the file's text.
    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The range as a parser has it, or `None` if it reaches 4 GiB. The other way needs only `into`.
    ///
    /// ```
    /// use spantrail::source::{Source, TextRange};
    ///
    /// let node = TextRange::new(4.into(), 7.into());
    /// let span = Source::new("a.txt", "one two").span(node.into())?;
    /// assert_eq!((span.text(), span.text_range()), ("two", Some(node)));
    /// # Ok::<(), spantrail::source::RangeError>(())
    /// ```
    pub fn text_range(&self) -> Option<TextRange> {
        text_range(self.range())
    }

    /// The text that the span covers.
    pub fn text(&self) -> &str {
        &self.source.text()[self.range()]
    }

    /// The line and column of the start.
    pub fn start(&self, encoding: PositionEncoding) -> Position {
        self.source.lines().position(self.range.start, encoding)
    }

    /// The line and column just past the end.
    pub fn end(&self, encoding: PositionEncoding) -> Position {
        self.source.lines().position(self.range.end, encoding)
    }

    /// The empty span at the start.
    #[must_use]
    pub fn before(&self) -> Self {
        Self { source: self.source.clone(), range: self.range.start..self.range.start }
    }

    /// The empty span at the end.
    #[must_use]
    pub fn after(&self) -> Self {
        Self { source: self.source.clone(), range: self.range.end..self.range.end }
    }

    /// Whether `other` lies within this span.
    pub fn contains(&self, other: &Self) -> bool {
        self.range.start <= other.range.start
            && other.range.end <= self.range.end
            && self.source == other.source
    }
}

impl Ord for Span {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |span: &Self| (span.range.start, span.range.end);
        self.source.order(&other.source).then_with(|| key(self).cmp(&key(other)))
    }
}

impl PartialOrd for Span {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Shows `file:line:column`, with the column in bytes.
impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.source.name(), self.start(PositionEncoding::Utf8))
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{:?}]", self.source.name(), self.range)
    }
}

/// A byte range that does not fit its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RangeError {
    range: Range<usize>,
    text_len: usize,
}

impl fmt::Display for RangeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { range, text_len } = self;
        if range.start > range.end {
            write!(f, "range {range:?} is reversed")
        } else if range.end > *text_len {
            write!(f, "range {range:?} lies outside a text of {text_len} bytes")
        } else {
            write!(f, "range {range:?} splits a character")
        }
    }
}

impl std::error::Error for RangeError {}

pub(crate) fn text_range(range: Range<usize>) -> Option<TextRange> {
    let (start, end) = (range.start.try_into().ok()?, range.end.try_into().ok()?);
    (start <= end).then(|| TextRange::new(start, end))
}

#[inline]
pub(crate) fn checked_slice<'a>(text: &'a str, range: &Range<usize>) -> Result<&'a str, RangeError> {
    text.get(range.clone()).ok_or(RangeError { range: range.clone(), text_len: text.len() })
}

#[inline]
pub(crate) fn check_range(text: &str, range: &Range<usize>) -> Result<(), RangeError> {
    checked_slice(text, range).map(drop)
}
