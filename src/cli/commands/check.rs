//! The `check` command.

use std::time::{Duration, Instant};

use crate::language::Checked;
use indicatif::{ProgressBar, ProgressDrawTarget};

use crate::cli::args::CheckArgs;
use crate::cli::inputs::Inputs;
use crate::cli::output::Output;
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};

/// A check that is done sooner than this shows no progress bar.
const QUIET_TIME: Duration = Duration::from_millis(500);

impl Inputs<'_> {
    pub(in crate::cli) fn check(&self) -> Checked {
        let (started, bar) = (Instant::now(), ProgressBar::hidden());
        let progress = |done: usize, total: usize| {
            if started.elapsed() > QUIET_TIME {
                // The bar draws only where standard error is a terminal.
                if bar.length().is_none() {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.set_length(total as u64);
                bar.set_position(done as u64);
            }
        };
        let context = self.context().with_progress(&progress);
        let checked =
            Checked::join(self.by_language().map(|(language, paths)| language.check(&context, paths)));
        bar.finish_and_clear();
        checked
    }
}

pub(in crate::cli) fn run(
    args: &CheckArgs,
    session: Session<'_>,
    output: &Output<'_>,
) -> Result<Status, Failure> {
    if args.watch {
        return super::watch::run(args, &session, output);
    }
    let checked = Inputs::new(&session, &args.paths)?.check();
    output.note_files(checked.files().to_vec());
    let status = output.report(checked.diagnostics());
    // The process is about to end, and freeing the analysis piece by piece would only delay that.
    std::mem::forget(session);
    status
}
