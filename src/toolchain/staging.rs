//! Puts a text in a file, for a program that reads only files.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::lasting_hash;
use super::leftovers::{Leftover, Listed};
use crate::diagnostic::{Diagnostic, Draft, codes};

const PREFIX: &str = "spantrail";

/// So many names are tried, since a user's file or another run may have the first.
const MAX_NAMES: usize = 100;

/// A file that is removed when this is dropped. It has the same path on each run, since tools keep caches by path.
pub(crate) struct Staged {
    pub(crate) path: PathBuf,
    _listed: Listed,
}

/// Whether a file is named as one that stands beside its source is.
pub(crate) fn is_staged(path: &Path) -> bool {
    let rest = path.file_name().and_then(OsStr::to_str).and_then(|name| name.strip_prefix(PREFIX));
    rest.is_some_and(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with('_'))
}

/// Tries `make` with no number, and then with 2, 3 and so on, until a name is free.
fn first_free(make: impl Fn(&str) -> io::Result<(PathBuf, Leftover)>) -> io::Result<Staged> {
    let numbers = (1..=MAX_NAMES).map(|number| if number == 1 { String::new() } else { number.to_string() });
    let mut tries = numbers.map(|number| Listed::new(|| make(&number)));
    let made = tries.find(|made| !matches!(made, Err(error) if error.kind() == io::ErrorKind::AlreadyExists));
    let (path, _listed) = made.unwrap_or(Err(io::ErrorKind::AlreadyExists.into()))?;
    Ok(Staged { path, _listed })
}

/// A file, and those that a tool names after it: beside it, and in Python's cache.
fn namesakes(path: &Path) -> Vec<PathBuf> {
    let stem = path.file_prefix().unwrap_or_default().as_encoded_bytes();
    let is_alike = |path: &PathBuf| {
        let rest = path.file_name().and_then(|name| name.as_encoded_bytes().strip_prefix(stem));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(b"."))
    };
    let folders = [".", "__pycache__"].map(|name| path.parent().unwrap_or(path).join(name));
    folders
        .into_iter()
        .flat_map(fs::read_dir)
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .filter(is_alike)
        .collect()
}

impl Staged {
    /// Writes beside `file`, which the text stands for, so that a tool finds the project's settings and modules. The
    /// name has a prefix, since settings go by a name's end. A folder that can't be written to gets [`apart`](Self::apart).
    pub(crate) fn beside(file: &Path, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let staged = first_free(|number| {
            let mut name = OsString::from(format!("{PREFIX}{number}_"));
            name.push(file.file_name().unwrap_or(OsStr::new("stdin")));
            let path = std::path::absolute(file.with_file_name(name))?;
            // Whatever has such a name afterwards is the tool's.
            if !namesakes(&path).is_empty() {
                return Err(io::ErrorKind::AlreadyExists.into());
            }
            let mut options = fs::File::options();
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            let written = options.write(true).create_new(true).open(&path)?.write_all(bytes);
            written.inspect_err(|_| _ = fs::remove_file(&path))?;
            let own = path.clone();
            let remove =
                move || namesakes(&own).iter().chain([&own]).for_each(|file| _ = fs::remove_file(file));
            Ok((path, Leftover::Files(Box::new(remove))))
        });
        staged.or_else(|_| Self::apart(file, bytes))
    }

    /// Writes a file of the same name in a temporary folder.
    pub(crate) fn apart(file: &Path, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let whole = std::path::absolute(file).unwrap_or_default();
        let key = lasting_hash(&whole.to_string_lossy());
        let staged = first_free(|number| {
            let (folder, builder) =
                (std::env::temp_dir().join(format!("{PREFIX}-{key}{number}")), &mut fs::DirBuilder::new());
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
            builder.create(&folder)?;
            Ok((folder.join(file.file_name().unwrap_or(OsStr::new("stdin"))), Leftover::path(folder)))
        });
        staged.and_then(|staged| fs::write(&staged.path, bytes).map(|()| staged)).map_err(|error| {
            let folder = std::env::temp_dir().to_string_lossy().into_owned();
            Draft::new(&codes::NOT_WRITTEN, format!("cannot write in `{folder}`: {error}"))
                .detail("path", folder)
                .finish()
        })
    }
}
