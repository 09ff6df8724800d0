use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use crate::diagnostic::{Diagnostic, Edit, Level, Patches, Severity, Suggestion};
use crate::source::{Position, PositionEncoding, Source, Span};

/// Turns diagnostics into the protocol's diagnostics and code actions.
///
/// ```
/// use spantrail::diagnostic::{Draft, Suggestion, codes};
/// use spantrail::lsp::Converter;
/// use spantrail::source::{PositionEncoding, Source};
///
/// let word = Source::new("q.sql", "😀 selct").span(5..10)?;
/// let fix = Suggestion::fix("write `select`", 1.0).replace_span(word.clone(), "select");
/// let diagnostic = Draft::new(&codes::EXTERNAL_ERROR, "unknown word").at(word).suggest(fix).finish();
///
/// let uri_of = |source: &Source| format!("file:///{}", source.name());
/// let converter = Converter::new(PositionEncoding::Utf16, &uri_of);
/// assert_eq!(converter.diagnostic(&diagnostic)["range"]["start"]["character"], 3);
/// assert_eq!(converter.code_actions(&diagnostic)[0]["edit"]["changes"]["file:///q.sql"][0]["newText"], "select");
/// # Ok::<(), spantrail::source::RangeError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Converter<'a> {
    encoding: PositionEncoding,
    uri_of: &'a dyn Fn(&Source) -> String,
}

impl std::fmt::Debug for Converter<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Converter").field("encoding", &self.encoding).finish_non_exhaustive()
    }
}

impl<'a> Converter<'a> {
    /// `uri_of` says what the client calls each source.
    pub fn new(encoding: PositionEncoding, uri_of: &'a dyn Fn(&Source) -> String) -> Self {
        Self { encoding, uri_of }
    }

    pub(super) fn range(self, span: &Span) -> Json {
        let position =
            |position: Position| json!({ "line": position.line() - 1, "character": position.column() - 1 });
        json!({ "start": position(span.start(self.encoding)), "end": position(span.end(self.encoding)) })
    }

    pub(super) fn location(self, span: &Span) -> Json {
        json!({ "uri": (self.uri_of)(span.source()), "range": self.range(span) })
    }

    pub(super) fn workspace_edit<'e>(self, edits: impl IntoIterator<Item = (&'e Span, &'e str)>) -> Json {
        let mut changes: BTreeMap<String, Vec<Json>> = BTreeMap::new();
        for (span, text) in edits.into_iter().collect::<indexmap::IndexSet<_>>() {
            changes
                .entry((self.uri_of)(span.source()))
                .or_default()
                .push(json!({ "range": self.range(span), "newText": text }));
        }
        json!({ "changes": changes })
    }

    /// A `Diagnostic`. Its spelling, reason and frames are its related information. The protocol
    /// needs a range, so one with no place gets the start of whichever file it is published for.
    pub fn diagnostic(self, diagnostic: &Diagnostic) -> Json {
        let nowhere =
            || json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 0, "character": 0 } });
        let unplaced = diagnostic
            .why()
            .iter()
            .filter(|step| step.span().is_none())
            .map(|step| format!("why: {}", step.message()))
            .chain(diagnostic.remarks())
            .filter_map(|message| Some((message, diagnostic.span()?)));
        let related = diagnostic
            .context()
            .into_iter()
            .chain(unplaced)
            .map(|(message, span)| json!({ "location": self.location(span), "message": message }));
        let severity = match diagnostic.severity() {
            Severity::Error => 1,
            Severity::Warning => 2,
            Severity::Note => 3,
        };
        json!({
            "range": diagnostic.span().map_or_else(nowhere, |span| self.range(span)),
            "severity": severity,
            "code": diagnostic.code(),
            "source": "spantrail",
            "message": diagnostic.message(),
            "relatedInformation": related.collect::<Json>(),
        })
    }

    /// A quick fix for each suggestion that has edits.
    pub fn code_actions(self, diagnostic: &Diagnostic) -> Vec<Json> {
        let action = |suggestion: &Suggestion| {
            json!({
                "title": suggestion.message(),
                "kind": "quickfix",
                "diagnostics": [self.diagnostic(diagnostic)],
                "isPreferred": suggestion.level() == Level::High,
                "edit": self.workspace_edit(suggestion.edits().iter().map(parts)),
            })
        };
        diagnostic
            .suggestions()
            .iter()
            .filter(|suggestion| !suggestion.edits().is_empty())
            .map(action)
            .collect()
    }

    /// One action that applies all the safe fixes, if there are any.
    pub fn fix_all<'d>(self, diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> Option<Json> {
        let mut patches = Patches::new();
        let fixes = diagnostics.into_iter().filter_map(Diagnostic::safe_fix).filter(|fix| patches.add(fix));
        let edits: Vec<(&Span, &str)> = fixes.flat_map(Suggestion::edits).map(parts).collect();
        (!edits.is_empty()).then(|| json!({ "title": "fix all that is safe to fix", "kind": "source.fixAll", "edit": self.workspace_edit(edits) }))
    }
}

fn parts(edit: &Edit) -> (&Span, &str) {
    (edit.span(), edit.replacement())
}
