//! Writes the page of a file that `cc --html` traced.

use std::path::Path;

use crate::cli::disk;
use crate::cli::output::Stream;
use crate::cli::status::Failure;

/// A name for a file's page that no other path gets: `src-a%2Db.c.html` for `src/a-b.c`.
fn page_name(file: &Path) -> String {
    let path = file.strip_prefix(".").unwrap_or(file).as_os_str().to_string_lossy();
    let spelled = path.char_indices().map(|(at, c)| match c {
        // A leading dash would read as a flag, and a leading dot would hide the page.
        '/' | '\\' | '.' if at == 0 => format!("%{:02X}", c as u32),
        '-' | '%' | ':' => format!("%{:02X}", c as u32),
        _ if std::path::is_separator(c) => "-".to_owned(),
        _ => c.to_string(),
    });
    spelled.chain([".html".to_owned()]).collect()
}

/// A page that can't be written is no reason to fail a build.
pub(super) fn write(folder: &Path, file: &Path, page: String) -> Result<(), Failure> {
    let path = folder.join(page_name(file));
    let written = std::fs::create_dir_all(folder).map_err(|error| disk::cannot_write(&path, error));
    match written.and_then(|()| disk::write(&[(&path, page.into_bytes())])) {
        Err(Failure::Usage(reason)) => Stream::Stderr.print(&format!("warning: {reason}\n")),
        other => other,
    }
}
