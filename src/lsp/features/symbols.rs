//! A file's outline, and the search for a symbol.

use std::collections::HashSet;
use std::path::PathBuf;

use gen_lsp_types as lsp;

use super::{Answer, File, Query, kinds};
use crate::language::{Symbol, SymbolKind, has_letters};
use crate::lsp::documents::name_of;

const MAX_SEARCH_RESULTS: usize = 1000;

fn macros(file: &File<'_>) -> Answer<Vec<Symbol>> {
    let outline = file.ask_map(|document| document.outline())?.into_iter();
    Ok(outline.map(|(name, at, whole)| Symbol::new(name, SymbolKind::Macro).at(at, whole)).collect())
}

fn nested(query: Query<'_>, symbols: &[Symbol]) -> Vec<lsp::DocumentSymbol> {
    let depth = symbols.first().map_or(0, |first| first.depth);
    let entry = |group: &[Symbol]| {
        let (symbol, inner) = group.split_first()?;
        let (name, whole) = symbol.place.as_ref()?;
        #[expect(deprecated, reason = "the type has no default")]
        Some(lsp::DocumentSymbol {
            name: symbol.name.clone(),
            detail: symbol.detail.clone(),
            kind: kinds::outline(symbol.kind, query.session.client.outline_kinds.as_deref()),
            tags: None,
            deprecated: None,
            range: query.converter.range(whole),
            selection_range: query.converter.range(name),
            children: Some(nested(query, inner)),
        })
    };
    symbols.chunk_by(|_, next| next.depth > depth).filter_map(entry).collect()
}

fn flat(
    query: Query<'_>,
    symbols: &[Symbol],
    declared: Option<&[lsp::SymbolKind]>,
) -> Vec<lsp::SymbolInformation> {
    let entry = |symbol: &Symbol| {
        let (name, kind) = (symbol.name.clone(), kinds::outline(symbol.kind, declared));
        #[expect(deprecated, reason = "the type has no default")]
        Some(lsp::SymbolInformation {
            deprecated: None,
            location: query.converter.location(&symbol.place.as_ref()?.0),
            base_symbol_information: lsp::BaseSymbolInformation {
                name,
                kind,
                tags: None,
                container_name: None,
            },
        })
    };
    symbols.iter().filter_map(entry).collect()
}

pub(super) fn outline(
    query: Query<'_>,
    params: lsp::DocumentSymbolParams,
) -> Answer<lsp::DocumentSymbolResponse> {
    let (file, client) = (query.file(&params.text_document)?, &query.session.client);
    let symbols = file
        .ask(|semantics, context, source| semantics.symbols(context, source))
        .map_or_else(|| macros(&file), Ok)?;
    let declared = client.outline_kinds.as_deref();
    Ok(match client.can.nested_symbols {
        true => lsp::DocumentSymbolResponse::DocumentSymbolList(nested(query, &symbols)),
        false => lsp::DocumentSymbolResponse::SymbolInformationList(flat(query, &symbols, declared)),
    })
}

pub(super) fn search(
    query: Query<'_>,
    params: lsp::WorkspaceSymbolParams,
) -> Answer<lsp::WorkspaceSymbolResponse> {
    let (session, mut symbols) = (query.session, Vec::new());
    let folders: Vec<PathBuf> = session.client.folders.iter().map(|uri| name_of(uri).into()).collect();
    for (index, language) in session.server.languages.iter().enumerate() {
        let open = || session.documents.buffers().iter().filter(|buffer| buffer.language == index);
        let files: Vec<PathBuf> = open().map(|buffer| buffer.source.name().into()).collect();
        let ask = |semantics: &dyn crate::language::Semantics| {
            semantics.search(&query.context, &files, &folders, &params.query)
        };
        if let Some(found) = language.semantics().and_then(ask) {
            symbols.extend(found);
            continue;
        }
        for buffer in open() {
            let defined = macros(&query.file(&lsp::TextDocumentIdentifier { uri: buffer.uri.clone() })?)?;
            symbols.extend(defined.into_iter().filter(|symbol| has_letters(&symbol.name, &params.query)));
        }
    }
    let mut seen = HashSet::new();
    symbols.retain(|symbol| seen.insert((symbol.name.clone(), symbol.place.clone())));
    symbols.truncate(MAX_SEARCH_RESULTS);
    let found = flat(query, &symbols, session.client.search_kinds.as_deref());
    Ok(lsp::WorkspaceSymbolResponse::SymbolInformationList(found))
}
