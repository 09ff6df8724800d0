use std::cmp::Ordering;
use std::ffi::OsStr;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use super::encoding::{self, DecodeError, Encoding};
use super::lines::{LineIndex, Lines};
use super::span::{RangeError, Span, check_range};

/// Whose file a source is, which decides whether a fix may change it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Access {
    /// The user's own file.
    Writable,
    /// A dependency or a virtual file.
    ReadOnly,
    /// A system header: read-only, and other tools' warnings in it are noise.
    System,
}

/// Whether a source's name stands for no file, as `<stdin>` and `<built-in>` do.
pub(crate) fn is_virtual(name: impl AsRef<OsStr>) -> bool {
    name.as_ref().as_encoded_bytes().starts_with(b"<")
}

/// A named, immutable text. Clones share it.
///
/// The text is the file as it is on disk, with its byte-order mark and carriage returns, so an
/// offset into it is an offset into the file. A file that is not UTF-8 is held as UTF-8.
///
/// ```
/// use spantrail::source::Source;
///
/// let source = Source::new("query.sql", "select 1;\nselect x;\n");
/// let span = source.span(17..18)?;
/// assert_eq!(span.text(), "x");
/// assert_eq!(span.to_string(), "query.sql:2:8");
/// # Ok::<(), spantrail::source::RangeError>(())
/// ```
#[derive(Clone)]
pub struct Source(Arc<Contents>);

#[derive(Clone)]
struct Contents {
    name: String,
    access: Access,
    encoding: Encoding,
    body: Arc<Body>,
}

/// What a source shares with itself under another name or access.
struct Body {
    text: String,
    /// Offsets in `text` of the characters that stand for one byte that was not UTF-8.
    legacy_bytes: Vec<usize>,
    index: LineIndex,
}

impl Source {
    /// Makes a UTF-8 source. A name in angle brackets marks a virtual file, which is read-only.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::assemble(name.into(), text.into(), Encoding::Utf8, Vec::new())
    }

    /// Decodes a file's bytes: UTF-8, UTF-16, or Windows-1252 for each byte that is neither.
    ///
    /// # Errors
    /// The bytes are not text in any of these.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, DecodeError> {
        let (text, encoding, legacy_bytes) = encoding::decode(bytes)?;
        Ok(Self::assemble(name.into(), text, encoding, legacy_bytes))
    }

    /// A source as it was stored: with its encoding, and the offsets of the characters that were no UTF-8. Returns
    /// `None` if those are not characters of the text, in order.
    pub(crate) fn restored(
        name: String,
        text: String,
        encoding: Encoding,
        legacy_bytes: Vec<usize>,
    ) -> Option<Self> {
        let is_character = |&at: &usize| at < text.len() && text.is_char_boundary(at);
        let fits = legacy_bytes.is_sorted_by(|a, b| a < b) && legacy_bytes.iter().all(is_character);
        fits.then(|| Self::assemble(name, text, encoding, legacy_bytes))
    }

    pub(crate) fn legacy_bytes(&self) -> &[usize] {
        &self.0.body.legacy_bytes
    }

    fn assemble(name: String, text: String, encoding: Encoding, legacy_bytes: Vec<usize>) -> Self {
        let access = if is_virtual(&name) { Access::ReadOnly } else { Access::Writable };
        let body = Arc::new(Body { text, legacy_bytes, index: LineIndex::default() });
        Self(Arc::new(Contents { name, access, encoding, body }))
    }

    /// Whether the two are equal without a look at their texts.
    #[inline]
    fn is_surely_equal(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (Arc::ptr_eq(&self.0.body, &other.0.body)
                && self.name() == other.name()
                && self.access() == other.access())
    }

    /// Returns this source under another name.
    #[must_use]
    pub fn with_name(mut self, name: impl AsRef<str>) -> Self {
        if self.name() != name.as_ref() {
            name.as_ref().clone_into(&mut Arc::make_mut(&mut self.0).name);
        }
        self
    }

    /// Returns this source with another access.
    #[must_use]
    pub fn with_access(mut self, access: Access) -> Self {
        if self.0.access != access {
            Arc::make_mut(&mut self.0).access = access;
        }
        self
    }

    /// The path as it was given, or a virtual file's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The whole text.
    #[inline]
    pub fn text(&self) -> &str {
        &self.0.body.text
    }

    /// Whether a fix may change this file.
    pub fn access(&self) -> Access {
        self.0.access
    }

    /// How the file is stored.
    pub fn encoding(&self) -> Encoding {
        self.0.encoding
    }

    /// Converts between offsets and positions.
    pub fn lines(&self) -> Lines<'_> {
        Lines::new(&self.0.body.text, &self.0.body.index)
    }

    /// Returns a byte range of this source as a span.
    ///
    /// # Errors
    /// The range is reversed, out of bounds, or splits a character.
    #[inline]
    pub fn span(&self, range: Range<usize>) -> Result<Span, RangeError> {
        check_range(self.text(), &range).map(|()| Span::known(self, range))
    }

    /// The span of the whole text.
    pub fn whole(&self) -> Span {
        Span::covering(self, 0..self.text().len())
    }

    /// The file exactly as it was stored.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.text().len());
        self.encode_kept(0..self.text().len(), &mut bytes);
        bytes
    }

    pub(crate) fn has_legacy_bytes(&self) -> bool {
        !self.0.body.legacy_bytes.is_empty()
    }

    /// Appends text that was made from `operands`, with each character stored as it is there.
    pub(crate) fn encode_like(text: &str, operands: &[Span], bytes: &mut Vec<u8>) {
        let mut spelled = operands.iter().flat_map(|span| {
            let wide = span.text().char_indices().filter(|(_, c)| !c.is_ascii());
            wide.map(move |(at, c)| (span.source(), span.range().start + at, c))
        });
        for c in text.chars() {
            match (!c.is_ascii()).then(|| spelled.find(|found| found.2 == c)).flatten() {
                Some((source, at, _)) if source.has_legacy_bytes() => {
                    source.encode_kept(at..at + c.len_utf8(), bytes)
                }
                _ => bytes.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
    }

    /// Appends new text as this file would store it. Returns false if the encoding can't hold it.
    pub(crate) fn encode_new(&self, text: &str, bytes: &mut Vec<u8>) -> bool {
        encoding::encode(text, self.0.encoding, bytes)
    }

    /// Appends a checked range exactly as it is stored.
    pub(crate) fn encode_kept(&self, range: Range<usize>, bytes: &mut Vec<u8>) {
        if matches!(self.0.encoding, Encoding::Utf16Le | Encoding::Utf16Be) {
            self.encode_new(&self.text()[range], bytes);
        } else {
            encoding::restore_legacy_bytes(self.text(), range, &self.0.body.legacy_bytes, bytes);
        }
    }

    /// What tells one source from another, with the quickest parts to compare first.
    fn identity(&self) -> (&str, u8, u8, &str) {
        (self.name(), self.access() as u8, self.encoding() as u8, self.text())
    }

    pub(super) fn order(&self, other: &Self) -> Ordering {
        if self.is_surely_equal(other) { Ordering::Equal } else { self.identity().cmp(&other.identity()) }
    }
}

impl PartialEq for Source {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.is_surely_equal(other) || self.identity() == other.identity()
    }
}

impl Eq for Source {}

impl Hash for Source {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.name(), self.text().len()).hash(state);
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Source({:?}, {} bytes)", self.name(), self.text().len())
    }
}
