//! A user's program, written against release 0.1.0. **Nothing in this folder is ever edited**: if it
//! stops building or passing, the change has broken a promise of `docs/compatibility.md`.
//!
//! The files in `stored` are inputs, and what the released tool made of them.

// A later release may advise against an item, so long as it keeps it.
#![allow(deprecated)]

mod bounds;
mod codes;
mod diagnostics;
mod expander;
mod front_ends;
mod maps;
mod sources;
mod stored_files;
mod tool;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value as Json;
use spantrail::provenance::{Expanded, ExpandedRange};

type Outcome = Result<(), Box<dyn std::error::Error + Send + Sync>>;

const TOOL: &str = env!("CARGO_BIN_EXE_spantrail");

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/stored").join(name)
}

fn read(path: PathBuf) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn records(text: &str) -> Vec<Json> {
    serde_json::Deserializer::from_str(text).into_iter().map(Result::unwrap).collect()
}

/// The last place where `word` stands in a text.
fn last(text: &Expanded, word: &str) -> ExpandedRange {
    let start = text.text().rfind(word).unwrap();
    text.range(start..start + word.len())
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}

/// A copy of the stored files, for the tool to run in.
struct Folder(tempfile::TempDir);

struct Run {
    exit_code: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for entry in std::fs::read_dir(stored("")).unwrap().map(Result::unwrap) {
            std::fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        read(self.0.path().join(name))
    }

    /// Runs the tool. The word `TOOL` stands for its own path.
    fn pipe(&self, arguments: &str, input: &str) -> Run {
        let mut child = Command::new(TOOL)
            .args(arguments.split_whitespace().map(|word| if word == "TOOL" { TOOL } else { word }))
            .current_dir(self.0.path())
            .env_remove("SPANTRAIL_FORMAT")
            .env("SPANTRAIL_CACHE", self.0.path().join(".cache"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        Run {
            exit_code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    fn run(&self, arguments: &str, exit_code: i32) -> String {
        let run = self.pipe(arguments, "");
        assert_eq!(run.exit_code, exit_code, "{arguments}\n{}{}", run.stdout, run.stderr);
        run.stdout
    }
}
