//! An editor's questions, in offsets and spans of written text. It knows nothing of the protocol.

mod completion;
mod hover;
mod navigation;
mod occurrences;
mod outline;

use std::path::{Path, PathBuf};

pub(crate) use super::names::DefKind;
pub(crate) use completion::Offer;
pub(crate) use outline::{Highlight, Symbol};

use super::Workspace;
use super::db::{Database, Db, Module, ROOT_FILE};
use super::expansion::files_under;
use super::workspace::module_at;
use crate::source::Source;

/// One file, and the files that may refer to it.
pub(crate) struct Document {
    db: Database,
    file: Module,
    source: Source,
}

impl Workspace {
    /// The packages and lone files in a folder and in those a few levels under it.
    pub(crate) fn tops_under(&self, folder: &Path) -> Vec<PathBuf> {
        const MAX_FOLDERS: usize = 2000;
        let (db, mut tops, mut folders) =
            (self.db(), Vec::new(), std::collections::VecDeque::from([folder.to_owned()]));
        for _ in 0..MAX_FOLDERS {
            let Some(folder) = folders.pop_front() else { break };
            let mut names = db.project().loader.list(&folder);
            if names.iter().any(|name| name == ROOT_FILE) {
                names = vec![ROOT_FILE.to_owned()];
            }
            tops.extend(names.iter().filter(|name| name.ends_with(".ar")).map(|name| folder.join(name)));
            folders.extend(names.iter().filter(|name| !name.contains('.')).map(|name| folder.join(name)));
        }
        tops
    }

    pub(crate) fn document(&self, path: &Path) -> Option<Document> {
        let db = self.db();
        let mut file = module_at(&db, path);
        // A lone file may be a module of another lone file that is open.
        let is_same = |other: &Module| {
            other.about(&db).path == file.about(&db).path && other.about(&db).role == file.about(&db).role
        };
        if file.root(&db) == file {
            file = db
                .files()
                .into_iter()
                .filter(is_same)
                .find(|other| other.root(&db) != *other && files_under(&db, other.root(&db)).contains(other))
                .unwrap_or(file);
        }
        Some(Document { source: file.source(&db).ok()?.clone(), file, db })
    }
}

impl Document {
    pub(crate) fn source(&self) -> &Source {
        &self.source
    }

    /// The paths that lead to every file of its package.
    pub(crate) fn tops(&self) -> [PathBuf; 2] {
        [self.file.root(&self.db), self.file].map(|top| top.about(&self.db).path.clone())
    }

    fn package_files(&self) -> Vec<Module> {
        let tops = [self.file.root(&self.db), self.file];
        tops.iter()
            .flat_map(|&top| files_under(&self.db, top))
            .copied()
            .collect::<indexmap::IndexSet<Module>>()
            .into_iter()
            .collect()
    }
}

/// The text of a bundled file, by its virtual name.
pub(crate) fn bundled_source(name: &str) -> Option<Source> {
    super::db::bundled(name)
}
