//! Where a byte, or a range, of text came from.

/// Where one byte of text that is still being rewritten came from.
///
/// It is 8 bytes: an offset, and the index of everything that neighbouring bytes share. It has
/// meaning only for the [`Recorder`](crate::provenance::Recorder) that made it.
///
/// [`Recorder`](crate::provenance::Recorder) has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    /// The spelling's offset in its source. For synthesized text, its list of operands.
    pub(crate) offset: u32,
    /// The context's index, and [`FIXED`].
    flagged: u32,
}

/// Set for text that is no byte-for-byte copy, so that all its bytes have the same origin.
const FIXED: u32 = 1 << 31;

const _: () = assert!(size_of::<Origin>() == 8);

impl Origin {
    #[inline]
    pub(crate) fn new(context: u32, offset: u32, is_copy: bool) -> Self {
        Self { offset, flagged: if is_copy { context } else { context | FIXED } }
    }

    #[inline]
    pub(crate) fn context(self) -> u32 {
        self.flagged & !FIXED
    }

    #[inline]
    pub(crate) fn is_copy(self) -> bool {
        self.flagged & FIXED == 0
    }

    #[inline]
    pub(crate) fn in_context(self, context: u32) -> Self {
        Self::new(context, self.offset, self.is_copy())
    }

    /// The origin of the byte that stands `bytes` further on in the same text.
    #[must_use]
    #[inline]
    pub fn advance(self, bytes: usize) -> Self {
        let step = if self.is_copy() { bytes as u32 } else { 0 };
        Self { offset: self.offset.wrapping_add(step), ..self }
    }

    /// The extent of `len` bytes that start here.
    #[inline]
    pub fn extent(self, len: usize) -> Extent {
        Extent { first: self, last: self.advance(len.saturating_sub(1)), is_empty: len == 0, has_gap: false }
    }
}

/// A range of text that is still being rewritten, known by the origins of its two ends.
///
/// [`Recorder`](crate::provenance::Recorder) has an example.
#[derive(Clone, Copy, Debug, Eq)]
pub struct Extent {
    pub(crate) first: Origin,
    pub(crate) last: Origin,
    /// An empty extent stands just before `first`.
    pub(crate) is_empty: bool,
    /// Whether [`to`](Self::to) skipped some offsets, so that its ends may be two values. A map does not keep this.
    pub(crate) has_gap: bool,
}

impl PartialEq for Extent {
    fn eq(&self, other: &Self) -> bool {
        (self.first, self.last, self.is_empty) == (other.first, other.last, other.is_empty)
    }
}

impl Extent {
    /// The extent from the start of this one to the end of a later one.
    #[must_use]
    #[inline]
    pub fn to(self, later: Self) -> Self {
        if later.is_empty {
            return self;
        }
        let has_gap =
            self.has_gap || later.has_gap || later.first.offset > self.last.offset.saturating_add(1);
        Self { first: self.first, last: later.last, is_empty: false, has_gap }
    }

    pub(crate) fn map(self, mut change: impl FnMut(Origin) -> Origin) -> Self {
        Self { first: change(self.first), last: change(self.last), ..self }
    }
}
