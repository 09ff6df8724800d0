//! The inputs of the analysis: modules, and the files that hold them.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use salsa::{Durability, Setter};

use crate::expand::{Limit, Limits, Schedule};
use crate::source::{Access, LoadError, Loader, Source};

pub(crate) type Name = Arc<str>;

/// The file whose presence makes a folder a package.
pub(crate) const ROOT_FILE: &str = "root.ar";

const BUNDLED: &[(&str, &str)] = &[
    ("<std/root.ar>", include_str!("../packages/std/root.ar")),
    ("<std/core.ar>", include_str!("../packages/std/core.ar")),
    ("<std/math.ar>", include_str!("../packages/std/math.ar")),
    ("<mlt/tests.ar>", include_str!("../packages/mlt/tests.ar")),
    ("<mlt/root.ar>", include_str!("../packages/mlt/root.ar")),
];

/// A module: a file, or a `mod` block. A file that is missing is a module too, so that the analysis
/// notices when it appears.
#[salsa::input(debug)]
pub(crate) struct Module {
    info: ModuleInfo,
    /// A block has no source of its own.
    loaded: Result<Source, LoadError>,
}

#[derive(Clone, Debug)]
pub(crate) struct ModuleInfo {
    /// Stands for the module in the expander's contexts and marks. It depends on the order of
    /// loading, so it must never reach the output. It is never 0.
    pub(crate) number: u32,
    pub(crate) name: Name,
    pub(crate) parent: Option<Module>,
    /// The file around a block.
    file: Option<Module>,
    root: Option<Module>,
    /// The file's path. A block has its file's.
    pub(crate) path: PathBuf,
    /// Where the files of its submodules are.
    folder: PathBuf,
    /// What its package is called in a `use`, if it has such a name.
    pub(crate) package: Option<Name>,
    pub(crate) role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// It is being checked, and may be changed.
    Own,
    Dependency,
    Bundled,
}

impl Module {
    pub(crate) fn about(self, db: &dyn Db) -> &ModuleInfo {
        self.info(db)
    }

    pub(crate) fn source(self, db: &dyn Db) -> Result<&Source, &LoadError> {
        self.loaded(db).as_ref()
    }

    pub(crate) fn file(self, db: &dyn Db) -> Self {
        self.info(db).file.unwrap_or(self)
    }

    pub(crate) fn root(self, db: &dyn Db) -> Self {
        self.info(db).root.unwrap_or(self)
    }

    /// The module and those around it, innermost first.
    pub(crate) fn ancestors(self, db: &dyn Db) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |module| module.info(db).parent)
    }

    /// The names from the package's root down to the module, without the root's.
    pub(crate) fn segments(self, db: &dyn Db) -> Vec<&str> {
        let mut names: Vec<&str> = self.ancestors(db).map(|module| &*module.info(db).name).collect();
        names.pop();
        names.reverse();
        names
    }

    /// Names the module, whatever the order of loading.
    pub(crate) fn key(self, db: &dyn Db) -> String {
        format!("{} {}", self.info(db).path.display(), self.segments(db).join("::"))
    }

    /// The path that a `use` in `from` would give for this module.
    pub(crate) fn use_path(self, db: &dyn Db, from: Self) -> String {
        let package = self.info(db).package.as_deref().filter(|_| self.root(db) != from.root(db));
        [package.unwrap_or("pkg")].into_iter().chain(self.segments(db)).collect::<Vec<&str>>().join("::")
    }
}

#[salsa::db]
pub(crate) trait Db: salsa::Database {
    fn project(&self) -> &Project;
}

/// What stays fixed while files change, and the table of modules.
pub(crate) struct Project {
    pub(crate) loader: Arc<dyn Loader>,
    pub(crate) limits: Limits,
    pub(crate) schedule: Schedule,
    /// Each package's name and folder. The first of a name wins.
    pub(crate) packages: Vec<(Name, PathBuf, Role)>,
    pub(crate) modules: Mutex<Modules>,
    /// The files that were expanded since this was last emptied.
    pub(crate) expanded: Mutex<rustc_hash::FxHashSet<PathBuf>>,
}

#[derive(Default)]
pub(crate) struct Modules {
    by_number: Vec<Module>,
    by_place: FxHashMap<(Option<Module>, Name, Option<PathBuf>, Role), Module>,
    /// Text that stands in for a file on disk, by the file's identity.
    overlays: FxHashMap<PathBuf, Source>,
    /// What each path led to when it was first asked about, to find a file under a link's name.
    identities: FxHashMap<PathBuf, PathBuf>,
}

/// A panic in one query leaves these tables whole, so a poisoned lock is still good.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn bundled(name: &str) -> Option<Source> {
    BUNDLED.iter().find(|(known, _)| *known == name).map(|&(name, text)| Source::new(name, text))
}

impl Project {
    fn load(&self, modules: &Modules, path: &Path, role: Role) -> Result<Source, LoadError> {
        if role == Role::Bundled {
            return bundled(&format!("<{}>", path.to_string_lossy().replace('\\', "/")))
                .ok_or(LoadError::NotFound);
        }
        let overlay = (!modules.overlays.is_empty())
            .then(|| modules.overlays.get(&self.loader.identify(path)))
            .flatten();
        let source = match overlay {
            Some(source) => source.clone().with_name(path.to_string_lossy()),
            None => self.loader.load(path, self.limits.get(Limit::FileSize))?,
        };
        Ok(if role == Role::Own { source } else { source.with_access(Access::ReadOnly) })
    }

    pub(crate) fn has_file(&self, path: &Path) -> bool {
        self.load(&lock(&self.modules), path, Role::Own) != Err(LoadError::NotFound)
    }
}

/// Finds or makes the module with this parent, name and file. `path` is `None` for a block.
fn intern(db: &dyn Db, parent: Option<Module>, name: &str, path: Option<PathBuf>, role: Role) -> Module {
    let (project, outer) = (db.project(), parent.map(|parent| parent.info(db)));
    let file = parent.filter(|_| path.is_none()).map(|parent| parent.file(db));
    let root = parent.map(|parent| parent.root(db));
    let mut modules = lock(&project.modules);
    let key = (parent, Name::from(name), path, role);
    if let Some(&module) = modules.by_place.get(&key) {
        return module;
    }
    let loaded = key.2.as_ref().map_or(Err(LoadError::NotFound), |path| project.load(&modules, path, role));
    let path = key.2.clone().or_else(|| outer.map(|outer| outer.path.clone())).unwrap_or_default();
    let folder =
        outer.map_or_else(|| path.parent().unwrap_or(&path).to_owned(), |outer| outer.folder.join(name));
    let is_this_package = |(_, known, known_role): &&(Name, PathBuf, Role)| match (role, *known_role) {
        (Role::Own, Role::Dependency) => {
            project.loader.identify(&known.join(ROOT_FILE)) == project.loader.identify(&path)
        }
        (role, known_role) => role == known_role && *known == folder,
    };
    let package = outer.map_or_else(
        || project.packages.iter().find(is_this_package).map(|found| found.0.clone()),
        |outer| outer.package.clone(),
    );
    let number = modules.by_number.len() as u32 + 1;
    let info = ModuleInfo { number, name: key.1.clone(), parent, file, root, path, folder, package, role };
    let durability = if role == Role::Bundled { Durability::HIGH } else { Durability::LOW };
    let module =
        Module::builder(info, loaded).info_durability(Durability::HIGH).loaded_durability(durability).new(db);
    modules.by_number.push(module);
    modules.by_place.insert(key, module);
    module
}

/// The root of a package that is being checked: its `root.ar`, or a lone file.
pub(crate) fn own_root(db: &dyn Db, path: &Path) -> Module {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    intern(db, None, stem.trim_matches(['<', '>']), Some(path.to_owned()), Role::Own)
}

/// The root of the package that `from` knows by a name.
pub(crate) fn package(db: &dyn Db, from: Module, name: &str) -> Option<Module> {
    if from.info(db).package.as_deref() == Some(name) {
        return Some(from.root(db));
    }
    let (_, folder, role) = db.project().packages.iter().find(|(known, ..)| **known == *name)?;
    Some(intern(db, None, "root", Some(folder.join(ROOT_FILE)), *role))
}

pub(crate) fn block_module(db: &dyn Db, parent: Module, name: &str) -> Module {
    intern(db, Some(parent), name, None, parent.info(db).role)
}

/// The two files that `mod name;` may mean: `name.ar`, and `name/mod.ar`.
pub(crate) fn candidate_files(db: &dyn Db, parent: Module, name: &str) -> [Module; 2] {
    let ModuleInfo { folder, role, .. } = parent.info(db);
    [folder.join(format!("{name}.ar")), folder.join(name).join("mod.ar")]
        .map(|path| intern(db, Some(parent), name, Some(path), *role))
}

/// Whether there is a file at a module's path, readable or not. Typing in it does not change this.
#[salsa::tracked(returns(copy))]
pub(crate) fn exists(db: &dyn Db, file: Module) -> bool {
    file.source(db) != Err(&LoadError::NotFound)
}

#[salsa::tracked]
pub(crate) fn load_error(db: &dyn Db, file: Module) -> Option<LoadError> {
    file.source(db).err().cloned()
}

pub(crate) fn file_module(db: &dyn Db, parent: Module, name: &str) -> Option<Module> {
    candidate_files(db, parent, name).into_iter().find(|&file| exists(db, file))
}

pub(crate) fn numbered(db: &dyn Db, number: u32) -> Option<Module> {
    lock(&db.project().modules).by_number.get((number as usize).checked_sub(1)?).copied()
}

#[salsa::db]
#[derive(Clone)]
pub(crate) struct Database {
    storage: salsa::Storage<Self>,
    project: Arc<Project>,
    pub(crate) interruption: Arc<Interruption>,
}

/// Lets an editor end the queries that are running. They unwind, so salsa keeps nothing of them.
#[derive(Default)]
pub(crate) struct Interruption {
    /// Spares every other caller the lock.
    is_armed: AtomicBool,
    limits: Mutex<Limits>,
}

impl Interruption {
    /// Runs some work, unless `limits` are cancelled first.
    pub(crate) fn during<T>(&self, limits: &Limits, work: impl FnOnce() -> T) -> Option<T> {
        *lock(&self.limits) = limits.clone();
        self.is_armed.store(true, Ordering::Relaxed);
        let result = catch_unwind(AssertUnwindSafe(work));
        self.is_armed.store(false, Ordering::Relaxed);
        match result {
            Err(payload) if !(limits.is_cancelled() && payload.is::<salsa::Cancelled>()) => {
                resume_unwind(payload)
            }
            result => result.ok(),
        }
    }

    fn hear(&self, event: &salsa::Event) {
        if matches!(event.kind, salsa::EventKind::WillCheckCancellation)
            && self.is_armed.load(Ordering::Relaxed)
            && lock(&self.limits).is_cancelled()
        {
            resume_unwind(Box::new(salsa::Cancelled::Local));
        }
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn project(&self) -> &Project {
        &self.project
    }
}

impl Database {
    pub(crate) fn new(project: Project) -> Self {
        let interruption: Arc<Interruption> = Arc::default();
        let listener = Arc::clone(&interruption);
        let storage = salsa::Storage::new(Some(Box::new(move |event| listener.hear(&event))));
        Self { storage, project: Arc::new(project), interruption }
    }

    /// A new database over the same files and overlays.
    pub(crate) fn fork(&self) -> Self {
        let Project { loader, limits, schedule, packages, modules, .. } = &*self.project;
        let modules = Modules { overlays: lock(modules).overlays.clone(), ..Modules::default() }.into();
        Self::new(Project {
            loader: Arc::clone(loader),
            limits: limits.clone(),
            schedule: *schedule,
            packages: packages.clone(),
            modules,
            expanded: Mutex::default(),
        })
    }

    /// Every module that is a file which could change.
    pub(crate) fn files(&self) -> Vec<Module> {
        let modules = lock(&self.project.modules).by_number.clone();
        modules
            .into_iter()
            .filter(|module| module.info(self).file.is_none() && module.info(self).role != Role::Bundled)
            .collect()
    }

    pub(crate) fn set_overlay(&mut self, path: &Path, source: Option<Source>) {
        let identity = self.project.loader.identify(path);
        match source {
            Some(source) => lock(&self.project.modules).overlays.insert(identity.clone(), source),
            None => lock(&self.project.modules).overlays.remove(&identity),
        };
        let project = Arc::clone(&self.project);
        self.reload(|known| {
            if known.file_name() == path.file_name() {
                return project.loader.identify(known) == identity;
            }
            let identities = &mut lock(&project.modules).identities;
            *identities.entry(known.to_owned()).or_insert_with(|| project.loader.identify(known)) == identity
        });
    }

    pub(crate) fn reload_all(&mut self) -> bool {
        lock(&self.project.modules).identities.clear();
        self.reload(|_| true)
    }

    /// Reads some files again, and says whether any had changed.
    fn reload(&mut self, is_stale: impl Fn(&Path) -> bool) -> bool {
        let mut has_changed = false;
        for file in self.files() {
            let ModuleInfo { path, role, .. } = file.info(self);
            let loaded = is_stale(path).then(|| self.project.load(&lock(&self.project.modules), path, *role));
            if let Some(loaded) = loaded.filter(|loaded| loaded != file.loaded(self)) {
                file.set_loaded(self).to(loaded).ok();
                has_changed = true;
            }
        }
        has_changed
    }
}

/// A query's result that is too large to compare: it is equal only to itself.
#[derive(Debug)]
pub(crate) struct Shared<T>(Arc<T>);

impl<T> Shared<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> std::ops::Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
