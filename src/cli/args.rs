//! The command line's grammar. The doc comments here are the text of `--help`.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::expand::{EventKind, Limit, Limits, Schedule};
use crate::source::{Position, PositionEncoding};
use clap::{Args, Parser, Subcommand, ValueEnum};

use super::c_options::{self, CArgs};

/// Expands macros, and traces every diagnostic back to what a person wrote.
#[derive(Debug, Parser)]
#[command(name = "spantrail", version, max_term_width = 100)]
#[command(
    after_help = "Exit status: 0 clean, 1 errors, 2 warnings only, 3 internal error, 4 bad usage or unreadable input."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) command: Command,
    #[command(flatten)]
    pub(super) output: OutputArgs,
}

impl Cli {
    pub(super) fn from_arguments(arguments: impl Iterator<Item = OsString>) -> Result<Self, clap::Error> {
        Self::try_parse_from(c_options::respell(arguments))
    }
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Expand and analyse files or folders, and report diagnostics
    #[command(after_help = "Example:\n  spantrail check model/ --format ndjson")]
    Check(CheckArgs),
    /// Print a file's expanded text
    #[command(after_help = "Example:\n  spantrail expand main.c -o main.i --map main.i.map")]
    Expand(ExpandArgs),
    /// Say where expanded text came from, or where source text went
    #[command(after_help = "Example:\n  spantrail origin model.ar --at 12:5")]
    Origin(OriginArgs),
    /// Run a tool on a file's expanded text, and report its diagnostics at the source
    #[command(after_help = "Example:\n  spantrail run main.c -- gcc -fsyntax-only {}")]
    Run(RunArgs),
    /// Report a tool's diagnostics, read from standard input, at the source
    #[command(after_help = "Example:\n  gcc -c main.i 2>&1 | spantrail remap --map main.i.map")]
    Remap(RemapArgs),
    /// Apply safe suggestions and check again, until none is left
    #[command(after_help = "Example:\n  spantrail fix model/ --dry-run")]
    Fix(FixArgs),
    /// Apply edits by address, read as JSON from standard input: all of them or none
    #[command(
        after_help = "Example:\n  echo '{\"edits\": [{\"op\": \"remove\", \"address\": \"@leases.Lease.rent\"}]}' | spantrail edit model/"
    )]
    Edit(EditArgs),
    /// Give a code's cause, a failing example and the mended one
    #[command(after_help = "Example:\n  spantrail explain OE0011")]
    Explain(ExplainArgs),
    /// Follow source text through the expansion
    #[command(after_help = "Example:\n  spantrail trace main.c --break 12:20")]
    Trace(TraceArgs),
    /// Run the tests of Argon macros
    #[command(after_help = "Example:\n  spantrail test model/ --coverage")]
    Test(TestArgs),
    /// Print a script that completes this command's arguments in a shell
    #[command(
        after_help = "Example:\n  spantrail completions bash > ~/.local/share/bash-completion/completions/spantrail"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Serve the Argon language server on standard input and output
    #[command(after_help = "Example:\n  spantrail lsp --package units=../units")]
    Lsp(LspArgs),
}

#[derive(Debug, Args)]
pub(super) struct CheckArgs {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    /// Check again whenever a file changes
    #[arg(long)]
    pub(super) watch: bool,
    #[command(flatten)]
    pub(super) input: InputArgs,
}

#[derive(Debug, Args)]
pub(super) struct TraceArgs {
    /// Watch the token or group at a position, or the calls of a macro; at a terminal, stop there
    #[arg(long = "break", value_name = "[FILE:]LINE:COL|MACRO", value_parser = break_at)]
    pub(super) breaks: Vec<BreakAt>,
    /// Break only on these kinds of event, such as `select,drop`
    #[arg(long, value_name = "EVENTS", value_delimiter = ',', value_parser = event_kind, requires = "breaks")]
    pub(super) on: Vec<EventKind>,
    /// Stop at the prompt even if this is no terminal
    #[arg(long, requires = "breaks")]
    pub(super) interactive: bool,
    /// Write a web page of the whole trace
    #[arg(long, value_name = "OUT")]
    pub(super) html: Option<PathBuf>,
    /// Print at most N events; 0 prints all
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub(super) max_events: usize,
    #[command(flatten)]
    pub(super) target: FileArgs,
}

#[derive(Debug, Args)]
pub(super) struct TestArgs {
    /// Argon files or folders
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    /// Report each rule of a public macro that no test reaches
    #[arg(long)]
    pub(super) coverage: bool,
    #[command(flatten)]
    pub(super) input: InputArgs,
}

#[derive(Debug, Args)]
pub(super) struct LspArgs {
    /// Accepted because some editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    pub(super) input: InputArgs,
}

#[derive(Debug, Args)]
pub(super) struct ExplainArgs {
    /// A code or its name, such as OE0011 or MissingTerminator
    #[arg(required_unless_present = "all", conflicts_with = "all")]
    pub(super) code: Option<String>,
    /// List every code
    #[arg(long)]
    pub(super) all: bool,
    /// Print a page of Markdown
    #[arg(long)]
    pub(super) markdown: bool,
}

#[derive(Debug, Args)]
pub(super) struct EditArgs {
    /// An Argon file or package
    pub(super) path: PathBuf,
    /// Print the changes as a diff, and write nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    #[command(flatten)]
    pub(super) input: InputArgs,
}

#[derive(Debug, Args)]
pub(super) struct FixArgs {
    /// Files or folders; `-` mends standard input to standard output
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    /// Print the changes as a diff, and write nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    #[command(flatten)]
    pub(super) input: InputArgs,
}

#[derive(Debug, Args)]
pub(super) struct FileArgs {
    /// The file; `-` is standard input
    pub(super) file: PathBuf,
    #[command(flatten)]
    pub(super) input: InputArgs,
}

#[derive(Debug, Args)]
pub(super) struct ExpandArgs {
    /// Write the text to this file
    #[arg(short, long, value_name = "OUT")]
    pub(super) output: Option<PathBuf>,
    /// Write a source map to this file
    #[arg(long, value_name = "MAP")]
    pub(super) map: Option<PathBuf>,
    /// Stop after N steps, as `trace` numbers them
    #[arg(long, value_name = "N")]
    pub(super) step: Option<usize>,
    #[command(flatten)]
    pub(super) target: FileArgs,
}

#[derive(Debug, Args)]
#[command(group = clap::ArgGroup::new("query").required(true))]
pub(super) struct OriginArgs {
    /// The token at this position of the expanded text
    #[arg(long, value_name = "LINE:COL", group = "query", value_parser = position)]
    pub(super) at: Option<Position>,
    /// Every token of the expanded text
    #[arg(long, group = "query")]
    pub(super) all: bool,
    /// Every copy of the token at this position of the source, or of a file that it draws on
    #[arg(long, value_name = "[FILE:]LINE:COL", group = "query", value_parser = source_position)]
    pub(super) from: Option<SourcePosition>,
    #[command(flatten)]
    pub(super) target: FileArgs,
}

#[derive(Debug, Args)]
pub(super) struct RunArgs {
    /// What the tool's columns count
    #[arg(long, value_enum, value_name = "UNIT", default_value = "auto")]
    pub(super) columns: ColumnUnit,
    /// The expanded file's extension [default: `i` for a C compiler, or else the file's own]
    #[arg(long, value_name = "EXTENSION")]
    pub(super) suffix: Option<String>,
    #[command(flatten)]
    pub(super) target: FileArgs,
    /// The tool and its arguments; `{}` stands for the expanded file
    #[arg(last = true, required = true, value_name = "TOOL", help_heading = "Arguments")]
    pub(super) tool: Vec<OsString>,
}

#[derive(Debug, Args)]
pub(super) struct RemapArgs {
    /// Source maps, in any order; several compose
    #[arg(long = "map", required = true, num_args = 1.., value_name = "MAP")]
    pub(super) maps: Vec<PathBuf>,
    /// What the tool's columns count
    #[arg(long, value_enum, value_name = "UNIT", default_value = "auto")]
    pub(super) columns: ColumnUnit,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum ColumnUnit {
    Auto,
    #[value(alias = "byte")]
    Bytes,
    Display,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Human,
    Json,
    Ndjson,
    Sexpr,
    Sarif,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Unit {
    #[value(name = "utf-8", alias = "utf8")]
    Utf8,
    #[value(name = "utf-16", alias = "utf16")]
    Utf16,
    #[value(name = "utf-32", alias = "utf32")]
    Utf32,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// How diagnostics and records are printed
    #[arg(long, global = true, value_enum, default_value = "human", env = "SPANTRAIL_FORMAT")]
    pub(super) format: Format,
    /// When to use colour; `auto` follows the terminal and NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub(super) color: clap::ColorChoice,
    /// The unit of offsets and columns
    #[arg(long, global = true, value_enum, value_name = "UNIT", default_value = "utf-8")]
    pub(super) position_encoding: Unit,
    /// Show at most N frames of a backtrace; 0 shows all
    #[arg(long, global = true, value_name = "N", default_value_t = 8)]
    pub(super) backtrace_limit: usize,
    /// Show at most N diagnostics; 0 shows all [default: 200 for `human`, all for records]
    #[arg(long, global = true, value_name = "N")]
    pub(super) max_diagnostics: Option<usize>,
    /// Write a record of the run to FILE
    #[arg(long, global = true, value_name = "FILE")]
    pub(super) manifest: Option<PathBuf>,
}

impl OutputArgs {
    pub(super) fn encoding(&self) -> PositionEncoding {
        match self.position_encoding {
            Unit::Utf8 => PositionEncoding::Utf8,
            Unit::Utf16 => PositionEncoding::Utf16,
            Unit::Utf32 => PositionEncoding::Utf32,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Language {
    #[value(alias = "ar")]
    Argon,
    C,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum ScheduleName {
    Batched,
    Stepwise,
}

#[derive(Debug, Args)]
pub(super) struct InputArgs {
    /// The language, in place of what the file's extension says
    #[arg(long, value_enum, help_heading = "Input")]
    pub(super) lang: Option<Language>,
    /// Let `use NAME::…` reach the Argon package in DIR
    #[arg(long = "package", value_name = "NAME=DIR", value_parser = package, help_heading = "Input")]
    pub(super) packages: Vec<(String, PathBuf)>,
    /// How Argon's expansions are applied; the results are the same
    #[arg(long, value_enum, default_value = "batched", help_heading = "Input")]
    schedule: ScheduleName,
    #[command(flatten)]
    pub(super) c: CArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// Bytes in one file
    #[arg(long, value_name = "N")]
    max_file_size: Option<usize>,
    /// Brackets, expressions or macro arguments inside one another
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=10_000))]
    max_nesting: Option<u16>,
    /// Expansions inside one another
    #[arg(long, value_name = "N")]
    max_depth: Option<usize>,
    /// Includes inside one another
    #[arg(long, value_name = "N")]
    max_include_depth: Option<usize>,
    /// Bytes of one file's expanded text
    #[arg(long, value_name = "N")]
    max_output: Option<usize>,
    /// Steps of matching and copying for one file
    #[arg(long, value_name = "N")]
    max_work: Option<usize>,
    /// Steps of evaluating static checks
    #[arg(long, value_name = "N")]
    max_evaluation: Option<usize>,
}

impl LimitArgs {
    pub(super) fn limits(&self) -> Limits {
        let given = [
            (Limit::FileSize, self.max_file_size),
            (Limit::Nesting, self.max_nesting.map(usize::from)),
            (Limit::Depth, self.max_depth),
            (Limit::IncludeDepth, self.max_include_depth),
            (Limit::Output, self.max_output),
            (Limit::Work, self.max_work),
            (Limit::Evaluation, self.max_evaluation),
        ];
        given.into_iter().fold(Limits::new(), |limits, (limit, value)| {
            value.into_iter().fold(limits, |limits, value| limits.with(limit, value))
        })
    }
}

impl InputArgs {
    pub(super) fn limits(&self) -> Limits {
        self.limits.limits()
    }

    pub(super) fn schedule(&self) -> Schedule {
        if self.schedule == ScheduleName::Stepwise { Schedule::Stepwise } else { Schedule::Batched }
    }
}

/// A position in the main file, or in the named one.
#[derive(Clone, Debug)]
pub(super) struct SourcePosition {
    pub(super) file: Option<String>,
    pub(super) position: Position,
}

fn position(text: &str) -> Result<Position, String> {
    let number = |text: &str| text.parse().ok().filter(|&number: &usize| number > 0);
    let parts = text.split_once(':').and_then(|(line, column)| number(line).zip(number(column)));
    parts
        .map(|(line, column)| Position::new(line, column))
        .ok_or_else(|| "expected LINE:COL, both counted from 1".to_owned())
}

fn source_position(text: &str) -> Result<SourcePosition, String> {
    match text.rmatch_indices(':').nth(1) {
        Some((at, _)) => {
            Ok(SourcePosition { file: Some(text[..at].to_owned()), position: position(&text[at + 1..])? })
        }
        None => Ok(SourcePosition { file: None, position: position(text)? }),
    }
}

fn package(text: &str) -> Result<(String, PathBuf), String> {
    let (name, folder) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("expected NAME=DIR")?;
    if !PathBuf::from(folder).join("root.ar").is_file() {
        return Err(format!("`{folder}` has no root.ar, so it is not a package"));
    }
    Ok((name.to_owned(), folder.into()))
}

#[derive(Clone, Debug)]
pub(super) enum BreakAt {
    Position(SourcePosition),
    Macro(String),
}

fn break_at(text: &str) -> Result<BreakAt, String> {
    let is_name = !text.contains(':') && text.starts_with(|c: char| !c.is_ascii_digit());
    if is_name { Ok(BreakAt::Macro(text.to_owned())) } else { source_position(text).map(BreakAt::Position) }
}

fn event_kind(text: &str) -> Result<EventKind, String> {
    use EventKind::{Drop, Enter, Focus, Read, Reject, Select, Substitute};
    let kinds = [Focus, Reject, Select, Enter, Substitute, Read, Drop];
    kinds
        .into_iter()
        .find(|kind| kind.as_str() == text)
        .ok_or_else(|| format!("expected one of {}", kinds.map(EventKind::as_str).join(", ")))
}
