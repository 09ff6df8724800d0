//! Which written text was consumed by a paste or a stringize. Such a use is no copy, so nothing can
//! ask for an edit of it, though the edit changes what it makes.

use std::ops::Range;

use rangemap::RangeSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ledger::{Ledger, NONE};
use super::lift::{End, Spot};
use super::{Expanded, Extent};
use crate::source::{Source, Span};

/// For each source, the bytes that are operands, or may be.
#[derive(Default)]
pub(super) struct Pasted(FxHashMap<Source, RangeSet<usize>>);

impl Pasted {
    fn new(expanded: &Expanded) -> Self {
        let ledger = &expanded.map().ledger;
        // A pasted name of a macro counts too, though it never reaches the output.
        let calls = ledger.records.iter().flat_map(|record| [record.first, record.head_end, record.last]);
        let made = expanded.map().runs.iter().map(|run| run.origin).chain(calls);
        let mut lists: Vec<u32> =
            made.map(|origin| ledger.operand_list(origin)).filter(|&list| list != NONE).collect();
        let (mut pasted, mut seen_lists, mut seen_calls) =
            <(Self, FxHashSet<u32>, FxHashSet<u32>)>::default();
        while let Some(list) = lists.pop() {
            let Some(operand) = ledger.operands.get(list as usize).filter(|_| seen_lists.insert(list)) else {
                continue;
            };
            lists.push(operand.previous);
            if operand.extent.is_empty {
                continue;
            }
            // An end may have been typed in a body that the whole is lifted out of.
            for origin in [operand.extent.first, operand.extent.last] {
                lists.push(ledger.operand_list(origin));
                pasted.add_spot(ledger, ledger.spot(End { origin, len: 1 }));
            }
            let mut taker = pasted.add(ledger, operand.extent);
            while taker != NONE && seen_calls.insert(taker) {
                taker = pasted.add(ledger, ledger.records[taker as usize].call());
            }
        }
        pasted
    }

    /// Adds an extent, and returns the expansion whose arguments may lie inside it, if any. Only an
    /// operand's ends are recorded, so in `STRING(1 + x + 2)` in a body, `x` may stand for anything.
    fn add(&mut self, ledger: &Ledger, extent: Extent) -> u32 {
        let reach = ledger.reach_of(extent);
        let Some(spot) = reach.joined else { return reach.common };
        self.add_spot(ledger, spot);
        let source = ledger.sources.get(spot.spelled.source as usize);
        let text = source.and_then(|source| source.text().get(spot.spelled.range())).unwrap_or_default();
        let is_one_token = text.chars().all(is_in_word) || !text.contains(is_in_word);
        if is_one_token { NONE } else { spot.owner }
    }

    fn add_spot(&mut self, ledger: &Ledger, Spot { spelled, .. }: Spot) {
        if spelled.source != NONE && !spelled.range().is_empty() {
            self.0
                .entry(ledger.sources[spelled.source as usize].clone())
                .or_default()
                .insert(spelled.range());
        }
    }
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl Expanded {
    /// Whether an edit of `construct`, or an insertion at its edge, would change an operand of pasted or
    /// stringized text. The first call builds an index.
    pub(crate) fn is_pasted(&self, edited: &Span, replacement: &str, construct: &Span) -> bool {
        let index = self.map().pasted.get_or_init(|| Pasted::new(self));
        let Some(operands) = index.0.get(edited.source()) else { return false };
        let Range { start, end } = edited.range();
        if start < end {
            return operands.overlaps(&(start..end));
        }
        let is_before = |at: usize| at > 0 && operands.contains(&(at - 1));
        let (follows, precedes) = (is_before(start), operands.contains(&start));
        // A `;` after a declaration leaves its pasted name as it is. One after a whole operand joins it.
        let is_whole = operands.contains(&construct.range().start) && is_before(construct.range().end);
        is_whole
            || (follows && (precedes || replacement.starts_with(is_in_word)))
            || (precedes && replacement.ends_with(is_in_word))
    }
}
