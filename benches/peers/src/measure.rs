//! Timing, peak memory, and the table's rows.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Contenders take at least this many turns, for at least this long, and each keeps its best time.
/// A shared machine is slow for seconds on end.
pub const TURNS: usize = 9;
const RACE: Duration = Duration::from_secs(2);

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

pub fn tool() -> String {
    in_project("target/release/spantrail").display().to_string()
}

pub fn scratch() -> PathBuf {
    in_project("target/peers")
}

/// Builds the tool and fetches the corpora.
pub fn prepare() {
    let mut build = Command::new("cargo");
    build.args(["build", "--release", "--quiet"]);
    for mut command in [build, Command::new(in_project(".ci/corpora"))] {
        assert!(command.current_dir(in_project("")).status().unwrap().success());
    }
    std::fs::create_dir_all(scratch()).unwrap();
}

/// A result, and the seconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (black_box(work()), start.elapsed().as_secs_f64())
}

/// The best time of each contender, in seconds. Each returns something made from its results.
pub fn race<const N: usize>(mut contenders: [&mut dyn FnMut() -> usize; N]) -> [f64; N] {
    let (mut best, began) = ([f64::MAX; N], Instant::now());
    for _ in (0..).take_while(|&turn| turn < TURNS || began.elapsed() < RACE) {
        for (best, contender) in best.iter_mut().zip(&mut contenders) {
            *best = best.min(timed(contender).1);
        }
    }
    best
}

/// Runs a program in the scratch folder, and checks its exit code.
pub fn run(words: &[&str], code: i32) -> usize {
    let mut command = Command::new(words[0]);
    command.args(&words[1..]).current_dir(scratch()).stdout(Stdio::null()).stderr(Stdio::null());
    assert_eq!(command.status().unwrap().code(), Some(code), "{words:?}");
    0
}

/// A program's peak resident memory, in bytes.
pub fn peak(words: &[&str], code: i32) -> f64 {
    run(&[&["/usr/bin/time", "-q", "-f", "%M", "-o", "peak"], words].concat(), code);
    std::fs::read_to_string(scratch().join("peak")).unwrap().trim().parse::<f64>().unwrap() * 1024.0
}

#[derive(Clone, Copy)]
pub enum Unit {
    Seconds,
    Bytes,
}

impl Unit {
    pub fn show(self, value: f64) -> String {
        let scales: &[(f64, &str)] = match self {
            Self::Seconds => &[(1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")],
            Self::Bytes => &[(1e6, "MB"), (1.0, "bytes")],
        };
        let &(scale, name) =
            scales.iter().find(|(scale, _)| value >= *scale).unwrap_or(&scales[scales.len() - 1]);
        format!("{:.1} {name}", value / scale)
    }
}

/// Starts a table, with a column for each peer.
pub fn table(peers: &[&str]) {
    println!("\n| Work | spantrail | {} |\n|{}", peers.join(" | "), "---|".repeat(peers.len() + 2));
}

/// Stands in a row for a peer that can't do the work.
pub const ABSENT: f64 = f64::NAN;

/// A peer's figure, and ours as a share of it.
pub fn cell(unit: Unit, ours: f64, theirs: f64) -> String {
    match ours / theirs {
        share if share.is_nan() => String::new(),
        share if share < 0.5 => format!("{} (1/{:.1})", unit.show(theirs), 1.0 / share),
        share => format!("{} ({share:.2})", unit.show(theirs)),
    }
}

pub fn row(work: &str, unit: Unit, ours: f64, peers: &[f64]) {
    let cells: Vec<String> = peers.iter().map(|&theirs| cell(unit, ours, theirs)).collect();
    println!("| {work} | {} | {} |", unit.show(ours), cells.join(" | "));
}

/// Runs a script of this package under Node, and returns the times that it prints.
pub fn node(script: &str, arguments: &[String]) -> Vec<f64> {
    let mut command = Command::new("node");
    command.arg(in_project("benches/peers").join(script)).args(arguments).current_dir(scratch());
    let output = command.env("NODE_PATH", in_project("target/corpora/node_modules")).stderr(Stdio::inherit());
    let printed = String::from_utf8(output.output().unwrap().stdout).unwrap();
    printed.split_whitespace().map(|time| time.parse().unwrap()).collect()
}
