//! `check --watch`: checks again whenever a file changes.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;

use crate::cli::inputs::Inputs;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::lsp::DiskWatcher;

/// One save is often several writes, which are over within this.
const SETTLING_TIME: Duration = Duration::from_millis(30);

/// How often files are looked at where the system refuses to watch them.
const POLL_INTERVAL: Duration = Duration::from_millis(150);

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

pub(super) fn run(paths: &[PathBuf], session: &Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    if paths.iter().any(|path| path.as_os_str() == "-") {
        return Err(Failure::Usage("standard input can't be watched".to_owned()));
    }
    let (disk, mut listed) = (&session.setup.disk, listing(session, paths));
    let mut inputs = Inputs::new(session, paths)?;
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

        wait_for_change(session, paths, &listed);
        listed = listing(session, paths);
        // A file that an editor is replacing is missing for a moment, and its return is a change too.
        inputs = Inputs::new(session, paths).unwrap_or(inputs);
    }
}
