//! A module, and how one is found or made: by its path, by its name in another, or by its number.

use std::path::{Path, PathBuf};

use salsa::Durability;

use super::{Db, Name, ROOT_FILE, lock};
use crate::source::{LoadError, Source};

/// A module: a file, or a `mod` block. A file that is missing is a module too, so that the analysis
/// notices when it appears.
#[salsa::input(debug)]
pub(crate) struct Module {
    pub(crate) about: ModuleInfo,
    /// A block has no source of its own.
    pub(super) loaded: Result<Source, LoadError>,
}

#[derive(Clone, Debug)]
pub(crate) struct ModuleInfo {
    /// Stands for the module in the expander's contexts and marks. It depends on the order of
    /// loading, so it must never reach the output. It is never 0.
    pub(crate) number: u32,
    pub(crate) name: Name,
    pub(crate) parent: Option<Module>,
    /// The file around a block.
    pub(super) file: Option<Module>,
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
    pub(crate) fn source(self, db: &dyn Db) -> Result<&Source, &LoadError> {
        self.loaded(db).as_ref()
    }

    pub(crate) fn file(self, db: &dyn Db) -> Self {
        self.about(db).file.unwrap_or(self)
    }

    pub(crate) fn root(self, db: &dyn Db) -> Self {
        self.about(db).root.unwrap_or(self)
    }

    /// The module and those around it, innermost first.
    pub(crate) fn ancestors(self, db: &dyn Db) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |module| module.about(db).parent)
    }

    /// The names from the package's root down to the module, without the root's.
    pub(crate) fn segments(self, db: &dyn Db) -> Vec<&str> {
        let mut names: Vec<&str> = self.ancestors(db).map(|module| &*module.about(db).name).collect();
        names.pop();
        names.reverse();
        names
    }

    /// Names the module, whatever the order of loading.
    pub(crate) fn key(self, db: &dyn Db) -> String {
        format!("{} {}", self.about(db).path.display(), self.segments(db).join("::"))
    }

    /// The path that a `use` in `from` would give for this module.
    pub(crate) fn use_path(self, db: &dyn Db, from: Self) -> String {
        let package = self.about(db).package.as_deref().filter(|_| self.root(db) != from.root(db));
        [package.unwrap_or("pkg")].into_iter().chain(self.segments(db)).collect::<Vec<&str>>().join("::")
    }
}

/// Finds or makes the module with this parent, name and file. `path` is `None` for a block.
fn intern(db: &dyn Db, parent: Option<Module>, name: &str, path: Option<PathBuf>, role: Role) -> Module {
    let (project, outer) = (db.project(), parent.map(|parent| parent.about(db)));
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
    let module = Module::builder(info, loaded)
        .about_durability(Durability::HIGH)
        .loaded_durability(durability)
        .new(db);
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
    if from.about(db).package.as_deref() == Some(name) {
        return Some(from.root(db));
    }
    let (_, folder, role) = db.project().packages.iter().find(|(known, ..)| **known == *name)?;
    Some(intern(db, None, "root", Some(folder.join(ROOT_FILE)), *role))
}

pub(crate) fn block_module(db: &dyn Db, parent: Module, name: &str) -> Module {
    intern(db, Some(parent), name, None, parent.about(db).role)
}

/// The two files that `mod name;` may mean: `name.ar`, and `name/mod.ar`.
pub(crate) fn candidate_files(db: &dyn Db, parent: Module, name: &str) -> [Module; 2] {
    let ModuleInfo { folder, role, .. } = parent.about(db);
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
