//! The commands that code actions name.

use gen_lsp_types as lsp;
use lsp_server::ErrorCode;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::{Answer, Query};
use crate::language::editor::Depth;
use crate::lsp::session::Session;
use crate::lsp::transport::parse;

/// Takes `{textDocument, position}`, and returns and shows all that the call there expands to.
const SHOW_EXPANSION: &str = "expandMacro";

/// Takes a [`Deferred`], and returns its edit and has the client apply it.
const APPLY: &str = "applyEdit";

#[derive(Serialize, Deserialize)]
pub(super) enum Change {
    Edit(lsp::WorkspaceEdit),
    Expand { at: lsp::TextDocumentPositionParams, fully: bool },
}

/// A change that the client hands back when it is chosen. It holds only for the buffers as they were.
#[derive(Serialize, Deserialize)]
pub(super) struct Deferred {
    revision: u64,
    change: Change,
}

/// A command's name begins with the server's, since an editor has one table for all of its servers.
fn full_name(session: &Session, name: &str) -> String {
    format!("{}.{name}", session.server.name)
}

fn command(query: Query<'_>, title: &str, name: &str, argument: Json) -> lsp::Command {
    let command = full_name(query.session, name);
    lsp::Command { title: title.to_owned(), tooltip: None, command, arguments: Some(vec![argument]) }
}

pub(super) fn options(session: &Session) -> lsp::ExecuteCommandOptions {
    let commands = [SHOW_EXPANSION, APPLY].map(|name| full_name(session, name)).into();
    lsp::ExecuteCommandOptions { commands, ..Default::default() }
}

pub(super) fn show_expansion(query: Query<'_>, at: &lsp::TextDocumentPositionParams) -> lsp::Command {
    command(query, "show this call's whole expansion", SHOW_EXPANSION, json!(at))
}

fn no_call() -> String {
    "there is no macro call here that expands".to_owned()
}

impl Deferred {
    pub(super) fn new(query: Query<'_>, change: Change) -> Self {
        Self { revision: query.session.documents.revision, change }
    }

    pub(super) fn command(&self, query: Query<'_>, title: &str) -> lsp::Command {
        command(query, title, APPLY, json!(self))
    }

    pub(super) fn edit(self, query: Query<'_>) -> Answer<lsp::WorkspaceEdit> {
        if self.revision != query.session.documents.revision {
            return Err((
                ErrorCode::ContentModified,
                "the text has changed since this was offered".to_owned(),
            ));
        }
        let (at, depth) = match self.change {
            Change::Edit(edit) => return Ok(edit),
            Change::Expand { at, fully } => (at, if fully { Depth::Fully } else { Depth::OneLevel }),
        };
        let (file, offset) = query.cursor(&at)?;
        let expanded =
            file.ask_map(|document| Some(document.expand_in_place(&query.context, offset, depth)))?;
        let (span, text) = expanded
            .unwrap_or_else(|| Err(no_call()))
            .map_err(|reason| (ErrorCode::RequestFailed, reason))?;
        Ok(query.converter.workspace_edit([(&span, text.as_str())]))
    }
}

pub(super) fn execute(query: Query<'_>, params: lsp::ExecuteCommandParams) -> Answer<Option<Json>> {
    let (session, argument) =
        (query.session, params.arguments.into_iter().flatten().next().unwrap_or_default());
    if params.command == full_name(session, SHOW_EXPANSION) {
        let (file, offset) = query.cursor(&parse(argument)?)?;
        let text = file.ask_map(|document| document.expansion_around(offset))?;
        let text = text.ok_or_else(|| (ErrorCode::RequestFailed, no_call()))?;
        session.show(lsp::MessageType::Info, format!("// Generated text\n{text}"));
        Ok(Some(text.into()))
    } else if params.command == full_name(session, APPLY) {
        let edit = parse::<Deferred>(argument)?.edit(query)?;
        let result = json!(edit);
        if session.client.can.apply_edits {
            session.ask::<lsp::ApplyWorkspaceEditRequest>(lsp::ApplyWorkspaceEditParams {
                label: None,
                edit,
                metadata: None,
            });
        } else {
            session.show(
                lsp::MessageType::Warning,
                "nothing was changed: this editor takes no edits from a server".to_owned(),
            );
        }
        Ok(Some(result))
    } else {
        Err((ErrorCode::InvalidParams, format!("there is no command `{}`", params.command)))
    }
}
