//! The parser's verbs. The grammar is written in these, one function for each production.
//!
//! - `at` looks, `eat` takes if it can, `bump` takes, and `expect` takes or reports.
//! - `start` and `finish` make a node of the tokens between them.

use std::cell::OnceCell;
use std::ops::Range;

use super::SyntaxKind as K;
use super::errors::slip::{Cure, Slip};
use super::grammar::{Position, Regions};
use crate::expand::Tokens;
use crate::provenance::ExpansionId;

/// A node of the flat tree, which lists each node before its descendants.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) kind: K,
    start: u32,
    end: u32,
    descendants: u32,
}

impl Node {
    pub(crate) fn tokens(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// What went wrong. Its ranges are of tokens in a [`Complaint`], and of bytes in a syntax error.
#[derive(Clone, Debug)]
pub(super) enum Problem {
    /// What the grammar wanted, and in which construct.
    Expected(&'static str, &'static str),
    /// `head` names the declaration. It is sure when a declaration or the end follows.
    MissingTerminator {
        declaration: Range<usize>,
        head: Range<usize>,
        is_sure: bool,
    },
    /// A token that was typed for another, and in which construct.
    TypedFor(&'static str, &'static str),
    /// An expansion is not the kind of thing that its call stands for.
    Misfit {
        made: Position,
        needed: Position,
        id: ExpansionId,
    },
    /// A visibility before a call or an attribute.
    VisibleCall(Range<usize>),
    MissingComma(Range<usize>),
    /// The token before the comma.
    ExtraComma(Range<usize>),
    Slip(Slip),
    /// The opening bracket or quote, and what would close it.
    Unclosed(Range<usize>, &'static str),
    TooDeep,
    Unchecked(Range<usize>),
    /// The character, and whether it is sure what was meant.
    Stray(char, bool),
}

impl Problem {
    pub(super) fn is_error(&self) -> bool {
        !matches!(self, Self::Unchecked(_))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Complaint {
    pub(super) problem: Problem,
    /// The token that the parser was at.
    pub(super) at: usize,
    /// The first token of the item that it was in.
    pub(super) item: usize,
    /// Whether the tokens ended there, at a wall or with the text.
    pub(super) is_at_end: bool,
}

/// The flat tree: the parser's list of events, which `green.rs` feeds to rowan's builder. Unlike that builder, it
/// can be cut back when an item is read again. The search for calls in each expansion reads it directly.
#[derive(Default)]
pub(crate) struct Parse {
    pub(crate) nodes: Vec<Node>,
    pub(super) keywords: Vec<u32>,
    pub(super) complaints: Vec<Complaint>,
}

impl Parse {
    /// The indices of a node's children, or of the top-level nodes.
    pub(crate) fn children(&self, parent: Option<usize>) -> impl Iterator<Item = usize> {
        let range = parent.map_or(0..self.nodes.len(), |index| index + 1..self.after(index));
        std::iter::successors(Some(range.start), move |&index| (index < range.end).then(|| self.after(index)))
            .take_while(move |&index| index < range.end)
    }

    pub(crate) fn child(&self, parent: usize, kind: K) -> Option<usize> {
        self.children(Some(parent)).find(|&index| self.nodes[index].kind == kind)
    }

    /// The errors that were met after the first of some tokens, up to their end.
    fn problems_in(&self, tokens: Range<usize>) -> impl Iterator<Item = &Problem> {
        let first = self.complaints.partition_point(|complaint| complaint.at <= tokens.start);
        let within = self.complaints[first..].iter().take_while(move |complaint| complaint.at <= tokens.end);
        within.filter(move |complaint| complaint.item < tokens.end).map(|complaint| &complaint.problem)
    }

    pub(crate) fn has_errors_in(&self, tokens: Range<usize>) -> bool {
        self.problems_in(tokens).any(Problem::is_error)
    }

    /// If a `;` is missing before a token, whether that is sure.
    pub(crate) fn lacks_terminator(&self, token: usize) -> Option<bool> {
        self.problems_in(token.saturating_sub(1)..token).find_map(|problem| match problem {
            Problem::MissingTerminator { is_sure, .. } => Some(*is_sure),
            _ => None,
        })
    }

    /// The index of the first node after one and its descendants.
    pub(crate) fn after(&self, index: usize) -> usize {
        index + 1 + self.nodes[index].descendants as usize
    }
}

#[derive(Clone, Copy)]
pub(super) struct Marker {
    node: usize,
    pub(super) token: usize,
}

pub(super) struct Parser<'a> {
    /// The tokens up to the next wall between expansions.
    pub(super) tokens: Tokens<'a>,
    pub(super) all_tokens: Tokens<'a>,
    pub(super) regions: Regions<'a>,
    pub(super) position: usize,
    pub(super) output: Parse,
    /// The first token of the current item.
    pub(super) item: usize,
    /// The closing brackets that the constructs around this one wait for.
    pub(super) closers: Vec<K>,
    /// Whether to build the tree. A fragment is only measured.
    pub(super) is_building: bool,
    pub(super) is_balanced: OnceCell<bool>,
    /// A token that is read as another, to see whether that cures an item.
    pub(super) mended: Option<(usize, Cure)>,
    pub(super) depth_left: usize,
    pub(super) has_halted: bool,
}

impl<'a> Parser<'a> {
    pub(super) fn new(tokens: Tokens<'a>, max_nesting: usize) -> Self {
        Self {
            tokens,
            all_tokens: tokens,
            regions: Regions::default(),
            position: 0,
            output: Parse::default(),
            item: 0,
            closers: Vec::new(),
            is_building: true,
            is_balanced: OnceCell::new(),
            mended: None,
            depth_left: max_nesting,
            has_halted: false,
        }
    }

    #[inline]
    pub(super) fn nth(&self, ahead: usize) -> K {
        if let Some((index, Cure::Punctuation(kind))) = self.mended
            && index == self.position + ahead
        {
            return kind;
        }
        self.kind_at(self.position + ahead)
    }

    /// The kind of a token as it was typed, mended or not.
    #[inline]
    pub(super) fn kind_at(&self, index: usize) -> K {
        self.tokens.tag(index).map_or(K::End, K::from_tag)
    }

    #[inline]
    pub(super) fn at(&self, kind: K) -> bool {
        self.nth(0) == kind
    }

    /// The text of an identifier, or `""` for any other token.
    #[inline]
    pub(super) fn word(&self, ahead: usize) -> &'a str {
        if let Some((index, Cure::Keyword(keyword))) = self.mended
            && index == self.position + ahead
        {
            return keyword;
        }
        if self.nth(ahead) == K::Ident { self.tokens.text(self.position + ahead) } else { "" }
    }

    #[inline]
    pub(super) fn bump(&mut self) {
        self.position = (self.position + 1).min(self.tokens.len());
    }

    #[inline]
    pub(super) fn eat(&mut self, kind: K) -> bool {
        let is_there = self.at(kind);
        // Not `+= usize::from(is_there)`: rustc 1.95 miscompiles that when it optimizes
        // (rust-lang/rust#158206).
        if is_there {
            self.position += 1;
        }
        is_there
    }

    pub(super) fn bump_keyword(&mut self) {
        if self.is_building {
            self.output.keywords.push(self.position as u32);
        }
        self.bump();
    }

    pub(super) fn eat_keyword(&mut self, keyword: &str) -> bool {
        let is_there = self.word(0) == keyword;
        if is_there {
            self.bump_keyword();
        }
        is_there
    }

    pub(super) fn expect(&mut self, kind: K, within: &'static str) -> bool {
        let is_there = self.eat(kind);
        if !is_there {
            self.missing(Problem::Expected(kind.quoted(), within));
        }
        is_there
    }

    #[inline]
    pub(super) fn start(&self) -> Marker {
        Marker { node: self.output.nodes.len(), token: self.position }
    }

    /// A marker may be finished again, to wrap its node in another.
    #[inline]
    pub(super) fn finish(&mut self, marker: Marker, kind: K) -> K {
        if self.is_building {
            let descendants = (self.output.nodes.len() - marker.node) as u32;
            self.output.nodes.insert(
                marker.node,
                Node { kind, start: marker.token as u32, end: self.position as u32, descendants },
            );
        }
        kind
    }

    /// Reports a problem, unless one was just reported at this token.
    pub(super) fn complain(&mut self, problem: Problem) {
        let last = self.output.complaints.last().filter(|last| last.problem.is_error() && problem.is_error());
        if !self.has_halted && last.is_none_or(|last| last.at != self.position || self.follows_wall(last)) {
            self.output.complaints.push(Complaint {
                problem,
                at: self.position,
                item: self.item,
                is_at_end: self.at(K::End),
            });
        }
    }

    /// Whether a complaint was about the wall before this token, and not about the token.
    fn follows_wall(&self, complaint: &Complaint) -> bool {
        complaint.is_at_end && !self.at(K::End)
    }

    /// Reports a problem, and marks the place in the tree.
    pub(super) fn missing(&mut self, problem: Problem) {
        self.complain(problem);
        self.finish(self.start(), K::Missing);
    }

    /// Takes one level of nesting. With none left, the rest of the text becomes one error, so the
    /// stack and the tree are never deeper than the limit.
    pub(super) fn descend(&mut self) -> bool {
        if self.depth_left == 0 {
            self.complain(Problem::TooDeep);
            let rest = self.start();
            (self.position, self.has_halted) = (self.tokens.len(), true);
            self.finish(rest, K::Error);
            return false;
        }
        self.depth_left -= 1;
        true
    }

    pub(super) fn ascend(&mut self, levels: usize) {
        self.depth_left += levels;
    }

    /// Whether a line ends before the token that is `ahead`.
    pub(super) fn starts_line(&self, ahead: usize) -> bool {
        self.starts_line_at(self.position + ahead)
    }

    pub(super) fn starts_line_at(&self, index: usize) -> bool {
        let gap = self.tokens.bytes(index..index).end..self.tokens.bytes(index..index + 1).start;
        index >= self.tokens.len() || self.tokens.whole_text()[gap].contains(['\n', '\r'])
    }

    /// The width of the white space that starts a token's line.
    pub(super) fn indentation(&self, index: usize) -> usize {
        let before = &self.tokens.whole_text()[..self.tokens.bytes(index..index + 1).start];
        let line = &before[before.rfind(['\n', '\r']).map_or(0, |end| end + 1)..];
        line.len() - line.trim_start_matches([' ', '\t']).len()
    }
}
