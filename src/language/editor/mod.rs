//! An editor's questions, answered from the map alone. Nothing here knows a language or the protocol.

mod hover;
mod in_place;
mod navigation;

pub(crate) use in_place::Depth;

use super::{Language, Mention, Outcome};
use crate::provenance::{Call, FrameKind};
use crate::source::{Source, Span};

/// An open file, and the expansion of it or of a file that includes it.
#[derive(Clone, Copy)]
pub(crate) struct Document<'a> {
    pub(crate) language: &'a dyn Language,
    pub(crate) source: &'a Source,
    pub(crate) outcome: &'a Outcome,
}

/// Whether two sources are one file. An includer may know it by another path, or as a system header.
fn is_same_file(a: &Source, b: &Source) -> bool {
    let file_name =
        |source: &'_ Source| std::path::Path::new(source.name()).file_name().map(ToOwned::to_owned);
    a.text() == b.text() && file_name(a) == file_name(b)
}

/// A cursor just after a name is still on it.
fn touches(span: &Span, offset: usize) -> bool {
    (span.range().start..=span.range().end).contains(&offset)
}

impl<'a> Document<'a> {
    /// The open file, as the map knows it.
    fn own_source(&self) -> &'a Source {
        let sources = self.outcome.expanded().sources();
        let exact = sources.iter().find(|source| *source == self.source);
        exact
            .or_else(|| sources.iter().find(|source| is_same_file(source, self.source)))
            .unwrap_or(self.source)
    }

    /// Where the macro at an offset is only named: once for each definition that it had there.
    fn mentions_at(&self, offset: usize) -> impl Iterator<Item = &'a Mention> + use<'a> {
        let own = self.own_source();
        self.outcome.mentions.iter().filter(move |it| touches(&it.name, offset) && it.name.source() == own)
    }

    /// The calls that were typed around an offset, innermost first.
    fn calls_around(&self, offset: usize) -> Vec<Call<'a>> {
        let at = |offset: usize| {
            self.outcome.expanded().calls_at(&Span::covering(self.own_source(), offset..offset))
        };
        let mut calls = at(offset);
        calls.extend(offset.checked_sub(1).map(at).into_iter().flatten());
        calls
    }

    /// The calls that the cursor names, each with the text that does: its name, an operand that its name
    /// was pasted from, or all of an include. A call in a macro's body comes once for each expansion of it.
    fn calls_named(&self, offset: usize) -> Vec<(Call<'a>, Span)> {
        let is_here = |span: &Span| span.source() == self.own_source() && touches(span, offset);
        let (mut typed, mut pasted) = (Vec::new(), Vec::new());
        for call in self.calls_around(offset) {
            let (frame, head) = (call.frame(), call.head_location());
            let name = if frame.kind() == FrameKind::Include { Some(frame.call()) } else { head.spelling() };
            typed.extend(name.filter(|name| is_here(name)).map(|name| (call, name.clone())));
            pasted.extend(
                head.operands()
                    .iter()
                    .find(|operand| is_here(operand))
                    .map(|operand| (call, operand.clone())),
            );
        }
        let mut named = if typed.is_empty() { pasted } else { typed };
        let innermost = named.iter().map(|(_, span)| span.range().len()).min();
        named.retain(|(_, span)| Some(span.range().len()) == innermost);
        named
    }
}
