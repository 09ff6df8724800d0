//! The loader that tells `check --watch` which files were read, and whether one has changed since.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

use crate::source::{DiskLoader, LoadError, Loader, Source};

/// File times are coarse, so a file that is written twice within this may keep its time.
const CLOCK_SLACK: Duration = Duration::from_millis(20);

/// A file's time, size and real path, if it is there.
type Stamp = Option<(SystemTime, u64, PathBuf)>;

fn stamp(path: &Path) -> Stamp {
    std::fs::metadata(path)
        .ok()
        .and_then(|file| Some((file.modified().ok()?, file.len(), DiskLoader.identify(path))))
}

/// The disk. Once it is watched, it notes how each file stood before it was read or found missing.
#[derive(Clone, Debug, Default)]
pub(in crate::cli) struct WatchedDisk(Arc<OnceLock<Mutex<BTreeMap<PathBuf, Stamp>>>>);

impl WatchedDisk {
    /// The first call starts the watch.
    pub(in crate::cli) fn stamps(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Stamp>> {
        self.0.get_or_init(Mutex::default).lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(in crate::cli) fn note(&self, path: &Path) {
        let before = stamp(path);
        if before.as_ref().is_some_and(|(time, ..)| time.elapsed().is_ok_and(|age| age < CLOCK_SLACK)) {
            std::thread::sleep(CLOCK_SLACK);
        }
        self.stamps().entry(path.to_owned()).or_insert(before);
    }

    pub(in crate::cli) fn has_changed(&self) -> bool {
        self.stamps().iter().any(|(path, before)| stamp(path) != *before)
    }
}

impl Loader for WatchedDisk {
    fn load(&self, path: &Path, max_bytes: usize) -> Result<Source, LoadError> {
        if self.0.get().is_some() {
            self.note(path);
        }
        DiskLoader.load(path, max_bytes)
    }

    fn load_bytes(&self, path: &Path, max_bytes: usize) -> Result<Vec<u8>, LoadError> {
        if self.0.get().is_some() {
            self.note(path);
        }
        DiskLoader.load_bytes(path, max_bytes)
    }

    fn list(&self, folder: &Path) -> Vec<String> {
        DiskLoader.list(folder)
    }

    fn is_same_file(&self, left: &Path, right: &Path) -> bool {
        DiskLoader.is_same_file(left, right)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        DiskLoader.identify(path)
    }
}
