use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::value::Fields;
use super::{Code, Diagnostic, DiagnosticId, Note, Suggestion, Value, codes};
use crate::provenance::{Location, MapError, hash_bytes};
use crate::source::{LoadError, Span};

/// Somewhere a diagnostic can point: a [`Span`], a [`Location`], or the result of resolving a range.
///
/// A range of expanded text is not one:
///
/// ```compile_fail
/// # use spantrail::{diagnostic::{Draft, codes}, provenance::Expanded, source::Source};
/// let text = Expanded::new(&Source::new("a.txt", "x")).unwrap();
/// let diagnostic = Draft::new(&codes::EXTERNAL_ERROR, "bad").at(text.range(0..1)).finish();
/// ```
///
/// It has to be resolved first:
///
/// ```
/// # use spantrail::{diagnostic::{Draft, codes}, provenance::Expanded, source::Source};
/// let text = Expanded::new(&Source::new("a.txt", "x")).unwrap();
/// let diagnostic = Draft::new(&codes::EXTERNAL_ERROR, "bad").at(text.resolve(text.range(0..1))).finish();
/// ```
#[derive(Clone, Debug)]
pub struct Place(Result<Location, MapError>);

impl From<Span> for Place {
    fn from(span: Span) -> Self {
        Self(Ok(span.into()))
    }
}

impl From<Location> for Place {
    fn from(location: Location) -> Self {
        Self(Ok(location))
    }
}

impl<T: Into<Location>, E: Into<MapError>> From<Result<T, E>> for Place {
    fn from(resolved: Result<T, E>) -> Self {
        Self(resolved.map(Into::into).map_err(Into::into))
    }
}

/// A diagnostic that is being put together.
///
/// If any of its places could not be resolved, it finishes as `SE0001`, an internal-error report
/// that has no span and carries the intended diagnostic as its cause.
///
/// ```
/// use spantrail::diagnostic::{Category, Code, Draft, Phase, Suggestion};
/// use spantrail::provenance::Expanded;
/// use spantrail::source::Source;
///
/// static TYPO: Code = Code::new("QE0001", "UnknownWord", Phase::Parse, Category::Syntax);
///
/// let text = Expanded::new(&Source::new("q.sql", "selct 1"))?;
/// let word = text.range(0..5);
/// let diagnostic = Draft::new(&TYPO, "unknown word `selct`")
///     .at(text.resolve(word))
///     .suggest(Suggestion::fix("write `select`", 0.8).replace(&text, word, "select"))
///     .finish();
/// assert_eq!(diagnostic.to_string(), "q.sql:1:1: error[QE0001]: unknown word `selct`");
///
/// let lost = Draft::new(&TYPO, "unknown word").at(text.resolve(text.range(5..99))).finish();
/// assert_eq!((lost.code(), lost.span()), ("SE0001", None));
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Draft {
    fields: Fields,
    fault: Option<MapError>,
    /// Each related place that is text of a macro's body, by its index, and where it was typed there.
    in_bodies: Vec<(usize, Span)>,
}

impl Draft {
    /// Starts a diagnostic. The message is one line: what is wrong, with no place or advice.
    pub fn new(code: &'static Code, message: impl Into<String>) -> Self {
        let fields = Fields {
            entry: code,
            own_code: None,
            id: DiagnosticId(0),
            message: one_line(message.into()),
            label: None,
            location: None,
            address: None,
            related: Vec::new(),
            why: Vec::new(),
            expected: None,
            found: None,
            details: Vec::new(),
            suggestions: Vec::new(),
            causes: Vec::new(),
            root_of: Vec::new(),
            follows: None,
            caused_by: None,
        };
        Self { fields, fault: None, in_bodies: Vec::new() }
    }

    fn locate(&mut self, place: impl Into<Place>) -> Option<Location> {
        place.into().0.map_err(|error| self.fault = Some(error)).ok().map(Location::detached)
    }

    fn located_note(&mut self, message: String, place: impl Into<Place>) -> Note {
        Note { message: one_line(message), span: self.locate(place).map(|location| location.span().clone()) }
    }

    /// Says where it is. The operands of a pasted token become related places.
    pub fn at(mut self, place: impl Into<Place>) -> Self {
        let Some(location) = self.locate(place) else { return self };
        for operand in location.operands() {
            self = self.related("the token is made from this", operand.clone());
        }
        if location.is_approximate() {
            self = self.detail("approximate", true);
        }
        self.fields.location = Some(location);
        self
    }

    /// Gives a few words to show at the span.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.fields.label = Some(one_line(label.into()));
        self
    }

    /// Reports it under a code that is not the catalog's: another tool's, or a check's own.
    pub fn own_code(mut self, code: impl Into<String>) -> Self {
        self.fields.own_code = Some(one_line(code.into()));
        self
    }

    /// Names the narrowest named thing around the span.
    pub fn address(mut self, address: impl Into<String>) -> Self {
        self.fields.address = Some(address.into());
        self
    }

    /// Adds another place that bears on it. One in a macro's body is shown at the call, unless
    /// something else is shown there already: then it is shown where it was typed.
    pub fn related(mut self, message: impl Into<String>, place: impl Into<Place>) -> Self {
        let place = place.into();
        let typed = place.0.iter().filter(|at| at.author().is_some()).find_map(Location::spelling);
        self.in_bodies.extend(typed.map(|typed| (self.fields.related.len(), typed.clone())));
        let note = self.located_note(message.into(), place);
        self.fields.related.push(note);
        self
    }

    /// Adds a remark that has no place of its own.
    pub fn note(mut self, message: impl Into<String>) -> Self {
        self.fields.related.push(Note { message: one_line(message.into()), span: None });
        self
    }

    /// Adds a step of the reason that has no place of its own.
    pub fn why(mut self, message: impl Into<String>) -> Self {
        self.fields.why.push(Note { message: one_line(message.into()), span: None });
        self
    }

    /// Adds a step of the reason. A step that a macro produced is shown at the call.
    pub fn why_at(mut self, message: impl Into<String>, place: impl Into<Place>) -> Self {
        let note = self.located_note(message.into(), place);
        self.fields.why.push(note);
        self
    }

    /// Says what should have been there.
    pub fn expected(mut self, value: impl Into<Value>) -> Self {
        self.fields.expected = Some(value.into());
        self
    }

    /// Says what was there.
    pub fn found(mut self, value: impl Into<Value>) -> Self {
        self.fields.found = Some(value.into());
        self
    }

    /// Sets a named value for programs.
    pub fn detail(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.fields.details.retain(|(known, _)| *known != name);
        self.fields.details.push((name, value.into()));
        self
    }

    /// Adds a way to mend it.
    pub fn suggest(mut self, suggestion: Suggestion) -> Self {
        self.fault = self.fault.or(suggestion.fault.clone());
        self.fields.suggestions.push(suggestion);
        self
    }

    /// Adds an underlying diagnostic, and those under it.
    pub fn cause(mut self, cause: Diagnostic) -> Self {
        let mut fields = Arc::unwrap_or_clone(cause.0);
        let deeper = std::mem::take(&mut fields.causes);
        self.fields.causes.push(Diagnostic(Arc::new(fields)));
        self.fields.causes.extend(deeper);
        self
    }

    /// Makes it the root cause of the diagnostics that [`follow`](Self::follow) the same key.
    pub fn root_of(mut self, key: impl Into<String>) -> Self {
        self.fields.root_of.push(key.into());
        self
    }

    /// Makes it a follow-on error of the diagnostic that is the [`root_of`](Self::root_of) `key`.
    pub fn follow(mut self, key: impl Into<String>) -> Self {
        self.fields.follows = Some(key.into());
        self
    }

    /// Makes the diagnostic. In a debug build, one that lacks a detail which its code requires
    /// becomes an internal-error report too.
    pub fn finish(mut self) -> Diagnostic {
        if let Some(fault) = self.fault.take() {
            self.fields.suggestions.retain(|suggestion| suggestion.fault.is_none());
            return Diagnostic::internal("a diagnostic could not be traced to written text", &fault)
                .cause(self.seal())
                .seal();
        }
        let diagnostic = self.seal();
        match cfg!(debug_assertions).then(|| diagnostic.entry().validate(&diagnostic)) {
            Some(Err(fault)) => Diagnostic::internal("a diagnostic does not keep to its code", &fault)
                .cause(diagnostic)
                .seal(),
            _ => diagnostic,
        }
    }

    fn seal(mut self) -> Diagnostic {
        let fields = &mut self.fields;
        let primary = fields.location.as_ref().map(Location::span);
        let mut shown: FxHashMap<Span, usize> = FxHashMap::default();
        for span in
            fields.related.iter().filter_map(Note::span).chain(primary).filter(|_| !self.in_bodies.is_empty())
        {
            *shown.entry(span.clone()).or_default() += 1;
        }
        let spelling = fields.location.as_ref().and_then(Location::spelling);
        for (index, typed) in self.in_bodies.into_iter().filter(|(_, typed)| Some(typed) != spelling) {
            fields.related[index]
                .span
                .iter_mut()
                .filter(|call| shown[*call] > 1)
                .for_each(|span| *span = typed.clone());
        }
        let code = fields.own_code.as_deref().unwrap_or(fields.entry.as_str());
        let mut id = hash_bytes(hash_bytes(0, code.as_bytes()), fields.message.as_bytes());
        let location = fields.location.iter();
        for span in location
            .flat_map(|at| [Some(at.span()), at.spelling()].into_iter().flatten().chain(at.operands()))
        {
            id = hash_bytes(id, span.source().name().as_bytes());
            id = hash_bytes(id, &((span.range().start as u64) << 32 | span.range().end as u64).to_le_bytes());
        }
        // With no span, these details are all that tells two places in generated text apart.
        if fields.location.is_none() && fields.details.iter().any(|(name, _)| *name == "column") {
            id = hash_bytes(id, format!("{:?}", fields.details).as_bytes());
        }
        fields.id = DiagnosticId(
            fields.causes.iter().fold(id, |id, cause| hash_bytes(id, &cause.id().0.to_le_bytes())),
        );
        Diagnostic(Arc::new(self.fields))
    }
}

impl Diagnostic {
    /// Starts an internal-error report: `SE0001`, for a fault of the compiler and not of its input.
    pub fn internal(message: &str, reason: &dyn std::fmt::Display) -> Draft {
        let reason = reason.to_string();
        Draft::new(&codes::INTERNAL_ERROR, format!("internal error: {message}"))
            .why(&reason)
            .detail("reason", reason)
    }

    /// The report for a file that was asked for and can't be read: `SE0010`.
    pub fn unreadable(path: &std::path::Path, error: &LoadError) -> Self {
        let path = path.to_string_lossy();
        Draft::new(&codes::UNREADABLE_INPUT, format!("cannot read `{path}`: {error}"))
            .detail("path", &*path)
            .finish()
    }

    /// Turns it back into a draft, to add what a later stage knows.
    pub fn amend(self) -> Draft {
        Draft { fields: Arc::unwrap_or_clone(self.0), fault: None, in_bodies: Vec::new() }
    }
}

/// A range that a compiler worked out wrongly is its own fault, so this is an internal-error report.
impl From<crate::source::RangeError> for Diagnostic {
    fn from(error: crate::source::RangeError) -> Self {
        MapError::from(error).into()
    }
}

impl From<MapError> for Diagnostic {
    fn from(error: MapError) -> Self {
        Self::internal("the expansion could not be recorded", &error).finish()
    }
}

fn one_line(text: String) -> String {
    if !text.contains(['\n', '\r']) {
        return text;
    }
    text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<&str>>().join(" ")
}
