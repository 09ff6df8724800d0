//! Which place of a traced diagnostic must change.

use crate::provenance::{Expanded, FrameKind, PieceKind};
use crate::source::{Span, is_in_word};
use crate::toolchain::gcc::finder::Found;
use crate::toolchain::gcc::messages::Message;

/// A message quotes these as types, which says nothing of a call that happens to have them.
const KEYWORDS: &str = "void char short int long float double signed unsigned bool const struct enum union";

/// The one place among a call's arguments that has a word.
fn only(word: &str, call: &Span) -> Option<Span> {
    let (text, open) = (call.text(), call.text().find('(')?);
    let is_whole =
        |at: usize| !text[..at].ends_with(is_in_word) && !text[at + word.len()..].starts_with(is_in_word);
    let is_name =
        word.starts_with(|c: char| is_in_word(c) && !c.is_numeric()) && word.chars().all(is_in_word);
    (is_name && !KEYWORDS.split(' ').any(|keyword| keyword == word)).then_some(())?;
    let mut places = text.match_indices(word).map(|(at, _)| at).filter(|&at| at > open && is_whole(at));
    places.next().filter(|_| places.next().is_none()).map(|at| call.part(at..at + word.len()))
}

/// Whether a part of a pasted token was handed to the paste, and not typed beside its `##`.
fn is_handed_in(part: &Span) -> bool {
    let (text, range) = (part.source().text(), part.range());
    !text[..range.start].trim_end().ends_with("##") && !text[range.end..].trim_start().starts_with("##")
}

/// Whether a word is the token or the one after it, and a macro's body has it. An argument of that name is then another thing.
fn is_in_body(word: &str, found: &Found, text: &Expanded) -> bool {
    let is_written_at = |from: usize| {
        let rest = text.text()[from..].trim_start_matches(['-', '>', '.', ' ']);
        let start = text.text().len() - rest.len();
        rest.strip_prefix(word).is_some_and(|after| !after.starts_with(is_in_word))
            && text
                .resolve(text.range(start..start + word.len()))
                .is_ok_and(|it| it.kind() == PieceKind::Body)
    };
    found.bytes.as_ref().is_some_and(|bytes| is_written_at(bytes.start))
}

/// The word of the user's that a message is about, if it names one. `own` is the compiler's place.
pub(super) fn named_word(
    message: &Message,
    own: Option<&Span>,
    found: &Found,
    text: &Expanded,
) -> Option<Span> {
    let (call, location) = (found.call.as_ref()?, &found.location);
    // These say which of their words is wrong.
    let is_wrong = |before: &str| {
        ["named ", "undefined type ", "incomplete definition of type "].iter().any(|it| before.ends_with(it))
    };
    if let Some((_, wrong)) = message.quoted().find(|(before, _)| is_wrong(before)) {
        let word = wrong.rsplit(' ').next()?;
        return only(word, call).filter(|_| !is_in_body(word, found, text));
    }
    let token = found.bytes.clone().map(|bytes| &text.text()[bytes]);
    if message.subjects().any(|word| Some(word) == token) {
        let mut parts = location.operands().iter().filter(|part| part.source() == call.source());
        let part =
            parts.clone().find(|part| call.contains(part)).or_else(|| parts.find(|it| is_handed_in(it)));
        // A body's word that went on as an argument is an entry of a table, and no part of the macro that uses it.
        let mut macros = location.frames().iter().filter(|frame| frame.kind() == FrameKind::Macro).peekable();
        let is_entry = location.author() != macros.peek().copied()
            || macros.any(|it| it.call().source() != call.source());
        let entry =
            location.spelling().filter(|it| call.contains(it) || (is_entry && it.source() == call.source()));
        return part.or(entry).cloned();
    }
    // The compiler has chosen among the arguments already.
    if own.is_some_and(|own| call.contains(own) && Some(own) == location.spelling()) {
        return None;
    }
    let mut places = message.subjects().filter_map(|word| only(word, call));
    places.next().filter(|first| places.all(|other| other == *first))
}
