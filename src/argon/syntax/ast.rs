//! Typed views of the tree. Any child may be absent, since any text has a tree.

use std::ops::Range;

pub(crate) use super::generated::*;
use super::{SyntaxKind, SyntaxNode, SyntaxToken};

pub(crate) trait AstNode: Sized {
    fn can_cast(kind: SyntaxKind) -> bool;

    fn cast(node: SyntaxNode) -> Option<Self>;

    fn syntax(&self) -> &SyntaxNode;

    fn bytes(&self) -> Range<usize> {
        self.syntax().text_range().into()
    }

    fn child<N: AstNode>(&self) -> Option<N> {
        self.syntax().first_child_by_kind(&N::can_cast).and_then(N::cast)
    }

    /// Asking by kind spares rowan a cursor for each child that is passed over.
    fn children<N: AstNode>(&self) -> impl Iterator<Item = N> + use<Self, N> {
        let first = self.syntax().first_child_by_kind(&N::can_cast);
        std::iter::successors(first, |node| node.next_sibling_by_kind(&N::can_cast)).filter_map(N::cast)
    }

    /// The elements of the child that is a list `L`.
    fn listed<L: AstNode, N: AstNode>(&self) -> impl Iterator<Item = N> + use<Self, L, N> {
        self.child::<L>().into_iter().flat_map(|list| list.children())
    }

    fn name_token(&self) -> Option<SyntaxToken> {
        self.child::<Name>()?.token()
    }

    /// The node's own tokens, without trivia.
    fn tokens(&self) -> impl Iterator<Item = SyntaxToken> + use<Self> {
        self.syntax()
            .children_with_tokens()
            .filter_map(rowan::NodeOrToken::into_token)
            .filter(|token| !token.kind().is_trivia())
    }

    fn has_token(&self, text: &str) -> bool {
        self.tokens().any(|token| token.text() == text)
    }

    /// Whether the parser complained anywhere inside it.
    fn is_broken(&self) -> bool {
        self.syntax().descendants().any(|node| matches!(node.kind(), SyntaxKind::Error | SyntaxKind::Missing))
    }
}

/// Whether a node stands in a file's or a module's list of items.
pub(crate) fn is_item(node: &SyntaxNode) -> bool {
    node.parent().is_some_and(|list| matches!(list.kind(), SyntaxKind::SourceFile | SyntaxKind::ItemList))
}

/// All tokens under a node, with trivia.
pub(crate) fn all_tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.descendants_with_tokens().filter_map(rowan::NodeOrToken::into_token)
}

/// Declares the view of one kind of node. `[T]` is all children of a type; `(T, n)` is the nth.
macro_rules! node {
    ($name:ident: $($accessor:ident: $shape:tt),*) => {
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub(crate) struct $name(super::SyntaxNode);

        impl super::ast::AstNode for $name {
            #[inline]
            fn can_cast(kind: super::SyntaxKind) -> bool {
                kind == super::SyntaxKind::$name
            }

            #[inline]
            fn cast(node: super::SyntaxNode) -> Option<Self> {
                (node.kind() == super::SyntaxKind::$name).then_some(Self(node))
            }

            fn syntax(&self) -> &super::SyntaxNode {
                &self.0
            }
        }

        #[allow(dead_code, reason = "every child of the grammar has an accessor")]
        impl $name { $(node!(@ $accessor $shape);)* }
    };
    (@ $accessor:ident [$child:ident]) => {
        pub(crate) fn $accessor(&self) -> impl Iterator<Item = $child> + use<> {
            super::ast::AstNode::children(self)
        }
    };
    (@ $accessor:ident ($child:ident, $nth:literal)) => {
        pub(crate) fn $accessor(&self) -> Option<$child> {
            match $nth {
                0 => super::ast::AstNode::child(self),
                nth => super::ast::AstNode::children(self).nth(nth),
            }
        }
    };
}
pub(super) use node;

/// Declares the view of a choice among kinds of node.
macro_rules! choice {
    ($name:ident: $($variant:ident),*) => {
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub(crate) enum $name { $($variant($variant),)* }

        impl super::ast::AstNode for $name {
            #[inline]
            fn can_cast(kind: super::SyntaxKind) -> bool {
                matches!(kind, $(super::SyntaxKind::$variant)|*)
            }

            #[inline]
            fn cast(node: super::SyntaxNode) -> Option<Self> {
                match node.kind() {
                    $(super::SyntaxKind::$variant => Some(Self::$variant($variant(node))),)*
                    _ => None,
                }
            }

            fn syntax(&self) -> &super::SyntaxNode {
                match self { $(Self::$variant(node) => &node.0,)* }
            }
        }
    };
}
pub(super) use choice;

impl Name {
    pub(crate) fn token(&self) -> Option<SyntaxToken> {
        self.syntax().first_token()
    }
}

impl Module {
    pub(crate) fn is_standpoint(&self) -> bool {
        self.has_token("standpoint")
    }
}

impl Path {
    pub(crate) fn segments(&self) -> impl Iterator<Item = SyntaxToken> + use<> {
        self.tokens().filter(|token| token.kind() == SyntaxKind::Ident)
    }

    /// The path's one word, if it has no more.
    pub(crate) fn as_word(&self) -> Option<SyntaxToken> {
        (self.syntax().green().children().len() == 1).then(|| self.syntax().first_token()).flatten()
    }
}

impl Expr {
    /// The expression inside any parentheses.
    pub(crate) fn bare(mut self) -> Self {
        while let Self::ParenExpr(group) = &self {
            let Some(inner) = group.expr() else { break };
            self = inner;
        }
        self
    }
}
