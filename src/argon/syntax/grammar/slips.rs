//! Finds the one token that is wrong, so that the rest is read as it was meant.

use super::super::SyntaxKind as K;
use super::super::errors::slip::{Cure, INNER, Slip, meant_keyword};
use super::super::parser::{Complaint, Parser, Problem};
use super::{items, path_len, path_of, recovery};

/// How many tokens before an error may be the misspelt word that caused it.
const LOOKBEHIND: usize = 3;

/// How far a call's closing bracket is looked for, if it has no opening one.
const MAX_ARGUMENT_TREES: usize = 1000;

/// The keywords that start a declaration.
pub(crate) fn declaring() -> Vec<&'static str> {
    [recovery::ITEM_KEYWORDS, &["pub", "disjoint", "test"]].concat()
}

fn complain(p: &mut Parser<'_>, cure: Cure, len: usize) {
    p.complain(Problem::Slip(Slip::new(cure, p.position..p.position + len)));
}

/// Parses an item. If it has an error that one other token would cure, it is read with that token.
pub(super) fn item(p: &mut Parser<'_>) -> bool {
    let start = p.position;
    let lens = (p.output.nodes.len(), p.output.keywords.len(), p.output.complaints.len());
    let is_there = items::item(p);
    // Nothing is tried again within a second try, or nested modules would take exponential time.
    let Some(fault) = first_fault(p, lens.2).filter(|_| p.mended.is_none() && !p.has_halted) else {
        return is_there;
    };
    if matches!(fault.problem, Problem::MissingTerminator { is_sure: true, .. } | Problem::Slip(_)) {
        return is_there;
    }
    let (at, slips) = (fault.at, candidates(p, start, fault.at));
    let parse_again = |p: &mut Parser<'_>, mended: (usize, Cure)| {
        p.output.nodes.truncate(lens.0);
        p.output.keywords.truncate(lens.1);
        p.output.complaints.truncate(lens.2);
        (p.position, p.mended) = (start, Some(mended));
        items::item(p);
        p.mended = None;
    };
    for slip in &slips {
        parse_again(p, (slip.place.start, slip.cure));
        if p.has_halted {
            return true;
        } else if p.position > at.max(slip.place.start) && first_fault(p, lens.2).is_none() {
            let (at, problem) = (slip.place.start, Problem::Slip(slip.clone()));
            p.output.complaints.insert(lens.2, Complaint { problem, at, item: start, is_at_end: false });
            return true;
        }
    }
    if !slips.is_empty() {
        parse_again(p, (usize::MAX, Cure::RemoveCloser));
    }
    is_there
}

/// The first error from `from` on, unless it is in an item of a module that this item declares.
fn first_fault<'a>(p: &'a Parser<'_>, from: usize) -> Option<&'a Complaint> {
    let first = p.output.complaints[from..].iter().find(|found| found.problem.is_error())?;
    let is_inner = (p.item..first.item).any(|index| p.tokens.text(index) == "{");
    (!is_inner).then_some(first)
}

/// The replacements to try in the item at `start`, for an error at the token `at`.
fn candidates(p: &Parser<'_>, start: usize, at: usize) -> Vec<Slip> {
    let mut head = start;
    while let Some(end) = p.tokens.tree_end(head + 1).filter(|_| p.kind_at(head) == K::Hash) {
        head = end;
    }
    let keyword = |index: usize, keywords: &[&'static str]| {
        let meant = meant_keyword(p.tokens.text(index), keywords).filter(|_| p.kind_at(index) == K::Ident)?;
        Some(Slip::new(Cure::Keyword(meant), index..index + 1))
    };
    let first = (head..=at.min(head + 4)).filter_map(|index| keyword(index, &declaring()));
    let near = (at.saturating_sub(LOOKBEHIND).max(head)..=at).rev().filter_map(|index| keyword(index, INNER));
    let opener = unclosed_before(p, start, at).filter(|_| p.kind_at(at).is_closer());
    let closer = opener.and_then(|opener| p.kind_at(opener).closer());
    let confused: &[K] = match p.kind_at(at) {
        K::Semicolon if !p.starts_line_at(at + 1) || unclosed_before(p, start, at).is_some() => &[K::Comma],
        K::Eq => &[K::Colon, K::Turnstile, K::EqEq],
        K::Colon => &[K::Arrow, K::Turnstile, K::Eq],
        K::Arrow => &[K::FatArrow, K::Turnstile],
        K::FatArrow => &[K::Arrow, K::Turnstile, K::Eq],
        // A bracket that an outer construct waits for is not this item's, unless the item goes on.
        kind if kind.is_closer() && (!p.closers.contains(&kind) || !p.starts_line_at(at + 1)) => {
            closer.as_slice()
        }
        _ => &[],
    };
    let punctuation = confused.iter().map(|&kind| Slip {
        opener: opener.map(|opener| opener..opener + 1),
        ..Slip::new(Cure::Punctuation(kind), at..at + 1)
    });
    first.chain(near).chain(punctuation).collect()
}

/// The innermost bracket from `start` on that is open at `at`.
fn unclosed_before(p: &Parser<'_>, start: usize, at: usize) -> Option<usize> {
    (start..at)
        .rev()
        .find(|&index| p.kind_at(index).is_opener() && p.tokens.tree_end(index).is_none_or(|end| end > at))
}

/// Takes a group of tokens that one wrong or missing bracket spoils, if the group then ends by `limit`.
pub(super) fn mismatched_tree(p: &mut Parser<'_>, open: usize, limit: usize) -> bool {
    let mut openers = Vec::new();
    let Err(Some(at)) = pair(p, open..limit, &mut openers) else { return false };
    let Some((opener, closer)) = openers.pop().and_then(|opener| Some((opener, p.kind_at(opener).closer()?)))
    else {
        return false;
    };
    let end_from = |from: usize| match openers.is_empty() {
        true => Some(from),
        false => pair(p, from..limit, &mut openers.clone()).ok(),
    };
    let is_awaited = openers.is_empty() && p.closers.contains(&p.kind_at(at)) && p.starts_line_at(at + 1);
    let (cure, place, end) = if let Some(end) = end_from(at + 1).filter(|_| !is_awaited) {
        (Cure::Punctuation(closer), at, end)
    } else if let Some(end) = end_from(at) {
        // A pattern ends before its `=>`, and a call before its `;`.
        let mut inside = std::iter::successors(Some(opener + 1), |&index| p.tokens.tree_end(index))
            .take_while(|&index| index < at);
        let stop = inside
            .find(|&index| closer == K::RParen && matches!(p.kind_at(index), K::FatArrow | K::Semicolon));
        (
            Cure::Close(closer),
            stop.unwrap_or(at) - 1,
            if openers.is_empty() { stop.unwrap_or(at) } else { end },
        )
    } else {
        return false;
    };
    p.position = end;
    p.missing(Problem::Slip(Slip { cure, place: place..place + 1, opener: Some(opener..opener + 1) }));
    true
}

/// Pairs brackets until none is open, and gives the token after that, or else the one that does not pair.
fn pair(
    p: &Parser<'_>,
    tokens: std::ops::Range<usize>,
    openers: &mut Vec<usize>,
) -> Result<usize, Option<usize>> {
    for index in tokens {
        if p.kind_at(index).is_opener() {
            openers.push(index);
        } else if p.kind_at(index).is_closer() {
            openers
                .pop_if(|opener| p.kind_at(*opener).closer() == Some(p.kind_at(index)))
                .ok_or(Some(index))?;
            if openers.is_empty() {
                return Ok(index + 1);
            }
        }
    }
    Err(None)
}

/// Takes a call's arguments whose closing bracket is there, and whose opening one is not.
pub(super) fn arguments_without_opener(p: &mut Parser<'_>) -> bool {
    let is_in_call = |&at: &usize| {
        !p.starts_line_at(at) || p.kind_at(at).is_closer() || p.indentation(at) > p.indentation(p.item)
    };
    let trees = std::iter::successors(Some(p.position), |&at| p.tokens.tree_end(at)).take(MAX_ARGUMENT_TREES);
    let close = trees.take_while(is_in_call).find(|&at| p.kind_at(at).is_closer());
    let Some(close) = close.filter(|&at| p.is_building && !p.closers.contains(&p.kind_at(at))) else {
        return false;
    };
    let Some(opener) =
        [K::LParen, K::LBracket, K::LBrace].into_iter().find(|it| it.closer() == Some(p.kind_at(close)))
    else {
        return false;
    };
    p.complain(Problem::Slip(Slip::new(Cure::Open(opener), p.position - 1..p.position)));
    let arguments = p.start();
    p.position = close + 1;
    p.finish(arguments, K::Error);
    true
}

/// Takes a closing bracket or a `!` that stands before the `;` of a declaration.
pub(super) fn before_terminator(p: &mut Parser<'_>) {
    let cure = match p.nth(0) {
        K::Bang => Cure::RemoveBang("a macro is imported by its name alone"),
        kind if kind.is_closer() && !p.closers.contains(&kind) => Cure::RemoveCloser,
        _ => return,
    };
    if p.nth(1) == K::Semicolon && (!p.at(K::Bang) || p.tokens.text(p.item) == "use") {
        complain(p, cure, 1);
        let junk = p.start();
        p.bump();
        p.finish(junk, K::Error);
    }
}

/// Takes `macro_rules!` or `macro!` before a name, as if it were `macro`.
pub(super) fn eat_macro_rules(p: &mut Parser<'_>) -> bool {
    let is_there =
        p.nth(1) == K::Bang && p.nth(2) == K::Ident && matches!(p.word(0), "macro_rules" | "macro");
    if is_there {
        complain(p, Cure::MacroRules, 2);
        p.bump_keyword();
        p.bump();
    }
    is_there
}

/// Takes what is wrong after the name of a definition. Returns whether its rules are still to come.
pub(super) fn after_macro_name(p: &mut Parser<'_>) -> bool {
    if p.at(K::Bang) && p.nth(1) == K::LBrace {
        complain(p, Cure::RemoveBang("a macro is defined by its name alone"), 1);
        p.bump();
    }
    let Some(end) = p.tokens.tree_end(p.position).filter(|_| p.at(K::LParen)) else { return true };
    complain(p, Cure::WriteRule, end - p.position);
    let junk = p.start();
    p.position = end;
    p.eat(K::FatArrow);
    if p.at(K::LBrace) {
        recovery::bump_tree(p);
    }
    p.finish(junk, K::Error);
    false
}

/// Takes a path and a group, where only a call could have them. A fragment may well end before a group.
pub(super) fn call_without_bang(p: &mut Parser<'_>, openers: &[K]) -> bool {
    let is_moved = p.at(K::Bang) && p.position == p.item;
    let len = usize::from(is_moved) + path_len(p, usize::from(is_moved));
    if !openers.contains(&p.nth(len)) || len == usize::from(is_moved) || !p.is_building || p.starts_line(len)
    {
        return false;
    }
    let Some(end) = p.tokens.tree_end(p.position + len) else { return false };
    let is_last = matches!(p.kind_at(end), K::Semicolon | K::Comma | K::Eq | K::Gt | K::Question)
        || p.kind_at(end).is_closer()
        || p.starts_line_at(end);
    if !is_last || declaring().contains(&p.word(0)) {
        return false;
    }
    complain(p, if is_moved { Cure::MoveBang } else { Cure::AddBang }, len);
    let call = p.start();
    p.position += usize::from(is_moved);
    path_of(p, len - usize::from(is_moved));
    // With no token tree the call is not expanded, so it is still there to be reported.
    let arguments = p.start();
    p.position = end;
    p.finish(arguments, K::Error);
    p.finish(call, K::MacroCall);
    true
}

/// Whether another element follows in a list that no bracket ends, though no comma does.
pub(super) fn lacks_comma(p: &Parser<'_>) -> bool {
    let is_element = || match p.word(0) {
        "where" | "iff" => false,
        "not" => true,
        _ => !recovery::at_item(p) || (super::at_call(p) && !recovery::surely_at_item(p)),
    };
    p.at(K::Ident) && (!p.starts_line(0) || p.indentation(p.position) > p.indentation(p.item)) && is_element()
}
