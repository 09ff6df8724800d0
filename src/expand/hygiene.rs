//! Which template typed each range of text. This is kept apart from the map, so that the meaning
//! of a name never depends on provenance.

use std::ops::Range;

use crate::provenance::ExpansionId;

/// Says that a name was typed in a macro's template, and not by the macro's caller.
///
/// Two local names are the same variable only if their marks are equal. A free name means what it
/// means in [`scope`](Self::scope).
///
/// ```
/// # use spantrail::{expand::*, source::Source};
/// # struct Words;
/// # impl Host for Words {
/// #     fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
/// #         tokens.extend(text.split_whitespace().map(|word| {
/// #             let start = word.as_ptr().addr() - text.as_ptr().addr();
/// #             let kind = match word {
/// #                 "(" | "{" => TokenKind::Open,
/// #                 ")" | "}" => TokenKind::Close,
/// #                 _ if word.starts_with(char::is_alphabetic) => TokenKind::Word,
/// #                 _ => TokenKind::Punct,
/// #             };
/// #             Token::new(kind, start..start + word.len())
/// #         }));
/// #     }
/// #     fn find(&mut self, tokens: Tokens<'_>, _: u32, sites: &mut Vec<Site>) {
/// #         for at in (0..tokens.len()).filter(|&at| tokens.kind(at) == Some(TokenKind::Word)) {
/// #             match (tokens.text(at + 1), tokens.tree_end(at + 1)) {
/// #                 ("{", Some(end)) => sites.push(Site::definition(at, at + 2..end - 1).removing(at..end)),
/// #                 ("(", Some(end)) => sites.push(Site::call(at..end, at..at + 1, at + 2..end - 1)),
/// #                 _ => {}
/// #             }
/// #         }
/// #     }
/// # }
/// // `Words` is a host whose tokens have spaces between them.
/// let source = Source::new("a.txt", "m { ( $ x : tt ) => { t + $ x } } m ( t )");
/// let output = Expander::new().expand(&mut Words, &source);
/// assert_eq!(output.macros().get(0, "m").map(Macro::name), Some("m"));
///
/// let text = output.expanded().text();
/// // The first `t` is the template's, and the second the caller's.
/// assert!(output.mark_at(text.find('t').unwrap()).is_some());
/// assert!(output.mark_at(text.rfind('t').unwrap()).is_none());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mark {
    id: ExpansionId,
    scope: u32,
}

impl Mark {
    /// The mark of a template's text in one expansion. If an outer template typed that text, `previous` is its
    /// mark: the new one keeps that scope, and differs from the mark of the text around it.
    pub(super) fn new(id: ExpansionId, scope: u32, previous: Option<Self>) -> Self {
        previous
            .map_or(Self { id, scope }, |previous| Self { id: id.with_ordinal(previous.id.0), ..previous })
    }

    /// The expansion that copied the name out of its template.
    pub fn id(self) -> ExpansionId {
        self.id
    }

    /// The [context](super::Site::in_context) of the definition that the name was typed in.
    pub fn scope(self) -> u32 {
        self.scope
    }
}

/// A mark that holds from `start` until the next range starts. There is about one for each
/// piece, so it is kept small.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct MarkRange {
    pub(super) start: u32,
    /// An index of `MarkList::table`, or `UNMARKED`.
    pub(super) mark: u32,
}

pub(super) const UNMARKED: u32 = u32::MAX;

#[inline]
pub(super) fn push_mark(ranges: &mut Vec<MarkRange>, start: u32, mark: u32) {
    if ranges.last().is_none_or(|last| last.mark != mark) {
        ranges.push(MarkRange { start, mark });
    }
}

/// The marks of texts that stand one after another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct MarkList {
    pub(super) ranges: Vec<MarkRange>,
    pub(super) table: Vec<Mark>,
}

impl MarkList {
    /// Marks the text from `start` on, and returns the mark's index. Indices start at `known`, the length of the
    /// table that this one will be appended to.
    pub(super) fn push(&mut self, start: u32, mark: Option<Mark>, known: usize) -> u32 {
        if mark.is_some() && self.table.last() != mark.as_ref() {
            self.table.extend(mark);
        }
        let index = mark.map_or(UNMARKED, |_| (known + self.table.len() - 1) as u32);
        push_mark(&mut self.ranges, start, index);
        index
    }

    /// The marks of one of the texts: `ranges` indexes its entries, and `base` is the offset of its first byte.
    #[inline]
    pub(super) fn of_text(&self, ranges: Range<u32>, base: u32) -> Marks<'_> {
        Marks { list: self, first: ranges.start, end: ranges.end, base }
    }
}

/// The marks of a finished text, indexed by block, since a host looks up the mark of every name.
#[derive(Clone, Debug, Eq)]
pub(super) struct MarkIndex {
    list: MarkList,
    /// For each block of the text, how many ranges start before it.
    blocks: Vec<u32>,
}

/// Compares by offset, since equal marks may be numbered and cut into ranges differently.
impl PartialEq for MarkIndex {
    fn eq(&self, other: &Self) -> bool {
        self.list
            .ranges
            .iter()
            .chain(&other.list.ranges)
            .all(|marked| self.at(marked.start) == other.at(marked.start))
    }
}

impl MarkIndex {
    const BLOCK_BYTES: u32 = 256;

    pub(super) fn new(list: MarkList) -> Self {
        let mut blocks = Vec::new();
        for (index, marked) in list.ranges.iter().enumerate() {
            while blocks.len() <= (marked.start / Self::BLOCK_BYTES) as usize {
                blocks.push(index as u32);
            }
        }
        Self { list, blocks }
    }

    pub(super) fn at(&self, offset: u32) -> Option<Mark> {
        let before =
            |block: u32| self.blocks.get(block as usize).copied().unwrap_or(self.list.ranges.len() as u32);
        let block = offset / Self::BLOCK_BYTES;
        self.list.of_text(before(block).saturating_sub(1)..before(block + 1), 0).at(offset)
    }
}

/// The marks of one text.
#[derive(Clone, Copy)]
pub(super) struct Marks<'a> {
    list: &'a MarkList,
    first: u32,
    end: u32,
    base: u32,
}

impl Default for Marks<'_> {
    fn default() -> Self {
        static EMPTY: MarkList = MarkList { ranges: Vec::new(), table: Vec::new() };
        EMPTY.of_text(0..0, 0)
    }
}

impl<'a> Marks<'a> {
    /// The ranges from the one that holds an offset.
    #[inline]
    fn ranges_from(self, offset: u32) -> &'a [MarkRange] {
        let ranges = &self.list.ranges[self.first as usize..self.end as usize];
        &ranges[ranges.partition_point(|marked| marked.start <= self.base + offset).saturating_sub(1)..]
    }

    /// The index of the text's mark, if it has the same one all over.
    pub(super) fn only_index(self) -> Option<u32> {
        (self.end == self.first + 1).then(|| self.list.ranges[self.first as usize].mark)
    }

    pub(super) fn index_at(self, offset: u32) -> u32 {
        self.ranges_from(offset).first().map_or(UNMARKED, |marked| marked.mark)
    }

    pub(super) fn at(self, offset: u32) -> Option<Mark> {
        self.list.table.get(self.index_at(offset) as usize).copied()
    }

    /// A non-empty range, cut where another `MarkRange` starts.
    pub(super) fn split(self, range: Range<u32>) -> impl Iterator<Item = (Range<u32>, Option<Mark>)> {
        let cuts = self.ranges_from(range.start).iter().skip(1).map(move |marked| marked.start - self.base);
        let ends = cuts.take_while(move |&cut| cut < range.end).chain([range.end]);
        ends.scan(range.start, move |next, end| {
            let start = std::mem::replace(next, end);
            Some((start..end, self.at(start)))
        })
    }

    /// Appends the marks over a non-empty range, for a copy of it that starts at `to`.
    #[inline]
    pub(super) fn copy(self, range: Range<u32>, to: u32, ranges: &mut Vec<MarkRange>) {
        let (start, end) = (self.base + range.start, self.base + range.end);
        for marked in self.ranges_from(range.start).iter().take_while(|marked| marked.start < end) {
            push_mark(ranges, to + marked.start.saturating_sub(start), marked.mark);
        }
    }
}
