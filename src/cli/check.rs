//! `spantrail check`.

use super::args::CheckArgs;
use super::inputs::Inputs;
use super::output::Output;
use super::status::{Failure, Status};

pub(super) fn run(args: &CheckArgs, output: &Output<'_>) -> Result<Status, Failure> {
    let inputs = Inputs::new(&args.input, &args.paths)?;
    let status = output.report(&inputs.workspace.check(&inputs.argon));
    // The process is about to end, and freeing the analysis piece by piece would only delay that.
    std::mem::forget(inputs);
    status
}
