//! Joins maps end to end. A call that several of them have, as slices of one text do, stays one call.

use rustc_hash::FxHashMap;

use super::Composition;
use crate::provenance::resolve::Sites;
use crate::provenance::tables::{
    Context, EmptyCall, ExpansionId, Map, NONE, Origin, PieceStart, Pieces, push_piece,
};

#[derive(Default)]
struct Joined {
    composition: Composition,
    calls_by_id: FxHashMap<ExpansionId, u32>,
}

impl Joined {
    /// Whether a call of `part` is one that is here already. `calls` has the indices here of the part's calls before it.
    fn is_same_call(&self, known: u32, part: &Map, call: u32, calls: &[u32]) -> bool {
        let (ours, theirs) = (&self.composition.tables, &part.tables);
        let here = |call: u32| calls.get(call as usize).copied().unwrap_or(NONE);
        let is_same = |(our, their): (Origin, Origin)| {
            let (a, b): (&Context, &Context) = (ours.context(our), theirs.context(their));
            (a.kind, a.author, a.carrier) == (b.kind, here(b.author), here(b.carrier))
                && ours.sources.get(a.source as usize) == theirs.sources.get(b.source as usize)
                && (a.source == NONE || our.offset == their.offset)
        };
        let Some(a) = ours.records.get(known as usize) else { return false };
        let (b, [callee, their_callee]) = (theirs.record(call), [ours.callee(known), theirs.callee(call)]);
        (a.rule(), callee.kind, &callee.name) == (b.rule(), their_callee.kind, &their_callee.name)
            && [(a.first, b.first), (a.last, b.last)].into_iter().all(is_same)
    }

    /// Adopts a part. Returns its pieces, and the index that each of its calls has here.
    fn add(&mut self, part: &Map) -> (Pieces, Vec<u32>) {
        let first_new = self.composition.tables.records.len();
        let count = part.tables.records.len();
        let (mut calls, mut new_ids) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for (call, record) in (0..).zip(&part.tables.records) {
            // Another call may have the id, in a file of the same name. Then this one tries ids that follow from it.
            let mut id = record.id;
            calls.push(loop {
                match self.calls_by_id.get(&id) {
                    Some(&known) if self.is_same_call(known, part, call, &calls) => break known,
                    Some(_) => id = id.with_text("again"),
                    None => {
                        let next = (first_new + new_ids.len()) as u32;
                        self.calls_by_id.insert(id, next);
                        new_ids.push(id);
                        break next;
                    }
                }
            });
        }
        let pieces = self.composition.adopt_as(part, &part.tables.sources, NONE, |call| calls[call as usize]);
        self.composition.tables.records[first_new..]
            .iter_mut()
            .zip(new_ids)
            .for_each(|(record, id)| record.id = id);
        (pieces, calls)
    }
}

/// There must be at least one part, and they must have less than 4 GiB in all.
pub(crate) fn concat(parts: &[&Map]) -> Map {
    let (mut joined, mut starts, mut len, mut end) = (Joined::default(), Vec::new(), 0, None);
    let mut seams = Vec::new();
    let total = |len: fn(&Map) -> usize| parts.iter().map(|part| len(part)).sum();
    joined.calls_by_id.reserve(total(|part| part.tables.records.len()));
    joined.composition.tables.records.reserve_exact(total(|part| part.tables.records.len()));
    joined.composition.tables.contexts.reserve_exact(total(|part| part.tables.contexts.len()));
    starts.reserve_exact(total(|part| part.pieces.starts.len()));
    for part in parts {
        let (pieces, calls) = joined.add(part);
        let tables = &mut joined.composition.tables;
        let empty_call =
            |call: &EmptyCall| EmptyCall { record: calls[call.record as usize], offset: len + call.offset };
        tables.empty_calls.extend(part.tables.empty_calls.iter().map(empty_call));
        let last = starts.last().map(|last: &PieceStart| last.origin_at(len - 1));
        let seam = last.zip(pieces.starts.first().map(|first| first.origin));
        // A copy that was cut and is joined again has no seam.
        seams.extend(
            seam.filter(|&(before, after)| !(after.is_copy() && tables.is_same(before.advance(1), after))),
        );
        for piece in pieces.starts {
            push_piece(&mut starts, tables, PieceStart { start: len + piece.start, ..piece });
        }
        // The end is that of the last text. An empty part after it has added nothing.
        end = end.filter(|_| pieces.len == 0 && len > 0).or(Some(pieces.end));
        len += pieces.len;
    }
    let mut tables = joined.composition.tables;
    let mut sites = Sites::default();
    seams.retain(|&(before, after)| !sites.update(&tables).follows(before, after));
    tables.cuts.extend(seams.into_iter().map(|(_, after)| after));
    let mut map = Map { tables, pieces: Pieces { starts, len, end: end.expect("there is a part") } };
    map.prune_empty_calls();
    map.collect_garbage();
    map
}
