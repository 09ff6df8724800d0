//! The grammar of types, generics and parameters.

use super::super::SyntaxKind as K;
use super::super::parser::{Parser, Problem};
use super::{at_call, list, macro_call, members, path, recovery};

pub(super) fn expect_type(p: &mut Parser<'_>, within: &'static str) {
    if !ty(p) {
        p.missing(Problem::Expected("a type", within));
    }
}

pub(super) fn ty(p: &mut Parser<'_>) -> bool {
    const WITHIN: &str = "a type";
    let ty = p.start();
    if super::bounds::skip_misfit(p) {
        return true;
    }
    if !(p.at(K::LBracket) || recovery::at_own_word(p)) {
        return false;
    } else if !p.descend() {
        return true;
    }
    if p.eat(K::LBracket) {
        expect_type(p, "a list type");
        if p.at(K::Semicolon) && p.tokens.tree_end(ty.token).is_some() {
            p.bump();
            range(p);
        }
        recovery::close(p, ty.token);
        p.finish(ty, K::ListType);
    } else if p.nth(1) == K::LParen && p.eat_keyword("fn") {
        list(p, K::LParen, "a type", WITHIN, self::ty);
        if p.expect(K::Arrow, WITHIN) {
            expect_type(p, WITHIN);
        }
        p.finish(ty, K::FnType);
    } else if at_call(p) {
        macro_call(p);
    } else if !super::slips::call_without_bang(p, &[K::LParen]) {
        path(p, WITHIN);
        if p.at(K::Lt) {
            list(p, K::Lt, "a type", WITHIN, self::ty);
        }
        p.finish(ty, K::PathType);
    }
    let mut levels = 1;
    while p.at(K::Question) && p.descend() {
        p.bump();
        p.finish(ty, K::OptionType);
        levels += 1;
    }
    p.ascend(levels);
    true
}

/// `2`, `1..3`, `1..=3`, `1..*`, `1..` or `>= 1`.
fn range(p: &mut Parser<'_>) {
    let _ = p.eat(K::GtEq) || p.eat(K::LtEq) || p.eat(K::EqEq);
    if !p.eat(K::Number) && !p.eat(K::Star) {
        p.missing(Problem::Expected("a number", "a cardinality"));
    }
    if p.eat(K::DotDot) || p.eat(K::DotDotEq) {
        let _ = p.eat(K::Number) || p.eat(K::Star);
    }
}

pub(super) fn cardinality(p: &mut Parser<'_>) {
    let cardinality = p.start();
    p.bump();
    range(p);
    recovery::close(p, cardinality.token);
    p.finish(cardinality, K::Cardinality);
}

pub(super) fn generics(p: &mut Parser<'_>) {
    if p.at(K::Lt) {
        let generics = p.start();
        list(p, K::Lt, "a name", "a list of type parameters", param);
        p.finish(generics, K::Generics);
    }
}

pub(super) fn param_list(p: &mut Parser<'_>, within: &'static str) {
    let params = p.start();
    list(p, K::LParen, "a parameter", within, param);
    p.finish(params, K::ParamList);
}

pub(super) fn param(p: &mut Parser<'_>) -> bool {
    let param = p.start();
    if !p.at(K::Ident) {
        return false;
    }
    members::own_name(p);
    let lacks_colon = p.at(K::Ident) && !p.starts_line(0) && p.nth(1) != K::Colon;
    if lacks_colon {
        p.expect(K::Colon, "a parameter");
    }
    if lacks_colon || p.eat(K::Subtype) || p.eat(K::Colon) {
        expect_type(p, "a parameter");
    }
    p.finish(param, K::Param);
    true
}
