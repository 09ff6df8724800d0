//! Rearranging a text, with no expansion to show for it.

use std::ops::Range;

use super::{Expanded, FrameKind, MapError, Recorder, Step};
use crate::source::Span;

/// A part of a gathered text.
pub(crate) enum Gathered<'a> {
    /// Bytes of the text that it is gathered from.
    Kept(Range<usize>),
    Typed(&'a Span),
    /// Text that is known only to belong near an offset of that text.
    Near(&'a str, usize),
    /// No text, but a macro's name and where it is defined.
    Defined(&'a str, &'a Span),
}

impl Expanded {
    /// The text of some parts, in which each byte has the history that it had.
    pub(crate) fn gather<'a>(&self, parts: impl IntoIterator<Item = Gathered<'a>>) -> Result<Self, MapError> {
        let input = &self.map().text;
        let mut recorder = Recorder::new(input);
        let start = recorder.source(input);
        for part in parts {
            let (text, origin) = match part {
                Gathered::Kept(bytes) => (&input.text()[bytes.clone()], start.advance(bytes.start)),
                Gathered::Typed(span) => {
                    (span.text(), recorder.source(span.source()).advance(span.range().start))
                }
                Gathered::Near(text, offset) => (text, recorder.near(start.advance(offset))),
                Gathered::Defined(name, span) => {
                    let typed = recorder.source(span.source()).advance(span.range().start);
                    recorder.define(FrameKind::Macro, name, Some(typed.extent(span.range().len())));
                    continue;
                }
            };
            recorder.push(text, origin);
        }
        // At once, because a piece table counts on kept text staying in order.
        self.then_all([&Step::new(input.clone(), recorder.finish_unindexed()?)])
    }
}
