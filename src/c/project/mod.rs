//! The preprocessor as a [`Language`]: it works out each file's flags and compiler.

#[cfg(feature = "interop")]
mod builds;
mod flags;
#[cfg(feature = "server")]
mod shaders;
mod warnings;

use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

pub(crate) use self::flags::{language, refusal};
use crate::c::codes;
use crate::c::env::{Dialect, EXTENSIONS, Listings, Preprocessor, unsupported};
use crate::c::lex::tokens;
use crate::c::run::{Byproducts, Wanted, run};
use crate::diagnostic::{self, Code, Diagnostic, Draft};
use crate::expand::Tracer;
use crate::language::{Context, Language, Outcome};
use crate::provenance::PriorPass;
use crate::source::{Loader, Source};
use crate::toolchain::gcc::Invocation;
use crate::toolchain::gcc::flags::{Flag, Role, parse};
use crate::toolchain::gcc::probe::{Compiler, CompilerError};
use crate::toolchain::gcc::words::with_response_files;

const HEADERS: &[&str] = &[
    "h", "hh", "hp", "hpp", "hxx", "h++", "tcc", "ipp", "tpp", "inl", "inc", "def", "i", "ii", "dtsi",
    "hlsli",
];

/// An editor expands this many files at most, in search of a header's includer.
const MAX_INCLUDERS: usize = 20;

type Asked = Result<Arc<Compiler>, CompilerError>;

/// Files for the C preprocessor, as a [`Language`]. Each gets the dialect of its extension, and a C file
/// gets the macros and headers of `cc`, if that is installed.
///
/// ```
/// use spantrail::c::{Preprocessor, Project};
/// use spantrail::expand::Limits;
/// use spantrail::language::{Context, Language};
/// use spantrail::source::MemoryLoader;
///
/// let (loader, limits) = (MemoryLoader::new([("a.c", "#if N > 1\n#error too many\n#endif\n")]), Limits::new());
/// let project = Project::new(Preprocessor::new().define("N=2")).compiler("none");
/// assert_eq!(project.check(&Context::new(&loader, &limits), &["a.c".into()]).diagnostics().len(), 1);
/// ```
#[derive(Debug, Default)]
#[must_use]
pub struct Project {
    base: Preprocessor,
    compiler: Option<String>,
    /// The C compiler that will get the text, and its arguments.
    tool: Vec<String>,
    /// The flags that were given to us, as gcc spells them.
    flags: Vec<Flag>,
    /// Whether a file's language is the one that `cpp` would take it for.
    is_cpp: bool,
    cache: Option<PathBuf>,
    listings: Arc<Listings>,
    asked: Mutex<FxHashMap<Vec<String>, Asked>>,
    #[cfg(feature = "interop")]
    builds: Option<builds::Builds>,
    #[cfg(feature = "server")]
    shaders: Option<shaders::Shaders>,
}

/// How one file is preprocessed.
struct Plan {
    preprocessor: Preprocessor,
    /// The compiler that gave the predefined macros, with the flags that it was run with.
    compiler: Option<Vec<String>>,
    /// Warnings about the flags and the choice of compiler.
    warnings: Vec<Diagnostic>,
    tool_flags: Vec<String>,
}

/// The words of the flags that only a compiler can interpret.
fn targets(flags: &[Flag]) -> Vec<String> {
    flags.iter().filter(|flag| flag.role == Role::Target).flat_map(|flag| flag.words.clone()).collect()
}

fn usage(message: String, tool: &str) -> Diagnostic {
    Draft::new(&diagnostic::codes::TOOL_NOT_FOUND, message).detail("tool", tool).finish()
}

impl Project {
    /// Every file gets the folders and macros of `base`.
    pub fn new(base: Preprocessor) -> Self {
        Self { base, ..Self::default() }
    }

    /// Sets the compiler that is asked for every file, which may have flags, or `none`.
    pub fn compiler(self, command: &str) -> Self {
        Self { compiler: Some(command.to_owned()), ..self }
    }

    /// Keeps the compilers' answers in a folder.
    pub fn cache(self, folder: PathBuf) -> Self {
        Self { cache: Some(folder), ..self }
    }

    /// Names the tool that will get the text. If it is a C compiler, the text is preprocessed as by it.
    pub(crate) fn tool(self, words: &[OsString]) -> Self {
        Self { tool: Invocation::of(words).map_or(Vec::new(), Invocation::direct), ..self }
    }

    /// Preprocesses as a compiler does with these arguments, whatever its name.
    #[cfg(feature = "cli")]
    pub(crate) fn compiled_by(self, command: Vec<String>) -> Self {
        Self { tool: command, ..self }
    }

    /// Names the tool that will get the text. If it compiles shaders, they get its macros.
    #[cfg(feature = "cli")]
    pub(crate) fn shader_tool(self, words: &[OsString]) -> Self {
        Self { shaders: shaders::Shaders::of(words), ..self }
    }

    /// Gives every file gcc's flags, after those of its build and its tool.
    #[cfg(feature = "cli")]
    pub(crate) fn flags(self, flags: Vec<Flag>) -> Self {
        Self { flags, ..self }
    }

    /// Reads every file as `cpp` would: with a compiler's macros, and as C unless it is C++ or assembly.
    #[cfg(feature = "cli")]
    pub(crate) fn like_cpp(self) -> Self {
        Self { is_cpp: true, ..self }
    }

    /// Gives each file the flags that the nearest `compile_commands.json` or `compile_flags.txt` has for it. No program that
    /// it names is run, and no flag that could name one is passed on. Needs the feature `interop`.
    #[cfg(feature = "interop")]
    pub fn compile_commands(self) -> Self {
        self.database(None)
    }

    /// The same, with a database that is not searched for.
    #[cfg(feature = "interop")]
    pub(crate) fn database(self, file: Option<PathBuf>) -> Self {
        Self { builds: Some(builds::Builds::new(file)), ..self }
    }

    /// The flags of a file's build that its tool gets, as far as that compiler takes them.
    #[cfg(feature = "interop")]
    fn tool_flags(&self, built: &[Flag], language: Option<&str>) -> Vec<String> {
        let is_semantic = |flag: &&Flag| matches!(flag.role, Role::Target | Role::Standard);
        let semantic: Vec<String> =
            built.iter().filter(is_semantic).flat_map(|flag| flag.words.clone()).collect();
        let warnings = built.iter().filter(|flag| flag.is_about_warnings()).map(|flag| flag.name.clone());
        let all = semantic.iter().cloned().chain(warnings).collect();
        let is_taken = |flags: &Vec<String>| {
            let Some(tool) = self.tool.first().filter(|_| !flags.is_empty()) else { return false };
            let start = [tool, "-x", language.unwrap_or("c")].map(str::to_owned);
            self.ask([&start[..], flags].concat()).is_ok()
        };
        [all, semantic].into_iter().find(is_taken).unwrap_or_default()
    }

    fn ask(&self, words: Vec<String>) -> Asked {
        let mut asked = self.asked.lock().unwrap_or_else(PoisonError::into_inner);
        let ask =
            |words: &Vec<String>| Compiler::ask(&words[0], &words[1..], self.cache.as_deref()).map(Arc::new);
        asked.entry(words).or_insert_with_key(ask).clone()
    }

    /// The command of the compiler to ask for macros. `is_wanted` says whether the file gets one without `--cc`.
    fn compiler_words(&self, is_wanted: bool) -> Result<Option<Vec<String>>, Diagnostic> {
        Ok(match self.compiler.as_deref() {
            Some("none") => None,
            Some(command) if command.trim().is_empty() => {
                return Err(usage("--cc needs a compiler, or `none`".to_owned(), ""));
            }
            Some(command) if Path::new(command).is_file() => Some(vec![command.to_owned()]),
            Some(command) => Some(command.split_whitespace().map(str::to_owned).collect()),
            None => is_wanted.then(|| vec![self.tool.first().map_or("cc", |tool| tool).to_owned()]),
        })
    }

    fn plan(&self, context: &Context<'_>, source: &Source) -> Result<Plan, Diagnostic> {
        let path = Path::new(source.name());
        #[cfg(feature = "interop")]
        let (built, mut warnings) =
            self.builds.as_ref().map(|builds| builds.flags(context, source)).unwrap_or_default();
        #[cfg(not(feature = "interop"))]
        let (built, mut warnings) = (Vec::<Flag>::new(), Vec::new());
        let quoting = || Compiler::quoting(&self.tool[0]);
        let words =
            with_response_files(self.tool.get(1..).unwrap_or_default(), "".as_ref(), context, &quoting);
        let of_tool = parse(&words.map_err(|message| usage(message, &self.tool[0]))?);
        if let Some(message) = of_tool.iter().find_map(refusal) {
            return Err(usage(message, &self.tool[0]));
        }
        let named = [&self.flags, &of_tool, &built].into_iter().find_map(|flags| language::named(flags));
        // An editor's name for the language counts where the extension leaves it open.
        let is_open = Dialect::of_path(path).is_none_or(|own| own == Dialect::C && self.is_header(path));
        let edited = context.language_id(source).filter(|_| is_open).map(|id| format!("a.{id}"));
        let path = edited.as_deref().map(Path::new).filter(|it| self.reads(it)).unwrap_or(path);
        let known = named.or_else(|| language::of_path(path)).or(self.is_cpp.then_some("c"));
        let dialect =
            known.and_then(language::dialect).or_else(|| Dialect::of_path(path)).unwrap_or_default();
        #[cfg(feature = "interop")]
        let tool_flags = self.tool_flags(&built, known);
        #[cfg(not(feature = "interop"))]
        let tool_flags = Vec::new();
        let given = [&of_tool[..], &self.flags].concat();
        let preprocessor = self.base.clone().dialect(dialect).with_flags(&built).with_flags(&given);
        let mut preprocessor = preprocessor.limits(context.limits().clone());
        preprocessor.listings = Some(Arc::clone(&self.listings));
        let preprocessor = if context.keeps_calls() { preprocessor.keep_calls() } else { preprocessor };
        let mut warn = |draft: Draft| warnings.push(draft.at(source.whole().before()).finish());

        let Some(program) = self.compiler_words(known.is_some())? else {
            let needs_compiler = |flag: &&Flag| flag.role == Role::Target && !flag.holds_without_compiler();
            if let Some(flag) = self.flags.iter().find(needs_compiler).filter(|_| self.compiler.is_none()) {
                let message = format!("`{}` has no effect on this file", flag.words.join(" "));
                let draft = Draft::new(&diagnostic::codes::EXTERNAL_WARNING, message);
                warn(draft.why("it is for a compiler, and none is asked").note("name one with `--cc`"));
            }
            return Ok(Plan { preprocessor, compiler: None, warnings, tool_flags });
        };
        let mut words = [program, targets(&given)].concat();
        let (standard, mut of_build) = (preprocessor.own_standard(), targets(&built));
        let is_of_build = self.base.clone().with_flags(&given).standard.as_deref() != standard;
        let with_standard = if is_of_build { &mut of_build } else { &mut words };
        with_standard.extend(standard.map(|standard| format!("-std={standard}")));
        let language = known.or((dialect == Dialect::Plain).then_some(language::ASSEMBLY));
        words.extend(
            language.filter(|&name| name != "c").into_iter().flat_map(|name| ["-x", name]).map(str::to_owned),
        );
        let asked = self.ask([words.clone(), of_build].concat()).or_else(|error| {
            let plain = self.ask(words.clone())?;
            let message =
                format!("the flags in compile_commands.json are for another compiler than `{}`", words[0]);
            let draft = Draft::new(&diagnostic::codes::EXTERNAL_WARNING, message).why(error.to_string());
            warn(draft.note("name that compiler with `--cc`"));
            Ok::<Arc<Compiler>, CompilerError>(plain)
        });
        // A missing compiler is no error if nobody named it and no flag needs it.
        let is_optional = self.compiler.is_none() && !self.is_cpp && targets(&self.flags).is_empty();
        match asked {
            Ok(compiler) if compiler.predefined().contains("#define _MSC_VER ") => {
                let draft = unsupported("_MSC_VER", "Microsoft's preprocessor")
                    .why("for this target the compiler follows Microsoft's rules, which give other tokens");
                Err(draft.at(source.whole().before()).finish())
            }
            Ok(compiler) => Ok(Plan {
                preprocessor: preprocessor.compiler(compiler),
                compiler: Some(words),
                warnings,
                tool_flags,
            }),
            Err(error) if is_optional && error.is_missing => {
                Ok(Plan { preprocessor, compiler: None, warnings, tool_flags })
            }
            Err(error) => Err(usage(error.to_string(), &words[0])),
        }
    }

    /// Preprocesses a file, and gives what is wanted beside its text.
    pub(crate) fn produce(
        &self,
        context: &Context<'_>,
        source: &Source,
        tracer: Tracer<'_>,
        wanted: Wanted,
    ) -> Result<(Outcome, Byproducts), Diagnostic> {
        let Plan { preprocessor, compiler, warnings, tool_flags } = self.plan(context, source)?;
        #[cfg(feature = "server")]
        let (preprocessor, warnings) =
            match self.shaders.as_ref().filter(|_| preprocessor.dialect == Dialect::Shader) {
                Some(shaders) => shaders.preprocessor(&preprocessor, context, source)?,
                None => (preprocessor, warnings),
            };
        let (outcome, byproducts) = run(&preprocessor, context, PriorPass::none(source), tracer, wanted);
        let judge = compiler.map(|words| [words, self.base.as_flags()].concat());
        let own = warnings::judge(outcome.diagnostics(), &self.flags, judge, context, source);
        Ok((outcome.with_diagnostics([warnings, own].concat()).with_tool_flags(tool_flags), byproducts))
    }
}

impl Language for Project {
    fn extensions(&self) -> &[&str] {
        &["c"]
    }

    fn reads(&self, path: &Path) -> bool {
        Dialect::of_path(path).is_some()
    }

    fn expand(
        &self,
        context: &Context<'_>,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> Result<Outcome, Diagnostic> {
        Ok(self.produce(context, source, tracer, Wanted::default())?.0)
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        tokens(text)
    }

    fn is_header(&self, path: &Path) -> bool {
        path.extension()
            .is_some_and(|extension| HEADERS.iter().any(|header| extension.eq_ignore_ascii_case(header)))
    }

    #[cfg(feature = "interop")]
    fn __may_be_included(&self, context: &Context<'_>, path: &Path) -> bool {
        self.is_header(path) || self.builds.as_ref().is_some_and(|builds| builds.lacks(context, path))
    }

    fn __watched_names(&self) -> Vec<String> {
        let extensions = EXTENSIONS.iter().flat_map(|(_, own)| *own).chain(&["C", "H", "S"]);
        let databases = ["compile_commands.json", "compile_flags.txt"].map(str::to_owned);
        extensions
            .filter(|&&it| it != "s")
            .map(|extension| format!("*.{extension}"))
            .chain(databases)
            .collect()
    }

    /// Files that mention the header come first, and among those the one with the header's stem.
    fn includers(&self, context: &Context<'_>, header: &Path) -> Vec<PathBuf> {
        let folder = header.with_file_name("");
        let beside =
            [folder.clone(), folder.join("../src"), folder.join("..")].into_iter().flat_map(|folder| {
                context.list(&folder).into_iter().map(move |name| context.identify(&folder.join(name)))
            });
        let mut files: Vec<PathBuf> =
            beside.filter(|file| self.reads(file) && !self.is_header(file)).collect();
        #[cfg(feature = "interop")]
        files.extend(self.builds.iter().flat_map(|builds| builds.files(context, header)));
        let name = header.file_name().unwrap_or_default().to_string_lossy();
        // A source is included only by name.
        if !self.is_header(header) {
            files.retain(|file| {
                context.load(file).is_ok_and(|source| source.text().contains(&format!("{name}\"")))
            });
        }
        files.sort_by_cached_key(|file| {
            let names_it = context.load(file).is_ok_and(|source| source.text().contains(&*name));
            (!names_it, file.file_stem() != header.file_stem(), !file.starts_with(&folder), file.clone())
        });
        files.dedup();
        files.truncate(MAX_INCLUDERS);
        files
    }

    fn codes(&self) -> Vec<&'static Code> {
        codes::ALL.to_vec()
    }

    fn reload(&self) {
        self.listings.lock().unwrap_or_else(PoisonError::into_inner).clear();
        #[cfg(feature = "interop")]
        self.builds.iter().for_each(builds::Builds::forget);
    }
}
