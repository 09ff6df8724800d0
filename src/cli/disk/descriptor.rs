//! Names of files that are open already, such as `/dev/stdout` and `/dev/fd/3`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{folder_of, links};

pub(super) struct Descriptor {
    path: PathBuf,
    /// `None` if it is another process's.
    number: Option<i32>,
}

/// The descriptor that a path names, itself or through links.
pub(super) fn find(path: &Path) -> Option<Descriptor> {
    links(path).find_map(|path| {
        let number: i32 = path.file_name()?.to_str()?.parse().ok()?;
        let folder = fs::canonicalize(folder_of(&path)).ok()?;
        let is_own = folder == Path::new("/dev/fd")
            || fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own));
        (folder.ends_with("fd") && (is_own || folder.starts_with("/proc")))
            .then(|| Descriptor { path, number: is_own.then_some(number) })
    })
}

/// A descriptor that shares its position with the given one. Opening its name would not, on Linux.
#[cfg(target_os = "linux")]
fn duplicate(number: i32) -> Option<File> {
    use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
    let own = pidfd_open(getpid(), PidfdFlags::empty()).ok()?;
    pidfd_getfd(own, number, PidfdGetfdFlags::empty()).ok().map(File::from)
}

#[cfg(not(target_os = "linux"))]
fn duplicate(_: i32) -> Option<File> {
    None
}

impl Descriptor {
    fn open(&self) -> io::Result<Box<dyn Write>> {
        match self.number {
            Some(1) => Ok(Box::new(io::stdout())),
            Some(2) => Ok(Box::new(io::stderr())),
            // The link's own mode says how the file was opened.
            _ if fs::symlink_metadata(&self.path)?.permissions().readonly() => {
                Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is open only for reading"))
            }
            number => match number.and_then(duplicate) {
                Some(file) => Ok(Box::new(file)),
                None => Ok(Box::new(File::options().append(true).open(&self.path)?)),
            },
        }
    }

    pub(super) fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.open()?;
        match file.write_all(bytes).and_then(|()| file.flush()) {
            // The reader has seen enough.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome,
        }
    }
}
