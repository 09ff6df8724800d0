//! Composition: replacing a map's references to one text by that text's own origins.

use std::fmt;

use rustc_hash::FxHashMap;

use super::expanded::{Run, push_run};
use super::index::PieceIndex;
use super::ledger::{Callee, Context, Detour, Ledger, NONE, Operand, append};
use super::{Expanded, MapError, Origin, PieceKind};
use crate::source::Source;

/// What one or more rounds made of a text: the new text, and a map back to the old one.
///
/// A step can't be resolved, because the old text may be generated too. Apply it with
/// [`Expanded::then`]. Composition is associative: `text.then(a)?.then(b)` resolves every range
/// as `text.then(&a.then(b)?)` does.
///
/// ```
/// # use spantrail::provenance::{Expanded, Round};
/// # use spantrail::source::Source;
/// let typed = Expanded::new(&Source::new("main.txt", "a b"))?;
/// let mut round = Round::new(&typed);
/// round.replace(0..1, "a").synthesize("one");
/// let first = round.finish()?;
///
/// let between = typed.then(&first)?;
/// let mut round = Round::new(&between);
/// round.replace(4..5, "b").synthesize("two");
/// let both = first.then(&round.finish()?)?;
/// assert_eq!(typed.then(&both)?.text(), "one two");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Step {
    pub(super) input: Source,
    pub(super) output: Expanded,
}

impl Step {
    /// The rewritten text.
    pub fn text(&self) -> &str {
        self.output.text()
    }

    /// This step followed by `later`, as one step.
    ///
    /// # Errors
    /// `later` rewrites another text than this step's result.
    pub fn then(&self, later: &Self) -> Result<Self, MapError> {
        Ok(Self { input: self.input.clone(), output: self.output.then(later)? })
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Step").field("from", &self.input.text()).field("to", &self.text()).finish()
    }
}

impl Expanded {
    /// Applies a step to this text.
    ///
    /// # Errors
    /// The step rewrites another text.
    pub fn then(&self, step: &Step) -> Result<Self, MapError> {
        self.then_all([step])
    }

    /// Applies steps in order. Each [`then`](Self::then) copies the records of all rounds so far, and
    /// this copies them once.
    ///
    /// # Errors
    /// A step rewrites another text than the one before it made.
    pub fn then_all<'a>(&self, steps: impl IntoIterator<Item = &'a Step>) -> Result<Self, MapError> {
        let (steps, mut tables): (Vec<&Step>, _) = (steps.into_iter().collect(), Tables::default());
        let ledgers = || steps.iter().map(|step| &step.output).chain([self]).map(|text| &text.map().ledger);
        tables.ledger.records.reserve_exact(ledgers().map(|ledger| ledger.records.len()).sum());
        tables.ledger.contexts.reserve_exact(ledgers().map(|ledger| ledger.contexts.len()).sum());
        let (mut layout, mut text) = (tables.adopt(self), &self.map().text);
        for step in &steps {
            if step.input.text() != text.text() {
                return Err(MapError::ForeignText);
            }
            // A round's input is the first source of its map, and composing keeps it first.
            let written =
                step.output.sources()[1..].iter().map(|source| Base::Written(tables.source(source)));
            let bases: Vec<Base> = [Base::generated(layout)].into_iter().chain(written).collect();
            (layout, text) = (tables.compose(&step.output, &bases), &step.output.map().text);
        }
        let (has_output, mut shift) = (tables.ledger.has_output(&layout.runs), 0);
        for part in [self].into_iter().chain(steps.iter().map(|step| &step.output)) {
            part.carry_anchors(0, &mut tables.ledger.anchors);
            tables.ledger.anchor_bare(part, shift, &has_output);
            shift += part.map().ledger.records.len() as u32;
        }
        Ok(tables.finish(text, layout, &has_output))
    }

    /// Traces this text further back, through sources that were themselves generated or excerpted.
    /// `earlier` is asked once about each of [`sources`](Self::sources), in order.
    ///
    /// # Errors
    /// An answer has another text than the source that it stands for.
    pub fn rebase(&self, earlier: impl FnMut(&Source) -> Option<Self>) -> Result<Self, MapError> {
        let answers: Vec<Option<Self>> = self.sources().iter().map(earlier).collect();
        if answers.iter().all(Option::is_none) {
            return Ok(self.clone());
        }
        let (mut tables, mut bases) = (Tables::default(), Vec::new());
        for (source, answer) in self.sources().iter().zip(&answers) {
            bases.push(match answer {
                Some(earlier) if earlier.text() != source.text() => return Err(MapError::ForeignText),
                Some(earlier) => Base::generated(tables.adopt(earlier)),
                None => Base::Written(tables.source(source)),
            });
        }
        let layout = tables.compose(self, &bases);
        let (has_output, mut shift) = (tables.ledger.has_output(&layout.runs), 0);
        for (source, earlier) in (0..).zip(&answers) {
            let Some(earlier) = earlier else { continue };
            let known = tables.ledger.anchors.len();
            tables.ledger.anchor_bare(earlier, shift, &has_output);
            self.carry_anchors(source, &mut tables.ledger.anchors[known..]);
            shift += earlier.map().ledger.records.len() as u32;
        }
        tables.ledger.anchor_bare(self, shift, &has_output);
        Ok(tables.finish(&self.map().text, layout, &has_output))
    }
}

/// A text's pieces, with origins in the tables that are being built.
struct Layout {
    runs: Vec<Run>,
    len: usize,
    end: Origin,
}

impl Layout {
    /// The origin of a byte, or of the text's end.
    #[inline]
    fn origin_at(&self, pieces: &PieceIndex, offset: u32) -> Origin {
        if offset as usize >= self.len {
            return self.end;
        }
        self.runs[pieces.piece_at(offset as usize)].origin_at(offset)
    }
}

/// What stands behind one of the later map's sources.
enum Base {
    Written(u32),
    Generated(Layout, PieceIndex),
}

impl Base {
    fn generated(layout: Layout) -> Self {
        let index = PieceIndex::new(layout.runs.iter().map(|run| run.start), layout.len);
        Self::Generated(layout, index)
    }
}

/// Where a ledger's tables start once they are appended to another's.
#[derive(Clone, Copy, Default)]
struct Shift {
    contexts: u32,
    operands: u32,
    records: u32,
}

fn shifted(index: u32, by: u32) -> u32 {
    if index == NONE { NONE } else { index + by }
}

impl Shift {
    #[inline]
    fn origin(self, from: &Ledger, origin: Origin) -> Origin {
        let mut moved = origin.in_context(origin.context() + self.contexts);
        if !origin.is_copy() && from.context(origin).source == NONE {
            moved.offset = shifted(origin.offset, self.operands);
        }
        moved
    }
}

/// The tables of a composed map, while it is being built.
#[derive(Default)]
struct Tables {
    ledger: Ledger,
    known_sources: FxHashMap<Source, u32>,
}

impl Tables {
    fn source(&mut self, source: &Source) -> u32 {
        let sources = &mut self.ledger.sources;
        *self.known_sources.entry(source.clone()).or_insert_with(|| append(sources, source.clone()))
    }

    fn next_shift(&self) -> Shift {
        let Ledger { contexts, operands, records, .. } = &self.ledger;
        Shift {
            contexts: contexts.len() as u32,
            operands: operands.len() as u32,
            records: records.len() as u32,
        }
    }

    /// Appends an earlier map's tables.
    fn adopt(&mut self, earlier: &Expanded) -> Layout {
        let from = &earlier.map().ledger;
        let sources: Vec<u32> = from.sources.iter().map(|source| self.source(source)).collect();
        let shift = self.next_shift();
        let origin = |origin: Origin| shift.origin(from, origin);
        let to = &mut self.ledger;
        let (callees, detours) = (to.callees.len() as u32, to.detours.len() as u32);
        to.contexts.extend(from.contexts.iter().map(|context| Context {
            source: sources.get(context.source as usize).copied().unwrap_or(NONE),
            owner: shifted(context.owner, shift.records),
            carrier: shifted(context.carrier, shift.records),
            detour: shifted(context.detour, detours),
            ..*context
        }));
        to.detours.extend(from.detours.iter().map(|link| Detour {
            carrier: link.carrier + shift.records,
            earlier: shifted(link.earlier, detours),
        }));
        to.records.extend(from.records.iter().map(|record| record.moved(callees, origin)));
        to.covers.extend(from.covers.iter().map(|cover| cover.moved(shift.records, origin)));
        to.operands.extend(from.operands.iter().map(|operand| Operand {
            extent: operand.extent.map(origin),
            previous: shifted(operand.previous, shift.operands),
        }));
        to.callees.extend(from.callees.iter().map(|callee| Callee {
            definition: callee.definition.map(|extent| extent.map(origin)),
            ..callee.clone()
        }));
        let runs = earlier.map().runs.iter().map(|&run| Run { origin: origin(run.origin), ..run }).collect();
        Layout { runs, len: earlier.text().len(), end: origin(earlier.map().end) }
    }

    /// Appends a later map's tables. `bases` has an entry for each of its sources.
    fn compose(&mut self, later: &Expanded, bases: &[Base]) -> Layout {
        let mut composer = Composer {
            later: &later.map().ledger,
            bases,
            shift: self.next_shift(),
            ledger: &mut self.ledger,
            recent: vec![(NONE, NONE); later.map().ledger.contexts.len()],
            products: FxHashMap::default(),
        };
        composer.translate_tables();
        let runs = composer.translate_pieces(later);
        Layout { runs, len: later.text().len(), end: composer.translate(later.map().end) }
    }

    fn finish(
        mut self,
        text: &Source,
        Layout { mut runs, mut end, .. }: Layout,
        has_output: &[bool],
    ) -> Expanded {
        let Ledger { detours, operands, .. } = &self.ledger;
        let is_plain = detours.is_empty() && operands.is_empty() && self.ledger.has_few_contexts(&runs);
        if !is_plain || has_output.contains(&false) {
            self.ledger.compact_all(&mut runs, &mut end);
        }
        Expanded::assemble(text.clone(), self.ledger, runs, end)
    }
}

struct Composer<'a> {
    later: &'a Ledger,
    bases: &'a [Base],
    ledger: &'a mut Ledger,
    /// Where the later map's own tables start in `ledger`.
    shift: Shift,
    /// For each later context, the last earlier context that it met, and their product.
    recent: Vec<(u32, u32)>,
    products: FxHashMap<(u32, u32), u32>,
}

impl Composer<'_> {
    /// Appends the later map's expansions, in order, so that each finds its parent in place.
    #[inline(never)]
    fn translate_tables(&mut self) {
        let (later, callees) = (self.later, self.ledger.callees.len() as u32);
        for record in &later.records {
            let record = record.moved(
                callees,
                #[inline(always)]
                |origin| self.translate(origin),
            );
            self.ledger.records.push(record);
        }
        for cover in &later.covers {
            let cover = cover.moved(self.shift.records, |origin| self.translate(origin));
            self.ledger.covers.push(cover);
        }
        for operand in &later.operands {
            let extent = operand.extent.map(|origin| self.translate(origin));
            self.ledger
                .operands
                .push(Operand { extent, previous: shifted(operand.previous, self.shift.operands) });
        }
        for callee in &later.callees {
            let definition = callee.definition.map(|extent| extent.map(|origin| self.translate(origin)));
            self.ledger.callees.push(Callee { definition, ..callee.clone() });
        }
    }

    /// Splits each later piece at the earlier map's boundaries.
    #[inline(never)]
    fn translate_pieces(&mut self, later: &Expanded) -> Vec<Run> {
        let (later_runs, len) = (&later.map().runs[..], later.text().len() as u32);
        let (contexts, bases) = (&self.later.contexts[..], self.bases);
        let mut runs = Vec::with_capacity(later_runs.len() * 2);
        for (index, &Run { start, origin }) in later_runs.iter().enumerate() {
            let context = &contexts[origin.context() as usize];
            let (earlier, pieces) = match bases.get(context.source as usize) {
                Some(Base::Generated(earlier, pieces)) if origin.is_copy() => (&earlier.runs, pieces),
                base => {
                    let origin = self.translate_from(base, context, origin);
                    push_run(&mut runs, self.ledger, Run { start, origin });
                    continue;
                }
            };
            let end = origin.offset + (later_runs.get(index + 1).map_or(len, |next| next.start) - start);
            let mut piece = pieces.piece_at(origin.offset as usize);
            let mut part = Run { start, origin: earlier[piece].origin_at(origin.offset) };
            loop {
                part.origin = self.meet(origin.context(), context, part.origin);
                push_run(&mut runs, self.ledger, part);
                piece += 1;
                let Some(next) = earlier.get(piece).filter(|next| next.start < end) else { break };
                part = Run { start: start + (next.start - origin.offset), ..*next };
            }
        }
        runs
    }

    #[inline(always)]
    fn translate(&mut self, origin: Origin) -> Origin {
        let context = self.later.context(origin);
        self.translate_from(self.bases.get(context.source as usize), context, origin)
    }

    /// `context` is the origin's, and `base` stands behind its source.
    #[inline(always)]
    fn translate_from(&mut self, base: Option<&Base>, context: &Context, origin: Origin) -> Origin {
        let index = origin.context();
        let (source, offset) = match base {
            Some(Base::Generated(earlier, pieces)) => {
                return self.meet(index, context, earlier.origin_at(pieces, origin.offset));
            }
            Some(&Base::Written(source)) => (source, origin.offset),
            None => (NONE, shifted(origin.offset, self.shift.operands)),
        };
        let mut product = self.recent[index as usize].1;
        if product == NONE {
            let owner = shifted(context.owner, self.shift.records);
            product =
                self.replay(Context { source, owner, carrier: NONE, detour: NONE, ..*context }, context);
            self.recent[index as usize].1 = product;
        }
        Origin::new(product, offset, origin.is_copy())
    }

    /// The origin of text that had `earlier`, and then met what a later context tells.
    #[inline(always)]
    fn meet(&mut self, later: u32, context: &Context, earlier: Origin) -> Origin {
        if context.carrier == NONE && !context.is_approximate {
            return earlier;
        }
        let (met, mut product) = self.recent[later as usize];
        if met != earlier.context() {
            // Most later contexts meet one earlier context, and never need the table.
            let known = (met != NONE).then(|| self.recall(later, earlier.context())).flatten();
            product = known.unwrap_or_else(|| self.multiply(context, earlier));
            self.recent[later as usize] = (earlier.context(), product);
        }
        Origin::new(product, earlier.offset, earlier.is_copy() && !context.is_approximate)
    }

    /// Files a later context's last product, and looks for that with another earlier context.
    #[inline(never)]
    fn recall(&mut self, later: u32, earlier: u32) -> Option<u32> {
        let (met, product) = self.recent[later as usize];
        self.products.insert((later, met), product);
        self.products.get(&(later, earlier)).copied()
    }

    #[inline(always)]
    fn multiply(&mut self, later: &Context, earlier: Origin) -> u32 {
        let Context { mut kind, is_approximate, source, mut owner, mut carrier, mut detour } =
            *self.ledger.context(earlier);
        if later.kind == PieceKind::Body {
            // A template keeps its spelling and nothing else of its history.
            (owner, carrier, detour) = (later.owner + self.shift.records, NONE, NONE);
            if source != NONE {
                kind = PieceKind::Body;
            }
        } else if kind == PieceKind::Source {
            kind = later.kind;
        }
        let is_approximate = is_approximate || later.is_approximate;
        self.replay(Context { kind, is_approximate, source, owner, carrier, detour }, later)
    }

    /// Passes a context through the expansions that `later` passed through, oldest first, and appends it.
    #[inline(always)]
    fn replay(&mut self, context: Context, later: &Context) -> u32 {
        if later.detour != NONE || later.carrier == NONE {
            return self.replay_detours(Context { ..context }, later);
        }
        let carried = self.ledger.carry(context, later.carrier + self.shift.records);
        append(&mut self.ledger.contexts, carried)
    }

    #[inline(never)]
    fn replay_detours(&mut self, context: Context, later: &Context) -> u32 {
        let carriers: Vec<u32> =
            [later.carrier].into_iter().chain(self.later.detour_carriers(later.detour)).collect();
        let carriers = carriers.into_iter().filter(|&carrier| carrier != NONE);
        let carried = carriers
            .rfold(context, |context, carrier| self.ledger.carry(context, carrier + self.shift.records));
        append(&mut self.ledger.contexts, carried)
    }
}
