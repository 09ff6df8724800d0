//! Where each call is shown. A call's site follows from its parent's, so one pass finds them all.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Place, Resolver, SourceRange};
use crate::provenance::tables::{NONE, Record, Tables};

#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    /// Where the call was typed. If its ends were typed apart, where the nearest call around it was.
    call: Place,
    /// Where its body and its synthesized text are shown: the nearest call that is in no macro's body.
    shown: SourceRange,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sites {
    /// The site of each call in some tables.
    calls: Vec<Site>,
    /// The source and the offset at which each of their cuts is shown, sorted.
    cuts: Vec<(u32, u32)>,
    /// For each call, the nearest one from there outwards that is in no macro's body. Only a finished map has this, and
    /// only once a long chain has been met.
    typed_calls: Option<OnceLock<Vec<u32>>>,
}

impl Sites {
    /// Adds the sites of the calls that are new in the tables.
    pub(crate) fn update<'a>(&'a mut self, tables: &'a Tables) -> Resolver<'a> {
        self.calls.reserve(tables.records.len() - self.calls.len());
        for record in &tables.records[self.calls.len()..] {
            let site = self.resolver(tables).site_of(record);
            self.calls.push(site);
        }
        if self.cuts.len() != tables.cuts.len() {
            let resolver = self.resolver(tables);
            let shown = tables.cuts.iter().map(|&cut| resolver.shown(resolver.trace_point(cut).join, cut));
            self.cuts = shown.map(|shown| (shown.source, shown.start)).collect();
            self.cuts.sort_unstable();
        }
        self.resolver(tables)
    }

    /// The sites must be up to date.
    #[inline]
    pub(super) fn resolver<'a>(&'a self, tables: &'a Tables) -> Resolver<'a> {
        Resolver { tables, sites: self }
    }

    /// Forgets the calls from an index on, when the tables have dropped or renumbered them.
    pub(crate) fn truncate(&mut self, calls: usize) {
        self.calls.truncate(calls);
    }

    /// Says that no call will come or go.
    pub(super) fn finish(&mut self) {
        self.typed_calls = Some(OnceLock::new());
    }

    #[inline]
    pub(crate) fn heap_size(&self) -> usize {
        let typed_calls =
            self.typed_calls.as_ref().and_then(OnceLock::get).map_or(0, |calls| size_of_val(&**calls));
        size_of_val(&*self.calls) + size_of_val(&*self.cuts) + typed_calls
    }
}

impl Resolver<'_> {
    /// The nearest call from `call` outwards that stands in the same text as a place.
    pub(super) fn call_beside(&self, mut call: u32, place: Place) -> Option<u32> {
        const LONG: usize = 8;
        for step in 0.. {
            if let Some(typed) = self
                .sites
                .typed_calls
                .as_ref()
                .filter(|_| step >= LONG && place.author == NONE && call != NONE)
            {
                call = typed.get_or_init(|| self.typed_calls())[call as usize];
            }
            if call == NONE || self.place_of_call(call).shares_text_with(place) {
                break;
            }
            call = self.parent(call);
        }
        (call != NONE).then_some(call)
    }

    #[cold]
    fn typed_calls(&self) -> Vec<u32> {
        let mut typed = Vec::with_capacity(self.sites.calls.len());
        for (call, site) in (0..).zip(&self.sites.calls) {
            let outer = typed.get(self.parent(call) as usize).copied().unwrap_or(NONE);
            typed.push(if site.call.author == NONE { call } else { outer });
        }
        typed
    }

    #[inline]
    pub(super) fn place_of_call(&self, call: u32) -> Place {
        self.sites.calls[call as usize].call
    }

    #[inline]
    pub(super) fn shown_site(&self, call: u32) -> SourceRange {
        self.sites.calls[call as usize].shown
    }

    /// The offsets of the cuts in a range of a source.
    #[inline]
    pub(crate) fn cuts_in(&self, source: u32, range: Range<u32>) -> impl Iterator<Item = u32> {
        let from_start =
            &self.sites.cuts[self.sites.cuts.partition_point(|&cut| cut < (source, range.start))..];
        from_start.iter().take_while(move |&&cut| cut < (source, range.end)).map(|&(_, offset)| offset)
    }

    #[inline]
    fn site_of(&self, record: &Record) -> Site {
        let join = self.join_extent(record.call());
        let mut shown = self.shown(join, record.first);
        let call = match join.place {
            Some(place) if place.spelled.source != NONE => place,
            Some(place) => self.place_of_call(place.author),
            None if join.common == NONE => Place { author: NONE, spelled: shown },
            None => self.place_of_call(join.common),
        };
        if join.place.is_some_and(|place| place.author == NONE) && self.has_line_end(shown) {
            shown = self.shown(self.join_extent(record.head()), record.first);
        }
        Site { call, shown }
    }

    fn has_line_end(&self, range: SourceRange) -> bool {
        let text = self.sources[range.source as usize].text().as_bytes();
        text.get(range.range()).is_some_and(|bytes| memchr::memchr2(b'\n', b'\r', bytes).is_some())
    }
}
