//! Code actions: fixes, and the expansion of a call. Each comes in the form that the client can use.

use gen_lsp_types::{self as lsp, CodeActionKind as Kind};
use serde_json::json;

use super::commands::{self, Change, Deferred};
use super::{Answer, File, Query};
use crate::diagnostic::Diagnostic;
use crate::lsp::client::Abilities;
use crate::lsp::transport::parse;
use crate::source::{PositionEncoding, Span};

pub(super) fn options(can: Abilities) -> lsp::CodeActionOptions {
    lsp::CodeActionOptions {
        code_action_kinds: Some(vec![Kind::QuickFix, Kind::RefactorInline, Kind::SourceFixAll, Kind::Source]),
        resolve_provider: can.resolve_edits.then_some(true),
        ..Default::default()
    }
}

fn fixes(file: &File<'_>, range: lsp::Range) -> Answer<Vec<lsp::CodeAction>> {
    let (session, limits) = (file.query.session, file.query.context.limits());
    let mut findings = session.findings(&session.units(usize::MAX, limits)?, limits)?;
    let diagnostics = findings.remove(&session.documents.identify(file.source.name())).unwrap_or_default();

    // A cursor can't always stand on a line's end, where a missing `;` is, so the whole line counts.
    let (start, end) = (file.offset(range.start), file.offset(range.end));
    let line = |offset: usize| file.source.lines().position(offset, PositionEncoding::Utf8).line();
    let is_near =
        |span: &Span| line(span.range().start) <= line(end) && line(start) <= line(span.range().end);
    let is_touched = |span: &Span| span.range().start <= end && start <= span.range().end;
    // An error that is shown at a call, perhaps in another file, may be mended in the macro's body.
    let identity = session.documents.identify(file.source.name());
    let is_here = |span: &Span| {
        span.source().text() == file.source.text()
            && is_near(span)
            && session.documents.identify(span.source().name()) == identity
    };
    let edits_here = |found: &&Diagnostic| {
        found
            .suggestions()
            .iter()
            .flat_map(|fix| fix.edits())
            .any(|edit| !edit.span().range().is_empty() && is_here(edit.span()))
    };
    let (mut near, far): (Vec<&Diagnostic>, Vec<_>) =
        diagnostics.iter().partition(|found| found.span().is_some_and(is_near));
    let mut seen = std::collections::BTreeSet::new();
    let elsewhere = far.into_iter().chain(findings.values().flatten()).filter(edits_here);
    near.extend(elsewhere.filter(|found| seen.insert((found.spelling(), found.message()))));
    near.sort_by_key(|diagnostic| !diagnostic.span().is_some_and(is_touched));
    let quick = near.into_iter().flat_map(|diagnostic| file.query.converter.fixes(diagnostic));
    Ok(quick.chain(file.query.converter.all_safe_fixes(&diagnostics)).collect())
}

/// Expanding in place is costly, so it is put off until it is chosen, if the client has a way to do that.
fn expansion(query: Query<'_>, title: &str, change: Change) -> Option<lsp::CodeAction> {
    let (can, deferred) = (query.session.client.can, Deferred::new(query, change));
    let mut action =
        lsp::CodeAction { title: title.to_owned(), kind: Some(Kind::RefactorInline), ..Default::default() };
    if can.action_literals && can.resolve_edits {
        action.data = Some(json!(deferred));
    } else if can.apply_edits || !can.action_literals {
        action.command = Some(deferred.command(query, title));
    } else {
        action.edit = Some(deferred.edit(query).ok()?);
    }
    Some(action)
}

pub(super) fn offer(query: Query<'_>, params: lsp::CodeActionParams) -> Answer<Vec<lsp::CodeActionResponse>> {
    let file = query.file(&params.text_document)?;
    let is_wanted = |kind: &Kind| {
        let own = format!("{}.{}.", String::from(kind.clone()), query.session.server.name);
        let is_under = |asked: &Kind| {
            *asked == Kind::Empty || own.starts_with(&format!("{}.", String::from(asked.clone())))
        };
        params.context.only.as_ref().is_none_or(|only| only.iter().any(is_under))
    };
    let mut actions = fixes(&file, params.range)?;
    let at = lsp::TextDocumentPositionParams {
        text_document: params.text_document.clone(),
        position: params.range.start,
    };
    if file.ask_map(|document| document.has_call(file.offset(at.position)))? {
        for (title, fully) in [("Expand one level", false), ("Expand fully", true)] {
            let change = is_wanted(&Kind::RefactorInline).then(|| Change::Expand { at: at.clone(), fully });
            actions.extend(change.and_then(|change| expansion(query, title, change)));
        }
        let command = commands::show_expansion(query, &at);
        actions.push(lsp::CodeAction {
            title: command.title.clone(),
            kind: Some(Kind::Source),
            command: Some(command),
            ..Default::default()
        });
    }
    actions.retain(|action| action.kind.as_ref().is_some_and(is_wanted));
    let in_form = |action: lsp::CodeAction| {
        if query.session.client.can.action_literals {
            return Some(lsp::CodeActionResponse::CodeAction(action));
        }
        let applying =
            action.edit.map(|edit| Deferred::new(query, Change::Edit(edit)).command(query, &action.title));
        applying.or(action.command).map(lsp::CodeActionResponse::Command)
    };
    Ok(actions.into_iter().filter_map(in_form).collect())
}

pub(super) fn resolve(query: Query<'_>, mut action: lsp::CodeAction) -> Answer<lsp::CodeAction> {
    if let Some(data) = action.data.clone() {
        action.edit = Some(parse::<Deferred>(data)?.edit(query)?);
    }
    Ok(action)
}
