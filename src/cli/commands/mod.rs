//! The table of commands. Each has a file here, with its own arguments.

mod check;
mod completions;
pub(super) mod expand;
mod explain;
mod fix;
pub(super) mod lsp;
mod one_call;
pub(super) mod origin;
mod position;
mod remap;
pub(super) mod run;
pub(super) mod trace;
mod trial;
mod watch;

use clap::Args;

use super::output::Output;
use super::session::{SERVER, Session};
use super::status::{Failure, Status};

type Run = dyn Fn(Session<'_>, &Output<'_>) -> Result<Status, Failure> + Send;

pub(super) struct Command {
    pub(super) name: &'static str,
    pub(super) about: &'static str,
    /// `{name}` stands for the tool, and `{file}` and `{code}` for one of its first language's.
    pub(super) example: &'static str,
    /// Whether it takes `--lang`, the limits and each language's options.
    pub(super) reads_sources: bool,
    /// Whether its arguments reach clap as they were typed.
    pub(super) is_verbatim: bool,
    pub(super) declare: fn(clap::Command) -> clap::Command,
    pub(super) run: Box<Run>,
}

impl Command {
    pub(super) fn new<A: Args + 'static>(
        name: &'static str,
        about: &'static str,
        example: &'static str,
        run: fn(&A, Session<'_>, &Output<'_>) -> Result<Status, Failure>,
    ) -> Self {
        let run: Box<Run> = Box::new(move |session, output| run(&session.arguments()?, session, output));
        Self { name, about, example, reads_sources: true, is_verbatim: false, declare: A::augment_args, run }
    }

    /// Gives it only its own arguments, as they were typed.
    pub(super) fn without_input_options(self) -> Self {
        Self { reads_sources: false, is_verbatim: true, ..self }
    }
}

/// The commands that every tool has.
pub(super) fn standard() -> Vec<Command> {
    vec![
        Command::new(
            "check",
            "Expand and analyse files or folders, and report diagnostics",
            "{name} check src/ --format ndjson",
            check::run,
        ),
        Command::new(
            "expand",
            "Print a file's expanded text",
            "{name} expand {file} -o main.out --map main.out.map",
            expand::run,
        ),
        Command::new(
            "origin",
            "Say where expanded text came from, or where source text went",
            "{name} origin {file} --at 12:5",
            origin::run,
        ),
        Command::new(
            "run",
            "Run a tool on a file's expanded text, and report its diagnostics at the source",
            "{name} run {file} -- COMPILER {}",
            run::run,
        ),
        Command::new(
            "remap",
            "Report a tool's diagnostics, read from standard input, at the source",
            "COMPILER main.out 2>&1 | {name} remap --map main.out.map",
            remap::run,
        )
        .without_input_options(),
        Command::new(
            "fix",
            "Apply safe suggestions and check again, until none is left",
            "{name} fix src/ --dry-run",
            fix::run,
        ),
        Command::new(
            "explain",
            "Give a code's cause, a failing example and the mended one",
            "{name} explain {code}",
            explain::run,
        )
        .without_input_options(),
        Command::new(
            "trace",
            "Follow source text through the expansion",
            "{name} trace {file} --break 12:20",
            trace::run,
        ),
        Command::new(
            SERVER,
            "Serve an editor on standard input and output",
            "{name} lsp -- COMPILER {}",
            lsp::run,
        ),
        Command::new(
            "completions",
            "Print a script that completes this command's arguments in a shell",
            "{name} completions bash > ~/.local/share/bash-completion/completions/{name}",
            completions::run,
        )
        .without_input_options(),
    ]
}
