//! How much longer a clean build of Lua takes through `spantrail cc`. It needs `.ci/corpora`.

use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

const ROUNDS: usize = 7;

const MAX_RATIO: f64 = 1.03;

fn time(words: &[&str], file: &Path, folder: &Path) -> Duration {
    let mut command = Command::new(words[0]);
    command.args(&words[1..]).args(["-g", "-Wall", "-Wextra", "-MD", "-c"]).arg(file).current_dir(folder);
    let started = Instant::now();
    let output = command.output().expect("the compiler starts");
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    started.elapsed()
}

fn main() -> ExitCode {
    let lua = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/corpora/lua");
    let paths = lua.read_dir().expect("run .ci/corpora").map(|entry| entry.unwrap().path());
    let files: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "c")).collect();
    let (folder, mut outcome) = (tempfile::tempdir().unwrap(), ExitCode::SUCCESS);
    for compiler in ["gcc", "clang"] {
        let commands = [&[compiler][..], &[env!("CARGO_BIN_EXE_spantrail"), "cc", compiler]];
        let mut totals = [0.0; 2];
        for file in &files {
            // The two take turns, and the best time of each counts, so that other load cancels out.
            let rounds: Vec<_> =
                (0..ROUNDS).map(|_| commands.map(|words| time(words, file, folder.path()))).collect();
            for (index, total) in totals.iter_mut().enumerate() {
                *total += rounds.iter().map(|round| round[index]).min().unwrap_or_default().as_secs_f64();
            }
        }
        let [alone, launched] = totals;
        println!(
            "{compiler}: {alone:.3} s alone, {launched:.3} s through cc, {:.3} times as long",
            launched / alone
        );
        if launched / alone > MAX_RATIO {
            outcome = ExitCode::FAILURE;
        }
    }
    outcome
}
