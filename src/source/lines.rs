use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

/// The unit of columns and offsets at a boundary with another program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PositionEncoding {
    /// Bytes of UTF-8.
    #[default]
    Utf8,
    /// UTF-16 code units, as editors and source maps count.
    Utf16,
    /// Characters, or Unicode code points, as Python and many compilers count.
    ///
    /// ```
    /// # use spantrail::source::{PositionEncoding, Source};
    /// let x = Source::new("a.txt", "😀 x").span(5..6)?;
    /// assert_eq!(x.start(PositionEncoding::Utf32).column(), 3);
    /// # Ok::<(), spantrail::source::RangeError>(())
    /// ```
    Utf32,
}

/// A line and a column, both counted from 1. A byte-order mark has no column.
///
/// [`Lines`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    line: usize,
    column: usize,
}

impl Position {
    /// Makes a position.
    pub fn new(line: usize, column: usize) -> Self {
        Self { line, column }
    }

    /// The line, from 1.
    pub fn line(self) -> usize {
        self.line
    }

    /// The column, from 1.
    pub fn column(self) -> usize {
        self.column
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// Tables that are built on first use, since most texts never have a position asked of them.
#[derive(Clone, Default)]
pub(super) struct LineIndex {
    starts: OnceLock<Vec<usize>>,
    /// The end of each non-ASCII character, in bytes and in UTF-16 units.
    utf16_ends: OnceLock<Vec<(usize, usize)>>,
    /// The same, in bytes and in characters.
    utf32_ends: OnceLock<Vec<(usize, usize)>>,
}

/// Converts between a text's offsets and positions. Lines end at LF, CRLF or CR.
///
/// ```
/// # use spantrail::source::{PositionEncoding, Source};
/// let source = Source::new("a.txt", "one\né = 2");
/// let position = source.lines().position(7, PositionEncoding::Utf16);
/// assert_eq!(position.to_string(), "2:3");
/// assert_eq!(source.lines().offset(position, PositionEncoding::Utf16), Some(7));
/// ```
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    text: &'a str,
    index: &'a LineIndex,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str, index: &'a LineIndex) -> Self {
        Self { text, index }
    }

    fn starts(self) -> &'a [usize] {
        self.index.starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let first = if self.text.starts_with('\u{feff}') { 3 } else { 0 };
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
            std::iter::once(first).chain(ends.map(|at| at + 1)).collect()
        })
    }

    fn wide_ends(self, encoding: PositionEncoding) -> &'a [(usize, usize)] {
        let (table, width): (_, fn(char) -> usize) = match encoding {
            PositionEncoding::Utf8 => return &[],
            PositionEncoding::Utf16 => (&self.index.utf16_ends, char::len_utf16),
            PositionEncoding::Utf32 => (&self.index.utf32_ends, |_| 1),
        };
        table.get_or_init(|| {
            let mut saved = 0;
            let wide = self.text.char_indices().filter(|(_, c)| !c.is_ascii());
            wide.map(|(at, c)| {
                saved += c.len_utf8() - width(c);
                (at + c.len_utf8(), at + c.len_utf8() - saved)
            })
            .collect()
        })
    }

    /// The number of lines. The empty text after a last line end counts as one.
    pub fn count(self) -> usize {
        self.starts().len()
    }

    /// The byte range of a line, counted from 1, without its line end.
    pub fn line(self, line: usize) -> Option<Range<usize>> {
        let start = *self.starts().get(line.checked_sub(1)?)?;
        let next = self.starts().get(line).copied().unwrap_or(self.text.len());
        Some(start..start + self.text[start..next].trim_end_matches(['\n', '\r']).len())
    }

    /// Converts a byte offset to `encoding`'s units. It is clamped to a character of the text.
    pub fn units(self, offset: usize, encoding: PositionEncoding) -> usize {
        let offset = self.text.floor_char_boundary(offset);
        let wide = self.wide_ends(encoding);
        let before = wide[..wide.partition_point(|&(bytes, _)| bytes <= offset)].last();
        before.map_or(offset, |&(bytes, units)| units + offset - bytes)
    }

    /// The position of a byte offset. It is clamped to a character of the text.
    pub fn position(self, offset: usize, encoding: PositionEncoding) -> Position {
        let line = self.starts().partition_point(|&start| start <= offset).max(1);
        let start = self.units(self.starts()[line - 1], encoding);
        Position::new(line, self.units(offset, encoding).saturating_sub(start) + 1)
    }

    /// The byte offset of a position, if it is a character of its line or the line's end.
    pub fn offset(self, position: Position, encoding: PositionEncoding) -> Option<usize> {
        let offset = self.nearest_offset(position, encoding);
        (self.position(offset, encoding) == position).then_some(offset)
    }

    /// The byte offset of a position, clamped to its line and to a character.
    pub fn nearest_offset(self, position: Position, encoding: PositionEncoding) -> usize {
        let Some(line) = self.line(position.line.max(1)) else {
            return self.text.len();
        };
        let wanted = self.units(line.start, encoding).saturating_add(position.column.saturating_sub(1));
        let wide = self.wide_ends(encoding);
        let before = wide[..wide.partition_point(|&(_, units)| units <= wanted)].last();
        let offset = before.map_or(wanted, |&(bytes, units)| bytes.saturating_add(wanted - units));
        self.text.floor_char_boundary(offset.min(line.end))
    }

    /// The line end that the text uses first, or LF.
    pub fn line_end(self) -> &'a str {
        match (self.line(1), self.starts().get(1)) {
            (Some(first), Some(&second)) => &self.text[first.end..second],
            _ => "\n",
        }
    }

    /// Some new text, with the line ends that this one uses.
    pub(crate) fn with_own_line_ends(self, new: &str) -> String {
        if new.contains('\n') {
            new.replace("\r\n", "\n").replace('\n', self.line_end())
        } else {
            new.to_owned()
        }
    }
}

impl fmt::Debug for Lines<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Lines({})", self.count())
    }
}
