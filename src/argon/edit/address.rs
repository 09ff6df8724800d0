//! Addresses such as `@leases.Lease.tenant`, and the ranges that edits to them take. All of this is
//! about text as it is written.

use std::ops::Range;

use crate::argon::db::{Db, Module};
use crate::argon::expansion::written_syntax;
use crate::argon::syntax::ast::{self, AstNode};
use crate::argon::syntax::{SyntaxKind as K, SyntaxNode};
use crate::source::Span;

/// A file is addressed by its path from the package's root, and the root by its file's stem.
pub(crate) fn of_module(db: &dyn Db, module: Module) -> String {
    let root = module.root(db);
    let stem = (module.file(db) == root).then(|| &*root.about(db).name);
    format!("@{}", stem.into_iter().chain(module.segments(db)).collect::<Vec<&str>>().join("."))
}

/// The name by which a node is part of an address.
pub(crate) fn name_of(node: &SyntaxNode) -> Option<String> {
    let is_endpoint =
        node.kind() == K::Param && node.ancestors().nth(2).is_some_and(|item| item.kind() == K::Relation);
    let is_item = node.parent().is_some_and(|list| matches!(list.kind(), K::SourceFile | K::ItemList));
    match node.kind() {
        K::Name if node.parent()?.kind() == K::NameList => Some(node.to_string()),
        K::Field | K::Assignment => {
            node.children().find_map(ast::Name::cast).map(|name| name.syntax().to_string())
        }
        _ if is_endpoint || is_item => {
            node.children().find_map(ast::Name::cast).map(|name| name.syntax().to_string())
        }
        _ => None,
    }
}

/// The narrowest named thing around a range of a file. An empty range belongs to what it ends.
pub(crate) fn around(db: &dyn Db, file: Module, bytes: Range<usize>) -> String {
    let root = written_syntax(db, file).root();
    let start = bytes.start.saturating_sub(usize::from(bytes.is_empty()));
    let range = rowan::TextRange::new((start as u32).into(), (bytes.end as u32).into());
    let mut names = Vec::new();
    if root.text_range().contains_range(range) {
        for node in root.covering_element(range).ancestors() {
            names.extend(if node.kind() == K::Use { Some("imports".to_owned()) } else { name_of(&node) });
        }
    }
    names.push(of_module(db, file));
    names.reverse();
    names.join(".")
}

/// The node that lists a module's items, unless a macro made the module.
pub(crate) fn item_list(db: &dyn Db, module: Module) -> Option<SyntaxNode> {
    let about = module.about(db);
    if module.file(db) == module {
        return Some(written_syntax(db, module).root());
    }
    let mut blocks = item_list(db, about.parent?)?.children().filter_map(ast::Module::cast);
    let block = blocks.find(|block| block.name().is_some_and(|name| name.syntax().text() == *about.name))?;
    Some(block.item_list()?.syntax().clone())
}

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

/// Where to add `use path;` to a module, and the text to add.
pub(crate) fn import_insertion(db: &dyn Db, module: Module, path: &str) -> Option<(Span, String)> {
    let source = module.file(db).source(db).ok()?;
    let (bytes, text) = before_imports(source.text(), &item_list(db, module)?, &format!("use {path};"));
    Some((source.span(bytes).ok()?, text))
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
