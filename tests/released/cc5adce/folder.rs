//! A copy of the stored files, for a tool to run in.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::{AS_TOOL, read, stored};

const SPANTRAIL: &str = env!("CARGO_BIN_EXE_spantrail");

pub struct Folder {
    root: tempfile::TempDir,
    program: PathBuf,
}

pub struct Run {
    pub exit_code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    /// A folder for `spantrail`.
    pub fn new() -> Self {
        let folder = Self { root: tempfile::tempdir().unwrap(), program: SPANTRAIL.into() };
        for entry in std::fs::read_dir(stored("")).unwrap().map(Result::unwrap) {
            std::fs::copy(entry.path(), folder.root.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    /// A folder for the tool that this program is.
    pub fn for_own_tool() -> Self {
        Self { root: tempfile::tempdir().unwrap(), program: std::env::current_exe().unwrap() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().canonicalize().unwrap().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        read(self.path(name))
    }

    /// The tool with some arguments. The word `SPANTRAIL` stands for that program's path.
    pub fn command(&self, arguments: &str) -> Command {
        let words = arguments.split_whitespace();
        let mut command = Command::new(&self.program);
        command
            .args(words.map(|word| if word == "SPANTRAIL" { SPANTRAIL } else { word }))
            .current_dir(self.path(""))
            .env(AS_TOOL, "1")
            .env("LC_ALL", "C")
            .env_remove("SPANTRAIL_FORMAT")
            .env_remove("MY_NOTES_FORMAT")
            .env("SPANTRAIL_CACHE", self.path(".cache"))
            .env("MY_NOTES_CACHE", self.path(".cache"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        command
    }

    pub fn pipe(&self, arguments: &str, input: &str) -> Run {
        Run::of(&mut self.command(arguments), input)
    }

    /// Gives the tool's standard output.
    #[track_caller]
    pub fn run(&self, arguments: &str, exit_code: i32) -> String {
        let run = self.pipe(arguments, "");
        assert_eq!(run.exit_code, exit_code, "{arguments}\n{}{}", run.stdout, run.stderr);
        run.stdout
    }
}

impl Run {
    pub fn of(command: &mut Command, input: &str) -> Self {
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        Self {
            exit_code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}
