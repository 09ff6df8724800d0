//! Tells a recorder's live handles from stale ones, and from those of any other recorder.
//!
//! A *tag* is added to each index that is handed out, and taken from each that comes back. With a wrong tag, the index
//! falls outside the tables, which are checked anyway. That misses with a chance of the tables' length in 2³⁰.

use std::sync::atomic::{AtomicU32, Ordering};

use super::{Definition, Expansion};
use crate::provenance::tables::Origin;

/// Of the 31 bits that an origin has for its context, a handle gives this one to say which tag it has.
const IS_LASTING: u32 = 1 << 30;
const INDEX: u32 = IS_LASTING - 1;

/// The golden section of 2³⁰. Its multiples keep far apart: a thousand in a row, by about half a million.
const STEP: u32 = 0x278d_de6f;

fn new_tag() -> u32 {
    static NEXT: AtomicU32 = AtomicU32::new(STEP);
    NEXT.fetch_add(STEP, Ordering::Relaxed)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Tags {
    /// For the handles that outlive a release.
    lasting: u32,
    /// For all others. It is replaced when a release renumbers the tables.
    passing: u32,
}

impl Tags {
    pub(super) fn new() -> Self {
        let tag = new_tag();
        Self { lasting: tag, passing: tag }
    }

    pub(super) fn expire_passing(&mut self) {
        self.passing = new_tag();
    }

    #[inline]
    pub(super) fn tag(self, origin: Origin) -> Origin {
        origin.in_context(origin.context().wrapping_add(self.passing) & INDEX)
    }

    #[inline]
    pub(super) fn tag_lasting(self, origin: Origin) -> Origin {
        origin.in_context(origin.context().wrapping_add(self.lasting) & INDEX | IS_LASTING)
    }

    /// Tags an origin as `old` is tagged.
    pub(super) fn tag_like(self, old: Origin, origin: Origin) -> Origin {
        if old.context() & IS_LASTING == 0 { self.tag(origin) } else { self.tag_lasting(origin) }
    }

    #[inline]
    pub(super) fn untag(self, handle: Origin) -> Origin {
        let tag = if handle.context() & IS_LASTING == 0 { self.passing } else { self.lasting };
        handle.in_context(handle.context().wrapping_sub(tag) & INDEX)
    }

    #[inline]
    pub(super) fn expansion(self, record: u32) -> Expansion {
        Expansion(record.wrapping_add(self.passing))
    }

    #[inline]
    pub(super) fn record(self, expansion: Expansion) -> u32 {
        expansion.0.wrapping_sub(self.passing)
    }

    pub(super) fn definition(self, callee: u32) -> Definition {
        Definition(callee.wrapping_add(self.lasting))
    }

    #[inline]
    pub(super) fn callee(self, definition: Definition) -> u32 {
        definition.0.wrapping_sub(self.lasting)
    }
}
