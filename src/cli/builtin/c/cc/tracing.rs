//! Takes each diagnostic of a report to its token in the expansion.

use super::blame::named_word;
use super::retell::Retelling;
use crate::diagnostic::{Diagnostic, Draft, Severity, codes};
use crate::language::Outcome;
use crate::source::Span;
use crate::toolchain::gcc::finder::{Finder, Found, Report};
use crate::toolchain::gcc::messages::{Message, Parts};
use crate::toolchain::gcc::report::{self, Block};
use crate::toolchain::log::{Mapper, Region};

pub(super) struct Tracing<'a> {
    mapper: &'a Mapper<'a>,
    outcome: &'a Outcome,
    finder: Finder<'a>,
}

impl<'a> Tracing<'a> {
    pub(super) fn new(mapper: &'a Mapper<'a>, outcome: &'a Outcome) -> Self {
        Self { mapper, outcome, finder: Finder::new(outcome.expanded()) }
    }

    fn place(&mut self, region: Option<&Region>) -> Option<Span> {
        self.finder.own(&self.mapper.token(region?)?)
    }

    /// Finds the token at `head`, which has a backtrace. Also returns the place of `head` and of each step.
    fn find(
        &mut self,
        head: Option<&Region>,
        steps: &[Message],
        quoted: &[&str],
    ) -> (Option<Found>, Vec<Option<Span>>) {
        let regions = [head].into_iter().chain(steps.iter().map(|step| step.region.as_ref()));
        let places: Vec<Option<Span>> = regions.map(|region| self.place(region)).collect();
        let outermost =
            steps.iter().rposition(|step| report::is_call_note(&step.text)).map_or(0, |index| index + 1);
        let pasted = steps.last().filter(|step| step.place.starts_with("<scratch")).map(Message::drawing);
        let pasted = pasted.as_ref().and_then(|drawing| drawing.first()).map(String::as_str);
        let known: Vec<Span> = places.iter().flatten().cloned().collect();
        (
            places[outermost].as_ref().and_then(|outermost| {
                self.finder.find(&Report { places: &known, outermost, pasted, quoted })
            }),
            places,
        )
    }

    /// Our preprocessor's own error about a call's arguments, which knows the call that a compiler's does not name.
    fn miscounted(&self, message: &Message, found: Option<&Found>, own: Option<&Span>) -> Option<Found> {
        message.counts_arguments().then_some(())?;
        let call = found.and_then(|found| found.call.as_ref());
        let is_same = |ours: &&Diagnostic| {
            *ours.entry() == crate::c::codes::WRONG_ARGUMENT_COUNT
                && ours
                    .span()
                    .is_some_and(|span| call.or(own).is_some_and(|at| at.contains(span) || span.contains(at)))
        };
        let location = self.outcome.diagnostics().iter().find(is_same)?.location()?;
        Some(Found {
            bytes: None,
            location: location.clone(),
            call: Some(call.unwrap_or(location.span()).clone()),
        })
    }

    fn main(&mut self, parts: &Parts) -> (Option<Found>, Vec<Option<Span>>) {
        let quoted: Vec<&str> = parts.main.message.subjects().collect();
        let (found, places) = self.find(parts.main.message.region.as_ref(), &parts.main.steps, &quoted);
        (self.miscounted(&parts.main.message, found.as_ref(), places[0].as_ref()).or(found), places)
    }

    /// A diagnostic at a token, with the cause of its name if that was pasted.
    fn draft(&self, draft: Draft, message: &Message, found: &Found) -> Draft {
        let may_be_unknown = message.severity == Severity::Error || message.text.starts_with("implicit");
        let token = found.bytes.iter().filter(|_| may_be_unknown);
        token.fold(draft, |draft, bytes| draft.explain_paste(self.finder.text, bytes.start, &message.text))
    }

    pub(super) fn retelling<'b>(&mut self, block: &'b Block, parts: &'b Parts) -> Option<Retelling<'b>> {
        let (message, (found, places)) = (&parts.main.message, self.main(parts));
        let asking = parts.request(block).and_then(|(region, steps)| self.find(Some(&region), steps, &[]).0);
        let is_elsewhere = |call: &Span| places[0].as_ref().is_none_or(|place| !call.contains(place));
        if let Some((first, found)) = asking.and_then(|it| Some((it.call.clone().filter(is_elsewhere)?, it)))
        {
            return Some(Retelling {
                block,
                parts,
                found,
                first,
                places,
                is_in_template: true,
                help: Vec::new(),
            });
        }
        let found = found?;
        let call = found.call.as_ref()?;
        let explained = self.draft(Draft::new(&codes::EXTERNAL_ERROR, "pasted"), message, &found).finish();
        let cause = explained
            .related()
            .iter()
            .filter_map(|note| Some((note.span()?.clone(), note.message().to_owned())));
        let mut help: Vec<(Span, String)> = cause.collect();
        for suggestion in explained.suggestions() {
            let edited = suggestion.edits().first().map(|edit| edit.span().clone());
            match help.last_mut() {
                Some((_, cause)) => *cause += &format!("; {}", suggestion.message()),
                None => help.extend(edited.map(|span| (span, suggestion.message().to_owned()))),
            }
        }
        let named = help.first().map(|(span, _)| span.clone());
        let named = named.or_else(|| named_word(message, places[0].as_ref(), &found, self.finder.text));
        let own = places[0].clone().filter(|own| call.contains(own) && !message.counts_arguments());
        let first = named.or(own).unwrap_or_else(|| found.location.span().clone());
        if let Some(inner) =
            found.location.spelling().filter(|it| message.counts_arguments() && !call.contains(it))
        {
            help.extend(parts.main.steps.is_empty().then(|| (inner.clone(), "the call is here".to_owned())));
        }
        Some(Retelling { block, parts, found, first, places, is_in_template: false, help })
    }

    /// The record of a diagnostic that the compiler gave at the original files, with the frames of its token.
    pub(super) fn record(&mut self, parts: &Parts, own: &Diagnostic) -> Option<Diagnostic> {
        // A complaint about the report itself is not the compiler's message, and has no token.
        (*own.entry() != codes::TOOL_FAILED).then_some(())?;
        let (text, found) = (self.finder.text, self.main(parts).0?);
        // The compiler's range counts if it is one piece of text that starts at the token.
        let marked =
            own.span().and_then(|span| self.finder.own(span)).filter(|span| !span.range().is_empty());
        let widened = marked.zip(found.bytes.as_ref()).and_then(|(span, token)| {
            let range = text.range(token.start..token.start + span.range().len());
            text.resolve(range).ok().filter(|_| text.written(range) == Ok(Some(span)))
        });
        let mut draft = Draft::new(own.entry(), own.message()).at(widened.unwrap_or(found.location.clone()));
        if own.code() != own.entry().as_str() {
            draft = draft.own_code(own.code());
        }
        draft = self.draft(draft, &parts.main.message, &found);
        for note in own.related().iter().filter(|note| !report::is_macro_note(note.message())) {
            draft = match note.span() {
                Some(span) => draft.related(note.message(), self.finder.own(span).unwrap_or(span.clone())),
                None => draft.note(note.message()),
            };
        }
        Some(own.suggestions().iter().cloned().fold(draft, Draft::suggest).finish())
    }
}
