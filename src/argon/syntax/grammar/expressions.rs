//! The grammar of expressions and literals.

use super::super::SyntaxKind as K;
use super::super::parser::{Marker, Parser, Problem};
use super::{at_call, list, macro_call, members, name, path, recovery, routines, separated, types};

/// Words that start a form which is skipped unchecked.
const AGGREGATES: &[&str] =
    &["count", "sum", "min", "max", "avg", "collect", "exists", "forall", "match", "∀", "∃"];

/// `not` binds looser than a comparison, so that `not a == b` negates the comparison.
const NOT_POWER: u8 = 3;
const PREFIX_POWER: u8 = 7;

/// Whether `Name {` starts a record. In the condition of an `if` it starts the branch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Records {
    Allowed,
    Forbidden,
}

pub(super) fn expect_expr(p: &mut Parser<'_>, within: &'static str) {
    operand(p, 0, Records::Allowed, within);
}

/// Returns the kind of the expression, or `None` with nothing taken.
pub(super) fn expr(p: &mut Parser<'_>) -> Option<K> {
    binary(p, 0, Records::Allowed)
}

/// An atom of a rule: an expression, or the test `p: Cat`.
pub(super) fn atom(p: &mut Parser<'_>) -> bool {
    let atom = p.start();
    let is_negated = p.word(0) == "not" && p.nth(1) == K::Ident && p.nth(2) == K::Colon;
    if is_negated {
        p.bump_keyword();
    }
    let test = p.start();
    let is_there = expr(p).is_some();
    if is_there && p.eat(K::Colon) {
        types::expect_type(p, "a type test");
        p.finish(test, K::TypeTest);
    }
    if is_negated {
        p.finish(atom, K::PrefixExpr);
    }
    is_there
}

fn operand(p: &mut Parser<'_>, power: u8, records: Records, within: &'static str) {
    if binary(p, power, records).is_none() {
        p.missing(Problem::Expected("an expression", within));
    }
}

fn infix_power(p: &Parser<'_>) -> Option<u8> {
    Some(match (p.nth(0), p.word(0)) {
        (K::OrOr, _) | (_, "or") => 1,
        (K::AndAnd, _) | (_, "and") => 2,
        (K::EqEq | K::NotEq | K::Lt | K::LtEq | K::Gt | K::GtEq, _) => 4,
        (K::Plus | K::Minus, _) => 5,
        (K::Star | K::Slash | K::Percent, _) => 6,
        _ => return None,
    })
}

fn binary(p: &mut Parser<'_>, min_power: u8, records: Records) -> Option<K> {
    let left = p.start();
    if !p.descend() {
        return Some(K::Error);
    }
    let mut kind = unary(p, records);
    if kind.is_some() && min_power < PREFIX_POWER && p.nth(1) == K::Ident && p.eat_keyword("is") {
        p.eat_keyword("not");
        operand(p, PREFIX_POWER, Records::Forbidden, "a pattern");
        kind = Some(p.finish(left, K::IsExpr));
    }
    while let Some(power) = infix_power(p).filter(|&power| kind.is_some() && power >= min_power) {
        while infix_power(p) == Some(power) {
            if p.at(K::Ident) {
                p.bump_keyword()
            } else {
                p.bump()
            }
            operand(p, power + 1, records, "an operation");
        }
        kind = Some(p.finish(left, K::BinaryExpr));
    }
    p.ascend(1);
    kind
}

fn unary(p: &mut Parser<'_>, records: Records) -> Option<K> {
    let expr = p.start();
    if super::bounds::skip_misfit(p) {
        return Some(K::Error);
    }
    if p.at(K::Bang) || (p.at(K::Minus) && p.nth(1) != K::Number) || p.word(0) == "not" {
        let power = if matches!(p.tokens.text(p.position), "not" | "¬") { NOT_POWER } else { PREFIX_POWER };
        if !p.eat_keyword("not") {
            p.bump();
        }
        operand(p, power, records, "an operation");
        return Some(p.finish(expr, K::PrefixExpr));
    }
    let (mut kind, mut levels) = (primary(p, records)?, 0);
    while p.at(K::Dot) && p.descend() {
        p.bump();
        if name(p, "a field access") && p.at(K::LParen) {
            arg_list(p, "a call");
        }
        (kind, levels) = (p.finish(expr, K::FieldExpr), levels + 1);
    }
    p.ascend(levels);
    Some(kind)
}

pub(super) fn literal(p: &mut Parser<'_>) -> bool {
    let literal = p.start();
    match (p.nth(0), p.nth(1)) {
        (K::Minus, K::Number) => p.position += 2,
        (K::Number | K::String | K::Date, _) => p.bump(),
        _ if p.eat_keyword("true") || p.eat_keyword("false") => {}
        _ => return false,
    }
    p.finish(literal, K::Literal);
    true
}

fn primary(p: &mut Parser<'_>, records: Records) -> Option<K> {
    let expr = p.start();
    if literal(p) {
        return Some(K::Literal);
    }
    let kind = match (p.nth(0), p.word(0)) {
        (K::LParen, _) => return Some(bracketed(p)),
        (K::LBracket, _) => {
            list(p, K::LBracket, "an expression", "a list", |p| self::expr(p).is_some());
            K::ListExpr
        }
        (K::LBrace, _) if records == Records::Allowed && p.word(1) == "let" => {
            routines::function_block(p);
            return Some(K::Block);
        }
        (_, "if") => conditional(p),
        (_, "format") if p.nth(1) == K::Bang && p.nth(2) == K::LParen => {
            p.bump_keyword();
            p.bump();
            arg_list(p, "`format!`");
            K::FormatExpr
        }
        (_, "else" | "then") => return None,
        _ if at_call(p) => return Some(macro_call(p)),
        _ if at_aggregate(p, records) => aggregate(p),
        _ if recovery::at_own_word(p) => {
            path(p, "an expression");
            let is_record =
                matches!(p.nth(1), K::RBrace | K::DotDot) || (p.nth(1) == K::Ident && p.nth(2) == K::Colon);
            if p.at(K::LBrace) && records == Records::Allowed && is_record {
                return Some(record_fields(p, expr));
            } else if p.at(K::LParen) {
                arg_list(p, "a call");
                K::CallExpr
            } else {
                K::PathExpr
            }
        }
        _ => return None,
    };
    Some(p.finish(expr, kind))
}

fn bracketed(p: &mut Parser<'_>) -> K {
    let (group, closer) = (p.start(), p.nth(0).closer().unwrap_or(K::End));
    p.bump();
    p.closers.push(closer);
    if !atom(p) {
        p.missing(Problem::Expected("an expression", "brackets"));
    }
    if !p.at(closer) && !recovery::at_list_end(p, group.token) {
        let problem = Problem::Expected("an operator or the closing bracket", "an expression");
        recovery::skip(p, problem, |p| recovery::at_list_end(p, group.token));
    }
    p.closers.pop();
    recovery::close(p, group.token);
    p.finish(group, K::ParenExpr)
}

fn conditional(p: &mut Parser<'_>) -> K {
    const WITHIN: &str = "an `if`";
    let branch = |p: &mut Parser<'_>| {
        if p.at(K::LBrace) && p.word(1) == "let" {
            routines::function_block(p);
        } else if p.at(K::LBrace) {
            bracketed(p);
        } else {
            expect_expr(p, WITHIN);
        }
    };
    p.bump_keyword();
    operand(p, 0, Records::Forbidden, WITHIN);
    if p.at(K::LBrace) || p.eat_keyword("then") || p.expect(K::LBrace, WITHIN) {
        branch(p);
    }
    if p.eat_keyword("else") {
        branch(p);
    }
    K::IfExpr
}

pub(super) fn arg_list(p: &mut Parser<'_>, within: &'static str) {
    let arguments = p.start();
    list(p, K::LParen, "an expression", within, |p| expr(p).is_some());
    p.finish(arguments, K::ArgList);
}

/// The fields of the record that starts at `record`.
pub(super) fn record_fields(p: &mut Parser<'_>, record: Marker) -> K {
    const WITHIN: &str = "a record";
    list(p, K::LBrace, "a field", WITHIN, |p| {
        let field = p.start();
        if p.at(K::Ident) {
            members::own_name(p);
            p.expect(K::Colon, WITHIN);
        } else if !p.eat(K::DotDot) {
            return false;
        }
        expect_expr(p, WITHIN);
        p.finish(field, K::RecordField);
        true
    });
    p.finish(record, K::RecordExpr)
}

/// `count { … }`, `sum(x for x in xs)`, `match x { … }` or `forall x: T …`.
fn at_aggregate(p: &Parser<'_>, records: Records) -> bool {
    if !AGGREGATES.contains(&p.word(0)) {
        return false;
    }
    match p.nth(1) {
        K::LBrace => records == Records::Allowed,
        K::LParen => {
            let end = p.tokens.tree_end(p.position + 1).unwrap_or(0);
            let mut inside = std::iter::successors(Some(p.position + 2), |&index| p.tokens.tree_end(index))
                .take_while(|&index| index < end);
            inside.any(|index| matches!(p.tokens.text(index), "for" | "in" | "where" | "|" | ":" | ":-"))
        }
        K::Ident => {
            matches!(p.word(0), "exists" | "forall" | "match" | "∀" | "∃")
                && !p.starts_line(1)
                && !matches!(p.word(1), "and" | "or")
        }
        _ => false,
    }
}

fn aggregate(p: &mut Parser<'_>) -> K {
    p.complain(Problem::Unchecked(p.position..p.position + 1));
    p.bump_keyword();
    let is_quantifier = p.at(K::Ident) && p.tokens.text(p.position - 1) != "match";
    if is_quantifier && routines::attempt(p, quantified) {
        return K::QuantifierExpr;
    }
    while !matches!(p.nth(0), K::End | K::Semicolon | K::FatArrow) && !p.nth(0).is_closer() {
        let is_last = !is_quantifier
            && (p.at(K::LBrace) || (p.at(K::LParen) && AGGREGATES.contains(&p.tokens.text(p.position - 1))));
        recovery::bump_tree(p);
        if is_last {
            break;
        }
    }
    K::Unchecked
}

/// `b: T where atoms`. It takes all the atoms that follow.
fn quantified(p: &mut Parser<'_>) -> bool {
    const WITHIN: &str = "a quantifier";
    separated(p, K::Comma, "a name", WITHIN, types::param);
    if !p.eat_keyword("where") {
        return false;
    }
    separated(p, K::Comma, "an atom", WITHIN, atom);
    matches!(p.nth(0), K::End | K::Semicolon | K::FatArrow) || p.nth(0).is_closer()
}
