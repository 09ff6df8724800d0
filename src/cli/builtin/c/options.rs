//! The C preprocessor's flags, as gcc spells them.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::c::{Layout, Preprocessor, Project, language, refusal};
use crate::cli::Setup;
use crate::toolchain::compile_commands::{NAMES, places};
use crate::toolchain::gcc::flags::{self, Flag, Role};

#[derive(Debug, Args)]
#[command(next_help_heading = "C preprocessor")]
pub(in crate::cli) struct CArgs {
    /// Look for headers in DIR
    #[arg(short = 'I', value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Look for system headers in DIR; also spelled -isystem
    #[arg(long, value_name = "DIR")]
    isystem: Vec<PathBuf>,
    /// Look for "quoted" headers in DIR; also spelled -iquote
    #[arg(long, value_name = "DIR")]
    iquote: Vec<PathBuf>,
    /// Include FILE first; also spelled -include
    #[arg(long, value_name = "FILE")]
    include: Vec<PathBuf>,
    /// Define a macro; -U NAME removes one
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    definitions: Vec<String>,
    /// The standard, such as c11 or gnu17; also spelled -std=
    #[arg(long, value_name = "STANDARD")]
    std: Option<String>,
    /// Take predefined macros and headers from this compiler, which may have flags, or from `none` [default: cc for C, C++ and assembly]
    #[arg(long, value_name = "COMPILER")]
    cc: Option<String>,
    /// Give each file its flags from the compile_commands.json or compile_flags.txt in DIR
    #[arg(long, value_name = "DIR")]
    compile_commands: Option<PathBuf>,
    /// One word of gcc's other flags, as `respell` hands it on
    #[arg(long, hide = true)]
    gcc_flag: Vec<String>,
}

/// No argument can hold this, so it marks a `-U` among the `-D`s, which keeps the two in order.
pub(in crate::cli) const UNDEFINE: char = '\0';

/// Reads gcc's flags, and refuses those that bear on preprocessing and are not honoured.
pub(in crate::cli) fn read_flags(words: &[String]) -> Result<Vec<Flag>, String> {
    let flags = flags::parse(words);
    let fault = |flag: &Flag| match (flag.role, &*flag.name) {
        _ if flag.lacks_value() => Some(format!("`{}` needs a value", flag.name)),
        (Role::Standard, _) if Preprocessor::new().standard(&flag.value).is_none() => {
            Some(no_standard(&flag.value))
        }
        (Role::Language, _) if flag.value != "none" && language::dialect(&flag.value).is_none() => {
            Some(format!("`-x {}` is not supported; try c, c++ or assembler-with-cpp", flag.value))
        }
        (Role::PrefixMap, name) if !flag.value.contains('=') => Some(format!("`{name}` takes OLD=NEW")),
        (
            _,
            name @ ("-CC"
            | "-H"
            | "-dD"
            | "-dN"
            | "-dI"
            | "-dU"
            | "-g3"
            | "-ggdb3"
            | "-fdebug-cpp"
            | "-fworking-directory"),
        ) => Some(format!("`{name}` is not supported: it adds to the output what spantrail does not write")),
        (_, name)
            if name == "-v"
                || ["-###", "--version", "-print-", "--print-", "-dumpm", "-dumpv", "-dumps", "-dumpf"]
                    .iter()
                    .any(|start| name.starts_with(start)) =>
        {
            Some(format!("`{name}` is not supported: ask the compiler itself"))
        }
        _ => refusal(flag),
    };
    flags.iter().find_map(fault).map_or(Ok(flags), Err)
}

fn no_standard(standard: &str) -> String {
    match standard.contains("++") {
        true => format!("`{standard}` is not supported; try c++20, c++23 or gnu++23"),
        false => format!("`{standard}` is no C standard; try c11, c17 or gnu17"),
    }
}

/// A project of gcc's flags. With `is_cpp`, files are read and written as by `cpp`.
pub(in crate::cli) fn project(
    mut base: Preprocessor,
    flags: Vec<Flag>,
    is_cpp: bool,
    compiler: Option<&str>,
    cache: Option<PathBuf>,
) -> Project {
    let has = |name: &str| flags.iter().any(|flag| flag.name == name);
    base.layout = Layout {
        is_gcc_like: is_cpp || has("-C"),
        has_line_markers: is_cpp && !has("-P"),
        keeps_comments: has("-C"),
    };
    let time = std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|seconds| seconds.parse().ok());
    let project = Project::new(time.into_iter().fold(base, Preprocessor::time)).flags(flags);
    let project =
        cache.into_iter().fold(compiler.into_iter().fold(project, Project::compiler), Project::cache);
    if is_cpp { project.like_cpp() } else { project }
}

fn database_in(folder: &Path) -> Result<PathBuf, String> {
    let mut files = NAMES.iter().map(|name| folder.join(name)).chain([folder.to_owned()]);
    files
        .find(|file| file.is_file())
        .ok_or_else(|| format!("there is no {} in `{}`", NAMES.join(" or "), folder.display()))
}

fn database_hint(file: &Path) -> Option<String> {
    let database = places(&file.canonicalize().ok()?).find(|place| place.is_file())?;
    let (folder, here) = (database.parent()?, Path::new(".").canonicalize().ok()?);
    let shown = folder
        .strip_prefix(&here)
        .map_or(folder.to_owned(), |inside| Path::new(".").join(inside).iter().collect());
    Some(format!("take the build's flags with `--compile-commands {}`", shown.display()))
}

impl CArgs {
    pub(in crate::cli) fn project(self, setup: &Setup, cache: Option<PathBuf>) -> Result<Project, String> {
        let mut preprocessor = Preprocessor::new();
        preprocessor = self.folders.iter().fold(preprocessor, Preprocessor::include_folder);
        preprocessor = self.isystem.iter().fold(preprocessor, Preprocessor::system_folder);
        preprocessor = self.iquote.iter().fold(preprocessor, Preprocessor::quote_folder);
        preprocessor = self.include.iter().fold(preprocessor, Preprocessor::include_first);
        for definition in &self.definitions {
            preprocessor = match definition.strip_prefix(UNDEFINE) {
                Some(name) => preprocessor.undefine(name),
                None => preprocessor.define(definition),
            };
        }
        if let Some(standard) = &self.std {
            preprocessor = preprocessor.standard(standard).ok_or_else(|| no_standard(standard))?;
        }
        let database = self.compile_commands.as_deref().map(database_in).transpose()?;
        let follows_build = setup.follows_build || database.is_some();
        if !follows_build {
            preprocessor.header_hint = Some(database_hint);
        }
        let project = project(preprocessor, self.flags()?, false, self.cc.as_deref(), cache);
        let project = project.tool(setup.tool()).shader_tool(setup.tool());
        Ok(if follows_build { project.database(database) } else { project })
    }

    pub(in crate::cli) fn flags(&self) -> Result<Vec<Flag>, String> {
        read_flags(&self.gcc_flag)
    }
}
