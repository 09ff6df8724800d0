//! The grammar's entry points, and the pieces that its productions share.

mod assertions;
mod bounds;
mod expressions;
mod items;
mod members;
mod recovery;
mod routines;
mod slips;
mod types;

pub(super) use bounds::Regions;
pub(crate) use bounds::{Region, parse_expanded};
pub(crate) use slips::declaring;

use super::SyntaxKind as K;
use super::parser::{Parse, Parser, Problem};
use crate::expand::{Measure, Tokens};

/// What a text is a list of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Position {
    Item,
    Member,
    Type,
    Expr,
}

impl Position {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Item => "a declaration",
            Self::Member => "a member",
            Self::Type => "a type",
            Self::Expr => "an expression",
        }
    }
}

/// Reads what stands at a position, and says whether it was there. Items are read as a whole list.
fn element_at(p: &mut Parser<'_>, position: Position) -> bool {
    match position {
        Position::Item => {
            items::items(p);
            true
        }
        Position::Member => members::member(p),
        Position::Type => types::ty(p),
        Position::Expr => expressions::expr(p).is_some(),
    }
}

pub(crate) fn parse(tokens: Tokens<'_>, position: Position, max_nesting: usize) -> Parse {
    let p = &mut Parser::new(tokens, max_nesting);
    while !p.at(K::End) {
        let before = p.position;
        element_at(p, position);
        if p.position == before {
            p.bump();
        }
    }
    std::mem::take(&mut p.output)
}

/// The fragments that Argon adds to the expander's own `tt` and `ident`.
pub(crate) const FRAGMENTS: &[&str] = &["path", "literal", "ty", "expr", "item", "vis", "meta"];

pub(crate) fn measure(fragment: &str, tokens: Tokens<'_>, max_nesting: usize) -> Measure {
    let p = &mut Parser::new(tokens, max_nesting);
    (p.is_building, p.is_balanced) = (false, true.into());
    let mut is_loose = false;
    let is_there = match fragment {
        "vis" => {
            items::visibility(p);
            true
        }
        "literal" => expressions::literal(p),
        "ty" => types::ty(p),
        "expr" => {
            let kind = expressions::expr(p);
            is_loose = matches!(kind, Some(K::BinaryExpr | K::PrefixExpr | K::IfExpr | K::IsExpr));
            kind.is_some()
        }
        "item" => recovery::at_item(p) && items::item(p),
        _ => p.at(K::Ident) && path(p, "a path"),
    };
    if fragment == "meta" && is_there && p.at(K::LParen) {
        recovery::token_tree(p);
    }
    let fault = p.output.complaints.iter().find(|complaint| match complaint.problem {
        Problem::MissingTerminator { is_sure, .. } => !is_sure,
        Problem::Unchecked(_) => false,
        _ => true,
    });
    match fault {
        Some(fault) => Measure::Stopped(fault.at),
        None if !is_there => Measure::Stopped(0),
        None if p.output.complaints.iter().any(|it| it.problem.is_error()) => Measure::Flawed(p.position),
        None if is_loose => Measure::Loose(p.position),
        None => Measure::Closed(p.position),
    }
}

fn name(p: &mut Parser<'_>, within: &'static str) -> bool {
    if !recovery::at_own_word(p) {
        p.missing(Problem::Expected("a name", within));
        return false;
    }
    members::own_name(p);
    true
}

/// The number of tokens in the path that starts `ahead`.
fn path_len(p: &Parser<'_>, ahead: usize) -> usize {
    let mut len = usize::from(p.nth(ahead) == K::Ident);
    while len > 0 && p.nth(ahead + len) == K::PathSep && p.nth(ahead + len + 1) == K::Ident {
        // A path that is half typed does not go on into the next line's declaration.
        let (word, next) = (p.word(ahead + len + 1), p.word(ahead + len + 2));
        if p.nth(ahead + len + 2) == K::Ident
            && next != "as"
            && p.starts_line(ahead + len + 1)
            && declaring().contains(&word)
        {
            break;
        }
        len += 2;
    }
    len
}

fn path(p: &mut Parser<'_>, within: &'static str) -> bool {
    if !recovery::at_own_word(p) {
        p.missing(Problem::Expected("a name", within));
        return false;
    }
    path_of(p, path_len(p, 0));
    true
}

fn path_of(p: &mut Parser<'_>, len: usize) {
    let path = p.start();
    p.position += len;
    p.finish(path, K::Path);
}

fn at_call(p: &Parser<'_>) -> bool {
    p.at(K::Ident) && p.nth(path_len(p, 0)) == K::Bang
}

fn macro_call(p: &mut Parser<'_>) -> K {
    let call = p.start();
    path_of(p, path_len(p, 0));
    p.bump();
    if p.nth(0).is_opener() {
        recovery::token_tree(p);
    } else if !slips::arguments_without_opener(p) {
        p.missing(Problem::Expected("`(`, `[` or `{`", "a macro call"));
    }
    p.finish(call, K::MacroCall)
}

/// A bracketed list with commas and an optional last one. `element` says whether it found one, and
/// takes nothing if it did not.
fn list(
    p: &mut Parser<'_>,
    opener: K,
    what: &'static str,
    within: &'static str,
    mut element: impl FnMut(&mut Parser<'_>) -> bool,
) {
    let (open, closer) = (p.position, opener.closer().unwrap_or(K::End));
    if !p.expect(opener, within) {
        return;
    }
    p.closers.push(closer);
    let mut last: Option<std::ops::Range<usize>> = None;
    while !p.at(closer) && !recovery::at_list_end(p, open) {
        let start = p.position;
        if p.at(K::Comma) {
            if last.take().is_none() {
                recovery::extra_comma(p);
            }
            p.bump();
            continue;
        }
        let complaints = p.output.complaints.len();
        if let Some(last) = last.clone() {
            p.complain(Problem::MissingComma(last));
        }
        if !element(p) || p.position == start {
            p.output.complaints.truncate(complaints);
            let expected = if last.is_some() { "`,` or the end of the list" } else { what };
            recovery::skip(p, Problem::Expected(expected, within), |p| {
                p.at(K::Comma) || p.at(closer) || recovery::at_list_end(p, open)
            });
        }
        last = Some(start..p.position);
    }
    p.closers.pop();
    recovery::close(p, open);
}

/// A list that no bracket ends, of at least one element.
fn separated(
    p: &mut Parser<'_>,
    separator: K,
    what: &'static str,
    within: &'static str,
    element: fn(&mut Parser<'_>) -> bool,
) {
    let mut is_first = true;
    loop {
        let start = p.position;
        let follows_comma = !std::mem::take(&mut is_first) && separator == K::Comma;
        let is_gap =
            (follows_comma && matches!(p.nth(0), K::Semicolon | K::FatArrow | K::LBrace)) || p.at(K::Comma);
        if is_gap {
            recovery::extra_comma(p);
        } else if !element(p) {
            p.missing(Problem::Expected(what, within));
        }
        if separator == K::Comma && p.position > start && slips::lacks_comma(p) {
            p.missing(Problem::MissingComma(start..p.position));
        } else if recovery::at_comma_for_terminator(p) || !p.eat(separator) {
            return;
        }
    }
}
