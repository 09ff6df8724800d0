//! From a call to its macro, and back.

use std::collections::BTreeSet;

use super::{Document, is_same_file, touches};
use crate::language::Outcome;
use crate::provenance::FrameKind;
use crate::source::Span;

fn is_same_place(a: &Span, b: &Span) -> bool {
    a.range() == b.range() && is_same_file(a.source(), b.source())
}

fn sorted(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort();
    spans.dedup_by(|a, b| is_same_place(a, b));
    spans
}

impl Document<'_> {
    /// Where the macro at an offset is defined, or the start of the file that is included there.
    pub(crate) fn definitions(&self, offset: usize) -> Vec<Span> {
        let places = self.calls_named(offset).into_iter().filter_map(|(call, _)| match call.frame().kind() {
            FrameKind::Include => call.included().map(|file| file.whole().before()),
            _ => call.frame().definition().cloned(),
        });
        let defined_here =
            || self.own_definitions().map(|(_, name)| name).filter(|name| touches(name, offset));
        let places: Vec<Span> =
            places.chain(self.mentions_at(offset).map(|it| it.definition.clone())).collect();
        sorted(if places.is_empty() { defined_here().collect() } else { places })
    }

    /// The calls of the macro at an offset, in this expansion and in `others`.
    pub(crate) fn references(&self, offset: usize, others: &[Outcome], with_declaration: bool) -> Vec<Span> {
        let mut defined = self.definitions(offset);
        defined.retain(|name| !name.range().is_empty());
        let is_meant = |name: &Span| defined.iter().any(|meant| is_same_place(meant, name));
        let calls =
            std::iter::once(self.outcome).chain(others).flat_map(|outcome| outcome.expanded().calls());
        let calls = calls.filter(|call| call.frame().definition().is_some_and(is_meant));
        let mut places: Vec<Span> = calls.map(|call| call.head()).collect();
        let mentions = std::iter::once(self.outcome).chain(others).flat_map(|outcome| &outcome.mentions);
        places.extend(mentions.filter(|it| is_meant(&it.definition)).map(|it| it.name.clone()));
        places.extend(defined.iter().filter(|_| with_declaration).cloned());
        sorted(places)
    }

    pub(crate) fn macro_names(&self) -> BTreeSet<String> {
        self.outcome.expanded().mapped().definitions().map(|(name, _)| name).collect()
    }

    /// The macros that this file defines: each one's name, where that stands, and its lines.
    pub(crate) fn outline(&self) -> Vec<(String, Span, Span)> {
        let mut defined: Vec<(String, Span)> = self.own_definitions().collect();
        defined.sort_by(|a, b| (&a.1, &a.0).cmp(&(&b.1, &b.0)));
        defined.dedup();
        defined
            .into_iter()
            .map(|(name, span)| {
                (name, span.clone(), crate::language::debug::whole_definition(self.language, &span))
            })
            .collect()
    }

    fn own_definitions(&self) -> impl Iterator<Item = (String, Span)> {
        let own = self.own_source();
        self.outcome.expanded().mapped().definitions().filter(move |(_, name)| name.source() == own)
    }
}
