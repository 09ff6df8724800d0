//! Fixtures for the Argon front end.

use spantrail::argon::{Options, Workspace};
use spantrail::diagnostic::Diagnostic;
use spantrail::source::MemoryLoader;

/// A workspace over a fixture's files, and the name of the first.
pub fn workspace(fixture: &str, options: Options) -> (Workspace, String) {
    let files = super::files(fixture, "main.ar");
    let first = files[0].0.clone();
    (Workspace::new(MemoryLoader::new(files), options), first)
}

pub fn diagnostics(fixture: &str) -> Vec<Diagnostic> {
    let (workspace, first) = workspace(fixture, Options::new());
    workspace.check(&[first])
}

/// Checks a fixture against the marks under its lines.
#[track_caller]
pub fn check(fixture: &str) -> Vec<Diagnostic> {
    let diagnostics = diagnostics(fixture);
    super::assert_marks(&super::files(fixture, "main.ar"), &diagnostics);
    diagnostics
}

pub fn words(text: &str) -> Vec<&str> {
    spantrail::argon::tokens(text).into_iter().map(|token| &text[token]).collect()
}

/// Asserts the tokens that `calls` expand to, after some macros.
#[track_caller]
pub fn expands(macros: &str, calls: &str, expected: &str) {
    let (workspace, first) = workspace(&format!("{macros}\n{calls}"), Options::new());
    let (text, _) = workspace.expand(first).unwrap();
    assert_eq!(words(&text.text()[macros.len()..]), words(expected), "{}", text.text());
}
