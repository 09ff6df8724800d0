//! What a front end of this crate tells a debugger beside an event: how its text is made up, and where a call stands.

use std::ops::Range;
use std::sync::Arc;

use crate::provenance::ExpansionId;
use crate::source::Span;

/// The bytes of a text that are not white space. Places are counted in these, so that no spacing can shift them.
pub(crate) fn ink(text: &str) -> usize {
    text.bytes().filter(|byte| !byte.is_ascii_whitespace()).count()
}

/// The offset that follows so much of a text's [`ink`], or its end if it has less.
pub(crate) fn after_ink(text: &str, count: usize) -> usize {
    let ends = text.bytes().enumerate().filter(|(_, byte)| !byte.is_ascii_whitespace()).map(|(at, _)| at + 1);
    text.ceil_char_boundary([0].into_iter().chain(ends).nth(count).unwrap_or(text.len()))
}

/// What a part of a call's replacement is to that call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Body,
    Argument,
    Made,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    pub(crate) bytes: Range<usize>,
    pub(crate) role: Role,
    pub(crate) typed: Option<Span>,
    /// The calls that it has passed through. Only a front end that expands arguments first needs to say.
    pub(crate) trail: Option<Arc<[ExpansionId]>>,
}

/// Where a call was found: in another's replacement, or among its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Home {
    pub(crate) call: ExpansionId,
    pub(crate) is_argument: bool,
    /// The [`ink`] before it in that text.
    pub(crate) offset: usize,
}

/// It goes with a call's `Focus`, for the call's text, or with its `Enter`, for the replacement.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    /// The text, if it is not the event's own.
    pub(crate) text: Option<String>,
    /// In order. What none of them holds is body text.
    pub(crate) parts: Vec<Part>,
    pub(crate) home: Option<Home>,
}
