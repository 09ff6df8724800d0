//! A tree in a few bytes for each node and token: a fraction of rowan's size. A long text is kept in this form,
//! and is checked one *batch* of items at a time.
//!
//! The bytes are a walk over the tree. Each step starts with a kind, and a length takes 7 bits a byte.
//!
//! ```text
//! a token     kind, length
//! a node      kind, 0, its length here, its length in the text, its children, `End`
//! ```
//!
//! A node's lengths let a reader skip one that it knows. Each is a byte, and both are 0 if one is longer.

use std::ops::Range;

use super::errors::{self, SyntaxError};
use super::lexer::lexemes;
use super::{Parse, SyntaxKind as K};
use crate::expand::Tokens;

const _: () = assert!(K::COUNT <= 256, "a kind must fit in a byte");

/// A place between two top-level items.
#[derive(Clone, Copy, Default)]
pub(super) struct Cut {
    step: usize,
    /// In the text.
    pub(super) offset: usize,
}

pub(super) enum Step<'a> {
    Token(K, &'a str),
    Enter(K, Option<Content<'a>>),
    Leave,
}

/// All that is in a small node, with its kind. Nodes are equal if this is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Content<'a> {
    steps: &'a [u8],
    pub(super) text: &'a str,
}

/// What is left of a walk.
pub(super) struct Steps<'a> {
    steps: &'a [u8],
    text: &'a str,
}

/// The bytes of the step that enters a node.
const HEAD: usize = 4;

impl<'a> Steps<'a> {
    /// Goes past the node that was just entered.
    pub(super) fn skip_node(&mut self, content: Content<'a>) {
        (self.steps, self.text) =
            (&self.steps[content.steps.len() - HEAD..], &self.text[content.text.len()..]);
    }
}

impl<'a> Iterator for Steps<'a> {
    type Item = Step<'a>;

    #[inline]
    fn next(&mut self) -> Option<Step<'a>> {
        let (step, rest) = match *self.steps {
            [] => return None,
            [tag, ref rest @ ..] if tag == K::End as u8 => (Step::Leave, rest),
            [tag, 0, steps, text, ref rest @ ..] => {
                let content =
                    || Content { steps: &self.steps[..steps.into()], text: &self.text[..text.into()] };
                (Step::Enter(K::from_tag(tag.into()), (steps > 0).then(content)), rest)
            }
            [tag, ref rest @ ..] => {
                let (digits, rest) = rest.split_at(rest.iter().position(|&byte| byte < 0x80)? + 1);
                let len = digits.iter().rev().fold(0, |len, byte| (len << 7) | usize::from(byte & 0x7f));
                let text;
                (text, self.text) = self.text.split_at(len);
                (Step::Token(K::from_tag(tag.into()), text), rest)
            }
        };
        self.steps = rest;
        Some(step)
    }
}

pub(super) struct Packed {
    steps: Vec<u8>,
    /// The start, the places between batches, and the end.
    cuts: Vec<Cut>,
}

impl Packed {
    pub(super) fn whole(&self) -> Range<Cut> {
        self.cuts[0]..self.cuts[self.cuts.len() - 1]
    }

    pub(super) fn batches(&self) -> impl Iterator<Item = Range<Cut>> {
        self.cuts.windows(2).map(|pair| pair[0]..pair[1])
    }

    pub(super) fn steps<'a>(&'a self, text: &'a str, part: Range<Cut>) -> Steps<'a> {
        Steps { steps: &self.steps[part.start.step..part.end.step], text: &text[part.start.offset..] }
    }
}

/// Puts trivia back between the parser's tokens. No node starts or ends with trivia.
pub(super) struct Packer<'a> {
    tokens: Tokens<'a>,
    /// Whether the whole text is ASCII.
    is_ascii: bool,
    packed: Packed,
    /// The first token, and the first byte of the text, that are not packed yet.
    next: usize,
    offset: usize,
    errors: Vec<SyntaxError>,
}

impl<'a> Packer<'a> {
    pub(super) fn new(tokens: Tokens<'a>) -> Self {
        // Dense code takes about three bytes for each of its own, and what is left over is given back.
        let steps = Vec::with_capacity(tokens.whole_text().len() * 4);
        let packed = Packed { steps, cuts: vec![Cut::default()] };
        Self {
            tokens,
            is_ascii: tokens.whole_text().is_ascii(),
            packed,
            next: 0,
            offset: 0,
            errors: Vec::new(),
        }
    }

    /// Adds the top-level nodes of a parse, as the next batch.
    pub(super) fn batch(&mut self, parse: &Parse) {
        // The checker looks back from a word for a `$`, so the two must be in one tree.
        if self.next > 0 && self.tokens.text(self.next - 1) != "$" {
            self.cut();
        }
        let mut keywords = &parse.keywords[..];
        parse.children(None).for_each(|index| self.node(parse, index, &mut keywords));
    }

    /// The tree, and what is wrong with its tokens.
    pub(super) fn finish(mut self) -> (Packed, Vec<SyntaxError>) {
        self.tokens_until(self.tokens.len(), &mut &[][..]);
        self.trivia_until(self.tokens.whole_text().len());
        self.cut();
        self.packed.steps.shrink_to_fit();
        (self.packed, self.errors)
    }

    fn cut(&mut self) {
        self.packed.cuts.push(Cut { step: self.packed.steps.len(), offset: self.offset });
    }

    fn node(&mut self, parse: &Parse, index: usize, keywords: &mut &[u32]) {
        let (node, range) = (parse.nodes[index], parse.nodes[index].tokens());
        self.tokens_until(range.start, keywords);
        if !range.is_empty() {
            self.trivia_until(self.tokens.bytes(self.next..self.next + 1).start);
        }
        let (head, start) = (self.packed.steps.len(), self.offset);
        self.packed.steps.extend_from_slice(&[node.kind as u8, 0, 0, 0]);
        let (mut child, after) = (index + 1, parse.after(index));
        while child < after {
            self.node(parse, child, keywords);
            child = parse.after(child);
        }
        self.tokens_until(range.end, keywords);
        let steps = &mut self.packed.steps;
        steps.push(K::End as u8);
        if let (Ok(packed), Ok(text)) = (u8::try_from(steps.len() - head), u8::try_from(self.offset - start))
        {
            steps[head + 2..head + HEAD].copy_from_slice(&[packed, text]);
        }
    }

    #[inline]
    fn tokens_until(&mut self, end: usize, keywords: &mut &[u32]) {
        while self.next < end
            && let Some(tag) = self.tokens.tag(self.next)
        {
            let bytes = self.tokens.bytes(self.next..self.next + 1);
            self.trivia_until(bytes.start);
            let kind = match keywords.split_first() {
                Some((&first, rest)) if first as usize == self.next => {
                    *keywords = rest;
                    K::Keyword
                }
                _ => K::from_tag(tag),
            };
            self.token(kind, bytes.len());
            self.next += 1;
        }
    }

    #[inline]
    fn trivia_until(&mut self, end: usize) {
        match end.saturating_sub(self.offset) {
            0 => {}
            // No comment is this short.
            1 => self.token(K::Whitespace, 1),
            _ => self.gap(&self.tokens.whole_text()[self.offset..end]),
        }
    }

    #[inline(never)]
    fn gap(&mut self, text: &str) {
        lexemes(text).for_each(|(kind, bytes)| self.token(kind, bytes.len()));
    }

    #[inline]
    fn token(&mut self, kind: K, len: usize) {
        if self.is_ascii && len < 0x80 && !matches!(kind, K::Comment | K::String) {
            self.packed.steps.extend_from_slice(&[kind as u8, len as u8]);
        } else {
            self.unusual_token(kind, len);
        }
        self.offset += len;
    }

    /// A token that may be long, or have an error.
    #[inline(never)]
    fn unusual_token(&mut self, kind: K, mut len: usize) {
        let text = &self.tokens.whole_text()[self.offset..self.offset + len];
        if matches!(kind, K::Comment | K::String) || !text.is_ascii() {
            errors::from_token(kind, text, self.offset, &mut self.errors);
        }
        self.packed.steps.push(kind as u8);
        while len >= 0x80 {
            self.packed.steps.push(len as u8 | 0x80);
            len >>= 7;
        }
        self.packed.steps.push(len as u8);
    }
}
