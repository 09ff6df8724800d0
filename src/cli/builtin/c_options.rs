//! The C preprocessor's flags, as gcc spells them.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;

use crate::c::{Preprocessor, Project};
use crate::cli::Setup;
use crate::toolchain::gcc::Invocation;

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

/// Standard input that `run` hands to a C compiler is C, unless `--lang` says otherwise.
fn name_language(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let Some(dashes) = arguments.iter().position(|argument| argument == "--") else { return arguments };
    let (own, tool) = (&arguments[..dashes], &arguments[dashes + 1..]);
    if ["run", "-"].iter().all(|word| own.contains(&word.into()))
        && !own.iter().any(|word| word.to_string_lossy().starts_with("--lang"))
        && Invocation::of(tool).is_some()
    {
        arguments.insert(dashes, "--lang=c".into());
    }
    arguments
}

/// Rewrites gcc's single-dash flags to ones that clap can read. What follows `--` is left alone.
pub(super) fn respell(arguments: Vec<OsString>) -> Vec<OsString> {
    let (mut arguments, mut respelled) = (name_language(arguments).into_iter().peekable(), Vec::new());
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

impl CArgs {
    pub(super) fn project(self, setup: &Setup, cache: Option<PathBuf>) -> Result<Project, String> {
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
            preprocessor = preprocessor
                .standard(standard)
                .ok_or_else(|| format!("`{standard}` is no C standard; try c11, c17 or gnu17"))?;
        }
        if let Some(seconds) =
            std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|seconds| seconds.parse().ok())
        {
            preprocessor = preprocessor.time(seconds);
        }
        let mut project = Project::new(preprocessor).tool(setup.tool()).shader_tool(setup.tool());
        project = self.cc.as_deref().into_iter().fold(project, Project::compiler);
        project = cache.into_iter().fold(project, Project::cache);
        Ok(if setup.is_for_editor() { project.compile_commands() } else { project })
    }
}
