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
    up.chain(to.components().skip(shared)).collect::<PathBuf>().to_string_lossy().replace('\\', "/")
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
    let folded = crate::source::MemoryLoader::default().identify(&path);
    if loader.identify(&folded) == loader.identify(&path) { folded } else { path }
}
