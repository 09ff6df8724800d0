//! Tells the client of the diagnostics, and watches the files that they depend on.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::SystemTime;

use gen_lsp_types as lsp;

use super::Converter;
use super::analysis::Unit;
use super::server::Event;
use super::session::Session;
use super::transport::Refusal;
use super::watcher::DiskWatcher;
use crate::diagnostic::Diagnostic;
use crate::expand::Limits;
use crate::language::Outcome;
use crate::source::{Source, Span};

/// A file gets at most this many diagnostics, since editors slow down long before.
const MAX_PUBLISHED: usize = 1000;

/// The diagnostics of each URI.
type Reports = BTreeMap<String, lsp::PublishDiagnosticsParams>;

#[derive(Default)]
pub(super) struct Publisher {
    /// What the client was last told.
    published: Reports,
    watcher: Option<DiskWatcher>,
    watched: BTreeSet<PathBuf>,
    has_warned: bool,
}

impl Publisher {
    /// Has the watches made anew, since folders may have come or gone.
    pub(super) fn rewatch(&mut self) {
        self.watched.clear();
    }
}

impl Session {
    pub(super) fn publish(&mut self, limits: &Limits) -> Result<(), Refusal> {
        let (started, open) = (SystemTime::now(), self.documents.unsaved().len());
        // The file that is being typed in does not wait for the others, unless they are analysed together.
        let is_apart =
            |buffer: &super::documents::Buffer| self.server.languages[buffer.language].semantics().is_none();
        if open > 1
            && self.analysis.borrow().is_fresh()
            && self.documents.buffers().first().is_some_and(is_apart)
        {
            let first = self.units(1, limits)?;
            self.start_tool(&first, limits)?;
            let uri = self.documents.buffers()[0].uri.to_string();
            if !self.runs.awaited().contains(&uri) {
                self.reports(&first, limits)?.remove(&uri).into_iter().for_each(|report| self.send(report));
            }
        }
        let units = self.units(open, limits)?;
        self.keep_runs(&units);
        self.start_tool(&units, limits)?;
        let awaited = self.runs.awaited();
        let mut reports = self.reports(&units, limits)?;
        reports.retain(|uri, _| !awaited.contains(uri));
        self.watch(started);
        let gone = self
            .publisher
            .published
            .extract_if(.., |uri, _| !reports.contains_key(uri) && !awaited.contains(uri));
        for (uri, _) in gone.collect::<Reports>() {
            let cleared =
                lsp::PublishDiagnosticsParams { uri: uri.into(), version: None, diagnostics: Vec::new() };
            self.notify::<lsp::PublishDiagnosticsNotification>(cleared);
        }
        reports.into_values().for_each(|report| self.send(report));
        Ok(())
    }

    /// A report is sent if it is news. A new version is, even to a client that is not told the number.
    fn send(&mut self, report: lsp::PublishDiagnosticsParams) {
        if self.publisher.published.insert(report.uri.to_string(), report.clone()).as_ref() != Some(&report) {
            let version = report.version.filter(|_| self.client.can.versioned_diagnostics);
            self.notify::<lsp::PublishDiagnosticsNotification>(lsp::PublishDiagnosticsParams {
                version,
                ..report
            });
        }
    }

    /// The parts of a source that an expansion's conditions left out.
    pub(super) fn skipped(&self, source: &Source, outcome: &Outcome) -> Vec<Span> {
        let identity = self.documents.identify(source.name());
        let is_own = |span: &&Span| {
            span.source().text() == source.text() && self.documents.identify(span.source().name()) == identity
        };
        outcome.skipped().iter().filter(is_own).cloned().collect()
    }

    fn reports(&self, units: &[Unit], limits: &Limits) -> Result<Reports, Refusal> {
        let (mut findings, mut reports) = (self.findings(units, limits)?, Reports::new());
        let mut add = |uri: lsp::Uri, version: Option<i32>, diagnostics: Vec<lsp::Diagnostic>| {
            reports.insert(uri.to_string(), lsp::PublishDiagnosticsParams { uri, version, diagnostics });
        };
        for unit in units {
            let identity = self.documents.identify(unit.source.name());
            let outcome = self.outcome(unit, limits)?.filter(|_| self.client.can.unnecessary_tag);
            let skipped = outcome.map(|outcome| self.skipped(&unit.source, &outcome)).unwrap_or_default();
            let found = findings.remove(&identity).unwrap_or_default();
            let diagnostics = self.convert(&found, &skipped, &identity);
            // A second buffer of the file that has another text was not analysed.
            for buffer in self.documents.buffers().iter().filter(|buffer| buffer.identity == identity) {
                let is_same = buffer.source.text() == unit.source.text();
                add(
                    buffer.uri.clone(),
                    Some(buffer.version),
                    if is_same { diagnostics.clone() } else { Vec::new() },
                );
            }
        }
        for (identity, found) in findings {
            if let Some(span) = found.iter().find_map(Diagnostic::span) {
                add(self.documents.uri_of(span.source()).into(), None, self.convert(&found, &[], &identity));
            }
        }
        Ok(reports)
    }

    fn convert(
        &self,
        found: &[Diagnostic],
        skipped: &[Span],
        file: &std::path::Path,
    ) -> Vec<lsp::Diagnostic> {
        self.converting(|converter: Converter<'_>| {
            let own = found.iter().take(MAX_PUBLISHED).map(|diagnostic| {
                let finding = converter.finding(diagnostic);
                let is_elsewhere = diagnostic
                    .span()
                    .is_some_and(|span| self.documents.identify(span.source().name()) != file);
                if is_elsewhere {
                    lsp::Diagnostic { range: lsp::Range::default(), ..finding }
                } else {
                    finding
                }
            });
            let dimmed = skipped.iter().map(|span| lsp::Diagnostic {
                range: converter.range(span),
                severity: Some(lsp::DiagnosticSeverity::Hint),
                source: Some(self.server.name.clone()),
                message: lsp::Message::String("a condition leaves this out".to_owned()),
                tags: Some(vec![lsp::DiagnosticTag::Unnecessary]),
                ..Default::default()
            });
            own.chain(dimmed).collect()
        })
    }

    /// Watches each closed file that was read or looked for, by an analysis that began at `started`.
    fn watch(&mut self, started: SystemTime) {
        let mut paths = self.documents.files.tried();
        paths.extend(self.analysis.borrow().files.iter().cloned());
        let semantics = self.server.languages.iter().filter_map(|language| language.semantics());
        paths.extend(semantics.flat_map(|semantics| semantics.watched()));
        self.documents.unsaved().iter().for_each(|open| drop(paths.take(std::path::Path::new(open.name()))));
        if paths == self.publisher.watched {
            return;
        }
        let to_main = self.to_main.clone();
        let made = self
            .publisher
            .watcher
            .take()
            .map_or_else(|| DiskWatcher::new(move || drop(to_main.send(Event::DiskChanged))), Ok);
        let followed =
            made.and_then(|watcher| self.publisher.watcher.insert(watcher).follow(paths.iter().cloned()));
        let is_newer = |path: &PathBuf| {
            // The system stamps files from a coarse clock, which lags ours.
            let lag = std::time::Duration::from_millis(20);
            path.metadata().and_then(|file| file.modified()).is_ok_and(|time| time + lag >= started)
        };
        match followed {
            Ok(has_new) if has_new && paths.iter().any(is_newer) => self.tell(Event::DiskChanged),
            Err(error) if !std::mem::replace(&mut self.publisher.has_warned, true) => self.show(
                lsp::MessageType::Warning,
                format!("cannot watch the disk, so a change there may show only after a save: {error}"),
            ),
            _ => {}
        }
        self.publisher.watched = paths;
    }
}
