//! Each module uses only the layers below it. `docs/architecture.md` gives the reasons.

use std::path::{Path, PathBuf};

const LAYERS: [&[&str]; 10] = [
    &["source"],
    &["provenance"],
    &["diagnostic"],
    &["expand"],
    &["language"],
    &["render", "interop"],
    &["toolchain"],
    &["argon", "c"],
    &["lsp"],
    &["cli"],
];

/// Words that only some modules may hold, beside the names of the layers above each.
const FOREIGN: [(&str, &[&str]); 8] = [
    ("salsa", &["argon"]),
    ("print!", &["cli"]),
    ("println!", &["cli"]),
    ("dbg!", &[]),
    ("io::stdout", &["cli"]),
    ("io::stderr", &["cli"]),
    ("process::exit", &["cli"]),
    ("ExitCode", &["cli"]),
];

/// The only parts of `lsp` and `cli` that know of Argon or C.
const REGISTRARS: [&str; 2] = ["cli/builtin", "lsp/argon.rs"];

fn source_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn code_lines(code: &str) -> impl Iterator<Item = &str> {
    // The readers of logs were released under `interop`, which still names them.
    let is_released_path = |line: &str| line.starts_with("pub use crate::toolchain::log::");
    code.lines().filter(move |line| !line.trim_start().starts_with("//") && !is_released_path(line))
}

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { rust_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// What `code`, in a file of `module`, may not use.
fn breaches(module: &str, code: &str) -> Vec<String> {
    let layer = LAYERS.iter().position(|layer| layer.contains(&module)).unwrap();
    let others = LAYERS[layer..].iter().copied().flatten().filter(|&&other| other != module);
    let foreign =
        FOREIGN.iter().filter(|(_, users)| !users.contains(&module)).map(|(word, _)| word.to_string());
    // A group or a climb out of the module would hide a path from this search.
    let hidden = ["crate::{", "super::super::super"].map(str::to_owned);
    let banned = others.map(|other| format!("crate::{other}::")).chain(foreign).chain(hidden);
    banned.filter(|word| code_lines(code).any(|line| line.contains(word))).collect()
}

#[test]
fn no_module_reaches_up_or_across() {
    assert_eq!(breaches("c", "use crate::argon::Options; use crate::expand::Limits;"), ["crate::argon::"]);
    let mut found = Vec::new();
    for module in LAYERS.into_iter().flatten() {
        for file in rust_files(&source_folder().join(module)) {
            let words = breaches(module, &std::fs::read_to_string(&file).unwrap());
            found.extend(words.into_iter().map(|word| format!("{}: {word}", file.display())));
        }
    }
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn every_module_has_a_layer() {
    for entry in std::fs::read_dir(source_folder()).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(
            LAYERS.concat().contains(&&*name) || ["lib.rs", "main.rs", "manual"].contains(&&*name),
            "{name}"
        );
    }
}

/// A `mod.rs` may declare the file that registers a front end, and export from it.
fn names_a_front_end(line: &str) -> bool {
    let is_declaration = line.starts_with("mod ") || line.starts_with("pub use argon::");
    let words = ["argon", "Argon", "crate::c::", "crate::c;", "Preprocessor", "== \"c\"", "\"ar\""];
    !is_declaration && words.iter().any(|word| line.contains(word))
}

#[test]
fn the_tool_and_the_server_know_no_language() {
    assert!(names_a_front_end("use crate::c::Project;") && !names_a_front_end("use crate::cli::Setup;"));
    let mut found = Vec::new();
    for file in ["lsp", "cli"].into_iter().flat_map(|module| rust_files(&source_folder().join(module))) {
        if !REGISTRARS.iter().any(|registrar| file.starts_with(source_folder().join(registrar))) {
            let code = std::fs::read_to_string(&file).unwrap();
            let lines = code_lines(&code).filter(|line| names_a_front_end(line));
            found.extend(lines.map(|line| format!("{}: {line}", file.display())));
        }
    }
    assert!(found.is_empty(), "{found:#?}");
}
