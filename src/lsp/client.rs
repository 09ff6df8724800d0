//! What the client has said that it understands.

use gen_lsp_types as lsp;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use crate::source::PositionEncoding;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Abilities {
    pub(super) markdown: bool,
    pub(super) nested_symbols: bool,
    pub(super) related_information: bool,
    pub(super) unnecessary_tag: bool,
    pub(super) versioned_diagnostics: bool,
    pub(super) versioned_edits: bool,
    pub(super) apply_edits: bool,
    pub(super) action_literals: bool,
    pub(super) preferred_actions: bool,
    pub(super) resolve_edits: bool,
    pub(super) prepare_rename: bool,
    pub(super) watch_files: bool,
}

#[derive(Default)]
pub(super) struct Client {
    pub(super) can: Abilities,
    pub(super) encoding: PositionEncoding,
    pub(super) process: Option<u32>,
    /// The URIs of its folders.
    pub(super) folders: Vec<lsp::Uri>,
    // Each of these is `None` if it has named none.
    pub(super) outline_kinds: Option<Vec<lsp::SymbolKind>>,
    pub(super) search_kinds: Option<Vec<lsp::SymbolKind>>,
    pub(super) completion_kinds: Option<Vec<lsp::CompletionItemKind>>,
    pub(super) token_types: Option<Vec<String>>,
}

pub(super) const ENCODINGS: [(lsp::PositionEncodingKind, PositionEncoding); 3] = [
    (lsp::PositionEncodingKind::UTF8, PositionEncoding::Utf8),
    (lsp::PositionEncodingKind::UTF16, PositionEncoding::Utf16),
    (lsp::PositionEncodingKind::UTF32, PositionEncoding::Utf32),
];

/// Each part is read by itself, so that one that is malformed costs only its own features.
fn part<T: DeserializeOwned + Default>(params: &Json, pointer: &str) -> T {
    params.pointer(pointer).and_then(|part| T::deserialize(part).ok()).unwrap_or_default()
}

impl Client {
    /// Reads the parameters of `initialize`.
    pub(super) fn new(params: &Json) -> Self {
        let general: lsp::GeneralClientCapabilities = part(params, "/capabilities/general");
        let edits: lsp::WorkspaceEditClientCapabilities =
            part(params, "/capabilities/workspace/workspaceEdit");
        let search: lsp::WorkspaceSymbolClientCapabilities = part(params, "/capabilities/workspace/symbol");
        let watching: lsp::DidChangeWatchedFilesClientCapabilities =
            part(params, "/capabilities/workspace/didChangeWatchedFiles");
        let text = params.pointer("/capabilities/textDocument").unwrap_or(&Json::Null);
        let hover: lsp::HoverClientCapabilities = part(text, "/hover");
        let outline: lsp::DocumentSymbolClientCapabilities = part(text, "/documentSymbol");
        let published: lsp::PublishDiagnosticsClientCapabilities = part(text, "/publishDiagnostics");
        let actions: lsp::CodeActionClientCapabilities = part(text, "/codeAction");
        let rename: lsp::RenameClientCapabilities = part(text, "/rename");
        let completion: lsp::ClientCompletionItemOptionsKind = part(text, "/completion/completionItemKind");
        let tokens: Option<lsp::SemanticTokensClientCapabilities> = part(text, "/semanticTokens");

        let is_known = |format: &lsp::MarkupKind| !matches!(format, lsp::MarkupKind::Custom(_));
        let diagnostics = published.diagnostics_capabilities;
        let can = Abilities {
            markdown: hover.content_format.into_iter().flatten().find(is_known)
                == Some(lsp::MarkupKind::Markdown),
            nested_symbols: outline.hierarchical_document_symbol_support == Some(true),
            related_information: diagnostics.related_information == Some(true),
            unnecessary_tag: diagnostics
                .tag_support
                .is_some_and(|tags| tags.value_set.contains(&lsp::DiagnosticTag::Unnecessary)),
            versioned_diagnostics: published.version_support == Some(true),
            versioned_edits: edits.document_changes == Some(true),
            apply_edits: part(params, "/capabilities/workspace/applyEdit"),
            action_literals: actions.code_action_literal_support.is_some(),
            preferred_actions: actions.is_preferred_support == Some(true),
            resolve_edits: actions.data_support == Some(true)
                && actions
                    .resolve_support
                    .is_some_and(|support| support.properties.iter().any(|name| name == "edit")),
            prepare_rename: rename.prepare_support == Some(true),
            watch_files: watching.dynamic_registration == Some(true),
        };
        let known =
            |offered: lsp::PositionEncodingKind| ENCODINGS.into_iter().find(|(kind, _)| *kind == offered);
        let encoding = general.position_encodings.into_iter().flatten().find_map(known);
        let folders: Vec<lsp::WorkspaceFolder> = part(params, "/workspaceFolders");
        let root: Option<lsp::Uri> = part(params, "/rootUri");
        Self {
            can,
            encoding: encoding.map_or(PositionEncoding::Utf16, |(_, encoding)| encoding),
            process: part(params, "/processId"),
            folders: folders.into_iter().map(|folder| folder.uri).chain(root).collect(),
            outline_kinds: outline.symbol_kind.and_then(|kinds| kinds.value_set),
            search_kinds: search.symbol_kind.and_then(|kinds| kinds.value_set),
            completion_kinds: completion.value_set,
            token_types: tokens.map(|tokens| tokens.token_types),
        }
    }
}
