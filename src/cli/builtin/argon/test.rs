//! The `test` command.

use std::path::PathBuf;

use clap::Args;

use super::open;
use crate::cli::output::{Output, Stream, counted};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::diagnostic::merge;

#[derive(Debug, Args)]
pub(super) struct TestArgs {
    /// Argon files or folders
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Report each rule of a public macro that no test reaches
    #[arg(long)]
    coverage: bool,
}

pub(super) fn run(args: &TestArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let (workspace, files) = open(&session, &args.paths, "tests")?;
    let run = workspace.test(&files);
    let uncovered = if args.coverage { run.uncovered_rules() } else { &[] };
    output.note_files(workspace.files(&files));
    let status = output.report(&merge([run.diagnostics(), uncovered].concat()))?;
    if output.is_human() {
        let skipped = if run.skipped() > 0 { format!(", {} skipped", run.skipped()) } else { String::new() };
        Stream::Stdout.print(&format!(
            "{} passed, {} failed{skipped}\n",
            counted(run.passed(), "test"),
            run.failed()
        ))?;
    }
    Ok(status)
}
