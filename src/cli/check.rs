//! `spantrail check`.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crate::diagnostic::{Diagnostic, merge};
use indicatif::{ProgressBar, ProgressDrawTarget};
use rayon::prelude::*;

use super::args::CheckArgs;
use super::inputs::{Inputs, files_of};
use super::output::Output;
use super::status::{Failure, Status};

/// A check that is done sooner than this shows no progress bar.
const QUIET_TIME: Duration = Duration::from_millis(500);

/// What one check of all inputs found.
pub(super) struct Findings {
    pub(super) diagnostics: Vec<Diagnostic>,
    /// Every file that was read.
    pub(super) files: Vec<String>,
}

impl Inputs<'_> {
    pub(super) fn check(&self) -> Findings {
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
        let mut diagnostics = self
            .workspace
            .check_with_progress(&self.argon, |done, total| progress(done, total + self.c.len()));
        let mut files = self.workspace.files(&self.argon);
        let done = AtomicUsize::new(files.len());
        let each = self.c.par_iter().map(|(path, preprocessor)| {
            let result = self.load(path).map(|source| preprocessor.expand(&self.loader, &source));
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, files.len() + self.c.len());
            result.map_or_else(
                |unreadable| (Vec::new(), vec![unreadable]),
                |(text, found)| (files_of(&text), found),
            )
        });
        for (sources, found) in each.collect::<Vec<(Vec<String>, Vec<Diagnostic>)>>() {
            files.extend(sources);
            diagnostics.extend(found);
        }
        bar.finish_and_clear();
        files.sort();
        files.dedup();
        Findings { diagnostics: merge(diagnostics), files }
    }
}

pub(super) fn run(args: &CheckArgs, output: &Output<'_>) -> Result<Status, Failure> {
    let inputs = Inputs::new(&args.input, &args.paths)?;
    let findings = inputs.check();
    output.note_files(findings.files);
    let status = output.report(&findings.diagnostics);
    // The process is about to end, and freeing the analysis piece by piece would only delay that.
    std::mem::forget(inputs);
    status
}
