//! A map that a small step changes in place, at the cost of the pieces that the step touches.
//!
//! It runs the same [`Composer`] as any composition, on the changed part alone. The tests hold the result to that of
//! composing the steps one by one.

use std::ops::Range;

use super::gap::GapBuffer;
use super::ref_counts::RefCounts;
use crate::provenance::compose::composer::{Composer, PriorPieces};
use crate::provenance::compose::{Composition, TakenIds, UnnamedCall};
use crate::provenance::tables::{
    CallTexts, Context, EmptyCall, Map, NONE, Origin, PieceStart, Pieces, push_piece,
};

pub(super) struct PieceTable {
    composition: Composition,
    pieces: GapPieces,
    empty_calls: GapBuffer<EmptyCall>,
    ref_counts: RefCounts,
    ids: TakenIds,
}

struct GapPieces {
    starts: GapBuffer<PieceStart>,
    end: Origin,
}

impl PriorPieces for GapPieces {
    fn pieces_from(&self, offset: u32) -> (PieceStart, impl Iterator<Item = PieceStart>) {
        let mut pieces =
            (self.starts.count_before(offset + 1) - 1..).map_while(|piece| self.starts.get(piece));
        (pieces.next().expect("every byte is in a piece"), pieces)
    }

    fn origin_at(&self, offset: u32) -> Origin {
        if offset < self.starts.len { self.pieces_from(offset).0.origin_at(offset) } else { self.end }
    }
}

impl PieceTable {
    pub(super) fn new(map: &Map) -> Self {
        let (mut composition, mut ref_counts, mut starts) =
            (Composition::default(), RefCounts::default(), Vec::new());
        let Pieces { starts: adopted, len, end } = composition.adopt(map);
        let tables = &composition.tables;
        adopted.into_iter().for_each(|piece| push_piece(&mut starts, tables, piece));
        ref_counts.grow(tables);
        starts.iter().for_each(|piece| ref_counts.add(tables, piece.origin));
        let mut empty_calls = map.emptied_calls(|call| call, |call| ref_counts.has_output(call));
        empty_calls.sort_unstable_by_key(|call| call.offset);
        let pieces = GapPieces { starts: GapBuffer::new(starts, len), end };
        Self {
            composition,
            pieces,
            empty_calls: GapBuffer::new(empty_calls, len),
            ref_counts,
            ids: TakenIds::default(),
        }
    }

    pub(super) fn name<'a>(&mut self, calls: impl Iterator<Item = UnnamedCall<'a>>, texts: &mut CallTexts) {
        self.ids.name(calls, texts, &self.composition.tables, |offset| self.pieces.origin_at(offset));
    }

    pub(super) fn apply(&mut self, step: &Map) {
        let (replaced, changed, changed_end) = changed_part(step, self.pieces.starts.len);
        let first_record = self.composition.tables.records.len() as u32;
        let bases = self.composition.bases_of_step(&self.pieces, step);
        let added = Composer::new(&mut self.composition.tables, &step.tables, &bases)
            .translate_pieces(changed, changed_end);
        self.ref_counts.grow(&self.composition.tables);
        let emptied = self.splice(replaced.clone(), added, step.pieces.len);
        self.move_empty_calls(step, replaced, emptied, first_record);
    }

    /// Starts a piece at `offset`, and leaves the gap there.
    fn cut(&mut self, offset: u32) {
        let starts = &mut self.pieces.starts;
        starts.seek(offset);
        let next = starts.get(starts.before.len()).map_or(starts.len, |next| next.start);
        if let Some(last) = starts.before.last().filter(|_| offset < next) {
            let origin = last.origin_at(offset);
            self.ref_counts.add(&self.composition.tables, origin);
            starts.push_after(PieceStart { start: offset, origin });
        }
    }

    /// Replaces the pieces of a range, after which the text has `len` bytes. Returns the calls that lost all their
    /// output, each at the offset where that started.
    fn splice(&mut self, replaced: Range<u32>, added: Vec<PieceStart>, len: u32) -> Vec<EmptyCall> {
        self.cut(replaced.start);
        self.cut(replaced.end);
        let (tables, starts, mut emptied) = (&self.composition.tables, &mut self.pieces.starts, Vec::new());
        added.iter().for_each(|piece| self.ref_counts.add(tables, piece.origin));
        // From the last to the first, so that a call is emptied by its first piece.
        while let Some(PieceStart { start, origin }) =
            starts.before.pop_if(|piece| piece.start >= replaced.start)
        {
            self.ref_counts
                .remove(tables, origin, |record| emptied.push(EmptyCall { record, offset: start }));
        }
        starts.len = len;
        for piece in added.into_iter().chain(starts.pop_after()) {
            let count = starts.before.len();
            push_piece(&mut starts.before, tables, piece);
            if starts.before.len() == count {
                // It was merged into the piece before, which counts for the same calls.
                self.ref_counts.remove(tables, piece.origin, |_| {});
            }
        }
        emptied
    }

    /// Carries `moved` and the empty calls in `replaced` through a step, and adds the step's own. Those have the
    /// records from `first_record` on.
    fn move_empty_calls(
        &mut self,
        step: &Map,
        replaced: Range<u32>,
        mut moved: Vec<EmptyCall>,
        first_record: u32,
    ) {
        self.empty_calls.seek(replaced.end + 1);
        // One that touches the unchanged start of the text stays with it.
        let is_touched = |call: &mut EmptyCall| call.offset > replaced.start || replaced.start == 0;
        moved.extend(std::iter::from_fn(|| self.empty_calls.before.pop_if(is_touched)));
        step.carry_empty_calls(0, &mut moved);
        moved.extend(step.emptied_calls(|call| call + first_record, |call| self.ref_counts.has_output(call)));
        self.empty_calls.len = step.pieces.len;
        moved.sort_unstable_by_key(|call| call.offset);
        for call in moved {
            self.empty_calls.seek(call.offset + 1);
            self.empty_calls.before.push(call);
        }
    }

    pub(super) fn finish(self) -> Map {
        let Self { mut composition, pieces: GapPieces { starts, end }, empty_calls, .. } = self;
        let pieces = Pieces { len: starts.len, starts: starts.into_vec(), end };
        composition.tables.empty_calls = empty_calls.into_vec();
        composition.tables.empty_calls.sort_unstable_by_key(|call| call.record);
        let outputs = composition.tables.output_ranges(&pieces);
        composition.finish(pieces, &outputs)
    }
}

/// A step over a text of `len` bytes, less the start and the end that it leaves as they are. Returns the range
/// of that text which changes, the pieces that take its place, and where they end.
fn changed_part(step: &Map, len: u32) -> (Range<u32>, &[PieceStart], u32) {
    let is_kept = |piece: &PieceStart| *step.tables.context(piece.origin) == Context::typed(0, NONE);
    let (mut replaced, mut changed, mut end) = (0..len, &step.pieces.starts[..], step.pieces.len);
    if let [first, rest @ ..] = changed
        && is_kept(first)
        && first.origin.offset == 0
    {
        (replaced.start, changed) = (step.pieces.range_of(0).end, rest);
    }
    if let [rest @ .., last] = changed
        && is_kept(last)
        && last.origin_at(end).offset == len
    {
        (replaced.end, changed, end) = (last.origin.offset, rest, last.start);
    }
    (replaced, changed, end)
}
