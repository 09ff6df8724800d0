//! Whether two paths are one file.

use std::fs;
use std::path::{Path, PathBuf};

use super::{folder_of, links};

pub(in crate::cli) const STDOUT: &str = "/dev/stdout";
pub(in crate::cli) const STDERR: &str = "/dev/stderr";

/// The same for all names of a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::cli) enum FileId {
    /// A device and an inode.
    #[cfg(unix)]
    Node(u64, u64),
    /// Where it is, or would be made.
    Path(PathBuf),
}

impl FileId {
    /// A terminal or `/dev/null` has none, since any number of outputs can share it.
    pub(in crate::cli) fn of(path: &Path) -> Option<Self> {
        #[cfg(unix)]
        if let Ok(metadata) = fs::metadata(path) {
            use std::os::unix::fs::{FileTypeExt, MetadataExt};
            return (!metadata.file_type().is_char_device())
                .then(|| Self::Node(metadata.dev(), metadata.ino()));
        }
        let target = links(path).last()?;
        let to_be = || Some(fs::canonicalize(folder_of(&target)).ok()?.join(target.file_name()?));
        fs::canonicalize(&target).ok().or_else(to_be).map(Self::Path)
    }
}
