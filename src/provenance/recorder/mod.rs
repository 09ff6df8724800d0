#[cfg(feature = "c")]
mod in_flight;

use rustc_hash::FxHashMap;

#[cfg(feature = "c")]
pub(crate) use self::in_flight::Handle;
use super::brand::Brand;
use super::compact::Floor;
use super::expanded::{Run, push_run};
use super::ledger::{Anchor, Callee, Context, Cover, Ledger, NONE, Operand, Record, append};
use super::lift::End;
use super::tiling::Unindexed;
use super::{Expanded, ExpansionId, Extent, FrameKind, Location, MapError, Origin, PieceKind};
use crate::source::{Source, Span, check_range};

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

/// `release` waits for this many new contexts, so that its set-up cost is shared among them.
const RELEASE_BATCH: usize = 4096;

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
    /// Handles bear it outside the recorder, and in no field but `recent`, `substituted` and `sequel`.
    brand: Brand,
    keeps_calls: bool,
    ledger: Ledger,
    known_sources: FxHashMap<Source, Origin>,
    text: String,
    runs: Vec<Run>,
    /// The end of the main file, which is where the end of the output is shown.
    end: Origin,
    floor: Floor,
    floor_runs: usize,
    /// The same two after the last sweep.
    swept: (Floor, usize),
    /// The last results of `substitute` and `body`: neighbouring tokens mostly share a context.
    recent: [(u32, u32, u32); 2],
    /// More results of `substitute`, each at the low bits of the context that it came from.
    substituted: Vec<(u32, u32, u32)>,
    /// The origin that would go on with the last piece of the output.
    sequel: Option<Origin>,
    fault: Option<MapError>,
}

const NO_RECENT: [(u32, u32, u32); 2] = [(NONE, NONE, NONE); 2];

#[inline]
fn substituted(ledger: &mut Ledger, context: Context, expansion: u32) -> Context {
    let kind = if context.kind == PieceKind::Source { PieceKind::Substitution } else { context.kind };
    ledger.carry(Context { kind, ..context }, expansion)
}

impl Recorder {
    /// Starts the expansion of a main file.
    pub fn new(main: &Source) -> Self {
        let mut recorder = Self::of(Ledger::default());
        recorder.end = recorder.plain_origin(main).advance(main.text().len());
        recorder
    }

    fn of(ledger: Ledger) -> Self {
        Self {
            brand: Brand::new(),
            keeps_calls: false,
            ledger,
            known_sources: FxHashMap::default(),
            text: String::new(),
            runs: Vec::new(),
            end: Origin::new(0, 0, true),
            floor: Floor::default(),
            floor_runs: 0,
            swept: Default::default(),
            recent: NO_RECENT,
            substituted: Vec::new(),
            sequel: None,
            fault: None,
        }
    }

    /// Starts with the tables and the end of `earlier`, but no output and no anchors. Gives the start and
    /// the origin of each of its pieces, which outlive [`release`](Self::release).
    pub(crate) fn continuing(earlier: &Expanded) -> (Self, Vec<(u32, Origin)>) {
        let mut recorder = Self::of(Ledger { anchors: Vec::new(), ..Ledger::clone(&earlier.map().ledger) });
        for (index, source) in (0..).zip(earlier.sources()) {
            let origin = recorder.ledger.origin(Context::typed(index, NONE), 0);
            recorder.known_sources.entry(source.clone()).or_insert(origin);
        }
        recorder.end = earlier.map().end;
        recorder.keep_everything();
        let pieces =
            earlier.map().runs.iter().map(|run| (run.start, recorder.brand.put_on(run.origin))).collect();
        (recorder, pieces)
    }

    /// The handle of a call of the text that this recorder [continues](Self::continuing), by its place
    /// among that text's [calls](Expanded::calls).
    pub(crate) fn earlier_call(&self, index: usize) -> Expansion {
        Expansion(self.brand.put(index as u32))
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

    /// Keeps an expansion listed. If it makes no output, its place is the end of the output so far.
    pub(super) fn anchor(&mut self, expansion: Expansion) {
        self.anchor_at(expansion, self.text.len());
    }

    /// The same, at an offset of the output.
    pub(crate) fn anchor_at(&mut self, expansion: Expansion, offset: usize) {
        let record = self.brand.take(expansion.0);
        if self.checked(record, self.end).is_some() {
            self.ledger.anchors.push(Anchor { record, offset: offset as u32 });
        }
    }

    /// Says what the latest expansion replaces, where that is not just its call.
    pub(crate) fn cover(&mut self, expansion: Expansion, replaced: Extent) {
        let extent = self.live(replaced);
        self.ledger.covers.push(Cover { record: self.brand.take(expansion.0), extent });
    }

    /// The origin of a source's first byte. It outlives [`release`](Self::release).
    pub fn source(&mut self, source: &Source) -> Origin {
        self.brand.put_on(self.plain_origin(source))
    }

    fn plain_origin(&mut self, source: &Source) -> Origin {
        if let Some(&origin) = self.known_sources.get(source) {
            return origin;
        }
        if source.text().len() >= NONE as usize {
            self.fault = Some(MapError::TooLarge);
        }
        let index = append(&mut self.ledger.sources, source.clone());
        let origin = self.ledger.origin(Context::typed(index, NONE), 0);
        self.known_sources.insert(source.clone(), origin);
        self.keep_everything();
        origin
    }

    /// The origin of the first byte of a file that `expansion` includes. It outlives
    /// [`release`](Self::release).
    pub fn include(&mut self, expansion: Expansion, source: &Source) -> Origin {
        let (expansion, plain) = (self.brand.take(expansion.0), self.plain_origin(source));
        let Some(context) = self.checked(expansion, plain) else { return self.stand_in() };
        let origin = self.ledger.origin(Context::typed(context.source, expansion), 0);
        self.keep_everything();
        self.brand.put_on(origin)
    }

    /// What a misused handle gives, until `finish` reports it.
    fn stand_in(&self) -> Origin {
        self.brand.put_on(self.end)
    }

    /// Names what expansions will call, and where it is defined. The handle outlives
    /// [`release`](Self::release).
    pub fn define(&mut self, kind: FrameKind, name: &str, definition: Option<Extent>) -> Definition {
        let definition = definition.map(|extent| self.live(extent));
        Definition(
            self.brand.put(append(&mut self.ledger.callees, Callee { kind, name: name.into(), definition })),
        )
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
        let callee = self.brand.take(callee.0);
        if callee as usize >= self.ledger.callees.len() {
            self.fault = Some(MapError::StaleHandle);
            return Expansion(self.brand.put(NONE));
        }
        let (call, head_end) = (self.live(call), self.live(head).last);
        let record = append(&mut self.ledger.records, Record::new(id, callee, rule, call, head_end));
        let expansion = Expansion(self.brand.put(record));
        if self.keeps_calls {
            self.anchor(expansion);
        }
        expansion
    }

    /// Says whether nothing can be inserted among an expansion's arguments.
    #[inline]
    pub(crate) fn set_rigid(&mut self, expansion: Expansion, is_rigid: bool) {
        if let Some(record) =
            self.ledger.records.get_mut(self.brand.take(expansion.0) as usize).filter(|_| is_rigid)
        {
            record.make_rigid();
        }
    }

    /// The origin of an argument's text once `expansion` has copied it.
    #[inline]
    pub fn substitute(&mut self, expansion: Expansion, argument: Origin) -> Origin {
        let expansion = self.brand.take(expansion.0);
        self.derive(0, expansion, argument, |ledger, context| substituted(ledger, context, expansion))
    }

    /// The origin of a template's text once `expansion` has copied it.
    #[inline]
    pub fn body(&mut self, expansion: Expansion, template: Origin) -> Origin {
        let expansion = self.brand.take(expansion.0);
        self.derive(1, expansion, template, |_, context| {
            let kind = if context.source == NONE { PieceKind::Synthesized } else { PieceKind::Body };
            Context { kind, owner: expansion, carrier: expansion, detour: NONE, ..context }
        })
    }

    #[inline]
    fn derive(
        &mut self,
        slot: usize,
        expansion: u32,
        origin: Origin,
        change: impl FnOnce(&mut Ledger, Context) -> Context,
    ) -> Origin {
        let (recent_expansion, from, to) = self.recent[slot];
        if recent_expansion == expansion && from == origin.context() {
            return origin.in_context(to);
        }
        let derived = self.derive_anew(expansion, origin, change);
        self.recent[slot] = (expansion, origin.context(), derived.context());
        derived
    }

    #[inline]
    fn derive_anew(
        &mut self,
        expansion: u32,
        origin: Origin,
        change: impl FnOnce(&mut Ledger, Context) -> Context,
    ) -> Origin {
        let Some(context) = self.checked(expansion, self.brand.take_off(origin)) else {
            return self.stand_in();
        };
        let context = change(&mut self.ledger, context);
        self.brand.put_on(self.ledger.origin(context, origin.offset))
    }

    /// The origin of text that `expansion` made up. A pasted or stringized token lists its operands.
    pub fn synthesize(&mut self, expansion: Expansion, operands: &[Extent]) -> Origin {
        let expansion = self.brand.take(expansion.0);
        if self.checked(expansion, self.end).is_none() {
            return self.stand_in();
        }
        let mut previous = NONE;
        for &extent in operands {
            let extent = self.live(extent);
            previous = append(&mut self.ledger.operands, Operand { extent, previous });
        }
        let context =
            Context { kind: PieceKind::Synthesized, owner: expansion, ..Context::typed(NONE, expansion) };
        self.brand.put_on(self.ledger.origin(context, previous))
    }

    /// The origin of text that is no copy, but stands for the point `near`: the space that replaces
    /// a comment, or a segment of a coarse map. It resolves as approximate.
    pub fn near(&mut self, near: Origin) -> Origin {
        let near = self.live(near.extent(0)).first;
        let context = Context { is_approximate: true, ..*self.ledger.context(near) };
        let is_recent = self.ledger.contexts.last() == Some(&context);
        if is_recent {
            return self.brand.put_on(Origin::new(self.ledger.contexts.len() as u32 - 1, near.offset, false));
        }
        self.brand.put_on(self.ledger.origin(context, near.offset))
    }

    #[inline]
    fn is_live(&self, origin: Origin) -> bool {
        self.ledger.contexts.get(origin.context() as usize).is_some_and(|context| {
            let has_operands = context.source == NONE && origin.offset != NONE;
            context.is_copy() == origin.is_copy()
                && !(has_operands && origin.offset as usize >= self.ledger.operands.len())
        })
    }

    /// Checks an extent from outside, and takes its brand off.
    #[inline]
    fn live(&mut self, extent: Extent) -> Extent {
        let extent = extent.map(|origin| self.brand.take_off(origin));
        if self.is_live(extent.first) && self.is_live(extent.last) {
            return extent;
        }
        self.fault = Some(MapError::StaleHandle);
        self.end.extent(0)
    }

    #[inline]
    fn checked(&mut self, expansion: u32, origin: Origin) -> Option<Context> {
        if (expansion as usize) < self.ledger.records.len() && self.is_live(origin) {
            return Some(*self.ledger.context(origin));
        }
        self.fault = Some(MapError::StaleHandle);
        None
    }

    /// Appends text to the output. `origin` is that of its first byte.
    #[inline]
    pub fn push(&mut self, text: &str, origin: Origin) {
        if !self.has_room(text) {
            self.fault = Some(MapError::TooLarge);
            return;
        } else if self.sequel != Some(origin) {
            let origin = self.brand.take_off(origin);
            if !self.is_live(origin) {
                self.fault = Some(MapError::StaleHandle);
                return;
            } else if text.is_empty() {
                return;
            }
            push_run(&mut self.runs, &self.ledger, Run { start: self.text.len() as u32, origin });
        }
        self.sequel = Some(origin.advance(text.len()));
        match *text.as_bytes() {
            // Most tokens are one character, which is not worth a call to copy it.
            [only @ ..0x80] => self.text.push(char::from(only)),
            _ => self.text.push_str(text),
        }
    }

    #[inline]
    fn has_room(&self, text: &str) -> bool {
        self.text.len() + text.len() < NONE as usize
    }

    /// Makes room for more output.
    pub(crate) fn reserve(&mut self, bytes: usize, pieces: usize) {
        self.text.reserve_exact(bytes);
        self.runs.reserve_exact(pieces);
    }

    /// Appends text of several pieces. Each has its start in `text`, from 0 up, and a live origin.
    #[inline]
    pub(crate) fn push_pieces(&mut self, text: &str, pieces: impl Iterator<Item = (u32, Origin)>) {
        if !self.has_room(text) {
            self.fault = Some(MapError::TooLarge);
            return;
        }
        let base = self.text.len() as u32;
        self.sequel = None;
        pieces.for_each(|(start, origin)| {
            push_run(
                &mut self.runs,
                &self.ledger,
                Run { start: base + start, origin: self.brand.take_off(origin) },
            )
        });
        self.text.push_str(text);
    }

    /// The output so far.
    #[inline]
    pub fn output(&self) -> &str {
        &self.text
    }

    /// The bytes that the tables take now, for a rewriter that bounds its memory.
    #[inline]
    pub fn size(&self) -> usize {
        self.ledger.heap_size() + size_of_val(&*self.runs)
    }

    /// Lets the recorder forget expansions that reached no output. Afterwards only the handles
    /// from [`source`](Self::source), [`include`](Self::include) and [`define`](Self::define),
    /// and origins advanced from those, may be used.
    #[inline]
    pub fn release(&mut self) {
        if self.ledger.contexts.len() - self.floor.contexts >= RELEASE_BATCH {
            self.ledger.compact(self.floor, &mut self.runs[self.floor_runs..], &mut self.end);
            self.forget_recent();
            self.keep_everything();
        }
    }

    fn forget_recent(&mut self) {
        (self.recent, self.sequel) = (NO_RECENT, None);
        self.substituted.clear();
    }

    fn keep_everything(&mut self) {
        (self.floor, self.floor_runs) = (self.ledger.top(), self.runs.len());
        self.swept = (self.floor, self.floor_runs);
    }

    /// Resolves text that is still being rewritten, for an error that arises there.
    ///
    /// # Errors
    /// A handle was misused, or the extent does not fit its source.
    pub fn resolve(&mut self, extent: Extent) -> Result<Location, MapError> {
        let extent = self.live(extent);
        self.fault.clone().map_or(Ok(()), Err)?;
        self.ledger.check_extent(extent)?;
        self.ledger.settle();
        Ok(self.ledger.locate(self.ledger.reach_live(extent), extent.first, extent.last))
    }

    /// [`resolve`](Self::resolve) for text whose pieces are all known, each by its start and its origin.
    /// It gives what the finished map would.
    pub(crate) fn resolve_pieces(
        &mut self,
        pieces: impl Iterator<Item = (u32, Origin)>,
        len: u32,
    ) -> Result<Location, MapError> {
        let runs: Vec<Run> =
            pieces.map(|(start, origin)| Run { start, origin: self.live(origin.extent(0)).first }).collect();
        self.fault.clone().map_or(Ok(()), Err)?;
        self.ledger.settle();
        let traced = self.ledger.trace_runs(&runs, 0..len);
        Ok(self.ledger.locate(traced.reach, traced.first, traced.last))
    }

    /// Where `len` bytes that start at `origin` were typed. Synthesized text has no such place.
    pub fn spelling(&self, origin: Origin, len: usize) -> Option<Span> {
        let origin = self.brand.take_off(origin);
        let spot = self.is_live(origin).then(|| self.ledger.spot(End { origin, len: len as u32 }))?;
        let source = self.ledger.sources.get(spot.spelled.source as usize).filter(|_| origin.is_copy())?;
        source.span(spot.spelled.range()).ok()
    }

    /// Builds the map.
    ///
    /// # Errors
    /// A handle was misused, or text that was pushed as a copy differs from its spelling.
    pub fn finish(mut self) -> Result<Expanded, MapError> {
        self.fault.map_or(Ok(()), Err)?;
        self.ledger.prune_anchors(&self.runs);
        self.ledger.compact_all(&mut self.runs, &mut self.end);
        self.ledger.check_copies(&self.text, &self.runs)?;
        self.ledger.check_extents()?;
        self.text.shrink_to_fit();
        Ok(Expanded::assemble(Source::new("", self.text), self.ledger, self.runs, self.end))
    }

    /// The text and its tables, for a caller that took each copy from its spelling.
    pub(super) fn finish_unindexed(mut self) -> Result<(Source, Unindexed), MapError> {
        self.fault.map_or(Ok(()), Err)?;
        self.ledger.prune_anchors(&self.runs);
        self.ledger.compact_all(&mut self.runs, &mut self.end);
        self.ledger.check_extents()?;
        self.text.shrink_to_fit();
        let map = Unindexed { ledger: self.ledger, runs: self.runs, end: self.end, len: self.text.len() };
        Ok((Source::new("", self.text), map))
    }

    /// The extent of a range of a source, checked.
    pub(super) fn extent_in(
        &mut self,
        source: &Source,
        range: std::ops::Range<usize>,
    ) -> Result<Extent, MapError> {
        check_range(source.text(), &range)?;
        Ok(self.source(source).advance(range.start).extent(range.len()))
    }
}
