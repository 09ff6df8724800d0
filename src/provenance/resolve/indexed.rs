//! A finished map, ready for lookups: by the table of shown places where that knows, and else by a trace.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::shown::ShownTable;
use super::{Bias, CheckedRange, Location, Resolver, Sites, Trace};
use crate::provenance::tables::{Map, Origin, PieceStart};
use crate::source::Span;

/// The table is built after one trace for every so many pieces.
const PIECES_PER_TRACE: usize = 256;

/// A map with what resolving needs. A [`Location`] holds on to it, so it has no text.
pub(crate) struct IndexedMap {
    pub(crate) map: Map,
    sites: Sites,
    shown: OnceLock<ShownTable>,
    /// How many ranges were traced while there was no table.
    traced: AtomicUsize,
}

impl IndexedMap {
    pub(crate) fn new(mut map: Map) -> Self {
        map.shrink_to_fit();
        let mut sites = Sites::default();
        sites.update(&map.tables);
        sites.finish();
        Self { map, sites, shown: OnceLock::new(), traced: AtomicUsize::new(0) }
    }

    #[inline]
    pub(crate) fn resolver(&self) -> Resolver<'_> {
        self.sites.resolver(&self.map.tables)
    }

    /// The table of shown places, which is built now if it has not been.
    #[inline(always)]
    pub(crate) fn shown_table(&self) -> &ShownTable {
        self.shown.get_or_init(|| ShownTable::new(self.resolver(), &self.map.pieces))
    }

    /// `offset` must be a byte of the text.
    #[inline]
    pub(crate) fn piece_at(&self, offset: u32) -> usize {
        match self.shown.get() {
            Some(table) => table.piece_at(offset as usize),
            None => self.map.pieces.piece_at(offset),
        }
    }

    /// The origin of a byte, or of the text's end.
    pub(crate) fn origin_at(&self, offset: usize) -> Origin {
        self.map.pieces.origin_at(offset.min(self.map.pieces.len as usize) as u32)
    }

    /// The trace by which a range is shown.
    pub(crate) fn trace(&self, range: CheckedRange) -> Trace {
        self.trace_by(range, Resolver::trace_to_show)
    }

    /// The trace of a whole range, even if its parts were typed apart.
    pub(crate) fn whole_trace(&self, range: CheckedRange) -> Trace {
        self.trace_by(range, Resolver::trace_pieces)
    }

    #[inline]
    fn trace_by<'a>(
        &'a self,
        CheckedRange { start, end, bias }: CheckedRange,
        trace: impl FnOnce(&Resolver<'a>, &[PieceStart], Range<u32>) -> Trace,
    ) -> Trace {
        let (resolver, pieces) = (self.resolver(), &self.map.pieces);
        if start < end {
            trace(&resolver, &pieces.starts[self.piece_at(start)..=self.piece_at(end - 1)], start..end)
        } else if bias == Bias::Left && start > 0 {
            resolver.trace_point(pieces.origin_at(start - 1).advance(1))
        } else {
            resolver.trace_point(pieces.origin_at(start))
        }
    }

    /// A compile mostly resolves a few ranges, so the table is built only once their traces have cost a share of it.
    /// A small map gets it at once.
    #[cold]
    fn table_if_due(&self) -> Option<&ShownTable> {
        let traced = self.traced.fetch_add(1, Ordering::Relaxed) + 1;
        (traced >= self.map.pieces.starts.len() / PIECES_PER_TRACE).then(|| self.shown_table())
    }

    #[inline(never)]
    fn traced_span(&self, range: CheckedRange) -> Span {
        let (resolver, trace) = (self.resolver(), self.trace(range));
        resolver.span(resolver.shown(trace.join, trace.first))
    }

    #[inline(always)]
    pub(crate) fn resolve(self: &Arc<Self>, range: CheckedRange) -> Location {
        let table = self.shown.get().or_else(|| self.table_if_due());
        let (span, has_no_history) =
            match table.and_then(|it| it.range(range.start as usize..range.end as usize)) {
                Some(shown) => (Span::known(shown.source, shown.range), shown.has_no_history),
                None => (self.traced_span(range), false),
            };
        debug_assert_eq!(span, self.traced_span(range));
        debug_assert!(!has_no_history || self.resolver().history(&self.trace(range)).is_empty());
        Location::lazy(span, self, range, has_no_history)
    }

    pub(crate) fn heap_size(&self) -> usize {
        self.map.heap_size() + self.sites.heap_size() + self.shown.get().map_or(0, ShownTable::heap_size)
    }
}
