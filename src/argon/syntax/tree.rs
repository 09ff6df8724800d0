use std::fmt;
use std::hash::BuildHasher;
use std::iter::Peekable;
use std::ops::Range;

use rowan::{GreenNode, GreenNodeData, GreenToken, GreenTokenData, NodeOrToken};
use rustc_hash::FxBuildHasher;

use super::errors::{self, SyntaxError};
use super::lexer::lexemes;
use super::{Lexer, Parse, Position, SyntaxKind, SyntaxNode, parse};
use crate::expand::{Limit, Limits, Tokens};

/// The lossless syntax tree of one text, before or after expansion. Any text has one.
///
/// `Display` gives the text back, and `Debug` draws the tree.
///
/// ```
/// use spantrail::argon::Syntax;
///
/// let syntax = Syntax::parse("pub kind Person\nstruct Name;");
/// assert_eq!(syntax.to_string(), "pub kind Person\nstruct Name;");
/// assert_eq!(syntax.declared_names(), ["Person", "Name"]);
/// assert!(syntax.has_errors());
/// ```
#[derive(Clone)]
pub struct Syntax {
    green: GreenNode,
    pub(crate) errors: Vec<SyntaxError>,
}

impl Syntax {
    /// Parses a text, with the default nesting limit.
    pub fn parse(text: &str) -> Self {
        Self::with_nesting(text, Limits::new().get(Limit::Nesting))
    }

    pub(crate) fn with_nesting(text: &str, max_nesting: usize) -> Self {
        let mut buffer = Vec::new();
        let tokens = Tokens::lex(&Lexer, text, &mut buffer);
        let parse = parse(tokens, Position::Item, max_nesting);
        Self::build(text, &parse, parse.errors(tokens))
    }

    /// Lexes the text once more, so that a large file's tokens can be freed before its tree is made.
    pub(crate) fn build(text: &str, parse: &Parse, parser_errors: Vec<SyntaxError>) -> Self {
        let mut builder = Builder {
            text,
            lexemes: lexemes(text).peekable(),
            keywords: &parse.keywords,
            children: Vec::new(),
            recent_tokens: [const { None }; RECENT],
            recent_nodes: [const { None }; RECENT],
            next: 0,
            errors: Vec::new(),
        };
        parse.children(None).for_each(|index| builder.node(parse, index));
        builder.tokens_until(usize::MAX);
        let Builder { children, mut errors, .. } = builder;
        errors.extend(parser_errors);
        Self { green: GreenNode::new(raw(SyntaxKind::SourceFile), children), errors }
    }

    pub(crate) fn root(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    /// Whether the text breaks the grammar.
    pub fn has_errors(&self) -> bool {
        self.errors.iter().any(SyntaxError::is_error)
    }

    /// The names of the items, in order, with those of inline modules.
    pub fn declared_names(&self) -> Vec<String> {
        let is_item = |node: &SyntaxNode| {
            node.parent()
                .is_some_and(|list| matches!(list.kind(), SyntaxKind::SourceFile | SyntaxKind::ItemList))
        };
        let names = self.root().descendants().filter(|node| {
            node.kind() == SyntaxKind::Name && node.parent().is_some_and(|item| is_item(&item))
        });
        names.map(|name| name.text().to_string()).collect()
    }
}

impl Parse {
    pub(crate) fn errors(&self, tokens: Tokens<'_>) -> Vec<SyntaxError> {
        self.complaints.iter().map(|complaint| errors::from_parser(tokens, complaint)).collect()
    }
}

impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root().text().fmt(f)
    }
}

impl fmt::Debug for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#?}", self.root())
    }
}

fn raw(kind: SyntaxKind) -> rowan::SyntaxKind {
    rowan::SyntaxKind(kind as u16)
}

/// Equal tokens and nodes are shared through tables of this size. Rowan's own builder keeps all that it
/// has seen, and so gets slower for each token as a file outgrows the processor's cache.
const RECENT: usize = 512;

/// Children are shared before their parents, so an address tells whether two are equal.
fn address(element: NodeOrToken<&GreenNodeData, &GreenTokenData>) -> usize {
    match element {
        NodeOrToken::Node(node) => std::ptr::from_ref(node).addr(),
        NodeOrToken::Token(token) => std::ptr::from_ref(token).addr(),
    }
}

/// Puts trivia back between the parser's tokens. No node starts or ends with trivia.
struct Builder<'a, L: Iterator> {
    text: &'a str,
    lexemes: Peekable<L>,
    keywords: &'a [u32],
    /// The finished children of all open nodes.
    children: Vec<NodeOrToken<GreenNode, GreenToken>>,
    recent_tokens: [Option<GreenToken>; RECENT],
    recent_nodes: [Option<GreenNode>; RECENT],
    next: usize,
    errors: Vec<SyntaxError>,
}

impl<L: Iterator<Item = (SyntaxKind, Range<usize>)>> Builder<'_, L> {
    fn node(&mut self, parse: &Parse, index: usize) {
        let (node, range) = (parse.nodes[index], parse.nodes[index].tokens());
        self.tokens_until(range.start);
        if !range.is_empty() {
            self.trivia();
        }
        let first = self.children.len();
        parse.children(Some(index)).for_each(|child| self.node(parse, child));
        self.tokens_until(range.end);
        self.wrap(raw(node.kind), first);
    }

    /// Makes one node of the children from `first` on.
    fn wrap(&mut self, kind: rowan::SyntaxKind, first: usize) {
        let addresses = || {
            self.children[first..].iter().map(|child| match child {
                NodeOrToken::Node(node) => address(NodeOrToken::Node(node)),
                NodeOrToken::Token(token) => address(NodeOrToken::Token(token)),
            })
        };
        let hash = addresses().fold(u64::from(kind.0), |hash, child| FxBuildHasher.hash_one((hash, child)));
        let slot = &mut self.recent_nodes[hash as usize % RECENT];
        slot.take_if(|node| node.kind() != kind || !node.children().map(address).eq(addresses()));
        let children = self.children.drain(first..);
        let node = slot.get_or_insert_with(|| GreenNode::new(kind, children)).clone();
        self.children.push(node.into());
    }

    fn token(&mut self, kind: SyntaxKind, bytes: Range<usize>) {
        let text = &self.text[bytes.clone()];
        if matches!(kind, SyntaxKind::Comment | SyntaxKind::String) || !text.is_ascii() {
            errors::from_token(kind, text, bytes.start, &mut self.errors);
        }
        let slot = &mut self.recent_tokens[FxBuildHasher.hash_one(text) as usize % RECENT];
        slot.take_if(|token| token.kind() != raw(kind) || token.text() != text);
        self.children.push(slot.get_or_insert_with(|| GreenToken::new(raw(kind), text)).clone().into());
    }

    fn trivia(&mut self) {
        while let Some((kind, bytes)) = self.lexemes.next_if(|(kind, _)| kind.is_trivia()) {
            self.token(kind, bytes);
        }
    }

    fn tokens_until(&mut self, end: usize) {
        while self.next < end {
            self.trivia();
            let Some((kind, bytes)) = self.lexemes.next() else { return };
            let kind = match self.keywords.split_first() {
                Some((&first, rest)) if first as usize == self.next => {
                    self.keywords = rest;
                    SyntaxKind::Keyword
                }
                _ => kind,
            };
            self.token(kind, bytes);
            self.next += 1;
        }
    }
}
