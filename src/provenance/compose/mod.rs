//! Composition: a *later* map quotes some text, and a *prior* map says where that text came from. Composing them
//! gives a map that leads straight to the prior map's sources.
//!
//! `composer.rs` does that, for rounds, for another tool's map and for a second pass alike. This file gathers the
//! tables that it reads and writes, and keeps the places of the calls that lose their output.

mod composer;
mod deferred;
mod step;
mod taken_ids;

use rustc_hash::FxHashMap;

pub(crate) use composer::{Base, IndexedPieces};
use composer::{Composer, PriorPieces};
pub(crate) use deferred::{Deferred, is_small};
pub use step::Step;
pub(crate) use taken_ids::{TakenIds, UnnamedCall};

use crate::provenance::tables::{Map, OutputRange, PieceStart, Pieces, Renumbering, Table, Tables, append};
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
        let from = &prior.tables;
        let sources: Vec<u32> = from.sources.iter().map(|source| self.source(source)).collect();
        let to = &mut self.tables;
        let [contexts, detours, records, operands, callees] =
            [to.contexts.len(), to.detours.len(), to.records.len(), to.operands.len(), to.callees.len()];
        let new_index = |table: Table, index: u32| match table {
            Table::Contexts => index + contexts as u32,
            Table::Detours => index + detours as u32,
            Table::Records => index + records as u32,
            Table::Operands => index + operands as u32,
            Table::Callees => index + callees as u32,
            Table::Sources => sources[index as usize],
        };
        let new = Renumbering { old_contexts: &from.contexts, new_index };
        to.contexts.extend(from.contexts.iter().map(|old| new.context(old)));
        to.detours.extend(from.detours.iter().map(|old| new.detour(old)));
        to.records.extend(from.records.iter().map(|old| new.record(old)));
        to.operands.extend(from.operands.iter().map(|old| new.operand(old)));
        to.callees.extend(from.callees.iter().map(|old| new.callee(old)));
        to.replaced_ranges.extend(from.replaced_ranges.iter().map(|old| new.replaced_range(old)));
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
    let mut pieces = composition.adopt(first);
    for step in steps {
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

/// A map, traced further back. `priors` has a map for each of its sources that was generated.
pub(crate) fn rebase(later: &Map, priors: &[Option<&Map>]) -> Map {
    let mut composition = Composition::default();
    // A generated source gives its pieces, and a written one only its index.
    let adopt = |(source, prior): (&Source, &Option<&Map>)| match prior {
        Some(prior) => Ok(IndexedPieces::new(composition.adopt(prior))),
        None => Err(composition.source(source)),
    };
    let adopted: Vec<Result<IndexedPieces, u32>> =
        later.tables.sources.iter().zip(priors).map(adopt).collect();
    let bases: Vec<Base<'_, IndexedPieces>> = adopted
        .iter()
        .map(|it| it.as_ref().map_or_else(|&source| Base::Written(source), Base::Generated))
        .collect();
    let pieces = composition.compose(later, &bases);

    let (outputs, mut shift) = (composition.tables.output_ranges(&pieces), 0);
    let has_output = |call: u32| outputs[call as usize].get().is_some();
    for (source, prior) in (0..).zip(priors).filter_map(|(source, prior)| Some((source, (*prior)?))) {
        let mut emptied = prior.emptied_calls(|call| call + shift, has_output);
        later.carry_empty_calls(source, &mut emptied);
        composition.tables.empty_calls.extend(emptied);
        shift += prior.tables.records.len() as u32;
    }
    composition.tables.empty_calls.extend(later.emptied_calls(|call| call + shift, has_output));
    composition.finish(pieces, &outputs)
}
