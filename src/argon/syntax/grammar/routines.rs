//! Standpoints, traits, `impl` blocks, queries, mutations and statements. The grammar of the last
//! four is published only in part, so a form of theirs that does not parse is skipped, and is no error.

use std::ops::Range;

use super::super::SyntaxKind as K;
use super::super::parser::{Marker, Parser, Problem};
use super::{expressions, items, list, members, name, path, recovery, separated, types};

/// Words that start a statement.
const VERBS: &[&str] = &["insert", "delete", "update", "require", "return", "emit", "select", "assert"];

/// Takes what `parse` takes if that has no error, and else nothing. Notes inside it are dropped, since
/// the construct as a whole has one.
pub(super) fn attempt(p: &mut Parser<'_>, parse: impl FnOnce(&mut Parser<'_>) -> bool) -> bool {
    let (position, nodes, keywords, complaints) =
        (p.position, p.output.nodes.len(), p.output.keywords.len(), p.output.complaints.len());
    let is_there = parse(p);
    let mut problems = p.output.complaints[complaints..].iter().map(|complaint| &complaint.problem);
    if problems.clone().any(|problem| matches!(problem, Problem::TooDeep)) {
        return true;
    }
    let is_good = is_there && problems.all(|problem| matches!(problem, Problem::Unchecked(_)));
    p.output.complaints.truncate(complaints);
    if !is_good {
        p.position = position;
        p.output.nodes.truncate(nodes);
        p.output.keywords.truncate(keywords);
    }
    is_good
}

/// What follows `trait`, `impl`, `query` or `mutate`.
pub(super) fn item(p: &mut Parser<'_>, keyword: &str) -> Option<K> {
    let head = p.position - 1..p.position + usize::from(keyword != "impl");
    let (kind, parse): (K, fn(&mut Parser<'_>) -> bool) = match keyword {
        "trait" => (K::Trait, trait_rest),
        "impl" => (K::Impl, impl_rest),
        _ => (K::Routine, routine_rest),
    };
    let kind = attempt(p, parse).then_some(kind)?;
    // A trait only declares, so nothing of it is left unevaluated until an `impl` uses it.
    if kind != K::Trait {
        p.complain(Problem::Unchecked(head));
    }
    Some(kind)
}

pub(super) fn standpoint(p: &mut Parser<'_>, item: Marker, head: Range<usize>) -> K {
    const WITHIN: &str = "a standpoint";
    name(p, WITHIN);
    if p.eat(K::Subtype) {
        let parents = p.start();
        separated(p, K::Comma, "a name", WITHIN, |p| p.at(K::Ident) && path(p, WITHIN));
        p.finish(parents, K::PathList);
    }
    items::module_rest(p, item, head, WITHIN)
}

/// Skips a `#[procmacro]` function. The checker's note on the attribute is its only one.
pub(super) fn procedural(p: &mut Parser<'_>) -> K {
    let (keyword, kind) = (p.position - 1, items::unchecked_item(p, "fn"));
    p.output
        .complaints
        .retain(|it| !matches!(&it.problem, Problem::Unchecked(head) if head.start == keyword));
    kind
}

fn trait_rest(p: &mut Parser<'_>) -> bool {
    name(p, "a trait");
    types::generics(p);
    let supertypes = p.start();
    if p.eat(K::Subtype) || p.eat(K::Colon) {
        while types::ty(p) && (p.eat(K::Comma) || p.eat(K::Plus)) {}
        p.finish(supertypes, K::Supertypes);
    }
    p.eat(K::Semicolon) || routine_list(p)
}

fn impl_rest(p: &mut Parser<'_>) -> bool {
    types::generics(p);
    types::ty(p) && (!p.eat_keyword("for") || types::ty(p)) && (p.eat(K::Semicolon) || routine_list(p))
}

fn routine_list(p: &mut Parser<'_>) -> bool {
    if !p.at(K::LBrace) {
        return false;
    }
    let routines = p.start();
    items::braced(p, |p| {
        while !recovery::at_block_end(p) {
            if !attempt(p, routine) {
                skip_statement(p);
            }
        }
    });
    p.finish(routines, K::RoutineList);
    p.eat(K::Semicolon);
    true
}

fn at_routine(p: &Parser<'_>) -> bool {
    matches!(p.word(0), "derive" | "check" | "fn" | "query" | "mutate")
}

fn routine(p: &mut Parser<'_>) -> bool {
    let routine = p.start();
    items::attributes(p);
    items::visibility(p);
    if !at_routine(p) {
        return false;
    }
    p.bump_keyword();
    let is_whole = routine_rest(p);
    p.finish(routine, K::Routine);
    is_whole
}

fn routine_rest(p: &mut Parser<'_>) -> bool {
    const WITHIN: &str = "a declaration";
    name(p, WITHIN);
    types::generics(p);
    let params = p.start();
    list(p, K::LParen, "a parameter", WITHIN, |p| {
        // A trait's rule may list types alone, as in `derive Old(Self)`.
        let is_type = p.word(0).starts_with(char::is_uppercase) && p.nth(1) != K::Colon;
        if !is_type {
            return types::param(p);
        }
        let param = p.start();
        types::ty(p);
        p.finish(param, K::Param);
        true
    });
    p.finish(params, K::ParamList);
    if p.eat(K::Arrow) {
        types::expect_type(p, WITHIN);
    }
    if p.at(K::LBrace) {
        block(p, loose_statement);
        p.eat(K::Semicolon);
        return true;
    }
    let body = p.start();
    if p.eat(K::Turnstile) {
        separated(p, K::Comma, "an atom", WITHIN, expressions::atom);
        p.finish(body, K::RuleBody);
    }
    if p.eat(K::Eq) || p.eat(K::FatArrow) {
        expressions::expect_expr(p, WITHIN);
    }
    p.eat(K::Semicolon) || recovery::at_block_end(p) || at_routine(p) || recovery::surely_at_item(p)
}

fn block(p: &mut Parser<'_>, statement: fn(&mut Parser<'_>)) {
    let block = p.start();
    items::braced(p, |p| {
        while !recovery::at_block_end(p) && !recovery::at_list_end(p, block.token) {
            statement(p);
        }
    });
    p.finish(block, K::Block);
}

/// The body of a function, where a slip is an error.
pub(super) fn function_block(p: &mut Parser<'_>) {
    const WITHIN: &str = "a block";
    let block = p.start();
    items::braced(p, |p| {
        while p.word(0) == "let" && p.nth(1) == K::Ident {
            let statement = p.start();
            binding(p);
            expressions::expect_expr(p, WITHIN);
            p.expect(K::Semicolon, WITHIN);
            p.finish(statement, K::Statement);
        }
        let is_returned = p.eat_keyword("return");
        expressions::expect_expr(p, WITHIN);
        let _ = is_returned && p.eat(K::Semicolon);
        if !recovery::at_list_end(p, block.token) {
            let problem = Problem::Expected("an operator or `}`", WITHIN);
            recovery::skip(p, problem, |p| recovery::at_list_end(p, block.token));
        }
    });
    p.finish(block, K::Block);
}

/// `let name: Type =`, if that is here.
fn binding(p: &mut Parser<'_>) {
    const WITHIN: &str = "a `let`";
    if p.nth(1) == K::Ident && p.eat_keyword("let") {
        let _ = p.nth(1) == K::Ident && p.eat_keyword("mut");
        members::own_name(p);
        if p.eat(K::Colon) {
            types::expect_type(p, WITHIN);
        }
        p.expect(K::Eq, WITHIN);
    }
}

/// Whether the braces at `open` hold a statement, and not only items.
pub(super) fn holds_statements(p: &Parser<'_>, open: usize) -> bool {
    let end = p.tokens.tree_end(open).unwrap_or(0);
    let inside = std::iter::successors(Some(open + 1), |&index| p.tokens.tree_end(index));
    let mut starts = inside
        .take_while(|&index| index + 1 < end)
        .filter(|&index| index == open + 1 || matches!(p.tokens.text(index - 1), ";" | "}"));
    starts.any(|index| {
        let (word, next) = (p.tokens.text(index), p.tokens.text(index + 1));
        next != "!"
            && (word == "let" || VERBS.contains(&word) || (word != "pub" && matches!(next, "(" | ".")))
    })
}

/// A statement, or else its tokens.
pub(super) fn loose_statement(p: &mut Parser<'_>) {
    if !attempt(p, statement) {
        skip_statement(p);
    }
}

fn statement(p: &mut Parser<'_>) -> bool {
    let statement = p.start();
    binding(p);
    if VERBS.contains(&p.word(0)) {
        p.bump_keyword();
    }
    if p.eat_keyword("rejects") && p.at(K::LParen) {
        recovery::token_tree(p);
    }
    if p.at(K::LBrace) {
        block(p, loose_statement);
    } else {
        while expressions::atom(p) && (p.eat(K::Comma) || p.eat_keyword("from") || p.eat_keyword("where")) {}
    }
    let is_whole = p.position > statement.token && (p.eat(K::Semicolon) || recovery::at_block_end(p));
    p.finish(statement, K::Statement);
    is_whole
}

fn skip_statement(p: &mut Parser<'_>) {
    let skipped = p.start();
    recovery::bump_tree(p);
    let is_next = |p: &Parser<'_>| {
        p.word(0) == "assert"
            || (p.nth(1) == K::Ident && at_routine(p))
            || p.tokens.text(p.position - 1) == ";"
    };
    while !recovery::at_block_end(p) && !is_next(p) {
        if p.nth(0).is_opener() { recovery::token_tree(p) } else { p.bump() }
    }
    p.finish(skipped, K::Unchecked);
}
