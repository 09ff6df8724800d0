//! The [`Recorder`], which writes the tables while a rewriter writes its text.

mod collect;
mod derive;
mod tag;

use rustc_hash::FxHashMap;

use self::collect::Checkpoint;
pub(crate) use self::collect::Handle;
use self::derive::DerivedCache;
use self::tag::Tags;
use crate::provenance::expanded::Expanded;
use crate::provenance::resolve::{Fragment, Location, Resolver, Sites};
use crate::provenance::tables::{
    Callee, Context, EmptyCall, ExpansionId, Extent, FrameKind, Map, MapError, NONE, Operand, Origin,
    PieceStart, Pieces, Record, ReplacedRange, Tables, append, push_piece,
};
use crate::source::{Source, Span};

/// A macro, attribute or included file that a [`Recorder`] knows.
///
/// [`Recorder`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Definition(u32);

/// An expansion that a [`Recorder`] has begun.
///
/// [`Recorder`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Expansion(u32);

/// Records provenance for a rewriter that works on tokens and fixes its own order of replacement.
///
/// Each token carries an [`Origin`]. An expansion turns origins into new ones, so every
/// replacement is a round that is composed at once and costs only the tokens that it touches.
/// A misused handle is reported by [`finish`](Self::finish).
///
/// ```
/// use spantrail::provenance::{ExpansionId, FrameKind, Recorder};
/// use spantrail::source::Source;
///
/// let source = Source::new("a.txt", "ONE=1 ONE");
/// let mut recorder = Recorder::new(&source);
/// let file = recorder.source(&source);
/// let one = recorder.define(FrameKind::Macro, "ONE", Some(file.extent(3)));
///
/// let call = file.advance(6).extent(3);
/// let id = ExpansionId::of_file(&source).with_text("ONE");
/// let expansion = recorder.begin(one, 0, id, call, call);
/// let digit = recorder.body(expansion, file.advance(4));
/// recorder.push("1", digit);
///
/// let expanded = recorder.finish()?;
/// assert_eq!(expanded.resolve(expanded.range(0..1))?.span().range(), 6..9);
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Recorder {
    tags: Tags,
    keeps_calls: bool,
    tables: Tables,
    /// They are worked out only when something is resolved.
    sites: Sites,
    known_sources: FxHashMap<Source, Origin>,
    text: String,
    pieces: Vec<PieceStart>,
    /// The end of the main file, which is where the end of the output is shown.
    end: Origin,
    /// Nothing up to here is ever collected.
    kept: Checkpoint,
    /// The end of the last collection.
    collected: Checkpoint,
    derived: DerivedCache,
    /// The handle that would continue the last piece of the output, and so needs no check.
    next_origin: Option<Origin>,
    /// A misuse, which `finish` will report.
    fault: Option<MapError>,
}

impl Recorder {
    /// Starts the expansion of a main file.
    pub fn new(main: &Source) -> Self {
        let mut recorder = Self {
            tags: Tags::new(),
            keeps_calls: false,
            tables: Tables::default(),
            sites: Sites::default(),
            known_sources: FxHashMap::default(),
            text: String::new(),
            pieces: Vec::new(),
            end: Origin::new(0, 0, true),
            kept: Checkpoint::default(),
            collected: Checkpoint::default(),
            derived: DerivedCache::new(),
            next_origin: None,
            fault: None,
        };
        recorder.end = recorder.start_of(main).advance(main.text().len());
        recorder
    }

    /// Keeps every expansion that begins from now on, for [`Expanded::calls`]. One that makes no output is
    /// placed where the output ended when it began. This takes memory for each.
    ///
    /// ```
    /// use spantrail::provenance::{ExpansionId, FrameKind, Recorder};
    /// use spantrail::source::Source;
    ///
    /// let source = Source::new("a.txt", "NOTHING");
    /// let mut recorder = Recorder::new(&source);
    /// recorder.keep_calls();
    /// let call = recorder.source(&source).extent(7);
    /// let nothing = recorder.define(FrameKind::Macro, "NOTHING", None);
    /// recorder.begin(nothing, 0, ExpansionId::of_file(&source), call, call);
    /// assert_eq!(recorder.finish()?.calls().len(), 1);
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    pub fn keep_calls(&mut self) {
        self.keeps_calls = true;
    }

    /// Keeps one call listed. If it makes no output, its place is this offset of the output.
    pub(crate) fn keep_call_at(&mut self, expansion: Expansion, offset: usize) {
        if let Some(record) = self.checked_record(expansion) {
            self.tables.empty_calls.push(EmptyCall { record, offset: offset as u32 });
        }
    }

    /// Says what the latest call replaces, where that is not just its own text.
    pub(crate) fn set_replaced_range(&mut self, expansion: Expansion, replaced: Extent) {
        let extent = self.checked_extent(replaced);
        self.tables.replaced_ranges.push(ReplacedRange { record: self.tags.record(expansion), extent });
    }

    /// Says that no token can be inserted among a call's arguments.
    #[inline]
    pub(crate) fn fix_arity(&mut self, expansion: Expansion) {
        if let Some(record) = self.checked_record(expansion) {
            self.tables.records[record as usize].fix_arity();
        }
    }

    /// The origin of a source's first byte. It outlives [`release`](Self::release).
    pub fn source(&mut self, source: &Source) -> Origin {
        let start = self.start_of(source);
        self.tags.tag_lasting(start)
    }

    pub(crate) fn extent_of(&mut self, span: &Span) -> Extent {
        self.source(span.source()).advance(span.range().start).extent(span.range().len())
    }

    /// [`source`](Self::source), without a tag.
    fn start_of(&mut self, source: &Source) -> Origin {
        if let Some(&origin) = self.known_sources.get(source) {
            return origin;
        }
        if source.text().len() >= NONE as usize {
            self.fault = Some(MapError::TooLarge);
        }
        let index = append(&mut self.tables.sources, source.clone());
        let origin = self.tables.origin(Context::typed(index, NONE), 0);
        self.known_sources.insert(source.clone(), origin);
        self.keep_everything();
        origin
    }

    /// The origin of the first byte of a file that `expansion` includes. It outlives
    /// [`release`](Self::release).
    pub fn include(&mut self, expansion: Expansion, source: &Source) -> Origin {
        let start = self.start_of(source);
        let Some(call) = self.checked_record(expansion) else { return self.stand_in() };
        let origin = self.tables.origin(Context::typed(self.tables.context(start).source, call), 0);
        self.keep_everything();
        self.tags.tag_lasting(origin)
    }

    /// Names what expansions will call, and where it is defined. The handle outlives
    /// [`release`](Self::release).
    pub fn define(&mut self, kind: FrameKind, name: &str, definition: Option<Extent>) -> Definition {
        let definition = definition.map(|extent| self.checked_extent(extent));
        self.tags.definition(append(&mut self.tables.callees, Callee { kind, name: name.into(), definition }))
    }

    /// Begins an expansion. `head` is the start of `call`, up to the end of its name: it is shown
    /// in place of a call of several lines.
    #[inline]
    pub fn begin(
        &mut self,
        callee: Definition,
        rule: usize,
        id: ExpansionId,
        call: Extent,
        head: Extent,
    ) -> Expansion {
        let callee = self.tags.callee(callee);
        if callee as usize >= self.tables.callees.len() {
            self.fault = Some(MapError::StaleHandle);
            return self.tags.expansion(NONE);
        }
        let (call, head_end) = (self.checked_extent(call), self.checked_extent(head).last);
        let record = append(&mut self.tables.records, Record::new(id, callee, rule, call, head_end));
        if self.keeps_calls {
            self.tables.empty_calls.push(EmptyCall { record, offset: self.text.len() as u32 });
        }
        self.tags.expansion(record)
    }

    /// The origin of text that `expansion` made up. A pasted or stringized token lists its operands.
    pub fn synthesize(&mut self, expansion: Expansion, operands: &[Extent]) -> Origin {
        let Some(call) = self.checked_record(expansion) else { return self.stand_in() };
        let mut previous = NONE;
        for &extent in operands {
            let extent = self.checked_extent(extent);
            previous = append(&mut self.tables.operands, Operand { extent, previous });
        }
        self.tags.tag(self.tables.origin(Context::synthesized_by(call), previous))
    }

    /// The origin of text that is no copy, but stands for the point `near`: the space that replaces
    /// a comment, or a segment of a coarse map. It resolves as approximate.
    pub fn near(&mut self, near: Origin) -> Origin {
        self.at_point(near, |context| Context { is_approximate: true, ..context })
    }

    /// The origin of text that nobody typed and no call made, which is put in at `point`.
    pub(super) fn inserted(&mut self, point: Origin) -> Origin {
        let mut inserted = self.at_point(point, Context::as_inserted);
        // Beside a pasted token, it does not have that token's operands.
        if self.live(point).is_some_and(|point| self.tables.context(point).source == NONE) {
            inserted.offset = NONE;
        }
        inserted
    }

    fn at_point(&mut self, point: Origin, change: impl FnOnce(Context) -> Context) -> Origin {
        let Some(point) = self.checked_origin(point) else { return self.stand_in() };
        let context = change(*self.tables.context(point));
        if self.tables.contexts.last() != Some(&context) {
            self.tables.contexts.push(context);
        }
        self.tags.tag(Origin::new(self.tables.contexts.len() as u32 - 1, point.offset, false))
    }

    /// Says that the text from `point` on does not come out after the text before it.
    pub(super) fn cut(&mut self, point: Origin) {
        let cut = self.checked_origin(point);
        self.tables.cuts.extend(cut);
    }

    /// What a misused handle gives, until `finish` reports it.
    fn stand_in(&self) -> Origin {
        self.tags.tag_lasting(self.end)
    }

    /// Takes a handle's tag off, if it is one of this recorder's and still means something.
    #[inline]
    fn live(&self, handle: Origin) -> Option<Origin> {
        let origin = self.tags.untag(handle);
        let context = self.tables.contexts.get(origin.context() as usize)?;
        let has_operands = context.source == NONE && origin.offset != NONE;
        let lacks_operands = has_operands && origin.offset as usize >= self.tables.operands.len();
        (context.is_copy() == origin.is_copy() && !lacks_operands).then_some(origin)
    }

    /// Notes a misuse if a handle has given nothing.
    #[inline]
    fn or_fault<T>(&mut self, found: Option<T>) -> Option<T> {
        if found.is_none() {
            self.fault = Some(MapError::StaleHandle);
        }
        found
    }

    #[inline]
    fn checked_origin(&mut self, handle: Origin) -> Option<Origin> {
        self.or_fault(self.live(handle))
    }

    #[inline]
    fn checked_extent(&mut self, extent: Extent) -> Extent {
        let ends = self.or_fault(self.live(extent.first).zip(self.live(extent.last)));
        ends.map_or(self.end.extent(0), |(first, last)| Extent { first, last, ..extent })
    }

    #[inline]
    fn checked_record(&mut self, expansion: Expansion) -> Option<u32> {
        let record = self.tags.record(expansion);
        self.or_fault(((record as usize) < self.tables.records.len()).then_some(record))
    }

    /// Appends text to the output. `origin` is that of its first byte.
    #[inline(always)]
    pub fn push(&mut self, text: &str, origin: Origin) {
        if !self.has_room(text) {
            return;
        } else if self.next_origin != Some(origin) {
            let Some(origin) = self.checked_origin(origin).filter(|_| !text.is_empty()) else { return };
            push_piece(&mut self.pieces, &self.tables, PieceStart { start: self.text.len() as u32, origin });
        }
        self.next_origin = Some(origin.advance(text.len()));
        match *text.as_bytes() {
            // Most tokens are one character, which is not worth a call of `memcpy`.
            [only @ ..0x80] => self.text.push(char::from(only)),
            _ => self.text.push_str(text),
        }
    }

    /// Appends text of several pieces. Each has its start in `text`, from 0 up, and an origin that is not checked.
    #[inline]
    pub(crate) fn push_pieces(&mut self, text: &str, pieces: impl Iterator<Item = (u32, Origin)>) {
        if self.has_room(text) {
            let base = self.text.len() as u32;
            pieces.for_each(|(start, origin)| {
                let piece = PieceStart { start: base + start, origin: self.tags.untag(origin) };
                push_piece(&mut self.pieces, &self.tables, piece)
            });
            self.next_origin = None;
            self.text.push_str(text);
        }
    }

    /// Notes a fault if the output can't take more text.
    #[inline]
    fn has_room(&mut self, text: &str) -> bool {
        let has_room = self.text.len() + text.len() < NONE as usize;
        if !has_room {
            self.fault = Some(MapError::TooLarge);
        }
        has_room
    }

    /// Makes room for more bytes and pieces of output, and for more calls, each with a context or two.
    pub(crate) fn reserve(&mut self, bytes: usize, pieces: usize, calls: usize) {
        self.text.reserve_exact(bytes);
        self.pieces.reserve_exact(pieces);
        self.tables.records.reserve_exact(calls);
        self.tables.contexts.reserve_exact(2 * calls);
    }

    /// The output so far.
    #[inline]
    pub fn output(&self) -> &str {
        &self.text
    }

    /// The bytes that the tables take now, for a rewriter that bounds its memory.
    #[inline]
    pub fn size(&self) -> usize {
        self.tables.heap_size() + self.sites.heap_size() + size_of_val(&*self.pieces)
    }

    pub(super) fn tables(&self) -> &Tables {
        &self.tables
    }

    pub(super) fn resolver(&mut self) -> Resolver<'_> {
        self.sites.update(&self.tables)
    }

    fn check_fault(&self) -> Result<(), MapError> {
        self.fault.clone().map_or(Ok(()), Err)
    }

    /// Takes the tags off an extent that is to be resolved.
    fn resolvable(&mut self, extent: Extent) -> Result<Extent, MapError> {
        let extent = self.checked_extent(extent);
        self.check_fault()?;
        self.tables.check_extent(extent).map(|()| extent)
    }

    /// Resolves text that is still being rewritten, for an error that arises there.
    ///
    /// # Errors
    /// A handle was misused, or the extent does not fit its source.
    pub fn resolve(&mut self, extent: Extent) -> Result<Location, MapError> {
        let (extent, resolver) = (self.resolvable(extent)?, self.resolver());
        Ok(resolver.locate(resolver.trace_extent(extent)))
    }

    /// What is known of an extent's pieces: its one fragment, or else its first and last bytes.
    pub(super) fn pieces_of(&mut self, extent: Extent) -> Result<Pieces, MapError> {
        let extent = self.resolvable(extent)?;
        let (origins, len) = match extent.as_fragment(&self.tables) {
            Some(Fragment { origin, len }) => (Vec::from_iter((len > 0).then_some(origin)), len),
            None => (vec![extent.first, extent.last], 2),
        };
        let starts = (0..).zip(origins).map(|(start, origin)| PieceStart { start, origin }).collect();
        Ok(Pieces { starts, len, end: extent.first })
    }

    /// The pieces of `len` bytes, from the start and the handle of each.
    pub(super) fn checked_pieces(
        &mut self,
        pieces: impl Iterator<Item = (u32, Origin)>,
        len: u32,
    ) -> Result<Pieces, MapError> {
        let checked =
            |(start, handle): (u32, Origin)| Some(PieceStart { start, origin: self.checked_origin(handle)? });
        let starts = pieces.filter_map(checked).collect();
        self.check_fault().map(|()| Pieces { starts, len, end: self.end })
    }

    /// Where `len` bytes that start at `origin` were typed. Synthesized text has no such place.
    pub fn spelling(&self, origin: Origin, len: usize) -> Option<Span> {
        let origin = self.live(origin).filter(|origin| origin.is_copy())?;
        let spelled = Fragment { origin, len: len as u32 }.place(&self.tables).spelled;
        self.tables.sources[spelled.source as usize].span(spelled.range()).ok()
    }

    /// Checks the map, and gives the text. The first lookup drops the expansions that reached no output.
    ///
    /// # Errors
    /// A handle was misused, or text that was pushed as a copy differs from its spelling.
    pub fn finish(self) -> Result<Expanded, MapError> {
        let (text, mut map) = self.finish_map()?;
        map.tables.check_copies(text.text(), &map.pieces.starts)?;
        // A bad extent does no harm in a call that nothing leads to.
        if map.tables.check_extents().is_err() {
            map.collect_garbage();
            map.tables.check_extents()?;
        }
        map.shrink_to_fit();
        Ok(Expanded::of_recorded(text, map))
    }

    /// The text and its map, with no collection and no checks. That is for a caller that has checked its ranges, and
    /// took each copy from its spelling.
    pub(super) fn finish_map(mut self) -> Result<(Source, Map), MapError> {
        self.check_fault()?;
        self.text.shrink_to_fit();
        let pieces = Pieces { starts: self.pieces, len: self.text.len() as u32, end: self.end };
        let mut map = Map { tables: self.tables, pieces };
        map.prune_empty_calls();
        Ok((Source::new("", self.text), map))
    }
}
