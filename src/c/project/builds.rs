//! The flags that `compile_commands.json` gives each file.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::{language, refusal};
use crate::c::env::Preprocessor;
use crate::diagnostic::{Diagnostic, Draft, codes};
use crate::expand::Limit;
use crate::language::Context;
use crate::source::{LoadError, Loader, Source};
use crate::toolchain::compile_commands::{self, Compilation, Database};
use crate::toolchain::gcc::flags::{Flag, Role, parse};

/// So many of the nearest files are read in search of one that includes a file with no entry.
const MAX_LENDERS: usize = 200;

/// A database, or why it can't be read.
type Read = Result<Arc<Database>, String>;

/// The databases that have been looked for, by path.
#[derive(Debug, Default)]
pub(super) struct Builds {
    known: Mutex<FxHashMap<PathBuf, Option<Read>>>,
    /// The one for every file, if the user has named it.
    named: Option<PathBuf>,
}

impl Builds {
    pub(super) fn new(named: Option<PathBuf>) -> Self {
        Self { named, ..Self::default() }
    }

    fn known(&self) -> MutexGuard<'_, FxHashMap<PathBuf, Option<Read>>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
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
        let identity = context.identify(file);
        let places = compile_commands::places(&identity).filter(|_| self.named.is_none());
        places
            .chain(self.named.iter().map(|named| context.identify(named)))
            .find_map(|path| self.known().entry(path).or_insert_with_key(read).clone())
    }

    /// Whether there is a database, and it has nothing for a file.
    pub(super) fn lacks(&self, context: &Context<'_>, file: &Path) -> bool {
        matches!(self.nearest(context, file), Some(Ok(database)) if !database.has(&context.identify(file)))
    }

    /// A file's flags, without those that could make a compiler run something, and what is to be said of them.
    pub(super) fn flags(&self, context: &Context<'_>, source: &Source) -> (Vec<Flag>, Vec<Diagnostic>) {
        let (file, mut remarks) = (context.identify(source.name().as_ref()), Vec::new());
        let compilation = self.nearest(context, &file).and_then(|read| match read {
            Ok(database) if database.has(&file) => database.compilation(&file, context),
            Ok(database) => borrowed(&database, &file, context, &mut remarks),
            Err(reason) => Some(Err(reason)),
        });
        let warning = |message: &str| Draft::new(&codes::EXTERNAL_WARNING, message);
        let flags = match compilation {
            Some(Ok(Compilation { flags, is_microsoft })) => {
                let why = "its own macros and its preprocessor's rules are not followed";
                remarks.extend(
                    is_microsoft.then(|| warning("this file is built by Microsoft's compiler").why(why)),
                );
                let has_text = flags.iter().any(|flag| flag.role == Role::Include);
                let (kept, mut dropped): (Vec<Flag>, Vec<Flag>) =
                    flags.into_iter().partition(|flag| match flag.role {
                        Role::Target => flag.is_harmless(),
                        Role::Standard => Preprocessor::new().standard(&flag.value).is_some(),
                        _ => refusal(flag).is_none(),
                    });
                // CMake scans every file of C++20 for modules, and a line that uses one is refused.
                let is_moot =
                    |flag: &Flag| flag.name == "-fmodules-ts" || (flag.name == "-include-pch" && has_text);
                dropped.retain(|flag| !flag.is_idle() && !is_moot(flag));
                if !dropped.is_empty() {
                    let words: Vec<String> = dropped.iter().map(|flag| flag.words.join(" ")).collect();
                    let draft =
                        warning(&format!("this file is read without its build's `{}`", words.join("`, `")));
                    remarks.push(
                        draft.why("only flags that are known to run, load and write nothing are followed"),
                    );
                }
                kept
            }
            Some(Err(reason)) => {
                remarks.push(warning("this file is read without its build's flags").why(reason));
                Vec::new()
            }
            None => Vec::new(),
        };
        (flags, remarks.into_iter().map(|draft| draft.at(source.whole().before()).finish()).collect())
    }

    /// The files of the build that a file belongs to.
    pub(super) fn files(&self, context: &Context<'_>, near: &Path) -> Vec<PathBuf> {
        self.nearest(context, near)
            .and_then(Result::ok)
            .map_or(Vec::new(), |database| database.files().cloned().collect())
    }
}

/// The compilation of a file that includes one which has no entry, or else of its nearest neighbour.
fn borrowed(
    database: &Database,
    file: &Path,
    context: &Context<'_>,
    remarks: &mut Vec<Draft>,
) -> Option<Result<Compilation, String>> {
    let (own, name) = (language::of_path(file)?, file.file_name()?.to_string_lossy());
    let is_either = file.extension().is_some_and(|extension| extension == "h");
    let mut others: Vec<&PathBuf> = database.files().collect();
    others.sort_by_cached_key(|other| {
        let shared = other.iter().zip(file).take_while(|(left, right)| left == right).count();
        let is_foreign = !is_either && language::of_path(other) != Some(own);
        (is_foreign, Reverse(shared), other.file_stem() != file.file_stem(), other.iter().count(), *other)
    });
    let names_it = |line: &str| {
        line.trim_start().starts_with('#')
            && line.split(['"', '<', '>', '/']).skip(1).any(|part| part == name)
    };
    let includes =
        |other: &&&PathBuf| context.load(other).is_ok_and(|source| source.text().lines().any(names_it));
    let includer = others.iter().take(MAX_LENDERS).find(includes);
    let lender = includer.or(others.first())?;
    let reason = if includer.is_some() { "which includes it" } else { "its neighbour" };
    let message =
        format!("this file is not in the build, and takes the flags of `{}`, {reason}", lender.display());
    remarks.push(Draft::new(&codes::EXTERNAL_NOTE, message));
    Some(database.compilation(lender, context)?.map(|mut compilation| {
        compilation.flags.retain(|flag| flag.role != Role::Language);
        if is_either && language::of_path(lender) == Some("c++") {
            compilation.flags.splice(..0, parse(&["-xc++".to_owned()]));
        }
        compilation
    }))
}
