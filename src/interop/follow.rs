//! Traces a source further back, if it was generated and has `NAME.map` beside it.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::import_source_maps;
use crate::diagnostic::{Diagnostic, Draft, codes, merge};
use crate::expand::Limits;
use crate::provenance::{Expanded, MapError};
use crate::source::{LoadError, Loader, Source, is_virtual};

pub(crate) struct Follower<'a> {
    loader: &'a dyn Loader,
    limits: &'a Limits,
    known: FxHashMap<Source, Option<Expanded>>,
    /// One for each map that was set aside.
    pub(crate) warnings: Vec<Diagnostic>,
}

impl<'a> Follower<'a> {
    pub(crate) fn new(loader: &'a dyn Loader, limits: &'a Limits) -> Self {
        Self { loader, limits, known: FxHashMap::default(), warnings: Vec::new() }
    }

    /// The text of a generated source, traced as far back as maps lead.
    pub(crate) fn prior(&mut self, source: &Source) -> Option<Expanded> {
        if let Some(known) = self.known.get(source) {
            return known.clone();
        }
        // Maps that lead in a circle end here.
        self.known.insert(source.clone(), None);
        let imported = self.import(source)?;
        let prior = self.text(&imported).ok();
        self.known.insert(source.clone(), prior.clone());
        prior
    }

    fn import(&mut self, source: &Source) -> Option<Expanded> {
        let map = PathBuf::from(format!("{}.map", source.name()));
        if is_virtual(source.name()) || self.loader.load(&map, 0) == Err(LoadError::NotFound) {
            return None;
        }
        let reason = match import_source_maps(&[&map], self.loader, self.limits).map(|mut all| all.pop()) {
            Ok(Some(generated)) if generated.text().text() == source.text() => {
                return Some(generated.text().clone());
            }
            // It only happens to stand beside its own source.
            Ok(Some(generated)) if generated.text().sources().contains(source) => return None,
            Ok(_) => format!("it does not fit `{}`, which has other text", source.name()),
            Err(error) => error.reason,
        };
        let path = map.to_string_lossy();
        let warning = Draft::new(&codes::MAP_SET_ASIDE, format!("the map `{path}` is set aside: {reason}"));
        self.warnings.push(warning.detail("path", &*path).finish());
        None
    }

    pub(crate) fn text(&mut self, text: &Expanded) -> Result<Expanded, MapError> {
        text.rebase(|source| self.prior(source))
    }

    pub(crate) fn diagnostic(&mut self, diagnostic: &Diagnostic) -> Diagnostic {
        diagnostic.traced_back(&mut |source| self.prior(source))
    }

    /// Some diagnostics, traced back, and the warnings about the maps on the way.
    pub(crate) fn report(mut self, diagnostics: &[Diagnostic]) -> Vec<Diagnostic> {
        let traced: Vec<Diagnostic> = diagnostics.iter().map(|it| self.diagnostic(it)).collect();
        if self.warnings.is_empty() && traced == diagnostics {
            traced
        } else {
            merge([self.warnings, traced].concat())
        }
    }
}
