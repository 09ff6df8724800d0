//! Cuts the few lines that a report shows out of a source, so that its cost does not grow with the file.

use std::borrow::Cow;
use std::ops::Range;

use crate::source::{PositionEncoding, Source, Span};

/// Spans this many lines apart share an excerpt.
const NEARBY_LINES: usize = 6;

/// A span of more lines than this is shown by its first.
const MAX_SPAN_LINES: usize = 60;

/// A line of more bytes than this is cut to a window around its span.
const LONG_LINE: usize = 1000;
const WINDOW_MARGIN: usize = 200;

fn is_unprintable(c: char) -> bool {
    // The second group reorders or breaks the text around it.
    (c.is_control() && c != '\t')
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
}

fn picture(c: char) -> char {
    match c {
        _ if !is_unprintable(c) => c,
        '\0'..='\x1f' => char::from_u32(0x2400 + c as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\x7f' => '\u{2421}',
        _ => char::REPLACEMENT_CHARACTER,
    }
}

/// Replaces each control character but tab by a picture of it, so that text can't drive a terminal.
///
/// ```
/// assert_eq!(spantrail::render::printable("a\x1b[2Jb"), "a␛[2Jb");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    if text.contains(is_unprintable) { text.chars().map(picture).collect() } else { text.into() }
}

/// Printable text with plain line ends.
pub(super) fn printable_lines(text: &str) -> String {
    text.replace("\r\n", "\n").split(['\n', '\r']).map(printable).collect::<Vec<_>>().join("\n")
}

fn line_of(span: &Span, offset: usize) -> usize {
    span.source().lines().position(offset, PositionEncoding::Utf8).line()
}

/// Whole lines of a source, or a window of one long line.
pub(super) struct Excerpt {
    source: Source,
    bytes: Range<usize>,
    pub(super) lines: Range<usize>,
    is_window: bool,
}

impl Excerpt {
    pub(super) fn around(span: &Span) -> Self {
        let (source, Range { start, end }) = (span.source(), span.range());
        let (first, mut last) = (line_of(span, start), line_of(span, end));
        let line = |number: usize| source.lines().line(number).unwrap_or(start..start);
        if last - first > MAX_SPAN_LINES || (first..=last).any(|number| line(number).len() > LONG_LINE) {
            last = first;
        }
        let (mut bytes, is_window) = (line(first).start..line(last).end, line(first).len() > LONG_LINE);
        if is_window {
            let text = source.text();
            let limit = (end.min(start + WINDOW_MARGIN) + WINDOW_MARGIN).min(bytes.end);
            bytes = text.floor_char_boundary(start.saturating_sub(WINDOW_MARGIN).max(bytes.start))
                ..text.floor_char_boundary(limit);
        }
        Self { source: source.clone(), bytes, lines: first..last + 1, is_window }
    }

    /// Grows to hold another excerpt, if that is near enough.
    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        let bytes = self.bytes.start.min(other.bytes.start)..self.bytes.end.max(other.bytes.end);
        let lines = self.lines.start.min(other.lines.start)..self.lines.end.max(other.lines.end);
        let is_near = lines.len() <= self.lines.len() + other.lines.len() + NEARBY_LINES
            && bytes.len() <= LONG_LINE * lines.len();
        let fits = is_near
            && self.source == other.source
            && (!(self.is_window || other.is_window) || lines.len() == 1);
        if fits {
            (self.bytes, self.lines) = (bytes, lines);
        }
        fits
    }

    /// Printable text with plain line ends, for the excerpt's bytes up to `end`.
    fn text_until(&self, end: usize) -> String {
        let text = &self.source.text()[self.bytes.start..end.clamp(self.bytes.start, self.bytes.end)];
        printable_lines(text)
    }

    /// The text ends with a line end, so that an empty last line can be pointed at.
    pub(super) fn text(&self) -> String {
        self.text_until(self.bytes.end) + "\n"
    }

    /// Where a span stands in [`text`](Self::text).
    pub(super) fn range_of(&self, span: &Span) -> Range<usize> {
        self.text_until(span.range().start).len()..self.text_until(span.range().end).len()
    }
}
