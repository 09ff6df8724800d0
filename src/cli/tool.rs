//! From a list of languages to a program.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Args, FromArgMatches};

use super::args::{EXPANDER, FOLLOW_MAPS, FollowArgs, LimitArgs, OutputArgs};
use super::commands::{self, Command};
use super::identity::Identity;
use super::output::Output;
use super::session::{Options, Registered, Session, Setup};
use super::status::{self, Status};
use crate::diagnostic::codes;
use crate::language::Language;

/// Far more than the default nesting limit needs, so that raising that limit works too. It is only
/// address space until it is used.
const STACK_BYTES: usize = 256 << 20;

const ABOUT: &str = "Expands macros, and traces every diagnostic back to what a person wrote";
const EXIT_STATUS: &str =
    "Exit status: 0 clean, 1 errors, 2 warnings only, 3 internal error, 4 bad usage or unreadable input.";

/// Runs `work` on a thread with [`STACK_BYTES`]. Gives `None` if that can't start, or panics.
pub(super) fn on_large_stack<T: Send>(work: impl FnOnce() -> Option<T> + Send) -> Option<T> {
    let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
    std::thread::scope(|scope| builder.spawn_scoped(scope, work).ok()?.join().ok()?)
}

/// glibc grows the heap of any thread but the first by a system call for each page, and keeps what it has
/// grown to. One block that is never written to saves hundreds of these calls.
fn widen_heap() {
    const BYTES: usize = 4 << 20;
    // The first block is mapped apart. Freeing it makes glibc take the next of its size from the heap.
    for _ in 0..2 {
        drop(std::hint::black_box(Vec::<u8>::with_capacity(BYTES)));
    }
}

/// A whole command-line tool for some languages, under a name of your own: `check`, `expand`, `origin`,
/// `run`, `remap`, `fix`, `explain`, `trace`, `lsp` and `completions`.
///
/// ```no_run
/// # fn run(nasm: impl spantrail::language::Language + 'static) -> std::process::ExitCode {
/// spantrail::cli::Tool::new("nasm-pp", env!("CARGO_PKG_VERSION")).language(nasm).main()
/// # }
/// ```
///
/// That is all of `main`, given a [`Language`]. An editor then starts `nasm-pp lsp`, which talks on standard
/// input and output. The manual has [the set-up](crate::manual::tutorial#6-open-it-in-an-editor),
/// [what the server offers](crate::manual::editors) and [the commands](crate::manual::command_line).
#[must_use]
pub struct Tool {
    pub(super) identity: Identity,
    pub(super) languages: Vec<Registered>,
    pub(super) commands: Vec<Command>,
    /// Rewrites the arguments of a command that reads sources, for flags that clap can't spell.
    pub(super) respell: fn(Vec<OsString>) -> Result<Vec<OsString>, String>,
}

impl Tool {
    /// A tool with no language yet. Its environment variables are named after it: `nasm-pp` reads
    /// `NASM_PP_FORMAT`. [`Tool`] has an example.
    pub fn new(name: &'static str, version: &'static str) -> Self {
        Self {
            identity: Identity { name, version, code_legend: "", code_aliases: &[] },
            languages: Vec::new(),
            commands: commands::standard(),
            respell: Ok,
        }
    }

    /// Adds a language. A file belongs to the first that [reads](Language::reads) it, and standard
    /// input to the first of all. [`Tool`] has an example.
    pub fn language(mut self, language: impl Language + 'static) -> Self {
        self.languages.push(Registered { language: Box::new(language), options: None, is_searched: true });
        self
    }

    /// Adds a language with options of its own, which every command that reads sources then takes.
    ///
    /// `plain` serves `--help` and `explain`. `configure` makes the language that does the work, or
    /// gives a line for the user. If one of the options is given, standard input is in this language.
    /// No option may have the name of one of the tool's.
    ///
    /// ```no_run
    /// # use spantrail::{cli::Tool, language::Language};
    /// #[derive(clap::Args)]
    /// struct Flags {
    ///     /// Assemble for this many bits
    ///     #[arg(long, default_value_t = 64)]
    ///     bits: u8,
    /// }
    ///
    /// # fn run<L: Language + 'static>(nasm: fn(u8) -> L) -> std::process::ExitCode {
    /// Tool::new("nasm-pp", "1.0").language_with(nasm(64), move |flags: Flags, _| Ok(nasm(flags.bits))).main()
    /// # }
    /// ```
    pub fn language_with<A: Args, L: Language + 'static>(
        mut self,
        plain: L,
        configure: impl FnOnce(A, &Setup) -> Result<L, String> + Send + 'static,
    ) -> Self {
        let configure = |matches: &ArgMatches, setup: &Setup| {
            let options = A::from_arg_matches(matches).map_err(|error| error.to_string())?;
            Ok(Box::new(configure(options, setup)?) as Box<dyn Language>)
        };
        let options = Options { declare: A::augment_args, configure: Box::new(configure) };
        self.languages.push(Registered {
            language: Box::new(plain),
            options: Some(options),
            is_searched: true,
        });
        self
    }

    /// Does what the process's arguments ask. It sets the panic hook, so that a panic is reported as an
    /// internal error. [`Tool`] has an example.
    pub fn main(self) -> ExitCode {
        crate::toolchain::leftovers::clean_up_on_signals();
        let mut tool = Some(self);
        let worker = on_large_stack(|| tool.take().map(Self::run));
        worker.or_else(|| tool.map(Self::run)).unwrap_or(Status::Internal).into()
    }

    fn run(self) -> Status {
        widen_heap();
        let respelled = self.arguments();
        let arguments = respelled.clone().unwrap_or_else(|_| std::env::args_os().collect());
        // Declaring every command takes longer than a small file does. Only help and mistakes need them all.
        let first = arguments.get(1).and_then(|first| first.to_str());
        let needed = match self.commands.iter().find(|it| it.reads_sources && first == Some(it.name)) {
            Some(named) => std::slice::from_ref(named),
            None if matches!(first, Some("--version" | "-V")) => &self.commands[..1],
            None => &self.commands,
        };
        let mut grammar = self.grammar(needed);
        let parsed = respelled
            .map_err(|message| clap::Error::raw(ErrorKind::InvalidValue, message + "\n"))
            .and_then(|arguments| match grammar.try_get_matches_from_mut(&arguments) {
                Err(error) if error.kind() != ErrorKind::DisplayVersion && needed.len() == 1 => {
                    grammar = self.grammar(&self.commands);
                    grammar.try_get_matches_from_mut(&arguments)
                }
                parsed => parsed,
            })
            .and_then(|matches| Ok((OutputArgs::from_arg_matches(&matches)?, matches)));
        let (args, matches) = match parsed {
            Ok(parsed) => parsed,
            Err(error) => return super::usage::report(&error, &arguments, &grammar, self.identity),
        };
        let chosen = matches.subcommand().and_then(|(name, matches)| {
            Some((self.commands.iter().find(|command| command.name == name)?, matches))
        });
        let Some((command, matches)) = chosen else { return Status::Usage };
        let output = Output::new(&args, self.identity);
        output.start(command.name);
        output.follows_maps.set(matches!(matches.try_get_one(FOLLOW_MAPS), Ok(Some(true))));
        let work = || {
            output.claim_manifest(matches)?;
            let session =
                Session::new(self.languages, command.name, command.reads_sources, grammar, matches)?;
            (command.run)(session, &output)
        };
        let status =
            status::guard(self.identity.name, work).unwrap_or_else(|failure| output.failure(failure));
        output.write_manifest(status).map_or_else(|failure| output.failure(failure), |()| status)
    }

    fn arguments(&self) -> Result<Vec<OsString>, String> {
        let arguments: Vec<OsString> = std::env::args_os().collect();
        let is_verbatim = |command: &Command| {
            command.is_verbatim && arguments.get(1).is_some_and(|first| first == command.name)
        };
        if self.commands.iter().any(is_verbatim) { Ok(arguments) } else { (self.respell)(arguments) }
    }

    /// Clap keeps only static names, so the few that are made here are leaked.
    fn grammar(&self, commands: &[Command]) -> clap::Command {
        let Identity { name, version, .. } = self.identity;
        let first = self.languages.first().map(|first| &first.language);
        let extension = first.and_then(|language| language.extensions().first().copied());
        let code = first.and_then(|language| language.codes().first().copied());
        let subcommands = commands.iter().map(|command| {
            let example = command
                .example
                .replace("{name}", name)
                .replace("{file}", &format!("main.{}", extension.unwrap_or("txt")))
                .replace("{code}", code.unwrap_or(&codes::TOOL_FAILED).as_str());
            let own = (command.declare)(clap::Command::new(command.name));
            let all = if command.reads_sources { self.with_input_options(own) } else { own };
            all.about(command.about).long_about(None).after_help(format!("Example:\n  {example}"))
        });
        OutputArgs::augment_args(clap::Command::new(name).subcommands(subcommands))
            .mut_arg("format", |format| format.env(&*self.identity.variable("FORMAT").leak()))
            .bin_name(name)
            .version(version)
            .about(ABOUT)
            .after_help(EXIT_STATUS)
            .max_term_width(100)
            .subcommand_required(true)
            .arg_required_else_help(true)
    }

    fn with_input_options(&self, command: clap::Command) -> clap::Command {
        let names = self.languages.iter().map(|Registered { language, .. }| {
            let alias = language.extensions().first().map(|&extension| &*extension.to_owned().leak());
            PossibleValue::new(&*language.name().to_owned().leak()).aliases(alias)
        });
        let lang = Arg::new("lang")
            .long("lang")
            .value_name("LANG")
            .value_parser(PossibleValuesParser::new(names))
            .help("The language, in place of what the file's extension says")
            .help_heading("Input");
        let options = self.languages.iter().filter_map(|language| language.options.as_ref());
        let mut command =
            options.fold(command.arg(lang), |command, own| (own.declare)(command.next_help_heading("Input")));
        let is_free = |name: &str| command.get_arguments().all(|option| option.get_long() != Some(name));
        let takes_expander = is_free("expander");
        // What changes files changes the ones that it is given.
        if is_free("follow-maps") && !matches!(command.get_name(), "fix" | "edit") {
            command = FollowArgs::augment_args(command.next_help_heading("Input"));
        }
        let expander = Arg::new(EXPANDER)
            .long("expander")
            .value_name("COMMAND")
            .conflicts_with("lang")
            .help("Expand with a program that prints a recording; `{}` stands for the file")
            .help_heading("Input");
        LimitArgs::augment_args(command.args(takes_expander.then_some(expander)))
    }
}

impl std::fmt::Debug for Tool {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Tool").field("name", &self.identity.name).finish_non_exhaustive()
    }
}
