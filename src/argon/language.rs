//! Argon as a [`Language`].

use std::ops::Range;
use std::path::PathBuf;

use super::{Workspace, codes};
use crate::diagnostic::{Code, Diagnostic};
use crate::expand::Tracer;
use crate::language::{Checked, Context, Language, Outcome};
use crate::source::Source;

/// A workspace reads through its own loader and within its own limits, and takes the context's unsaved files.
impl Language for Workspace {
    fn extensions(&self) -> &[&str] {
        &["ar"]
    }

    fn name(&self) -> &str {
        "argon"
    }

    fn expand(
        &self,
        context: &Context<'_>,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> Result<Outcome, Diagnostic> {
        self.follow(context.unsaved());
        let (text, diagnostics) =
            if tracer.is_idle() { self.expand(source.name())? } else { self.trace(source.name(), tracer)? };
        Ok(Outcome::new(text, diagnostics))
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        super::tokens(text)
    }

    fn codes(&self) -> Vec<&'static Code> {
        codes::ALL.to_vec()
    }

    fn check(&self, context: &Context<'_>, paths: &[PathBuf]) -> Checked {
        self.follow(context.unsaved());
        let diagnostics = self.check_with_progress(paths, |done, total| context.report_progress(done, total));
        Checked::new(diagnostics, self.files(paths))
    }

    fn reload(&self) {
        super::db::lock(&self.handle).reload(|_| true);
    }
}
