//! `check --watch`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::{Duration, SystemTime};

use crate::cli::args::CheckArgs;
use crate::cli::inputs::Inputs;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::lsp::DiskWatcher;
use crate::source::{DiskLoader, LoadError, Loader, Source};

/// One save is often several writes, which are over within this.
const SETTLING_TIME: Duration = Duration::from_millis(30);

/// How often files are looked at where the system refuses to watch them.
const POLL_INTERVAL: Duration = Duration::from_millis(150);

/// File times are coarse, so a file that is written twice within this may keep its time.
const CLOCK_SLACK: Duration = Duration::from_millis(20);

/// A file's time and size, if it is there.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    std::fs::metadata(path).ok().and_then(|file| Some((file.modified().ok()?, file.len())))
}

/// The disk. Once it is watched, it notes how each file stood before it was read or found missing.
#[derive(Clone, Debug, Default)]
pub(in crate::cli) struct WatchedDisk(Arc<OnceLock<Mutex<BTreeMap<PathBuf, Stamp>>>>);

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

    fn is_same_file(&self, left: &Path, right: &Path) -> bool {
        DiskLoader.is_same_file(left, right)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        DiskLoader.identify(path)
    }
}

/// The source files and the folders under the given paths.
fn listing(session: &Session<'_>, given: &[PathBuf]) -> BTreeSet<PathBuf> {
    let paths = given.iter().flat_map(ignore::Walk::new).flatten().map(ignore::DirEntry::into_path);
    paths.filter(|path| session.reader_of(path).is_some() || path.is_dir()).collect()
}

/// Returns when a file that was read has changed, or the given paths no longer hold what was `listed`.
fn wait_for_change(session: &Session<'_>, given: &[PathBuf], listed: &BTreeSet<PathBuf>) {
    let (disk, (sender, events)) = (&session.setup.disk, mpsc::sync_channel(1));
    let mut watcher = DiskWatcher::new(move || _ = sender.try_send(())).ok();
    loop {
        let paths: Vec<PathBuf> = disk.stamps().keys().chain(listed).cloned().collect();
        let is_watched = watcher.as_mut().is_some_and(|watcher| watcher.follow(paths).is_ok());
        if disk.has_changed() || *listed != listing(session, given) {
            return;
        }
        std::thread::sleep(if is_watched && events.recv().is_ok() { SETTLING_TIME } else { POLL_INTERVAL });
    }
}

pub(in crate::cli) fn run(
    args: &CheckArgs,
    session: &Session<'_>,
    output: &Output<'_>,
) -> Result<Status, Failure> {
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

        wait_for_change(session, &args.paths, &listed);
        listed = listing(session, &args.paths);
        // A file that an editor is replacing is missing for a moment, and its return is a change too.
        inputs = Inputs::new(session, &args.paths).unwrap_or(inputs);
    }
}
