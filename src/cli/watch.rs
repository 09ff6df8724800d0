//! `spantrail check --watch`. It polls, which works the same on every system and file system.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::args::CheckArgs;
use super::inputs::Inputs;
use super::output::{Output, Stream};
use super::status::{Failure, Status};

const INTERVAL: Duration = Duration::from_millis(150);

/// File times are coarse, so one this close to a check's start may be from after the file was read.
const CLOCK_SLACK: Duration = Duration::from_millis(20);

type Stamps = Vec<(PathBuf, Option<(SystemTime, u64)>)>;

fn stamps(paths: &BTreeSet<PathBuf>) -> Stamps {
    let stamp =
        |path: &Path| std::fs::metadata(path).ok().and_then(|file| Some((file.modified().ok()?, file.len())));
    paths.iter().map(|path| (path.clone(), stamp(path))).collect()
}

/// The files that may appear: those in the given folders, and those beside a file that was read.
fn neighbours(given: &[PathBuf], files: &BTreeSet<PathBuf>) -> BTreeSet<PathBuf> {
    let walk = |folder: &Path, depth: Option<usize>| {
        ignore::WalkBuilder::new(Path::new(".").join(folder))
            .max_depth(depth)
            .build()
            .flatten()
            .map(ignore::DirEntry::into_path)
    };
    let folders: BTreeSet<&Path> = files
        .iter()
        .filter(|file| file.is_relative() || given.contains(file))
        .filter_map(|file| file.parent())
        .collect();
    let all = given
        .iter()
        .flat_map(|path| walk(path, None))
        .chain(folders.into_iter().flat_map(|folder| walk(folder, Some(2))));
    all.filter(|path| super::args::Language::of_extension(path).is_some()).collect()
}

pub(super) fn run(args: &CheckArgs, output: &Output<'_>) -> Result<Status, Failure> {
    if args.paths.iter().any(|path| path.as_os_str() == "-") {
        return Err(Failure::Usage("standard input can't be watched".to_owned()));
    }
    let mut inputs = Inputs::new(&args.input, &args.paths)?;
    loop {
        let started = SystemTime::now();
        let findings = inputs.check();
        let files: BTreeSet<PathBuf> = inputs
            .workspace
            .known_files()
            .into_iter()
            .chain(findings.files.iter().map(PathBuf::from))
            .chain(args.paths.iter().filter(|path| !path.is_dir()).cloned())
            .collect();
        let before = (stamps(&files), neighbours(&args.paths, &files));
        if output.is_human() && Stream::Stdout.is_terminal() {
            Stream::Stdout.print("\x1b[2J\x1b[H")?;
        }
        output.note_files(findings.files);
        let status = output.report(&findings.diagnostics)?;
        output.write_manifest(status)?;
        if Stream::Stdout.is_closed() {
            return Ok(status);
        }
        Stream::Stderr.print(&format!(
            "{}watching for changes\n",
            if findings.diagnostics.is_empty() { "clean; " } else { "" }
        ))?;

        let is_fresh = |(_, stamp): &(PathBuf, Option<(SystemTime, u64)>)| {
            stamp.is_some_and(|(time, _)| time + CLOCK_SLACK > started && time <= SystemTime::now())
        };
        std::thread::sleep(INTERVAL);
        let has_missed_change =
            before.0.iter().any(is_fresh) && (inputs.workspace.reload() || !inputs.c.is_empty());
        while !has_missed_change && before == (stamps(&files), neighbours(&args.paths, &files)) {
            std::thread::sleep(INTERVAL);
        }
        inputs.workspace.reload();
        // A file that an editor is replacing is missing for a moment, and its return is a change too.
        if let Ok(fresh) = Inputs::new(&args.input, &args.paths) {
            (inputs.argon, inputs.c) = (fresh.argon, fresh.c);
        }
    }
}
