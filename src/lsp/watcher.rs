//! Hears of changes on the disk from the operating system.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

use crate::source::{DiskLoader, Loader};
use crate::toolchain::staging::is_staged;

/// As many links as the kernel would follow.
const MAX_LINKS: usize = 40;

/// Watches some paths, whether or not they exist. It watches their folders, since an editor saves a
/// file by replacing it.
pub(crate) struct DiskWatcher {
    watcher: RecommendedWatcher,
    paths: Arc<Mutex<BTreeSet<PathBuf>>>,
    folders: BTreeSet<PathBuf>,
}

/// Whether a change at `changed` touches a path: it is that path, a folder above it, or its entry.
fn touches(paths: &BTreeSet<PathBuf>, changed: &Path) -> bool {
    paths.range(changed.to_owned()..).next().is_some_and(|path| path.starts_with(changed))
        || (!is_staged(changed) && changed.parent().is_some_and(|folder| paths.contains(folder)))
}

/// A path with the links among its folders resolved, as far as they exist.
fn entry(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolved = |folder: &Path| Some(folder.canonicalize().ok()?.join(path.strip_prefix(folder).ok()?));
    path.ancestors().skip(1).find_map(resolved).unwrap_or_else(|| path.clone())
}

/// The entries that decide what a path holds: its own, its target's, and each link on the way.
fn entries(path: &Path) -> Vec<PathBuf> {
    let (mut found, mut pending) =
        (vec![DiskLoader.identify(&entry(path)), entry(path)], vec![path.to_owned()]);
    while let Some(path) = pending.pop().filter(|_| found.len() < MAX_LINKS) {
        for (link, target) in path.ancestors().filter_map(|link| Some((entry(link), link.read_link().ok()?)))
        {
            pending.push(link.with_file_name("").join(target));
            found.push(link);
        }
    }
    found
}

impl DiskWatcher {
    /// `on_change` is called on another thread, and often several times for one save.
    pub(crate) fn new(on_change: impl Fn() + Send + 'static) -> io::Result<Self> {
        let paths: Arc<Mutex<BTreeSet<PathBuf>>> = Arc::default();
        let shared = Arc::clone(&paths);
        let handle = move |event: notify::Result<Event>| {
            let matters = |event: Event| {
                let paths = shared.lock().unwrap_or_else(PoisonError::into_inner);
                event.need_rescan()
                    || (!event.kind.is_access() && event.paths.iter().any(|path| touches(&paths, path)))
            };
            // An error may mean that a change was missed.
            if event.map_or(true, matters) {
                on_change();
            }
        };
        let watcher = notify::recommended_watcher(handle).map_err(io::Error::other)?;
        Ok(Self { watcher, paths, folders: BTreeSet::new() })
    }

    /// Watches these files, and the entries of these folders, in place of the last ones. Call it again
    /// after a change, which may have made a folder. Says whether a path is new, so that a change to it
    /// may have been missed.
    ///
    /// Fails if the system refuses a folder. The others are still watched.
    pub(crate) fn follow(&mut self, paths: impl IntoIterator<Item = PathBuf>) -> io::Result<bool> {
        let paths: BTreeSet<PathBuf> = paths.into_iter().flat_map(|path| entries(&path)).collect();
        let nearest = |path: &PathBuf| {
            path.ancestors().find(|folder| folder.is_dir() && !folder.is_symlink()).map(Path::to_owned)
        };
        let folders: BTreeSet<PathBuf> = paths.iter().filter_map(nearest).collect();
        let mut known = self.paths.lock().unwrap_or_else(PoisonError::into_inner);
        let has_new = !paths.is_subset(&known) || !folders.is_subset(&self.folders);
        known.clone_from(&paths);
        drop(known);
        for gone in self.folders.difference(&folders) {
            // The system has already dropped the watch of a folder that was removed.
            let _ = self.watcher.unwatch(gone);
        }
        // A folder that was removed and made again has lost its watch, so each is asked for anew.
        let watch = |folder: &PathBuf| self.watcher.watch(folder, RecursiveMode::NonRecursive).err();
        let refusal = folders.iter().filter_map(watch).last();
        self.folders = folders;
        // A folder that was made in the meantime sent no event.
        if paths.iter().filter_map(nearest).any(|folder| !self.folders.contains(&folder)) {
            return self.follow(paths).map(|_| true);
        }
        refusal.map_or(Ok(has_new), |error| Err(io::Error::other(error)))
    }
}
