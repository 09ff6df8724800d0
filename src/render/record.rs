use std::ops::Range;

use serde_json::{Map, Value as Json, json};

use crate::diagnostic::{Diagnostic, Note, Suggestion, Value};
use crate::expand::Event;
use crate::provenance::{Expanded, Frame, Location};
use crate::source::{PositionEncoding, Span};

/// Makes the JSON records that [the manual](crate::manual::records) describes.
///
/// ```
/// use spantrail::diagnostic::{Draft, codes};
/// use spantrail::render::Records;
/// use spantrail::source::Source;
///
/// let source = Source::new("q.sql", "select nmae");
/// let diagnostic = Draft::new(&codes::EXTERNAL_ERROR, "no such column").at(source.span(7..11)).finish();
/// assert_eq!(Records::new().diagnostic(&diagnostic)["span"]["column"], 8);
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Records {
    pub(super) encoding: PositionEncoding,
    lines_around: Option<usize>,
}

/// Builds an object without copying its values, which `json!` would do at each level.
macro_rules! object {
    ($($key:literal: $value:expr),* $(,)?) => {
        Json::Object([$(($key.to_owned(), Json::from($value))),*].into_iter().collect())
    };
}
pub(super) use object;

fn value(value: &Value) -> Json {
    match value {
        Value::Bool(value) => json!(value),
        Value::Integer(value) => json!(value),
        Value::Text(value) => json!(value),
        Value::List(values) => values.iter().map(self::value).collect(),
    }
}

impl Records {
    /// The version of every record's schema.
    pub const VERSION: u32 = 1;

    /// Records that count offsets and columns in bytes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the unit of offsets and columns.
    pub fn encoding(self, encoding: PositionEncoding) -> Self {
        Self { encoding, ..self }
    }

    /// Gives each diagnostic the lines of its span and of its spelling, with so many more on either
    /// side, for a program that can't read the files.
    ///
    /// ```
    /// # use spantrail::{diagnostic::{Draft, codes}, render::Records, source::Source};
    /// let span = Source::new("q.sql", "one\ntwo\nthree\nfour").span(8..13);
    /// let record = Records::new().source_lines(1).diagnostic(&Draft::new(&codes::EXTERNAL_ERROR, "no").at(span).finish());
    /// assert_eq!(record["source"].to_string(), r#"[{"file":"q.sql","line":2,"lines":["two","three","four"]}]"#);
    /// ```
    pub fn source_lines(self, around: usize) -> Self {
        Self { lines_around: Some(around), ..self }
    }

    fn source(self, span: &Span, around: usize) -> Json {
        const MAX_SPANNED_LINES: usize = 100;
        let (source, first, last) =
            (span.source(), span.start(self.encoding).line(), span.end(self.encoding).line());
        let numbers =
            first.saturating_sub(around).max(1)..=last.min(first + MAX_SPANNED_LINES).saturating_add(around);
        let lines = numbers.clone().map_while(|number| source.lines().line(number));
        let lines: Json = lines.map(|bytes| Json::from(&source.text()[bytes])).collect();
        object! { "file": source.name(), "line": *numbers.start(), "lines": lines }
    }

    pub(super) fn span(self, span: &Span) -> Json {
        let (lines, start, end) = (span.source().lines(), span.start(self.encoding), span.end(self.encoding));
        object! {
            "file": span.source().name(),
            "start": lines.units(span.range().start, self.encoding),
            "end": lines.units(span.range().end, self.encoding),
            "line": start.line(),
            "column": start.column(),
            "end_line": end.line(),
            "end_column": end.column(),
        }
    }

    pub(super) fn frames<'a>(self, frames: impl IntoIterator<Item = &'a Frame>) -> Json {
        let frame = |frame: &Frame| {
            object! {
                "kind": frame.kind().as_str(),
                "name": frame.name(),
                "expansion": frame.id().to_string(),
                "call": self.span(frame.call()),
                "definition": frame.definition().map(|span| self.span(span)),
            }
        };
        frames.into_iter().map(frame).collect()
    }

    fn notes(self, notes: &[Note]) -> Json {
        notes
            .iter()
            .map(
                |note| object! { "message": note.message(), "span": note.span().map(|span| self.span(span)) },
            )
            .collect()
    }

    fn suggestion(self, suggestion: &Suggestion) -> Json {
        let edits = suggestion
            .edits()
            .iter()
            .map(|edit| object! { "span": self.span(edit.span()), "replacement": edit.replacement() });
        let operation = suggestion.operation().map(|operation| {
            object! { "op": operation.kind().as_str(), "address": operation.address(), "value": operation.value() }
        });
        object! {
            "kind": suggestion.kind().as_str(),
            "message": suggestion.message(),
            "confidence": suggestion.confidence(),
            "level": suggestion.level().as_str(),
            "edits": edits.collect::<Json>(),
            "operation": operation,
        }
    }

    pub(super) fn diagnostic_suggestions(self, diagnostic: &Diagnostic) -> Json {
        diagnostic.suggestions().iter().map(|suggestion| self.suggestion(suggestion)).collect()
    }

    /// The record of a trace's event. Of more than 32 frames it has the innermost 31 and the outermost,
    /// since the trace of a runaway macro would otherwise grow as the square of its depth.
    pub fn event(self, event: &Event) -> Json {
        const MAX_FRAMES: usize = 32;
        let (inner, outer) = event.frames().split_at(event.frames().len().min(MAX_FRAMES - 1));
        let node = event.node().map(|node| {
            let kind = if node.is_group() { "group" } else { "token" };
            object! { "file": node.span().source().name(), "kind": kind, "path": node.path(), "span": self.span(node.span()) }
        });
        object! {
            "event": event.kind().as_str(),
            "node": node,
            "expansion": event.call().id().to_string(),
            "macro": event.call().name(),
            "rule": event.rule(),
            "span": self.span(event.span()),
            "frames": self.frames(inner.iter().chain(outer.last())),
            "depth": event.frames().len(),
            "step": event.step(),
            "parameter": event.parameter(),
            "text": event.text(),
        }
    }

    /// A `spantrail.diagnostic` record.
    pub fn diagnostic(self, diagnostic: &Diagnostic) -> Json {
        let details: Map<String, Json> =
            diagnostic.details().map(|(name, detail)| (name.to_owned(), value(detail))).collect();
        let mut record = object! {
            "schema": "spantrail.diagnostic",
            "version": Self::VERSION,
            "code": diagnostic.code(),
            "name": diagnostic.entry().name(),
            "severity": diagnostic.severity().as_str(),
            "phase": diagnostic.phase().as_str(),
            "category": diagnostic.category().as_str(),
            "message": diagnostic.message(),
            "label": diagnostic.label(),
            "file": diagnostic.span().map(|span| span.source().name()),
            "span": diagnostic.span().map(|span| self.span(span)),
            "spelling": diagnostic.spelling().map(|span| self.span(span)),
            "address": diagnostic.address(),
            "related": self.notes(diagnostic.related()),
            "frames": self.frames(diagnostic.frames()),
            "why": self.notes(diagnostic.why()),
            "expected": diagnostic.expected().map(value),
            "found": diagnostic.found().map(value),
            "details": details,
            "suggestions": self.diagnostic_suggestions(diagnostic),
            "id": diagnostic.id().to_string(),
            "is_primary": diagnostic.caused_by().is_none(),
            "caused_by": diagnostic.caused_by().map(|id| id.to_string()),
            "causes": diagnostic.causes().iter().map(|cause| self.diagnostic(cause)).collect::<Json>(),
            "docs": diagnostic.entry().docs(),
        };
        if let Some(around) = self.lines_around {
            let spelling = diagnostic.spelling().filter(|&spelling| Some(spelling) != diagnostic.span());
            record["source"] =
                diagnostic.span().into_iter().chain(spelling).map(|span| self.source(span, around)).collect();
        }
        record
    }

    /// The record of where a byte range of a text came from, given its location.
    pub fn origin(self, text: &Expanded, bytes: Range<usize>, location: &Location) -> Json {
        object! {
            "text": text.text().get(bytes.clone()),
            "start": text.lines().units(bytes.start, self.encoding),
            "end": text.lines().units(bytes.end, self.encoding),
            "kind": location.kind().as_str(),
            "span": self.span(location.span()),
            "spelling": location.spelling().map(|span| self.span(span)),
            "frames": self.frames(location.frames()),
            "operands": location.operands().iter().map(|span| self.span(span)).collect::<Json>(),
        }
    }
}
