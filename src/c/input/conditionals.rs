//! The conditionals that are open in a file, and the include guard that they may make.

use crate::c::lex::{Symbol, Token};
use crate::provenance::Extent;

/// How much of the pattern `#ifndef G … #endif`, with nothing around it, a file has shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Guard {
    #[default]
    NothingYet,
    Inside(Symbol),
    Closed(Symbol),
    Absent,
}

#[derive(Clone, Copy)]
pub(crate) struct Conditional {
    pub(crate) opening: Token,
    /// The directive of the current branch, with its condition.
    pub(crate) branch: Extent,
    pub(crate) was_taken: bool,
    pub(crate) otherwise: Option<Token>,
}

/// The conditionals of one inclusion of a file.
#[derive(Default)]
pub(crate) struct Conditionals {
    pub(crate) open: Vec<Conditional>,
    pub(crate) guard: Guard,
}

impl Conditionals {
    /// Notes text or a directive. Outside the guard's `#ifndef`, it means that the file has no include guard.
    #[inline]
    pub(crate) fn meet_content(&mut self) {
        if !matches!(self.guard, Guard::Inside(_)) {
            self.guard = Guard::Absent;
        }
    }
}
