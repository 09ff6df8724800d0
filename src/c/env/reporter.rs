//! Collects the diagnostics of a run, and holds its limits and its budget of work.

use crate::c::codes;
use crate::c::lex::Token;
use crate::diagnostic::{Diagnostic, Draft, Severity};
use crate::expand::{Budget, Limit, Limits, Stop};

const MISSING_INCLUDE: &str = "missing include";

/// The budget's price for a diagnostic, and for each of its frames.
const DIAGNOSTIC_COST: usize = 2000;
const FRAME_COST: usize = 200;

/// A limit ended the run, and has been reported.
pub(crate) struct Halt;

pub(crate) struct Reporter {
    pub(super) limits: Limits,
    budget: Budget,
    diagnostics: Vec<Diagnostic>,
    /// The macro name of the outermost call. A limit that is reached is reported there.
    pub(crate) culprit: Option<Token>,
    pub(crate) is_in_system_header: bool,
    has_missed_include: bool,
}

impl Reporter {
    pub(crate) fn new(limits: Limits) -> Self {
        Self {
            budget: Budget::new(&limits, Limit::Work),
            limits,
            diagnostics: Vec::new(),
            culprit: None,
            is_in_system_header: false,
            has_missed_include: false,
        }
    }

    #[inline]
    pub(crate) fn limit(&self, limit: Limit) -> usize {
        self.limits.get(limit)
    }

    #[inline]
    pub(crate) fn check(&self, limit: Limit, value: usize) -> Result<(), Stop> {
        self.limits.check(limit, value)
    }

    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.budget.spend(steps)
    }

    /// Raises the budget in proportion to the bytes of a file that is read.
    pub(crate) fn allow_for(&mut self, bytes: usize) {
        self.budget.allow_for(bytes);
    }

    /// Makes a draft the root of those that [`after_missing_include`](Self::after_missing_include) marks.
    pub(crate) fn missing_include(&mut self, draft: Draft) -> Draft {
        self.has_missed_include = true;
        draft.root_of(MISSING_INCLUDE)
    }

    /// A condition or an `#error` after a missing header may well follow from what it would have defined.
    pub(crate) fn after_missing_include(&self, draft: Draft) -> Draft {
        if self.has_missed_include { draft.follow(MISSING_INCLUDE) } else { draft }
    }

    /// Adds a diagnostic. Warnings in system headers are dropped, apart from `#warning`s.
    pub(crate) fn add(&mut self, diagnostic: Diagnostic) {
        // If this empties the budget, the next charge ends the run.
        let _ = self.budget.spend(DIAGNOSTIC_COST + FRAME_COST * diagnostic.frames().len());
        if diagnostic.severity() == Severity::Error
            || !self.is_in_system_header
            || diagnostic.entry() == &codes::WARNING_DIRECTIVE
        {
            self.diagnostics.push(diagnostic);
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.diagnostics.len()
    }

    pub(crate) fn finish(self) -> Vec<Diagnostic> {
        self.diagnostics
    }
}
