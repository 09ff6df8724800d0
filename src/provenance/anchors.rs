//! Where each call stands in the output, and how a call with no output keeps its place.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::expanded::Run;
use super::ledger::{Anchor, Ledger};
use super::reverse::Intervals;
use super::tiling::Tiling;
use super::{Expanded, ExpansionId, PieceKind};

/// From the first to the last of some places in the output, if there are any.
pub(super) type Hull = Option<(u32, u32)>;

fn widen(hulls: &mut [Hull], index: u32, by: Hull) {
    if let (Some(hull), Some((start, end))) = (hulls.get_mut(index as usize), by) {
        *hull = Some(hull.map_or((start, end), |known| (known.0.min(start), known.1.max(end))));
    }
}

impl Ledger {
    /// For each expansion, whether any piece passed through it.
    pub(super) fn has_output(&self, runs: &[Run]) -> Vec<bool> {
        // Shifted by one, so that `NONE` has a place.
        let slot = |index: u32| index.wrapping_add(1) as usize;
        let (mut records, mut detours) =
            (vec![false; self.records.len() + 1], vec![false; self.detours.len() + 1]);
        for context in runs.iter().map(|run| self.context(run.origin)) {
            (records[slot(context.carrier)], detours[slot(context.detour)]) = (true, true);
        }
        for (index, link) in self.detours.iter().enumerate().rev() {
            records[slot(link.carrier)] |= detours[index + 1];
            detours[slot(link.earlier)] |= detours[index + 1];
        }
        for index in (0..self.records.len()).rev() {
            records[slot(self.parent(index as u32))] |= records[index + 1];
        }
        records.remove(0);
        records
    }

    /// Drops the anchors of expansions that have output after all.
    pub(super) fn prune_anchors(&mut self, runs: &[Run]) {
        if !self.anchors.is_empty() {
            let has_output = self.has_output(runs);
            self.anchors.retain(|anchor| !has_output[anchor.record as usize]);
        }
    }

    /// Anchors the expansions of `text` that have no output in these tables, where they start at `shift`.
    pub(super) fn anchor_bare(&mut self, text: Tiling<'_>, shift: u32, has_output: &[bool]) {
        let has_output = &has_output[shift as usize..][..text.ledger.records.len()];
        if has_output.contains(&false) {
            let bare = (shift..).zip(text.hulls()).zip(has_output).filter(|(_, has_output)| !**has_output);
            self.anchors
                .extend(bare.filter_map(|((record, hull), _)| Some(Anchor { record, offset: hull?.0 })));
        }
    }
}

impl Tiling<'_> {
    /// For each expansion, the hull of its output, or else the place of its anchor or of a child.
    pub(super) fn hulls(self) -> Vec<Hull> {
        let ledger = self.ledger;
        let (mut hulls, mut detours) = (vec![None; ledger.records.len()], vec![None; ledger.detours.len()]);
        for (index, run) in self.runs.iter().enumerate() {
            let (hull, context) = (Some((run.start, self.end_of(index))), ledger.context(run.origin));
            widen(&mut hulls, context.carrier, hull);
            widen(&mut detours, context.detour, hull);
        }
        for (index, link) in ledger.detours.iter().enumerate().rev() {
            let hull = detours[index];
            widen(&mut hulls, link.carrier, hull);
            widen(&mut detours, link.earlier, hull);
        }
        for index in (0..hulls.len()).rev() {
            let hull = hulls[index];
            widen(&mut hulls, ledger.parent(index as u32), hull);
        }
        for &Anchor { record, offset } in &ledger.anchors {
            hulls[record as usize].get_or_insert((offset, offset));
        }
        let is_placed: Vec<bool> = hulls.iter().map(Option::is_some).collect();
        for index in (0..hulls.len()).rev() {
            let parent = ledger.parent(index as u32) as usize;
            if is_placed.get(parent) == Some(&false) {
                hulls[parent] = hulls[index].or(hulls[parent]);
            }
        }
        hulls
    }

    /// Moves anchors from offsets of one of the sources to offsets of this text.
    ///
    /// An anchor stays with the text that it touches. If that is gone, it goes to the start of what
    /// replaced it.
    pub(super) fn carry_anchors(self, source: u32, anchors: &mut [Anchor]) {
        if anchors.is_empty() {
            return;
        }
        let ledger = self.ledger;
        let spelled = |index: usize| -> Range<u32> {
            let Run { start, origin } = self.runs[index];
            origin.offset..origin.offset + (self.end_of(index) - start)
        };
        // Pairs of an offset of the source and the offset of the output that stands for it.
        let (mut landmarks, mut copied) = (vec![(0, 0)], Vec::new());
        for (index, run) in self.runs.iter().enumerate() {
            let context = ledger.context(run.origin);
            if context.source == source && context.is_copy() && context.kind != PieceKind::Body {
                copied.push(Intervals::key(spelled(index).start, index));
                if context.kind == PieceKind::Source {
                    landmarks.push((spelled(index).end, self.end_of(index)));
                }
            }
        }
        for (record, hull) in ledger.records.iter().zip(self.hulls()) {
            let Some((start, end)) = hull else { continue };
            let past = record.last.advance(usize::from(!record.call().is_empty));
            for (origin, output) in [(record.first, start), (past, end)] {
                let context = ledger.context(origin);
                if context.source == source && context.kind == PieceKind::Source {
                    landmarks.push((origin.offset, output));
                }
            }
        }
        landmarks.sort_unstable();
        let copied = Intervals::new(copied, |index| spelled(index).end + 1);
        for Anchor { offset, .. } in anchors {
            let (at, mut places) = (*offset, Vec::new());
            copied.near(at as usize..at as usize + 1, |index| {
                let (run, Range { start, end }) = (self.runs[index], spelled(index));
                if (start..=end).contains(&at) {
                    places.push((
                        ledger.context(run.origin).kind != PieceKind::Source,
                        run.start + (at - start),
                    ));
                }
            });
            let landmark = || landmarks[landmarks.partition_point(|&(input, _)| input <= at) - 1].1;
            *offset = places.into_iter().min().map_or_else(landmark, |(_, place)| place);
        }
    }
}

impl Expanded {
    pub(super) fn hulls(&self) -> Vec<Hull> {
        self.map().tiling().hulls()
    }

    /// Where each of the [calls](Self::calls) starts in the text, if it has a place.
    pub(crate) fn call_starts(&self) -> impl Iterator<Item = Option<usize>> {
        self.hulls().into_iter().map(|hull| Some(hull?.0 as usize))
    }

    /// The calls that are kept though they made no output, each with its place.
    fn anchors(&self) -> impl Iterator<Item = (ExpansionId, usize)> {
        let Ledger { anchors, records, .. } = &*self.map().ledger;
        anchors.iter().map(|anchor| (records[anchor.record as usize].id, anchor.offset as usize))
    }

    /// The same text with exactly these anchors, and without the expansions that nothing leads to
    /// then. An id that the map does not know is left out.
    pub(crate) fn with_anchors(&self, anchors: &[(ExpansionId, usize)]) -> Self {
        if self.anchors().eq(anchors.iter().copied()) {
            return self.clone();
        }
        let (mut ledger, mut runs, mut end) =
            (Ledger::clone(&self.map().ledger), self.map().runs.to_vec(), self.map().end);
        let records: FxHashMap<ExpansionId, u32> =
            ledger.records.iter().map(|record| record.id).zip(0..).collect();
        let anchor = |&(id, offset): &(ExpansionId, usize)| {
            Some(Anchor {
                record: *records.get(&id)?,
                offset: self.text().floor_char_boundary(offset) as u32,
            })
        };
        ledger.anchors = anchors.iter().filter_map(anchor).collect();
        ledger.compact_all(&mut runs, &mut end);
        Self::assemble(self.map().text.clone(), ledger, runs, end)
    }
}
