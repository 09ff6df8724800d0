//! The flags that `compile_commands.json` gives each file.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Draft, codes};
use crate::expand::Limit;
use crate::language::Context;
use crate::source::{LoadError, Loader, Source};
use crate::toolchain::compile_commands::{self, Database};
use crate::toolchain::gcc::flags::{Flag, Role};

/// A database, or why it can't be read.
type Read = Result<Arc<Database>, String>;

/// The databases that have been looked for, by path.
#[derive(Debug, Default)]
pub(super) struct Builds(Mutex<FxHashMap<PathBuf, Option<Read>>>);

impl Builds {
    fn known(&self) -> MutexGuard<'_, FxHashMap<PathBuf, Option<Read>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn forget(&self) {
        self.known().clear();
    }

    fn nearest(&self, context: &Context<'_>, file: &Path) -> Option<Read> {
        let read = |path: &PathBuf| {
            let fault = |reason: String| format!("cannot read `{}`: {reason}", path.display());
            match Loader::load(context, path, context.limits().get(Limit::FileSize)) {
                Ok(source) => Some(
                    Database::parse(&source, context).map(Arc::new).map_err(|error| fault(error.to_string())),
                ),
                Err(LoadError::NotFound) => None,
                Err(error) => Some(Err(fault(error.to_string()))),
            }
        };
        compile_commands::places(&context.identify(file))
            .find_map(|path| self.known().entry(path).or_insert_with_key(read).clone())
    }

    /// A file's flags, without those that could make a compiler run something, or else a warning.
    pub(super) fn flags(&self, context: &Context<'_>, source: &Source) -> (Vec<Flag>, Vec<Diagnostic>) {
        let file = Path::new(source.name());
        let flags = self.nearest(context, file).and_then(|read| match read {
            Ok(database) => database.flags(file, context),
            Err(reason) => Some(Err(reason)),
        });
        let is_safe = |flag: &Flag| flag.role != Role::Target || flag.is_harmless();
        match flags.unwrap_or(Ok(Vec::new())) {
            Ok(flags) => (flags.into_iter().filter(is_safe).collect(), Vec::new()),
            Err(reason) => {
                let draft =
                    Draft::new(&codes::EXTERNAL_WARNING, "this file is read without its build's flags");
                (Vec::new(), vec![draft.why(reason).at(source.whole().before()).finish()])
            }
        }
    }

    /// The files of the build that a file belongs to.
    pub(super) fn files(&self, context: &Context<'_>, near: &Path) -> Vec<PathBuf> {
        self.nearest(context, near)
            .and_then(Result::ok)
            .map_or(Vec::new(), |database| database.files().cloned().collect())
    }
}
