//! Replaces a call by its expansion, in the file. The edit is offered only if the file then expands
//! as it did before, which it would not if a macro named itself, say.

use std::ops::Range;

use super::Document;
use crate::expand::{Event, EventKind, Observer, Resume, Tracer};
use crate::language::{Context, Outcome};
use crate::provenance::{Call, ExpansionId, FrameKind, PieceKind};
use crate::source::{Source, Span};

/// Each try expands the file once more.
const MAX_TRIES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    OneLevel,
    Fully,
}

/// Keeps what one call makes, before the calls in that are expanded.
struct FirstStep {
    id: ExpansionId,
    text: Option<String>,
}

impl Observer for FirstStep {
    fn event(&mut self, event: &Event) -> Resume {
        if event.kind() != EventKind::Enter || event.call().id() != self.id {
            return Resume::Continue;
        }
        self.text = Some(event.text().to_owned());
        Resume::Detach
    }
}

impl<'a> Document<'a> {
    /// The calls around an offset that were typed there as they stand, and not in a macro's body.
    fn replaceable(&self, offset: usize) -> impl Iterator<Item = Call<'a>> {
        self.calls_around(offset).into_iter().filter(|call| {
            let at = call.location();
            call.frame().kind() != FrameKind::Include
                && at.author().is_none()
                && at.spelling().is_some_and(|typed| typed.source() == self.own_source())
        })
    }

    pub(crate) fn has_call(&self, offset: usize) -> bool {
        self.replaceable(offset).next().is_some()
    }

    /// The text to replace and its replacement, or why there is no such edit.
    pub(crate) fn expand_in_place(
        &self,
        context: &Context<'_>,
        offset: usize,
        depth: Depth,
    ) -> Result<(Span, String), String> {
        let (mut tried, mut reason) = (Vec::new(), "there is no macro call here that expands");
        for call in self.replaceable(offset) {
            let typed = call.replaced().range();
            if tried.contains(&typed) || tried.len() >= MAX_TRIES {
                continue;
            }
            tried.push(typed.clone());
            let text = match depth {
                Depth::Fully => Some(self.output_of(call).trim().to_owned()),
                Depth::OneLevel => self.first_step(context, call),
            };
            let Some(text) = text.map(|text| self.source.lines().with_own_line_ends(&text)) else {
                continue;
            };
            // Some languages let a call take the `;` after it.
            let rest = &self.source.text()[typed.end..];
            let terminated = rest
                .trim_start()
                .strip_prefix(';')
                .map(|after| typed.start..self.source.text().len() - after.len());
            if let Some(range) =
                [typed].into_iter().chain(terminated).find(|range| self.keeps_meaning(context, range, &text))
            {
                return Ok((Span::covering(self.source, range), text));
            }
            reason = "the file would not mean the same with this expansion written out";
        }
        Err(reason.to_owned())
    }

    fn first_step(&self, context: &Context<'_>, call: Call<'_>) -> Option<String> {
        // An attribute's own step only makes a call.
        let is_attribute = call.frame().kind() == FrameKind::Attribute;
        let call = call.children().next().filter(|_| is_attribute).unwrap_or(call);
        let mut step = FirstStep { id: call.frame().id(), text: None };
        let _ = self.language.expand(context, &self.outcome.expanded().sources()[0], Tracer::new(&mut step));
        step.text
    }

    fn keeps_meaning(&self, context: &Context<'_>, range: &Range<usize>, replacement: &str) -> bool {
        let mut text = self.source.text().to_owned();
        text.replace_range(range.clone(), replacement);
        let edited = Source::new(self.source.name(), text).with_access(self.source.access());
        let others = context.unsaved().iter().filter(|source| source.name() != edited.name());
        let unsaved: Vec<Source> = others.cloned().chain([edited.clone()]).collect();
        let main = &self.outcome.expanded().sources()[0];
        let main = if main == self.own_source() { &edited } else { main };
        let after = self.language.expand(&context.with_unsaved(&unsaved), main, Tracer::default());
        after.is_ok_and(|after| {
            (self.outcome.has_errors() || !after.has_errors()) && self.has_same_tokens(&after)
        })
    }

    /// A token that nobody typed may differ: it may be a line's number, or a name made from a call's id.
    fn has_same_tokens(&self, after: &Outcome) -> bool {
        let (old, new) = (self.outcome.expanded(), after.expanded());
        let (before, after) = (self.language.tokens(old.text()), self.language.tokens(new.text()));
        let is_made =
            |token: Range<usize>| old.pieces_in(token).any(|piece| piece.kind() == PieceKind::Synthesized);
        before.len() == after.len()
            && before
                .into_iter()
                .zip(after)
                .all(|(a, b)| old.text().get(a.clone()) == new.text().get(b) || is_made(a))
    }
}
