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

/// The rooms of a module, as folders or files. Each uses only those before it.
const ROOMS: [(&str, &[&str]); 2] = [
    ("provenance", &["tables", "resolve", "query", "compose", "expanded", "record"]),
    (
        "c",
        &["codes", "lex", "env", "input", "macros", "output", "replacement", "directive", "run", "project"],
    ),
];

/// The layers that are built with no features.
const ENGINE: [&str; 4] = ["source", "provenance", "diagnostic", "expand"];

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

/// What `code`, in a room of `module`, names of that module beyond its own room and those in `allowed`. A path
/// through the module's re-exports or through `super` would hide its room, and so counts too.
fn trespasses(module: &str, allowed: &[&str], depth: usize, code: &str) -> Vec<String> {
    let (prefix, climb) = (format!("crate::{module}::"), "super::".repeat(depth));
    let code = code.split("#[cfg(test)]\nmod tests").next().unwrap();
    let is_astray = |line: &&str| {
        let mut rooms = line.split(&prefix).skip(1).map(|path| path.split([':', ';']).next().unwrap());
        rooms.any(|room| !allowed.contains(&room)) || line.contains(&climb)
    };
    code_lines(code).filter(is_astray).map(str::to_owned).collect()
}

#[test]
fn a_room_uses_only_the_rooms_before_it() {
    let uses = "use crate::m::low::A;\nuse crate::m::high::B;\nuse crate::m::C;\nuse super::D;\nuse super::super::E;";
    assert_eq!(
        trespasses("m", &["low"], 2, uses),
        ["use crate::m::high::B;", "use crate::m::C;", "use super::super::E;"]
    );
    let mut found = Vec::new();
    for (module, rooms) in ROOMS {
        let folder = source_folder().join(module);
        for file in rust_files(&folder).into_iter().filter(|file| *file != folder.join("mod.rs")) {
            let path = file.strip_prefix(&folder).unwrap().with_extension("");
            let room = rooms.iter().position(|room| path.starts_with(room));
            let room = room.unwrap_or_else(|| panic!("{} is in no room", file.display()));
            let depth = path.components().count() - usize::from(path.ends_with("mod"));
            let lines = trespasses(module, &rooms[..=room], depth, &std::fs::read_to_string(&file).unwrap());
            found.extend(lines.into_iter().map(|line| format!("{}: {line}", file.display())));
        }
    }
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn the_engine_knows_of_no_feature() {
    for file in ENGINE.into_iter().flat_map(|module| rust_files(&source_folder().join(module))) {
        let code = std::fs::read_to_string(&file).unwrap();
        assert!(!code_lines(&code).any(|line| line.contains("feature = ")), "{}", file.display());
    }
}

#[test]
fn each_file_of_the_engine_and_of_c_says_what_it_is_for() {
    for file in
        ["provenance", "expand", "c"].into_iter().flat_map(|module| rust_files(&source_folder().join(module)))
    {
        assert!(std::fs::read_to_string(&file).unwrap().starts_with("//! "), "{}", file.display());
    }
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
