//! Tells whether a line is a directive, and which.

use std::borrow::Cow;

use crate::c::env::{Dialect, Env};
use crate::c::lex::{DIRECTIVES, Kind, Lexeme};

/// If the lexeme at `at` is a `#`, the word after it, or `""` if there is none.
pub(super) fn directive_word<'t>(
    env: &Env<'_>,
    text: &'t str,
    at: usize,
    hash: Lexeme,
) -> Option<Cow<'t, str>> {
    let read = |start: usize, lexeme: Lexeme| match lexeme.is_split {
        true => env.syntax.characters(&text[..lexeme.end], start).map(|(c, _)| c).collect(),
        false => Cow::Borrowed(&text[start..lexeme.end]),
    };
    if !matches!(text.as_bytes()[at], b'#' | b'%' | b'?') || !matches!(&*read(at, hash), "#" | "%:") {
        return None;
    }
    let (start, word) = env.syntax.next_on_line(text, hash.end);
    let word = (word.kind == Kind::Identifier).then(|| read(start, word));
    Some(word.filter(|word| is_known(env, word)).unwrap_or_default())
}

pub(crate) fn is_known(env: &Env<'_>, word: &str) -> bool {
    match word {
        "elifdef" | "elifndef" => !env.syntax.lacks_elifdef,
        "embed" => env.options.has_embed(),
        _ => true,
    }
}

pub(crate) fn starts_directive(env: &Env<'_>, text: &str, at: usize, hash: Lexeme) -> bool {
    let is_plain = env.options.dialect == Dialect::Plain;
    let is_directive = |word: Cow<'_, str>| {
        !is_plain
            || (DIRECTIVES.contains(&&*word) && word != "embed")
            || matches!(env.syntax.next_on_line(text, hash.end).1.kind, Kind::Newline | Kind::End)
    };
    (!is_plain && &text[at..hash.end] == "#") || directive_word(env, text, at, hash).is_some_and(is_directive)
}
