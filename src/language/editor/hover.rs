//! What a call comes to, and the definition that made it so.

use super::Document;
use crate::language::debug::{Fates, laid_out, whole_definition};
use crate::provenance::{Call, FrameKind};
use crate::source::Span;

/// So much of an expansion is laid out for a hover.
const MAX_BYTES: usize = 32 << 10;

pub(crate) struct Hover {
    pub(crate) span: Span,
    /// There is none where a macro is only named.
    pub(crate) expansion: Option<String>,
    pub(crate) is_cut: bool,
    pub(crate) definition: Option<String>,
}

impl Document<'_> {
    pub(crate) fn hover(&self, offset: usize) -> Option<Hover> {
        if let Some(mention) = self.mentions_at(offset).next() {
            let definition = Some(whole_definition(self.language, &mention.definition).text().to_owned());
            return Some(Hover { span: mention.name.clone(), expansion: None, is_cut: false, definition });
        }
        let mut named = self.calls_named(offset).into_iter();
        let (call, span) = named.find(|(call, _)| call.frame().kind() != FrameKind::Include)?;
        let definition =
            call.frame().definition().map(|name| whole_definition(self.language, name).text().to_owned());
        let output = self.output_of(call).trim();
        let (shown, rest) = output.split_at(output.floor_char_boundary(MAX_BYTES));
        Some(Hover {
            span,
            expansion: Some(laid_out(self.language, shown)),
            is_cut: !rest.is_empty(),
            definition,
        })
    }

    /// The word at an offset, and a sentence about it, if it was pasted or stringized.
    pub(crate) fn fate(&self, offset: usize) -> Option<(Span, String)> {
        let (source, tokens) = (self.own_source(), self.language.tokens(self.source.text()));
        let word =
            source.span(tokens.get(tokens.partition_point(|token| token.end <= offset))?.clone()).ok()?;
        (word.range().start <= offset && self.outcome.expanded().mapped().is_pasted(&word, "", &word))
            .then_some(())?;
        let fates = Fates::new(self.outcome.expanded());
        let fate = fates.of(&word);
        fate.is_changed().then(|| (word.clone(), format!("`{}` {}.", word.text(), fate.predicate())))
    }

    /// All that the innermost call around an offset comes to.
    pub(crate) fn expansion_around(&self, offset: usize) -> Option<String> {
        let call =
            self.calls_around(offset).into_iter().find(|call| call.frame().kind() != FrameKind::Include)?;
        Some(laid_out(self.language, self.output_of(call)))
    }

    /// The text of a call's first copy.
    pub(super) fn output_of(&self, call: Call<'_>) -> &str {
        call.output().first().map_or("", |range| &self.outcome.expanded().text()[range.range()])
    }
}
