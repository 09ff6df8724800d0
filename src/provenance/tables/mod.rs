//! How a map is held: tables of sources, calls and contexts, and the pieces that point into them.
//!
//! An entry refers only to entries that were made before it. So no chain has a cycle, and one pass from the
//! last entry to the first meets each call before its parent.

mod call_texts;
mod collect;
mod equality;
mod error;
mod extract;
mod history;
mod id;
mod index;
mod intervals;
mod kinds;
mod map;
mod operands;
mod origin;
mod output;
mod renumber;
mod verify;

use std::sync::Arc;

pub(crate) use call_texts::{CallTexts, MAX_CALL_TEXT};
pub(crate) use collect::Watermark;
pub use error::MapError;
pub use id::ExpansionId;
pub(crate) use id::{Ordinals, fingerprint, hash_bytes};
pub(crate) use index::PieceIndex;
pub(crate) use intervals::Intervals;
pub use kinds::{FrameKind, PieceKind};
pub(crate) use map::{Map, PieceStart, Pieces, push_piece};
pub use origin::{Extent, Origin};
pub(crate) use output::OutputRange;
pub(crate) use renumber::{Renumbering, Table};

use crate::source::Source;

/// The index of no entry. It is not an `Option`, so that the tables stay small.
pub(crate) const NONE: u32 = u32::MAX;

/// What neighbouring bytes share of their origin: everything but the offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Context {
    pub(crate) kind: PieceKind,
    /// Whether the text is no copy, and the offset only the nearest point that is known.
    pub(crate) is_approximate: bool,
    /// Where the text is spelled. Text that a call synthesized has no source. *Inserted* text, which is synthesized
    /// with no call, has the source of the point where it was put.
    pub(crate) source: u32,
    /// The call whose body the text is, or which synthesized it.
    pub(crate) author: u32,
    /// The last call that the text passed through. It passed through that call's ancestors too.
    pub(crate) carrier: u32,
    /// The head of a list of the other calls that it passed through.
    pub(crate) detour: u32,
}

impl Context {
    /// Text as it stands in a file. `include` is the call that included the file, if one did.
    pub(crate) fn typed(source: u32, include: u32) -> Self {
        let (kind, is_approximate) = (PieceKind::Source, false);
        Self { kind, is_approximate, source, author: NONE, carrier: include, detour: NONE }
    }

    pub(crate) fn is_copy(&self) -> bool {
        self.kind != PieceKind::Synthesized && !self.is_approximate
    }
}

/// A call that some text passed through, and that is no ancestor of the text's carrier.
///
/// In `f(g(x))`, C expands `g` first, and `f` may hand the result to `h`. Then `h` carries `x`, and its parent
/// is `f`: only a detour remembers `g`. The lists share their tails, so `n` such steps cost `n` entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Detour {
    pub(crate) carrier: u32,
    pub(crate) previous: u32,
}

/// What is called: a macro, an attribute or an included file.
#[derive(Clone, Debug)]
pub(crate) struct Callee {
    pub(crate) kind: FrameKind,
    pub(crate) name: Arc<str>,
    pub(crate) definition: Option<Extent>,
}

/// One call. These are the largest part of a map, so the call's [`Extent`] is stored without its padding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub(crate) id: ExpansionId,
    pub(crate) callee: u32,
    /// Bit 31: the call has no text. Bit 30: it has a fixed arity. Below: the index of the rule that matched.
    flagged_rule: u32,
    /// The first and last bytes of the call.
    pub(crate) first: Origin,
    pub(crate) last: Origin,
    /// The last byte of the call's name. A call of several lines is shown up to there.
    pub(crate) head_end: Origin,
}

const _: () = assert!(size_of::<Record>() == 40);

impl Record {
    const HAS_NO_TEXT: u32 = 1 << 31;
    const FIXED_ARITY: u32 = 1 << 30;
    const RULE: u32 = Self::FIXED_ARITY - 1;

    #[inline]
    pub(crate) fn new(id: ExpansionId, callee: u32, rule: usize, call: Extent, head_end: Origin) -> Self {
        let flag = if call.is_empty { Self::HAS_NO_TEXT } else { 0 };
        let flagged_rule = rule.min(Self::RULE as usize) as u32 | flag;
        Self { id, callee, flagged_rule, first: call.first, last: call.last, head_end }
    }

    pub(crate) fn rule(&self) -> u32 {
        self.flagged_rule & Self::RULE
    }

    #[inline]
    pub(crate) fn call(&self) -> Extent {
        let is_empty = self.flagged_rule & Self::HAS_NO_TEXT != 0;
        Extent { first: self.first, last: self.last, is_empty, has_gap: false }
    }

    /// The call up to the end of its name.
    pub(crate) fn head(&self) -> Extent {
        Extent { last: self.head_end, ..self.call() }
    }

    /// Whether the rule takes a fixed number of tokens, so that a fix which inserts one would break the call.
    pub(crate) fn has_fixed_arity(&self) -> bool {
        self.flagged_rule & Self::FIXED_ARITY != 0
    }

    #[inline]
    pub(crate) fn fix_arity(&mut self) {
        self.flagged_rule |= Self::FIXED_ARITY;
    }

    /// The same call in other tables.
    #[inline(always)]
    pub(crate) fn moved(&self, callee: u32, mut change: impl FnMut(Origin) -> Origin) -> Self {
        let (first, last) = (change(self.first), change(self.last));
        let head_end = if self.head_end == self.last { last } else { change(self.head_end) };
        Self { callee, first, last, head_end, ..*self }
    }
}

/// A link in the list of a pasted token's operands, which runs from the last to the first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operand {
    pub(crate) extent: Extent,
    pub(crate) previous: u32,
}

/// A call that has no output, and the offset where its output would stand. No piece leads to such a call, so
/// without this entry it would be garbage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EmptyCall {
    pub(crate) record: u32,
    pub(crate) offset: u32,
}

/// The text that a call replaced, where that is not just the call: an attribute replaces its item too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ReplacedRange {
    pub(crate) record: u32,
    pub(crate) extent: Extent,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    pub(crate) sources: Vec<Source>,
    pub(crate) callees: Vec<Callee>,
    pub(crate) contexts: Vec<Context>,
    pub(crate) detours: Vec<Detour>,
    pub(crate) records: Vec<Record>,
    pub(crate) operands: Vec<Operand>,
    pub(crate) empty_calls: Vec<EmptyCall>,
    /// Sorted by record.
    pub(crate) replaced_ranges: Vec<ReplacedRange>,
    /// The first byte of each part that was put after other text than it was typed after, by a move or a join.
    /// No span is shown across one, since the text in between is not in the range.
    pub(crate) cuts: Vec<Origin>,
    pub(crate) call_texts: CallTexts,
}

/// Appends to a table and returns the entry's index.
#[inline]
pub(crate) fn append<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    (table.len() - 1) as u32
}

impl Tables {
    pub(crate) fn of_sources(sources: Vec<Source>) -> Self {
        Self { sources, ..Self::default() }
    }

    #[inline]
    pub(crate) fn context(&self, origin: Origin) -> &Context {
        &self.contexts[origin.context() as usize]
    }

    /// Adds a context, and returns the origin of an offset in it.
    #[inline]
    pub(crate) fn origin(&mut self, context: Context, offset: u32) -> Origin {
        Origin::new(append(&mut self.contexts, context), offset, context.is_copy())
    }

    #[inline]
    pub(crate) fn record(&self, call: u32) -> &Record {
        &self.records[call as usize]
    }

    #[inline]
    pub(crate) fn callee(&self, call: u32) -> &Callee {
        &self.callees[self.record(call).callee as usize]
    }

    /// Whether `call` is a call of any kind but an include. Included text is shown in its own file, not at a call.
    #[inline]
    pub(crate) fn is_expansion(&self, call: u32) -> bool {
        call != NONE && self.callee(call).kind != FrameKind::Include
    }

    #[inline]
    pub(crate) fn replaced_range(&self, call: u32) -> Option<Extent> {
        let found = self.replaced_ranges.binary_search_by_key(&call, |replaced| replaced.record).ok()?;
        Some(self.replaced_ranges[found].extent)
    }

    /// The bytes of the tables, without the callees' names.
    #[inline]
    pub(crate) fn heap_size(&self) -> usize {
        size_of_val(&*self.sources)
            + size_of_val(&*self.callees)
            + size_of_val(&*self.contexts)
            + size_of_val(&*self.detours)
            + size_of_val(&*self.records)
            + size_of_val(&*self.operands)
            + size_of_val(&*self.empty_calls)
            + size_of_val(&*self.replaced_ranges)
            + size_of_val(&*self.cuts)
            + self.call_texts.heap_size()
    }
}
