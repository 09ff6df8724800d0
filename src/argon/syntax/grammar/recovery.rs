//! How the parser finds its footing after an error.

use std::ops::Range;

use super::super::SyntaxKind as K;
use super::super::errors::slip::{Cure, Slip};
use super::super::parser::{Marker, Parser, Problem};
use super::{path_len, slips};

/// Words that start an item when a name follows.
pub(super) const ITEM_KEYWORDS: &[&str] = &[
    "use",
    "mod",
    "metaxis",
    "metatype",
    "metarel",
    "abstract",
    "fixed",
    "complete",
    "partition",
    "struct",
    "enum",
    "fn",
    "fact",
    "derive",
    "check",
    "macro",
    "trait",
    "impl",
    "query",
    "mutate",
    "standpoint",
    "not_fact",
];

/// Words that go on with a construct, and so are not the second word of a new item.
const CONNECTIVES: &[&str] =
    &["where", "iff", "from", "for", "as", "and", "or", "then", "else", "in", "is", "specializes"];

/// What other languages have for `<:`.
const SUBTYPE_WORDS: &[&str] = &["extends", "inherits", "subclasses"];

/// How far ahead an item's start is looked for behind attributes.
const ATTRIBUTE_LOOKAHEAD: usize = 16;

/// Whether an item could start here.
pub(super) fn at_item(p: &Parser<'_>) -> bool {
    let after = path_len(p, 0);
    p.at(K::Hash) || at_keyword_item(p, 0) || (after > 0 && matches!(p.nth(after), K::Ident | K::Bang))
}

pub(super) fn at_keyword_item(p: &Parser<'_>, ahead: usize) -> bool {
    match (p.word(ahead), p.nth(ahead + 1)) {
        ("pub", K::Ident | K::LParen)
        | ("disjoint" | "use", K::LBrace)
        | ("test", K::String)
        | ("impl", K::Lt) => true,
        (word, K::Ident) => ITEM_KEYWORDS.contains(&word) && !CONNECTIVES.contains(&p.word(ahead + 1)),
        _ => false,
    }
}

/// Whether what starts here can hardly be anything but an item: `pub`, a keyword and a name, or two
/// words on a line and then what follows a declaration's name.
pub(super) fn surely_at_item(p: &Parser<'_>) -> bool {
    let mut ahead = 0;
    for _ in 0..ATTRIBUTE_LOOKAHEAD {
        let Some(end) = p.tokens.tree_end(p.position + ahead + 1).filter(|_| p.nth(ahead) == K::Hash) else {
            break;
        };
        ahead = end - p.position;
    }
    if p.nth(ahead) != K::Ident {
        return false;
    }
    let name = ahead + path_len(p, ahead);
    let has_two_words =
        p.nth(name) == K::Ident && !CONNECTIVES.contains(&p.word(name)) && !p.starts_line(name);
    if !has_two_words {
        let is_call = p.nth(name) == K::Bang
            && p.tokens
                .tree_end(p.position + name + 1)
                .is_some_and(|end| p.nth(end - p.position) == K::Semicolon);
        return (is_call
            && p.starts_line(ahead)
            && p.indentation(p.position + ahead) <= p.indentation(p.item))
            || (p.nth(name) != K::Ident && at_keyword_item(p, ahead));
    }
    let is_operator =
        matches!(p.word(ahead), "not" | "if" | "assert" | "derivable" | "match" | "forall" | "exists");
    let goes_on = matches!(
        p.nth(name + 1),
        K::Semicolon | K::LBrace | K::Subtype | K::LParen | K::Lt | K::Eq | K::Colon | K::Ident
    ) || (p.starts_line(name + 1) && !p.nth(name + 1).is_closer());
    at_keyword_item(p, ahead) || (!is_operator && goes_on)
}

/// Whether there is a word here that belongs to the current construct, and not to the next line's item.
#[inline]
pub(super) fn at_own_word(p: &Parser<'_>) -> bool {
    p.at(K::Ident)
        && !(matches!(p.nth(1), K::Ident | K::LParen | K::LBrace | K::String)
            && p.position != p.item
            && at_next_item(p))
}

fn at_next_item(p: &Parser<'_>) -> bool {
    p.position > 0 && if p.starts_line(0) { surely_at_item(p) } else { at_keyword_item(p, 0) && p.is_seam(0) }
}

/// Whether a `,` stands here at the end of a declaration, with the next one after it.
pub(super) fn at_comma_for_terminator(p: &mut Parser<'_>) -> bool {
    if !p.eat(K::Comma) {
        return false;
    }
    let is_level = || at_keyword_item(p, 0) || p.indentation(p.position) <= p.indentation(p.item);
    let is_last = p.at(K::End) || (p.at(K::Hash) && p.starts_line(0)) || (at_next_item(p) && is_level());
    p.position -= 1;
    is_last
}

/// Whether a list must end here, though its closing bracket has not come.
pub(super) fn at_list_end(p: &Parser<'_>, open: usize) -> bool {
    match p.nth(0) {
        K::End => true,
        K::Ident | K::Hash => {
            p.nth(1) != K::Colon && (p.starts_line(0) || group_end(p, open).is_none()) && is_outside(p, open)
        }
        K::Semicolon | K::Turnstile | K::Arrow | K::FatArrow | K::LBrace => group_end(p, open).is_none(),
        kind if kind.is_closer() => p.closers.contains(&kind),
        _ => {
            p.starts_line(0)
                && group_end(p, open).is_none()
                && p.indentation(p.position) <= p.indentation(open)
        }
    }
}

fn is_outside(p: &Parser<'_>, open: usize) -> bool {
    surely_at_item(p) && group_end(p, open).is_none()
}

/// The end of the group at `open`, if its closing bracket can be trusted to be its own. In a text
/// that lacks a bracket somewhere, that takes equal indentation.
fn group_end(p: &Parser<'_>, open: usize) -> Option<usize> {
    let end = p.tokens.tree_end(open).filter(|&end| end > open + 1)?;
    let is_balanced = *p.is_balanced.get_or_init(|| {
        std::iter::successors(Some(0), |&index| p.all_tokens.tree_end(index)).last()
            == Some(p.all_tokens.len())
    });
    let is_one_line = || !p.tokens.slice(open..end).as_str().contains(['\n', '\r']);
    (is_balanced || is_one_line() || p.indentation(end - 1) >= p.indentation(open)).then_some(end)
}

/// Takes the bracket that closes the one at `open`, or reports that it is missing.
pub(super) fn close(p: &mut Parser<'_>, open: usize) {
    if !p.kind_at(open).closer().is_some_and(|closer| p.eat(closer)) {
        unclosed(p, open);
    }
}

fn unclosed(p: &mut Parser<'_>, open: usize) {
    p.missing(Problem::Unclosed(open..open + 1, p.kind_at(open).closer().map_or("", K::quoted)));
}

/// Reports the comma that is here, or else the one before.
pub(super) fn extra_comma(p: &mut Parser<'_>) {
    let comma = p.position - usize::from(p.tokens.text(p.position) != ",");
    p.complain(Problem::ExtraComma(comma.saturating_sub(1)..comma));
}

/// Takes one token, or a whole group.
pub(super) fn bump_tree(p: &mut Parser<'_>) {
    p.position = group_end(p, p.position).unwrap_or((p.position + 1).min(p.tokens.len()));
}

/// Reports a problem, and makes an error node of at least one token, up to where `resumes`.
pub(super) fn skip(p: &mut Parser<'_>, problem: Problem, resumes: impl Fn(&Parser<'_>) -> bool) {
    p.complain(problem);
    let junk = p.start();
    bump_tree(p);
    while !p.at(K::End) && !resumes(p) {
        bump_tree(p);
    }
    p.finish(junk, K::Error);
}

/// Whether the list of items or assertions that the parser is in ends here.
pub(super) fn at_block_end(p: &Parser<'_>) -> bool {
    p.at(K::End) || (p.at(K::RBrace) && p.closers.contains(&K::RBrace))
}

/// Skips to the next item: past a `;`, or to where one starts.
pub(super) fn skip_to_item(p: &mut Parser<'_>, problem: Problem) {
    skip(p, problem, |p| {
        let previous = p.tokens.text(p.position - 1);
        let is_fresh = matches!(previous, ";" | "}") || p.starts_line(0);
        at_block_end(p) || (at_item(p) && (is_fresh || at_keyword_item(p, 0)))
    });
}

/// Takes the `;` that ends a declaration. If the next item follows without it, parsing goes on as if
/// it were there. `head` is the tokens that name the declaration.
pub(super) fn terminator(
    p: &mut Parser<'_>,
    item: Marker,
    head: Range<usize>,
    expected: &'static str,
    within: &'static str,
) {
    slips::before_terminator(p);
    if p.eat(K::Semicolon) {
        return;
    } else if at_comma_for_terminator(p) {
        return skip(p, Problem::TypedFor(";", within), |_| true);
    } else if SUBTYPE_WORDS.contains(&p.word(0)) && p.nth(1) == K::Ident && expected.contains("`<:`") {
        return skip(p, Problem::TypedFor("<:", within), |p| {
            at_block_end(p) || matches!(p.tokens.text(p.position - 1), ";" | "}") || at_next_item(p)
        });
    }
    let is_sure = at_block_end(p)
        || p.at(K::Hash)
        || surely_at_item(p)
        || (at_item(p) && (p.starts_line(0) || super::at_call(p)));
    let is_sure = is_sure || (p.word(0) == "assert" && p.starts_line(0));
    if is_sure || (p.starts_line(0) && p.at(K::Ident)) {
        // Two plain words on a line that is indented further may go on with the declaration.
        let may_go_on = p.at(K::Ident)
            && p.starts_line(0)
            && !(at_keyword_item(p, 0) || super::at_call(p) || p.word(0) == "assert" || p.is_seam(0))
            && p.indentation(p.position) > p.indentation(item.token);
        let is_sure = is_sure && !(may_go_on && p.is_building);
        p.missing(Problem::MissingTerminator { declaration: item.token..p.position, head, is_sure });
    } else {
        skip_to_item(p, Problem::Expected(expected, within));
    }
}

/// Takes a bracketed group as plain tokens. One that is never closed ends before the next item that
/// is indented no further than its own line, so that it does not swallow the file.
pub(super) fn token_tree(p: &mut Parser<'_>) {
    let (tree, open) = (p.start(), p.position);
    if let Some(end) = group_end(p, open) {
        stray_closers(p, end);
    } else {
        let indentation = p.indentation(open);
        p.bump();
        let is_after = |p: &Parser<'_>| {
            p.starts_line(0) && (at_item(p) || p.at(K::RBrace)) && p.indentation(p.position) <= indentation
        };
        let is_call_end =
            |p: &Parser<'_>| p.at(K::Semicolon) && p.starts_line(1) && p.tokens.text(open) != "{";
        while !p.at(K::End) && !is_after(p) && !is_call_end(p) {
            p.bump();
        }
        if slips::mismatched_tree(p, open, p.position + usize::from(p.at(K::RBrace))) {
            p.finish(tree, K::TokenTree);
            return;
        }
        unclosed(p, innermost_unclosed(p, open));
        // A bracket that is level with the opening line is this group's, and one inside is at fault.
        if p.at(K::RBrace) && p.tokens.text(open) == "{" && p.indentation(p.position) == indentation {
            p.bump();
        }
    }
    p.finish(tree, K::TokenTree);
}

fn innermost_unclosed(p: &Parser<'_>, open: usize) -> usize {
    let is_unclosed = |&index: &usize| {
        matches!(p.tokens.text(index), "(" | "[" | "{")
            && p.tokens.tree_end(index).is_none_or(|end| end > p.position)
    };
    (open..p.position).rev().find(is_unclosed).unwrap_or(open)
}

/// Moves to `end`, and reports a closing bracket on the way that closes nothing.
fn stray_closers(p: &mut Parser<'_>, end: usize) {
    let mut ends = Vec::new();
    while p.position < end && p.is_building {
        match p.nth(0) {
            kind if kind.is_opener() => ends.extend(p.tokens.tree_end(p.position)),
            kind if kind.is_closer() && ends.pop_if(|end| *end == p.position + 1).is_none() => {
                p.missing(Problem::Slip(Slip::new(Cure::RemoveCloser, p.position..p.position + 1)));
                break;
            }
            _ => {}
        }
        p.bump();
    }
    p.position = end;
}
