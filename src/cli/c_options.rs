//! The C preprocessor's flags, as gcc spells them.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::c::{Compiler, Dialect, Preprocessor};
use crate::expand::Limits;
use clap::Args;

use super::status::Failure;
use super::tools::is_c_compiler;

#[derive(Debug, Args)]
#[command(next_help_heading = "C preprocessor")]
pub(super) struct CArgs {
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
    /// Take predefined macros and headers from this compiler, which may have flags, or from `none` [default: cc for .c and .h]
    #[arg(long, value_name = "COMPILER")]
    cc: Option<String>,
}

/// No name starts with this, so it marks a `-U` among the `-D`s, which keeps the two in order.
const UNDEFINE: char = '!';

/// Copies the preprocessor's flags from the C compiler that `run` names to before the `--`. The
/// compiler would ignore them, as it gets text that is preprocessed already.
fn hoist(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let Some(dashes) = arguments.iter().position(|argument| argument == "--") else { return arguments };
    let (mut words, mut flags) = (arguments[dashes + 1..].iter(), Vec::new());
    if arguments[..dashes].contains(&"run".into())
        && words.next().is_some_and(|tool| is_c_compiler(&tool.to_string_lossy()))
    {
        while let Some(word) = words.next() {
            let text = word.to_string_lossy();
            let value = ["-D", "-U", "-I", "-isystem", "-iquote", "-include"]
                .iter()
                .find_map(|flag| text.strip_prefix(flag));
            flags.extend(value.map(|_| word.clone()));
            flags.extend(value.filter(|value| value.is_empty()).and_then(|_| words.next().cloned()));
        }
    }
    arguments.splice(dashes..dashes, flags);
    arguments
}

/// Rewrites gcc's single-dash flags to ones that clap can read. What follows `--` is left alone.
pub(super) fn respell(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let (mut arguments, mut respelled) = (hoist(arguments.collect()).into_iter().peekable(), Vec::new());
    while let Some(argument) = arguments.next_if(|argument| argument != "--") {
        let text = argument.to_str().unwrap_or_default();
        let long = ["-isystem", "-iquote", "-include", "-std"]
            .into_iter()
            .find_map(|flag| Some((flag, text.strip_prefix(flag)?)));
        respelled.push(match (long, text.strip_prefix("-U")) {
            (Some((flag, "")), _) => format!("-{flag}").into(),
            (Some((flag, value)), _) => {
                format!("-{flag}={}", value.strip_prefix('=').unwrap_or(value)).into()
            }
            (_, Some("")) => format!("-D{UNDEFINE}{}", arguments.next().unwrap_or_default().display()).into(),
            (_, Some(name)) => format!("-D{UNDEFINE}{name}").into(),
            _ => argument,
        });
    }
    respelled.into_iter().chain(arguments).collect()
}

pub(super) fn cache_folder() -> Option<PathBuf> {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let base = variable("XDG_CACHE_HOME")
        .or_else(|| variable("LOCALAPPDATA"))
        .or_else(|| Some(variable("HOME")?.join(".cache")));
    variable("SPANTRAIL_CACHE").or_else(|| Some(base?.join("spantrail")))
}

/// Makes each file's preprocessor, and asks each compiler once.
pub(super) struct Preprocessors<'a> {
    pub(super) args: &'a CArgs,
    pub(super) limits: Limits,
    /// The compiler for C files when `--cc` is not given.
    pub(super) default_compiler: String,
    pub(super) asked: HashMap<String, Option<Arc<Compiler>>>,
}

impl CArgs {
    pub(super) fn is_given(&self) -> bool {
        [&self.folders, &self.isystem, &self.iquote, &self.include].iter().any(|list| !list.is_empty())
            || !self.definitions.is_empty()
            || self.std.is_some()
            || self.cc.is_some()
    }
}

impl Preprocessors<'_> {
    pub(super) fn for_file(&mut self, path: &Path) -> Result<Preprocessor, Failure> {
        let args = self.args;
        let mut preprocessor = Preprocessor::new()
            .dialect(Dialect::of_path(path).unwrap_or_default())
            .limits(self.limits.clone());
        preprocessor = args.folders.iter().fold(preprocessor, Preprocessor::include_folder);
        preprocessor = args.isystem.iter().fold(preprocessor, Preprocessor::system_folder);
        preprocessor = args.iquote.iter().fold(preprocessor, Preprocessor::quote_folder);
        preprocessor = args.include.iter().fold(preprocessor, Preprocessor::include_first);
        for definition in &args.definitions {
            preprocessor = match definition.strip_prefix(UNDEFINE) {
                Some(name) => preprocessor.undefine(name),
                None => preprocessor.define(definition),
            };
        }
        if let Some(standard) = &args.std {
            preprocessor = preprocessor.standard(standard).ok_or_else(|| {
                Failure::Usage(format!("`{standard}` is no C standard; try c11, c17 or gnu17"))
            })?;
        }
        if let Some(seconds) =
            std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|seconds| seconds.parse().ok())
        {
            preprocessor = preprocessor.time(seconds);
        }
        Ok(self.compiler(path)?.into_iter().fold(preprocessor, Preprocessor::compiler))
    }

    fn compiler(&mut self, path: &Path) -> Result<Option<Arc<Compiler>>, Failure> {
        let is_c = path.extension().is_some_and(|extension| extension == "c" || extension == "h");
        let Some(command) = self
            .args
            .cc
            .as_ref()
            .or(is_c.then_some(&self.default_compiler))
            .filter(|command| *command != "none")
        else {
            return Ok(None);
        };
        if let Some(known) = self.asked.get(command) {
            return Ok(known.clone());
        }
        let mut flags: Vec<String> = if Path::new(command).is_file() {
            vec![command.clone()]
        } else {
            command.split_whitespace().map(str::to_owned).collect()
        };
        flags.extend(self.args.std.iter().map(|standard| format!("-std={standard}")));
        let (program, flags) = flags
            .split_first()
            .ok_or_else(|| Failure::Usage("--cc needs a compiler, or `none`".to_owned()))?;
        let compiler = match Compiler::ask(program, flags, cache_folder().as_deref()) {
            Ok(compiler) => Some(Arc::new(compiler)),
            Err(_) if self.args.cc.is_none() => None,
            Err(error) => return Err(Failure::Usage(error.to_string())),
        };
        Ok(self.asked.entry(command.clone()).or_insert(compiler).clone())
    }
}
