//! Each module uses only the layers below it. `docs/architecture.md` gives the reasons.

use std::path::{Path, PathBuf};

const LAYERS: [&[&str]; 7] = [
    &["source"],
    &["provenance"],
    &["diagnostic"],
    &["expand"],
    &["render", "interop"],
    &["argon", "c"],
    &["lsp"],
];

/// Words that a module may not hold, beside the names of the layers above it.
const FOREIGN: [(&str, &[&str]); 3] = [("salsa", &["argon"]), ("println!", &[]), ("std::process::exit", &[])];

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
    let lines = || code.lines().filter(|line| !line.trim_start().starts_with("//"));
    banned.filter(|word| lines().any(|line| line.contains(word))).collect()
}

#[test]
fn no_module_reaches_up_or_across() {
    assert_eq!(breaches("c", "use crate::argon::Options; use crate::expand::Limits;"), ["crate::argon::"]);
    let mut found = Vec::new();
    for module in LAYERS.into_iter().flatten() {
        for file in rust_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module)) {
            let words = breaches(module, &std::fs::read_to_string(&file).unwrap());
            found.extend(words.into_iter().map(|word| format!("{}: {word}", file.display())));
        }
    }
    assert!(found.is_empty(), "{found:#?}");
}
