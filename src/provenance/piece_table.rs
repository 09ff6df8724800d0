//! A map that a small step changes in place, at the cost of the pieces that the step touches.
//!
//! The result is the one that composing the steps one by one gives.

use std::ops::Range;

use super::Origin;
use super::compose::{Base, Layout, Pieces, Tables};
use super::expanded::{Run, push_run};
use super::gap::Gap;
use super::holders::Holders;
use super::ledger::{Anchor, Context, NONE};
use super::naming::{TakenIds, Unnamed};
use super::tiling::{Tiling, Unindexed};

pub(super) struct PieceTable {
    tables: Tables,
    runs: Gap<Run>,
    end: Origin,
    /// One for each expansion that has a place but no output.
    anchors: Gap<Anchor>,
    holders: Holders,
    ids: TakenIds,
}

impl Pieces for (&Gap<Run>, Origin) {
    fn runs_from(&self, offset: u32) -> (Run, impl Iterator<Item = Run>) {
        let mut runs = (self.0.count_before(offset + 1) - 1..).map_while(|piece| self.0.get(piece));
        (runs.next().expect("every byte is in a piece"), runs)
    }

    fn origin_at(&self, offset: u32) -> Origin {
        if offset < self.0.len { self.runs_from(offset).0.origin_at(offset) } else { self.1 }
    }
}

impl PieceTable {
    pub(super) fn new(map: Tiling<'_>) -> Self {
        let (mut tables, mut holders) = (Tables::default(), Holders::default());
        let (Layout { runs: adopted, len, end }, mut runs) = (tables.adopt(map), Vec::new());
        let ledger = &mut tables.ledger;
        adopted.into_iter().for_each(|run| push_run(&mut runs, ledger, run));
        holders.grow(ledger);
        runs.iter().for_each(|run| holders.add(ledger, run.origin));
        ledger.anchor_bare(map, 0, &ledger.has_output(&runs));
        let mut anchors = std::mem::take(&mut ledger.anchors);
        anchors.sort_unstable_by_key(|anchor| anchor.offset);
        let (runs, anchors) = (Gap::new(runs, len as u32), Gap::new(anchors, len as u32));
        Self { tables, runs, end, anchors, holders, ids: TakenIds::default() }
    }

    pub(super) fn name<'a>(&mut self, calls: impl Iterator<Item = Unnamed<'a>>) {
        let pieces = (&self.runs, self.end);
        self.ids.name(calls, &self.tables.ledger, |offset| pieces.origin_at(offset as u32));
    }

    pub(super) fn apply(&mut self, step: Tiling<'_>) {
        let (replaced, changed) = changed_part(step, self.runs.len);
        let first_record = self.tables.ledger.records.len() as u32;
        let bases = self.tables.bases(Base::Generated((&self.runs, self.end)), step);
        let added = self.tables.compose(changed, &bases).runs;
        self.holders.grow(&self.tables.ledger);
        let emptied = self.splice(replaced.clone(), added, step.len as u32);
        self.move_anchors(step, replaced, emptied, first_record);
    }

    /// Starts a piece at `offset`, and leaves the gap there.
    fn cut(&mut self, offset: u32) {
        self.runs.seek(offset);
        let next = self.runs.get(self.runs.before.len()).map_or(self.runs.len, |next| next.start);
        if let Some(last) = self.runs.before.last().filter(|_| offset < next) {
            let origin = last.origin_at(offset);
            self.holders.add(&self.tables.ledger, origin);
            self.runs.push_after(Run { start: offset, origin });
        }
    }

    /// Replaces the pieces of a range. Returns the expansions that lost all their output, each at the
    /// offset where that started.
    fn splice(&mut self, replaced: Range<u32>, added: Vec<Run>, len: u32) -> Vec<Anchor> {
        self.cut(replaced.start);
        self.cut(replaced.end);
        let (ledger, mut emptied) = (&self.tables.ledger, Vec::new());
        added.iter().for_each(|run| self.holders.add(ledger, run.origin));
        // From the last to the first, so that an expansion is emptied by its first piece.
        while let Some(run) = self.runs.before.pop_if(|run| run.start >= replaced.start) {
            self.holders
                .remove(ledger, run.origin, |record| emptied.push(Anchor { record, offset: run.start }));
        }
        self.runs.len = len;
        for run in added.into_iter().chain(self.runs.pop_after()) {
            let count = self.runs.before.len();
            push_run(&mut self.runs.before, ledger, run);
            if self.runs.before.len() == count {
                // The piece that it continues holds the same expansions.
                self.holders.remove(ledger, run.origin, |_| {});
            }
        }
        emptied
    }

    /// Carries `moved` and the anchors in `replaced` through a step, and anchors the step's own empty calls.
    fn move_anchors(
        &mut self,
        step: Tiling<'_>,
        replaced: Range<u32>,
        mut moved: Vec<Anchor>,
        first_record: u32,
    ) {
        self.anchors.seek(replaced.end + 1);
        // One that touches the kept start of the text stays with it.
        let is_touched = |anchor: &mut Anchor| anchor.offset > replaced.start || replaced.start == 0;
        moved.extend(std::iter::from_fn(|| self.anchors.before.pop_if(is_touched)));
        step.carry_anchors(0, &mut moved);
        let records = first_record..self.tables.ledger.records.len() as u32;
        if !records.clone().all(|record| self.holders.has_output(record)) {
            let bare = records.zip(step.hulls()).filter(|&(record, _)| !self.holders.has_output(record));
            moved.extend(bare.filter_map(|(record, hull)| Some(Anchor { record, offset: hull?.0 })));
        }
        self.anchors.len = step.len as u32;
        moved.sort_unstable_by_key(|anchor| anchor.offset);
        for anchor in moved {
            self.anchors.seek(anchor.offset + 1);
            self.anchors.before.push(anchor);
        }
    }

    pub(super) fn finish(self) -> Unindexed {
        let Self { mut tables, runs, end, anchors, .. } = self;
        let layout = Layout { len: runs.len as usize, runs: runs.into_vec(), end };
        tables.ledger.anchors = anchors.into_vec();
        tables.ledger.anchors.sort_unstable_by_key(|anchor| anchor.record);
        let has_output = tables.ledger.has_output(&layout.runs);
        tables.finish(layout, &has_output)
    }
}

/// A step without the start and the end that it keeps of a text of `len` bytes: the range of that text
/// which is left, and the pieces that take its place.
fn changed_part(step: Tiling<'_>, len: u32) -> (Range<u32>, Tiling<'_>) {
    let is_kept = |run: &Run| *step.ledger.context(run.origin) == Context::typed(0, NONE);
    let (mut replaced, mut changed) = (0..len, step);
    if let [first, rest @ ..] = changed.runs
        && is_kept(first)
        && first.origin.offset == 0
    {
        (replaced.start, changed.runs) = (step.end_of(0), rest);
    }
    if let [rest @ .., last] = changed.runs
        && is_kept(last)
        && last.origin_at(step.len as u32).offset == len
    {
        (replaced.end, changed.runs, changed.len) = (last.origin.offset, rest, last.start as usize);
    }
    (replaced, changed)
}
