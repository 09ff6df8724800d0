//! Completion: the language's offers, or else the names of the macros.

use gen_lsp_types as lsp;

use super::{Answer, Query, kinds};
use crate::language::{Symbol, SymbolKind};

/// The characters after which a language with semantics may have members to offer.
pub(super) const TRIGGERS: [char; 2] = [':', '.'];

pub(super) fn complete(query: Query<'_>, params: lsp::CompletionParams) -> Answer<lsp::CompletionResponse> {
    let (file, offset) = query.cursor(&params.text_document_position_params)?;
    let is_triggered = params.context.is_some_and(|context| context.trigger_character.is_some());
    let offers = match file.ask(|semantics, context, source| semantics.completions(context, source, offset)) {
        Some(offers) => offers,
        None if is_triggered => Vec::new(),
        None => {
            let names = file.ask_map(|document| document.macro_names())?.into_iter();
            names.map(|name| Symbol::new(name, SymbolKind::Macro)).collect()
        }
    };
    let items = offers.into_iter().map(|offer| lsp::CompletionItem {
        kind: kinds::completion(offer.kind, query.session.client.completion_kinds.as_deref()),
        label: offer.name,
        detail: offer.detail,
        ..Default::default()
    });
    Ok(lsp::CompletionResponse::CompletionItemList(items.collect()))
}
