//! Tells a compiler's diagnostic again in its own form, from the place that must change.
//!
//! The compiler's own lines are kept wherever they say something, so that none of its ranges, labels or notes is lost.

use crate::diagnostic::Severity;
use crate::provenance::FrameKind;
use crate::render::Gnu;
use crate::source::{PositionEncoding, Span};
use crate::toolchain::gcc::finder::Found;
use crate::toolchain::gcc::messages::{Message, Parts, Traceback};
use crate::toolchain::gcc::report::{self, Block};

/// A diagnostic whose token is found.
pub(super) struct Retelling<'a> {
    pub(super) block: &'a Block,
    pub(super) parts: &'a Parts,
    pub(super) found: Found,
    /// Where it is shown first.
    pub(super) first: Span,
    /// The place of the compiler's message, and that of each step of its backtrace.
    pub(super) places: Vec<Option<Span>>,
    /// Whether it lies in a template that the call has only asked for.
    pub(super) is_in_template: bool,
    /// Notes of our own.
    pub(super) help: Vec<(Span, String)>,
}

/// How much of a backtrace is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Backtrace {
    None,
    Folded,
    Whole,
}

fn shares_line(a: &Span, b: &Span) -> bool {
    a.source() == b.source()
        && a.start(PositionEncoding::Utf8).line() == b.start(PositionEncoding::Utf8).line()
}

fn macro_name(step: &Message) -> Option<&str> {
    step.quoted().next().map(|(_, name)| name).filter(|_| report::is_macro_note(&step.text))
}

/// Where the compiler's line has its place. It has none if that was read through bytes that are no text.
pub(super) fn place_in_header(message: &Message) -> Option<usize> {
    memchr::memmem::find(&message.header, message.place.as_bytes())
}

/// The compiler's line, with another place.
pub(super) fn moved(message: &Message, place: &str) -> Vec<u8> {
    let Some(at) = place_in_header(message) else { return message.header.clone() };
    [&message.header[..at], place.as_bytes(), &message.header[at + message.place.len()..]].concat()
}

impl Retelling<'_> {
    fn main(&self) -> &Message {
        &self.parts.main.message
    }

    fn is_moved(&self) -> bool {
        self.places[0].as_ref().is_none_or(|place| place.before() != self.first.before())
    }

    /// The compiler's underline with our caret, if both are drawn under the same line.
    fn merged_marks(&self) -> Option<String> {
        let ((line, ours), drawing) = (Gnu::drawing(&self.first), self.main().drawing());
        let [quoted, theirs] = &drawing[..] else { return None };
        (self.places[0].as_ref().is_some_and(|it| shares_line(it, &self.first))
            && *quoted == line.trim_end())
        .then_some(())?;
        // Its own caret is only at the call's name, or under all of the call.
        let caret = theirs.find('^')?;
        let is_at_call = self
            .found
            .call
            .as_ref()
            .zip(self.places[0].as_ref())
            .is_some_and(|(it, at)| it.before() == at.before());
        let dropped = if is_at_call {
            caret..theirs[caret..].find(' ').map_or(theirs.len(), |len| caret + len)
        } else {
            0..0
        };
        let mark = |cell: usize| match [&ours, theirs]
            .map(|marks| marks.as_bytes().get(cell).copied().unwrap_or(b' '))
        {
            [b' ', b'^' | b'~'] if !dropped.contains(&cell) => '~',
            [own, _] => char::from(own),
        };
        Some((0..ours.len().max(theirs.len())).map(mark).collect::<String>().trim_end().to_owned())
    }

    /// The lines that say how the first place's file was included, and which function or template it is in.
    fn context(&self, gnu: Gnu) -> Vec<u8> {
        let frames = self.found.location.frames().iter().filter(|frame| frame.kind() == FrameKind::Include);
        let includers =
            frames.map(|frame| frame.call()).filter(|call| !crate::source::is_virtual(call.source().name()));
        let lines = includers.map(|call| {
            let place = gnu.place(call);
            format!("In file included from {}:\n", place.rsplit_once(':').map_or("", |(line, _)| line))
        });
        let own = report::lines(&self.block.context)
            .into_iter()
            .filter(|(_, line)| !report::is_include_chain(line));
        lines.flat_map(String::into_bytes).chain(own.flat_map(|(raw, _)| raw).copied()).collect()
    }

    /// What to say of the compiler's own first place, if that is no longer first.
    fn former_note(&self) -> String {
        let (steps, call) = (&self.parts.main.steps, self.found.call.as_ref());
        let is_in_call = call.zip(self.places[0].as_ref()).is_some_and(|(call, place)| call.contains(place));
        let called = self.found.location.frames().iter().rfind(|frame| frame.kind() == FrameKind::Macro);
        let author = steps.first().filter(|step| report::is_call_note(&step.text)).and_then(macro_name);
        match (author, called) {
            _ if self.is_in_template => "in this template".to_owned(),
            (_, Some(frame)) if is_in_call => format!("through the macro '{}', called here", frame.name()),
            (Some(name), _) => format!("through the macro '{name}'"),
            _ => "the token comes from here".to_owned(),
        }
    }

    fn backtrace(&self, gnu: Gnu, depth: Backtrace, has_former: bool) -> Vec<u8> {
        let (main, steps) = (self.main(), self.parts.main.steps.iter().zip(&self.places[1..]));
        let former = has_former.then(|| (main, &self.places[0], self.former_note()));
        let steps = steps.map(|(step, place)| {
            let called = if report::is_call_note(&step.text) { ", called here" } else { "" };
            (
                step,
                place,
                macro_name(step)
                    .map_or(step.text.clone(), |name| format!("through the macro '{name}'{called}")),
            )
        });
        let is_telling = |(step, place, _): &(&Message, &Option<Span>, String)| {
            let is_shown = place.as_ref().is_some_and(|it| shares_line(it, &self.first)) && !step.is_rich();
            depth == Backtrace::Whole
                || (depth == Backtrace::Folded && !is_shown && !step.place.starts_with("<scratch"))
        };
        let steps: Vec<_> = former.into_iter().chain(steps.filter(is_telling)).collect();

        // Of the steps in other files than the call, only the innermost is drawn, unless the token was typed elsewhere.
        let user = self.found.call.as_ref().unwrap_or(&self.first).source();
        let is_foreign = |index: &usize| steps[*index].1.as_ref().is_none_or(|place| place.source() != user);
        let mut folded: Vec<usize> = (0..steps.len()).filter(is_foreign).collect();
        if self.parts.main.steps.first().is_some_and(|step| step.text.starts_with("in "))
            || self.is_in_template
        {
            folded.reverse();
        }
        let is_users = self.found.location.spelling().is_some_and(|spelling| spelling.source() == user);
        let is_alone = folded.len() == 1;
        folded.pop_if(|&mut innermost| is_alone || !is_users || steps[innermost].0.is_rich());
        folded.retain(|_| depth != Backtrace::Whole);

        let mut text = Vec::new();
        for (index, (step, _, note)) in steps.iter().enumerate() {
            if !folded.contains(&index) {
                text.extend(
                    gnu.header(&step.place, Severity::Note, note).bytes().chain(step.snippet.iter().copied()),
                );
            } else if index == folded[0] {
                let mut names: Vec<&str> =
                    folded.iter().filter_map(|&index| macro_name(steps[index].0)).collect();
                names.dedup();
                let note = match names[..] {
                    [outermost, .., innermost] => {
                        format!("through the macros from '{outermost}' to '{innermost}'")
                    }
                    _ => note.clone(),
                };
                let place = if step.place.is_empty() { gnu.place(&self.first) } else { step.place.clone() };
                text.extend(gnu.header(&place, Severity::Note, &note).bytes());
            }
        }
        text
    }

    /// One of the compiler's other notes. Of its backtrace only the far end is kept.
    fn note(&self, Traceback { message, steps }: &Traceback, gnu: Gnu, depth: Backtrace) -> Vec<u8> {
        let main = &self.parts.main;
        let is_told = |step: &Message| main.steps.iter().any(|told| told.place == step.place);
        if message.place == main.message.place && steps.iter().all(is_told) && !self.is_in_template {
            let is_new = message.drawing() != main.message.drawing() && message.is_rich();
            let snippet = if is_new { &message.snippet[..] } else { &[] };
            return [
                &if is_new || !self.is_moved() {
                    message.header.clone()
                } else {
                    moved(message, &gnu.place(&self.first))
                },
                snippet,
            ]
            .concat();
        }
        let kept = match depth {
            Backtrace::None => &[],
            Backtrace::Folded => &steps[steps.len().saturating_sub(1)..],
            Backtrace::Whole => &steps[..],
        };
        let kept = kept.iter().filter(|step| depth == Backtrace::Whole || !is_told(step));
        let is_quoted_above = self.is_in_template && message.place == gnu.place(&self.first);
        let own =
            [&message.includers[..], &message.header, if is_quoted_above { &[] } else { &message.snippet }]
                .concat();
        own.into_iter().chain(kept.flat_map(|step| [&step.header[..], &step.snippet].concat())).collect()
    }

    /// `count` is how often the call repeats this mistake.
    pub(super) fn text(&self, gnu: Gnu, depth: Backtrace, count: usize) -> Vec<u8> {
        let main = self.main();
        let gnu = Gnu { has_quotes: !main.snippet.is_empty(), has_gutter: main.has_gutter(), ..gnu };
        let (place, marks) = (gnu.place(&self.first), self.merged_marks());
        let head = match self.is_moved() {
            true => {
                [moved(main, &place), gnu.quote(&self.first, main.severity, marks.as_deref()).into()].concat()
            }
            false => [&main.header[..], &main.snippet].concat(),
        };
        // The lines about a template lead to it from the call.
        let mut text =
            if self.is_in_template { [head, self.context(gnu)] } else { [self.context(gnu), head] }.concat();
        for (span, note) in &self.help {
            let gnu = Gnu { has_quotes: gnu.has_quotes && !shares_line(span, &self.first), ..gnu };
            text.extend(gnu.note(span, note).bytes());
        }
        let is_said = marks.is_some()
            || (!main.is_rich() && self.places[0].as_ref().is_some_and(|it| shares_line(it, &self.first)));
        text.extend(self.backtrace(gnu, depth, self.is_moved() && !is_said));
        if count > 1 {
            text.extend(
                gnu.header(&place, Severity::Note, &format!("the macro repeats this {count} times")).bytes(),
            );
        }
        text.extend(self.parts.notes.iter().flat_map(|note| self.note(note, gnu, depth)));
        text.extend(&self.parts.rest);
        text
    }
}

/// An assembler's error at its true place, if that is on another line than the assembler said.
pub(super) fn reassembled(block: &Block, parts: &Parts, span: &Span, gnu: Gnu) -> Option<Vec<u8>> {
    let (main, place) = (&parts.main.message, gnu.place(span));
    (!place.starts_with(&format!("{}:", main.place))).then_some(())?;
    let head = gnu.header(&place, main.severity, &main.text) + &gnu.quote(span, main.severity, None);
    Some([&block.context, head.as_bytes(), &block.body[main.header.len() + main.snippet.len()..]].concat())
}
