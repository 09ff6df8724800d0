//! Runs the outside tool on each expansion, on threads of their own.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;
use std::time::Duration;

use lsp_server::ErrorCode;

use super::analysis::Unit;
use super::session::{Job, Session};
use super::transport::Refusal;
use crate::diagnostic::Diagnostic;
use crate::expand::Limits;
use crate::language::{Context, Outcome};
use crate::provenance::Expanded;

/// For a tool that was given none. Without one it could not be ended.
const TIME_LIMIT: Duration = Duration::from_secs(30);

struct Run {
    text: Expanded,
    flags: Vec<String>,
    /// The URIs of the files in which the run before it found something.
    marked: BTreeSet<String>,
    limits: Limits,
    verdict: Arc<OnceLock<Vec<Diagnostic>>>,
}

pub(super) struct Runs {
    /// The last run for each file.
    by_root: BTreeMap<PathBuf, Run>,
    threads: Vec<JoinHandle<()>>,
    jobs: Sender<Job>,
}

impl Runs {
    pub(super) fn new(jobs: Sender<Job>) -> Self {
        Self { by_root: BTreeMap::new(), threads: Vec::new(), jobs }
    }

    /// What the tool has said of this very expansion.
    pub(super) fn verdict(&self, root: &Path, outcome: &Outcome) -> &[Diagnostic] {
        let run = self.by_root.get(root).filter(|run| run.text == *outcome.expanded());
        run.and_then(|run| run.verdict.get()).map_or(&[], Vec::as_slice)
    }

    /// The URIs that show what a tool found, while it runs again. A report now would clear that for a moment, and an
    /// editor moves the old marks along with the text by itself.
    pub(super) fn awaited(&self) -> BTreeSet<String> {
        let running =
            self.by_root.values().filter(|run| run.verdict.get().is_none() && !run.limits.is_cancelled());
        running.flat_map(|run| run.marked.iter().cloned()).collect()
    }

    /// Waits for the runs, whose limits must have been cancelled.
    pub(super) fn finish(&mut self) {
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Session {
    /// Whether a unit's expansion is for the tool. A language with semantics of its own has no need of
    /// one, so the tool is meant for it only if it is served alone. A header alone is no program.
    fn is_for_tool(&self, unit: &Unit) -> bool {
        let language = &self.server.languages[unit.language];
        (language.semantics().is_none() || self.server.languages.len() == 1)
            && !language.is_header(&unit.root)
    }

    /// Starts a run for each unit that has no errors, unless its expansion has had one.
    pub(super) fn start_tool(&mut self, units: &[Unit], limits: &Limits) -> Result<(), Refusal> {
        let Some(mut tool) = self.server.tool.clone() else { return Ok(()) };
        tool.time_limit.get_or_insert(TIME_LIMIT);
        self.runs.threads.retain(|thread| !thread.is_finished());
        for unit in units {
            let outcome =
                self.outcome(unit, limits)?.filter(|outcome| self.is_for_tool(unit) && !outcome.has_errors());
            let Some((text, flags)) = outcome.map(|it| (it.expanded().clone(), it.tool_flags)) else {
                continue;
            };
            let is_good = |run: &Run| {
                run.text == text
                    && run.flags == flags
                    && (run.verdict.get().is_some() || !run.limits.is_cancelled())
            };
            if self.runs.by_root.get(&unit.root).is_some_and(is_good) {
                continue;
            }
            let uri_of = |found: &Diagnostic| {
                self.documents.uri_of(found.span().map_or(&unit.source, |span| span.source()))
            };
            let marked = self.runs.by_root.get(&unit.root).map_or_else(BTreeSet::new, |last| {
                last.verdict
                    .get()
                    .map_or_else(|| last.marked.clone(), |found| found.iter().map(uri_of).collect())
            });
            let run = Run {
                text: text.clone(),
                flags: flags.clone(),
                marked,
                limits: limits.clone(),
                verdict: Arc::default(),
            };
            let (tool, root, limits) = (tool.clone(), unit.root.clone(), limits.clone());
            let (files, unsaved) = (Arc::clone(&self.documents.files), self.documents.unsaved().to_vec());
            let (verdict, jobs) = (Arc::clone(&run.verdict), self.runs.jobs.clone());
            let thread = std::thread::Builder::new().spawn(move || {
                let said = tool.run(
                    &root,
                    &text,
                    &flags,
                    &Context::new(&*files, &limits).with_unsaved(&unsaved),
                    &limits,
                );
                if !limits.is_cancelled() {
                    verdict
                        .get_or_init(|| said.map_or_else(|failure| vec![failure], |said| said.diagnostics));
                    // A session that has ended wants no verdict.
                    let _ = jobs.send(Job::ToolEnded);
                }
            });
            self.runs
                .threads
                .push(thread.map_err(|error| {
                    (ErrorCode::InternalError, format!("cannot start the tool: {error}"))
                })?);
            self.runs.by_root.insert(unit.root.clone(), run);
        }
        Ok(())
    }

    /// Drops the runs of the files that are no longer wanted.
    pub(super) fn keep_runs(&mut self, units: &[Unit]) {
        self.runs.by_root.retain(|root, _| units.iter().any(|unit| unit.root == *root));
    }
}
