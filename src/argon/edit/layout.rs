//! The ranges that keep a file tidy when something is added or removed: with its comments, line or comma.

use std::ops::Range;

use crate::argon::syntax::{SyntaxKind as K, SyntaxNode};

/// Where an item starts, with the doc comments above it.
pub(crate) fn start_with_docs(item: &SyntaxNode) -> usize {
    let mut start = item.text_range().start();
    let before = std::iter::successors(item.first_token().and_then(|first| first.prev_token()), |token| {
        token.prev_token()
    });
    for token in before.take_while(|token| token.kind() == K::Whitespace || token.text().starts_with("///")) {
        start = if token.kind() == K::Comment { token.text_range().start() } else { start };
    }
    start.into()
}

/// The white space between a line's start and `offset`, if there is nothing else there.
pub(crate) fn indentation(text: &str, offset: usize) -> Option<&str> {
    let line = text[..offset].trim_end_matches([' ', '\t']);
    (matches!(line, "" | "\u{feff}") || line.ends_with(['\n', '\r'])).then(|| &text[line.len()..offset])
}

/// The insertion that puts lines before a list's first import, or else before its first item.
pub(crate) fn before_imports(text: &str, list: &SyntaxNode, lines: &str) -> (Range<usize>, String) {
    let first = list
        .children()
        .find(|item| item.kind() == K::Use)
        .or_else(|| list.children().find(|item| item.kind() != K::Missing));
    let start = match first {
        Some(first) => start_with_docs(&first),
        None if list.kind() == K::ItemList => usize::from(list.text_range().start()) + 1,
        None => text.len(),
    };
    let indent = indentation(text, start);
    let lead = if indent.is_none() && start == text.len() { "\n" } else { "" };
    (start..start, format!("{lead}{lines}\n{}", indent.unwrap_or("")))
}

/// A range, widened to its whole lines if nothing else is on them.
pub(crate) fn with_its_line(text: &str, bytes: Range<usize>) -> Range<usize> {
    let rest = text[bytes.end..].trim_start_matches([' ', '\t']);
    let next_line = ["\r\n", "\n", "\r"]
        .iter()
        .find_map(|end| rest.strip_prefix(end))
        .or(rest.is_empty().then_some(rest));
    match indentation(text, bytes.start).zip(next_line) {
        Some((indent, next_line)) => bytes.start - indent.len()..text.len() - next_line.len(),
        None => bytes.start..text.len() - rest.len(),
    }
}

/// An element of a list, with the comma after it, or else with the one before it if that is free.
pub(crate) fn with_its_comma(text: &str, bytes: Range<usize>, may_take_previous: bool) -> Range<usize> {
    if let Some(rest) = text[bytes.end..].trim_start().strip_prefix(',') {
        return with_its_line(text, bytes.start..text.len() - rest.len());
    }
    match text[..bytes.start].trim_end_matches([' ', '\t']).strip_suffix(',').filter(|_| may_take_previous) {
        Some(before) => before.len()..bytes.end,
        None if indentation(text, bytes.start).is_some() => with_its_line(text, bytes),
        None => bytes,
    }
}
