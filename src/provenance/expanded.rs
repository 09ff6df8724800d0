//! [`Expanded`], the value that every stage makes and every consumer takes. It only hands on to the rooms below it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::provenance::compose::{self, Deferred, Step, TakenIds, UnnamedCall};
use crate::provenance::query::{Call, MappedText, Piece};
use crate::provenance::resolve::{Bias, ExpandedRange, Frame, Location};
use crate::provenance::tables::{CallTexts, Context, Map, MapError, NONE, PieceStart, Pieces, Tables};
use crate::source::{Lines, Source, Span, check_range};

/// Rewritten text, with a map from each of its bytes straight to the sources. Clones share it.
///
/// A lookup costs the same after one round or a thousand, because rounds are composed into one map,
/// at the latest by the first lookup. See [`Round`](super::Round) for an example.
///
/// ```
/// # use spantrail::provenance::{Expanded, Round};
/// # use spantrail::source::Source;
/// let text = Expanded::new(&Source::new("main.txt", "x = twice(y)"))?;
/// let mut round = Round::new(&text);
/// round.replace(4..12, "twice").synthesize("2 * ").substitute(10..11);
/// let text = text.then(&round.finish()?)?;
///
/// let pieces: Vec<&str> = text.pieces().map(|piece| piece.text()).collect();
/// assert_eq!(pieces, ["x = ", "2 * ", "y"]);
/// assert_eq!(text.resolve(text.range(8..9))?.span().to_string(), "main.txt:1:11");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Expanded(State);

#[derive(Clone)]
enum State {
    Composed(Arc<MappedText>),
    Deferred(Arc<Deferred>),
}

impl Expanded {
    /// A source that no round has touched yet.
    ///
    /// # Errors
    /// The source has 4 GiB or more.
    pub fn new(source: &Source) -> Result<Self, MapError> {
        Self::of_span(&source.whole())
    }

    /// Part of a source that no round has touched yet. The end of the text is shown at the end of that part.
    ///
    /// # Errors
    /// The source has 4 GiB or more.
    pub fn of_span(span: &Span) -> Result<Self, MapError> {
        let fits = span.source().text().len() < NONE as usize;
        fits.then(|| Self::untouched(span)).ok_or(MapError::TooLarge)
    }

    fn untouched(span: &Span) -> Self {
        let mut tables = Tables::of_sources(vec![span.source().clone()]);
        let (file, len) = (tables.origin(Context::typed(0, NONE), 0), span.range().len() as u32);
        let piece = (len > 0).then(|| PieceStart { start: 0, origin: file.advance(span.range().start) });
        let pieces = Pieces { starts: Vec::from_iter(piece), len, end: file.advance(span.range().end) };
        Self::of_map(Source::new("", span.text()), Map { tables, pieces })
    }

    /// The map must fit the text: see [`Map::check`].
    pub(crate) fn of_map(text: Source, map: Map) -> Self {
        Self(State::Composed(Arc::new(MappedText::new(text, map))))
    }

    /// The same for a map that may still have garbage.
    pub(super) fn of_recorded(text: Source, map: Map) -> Self {
        Self(State::Deferred(Arc::new(Deferred::recorded(text, map))))
    }

    /// The text with its map, which is composed now if it has not been.
    #[inline]
    pub(crate) fn mapped(&self) -> &MappedText {
        match &self.0 {
            State::Composed(text) => text,
            State::Deferred(deferred) => deferred.composed(),
        }
    }

    #[inline]
    pub(crate) fn map(&self) -> &Map {
        self.mapped().map()
    }

    /// The text as a round quotes it. This composes nothing.
    #[inline]
    pub(super) fn quotable(&self) -> &Source {
        match &self.0 {
            State::Composed(composed) => &composed.text,
            State::Deferred(deferred) => &deferred.text,
        }
    }

    /// The expanded text.
    #[inline]
    pub fn text(&self) -> &str {
        self.quotable().text()
    }

    /// The text as bytes. A byte that was not UTF-8 in its source is that byte again.
    pub fn to_bytes(&self) -> Vec<u8> {
        match self.sources().iter().any(Source::has_legacy_bytes) {
            true => self.mapped().to_bytes(),
            false => self.text().into(),
        }
    }

    /// Converts between offsets and positions of the expanded text.
    pub fn lines(&self) -> Lines<'_> {
        self.quotable().lines()
    }

    /// Every source that the map knows.
    pub fn sources(&self) -> &[Source] {
        match &self.0 {
            State::Deferred(deferred) if let Some(sources) = &deferred.recorded_sources => sources,
            _ => &self.map().tables.sources,
        }
    }

    /// Applies a step to this text. A step of a few replacements is only noted, and the first lookup
    /// composes the map, so a rewriter can afford a round for each call.
    ///
    /// # Errors
    /// The step rewrites another text.
    pub fn then(&self, step: &Step) -> Result<Self, MapError> {
        step.check_input(self.text())?;
        let deferred = match &self.0 {
            State::Composed(text) => Deferred::start(text, step),
            State::Deferred(deferred) => deferred.then(step),
        };
        deferred
            .map_or_else(|| self.then_all([step]), |deferred| Ok(Self(State::Deferred(Arc::new(deferred)))))
    }

    /// Applies steps in order, and composes the map at once. For steps of many replacements, each
    /// [`then`](Self::then) copies the records of all rounds so far, and this copies them once.
    ///
    /// # Errors
    /// A step rewrites another text than the one before it made.
    pub fn then_all<'a>(&self, steps: impl IntoIterator<Item = &'a Step>) -> Result<Self, MapError> {
        let (mut text, mut maps) = (self.quotable(), Vec::new());
        for step in steps {
            step.check_input(text.text())?;
            text = &step.output;
            maps.push(&*step.map);
        }
        Ok(Self::of_map(text.clone(), compose::then_all(self.map(), &maps)))
    }

    /// Traces this text further back, through sources that were themselves generated or excerpted.
    /// `earlier` is asked once about each of [`sources`](Self::sources), in order. Where such a source was included,
    /// the result is that of a [`splice`](super::Replacement::splice).
    ///
    /// # Errors
    /// An answer has another text than the source that it stands for.
    pub fn rebase(&self, earlier: impl FnMut(&Source) -> Option<Self>) -> Result<Self, MapError> {
        let answers: Vec<Option<Self>> = self.sources().iter().map(earlier).collect();
        let mut answered = self.sources().iter().zip(&answers);
        if answered.any(|(source, answer)| answer.as_ref().is_some_and(|prior| prior.text() != source.text()))
        {
            return Err(MapError::ForeignText);
        } else if answers.iter().all(Option::is_none) {
            return Ok(self.clone());
        }
        let priors: Vec<Option<&Map>> = answers.iter().map(|answer| answer.as_ref().map(Self::map)).collect();
        Ok(Self::of_map(self.quotable().clone(), compose::rebase(self.map(), &priors)))
    }

    /// A byte range of this text, in which each byte has the origin and the frames that it had.
    ///
    /// It keeps only the sources and calls that it needs, and costs in proportion to those and to its own size. Its
    /// end is shown right after its last byte.
    ///
    /// ```
    /// # use spantrail::{provenance::Expanded, source::Source};
    /// let text = Expanded::new(&Source::new("a.txt", "red, green"))?;
    /// let swapped = Expanded::concat([&text.slice(5..10)?, &text.slice(3..5)?, &text.slice(0..3)?])?;
    /// assert_eq!(swapped.text(), "green, red");
    /// assert_eq!(swapped.resolve(swapped.range(7..10))?.span().range(), 0..3);
    ///
    /// let all = swapped.resolve(swapped.range(0..10))?;
    /// assert_eq!((all.span().text(), all.is_approximate()), ("green", true));
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    ///
    /// # Errors
    /// The range is reversed, out of bounds, or splits a character.
    pub fn slice(&self, range: Range<usize>) -> Result<Self, MapError> {
        check_range(self.text(), &range)?;
        Ok(Self::of_map(Source::new("", &self.text()[range.clone()]), self.mapped().slice(range)))
    }

    /// Some texts, one after another. A call that several of them have, as slices of one text may, stays one call.
    /// [`slice`](Self::slice) has an example.
    ///
    /// # Errors
    /// They have 4 GiB or more in all.
    pub fn concat<'a>(texts: impl IntoIterator<Item = &'a Self>) -> Result<Self, MapError> {
        let (texts, maps): (Vec<&str>, Vec<&Map>) =
            texts.into_iter().map(|text| (text.text(), text.map())).unzip();
        if texts.iter().map(|text| text.len() as u64).sum::<u64>() >= NONE.into() {
            return Err(MapError::TooLarge);
        }
        Ok(if maps.is_empty() {
            Self::default()
        } else {
            Self::of_map(Source::new("", texts.concat()), compose::concat(&maps))
        })
    }

    /// Gives ids to the calls of a round over this text. A small round leaves a deferred text uncomposed.
    pub(super) fn name_calls<'a>(
        &self,
        calls: impl Iterator<Item = UnnamedCall<'a>>,
        texts: &mut CallTexts,
        is_small: bool,
    ) {
        let mut calls = calls.peekable();
        if calls.peek().is_some()
            && !matches!(&self.0, State::Deferred(deferred) if is_small && deferred.name_calls(&mut calls, texts))
        {
            let Map { tables, pieces } = self.map();
            TakenIds::default().name(calls, texts, tables, |offset| pieces.origin_at(offset));
        }
    }

    /// Marks a byte range as one of this text. It is checked when it is resolved.
    #[inline]
    pub fn range(&self, range: Range<usize>) -> ExpandedRange {
        self.mapped().range(range)
    }

    /// The empty range at an offset, which belongs to the text on one side of it.
    pub fn point(&self, offset: usize, bias: Bias) -> ExpandedRange {
        ExpandedRange { bias, ..self.range(offset..offset) }
    }

    /// Traces a range to what a person wrote.
    ///
    /// A range over several pieces resolves exactly if its ends lie, in order, in one stretch of
    /// source. Otherwise it lifts to the nearest expansion that holds both. An end in a value that
    /// was typed elsewhere stands at the value's use. A range over parts that were typed apart, and then moved or
    /// joined, is shown on the first of them, and is approximate.
    ///
    /// After some hundreds of lookups in a large text, it builds a table. From then on, nothing is allocated until a location's frames
    /// or operands are read, unless an end of the range is such a value, and has passed through another call since.
    ///
    /// # Errors
    /// The range is reversed, out of bounds, splits a character, or belongs to another text.
    #[inline(always)]
    pub fn resolve(&self, range: ExpandedRange) -> Result<Location, MapError> {
        self.mapped().resolve(range)
    }

    /// Where the character at `offset` is shown, in constant time: the empty range before it if it
    /// was typed outside any macro body, or else its call. The first lookup builds a table.
    ///
    /// Returns `None` if no character starts at `offset`.
    #[inline(always)]
    pub fn shown_at(&self, offset: usize) -> Option<(&Source, Range<usize>)> {
        self.mapped().point_lookup()(offset)
    }

    /// [`shown_at`](Self::shown_at) for each of many offsets, in any order.
    ///
    /// ```
    /// # use spantrail::{provenance::Expanded, source::Source};
    /// let text = Expanded::new(&Source::new("a.txt", "one"))?;
    /// let shown: Vec<_> = text.shown_at_each([2, 9, 0]).map(|shown| shown.map(|(_, range)| range)).collect();
    /// assert_eq!(shown, [Some(2..2), None, Some(0..0)]);
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    #[inline]
    pub fn shown_at_each(
        &self,
        offsets: impl IntoIterator<Item = usize>,
    ) -> impl Iterator<Item = Option<(&Source, Range<usize>)>> {
        offsets.into_iter().map(self.mapped().point_lookup())
    }

    /// The one stretch of written text, in a macro body or not, that `range` is a copy of.
    ///
    /// # Errors
    /// As for [`resolve`](Self::resolve).
    pub fn written(&self, range: ExpandedRange) -> Result<Option<Span>, MapError> {
        self.mapped().written(range)
    }

    /// Every copy of a span in the output, in order. Where only part of the span was copied, that
    /// part is given. An empty span stands for the character after it, and gives empty ranges.
    ///
    /// The first call builds an index.
    pub fn copies(&self, span: &Span) -> Vec<ExpandedRange> {
        self.mapped().copies(span)
    }

    /// The pieces, in order. Every byte of the text is in exactly one.
    pub fn pieces(&self) -> impl ExactSizeIterator<Item = Piece<'_>> + DoubleEndedIterator {
        self.mapped().pieces_in(0..usize::MAX)
    }

    /// The pieces that hold some of a byte range.
    pub fn pieces_in(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = Piece<'_>> {
        self.mapped().pieces_in(range)
    }

    /// Every expansion that reached the output, each after the one that holds its call.
    /// [`calls`](Self::calls) has the others too.
    pub fn expansions(&self) -> impl ExactSizeIterator<Item = Frame> {
        self.map().calls_reached_from_output().into_iter().map(|call| self.mapped().resolver().frame(call))
    }

    /// Every call that the map keeps, in the order of expansion. Unlike [`expansions`](Self::expansions)
    /// it lists those that made no output. See [`Call`] for an example.
    pub fn calls(&self) -> impl ExactSizeIterator<Item = Call<'_>> {
        self.mapped().calls()
    }

    /// The calls whose typed text holds a span, innermost first. An empty span stands for the character
    /// after it. A call in a macro's body is given once for each expansion of that body, and one whose
    /// name was pasted is found at its operands. See [`Call`] for an example.
    ///
    /// The first lookup builds an index.
    pub fn calls_at(&self, span: &Span) -> Vec<Call<'_>> {
        self.mapped().calls_at(span)
    }

    /// Checks the map's invariants: the pieces tile the text, every copied byte equals the byte at
    /// its spelling, every expansion has a call in a source and an id of its own, and both indexes lead to each piece.
    ///
    /// A host can call this from a fuzzer of its own rewriter.
    ///
    /// # Errors
    /// The first invariant that does not hold.
    pub fn verify(&self) -> Result<(), MapError> {
        self.map().check(self.text())?;
        self.map().check_calls()?;
        self.mapped().check_indexes()
    }

    /// The bytes that the map takes, without the texts. An index that a lookup builds
    /// counts once it is built.
    pub fn map_size(&self) -> usize {
        self.mapped().heap_size()
    }
}

/// The empty text of an empty virtual file.
impl Default for Expanded {
    fn default() -> Self {
        Self::untouched(&Source::new("<empty>", "").whole())
    }
}

/// Equal texts have the same bytes, sources and calls, and each byte has the same origin.
impl PartialEq for Expanded {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.map(), other.map()) || (self.text() == other.text() && self.map() == other.map())
    }
}

impl Eq for Expanded {}

impl fmt::Debug for Expanded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.pieces()).finish()
    }
}
