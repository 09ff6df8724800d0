//! Edits by address: `set`, `add` and `remove` on declarations, members and imports.

pub(super) mod address;
mod changes;
pub(super) mod layout;

use self::address::name_of;
use self::changes::{Change, Editor, Refusal, Target, members};
use super::codes;
use super::db::{Db, Module};
use super::expansion::{expansion, files_under, written_syntax};
use super::syntax::{SyntaxKind as K, SyntaxNode};
use crate::diagnostic::{Diagnostic, Draft, Operation, OperationKind, Suggestion, closest};
use crate::source::Source;

/// Follows the parts of an address that come after its file's.
fn find(db: &dyn Db, file: Module, parts: &[&str]) -> Result<Target, Refusal> {
    let (mut target, mut module) = (Target::Module(written_syntax(db, file).root()), file);
    for (index, &part) in parts.iter().enumerate() {
        let children: Vec<SyntaxNode> = match &target {
            Target::Module(list) if part == "imports" => {
                target = Target::Imports(list.clone());
                continue;
            }
            Target::Module(list) => list.children().collect(),
            Target::Item(item) => members(item).collect(),
            _ => Vec::new(),
        };
        let names: Vec<Option<String>> = children.iter().map(name_of).collect();
        let mut found = children
            .iter()
            .zip(&names)
            .filter(|(_, name)| name.as_deref() == Some(part))
            .map(|(node, _)| node);
        target = match (found.next(), found.next(), &target) {
            (Some(_), Some(_), _) => {
                return Err(Refusal("ambiguous address", format!("several declarations are named `{part}`")));
            }
            (Some(member), _, Target::Item(_)) => Target::Member(member.clone()),
            (Some(item), ..) if let Some(list) = item.children().find(|list| list.kind() == K::ItemList) => {
                module = super::db::block_module(db, module, part);
                Target::Module(list)
            }
            (Some(item), ..) => Target::Item(item.clone()),
            (None, ..) => {
                let owner = parts[..index].last().filter(|_| matches!(target, Target::Item(_)));
                let is_named = |name: &str| {
                    owner.map_or(name == part, |owner| {
                        name == format!("{owner}.{part}") || name == format!("{owner}::{part}")
                    })
                };
                if expansion(db, file)
                    .with_members(db)
                    .iter()
                    .any(|declared| declared.def.module == module && is_named(&declared.def.name))
                {
                    return Err(Refusal(
                        "generated",
                        format!("`{part}` is made by a macro; change the call or the macro"),
                    ));
                }
                let meant = closest(part, names.iter().flatten().map(String::as_str))
                    .map(|meant| format!("; did you mean `{meant}`?"));
                return Err(Refusal(
                    "unknown address",
                    format!("nothing there is named `{part}`{}", meant.unwrap_or_default()),
                ));
            }
        };
    }
    Ok(target)
}

fn plan(db: &dyn Db, tops: &[Module], operation: &Operation) -> Result<(Source, Vec<Change>), Refusal> {
    let parts: Vec<&str> = operation.address().strip_prefix('@').unwrap_or_default().split('.').collect();
    let rest = |file: Module| {
        let own = address::of_module(db, file);
        let (head, rest) = parts.split_at_checked(own.split('.').count())?;
        own[1..].split('.').eq(head.iter().copied()).then_some((file, rest))
    };
    let mut files: Vec<(Module, &[&str])> =
        tops.iter().flat_map(|&top| files_under(db, top)).filter_map(|&file| rest(file)).collect();
    files.sort_by_key(|(file, rest)| (rest.len(), file.about(db).path.clone()));
    files.dedup_by_key(|(file, _)| file.about(db).path.clone());
    let (file, rest) = match files[..] {
        [] => return Err(Refusal("unknown address", "no module has this address".to_owned())),
        [(_, a), (_, b), ..] if a.len() == b.len() => {
            return Err(Refusal("ambiguous address", "several files have this address".to_owned()));
        }
        [first, ..] => first,
    };
    let source = file.source(db).map_err(|error| Refusal("unsupported", error.to_string()))?;
    let editor = Editor { text: source.text(), value: operation.value() };
    let target = match find(db, file, rest) {
        // `add` also takes the address that the new thing will have.
        Err(Refusal("unknown address", _))
            if operation.kind() == OperationKind::Add
                && rest.last().is_some_and(|name| editor.value.is_some_and(|value| value.contains(name))) =>
        {
            find(db, file, &rest[..rest.len() - 1])
        }
        target => target,
    }?;
    let (Target::Module(node) | Target::Imports(node) | Target::Item(node) | Target::Member(node)) = &target;
    if operation.kind() == OperationKind::Add
        && node.kind() != K::SourceFile
        && node.descendants().any(|inner| inner.kind() == K::Missing)
    {
        return Err(Refusal("unsupported", "it has a syntax error; mend that first".to_owned()));
    }
    Ok((source.clone(), editor.changes(operation.kind(), &target)?))
}

/// The text edits of an operation on the files `tops`, or on those that they lead to.
pub(super) fn suggestion(
    db: &dyn Db,
    tops: &[Module],
    operation: &Operation,
) -> Result<Suggestion, Diagnostic> {
    let (verb, address) = (operation.kind().as_str(), operation.address());
    let (source, changes) = plan(db, tops, operation).map_err(|Refusal(kind, reason)| {
        Draft::new(&codes::EDIT_REFUSED, format!("cannot {verb} `{address}`"))
            .why(reason)
            .address(address)
            .detail("reason", kind)
            .finish()
    })?;
    let mut suggestion = Suggestion::fix(format!("{verb} `{address}`"), 1.0);
    for (bytes, text) in changes {
        suggestion =
            suggestion.replace_span(source.span(bytes).map_err(crate::provenance::MapError::from)?, &text);
    }
    Ok(suggestion)
}
