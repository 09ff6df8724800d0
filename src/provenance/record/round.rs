//! One pass of a rewriter that replaces ranges of a text.

use std::ops::Range;

use super::Replacement;
use super::edits::{Edit, Edits, Part, recent_or_new};
use super::writer::Writer;
use crate::provenance::compose::{Step, UnnamedCall, is_small};
use crate::provenance::expanded::Expanded;
use crate::provenance::tables::{MapError, NONE, Record};

/// One pass of a rewriter: it replaces disjoint ranges of a text, and says what each new piece is.
///
/// ```
/// use spantrail::provenance::{Expanded, Round};
/// use spantrail::source::Source;
///
/// let library = Source::new("macros.txt", "twice: 2 * ");
/// let text = Expanded::new(&Source::new("main.txt", "x = twice(y)"))?;
///
/// let mut round = Round::new(&text);
/// round
///     .replace(4..12, "twice")
///     .defined_at(library.span(0..5)?)
///     .body(library.span(7..11)?)
///     .substitute(10..11);
/// let text = text.then(&round.finish()?)?;
/// assert_eq!(text.text(), "x = 2 * y");
///
/// let y = text.resolve(text.range(8..9))?;
/// assert_eq!(y.span().to_string(), "main.txt:1:11");
/// let two = text.resolve(text.range(4..5))?;
/// assert_eq!(two.span().text(), "twice(y)");
/// assert_eq!(two.spelling().unwrap().to_string(), "macros.txt:1:8");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Round<'a> {
    input: &'a Expanded,
    /// It holds all edits, and stands for the last.
    last: Replacement,
}

impl<'a> Round<'a> {
    /// Starts a round over a text.
    pub fn new(input: &'a Expanded) -> Self {
        Self { input, last: Replacement(Edits::default()) }
    }

    /// Replaces a byte range by an expansion of the macro `name`. Replacements may come in any order.
    /// One with no parts removes the range, as for a definition, and counts as a call that makes nothing.
    #[inline]
    pub fn replace(&mut self, range: Range<usize>, name: impl Into<String>) -> &mut Replacement {
        let name = recent_or_new(&mut self.last.0.strings, name.into());
        self.last.0.begin(range, name);
        &mut self.last
    }

    /// Inserts text that nobody typed. It is no call, and adds no frame: it is shown at the point where it is put.
    /// Several edits at one offset come out in the order that they were made.
    ///
    /// ```
    /// use spantrail::provenance::{Expanded, Round};
    /// use spantrail::source::Source;
    ///
    /// let text = Expanded::new(&Source::new("a.md", "# go();use a;"))?;
    /// let mut round = Round::new(&text);
    /// round.move_to(7..13, 0);
    /// round.insert(0, "fn main() {");
    /// round.remove(0..2);
    /// round.insert(13, "}");
    /// let text = text.then(&round.finish()?)?;
    /// assert_eq!((text.text(), text.calls().len()), ("use a;fn main() {go();}", 0));
    /// assert_eq!(text.resolve(text.range(4..5))?.span().range(), 11..12);
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    pub fn insert(&mut self, offset: usize, text: impl Into<String>) {
        let text = recent_or_new(&mut self.last.0.strings, text.into());
        self.last.0.begin(offset..offset, NONE);
        self.last.0.add(Part::Inserted { text });
    }

    /// Removes a byte range. It is no call. [`insert`](Self::insert) has an example.
    pub fn remove(&mut self, range: Range<usize>) {
        self.last.0.begin(range, NONE);
    }

    /// Moves a byte range to an offset, which counts in the text as it was. It is no call, and the bytes keep their
    /// origins. No other edit of this round may lie inside the range. [`insert`](Self::insert) has an example.
    pub fn move_to(&mut self, range: Range<usize>, offset: usize) {
        self.last.0.begin(offset..offset, NONE);
        self.last.0.add(Part::Moved(range.clone()));
        self.remove(range);
    }

    /// Whether the round has no edits.
    pub fn is_empty(&self) -> bool {
        self.last.0.list.is_empty()
    }

    /// Builds the new text and its map.
    ///
    /// # Errors
    /// A range does not fit its text, or two edits overlap.
    pub fn finish(mut self) -> Result<Step, MapError> {
        // Edits mostly come in order, and a sort would take memory even then.
        let place = |edit: &Edit| (edit.range.start, edit.range.end);
        if !self.last.0.list.is_sorted_by_key(place) {
            self.last.0.list.sort_by_key(place);
        }
        let input = self.input.quotable();
        let Writer { recorder, spliced, .. } = Writer::run(input, &self.last.0)?;
        let (output, mut map) = recorder.finish_map()?;
        let is_small = is_small(&map);
        self.input.name_calls(self.unnamed(&mut map.tables.records), &mut map.tables.call_texts, is_small);
        if !spliced.is_empty() {
            map = spliced.trace_back(&map);
        }
        Ok(Step::new(input.clone(), (output, map)))
    }

    /// The calls that were given no id. Each has made one of the `records`.
    fn unnamed<'r>(&'r self, records: &'r mut [Record]) -> impl Iterator<Item = UnnamedCall<'r>> {
        let (edits, input) = (&self.last.0, self.input.text());
        let calls = edits.list.iter().filter(|edit| edit.name != NONE).zip((0..).zip(records));
        calls.filter(|(edit, _)| edits.details_of(edit).id.is_none()).map(|(edit, (index, record))| {
            UnnamedCall {
                record: index,
                offset: edit.range.start as u32,
                name: edits.string(edit.name),
                text: &input[edit.range.clone()],
                id: &mut record.id,
            }
        })
    }
}
