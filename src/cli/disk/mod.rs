//! The tool's use of the disk. Its writes lose nothing: neither a file's old contents when they fail, nor
//! its other names, owner and attributes when they succeed.

pub(super) mod changes;
mod descriptor;
mod identity;
mod staged;
mod watched;

use std::fs;
use std::path::{Path, PathBuf};

use super::status::Failure;
use crate::toolchain::leftovers::uninterrupted;

pub(super) use identity::{FileId, STDERR, STDOUT};
use staged::Staged;
pub(super) use watched::WatchedDisk;

/// The name of the source that is read from standard input. No file has it.
pub(super) const STDIN: &str = "<stdin>";

/// As many links as the kernel would follow.
const MAX_LINKS: usize = 40;

/// A path, and each that its symbolic links lead to. The last need not exist yet.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MAX_LINKS)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(super) fn cannot_write(path: &Path, reason: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("cannot write `{}`: {reason}", path.display()))
}

/// Whether a write takes the place of what is there. A device, a pipe or an open file is added to.
pub(super) fn is_replaced(path: &Path) -> bool {
    descriptor::find(path).is_none() && fs::metadata(path).ok().is_none_or(|metadata| metadata.is_file())
}

/// The name by which a later run can find an output. A pipe or `/dev/stdout` has none.
pub(super) fn lasting(output: Option<&Path>) -> Option<&Path> {
    output.filter(|path| is_replaced(path))
}

/// Writes products that belong together. No file is replaced until all are ready.
pub(super) fn write(products: &[(&Path, Vec<u8>)]) -> Result<(), Failure> {
    let (files, streams): (Vec<_>, Vec<_>) = products.iter().partition(|(path, _)| is_replaced(path));
    let staged =
        files.iter().map(|(path, bytes)| Staged::new(path, bytes).map_err(|e| cannot_write(path, e)));
    let staged: Vec<Staged> = staged.collect::<Result<_, _>>()?;
    for (path, bytes) in streams {
        match descriptor::find(path) {
            Some(open) => open.write(bytes),
            None => fs::write(path, bytes),
        }
        .map_err(|error| cannot_write(path, error))?;
    }
    let mut staged = staged.into_iter().zip(files);
    uninterrupted(|| {
        staged.try_for_each(|(file, (path, _))| file.commit().map_err(|e| cannot_write(path, e)))
    })
}
