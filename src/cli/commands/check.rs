//! The `check` command.

use std::path::PathBuf;

use clap::Args;

use crate::cli::inputs::Inputs;
use crate::cli::output::Output;
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};

#[derive(Debug, Args)]
pub(super) struct CheckArgs {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Check again whenever a file changes
    #[arg(long)]
    watch: bool,
}

pub(super) fn run(args: &CheckArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    if args.watch {
        return super::watch::run(&args.paths, &session, output);
    }
    let checked = Inputs::new(&session, &args.paths)?.check();
    output.note_files(checked.files().to_vec());
    let status = output.report(checked.diagnostics());
    // The process is about to end, and freeing the analysis piece by piece would only delay that.
    std::mem::forget(session);
    status
}
