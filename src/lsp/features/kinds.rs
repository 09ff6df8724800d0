//! The protocol's three names for each kind of symbol.

use gen_lsp_types::{CompletionItemKind as Item, SymbolKind as Outline};

use crate::language::SymbolKind;

/// The semantic token's type, and the kinds for an outline and a completion. Where there are two, the
/// second is from the protocol's first version, which every client knows.
type Row = (SymbolKind, &'static str, &'static [Outline], &'static [Item]);

pub(super) const KINDS: [Row; 15] = [
    (SymbolKind::Module, "namespace", &[Outline::Module], &[Item::Module]),
    (SymbolKind::Interface, "interface", &[Outline::Interface], &[Item::Interface]),
    (SymbolKind::Class, "class", &[Outline::Class], &[Item::Class]),
    (SymbolKind::Struct, "struct", &[Outline::Struct, Outline::Class], &[Item::Struct, Item::Class]),
    (SymbolKind::Enum, "enum", &[Outline::Enum], &[Item::Enum]),
    (
        SymbolKind::Variant,
        "enumMember",
        &[Outline::EnumMember, Outline::Constant],
        &[Item::EnumMember, Item::Value],
    ),
    (SymbolKind::Field, "property", &[Outline::Field], &[Item::Field]),
    (SymbolKind::Function, "function", &[Outline::Function], &[Item::Function]),
    (SymbolKind::Macro, "macro", &[Outline::Function], &[Item::Function]),
    (SymbolKind::Type, "type", &[Outline::Struct, Outline::Class], &[Item::Struct, Item::Class]),
    (SymbolKind::Variable, "variable", &[Outline::Variable], &[Item::Variable]),
    (SymbolKind::Keyword, "keyword", &[Outline::Key, Outline::Constant], &[Item::Keyword]),
    (SymbolKind::Comment, "comment", &[Outline::String], &[Item::Text]),
    (SymbolKind::String, "string", &[Outline::String], &[Item::Text]),
    (SymbolKind::Number, "number", &[Outline::Number], &[Item::Value]),
];

/// A kind's row, which is also its number in the legend of semantic tokens.
pub(super) fn index(kind: SymbolKind) -> usize {
    KINDS.iter().position(|row| row.0 == kind).unwrap_or_default()
}

fn best<T: Copy + PartialEq>(choices: &[T], declared: Option<&[T]>) -> T {
    let is_declared = |choice: &&T| declared.is_some_and(|declared| declared.contains(choice));
    *choices.iter().find(is_declared).unwrap_or(&choices[choices.len() - 1])
}

pub(super) fn outline(kind: SymbolKind, declared: Option<&[Outline]>) -> Outline {
    best(KINDS[index(kind)].2, declared)
}

pub(super) fn completion(kind: SymbolKind, declared: Option<&[Item]>) -> Option<Item> {
    Some(best(KINDS[index(kind)].3, declared))
        .filter(|kind| declared.is_none_or(|declared| declared.contains(kind)))
}
