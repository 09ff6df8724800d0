//! The text changes that `set`, `add` or `remove` makes to a node, once its value is known to parse there.

use std::ops::Range;

use super::address::name_of;
use super::layout::{before_imports, indentation, start_with_docs, with_its_comma, with_its_line};
use crate::argon::syntax::ast::{self, AstNode};
use crate::argon::syntax::{Syntax, SyntaxKind as K, SyntaxNode, words};
use crate::diagnostic::OperationKind;

/// What an address names.
pub(super) enum Target {
    /// A file, or a `mod` block, by the node that lists its items.
    Module(SyntaxNode),
    Imports(SyntaxNode),
    Item(SyntaxNode),
    /// A field, an endpoint, a variant or an axis value.
    Member(SyntaxNode),
}

/// Why an operation is refused: a word for programs, and a phrase for people.
pub(super) struct Refusal(pub(super) &'static str, pub(super) String);

pub(super) type Change = (Range<usize>, String);

fn bytes(node: &SyntaxNode) -> Range<usize> {
    node.text_range().into()
}

pub(super) fn members(item: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> {
    item.children()
        .filter(|list| matches!(list.kind(), K::Body | K::NameList | K::ParamList))
        .flat_map(|list| list.children())
}

/// A value parses if the text that it would stand in does.
fn parsed(
    context: &str,
    value: &str,
    noun: &str,
    select: impl Fn(&SyntaxNode) -> Vec<SyntaxNode>,
) -> Result<SyntaxNode, Refusal> {
    let syntax = Syntax::parse(&context.replace('%', value));
    let items: Vec<SyntaxNode> = syntax.root().children().collect();
    // The value has to end where its node does: a comment after it would swallow what follows.
    let is_all = |node: &SyntaxNode| {
        bytes(node).end == context.find('%').unwrap_or(0) + value.len()
            || matches!(node.kind(), K::Use) && context != "%"
    };
    match (&items[..], items.first().map(select).as_deref()) {
        ([_], Some([node])) if !syntax.has_errors() && is_all(node) => Ok(node.clone()),
        _ => Err(Refusal("invalid value", format!("the value does not parse as one {noun}"))),
    }
}

fn parsed_item(value: &str) -> Result<SyntaxNode, Refusal> {
    parsed("%", value, "declaration", |item| vec![item.clone()])
}

/// `like` is the list that the member is for.
fn parsed_member(value: &str, like: K) -> Result<SyntaxNode, Refusal> {
    let context = match like {
        K::NameList => "enum E { % }",
        K::ParamList => "rel r(%);",
        _ => "struct S { % }",
    };
    parsed(context, value, "member", |item| members(item).collect())
}

/// `use a::b;`, from that or from `a::b`.
fn import_item(value: &str) -> Result<String, Refusal> {
    let is_item = value.starts_with("use ") || value.starts_with("pub");
    let item = format!(
        "{}{};",
        if is_item && value.contains("use ") { "" } else { "use " },
        value.trim_end_matches(';')
    );
    parsed("%", &item, "import", |item| Vec::from_iter((item.kind() == K::Use).then(|| item.clone())))
        .map(|_| item)
}

/// Each import of a `use`, as its words without spaces, and its own tree.
fn leaves(item: &SyntaxNode) -> Vec<(String, SyntaxNode)> {
    let spelt = |node: &SyntaxNode| words(&node.to_string()).join(" ");
    let is_leaf = |tree: &ast::UseTree| !tree.has_token("{");
    let trees = item.descendants().filter_map(ast::UseTree::cast).filter(is_leaf);
    trees
        .map(|leaf| {
            let prefixes = leaf.syntax().ancestors().skip(1).filter_map(|it| ast::UseTree::cast(it)?.path());
            let path = prefixes
                .fold(spelt(leaf.syntax()), |path, prefix| format!("{} :: {path}", spelt(prefix.syntax())));
            (path.replace(" :: self", ""), leaf.syntax().clone())
        })
        .collect()
}

fn paths(item: &SyntaxNode) -> Vec<String> {
    leaves(item).into_iter().map(|(path, _)| path).collect()
}

pub(super) struct Editor<'a> {
    pub(super) text: &'a str,
    pub(super) value: Option<&'a str>,
}

impl Editor<'_> {
    fn value(&self) -> Result<&str, Refusal> {
        self.value
            .map(str::trim)
            .filter(|value| !value.is_empty())
            .ok_or_else(|| Refusal("invalid value", "the operation needs a value".to_owned()))
    }

    fn new_name(list: impl Iterator<Item = SyntaxNode>, new: &SyntaxNode) -> Result<(), Refusal> {
        let name = name_of(new).filter(|_| new.kind() != K::Derive);
        let mut rivals = list.filter(|old| (old.kind() == K::MacroDef) == (new.kind() == K::MacroDef));
        match name {
            Some(name) if rivals.any(|old| name_of(&old).as_ref() == Some(&name)) => {
                Err(Refusal("exists", format!("`{name}` is there already")))
            }
            _ => Ok(()),
        }
    }

    fn add_item(&self, list: &SyntaxNode) -> Result<Vec<Change>, Refusal> {
        let value = self.value()?;
        Self::new_name(list.children(), &parsed_item(value)?)?;
        if list.kind() == K::SourceFile {
            let lead =
                if self.text.ends_with(['\n', '\r']) || self.text.trim_start_matches('\u{feff}').is_empty() {
                    ""
                } else {
                    "\n"
                };
            return Ok(vec![(self.text.len()..self.text.len(), format!("{lead}{value}\n"))]);
        }
        let close = bytes(list).end - 1;
        Ok(vec![match indentation(self.text, close) {
            Some(indent) => (close..close, format!("    {value}\n{indent}")),
            None => (close..close, format!("{value} ")),
        }])
    }

    fn add_member(&self, item: &SyntaxNode) -> Result<Vec<Change>, Refusal> {
        let (value, list) =
            (self.value()?, item.children().find(|list| matches!(list.kind(), K::Body | K::NameList)));
        Self::new_name(
            members(item),
            &parsed_member(value, list.as_ref().map_or(K::Body, SyntaxNode::kind))?,
        )?;
        let Some(list) = list else {
            let end = item.last_token().filter(|end| {
                end.kind() == K::Semicolon && matches!(item.kind(), K::Concept | K::Relation | K::Struct)
            });
            let end = end.filter(|_| item.children().all(|child| child.kind() != K::Union));
            return end
                .map(|end| vec![(end.text_range().into(), format!(" {{ {value} }}"))])
                .ok_or_else(|| Refusal("unsupported", "it can have no members".to_owned()));
        };
        let (close, Some(last)) = (bytes(&list).end - 1, list.last_child()) else {
            return Ok(vec![(bytes(&list).start + 1..bytes(&list).start + 1, format!(" {value} "))]);
        };
        let has_comma = last.siblings_with_tokens(rowan::Direction::Next).any(|next| next.kind() == K::Comma);
        let end = bytes(&last).end;
        let indents = indentation(self.text, bytes(&last).start).zip(indentation(self.text, close));
        let Some((indent, outer)) = indents else { return Ok(vec![(end..end, format!(", {value}"))]) };
        let line = close - outer.len()..close - outer.len();
        Ok(match has_comma {
            true => vec![(line, format!("{indent}{value},\n"))],
            false => vec![(end..end, ",".to_owned()), (line, format!("{indent}{value}\n"))],
        })
    }

    /// A node's attributes stay, unless the value brings its own. A field also takes a bare type.
    fn set(&self, node: &SyntaxNode, list: Option<K>) -> Result<Vec<Change>, Refusal> {
        let value = self.value()?;
        let new = list.map_or_else(|| parsed_item(value), |list| parsed_member(value, list));
        let has_name = new.as_ref().is_ok_and(|new| {
            new.kind() != K::CoverMember && (new.kind() != K::Param || new.children().count() > 1)
        });
        if let Some(old) = node.children().find_map(ast::Type::cast).filter(|_| list.is_some() && !has_name) {
            parsed("struct S { f: % }", value, "member or type", |item| {
                members(item).flat_map(|field| field.children().skip(1)).collect()
            })?;
            return Ok(vec![(old.bytes(), value.to_owned())]);
        }
        let new = new?;
        Self::new_name(
            node.parent().iter().flat_map(SyntaxNode::children).filter(|other| other != node),
            &new,
        )?;
        let is_attribute =
            |child: &rowan::NodeOrToken<SyntaxNode, _>| child.kind() == K::Attr || child.kind().is_trivia();
        let own = node
            .children_with_tokens()
            .find(|child| !is_attribute(child))
            .filter(|_| new.children().all(|child| child.kind() != K::Attr));
        let start = if value.starts_with("///") {
            start_with_docs(node)
        } else {
            own.map_or(bytes(node).start, |own| own.text_range().start().into())
        };
        Ok(vec![(start..bytes(node).end, value.to_owned())])
    }

    fn remove_imports(&self, list: &SyntaxNode) -> Result<Vec<Change>, Refusal> {
        let wanted = self.value.map(|_| import_item(self.value()?)).transpose()?;
        let wanted = wanted.map(|item| paths(&Syntax::parse(&item).root()));
        let (mut changes, mut left) = (Vec::new(), wanted.clone().unwrap_or_default());
        for item in list.children().filter(|item| item.kind() == K::Use) {
            let (gone, kept): (Vec<_>, Vec<_>) = leaves(&item)
                .into_iter()
                .partition(|(path, _)| wanted.as_ref().is_none_or(|wanted| wanted.contains(path)));
            left.retain(|path| gone.iter().all(|(other, _)| other != path));
            if kept.is_empty() && !gone.is_empty() {
                changes.push((
                    with_its_line(self.text, start_with_docs(&item)..bytes(&item).end),
                    String::new(),
                ));
            } else {
                changes.extend(gone.iter().map(|(_, leaf)| {
                    (with_its_comma(self.text, bytes(leaf), gone.len() == 1), String::new())
                }));
            }
        }
        left.first().map_or(Ok(changes), |path| {
            Err(Refusal(
                "unknown address",
                format!("the module does not import `{}`", path.replace(" :: ", "::")),
            ))
        })
    }

    pub(super) fn changes(&self, kind: OperationKind, target: &Target) -> Result<Vec<Change>, Refusal> {
        let removal = |bytes: Range<usize>| Ok(vec![(bytes, String::new())]);
        match (kind, target) {
            (OperationKind::Add, Target::Module(list)) => self.add_item(list),
            (OperationKind::Add, Target::Item(item)) => self.add_member(item),
            (OperationKind::Add, Target::Imports(list)) => {
                let item = import_item(self.value()?)?;
                let present: Vec<String> =
                    list.children().filter(|old| old.kind() == K::Use).flat_map(|old| paths(&old)).collect();
                let is_there = paths(&Syntax::parse(&item).root()).iter().all(|path| present.contains(path));
                Ok(Vec::from_iter((!is_there).then(|| before_imports(self.text, list, &item))))
            }
            (OperationKind::Set, Target::Imports(list)) => {
                let value = self.value()?;
                let syntax = Syntax::parse(&format!("{value}\n"));
                let is_all_imports =
                    !syntax.has_errors() && syntax.root().children().all(|item| item.kind() == K::Use);
                let mut changes = Editor { value: None, ..*self }.remove_imports(list)?;
                let (mut at, mut text) = before_imports(
                    self.text,
                    list,
                    &if is_all_imports { value.to_owned() } else { import_item(value)? },
                );
                if let Some((first, _)) = changes.first().filter(|(first, _)| first.start < at.start) {
                    text = format!(
                        "{}{}",
                        &self.text[first.start..at.start],
                        text.trim_end_matches([' ', '\t'])
                    );
                    at = first.start..first.start;
                }
                changes.push((at, text));
                Ok(changes)
            }
            (OperationKind::Set, Target::Item(item)) => self.set(item, None),
            (OperationKind::Set, Target::Member(member)) => {
                self.set(member, member.parent().map(|list| list.kind()))
            }
            (OperationKind::Remove, Target::Imports(list)) => self.remove_imports(list),
            (OperationKind::Remove, Target::Item(item)) => {
                removal(with_its_line(self.text, start_with_docs(item)..bytes(item).end))
            }
            (OperationKind::Remove, Target::Member(member)) => {
                removal(with_its_comma(self.text, start_with_docs(member)..bytes(member).end, true))
            }
            (_, Target::Module(list)) if let Some(block) = list.parent() => {
                self.changes(kind, &Target::Item(block))
            }
            _ => Err(Refusal("unsupported", format!("`{}` does not apply to it", kind.as_str()))),
        }
    }
}
