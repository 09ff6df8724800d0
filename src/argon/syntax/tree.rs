//! The syntax tree that is kept of a text, with its errors.

use std::fmt;

use rowan::GreenNode;

use super::ast::is_item;
use super::errors::{self, SyntaxError};
use super::green::TreeSink;
use super::{Lexer, Parse, Position, Region, SyntaxKind, SyntaxNode, parse, parse_expanded};
use crate::expand::{Limit, Limits, Mark, Tokens};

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
        let (parse, mut sink) = (parse(tokens, Position::Item, max_nesting), TreeSink::new(tokens, false));
        sink.items(&parse);
        Self::finish(sink, tokens, &parse)
    }

    /// Parses an expanded text for the checker, and shows `visit` the flat tree of each top-level item.
    pub(crate) fn of_expanded(
        tokens: Tokens<'_>,
        regions: &mut dyn Iterator<Item = Region>,
        mark_of: &dyn Fn(usize) -> Option<Mark>,
        max_nesting: usize,
        visit: &mut dyn FnMut(&Parse),
    ) -> Self {
        let mut sink = TreeSink::new(tokens, true);
        let parse = parse_expanded(tokens, regions, mark_of, max_nesting, &mut |item| {
            visit(item);
            sink.items(item);
        });
        Self::finish(sink, tokens, &parse)
    }

    fn finish(sink: TreeSink<'_>, tokens: Tokens<'_>, parse: &Parse) -> Self {
        let (green, mut errors) = sink.finish();
        errors.extend(parse.complaints.iter().map(|complaint| errors::from_parser(tokens, complaint)));
        Self { green, errors }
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
