//! The salsa database and its inputs: the modules, and the files and unsaved buffers that hold them.

mod interruption;
mod module;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use salsa::Setter;

pub(crate) use module::{
    Module, ModuleInfo, Role, block_module, candidate_files, exists, file_module, load_error, numbered,
    own_root, package,
};

use self::interruption::Interruption;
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

#[salsa::db]
#[derive(Clone)]
pub(crate) struct Database {
    storage: salsa::Storage<Self>,
    project: Arc<Project>,
    pub(crate) interruption: Arc<Interruption>,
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
            .filter(|module| module.about(self).file.is_none() && module.about(self).role != Role::Bundled)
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
            let ModuleInfo { path, role, .. } = file.about(self);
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
