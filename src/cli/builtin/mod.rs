//! The `spantrail` command: the tool with Argon, C and templates. Nothing outside this folder knows of them.

mod argon;
mod c;
#[cfg(feature = "jinja")]
mod jinja;
mod spelling;

use std::process::ExitCode;

use self::argon::ArgonArgs;
pub use self::c::cc::trace_report;
use self::c::options::CArgs;
use self::c::{cc, cpp};
use super::Tool;
use crate::argon::{Options, Workspace, codes};
use crate::c::{Preprocessor, Project};
use crate::diagnostic::Code;
use crate::source::DiskLoader;

const CODE_LEGEND: &str = " A code's first letter names its owner:
`S` the engine, `O` Argon, `C` the preprocessor. The second is its severity: `E` error, `W` warning, `I` note.";

/// Codes that the bundled packages' checks report under.
static BUNDLED_CHECKS: [(&str, &Code); 2] =
    [("ME0001", &codes::CHECK_ERROR), ("ME0002", &codes::CHECK_ERROR)];

/// Examples that can name a real compiler.
const EXAMPLES: [(&str, &str); 4] = [
    ("expand", "{name} expand main.c -o main.i --map main.i.map"),
    ("run", "{name} run main.c -- gcc -fsyntax-only {}"),
    ("remap", "gcc -c main.i 2>&1 | {name} remap --map main.i.map"),
    ("lsp", "{name} lsp -- glslangValidator {}"),
];

/// Runs the `spantrail` command. It is public for the binary's sake, and no part of the API.
pub fn main() -> ExitCode {
    let tool = Tool::new("spantrail", env!("CARGO_PKG_VERSION"));
    cc::launch_if_asked(tool.identity);
    let cache = tool.identity.cache_folder();
    let mut tool = tool
        .language_with(Workspace::new(DiskLoader, Options::new()), |args: ArgonArgs, setup| {
            Ok(args.workspace(setup))
        })
        .language_with(Project::new(Preprocessor::new()), |args: CArgs, setup| args.project(setup, cache));
    #[cfg(feature = "jinja")]
    {
        tool = tool.language_with(crate::toolchain::jinja::Jinja::default(), jinja::JinjaArgs::language);
        // Most folders that hold templates are checked for their other files.
        tool.languages.last_mut().into_iter().for_each(|jinja| jinja.is_searched = false);
    }
    cpp::add_to(&mut tool.commands);
    tool.commands.extend(argon::commands());
    tool.respell = spelling::respell;
    tool.commands.push(cc::command());
    (tool.identity.code_legend, tool.identity.code_aliases) = (CODE_LEGEND, &BUNDLED_CHECKS);
    for command in &mut tool.commands {
        if command.name == "run" {
            command.run = Box::new(c::run::run);
        }
        if let Some((_, example)) = EXAMPLES.iter().find(|(name, _)| *name == command.name) {
            command.example = example;
        }
    }
    tool.main()
}
