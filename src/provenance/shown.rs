//! Where each piece is shown, worked out ahead, for points and for most ranges.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::expanded::Run;
use super::ledger::{Ledger, NONE};
use super::outermost::{Sequence, Stand, Stands};
use super::tiling::Tiling;
use crate::source::Source;

const PIECES: usize = 32;

/// Following a piece to its context and on to its expansions costs cache misses, and branches that
/// can't be predicted. This table costs neither, and gives no answer for the few pieces that don't fit it.
pub(super) struct Shown(Box<[Block]>);

/// Neighbours are mostly shown near one another, so each is told relative to the first, in 4 bytes.
/// The size matters, since much of a lookup is the wait for that entry.
struct Block {
    source: Source,
    source_index: u32,
    /// That of each piece which has an [`Entry::stand`].
    sequence: Sequence,
    /// Where the first piece is shown, and the same less its offset.
    start: u32,
    shift: u32,
    entries: [Entry; PIECES],
}

#[derive(Clone, Copy)]
struct Entry {
    /// The span's start less the first piece's, for a lookup at the first piece's offset.
    distance: i16,
    /// From the top: the span's length in 9 bits, the stand in 6, and whether the span moves along with the offset.
    shape: u16,
}

impl Entry {
    /// Stands for a piece whose span is too long, too far or in another source.
    const ELSEWHERE: Self = Self { distance: 0, shape: u16::MAX };
    const NO_STAND: usize = 63;

    fn new(distance: i64, len: usize, slides: bool) -> Option<Self> {
        let shape = u16::try_from(len << 7 | Self::NO_STAND << 1 | usize::from(slides)).ok()?;
        Some(Self { distance: distance.try_into().ok()?, shape })
    }

    #[inline]
    fn is_known(self) -> bool {
        self.shape != Self::ELSEWHERE.shape
    }

    #[inline]
    fn slides(self) -> bool {
        self.shape & 1 == 1
    }

    #[inline]
    fn len(self) -> usize {
        usize::from(self.shape >> 7)
    }

    /// The place in the block of a piece that is shown as this one's whole [`Stand`]: its own, if it can be.
    #[inline]
    fn stand(self) -> usize {
        usize::from(self.shape >> 1) & Self::NO_STAND
    }

    fn set_stand(&mut self, place: usize) {
        self.shape ^= ((self.stand() ^ place) << 1) as u16;
    }
}

impl Block {
    fn new(ledger: &Ledger, runs: &[Run], stands: &[Option<Stand>]) -> Self {
        let offset = runs[0].start;
        let (source_index, first) = ledger.shown_in(runs[0], offset as usize);
        let source = ledger.sources[source_index].clone();
        let entry = |&run: &Run| {
            let (within, range) = ledger.shown_in(run, run.start as usize);
            let slides = run.origin.is_copy() && ledger.context(run.origin).owner == NONE;
            let slid = if slides { run.start - offset } else { 0 };
            (within == source_index && source.text().get(range.clone()).is_some()).then_some(())?;
            Entry::new(range.start as i64 - i64::from(slid) - first.start as i64, range.len(), slides)
        };
        let entries =
            std::array::from_fn(|place| runs.get(place).and_then(entry).unwrap_or(Entry::ELSEWHERE));
        let sequence = stands.iter().flatten().next().map_or(Sequence::default(), |stand| stand.sequence);
        let (source_index, start) = (source_index as u32, first.start as u32);
        let mut block =
            Self { source, source_index, sequence, start, shift: start.wrapping_sub(offset), entries };
        block.link(stands.iter().enumerate());
        block.link(stands.iter().enumerate().rev());
        block
    }

    /// Gives each piece the latest whole piece of its stand, if the block has one.
    fn link<'a>(&mut self, stands: impl Iterator<Item = (usize, &'a Option<Stand>)>) {
        let mut whole = (NONE, Entry::NO_STAND);
        for (place, stand) in stands {
            let Some(stand) = stand.filter(|stand| stand.sequence == self.sequence) else { continue };
            if !self.entries[place].is_known() {
                continue;
            } else if stand.is_whole {
                whole = (stand.call, place);
            }
            if whole.0 == stand.call {
                self.entries[place].set_stand(whole.1);
            }
        }
    }

    /// Where the span of an entry starts, for a lookup at `offset`.
    #[inline]
    fn start(&self, entry: Entry, offset: usize) -> usize {
        let base = select_unpredictable(entry.slides(), self.shift.wrapping_add(offset as u32), self.start);
        base.wrapping_add_signed(entry.distance.into()) as usize
    }
}

impl Shown {
    pub(super) fn new(map: Tiling<'_>) -> Self {
        let mut stands = Stands::new(map.ledger);
        let block = |(first, runs): (usize, &[Run])| {
            let stands: [Option<Stand>; PIECES] = std::array::from_fn(|place| {
                let run = *runs.get(place)?;
                stands.next(run, map.end_of(first + place) - run.start)
            });
            Block::new(map.ledger, runs, &stands)
        };
        Self((0..).step_by(PIECES).zip(map.runs.chunks(PIECES)).map(block).collect())
    }

    #[inline]
    pub(super) fn blocks(&self) -> Blocks<'_> {
        Blocks(&self.0)
    }

    pub(super) fn heap_size(&self) -> usize {
        size_of_val(&*self.0)
    }
}

/// A borrowed [`Shown`], for a loop.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a>(&'a [Block]);

pub(super) struct ShownRange {
    pub(super) source: usize,
    pub(super) range: Range<usize>,
    /// Whether it is known that no call or include holds the range.
    pub(super) is_bare: bool,
}

impl<'a> Blocks<'a> {
    /// Where an offset of a piece is shown.
    #[inline(always)]
    pub(super) fn point(self, piece: usize, offset: usize) -> Option<(&'a Source, Range<usize>)> {
        let block = self.0.get(piece / PIECES)?;
        let entry = block.entries[piece % PIECES];
        let start = block.start(entry, offset);
        entry.is_known().then(|| (&block.source, start..start + entry.len()))
    }

    /// Where a range is shown that starts in the piece `head` and ends in `tail`. The tests are joined
    /// by `&` and `|`, so that the only branch is one that is seldom taken.
    #[inline(always)]
    pub(super) fn range(self, [head, tail]: [usize; 2], range: Range<usize>) -> Option<ShownRange> {
        let (left, right) = (self.0.get(head / PIECES)?, self.0.get(tail / PIECES)?);
        let (is_one_piece, head, tail) = (head == tail, head % PIECES, tail % PIECES);
        let head_stand = left.entries[head].stand();
        let from = select_unpredictable(is_one_piece, head, head_stand);
        let to = select_unpredictable(is_one_piece, tail, right.entries[tail].stand());
        let (first, last) = (left.entries[from % PIECES], right.entries[to % PIECES]);
        let (start, last_start) = (left.start(first, range.start), right.start(last, range.end));
        let has_stands = ((from | to) < PIECES) & (left.sequence == right.sequence) & first.is_known();
        // Stands that start alike are one call, unless they are untouched text.
        let is_in_no_call = (head_stand == from) & ((start != last_start) | first.slides());
        let covers_stands = (from == head) | (to == tail) | is_in_no_call;
        (has_stands & covers_stands).then(|| ShownRange {
            source: left.source_index as usize,
            range: start..last_start + last.len(),
            is_bare: is_in_no_call & left.sequence.is_in_main_text(),
        })
    }
}

impl Ledger {
    /// The source and range at which an offset of a piece is shown.
    pub(super) fn shown_in(&self, run: Run, offset: usize) -> (usize, Range<usize>) {
        let context = self.context(run.origin);
        let at = run.origin_at(offset as u32).offset as usize;
        match self.settled.get(context.owner as usize) {
            Some(settled) => (settled.site.source as usize, settled.site.range()),
            None => (context.source as usize, at..at),
        }
    }
}
