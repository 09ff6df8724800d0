//! Whether edits of the source make the change that a tool asked for in the expanded text.

use std::ops::Range;

use super::columns::is_wordy;
use crate::diagnostic::Edit;
use crate::provenance::{Expanded, Frame, FrameKind};
use crate::source::Span;

/// The macro calls that the character at an offset came through.
fn calls(text: &Expanded, character: Option<(usize, char)>) -> Vec<Frame> {
    let location = character.and_then(|(at, c)| text.resolve(text.range(at..at + c.len_utf8())).ok());
    let frames = location.iter().flat_map(|location| location.frames());
    frames.filter(|frame| frame.kind() == FrameKind::Macro).cloned().collect()
}

/// How many more brackets a text opens than it closes, and its commas outside them.
fn punctuation<'a>(parts: impl Iterator<Item = &'a str>) -> (isize, usize) {
    let (mut depth, mut commas, mut quote, mut is_escaped) = (0, 0, None, false);
    for c in parts.flat_map(str::chars) {
        match (c, quote) {
            _ if std::mem::take(&mut is_escaped) => {}
            ('\\', Some(_)) => is_escaped = true,
            (_, Some(open)) => quote = quote.filter(|_| c != open),
            ('"' | '\'', None) => quote = Some(c),
            ('(', None) => depth += 1,
            (')', None) => depth -= 1,
            (',', None) if depth <= 0 => commas += 1,
            _ => {}
        }
    }
    (depth, commas)
}

/// A call's text after its opening bracket and before its closing one, with the edits that lie there.
fn arguments<'a>(call: &'a Span, edits: &[&'a Edit]) -> Option<[Vec<&'a str>; 2]> {
    let (source, Range { start, end }) = (call.source().text(), call.range());
    let inside = start + call.text().strip_suffix(')')?.find('(')? + 1..end - 1;
    let (mut edited, mut at) = (Vec::new(), inside.start);
    for edit in edits.iter().filter(|edit| edit.span().source() == call.source()) {
        let range = edit.span().range();
        if at <= range.start && range.end <= inside.end {
            edited.extend([&source[at..range.start], edit.replacement()]);
            at = range.end;
        }
    }
    edited.push(&source[at..inside.end]);
    Some([vec![&source[inside]], edited])
}

/// Whether `edit`, which is one of `all`, has the effect of a change to `meant`. It has not if it
/// lands beyond the rest of a macro's output, or makes a call take other arguments.
pub(super) fn is_faithful(text: &Expanded, meant: Range<usize>, edit: &Edit, all: &[Edit]) -> bool {
    let is_visible = |&(_, c): &(usize, char)| !c.is_whitespace();
    let first_from =
        |from: usize| text.text()[from..].char_indices().find(is_visible).map(|(at, c)| (from + at, c));
    let before = calls(text, text.text()[..meant.start].char_indices().rfind(is_visible));
    let (within, after) = (calls(text, first_from(meant.start)), calls(text, first_from(meant.end)));
    let (span, mut around) = (edit.span(), before.iter().chain(&after));
    let overshoots = if meant.is_empty() {
        let is_at_edge = |call: &Span| [call.before(), call.after()].contains(span);
        before.iter().any(|frame| after.contains(frame) && is_at_edge(frame.call()))
    } else {
        around.any(|frame| span.contains(frame.call()))
    };
    let mut edits: Vec<&Edit> = all.iter().collect();
    edits.sort_by_key(|edit| edit.span().range().start);
    let keeps_arguments = |frame: &Frame| {
        arguments(frame.call(), &edits)
            .is_none_or(|[old, new]| punctuation(old.into_iter()) == punctuation(new.into_iter()))
    };
    !overshoots && before.iter().chain(&within).all(keeps_arguments)
}

/// Whether a message says that one word was meant for another, and its edit replaces neither. The columns were then
/// misread.
pub(super) fn misses_its_word(message: &str, old: &str, new: &str) -> bool {
    let quoted: Vec<&str> = message.split(['\'', '`', '\u{2018}', '\u{2019}']).skip(1).step_by(2).collect();
    let is_respelling = message.contains("did you mean") && new.chars().all(is_wordy);
    let names_old = |named: &[&str]| named.iter().any(|word| word.contains(old) || old.contains(word));
    is_respelling
        && quoted
            .split_last()
            .is_some_and(|(&meant, named)| meant == new && !named.is_empty() && !names_old(named))
}
