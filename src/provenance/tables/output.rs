//! Where each call's output stands in the text, and how a call with no output keeps a place there.

use std::ops::Range;

use super::{EmptyCall, Intervals, Map, NONE, PieceKind, Pieces, Tables};

/// From the first to the last byte of a call's output. Other text may stand between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutputRange {
    start: u32,
    end: u32,
}

impl OutputRange {
    /// Widening it by any range gives that range.
    const NOWHERE: Self = Self { start: NONE, end: 0 };

    #[inline]
    pub(crate) fn get(self) -> Option<Range<u32>> {
        (self.start != NONE).then_some(self.start..self.end)
    }
}

#[inline]
fn widen(ranges: &mut [OutputRange], index: u32, by: OutputRange) {
    if let Some(range) = ranges.get_mut(index as usize) {
        *range = OutputRange { start: range.start.min(by.start), end: range.end.max(by.end) };
    }
}

impl Tables {
    /// For each call, the range of the pieces that passed through it.
    pub(crate) fn output_ranges(&self, pieces: &Pieces) -> Vec<OutputRange> {
        let [mut calls, mut detours] =
            [self.records.len(), self.detours.len()].map(|len| vec![OutputRange::NOWHERE; len]);
        for (index, piece) in pieces.starts.iter().enumerate() {
            let (Range { start, end }, context) = (pieces.range_of(index), self.context(piece.origin));
            widen(&mut calls, context.carrier, OutputRange { start, end });
            widen(&mut detours, context.detour, OutputRange { start, end });
        }
        for (index, link) in self.detours.iter().enumerate().rev() {
            let range = detours[index];
            widen(&mut calls, link.carrier, range);
            widen(&mut detours, link.previous, range);
        }
        for index in (0..calls.len()).rev() {
            let range = calls[index];
            widen(&mut calls, self.parent(index as u32), range);
        }
        calls
    }
}

impl Map {
    /// Drops the entries of empty calls that have output after all.
    pub(crate) fn prune_empty_calls(&mut self) {
        if !self.tables.empty_calls.is_empty() {
            let outputs = self.tables.output_ranges(&self.pieces);
            self.tables.empty_calls.retain(|call| outputs[call.record as usize].get().is_none());
        }
    }

    /// For each call, the range of its output. A call with none has the empty range at its own place, or
    /// else at that of its first child that has one.
    pub(crate) fn outputs_of_calls(&self) -> Vec<OutputRange> {
        let mut places = self.tables.output_ranges(&self.pieces);
        for &EmptyCall { record, offset } in &self.tables.empty_calls {
            if places[record as usize].get().is_none() {
                places[record as usize] = OutputRange { start: offset, end: offset };
            }
        }
        let has_own_place: Vec<bool> = places.iter().map(|place| place.get().is_some()).collect();
        for index in (0..places.len()).rev() {
            let parent = self.tables.parent(index as u32) as usize;
            if has_own_place.get(parent) == Some(&false) && places[index].get().is_some() {
                places[parent] = places[index];
            }
        }
        places
    }

    /// This map's calls that have no output in a later map, each at its place in this one. `later_index`
    /// gives a call's index there, and `has_output` takes that.
    pub(crate) fn emptied_calls(
        &self,
        later_index: impl Fn(u32) -> u32,
        has_output: impl Fn(u32) -> bool,
    ) -> Vec<EmptyCall> {
        let calls = (0..self.tables.records.len() as u32).map(later_index);
        let emptied: Vec<(usize, u32)> = calls.enumerate().filter(|&(_, call)| !has_output(call)).collect();
        let places = if emptied.is_empty() { Vec::new() } else { self.outputs_of_calls() };
        let place =
            |(own, record): (usize, u32)| Some(EmptyCall { record, offset: places[own].get()?.start });
        emptied.into_iter().filter_map(place).collect()
    }

    /// Moves empty calls from offsets of one of the sources to offsets of this map's text.
    ///
    /// A call stays with the text that it touches. If that is gone, it goes to the start of what replaced it.
    pub(crate) fn carry_empty_calls(&self, source: u32, calls: &mut [EmptyCall]) {
        if calls.is_empty() {
            return;
        }
        let Self { tables, pieces } = self;
        let spelled = |index: usize| -> Range<u32> {
            let start = pieces.starts[index].origin.offset;
            start..start + pieces.range_of(index).len() as u32
        };
        // A landmark is an offset of the source, and the offset of the output that stands for it.
        let (mut landmarks, mut copied) = (vec![(0, 0)], Vec::new());
        for (index, piece) in pieces.starts.iter().enumerate() {
            let context = tables.context(piece.origin);
            if context.source == source && context.is_copy() && context.kind != PieceKind::Body {
                copied.push(Intervals::key(spelled(index).start, index));
                if context.kind == PieceKind::Source {
                    landmarks.push((spelled(index).end, pieces.range_of(index).end));
                }
            }
        }
        for (record, place) in tables.records.iter().zip(self.outputs_of_calls()) {
            let Some(Range { start, end }) = place.get() else { continue };
            let past = record.last.advance(usize::from(!record.call().is_empty));
            for (origin, output) in [(record.first, start), (past, end)] {
                let context = tables.context(origin);
                if context.source == source && context.kind == PieceKind::Source {
                    landmarks.push((origin.offset, output));
                }
            }
        }
        landmarks.sort_unstable();
        let copied = Intervals::new(copied, |index| spelled(index).end + 1);
        for EmptyCall { offset, .. } in calls {
            // Of several copies, one that no call made comes first.
            let (at, mut places) = (*offset, Vec::new());
            copied.near(at as usize..at as usize + 1, |index| {
                let (piece, Range { start, end }) = (pieces.starts[index], spelled(index));
                if (start..=end).contains(&at) {
                    let is_argument = tables.context(piece.origin).kind != PieceKind::Source;
                    places.push((is_argument, piece.start + (at - start)));
                }
            });
            let landmark = || landmarks[landmarks.partition_point(|&(input, _)| input <= at) - 1].1;
            *offset = places.into_iter().min().map_or_else(landmark, |(_, place)| place);
        }
    }
}
