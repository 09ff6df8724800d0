//! The settings of the preprocessor. `run` has the methods that start it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::command_line::{CommandLine, include_line};
use super::dialect::{Dialect, parse_standard};
use super::layout::Layout;
use crate::expand::{Limit, Limits};
use crate::source::Source;
use crate::toolchain::gcc::probe::Compiler;

pub(in crate::c) type Listings = Mutex<FxHashMap<PathBuf, Arc<[String]>>>;

/// The settings of the C preprocessor, and its entry point.
///
/// ```
/// use spantrail::c::Preprocessor;
/// use spantrail::source::{MemoryLoader, Source};
///
/// let loader = MemoryLoader::new([("square.h", "#define SQUARE(x) x * x\n")]);
/// let source = Source::new("main.c", "#include \"square.h\"\nint n = SQUARE(SIDE);\n");
/// let (text, diagnostics) = Preprocessor::new().define("SIDE=3").expand(&loader, &source);
/// assert_eq!((text.text(), diagnostics.len()), ("int n = 3 * 3;\n", 0));
///
/// let star = text.resolve(text.range(10..11))?;
/// assert_eq!(star.span().text(), "SQUARE(SIDE)");
/// assert_eq!(star.spelling().unwrap().to_string(), "square.h:1:21");
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Preprocessor {
    pub(in crate::c) dialect: Dialect,
    pub(in crate::c) quote_folders: Vec<PathBuf>,
    pub(in crate::c) folders: Vec<PathBuf>,
    pub(in crate::c) system_folders: Vec<PathBuf>,
    /// The folders of `-idirafter`, which are searched after the compiler's.
    pub(in crate::c) last_folders: Vec<PathBuf>,
    pub(in crate::c) embed_folders: Vec<PathBuf>,
    /// The headers of each folder, for a "did you mean". The files of a project share it.
    pub(in crate::c) listings: Option<Arc<Listings>>,
    /// Gives a better hint for a missing header than `-I`, if it has one for the main file.
    pub(crate) header_hint: Option<fn(&Path) -> Option<String>>,
    pub(in crate::c) compiler: Option<Arc<Compiler>>,
    pub(in crate::c) time: Option<u64>,
    pub(in crate::c) keeps_calls: bool,
    pub(in crate::c) command_line: CommandLine,
    /// The definitions and first includes, as a compiler takes them.
    macro_flags: Vec<String>,
    /// The old and new path prefixes for `__FILE__`. The last that matches is used.
    pub(in crate::c) prefix_maps: Vec<(String, String)>,
    pub(in crate::c) has_trigraphs: bool,
    /// Whether dependencies keep the path by which a system header was found, even if its real path is shorter.
    pub(in crate::c) keeps_system_paths: bool,
    pub(in crate::c) standard: Option<String>,
    pub(crate) layout: Layout,
    limits: Limits,
}

impl Preprocessor {
    /// GNU C17, with no include folders and only the standard's predefined macros.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the dialect.
    pub fn dialect(self, dialect: Dialect) -> Self {
        Self { dialect, ..self }
    }

    /// Adds a folder for both kinds of `#include`, as `-I` does.
    pub fn include_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }

    /// Adds a folder for `#include "…"` only, as `-iquote` does.
    pub fn quote_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.quote_folders.push(folder.into());
        self
    }

    /// Adds a folder of system headers, as `-isystem` does.
    pub fn system_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.system_folders.push(folder.into());
        self
    }

    /// Includes a file before the main one, as `-include` does.
    pub fn include_first(mut self, file: impl AsRef<Path>) -> Self {
        self.command_line.first_includes += &include_line(&file.as_ref().to_string_lossy());
        self.macro_flags.extend(["-include".to_owned(), file.as_ref().display().to_string()]);
        self
    }

    /// Defines `NAME`, `NAME=VALUE` or `NAME(PARAMS)=VALUE`, as `-D` does.
    pub fn define(mut self, definition: &str) -> Self {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        self.command_line.add_definition(&format!("#define {name} {value}"));
        self.macro_flags.push(format!("-D{definition}"));
        self
    }

    /// Removes a definition, as `-U` does.
    pub fn undefine(mut self, name: &str) -> Self {
        self.command_line.add_definition(&format!("#undef {name}"));
        self.macro_flags.push(format!("-U{name}"));
        self
    }

    /// Sets the standard, as `-std=` spells it. Returns `None` if there is no such standard.
    pub fn standard(self, standard: &str) -> Option<Self> {
        parse_standard(standard).map(|_| Self { standard: Some(standard.to_owned()), ..self })
    }

    /// Takes a compiler's predefined macros, system folders and `__has_*` answers.
    pub fn compiler(self, compiler: Arc<Compiler>) -> Self {
        Self { compiler: Some(compiler), ..self }
    }

    /// Fixes `__DATE__` and `__TIME__`, in seconds since 1970. By default they tell the present, in UTC.
    pub fn time(self, seconds: u64) -> Self {
        Self { time: Some(seconds), ..self }
    }

    /// Sets the limits. Those that are not set have C's own defaults, which
    /// [the manual](crate::manual::limits) lists.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Keeps the calls that make no output, those in directives and skipped includes too, for
    /// [`Expanded::calls`](crate::provenance::Expanded::calls). This takes more time and memory.
    ///
    /// ```
    /// use spantrail::c::Preprocessor;
    /// use spantrail::source::{MemoryLoader, Source};
    ///
    /// let source = Source::new("main.c", "int API n;");
    /// let (text, _) = Preprocessor::new().define("API=").keep_calls().expand(&MemoryLoader::default(), &source);
    /// assert_eq!(text.calls_at(&source.span(5..5)?)[0].frame().name(), "API");
    /// # Ok::<(), spantrail::source::RangeError>(())
    /// ```
    pub fn keep_calls(self) -> Self {
        Self { keeps_calls: true, ..self }
    }

    /// Lays the output out as `cpp -P` does. This is for the fuzzer, and is no part of the API.
    #[doc(hidden)]
    pub fn __gcc_layout(self) -> Self {
        Self { layout: Layout { is_gcc_like: true, ..Layout::default() }, ..self }
    }

    pub(super) fn own_limits(&self) -> Limits {
        // Nothing here recurses, and libraries of macros go very deep.
        let defaults = [(Limit::Nesting, 10_000), (Limit::Depth, 100_000), (Limit::Work, 500_000_000)];
        defaults
            .into_iter()
            .fold(self.limits.clone(), |limits, (limit, value)| limits.with_default(limit, value))
    }

    /// The flags that give a compiler the same folders, macros and first includes.
    pub(in crate::c) fn as_flags(&self) -> Vec<String> {
        let folders =
            [("-iquote", &self.quote_folders), ("-I", &self.folders), ("-isystem", &self.system_folders)];
        let folders = folders.into_iter().flat_map(|(flag, folders)| {
            folders.iter().flat_map(move |folder| [flag.to_owned(), folder.to_string_lossy().into_owned()])
        });
        folders.chain(self.macro_flags.iter().cloned()).collect()
    }

    pub(in crate::c) fn mapped_path(&self, path: &str) -> String {
        let mapped = |(old, new): &(String, String)| Some(format!("{new}{}", path.strip_prefix(old)?));
        self.prefix_maps.iter().rev().find_map(mapped).unwrap_or_else(|| path.to_owned())
    }

    /// The virtual files that are read before the main one, each with the offset up to which its text is dropped.
    pub(in crate::c) fn preamble(&self) -> impl Iterator<Item = (Source, usize)> {
        let predefined = match &self.compiler {
            None => self.standard_macros(),
            // gcc reads its implicit header after the files of `-imacros`, so it gets no marker of its own here.
            Some(compiler) if !self.command_line.macro_includes.is_empty() => {
                compiler.predefined().to_owned()
            }
            Some(compiler) => self.layout.with_implicit_header(compiler.predefined()),
        };
        [(Source::new("<built-in>", predefined), 0)].into_iter().chain(self.command_line.files())
    }
}
