//! Reads declarations and imports from the flat tree.

use std::ops::Range;
use std::sync::Arc;

use super::{Def, DefKind, Entry, Import, Scopes, Visibility};
use crate::argon::db::{Db, Module, Name, block_module};
use crate::argon::syntax::{Parse, SyntaxKind as K};
use crate::expand::{Mark, TokenKind, Tokens};

/// Where a declaration stands in the text that it was read from.
#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub(crate) def: Def,
    pub(crate) name: Range<usize>,
    /// The declaration, without its attributes.
    pub(crate) item: Range<usize>,
    pub(crate) visibility: Visibility,
}

/// Where an import stands in the text that it was read from.
#[derive(Clone, Debug)]
pub(crate) struct ImportSite {
    pub(crate) module: Module,
    pub(crate) import: Arc<Import>,
    pub(crate) segments: Vec<Range<usize>>,
    pub(crate) alias: Option<Range<usize>>,
    /// The innermost tree that holds it, and the whole `use`.
    pub(crate) leaf: Range<usize>,
    pub(crate) item: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Outline {
    pub(crate) scopes: Scopes,
    pub(crate) declared: Vec<Declared>,
    pub(crate) imports: Vec<ImportSite>,
}

impl Outline {
    /// Makes room for about so many declarations in a module.
    pub(crate) fn reserve(&mut self, module: Module, count: usize) {
        let count = count + count / 8;
        self.declared.reserve(count);
        self.scopes.entry(module).or_default().names.reserve(count);
    }

    /// Adds the modules, imports and macros among a module's items.
    pub(crate) fn add_macros(&mut self, db: &dyn Db, tokens: Tokens<'_>, parse: &Parse, module: Module) {
        let mark_of = &|index: usize| tokens.mark(index);
        Collector { db, tokens, parse, depth: Depth::Macros, mark_of, outline: self }.items(module, None);
    }
}

/// How much is collected.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    /// What it takes to find a macro: modules, imports and macros.
    Macros,
    /// All but fields and endpoints, which are many and seldom asked for. Those of a declaration
    /// that repeats one are there, to be reported.
    Items,
    Everything,
}

pub(crate) struct Collector<'a> {
    pub(crate) db: &'a dyn Db,
    pub(crate) tokens: Tokens<'a>,
    pub(crate) parse: &'a Parse,
    pub(crate) depth: Depth,
    pub(crate) mark_of: &'a dyn Fn(usize) -> Option<Mark>,
    pub(crate) outline: &'a mut Outline,
}

impl<'a> Collector<'a> {
    /// Collects the items under a node, or those at the top.
    pub(crate) fn items(&mut self, module: Module, list: Option<usize>) {
        self.outline.scopes.entry(module).or_default();
        for item in self.parse.children(list) {
            let kind = match self.parse.nodes[item].kind {
                K::Use => {
                    if let Some(tree) = self.parse.child(item, K::UseTree) {
                        self.use_tree(module, item, tree, &mut Vec::new());
                    }
                    continue;
                }
                K::Module => {
                    self.module(module, item);
                    continue;
                }
                K::MacroDef => DefKind::Macro,
                _ if self.depth == Depth::Macros => continue,
                K::ItemCall => {
                    self.suspects(module, item);
                    continue;
                }
                other => match DefKind::of_item(other) {
                    Some(kind) => kind,
                    None => continue,
                },
            };
            if let Some(owner) = self.declare(module, item, kind) {
                self.parts(item, &owner);
            }
        }
    }

    fn first_token(&self, node: usize) -> usize {
        self.parse.nodes[node].tokens().start
    }

    fn word(&self, node: usize) -> &'a str {
        self.tokens.text(self.first_token(node))
    }

    fn bytes(&self, node: usize) -> Range<usize> {
        self.tokens.bytes(self.parse.nodes[node].tokens())
    }

    fn visibility(&self, item: usize) -> Visibility {
        match self.parse.child(item, K::Visibility).map(|node| self.parse.nodes[node].tokens().len()) {
            None => Visibility::Private,
            Some(1) => Visibility::Public,
            Some(_) => Visibility::Package,
        }
    }

    fn bind(&mut self, module: Module, name: Name, entry: Entry) {
        self.outline.scopes.entry(module).or_default().bind(name, entry);
    }

    fn add(&mut self, def: Def, name_node: usize, item: usize, visibility: Visibility) {
        let name = self.bytes(name_node);
        if def.kind != DefKind::Member {
            let mark = (self.mark_of)(self.first_token(name_node));
            self.bind(def.module, def.name.clone(), Entry::Declared { kind: def.kind, visibility, mark });
        }
        let attributes =
            self.parse.children(Some(item)).take_while(|&child| self.parse.nodes[child].kind == K::Attr);
        let tokens = self.parse.nodes[item].tokens();
        let item = self.tokens.bytes(
            attributes.last().map_or(tokens.start, |last| self.parse.nodes[last].tokens().end)..tokens.end,
        );
        self.outline.declared.push(Declared { def, name, item, visibility });
    }

    fn declare(&mut self, module: Module, item: usize, kind: DefKind) -> Option<Def> {
        let name = self.parse.child(item, K::Name)?;
        let def = Def { module, name: self.word(name).into(), kind };
        self.add(def.clone(), name, item, self.visibility(item));
        Some(def)
    }

    /// Variants, axis values, fields and endpoints.
    fn parts(&mut self, item: usize, owner: &Def) {
        let parse = self.parse;
        let wants_members = self.depth == Depth::Everything || self.repeats_a_member(item);
        for list in parse.children(Some(item)) {
            if parse.nodes[list].kind == K::RoutineList {
                self.trait_members(list, owner, self.visibility(item));
            }
            let has_members = parse.nodes[list].kind == K::Body
                || (parse.nodes[list].kind == K::ParamList && owner.kind == DefKind::Relation);
            if !has_members && parse.nodes[list].kind != K::NameList {
                continue;
            }
            for part in parse.children(Some(list)) {
                let (name, def) = match (parse.nodes[part].kind, parse.child(part, K::Name)) {
                    (K::Name, _) => {
                        let kind =
                            if owner.kind == DefKind::Enum { DefKind::Variant } else { DefKind::AxisValue };
                        let name = format!("{}::{}", owner.name, self.word(part)).into();
                        (part, Def { module: owner.module, name, kind })
                    }
                    (K::Field | K::Param, Some(name)) if wants_members => {
                        (name, owner.member(self.word(name)))
                    }
                    _ => continue,
                };
                self.add(def, name, part, Visibility::Public);
            }
        }
    }

    fn repeats_a_member(&self, item: usize) -> bool {
        let parse = self.parse;
        let lists = parse
            .children(Some(item))
            .filter(|&list| matches!(parse.nodes[list].kind, K::Body | K::ParamList));
        let mut names: Vec<&str> = Vec::new();
        for part in lists.flat_map(|list| parse.children(Some(list))) {
            names.extend(parse.child(part, K::Name).map(|name| self.word(name)));
        }
        names.sort_unstable();
        names.windows(2).any(|pair| pair[0] == pair[1])
    }

    /// A trait's rule can be called by its name alone.
    fn trait_members(&mut self, list: usize, owner: &Def, visibility: Visibility) {
        let parse = self.parse;
        for (member, name) in
            parse.children(Some(list)).filter_map(|it| Some((it, parse.child(it, K::Name)?)))
        {
            let word = self.first_token(name);
            let (full_name, kind) = match (self.tokens.text(word - 1), self.tokens.text(word)) {
                ("derive", word) => (word.into(), DefKind::Derive),
                (_, word) => (format!("{}::{word}", owner.name).into(), DefKind::Unchecked),
            };
            self.add(Def { module: owner.module, name: full_name, kind }, name, member, visibility);
        }
    }

    fn module(&mut self, parent: Module, item: usize) {
        let list = self.parse.child(item, K::ItemList);
        let Some(name) = self.parse.child(item, K::Name).map(|name| self.first_token(name)) else {
            // The items of a block that lost its name are still there to be found.
            return list.into_iter().for_each(|list| self.items(parent, Some(list)));
        };
        let is_standpoint = self.tokens.text(name - 1) == "standpoint";
        if list.is_none() && !is_standpoint {
            self.declare(parent, item, DefKind::FileModule);
            return;
        }
        let module = block_module(self.db, parent, self.tokens.text(name));
        self.declare(parent, item, DefKind::Module(module));
        self.outline.scopes.entry(module).or_default().is_generated = (self.mark_of)(name - 1).is_some();
        if is_standpoint {
            // A standpoint sees the names around it.
            let around = Import {
                path: vec!["super".into()],
                name: None,
                visibility: Visibility::Private,
                mark: None,
            };
            self.outline.scopes.entry(module).or_default().globs.push(Arc::new(around));
        }
        list.into_iter().for_each(|list| self.items(module, Some(list)));
    }

    /// `prefix` holds the tokens of the path so far.
    fn use_tree(&mut self, module: Module, item: usize, tree: usize, prefix: &mut Vec<usize>) {
        let (parse, outer_len) = (self.parse, prefix.len());
        prefix.extend(
            parse.child(tree, K::Path).into_iter().flat_map(|path| parse.nodes[path].tokens().step_by(2)),
        );
        let tokens = parse.nodes[tree].tokens();
        if tokens.clone().find(|&index| self.tokens.kind(index) == Some(TokenKind::Open)).is_some() {
            for child in parse.children(Some(tree)).filter(|&child| parse.nodes[child].kind == K::UseTree) {
                self.use_tree(module, item, child, prefix);
            }
        } else if !prefix.is_empty() && parse.child(tree, K::Missing).is_none() {
            let is_self =
                prefix.len() > 1 && prefix.last().is_some_and(|&last| self.tokens.text(last) == "self");
            let path = &prefix[..prefix.len() - usize::from(is_self)];
            let alias = parse.child(tree, K::Name).map(|name| self.first_token(name));
            let bound = alias.or(path.last().copied()).filter(|_| self.tokens.text(tokens.end - 1) != "*");
            let import = Arc::new(Import {
                path: path.iter().map(|&index| self.tokens.text(index).into()).collect(),
                name: bound.map(|index| self.tokens.text(index).into()),
                visibility: self.visibility(item),
                mark: (self.mark_of)(path[0]),
            });
            match &import.name {
                Some(name) => self.bind(module, name.clone(), Entry::Imported(Arc::clone(&import))),
                None => self.outline.scopes.entry(module).or_default().globs.push(Arc::clone(&import)),
            }
            let word = |index: usize| self.tokens.bytes(index..index + 1);
            let (segments, alias) = (path.iter().copied().map(word).collect(), alias.map(word));
            self.outline.imports.push(ImportSite {
                module,
                import,
                segments,
                alias,
                leaf: self.bytes(tree),
                item: self.bytes(item),
            });
        }
        prefix.truncate(outer_len);
    }

    fn suspects(&mut self, module: Module, item: usize) {
        let Some(call) = self.parse.child(item, K::MacroCall) else { return };
        let arguments = self.parse.nodes[call + 1].tokens().end..self.parse.nodes[call].tokens().end;
        let callee = Name::from(self.tokens.text(arguments.start - 1));
        let suspects = &mut self.outline.scopes.entry(module).or_default().suspects;
        for word in arguments.filter(|&index| self.tokens.kind(index) == Some(TokenKind::Word)) {
            suspects.entry(self.tokens.text(word).into()).or_insert_with(|| callee.clone());
        }
    }
}
