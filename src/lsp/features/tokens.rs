//! Semantic tokens: the language's colours, and skipped text for a client that can't dim it.

use std::ops::Range;

use gen_lsp_types as lsp;

use super::kinds::{self, KINDS};
use super::{Answer, Query};
use crate::language::SymbolKind;
use crate::lsp::Converter;
use crate::source::{PositionEncoding, Source};

type Highlight = (Range<usize>, SymbolKind, bool);

pub(super) fn options() -> lsp::SemanticTokensOptions {
    let legend = lsp::SemanticTokensLegend {
        token_types: KINDS.iter().map(|row| row.1.to_owned()).collect(),
        token_modifiers: vec!["declaration".to_owned()],
    };
    lsp::SemanticTokensOptions { legend, full: Some(true.into()), ..Default::default() }
}

/// Each token is relative to the one before. One of several lines is one for each, and what would
/// overlap an earlier one is cut.
fn encode(converter: Converter<'_>, source: &Source, highlights: Vec<Highlight>) -> Vec<lsp::SemanticToken> {
    let (lines, mut tokens, mut previous, mut done) =
        (source.lines(), Vec::new(), lsp::Position::default(), 0);
    for (bytes, kind, declares) in highlights {
        let [first, last] =
            [bytes.start, bytes.end].map(|at| lines.position(at, PositionEncoding::Utf8).line());
        for line in (first..=last).filter_map(|line| lines.line(line)) {
            let part = line.start.max(bytes.start).max(done)..line.end.min(bytes.end);
            if part.is_empty() {
                continue;
            }
            let [start, end] = [part.start, part.end].map(|offset| converter.position(source, offset));
            tokens.push(lsp::SemanticToken {
                delta_line: start.line - previous.line,
                delta_start: start.character
                    - if start.line == previous.line { previous.character } else { 0 },
                length: end.character - start.character,
                token_type: kinds::index(kind) as u32,
                token_modifiers_bitset: declares.into(),
            });
            (previous, done) = (start, part.end);
        }
    }
    tokens
}

pub(super) fn tokens(query: Query<'_>, params: lsp::SemanticTokensParams) -> Answer<lsp::SemanticTokens> {
    let (file, session) = (query.file(&params.text_document)?, query.session);
    let mut highlights: Vec<Highlight> = Vec::new();
    if !session.client.can.unnecessary_tag {
        let skipped = file.ask_map(|document| session.skipped(document.source, document.outcome))?;
        highlights.extend(skipped.iter().map(|span| (span.range(), SymbolKind::Comment, false)));
    }
    highlights.extend(file.ask(|semantics, context, source| semantics.highlights(context, source)));
    if let Some(declared) = &session.client.token_types {
        highlights.retain(|&(_, kind, _)| declared.iter().any(|name| name == KINDS[kinds::index(kind)].1));
    }
    highlights.sort_by_key(|(bytes, ..)| bytes.start);
    Ok(lsp::SemanticTokens { result_id: None, data: encode(query.converter, &file.source, highlights) })
}
