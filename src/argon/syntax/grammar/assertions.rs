//! Tests, and the assertions in them.

use super::super::SyntaxKind as K;
use super::super::parser::{Parser, Problem};
use super::items::{braced, expect_tree};
use super::recovery::{self, terminator};
use super::{expressions, routines};

pub(super) fn test(p: &mut Parser<'_>) -> K {
    expressions::literal(p);
    if !p.at(K::LBrace) {
        p.expect(K::LBrace, "a test");
        return K::Test;
    }
    let open = p.position;
    braced(p, |p| {
        let has_left =
            |p: &Parser<'_>| recovery::at_item(p) && p.word(0) != "assert" && recovery::at_list_end(p, open);
        let mut has_note = false;
        while !recovery::at_block_end(p) && !has_left(p) {
            let start = p.position;
            if !assertion(p) {
                if !std::mem::replace(&mut has_note, true) {
                    p.complain(Problem::Unchecked(start..start + 1));
                }
                routines::loose_statement(p);
            }
        }
    });
    p.eat(K::Semicolon);
    K::Test
}

/// Takes an assertion that can be run, or nothing.
fn assertion(p: &mut Parser<'_>) -> bool {
    const WITHIN: &str = "an assertion";
    let (assertion, head) = (p.start(), p.position..p.position + 2);
    let kind = match (p.word(0), p.word(1), p.word(2)) {
        ("assert", "expands", _) => K::AssertExpands,
        ("assert", "rejects", _) => {
            let code_end = p.tokens.tree_end(head.end).filter(|_| p.nth(2) == K::LParen);
            if routines::holds_statements(p, code_end.unwrap_or(head.end)) {
                return false;
            }
            K::AssertRejects
        }
        ("assert", "derivable", _) | ("assert", "not", "derivable") => K::AssertDerivable,
        _ => return false,
    };
    p.bump_keyword();
    p.eat_keyword("not");
    p.bump_keyword();
    if kind == K::AssertDerivable {
        expressions::expect_expr(p, WITHIN);
    } else {
        if kind == K::AssertExpands || !p.at(K::LBrace) {
            expect_tree(p, K::LParen, WITHIN);
        }
        if kind == K::AssertExpands {
            p.expect(K::EqEq, WITHIN);
        }
        expect_tree(p, K::LBrace, WITHIN);
    }
    terminator(p, assertion, head, "`;`", WITHIN);
    p.finish(assertion, kind);
    true
}
