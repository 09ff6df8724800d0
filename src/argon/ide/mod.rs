//! An editor's questions, in offsets and spans of written text. It knows nothing of the protocol.

mod completion;
mod hover;
mod navigation;
mod occurrences;
mod outline;
mod semantics;

use std::path::{Path, PathBuf};

use super::Workspace;
use super::db::{Database, Db, Module, ROOT_FILE};
use super::expansion::{edited_module, files_under};
use crate::source::Source;

/// One file, and the files that may refer to it.
struct Document {
    db: Database,
    file: Module,
    source: Source,
}

impl Workspace {
    /// The packages and lone files in a folder and in those a few levels under it.
    fn tops_under(&self, folder: &Path) -> Vec<PathBuf> {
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

    fn document(&self, path: &Path) -> Option<Document> {
        let db = self.db();
        let file = edited_module(&db, path);
        Some(Document { source: file.source(&db).ok()?.clone(), file, db })
    }
}

impl Document {
    fn package_files(&self) -> indexmap::IndexSet<Module> {
        let tops = [self.file.root(&self.db), self.file];
        tops.iter().flat_map(|&top| files_under(&self.db, top)).copied().collect()
    }
}
