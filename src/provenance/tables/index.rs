//! From an offset to its piece, without a search.

use super::Pieces;

/// Finds the piece at an offset in constant time.
///
/// ```text
/// text      a b c d e f g h | i j k l m n o p
/// starts    1 0 0 1 0 0 1 0 | 0 0 1 0 0 0 0 0
/// before    0               | 3
/// ```
///
/// The piece at `m` is the 3 that start before its cell, plus the 1 up to `m`, less one.
pub(crate) struct PieceIndex {
    blocks: Box<[Block]>,
}

const CELL_BYTES: usize = 8;
const BLOCK_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, Default)]
struct Block {
    before: u32,
    cells: [Cell; BLOCK_BYTES / CELL_BYTES],
}

#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    starts: u8,
    /// Counted from the start of the block.
    before: u8,
}

/// For each value of `starts` and each place in a cell, the bits set up to that place. A default x86-64
/// build may not use the instruction that counts bits, and counting without it is a third of a lookup.
static UP_TO: [[u8; CELL_BYTES]; 256] = {
    let (mut counts, mut index) = ([[0; CELL_BYTES]; 256], 0);
    while index < 256 * CELL_BYTES {
        let (place, starts) = (index / 256, index % 256);
        counts[starts][place] = (starts % (2 << place)).count_ones() as u8;
        index += 1;
    }
    counts
};

impl PieceIndex {
    pub(crate) fn new(pieces: &Pieces) -> Self {
        let mut blocks =
            vec![Block::default(); (pieces.len as usize).div_ceil(BLOCK_BYTES)].into_boxed_slice();
        for start in pieces.starts.iter().map(|piece| piece.start as usize) {
            blocks[start / BLOCK_BYTES].cells[start % BLOCK_BYTES / CELL_BYTES].starts |=
                1 << (start % CELL_BYTES);
        }
        let mut count = 0;
        for block in &mut blocks {
            block.before = count;
            for cell in &mut block.cells {
                cell.before = (count - block.before) as u8;
                count += u32::from(UP_TO[usize::from(cell.starts)][CELL_BYTES - 1]);
            }
        }
        Self { blocks }
    }

    /// `offset` must be a byte of the text.
    #[inline(always)]
    pub(crate) fn piece_at(&self, offset: usize) -> usize {
        let block = &self.blocks[offset / BLOCK_BYTES];
        let cell = &block.cells[offset % BLOCK_BYTES / CELL_BYTES];
        let up_to = UP_TO[usize::from(cell.starts)][offset % CELL_BYTES];
        (block.before + u32::from(cell.before) + u32::from(up_to) - 1) as usize
    }

    pub(crate) fn heap_size(&self) -> usize {
        size_of_val(&*self.blocks)
    }
}
