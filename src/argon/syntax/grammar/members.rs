//! The grammar of a body in braces, and of its members.

use super::super::SyntaxKind as K;
use super::super::parser::{Parser, Problem};
use super::{at_call, expressions, items, list, macro_call, name, path, path_len, path_of, types};

pub(super) fn body(p: &mut Parser<'_>, within: &'static str) {
    let body = p.start();
    list(p, K::LBrace, "a member", within, member);
    p.finish(body, K::Body);
}

pub(super) fn member(p: &mut Parser<'_>) -> bool {
    const WITHIN: &str = "a member";
    let member = p.start();
    if super::bounds::skip_misfit(p) {
        return true;
    }
    items::attributes(p);
    let _ = p.nth(1) == K::Ident && p.eat_keyword("mut");
    let len = path_len(p, 0);
    if at_call(p) {
        macro_call(p);
    } else if super::slips::call_without_bang(p, &[K::LParen]) {
        return true;
    } else if len == 0 {
        if p.position == member.token {
            return false;
        }
        p.missing(Problem::Expected("a name", WITHIN));
        p.finish(member, K::Error);
    } else if len == 3 && !p.word(2).starts_with(char::is_uppercase) {
        return bind(p);
    } else if len > 1 || matches!(p.nth(1), K::Comma | K::RBrace | K::End) {
        path_of(p, len);
        p.finish(member, K::CoverMember);
    } else {
        own_name(p);
        let is_assignment = p.eat(K::Eq);
        if is_assignment {
            expressions::expect_expr(p, WITHIN);
        } else {
            field_rest(p);
        }
        p.finish(member, if is_assignment { K::Assignment } else { K::Field });
    }
    true
}

/// A word that the caller knows to be a name, whatever follows it.
pub(super) fn own_name(p: &mut Parser<'_>) {
    let name = p.start();
    p.bump();
    p.finish(name, K::Name);
}

fn field_rest(p: &mut Parser<'_>) {
    const WITHIN: &str = "a field";
    if !p.expect(K::Colon, WITHIN) && p.starts_line(0) {
        return;
    }
    types::expect_type(p, WITHIN);
    if p.eat(K::Eq) {
        expressions::expect_expr(p, WITHIN);
    }
    let navigation = p.start();
    if p.nth(1) == K::Ident && p.eat_keyword("from") {
        path(p, WITHIN);
        if p.expect(K::Dot, WITHIN) {
            name(p, WITHIN);
        }
        p.finish(navigation, K::Navigation);
    }
}

pub(super) fn bind_list(p: &mut Parser<'_>, within: &'static str) {
    let binds = p.start();
    list(p, K::LBrace, "an axis", within, bind);
    p.finish(binds, K::BindList);
}

fn bind(p: &mut Parser<'_>) -> bool {
    const WITHIN: &str = "an axis binding";
    let (bind, len) = (p.start(), path_len(p, 0));
    if len == 0 {
        return false;
    }
    // In `a::b::c` with nothing after it, the last word is the value.
    path_of(p, if len > 1 && !matches!(p.nth(len), K::Colon | K::PathSep) { len - 2 } else { len });
    if !p.eat(K::PathSep) {
        p.expect(K::Colon, WITHIN);
    }
    let value = p.start();
    if !expressions::literal(p) && path(p, WITHIN) {
        p.finish(value, K::PathExpr);
    }
    p.finish(bind, K::Bind);
    true
}
