/// Finds the piece at an offset in constant time.
///
/// ```text
/// text      a b c d e f g h | i j k l m n o p      (blocks hold 64 bytes; 8 are drawn)
/// starts    1 0 0 1 0 0 1 0 | 0 0 1 0 0 0 0 0
/// before    0               | 3
/// ```
///
/// The piece at `m` is the 3 that start before its block, plus the 1 up to `m`, less one.
#[derive(Clone, Debug, Default)]
pub(super) struct PieceIndex {
    blocks: Vec<Block>,
}

/// The count stands beside its bits, so that a lookup loads one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
struct Block {
    starts: u64,
    before: u32,
}

impl PieceIndex {
    /// `starts` ascend from 0, and all lie below `text_len`.
    pub(super) fn new(starts: impl Iterator<Item = u32>, text_len: usize) -> Self {
        let mut blocks = vec![Block::default(); text_len.div_ceil(64)];
        for start in starts {
            blocks[start as usize / 64].starts |= 1 << (start % 64);
        }
        let mut before = 0;
        for block in &mut blocks {
            block.before = before;
            before += { block.starts }.count_ones();
        }
        Self { blocks }
    }

    /// `offset` must be a byte of the text.
    #[inline]
    pub(super) fn piece_at(&self, offset: usize) -> usize {
        let block = self.blocks[offset / 64];
        (block.before + (block.starts << (63 - offset % 64)).count_ones() - 1) as usize
    }

    pub(super) fn heap_size(&self) -> usize {
        size_of_val(&*self.blocks)
    }
}
