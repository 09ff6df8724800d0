use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::{fmt, fs};

use super::{DecodeError, Source};

/// Gives a front end its files. The library reads nothing except through one of these.
///
/// ```
/// # use std::path::Path;
/// # use spantrail::source::{LoadError, Loader, Source};
/// struct Prelude;
/// impl Loader for Prelude {
///     fn load(&self, path: &Path, max_bytes: usize) -> Result<Source, LoadError> {
///         match path.to_str() {
///             Some(name @ "prelude.h") => Source::read(name, "#define SIZE 4".as_bytes(), max_bytes),
///             _ => Err(LoadError::NotFound),
///         }
///     }
/// }
/// assert_eq!(Prelude.load("prelude.h".as_ref(), 1024)?.text(), "#define SIZE 4");
/// # Ok::<(), LoadError>(())
/// ```
pub trait Loader: Send + Sync {
    /// Reads a file of at most `max_bytes`. The source's name is `path`, as given.
    ///
    /// # Errors
    /// The file is missing, too large, unreadable or not text.
    fn load(&self, path: &Path, max_bytes: usize) -> Result<Source, LoadError>;

    /// Reads a file that need not be text, as C's `#embed` does. By default only a text can be read.
    ///
    /// # Errors
    /// As for [`load`](Self::load).
    fn load_bytes(&self, path: &Path, max_bytes: usize) -> Result<Vec<u8>, LoadError> {
        self.load(path, max_bytes).map(|source| source.to_bytes())
    }

    /// The names in a folder, for suggestions only. By default there are none.
    fn list(&self, _folder: &Path) -> Vec<String> {
        Vec::new()
    }

    /// One name for all the paths that lead to a file. By default `.` and `..` are folded away.
    fn identify(&self, path: &Path) -> PathBuf {
        fold_dots(path)
    }

    /// Whether two paths lead to one file. On a disk, hard links do, although they
    /// [identify](Self::identify) differently.
    ///
    /// ```
    /// use spantrail::source::{Loader, MemoryLoader};
    ///
    /// assert!(MemoryLoader::default().is_same_file("a.h".as_ref(), "./a.h".as_ref()));
    /// ```
    fn is_same_file(&self, left: &Path, right: &Path) -> bool {
        self.identify(left) == self.identify(right)
    }
}

pub(crate) fn fold_dots(path: &Path) -> PathBuf {
    let mut folded = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if folded.file_name().is_some() => drop(folded.pop()),
            other => folded.push(other),
        }
    }
    folded
}

/// Why a [`Loader`] gave no source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadError {
    /// No file has this path.
    NotFound,
    /// The file is larger than this many bytes.
    TooLarge(usize),
    /// The file is not text.
    Decode(DecodeError),
    /// The file can't be read, for this reason.
    Unreadable(String),
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotFound => f.write_str("there is no such file"),
            Self::TooLarge(limit) => {
                write!(f, "it is larger than the limit of {limit} bytes (--max-file-size)")
            }
            Self::Decode(error) => error.fmt(f),
            Self::Unreadable(reason) => f.write_str(reason),
        }
    }
}

impl std::error::Error for LoadError {}

impl From<io::Error> for LoadError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Self::NotFound,
            _ => Self::Unreadable(error.to_string()),
        }
    }
}

impl Source {
    /// Reads and decodes a stream of at most `max_bytes`.
    ///
    /// # Errors
    /// The stream fails, is too long, or is not text.
    pub fn read(name: impl Into<String>, reader: impl Read, max_bytes: usize) -> Result<Self, LoadError> {
        Self::decode(name, read_rest(Vec::new(), reader, max_bytes)?).map_err(LoadError::Decode)
    }
}

fn read_rest(mut bytes: Vec<u8>, reader: impl Read, max_bytes: usize) -> Result<Vec<u8>, LoadError> {
    reader.take((max_bytes as u64).saturating_add(1) - bytes.len() as u64).read_to_end(&mut bytes)?;
    if bytes.len() > max_bytes { Err(LoadError::TooLarge(max_bytes)) } else { Ok(bytes) }
}

/// Loads regular files from the disk.
///
/// ```
/// # use spantrail::source::{DiskLoader, Loader};
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("config.h");
/// std::fs::write(&path, "#define SIZE 4")?;
/// assert_eq!(DiskLoader.load(&path, 1024)?.text(), "#define SIZE 4");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct DiskLoader;

/// The path that a source's name stands for. A name has U+FFFD where its path is not UTF-8.
pub(crate) fn on_disk(name: &Path) -> Cow<'_, Path> {
    if !name.to_str().is_some_and(|text| text.contains(char::REPLACEMENT_CHARACTER)) || name.exists() {
        return name.into();
    }
    let mut path = PathBuf::new();
    for part in name {
        let entries = fs::read_dir(Path::new(".").join(&path)).into_iter().flatten().flatten();
        let mut alike = entries.map(|entry| entry.file_name()).filter(|own| *part == *own.to_string_lossy());
        // Of two that read alike, neither is surely the one.
        path.push(alike.next().filter(|_| alike.next().is_none()).as_deref().unwrap_or(part));
    }
    path.into()
}

impl Loader for DiskLoader {
    fn load(&self, path: &Path, max_bytes: usize) -> Result<Source, LoadError> {
        Source::decode(path.to_string_lossy(), self.load_bytes(path, max_bytes)?).map_err(LoadError::Decode)
    }

    fn load_bytes(&self, path: &Path, max_bytes: usize) -> Result<Vec<u8>, LoadError> {
        let path = &*on_disk(path);
        // Opening a pipe blocks, and a device may never end, so look before opening.
        let metadata = fs::metadata(path)?;
        if metadata.is_dir() {
            return Err(LoadError::NotFound);
        } else if path == Path::new("/dev/null") {
            return Ok(Vec::new());
        } else if !metadata.is_file() {
            return Err(LoadError::Unreadable("it is a device or a pipe, not a regular file".to_owned()));
        } else if metadata.len() > max_bytes as u64 {
            return Err(LoadError::TooLarge(max_bytes));
        }
        // One call mostly reads it all, and the spare byte shows that it has not grown.
        let (mut file, len) = (fs::File::open(path)?, metadata.len() as usize);
        let mut bytes = vec![0; len + 1];
        let count = match file.read(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
            count => count?,
        };
        bytes.truncate(count);
        if count == len && len > 0 { Ok(bytes) } else { read_rest(bytes, file, max_bytes) }
    }

    fn list(&self, folder: &Path) -> Vec<String> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let mut names: Vec<String> =
            entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.sort();
        names
    }

    fn identify(&self, path: &Path) -> PathBuf {
        fs::canonicalize(on_disk(path)).unwrap_or_else(|_| fold_dots(path))
    }

    #[cfg(unix)]
    fn is_same_file(&self, left: &Path, right: &Path) -> bool {
        use std::os::unix::fs::MetadataExt;
        let node = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
        node(left)
            .zip(node(right))
            .map_or_else(|| self.identify(left) == self.identify(right), |(a, b)| a == b)
    }
}

/// Loads files from a table in memory.
///
/// ```
/// # use spantrail::source::{Loader, MemoryLoader};
/// let loader = MemoryLoader::new([("config.h", "#define SIZE 4")]);
/// assert_eq!(loader.load("config.h".as_ref(), 1024)?.text(), "#define SIZE 4");
/// assert!(loader.load("absent.h".as_ref(), 1024).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct MemoryLoader {
    files: BTreeMap<PathBuf, String>,
}

impl MemoryLoader {
    /// Makes a loader from pairs of path and text.
    pub fn new<P: AsRef<Path>, T: Into<String>>(files: impl IntoIterator<Item = (P, T)>) -> Self {
        let files = files.into_iter().map(|(path, text)| (fold_dots(path.as_ref()), text.into()));
        Self { files: files.collect() }
    }
}

impl Loader for MemoryLoader {
    fn load(&self, path: &Path, max_bytes: usize) -> Result<Source, LoadError> {
        // As on a disk, `a.h/` and `a.h/.` name a folder. `Path` drops both endings.
        let is_folder = path.to_string_lossy().trim_end_matches('.').ends_with(std::path::is_separator);
        let text = self.files.get(&fold_dots(path)).filter(|_| !is_folder).ok_or(LoadError::NotFound)?;
        Source::read(path.to_string_lossy(), text.as_bytes(), max_bytes)
    }

    fn list(&self, folder: &Path) -> Vec<String> {
        let folder = fold_dots(folder);
        let inside = self.files.keys().filter(|path| path.parent() == Some(&folder));
        inside.filter_map(|path| Some(path.file_name()?.to_str()?.to_owned())).collect()
    }
}
