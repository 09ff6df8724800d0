//! What went into pasted and stringized tokens.

use std::ops::Range;

use rangemap::RangeSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::MappedText;
use crate::provenance::resolve::{Fragment, Place, Resolver};
use crate::provenance::tables::{Extent, NONE};
use crate::source::{Source, Span, is_in_word};

/// Repeated pasting can double the operands, so a token with more than this many is not taken apart.
const MAX_OPERANDS: usize = 256;

/// For each source, the bytes that are operands, or may be.
///
/// An operand is no copy, so no diagnostic can ask for an edit of it. An edit that is meant for a copy of the same
/// text still changes what it makes.
#[derive(Default)]
pub(super) struct OperandIndex(FxHashMap<Source, RangeSet<usize>>);

impl OperandIndex {
    fn new(resolver: &Resolver<'_>) -> Self {
        let (mut index, mut seen_calls) = (Self::default(), FxHashSet::default());
        // Garbage collection has left only those that the text or a call leads to.
        for extent in resolver.operands.iter().map(|operand| operand.extent).filter(|it| !it.is_empty) {
            // An end may have been typed in a body that the whole is lifted out of.
            for origin in [extent.first, extent.last] {
                index.add_place(resolver, Fragment { origin, len: 1 }.place(resolver));
            }
            let mut call = index.add(resolver, extent);
            while call != NONE && seen_calls.insert(call) {
                call = index.add(resolver, resolver.record(call).call());
            }
        }
        index
    }

    /// Adds an extent, and returns the call whose arguments may lie inside it, if any. Only an operand's ends are
    /// recorded, so in `STRING(1 + x + 2)` in a body, `x` may stand for any argument.
    fn add(&mut self, resolver: &Resolver<'_>, extent: Extent) -> u32 {
        let join = resolver.join_extent(extent);
        let Some(place) = join.place else { return join.common };
        self.add_place(resolver, place);
        let source = resolver.sources.get(place.spelled.source as usize);
        let text = source.and_then(|source| source.text().get(place.spelled.range())).unwrap_or_default();
        let is_one_token = text.chars().all(is_in_word) || !text.contains(is_in_word);
        if is_one_token { NONE } else { place.author }
    }

    fn add_place(&mut self, resolver: &Resolver<'_>, Place { spelled, .. }: Place) {
        if spelled.source != NONE && !spelled.range().is_empty() {
            self.0
                .entry(resolver.sources[spelled.source as usize].clone())
                .or_default()
                .insert(spelled.range());
        }
    }
}

impl MappedText {
    /// Whether an edit of `construct`, or an insertion at its edge, would change an operand of pasted or
    /// stringized text. The first call builds an index.
    pub(crate) fn is_pasted(&self, edited: &Span, replacement: &str, construct: &Span) -> bool {
        let index = self.operands.get_or_init(|| OperandIndex::new(&self.resolver()));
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

    /// The pastes that led to the token at an offset, in their order, each as the typed text of its parts.
    /// The last is the token itself. There are none if it was not pasted, or a part was typed nowhere.
    pub(crate) fn pastes(&self, offset: usize) -> Option<Vec<Vec<Span>>> {
        let resolver = self.resolver();
        let walk: Vec<_> =
            resolver.walk_operands(self.indexed.origin_at(offset)).take(MAX_OPERANDS + 1).collect();
        (1..=MAX_OPERANDS).contains(&walk.len()).then_some(())?;
        // `starts` has, for each depth, the first of the parts of the list that is being read there.
        let (mut parts, mut pastes, mut starts) = (Vec::new(), Vec::new(), Vec::new());
        for operand in walk.into_iter().rev() {
            if !operand.is_pasted {
                starts.resize(operand.depth + 1, parts.len());
                parts.push(resolver.spelling_of(operand.extent)?);
                continue;
            }
            let start = starts.pop()?;
            // In `a ## b ## c`, the first paste is only a step of the second.
            if resolver.context(operand.extent.first).author != resolver.context(operand.result).author {
                pastes.push(parts[start..].to_vec());
            }
        }
        pastes.push(parts);
        Some(pastes)
    }
}
