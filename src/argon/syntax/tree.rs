use std::fmt;
use std::hash::BuildHasher;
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
        Self::build(tokens, &parse(tokens, Position::Item, max_nesting))
    }

    pub(crate) fn build(tokens: Tokens<'_>, parse: &Parse) -> Self {
        let mut builder = Builder {
            tokens,
            keywords: &parse.keywords,
            children: Vec::new(),
            recent_tokens: [const { None }; RECENT],
            recent_nodes: [const { None }; RECENT],
            next: 0,
            offset: 0,
            errors: Vec::new(),
        };
        parse.children(None).for_each(|index| builder.node(parse, index));
        builder.tokens_until(tokens.len());
        builder.trivia_until(tokens.whole_text().len());
        let Builder { children, mut errors, .. } = builder;
        errors.extend(parse.complaints.iter().map(|complaint| errors::from_parser(tokens, complaint)));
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
struct Builder<'a> {
    tokens: Tokens<'a>,
    keywords: &'a [u32],
    /// The finished children of all open nodes.
    children: Vec<NodeOrToken<GreenNode, GreenToken>>,
    recent_tokens: [Option<GreenToken>; RECENT],
    recent_nodes: [Option<GreenNode>; RECENT],
    next: usize,
    offset: usize,
    errors: Vec<SyntaxError>,
}

impl Builder<'_> {
    fn node(&mut self, parse: &Parse, index: usize) {
        let (node, range) = (parse.nodes[index], parse.nodes[index].tokens());
        self.tokens_until(range.start);
        if !range.is_empty() {
            self.trivia_until(self.tokens.bytes(range.clone()).start);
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
        let text = &self.tokens.whole_text()[bytes.clone()];
        errors::from_token(kind, text, bytes.start, &mut self.errors);
        let slot = &mut self.recent_tokens[FxBuildHasher.hash_one(text) as usize % RECENT];
        slot.take_if(|token| token.kind() != raw(kind) || token.text() != text);
        self.children.push(slot.get_or_insert_with(|| GreenToken::new(raw(kind), text)).clone().into());
        self.offset = bytes.end;
    }

    fn trivia_until(&mut self, end: usize) {
        let (start, gap) = (self.offset, &self.tokens.whole_text()[self.offset..end]);
        if gap == " " {
            return self.token(SyntaxKind::Whitespace, start..end);
        }
        lexemes(gap).for_each(|(kind, range)| self.token(kind, start + range.start..start + range.end));
    }

    fn tokens_until(&mut self, end: usize) {
        while self.next < end {
            let bytes = self.tokens.bytes(self.next..self.next + 1);
            self.trivia_until(bytes.start);
            let kind = match self.keywords.split_first() {
                Some((&first, rest)) if first as usize == self.next => {
                    self.keywords = rest;
                    SyntaxKind::Keyword
                }
                _ => self.tokens.tag(self.next).map_or(SyntaxKind::Other, SyntaxKind::from_tag),
            };
            self.token(kind, bytes);
            self.next += 1;
        }
    }
}
