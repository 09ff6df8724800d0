//! Which files a package has, and which module a path is. Both take expansion, since a macro can make a `mod`.

use std::path::{Component, Path};

use super::expansion;
use crate::argon::db::{self, Database, Db, Module, ROOT_FILE};
use crate::argon::names::DefKind;
use crate::source::is_virtual;

/// The readable files that a file's `mod` items name.
#[salsa::tracked]
pub(crate) fn subfiles(db: &dyn Db, file: Module) -> Vec<Module> {
    let declared = expansion(db, file).outline.declared.iter().map(|declared| &declared.def);
    let modules = declared.filter(|def| def.kind == DefKind::FileModule);
    let files = modules.filter_map(|def| db::file_module(db, def.module, &def.name));
    let unique: indexmap::IndexSet<Module> =
        files.filter(|&file| db::load_error(db, file).is_none()).collect();
    unique.into_iter().collect()
}

/// A file, and all those that it leads to through `mod` items.
#[salsa::tracked]
pub(crate) fn files_under(db: &dyn Db, top: Module) -> Vec<Module> {
    let (mut files, mut next) = (vec![top], 0);
    while let Some(&file) = files.get(next) {
        files.extend(subfiles(db, file));
        next += 1;
    }
    files
}

/// The module of a file: in the package of the nearest `root.ar` above it, or else alone.
pub(crate) fn module_at(db: &dyn Db, path: &Path) -> Module {
    let project = db.project();
    let (mut folder, mut below) =
        (path.parent().unwrap_or(path).to_owned(), vec![path.file_stem().unwrap_or_default().to_owned()]);
    let mut real =
        project.loader.identify(if folder.as_os_str().is_empty() { Path::new(".") } else { &folder });
    while !is_virtual(path) && path.file_name() != Some(ROOT_FILE.as_ref()) {
        if project.has_file(&folder.join(ROOT_FILE)) {
            let is_mod_file = below[0] == "mod" && below.len() > 1;
            let names = below[usize::from(is_mod_file)..].iter().rev().map(|name| name.to_string_lossy());
            let file =
                names.into_iter().try_fold(db::own_root(db, &folder.join(ROOT_FILE)), |parent, name| {
                    let block = expansion(db, parent.file(db)).outline.declared.iter().find_map(|declared| {
                        match declared.def.kind {
                            DefKind::Module(block)
                                if declared.def.module == parent && *declared.def.name == *name =>
                            {
                                Some(block)
                            }
                            _ => None,
                        }
                    });
                    block.or_else(|| db::file_module(db, parent, &name))
                });
            let is_this = |file: &Module| {
                project.loader.identify(&file.about(db).path) == project.loader.identify(path)
            };
            return file.filter(is_this).unwrap_or_else(|| db::own_root(db, path));
        }
        let Some(name) = real.file_name() else { break };
        below.push(name.to_owned());
        real.pop();
        match folder.components().next_back() {
            Some(Component::Normal(_)) => drop(folder.pop()),
            _ => folder.push(".."),
        }
    }
    db::own_root(db, path)
}

/// The module of a file that an editor has open. A lone file may be a link to one in a package, or a
/// module of another lone file that is open.
pub(crate) fn edited_module(db: &Database, path: &Path) -> Module {
    let file = module_at(db, path);
    if file.root(db) != file {
        return file;
    }
    let real = db.project().loader.identify(path);
    let linked = (real != path).then(|| module_at(db, &real));
    let is_in_package = |other: &Module| {
        other.root(db) != *other || (real.ends_with(ROOT_FILE) && !path.ends_with(ROOT_FILE))
    };
    let is_this_as_a_module = |other: &Module| {
        (&other.about(db).path, other.about(db).role) == (&file.about(db).path, file.about(db).role)
            && other.root(db) != *other
            && files_under(db, other.root(db)).contains(other)
    };
    linked.filter(is_in_package).or_else(|| db.files().into_iter().find(is_this_as_a_module)).unwrap_or(file)
}
