//! Feeds the parser's flat output to rowan's builder, with the white space and comments that the parser skips.

use std::ops::Range;

use rowan::{GreenNode, GreenNodeBuilder, GreenToken, Language, NodeOrToken};

use super::errors::{self, SyntaxError};
use super::kind::Argon;
use super::lexer::lexemes;
use super::{Parse, SyntaxKind as K};
use crate::expand::Tokens;

/// A builder remembers each small node in order to share it, and grows slow as it does. So a new one takes over after
/// this many bytes.
const BYTES_PER_BUILDER: usize = 16 << 10;

/// The tree of one text, while it grows. No node but the root starts or ends with trivia.
pub(super) struct TreeSink<'a> {
    tokens: Tokens<'a>,
    builder: GreenNodeBuilder<'static>,
    /// The root's children from the builders before this one, and where in the text they end.
    built: Vec<NodeOrToken<GreenNode, GreenToken>>,
    built_len: usize,
    /// Whether to use [`separator_before`](Self::separator_before). No tree that is shown or edited does.
    is_compact: bool,
    /// The first token, and the first byte of the text, that are not in the tree yet.
    next: usize,
    offset: usize,
    errors: Vec<SyntaxError>,
}

impl<'a> TreeSink<'a> {
    pub(super) fn new(tokens: Tokens<'a>, is_compact: bool) -> Self {
        let (built, errors) = Default::default();
        Self { tokens, builder: Self::builder(), built, built_len: 0, is_compact, next: 0, offset: 0, errors }
    }

    fn builder() -> GreenNodeBuilder<'static> {
        let mut builder = GreenNodeBuilder::new();
        builder.start_node(Argon::kind_to_raw(K::SourceFile));
        builder
    }

    fn renew_builder(&mut self) {
        self.builder.finish_node();
        let part = std::mem::replace(&mut self.builder, Self::builder()).finish();
        self.built.extend(part.children().map(|child| child.to_owned()));
        self.built_len = self.offset;
    }

    /// Adds the top-level nodes of a parse, after those that are there.
    pub(super) fn items(&mut self, parse: &Parse) {
        let mut keywords = &parse.keywords[..];
        for index in parse.children(None) {
            self.node(parse, index, &mut keywords);
            if self.offset - self.built_len > BYTES_PER_BUILDER {
                self.renew_builder();
            }
        }
    }

    /// The tree, and what is wrong with its tokens.
    pub(super) fn finish(mut self) -> (GreenNode, Vec<SyntaxError>) {
        self.tokens_until(self.tokens.len(), &mut &[][..]);
        self.trivia_until(self.tokens.whole_text().len());
        self.renew_builder();
        (GreenNode::new(Argon::kind_to_raw(K::SourceFile), self.built), self.errors)
    }

    fn node(&mut self, parse: &Parse, index: usize, keywords: &mut &[u32]) {
        let (node, range) = (parse.nodes[index], parse.nodes[index].tokens());
        self.tokens_until(range.start, keywords);
        if !range.is_empty() {
            self.trivia_until(self.tokens.bytes(self.next..self.next + 1).start);
        }
        self.builder.start_node(Argon::kind_to_raw(node.kind));
        for child in parse.children(Some(index)) {
            if self.is_compact && matches!(node.kind, K::Body | K::Field) {
                self.separator_before(parse.nodes[child].tokens());
            }
            self.node(parse, child, keywords);
        }
        self.tokens_until(range.end, keywords);
        self.builder.finish_node();
    }

    /// Adds the `:`, `,` or `{` before a node as one token with the blanks after it. Rowan shares equal nodes
    /// only if they have at most three children, which `name: String` then has. Most of a model is fields.
    fn separator_before(&mut self, node: Range<usize>) {
        if let Some(kind @ (K::Colon | K::Comma | K::LBrace)) = self.tokens.tag(self.next).map(K::from_tag)
            && node.start == self.next + 1
            && !node.is_empty()
        {
            let (separator, end) = (self.tokens.bytes(self.next..node.start), self.tokens.bytes(node).start);
            if self.tokens.whole_text()[separator.end..end].trim_ascii().is_empty() {
                self.trivia_until(separator.start);
                self.token(kind, end - separator.start);
                self.next += 1;
            }
        }
    }

    /// `keywords` are the indices of the words still to come that the parser took as keywords.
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

    fn trivia_until(&mut self, end: usize) {
        match end.saturating_sub(self.offset) {
            0 => {}
            // No comment is this short, so most gaps need no lexer.
            1 => self.token(K::Whitespace, 1),
            _ => lexemes(&self.tokens.whole_text()[self.offset..end])
                .for_each(|(kind, bytes)| self.token(kind, bytes.len())),
        }
    }

    fn token(&mut self, kind: K, len: usize) {
        let text = &self.tokens.whole_text()[self.offset..self.offset + len];
        if matches!(kind, K::Comment | K::String) || !text.is_ascii() {
            errors::from_token(kind, text, self.offset, &mut self.errors);
        }
        self.builder.token(Argon::kind_to_raw(kind), text);
        self.offset += len;
    }
}
