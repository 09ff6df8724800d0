//! Definitions, references and rename.

use gen_lsp_types as lsp;
use lsp_server::ErrorCode;

use super::{Answer, Query};
use crate::language::{NO_RENAMING, Outcome};
use crate::source::Span;

fn locations(query: Query<'_>, spans: &[Span]) -> Vec<lsp::Location> {
    // Two expansions may know one file by two names.
    let mut seen = std::collections::HashSet::new();
    spans
        .iter()
        .map(|span| query.converter.location(span))
        .filter(|location| seen.insert(location.clone()))
        .collect()
}

pub(super) fn definition(query: Query<'_>, params: lsp::DefinitionParams) -> Answer<lsp::DefinitionResponse> {
    let (file, offset) = query.cursor(&params.text_document_position_params)?;
    let mut spans = file.ask(|semantics, context, source| semantics.definitions(context, source, offset));
    if spans.is_empty() {
        spans = file.ask_map(|document| document.definitions(offset))?;
    }
    Ok(lsp::DefinitionResponse::Definition(lsp::Definition::LocationList(locations(query, &spans))))
}

pub(super) fn references(query: Query<'_>, params: lsp::ReferenceParams) -> Answer<Vec<lsp::Location>> {
    let (file, offset) = query.cursor(&params.text_document_position_params)?;
    let (with_declaration, limits) = (params.context.include_declaration, query.context.limits());
    let mut spans = file
        .ask(|semantics, context, source| semantics.references(context, source, offset, with_declaration));
    if spans.is_empty() {
        let mut others: Vec<Outcome> = Vec::new();
        for unit in query.session.units(usize::MAX, limits)? {
            others.extend(query.session.outcome(&unit, limits)?);
        }
        spans = file.ask_map(|document| document.references(offset, &others, with_declaration))?;
    }
    Ok(locations(query, &spans))
}

fn renamed(
    query: Query<'_>,
    at: &lsp::TextDocumentPositionParams,
    new_name: Option<&str>,
) -> Answer<Vec<Span>> {
    let (file, offset) = query.cursor(at)?;
    let answer =
        file.ask(|semantics, context, source| Some(semantics.rename(context, source, offset, new_name)));
    answer.unwrap_or_else(|| Err(NO_RENAMING.to_owned())).map_err(|reason| (ErrorCode::RequestFailed, reason))
}

pub(super) fn prepare_rename(
    query: Query<'_>,
    params: lsp::PrepareRenameParams,
) -> Answer<Option<lsp::PrepareRenameResult>> {
    let spans = renamed(query, &params.text_document_position_params, None)?;
    Ok(spans.first().map(|word| lsp::PrepareRenameResult::Range(query.converter.range(word))))
}

pub(super) fn rename(query: Query<'_>, params: lsp::RenameParams) -> Answer<lsp::WorkspaceEdit> {
    let spans = renamed(query, &params.text_document_position_params, Some(&params.new_name))?;
    Ok(query.converter.workspace_edit(spans.iter().map(|span| (span, params.new_name.as_str()))))
}
