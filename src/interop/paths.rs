//! Paths as maps and reports spell them.

use std::path::{Component, Path, PathBuf};

use crate::source::Loader;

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

/// The path in a `file:` URL or a relative reference.
pub(super) fn from_url(url: &str) -> String {
    let path = url
        .strip_prefix("file://localhost")
        .or(url.strip_prefix("file://"))
        .or(url.strip_prefix("file:"))
        .unwrap_or(url);
    let (mut bytes, mut at) = (Vec::with_capacity(path.len()), 0);
    while let Some(&byte) = path.as_bytes().get(at) {
        let escaped = path
            .get(at + 1..at + 3)
            .filter(|_| byte == b'%')
            .and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(byte));
        at += if escaped.is_some() { 3 } else { 1 };
    }
    String::from_utf8(bytes).unwrap_or_else(|_| path.to_owned())
}

/// A map's reference to a file, as a path from the working folder.
pub(super) fn follow(loader: &dyn Loader, map: &Path, reference: &str) -> PathBuf {
    // Most tools write paths as they are, and some escape them.
    let plain = folder_of(map).join(reference);
    let path = if loader.load(&plain, 0) == Err(crate::source::LoadError::NotFound) {
        folder_of(map).join(from_url(reference))
    } else {
        plain
    };
    let folded = crate::source::MemoryLoader::default().identify(&path);
    if loader.identify(&folded) == loader.identify(&path) { folded } else { path }
}
