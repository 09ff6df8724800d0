//! `check --watch`. It polls, which works the same on every system and file system.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

use super::args::CheckArgs;
use super::inputs::Inputs;
use super::output::{Output, Stream};
use super::session::Session;
use super::status::{Failure, Status};
use crate::source::{DiskLoader, LoadError, Loader, Source};

const INTERVAL: Duration = Duration::from_millis(150);

/// File times are coarse, so a file that is written twice within this may keep its time.
const CLOCK_SLACK: Duration = Duration::from_millis(20);

/// A file's time and size, if it is there.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    std::fs::metadata(path).ok().and_then(|file| Some((file.modified().ok()?, file.len())))
}

/// The disk. Once it is watched, it notes how each file stood before it was read or found missing.
#[derive(Clone, Debug, Default)]
pub(super) struct WatchedDisk(Arc<OnceLock<Mutex<BTreeMap<PathBuf, Stamp>>>>);

impl WatchedDisk {
    /// The first call starts the watch.
    fn stamps(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Stamp>> {
        self.0.get_or_init(Mutex::default).lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self, path: &Path) {
        let before = stamp(path);
        if before.is_some_and(|(time, _)| time.elapsed().is_ok_and(|age| age < CLOCK_SLACK)) {
            std::thread::sleep(CLOCK_SLACK);
        }
        self.stamps().entry(path.to_owned()).or_insert(before);
    }

    fn has_changed(&self) -> bool {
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

    fn list(&self, folder: &Path) -> Vec<String> {
        DiskLoader.list(folder)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        DiskLoader.identify(path)
    }
}

/// The source files in the given folders.
fn listing(session: &Session<'_>, given: &[PathBuf]) -> BTreeSet<PathBuf> {
    let entries = given.iter().flat_map(ignore::Walk::new).flatten();
    entries.map(ignore::DirEntry::into_path).filter(|path| session.reader_of(path).is_some()).collect()
}

pub(super) fn run(args: &CheckArgs, session: &Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    if args.paths.iter().any(|path| path.as_os_str() == "-") {
        return Err(Failure::Usage("standard input can't be watched".to_owned()));
    }
    let (disk, mut listed) = (&session.setup.disk, listing(session, &args.paths));
    let mut inputs = Inputs::new(session, &args.paths)?;
    loop {
        disk.stamps().clear();
        session.languages.iter().for_each(|language| language.reload());
        let checked = inputs.check();
        // A language may read the disk by itself.
        checked.files().iter().for_each(|file| disk.note(file.as_ref()));
        if output.is_human() && Stream::Stdout.is_terminal() {
            Stream::Stdout.print("\x1b[2J\x1b[H")?;
        }
        output.note_files(checked.files().to_vec());
        let status = output.report(checked.diagnostics())?;
        output.write_manifest(status)?;
        if Stream::Stdout.is_closed() {
            return Ok(status);
        }
        Stream::Stderr.print(&format!(
            "{}watching for changes\n",
            if checked.diagnostics().is_empty() { "clean; " } else { "" }
        ))?;

        std::thread::sleep(INTERVAL);
        while !disk.has_changed() && listed == listing(session, &args.paths) {
            std::thread::sleep(INTERVAL);
        }
        listed = listing(session, &args.paths);
        // A file that an editor is replacing is missing for a moment, and its return is a change too.
        inputs = Inputs::new(session, &args.paths).unwrap_or(inputs);
    }
}
