//! The tables that origins point into. An entry refers only to entries made before it.

use std::sync::Arc;

use super::lift::Settled;
use super::{ExpansionId, Extent, FrameKind, Origin, PieceKind};
use crate::source::Source;

/// No entry. It is not an `Option`, so that the tables stay small.
pub(crate) const NONE: u32 = u32::MAX;

/// What neighbouring bytes share of their origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Context {
    pub(crate) kind: PieceKind,
    /// Whether the offset is only the nearest point that a coarse map gave.
    pub(crate) is_approximate: bool,
    /// Where the text is spelled. Synthesized text has no source.
    pub(crate) source: u32,
    /// The expansion whose body the text is, or which synthesized it.
    pub(crate) owner: u32,
    /// The last expansion that the text passed through. Its ancestors are implied.
    pub(crate) carrier: u32,
    /// Expansions that the text passed through before, and that `carrier` does not imply.
    pub(crate) detour: u32,
}

impl Context {
    pub(crate) fn typed(source: u32, carrier: u32) -> Self {
        Self { kind: PieceKind::Source, is_approximate: false, source, owner: NONE, carrier, detour: NONE }
    }

    pub(crate) fn is_copy(&self) -> bool {
        self.source != NONE && !self.is_approximate
    }
}

/// A link in a list of earlier carriers. Only an argument that is expanded before the call that
/// takes it, as in C, makes one; so recursion `n` deep costs `n` entries, not `n²`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Detour {
    pub(crate) carrier: u32,
    pub(crate) earlier: u32,
}

/// A macro, an attribute or an included file.
#[derive(Clone, Debug)]
pub(crate) struct Callee {
    pub(crate) kind: FrameKind,
    pub(crate) name: Arc<str>,
    pub(crate) definition: Option<Extent>,
}

/// One expansion. These are the largest part of a map, so the call's extent is taken apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub(crate) id: ExpansionId,
    pub(crate) callee: u32,
    /// The rule's index, below the two flags.
    flagged_rule: u32,
    /// The first and last bytes of the call.
    pub(super) first: Origin,
    pub(super) last: Origin,
    /// The last byte of the call's head, which stands for a call of several lines.
    pub(crate) head_end: Origin,
}

const _: () = assert!(size_of::<Record>() == 40);

impl Record {
    const EMPTY_CALL: u32 = 1 << 31;
    const RIGID: u32 = 1 << 30;
    const RULE: u32 = Self::RIGID - 1;

    #[inline]
    pub(crate) fn new(id: ExpansionId, callee: u32, rule: usize, call: Extent, head_end: Origin) -> Self {
        let flag = if call.is_empty { Self::EMPTY_CALL } else { 0 };
        let flagged_rule = rule.min(Self::RULE as usize) as u32 | flag;
        Self { id, callee, flagged_rule, first: call.first, last: call.last, head_end }
    }

    pub(crate) fn rule(&self) -> u32 {
        self.flagged_rule & Self::RULE
    }

    #[inline]
    pub(crate) fn call(&self) -> Extent {
        Extent {
            first: self.first,
            last: self.last,
            is_empty: self.flagged_rule & Self::EMPTY_CALL != 0,
            has_gap: false,
        }
    }

    pub(super) fn head(&self) -> Extent {
        Extent { last: self.head_end, ..self.call() }
    }

    /// Whether the rule is known to take single tokens only, so that an insertion would break its call.
    pub(crate) fn is_rigid(&self) -> bool {
        self.flagged_rule & Self::RIGID != 0
    }

    #[inline]
    pub(crate) fn make_rigid(&mut self) {
        self.flagged_rule |= Self::RIGID;
    }

    /// The same expansion in other tables, whose callees start at `callees`.
    #[inline(always)]
    pub(super) fn moved(&self, callees: u32, mut change: impl FnMut(Origin) -> Origin) -> Self {
        let (first, last) = (change(self.first), change(self.last));
        let head_end = if self.head_end == self.last { last } else { change(self.head_end) };
        Self { callee: self.callee + callees, first, last, head_end, ..*self }
    }
}

/// A link in the list of a pasted token's operands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operand {
    pub(crate) extent: Extent,
    pub(crate) previous: u32,
}

/// Keeps an expansion that made no output, at an offset of the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Anchor {
    pub(crate) record: u32,
    pub(crate) offset: u32,
}

/// The text that an expansion replaced, where that may be more than its call.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cover {
    pub(crate) record: u32,
    pub(crate) extent: Extent,
}

impl Cover {
    /// The same in other tables, whose expansions start at `records`.
    pub(super) fn moved(&self, records: u32, change: impl FnMut(Origin) -> Origin) -> Self {
        Self { record: self.record + records, extent: self.extent.map(change) }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger {
    pub(crate) sources: Vec<Source>,
    pub(crate) callees: Vec<Callee>,
    pub(crate) contexts: Vec<Context>,
    pub(crate) detours: Vec<Detour>,
    pub(crate) records: Vec<Record>,
    pub(crate) operands: Vec<Operand>,
    pub(crate) anchors: Vec<Anchor>,
    /// In the order of their expansions.
    pub(crate) covers: Vec<Cover>,
    /// What follows from each record; it lags behind `records` until `settle` is called.
    pub(super) settled: Vec<Settled>,
}

/// Appends to a table and returns the entry's index.
#[inline]
pub(super) fn append<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    (table.len() - 1) as u32
}

impl Ledger {
    pub(crate) fn of_sources(sources: Vec<Source>) -> Self {
        Self { sources, ..Self::default() }
    }

    #[inline]
    pub(super) fn context(&self, origin: Origin) -> &Context {
        &self.contexts[origin.context() as usize]
    }

    #[inline]
    pub(super) fn has_one_context(&self, a: Origin, b: Origin) -> bool {
        let (a, b) = (self.context(a), self.context(b));
        // The carriers differ most often.
        a.carrier == b.carrier && a == b
    }

    #[inline]
    pub(super) fn origin(&mut self, context: Context, offset: u32) -> Origin {
        Origin::new(append(&mut self.contexts, context), offset, context.is_copy())
    }

    /// The expansion whose output holds the start of this one's call.
    #[inline]
    pub(super) fn parent(&self, expansion: u32) -> u32 {
        self.context(self.records[expansion as usize].first).carrier
    }

    #[inline]
    pub(super) fn cover(&self, expansion: u32) -> Option<Extent> {
        let found = self.covers.binary_search_by_key(&expansion, |cover| cover.record).ok()?;
        Some(self.covers[found].extent)
    }

    #[inline]
    pub(super) fn kind_of(&self, expansion: u32) -> FrameKind {
        self.callees[self.records[expansion as usize].callee as usize].kind
    }

    /// The carriers in a list of detours, latest first.
    pub(super) fn detour_carriers(&self, detour: u32) -> impl Iterator<Item = u32> {
        let link = |index: u32| self.detours.get(index as usize);
        std::iter::successors(link(detour), move |known| link(known.earlier)).map(|link| link.carrier)
    }

    /// The context of text after it has passed through one more expansion.
    #[inline]
    pub(super) fn carry(&mut self, context: Context, expansion: u32) -> Context {
        // Built field by field: changing a copy in place makes the processor wait for its own stores.
        let Context { kind, is_approximate, source, owner, carrier: earlier, mut detour } = context;
        if earlier != NONE && earlier != expansion && earlier != self.parent(expansion) {
            detour = append(&mut self.detours, Detour { carrier: earlier, earlier: detour });
        }
        Context { kind, is_approximate, source, owner, carrier: expansion, detour }
    }

    /// The list of operands of synthesized text; other text has none.
    pub(super) fn operand_list(&self, origin: Origin) -> u32 {
        if self.context(origin).source == NONE { origin.offset } else { NONE }
    }

    /// The bytes of the tables, without the macros' names.
    #[inline]
    pub(super) fn heap_size(&self) -> usize {
        size_of_val(&*self.sources)
            + size_of_val(&*self.callees)
            + size_of_val(&*self.contexts)
            + size_of_val(&*self.detours)
            + size_of_val(&*self.records)
            + size_of_val(&*self.operands)
            + size_of_val(&*self.anchors)
            + size_of_val(&*self.covers)
            + size_of_val(&*self.settled)
    }
}
