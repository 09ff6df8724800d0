//! Finds the calls and definitions of macros in a text, and what each call stands for.

use crate::argon::db::{self, Db, Module};
use crate::argon::syntax::{Parse, Position, SyntaxKind as K, unterminated_call};
use crate::expand::{Site, TokenKind, Tokens};

const POSITIONS: [Position; 4] = [Position::Item, Position::Member, Position::Type, Position::Expr];

/// A call's context is its module's number and its position. Context 0 is the file itself.
fn context(module_number: u32, position: Position) -> u32 {
    module_number * 4 + position as u32
}

/// What the calls of a context stand for.
pub(super) fn position(context: u32) -> Position {
    POSITIONS[context as usize % 4]
}

/// Turns the nodes of a flat tree into sites.
pub(super) struct Finder<'a> {
    pub(super) db: &'a dyn Db,
    pub(super) tokens: Tokens<'a>,
    pub(super) parse: &'a Parse,
    pub(super) is_file: bool,
    pub(super) takes_open_calls: bool,
    pub(super) sites: &'a mut Vec<Site>,
}

impl Finder<'_> {
    pub(super) fn children(&mut self, parent: Option<usize>, module: Module, position: Position) {
        let parse = self.parse;
        for index in parse.children(parent) {
            let (node, number) = (parse.nodes[index], || module.about(self.db).number);
            let site = match (node.kind, parent) {
                (K::MacroCall, _) => {
                    // A field, a function and a metaxis each hold a type and then an expression.
                    let is_typed = parent.is_some_and(|parent| {
                        matches!(parse.nodes[parent].kind, K::Field | K::Function | K::Metaxis)
                    });
                    let follows = |text: &str| is_typed && self.tokens.text(node.tokens().start - 1) == text;
                    let is_type = follows(":")
                        || follows("->")
                        || (follows("=")
                            && parent.is_some_and(|parent| parse.nodes[parent].kind == K::Metaxis));
                    self.call(index, parent).map(|site| {
                        site.in_context(context(number(), if is_type { Position::Type } else { position }))
                    })
                }
                (K::Attr, Some(item)) => self.attribute(index, item).map(|site| {
                    let is_member =
                        matches!(parse.nodes[item].kind, K::Field | K::Assignment | K::CoverMember);
                    site.on_member(is_member).in_context(context(
                        number(),
                        if is_member { Position::Member } else { Position::Item },
                    ))
                }),
                (K::TokenTree, Some(item)) if parse.nodes[item].kind == K::MacroDef => {
                    let name = parse.child(item, K::Name).map(|name| parse.nodes[name].tokens().start);
                    name.zip(self.inside(index))
                        .map(|(name, rules)| Site::definition(name, rules).in_context(number()))
                }
                _ => None,
            };
            self.sites.extend(site);
            if parse.after(index) == index + 1 || matches!(node.kind, K::MacroCall | K::Attr) {
                continue;
            }
            let name =
                parent.filter(|_| node.kind == K::ItemList).and_then(|item| parse.child(item, K::Name));
            let inner = name.map_or(module, |name| {
                db::block_module(self.db, module, self.tokens.text(parse.nodes[name].tokens().start))
            });
            let position = match node.kind {
                K::ItemList | K::ItemCall => Position::Item,
                K::Body => Position::Member,
                K::Supertypes
                | K::InstanceOf
                | K::Union
                | K::Param
                | K::PathType
                | K::OptionType
                | K::FnType
                | K::Payload
                | K::Impl
                | K::ListType => Position::Type,
                _ => Position::Expr,
            };
            self.children(Some(index), inner, position);
        }
    }

    /// The tokens inside a token tree that is whole.
    fn inside(&self, tree: usize) -> Option<std::ops::Range<usize>> {
        let tokens = self.parse.nodes[tree].tokens();
        (self.parse.after(tree) == tree + 1 && tokens.len() >= 2).then(|| tokens.start + 1..tokens.end - 1)
    }

    fn call(&self, index: usize, parent: Option<usize>) -> Option<Site> {
        let (parse, call) = (self.parse, self.parse.nodes[index].tokens());
        let tree = parse.child(index, K::TokenTree)?;
        let arguments = self
            .inside(tree)
            .or(self.takes_open_calls.then(|| parse.nodes[tree].tokens().start + 1..call.end))?;
        let site = Site::call(call.clone(), parse.nodes[index + 1].tokens(), arguments);
        Some(match parent.map(|parent| parse.nodes[parent].kind) {
            // With a bracket too many, the arguments may have ended early.
            Some(K::ItemCall)
                if parent.and_then(|item| parse.child(item, K::Error)).is_some()
                    && self.tokens.kind(call.end) == Some(TokenKind::Close) =>
            {
                return None;
            }
            Some(K::ItemCall) if self.tokens.text(call.end) == ";" => site.through(call.end + 1),
            // A template may end with a call, and leave the `;` to its own caller.
            Some(K::ItemCall)
                if self.tokens.text(call.end - 1) == "}"
                    || (!self.is_file && call.end == self.tokens.len()) =>
            {
                site
            }
            // Whatever else follows the call is still there to be reported after the expansion.
            Some(K::ItemCall) => match parse.lacks_terminator(call.end) {
                Some(true) => site.with_error(unterminated_call::<true>),
                Some(false) => site.with_error(unterminated_call::<false>),
                None => site,
            },
            Some(K::BinaryExpr | K::PrefixExpr | K::FieldExpr) => site.parenthesized(),
            _ => site,
        })
    }

    fn attribute(&self, index: usize, item: usize) -> Option<Site> {
        let (parse, attribute) = (self.parse, self.parse.nodes[index].tokens());
        let name = parse.nodes[parse.child(index, K::Path)?].tokens();
        let arguments =
            parse.child(index, K::TokenTree).map_or(Some(name.end..name.end), |tree| self.inside(tree))?;
        let end = parse.nodes[item].tokens().end;
        let is_whole = parse
            .children(Some(index))
            .all(|child| matches!(parse.nodes[child].kind, K::Path | K::TokenTree))
            && self.tokens.text(attribute.end - 1) == "]"
            && parse.nodes[item].kind != K::Error
            && std::iter::successors(Some(attribute.end), |&at| self.tokens.tree_end(at))
                .find(|&at| at >= end)
                == Some(end);
        (is_whole && self.tokens.slice(name.clone()).as_str() != "static")
            .then(|| Site::attribute(attribute.clone(), name, arguments, end))
            .map(|site| if parse.has_errors_in(attribute.end..end) { site.flawed() } else { site })
    }
}
