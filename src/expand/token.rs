//! A host's tokens, and the pairing of their brackets into trees.

use std::ops::Range;

use super::Host;
use super::hygiene::{Mark, Marks};

/// What the expander needs to know of a token. White space is not a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenKind {
    /// An identifier or a keyword.
    Word,
    /// A number or a string.
    Literal,
    /// An opening bracket.
    Open,
    /// A closing bracket.
    Close,
    /// Any other token. `$` must be one by itself.
    Punct,
    /// A comment. It is skipped in matching, and copied with the text around it.
    Comment,
}

/// A token of the host's language.
///
/// [`Host`](super::Host) has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub(super) kind: TokenKind,
    pub(super) tag: u16,
    pub(super) start: u32,
    pub(super) end: u32,
    /// The tokens in the tree that starts here: 1, or a whole group, or 0 for a bracket that
    /// closes a group or has no partner.
    pub(super) width: u32,
}

impl Token {
    /// Makes a token from its byte range. That may be empty, as an `INDENT`'s is: such a token is
    /// told by its kind and its tag, and an empty bracket pairs only with another.
    #[inline]
    pub fn new(kind: TokenKind, range: Range<usize>) -> Self {
        let width = u32::from(!matches!(kind, TokenKind::Open | TokenKind::Close));
        Self { kind, tag: 0, start: range.start as u32, end: range.end as u32, width }
    }

    /// Attaches the host's own kind. Punctuation with the same tag, if it is not 0, matches in
    /// patterns however it is spelled.
    #[must_use]
    #[inline]
    pub fn with_tag(self, tag: u16) -> Self {
        Self { tag, ..self }
    }

    #[inline]
    pub(super) fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Lexes a text, and keeps only tokens that are in order and on its characters.
pub(super) fn lex(host: &(impl Host + ?Sized), text: &str, tokens: &mut Vec<Token>) {
    tokens.clear();
    host.lex(text, tokens);
    // In ASCII every offset is a character boundary, so tokens that are in order need no more checks.
    let last_end = tokens
        .iter()
        .try_fold(0, |end, token| (end <= token.start && token.start <= token.end).then_some(token.end));
    if last_end.is_some_and(|end| end as usize <= text.len()) && text.is_ascii() {
        return;
    }
    let mut end = 0;
    tokens.retain(|token| {
        let fits = end <= token.start && token.start <= token.end && text.get(token.bytes()).is_some();
        end = if fits { token.end } else { end };
        fits
    });
}

/// Drops the comments, and pairs the brackets.
pub(super) fn group(text: &str, tokens: &mut Vec<Token>) {
    const NO_GROUP: u32 = u32::MAX;
    tokens.retain(|token| token.kind != TokenKind::Comment);
    // Each unclosed bracket's `width` holds the index of the one around it: a stack that allocates nothing.
    let mut open = NO_GROUP;
    for index in 0..tokens.len() {
        let token = tokens[index];
        if token.kind == TokenKind::Open {
            tokens[index].width = std::mem::replace(&mut open, index as u32);
        } else if token.kind == TokenKind::Close
            && let Some(opener) = tokens.get_mut(open as usize)
        {
            let closer = text.as_bytes()[token.bytes()].last();
            let is_pair = match text.as_bytes()[opener.bytes()].first() {
                Some(b'(') => closer == Some(&b')'),
                Some(b'[') => closer == Some(&b']'),
                Some(b'{') => closer == Some(&b'}'),
                first => first.is_some() == closer.is_some(),
            };
            if is_pair {
                open = std::mem::replace(&mut opener.width, index as u32 + 1 - open);
            }
        }
    }
    while let Some(unclosed) = tokens.get_mut(open as usize) {
        open = std::mem::take(&mut unclosed.width);
    }
}

/// A sequence of tokens, without comments. An index past the end reads as no token.
///
/// [`Host`](super::Host) has an example.
#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    pub(super) text: &'a str,
    pub(super) tokens: &'a [Token],
    pub(super) marks: Marks<'a>,
}

impl<'a> Tokens<'a> {
    /// Lexes a text as the expander does, into `buffer`. No token has a mark.
    pub fn lex(host: &(impl Host + ?Sized), text: &'a str, buffer: &'a mut Vec<Token>) -> Self {
        lex(host, text, buffer);
        group(text, buffer);
        Self { text, tokens: buffer, marks: Marks::default() }
    }

    /// The whole text that the tokens were cut from.
    #[inline]
    pub fn whole_text(self) -> &'a str {
        self.text
    }

    /// The number of tokens.
    #[inline]
    pub fn len(self) -> usize {
        self.tokens.len()
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.tokens.is_empty()
    }

    /// A token's kind.
    #[inline]
    pub fn kind(self, index: usize) -> Option<TokenKind> {
        self.tokens.get(index).map(|token| token.kind)
    }

    /// The host's own kind of a token.
    #[inline]
    pub fn tag(self, index: usize) -> Option<u16> {
        self.tokens.get(index).map(|token| token.tag)
    }

    /// A token's text, or `""` past the end.
    #[inline]
    pub fn text(self, index: usize) -> &'a str {
        self.tokens.get(index).map_or("", |token| &self.text[token.bytes()])
    }

    /// The text from the first token to the last, with what stands between them.
    pub fn as_str(self) -> &'a str {
        &self.text[self.bytes(0..self.len())]
    }

    /// Which template typed a token, if one did.
    pub fn mark(self, index: usize) -> Option<Mark> {
        self.marks.at(self.tokens.get(index)?.start)
    }

    /// The index just past the token tree at `index`: one token, or a bracket and all that it holds.
    /// A closing bracket, or one that is never closed, starts no tree.
    #[inline]
    pub fn tree_end(self, index: usize) -> Option<usize> {
        let end = index + self.tokens.get(index)?.width as usize;
        (index < end && end <= self.len()).then_some(end)
    }

    /// Some of the tokens. The range is clamped.
    #[must_use]
    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        let end = range.end.min(self.len());
        Self { tokens: &self.tokens[range.start.min(end)..end], ..self }
    }

    /// Where a range of tokens stands in the [whole text](Self::whole_text). The range is clamped,
    /// and an empty one stands after the token before it.
    #[inline]
    pub fn bytes(self, range: Range<usize>) -> Range<usize> {
        let range = range.start..range.end.min(self.len());
        let end = range
            .end
            .checked_sub(1)
            .and_then(|last| self.tokens.get(last))
            .map_or(0, |last| last.end as usize);
        if range.is_empty() { end..end } else { self.tokens[range.start].start as usize..end }
    }

    /// The same tokens, as if their text began with the first. They have no marks.
    pub(super) fn rebased(self) -> Vec<Token> {
        let base = self.tokens.first().map_or(0, |first| first.start);
        self.tokens
            .iter()
            .map(|token| Token { start: token.start - base, end: token.end - base, ..*token })
            .collect()
    }

    /// Whether a range of tokens is a sequence of whole trees.
    pub(super) fn is_balanced(self, range: Range<usize>) -> bool {
        let mut index = range.start;
        while index < range.end {
            let Some(next) = self.tree_end(index) else { return false };
            index = next;
        }
        index == range.end
    }
}

impl std::fmt::Debug for Tokens<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries((0..self.len()).map(|index| self.text(index))).finish()
    }
}
