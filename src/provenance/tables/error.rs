//! The faults of a program that records or queries a map.

use std::fmt;

use crate::source::RangeError;

/// A fault in the program that records or queries a map. It is never a fault of the user's text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MapError {
    /// A range does not fit its text.
    Range(RangeError),
    /// A range or a step belongs to another text.
    ForeignText,
    /// Two replacements of one round overlap at this offset.
    Overlap(usize),
    /// A text has 4 GiB or more.
    TooLarge,
    /// The text at this offset was recorded as a copy, but differs from its spelling.
    NotACopy(usize),
    /// A handle belongs to another recorder, or was released.
    StaleHandle,
    /// The map's tables contradict each other in this way.
    Inconsistent(&'static str),
}

impl fmt::Display for MapError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Range(error) => error.fmt(f),
            Self::ForeignText => f.write_str("the range or step belongs to another text"),
            Self::Overlap(at) => write!(f, "two replacements overlap at offset {at}"),
            Self::TooLarge => f.write_str("a text has 4 GiB or more"),
            Self::NotACopy(at) => write!(f, "the text at offset {at} differs from its recorded spelling"),
            Self::StaleHandle => f.write_str("a handle was released, or belongs to another recorder"),
            Self::Inconsistent(what) => write!(f, "the map is inconsistent: {what}"),
        }
    }
}

impl std::error::Error for MapError {}

impl From<RangeError> for MapError {
    fn from(error: RangeError) -> Self {
        Self::Range(error)
    }
}
