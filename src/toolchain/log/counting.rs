//! Settles what a column counts: from the user's word, the tool's flags, or the mark that the tool drew.

use unicode_width::UnicodeWidthChar;

use super::Columns;
use super::columns::TAB_STOP;
use super::finding::{End, Finding, Region};
use super::markers::byte_column;
use super::placing::Mapper;
use super::reader::{LogFormat, Reader};

/// What is known of a log's columns before it is read.
#[derive(Clone, Copy)]
pub(super) struct Counting {
    /// The unit that overrides a reader's own, unless it is `Detect`.
    pub(super) stated: Columns,
    pub(super) tab_stop: usize,
    /// The number of the first column.
    pub(super) origin: usize,
}

impl Default for Counting {
    fn default() -> Self {
        Self { stated: Columns::Detect, tab_stop: TAB_STOP, origin: 1 }
    }
}

/// The offset in `line` of what stands at a cell of `quoted`, if the two differ only in white space.
fn aligned(line: &str, quoted: &str, cell: usize) -> Option<usize> {
    let mut visible = line.char_indices().filter(|(_, c)| !c.is_whitespace());
    let (mut cells, mut found) = (0, None);
    for c in quoted.chars() {
        let (start, width) = (cells, c.width().unwrap_or(1));
        cells += width;
        if c.is_whitespace() {
            continue;
        }
        let (at, _) = visible.next().filter(|&(_, own)| own == c)?;
        if start == cell && width > 0 {
            found = Some(at);
        } else if cells == cell {
            found = Some(at + c.len_utf8());
        }
    }
    // A tab that the tool has not expanded leaves its cells unknown.
    found.filter(|_| visible.next().is_none() && !quoted.contains('\t'))
}

impl Mapper<'_> {
    /// Asks something of the line that a region starts on, in the file that the tool named.
    pub(crate) fn with_line<T>(&self, region: &Region, ask: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let file = self.names.file(&region.file)?;
        ask(&file.text.text()[file.text.lines().line(region.start.0)?])
    }

    /// The same for the text before that line.
    pub(crate) fn with_text_before<T>(
        &self,
        region: &Region,
        ask: impl FnOnce(&str) -> Option<T>,
    ) -> Option<T> {
        let file = self.names.file(&region.file)?;
        ask(&file.text.text()[..file.text.lines().line(region.start.0)?.start])
    }

    /// Renames the file of a finding, wherever it names it, if the line that the tool quoted shows which is meant.
    pub(crate) fn identify(&self, finding: &mut Finding, quoted: &str) {
        let Some(Region { file: name, start: (line, _), .. }) = finding.region.clone() else { return };
        if let Some(path) = self.names.told_apart(&name, line, quoted) {
            finding
                .regions()
                .filter(|region| region.file == name)
                .for_each(|region| region.file.clone_from(&path));
        }
    }

    /// Whether the user has said what columns count.
    pub(crate) fn is_unit_stated(&self) -> bool {
        self.counting.stated != Columns::Detect
    }

    /// The point of a region's line that a tool marked, in a cell under its own copy of that line.
    pub(crate) fn under_mark(&self, region: &Region, quoted: &str, cell: usize) -> Option<Region> {
        // Bytes of the text are not those of a file in another encoding.
        self.names.file(&region.file).filter(|file| file.stored.is_none())?;
        let at = self.with_line(region, |line| aligned(line, quoted, cell))?;
        Some(Region { unit: Columns::Bytes, ..Region::at(&region.file, (region.start.0, at + 1))? })
    }

    /// Moves a region to the tool's mark, if flags that the log does not show have changed its column.
    pub(super) fn correct(&self, region: &mut Region, quoted: &str, cell: usize) {
        // Tools disagree on the width of some characters, so a column in bytes is surer than a mark after them.
        // clang's columns are bytes under any flags, and its tabs need not be as wide as ours.
        let has_tab = || self.with_line(region, |line| Some(line.contains('\t'))) == Some(true);
        if (self.unstated != Columns::Display && !quoted.is_ascii())
            || (self.counting.stated == Columns::Bytes && has_tab())
        {
            return;
        }
        let Some(marked) = self.under_mark(region, quoted, cell).filter(|_| region.start.1 > 0) else {
            return;
        };
        let presumed =
            self.with_line(region, |line| Some(byte_column(line, region.start.1, self.unstated, TAB_STOP)));
        if presumed != Some(marked.start.1) || self.counting.origin != 1 || self.counting.tab_stop != TAB_STOP
        {
            // Under line markers, the underline is drawn beneath another text than the one that was measured.
            let is_followed = self.markers.follow(&marked, Columns::Bytes, "").is_some();
            *region = Region { end: if is_followed { End::Unknown } else { region.end }, ..marked };
        }
    }

    /// Gives a region that a reader found in text the unit that holds for it.
    pub(super) fn settle_unit(&self, region: &mut Region, reader: &Reader) {
        let Counting { stated, tab_stop, origin } = self.counting;
        region.unit = if self.is_unit_stated() { stated } else { reader.unit };
        if reader.format != LogFormat::Gcc || region.start.1 == 0 {
            return;
        }
        let column = (region.start.1 + 1).saturating_sub(origin);
        region.start.1 = column;
        if self.unstated == Columns::Display
            && tab_stop != TAB_STOP
            && let Some(bytes) =
                self.with_line(region, |line| Some(byte_column(line, column, Columns::Display, tab_stop)))
        {
            (region.unit, region.start.1) = (Columns::Bytes, bytes);
        }
    }
}
