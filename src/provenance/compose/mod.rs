//! Composition: a *later* map quotes some text, and a *prior* map says where that text came from. Composing them
//! gives a map that leads straight to the prior map's sources.
//!
//! `composer.rs` does that, for rounds here and for `rebase.rs`, which splices and second passes go through. This file
//! gathers the tables that it reads and writes, and keeps the places of the calls that lose their output.

mod composer;
mod concat;
mod deferred;
mod rebase;
mod step;
mod taken_ids;

use rustc_hash::FxHashMap;

pub(crate) use composer::{Base, IndexedPieces};
use composer::{Composer, PriorPieces};
pub(crate) use concat::concat;
pub(crate) use deferred::{Deferred, is_small};
pub(crate) use rebase::rebase;
pub use step::Step;
pub(crate) use taken_ids::{TakenIds, UnnamedCall};

use crate::provenance::tables::{
    Context, Map, NONE, OutputRange, PieceStart, Pieces, Renumbering, Table, Tables, append,
};
use crate::source::Source;

/// The tables of a composed map, while it is being built.
#[derive(Default)]
pub(crate) struct Composition {
    pub(crate) tables: Tables,
    known_sources: FxHashMap<Source, u32>,
}

impl Composition {
    pub(crate) fn source(&mut self, source: &Source) -> u32 {
        let sources = &mut self.tables.sources;
        match self.known_sources.get(source) {
            Some(&known) => known,
            None => *self.known_sources.entry(source.clone()).or_insert(append(sources, source.clone())),
        }
    }

    /// Appends a prior map's tables as they are, but for its empty calls. Returns its pieces.
    pub(crate) fn adopt(&mut self, prior: &Map) -> Pieces {
        self.adopt_under(prior, NONE)
    }

    /// The same, for a text that the call `include` brings in.
    fn adopt_under(&mut self, prior: &Map, include: u32) -> Pieces {
        let shift = self.tables.records.len() as u32;
        self.adopt_as(prior, &prior.tables.sources, include, |call| call + shift)
    }

    /// The same, where `sources` stand for the map's own, and `new_record` gives each call's index. A call whose index
    /// is taken is there already.
    fn adopt_as(
        &mut self,
        prior: &Map,
        sources: &[Source],
        include: u32,
        new_record: impl Fn(u32) -> u32,
    ) -> Pieces {
        let from = &prior.tables;
        let sources: Vec<u32> = sources.iter().map(|source| self.source(source)).collect();
        let to = &mut self.tables;
        let [contexts, detours, records, operands, callees] =
            [to.contexts.len(), to.detours.len(), to.records.len(), to.operands.len(), to.callees.len()];
        let new_index = |table: Table, index: u32| match table {
            Table::Contexts => index + contexts as u32,
            Table::Detours => index + detours as u32,
            Table::Records => new_record(index),
            Table::Operands => index + operands as u32,
            Table::Callees => index + callees as u32,
            Table::Sources => sources[index as usize],
        };
        let new = Renumbering { old_contexts: &from.contexts, new_index };
        let is_new = |call: u32| new_record(call) as usize >= records;
        let included =
            |it: Context| Context { carrier: if it.carrier == NONE { include } else { it.carrier }, ..it };
        to.contexts.extend(from.contexts.iter().map(|old| included(new.context(old))));
        to.detours.extend(from.detours.iter().map(|old| new.detour(old)));
        to.records.reserve(from.records.len());
        to.records.extend(
            (0..).zip(&from.records).filter(|&(call, _)| is_new(call)).map(|(_, old)| new.record(old)),
        );
        to.operands.extend(from.operands.iter().map(|old| new.operand(old)));
        to.callees.extend(from.callees.iter().map(|old| new.callee(old)));
        to.replaced_ranges.extend(
            from.replaced_ranges.iter().filter(|it| is_new(it.record)).map(|old| new.replaced_range(old)),
        );
        to.cuts.extend(from.cuts.iter().map(|&old| new.origin(old)));
        to.call_texts.extend(&from.call_texts, |call| if is_new(call) { new_record(call) } else { NONE });
        let starts =
            prior.pieces.starts.iter().map(|&old| PieceStart { origin: new.origin(old.origin), ..old });
        Pieces { starts: starts.collect(), len: prior.pieces.len, end: new.origin(prior.pieces.end) }
    }

    /// What stands behind each source of a step. Its first source is always its input.
    fn bases_of_step<'a, P>(&mut self, input: &'a P, step: &Map) -> Vec<Base<'a, P>> {
        let written = step.tables.sources[1..].iter().map(|source| Base::Written(self.source(source)));
        [Base::Generated(input)].into_iter().chain(written).collect()
    }

    /// Appends a later map's tables, composed with the adopted ones, and returns its pieces. `bases` has an entry
    /// for each of its sources.
    pub(crate) fn compose(&mut self, later: &Map, bases: &[Base<'_, impl PriorPieces>]) -> Pieces {
        let (mut composer, len) = (Composer::new(&mut self.tables, &later.tables, bases), later.pieces.len);
        let starts = composer.translate_pieces(&later.pieces.starts, len);
        Pieces { starts, len, end: composer.translate(later.pieces.end) }
    }

    /// `outputs` are the [`Tables::output_ranges`] of the pieces.
    fn finish(self, pieces: Pieces, outputs: &[OutputRange]) -> Map {
        let Tables { contexts, records, detours, operands, .. } = &self.tables;
        // A collection would add much to the time, so it is skipped where it could find only a few contexts.
        let may_have_garbage = !detours.is_empty()
            || !operands.is_empty()
            || contexts.len() > pieces.starts.len() + 2 * records.len()
            || outputs.iter().any(|output| output.get().is_none());
        let mut map = Map { tables: self.tables, pieces };
        if may_have_garbage {
            map.collect_garbage();
        }
        map
    }
}

/// A map followed by the maps of some steps.
pub(crate) fn then_all(first: &Map, steps: &[&Map]) -> Map {
    let mut composition = Composition::default();
    let maps = || [first].into_iter().chain(steps.iter().copied());
    composition.tables.records.reserve_exact(maps().map(|map| map.tables.records.len()).sum());
    composition.tables.contexts.reserve_exact(maps().map(|map| map.tables.contexts.len()).sum());
    let (mut pieces, later) = match (first.untouched_file(), steps) {
        // A step over a file as it was typed leads there already. If it also quotes that file, pieces may have to merge.
        (Some(file), [step, later @ ..]) if !step.tables.sources[1..].contains(file) => {
            let sources = [std::slice::from_ref(file), &step.tables.sources[1..]].concat();
            (composition.adopt_as(step, &sources, NONE, |call| call), later)
        }
        _ => (composition.adopt(first), steps),
    };
    for step in later {
        let input = IndexedPieces::new(pieces);
        let bases = composition.bases_of_step(&input, step);
        pieces = composition.compose(step, &bases);
    }
    let (outputs, mut shift) = (composition.tables.output_ranges(&pieces), 0);
    let empty_calls = &mut composition.tables.empty_calls;
    for map in maps() {
        map.carry_empty_calls(0, empty_calls);
        empty_calls
            .extend(map.emptied_calls(|call| call + shift, |call| outputs[call as usize].get().is_some()));
        shift += map.tables.records.len() as u32;
    }
    composition.finish(pieces, &outputs)
}
