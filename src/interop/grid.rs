//! Lines and columns as a map counts them.

use std::path::Path;

use super::mappings::Point;
use crate::source::{Position, PositionEncoding, Source};

/// JavaScript ends a line at these too (ECMA-262, Line Terminators).
pub(super) const SEPARATORS: [char; 2] = ['\u{2028}', '\u{2029}'];

pub(super) fn is_javascript(path: &Path) -> bool {
    let known = ["js", "mjs", "cjs", "jsx", "ts", "mts", "cts", "tsx"];
    path.extension().is_some_and(|extension| known.iter().any(|known| extension == *known))
}

/// A text to count in, which has the offsets of the source that it stands for.
pub(super) struct Grid(Source);

impl Grid {
    pub(super) fn new(source: &Source, is_javascript: bool) -> Self {
        Self(if is_javascript && source.text().contains(SEPARATORS) {
            // A separator has three bytes, and so has what replaces it.
            Source::new("", source.text().replace(SEPARATORS, " \r\n"))
        } else {
            source.clone()
        })
    }

    /// The offset of a point, if the text has it. Some tools put a last segment one past a line's end.
    pub(super) fn offset(&self, (line, column): Point) -> Option<usize> {
        let (lines, line) = (self.0.lines(), line.checked_add(1)?);
        (column <= lines.position(lines.line(line)?.end, PositionEncoding::Utf16).column())
            .then(|| lines.nearest_offset(Position::new(line, column + 1), PositionEncoding::Utf16))
    }

    pub(super) fn point(&self, offset: usize) -> Point {
        let position = self.0.lines().position(offset, PositionEncoding::Utf16);
        (position.line() - 1, position.column() - 1)
    }

    /// Where a line starts, or the end of the text if there is no such line.
    pub(super) fn line_start(&self, line: usize) -> usize {
        self.0.lines().line(line + 1).map_or(self.0.text().len(), |line| line.start)
    }
}
