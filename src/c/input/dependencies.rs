//! The headers that a run has read, as gcc lists them for `make`.

use rustc_hash::FxHashSet;

use super::files::Files;
use super::headers::{Header, Headers, SearchStart};
use super::reader::Reader;
use crate::c::env::Env;
use crate::source::{Access, Source};

/// Which headers are listed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listing {
    /// Whether system headers, and what they include, are listed (`-M`, but not `-MM`).
    pub(crate) has_system_headers: bool,
    /// Whether a missing header is listed, as one that the build will make (`-MG`).
    pub(crate) has_missing_headers: bool,
    /// Whether the list is the only output (`-M`, but not `-MD`).
    pub(crate) is_alone: bool,
}

pub(crate) struct Dependencies {
    listing: Listing,
    pub(crate) paths: Vec<String>,
    /// A header is listed once for each search that leads to it. A missing one has no start.
    searches: FxHashSet<(Option<SearchStart>, String)>,
}

impl Dependencies {
    pub(crate) fn new(listing: Listing) -> Self {
        Self { listing, paths: Vec::new(), searches: FxHashSet::default() }
    }

    pub(crate) fn add(
        &mut self,
        start: SearchStart,
        header: &Header,
        is_under_system_header: bool,
        file: &Source,
        path: impl FnOnce() -> String,
    ) {
        let is_system = is_under_system_header || file.access() == Access::System;
        if self.searches.insert((Some(start), header.name.clone()))
            && (self.listing.has_system_headers || !is_system)
        {
            self.paths.push(path());
        }
    }

    /// Lists `stdc-predef.h`, which gcc includes implicitly. We take its macros from the predefined ones.
    pub(crate) fn add_implicit(&mut self, env: &mut Env<'_>, headers: &mut Headers<'_>, reader: &Reader) {
        let compiler = env.options.compiler.as_ref();
        if !compiler.is_some_and(|compiler| compiler.predefined().contains("#define _STDC_PREDEF_H ")) {
            return;
        }
        let (name, extent) = ("stdc-predef.h".to_owned(), reader.extent(0..0));
        let header = Header { name, is_angled: true, is_next: false, extent };
        if let Ok((file, folder)) = headers.find(env, reader, &header) {
            let start = headers.search_start(reader, &header, folder);
            self.add(start, &header, false, &file.source, || headers.listed_path(env, &file, folder));
        }
    }

    /// Whether a missing header is no error: it is listed as it was named, or would not be listed at all.
    pub(crate) fn excuses(&mut self, files: &Files<'_>, header: &Header) -> bool {
        let Listing { has_system_headers, has_missing_headers, is_alone } = self.listing;
        if !has_system_headers && (header.is_angled || files.is_under_system_header()) {
            return is_alone;
        }
        if has_missing_headers && self.searches.insert((None, header.name.clone())) {
            self.paths.push(header.name.clone());
        }
        has_missing_headers
    }
}
