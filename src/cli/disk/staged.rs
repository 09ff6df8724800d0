//! A file's new contents, made ready before the file is touched. No file stays open, since there may be thousands.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::{folder_of, links};
use crate::toolchain::leftovers::{Leftover, Listed};

pub(in crate::cli) enum Staged {
    /// Safe on the disk beside the file that it will replace in one step.
    Beside { file: PathBuf, target: PathBuf, _listed: Listed },
    /// For a file that a new one can't stand in for: it has other names, or an owner or an attribute
    /// that this user can't give, or its folder takes no new file.
    InPlace { path: PathBuf, bytes: Vec<u8> },
}

impl Staged {
    pub(in crate::cli) fn new(path: &Path, bytes: &[u8]) -> io::Result<Self> {
        let target = links(path).last().unwrap_or_default();
        let old = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            found => Some(found?),
        };
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        } else if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is no regular file"));
        }
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        if old.is_none() {
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let in_place = || {
            File::options().read(true).write(true).open(path)?;
            Ok(Self::InPlace { path: path.to_owned(), bytes: bytes.to_owned() })
        };
        let made = Listed::new(|| {
            let made = builder.prefix(".spantrail-").tempfile_in(folder_of(&target));
            let (file, new) = made.map_err(|error| io::Error::from(error.kind()))?.keep()?;
            Ok::<_, io::Error>(((file, new.clone()), Leftover::path(new)))
        });
        let ((mut file, new), _listed) = match made {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied && old.is_some() => {
                return in_place();
            }
            made => made?,
        };
        file.write_all(bytes)?;
        if let Some(old) = old {
            if !can_stand_in(&file, &target, &old).unwrap_or(false) {
                return in_place();
            }
            file.sync_all()?;
        }
        Ok(Self::Beside { file: new, target, _listed })
    }

    pub(in crate::cli) fn commit(self) -> io::Result<()> {
        match self {
            Self::Beside { file, target, _listed } => fs::rename(file, target),
            Self::InPlace { path, bytes } => {
                let mut file = File::options().read(true).write(true).open(path)?;
                let (mut old, mode) = (Vec::new(), file.metadata()?.permissions());
                file.read_to_end(&mut old)?;
                let written =
                    overwrite(&mut file, &bytes).or_else(|error| overwrite(&mut file, &old).and(Err(error)));
                // A write clears the set-user-ID bit.
                if file.metadata()?.permissions() != mode {
                    file.set_permissions(mode)?;
                }
                written
            }
        }
    }
}

/// Cuts the file last, so that on a full disk the old contents still have their room.
fn overwrite(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

/// Gives a new file the owner, attributes and mode of an old one, and says whether that is all it has.
fn can_stand_in(new: &File, path: &Path, old: &Metadata) -> io::Result<bool> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        if old.nlink() != 1 {
            return Ok(false);
        }
        std::os::unix::fs::fchown(new, Some(old.uid()), Some(old.gid()))?;
    }
    copy_attributes(&File::open(path)?, new)?;
    new.set_permissions(old.permissions())?;
    Ok(new.metadata()?.permissions() == old.permissions())
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr};

    /// Linux's limit for a value, and for the list of names.
    const MAX_BYTES: usize = 1 << 16;
    let names = |file: &File| -> io::Result<Vec<Vec<u8>>> {
        let mut list = vec![0_u8; MAX_BYTES];
        let len = match flistxattr(file, &mut list[..]) {
            Err(rustix::io::Errno::NOTSUP) => 0,
            len => len?,
        };
        Ok(list[..len].split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(Vec::from).collect())
    };
    let wanted = names(old)?;
    // A new file may have taken an access list from its folder.
    for name in names(new)?.iter().filter(|name| !wanted.contains(name)) {
        fremovexattr(new, &name[..])?;
    }
    let mut value = vec![0_u8; MAX_BYTES];
    for name in &wanted {
        let len = fgetxattr(old, &name[..], &mut value[..])?;
        fsetxattr(new, &name[..], &value[..len], XattrFlags::empty())?;
    }
    Ok(())
}

/// Here they can't be read, so a file keeps them only by being written in place. On Windows, nearly every file has
/// the access list of its folder, as a new one does.
#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn copy_attributes(_: &File, _: &File) -> io::Result<()> {
    if cfg!(windows) { Ok(()) } else { Err(io::ErrorKind::Unsupported.into()) }
}
