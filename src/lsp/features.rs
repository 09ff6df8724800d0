//! The requests about code.

use std::path::PathBuf;

use lsp_server::ErrorCode;
use serde_json::{Value as Json, json};

use super::Converter;
use super::argon::{Refusal, Server};
use super::documents::name_of;
use crate::argon::ide::{DefKind, Document, Highlight, Offer, Symbol};
use crate::diagnostic::Diagnostic;
use crate::source::{PositionEncoding, Source, Span};

/// Takes `{textDocument, position}`, and returns and shows all that the call there expands to.
const EXPAND_COMMAND: &str = "spantrail.expandMacro";

const TOKEN_TYPES: &[&str] = &[
    "namespace",
    "interface",
    "class",
    "struct",
    "enum",
    "enumMember",
    "property",
    "function",
    "macro",
    "type",
    "variable",
    "keyword",
    "comment",
    "string",
    "number",
];

const MAX_SEARCH_RESULTS: usize = 1000;

pub(super) fn capabilities(encoding: &str) -> Json {
    json!({
        "positionEncoding": encoding,
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "hoverProvider": true,
        "completionProvider": { "triggerCharacters": [":", "."] },
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix", "source.fixAll", "source"] },
        "executeCommandProvider": { "commands": [EXPAND_COMMAND] },
        "semanticTokensProvider": { "legend": { "tokenTypes": TOKEN_TYPES, "tokenModifiers": ["declaration"] }, "full": true },
    })
}

/// The protocol's token type, `SymbolKind` and `CompletionItemKind`.
fn kinds(kind: DefKind) -> (&'static str, u32, u32) {
    match kind {
        DefKind::FileModule | DefKind::Module(_) => ("namespace", 2, 9),
        DefKind::Metatype | DefKind::Metarel => ("interface", 11, 8),
        DefKind::Concept | DefKind::Relation | DefKind::Unchecked => ("class", 5, 7),
        DefKind::Struct => ("struct", 23, 22),
        DefKind::Enum | DefKind::Metaxis => ("enum", 10, 13),
        DefKind::Variant | DefKind::AxisValue => ("enumMember", 22, 20),
        DefKind::Member => ("property", 8, 5),
        DefKind::Function | DefKind::Derive | DefKind::Check | DefKind::BuiltIn => ("function", 12, 3),
        DefKind::Macro => ("macro", 12, 3),
        DefKind::BasicType => ("type", 23, 22),
    }
}

fn nested(converter: Converter<'_>, symbols: &[Symbol]) -> Json {
    let depth = symbols.first().map_or(0, |first| first.depth);
    let entry = |group: &[Symbol]| {
        let Symbol { name, kind, name_span, whole, .. } = &group[0];
        let (range, selection) = (converter.range(whole), converter.range(name_span));
        json!({ "name": name, "detail": kind.noun(), "kind": kinds(*kind).1, "range": range, "selectionRange": selection, "children": nested(converter, &group[1..]) })
    };
    symbols.chunk_by(|_, next| next.depth > depth).map(entry).collect()
}

/// Five numbers for each token, relative to the one before. A token of several lines is one for each.
fn semantic_tokens(document: &Document, encoding: PositionEncoding) -> Json {
    let (lines, mut data, mut previous) = (document.source().lines(), Vec::new(), (1, 1));
    for (bytes, highlight, declares) in document.highlights() {
        let name = match highlight {
            Highlight::Def(kind) => kinds(kind).0,
            Highlight::Local => "variable",
            Highlight::Keyword => "keyword",
            Highlight::Comment => "comment",
            Highlight::String => "string",
            Highlight::Number => "number",
        };
        let token_type = TOKEN_TYPES.iter().position(|known| *known == name).unwrap_or(0);
        let numbers =
            lines.position(bytes.start, encoding).line()..=lines.position(bytes.end, encoding).line();
        for part in numbers
            .filter_map(|line| lines.line(line))
            .map(|line| line.start.max(bytes.start)..line.end.min(bytes.end))
            .filter(|part| !part.is_empty())
        {
            let [start, end] = [part.start, part.end].map(|offset| lines.position(offset, encoding));
            let column = start.column() - if start.line() == previous.0 { previous.1 } else { 1 };
            data.extend([
                start.line() - previous.0,
                column,
                end.column() - start.column(),
                token_type,
                usize::from(declares),
            ]);
            previous = (start.line(), start.column());
        }
    }
    json!({ "data": data })
}

fn invalid(what: &str) -> Refusal {
    (ErrorCode::InvalidParams, format!("the request has no usable {what}"))
}

impl Server<'_> {
    fn document(&self, params: &Json) -> Result<Document, Refusal> {
        let uri = params["textDocument"]["uri"].as_str().ok_or_else(|| invalid("`textDocument`"))?;
        self.workspace
            .document(name_of(uri).as_ref())
            .ok_or_else(|| (ErrorCode::InvalidParams, format!("`{uri}` is not open, and can't be read")))
    }

    fn cursor(&self, params: &Json) -> Result<(Document, usize), Refusal> {
        let document = self.document(params)?;
        let offset = self
            .documents
            .offset(document.source(), &params["position"])
            .ok_or_else(|| invalid("`position`"))?;
        Ok((document, offset))
    }

    pub(super) fn feature(&mut self, method: &str, params: &Json) -> Result<Json, Refusal> {
        match method {
            "textDocument/codeAction" => return self.code_actions(params),
            "workspace/executeCommand" => return self.execute(params),
            _ => {}
        }
        let uri_of = |source: &Source| self.documents.uri_of(source);
        let converter = Converter::new(self.documents.encoding, &uri_of);
        let locations =
            |spans: Vec<Span>| spans.iter().map(|span| converter.location(span)).collect::<Json>();
        let renamed = |new_name: Option<&str>| {
            self.cursor(params).and_then(|(document, at)| {
                document.rename(at, new_name).map_err(|reason| (ErrorCode::RequestFailed, reason))
            })
        };
        Ok(match method {
            "textDocument/hover" => {
                let hover = self.cursor(params).map(|(document, at)| document.hover(at))?;
                hover.map_or(Json::Null, |(span, text)| json!({ "contents": { "kind": "markdown", "value": text }, "range": converter.range(&span) }))
            }
            "textDocument/definition" => {
                locations(self.cursor(params).map(|(document, at)| document.definitions(at))?)
            }
            "textDocument/references" => locations(self.cursor(params).map(|(document, at)| {
                document.references(at, params["context"]["includeDeclaration"] != false)
            })?),
            "textDocument/prepareRename" => converter.range(&renamed(None)?[0]),
            "textDocument/rename" => {
                let new_name = params["newName"].as_str().ok_or_else(|| invalid("`newName`"))?;
                converter.workspace_edit(renamed(Some(new_name))?.iter().map(|span| (span, new_name)))
            }
            "textDocument/completion" => {
                let kind = |offer: Offer| match offer {
                    Offer::Def(kind) => kinds(kind).2,
                    Offer::Local => 6,
                    Offer::Keyword => 14,
                };
                let offers = self.cursor(params).map(|(document, at)| document.completions(at))?;
                offers.into_iter().map(|(name, offer, detail)| json!({ "label": name, "kind": kind(offer), "detail": detail.unwrap_or_default() })).collect()
            }
            "textDocument/documentSymbol" => nested(converter, &self.document(params)?.symbols()),
            "textDocument/semanticTokens/full" => {
                semantic_tokens(&self.document(params)?, self.documents.encoding)
            }
            "workspace/symbol" => {
                let query = params["query"].as_str().ok_or_else(|| invalid("`query`"))?;
                let paths = self
                    .documents
                    .open
                    .keys()
                    .map(PathBuf::from)
                    .chain(self.folders.iter().flat_map(|folder| self.workspace.tops_under(folder)));
                let (mut packages, mut seen) =
                    (rustc_hash::FxHashSet::default(), rustc_hash::FxHashSet::default());
                let documents = paths
                    .filter_map(|path| self.workspace.document(&path))
                    .filter(|document| packages.insert(document.tops()));
                let symbols = documents
                    .flat_map(|document| document.search(query))
                    .filter(|symbol| seen.insert((symbol.name.clone(), symbol.name_span.clone())));
                symbols.take(MAX_SEARCH_RESULTS).map(|symbol| json!({ "name": symbol.name, "kind": kinds(symbol.kind).1, "location": converter.location(&symbol.name_span) })).collect()
            }
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        })
    }

    fn code_actions(&mut self, params: &Json) -> Result<Json, Refusal> {
        let document = self.document(params)?;
        let [start, end] =
            ["start", "end"].map(|end| self.documents.offset(document.source(), &params["range"][end]));
        let (start, end) = start.zip(end).ok_or_else(|| invalid("`range`"))?;
        let diagnostics: Vec<Diagnostic> =
            self.diagnostics().get(document.source().name()).cloned().unwrap_or_default();
        let uri_of = |source: &Source| self.documents.uri_of(source);
        let converter = Converter::new(self.documents.encoding, &uri_of);

        // A cursor can't always stand on a line's end, where a missing `;` is, so the whole line counts.
        let line = |offset: usize| document.source().lines().position(offset, PositionEncoding::Utf8).line();
        let is_near =
            |span: &Span| line(span.range().start) <= line(end) && line(start) <= line(span.range().end);
        let is_touched = |span: &Span| span.range().start <= end && start <= span.range().end;
        let mut near: Vec<&Diagnostic> =
            diagnostics.iter().filter(|diagnostic| diagnostic.span().is_some_and(is_near)).collect();
        near.sort_by_key(|diagnostic| !diagnostic.span().is_some_and(is_touched));
        let mut actions: Vec<Json> = near
            .into_iter()
            .flat_map(|diagnostic| converter.code_actions(diagnostic))
            .chain(converter.fix_all(&diagnostics))
            .collect();
        if document.is_on_macro_name(start) {
            let (title, at) = (
                "show this call's whole expansion",
                json!({ "textDocument": params["textDocument"], "position": params["range"]["start"] }),
            );
            actions.push(json!({ "title": title, "kind": "source", "command": { "title": title, "command": EXPAND_COMMAND, "arguments": [at] } }));
        }
        if let Some(only) = params["context"]["only"].as_array() {
            actions.retain(|action| {
                only.iter().filter_map(Json::as_str).any(|kind| {
                    action["kind"]
                        .as_str()
                        .is_some_and(|own| own.starts_with(kind) || kind == format!("{own}.spantrail"))
                })
            });
        }
        Ok(actions.into())
    }

    fn execute(&mut self, params: &Json) -> Result<Json, Refusal> {
        if params["command"] != EXPAND_COMMAND {
            return Err(invalid("`command`"));
        }
        let text = self.cursor(&params["arguments"][0]).map(|(document, at)| document.expand_call(at))?;
        let text = text.ok_or_else(|| {
            (ErrorCode::RequestFailed, "there is no macro call here that expands".to_owned())
        })?;
        let shown = self.notify(
            "window/showMessage",
            json!({ "type": 3, "message": format!("// Generated text\n{text}") }),
        );
        shown.map(|()| text.into()).map_err(|error| (ErrorCode::InternalError, error.to_string()))
    }
}
