//! The one composition: rewrites each origin of a later map in terms of the prior maps.
//!
//! A later origin is an offset in generated text, and a context that tells what happened to the byte since. The
//! prior map has that byte's own origin. The result takes the prior origin through the same calls:
//!
//! ```text
//! prior     byte 7 is the body of `f`, spelled at lib:20
//! later     an argument of `g`, copied from byte 7
//! result    the body of `f`, spelled at lib:20, and carried by `g`
//! ```

use rustc_hash::FxHashMap;

use crate::provenance::tables::{
    Context, NONE, Operand, Origin, PieceIndex, PieceKind, PieceStart, Pieces, ReplacedRange, Tables, append,
    push_piece,
};

/// The pieces of generated text, with origins in the tables that are being built.
pub(crate) trait PriorPieces {
    /// The piece that holds a byte of the text, and those after it.
    fn pieces_from(&self, offset: u32) -> (PieceStart, impl Iterator<Item = PieceStart>);

    /// The origin of a byte, or of the text's end.
    fn origin_at(&self, offset: u32) -> Origin;
}

pub(crate) struct IndexedPieces(Pieces, PieceIndex);

impl IndexedPieces {
    pub(crate) fn new(pieces: Pieces) -> Self {
        let index = PieceIndex::new(&pieces);
        Self(pieces, index)
    }
}

impl PriorPieces for IndexedPieces {
    #[inline]
    fn pieces_from(&self, offset: u32) -> (PieceStart, impl Iterator<Item = PieceStart>) {
        let piece = self.1.piece_at(offset as usize);
        (self.0.starts[piece], self.0.starts[piece + 1..].iter().copied())
    }

    #[inline]
    fn origin_at(&self, offset: u32) -> Origin {
        if offset < self.0.len { self.pieces_from(offset).0.origin_at(offset) } else { self.0.end }
    }
}

/// What stands behind one of the later map's sources.
pub(crate) enum Base<'a, P> {
    /// A person wrote it. It has this index in the result.
    Written(u32),
    Generated(&'a P),
}

pub(super) struct Composer<'a, P> {
    tables: &'a mut Tables,
    later: &'a Tables,
    bases: &'a [Base<'a, P>],
    /// Where the later map's records and operands start in `tables`.
    first_record: u32,
    first_operand: u32,
    /// For each later context, the last prior context that it met, and the context that came of the two.
    recent: Vec<(u32, u32)>,
    /// The same for the pairs before. Most later contexts meet one prior context, and never get here.
    older: FxHashMap<(u32, u32), u32>,
}

fn shifted(index: u32, by: u32) -> u32 {
    if index == NONE { NONE } else { index + by }
}

impl<'a, P: PriorPieces> Composer<'a, P> {
    /// Appends the later map's calls to `tables`, in order, so that each finds its parent in place.
    #[inline(never)]
    pub(super) fn new(tables: &'a mut Tables, later: &'a Tables, bases: &'a [Base<'a, P>]) -> Self {
        let (first_record, first_operand) = (tables.records.len() as u32, tables.operands.len() as u32);
        let (first_callee, recent) = (tables.callees.len() as u32, vec![(NONE, NONE); later.contexts.len()]);
        let mut this =
            Self { tables, later, bases, first_record, first_operand, recent, older: Default::default() };
        // The rules ask what kind a call is. The definitions are translated once the calls are there.
        this.tables.callees.extend_from_slice(&later.callees);
        for record in &later.records {
            let record = record.moved(
                record.callee + first_callee,
                #[inline(always)]
                |origin| this.translate(origin),
            );
            this.tables.records.push(record);
        }
        for replaced in &later.replaced_ranges {
            let extent = replaced.extent.map(|origin| this.translate(origin));
            this.tables
                .replaced_ranges
                .push(ReplacedRange { record: replaced.record + first_record, extent });
        }
        for operand in &later.operands {
            let extent = operand.extent.map(|origin| this.translate(origin));
            this.tables.operands.push(Operand { extent, previous: shifted(operand.previous, first_operand) });
        }
        for (index, callee) in (first_callee as usize..).zip(&later.callees) {
            let definition = callee.definition.map(|extent| extent.map(|origin| this.translate(origin)));
            this.tables.callees[index].definition = definition;
        }
        for &cut in &later.cuts {
            let cut = this.translate(cut);
            this.tables.cuts.push(cut);
        }
        this.tables.call_texts.extend(&later.call_texts, |call| call + first_record);
        this
    }

    /// Translates later pieces that end at `end`. One that copies several prior pieces is split as those are.
    #[inline(never)]
    pub(super) fn translate_pieces(&mut self, later: &[PieceStart], end: u32) -> Vec<PieceStart> {
        let (contexts, bases) = (&self.later.contexts[..], self.bases);
        let mut pieces = Vec::with_capacity(later.len() * 2);
        for (index, &PieceStart { start, origin }) in later.iter().enumerate() {
            let context = &contexts[origin.context() as usize];
            let prior = match bases.get(context.source as usize) {
                Some(Base::Generated(prior)) if origin.is_copy() => prior,
                _ => {
                    let origin = self.translate(origin);
                    push_piece(&mut pieces, self.tables, PieceStart { start, origin });
                    continue;
                }
            };
            let copied_end = origin.offset + (later.get(index + 1).map_or(end, |next| next.start) - start);
            let (first, mut rest) = prior.pieces_from(origin.offset);
            let mut part = PieceStart { start, origin: first.origin_at(origin.offset) };
            loop {
                part.origin = self.apply_later(origin.context(), context, part.origin);
                push_piece(&mut pieces, self.tables, part);
                let Some(next) = rest.next().filter(|next| next.start < copied_end) else { break };
                part = PieceStart { start: start + (next.start - origin.offset), ..next };
            }
        }
        pieces
    }

    #[inline(always)]
    pub(super) fn translate(&mut self, origin: Origin) -> Origin {
        let (index, context) = (origin.context(), self.later.context(origin));
        let (source, offset) = match self.bases.get(context.source as usize) {
            Some(Base::Generated(prior)) => {
                return self.apply_later(index, context, prior.origin_at(origin.offset));
            }
            Some(&Base::Written(source)) => (source, origin.offset),
            None => (NONE, shifted(origin.offset, self.first_operand)),
        };
        // No prior map has a part in this origin, so only its indices change.
        let mut composed = self.recent[index as usize].1;
        if composed == NONE {
            let author = shifted(context.author, self.first_record);
            composed =
                self.replay(Context { source, author, carrier: NONE, detour: NONE, ..*context }, context);
            self.recent[index as usize].1 = composed;
        }
        Origin::new(composed, offset, origin.is_copy())
    }

    /// The origin of text that had the origin `prior`, and then went as the later `context` tells. `index` is
    /// that context's.
    #[inline(always)]
    fn apply_later(&mut self, index: u32, context: &Context, prior: Origin) -> Origin {
        if context.carrier == NONE && context.kind == PieceKind::Source && !context.is_approximate {
            return prior;
        }
        let (met, mut composed) = self.recent[index as usize];
        if met != prior.context() {
            let known = (met != NONE).then(|| self.recall(index, prior.context())).flatten();
            composed = known.unwrap_or_else(|| self.combine(*self.tables.context(prior), context));
            self.recent[index as usize] = (prior.context(), composed);
        }
        // Text that is inserted beside a pasted token does not have its operands.
        let has_no_offset =
            context.kind == PieceKind::Synthesized && self.tables.context(prior).source == NONE;
        Origin::new(
            composed,
            if has_no_offset { NONE } else { prior.offset },
            prior.is_copy() && context.is_copy(),
        )
    }

    /// Moves a later context's entry from `recent` to `older`, and looks there for another prior context.
    #[inline(never)]
    fn recall(&mut self, later: u32, prior: u32) -> Option<u32> {
        let (met, composed) = self.recent[later as usize];
        self.older.insert((later, met), composed);
        self.older.get(&(later, prior)).copied()
    }

    /// Applies the rule that made the later context to a prior one, and appends the result.
    #[inline(always)]
    fn combine(&mut self, prior: Context, later: &Context) -> u32 {
        let mut context = match later.kind {
            PieceKind::Substitution => prior.as_argument(),
            PieceKind::Synthesized => prior.as_inserted(),
            PieceKind::Source | PieceKind::Body => prior,
        };
        if later.author != NONE {
            context = self.tables.as_body(context, later.author + self.first_record);
        }
        self.replay(
            Context { is_approximate: prior.is_approximate || later.is_approximate, ..context },
            later,
        )
    }

    /// Takes a context through the calls that `later` passed through, oldest first, and appends it.
    #[inline(always)]
    fn replay(&mut self, mut context: Context, later: &Context) -> u32 {
        if later.detour != NONE {
            context = self.replay_detours(context, later.detour);
        }
        if later.carrier != NONE {
            context = self.tables.carry(context, later.carrier + self.first_record);
        }
        append(&mut self.tables.contexts, context)
    }

    #[inline(never)]
    fn replay_detours(&mut self, context: Context, detour: u32) -> Context {
        let carriers: Vec<u32> = self.later.detour_carriers(detour).collect();
        carriers
            .iter()
            .rfold(context, |context, carrier| self.tables.carry(context, carrier + self.first_record))
    }
}
