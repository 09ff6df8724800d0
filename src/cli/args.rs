//! The arguments that several commands take. The doc comments of all arguments are the text of `--help`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::status::Failure;
use crate::expand::{Limit, Limits};
use crate::interop::{Columns, LogFormat};
use crate::source::PositionEncoding;
use crate::toolchain::log::READERS;
use crate::toolchain::run::ToolCommand;

#[derive(Debug, Args)]
pub(super) struct LogArgs {
    /// What the tool's columns count
    #[arg(long, value_enum, value_name = "UNIT", default_value = "auto")]
    columns: ColumnUnit,
    /// The tool that wrote the messages, if they don't show it
    #[arg(long, value_name = "TOOL", default_value = "auto", value_parser = log_formats())]
    pub(super) log_format: LogFormat,
}

#[derive(Debug, Args)]
pub(super) struct ToolArgs {
    #[command(flatten)]
    log: LogArgs,
    /// The expanded file's extension [default: the file's own, unless the tool would expand that again]
    #[arg(long, value_name = "EXTENSION")]
    suffix: Option<String>,
}

#[derive(Debug, Args)]
pub(super) struct FollowArgs {
    /// Trace a source further back if it was generated, and has NAME.map beside it
    #[arg(id = FOLLOW_MAPS, long = "follow-maps")]
    pub(super) follow_maps: bool,
}

/// The ids of options that a language may have had first. It then keeps them.
pub(super) const FOLLOW_MAPS: &str = "tool follow-maps";
pub(super) const EXPANDER: &str = "tool expander";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum ColumnUnit {
    Auto,
    #[value(alias = "byte")]
    Bytes,
    Display,
    Characters,
    #[value(name = "utf-16")]
    Utf16,
}

impl LogArgs {
    pub(super) fn columns(&self) -> Columns {
        match self.columns {
            ColumnUnit::Auto => Columns::Detect,
            ColumnUnit::Bytes => Columns::Bytes,
            ColumnUnit::Display => Columns::Display,
            ColumnUnit::Characters => Columns::Characters,
            ColumnUnit::Utf16 => Columns::Utf16,
        }
    }
}

fn log_formats() -> impl TypedValueParser<Value = LogFormat> {
    let mut names: Vec<&str> = READERS.iter().map(|reader| reader.names[0]).collect();
    names.sort_unstable();
    PossibleValuesParser::new(["auto"].into_iter().chain(names)).map(|name| LogFormat::of(&name))
}

impl ToolArgs {
    pub(super) fn command(&self, words: &[OsString]) -> Result<ToolCommand, Failure> {
        let mut command = ToolCommand::new(words.to_vec()).map_err(Failure::Usage)?;
        (command.columns, command.suffix) = (self.log.columns(), self.suffix.clone());
        command.format = self.log.log_format;
        Ok(command)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Human,
    Gnu,
    Json,
    Ndjson,
    Sexpr,
    Sarif,
}

impl Format {
    pub(super) fn is_human(self) -> bool {
        matches!(self, Self::Human | Self::Gnu)
    }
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
    /// Show at most N diagnostics; 0 shows all [default: 200 for `human` and `gnu`, all for records]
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
