use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Compiler;
use super::command_line::{CommandLine, include_line};
use super::run::{Wanted, run};
use super::{Dialect, Layout};
use crate::diagnostic::Diagnostic;
use crate::expand::{Limit, Limits, Tracer};
use crate::language::Outcome;
use crate::provenance::{Expanded, PriorPass};
use crate::source::{Loader, Source};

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
    pub(super) dialect: Dialect,
    pub(super) quote_folders: Vec<PathBuf>,
    pub(super) folders: Vec<PathBuf>,
    pub(super) system_folders: Vec<PathBuf>,
    /// Those that come after the compiler's.
    pub(super) last_folders: Vec<PathBuf>,
    pub(super) compiler: Option<Arc<Compiler>>,
    pub(super) time: Option<u64>,
    pub(super) keeps_calls: bool,
    pub(super) command_line: CommandLine,
    /// The definitions and first includes, as a compiler takes them.
    macro_flags: Vec<String>,
    /// What `__FILE__` has in place of a path's start. The last that fits counts.
    pub(super) prefix_maps: Vec<(String, String)>,
    pub(super) has_trigraphs: bool,
    /// Whether a system header is listed by the path that led to it, although its real one is shorter.
    pub(super) keeps_system_paths: bool,
    pub(super) standard: Option<String>,
    pub(crate) layout: Layout,
    limits: Limits,
}

fn parts(outcome: &Outcome) -> (Expanded, Vec<Diagnostic>) {
    (outcome.expanded().clone(), outcome.diagnostics().to_vec())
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
        super::dialect::parse_standard(standard).map(|_| Self { standard: Some(standard.to_owned()), ..self })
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
    /// [`Expanded::calls`]. This takes more time and memory.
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

    /// Preprocesses a source. After an error it goes on where it can, and the text so far is kept.
    pub fn expand(&self, loader: &dyn Loader, source: &Source) -> (Expanded, Vec<Diagnostic>) {
        self.trace(loader, source, Tracer::default())
    }

    /// As [`expand`](Self::expand), and tells a tracer of each macro call outside a directive.
    pub fn trace(
        &self,
        loader: &dyn Loader,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> (Expanded, Vec<Diagnostic>) {
        parts(&self.outcome(loader, source, tracer))
    }

    /// As [`trace`](Self::trace). With [`keep_calls`](Self::keep_calls), it also has the skipped groups,
    /// and its map knows the macros that are never called.
    pub(crate) fn outcome(&self, loader: &dyn Loader, source: &Source, tracer: Tracer<'_>) -> Outcome {
        run(self, loader, PriorPass::none(source), tracer, Wanted::default()).0
    }

    /// As [`trace`](Self::trace), for the output of an earlier pass. The result, the diagnostics and the
    /// events lead through that pass to what was typed. Includes are looked for beside its main source.
    /// `__LINE__` counts the lines of its output.
    ///
    /// ```
    /// use spantrail::c::Preprocessor;
    /// use spantrail::expand::Tracer;
    /// use spantrail::provenance::{Expanded, Round};
    /// use spantrail::source::{MemoryLoader, Source};
    ///
    /// let text = Expanded::new(&Source::new("main.c", "@stop"))?;
    /// let mut round = Round::new(&text);
    /// round.replace(0..5, "stop").synthesize("#error stopped");
    /// let text = text.then(&round.finish()?)?;
    /// let (_, diagnostics) = Preprocessor::new().expand_further(&MemoryLoader::default(), &text, Tracer::default());
    /// assert_eq!(diagnostics[0].span().unwrap().text(), "@stop");
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    pub fn expand_further(
        &self,
        loader: &dyn Loader,
        earlier: &Expanded,
        tracer: Tracer<'_>,
    ) -> (Expanded, Vec<Diagnostic>) {
        parts(&run(self, loader, PriorPass::new(earlier), tracer, Wanted::default()).0)
    }

    pub(super) fn standard_name(&self) -> Option<&str> {
        self.own_standard()
    }

    pub(super) fn own_limits(&self) -> Limits {
        // Nothing here recurses, and libraries of macros go very deep.
        let defaults = [(Limit::Nesting, 10_000), (Limit::Depth, 100_000), (Limit::Work, 500_000_000)];
        defaults
            .into_iter()
            .fold(self.limits.clone(), |limits, (limit, value)| limits.with_default(limit, value))
    }

    /// The flags that give a compiler the same folders, macros and first includes.
    pub(super) fn as_flags(&self) -> Vec<String> {
        let folders =
            [("-iquote", &self.quote_folders), ("-I", &self.folders), ("-isystem", &self.system_folders)];
        let folders = folders.into_iter().flat_map(|(flag, folders)| {
            folders.iter().flat_map(move |folder| [flag.to_owned(), folder.to_string_lossy().into_owned()])
        });
        folders.chain(self.macro_flags.iter().cloned()).collect()
    }

    pub(super) fn mapped_path(&self, path: &str) -> String {
        let mapped = |(old, new): &(String, String)| Some(format!("{new}{}", path.strip_prefix(old)?));
        self.prefix_maps.iter().rev().find_map(mapped).unwrap_or_else(|| path.to_owned())
    }

    /// The virtual files that are read before the main one, each with the offset up to which its text is dropped.
    pub(super) fn preamble(&self) -> impl Iterator<Item = (Source, usize)> {
        let predefined = self.compiler.as_ref().map_or_else(
            || self.standard_macros(),
            // gcc reads its implicit header after the files of `-imacros`, so it gets no marker of its own here.
            |compiler| {
                if self.command_line.macro_includes.is_empty() {
                    self.layout.with_implicit_header(compiler.predefined())
                } else {
                    compiler.predefined().to_owned()
                }
            },
        );
        [(Source::new("<built-in>", predefined), 0)].into_iter().chain(self.command_line.files())
    }
}
