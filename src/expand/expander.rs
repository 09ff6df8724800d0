//! The entry point: the settings of a run, and its output.

use super::driver::Driver;
use super::hygiene::{MarkIndex, MarkList};
use super::{Bounds, Host, Limits, Macros, Mark, Schedule, Tracer};
use crate::diagnostic::Diagnostic;
use crate::provenance::{Expanded, MapError};
use crate::source::Source;

/// Expands the macros of a text, outermost first.
///
/// [`Host`] has an example.
#[derive(Debug, Default)]
#[must_use]
pub struct Expander {
    pub(super) limits: Limits,
    pub(super) schedule: Schedule,
    pub(super) is_forgiving: bool,
}

impl Expander {
    /// An expander with the default limits and schedule.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Sets the schedule.
    pub fn schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }

    /// Expands a call that matches no rule by the rule that gets furthest, with no error. What that
    /// rule did not reach is filled with the word `missing`. This is for an editor's half-typed calls.
    pub fn forgiving(self) -> Self {
        Self { is_forgiving: true, ..self }
    }

    /// Expands a source. A call that fails stays in the text, and the rest is still expanded.
    pub fn expand(self, host: &mut (impl Host + ?Sized), source: &Source) -> Output {
        self.trace(host, source, Tracer::default())
    }

    /// As [`expand`](Self::expand), and tells a tracer of each step.
    pub fn trace(self, host: &mut (impl Host + ?Sized), source: &Source, tracer: Tracer<'_>) -> Output {
        match Expanded::new(source) {
            Ok(text) => self.expand_further(host, &text, tracer),
            Err(error) => Output::new(Err(error), Vec::new(), MarkList::default(), Macros::default()),
        }
    }

    /// Expands the output of a prior pass. Every place leads through that pass to what was typed.
    ///
    /// ```
    /// # use spantrail::expand::{Expander, Host, Output, Tracer};
    /// # use spantrail::provenance::{Expanded, MapError, Round};
    /// # use spantrail::source::Source;
    /// fn expand_without_header(host: &mut impl Host, source: &Source) -> Result<Output, MapError> {
    ///     let text = Expanded::new(source)?;
    ///     let mut round = Round::new(&text);
    ///     round.replace(0..text.text().find("---").unwrap_or(0), "header");
    ///     Ok(Expander::new().expand_further(host, &text.then(&round.finish()?)?, Tracer::default()))
    /// }
    /// ```
    pub fn expand_further(
        self,
        host: &mut (impl Host + ?Sized),
        prior: &Expanded,
        tracer: Tracer<'_>,
    ) -> Output {
        Driver::new(self, prior, tracer).run(host)
    }
}

/// Expanded text, together with what went wrong on the way.
///
/// [`Host`] has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    text: Expanded,
    diagnostics: Vec<Diagnostic>,
    marks: MarkIndex,
    macros: Macros,
    pub(super) bounds: Vec<Bounds>,
}

impl Output {
    pub(super) fn new(
        text: Result<Expanded, MapError>,
        mut diagnostics: Vec<Diagnostic>,
        marks: MarkList,
        macros: Macros,
    ) -> Self {
        let text = text.map_err(|error| diagnostics.push(error.into())).unwrap_or_default();
        Self { text, diagnostics, marks: MarkIndex::new(marks), macros, bounds: Vec::new() }
    }

    /// The text and its map.
    pub fn expanded(&self) -> &Expanded {
        &self.text
    }

    /// The errors, in the order that they arose.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The macros that the text defined.
    pub fn macros(&self) -> &Macros {
        &self.macros
    }

    /// The bounds of each expansion in the text, in order, and each before those inside it. An attribute
    /// has two: its own, and those of the call that it is rewritten to. [`Bounds`] has an example.
    pub fn bounds(&self) -> &[Bounds] {
        &self.bounds
    }

    /// Which template typed the name at a byte of the expanded text, if one did.
    pub fn mark_at(&self, offset: usize) -> Option<Mark> {
        self.marks.at(u32::try_from(offset).ok()?)
    }
}
