//! What the users of a declaration need to know of it: its metatype, parameters, fields and supertypes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::argon::db::{self, Db, Module, Name};
use crate::argon::expansion::{Expansion, expansion};
use crate::argon::names::{Def, DefKind, Namespace, Resolution, Resolver, View};
use crate::argon::syntax::ast::{self, AstNode};
use crate::argon::syntax::{SyntaxKind as K, SyntaxNode, SyntaxToken};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ty {
    /// It is not known, so anything fits it.
    #[default]
    Unknown,
    Named(Def),
    List(Box<Ty>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Signature {
    /// The metatype or metarel that introduced it.
    pub(crate) introducer: Option<Def>,
    pub(crate) generics: usize,
    /// `None` if the list is broken, and so says nothing of arity.
    pub(crate) params: Option<Vec<(Name, Ty)>>,
    pub(crate) fields: Vec<(Name, Ty)>,
    pub(crate) supertypes: Vec<Def>,
    /// The type of a metaxis's values.
    pub(crate) value: Option<Ty>,
    /// Whether it may have members or values that its fields don't show.
    pub(crate) is_open: bool,
}

/// Calls `visit` on each item under a node, with the module that it stands in.
pub(crate) fn each_item(
    db: &dyn Db,
    list: &SyntaxNode,
    module: Module,
    visit: &mut dyn FnMut(Module, &ast::Item),
) {
    for item in list.children().filter_map(ast::Item::cast) {
        visit(module, &item);
        if let ast::Item::Module(block) = &item
            && let Some(list) = block.item_list()
        {
            let inner = block.name_token().map_or(module, |name| db::block_module(db, module, name.text()));
            each_item(db, list.syntax(), inner, visit);
        }
    }
}

/// What an item declares, if that can have a signature.
pub(crate) fn def_of(module: Module, item: &ast::Item) -> Option<Def> {
    let kind = DefKind::of_item(item.syntax().kind())?;
    Some(Def { module, name: item.name_token()?.text().into(), kind })
}

pub(crate) fn resolve_words(
    resolver: &mut Resolver<'_>,
    expansion: &Expansion,
    module: Module,
    words: &[SyntaxToken],
    namespace: Namespace,
) -> Resolution {
    let mark = words.first().and_then(|first| expansion.output.mark_at(first.text_range().start().into()));
    resolver.resolve(module, &words.iter().map(SyntaxToken::text).collect::<Vec<&str>>(), mark, namespace)
}

struct Reader<'a> {
    resolver: Resolver<'a>,
    expansion: &'a Expansion,
    module: Module,
    generics: Vec<Name>,
    /// Whether a parameter's type may be a metatype, as a metarel's are.
    takes_metatypes: bool,
}

impl Reader<'_> {
    fn path(&mut self, path: Option<ast::Path>, namespace: Namespace) -> Option<Def> {
        let words: Vec<SyntaxToken> = path?.segments().collect();
        resolve_words(&mut self.resolver, self.expansion, self.module, &words, namespace).def().cloned()
    }

    fn ty(&mut self, ty: Option<ast::Type>) -> Ty {
        match ty {
            Some(ast::Type::OptionType(option)) => self.ty(option.ty()),
            Some(ast::Type::ListType(list)) => Ty::List(Box::new(self.ty(list.ty()))),
            Some(ast::Type::PathType(named)) => {
                let word = named.path().and_then(|path| path.as_word());
                if word.is_some_and(|word| self.generics.iter().any(|generic| **generic == *word.text())) {
                    return Ty::Unknown;
                }
                let metatype =
                    self.takes_metatypes.then(|| self.path(named.path(), Namespace::Meta)).flatten();
                metatype.or_else(|| self.path(named.path(), Namespace::Item)).map_or(Ty::Unknown, Ty::Named)
            }
            Some(ast::Type::MacroCall(_) | ast::Type::FnType(_)) | None => Ty::Unknown,
        }
    }

    fn typed_name(&mut self, node: &impl AstNode) -> Option<(Name, Ty)> {
        Some((node.name_token()?.text().into(), self.ty(node.child())))
    }

    fn signature(&mut self, item: &ast::Item) -> Signature {
        let generics = item.listed::<ast::Generics, ast::Param>();
        self.generics = generics.filter_map(|param| Some(param.name_token()?.text().into())).collect();
        self.takes_metatypes = matches!(item, ast::Item::Metarel(_));
        let params = item.child::<ast::ParamList>().filter(|list| !list.is_broken());
        let members = || item.listed::<ast::Body, ast::Member>();
        let supertypes: Vec<Ty> = item.listed::<ast::Supertypes, _>().map(|ty| self.ty(Some(ty))).collect();
        Signature {
            introducer: self.path(item.child(), Namespace::Meta),
            generics: self.generics.len(),
            params: params.map(|list| list.params().filter_map(|param| self.typed_name(&param)).collect()),
            fields: members()
                .filter(|member| matches!(member, ast::Member::Field(_)))
                .filter_map(|field| self.typed_name(&field))
                .collect(),
            value: item
                .child::<ast::Type>()
                .filter(|_| matches!(item, ast::Item::Metaxis(_)))
                .map(|ty| self.ty(Some(ty))),
            is_open: item.child::<ast::Union>().is_some()
                || item.child::<ast::Body>().is_some_and(|body| {
                    body.syntax().descendants().any(|it| matches!(it.kind(), K::Error | K::Missing))
                })
                || supertypes.contains(&Ty::Unknown)
                || members().any(|member| matches!(member, ast::Member::MacroCall(_)))
                || (matches!(item, ast::Item::Metaxis(_)) && item.child::<ast::NameList>().is_none()),
            supertypes: supertypes
                .into_iter()
                .filter_map(|ty| if let Ty::Named(def) = ty { Some(def) } else { None })
                .collect(),
        }
    }
}

#[salsa::tracked]
fn signatures(db: &dyn Db, file: Module) -> FxHashMap<Def, Signature> {
    let expansion = expansion(db, file);
    let mut reader = Reader {
        resolver: Resolver::new(db, View::Expanded),
        expansion,
        module: file,
        generics: Vec::new(),
        takes_metatypes: false,
    };
    let mut signatures = FxHashMap::default();
    each_item(db, &expansion.syntax.root(), file, &mut |module, item| {
        reader.module = module;
        if let Some(def) = def_of(module, item) {
            signatures.entry(def).or_insert_with(|| reader.signature(item));
        }
    });
    signatures
}

/// The names of the fields, endpoints and routines of all of a file's types.
#[salsa::tracked]
pub(crate) fn member_names(db: &dyn Db, file: Module) -> FxHashSet<Name> {
    let is_member = |kind: K| matches!(kind, K::Field | K::Assignment | K::Routine);
    let members = expansion(db, file).syntax.root().descendants().filter(|node| is_member(node.kind()));
    let names = members.filter_map(|node| node.children().find(|child| child.kind() == K::Name));
    let relations = signatures(db, file).iter().filter(|(def, _)| def.kind == DefKind::Relation);
    let endpoints =
        relations.flat_map(|(_, signature)| signature.params.iter().flatten()).map(|(name, _)| name.clone());
    names.map(|name| name.to_string().into()).chain(endpoints).collect()
}

pub(crate) fn signature<'db>(db: &'db dyn Db, def: &Def) -> Option<&'db Signature> {
    let is_declared = !matches!(def.kind, DefKind::BasicType | DefKind::BuiltIn | DefKind::Unchecked);
    is_declared.then(|| signatures(db, def.module.file(db)).get(def)).flatten()
}

/// The fields of a type and its supertypes, nearest first, and whether it may have others.
pub(crate) fn fields_of<'db>(db: &'db dyn Db, def: &Def) -> (Vec<(Def, &'db Ty)>, bool) {
    let (mut owners, mut next) = (indexmap::IndexSet::from([def.clone()]), 0);
    let (mut fields, mut is_open) = (Vec::new(), false);
    while let Some(owner) = owners.get_index(next).cloned() {
        next += 1;
        // A chain of thousands of supertypes would make each of its types pay for all of them.
        let Some(signature) = signature(db, &owner).filter(|_| next <= MAX_INHERITED) else {
            is_open = true;
            continue;
        };
        let endpoints = signature.params.iter().flatten();
        fields.extend(signature.fields.iter().chain(endpoints).map(|(name, ty)| (owner.member(name), ty)));
        is_open |= signature.is_open;
        owners.extend(signature.supertypes.iter().cloned());
    }
    (fields, is_open)
}

/// Beyond this many supertypes, a name that is not found is taken to be inherited.
const MAX_INHERITED: usize = 128;
