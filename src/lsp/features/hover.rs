//! Hover: a call's expansion, and then what the language or the map knows of the name.

use gen_lsp_types as lsp;

use super::{Answer, Query};
use crate::language::markdown::{code_block, without_fences};

/// A hover shows this many lines of an expansion or a definition.
const MAX_LINES: usize = 200;

pub(super) fn hover(query: Query<'_>, params: lsp::HoverParams) -> Answer<Option<lsp::Hover>> {
    let (file, offset) = query.cursor(&params.text_document_position_params)?;
    let (span, said) =
        file.ask(|semantics, context, source| semantics.hover(context, source, offset)).unzip();
    let call = file.ask_map(|document| document.hover(offset))?;
    let (word, fate) = file.ask_map(|document| document.fate(offset))?.unzip();
    let Some(span) = span.as_ref().or(call.as_ref().map(|call| &call.span)).or(word.as_ref()) else {
        return Ok(None);
    };

    let block = |text: &str| code_block(file.language.name(), text, MAX_LINES);
    let expansion = call.as_ref().and_then(|call| Some((call, call.expansion.as_ref()?)));
    let expansion = expansion.map(|(call, text)| match text.is_empty() {
        true => "Nothing of this call reaches the output.".to_owned(),
        false if call.is_cut => format!("Expands to a text that starts:\n\n{}", block(text)),
        false => format!("Expands to:\n\n{}", block(text)),
    });
    let definition = said.or_else(|| call.as_ref()?.definition.as_deref().map(block));
    let text =
        expansion.into_iter().chain(fate).chain(definition).collect::<Vec<String>>().join("\n\n---\n\n");
    let contents = match query.session.client.can.markdown {
        true => lsp::MarkupContent { kind: lsp::MarkupKind::Markdown, value: text },
        false => lsp::MarkupContent { kind: lsp::MarkupKind::PlainText, value: without_fences(&text) },
    };
    let range = query.converter.range(span);
    Ok(Some(lsp::Hover { contents: lsp::Contents::MarkupContent(contents), range: Some(range) }))
}
