//! Argon as a [`Language`].

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::expansion::edited_module;
use super::{Workspace, codes};
use crate::diagnostic::{Code, Diagnostic};
use crate::expand::{Stop, Tracer};
use crate::language::{Checked, Context, Language, Outcome};
use crate::source::Source;

impl Workspace {
    /// Does some work on the context's unsaved files. An editor's work ends when its limits are cancelled.
    pub(super) fn within<T>(&self, context: &Context<'_>, work: impl FnOnce() -> T) -> Result<T, Diagnostic> {
        self.follow(context.unsaved());
        if !context.is_for_editor() {
            return Ok(work());
        }
        let (interruption, limits) = (self.db().interruption, context.limits());
        interruption.during(limits, work).ok_or_else(|| Stop::Cancelled.draft(limits, "analysing").finish())
    }

    /// The paths that lead to every file of the packages of some files.
    fn tops(&self, paths: &[PathBuf]) -> Vec<PathBuf> {
        let db = &self.db();
        let files = paths.iter().map(|path| edited_module(db, path));
        let tops = files.flat_map(|file| [file.root(db), file]).map(|top| top.about(db).path.clone());
        tops.collect::<BTreeSet<PathBuf>>().into_iter().collect()
    }
}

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
        let path = Path::new(source.name());
        let (text, diagnostics) =
            self.within(context, || match (tracer.is_idle(), context.is_for_editor()) {
                (true, true) => Self::expand_module(&self.db(), edited_module(&self.db(), path), path),
                (true, false) => self.expand(path),
                (false, _) => self.trace(path, tracer),
            })??;
        Ok(Outcome::new(text, diagnostics))
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        super::tokens(text)
    }

    fn codes(&self) -> Vec<&'static Code> {
        codes::ALL.to_vec()
    }

    fn check(&self, context: &Context<'_>, paths: &[PathBuf]) -> Checked {
        let checked = self.within(context, || {
            let paths = &if context.is_for_editor() { self.tops(paths) } else { paths.to_vec() };
            let diagnostics =
                self.check_with_progress(paths, |done, total| context.report_progress(done, total));
            Checked::new(diagnostics, self.files(paths))
        });
        checked.unwrap_or_else(|cancelled| Checked::new(vec![cancelled], Vec::new()))
    }

    #[cfg(feature = "lsp")]
    fn semantics(&self) -> Option<&dyn crate::language::Semantics> {
        Some(self)
    }

    fn reload(&self) {
        super::db::lock(&self.handle).reload_all();
    }
}

#[cfg(all(test, feature = "tool"))]
mod tests {
    use super::*;
    use crate::expand::Limits;
    use crate::source::MemoryLoader;

    #[test]
    fn an_editor_ends_a_check_that_has_begun_and_nothing_of_it_is_kept() {
        let loader =
            MemoryLoader::new([("root.ar", "mod a; struct R { x: No }"), ("a.ar", "struct A { y: Nor }")]);
        let (workspace, limits) = (Workspace::new(loader.clone(), Default::default()), Limits::new());
        let codes = |context: Context<'_>| {
            let checked = Language::check(&workspace, &context.for_editor(), &["a.ar".into()]);
            Vec::from_iter(checked.diagnostics().iter().map(|found| found.code().to_owned()))
        };
        let cancelled = Stop::Cancelled.draft(&limits, "").finish();
        assert_eq!(
            codes(Context::new(&loader, &limits).with_progress(&|_, _| limits.cancel())),
            [cancelled.code()]
        );
        assert_eq!(codes(Context::new(&loader, &Limits::new())), ["OE0101", "OE0101"]);
    }
}
