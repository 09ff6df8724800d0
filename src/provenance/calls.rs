//! The calls of a text as a tree, and the way from a place in a source to them.

use std::fmt;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::anchors::Hull;
use super::ledger::{Context, NONE};
use super::reverse::Intervals;
use super::{Expanded, ExpandedRange, Frame, PieceKind};
use crate::source::{Source, Span};

pub(super) struct CallIndex {
    hulls: Vec<Hull>,
    /// Pairs of a parent and its child, sorted.
    families: Vec<(u32, u32)>,
    /// Each expansion's number in a walk of the tree, up to the number after its last descendant's.
    subtrees: Vec<Range<u32>>,
    /// The stretches where calls were typed, each with its expansion, and a tree of them for each source.
    typed: Vec<(Range<u32>, u32)>,
    trees: FxHashMap<Source, Intervals>,
}

impl CallIndex {
    fn new(text: &Expanded) -> Self {
        let (ledger, count) = (&text.map().ledger, text.map().ledger.records.len() as u32);
        let mut families: Vec<(u32, u32)> = (0..count).map(|index| (ledger.parent(index), index)).collect();
        // One more entry stands for the parent of all, which `NONE` is cut down to.
        let (mut sizes, mut next) = (vec![1; count as usize + 1], vec![0; count as usize + 1]);
        for &(parent, child) in families.iter().rev() {
            sizes[parent.min(count) as usize] += sizes[child as usize];
        }
        let subtree = |&(parent, child): &(u32, u32)| {
            let (parent, child) = (parent.min(count) as usize, child as usize);
            let start = next[parent];
            (next[parent], next[child]) = (start + sizes[child], start + 1);
            start..start + sizes[child]
        };
        let subtrees = families.iter().map(subtree).collect();
        families.sort_unstable();

        let (mut typed, mut keys) = (Vec::new(), FxHashMap::<Source, Vec<u64>>::default());
        for index in 0..count {
            for span in ledger.typed_places(index) {
                let (start, end) = (span.range().start as u32, span.range().end as u32);
                keys.entry(span.source().clone()).or_default().push(Intervals::key(start, typed.len()));
                typed.push((start..end.max(start + 1), index));
            }
        }
        let tree = |(source, keys)| (source, Intervals::new(keys, |index| typed[index].0.end));
        let trees = keys.into_iter().map(tree).collect();
        Self { hulls: text.hulls(), families, subtrees, typed, trees }
    }

    pub(super) fn heap_size(&self) -> usize {
        size_of_val(&*self.hulls)
            + size_of_val(&*self.families)
            + size_of_val(&*self.subtrees)
            + size_of_val(&*self.typed)
            + self.trees.values().map(Intervals::heap_size).sum::<usize>()
    }
}

/// One expansion or include of an [`Expanded`] text, whether it made output or not.
///
/// ```
/// use spantrail::provenance::{Expanded, Round};
/// use spantrail::source::Source;
///
/// let source = Source::new("main.txt", "a both(x) b");
/// let text = Expanded::new(&source)?;
/// let mut round = Round::new(&text);
/// round.replace(2..9, "both").synthesize("1 none 2");
/// let text = text.then(&round.finish()?)?;
/// let mut round = Round::new(&text);
/// round.replace(4..8, "none");
/// let text = text.then(&round.finish()?)?;
/// assert_eq!((text.text(), text.calls().len()), ("a 1  2 b", 2));
///
/// let both = text.calls_at(&source.span(7..7)?)[0];
/// assert_eq!((both.head().text(), both.output()), ("both", vec![text.range(2..6)]));
/// let none = both.children().next().unwrap();
/// assert_eq!((none.frame().name(), none.output()), ("none", vec![text.range(4..4)]));
/// assert_eq!(none.parent().unwrap().frame(), both.frame());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub(super) text: &'a Expanded,
    pub(super) index: u32,
}

impl<'a> Call<'a> {
    /// What was called, and where.
    pub fn frame(self) -> Frame {
        self.text.map().ledger.frame(self.index)
    }

    /// Where the call was typed, up to the end of its name. A name that nobody typed is shown at the
    /// call that made it.
    pub fn head(self) -> Span {
        let ledger = &self.text.map().ledger;
        ledger.typed_at(ledger.records[self.index as usize].head())
    }

    /// The call's own text, traced.
    pub(crate) fn location(self) -> super::Location {
        self.locate(self.text.map().ledger.records[self.index as usize].call())
    }

    pub(super) fn locate(self, extent: super::Extent) -> super::Location {
        let ledger = &self.text.map().ledger;
        ledger.locate(ledger.reach_of(extent), extent.first, extent.last)
    }

    /// What the call came to in the end, in order. That is one range, unless it was expanded first and
    /// then copied or cut up as another call's argument.
    ///
    /// A call with no output has one empty range, at its place. It has none if the map was recorded
    /// without [`keep_calls`](super::Recorder::keep_calls), and so does not know the place.
    pub fn output(self) -> Vec<ExpandedRange> {
        let Self { text, index } = self;
        let CallIndex { hulls, subtrees, .. } = text.call_index();
        let Some((start, end)) = hulls[index as usize] else { return Vec::new() };
        let is_within = |carrier: u32| {
            carrier != NONE && subtrees[index as usize].contains(&subtrees[carrier as usize].start)
        };
        let is_own = |context: &Context| {
            is_within(context.carrier) || text.map().ledger.detour_carriers(context.detour).any(is_within)
        };
        let (mut ranges, mut is_open) = (Vec::<Range<usize>>::new(), false);
        for piece in text.pieces_in(start as usize..end as usize) {
            if is_own(piece.context()) {
                let start = ranges.pop_if(|_| is_open).unwrap_or(piece.range()).start;
                ranges.push(start..piece.range().end);
                is_open = true;
            } else {
                // The spaces that keep tokens apart are made by the outermost call.
                is_open &= piece.kind() == PieceKind::Synthesized && piece.text().trim().is_empty();
            }
        }
        if start == end {
            ranges.push(start as usize..end as usize);
        }
        ranges.into_iter().map(|range| text.range(range)).collect()
    }

    /// The call that had made or taken the start of this one, when this one was expanded.
    pub fn parent(self) -> Option<Self> {
        let index = self.text.map().ledger.parent(self.index);
        (index != NONE).then_some(Self { index, ..self })
    }

    /// The calls whose parent this is, in the order of expansion.
    pub fn children(self) -> impl ExactSizeIterator<Item = Call<'a>> {
        let families = &self.text.call_index().families;
        let before = |parent: u32| families.partition_point(|family| family.0 < parent);
        families[before(self.index)..before(self.index + 1)]
            .iter()
            .map(move |&(_, index)| Self { index, ..self })
    }
}

impl fmt::Debug for Call<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Call").field(&self.frame()).finish()
    }
}

impl Expanded {
    fn call_index(&self) -> &CallIndex {
        self.map().calls.get_or_init(|| CallIndex::new(self))
    }

    /// Every call that the map keeps, in the order of expansion. Unlike [`expansions`](Self::expansions)
    /// it lists those that made no output. See [`Call`] for an example.
    pub fn calls(&self) -> impl ExactSizeIterator<Item = Call<'_>> {
        (0..self.map().ledger.records.len() as u32).map(|index| Call { text: self, index })
    }

    /// Every macro whose definition the map knows, called or not, with where its name was typed.
    #[cfg(feature = "interop")]
    pub(crate) fn definitions(&self) -> impl Iterator<Item = (String, Span)> {
        let ledger = &self.map().ledger;
        let macros = ledger.callees.iter().filter(|callee| callee.kind != super::FrameKind::Include);
        macros.filter_map(|callee| Some((callee.name.to_string(), ledger.typed_at(callee.definition?))))
    }

    /// The calls whose typed text holds a span, innermost first. An empty span stands for the character
    /// after it. A call in a macro's body is given once for each expansion of that body, and one whose
    /// name was pasted is found at its operands. See [`Call`] for an example.
    ///
    /// The first lookup builds an index.
    pub fn calls_at(&self, span: &Span) -> Vec<Call<'_>> {
        let CallIndex { typed, trees, .. } = self.call_index();
        let Some(tree) = trees.get(span.source()) else { return Vec::new() };
        let (start, mut found) = (span.range().start, Vec::new());
        let end = span.range().end.max(start + 1);
        tree.near(start..end, |place| {
            let (range, index) = &typed[place];
            if range.start as usize <= start && end <= range.end as usize {
                found.push((range.len(), *index));
            }
        });
        found.sort_unstable();
        let mut seen = FxHashSet::default();
        found.retain(|&(_, index)| seen.insert(index));
        found.into_iter().map(|(_, index)| Call { text: self, index }).collect()
    }
}
