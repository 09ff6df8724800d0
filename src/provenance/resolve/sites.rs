//! Where each call is shown. A call's site follows from its parent's, so one pass finds them all.

use super::{Place, Resolver, SourceRange};
use crate::provenance::tables::{NONE, Record, Tables};

#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    /// Where the call was typed. If its ends were typed apart, where the nearest call around it was.
    call: Place,
    /// Where its body and its synthesized text are shown: the nearest call that is in no macro's body.
    shown: SourceRange,
}

/// The site of each call in some tables.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sites(Vec<Site>);

impl Sites {
    /// Adds the sites of the calls that are new in the tables.
    pub(crate) fn update<'a>(&'a mut self, tables: &'a Tables) -> Resolver<'a> {
        self.0.reserve(tables.records.len() - self.0.len());
        for record in &tables.records[self.0.len()..] {
            let site = self.resolver(tables).site_of(record);
            self.0.push(site);
        }
        self.resolver(tables)
    }

    /// The sites must be up to date.
    #[inline]
    pub(super) fn resolver<'a>(&'a self, tables: &'a Tables) -> Resolver<'a> {
        Resolver { tables, sites: &self.0 }
    }

    /// Forgets the calls from an index on, when the tables have dropped or renumbered them.
    pub(crate) fn truncate(&mut self, calls: usize) {
        self.0.truncate(calls);
    }

    #[inline]
    pub(crate) fn heap_size(&self) -> usize {
        size_of_val(&*self.0)
    }
}

impl Resolver<'_> {
    #[inline]
    pub(super) fn place_of_call(&self, call: u32) -> Place {
        self.sites[call as usize].call
    }

    #[inline]
    pub(super) fn shown_site(&self, call: u32) -> SourceRange {
        self.sites[call as usize].shown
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
