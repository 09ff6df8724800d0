//! Addresses such as `@leases.Lease.tenant`. They name text as it is written, and not as it expands.

use std::ops::Range;

use super::layout::before_imports;
use crate::argon::db::{Db, Module};
use crate::argon::expansion::written_syntax;
use crate::argon::syntax::ast::{self, AstNode};
use crate::argon::syntax::{SyntaxKind as K, SyntaxNode};
use crate::diagnostic::{Operation, OperationKind, Suggestion};
use crate::source::Span;

/// An operation repeats its whole call, so a longer one gets none.
const MAX_CALL_BYTES: usize = 4096;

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
    match node.kind() {
        K::Name if node.parent()?.kind() == K::NameList => Some(node.to_string()),
        // A call goes by its macro and the first word of its arguments, as in `record!Book`.
        K::ItemCall => {
            let call = node.children().find_map(ast::MacroCall::cast)?;
            let first = ast::all_tokens(call.syntax())
                .skip_while(|token| token.kind() != K::Bang)
                .find(|token| token.kind() == K::Ident);
            Some(format!(
                "{}!{}",
                call.path()?.segments().last()?.text(),
                first.as_ref().map_or("", |word| word.text())
            ))
        }
        kind if matches!(kind, K::Field | K::Assignment) || is_endpoint || ast::is_item(node) => {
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
            names.extend(match node.kind() {
                K::Use => Some("imports".to_owned()),
                // A record's address is the module here, as programs expect. A fix's operation has the call's own address.
                K::ItemCall => None,
                _ => name_of(&node),
            });
        }
    }
    names.push(of_module(db, file));
    names.reverse();
    names.join(".")
}

/// A fix of one edit in a call's arguments, as an operation that sets that call.
pub(crate) fn change_of_call(db: &dyn Db, file: Module, fix: &Suggestion) -> Option<Operation> {
    let [edit] = fix.edits() else { return None };
    let (root, Range { start, end }) = (written_syntax(db, file).root(), edit.span().range());
    let range = rowan::TextRange::new((start as u32).into(), (end as u32).into());
    let element = root.text_range().contains_range(range).then(|| root.covering_element(range))?;
    let call = element.ancestors().find(|node| node.kind() == K::ItemCall)?;
    let (bytes, text): (Range<usize>, _) = (call.text_range().into(), edit.span().source().text());
    if bytes.len() > MAX_CALL_BYTES
        || call.descendants().any(|node| matches!(node.kind(), K::Error | K::Missing))
    {
        return None;
    }
    let value = [text.get(bytes.start..start)?, edit.replacement(), text.get(end..bytes.end)?].concat();
    Some(Operation::new(
        OperationKind::Set,
        format!("{}.{}", around(db, file, bytes), name_of(&call)?),
        Some(value),
    ))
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

/// Where to add `use path;` to a module, and the text to add.
pub(crate) fn import_insertion(db: &dyn Db, module: Module, path: &str) -> Option<(Span, String)> {
    let source = module.file(db).source(db).ok()?;
    let (bytes, text) = before_imports(source.text(), &item_list(db, module)?, &format!("use {path};"));
    Some((source.span(bytes).ok()?, text))
}
