use crate::diagnostic::{Diagnostic, Draft, Severity, codes, merge};
use crate::expand::{Output, Tracer};
use crate::provenance::Expanded;
use crate::source::{Source, Span, is_virtual};

/// One file, expanded.
///
/// [`Language`](super::Language) has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Outcome {
    text: Expanded,
    diagnostics: Vec<Diagnostic>,
    skipped: Vec<Span>,
    /// Files that were read, and that may be no sources of the text.
    read: Vec<String>,
    pub(crate) mentions: Vec<Mention>,
    /// The flags of the file's build, for a compiler that gets the text.
    pub(crate) tool_flags: Vec<String>,
}

/// A macro's name where it makes no text, as in `#ifdef`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mention {
    pub(crate) name: Span,
    /// The name in its definition.
    pub(crate) definition: Span,
}

impl Outcome {
    /// A text, and what went wrong on the way to it.
    pub fn new(text: Expanded, diagnostics: Vec<Diagnostic>) -> Self {
        Self {
            text,
            diagnostics,
            skipped: Vec::new(),
            read: Vec::new(),
            mentions: Vec::new(),
            tool_flags: Vec::new(),
        }
    }

    /// Names the text that conditions left out, for an editor to dim.
    pub fn skipping(self, skipped: Vec<Span>) -> Self {
        Self { skipped, ..self }
    }

    pub(crate) fn having_read(self, read: Vec<String>) -> Self {
        Self { read, ..self }
    }

    pub(crate) fn mentioning(self, mentions: Vec<Mention>) -> Self {
        Self { mentions, ..self }
    }

    pub(crate) fn with_diagnostics(self, diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics, ..self }
    }

    pub(crate) fn with_tool_flags(self, tool_flags: Vec<String>) -> Self {
        Self { tool_flags, ..self }
    }

    /// Tells a tracer of the calls in the finished map, for an expander that has no steps of its own.
    /// Each call is then told with all that it came to, and the expansion can't be stopped halfway.
    pub fn replayed(mut self, tracer: Tracer<'_>) -> Self {
        if !super::replay::replay(&self.text, tracer) {
            let refusal =
                Draft::new(&codes::CANCELLED, "this language's expansion can't be stopped after a step");
            self.diagnostics.push(refusal.finish());
        }
        self
    }

    /// The text and its map.
    pub fn expanded(&self) -> &Expanded {
        &self.text
    }

    /// The errors and warnings of reading and expanding it.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The text that conditions left out.
    pub fn skipped(&self) -> &[Span] {
        &self.skipped
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error)
    }

    /// The names of its sources. Of the virtual ones, only the main file's counts.
    pub(crate) fn files(&self) -> Vec<String> {
        let names = self.text.sources().iter().map(Source::name).enumerate();
        let names = names.filter(|&(index, name)| index == 0 || !is_virtual(name));
        let mut files: Vec<String> = names.map(|(_, name)| name.to_owned()).collect();
        files.extend(Vec::from_iter(self.read.iter().filter(|name| !files.contains(name)).cloned()));
        files
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        Self::new(output.expanded().clone(), output.diagnostics().to_vec())
    }
}

/// What a check of some files found. [`Language`](super::Language) has an example.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Checked {
    diagnostics: Vec<Diagnostic>,
    files: Vec<String>,
}

impl Checked {
    /// Takes diagnostics that are [settled](crate::diagnostic::settle), and the name of every file that was read.
    pub fn new(diagnostics: Vec<Diagnostic>, mut files: Vec<String>) -> Self {
        files.sort();
        files.dedup();
        Self { diagnostics, files }
    }

    pub(crate) fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let (diagnostics, files): (Vec<_>, Vec<_>) =
            parts.into_iter().map(|part| (part.diagnostics, part.files)).unzip();
        Self::new(merge(diagnostics.concat()), files.concat())
    }

    /// The diagnostics.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The files that were read, by name and in order.
    pub fn files(&self) -> &[String] {
        &self.files
    }
}
