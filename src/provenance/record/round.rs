//! One pass of a rewriter that replaces ranges of a text.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Definition, Recorder};
use crate::provenance::compose::{Step, UnnamedCall, is_small};
use crate::provenance::expanded::Expanded;
use crate::provenance::tables::{ExpansionId, Extent, FrameKind, MapError, Origin, Record};
use crate::source::{Source, Span, TextRange, check_range};

/// Text that a replacement quotes: a [`Span`], or a byte range of the text being rewritten.
///
/// [`Round`] has an example.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Excerpt {
    source: Option<Source>,
    range: Range<usize>,
}

impl From<Span> for Excerpt {
    fn from(span: Span) -> Self {
        Self { range: span.range(), source: Some(span.source().clone()) }
    }
}

impl From<Range<usize>> for Excerpt {
    fn from(range: Range<usize>) -> Self {
        Self { source: None, range }
    }
}

/// A range of the text being rewritten.
///
/// ```
/// use spantrail::provenance::{Expanded, Round};
/// use spantrail::source::{Source, TextRange};
///
/// let text = Expanded::new(&Source::new("a.txt", "m=1; m"))?;
/// let (body, call) = (TextRange::at(2.into(), 1.into()), TextRange::at(5.into(), 1.into()));
/// let mut round = Round::new(&text);
/// round.replace(call.into(), "m").body(body);
/// assert_eq!(round.finish()?.text(), "m=1; 1");
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
impl From<TextRange> for Excerpt {
    fn from(range: TextRange) -> Self {
        Range::<usize>::from(range).into()
    }
}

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
    replacements: Vec<Replacement>,
}

/// What takes the place of one range. Its pieces come out in the order that they are added.
///
/// [`Round`] has an example.
#[derive(Debug)]
pub struct Replacement {
    range: Range<usize>,
    name: String,
    kind: FrameKind,
    rule: usize,
    pub(crate) has_fixed_arity: bool,
    /// The range that it counts as replacing, where its output is put somewhere else.
    pub(crate) stands_for: Option<Range<usize>>,
    id: Option<ExpansionId>,
    call: Option<(Range<usize>, usize)>,
    definition: Option<Excerpt>,
    parts: Vec<Part>,
}

#[derive(Debug)]
enum Part {
    Body(Excerpt),
    Substitution(Range<usize>),
    Synthesized(String, Vec<Excerpt>),
    Included(Span),
}

impl Replacement {
    fn add(&mut self, part: Part) -> &mut Self {
        self.parts.push(part);
        self
    }

    /// Adds text from the macro's template.
    pub fn body(&mut self, template: impl Into<Excerpt>) -> &mut Self {
        self.add(Part::Body(template.into()))
    }

    /// Adds an argument, or a value that was typed elsewhere: a byte range of the text being rewritten.
    pub fn substitute(&mut self, argument: Range<usize>) -> &mut Self {
        self.add(Part::Substitution(argument))
    }

    /// Adds text that nobody typed.
    pub fn synthesize(&mut self, text: impl Into<String>) -> &mut Self {
        self.add(Part::Synthesized(text.into(), Vec::new()))
    }

    /// Adds a token that was pasted or stringized from `operands`.
    pub fn paste(
        &mut self,
        text: impl Into<String>,
        operands: impl IntoIterator<Item = Excerpt>,
    ) -> &mut Self {
        self.add(Part::Synthesized(text.into(), operands.into_iter().collect()))
    }

    /// Adds text of another file, and makes this replacement an include. Errors in that text are
    /// shown in that file.
    pub fn include(&mut self, text: Span) -> &mut Self {
        self.kind(FrameKind::Include).add(Part::Included(text))
    }

    /// Says what is being expanded. The default is a macro; a variable's use is a [`FrameKind::Variable`].
    pub fn kind(&mut self, kind: FrameKind) -> &mut Self {
        self.kind = kind;
        self
    }

    /// Says where the macro is defined. An editor's "go to definition" leads there.
    pub fn defined_at(&mut self, definition: impl Into<Excerpt>) -> &mut Self {
        self.definition = Some(definition.into());
        self
    }

    /// Says which of the macro's rules matched, from 0.
    pub fn rule(&mut self, rule: usize) -> &mut Self {
        self.rule = rule;
        self
    }

    /// Says where the call is and where its name ends. By default the call is the replaced range,
    /// and a call of several lines is shown by its first word.
    pub fn called_at(&mut self, call: Range<usize>, name_end: usize) -> &mut Self {
        self.call = Some((call, name_end));
        self
    }

    /// Sets the id. By default it is derived from the file, the parent and the replaced text.
    pub fn id(&mut self, id: ExpansionId) -> &mut Self {
        self.id = Some(id);
        self
    }
}

impl<'a> Round<'a> {
    /// Starts a round over a text.
    pub fn new(input: &'a Expanded) -> Self {
        Self { input, replacements: Vec::with_capacity(1) }
    }

    /// Replaces a byte range by an expansion of the macro `name`. Replacements may come in any order.
    /// One with no parts removes the range, as for a definition, and counts as a call that makes nothing.
    pub fn replace(&mut self, range: Range<usize>, name: impl Into<String>) -> &mut Replacement {
        self.replacements.push_mut(Replacement {
            range,
            name: name.into(),
            kind: FrameKind::Macro,
            rule: 0,
            has_fixed_arity: false,
            stands_for: None,
            id: None,
            call: None,
            definition: None,
            parts: Vec::new(),
        })
    }

    /// Whether the round has replaced nothing.
    pub fn is_empty(&self) -> bool {
        self.replacements.is_empty()
    }

    /// Builds the new text and its map.
    ///
    /// # Errors
    /// A range does not fit its text, or two replacements overlap.
    pub fn finish(mut self) -> Result<Step, MapError> {
        self.replacements.sort_by_key(|replacement| (replacement.range.start, replacement.range.end));
        let input = self.input.quotable();
        let mut recorder = Recorder::new(input);
        let (start, mut kept) = (recorder.source(input), 0);
        let mut writer = Writer { input, start, recorder, last_callee: None, callees: FxHashMap::default() };
        let pieces = self.replacements.iter().map(|replacement| replacement.parts.len() + 1).sum::<usize>();
        writer.recorder.reserve(self.output_len(), pieces + 1, self.replacements.len());
        for replacement in &self.replacements {
            check_range(input.text(), &replacement.range)?;
            let between = input.text().get(kept..replacement.range.start);
            writer
                .recorder
                .push(between.ok_or(MapError::Overlap(replacement.range.start))?, start.advance(kept));
            writer.write(replacement)?;
            kept = replacement.range.end;
        }
        writer.recorder.push(&input.text()[kept..], start.advance(kept));
        let (output, mut map) = writer.recorder.finish_map()?;
        let is_small = is_small(&map);
        self.input.name_calls(self.unnamed(&mut map.tables.records), is_small);
        Ok(Step::new(input.clone(), (output, map)))
    }

    /// The length of the new text. The ranges are not checked yet, so none counts for more than the input.
    fn output_len(&self) -> usize {
        let input = self.input.text().len();
        let added =
            self.replacements.iter().flat_map(|replacement| &replacement.parts).map(|part| match part {
                Part::Body(Excerpt { source: Some(_), range }) => range.len(),
                Part::Body(Excerpt { range, .. }) | Part::Substitution(range) => range.len().min(input),
                Part::Synthesized(text, _) => text.len(),
                Part::Included(span) => span.range().len(),
            });
        let removed = self.replacements.iter().map(|replacement| replacement.range.len());
        let len = added.fold(removed.fold(input, usize::saturating_sub), usize::saturating_add);
        if len < u32::MAX as usize { len } else { 0 }
    }

    /// The calls that were given no id. Each replacement has made one of the `records`.
    fn unnamed<'r>(&'r self, records: &'r mut [Record]) -> impl Iterator<Item = UnnamedCall<'r>> {
        let calls = self.replacements.iter().zip(records).filter(|(replacement, _)| replacement.id.is_none());
        calls.map(|(Replacement { range, name, .. }, record)| UnnamedCall {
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

    fn write(&mut self, replacement: &'a Replacement) -> Result<(), MapError> {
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
            };
            self.recorder.push(text, origin);
        }
        if self.recorder.output().len() == start {
            self.recorder.keep_call_at(expansion, start);
        }
        Ok(())
    }
}
