//! Writes that leave either the old file or the new one, and never part of either.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::status::Failure;

/// As many links as the kernel would follow.
const MAX_LINKS: usize = 40;

/// The file that a path leads to, which need not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    let next = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MAX_LINKS).last().unwrap_or_default()
}

/// New contents, safe on the disk beside the file that they will replace.
pub(super) struct Staged {
    file: tempfile::NamedTempFile,
    target: PathBuf,
}

impl Staged {
    pub(super) fn new(path: &Path, bytes: &[u8]) -> io::Result<Self> {
        let target = follow_links(path);
        let old = fs::metadata(&target).ok();
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        if old.is_none() {
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let file = builder
            .prefix(".spantrail-")
            .tempfile_in(folder)
            .map_err(|error| io::Error::from(error.kind()))?;
        file.as_file().write_all(bytes)?;
        if let Some(old) = old {
            // Only a privileged user can give a file away, and for others it is theirs already.
            #[cfg(unix)]
            {
                use std::os::unix::fs::MetadataExt;
                let _ = std::os::unix::fs::fchown(file.as_file(), Some(old.uid()), Some(old.gid()));
            }
            file.as_file().set_permissions(old.permissions())?;
            file.as_file().sync_all()?;
        }
        Ok(Self { file, target })
    }

    pub(super) fn commit(self) -> io::Result<()> {
        self.file.persist(self.target).map(drop).map_err(|error| error.error)
    }
}

pub(super) fn cannot_write(path: &Path, reason: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("cannot write `{}`: {reason}", path.display()))
}

/// Writes a product. A device or a pipe can't be replaced, and is written to directly.
pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let is_special = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    let written =
        if is_special { fs::write(path, bytes) } else { Staged::new(path, bytes).and_then(Staged::commit) };
    written.map_err(|error| cannot_write(path, error))
}

/// Refuses to write a product over one of the files that it is made from.
pub(super) fn refuse_overwriting<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a str>,
) -> Result<(), Failure> {
    let Some(real) = fs::canonicalize(output).ok().filter(|real| real.is_file()) else { return Ok(()) };
    match inputs.into_iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == real)) {
        true => Err(cannot_write(output, "it is one of the inputs")),
        false => Ok(()),
    }
}
