//! Paths as maps and reports spell them.

use std::path::{Component, Path, PathBuf};

use crate::source::{Loader, uri};

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// The way from a map's folder to a file, with `/` between its parts.
pub(super) fn link(loader: &dyn Loader, map: &Path, file: &Path) -> String {
    let real_folder = |path: &Path| loader.identify(&Path::new(".").join(folder_of(path)));
    let (from, to) = (real_folder(map), real_folder(file).join(file.file_name().unwrap_or_default()));
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let way: PathBuf = up.chain(to.components().skip(shared)).collect();
    way.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// A map's reference to a file, as a path from the working folder.
pub(super) fn follow(loader: &dyn Loader, map: &Path, reference: &str) -> PathBuf {
    // Most tools write paths as they are, and some escape them.
    let plain = folder_of(map).join(reference);
    let path = if loader.load(&plain, 0) == Err(crate::source::LoadError::NotFound) {
        folder_of(map).join(uri::to_path(reference))
    } else {
        plain
    };
    tidy(loader, path)
}

/// Whether a reference is an absolute URL, other than that of a local file.
pub(super) fn is_url(reference: &str) -> bool {
    // A scheme of one letter is a drive.
    let is_scheme = |name: &str| {
        name.len() > 1
            && name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    };
    match reference.split_once(':') {
        Some(("file", rest)) => rest
            .strip_prefix("//")
            .is_some_and(|host| !host.starts_with('/') && !host.starts_with("localhost/")),
        Some((name, _)) if is_scheme(name) => true,
        _ => reference.starts_with("//"),
    }
}

/// The paths that a reference in a file may mean: the standard's reading as a URL, and then the plain
/// path that many tools write. There is none for a URL with a host.
pub(super) fn readings(loader: &dyn Loader, file: &Path, reference: &str) -> Vec<PathBuf> {
    if is_url(reference) && reference.contains("//") {
        return Vec::new();
    }
    let without_query = reference.split(['?', '#']).next().unwrap_or(reference);
    let mut paths = vec![uri::to_path(reference), reference.to_owned(), uri::to_path(without_query)];
    paths.dedup();
    paths.into_iter().map(|path| tidy(loader, folder_of(file).join(path))).collect()
}

/// Folds `.` and `..` away, unless a link makes that another file.
pub(super) fn tidy(loader: &dyn Loader, path: PathBuf) -> PathBuf {
    let folded = crate::source::MemoryLoader::default().identify(&path);
    if loader.identify(&folded) == loader.identify(&path) { folded } else { path }
}
