//! `compile_commands.json`, as CMake, Meson and Bear write it, and clangd's `compile_flags.txt`.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::gcc::flags::{self, Flag};
use super::gcc::words::{Quoting, split, with_response_files};
use crate::source::{LoadError, Loader, Source};

pub(crate) const NAMES: [&str; 2] = ["compile_commands.json", "compile_flags.txt"];

#[derive(Debug, Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

#[derive(Debug, Default)]
pub(crate) struct Database {
    /// Each file's command, by the file's identity. Of several, the first counts.
    entries: FxHashMap<PathBuf, Entry>,
    /// That of every file.
    shared: Option<Entry>,
}

/// What a file is compiled with. The program is left out, since it is never run.
pub(crate) struct Compilation {
    /// With paths that hold in any folder.
    pub(crate) flags: Vec<Flag>,
    /// Whether the compiler takes Microsoft's flags. Those that gcc has too are translated.
    pub(crate) is_microsoft: bool,
}

/// Where a file's database may be, the nearest first.
pub(crate) fn places(file: &Path) -> impl Iterator<Item = PathBuf> {
    let in_folder =
        |folder: &Path| [folder.join(NAMES[0]), folder.join("build").join(NAMES[0]), folder.join(NAMES[1])];
    file.ancestors().skip(1).flat_map(in_folder)
}

/// A command is quoted as on the system that it was written for, which its program's path shows.
fn quoting(command: &str) -> Quoting {
    let program = split(command, Quoting::Windows).0.into_iter().next().unwrap_or_default().to_lowercase();
    let is_windows = cfg!(windows) || program.ends_with(".exe") || program.get(1..3) == Some(":\\");
    if is_windows { Quoting::Windows } else { Quoting::Shell }
}

/// One of Microsoft's flags as gcc spells it, if it bears on preprocessing.
fn translated<'w>(word: &str, rest: &mut impl Iterator<Item = &'w String>) -> Option<Vec<String>> {
    let pairs = [
        ("D", "-D"),
        ("U", "-U"),
        ("I", "-I"),
        ("FI", "-include"),
        ("external:I", "-isystem"),
        ("imsvc", "-isystem"),
    ];
    let word = word
        .strip_prefix('-')
        .or_else(|| word.strip_prefix('/').filter(|rest| !rest.starts_with("Users/")))?;
    if let Some(standard) = word.strip_prefix("std:") {
        return Some(vec![format!("-std={}", standard.replace("++latest", "++23").replace("preview", ""))]);
    }
    let (flag, value) = pairs.into_iter().find_map(|(own, flag)| Some((flag, word.strip_prefix(own)?)))?;
    Some(vec![flag.to_owned(), if value.is_empty() { rest.next()?.clone() } else { value.to_owned() }])
}

impl Database {
    pub(crate) fn parse(source: &Source, loader: &dyn Loader) -> Result<Self, serde_json::Error> {
        let (path, text) = (Path::new(source.name()), source.text().trim_start_matches('\u{feff}'));
        let home = path.with_file_name("");
        if path.ends_with(NAMES[1]) {
            let words = ["cc"]
                .into_iter()
                .chain(text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()));
            let arguments = Some(words.map(str::to_owned).collect());
            let shared = Some(Entry { directory: home, file: PathBuf::new(), arguments, command: None });
            return Ok(Self { shared, ..Self::default() });
        }
        let entries: Vec<Entry> = serde_json::from_str(text)?;
        let keyed = entries.into_iter().rev().map(|entry| {
            let directory = home.join(entry.directory);
            (loader.identify(&directory.join(&entry.file)), Entry { directory, ..entry })
        });
        Ok(Self { entries: keyed.collect(), shared: None })
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.entries.keys()
    }

    pub(crate) fn has(&self, identity: &Path) -> bool {
        self.shared.is_some() || self.entries.contains_key(identity)
    }

    /// A command with an open quote, or with too much in response files, gives an error.
    pub(crate) fn compilation(
        &self,
        identity: &Path,
        loader: &dyn Loader,
    ) -> Option<Result<Compilation, String>> {
        let entry = self.entries.get(identity).or(self.shared.as_ref())?;
        let command = entry.command.as_deref().unwrap_or_default();
        let quoting = quoting(entry.arguments.iter().flatten().next().map_or(command, String::as_str));
        let (words, true) =
            entry.arguments.clone().map_or_else(|| split(command, quoting), |words| (words, true))
        else {
            return Some(Err(format!("`{command}` has an open quote")));
        };
        if words.is_empty() {
            return Some(Err("its entry has neither `arguments` nor a `command`".to_owned()));
        }
        let is_microsoft = words.iter().take(2).any(|word| {
            let name = word.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
            matches!(name.trim_end_matches(".exe"), "cl" | "clang-cl")
        });
        let in_files = || if quoting == Quoting::Windows { quoting } else { Quoting::Gnu };
        let words =
            with_response_files(words.get(1..).unwrap_or_default(), &entry.directory, loader, &in_files);
        Some(words.map(|mut words| {
            if is_microsoft {
                let mut rest = words.iter();
                let each =
                    std::iter::from_fn(|| Some(translated(rest.next()?, &mut rest).unwrap_or_default()));
                words = each.flatten().collect();
            }
            let mut flags = flags::parse(&words);
            flags.extend(flags::behind_xclang(&flags));
            flags.retain(|flag| flag.name != "-Xclang");
            let is_file = |path: &Path| !matches!(loader.load(path, 0), Err(LoadError::NotFound));
            let flags = flags.into_iter().map(|flag| flag.rooted(&entry.directory, is_file));
            Compilation { flags: flags.collect(), is_microsoft }
        }))
    }
}
