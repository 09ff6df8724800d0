//! The calls of a text as a tree, and the way from a place in a source to them.

use std::fmt;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::MappedText;
use crate::provenance::resolve::{ExpandedRange, Frame, Location, Resolver};
use crate::provenance::tables::{Context, Extent, FrameKind, Intervals, NONE, OutputRange, PieceKind};
use crate::source::{Source, Span};

pub(super) struct CallIndex {
    places: Vec<OutputRange>,
    /// Pairs of a parent and its child, sorted.
    families: Vec<(u32, u32)>,
    /// Each call's number in preorder, up to the number after its last descendant's. So a call is inside
    /// another if its number is in the other's range.
    subtrees: Vec<Range<u32>>,
    /// The ranges where calls were typed, each with its call. `trees` finds them, for each source.
    typed: Vec<(Range<u32>, u32)>,
    trees: FxHashMap<Source, Intervals>,
}

/// Where a call is found: at its text or else at its name, and at the operands that its name was pasted from.
fn typed_places(resolver: &Resolver<'_>, call: u32) -> Vec<Span> {
    let record = resolver.record(call);
    let spelled = |extent: Extent| resolver.spelling_of(extent);
    let mut places = resolver.operand_spans(record.first);
    places.extend(spelled(record.call()).or_else(|| spelled(record.head())));
    places
}

impl CallIndex {
    fn new(text: &MappedText) -> Self {
        let (resolver, count) = (text.resolver(), text.map().tables.records.len() as u32);
        let mut families: Vec<(u32, u32)> = (0..count).map(|index| (resolver.parent(index), index)).collect();
        // One more entry, at `count`, stands for `NONE` as the parent of the outermost calls.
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
            for span in typed_places(&resolver, index) {
                let (start, end) = (span.range().start as u32, span.range().end as u32);
                keys.entry(span.source().clone()).or_default().push(Intervals::key(start, typed.len()));
                typed.push((start..end.max(start + 1), index));
            }
        }
        let tree = |(source, keys)| (source, Intervals::new(keys, |index| typed[index].0.end));
        let trees = keys.into_iter().map(tree).collect();
        Self { places: text.map().outputs_of_calls(), families, subtrees, typed, trees }
    }

    pub(super) fn heap_size(&self) -> usize {
        size_of_val(&*self.places)
            + size_of_val(&*self.families)
            + size_of_val(&*self.subtrees)
            + size_of_val(&*self.typed)
            + self.trees.values().map(Intervals::heap_size).sum::<usize>()
    }
}

/// One expansion or include of an [`Expanded`](crate::provenance::Expanded) text, whether it made output or not.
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
    text: &'a MappedText,
    index: u32,
}

impl<'a> Call<'a> {
    /// What was called, and where.
    pub fn frame(self) -> Frame {
        self.text.resolver().frame(self.index)
    }

    /// Where the call was typed, up to the end of its name. A name that nobody typed is shown at the
    /// call that made it.
    pub fn head(self) -> Span {
        let resolver = self.text.resolver();
        resolver.typed_at(resolver.record(self.index).head())
    }

    /// The call's own text, resolved.
    pub(crate) fn location(self) -> Location {
        let resolver = self.text.resolver();
        resolver.locate_extent(resolver.record(self.index).call())
    }

    /// The call up to the end of its name, resolved.
    pub(crate) fn head_location(self) -> Location {
        let resolver = self.text.resolver();
        resolver.locate_extent(resolver.record(self.index).head())
    }

    /// Where all that it replaced was typed: an attribute's item too.
    pub(crate) fn replaced(self) -> Span {
        let resolver = self.text.resolver();
        resolver.typed_at(resolver.replaced_by(self.index))
    }

    /// The file of an include, if the map has anything of it.
    pub(crate) fn included(self) -> Option<Source> {
        let resolver = self.text.resolver();
        let named = || Some(resolver.typed_at(resolver.callee(self.index).definition?).source().clone());
        let is_own = |context: &&Context| context.carrier == self.index && context.kind == PieceKind::Source;
        let quoted =
            || Some(resolver.sources[resolver.contexts.iter().find(is_own)?.source as usize].clone());
        named().or_else(quoted).or_else(|| Some(self.children().next()?.frame().call().source().clone()))
    }

    /// What the call came to in the end, in order. That is one range, unless it was expanded first and
    /// then copied or cut up as another call's argument.
    ///
    /// A call with no output has one empty range, at its place. It has none if the map was recorded
    /// without [`keep_calls`](crate::provenance::Recorder::keep_calls), and so does not know the place.
    pub fn output(self) -> Vec<ExpandedRange> {
        let Self { text, index } = self;
        let CallIndex { places, subtrees, .. } = text.call_index();
        let Some(Range { start, end }) = places[index as usize].get() else { return Vec::new() };
        let is_within = |carrier: u32| {
            carrier != NONE && subtrees[index as usize].contains(&subtrees[carrier as usize].start)
        };
        let is_own = |context: &Context| {
            is_within(context.carrier) || text.map().tables.detour_carriers(context.detour).any(is_within)
        };
        let (mut ranges, mut is_open) = (Vec::<Range<usize>>::new(), false);
        for piece in text.pieces_in(start as usize..end as usize) {
            if is_own(piece.context()) {
                let start = ranges.pop_if(|_| is_open).unwrap_or(piece.range()).start;
                ranges.push(start..piece.range().end);
                is_open = true;
            } else {
                // C gives the spaces that keep tokens apart to the outermost call. They don't end a range.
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
        let index = self.text.map().tables.parent(self.index);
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

impl MappedText {
    fn call_index(&self) -> &CallIndex {
        self.calls.get_or_init(|| CallIndex::new(self))
    }

    pub(crate) fn calls(&self) -> impl ExactSizeIterator<Item = Call<'_>> {
        (0..self.map().tables.records.len() as u32).map(|index| Call { text: self, index })
    }

    /// Every macro whose definition the map knows, called or not, with where its name was typed.
    pub(crate) fn definitions(&self) -> impl Iterator<Item = (String, Span)> {
        let macros = self.map().tables.callees.iter().filter(|callee| callee.kind != FrameKind::Include);
        macros.filter_map(|callee| {
            Some((callee.name.to_string(), self.resolver().typed_at(callee.definition?)))
        })
    }

    pub(crate) fn calls_at(&self, span: &Span) -> Vec<Call<'_>> {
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
