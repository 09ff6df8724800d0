use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Outcome;
use crate::diagnostic::Diagnostic;
use crate::expand::{Limit, Limits};
use crate::source::{LoadError, Loader, Source};

/// As much as the tool's own thread has. It is only address space until it is used.
pub(crate) const STACK_BYTES: usize = 256 << 20;

/// The files that have been expanded, by path.
pub(crate) type Expansions = BTreeMap<PathBuf, Result<Outcome, Diagnostic>>;

/// What a [`Language`](super::Language) works with: the files as they now are, and the limits.
///
/// It is a [`Loader`] that knows the unsaved files. [`Language`](super::Language) has an example.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    loader: &'a dyn Loader,
    limits: &'a Limits,
    unsaved: &'a [Source],
    /// What an editor calls the language of each of those.
    language_ids: &'a [String],
    is_for_editor: bool,
    keeps_calls: bool,
    expansions: Option<&'a Expansions>,
    progress: Option<&'a (dyn Fn(usize, usize) + Sync)>,
}

impl<'a> Context<'a> {
    /// The files of a loader, with none unsaved.
    pub fn new(loader: &'a dyn Loader, limits: &'a Limits) -> Self {
        Self {
            loader,
            limits,
            unsaved: &[],
            language_ids: &[],
            is_for_editor: false,
            keeps_calls: false,
            expansions: None,
            progress: None,
        }
    }

    /// Lets some sources stand in for the files that they name.
    pub(crate) fn with_unsaved(self, unsaved: &'a [Source]) -> Self {
        Self { unsaved, ..self }
    }

    pub(crate) fn for_editor(self) -> Self {
        Self { is_for_editor: true, ..self.keeping_calls() }
    }

    /// Asks for the calls that make no output too.
    pub(crate) fn keeping_calls(self) -> Self {
        Self { keeps_calls: true, ..self }
    }

    pub(crate) fn keeps_calls(&self) -> bool {
        self.keeps_calls
    }

    pub(crate) fn with_language_ids(self, language_ids: &'a [String]) -> Self {
        Self { language_ids, ..self }
    }

    pub(crate) fn language_id(&self, source: &Source) -> Option<&'a str> {
        Some(self.language_ids.get(self.unsaved.iter().position(|open| open.name() == source.name())?)?)
    }

    pub(crate) fn with_progress(self, progress: &'a (dyn Fn(usize, usize) + Sync)) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// Spares a check the expansions that an editor has made.
    #[cfg(feature = "server")]
    pub(crate) fn with_expansions(self, expansions: &'a Expansions) -> Self {
        Self { expansions: Some(expansions), ..self }
    }

    pub(super) fn expansion(&self, path: &Path) -> Option<Result<Outcome, Diagnostic>> {
        self.expansions?.get(path).cloned()
    }

    /// The limits. An editor cancels them when the work is out of date.
    pub fn limits(&self) -> &'a Limits {
        self.limits
    }

    /// The sources that stand in for files: an editor's buffers, standard input, or what `fix` has changed.
    pub fn unsaved(&self) -> &'a [Source] {
        self.unsaved
    }

    /// Whether an editor asks. It wants the calls that make no output too.
    pub fn is_for_editor(&self) -> bool {
        self.is_for_editor
    }

    /// Says how many files of a check are done, of how many.
    pub fn report_progress(&self, done: usize, total: usize) {
        self.progress.into_iter().for_each(|progress| progress(done, total));
    }

    /// Reads a file within the limit on its size.
    ///
    /// # Errors
    /// It can't be read.
    pub fn load(&self, path: &Path) -> Result<Source, Diagnostic> {
        Loader::load(self, path, self.limits.get(Limit::FileSize))
            .map_err(|error| Diagnostic::unreadable(path, &error))
    }

    /// Runs a job for each file on all cores, and gives the results in order.
    pub(super) fn each<T: Send>(&self, paths: &[PathBuf], job: impl Fn(&PathBuf) -> T + Sync) -> Vec<T> {
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = || {
            let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let results = taken.map_while(|index| {
                let result = job(paths.get(index)?);
                self.report_progress(done.fetch_add(1, Ordering::Relaxed) + 1, paths.len());
                Some((index, result))
            });
            results.collect::<Vec<(usize, T)>>()
        };
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(paths.len());
        let mut results = std::thread::scope(|scope| {
            let spawn =
                |_| std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..threads).filter_map(spawn).collect();
            let mut results = work();
            for other in others {
                results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        results.sort_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}

impl Loader for Context<'_> {
    fn load(&self, path: &Path, max_bytes: usize) -> Result<Source, LoadError> {
        if let Some(named) = self.unsaved.iter().find(|source| Path::new(source.name()) == path) {
            return Ok(named.clone());
        }
        // Most paths that are tried are headers, and asking the disk about each would double their cost.
        let loaded = self.loader.load(path, max_bytes);
        let is_alike =
            |source: &&Source| loaded.is_ok() || Path::new(source.name()).file_name() == path.file_name();
        let mut candidates = self.unsaved.iter().filter(is_alike).peekable();
        let identity = candidates.peek().map(|_| self.identify(path));
        let unsaved = candidates.find(|source| Some(self.identify(source.name().as_ref())) == identity);
        unsaved.cloned().map_or(loaded, Ok)
    }

    fn load_bytes(&self, path: &Path, max_bytes: usize) -> Result<Vec<u8>, LoadError> {
        self.loader.load_bytes(path, max_bytes)
    }

    fn list(&self, folder: &Path) -> Vec<String> {
        self.loader.list(folder)
    }

    fn is_same_file(&self, left: &Path, right: &Path) -> bool {
        self.loader.is_same_file(left, right)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        self.loader.identify(path)
    }
}

impl std::fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Context").field("unsaved", &self.unsaved).finish_non_exhaustive()
    }
}
