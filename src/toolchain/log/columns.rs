//! From a tool's line and column to an offset.

use std::cell::RefCell;
use std::ops::Range;

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthChar;

use super::Columns;
use super::finding::Point;
use super::names::File;

pub(super) const TAB_STOP: usize = 8;

/// The bytes between two milestones.
const STRIDE: usize = 512;

/// For a line and a unit, some offsets in that line, with the columns before each. A long line is then counted once.
#[derive(Default)]
pub(super) struct Milestones(RefCell<FxHashMap<(usize, u8), Vec<Milestone>>>);

type Milestone = (usize, usize);

pub(super) fn is_wordy(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// The word, string or sign that starts at an offset. At white space it is empty.
pub(super) fn token_at(text: &str, start: usize) -> Range<usize> {
    let rest = &text[start..];
    let len = match rest.chars().next() {
        Some(c) if is_wordy(c) => rest.len() - rest.trim_start_matches(is_wordy).len(),
        Some('"') => rest[1..]
            .find(['"', '\n'])
            .filter(|&end| rest[1 + end..].starts_with('"'))
            .map_or(1, |end| end + 2),
        Some(c) if !c.is_whitespace() => c.len_utf8(),
        _ => 0,
    };
    start..start + len
}

impl File {
    /// The offset of a point, and whether the text has such a point.
    pub(super) fn offset(&self, (line, column): Point, unit: Columns) -> (usize, bool) {
        let text = self.text.text();
        let Some(bytes) = (if line == 0 { Some(0..text.len()) } else { self.text.lines().line(line) }) else {
            return (text.len(), false);
        };
        let (wanted, mut known) =
            (column.saturating_sub(usize::from(line > 0)), self.milestones.0.borrow_mut());
        let is_long = bytes.len() > STRIDE && self.stored.is_none();
        let mut milestones = is_long.then(|| known.entry((line, unit as u8)).or_insert_with(|| vec![(0, 0)]));
        let (from, mut counted) =
            milestones.as_ref().map_or((0, 0), |all| all[all.partition_point(|it| it.1 <= wanted) - 1]);
        let mut stored = self
            .stored
            .as_ref()
            .filter(|_| line > 0)
            .and_then(|stored| stored.split(|&byte| byte == b'\n').nth(line - 1));
        for (at, c) in text[bytes.start + from..bytes.end].char_indices().map(|(at, c)| (from + at, c)) {
            if let Some(all) =
                milestones.as_mut().filter(|all| all.last().is_some_and(|last| at >= last.0 + STRIDE))
            {
                all.push((at, counted));
            }
            let is_legacy =
                stored.is_some_and(|stored| !stored.starts_with(c.encode_utf8(&mut [0; 4]).as_bytes()));
            let len = if is_legacy { 1 } else { c.len_utf8() };
            stored = stored.and_then(|stored| stored.get(len..));
            counted += match unit {
                Columns::Display if c == '\t' => TAB_STOP - counted % TAB_STOP,
                Columns::Display => c.width().unwrap_or(1),
                Columns::Characters => 1,
                Columns::Utf16 => c.len_utf16(),
                Columns::Bytes | Columns::Detect => len,
            };
            if counted > wanted {
                return (bytes.start + at, true);
            }
        }
        (bytes.end, wanted <= counted + 1)
    }

    /// With no sign of which unit a tool uses, bytes are meant unless only display columns find a token.
    /// If each finds its own, the offset is not sure.
    pub(super) fn guess_offset(&self, point: Point) -> (usize, bool) {
        let text = self.text.text();
        let starts_token = |&(at, fits): &(usize, bool)| {
            fits && !token_at(text, at).is_empty()
                && !(text[..at].ends_with(is_wordy) && text[at..].starts_with(is_wordy))
        };
        let candidates = [Columns::Bytes, Columns::Display].map(|unit| self.offset(point, unit));
        match candidates.map(|candidate| starts_token(&candidate)) {
            [false, true] => candidates[1],
            [true, true] => (candidates[0].0, candidates[0] == candidates[1]),
            _ => candidates[0],
        }
    }

    /// A whole line, or the word that the message quotes if all of its copies on the line were written in one place.
    pub(super) fn within_line(&self, line: usize, message: &str) -> Range<usize> {
        let text = self.text.text();
        let bytes = self.text.lines().line(line).unwrap_or(text.len()..text.len());
        let quoted =
            message.split(['\'', '`', '\u{2018}', '\u{2019}']).nth(1).filter(|word| !word.is_empty());
        let is_whole = |&(at, word): &(usize, &str)| {
            !text[..bytes.start + at].ends_with(is_wordy)
                && !text[bytes.start + at + word.len()..].starts_with(is_wordy)
        };
        let range = |&(at, word): &(usize, &str)| bytes.start + at..bytes.start + at + word.len();
        let written = |found: &(usize, &str)| self.text.written(self.text.range(range(found))).ok().flatten();
        match quoted
            .map(|word| text[bytes.clone()].match_indices(word).filter(is_whole).collect::<Vec<_>>())
            .as_deref()
        {
            Some([first, rest @ ..])
                if rest.iter().all(|copy| written(copy).is_some() && written(copy) == written(first)) =>
            {
                range(first)
            }
            _ => {
                let start = bytes.end - text[bytes.clone()].trim_start().len();
                start..start + text[start..bytes.end].trim_end().len()
            }
        }
    }
}
