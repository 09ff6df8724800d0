//! Definitions, references and rename.

use gen_lsp_types as lsp;
use lsp_server::ErrorCode;

use super::Query;
use crate::language::{NO_RENAMING, Outcome};
use crate::lsp::transport::Refusal;
use crate::source::Span;

fn locations(query: Query<'_>, spans: &[Span]) -> Vec<lsp::Location> {
    let all = query
        .session
        .converting(|converter| Vec::from_iter(spans.iter().map(|span| converter.location(span))));
    // Two expansions may know one file by two names.
    let mut seen = std::collections::HashSet::new();
    all.into_iter().filter(|location| seen.insert(location.clone())).collect()
}

pub(super) fn definition(
    query: Query<'_>,
    params: lsp::DefinitionParams,
) -> Result<Option<lsp::DefinitionResponse>, Refusal> {
    let (file, offset) = query.cursor(&params.text_document_position_params)?;
    let mut spans = file.ask(|semantics, context, source| semantics.definitions(context, source, offset));
    if spans.is_empty() {
        spans = file.ask_map(|document| document.definitions(offset))?;
    }
    Ok(Some(lsp::DefinitionResponse::Definition(lsp::Definition::LocationList(locations(query, &spans)))))
}

pub(super) fn references(
    query: Query<'_>,
    params: lsp::ReferenceParams,
) -> Result<Option<Vec<lsp::Location>>, Refusal> {
    let (file, offset) = query.cursor(&params.text_document_position_params)?;
    let (with_declaration, limits) = (params.context.include_declaration, query.context.limits());
    let mut spans = file
        .ask(|semantics, context, source| semantics.references(context, source, offset, with_declaration));
    if spans.is_empty() {
        let mut others: Vec<Outcome> = Vec::new();
        for unit in query.session.units(usize::MAX, limits)? {
            others.extend(query.session.outcome(&unit, limits)?);
        }
        spans =
            file.ask_map(|document| document.references(offset, &Vec::from_iter(&others), with_declaration))?;
    }
    Ok(Some(locations(query, &spans)))
}

fn renamed(
    query: Query<'_>,
    at: &lsp::TextDocumentPositionParams,
    new_name: Option<&str>,
) -> Result<Vec<Span>, Refusal> {
    let (file, offset) = query.cursor(at)?;
    let answer =
        file.ask(|semantics, context, source| Some(semantics.rename(context, source, offset, new_name)));
    answer.unwrap_or_else(|| Err(NO_RENAMING.to_owned())).map_err(|reason| (ErrorCode::RequestFailed, reason))
}

pub(super) fn prepare_rename(
    query: Query<'_>,
    params: lsp::PrepareRenameParams,
) -> Result<Option<lsp::PrepareRenameResult>, Refusal> {
    let spans = renamed(query, &params.text_document_position_params, None)?;
    Ok(query.session.converting(|converter| {
        spans.first().map(|word| lsp::PrepareRenameResult::Range(converter.range(word)))
    }))
}

pub(super) fn rename(
    query: Query<'_>,
    params: lsp::RenameParams,
) -> Result<Option<lsp::WorkspaceEdit>, Refusal> {
    let spans = renamed(query, &params.text_document_position_params, Some(&params.new_name))?;
    let edits = spans.iter().map(|span| (span, params.new_name.as_str()));
    Ok(Some(query.session.converting(|converter| converter.workspace_edit(edits))))
}
