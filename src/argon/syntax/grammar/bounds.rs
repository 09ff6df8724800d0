//! Reads each expansion within its own bounds, as the kind of thing that its call stands for.
//!
//! The parser's tokens end at a *wall*: the next place where an expansion to items starts or ends.
//! Only a list of items goes past one. Any other expansion is first read alone, and is taken as one
//! error if it does not stand by itself.

use std::collections::BTreeMap;
use std::ops::Range;

use super::super::SyntaxKind as K;
use super::super::parser::{Complaint, Parse, Parser, Problem};
use super::{Position, element_at, items, recovery};
use crate::expand::{Mark, Tokens};
use crate::provenance::ExpansionId;

/// The tokens of one expansion.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub(crate) tokens: Range<usize>,
    pub(crate) position: Position,
    pub(crate) id: ExpansionId,
}

#[derive(Default)]
pub(in super::super) struct Regions<'a> {
    /// The expansions to items that are still to come, in order.
    ahead: &'a [Region],
    /// Those that the parser is in, each with the number of complaints before it.
    open: Vec<(&'a Region, usize)>,
    /// The other expansions that do not stand by themselves, by their first token: the end, and why.
    misfits: BTreeMap<usize, (usize, Complaint)>,
    mark_of: Option<&'a dyn Fn(usize) -> Option<Mark>>,
}

/// Parses a file's expanded text. Each of `regions` comes before those inside it.
///
/// `take` is given each top-level item, whose nodes are then dropped, so that a long file's flat tree is
/// never held beside its rowan tree. The result has the complaints of all.
pub(crate) fn parse_expanded(
    tokens: Tokens<'_>,
    regions: &mut dyn Iterator<Item = Region>,
    mark_of: &dyn Fn(usize) -> Option<Mark>,
    max_nesting: usize,
    take: &mut dyn FnMut(&Parse),
) -> Parse {
    let (ahead, others): (Vec<Region>, Vec<Region>) =
        regions.partition(|region| region.position == Position::Item);
    let mut misfits = BTreeMap::new();
    for region in others.iter().rev().filter(|region| !region.tokens.is_empty()) {
        if let Some(complaint) = misfit(tokens, region, &mut misfits, max_nesting) {
            misfits.insert(region.tokens.start, (region.tokens.end, complaint));
        }
    }
    let p = &mut Parser::new(tokens, max_nesting);
    p.regions = Regions { ahead: &ahead, open: Vec::new(), misfits, mark_of: Some(mark_of) };
    items::items_with(p, |p| {
        take(&p.output);
        p.output.nodes.clear();
        p.output.keywords.clear();
    });
    take(&p.output);
    std::mem::take(&mut p.output)
}

/// A parser that only measures some tokens.
fn probe<'a>(tokens: Tokens<'a>, range: Range<usize>, max_nesting: usize) -> Parser<'a> {
    let mut p = Parser::new(tokens.slice(0..range.end), max_nesting);
    (p.position, p.item, p.is_building, p.is_balanced) = (range.start, range.start, false, true.into());
    p
}

/// Reads a list of what stands at `position` up to the end, and returns its first fault.
fn first_fault(p: &mut Parser<'_>, position: Position) -> Option<Complaint> {
    const WITHIN: &str = "a macro's expansion";
    while !p.at(K::End) && p.output.complaints.iter().all(|complaint| !complaint.problem.is_error()) {
        // A call in a list may expand to nothing, and leave its comma behind.
        if p.eat(K::Comma) {
            continue;
        }
        if !element_at(p, position) {
            p.complain(Problem::Expected(position.noun(), WITHIN));
        } else if !p.at(K::End) && !p.at(K::Comma) {
            p.complain(Problem::Expected("`,` or the end of the expansion", WITHIN));
        }
    }
    p.output.complaints.drain(..).find(|complaint| complaint.problem.is_error())
}

fn misfit(
    tokens: Tokens<'_>,
    region: &Region,
    known: &mut BTreeMap<usize, (usize, Complaint)>,
    max_nesting: usize,
) -> Option<Complaint> {
    let p = &mut probe(tokens, region.tokens.clone(), max_nesting);
    p.regions.misfits = std::mem::take(known);
    let fault = first_fault(p, region.position);
    *known = std::mem::take(&mut p.regions.misfits);
    // Nesting that is too deep is met again in the parse of the whole.
    let fault = fault.filter(|fault| !matches!(fault.problem, Problem::TooDeep))?;
    // The fault of an expansion inside this one is the cause.
    if known.range(region.tokens.clone()).next().is_some() {
        return Some(fault);
    }
    // An operand's expansion is in parentheses.
    let Range { start, end } = region.tokens;
    let inset = usize::from(tokens.text(start) == "(" && tokens.tree_end(start) == Some(end));
    Some(wrong_kind(tokens, region, start + inset..end - inset, max_nesting).unwrap_or(fault))
}

/// The complaint about a faulty expansion whose tokens make sense as another kind of thing.
fn wrong_kind(tokens: Tokens<'_>, region: &Region, range: Range<usize>, nesting: usize) -> Option<Complaint> {
    let is_item = recovery::at_keyword_item(&probe(tokens, range.clone(), nesting), 0);
    let fits = |&made: &Position| {
        made != region.position
            && (made == Position::Item || !is_item)
            && first_fault(&mut probe(tokens, range.clone(), nesting), made).is_none()
    };
    let is_word = range.len() == 1 && tokens.tag(range.start).map(K::from_tag) == Some(K::Ident);
    let made = [Position::Item, Position::Expr, Position::Type, Position::Member]
        .into_iter()
        .find(fits)
        .filter(|_| !range.is_empty() && !is_word && tokens.text(range.start) != ",")?;
    let problem = Problem::Misfit { made, needed: region.position, id: region.id };
    Some(Complaint { problem, at: range.start, item: region.tokens.start, is_at_end: false })
}

/// Takes an expansion that starts here and does not stand by itself, as one error.
#[inline]
pub(super) fn skip_misfit(p: &mut Parser<'_>) -> bool {
    let Some((end, complaint)) = p.regions.misfits.get(&p.position).cloned() else { return false };
    let junk = p.start();
    p.output.complaints.push(complaint);
    p.position = end.min(p.tokens.len());
    p.finish(junk, K::Error);
    true
}

impl Parser<'_> {
    /// Whether the token that is `ahead` and the one before it were typed in different texts.
    pub(super) fn is_seam(&self, ahead: usize) -> bool {
        let mark =
            |index: usize| self.regions.mark_of.map_or_else(|| self.tokens.mark(index), |of| of(index));
        let index = self.position + ahead;
        index > 0 && mark(index - 1) != mark(index)
    }
}

/// How many expansions to items the parser is in.
pub(super) fn depth(p: &Parser<'_>) -> usize {
    p.regions.open.len()
}

/// Whether an expansion to items starts here, inside the one that the parser is in.
pub(super) fn at_expansion(p: &Parser<'_>) -> bool {
    p.regions.ahead.first().is_some_and(|next| next.tokens.start <= p.position)
        && p.regions.open.last().is_none_or(|(open, _)| p.position < open.tokens.end)
}

/// Goes into the expansion that starts here, if one does.
pub(super) fn enter(p: &mut Parser<'_>) -> bool {
    let is_there = at_expansion(p);
    if is_there && let Some((next, rest)) = p.regions.ahead.split_first() {
        p.regions.open.push((next, p.output.complaints.len()));
        p.regions.ahead = rest;
        place_wall(p);
    }
    is_there
}

/// Goes past the walls that stand here, in a list of items that started at `depth`.
fn cross(p: &mut Parser<'_>, depth: usize) {
    loop {
        let is_own = p.regions.open.len() > depth;
        if let Some((region, before)) =
            p.regions.open.pop_if(|(open, _)| is_own && open.tokens.end <= p.position)
        {
            let mut faults = p.output.complaints.iter().skip(before).map(|complaint| &complaint.problem);
            if faults.clone().any(Problem::is_error)
                && !faults.any(|problem| matches!(problem, Problem::Misfit { .. }))
                && let Some(complaint) = wrong_kind(p.all_tokens, region, region.tokens.clone(), p.depth_left)
            {
                p.output.complaints.truncate(before);
                p.output.complaints.push(complaint);
            }
        } else if !enter(p) {
            return place_wall(p);
        }
    }
}

/// Whether the list of items that started at `depth` ends here. A bracket in an expansion ends no list
/// around the call.
pub(super) fn at_items_end(p: &mut Parser<'_>, depth: usize) -> bool {
    cross(p, depth);
    p.at(K::End) || (p.regions.open.len() == depth && recovery::at_block_end(p))
}

fn place_wall(p: &mut Parser<'_>) {
    let next = p.regions.ahead.first().map(|next| next.tokens.start);
    let end = p.regions.open.last().map(|(open, _)| open.tokens.end);
    p.tokens = p.all_tokens.slice(0..next.into_iter().chain(end).min().unwrap_or(usize::MAX));
}
