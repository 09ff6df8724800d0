//! The public face of the analysis: a set of files, and the commands on them.

use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::check::{across_files, checked, unused_imports};
use super::db::{self, Database, Db, Module, Project, Role};
use super::edit::{self, address};
use super::expansion::{Expansion, files_under, located, module_at, source_or_empty, subfiles};
use super::model;
use crate::diagnostic::{Diagnostic, Draft, Operation, Phase, Suggestion, settle};
use crate::expand::{Limits, Schedule, Tracer};
use crate::provenance::{Expanded, FrameKind, Round};
use crate::source::{Loader, Source};

/// The stack of each worker thread. The nesting limit keeps the analysis well inside it.
const STACK_BYTES: usize = 64 << 20;

/// The settings of a [`Workspace`].
///
/// [`Workspace`] has an example.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    packages: Vec<(String, PathBuf)>,
    limits: Limits,
    schedule: Schedule,
}

impl Options {
    /// The bundled packages, and the default limits and schedule.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets `use name::…` reach the package in a folder. It is read, and never changed or reported on.
    pub fn package(mut self, name: impl Into<String>, folder: impl Into<PathBuf>) -> Self {
        self.packages.push((name.into(), folder.into()));
        self
    }

    /// Sets the limits.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Sets the expander's schedule.
    pub fn schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }
}

/// Argon files and what is known of them. After a change, only what it affects is worked out again.
///
/// ```
/// use spantrail::argon::{Options, Workspace};
/// use spantrail::source::MemoryLoader;
///
/// let loader = MemoryLoader::new([("a.ar", "use mlt::*;\npub category Top\n")]);
/// let workspace = Workspace::new(loader, Options::new());
/// let diagnostics = workspace.check(&["a.ar"]);
/// assert_eq!(diagnostics[0].to_string(), "a.ar:2:17: error[OE0011]: expected `;` to terminate `category Top`");
/// ```
pub struct Workspace {
    /// Each call works on a handle of its own, so that a workspace can be shared among threads.
    pub(super) handle: std::sync::Mutex<LazyDatabase>,
    /// The unsaved files that it was last given as a language.
    followed: std::sync::Mutex<Vec<Source>>,
}

/// The tool makes a workspace on every start, mostly for files of other languages.
type LazyDatabase = std::cell::LazyCell<Database, Box<dyn FnOnce() -> Database + Send>>;

impl std::fmt::Debug for Workspace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}

/// Runs a job for each file on all cores, and gives the results in order.
fn each<T: Send>(
    db: &Database,
    files: &[Module],
    job: impl Fn(&dyn Db, Module) -> T + Sync + Send,
) -> Vec<T> {
    static POOL: std::sync::OnceLock<Option<rayon::ThreadPool>> = std::sync::OnceLock::new();
    let pool =
        || POOL.get_or_init(|| rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().ok()).as_ref();
    match (files.len() > 1).then(pool).flatten() {
        Some(pool) => {
            let handle = db.clone();
            pool.install(move || files.par_iter().map_with(handle, |db, &file| job(db, file)).collect())
        }
        None => files.iter().map(|&file| job(db, file)).collect(),
    }
}

impl Workspace {
    /// Makes a workspace that reads files through `loader`.
    pub fn new(loader: impl Loader + 'static, options: Options) -> Self {
        let given =
            options.packages.into_iter().map(|(name, folder)| (name.into(), folder, Role::Dependency));
        let project = Project {
            loader: std::sync::Arc::new(loader),
            limits: options.limits,
            schedule: options.schedule,
            packages: given
                .chain(["std", "mlt"].map(|name| (name.into(), name.into(), Role::Bundled)))
                .collect(),
            modules: Default::default(),
            expanded: Default::default(),
        };
        Self::with(move || Database::new(project))
    }

    fn with(database: impl FnOnce() -> Database + Send + 'static) -> Self {
        Self { handle: LazyDatabase::new(Box::new(database)).into(), followed: Default::default() }
    }

    pub(super) fn db(&self) -> Database {
        db::lock(&self.handle).clone()
    }

    #[cfg(feature = "lsp")]
    pub(crate) fn loader(&self) -> std::sync::Arc<dyn Loader> {
        std::sync::Arc::clone(&self.db().project().loader)
    }

    pub(super) fn fork(&self) -> Self {
        let fork = self.db().fork();
        Self::with(move || fork)
    }

    /// Lets a source stand in for the file that it names, as an editor's unsaved buffer does.
    pub fn open(&mut self, source: Source) {
        db::lock(&self.handle).set_overlay(&PathBuf::from(source.name()), Some(source));
    }

    /// Opens some sources, and closes those of the last call that are not among them.
    pub(super) fn follow(&self, unsaved: &[Source]) {
        let mut followed = db::lock(&self.followed);
        for gone in followed.iter().filter(|old| unsaved.iter().all(|new| new.name() != old.name())) {
            db::lock(&self.handle).set_overlay(gone.name().as_ref(), None);
        }
        for new in unsaved.iter().filter(|new| !followed.contains(new)) {
            db::lock(&self.handle).set_overlay(new.name().as_ref(), Some(new.clone()));
        }
        *followed = unsaved.to_vec();
    }

    /// Goes back to the loader's version of a file.
    pub fn close(&mut self, path: impl AsRef<Path>) {
        db::lock(&self.handle).set_overlay(path.as_ref(), None);
    }

    /// Reads every known file again, and says whether any had changed, come or gone.
    pub fn reload(&mut self) -> bool {
        db::lock(&self.handle).reload_all()
    }

    /// The path of every file that the analysis has looked for, whether or not it was there.
    pub fn known_files(&self) -> Vec<PathBuf> {
        let db = &self.db();
        db.files().into_iter().map(|file| file.about(db).path.clone()).collect()
    }

    /// The files that were expanded, and not taken from the cache, since this was last asked.
    /// It lets the tests watch the cache, and is no part of the API.
    #[doc(hidden)]
    pub fn take_expanded(&self) -> Vec<PathBuf> {
        let mut paths: Vec<PathBuf> = db::lock(&self.db().project().expanded).drain().collect();
        paths.sort();
        paths
    }

    /// The readable files that `paths` name or lead to through `mod`, and errors for the others.
    pub(super) fn modules(db: &Database, paths: &[impl AsRef<Path>]) -> (Vec<Module>, Vec<Diagnostic>) {
        let mut errors = Vec::new();
        let mut files: IndexSet<Module> = IndexSet::new();
        for path in paths.iter().map(AsRef::as_ref) {
            let file = module_at(db, path);
            match file.source(db) {
                Ok(_) => drop(files.insert(file)),
                Err(error) => errors.push(Diagnostic::unreadable(path, error)),
            }
        }
        let mut next = 0;
        while next < files.len() {
            let layer: Vec<Module> = files[next..].iter().copied().collect();
            next = files.len();
            files.extend(each(db, &layer, |db, file| subfiles(db, file).clone()).into_iter().flatten());
        }
        // A lone file that another one has as a module is checked there, and not alone as well.
        let mut by_identity: IndexMap<PathBuf, Module> = IndexMap::new();
        let has_one_root = files.iter().all(|file| file.root(db) == files[0].root(db));
        for file in files {
            let path = &file.about(db).path;
            let kept = by_identity
                .entry(if has_one_root { path.clone() } else { db.project().loader.identify(path) })
                .or_insert(file);
            if file.ancestors(db).count() > kept.ancestors(db).count() {
                *kept = file;
            }
        }
        (by_identity.into_values().collect(), errors)
    }

    /// The names of the files that [`check`](Self::check) would check.
    pub fn files(&self, paths: &[impl AsRef<Path>]) -> Vec<String> {
        let db = &self.db();
        Self::modules(db, paths)
            .0
            .into_iter()
            .filter_map(|file| Some(file.source(db).ok()?.name().to_owned()))
            .collect()
    }

    /// Checks files, and those that their `mod` items lead to. A file under a `root.ar` is checked
    /// as part of that package. The result is the same on every run and with any number of threads.
    pub fn check(&self, paths: &[impl AsRef<Path>]) -> Vec<Diagnostic> {
        self.check_with_progress(paths, |_, _| {})
    }

    /// As [`check`](Self::check). `progress` is told how many files are done, of how many.
    pub fn check_with_progress(
        &self,
        paths: &[impl AsRef<Path>],
        progress: impl Fn(usize, usize) + Sync + Send,
    ) -> Vec<Diagnostic> {
        let db = &self.db();
        let (files, mut diagnostics) = Self::modules(db, paths);
        let done = std::sync::atomic::AtomicUsize::new(0);
        each(db, &files, |db, file| {
            checked(db, file);
            progress(done.fetch_add(1, std::sync::atomic::Ordering::Relaxed) + 1, files.len());
        });
        for (top, files) in Self::by_model(db, &files) {
            let own: Vec<Module> = files.iter().copied().collect();
            let found = own
                .iter()
                .flat_map(|&file| checked(db, file).diagnostics.iter().chain(unused_imports(db, file)));
            diagnostics.extend(across_files(db, &own, found.cloned().collect()));
            diagnostics.extend(model::diagnostics(db, top, |file| files.contains(&file)));
        }
        Self::report(db, &files, diagnostics)
    }

    /// Groups files by the top of their model: the package's root, or a file that no `mod` leads to.
    pub(super) fn by_model(db: &Database, files: &[Module]) -> IndexMap<Module, FxHashSet<Module>> {
        let (mut groups, mut tops): (IndexMap<Module, FxHashSet<Module>>, FxHashMap<Module, Module>) =
            Default::default();
        for &file in files {
            for top in [file.root(db), file] {
                if !tops.contains_key(&file) && !tops.contains_key(&top) {
                    tops.extend(files_under(db, top).iter().map(|&under| (under, top)));
                }
            }
            groups.entry(tops[&file]).or_default().insert(file);
        }
        groups
    }

    /// Gives diagnostics their addresses, and settles them.
    pub(super) fn report(db: &Database, files: &[Module], diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let by_name: FxHashMap<&str, Module> =
            files.iter().filter_map(|&file| Some((file.source(db).ok()?.name(), file))).collect();
        let addressed = diagnostics.into_iter().map(|diagnostic| {
            let address = diagnostic.span().and_then(|span| {
                Some(address::around(db, *by_name.get(span.source().name())?, span.range()))
            });
            let diagnostic = diagnostic.map_suggestions(|fix| {
                let file = fix.edits().first().and_then(|edit| by_name.get(edit.span().source().name()));
                let operation = file
                    .filter(|_| fix.operation().is_none())
                    .and_then(|&file| address::change_of_call(db, file, &fix));
                operation.into_iter().fold(fix, Suggestion::with_operation)
            });
            address.into_iter().fold(diagnostic.amend(), Draft::address).finish()
        });
        // A macro's other callers are in its package, whether or not they are being checked.
        let texts = || {
            let roots: FxHashSet<Module> = files.iter().map(|file| file.root(db)).collect();
            let all: FxHashSet<Module> =
                roots.into_iter().flat_map(|root| files_under(db, root)).chain(files).copied().collect();
            all.into_iter().map(|file| located(db, file).clone()).collect()
        };
        settle(addressed.collect(), texts)
    }

    /// A file's expanded text, and the errors of reading, parsing and expanding it.
    ///
    /// Where a macro's variable has the name of another one beside it, it gets a suffix here, so
    /// that the text reads as it is understood.
    ///
    /// # Errors
    /// The file can't be read.
    pub fn expand(&self, path: impl AsRef<Path>) -> Result<(Expanded, Vec<Diagnostic>), Diagnostic> {
        let db = &self.db();
        Self::expand_module(db, module_at(db, path.as_ref()), path.as_ref())
    }

    pub(super) fn expand_module(
        db: &Database,
        file: Module,
        path: &Path,
    ) -> Result<(Expanded, Vec<Diagnostic>), Diagnostic> {
        file.source(db).map_err(|error| Diagnostic::unreadable(path, error))?;
        let (text, checked) = (located(db, file), checked(db, file));
        let is_early = |(index, diagnostic): &(usize, &Diagnostic)| {
            diagnostic.phase() != Phase::Analyze || checked.call_errors.contains(index)
        };
        let diagnostics: Vec<Diagnostic> =
            checked.diagnostics.iter().enumerate().filter(is_early).map(|(_, found)| found.clone()).collect();
        let mut round = Round::new(text);
        for (bytes, mark) in &checked.clashes {
            let renamed = format!("{}_{}", &text.text()[bytes.clone()], &mark.id().to_string()[..8]);
            round
                .replace(bytes.clone(), "hygiene")
                .kind(FrameKind::Rewrite)
                .paste(renamed, [bytes.clone().into()]);
        }
        let text = if round.is_empty() { text.clone() } else { text.then(&round.finish()?)? };
        Ok((text, Self::report(db, &[file], diagnostics)))
    }

    /// Works out the text edits of an operation on the files at `paths`, or on those that they lead
    /// to. Nothing is changed: apply the result with [`Patches`](crate::diagnostic::Patches).
    ///
    /// # Errors
    /// The address is unknown or names text that a macro made, or the value does not parse.
    pub fn edit(&self, paths: &[impl AsRef<Path>], operation: &Operation) -> Result<Suggestion, Diagnostic> {
        let db = &self.db();
        let tops: Vec<Module> = paths.iter().map(|path| module_at(db, path.as_ref())).collect();
        tops.iter().zip(paths).try_for_each(|(top, path)| {
            top.source(db).map(drop).map_err(|error| Diagnostic::unreadable(path.as_ref(), error))
        })?;
        edit::suggestion(db, &tops, operation)
    }

    /// As [`expand`](Self::expand), and tells a tracer of each step. A tracer that stops early gets
    /// the text as it then stands.
    ///
    /// # Errors
    /// The file can't be read.
    pub fn trace(
        &self,
        path: impl AsRef<Path>,
        tracer: Tracer<'_>,
    ) -> Result<(Expanded, Vec<Diagnostic>), Diagnostic> {
        let (db, (_, diagnostics)) = (&self.db(), self.expand(&path)?);
        let file = module_at(db, path.as_ref());
        let traced = Expansion::traced(db, file, &source_or_empty(db, file), tracer);
        Ok((traced.output.expanded().clone(), diagnostics))
    }
}
