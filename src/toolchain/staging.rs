//! Puts a text in a file, for a program that reads only files.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Draft, codes};

/// A file that is removed when this is dropped.
pub(crate) struct Staged {
    pub(crate) path: PathBuf,
    _folder: tempfile::TempDir,
}

impl Staged {
    /// `file` is what the text stands for.
    pub(crate) fn new(file: &Path, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let cannot_write = |error: io::Error| {
            let folder = std::env::temp_dir().to_string_lossy().into_owned();
            Draft::new(&codes::NOT_WRITTEN, format!("cannot write in `{folder}`: {error}"))
                .detail("path", folder)
                .finish()
        };
        let folder = tempfile::Builder::new().prefix("spantrail-").tempdir().map_err(cannot_write)?;
        let path = folder.path().join(file.file_name().unwrap_or(OsStr::new("stdin")));
        std::fs::write(&path, bytes).map_err(cannot_write)?;
        Ok(Self { path, _folder: folder })
    }
}
