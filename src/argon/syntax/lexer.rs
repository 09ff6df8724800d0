//! Argon's tokens, as the expander takes them, and the strings and comments that need more than a pattern.

use std::ops::Range;

use logos::Logos;

use super::SyntaxKind;
use crate::expand::{Host, Site, Token, TokenKind, Tokens};

/// Every token of a text, with its white space and comments.
pub(super) fn lexemes(text: &str) -> impl Iterator<Item = (SyntaxKind, Range<usize>)> {
    SyntaxKind::lexer(text).spanned().map(|(kind, range)| (kind.unwrap_or(SyntaxKind::Other), range))
}

/// The byte range of each token of an Argon text, without comments.
///
/// ```
/// assert_eq!(spantrail::argon::tokens("A <: B // a subtype"), [0..1, 2..4, 5..6]);
/// ```
pub fn tokens(text: &str) -> Vec<Range<usize>> {
    let mut buffer = Vec::new();
    let tokens = Tokens::lex(&Lexer, text, &mut buffer);
    (0..tokens.len()).map(|index| tokens.bytes(index..index + 1)).collect()
}

/// The text of each token.
pub(crate) fn words(text: &str) -> Vec<&str> {
    tokens(text).into_iter().map(|token| &text[token]).collect()
}

/// A host that finds no calls: for text that has none left, and for compiling a macro on its own.
pub(crate) struct Lexer;

impl Host for Lexer {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        for (kind, range) in lexemes(text) {
            let class = match kind {
                SyntaxKind::Whitespace => continue,
                SyntaxKind::Comment => TokenKind::Comment,
                SyntaxKind::Ident => TokenKind::Word,
                SyntaxKind::Number | SyntaxKind::String | SyntaxKind::Date => TokenKind::Literal,
                SyntaxKind::LParen | SyntaxKind::LBracket | SyntaxKind::LBrace => TokenKind::Open,
                SyntaxKind::RParen | SyntaxKind::RBracket | SyntaxKind::RBrace => TokenKind::Close,
                _ => TokenKind::Punct,
            };
            // With no tag, a pattern compares these by their text.
            let tag = if kind == SyntaxKind::Other { 0 } else { kind as u16 };
            tokens.push(Token::new(class, range).with_tag(tag));
        }
    }

    fn find(&mut self, _: Tokens<'_>, _: u32, _: &mut Vec<Site>) {}

    fn fragments(&self) -> &[&'static str] {
        super::FRAGMENTS
    }
}

pub(crate) fn is_identifier(text: &str) -> bool {
    lexemes(text).next() == Some((SyntaxKind::Ident, 0..text.len()))
}

/// The length of a block comment's rest, after its `/*`, if it is closed. Comments nest.
pub(super) fn block_comment_len(rest: &str) -> Option<usize> {
    let (bytes, mut depth, mut at) = (rest.as_bytes(), 1_usize, 0);
    while depth > 0 {
        (depth, at) = match bytes.get(at..at + 2)? {
            b"/*" => (depth + 1, at + 2),
            b"*/" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

pub(super) fn block_comment(lexer: &mut logos::Lexer<'_, SyntaxKind>) {
    lexer.bump(block_comment_len(lexer.remainder()).unwrap_or(lexer.remainder().len()));
}

/// The offset of the first unescaped character of `text` that `is_end` accepts.
fn unescaped(text: &str, is_end: impl Fn(char) -> bool) -> Option<usize> {
    let mut is_escaped = false;
    text.char_indices().find_map(|(at, c)| {
        let ends = !is_escaped && is_end(c);
        is_escaped = !is_escaped && c == '\\';
        ends.then_some(at)
    })
}

fn is_curly_quote(c: char) -> bool {
    matches!(c, '\u{201c}' | '\u{201d}')
}

/// A string may run over lines only if what follows its end could follow a string. Otherwise it
/// lacks its quote, and stops at its line, so that the rest of the file keeps its meaning.
pub(super) fn string(lexer: &mut logos::Lexer<'_, SyntaxKind>) {
    let (rest, is_plain) = (lexer.remainder(), lexer.slice() == "\"");
    let stop = unescaped(rest, |c| matches!(c, '"' | '\n' | '\r') || (!is_plain && is_curly_quote(c)))
        .unwrap_or(rest.len());
    if !rest[stop..].is_empty() && !rest[stop..].starts_with(['\n', '\r']) {
        return lexer.bump(rest.ceil_char_boundary(stop + 1));
    }
    if let Some(curly) = rest[..stop].rfind('\u{201d}').filter(|_| !rest[..stop].contains('\u{201c}')) {
        return lexer.bump(rest.ceil_char_boundary(curly + 1));
    }
    let end = is_plain.then(|| unescaped(rest, |c| c == '"')).flatten();
    let ends_well =
        |&end: &usize| rest[end + 1..].trim_start().chars().next().is_none_or(|c| ",;)]}".contains(c));
    // What closes the line is more likely code than the string's own text.
    let unclosed = rest[..stop].trim_end_matches([';', ',', ')', '}', '{', ' ', '\t']).len();
    lexer.bump(end.filter(ends_well).map_or(unclosed, |end| end + 1));
}

/// The text between a string's quotes, if it has both.
pub(super) fn string_inside(token: &str) -> Option<&str> {
    let rest = &token[token.ceil_char_boundary(1)..];
    let end = unescaped(rest, |c| c == '"');
    end.map(|end| &rest[..end]).or_else(|| rest.strip_suffix(is_curly_quote))
}

/// What a string token stands for.
pub(crate) fn string_value(token: &str) -> String {
    let mut characters = string_inside(token).unwrap_or_default().chars();
    let mut value = String::new();
    while let Some(c) = characters.next() {
        value.push(match (c, (c == '\\').then(|| characters.next()).flatten()) {
            (_, Some('n')) => '\n',
            (_, Some('r')) => '\r',
            (_, Some('t')) => '\t',
            (_, Some('0')) => '\0',
            (_, Some('u')) if characters.as_str().starts_with('{') => {
                let digits: String = characters.by_ref().skip(1).take_while(|&c| c != '}').collect();
                u32::from_str_radix(&digits, 16)
                    .ok()
                    .and_then(char::from_u32)
                    .unwrap_or(char::REPLACEMENT_CHARACTER)
            }
            (c, escaped) => escaped.unwrap_or(c),
        });
    }
    value
}
