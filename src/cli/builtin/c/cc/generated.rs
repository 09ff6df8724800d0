//! Moves a compiler's diagnostics out of generated files, for `--follow-maps`.

use super::retell::moved;
use crate::diagnostic::{Diagnostic, Draft, Severity, codes};
use crate::interop::Follower;
use crate::render::Gnu;
use crate::toolchain::gcc::messages::Message;
use crate::toolchain::gcc::report::{self, Block};
use crate::toolchain::log::Mapper;

pub(super) struct Following<'a> {
    pub(super) follower: Follower<'a>,
    pub(super) mapper: &'a Mapper<'a>,
    pub(super) gnu: Gnu,
    pub(super) has_backtrace: bool,
}

impl Following<'_> {
    /// A stand-in for a message, at what its token was generated from.
    fn traced(&mut self, message: &Message) -> Option<Diagnostic> {
        let token = self.mapper.token(message.region.as_ref()?)?;
        let prior = self.follower.prior(token.source())?;
        let location = prior.resolve(prior.range(token.range())).ok()?;
        Some(Draft::new(&codes::EXTERNAL_ERROR, &*message.text).at(location).finish())
    }

    fn message(&mut self, message: &Message, is_main: bool) -> Vec<u8> {
        let traced = self.traced(message);
        let Some((traced, span)) = traced.as_ref().and_then(|it| Some((it, it.span()?))) else {
            return [&message.includers[..], &message.header, &message.snippet].concat();
        };
        let gnu =
            Gnu { has_quotes: !message.snippet.is_empty(), has_gutter: message.has_gutter(), ..self.gnu };
        // A note is about the text as it was typed, so it does not move to a call.
        let span = traced.spelling().filter(|_| !is_main).unwrap_or(span);
        let mut text =
            [moved(message, &gnu.place(span)), gnu.quote(span, message.severity, None).into()].concat();
        if is_main {
            let context = traced.context().into_iter().filter(|_| self.has_backtrace);
            text.extend(context.flat_map(|(note, span)| gnu.note(span, &note).into_bytes()));
            text.extend(gnu.header(&message.place, Severity::Note, "in the generated text").bytes());
            text.extend(&message.snippet);
        }
        text
    }

    fn block(&mut self, block: &Block) -> Vec<u8> {
        let Some(parts) = block.parts() else { return block.text() };
        let mut text = [block.context.clone(), self.message(&parts.main.message, true)].concat();
        let notes = parts.notes.iter().flat_map(|note| [&note.message].into_iter().chain(&note.steps));
        parts.main.steps.iter().chain(notes).for_each(|note| text.extend(self.message(note, false)));
        [text, parts.rest].concat()
    }

    /// A report in gcc's form, in which each place in a generated file has moved to its source.
    pub(super) fn report(&mut self, text: &[u8]) -> Vec<u8> {
        report::blocks(text).iter().flat_map(|block| self.block(block)).collect()
    }
}
