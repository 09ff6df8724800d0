use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::calls::CallIndex;
use super::deferred::Deferred;
use super::index::PieceIndex;
use super::ledger::{Context, Ledger, NONE};
use super::lift::{End, Reach, Traced};
use super::pasted::Pasted;
use super::reverse::ReverseIndex;
use super::shown::Shown;
use super::tiling::{Tiling, Unindexed};
use super::view::Views;
use super::{Frame, Location, MapError, Origin, Piece, PieceKind, Recorder, hash_bytes};
use crate::source::{Lines, Source, Span, check_range};

/// The start of a piece. It ends where the next one starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run {
    pub(crate) start: u32,
    pub(crate) origin: Origin,
}

impl Run {
    /// The origin of a byte of this piece, or of one that would continue it.
    #[inline]
    pub(super) fn origin_at(self, offset: u32) -> Origin {
        self.origin.advance((offset - self.start) as usize)
    }
}

/// Appends a piece, unless it continues the last one.
#[inline(always)]
pub(super) fn push_run(runs: &mut Vec<Run>, ledger: &Ledger, run: Run) {
    let continues = runs.last().is_some_and(|last| {
        last.origin_at(run.start).offset == run.origin.offset
            && ledger.has_one_context(last.origin, run.origin)
    });
    if !continues {
        runs.push(run);
    }
}

/// Which neighbour an empty range belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bias {
    /// The text before it, as a missing `;` does.
    Left,
    /// The text after it.
    Right,
}

/// A byte range of one [`Expanded`] text. It can't be shown to a user until it is resolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExpandedRange {
    text: u64,
    start: usize,
    end: usize,
    bias: Bias,
}

impl ExpandedRange {
    /// The byte range in the expanded text.
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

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
pub struct Expanded {
    /// Set from the start, unless the text is deferred.
    map: OnceLock<Arc<Map>>,
    deferred: Option<Arc<Deferred>>,
}

pub(crate) struct Map {
    /// Held as a source so that the next round can quote it. It is never handed out as one.
    pub(super) text: Source,
    pub(crate) ledger: Arc<Ledger>,
    views: Views,
    pub(crate) runs: Vec<Run>,
    /// Where the end of the text is shown.
    pub(crate) end: Origin,
    pub(super) index: PieceIndex,
    /// The text's length if it is all ASCII, or else 0: below this no offset splits a character.
    ascii_len: usize,
    fingerprint: OnceLock<u64>,
    shown: OnceLock<Box<[Shown]>>,
    pub(super) reverse: OnceLock<ReverseIndex>,
    pub(super) calls: OnceLock<CallIndex>,
    pub(super) pasted: OnceLock<Pasted>,
}

impl Map {
    pub(super) fn tiling(&self) -> Tiling<'_> {
        Tiling { ledger: &self.ledger, runs: &self.runs, end: self.end, len: self.text.text().len() }
    }
}

impl Expanded {
    /// A source that no round has touched yet.
    ///
    /// # Errors
    /// The source has 4 GiB or more.
    pub fn new(source: &Source) -> Result<Self, MapError> {
        Self::of_span(&source.whole())
    }

    /// Part of a source that no round has touched yet.
    ///
    /// # Errors
    /// The source has 4 GiB or more.
    pub fn of_span(span: &Span) -> Result<Self, MapError> {
        let mut recorder = Recorder::new(span.source());
        let origin = recorder.source(span.source()).advance(span.range().start);
        recorder.push(span.text(), origin);
        recorder.finish()
    }

    pub(super) fn assemble(text: Source, mut ledger: Ledger, mut runs: Vec<Run>, end: Origin) -> Self {
        ledger.settle();
        ledger.contexts.shrink_to_fit();
        ledger.detours.shrink_to_fit();
        ledger.records.shrink_to_fit();
        ledger.operands.shrink_to_fit();
        ledger.anchors.shrink_to_fit();
        runs.shrink_to_fit();
        let index = PieceIndex::new(runs.iter().map(|run| run.start), text.text().len());
        let ascii_len = if text.text().is_ascii() { text.text().len() } else { 0 };
        let (fingerprint, shown, reverse, calls, pasted) = Default::default();
        let ledger = Arc::new(ledger);
        Self::of_map(Arc::new(Map {
            text,
            views: Views::new(&ledger),
            ledger,
            runs,
            end,
            index,
            ascii_len,
            fingerprint,
            shown,
            reverse,
            calls,
            pasted,
        }))
    }

    pub(super) fn indexed(text: &Source, map: Unindexed) -> Self {
        Self::assemble(text.clone(), map.ledger, map.runs, map.end)
    }

    fn of_map(map: Arc<Map>) -> Self {
        Self { map: map.into(), deferred: None }
    }

    pub(super) fn of_deferred(deferred: Deferred) -> Self {
        Self { map: OnceLock::new(), deferred: Some(Arc::new(deferred)) }
    }

    /// The map, which is composed now if it has not been.
    #[inline]
    pub(crate) fn map(&self) -> &Arc<Map> {
        self.map.get_or_init(|| self.deferred().expect("a text without a map is deferred").compose())
    }

    pub(super) fn deferred(&self) -> Option<&Deferred> {
        self.deferred.as_deref()
    }

    /// The text as a round quotes it. This composes nothing.
    #[inline]
    pub(super) fn quotable(&self) -> &Source {
        match self.map.get() {
            Some(map) => &map.text,
            None => &self.deferred().expect("a text without a map is deferred").text,
        }
    }

    /// The expanded text.
    #[inline]
    pub fn text(&self) -> &str {
        self.quotable().text()
    }

    /// Converts between offsets and positions of the expanded text.
    pub fn lines(&self) -> Lines<'_> {
        self.quotable().lines()
    }

    /// Every source that the map knows.
    pub fn sources(&self) -> &[Source] {
        &self.map().ledger.sources
    }

    #[inline]
    pub(crate) fn fingerprint(&self) -> u64 {
        *self.map().fingerprint.get_or_init(|| hash_bytes(0, self.text().as_bytes()))
    }

    /// Marks a byte range as one of this text. It is checked when it is resolved.
    #[inline]
    pub fn range(&self, range: Range<usize>) -> ExpandedRange {
        ExpandedRange { text: self.fingerprint(), start: range.start, end: range.end, bias: Bias::Right }
    }

    /// The empty range at an offset, which belongs to the text on one side of it.
    pub fn point(&self, offset: usize, bias: Bias) -> ExpandedRange {
        ExpandedRange { bias, ..self.range(offset..offset) }
    }

    #[inline]
    pub(super) fn checked(&self, range: ExpandedRange) -> Result<Range<usize>, MapError> {
        if range.text != self.fingerprint() {
            return Err(MapError::ForeignText);
        }
        // A look at the text itself would be one more cache miss.
        if range.start > range.end || range.end > self.map().ascii_len {
            check_range(self.text(), &range.range())?;
        }
        Ok(range.range())
    }

    /// Traces a range to what a person wrote.
    ///
    /// A range over several pieces resolves exactly if its ends lie, in order, in one stretch of
    /// source. Otherwise it lifts to the nearest expansion that holds both. An end in a value that
    /// was typed elsewhere stands at the value's use.
    ///
    /// # Errors
    /// The range is reversed, out of bounds, splits a character, or belongs to another text.
    #[inline]
    pub fn resolve(&self, range: ExpandedRange) -> Result<Location, MapError> {
        let bytes = self.checked(range)?;
        let traced = match self.trace_by_ends(bytes) {
            Some(traced) => traced,
            None => self.reach(range).map(|(reach, first, last)| Traced { reach, first, last })?,
        };
        debug_assert!(self.reach(range).ok() == Some((traced.reach, traced.first, traced.last)));
        Ok(Location::lazy(self.map().views.own(), traced))
    }

    /// What [`reach`](Self::reach) gives, if the pieces at the two ends decide it. They mostly do.
    #[inline(always)]
    fn trace_by_ends(&self, Range { start, end }: Range<usize>) -> Option<Traced> {
        let Map { ledger, runs, index, .. } = &**self.map();
        (start < end).then_some(())?;
        let (head, tail) = (index.piece_at(start), index.piece_at(end - 1));
        let (start, end) = (start as u32, end as u32);
        let first = runs[head].origin_at(start);
        if head == tail {
            return Some(Traced {
                reach: ledger.reach_within(End { origin: first, len: end - start }),
                first,
                last: first,
            });
        }
        let is_seam =
            |after: usize| !ledger.is_same(runs[after - 1].origin_at(runs[after].start), runs[after].origin);
        let last = runs[tail].origin;
        let (left, right) = (ledger.context(first), ledger.context(last));
        (is_seam(head + 1) && is_seam(tail) && left.detour & right.detour == NONE).then_some(())?;
        let reach = ledger.join([
            (left.carrier, ledger.spot(End { origin: first, len: runs[head + 1].start - start })),
            (right.carrier, ledger.spot(End { origin: last, len: end - runs[tail].start })),
        ]);
        (!ledger.may_be_value(reach)).then_some(Traced { reach, first, last })
    }

    pub(super) fn reach(&self, range: ExpandedRange) -> Result<(Reach, Origin, Origin), MapError> {
        let Range { start, end } = self.checked(range)?;
        let ledger = &self.map().ledger;
        if start == end {
            let leans_left = range.bias == Bias::Left && start > 0;
            let origin =
                if leans_left { self.origin_at(start - 1).advance(1) } else { self.origin_at(start) };
            return Ok((ledger.reach_within(End { origin, len: 0 }), origin, origin));
        }
        let runs = &self.map().runs[self.map().index.piece_at(start)..=self.map().index.piece_at(end - 1)];
        let is_seam = |pair: &&[Run]| !ledger.is_same(pair[0].origin_at(pair[1].start), pair[1].origin);
        let all_seams = || runs.windows(2).filter(is_seam).map(|pair| pair[1].start as usize);
        let mut seams = all_seams();
        let part = |range: Range<usize>| End { origin: self.origin_at(range.start), len: range.len() as u32 };
        let Some(head_end) = seams.next() else {
            let whole = part(start..end);
            return Ok((ledger.reach_within(whole), whole.origin, whole.origin));
        };
        let (first, last) = (part(start..head_end), part(seams.next_back().unwrap_or(head_end)..end));
        let parts = [start]
            .into_iter()
            .chain(all_seams())
            .zip(all_seams().chain([end]))
            .map(|(from, to)| part(from..to));
        Ok((ledger.reach_over(first, last, parts), first.origin, last.origin))
    }

    /// The origin of a byte, or of the text's end.
    #[inline]
    pub(super) fn origin_at(&self, offset: usize) -> Origin {
        if offset >= self.text().len() {
            return self.map().end;
        }
        self.map().runs[self.map().index.piece_at(offset)].origin_at(offset as u32)
    }

    /// Where the character at `offset` is shown, in constant time: the empty range before it if it
    /// was typed outside any macro body, or else its call. The first lookup builds a table.
    ///
    /// Returns `None` if no character starts at `offset`.
    #[inline]
    pub fn shown_at(&self, offset: usize) -> Option<(&Source, Range<usize>)> {
        let map = &**self.map();
        let quick = || {
            let table = map.shown.get()?;
            if offset >= map.ascii_len {
                // Not rare for every text, but this keeps the way for ASCII free of jumps.
                std::hint::cold_path();
                self.starts_character(offset).then_some(())?;
            }
            let piece = map.index.piece_at(offset);
            table.get(piece / Shown::PIECES)?.at(piece, offset)
        };
        quick().or_else(|| self.shown_the_long_way(offset))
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
        // Held by value, these stay in registers for the whole loop.
        let (table, pieces, ascii_len) =
            (self.shown_table(), self.map().index.finder(), self.map().ascii_len);
        offsets.into_iter().map(move |offset| {
            let quick = || {
                (offset < ascii_len || self.starts_character(offset)).then_some(())?;
                let piece = pieces(offset);
                table.get(piece / Shown::PIECES)?.at(piece, offset)
            };
            quick().or_else(|| self.shown_the_long_way(offset))
        })
    }

    fn shown_table(&self) -> &[Shown] {
        let Map { ledger, runs, shown, .. } = &**self.map();
        shown.get_or_init(|| runs.chunks(Shown::PIECES).map(|runs| Shown::new(ledger, runs)).collect())
    }

    #[inline]
    fn starts_character(&self, offset: usize) -> bool {
        offset < self.text().len() && self.text().is_char_boundary(offset)
    }

    #[cold]
    fn shown_the_long_way(&self, offset: usize) -> Option<(&Source, Range<usize>)> {
        let Map { ledger, runs, index, .. } = &**self.map();
        self.shown_table();
        let run = self.starts_character(offset).then(|| runs[index.piece_at(offset)])?;
        let (source, range) = ledger.shown_in(run, offset);
        Some((&ledger.sources[source], range))
    }

    pub(super) fn piece(&self, index: usize) -> Piece<'_> {
        Piece { expanded: self, index }
    }

    /// The pieces, in order. Every byte of the text is in exactly one.
    pub fn pieces(&self) -> impl ExactSizeIterator<Item = Piece<'_>> + DoubleEndedIterator {
        (0..self.map().runs.len()).map(|index| self.piece(index))
    }

    /// The pieces that hold some of a byte range.
    pub fn pieces_in(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = Piece<'_>> {
        let (start, end) = (range.start, range.end.min(self.text().len()));
        let indices = if start < end {
            self.map().index.piece_at(start)..self.map().index.piece_at(end - 1) + 1
        } else {
            0..0
        };
        indices.map(|index| self.piece(index))
    }

    /// Every expansion that reached the output, each after the one that holds its call.
    /// [`calls`](Self::calls) has the others too.
    pub fn expansions(&self) -> impl ExactSizeIterator<Item = Frame> {
        self.map()
            .ledger
            .reached(&self.map().runs, self.map().end)
            .into_iter()
            .map(|index| self.map().ledger.frame(index))
    }

    /// The text as bytes. A byte that was not UTF-8 in its source is that byte again.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.text().len());
        if self.map().ascii_len > 0 || !self.sources().iter().any(Source::has_legacy_bytes) {
            return self.text().into();
        }
        for piece in self.pieces() {
            match piece.spelling().filter(|span| span.source().has_legacy_bytes()) {
                Some(span) => span.source().encode_kept(span.range(), &mut bytes),
                None if piece.kind() == PieceKind::Synthesized && !piece.text().is_ascii() => {
                    let operands =
                        self.resolve(self.range(piece.range())).map(|location| location.operands().to_vec());
                    Source::encode_like(piece.text(), &operands.unwrap_or_default(), &mut bytes);
                }
                None => bytes.extend_from_slice(piece.text().as_bytes()),
            }
        }
        bytes
    }

    /// The bytes that the map takes, without the texts. An index that a lookup builds
    /// counts once it is built.
    pub fn map_size(&self) -> usize {
        let reverse = self.map().reverse.get().map_or(0, ReverseIndex::heap_size);
        let names: usize = self.map().ledger.callees.iter().map(|callee| callee.name.len()).sum();
        let shown = self.map().shown.get().map_or(0, |table| size_of_val(&**table));
        names
            + shown
            + self.map().ledger.heap_size()
            + size_of_val(&*self.map().runs)
            + self.map().index.heap_size()
            + reverse
            + self.map().calls.get().map_or(0, CallIndex::heap_size)
    }
}

/// The empty text of an empty virtual file.
impl Default for Expanded {
    fn default() -> Self {
        let mut ledger = Ledger::of_sources(vec![Source::new("<empty>", "")]);
        let end = ledger.origin(Context::typed(0, NONE), 0);
        Self::assemble(Source::new("", ""), ledger, Vec::new(), end)
    }
}

impl fmt::Debug for Expanded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.pieces()).finish()
    }
}
