//! Puts a text together from parts of another, with no call to show for it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Recorder;
use crate::provenance::compose::Step;
use crate::provenance::expanded::Expanded;
use crate::provenance::tables::{EmptyCall, ExpansionId, FrameKind, MapError};
use crate::source::Span;

/// A part of a rearranged text.
pub(crate) enum Rearranged<'a> {
    /// Bytes of the old text.
    Kept(Range<usize>),
    Typed(&'a Span),
    /// Text that is known only to belong near an offset of the old text.
    Near(&'a str, usize),
    /// No text, but a macro's name and where it is defined.
    Defined(&'a str, &'a Span),
}

impl Rearranged<'_> {
    /// The text of some parts, in which each byte has the history that it had.
    pub(crate) fn join(old: &Expanded, parts: impl IntoIterator<Item = Self>) -> Result<Expanded, MapError> {
        let input = old.quotable();
        let mut recorder = Recorder::new(input);
        let start = recorder.source(input);
        for part in parts {
            match part {
                Self::Kept(bytes) => recorder.push(&input.text()[bytes.clone()], start.advance(bytes.start)),
                Self::Typed(span) => {
                    let typed = recorder.extent_of(span);
                    recorder.push(span.text(), typed.first);
                }
                Self::Near(text, offset) => {
                    let near = recorder.near(start.advance(offset));
                    recorder.push(text, near);
                }
                Self::Defined(name, span) => {
                    let typed = recorder.extent_of(span);
                    recorder.define(FrameKind::Macro, name, Some(typed));
                }
            }
        }
        // Not deferred, because a piece table counts on kept text staying in order.
        old.then_all([&Step::new(input.clone(), recorder.finish_map()?)])
    }

    /// The same text with exactly these empty calls, and without the calls that nothing leads to then. An id that
    /// the map does not know is left out.
    pub(crate) fn with_empty_calls(
        text: &Expanded,
        calls: impl Iterator<Item = (ExpansionId, usize)>,
    ) -> Expanded {
        let mut map = text.map().clone();
        let records: FxHashMap<ExpansionId, u32> =
            map.tables.records.iter().map(|it| it.id).zip(0..).collect();
        let call = |(id, offset): (ExpansionId, usize)| {
            Some(EmptyCall {
                record: *records.get(&id)?,
                offset: text.text().floor_char_boundary(offset) as u32,
            })
        };
        map.tables.empty_calls = calls.filter_map(call).collect();
        map.collect_garbage();
        Expanded::of_map(text.quotable().clone(), map)
    }
}
