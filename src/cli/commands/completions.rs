//! The `completions` command.

use clap::Args;

use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};

#[derive(Debug, Args)]
pub(super) struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

pub(super) fn run(
    args: &CompletionsArgs,
    mut session: Session<'_>,
    output: &Output<'_>,
) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut session.grammar, output.identity.name, &mut script);
    Stream::Stdout.print_source(&script).map(|()| Status::Clean)
}
