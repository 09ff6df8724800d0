//! A user's program, written against what the release at commit cc5adce added. **Nothing in this folder
//! is ever edited**: if it stops building or passing, the change has broken a promise of
//! `docs/compatibility.md`.
//!
//! The files in `stored` are inputs, and what that release made of them.
//!
//! A `cli::Tool` reads the arguments of its process, which Rust's test harness would refuse. So this
//! program has its own `main`, and starts itself again to be that tool.

// A later release may advise against an item, so long as it keeps it.
#![allow(deprecated)]

mod bounds;
mod calls;
mod cc;
mod codes;
mod cpp;
mod editor;
mod flags;
mod folder;
mod hosts;
mod languages;
mod logs;
mod notes;
mod rules;
mod scopes;
mod stored_files;
mod values;
mod words;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::Value as Json;
use spantrail::provenance::{Expanded, Frame, Location};
use spantrail::source::{Source, Span};

type Verdict = Result<(), Box<dyn std::error::Error + Send + Sync>>;
type Test = (&'static str, fn() -> Verdict);

macro_rules! tests {
    ($($test:path),* $(,)?) => {
        &[$((stringify!($test), $test)),*]
    };
}

const TESTS: &[Test] = tests![
    calls::calls_form_a_tree,
    calls::a_recorder_keeps_calls,
    calls::the_preprocessor_keeps_calls,
    cc::the_build_is_the_compilers,
    cc::an_error_is_traced,
    codes::new_codes,
    codes::a_code_states_its_severity,
    cpp::inputs_and_outputs,
    cpp::folders_and_macros,
    cpp::dialects,
    cpp::rules_for_make,
    cpp::exit_codes,
    editor::a_language_is_served,
    flags::shared_flags,
    flags::flags_of_run_and_lsp,
    hosts::a_host_writes_replacements,
    hosts::a_host_reports_errors,
    hosts::passes_follow_each_other,
    languages::a_language_needs_three_methods,
    languages::a_language_has_every_method,
    languages::c_is_a_language,
    languages::argon_is_a_language,
    languages::a_language_gets_the_commands,
    languages::a_language_has_options,
    logs::each_tools_log_is_read,
    logs::columns_have_units,
    rules::expansions_have_bounds,
    rules::a_call_may_be_indented,
    rules::a_flawed_item_is_no_error,
    rules::macros_are_imported,
    scopes::a_walk_is_traced,
    scopes::texts_carry_origins,
    scopes::an_error_is_placed_during_a_walk,
    stored_files::stored_maps_open_whole,
    stored_files::the_same_inputs_give_the_same_ids,
    stored_files::a_source_is_named_by_a_url,
    stored_files::a_tools_error_goes_through_a_stored_map,
    stored_files::records_keep_their_fields_codes_and_places,
    values::parsers_ranges_convert,
    values::values_compare,
    values::diagnostics_are_rendered,
];

/// With this variable set, the program is the tool of [`notes`].
const AS_TOOL: &str = "RELEASED_AS_TOOL";

/// Runs the tests whose names hold the first argument, or all of them if that is a flag or is absent.
fn main() -> ExitCode {
    if std::env::var_os(AS_TOOL).is_some() {
        return notes::main();
    }
    let filter = std::env::args().nth(1).filter(|word| !word.starts_with('-')).unwrap_or_default();
    let only_lists = std::env::args().any(|word| word == "--list");
    let mut exit_code = ExitCode::SUCCESS;
    for &(name, test) in TESTS.iter().filter(|(name, _)| name.contains(&filter)) {
        if only_lists {
            println!("{name}: test");
        } else if std::panic::catch_unwind(|| test().unwrap()).is_ok() {
            println!("test {name} ... ok");
        } else {
            println!("test {name} ... FAILED");
            exit_code = ExitCode::FAILURE;
        }
    }
    exit_code
}

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/cc5adce/stored").join(name)
}

fn read(path: PathBuf) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// The records among some lines.
fn records(text: &str) -> Vec<Json> {
    let lines = text.lines().filter(|line| line.starts_with('{'));
    lines.map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Where the span of a record starts.
#[track_caller]
fn place(span: &Json) -> String {
    format!("{}:{}:{}", span["file"].as_str().unwrap(), span["line"], span["column"])
}

/// The last place where `word` stands in a string.
#[track_caller]
fn last(text: &str, word: &str) -> Range<usize> {
    let start = text.rfind(word).unwrap();
    start..start + word.len()
}

/// The last place where `word` stands in a source.
#[track_caller]
fn typed(source: &Source, word: &str) -> Span {
    source.span(last(source.text(), word)).unwrap()
}

/// Resolves the last place where `word` stands in a text.
#[track_caller]
fn traced(text: &Expanded, word: &str) -> Location {
    text.resolve(text.range(last(text.text(), word))).unwrap()
}

fn names(frames: &[Frame]) -> Vec<&str> {
    frames.iter().map(Frame::name).collect()
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}
