//! A run as a SARIF 2.1.0 log, in the form that GitHub code scanning takes.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use super::Records;
use super::line_hash::line_hashes;
use super::record::object;
use crate::diagnostic::{Category, Code, Diagnostic, Phase, Suggestion, Value};
use crate::source::{PositionEncoding, Source, Span, fold_dots, is_virtual, uri};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// GitHub's limits.
const MAX_DESCRIPTION: usize = 1024;
const MAX_LOCATIONS: usize = 1000;

/// The URI of a file. A name such as `<command line>` has none, but standard input stands for a file.
fn file_uri(name: &str) -> Option<String> {
    match name {
        "<stdin>" => Some("stdin".to_owned()),
        _ if name.is_empty() || is_virtual(name) => None,
        _ => Some(uri::from_path(
            fold_dots(name.as_ref()).to_str().filter(|path| !path.is_empty()).unwrap_or("."),
        )),
    }
}

/// In SARIF, `{0}` is a placeholder (3.11.5) and `[text](target)` is a link (3.11.6).
fn message(text: &str) -> Json {
    json!({ "text": text.replace('{', "{{").replace('}', "}}").replace("](", "\\](") })
}

fn location(uri: &str, region: &Json) -> Json {
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": region } })
}

fn rule(id: &str, code: &Code) -> Json {
    let text = if code.explanation().is_empty() { code.name() } else { code.explanation() };
    let description = |text: &str| {
        let mut description = message(text);
        let whole = description["text"].as_str().unwrap_or_default();
        if whole.len() > MAX_DESCRIPTION {
            let cut = &whole[..whole.floor_char_boundary(MAX_DESCRIPTION - '…'.len_utf8())];
            description["text"] = format!("{}…", cut.trim_end_matches(['{', '}'])).into();
        }
        description
    };
    object! {
        "id": id,
        "name": code.name(),
        "shortDescription": description(text.find(". ").map_or(text, |end| &text[..=end])),
        "fullDescription": description(text),
        "help": message(text),
        "defaultConfiguration": object! { "level": code.severity().as_str() },
    }
}

struct Writer<'a> {
    unit: PositionEncoding,
    /// Where a diagnostic goes that names no file.
    home: String,
    hashes: BTreeMap<&'a str, Vec<(u64, usize)>>,
}

impl<'a> Writer<'a> {
    fn region(&self, span: &Span) -> Json {
        let (start, end) = (span.start(self.unit), span.end(self.unit));
        object! { "startLine": start.line(), "startColumn": start.column(), "endLine": end.line(), "endColumn": end.column() }
    }

    fn location(&self, span: &Span) -> Option<Json> {
        Some(location(&file_uri(span.source().name())?, &self.region(span)))
    }

    /// A place that has no URI, in words.
    fn spelled_out(&self, span: &Span) -> String {
        format!("{}:{}", span.source().name(), span.start(self.unit))
    }

    fn fix(&self, suggestion: &Suggestion) -> Option<Json> {
        let mut files: BTreeMap<String, Vec<Json>> = BTreeMap::new();
        for edit in suggestion.edits() {
            let replacement = json!({ "deletedRegion": self.region(edit.span()), "insertedContent": { "text": edit.replacement() } });
            files.entry(file_uri(edit.span().source().name())?).or_default().push(replacement);
        }
        let changes: Vec<Json> = files.into_iter().map(|(uri, replacements)| json!({ "artifactLocation": { "uri": uri }, "replacements": replacements })).collect();
        (!changes.is_empty()).then(|| json!({ "description": message(suggestion.message()), "artifactChanges": changes, "properties": { "confidence": suggestion.confidence() } }))
    }

    fn fingerprint(&mut self, source: &'a Source, line: usize) -> Option<String> {
        let hashes = self.hashes.entry(source.name()).or_insert_with(|| line_hashes(source.text()));
        hashes.get(line - 1).map(|(hash, count)| format!("{hash:x}:{count}"))
    }

    fn result(&mut self, diagnostic: &'a Diagnostic, rule_index: usize) -> Json {
        let mut lines: Vec<String> =
            std::iter::once(diagnostic.message().to_owned()).chain(diagnostic.remarks()).collect();
        let unplaced = diagnostic.related().iter().chain(diagnostic.why()).filter(|it| it.span().is_none());
        lines.extend(unplaced.map(|note| note.message().to_owned()));
        let mut related = Vec::new();
        for (text, span) in diagnostic.context().into_iter().take(MAX_LOCATIONS - 1) {
            if let Some(mut place) = self.location(span) {
                (place["id"], place["message"]) = (related.len().into(), message(&text));
                related.push(place);
            } else {
                lines.push(format!("{}: {text}", self.spelled_out(span)));
            }
        }

        // GitHub refuses the whole log if one result has no location.
        let own = diagnostic.span().and_then(|span| Some((span, self.location(span)?)));
        let is_approximate = own.is_none() || diagnostic.location().is_some_and(|at| at.is_approximate());
        lines.extend(match (&own, diagnostic.span()) {
            (Some(_), _) => is_approximate.then(|| "this position is approximate".to_owned()),
            (None, Some(span)) => Some(format!("this is at {}, which is no file", self.spelled_out(span))),
            (None, None) => Some("this has no position of its own".to_owned()),
        });
        let fingerprint = own
            .as_ref()
            .and_then(|(span, _)| self.fingerprint(span.source(), span.start(self.unit).line()))
            .unwrap_or_else(|| format!("{}:1", diagnostic.id()));
        let place = own.map(|(_, place)| place).unwrap_or_else(|| {
            let named = match diagnostic.detail("path") {
                Some(Value::Text(path)) if diagnostic.category() == Category::Usage => file_uri(path),
                _ => None,
            };
            let start = json!({ "startLine": 1, "startColumn": 1, "endLine": 1, "endColumn": 1 });
            location(named.as_ref().unwrap_or(&self.home), &start)
        });

        let mut fixes: Vec<Json> = Vec::new();
        for fix in diagnostic.suggestions().iter().filter_map(|suggestion| self.fix(suggestion)) {
            if !fixes.contains(&fix) {
                fixes.push(fix);
            }
        }
        let mut properties = json!({ "id": diagnostic.id().to_string(), "causedBy": diagnostic.caused_by().map(|id| id.to_string()), "address": diagnostic.address() });
        if is_approximate {
            properties["approximate"] = true.into();
        }
        object! {
            "ruleId": diagnostic.code(),
            "ruleIndex": rule_index,
            "level": diagnostic.severity().as_str(),
            "message": message(&lines.join("\n")),
            "locations": vec![place],
            "partialFingerprints": object! { "primaryLocationLineHash": fingerprint },
            "relatedLocations": related,
            "fixes": fixes,
            "properties": properties,
        }
    }
}

impl Records {
    /// A SARIF 2.1.0 log of a tool's run. The standard can't count bytes, so its columns are UTF-16
    /// units unless the [encoding](Self::encoding) is `Utf32`. A diagnostic that is in no file is put
    /// at `.`, and marked as approximate.
    pub fn sarif(self, tool: &str, version: &str, diagnostics: &[Diagnostic]) -> Json {
        self.sarif_about(&[], tool, version, diagnostics)
    }

    /// Puts a diagnostic that is in no file at the start of the first of `inputs`.
    pub(crate) fn sarif_about(
        self,
        inputs: &[String],
        tool: &str,
        version: &str,
        diagnostics: &[Diagnostic],
    ) -> Json {
        let (unit, column_kind) = match self.encoding {
            PositionEncoding::Utf8 | PositionEncoding::Utf16 => (PositionEncoding::Utf16, "utf16CodeUnits"),
            PositionEncoding::Utf32 => (PositionEncoding::Utf32, "unicodeCodePoints"),
        };
        let rules: BTreeMap<&str, &Code> =
            diagnostics.iter().map(|diagnostic| (diagnostic.code(), diagnostic.entry())).collect();
        let ids: Vec<&str> = rules.keys().copied().collect();
        let home = inputs.iter().find_map(|name| file_uri(name)).unwrap_or_else(|| ".".to_owned());
        let mut writer = Writer { unit, home, hashes: BTreeMap::new() };
        let results = diagnostics
            .iter()
            .map(|diagnostic| writer.result(diagnostic, ids.partition_point(|&id| id < diagnostic.code())));
        let has_failed = diagnostics.iter().any(|it| {
            matches!((it.category(), it.phase()), (Category::Internal, _) | (Category::Usage, Phase::Load))
        });
        let rules: Json = rules.iter().map(|(id, code)| rule(id, code)).collect();
        let run = object! {
            "tool": object! { "driver": object! { "name": tool, "version": version, "rules": rules } },
            "invocations": vec![object! { "executionSuccessful": !has_failed }],
            "columnKind": column_kind,
            "results": results.collect::<Json>(),
        };
        object! { "$schema": SCHEMA, "version": "2.1.0", "runs": vec![run] }
    }
}
