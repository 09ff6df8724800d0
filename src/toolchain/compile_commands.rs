//! `compile_commands.json`, as CMake, Meson and Bear write it.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::gcc::flags::{self, Flag};
use crate::source::{Loader, Source};

#[derive(Debug, Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// Each file's command, by the file's identity. Of several, the first counts.
#[derive(Debug)]
pub(crate) struct Database(FxHashMap<PathBuf, Entry>);

/// Where a file's database may be, the nearest first.
pub(crate) fn places(file: &Path) -> impl Iterator<Item = PathBuf> {
    let folders = file.ancestors().skip(1).flat_map(|folder| [folder.to_owned(), folder.join("build")]);
    folders.map(|folder| folder.join("compile_commands.json"))
}

impl Database {
    pub(crate) fn parse(source: &Source, loader: &dyn Loader) -> Result<Self, serde_json::Error> {
        let entries: Vec<Entry> = serde_json::from_str(source.text().trim_start_matches('\u{feff}'))?;
        let home = Path::new(source.name()).with_file_name("");
        let keyed = entries.into_iter().rev().map(|entry| {
            let directory = home.join(entry.directory);
            (loader.identify(&directory.join(&entry.file)), Entry { directory, ..entry })
        });
        Ok(Self(keyed.collect()))
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.keys()
    }

    /// A file's flags, with paths that hold in any folder. The program is left out, since it is never run.
    /// A command with an open quote, or with too much in response files, gives an error.
    pub(crate) fn flags(&self, file: &Path, loader: &dyn Loader) -> Option<Result<Vec<Flag>, String>> {
        let entry = self.0.get(&loader.identify(file))?;
        let command = entry.command.as_deref().unwrap_or_default();
        let Some(words) = entry.arguments.clone().or_else(|| shlex::split(command)) else {
            return Some(Err(format!("`{command}` has an open quote")));
        };
        let words = flags::with_response_files(words.get(1..).unwrap_or_default(), &entry.directory, loader);
        let rooted = |flag: Flag| flag.rooted(&entry.directory);
        Some(words.map(|words| flags::parse(&words).into_iter().map(rooted).collect()))
    }
}
