//! The requests about code. Each asks the language's semantics first, and then the map.

mod actions;
mod commands;
mod completion;
mod hover;
mod kinds;
mod navigation;
mod symbols;
mod tokens;

use gen_lsp_types as lsp;
use lsp_server::ErrorCode;
use serde_json::{Value as Json, json};

use super::Converter;
use super::client::ENCODINGS;
use super::documents::{self, name_of};
use super::session::Session;
use super::transport::{Refusal, asks, parse};
use crate::expand::{Limit, Limits};
use crate::language::editor::Document;
use crate::language::{Context, Language, Semantics};
use crate::source::{Loader, Source};

type Answer<T> = Result<T, Refusal>;

/// One request's view of the server.
#[derive(Clone, Copy)]
struct Query<'a> {
    session: &'a Session,
    context: Context<'a>,
    converter: Converter<'a>,
}

/// The file that a request is about.
struct File<'a> {
    query: Query<'a>,
    language: &'a dyn Language,
    source: Source,
    is_open: bool,
}

impl<'a> Query<'a> {
    fn file(self, document: &lsp::TextDocumentIdentifier) -> Answer<File<'a>> {
        let name = name_of(&document.uri);
        let (source, index, is_open) = match self.session.documents.buffer(&name) {
            Some(buffer) => (Ok(buffer.source.clone()), buffer.language, true),
            None => {
                let read =
                    Loader::load(&self.context, name.as_ref(), self.context.limits().get(Limit::FileSize));
                (read, self.session.language_of(&name, ""), false)
            }
        };
        let source = source.map_err(|error| {
            (ErrorCode::InvalidParams, format!("`{}` is not open, and can't be read: {error}", document.uri))
        })?;
        Ok(File { query: self, language: &*self.session.server.languages[index], source, is_open })
    }

    fn cursor(self, at: &lsp::TextDocumentPositionParams) -> Answer<(File<'a>, usize)> {
        let file = self.file(&at.text_document)?;
        let offset = file.offset(at.position);
        Ok((file, offset))
    }
}

impl File<'_> {
    fn offset(&self, mut position: lsp::Position) -> usize {
        let encoding = self.query.session.client.encoding;
        // The client has not seen the byte-order mark of a file that it has not sent.
        if !self.is_open && position.line == 0 {
            position.character =
                position.character.saturating_add(documents::mark_width(&self.source, encoding) as u32);
        }
        documents::offset(&self.source, position, encoding)
    }

    /// Asks the language, if it has semantics.
    fn ask<T: Default>(&self, question: impl FnOnce(&dyn Semantics, &Context<'_>, &Source) -> T) -> T {
        let answer = |semantics| question(semantics, &self.query.context, &self.source);
        self.language.semantics().map(answer).unwrap_or_default()
    }

    /// Asks the map, if the file can be expanded.
    fn ask_map<T: Default>(&self, question: impl FnOnce(Document<'_>) -> T) -> Answer<T> {
        let (session, limits) = (self.query.session, self.query.context.limits());
        let outcome =
            session.expansion(self.language, &session.root(self.language, &self.source, limits)?, limits)?;
        let answer = |outcome| question(Document { language: self.language, source: &self.source, outcome });
        Ok(outcome.as_ref().map(answer).unwrap_or_default())
    }
}

pub(super) fn capabilities(session: &Session) -> lsp::ServerCapabilities {
    let can = session.client.can;
    let has_semantics = session.server.languages.iter().any(|language| language.semantics().is_some());
    let sync = lsp::TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(lsp::TextDocumentSyncKind::Incremental),
        save: Some(true.into()),
        ..Default::default()
    };
    let prepared = lsp::RenameOptions { prepare_provider: Some(true), ..Default::default() };
    let encoding = ENCODINGS.into_iter().find(|(_, encoding)| *encoding == session.client.encoding);
    lsp::ServerCapabilities {
        position_encoding: encoding.map(|(kind, _)| kind),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(lsp::CompletionOptions {
            trigger_characters: has_semantics.then(|| completion::TRIGGERS.map(String::from).into()),
            ..Default::default()
        }),
        definition_provider: Some(true.into()),
        references_provider: Some(true.into()),
        rename_provider: has_semantics
            .then(|| if can.prepare_rename { prepared.into() } else { true.into() }),
        document_symbol_provider: Some(true.into()),
        workspace_symbol_provider: Some(true.into()),
        code_action_provider: Some(if can.action_literals {
            actions::options(can).into()
        } else {
            true.into()
        }),
        execute_command_provider: Some(commands::options(session)),
        semantic_tokens_provider: Some(tokens::options().into()),
        ..Default::default()
    }
}

pub(super) fn answer(session: &Session, method: &str, params: Json, limits: &Limits) -> Answer<Json> {
    session.converting(|converter| {
        route(Query { session, context: session.context(limits), converter }, method, params)
    })
}

fn route(query: Query<'_>, method: &str, params: Json) -> Answer<Json> {
    macro_rules! route {
        ($($request:ident => $handler:path,)*) => {
            $(if asks::<lsp::$request>(method) {
                let result: <lsp::$request as lsp::Request>::Result =
                    $handler(query, parse::<<lsp::$request as lsp::Request>::Params>(params)?)?.into();
                return Ok(json!(result));
            })*
        };
    }
    route! {
        HoverRequest => hover::hover,
        DefinitionRequest => navigation::definition,
        ReferencesRequest => navigation::references,
        PrepareRenameRequest => navigation::prepare_rename,
        RenameRequest => navigation::rename,
        CompletionRequest => completion::complete,
        DocumentSymbolRequest => symbols::outline,
        WorkspaceSymbolRequest => symbols::search,
        SemanticTokensRequest => tokens::tokens,
        CodeActionRequest => actions::offer,
        CodeActionResolveRequest => actions::resolve,
        ExecuteCommandRequest => commands::execute,
    }
    Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`")))
}
