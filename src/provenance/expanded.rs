use std::fmt;
use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

use super::calls::CallIndex;
use super::deferred::Deferred;
use super::index::PieceIndex;
use super::indexed::{Checked, Indexed};
use super::ledger::{Context, Ledger, NONE};
use super::lift::Traced;
use super::pasted::Pasted;
use super::reverse::ReverseIndex;
use super::shown::Shown;
use super::tiling::Unindexed;
use super::view::Views;
use super::{Frame, MapError, Origin, Piece, PieceKind, Recorder, hash_bytes};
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
///
/// [`Expanded`] has an example.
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
pub struct Expanded(State);

/// It has no cell of its own, so that a loop of lookups need read it only once.
#[derive(Clone)]
enum State {
    Composed(Arc<Map>),
    Deferred(Arc<Deferred>),
}

pub(crate) struct Map {
    /// Held as a source so that the next round can quote it. It is never handed out as one.
    pub(super) text: Source,
    tables: Indexed,
    pub(super) views: Views,
    /// The text's length if it is all ASCII, or else 0: below this no offset splits a character.
    pub(super) ascii_len: usize,
    fingerprint: OnceLock<u64>,
    pub(super) shown: OnceLock<Shown>,
    pub(super) reverse: OnceLock<ReverseIndex>,
    pub(super) calls: OnceLock<CallIndex>,
    pub(super) pasted: OnceLock<Pasted>,
}

impl Deref for Map {
    type Target = Indexed;

    #[inline]
    fn deref(&self) -> &Indexed {
        &self.tables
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
        let tables =
            Indexed { ledger: Arc::new(ledger), runs: Arc::new(runs), end, index, len: text.text().len() };
        let views = Views::new(&tables);
        Self::of_map(Arc::new(Map {
            text,
            tables,
            views,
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
        Self(State::Composed(map))
    }

    pub(super) fn of_deferred(deferred: Deferred) -> Self {
        Self(State::Deferred(Arc::new(deferred)))
    }

    /// The map, which is composed now if it has not been.
    #[inline]
    pub(crate) fn map(&self) -> &Arc<Map> {
        match &self.0 {
            State::Composed(map) => map,
            State::Deferred(deferred) => deferred.map(),
        }
    }

    pub(super) fn deferred(&self) -> Option<&Deferred> {
        match &self.0 {
            State::Composed(_) => None,
            State::Deferred(deferred) => Some(deferred),
        }
    }

    /// The text as a round quotes it. This composes nothing.
    #[inline]
    pub(super) fn quotable(&self) -> &Source {
        match &self.0 {
            State::Composed(map) => &map.text,
            State::Deferred(deferred) => &deferred.text,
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

    #[inline(always)]
    pub(super) fn checked(&self, range: ExpandedRange) -> Result<Checked, MapError> {
        if range.text != self.fingerprint() {
            return Err(MapError::ForeignText);
        }
        // A look at the text itself would be one more cache miss.
        if range.start > range.end || range.end > self.map().ascii_len {
            check_range(self.text(), &range.range())?;
        }
        Ok(Checked { start: range.start as u32, end: range.end as u32, bias: range.bias })
    }

    pub(super) fn trace(&self, range: ExpandedRange) -> Result<Traced, MapError> {
        Ok(self.map().trace(self.checked(range)?))
    }

    /// The origin of a byte, or of the text's end.
    #[inline]
    pub(super) fn origin_at(&self, offset: usize) -> Origin {
        self.map().origin_at(offset)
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
        let shown = self.map().shown.get().map_or(0, Shown::heap_size);
        names
            + shown
            + self.map().ledger.heap_size()
            + size_of_val(&self.map().runs[..])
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
