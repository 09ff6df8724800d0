//! Arguments that can't be parsed, reported in the format that they ask for.

use std::ffi::OsString;

use clap::{Args, FromArgMatches, ValueEnum};

use super::args::{Format, OutputArgs};
use super::identity::Identity;
use super::output::Output;
use super::status::{Failure, Status};

/// The last format that is named before any `--`. Clap stops at the first mistake, and so can't say.
fn named_format(arguments: &[OsString]) -> Option<Format> {
    let words: Vec<&str> =
        arguments.iter().map(|word| word.to_str().unwrap_or_default()).take_while(|&it| it != "--").collect();
    words.windows(2).rev().find_map(|pair| {
        let name = if pair[0] == "--format" { pair[1] } else { pair[1].strip_prefix("--format=")? };
        Format::from_str(name, false).ok()
    })
}

/// The format that the arguments name, or else the environment.
pub(super) fn asked_format(arguments: &[OsString], identity: Identity) -> Option<Format> {
    let inherited = || Format::from_str(&std::env::var(identity.variable("FORMAT")).ok()?, false).ok();
    named_format(arguments).or_else(inherited)
}

/// The flags of output as they are by default, if the format is one for programs.
fn for_records(arguments: &[OsString], identity: Identity) -> Option<OutputArgs> {
    let format = asked_format(arguments, identity).filter(|format| !format.is_human())?;
    let defaults = OutputArgs::augment_args(clap::Command::new(identity.name));
    let defaults =
        OutputArgs::from_arg_matches(&defaults.try_get_matches_from([identity.name]).ok()?).ok()?;
    Some(OutputArgs { format, ..defaults })
}

/// Prints what clap has to say, which may also be the help or the version.
pub(super) fn report(
    error: &clap::Error,
    arguments: &[OsString],
    grammar: &clap::Command,
    identity: Identity,
) -> Status {
    let Some(args) = for_records(arguments, identity).filter(|_| error.use_stderr()) else {
        let _ = error.print();
        return if error.use_stderr() { Status::Usage } else { Status::Clean };
    };
    let output = Output::new(&args, identity);
    if let Some(command) = arguments.iter().skip(1).find_map(|word| grammar.find_subcommand(word)) {
        output.start(command.get_name());
    }
    // The paragraphs before the synopsis are the mistake, and perhaps a tip.
    let text = error.render().to_string();
    let paragraphs =
        text.strip_prefix("error: ").unwrap_or("a command or an argument is missing").split("\n\n");
    let said: Vec<String> = paragraphs
        .take_while(|paragraph| !paragraph.starts_with("Usage:") && !paragraph.starts_with("For more"))
        .map(|paragraph| paragraph.lines().map(str::trim).collect::<Vec<&str>>().join(" "))
        .collect();
    output.failure(Failure::Usage(said.join("; ")))
}
