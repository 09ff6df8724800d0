use std::fmt;
use std::sync::Arc;

use super::{Category, Code, Level, Phase, Severity, Suggestion, SuggestionKind};
use crate::provenance::{Frame, Location};
use crate::source::Span;

/// A typed value for programs to read.
///
/// ```
/// # use spantrail::diagnostic::{Draft, Value, codes::EXTERNAL_ERROR};
/// let error = Draft::new(&EXTERNAL_ERROR, "too many arguments").expected(2).found(3).finish();
/// assert_eq!(error.found(), Some(&Value::Integer(3)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// True or false.
    Bool(bool),
    /// A whole number.
    Integer(i64),
    /// Text.
    Text(String),
    /// A list.
    List(Vec<Value>),
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<usize> for Value {
    fn from(value: usize) -> Self {
        Self::Integer(i64::try_from(value).unwrap_or(i64::MAX))
    }
}

impl From<&str> for Value {
    fn from(value: &str) -> Self {
        Self::Text(value.to_owned())
    }
}

impl From<String> for Value {
    fn from(value: String) -> Self {
        Self::Text(value)
    }
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(values: Vec<T>) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}

/// A related place, or one step of a diagnostic's reason.
///
/// ```
/// # use spantrail::diagnostic::{Draft, codes::EXTERNAL_ERROR};
/// # use spantrail::source::Source;
/// let source = Source::new("a.txt", "x x");
/// let draft = Draft::new(&EXTERNAL_ERROR, "`x` is declared twice").at(source.span(2..3));
/// let error = draft.related("first declared here", source.span(0..1)).finish();
/// let note = &error.related()[0];
/// assert_eq!((note.message(), note.span().unwrap().range()), ("first declared here", 0..1));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub(super) message: String,
    pub(super) span: Option<Span>,
}

impl Note {
    /// What is said.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it is said, if it has a place.
    pub fn span(&self) -> Option<&Span> {
        self.span.as_ref()
    }
}

/// Names a diagnostic within a report. It is derived from the code, the message and the place.
///
/// [`settle`](super::settle) has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DiagnosticId(pub(super) u64);

/// Shows 16 hexadecimal digits.
impl fmt::Display for DiagnosticId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

/// A finding: what is wrong, where it was written, why, and how to mend it. Clones share it.
///
/// It is made by a [`Draft`](super::Draft), and it holds its sources, so it can be shown by itself.
///
/// ```
/// # use spantrail::diagnostic::{Draft, Severity, codes};
/// # use spantrail::source::Source;
/// let source = Source::new("q.sql", "select nmae");
/// let error = Draft::new(&codes::EXTERNAL_ERROR, "no such column").at(source.span(7..11)?).finish();
///
/// assert_eq!((error.code(), error.severity()), ("SE0100", Severity::Error));
/// assert_eq!(error.span().map(|span| span.text()), Some("nmae"));
/// assert_eq!(error.to_string(), "q.sql:1:8: error[SE0100]: no such column");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(pub(super) Arc<Fields>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fields {
    pub(super) entry: &'static Code,
    pub(super) own_code: Option<String>,
    pub(super) id: DiagnosticId,
    pub(super) message: String,
    pub(super) label: Option<String>,
    pub(super) location: Option<Location>,
    pub(super) address: Option<String>,
    pub(super) related: Vec<Note>,
    pub(super) why: Vec<Note>,
    pub(super) expected: Option<Value>,
    pub(super) found: Option<Value>,
    pub(super) details: Vec<(&'static str, Value)>,
    pub(super) suggestions: Vec<Suggestion>,
    pub(super) causes: Vec<Diagnostic>,
    pub(super) root_of: Vec<String>,
    pub(super) follows: Option<String>,
    pub(super) caused_by: Option<DiagnosticId>,
}

impl Diagnostic {
    /// The code, such as `OE0011`. Another tool's code, or a check's own, is kept as it is.
    pub fn code(&self) -> &str {
        self.0.own_code.as_deref().unwrap_or(self.0.entry.as_str())
    }

    /// The catalog's entry for this kind of diagnostic.
    pub fn entry(&self) -> &'static Code {
        self.0.entry
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.0.entry.severity()
    }

    /// When it arose.
    pub fn phase(&self) -> Phase {
        self.0.entry.phase()
    }

    /// What kind of problem it is.
    pub fn category(&self) -> Category {
        self.0.entry.category()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// A few words to show at the span.
    pub fn label(&self) -> Option<&str> {
        self.0.label.as_deref()
    }

    /// Where it is. A diagnostic with no source has no location.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// Where it is shown.
    pub fn span(&self) -> Option<&Span> {
        self.location().map(Location::span)
    }

    /// Where the text at fault was typed.
    pub fn spelling(&self) -> Option<&Span> {
        self.location()?.spelling()
    }

    /// The expansions and includes that the text passed through, innermost first.
    pub fn frames(&self) -> &[Frame] {
        self.location().map_or(&[], Location::frames)
    }

    /// The narrowest named thing around the span, such as `@leases.Lease.tenant`.
    pub fn address(&self) -> Option<&str> {
        self.0.address.as_deref()
    }

    /// Other places that bear on it.
    pub fn related(&self) -> &[Note] {
        &self.0.related
    }

    /// What the grammar expected, or the steps that prove the finding.
    pub fn why(&self) -> &[Note] {
        &self.0.why
    }

    /// Every place beside the span, each with what to say of it, for a surface that has only a flat
    /// list: the spelling, the related places, the steps of the reason, and the frames. The span itself
    /// is never among them.
    pub fn context(&self) -> Vec<(String, &Span)> {
        self.places().filter(|&(_, span)| Some(span) != self.span()).collect()
    }

    /// What is said of the span itself, and so is not in the [`context`](Self::context).
    pub(crate) fn remarks(&self) -> Vec<String> {
        self.places().filter(|&(_, span)| Some(span) == self.span()).map(|(remark, _)| remark).collect()
    }

    fn places(&self) -> impl Iterator<Item = (String, &Span)> {
        let location = self.location();
        let spelled = location
            .and_then(|at| Some((at.author()?, at.spelling().filter(|&spelling| spelling != at.span())?)));
        // The spelling names its macro already, and the span is that macro's call.
        let named = spelled.map(|(author, _)| author.call()).filter(|&call| Some(call) == self.span());
        let spelled = spelled
            .map(|(author, span)| (format!("in expansion of `{}`, defined here", author.name()), span));
        let related = self.related().iter().filter_map(|note| Some((note.message.clone(), note.span()?)));
        let why = self.why().iter().filter_map(|step| Some((format!("why: {}", step.message), step.span()?)));
        let mut calls = rustc_hash::FxHashSet::from_iter(named);
        let frames =
            self.frames().iter().rev().filter(|frame| calls.insert(frame.call())).collect::<Vec<&Frame>>();
        let frames = frames
            .into_iter()
            .rev()
            .map(|frame| (format!("through the {} `{}`", frame.kind().as_str(), frame.name()), frame.call()));
        spelled.into_iter().chain(related).chain(why).chain(frames)
    }

    /// What should have been there.
    pub fn expected(&self) -> Option<&Value> {
        self.0.expected.as_ref()
    }

    /// What was there.
    pub fn found(&self) -> Option<&Value> {
        self.0.found.as_ref()
    }

    /// Named values for programs.
    pub fn details(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.details.iter().map(|(name, value)| (*name, value))
    }

    /// One of the details.
    pub fn detail(&self, name: &str) -> Option<&Value> {
        self.details().find_map(|(known, value)| (known == name).then_some(value))
    }

    /// Ways to mend it, the most likely first.
    pub fn suggestions(&self) -> &[Suggestion] {
        &self.0.suggestions
    }

    /// The fix that may be applied unasked. A follow-on error has none: it may go with its cause.
    pub fn safe_fix(&self) -> Option<&Suggestion> {
        let is_safe = |fix: &&Suggestion| fix.level() == Level::High && fix.kind() == SuggestionKind::Fix;
        self.suggestions().iter().find(is_safe).filter(|_| self.caused_by().is_none())
    }

    /// The same, with no fix that may be applied unasked.
    pub(crate) fn with_doubted_fixes(mut self) -> Self {
        Arc::make_mut(&mut self.0).suggestions.iter_mut().for_each(|fix| fix.is_disputed = true);
        self
    }

    /// The same, with each suggestion changed.
    pub(crate) fn map_suggestions(mut self, change: impl FnMut(Suggestion) -> Suggestion) -> Self {
        let suggestions = &mut Arc::make_mut(&mut self.0).suggestions;
        *suggestions = std::mem::take(suggestions).into_iter().map(change).collect();
        self
    }

    /// The keys of which it is the root.
    pub(crate) fn root_keys(&self) -> &[String] {
        &self.0.root_of
    }

    /// Its name within a report.
    pub fn id(&self) -> DiagnosticId {
        self.0.id
    }

    /// The root cause of a follow-on error. [`settle`](super::settle) links them.
    pub fn caused_by(&self) -> Option<DiagnosticId> {
        self.0.caused_by
    }

    /// Underlying diagnostics, as a flat list.
    pub fn causes(&self) -> &[Self] {
        &self.0.causes
    }
}

/// Shows one line, in the form that editors read: `file:line:column: error[CODE]: message`.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(span) = self.span() {
            write!(f, "{span}: ")?;
        }
        write!(f, "{}[{}]: {}", self.severity().as_str(), self.code(), self.message())
    }
}

impl std::error::Error for Diagnostic {}
