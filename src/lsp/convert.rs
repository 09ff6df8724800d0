use std::collections::{BTreeMap, HashSet};

use gen_lsp_types as lsp;
use serde_json::{Value as Json, json};

use super::client::Abilities;
use super::documents::mark_width;
use crate::diagnostic::{Diagnostic, Edit, Level, Patches, Severity, Suggestion};
use crate::source::{PositionEncoding, Source, Span};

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
    pub(super) encoding: PositionEncoding,
    pub(super) uri_of: &'a dyn Fn(&Source) -> String,
    /// The version of a source that the client has open.
    pub(super) version_of: &'a dyn Fn(&Source) -> Option<i32>,
    pub(super) can: Abilities,
    /// The server's name.
    pub(super) name: &'a str,
}

impl std::fmt::Debug for Converter<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Converter").field("encoding", &self.encoding).finish_non_exhaustive()
    }
}

impl<'a> Converter<'a> {
    /// `uri_of` says what the client calls each source.
    pub fn new(encoding: PositionEncoding, uri_of: &'a dyn Fn(&Source) -> String) -> Self {
        let can = Abilities { related_information: true, preferred_actions: true, ..Abilities::default() };
        Self { encoding, uri_of, version_of: &|_| None, can, name: "spantrail" }
    }

    /// A `Diagnostic`. Its spelling, reason and frames are its related information. The protocol
    /// needs a range, so one with no place gets the start of whichever file it is published for.
    pub fn diagnostic(self, diagnostic: &Diagnostic) -> Json {
        json!(self.finding(diagnostic))
    }

    /// A quick fix for each suggestion that has edits.
    pub fn code_actions(self, diagnostic: &Diagnostic) -> Vec<Json> {
        self.fixes(diagnostic).iter().map(in_order).collect()
    }

    /// One action that applies all the safe fixes, if there are any.
    pub fn fix_all<'d>(self, diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> Option<Json> {
        self.all_safe_fixes(diagnostics).as_ref().map(in_order)
    }

    pub(super) fn position(self, source: &Source, offset: usize) -> lsp::Position {
        let position = source.lines().position(offset, self.encoding);
        // An editor drops the byte-order mark of a file that it reads, but counts one that it has sent.
        let mark = Some(mark_width(source, self.encoding)).filter(|&width| {
            width > 0 && position.line() == 1 && offset > 0 && (self.version_of)(source).is_some()
        });
        let number = |count: usize| u32::try_from(count - 1).unwrap_or(u32::MAX);
        lsp::Position {
            line: number(position.line()),
            character: number(position.column() + mark.unwrap_or(0)),
        }
    }

    pub(super) fn range(self, span: &Span) -> lsp::Range {
        let [start, end] = [span.range().start, span.range().end].map(|at| self.position(span.source(), at));
        lsp::Range { start, end }
    }

    pub(super) fn location(self, span: &Span) -> lsp::Location {
        lsp::Location { uri: (self.uri_of)(span.source()).into(), range: self.range(span) }
    }

    pub(super) fn workspace_edit<'e>(
        self,
        edits: impl IntoIterator<Item = (&'e Span, &'e str)>,
    ) -> lsp::WorkspaceEdit {
        let mut files: BTreeMap<String, (Option<i32>, Vec<lsp::TextEdit>)> = BTreeMap::new();
        let mut seen = HashSet::new();
        for (span, text) in edits {
            let uri = (self.uri_of)(span.source());
            if seen.insert((uri.clone(), span.range(), text)) {
                let file = files.entry(uri).or_insert_with(|| ((self.version_of)(span.source()), Vec::new()));
                file.1.push(lsp::TextEdit { range: self.range(span), new_text: text.to_owned() });
            }
        }
        if !self.can.versioned_edits {
            let changes = files.into_iter().map(|(uri, (_, edits))| (uri.into(), edits));
            return lsp::WorkspaceEdit { changes: Some(changes.collect()), ..Default::default() };
        }
        let changes = files.into_iter().map(|(uri, (version, edits))| {
            let text_document_identifier = lsp::TextDocumentIdentifier { uri: uri.into() };
            lsp::DocumentChange::TextDocumentEdit(lsp::TextDocumentEdit {
                text_document: lsp::OptionalVersionedTextDocumentIdentifier {
                    version,
                    text_document_identifier,
                },
                edits: edits.into_iter().map(lsp::Edit::TextEdit).collect(),
            })
        });
        lsp::WorkspaceEdit { document_changes: Some(changes.collect()), ..Default::default() }
    }

    pub(super) fn finding(self, diagnostic: &Diagnostic) -> lsp::Diagnostic {
        let reasons = diagnostic.why().iter().filter(|step| step.span().is_none());
        let remarks: Vec<String> =
            reasons.map(|step| format!("why: {}", step.message())).chain(diagnostic.remarks()).collect();
        let unplaced = remarks.iter().filter_map(|remark| Some((remark.clone(), diagnostic.span()?)));
        let related = diagnostic.context().into_iter().chain(unplaced).map(|(message, span)| {
            lsp::DiagnosticRelatedInformation { location: self.location(span), message }
        });
        let mut message = diagnostic.message().to_owned();
        if !self.can.related_information {
            let placed = diagnostic.context().into_iter().map(|(note, span)| format!("{span}: {note}"));
            message.extend(placed.chain(remarks.iter().cloned()).map(|note| format!("\n{note}")));
        }
        let severity = match diagnostic.severity() {
            Severity::Error => lsp::DiagnosticSeverity::Error,
            Severity::Warning => lsp::DiagnosticSeverity::Warning,
            Severity::Note => lsp::DiagnosticSeverity::Information,
        };
        lsp::Diagnostic {
            range: diagnostic.span().map(|span| self.range(span)).unwrap_or_default(),
            severity: Some(severity),
            code: Some(lsp::Code::String(diagnostic.code().to_owned())),
            source: Some(self.name.to_owned()),
            message: lsp::Message::String(message),
            related_information: self.can.related_information.then(|| related.collect()),
            ..Default::default()
        }
    }

    pub(super) fn fixes(self, diagnostic: &Diagnostic) -> Vec<lsp::CodeAction> {
        let action = |suggestion: &Suggestion| lsp::CodeAction {
            title: suggestion.message().to_owned(),
            kind: Some(lsp::CodeActionKind::QuickFix),
            diagnostics: Some(vec![self.finding(diagnostic)]),
            is_preferred: self.can.preferred_actions.then(|| suggestion.level() == Level::High),
            edit: Some(self.workspace_edit(suggestion.edits().iter().map(parts))),
            ..Default::default()
        };
        diagnostic
            .suggestions()
            .iter()
            .filter(|suggestion| !suggestion.edits().is_empty())
            .map(action)
            .collect()
    }

    pub(super) fn all_safe_fixes<'d>(
        self,
        diagnostics: impl IntoIterator<Item = &'d Diagnostic>,
    ) -> Option<lsp::CodeAction> {
        let mut patches = Patches::new();
        let fixes = diagnostics.into_iter().filter_map(Diagnostic::safe_fix).filter(|fix| patches.add(fix));
        let edits: Vec<(&Span, &str)> = fixes.flat_map(Suggestion::edits).map(parts).collect();
        (!edits.is_empty()).then(|| lsp::CodeAction {
            title: "fix all that is safe to fix".to_owned(),
            kind: Some(lsp::CodeActionKind::SourceFixAll),
            edit: Some(self.workspace_edit(edits)),
            ..Default::default()
        })
    }
}

/// An edit's files are in a hash map, whose order would differ from run to run.
fn in_order(action: &lsp::CodeAction) -> Json {
    let mut json = json!(action);
    json["edit"].sort_all_objects();
    json
}

fn parts(edit: &Edit) -> (&Span, &str) {
    (edit.span(), edit.replacement())
}
