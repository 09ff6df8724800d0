//! The commands' arguments. The doc comments here are the text of `--help`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use crate::expand::{EventKind, Limit, Limits};
use crate::source::{Position, PositionEncoding};
use clap::{Args, ValueEnum};

#[derive(Debug, Args)]
pub(super) struct CheckArgs {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    /// Check again whenever a file changes
    #[arg(long)]
    pub(super) watch: bool,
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
    /// The file; `-` is standard input
    pub(super) file: PathBuf,
}

#[derive(Debug, Args)]
pub(super) struct LspArgs {
    /// Accepted because some editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
    /// Exit when this process has ended
    #[arg(long = "clientProcessId", value_name = "N")]
    pub(super) client_process: Option<u32>,
    /// End a run of the tool that takes longer than this
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    pub(super) tool_timeout: Duration,
    #[command(flatten)]
    pub(super) reading: ToolArgs,
    /// A tool to run on each change, and its arguments; `{}` stands for the expanded file
    #[arg(last = true, value_name = "TOOL")]
    pub(super) tool: Vec<OsString>,
}

#[derive(Debug, Args)]
pub(super) struct CompletionsArgs {
    /// The shell
    pub(super) shell: clap_complete::Shell,
}

#[derive(Debug, Args)]
pub(super) struct ExplainArgs {
    /// A code or its name, as `--all` lists them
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
pub(super) struct FixArgs {
    /// Files or folders; `-` mends standard input to standard output
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    /// Print the changes as a diff, and write nothing
    #[arg(long)]
    pub(super) dry_run: bool,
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
    /// The file; `-` is standard input
    pub(super) file: PathBuf,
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
    /// The file; `-` is standard input
    pub(super) file: PathBuf,
}

#[derive(Debug, Args)]
pub(super) struct ToolArgs {
    /// What the tool's columns count
    #[arg(long, value_enum, value_name = "UNIT", default_value = "auto")]
    pub(super) columns: ColumnUnit,
    /// The tool that wrote the messages, if they don't show it
    #[arg(long, value_name = "TOOL", default_value = "auto", value_parser = super::commands::run::log_formats())]
    pub(super) log_format: crate::interop::LogFormat,
    /// The expanded file's extension [default: the file's own, unless the tool would expand that again]
    #[arg(long, value_name = "EXTENSION")]
    pub(super) suffix: Option<String>,
}

#[derive(Debug, Args)]
pub(super) struct RunArgs {
    #[command(flatten)]
    pub(super) reading: ToolArgs,
    /// Write a web page of the trace, which opens on the tool's first error
    #[arg(long, value_name = "OUT")]
    pub(super) html: Option<PathBuf>,
    /// The file; `-` is standard input
    pub(super) file: PathBuf,
    /// The tool and its arguments; `{}` stands for the expanded file
    #[arg(last = true, required = true, value_name = "TOOL")]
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
    /// The tool that wrote the messages, if they don't show it
    #[arg(long, value_name = "TOOL", default_value = "auto", value_parser = super::commands::run::log_formats())]
    pub(super) log_format: crate::interop::LogFormat,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum ColumnUnit {
    Auto,
    #[value(alias = "byte")]
    Bytes,
    Display,
    Characters,
    #[value(name = "utf-16")]
    Utf16,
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
    #[arg(long, global = true, value_enum, default_value = "human")]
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
    /// Show no frames, and no label in a macro's body
    #[arg(long, global = true)]
    pub(super) no_backtrace: bool,
    /// Put the source lines of each diagnostic in its record, with N more on either side
    #[arg(long, global = true, value_name = "N")]
    pub(super) source_lines: Option<usize>,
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

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or_else(|| "expected a number of seconds above 0".to_owned())
}
