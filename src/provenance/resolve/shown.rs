//! The table of shown places: where each piece is shown, worked out ahead.
//!
//! A trace follows a piece to its context and on to its calls, which costs cache misses and branches that can't
//! be predicted. This table costs neither. It knows nearly all points and most ranges, and gives no answer for
//! the rest. In a debug build each answer is compared with the trace's.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::outermost::{Outermost, OutermostFinder, Sequence};
use super::{Fragment, Resolver};
use crate::provenance::tables::{NONE, PieceIndex, PieceStart, Pieces};
use crate::source::Source;

const BLOCK_PIECES: usize = 32;

pub(crate) struct ShownTable {
    index: PieceIndex,
    blocks: Box<[Block]>,
}

/// Neighbouring pieces are mostly shown near one another, so each is stored relative to the block's first, in 4
/// bytes. The size matters, since much of a lookup is the wait for that entry.
struct Block {
    source: Source,
    /// The sequence of every piece here that has an [`Entry::outermost`].
    sequence: Sequence,
    /// Where the first piece is shown.
    start: u32,
    /// `start`, less the first piece's offset in the text.
    shift: u32,
    entries: [Entry; BLOCK_PIECES],
}

#[derive(Clone, Copy)]
struct Entry {
    /// How far the piece's span starts from the block's `start`, or from its `shift` plus the offset if it slides.
    distance: i16,
    /// ```text
    /// 15               7 6         1    0
    /// | span's length   | outermost | slides |
    /// ```
    shape: u16,
}

impl Entry {
    /// For a piece whose span is too long, too far away or in another source.
    const UNKNOWN: Self = Self { distance: 0, shape: u16::MAX };
    const NO_OUTERMOST: usize = 63;

    fn new(distance: i64, len: usize, slides: bool) -> Option<Self> {
        let shape = u16::try_from(len << 7 | Self::NO_OUTERMOST << 1 | usize::from(slides)).ok()?;
        Some(Self { distance: distance.try_into().ok()?, shape })
    }

    #[inline]
    fn is_known(self) -> bool {
        self.shape != Self::UNKNOWN.shape
    }

    /// Whether each byte is shown at its own spelling. All bytes of a macro's body are shown at one call.
    #[inline]
    fn slides(self) -> bool {
        self.shape & 1 == 1
    }

    #[inline]
    fn len(self) -> usize {
        usize::from(self.shape >> 7)
    }

    /// Which entry of this block to read for a range that goes on beyond this piece. In `x + m(a)`, the argument `a`
    /// is shown at itself, but `x + a` reaches over all of `m(a)`. So an argument has the slot of some of its call's
    /// body, which is shown there, and any other piece has its own.
    #[inline]
    fn outermost(self) -> usize {
        usize::from(self.shape >> 1) & Self::NO_OUTERMOST
    }

    fn set_outermost(&mut self, slot: usize) {
        self.shape ^= ((self.outermost() ^ slot) << 1) as u16;
    }
}

impl Block {
    fn new(resolver: &Resolver<'_>, pieces: &[PieceStart], outermosts: &[Option<Outermost>]) -> Self {
        let offset = pieces[0].start;
        let (source_index, first) = resolver.shown_point(pieces[0], offset);
        let source = resolver.sources[source_index].clone();
        let entry = |&piece: &PieceStart| {
            let (within, range) = resolver.shown_point(piece, piece.start);
            let slides = piece.origin.is_copy() && resolver.context(piece.origin).author == NONE;
            let slid = if slides { piece.start - offset } else { 0 };
            (within == source_index && source.text().get(range.clone()).is_some()).then_some(())?;
            Entry::new(range.start as i64 - i64::from(slid) - first.start as i64, range.len(), slides)
        };
        let entries = std::array::from_fn(|slot| pieces.get(slot).and_then(entry).unwrap_or(Entry::UNKNOWN));
        let sequence = outermosts.iter().flatten().next().map(|first| first.sequence).unwrap_or_default();
        let start = first.start as u32;
        let mut block = Self { source, sequence, start, shift: start.wrapping_sub(offset), entries };
        block.link(outermosts.iter().enumerate());
        block.link(outermosts.iter().enumerate().rev());
        block
    }

    /// Links each piece to the last piece so far that is shown as the whole of the same outermost range.
    fn link<'a>(&mut self, outermosts: impl Iterator<Item = (usize, &'a Option<Outermost>)>) {
        let (mut whole_call, mut whole_slot) = (NONE, Entry::NO_OUTERMOST);
        for (slot, outermost) in outermosts {
            let Some(outermost) = outermost.filter(|it| it.sequence == self.sequence) else { continue };
            if !self.entries[slot].is_known() {
                continue;
            } else if outermost.is_whole {
                (whole_call, whole_slot) = (outermost.call, slot);
            }
            if whole_call == outermost.call {
                self.entries[slot].set_outermost(whole_slot);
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

pub(super) struct ShownRange<'a> {
    pub(super) source: &'a Source,
    pub(super) range: Range<usize>,
    /// Whether it is known that no call or include holds the range.
    pub(super) has_no_history: bool,
}

impl ShownTable {
    pub(super) fn new(resolver: Resolver<'_>, pieces: &Pieces) -> Self {
        let mut finder = OutermostFinder::new(resolver);
        let block = |(first, starts): (usize, &[PieceStart])| {
            let outermosts: [Option<Outermost>; BLOCK_PIECES] = std::array::from_fn(|slot| {
                let origin = starts.get(slot)?.origin;
                // Only a trace takes several pieces for one fragment.
                let around = (first + slot).saturating_sub(1)..pieces.starts.len().min(first + slot + 2);
                pieces.starts[around]
                    .windows(2)
                    .all(|pair| !resolver.continues(pair[0], pair[1]))
                    .then_some(())?;
                finder.next(Fragment { origin, len: pieces.range_of(first + slot).len() as u32 })
            });
            Block::new(&resolver, starts, &outermosts)
        };
        let blocks = (0..).step_by(BLOCK_PIECES).zip(pieces.starts.chunks(BLOCK_PIECES)).map(block).collect();
        Self { index: PieceIndex::new(pieces), blocks }
    }

    #[inline(always)]
    pub(crate) fn piece_at(&self, offset: usize) -> usize {
        self.index.piece_at(offset)
    }

    /// Where an offset of a piece is shown.
    #[inline(always)]
    pub(crate) fn point(&self, piece: usize, offset: usize) -> Option<(&Source, Range<usize>)> {
        let block = self.blocks.get(piece / BLOCK_PIECES)?;
        let entry = block.entries[piece % BLOCK_PIECES];
        let start = block.start(entry, offset);
        entry.is_known().then(|| (&block.source, start..start + entry.len()))
    }

    /// Where a range is shown: within its one piece, or from one outermost range to another.
    ///
    /// The tests are joined by `&` and `|`, so that the only branch is one that is seldom taken.
    #[inline(always)]
    pub(super) fn range(&self, range: Range<usize>) -> Option<ShownRange<'_>> {
        (range.start < range.end).then_some(())?;
        let (head, tail) = (self.piece_at(range.start), self.piece_at(range.end - 1));
        let (left, right) = (self.blocks.get(head / BLOCK_PIECES)?, self.blocks.get(tail / BLOCK_PIECES)?);
        let (is_one_piece, head, tail) = (head == tail, head % BLOCK_PIECES, tail % BLOCK_PIECES);
        let head_outermost = left.entries[head].outermost();
        let from = select_unpredictable(is_one_piece, head, head_outermost);
        let to = select_unpredictable(is_one_piece, tail, right.entries[tail].outermost());
        let (first, last) = (left.entries[from % BLOCK_PIECES], right.entries[to % BLOCK_PIECES]);
        let (start, last_start) = (left.start(first, range.start), right.start(last, range.end));
        let do_ends_join =
            ((from | to) < BLOCK_PIECES) & (left.sequence == right.sequence) & first.is_known();
        // No call holds the range if it has its first piece's whole outermost range, and that is untouched text or
        // starts elsewhere than the last piece's.
        let is_in_no_call = (head_outermost == from) & ((start != last_start) | first.slides());
        // That leaves a range from one argument of a call to another, which only a trace can place.
        let is_known = (from == head) | (to == tail) | is_in_no_call;
        (do_ends_join & is_known).then(|| ShownRange {
            source: &left.source,
            range: start..last_start + last.len(),
            has_no_history: is_in_no_call & left.sequence.is_in_main_text(),
        })
    }

    pub(super) fn heap_size(&self) -> usize {
        self.index.heap_size() + size_of_val(&*self.blocks)
    }
}

impl Resolver<'_> {
    /// The source and range at which an offset of a piece is shown. The table is made of these.
    pub(crate) fn shown_point(&self, piece: PieceStart, offset: u32) -> (usize, Range<usize>) {
        let origin = piece.origin_at(offset);
        let shown = self.shown(Fragment { origin, len: 0 }.join(self), origin);
        (shown.source as usize, shown.range())
    }
}

#[cfg(test)]
mod tests {
    use crate::provenance::{Expanded, Round};
    use crate::source::Source;

    #[test]
    fn the_table_knows_all_ranges_but_those_over_two_arguments() {
        let (library, main) = (Source::new("library", "(,)"), Source::new("main", "x m(ab c) m(de f) y"));
        let text = Expanded::new(&main).unwrap();
        let (mut round, body) = (Round::new(&text), |at: usize| library.span(at..at + 1).unwrap());
        for at in [2, 10] {
            let call = round.replace(at..at + 7, "m").body(body(0)).substitute(at + 2..at + 4);
            call.body(body(1)).substitute(at + 5..at + 6).body(body(2));
        }
        let text = text.then(&round.finish().unwrap()).unwrap();
        let (map, len, mut unanswered) = (&text.mapped().indexed, text.text().len(), Vec::new());
        for range in (0..len).flat_map(|start| (start + 1..=len).map(move |end| start..end)) {
            let Some(shown) = map.shown_table().range(range.clone()) else {
                unanswered.push(&text.text()[range]);
                continue;
            };
            let traced = map.resolver().locate(text.mapped().trace(text.range(range.clone())).unwrap());
            assert_eq!(&shown.source.span(shown.range).unwrap(), traced.span());
            assert_eq!(shown.has_no_history, traced.frames().is_empty(), "{range:?}");
        }
        assert_eq!(unanswered, ["ab,c", "b,c", "de,f", "e,f"]);
    }
}
