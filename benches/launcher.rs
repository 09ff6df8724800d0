//! How much longer a clean build of Lua takes through `spantrail cc`, and a file with diagnostics. It needs `.ci/corpora`.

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

/// The best time of each command, in milliseconds. They take turns.
fn race<const N: usize>(commands: [&[&str]; N], folder: &Path) -> [f64; N] {
    let mut best = [f64::MAX; N];
    for (index, words) in commands.iter().enumerate().cycle().take(N * ROUNDS) {
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).current_dir(folder).env("CCACHE_DIR", folder.join("ccache"));
        let started = Instant::now();
        command.output().expect("the compiler starts");
        best[index] = best[index].min(started.elapsed().as_secs_f64() * 1e3);
    }
    best
}

/// Prints the rows for files with diagnostics, and says whether each meets its target.
fn with_diagnostics(lua: &Path, folder: &Path) -> bool {
    let write = |name: &str, text: String| std::fs::write(folder.join(name), text).unwrap();
    let both =
        |words: &[&'static str]| [words.to_vec(), [&[env!("CARGO_BIN_EXE_spantrail"), "cc"], words].concat()];

    write("plain.c", "void f(void) { int unused; }\n".to_owned());
    let [alone, launched] = both(&["ccache", "gcc", "-Wall", "-c", "plain.c"]);
    let [hit, our_hit] = race([&alone, &launched], folder);
    println!("a ccache hit with a plain warning: {hit:.1} ms alone, {our_hit:.1} ms through cc");

    write(
        "error.c",
        format!("#include \"{}\"\nint f(int *p) {{ return ttisnil(p); }}\n", lua.join("lvm.c").display()),
    );
    let [alone, launched] = both(&["gcc", "-c", "error.c"]);
    let [error, our_error, expansion] = race([&alone, &launched, &["gcc", "-E", "error.c"]], folder);
    println!(
        "a traced error: {error:.1} ms alone, {our_error:.1} ms through cc; gcc -E takes {expansion:.1} ms"
    );

    let calls = (0..10_000).map(|index| format!("int f{index}(int x) {{ return DIV(x); }}\n"));
    write("many.c", "#define DIV(a) ((a) / 0)\n".to_owned() + &String::from_iter(calls));
    let [alone, launched] = both(&["gcc", "-fsyntax-only", "many.c"]);
    let [many, our_many] = race([&alone, &launched], folder);
    println!("10,000 warnings in macros: {many:.0} ms alone, {our_many:.0} ms through cc");
    our_hit - hit <= 5.0 && our_error - error <= expansion && our_many <= 3.0 * many
}

fn main() -> ExitCode {
    let lua = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/corpora/lua");
    let paths = lua.read_dir().expect("run .ci/corpora").map(|entry| entry.unwrap().path());
    let files: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "c")).collect();
    let (folder, mut outcome) = (tempfile::tempdir().unwrap(), ExitCode::SUCCESS);
    if !with_diagnostics(&lua, folder.path()) {
        outcome = ExitCode::FAILURE;
    }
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
