//! Tells one recorder's handles from another's.

use std::sync::atomic::{AtomicU32, Ordering};

use super::Origin;

/// A number that is added to each index that a recorder hands out, and taken from each that it is
/// given. Another recorder's index then falls outside the tables, which are checked anyway.
#[derive(Clone, Copy, Debug)]
pub(super) struct Brand(u32);

/// The golden section of an origin's 31 bits. Its multiples keep far apart: those of a thousand
/// recorders in a row, by about a million.
const STEP: u32 = 0x4f1b_bcdd;

impl Brand {
    pub(super) fn new() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(STEP);
        Self(NEXT.fetch_add(STEP, Ordering::Relaxed))
    }

    #[inline]
    pub(super) fn put(self, index: u32) -> u32 {
        index.wrapping_add(self.0)
    }

    #[inline]
    pub(super) fn take(self, handle: u32) -> u32 {
        handle.wrapping_sub(self.0)
    }

    #[inline]
    pub(super) fn put_on(self, origin: Origin) -> Origin {
        origin.rotated(self.0)
    }

    #[inline]
    pub(super) fn take_off(self, origin: Origin) -> Origin {
        origin.rotated(self.0.wrapping_neg())
    }
}
