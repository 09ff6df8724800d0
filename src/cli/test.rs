//! `spantrail test`.

use crate::diagnostic::merge;

use super::args::TestArgs;
use super::inputs::Inputs;
use super::output::{Output, Stream, counted};
use super::status::{Failure, Status};

pub(super) fn run(args: &TestArgs, output: &Output<'_>) -> Result<Status, Failure> {
    let inputs = Inputs::new(&args.input, &args.paths)?;
    if inputs.argon.is_empty() {
        return Err(Failure::Usage("only Argon files have tests".to_owned()));
    }
    let run = inputs.workspace.test(&inputs.argon);
    let uncovered = if args.coverage { run.uncovered_rules() } else { &[] };
    output.note_files(inputs.workspace.files(&inputs.argon));
    let status = output.report(&merge([run.diagnostics(), uncovered].concat()))?;
    if output.is_human() {
        Stream::Stdout.print(&format!(
            "{} passed, {} failed\n",
            counted(run.passed(), "test"),
            run.failed()
        ))?;
    }
    Ok(status)
}
