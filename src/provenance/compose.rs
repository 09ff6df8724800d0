//! Composition: replacing a map's references to one text by that text's own origins.

use rustc_hash::FxHashMap;

use super::expanded::{Run, push_run};
use super::index::PieceIndex;
use super::ledger::{Callee, Context, Detour, Ledger, NONE, Operand, append};
use super::tiling::{Tiling, Unindexed};
use super::{Expanded, MapError, Origin, PieceKind, Step};
use crate::source::Source;

impl Expanded {
    /// Applies a step to this text. A step of a few replacements is only noted, and the first lookup
    /// composes the map, so a rewriter can afford a round for each call.
    ///
    /// # Errors
    /// The step rewrites another text.
    pub fn then(&self, step: &Step) -> Result<Self, MapError> {
        step.check_input(self.text())?;
        self.defer(step).map_or_else(|| self.then_all([step]), Ok)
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
            maps.push(step.map.tiling());
        }
        Ok(Self::indexed(text, self.map().tiling().then_all(&maps)))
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
                Some(earlier) => Base::generated(tables.adopt(earlier.map().tiling())),
                None => Base::Written(tables.source(source)),
            });
        }
        let layout = tables.compose(self.map().tiling(), &bases);
        let (has_output, mut shift) = (tables.ledger.has_output(&layout.runs), 0);
        for (source, earlier) in (0..).zip(&answers) {
            let Some(earlier) = earlier else { continue };
            let known = tables.ledger.anchors.len();
            tables.ledger.anchor_bare(earlier.map().tiling(), shift, &has_output);
            self.map().tiling().carry_anchors(source, &mut tables.ledger.anchors[known..]);
            shift += earlier.map().ledger.records.len() as u32;
        }
        tables.ledger.anchor_bare(self.map().tiling(), shift, &has_output);
        Ok(Self::indexed(self.quotable(), tables.finish(layout, &has_output)))
    }
}

impl Tiling<'_> {
    /// This map followed by the maps of some steps.
    pub(super) fn then_all(self, steps: &[Self]) -> Unindexed {
        let mut tables = Tables::default();
        let parts = || [self].into_iter().chain(steps.iter().copied());
        tables.ledger.records.reserve_exact(parts().map(|part| part.ledger.records.len()).sum());
        tables.ledger.contexts.reserve_exact(parts().map(|part| part.ledger.contexts.len()).sum());
        let mut layout = tables.adopt(self);
        for &step in steps {
            let bases = tables.bases(Base::generated(layout), step);
            layout = tables.compose(step, &bases);
        }
        let (has_output, mut shift) = (tables.ledger.has_output(&layout.runs), 0);
        for part in parts() {
            part.carry_anchors(0, &mut tables.ledger.anchors);
            tables.ledger.anchor_bare(part, shift, &has_output);
            shift += part.ledger.records.len() as u32;
        }
        tables.finish(layout, &has_output)
    }
}

/// A text's pieces, with origins in the tables that are being built.
pub(super) struct Layout {
    pub(super) runs: Vec<Run>,
    pub(super) len: usize,
    pub(super) end: Origin,
}

/// The pieces of the text that a later map quotes.
pub(super) trait Pieces {
    /// The piece that holds a byte of the text, and those after it.
    fn runs_from(&self, offset: u32) -> (Run, impl Iterator<Item = Run>);

    /// The origin of a byte, or of the text's end.
    fn origin_at(&self, offset: u32) -> Origin;
}

impl Pieces for (Layout, PieceIndex) {
    #[inline]
    fn runs_from(&self, offset: u32) -> (Run, impl Iterator<Item = Run>) {
        let piece = self.1.piece_at(offset as usize);
        (self.0.runs[piece], self.0.runs[piece + 1..].iter().copied())
    }

    #[inline]
    fn origin_at(&self, offset: u32) -> Origin {
        if offset as usize >= self.0.len {
            return self.0.end;
        }
        self.runs_from(offset).0.origin_at(offset)
    }
}

/// What stands behind one of the later map's sources.
pub(super) enum Base<P> {
    Written(u32),
    Generated(P),
}

impl Base<(Layout, PieceIndex)> {
    fn generated(layout: Layout) -> Self {
        let index = PieceIndex::new(layout.runs.iter().map(|run| run.start), layout.len);
        Self::Generated((layout, index))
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
pub(super) struct Tables {
    pub(super) ledger: Ledger,
    known_sources: FxHashMap<Source, u32>,
}

impl Tables {
    fn source(&mut self, source: &Source) -> u32 {
        if let Some(&known) = self.known_sources.get(source) {
            return known;
        }
        let index = append(&mut self.ledger.sources, source.clone());
        self.known_sources.insert(source.clone(), index);
        index
    }

    /// What stands behind each source of a step.
    pub(super) fn bases<P>(&mut self, input: Base<P>, step: Tiling<'_>) -> Vec<Base<P>> {
        // A round's input is the first source of its map, and composing keeps it first.
        let written = step.ledger.sources[1..].iter().map(|source| Base::Written(self.source(source)));
        [input].into_iter().chain(written).collect()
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
    pub(super) fn adopt(&mut self, earlier: Tiling<'_>) -> Layout {
        let from = earlier.ledger;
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
        let runs = earlier.runs.iter().map(|&run| Run { origin: origin(run.origin), ..run }).collect();
        Layout { runs, len: earlier.len, end: origin(earlier.end) }
    }

    /// Appends a later map's tables. `bases` has an entry for each of its sources.
    pub(super) fn compose(&mut self, later: Tiling<'_>, bases: &[Base<impl Pieces>]) -> Layout {
        let mut composer = Composer {
            later: later.ledger,
            bases,
            shift: self.next_shift(),
            ledger: &mut self.ledger,
            recent: vec![(NONE, NONE); later.ledger.contexts.len()],
            products: FxHashMap::default(),
        };
        composer.translate_tables();
        let runs = composer.translate_pieces(later.runs, later.len as u32);
        Layout { runs, len: later.len, end: composer.translate(later.end) }
    }

    pub(super) fn finish(
        mut self,
        Layout { mut runs, len, mut end }: Layout,
        has_output: &[bool],
    ) -> Unindexed {
        let Ledger { detours, operands, .. } = &self.ledger;
        let is_plain = detours.is_empty() && operands.is_empty() && self.ledger.has_few_contexts(&runs);
        if !is_plain || has_output.contains(&false) {
            self.ledger.compact_all(&mut runs, &mut end);
        }
        Unindexed { ledger: self.ledger, runs, end, len }
    }
}

struct Composer<'a, P> {
    later: &'a Ledger,
    bases: &'a [Base<P>],
    ledger: &'a mut Ledger,
    /// Where the later map's own tables start in `ledger`.
    shift: Shift,
    /// For each later context, the last earlier context that it met, and their product.
    recent: Vec<(u32, u32)>,
    products: FxHashMap<(u32, u32), u32>,
}

impl<P: Pieces> Composer<'_, P> {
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
    fn translate_pieces(&mut self, later_runs: &[Run], len: u32) -> Vec<Run> {
        let (contexts, bases) = (&self.later.contexts[..], self.bases);
        let mut runs = Vec::with_capacity(later_runs.len() * 2);
        for (index, &Run { start, origin }) in later_runs.iter().enumerate() {
            let context = &contexts[origin.context() as usize];
            let earlier = match bases.get(context.source as usize) {
                Some(Base::Generated(earlier)) if origin.is_copy() => earlier,
                base => {
                    let origin = self.translate_from(base, context, origin);
                    push_run(&mut runs, self.ledger, Run { start, origin });
                    continue;
                }
            };
            let end = origin.offset + (later_runs.get(index + 1).map_or(len, |next| next.start) - start);
            let (first, mut rest) = earlier.runs_from(origin.offset);
            let mut part = Run { start, origin: first.origin_at(origin.offset) };
            loop {
                part.origin = self.meet(origin.context(), context, part.origin);
                push_run(&mut runs, self.ledger, part);
                let Some(next) = rest.next().filter(|next| next.start < end) else { break };
                part = Run { start: start + (next.start - origin.offset), ..next };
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
    fn translate_from(&mut self, base: Option<&Base<P>>, context: &Context, origin: Origin) -> Origin {
        let index = origin.context();
        let (source, offset) = match base {
            Some(Base::Generated(earlier)) => {
                return self.meet(index, context, earlier.origin_at(origin.offset));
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
