//! Compares a committed file with what it is made from.

use std::path::Path;

/// Compares a committed file with what it should hold. `UPDATE=1` rewrites it instead.
#[track_caller]
pub fn assert_current(path: &str, expected: &str) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    if std::env::var_os("UPDATE").is_some() {
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        return std::fs::write(file, expected).unwrap();
    }
    let actual =
        std::fs::read_to_string(file).unwrap_or_else(|_| panic!("{path} is missing; run with UPDATE=1"));
    assert_eq!(actual, expected, "{path} is out of date; if the change is meant, run with UPDATE=1");
}
