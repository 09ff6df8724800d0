//! The grammar of items, with their attributes and visibility.

use std::ops::Range;

use super::super::SyntaxKind as K;
use super::super::parser::{Marker, Parser, Problem};
use super::recovery::{self, ITEM_KEYWORDS, terminator, token_tree};
use super::{
    assertions, at_call, bounds, expressions, list, macro_call, members, name, path, path_len, path_of,
    routines, separated, slips, types,
};

pub(super) fn items(p: &mut Parser<'_>) {
    items_with(p, |_| {});
}

pub(super) fn items_with(p: &mut Parser<'_>, mut after_each: impl FnMut(&mut Parser<'_>)) {
    let (outer, depth) = (p.item, bounds::depth(p));
    while !bounds::at_items_end(p, depth) {
        p.item = p.position;
        if p.at(K::Semicolon) && p.position > 0 && matches!(p.tokens.text(p.position - 1), "}" | ";") {
            p.bump();
        } else if !slips::item(p) {
            recovery::skip_to_item(p, Problem::Expected("a declaration", "a module"));
        }
        after_each(p);
    }
    p.item = outer;
}

pub(super) fn attributes(p: &mut Parser<'_>) {
    while p.at(K::Hash) {
        let attribute = p.start();
        p.bump();
        let open = p.position;
        let is_open = p.expect(K::LBracket, "an attribute");
        if is_open || (p.at(K::Ident) && !p.starts_line(0)) {
            path(p, "an attribute");
            if p.at(K::LParen) {
                token_tree(p);
            }
        }
        match p.tokens.tree_end(open).filter(|&end| is_open && end > p.position + 1) {
            Some(end) if !p.starts_line(0) => {
                recovery::skip(p, Problem::Expected("`(` or `]`", "an attribute"), |p| p.position + 1 >= end)
            }
            _ => {}
        }
        if is_open {
            recovery::close(p, open);
        } else {
            p.eat(K::RBracket);
        }
        p.finish(attribute, K::Attr);
    }
}

pub(super) fn visibility(p: &mut Parser<'_>) {
    let visibility = p.start();
    if p.eat_keyword("pub") {
        if p.at(K::LParen) && (p.word(1) == "pkg" || p.is_building) {
            let open = p.position;
            p.bump();
            if !p.eat_keyword("pkg") {
                p.missing(Problem::Expected("`pkg`", "a visibility"));
                p.position += usize::from(p.nth(1) == K::RParen);
            }
            recovery::close(p, open);
        }
        p.finish(visibility, K::Visibility);
    }
}

/// Returns whether it took any token.
pub(super) fn item(p: &mut Parser<'_>) -> bool {
    let item = p.start();
    attributes(p);
    // An attribute that is no macro belongs to what the macro after it makes.
    while p.position > item.token && bounds::enter(p) {
        attributes(p);
    }
    let visible = p.position;
    visibility(p);
    // From here on, a word that starts a line is this item's own.
    let outer = std::mem::replace(&mut p.item, p.position);
    let kind = declaration(p, item);
    p.item = outer;
    if kind.is_none() && p.position == item.token {
        return false;
    } else if kind.is_none() {
        let problem = Problem::Expected("a declaration", "an item");
        if bounds::at_expansion(p) {
            p.missing(Problem::VisibleCall(visible..p.position))
        } else if recovery::at_block_end(p) || p.at(K::Hash) {
            p.missing(problem)
        } else {
            recovery::skip_to_item(p, problem)
        }
    }
    p.finish(item, kind.unwrap_or(K::Error));
    true
}

fn declaration(p: &mut Parser<'_>, item: Marker) -> Option<K> {
    if slips::eat_macro_rules(p) {
        return Some(macro_def(p));
    } else if at_call(p) {
        return Some(item_call(p, item));
    } else if slips::call_without_bang(p, &[K::LParen, K::LBracket, K::LBrace]) {
        p.eat(K::Semicolon);
        return Some(K::ItemCall);
    }
    let (keyword, head) = (p.word(0), p.position..p.position + 2);
    let is_keyword = p.nth(1) != K::PathSep
        && (ITEM_KEYWORDS.contains(&keyword)
            || matches!((keyword, p.nth(1)), ("disjoint", K::LBrace) | ("test", K::String)));
    if !is_keyword {
        return (keyword != "pub" && path_len(p, 0) > 0 && p.nth(path_len(p, 0)) == K::Ident)
            .then(|| concept_or_relation(p, item));
    }
    p.bump_keyword();
    Some(match keyword {
        "use" => use_item(p, item, head.start),
        "mod" => module(p, item, head),
        "standpoint" => routines::standpoint(p, item, head),
        "metaxis" => metaxis(p, item, head),
        "metatype" | "abstract" | "fixed" => metatype(p, item, keyword),
        "metarel" => metarel(p, item, head),
        "disjoint" | "complete" | "partition" => group(p, keyword),
        "struct" => struct_item(p, item, head),
        "enum" => enum_item(p),
        "fn" if (item.token..head.start).any(|at| p.tokens.text(at) == "procmacro") => {
            routines::procedural(p)
        }
        "fn" => function(p, item, head),
        "fact" | "not_fact" => fact(p, item, head.start),
        "derive" | "check" => rule(p, item, head, keyword == "check"),
        "macro" => macro_def(p),
        "test" => assertions::test(p),
        _ => routines::item(p, keyword).unwrap_or_else(|| unchecked_item(p, keyword)),
    })
}

fn item_call(p: &mut Parser<'_>, item: Marker) -> K {
    let head = p.position..p.position + path_len(p, 0) + 1;
    macro_call(p);
    if p.tokens.text(head.end) == "{" {
        p.eat(K::Semicolon);
    } else {
        terminator(p, item, head, "`;`", "a macro call");
    }
    K::ItemCall
}

fn use_item(p: &mut Parser<'_>, item: Marker, keyword: usize) -> K {
    if !use_tree(p) {
        p.missing(Problem::Expected("a path", "an import"));
    }
    terminator(p, item, keyword..p.position, "`::`, `as` or `;`", "an import");
    K::Use
}

fn use_tree(p: &mut Parser<'_>) -> bool {
    let tree = p.start();
    let has_path = recovery::at_own_word(p) && path(p, "an import");
    if has_path && p.eat_keyword("as") {
        name(p, "an import");
    } else if !has_path || p.eat(K::PathSep) {
        if p.at(K::LBrace) {
            if p.descend() {
                list(p, K::LBrace, "a path", "an import", use_tree);
                p.ascend(1);
            }
        } else if !p.eat(K::Star) {
            if !has_path {
                return false;
            }
            p.missing(Problem::Expected("a name, `*` or `{`", "an import"));
        }
    }
    p.finish(tree, K::UseTree);
    true
}

fn module(p: &mut Parser<'_>, item: Marker, head: Range<usize>) -> K {
    name(p, "a module");
    module_rest(p, item, head, "a module")
}

pub(super) fn module_rest(p: &mut Parser<'_>, item: Marker, head: Range<usize>, within: &'static str) -> K {
    if !p.at(K::LBrace) {
        terminator(p, item, head, "`{` or `;`", within);
        return K::Module;
    }
    let block = p.start();
    braced(p, items);
    p.finish(block, K::ItemList);
    p.eat(K::Semicolon);
    K::Module
}

pub(super) fn braced(p: &mut Parser<'_>, contents: impl FnOnce(&mut Parser<'_>)) {
    let open = p.position;
    if p.descend() {
        p.bump();
        p.closers.push(K::RBrace);
        contents(p);
        p.closers.pop();
        p.ascend(1);
        recovery::close(p, open);
    }
}

fn metaxis(p: &mut Parser<'_>, item: Marker, head: Range<usize>) -> K {
    const WITHIN: &str = "a metaxis";
    name(p, WITHIN);
    if !p.eat_keyword("for") {
        p.missing(Problem::Expected("`for`", WITHIN));
    }
    if p.at(K::LBracket) {
        token_tree(p);
    } else if p.at(K::Ident) && !p.starts_line(0) {
        p.bump_keyword();
    } else {
        p.missing(Problem::Expected("`metatype` or `metarel`", WITHIN));
    }
    if p.at(K::LBrace) {
        let values = p.start();
        list(p, K::LBrace, "a name", WITHIN, |p| {
            p.at(K::Ident) && {
                separated(p, K::Lt, "a name", WITHIN, |p| p.at(K::Ident) && name(p, WITHIN));
                true
            }
        });
        p.finish(values, K::NameList);
    } else if p.eat(K::Eq) {
        types::expect_type(p, WITHIN);
        if p.nth(1) == K::LBrace {
            refinement(p);
        } else if p.eat_keyword("where") {
            expressions::expect_expr(p, WITHIN);
        }
    }
    terminator(p, item, head, "`{`, `=` or `;`", WITHIN);
    K::Metaxis
}

fn metatype(p: &mut Parser<'_>, item: Marker, first: &str) -> K {
    const WITHIN: &str = "a metatype";
    if first == "abstract" {
        p.eat_keyword("fixed");
    }
    if first != "metatype" && !p.eat_keyword("metatype") {
        p.missing(Problem::Expected("`metatype`", WITHIN));
    }
    let head = p.position - 1..p.position + 1;
    name(p, WITHIN);
    p.expect(K::Eq, WITHIN);
    members::bind_list(p, WITHIN);
    terminator(p, item, head, "`;`", WITHIN);
    K::Metatype
}

fn metarel(p: &mut Parser<'_>, item: Marker, head: Range<usize>) -> K {
    const WITHIN: &str = "a metarel";
    name(p, WITHIN);
    types::generics(p);
    types::param_list(p, WITHIN);
    if p.at(K::LBrace) {
        members::bind_list(p, WITHIN);
    }
    terminator(p, item, head, "`{` or `;`", WITHIN);
    K::Metarel
}

fn type_clause(p: &mut Parser<'_>, introducer: K, separator: K, kind: K, within: &'static str) -> bool {
    let clause = p.start();
    let is_there = p.eat(introducer)
        || (introducer == K::Subtype && p.nth(1) == K::Ident && p.eat_keyword("specializes"));
    if is_there {
        separated(p, separator, "a type", within, types::ty);
        p.finish(clause, kind);
    }
    is_there
}

fn body_or_terminator(
    p: &mut Parser<'_>,
    item: Marker,
    head: Range<usize>,
    expected: &'static str,
    within: &'static str,
) {
    if p.at(K::LBrace) {
        members::body(p, within);
        p.eat(K::Semicolon);
    } else {
        terminator(p, item, head, expected, within);
    }
}

fn concept_or_relation(p: &mut Parser<'_>, item: Marker) -> K {
    let head = p.position..p.position + path_len(p, 0) + 1;
    path_of(p, head.len() - 1);
    name(p, "a concept");
    types::generics(p);
    if p.at(K::LParen) {
        const WITHIN: &str = "a relation";
        types::param_list(p, WITHIN);
        while p.at(K::LBracket) {
            types::cardinality(p);
        }
        type_clause(p, K::Subtype, K::Comma, K::Supertypes, WITHIN);
        body_or_terminator(p, item, head, "`[`, `<:`, `{` or `;`", WITHIN);
        return K::Relation;
    }
    const WITHIN: &str = "a concept";
    type_clause(p, K::Subtype, K::Comma, K::Supertypes, WITHIN);
    type_clause(p, K::Colon, K::Comma, K::InstanceOf, WITHIN);
    refinement(p);
    if type_clause(p, K::Eq, K::Pipe, K::Union, WITHIN) {
        p.eat(K::Semicolon);
    } else {
        body_or_terminator(p, item, head, "`<:`, `:`, `where`, `{`, `=` or `;`", WITHIN);
    }
    K::Concept
}

fn refinement(p: &mut Parser<'_>) {
    let refinement = p.start();
    if p.eat_keyword("where") || p.eat_keyword("iff") {
        list(p, K::LBrace, "a condition", "a refinement", expressions::atom);
        p.finish(refinement, K::Refinement);
    }
}

fn group(p: &mut Parser<'_>, keyword: &str) -> K {
    const WITHIN: &str = "a group";
    if keyword != "disjoint" {
        path(p, WITHIN);
    }
    let paths = p.start();
    list(p, K::LBrace, "a name", WITHIN, |p| p.at(K::Ident) && path(p, WITHIN));
    p.finish(paths, K::PathList);
    p.eat(K::Semicolon);
    K::Group
}

fn struct_item(p: &mut Parser<'_>, item: Marker, head: Range<usize>) -> K {
    name(p, "a struct");
    types::generics(p);
    body_or_terminator(p, item, head, "`{` or `;`", "a struct");
    K::Struct
}

fn enum_item(p: &mut Parser<'_>) -> K {
    const WITHIN: &str = "an enum";
    name(p, WITHIN);
    types::generics(p);
    let variants = p.start();
    list(p, K::LBrace, "a name", WITHIN, |p| {
        let is_there = p.at(K::Ident) && name(p, WITHIN);
        if is_there && p.at(K::LParen) {
            let payload = p.start();
            list(p, K::LParen, "a type", WITHIN, types::ty);
            p.finish(payload, K::Payload);
        }
        is_there
    });
    p.finish(variants, K::NameList);
    p.eat(K::Semicolon);
    K::Enum
}

fn function(p: &mut Parser<'_>, item: Marker, head: Range<usize>) -> K {
    const WITHIN: &str = "a function";
    name(p, WITHIN);
    types::generics(p);
    types::param_list(p, WITHIN);
    p.expect(K::Arrow, WITHIN);
    types::expect_type(p, WITHIN);
    if p.at(K::LBrace) {
        routines::function_block(p);
        p.eat(K::Semicolon);
        return K::Function;
    }
    p.expect(K::Eq, WITHIN);
    expressions::expect_expr(p, WITHIN);
    terminator(p, item, head, "an operator or `;`", WITHIN);
    K::Function
}

fn fact(p: &mut Parser<'_>, item: Marker, keyword: usize) -> K {
    path(p, "a fact");
    let head = keyword..p.position;
    expressions::arg_list(p, "a fact");
    terminator(p, item, head, "`;`", "a fact");
    K::Fact
}

fn rule(p: &mut Parser<'_>, item: Marker, head: Range<usize>, is_check: bool) -> K {
    let within = if is_check { "a check" } else { "a rule" };
    name(p, within);
    types::param_list(p, within);
    let body = p.start();
    if is_check || !p.at(K::Semicolon) {
        p.expect(K::Turnstile, within);
        separated(p, K::Comma, "an atom", within, expressions::atom);
        p.finish(body, K::RuleBody);
    }
    if is_check {
        p.expect(K::FatArrow, within);
        if p.word(0) == "Diagnostic" {
            let record = p.start();
            path_of(p, 1);
            expressions::record_fields(p, record);
        } else {
            p.missing(Problem::Expected("`Diagnostic`", within));
        }
    }
    terminator(p, item, head, if is_check { "`;`" } else { "`,` or `;`" }, within);
    if is_check { K::Check } else { K::Derive }
}

pub(super) fn expect_tree(p: &mut Parser<'_>, opener: K, within: &'static str) {
    if p.at(opener) { token_tree(p) } else { p.missing(Problem::Expected(opener.quoted(), within)) }
}

fn macro_def(p: &mut Parser<'_>) -> K {
    name(p, "a macro");
    if slips::after_macro_name(p) {
        expect_tree(p, K::LBrace, "a macro");
    }
    p.eat(K::Semicolon);
    K::MacroDef
}

pub(super) fn unchecked_item(p: &mut Parser<'_>, keyword: &str) -> K {
    let start = p.position - 1;
    if keyword != "impl" {
        name(p, "a declaration");
    }
    skip_unchecked(p, start, |p| {
        let has_body = p.tokens.text(p.position - 1) == "}" && (p.starts_line(0) || recovery::at_item(p));
        has_body
            || (p.starts_line(0)
                && recovery::surely_at_item(p)
                && p.indentation(p.position) <= p.indentation(start))
    });
    K::Unchecked
}

/// Skips balanced tokens through a `;`, or to where `ends`, and notes that they were not checked.
fn skip_unchecked(p: &mut Parser<'_>, start: usize, ends: impl Fn(&Parser<'_>) -> bool) {
    p.complain(Problem::Unchecked(start..p.position));
    while !recovery::at_block_end(p) && !p.eat(K::Semicolon) && !ends(p) {
        if p.nth(0).is_opener() { token_tree(p) } else { p.bump() }
    }
}
