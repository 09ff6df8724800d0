//! The methods of [`Preprocessor`] that start a run.

use super::{Wanted, run};
use crate::c::env::Preprocessor;
use crate::diagnostic::Diagnostic;
use crate::expand::Tracer;
use crate::language::Outcome;
use crate::provenance::{Expanded, PriorPass};
use crate::source::{Loader, Source};

fn unpack(outcome: &Outcome) -> (Expanded, Vec<Diagnostic>) {
    (outcome.expanded().clone(), outcome.diagnostics().to_vec())
}

impl Preprocessor {
    /// Preprocesses a source. After an error it goes on where it can, and the text so far is kept.
    pub fn expand(&self, loader: &dyn Loader, source: &Source) -> (Expanded, Vec<Diagnostic>) {
        self.trace(loader, source, Tracer::default())
    }

    /// As [`expand`](Self::expand), and tells a tracer of each macro call outside a directive.
    pub fn trace(
        &self,
        loader: &dyn Loader,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> (Expanded, Vec<Diagnostic>) {
        unpack(&self.outcome(loader, source, tracer))
    }

    /// As [`trace`](Self::trace). With [`keep_calls`](Self::keep_calls), it also has the skipped groups,
    /// and its map knows the macros that are never called.
    pub(crate) fn outcome(&self, loader: &dyn Loader, source: &Source, tracer: Tracer<'_>) -> Outcome {
        run(self, loader, PriorPass::none(source), tracer, Wanted::default()).0
    }

    /// As [`trace`](Self::trace), for the output of an earlier pass. The result, the diagnostics and the
    /// events lead through that pass to what was typed. Includes are looked for beside its main source.
    /// `__LINE__` counts the lines of its output.
    ///
    /// ```
    /// use spantrail::c::Preprocessor;
    /// use spantrail::expand::Tracer;
    /// use spantrail::provenance::{Expanded, Round};
    /// use spantrail::source::{MemoryLoader, Source};
    ///
    /// let text = Expanded::new(&Source::new("main.c", "@stop"))?;
    /// let mut round = Round::new(&text);
    /// round.replace(0..5, "stop").synthesize("#error stopped");
    /// let text = text.then(&round.finish()?)?;
    /// let (_, diagnostics) = Preprocessor::new().expand_further(&MemoryLoader::default(), &text, Tracer::default());
    /// assert_eq!(diagnostics[0].span().unwrap().text(), "@stop");
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    pub fn expand_further(
        &self,
        loader: &dyn Loader,
        earlier: &Expanded,
        tracer: Tracer<'_>,
    ) -> (Expanded, Vec<Diagnostic>) {
        unpack(&run(self, loader, PriorPass::new(earlier), tracer, Wanted::default()).0)
    }
}
