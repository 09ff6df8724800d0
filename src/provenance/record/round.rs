//! One pass of a rewriter that replaces ranges of a text.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::prior::StandIns;
use super::replacement::Part;
use super::{Definition, Excerpt, Recorder, Replacement};
use crate::provenance::compose::{Step, UnnamedCall, is_small};
use crate::provenance::expanded::Expanded;
use crate::provenance::tables::{ExpansionId, Extent, FrameKind, MapError, Origin, Record};
use crate::source::{Source, check_range};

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
    edits: Vec<Edit>,
}

#[derive(Debug)]
enum Edit {
    Call(Replacement),
    Remove(Range<usize>),
    Insert(usize, String),
    /// The offset that some bytes move to. Another edit removes them from where they were.
    MoveHere(usize, Range<usize>),
}

/// The room that a round's result takes, and whether its edits came in the text's order.
struct Size {
    bytes: usize,
    pieces: usize,
    calls: usize,
    is_in_order: bool,
}

impl Edit {
    /// The range of the input that it replaces.
    fn range(&self) -> Range<usize> {
        match self {
            Self::Call(Replacement { range, .. }) | Self::Remove(range) => range.clone(),
            Self::Insert(offset, _) | Self::MoveHere(offset, _) => *offset..*offset,
        }
    }

    fn call(&self) -> Option<&Replacement> {
        if let Self::Call(replacement) = self { Some(replacement) } else { None }
    }
}

impl<'a> Round<'a> {
    /// Starts a round over a text.
    pub fn new(input: &'a Expanded) -> Self {
        Self { input, edits: Vec::with_capacity(1) }
    }

    /// Replaces a byte range by an expansion of the macro `name`. Replacements may come in any order.
    /// One with no parts removes the range, as for a definition, and counts as a call that makes nothing.
    pub fn replace(&mut self, range: Range<usize>, name: impl Into<String>) -> &mut Replacement {
        match self.edits.push_mut(Edit::Call(Replacement::new(range, name.into()))) {
            Edit::Call(replacement) => replacement,
            _ => unreachable!("it was pushed as a call"),
        }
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
        self.edits.push(Edit::Insert(offset, text.into()));
    }

    /// Removes a byte range. It is no call. [`insert`](Self::insert) has an example.
    pub fn remove(&mut self, range: Range<usize>) {
        self.edits.push(Edit::Remove(range));
    }

    /// Moves a byte range to an offset, which counts in the text as it was. It is no call, and the bytes keep their
    /// origins. No other edit of this round may lie inside the range. [`insert`](Self::insert) has an example.
    pub fn move_to(&mut self, range: Range<usize>, offset: usize) {
        self.edits.extend([Edit::MoveHere(offset, range.clone()), Edit::Remove(range)]);
    }

    /// Whether the round has no edits.
    pub fn is_empty(&self) -> bool {
        self.edits.is_empty()
    }

    /// Builds the new text and its map.
    ///
    /// # Errors
    /// A range does not fit its text, or two edits overlap.
    pub fn finish(mut self) -> Result<Step, MapError> {
        let size = self.size();
        if !size.is_in_order {
            self.edits.sort_by_key(|edit| (edit.range().start, edit.range().end));
        }
        let input = self.input.quotable();
        let mut recorder = Recorder::new(input);
        let (start, mut kept) = (recorder.source(input), 0);
        recorder.reserve(size.bytes, size.pieces, size.calls);
        let (callees, spliced) = Default::default();
        let mut writer = Writer { input, start, recorder, last_callee: None, callees, spliced };
        for edit in &self.edits {
            let range = edit.range();
            check_range(input.text(), &range)?;
            let between = input.text().get(kept..range.start).ok_or(MapError::Overlap(range.start))?;
            writer.recorder.push(between, start.advance(kept));
            writer.write(edit)?;
            kept = range.end;
        }
        writer.recorder.push(&input.text()[kept..], start.advance(kept));
        let (output, mut map) = writer.recorder.finish_map()?;
        let is_small = is_small(&map);
        self.input.name_calls(self.unnamed(&mut map.tables.records), &mut map.tables.call_texts, is_small);
        if !writer.spliced.is_empty() {
            map = writer.spliced.trace_back(&map);
        }
        Ok(Step::new(input.clone(), (output, map)))
    }

    fn calls(&self) -> impl Iterator<Item = &Replacement> {
        self.edits.iter().filter_map(Edit::call)
    }

    /// The ranges are not checked yet, so none counts for more than the input.
    fn size(&self) -> Size {
        let input = self.input.text().len();
        let part_len = |part: &Part| match part {
            Part::Body(Excerpt { source: Some(_), range }) => range.len(),
            Part::Body(Excerpt { range, .. }) | Part::Substitution(range) => range.len().min(input),
            Part::Synthesized(text, _) | Part::Guess(text, _) => text.len(),
            Part::Included(span) => span.range().len(),
            Part::Spliced(text) => text.text().len(),
        };
        let (mut size, mut last) =
            (Size { bytes: input, pieces: self.edits.len() + 1, calls: 0, is_in_order: true }, (0, 0));
        // A large round does not fit the cache, so all this is found in one pass.
        for edit in &self.edits {
            let added = match edit {
                Edit::Call(call) => {
                    (size.calls, size.pieces) = (size.calls + 1, size.pieces + call.parts.len());
                    call.parts.iter().map(part_len).fold(0, usize::saturating_add)
                }
                Edit::Remove(_) => 0,
                Edit::Insert(_, text) => text.len(),
                Edit::MoveHere(_, range) => range.len().min(input),
            };
            let range = edit.range();
            size.bytes = size.bytes.saturating_sub(range.len()).saturating_add(added);
            size.is_in_order &= std::mem::replace(&mut last, (range.start, range.end)) <= last;
        }
        Size { bytes: if size.bytes < u32::MAX as usize { size.bytes } else { 0 }, ..size }
    }

    /// The calls that were given no id. Each has made one of the `records`.
    fn unnamed<'r>(&'r self, records: &'r mut [Record]) -> impl Iterator<Item = UnnamedCall<'r>> {
        let calls = self.calls().zip((0..).zip(records)).filter(|(replacement, _)| replacement.id.is_none());
        calls.map(|(Replacement { range, name, .. }, (index, record))| UnnamedCall {
            record: index,
            offset: range.start as u32,
            name,
            text: &self.input.text()[range.clone()],
            id: &mut record.id,
        })
    }
}

/// Records a round's replacements.
struct Writer<'a> {
    input: &'a Source,
    /// The origin of the input's first byte.
    start: Origin,
    recorder: Recorder,
    /// It enters `callees` only when another is needed, so that a round of one macro allocates no table.
    last_callee: Option<(CalleeKey<'a>, Definition)>,
    callees: FxHashMap<CalleeKey<'a>, Definition>,
    spliced: StandIns,
}

/// What tells one callee from another: its kind, its name and its definition.
type CalleeKey<'a> = (FrameKind, &'a str, Option<&'a Excerpt>);

impl<'a> Writer<'a> {
    fn quote<'e>(&mut self, excerpt: &'e Excerpt) -> Result<(&'e str, Extent), MapError>
    where
        'a: 'e,
    {
        let Some(source) = &excerpt.source else { return self.quote_input(excerpt.range.clone()) };
        let extent = self.recorder.source(source).advance(excerpt.range.start).extent(excerpt.range.len());
        Ok((&source.text()[excerpt.range.clone()], extent))
    }

    fn quote_input(&self, range: Range<usize>) -> Result<(&'a str, Extent), MapError> {
        check_range(self.input.text(), &range)?;
        Ok((&self.input.text()[range.clone()], self.start.advance(range.start).extent(range.len())))
    }

    fn define(&mut self, callee: CalleeKey<'a>) -> Result<Definition, MapError> {
        match self.last_callee {
            Some((last, definition)) if last == callee => return Ok(definition),
            last => self.callees.extend(last),
        }
        let definition = match self.callees.get(&callee) {
            Some(&known) => known,
            None => {
                let name = callee.2.map(|excerpt| self.quote(excerpt)).transpose()?.map(|(_, extent)| extent);
                self.recorder.define(callee.0, callee.1, name)
            }
        };
        self.last_callee = Some((callee, definition));
        Ok(definition)
    }

    fn write(&mut self, edit: &'a Edit) -> Result<(), MapError> {
        match *edit {
            Edit::Call(ref replacement) => self.write_call(replacement)?,
            Edit::Remove(_) => {}
            Edit::Insert(offset, ref text) => {
                let origin = self.recorder.inserted(self.start.advance(offset));
                self.recorder.push(text, origin);
            }
            Edit::MoveHere(offset, ref range) => {
                let (text, extent) = self.quote_input(range.clone())?;
                self.recorder.push(text, extent.first);
                if !text.is_empty() && offset != range.start && offset != range.end {
                    let cuts = [range.start, range.end, offset]
                        .into_iter()
                        .filter(|&at| at < self.input.text().len());
                    cuts.for_each(|at| self.recorder.cut(self.start.advance(at)));
                }
            }
        }
        Ok(())
    }

    fn write_call(&mut self, replacement: &'a Replacement) -> Result<(), MapError> {
        let callee = self.define((replacement.kind, &replacement.name, replacement.definition.as_ref()))?;
        let (call, name_end) = replacement.call.clone().unwrap_or_else(|| {
            let text = &self.input.text()[replacement.range.clone()];
            let ends_word = |&(at, c): &(usize, char)| at > 0 && (c.is_whitespace() || "([{".contains(c));
            let word = text.char_indices().find(ends_word).map_or(text.len(), |(at, _)| at);
            (replacement.range.clone(), replacement.range.start + word)
        });
        let head = self.quote_input(call.start..name_end)?.1;
        let call = self.quote_input(call)?.1;
        // The other ids are derived once all calls are written.
        let id = replacement.id.unwrap_or(ExpansionId(0));
        let expansion = self.recorder.begin(callee, replacement.rule, id, call, head);
        if replacement.has_fixed_arity {
            self.recorder.fix_arity(expansion);
        }
        if replacement.call.is_some() || replacement.kind == FrameKind::Attribute {
            let replaced =
                self.quote_input(replacement.stands_for.as_ref().unwrap_or(&replacement.range).clone())?.1;
            if replaced != call || replacement.kind == FrameKind::Attribute {
                self.recorder.set_replaced_range(expansion, replaced);
            }
        }
        let start = self.recorder.output().len();
        for part in &replacement.parts {
            let (text, origin) = match part {
                Part::Body(template) => {
                    let (text, extent) = self.quote(template)?;
                    (text, self.recorder.body(expansion, extent.first))
                }
                Part::Substitution(range) => {
                    let (text, extent) = self.quote_input(range.clone())?;
                    (text, self.recorder.substitute(expansion, extent.first))
                }
                Part::Synthesized(text, operands) => {
                    let operands: Vec<Extent> = operands
                        .iter()
                        .map(|operand| Ok(self.quote(operand)?.1))
                        .collect::<Result<_, MapError>>()?;
                    (text.as_str(), self.recorder.synthesize(expansion, &operands))
                }
                Part::Included(span) => {
                    (span.text(), self.recorder.include(expansion, span.source()).advance(span.range().start))
                }
                Part::Spliced(text) => {
                    (text.text(), self.recorder.include(expansion, &self.spliced.source_for(text)))
                }
                Part::Guess(text, near) => {
                    let point = self.quote_input(*near..*near)?.1.first;
                    let point = self.recorder.substitute(expansion, point);
                    (text.as_str(), self.recorder.near(point))
                }
            };
            self.recorder.push(text, origin);
        }
        if self.recorder.output().len() == start {
            self.recorder.keep_call_at(expansion, start);
        }
        Ok(())
    }
}
