use std::fmt;
use std::sync::OnceLock;

use rowan::GreenNode;

use super::errors::{self, SyntaxError};
use super::grammar::parse_expanded;
use super::green::Builder;
use super::packed::{Packed, Packer};
use super::{Lexer, Parse, Position, Region, SyntaxKind, SyntaxNode, parse};
use crate::expand::{Limit, Limits, Mark, Tokens};

/// A text up to this long keeps its rowan tree once it is walked, which spares later walks building it.
const KEPT_BYTES: usize = 256 << 10;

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
    errors: Vec<SyntaxError>,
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
        let mut packer = Packer::new(tokens);
        packer.batch(&parse);
        let (packed, mut errors) = packer.finish();
        errors.extend(parse.errors(tokens));
        Self { green: Builder::new(text, &packed).file(packed.whole()), errors }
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

/// The tree of an expanded text. Its methods take that text.
pub(crate) struct ExpandedSyntax {
    packed: Packed,
    whole: OnceLock<GreenNode>,
    pub(crate) errors: Vec<SyntaxError>,
}

impl ExpandedSyntax {
    /// Parses a text, and shows `visit` the flat tree of each batch of items.
    pub(crate) fn parse(
        tokens: Tokens<'_>,
        regions: impl Iterator<Item = Region>,
        mark_of: &dyn Fn(usize) -> Option<Mark>,
        max_nesting: usize,
        mut visit: impl FnMut(&Parse),
    ) -> Self {
        let mut packer = Packer::new(tokens);
        let last = parse_expanded(tokens, regions, mark_of, max_nesting, &mut |batch| {
            visit(batch);
            packer.batch(batch);
        });
        let (packed, mut errors) = packer.finish();
        errors.extend(last.errors(tokens));
        Self { packed, whole: OnceLock::new(), errors }
    }

    pub(crate) fn root(&self, text: &str) -> SyntaxNode {
        let whole = self.whole.get_or_init(|| Builder::new(text, &self.packed).file(self.packed.whole()));
        SyntaxNode::new_root(whole.clone())
    }

    /// Visits roots that have each top-level item once, in order. A long text's are made one at a time.
    pub(crate) fn each_root(&self, text: &str, mut visit: impl FnMut(&SyntaxNode)) {
        if text.len() <= KEPT_BYTES || self.whole.get().is_some() {
            return visit(&self.root(text));
        }
        let mut builder = Builder::new(text, &self.packed);
        self.packed.batches().for_each(|batch| visit(&SyntaxNode::new_root(builder.file(batch))));
    }
}

impl Parse {
    fn errors(&self, tokens: Tokens<'_>) -> Vec<SyntaxError> {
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
