//! From a range of expanded text to a [`Location`].
//!
//! | File | Its part |
//! |---|---|
//! | `indexed.rs` | Takes the range, and asks the table of shown places (`shown.rs`, `outermost.rs`) first |
//! | `trace.rs` | Otherwise finds the pieces at the range's two ends, or of its first part if those were typed apart |
//! | `lift.rs` | Lifts those ends out of their calls until they stand in one text, and says where that is shown |
//! | `values.rs` | Corrects this for an end in a value that was typed far from its use |
//! | `sites.rs` | Knows where each call and each cut is shown, so that no lookup walks a chain for that |
//! | `details.rs` | Works out the kind, the frames and the operands, when they are read |

mod details;
mod frame;
mod indexed;
mod lift;
mod location;
mod outermost;
mod range;
mod shown;
mod sites;
mod trace;
mod values;

use std::ops::{Deref, Range};

pub use frame::Frame;
pub(crate) use indexed::IndexedMap;
pub use location::Location;
pub(crate) use range::CheckedRange;
pub use range::{Bias, ExpandedRange};
pub(crate) use sites::Sites;

use crate::provenance::tables::{NONE, Origin, Tables};

/// Tables, with the sites of their calls. All resolution goes through this.
#[derive(Clone, Copy)]
pub(crate) struct Resolver<'a> {
    tables: &'a Tables,
    sites: &'a Sites,
}

impl Deref for Resolver<'_> {
    type Target = Tables;

    #[inline]
    fn deref(&self) -> &Tables {
        self.tables
    }
}

/// A range of one of the tables' sources. Synthesized text has one whose `source` is `NONE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SourceRange {
    pub(crate) source: u32,
    start: u32,
    end: u32,
}

impl SourceRange {
    #[inline]
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Where some text is spelled, and the call whose body it is. A macro's body is a different text in each call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) author: u32,
    pub(crate) spelled: SourceRange,
}

impl Place {
    #[inline]
    fn shares_text_with(self, other: Self) -> bool {
        self.author == other.author
            && self.spelled.source == other.spelled.source
            && self.spelled.source != NONE
    }
}

/// The bytes of a range that lie in one piece.
#[derive(Clone, Copy)]
pub(crate) struct Fragment {
    pub(crate) origin: Origin,
    pub(crate) len: u32,
}

/// How the two ends of a range relate.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Join {
    /// The text from the one to the other, if they stand in one text and in order.
    pub(crate) place: Option<Place>,
    /// The innermost call that holds both.
    pub(crate) common: u32,
}

/// All that a location is worked out from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Trace {
    pub(crate) join: Join,
    /// The origins of the range's first and last fragments.
    pub(crate) first: Origin,
    pub(crate) last: Origin,
    /// Whether this is the trace of only the first part of a range whose parts were typed apart.
    is_partial: bool,
}
