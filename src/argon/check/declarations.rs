//! Items other than imports and rules.

use super::knowledge::{Anchor, Constant, Group, Term, Type};
use super::paths::Wanted;
use super::signature::{Ty, def_of, fields_of, signature};
use super::types::Expected;
use super::{Checker, Expectation, PROBE, Symbol, bytes_of};
use crate::argon::codes;
use crate::argon::names::{Def, DefKind, Namespace};
use crate::argon::syntax::ast::{self, AstNode, Item, Member};
use crate::argon::syntax::{SyntaxKind as K, SyntaxNode, SyntaxToken};
use crate::diagnostic::{Draft, closest};

/// How many of an axis's values an error lists.
const LISTED_VALUES: usize = 20;

/// The children of a type's declaration. Most are absent, so one pass is quicker than a search for each.
#[derive(Default)]
struct TypeParts {
    introducer: Option<ast::Path>,
    name: Option<ast::Name>,
    supertypes: Option<ast::Supertypes>,
    instance_of: Option<ast::InstanceOf>,
    union: Option<ast::Union>,
    variants: Option<ast::NameList>,
    refinement: Option<ast::Refinement>,
    body: Option<ast::Body>,
}

impl TypeParts {
    fn of(item: &Item) -> Self {
        fn keep_first<N: AstNode>(part: &mut Option<N>, node: SyntaxNode) {
            *part = part.take().or_else(|| N::cast(node));
        }
        let mut parts = Self::default();
        for node in item.syntax().children() {
            match node.kind() {
                K::Path => keep_first(&mut parts.introducer, node),
                K::Name => keep_first(&mut parts.name, node),
                K::Supertypes => keep_first(&mut parts.supertypes, node),
                K::InstanceOf => keep_first(&mut parts.instance_of, node),
                K::Union => keep_first(&mut parts.union, node),
                K::NameList => keep_first(&mut parts.variants, node),
                K::Refinement => keep_first(&mut parts.refinement, node),
                K::Body => keep_first(&mut parts.body, node),
                _ => {}
            }
        }
        parts
    }
}

impl Checker<'_> {
    pub(super) fn item(&mut self, item: &Item) {
        self.attributes(item);
        self.generics(item);
        let def = def_of(self.module, item);
        match item {
            Item::Module(module) if module.is_standpoint() => self.standpoint(module),
            Item::Use(_) | Item::Module(_) => {}
            Item::Trait(_) | Item::Impl(_) => self.routines(item),
            Item::Routine(routine) => self.routine(routine),
            Item::Metaxis(axis) => {
                self.ty(axis.ty());
                self.owner = def;
                self.atoms(
                    axis.refinement().into_iter().flat_map(|it| it.exprs()).chain(axis.expr()).collect(),
                );
            }
            Item::Metatype(_) | Item::Metarel(_) => {
                for param in item.listed::<ast::ParamList, ast::Param>() {
                    let ty = self.type_or_metatype(param.ty());
                    self.parameter(&param, Some(ty));
                }
                item.listed::<ast::BindList, _>().for_each(|bind| self.bind(&bind, def.as_ref()));
            }
            Item::Concept(_) | Item::Relation(_) | Item::Struct(_) | Item::Enum(_) => {
                self.type_declaration(item, def)
            }
            Item::Group(group) => {
                let (whole, anchor) = (self.path(group.whole(), Wanted::TYPE), self.anchor(group.bytes()));
                let members = group
                    .listed::<ast::PathList, _>()
                    .filter_map(|path| self.group_member(Some(path)))
                    .collect();
                self.knowledge.groups.push(Group {
                    anchor,
                    whole,
                    is_disjoint: !group.has_token("complete"),
                    members,
                });
            }
            Item::Function(function) => {
                for param in function.param_list().into_iter().flat_map(|list| list.params()) {
                    let ty = self.ty(param.ty());
                    self.parameter(&param, Some(ty));
                }
                // A call that failed is both a type and an expression, so the body is found by its place.
                let body = function.syntax().children().filter_map(ast::Expr::cast).last();
                let ty = self.ty(function
                    .ty()
                    .filter(|ty| body.as_ref().is_none_or(|body| body.syntax() != ty.syntax())));
                let term = self.expr(body, &Expected { ty, by: def.clone() });
                self.knowledge.functions.extend(def.map(|def| (def, term)));
            }
            Item::Fact(fact) => self.fact(fact),
            Item::Derive(_) | Item::Check(_) => self.rule(item),
            Item::ItemCall(call) => call.macro_call().iter().for_each(|call| self.failed_call(call)),
            Item::Test(test) => self.test(test),
            Item::MacroDef(_) | Item::Unchecked(_) => self.skim(item.syntax()),
        }
    }

    /// An attribute that is still in the text is built in, or failed.
    pub(super) fn attributes(&mut self, node: &impl AstNode) {
        for attribute in node.children::<ast::Attr>() {
            if attribute.path().is_some_and(|path| path.syntax().text() != "static")
                && !self.directive(&attribute)
            {
                self.macro_path(attribute.path());
                self.skim(attribute.syntax());
            }
        }
    }

    fn group_member(&mut self, path: Option<ast::Path>) -> Option<(Def, Anchor)> {
        let bytes = path.as_ref()?.bytes();
        Some((self.path(path, Wanted::TYPE)?, self.anchor(bytes)))
    }

    fn type_declaration(&mut self, item: &Item, def: Option<Def>) {
        let (parts, is_relation) = (TypeParts::of(item), matches!(item, Item::Relation(_)));
        let metatype =
            self.path(parts.introducer, if is_relation { Wanted::METAREL } else { Wanted::METATYPE });
        if let Item::Relation(relation) = item {
            self.endpoints(relation, metatype.as_ref());
        }
        let (mut supertypes, mut has_lost_supertype) = (Vec::new(), false);
        for supertype in parts.supertypes.iter().flat_map(|list| list.types()) {
            let bytes = supertype.bytes();
            match self.ty(Some(supertype)) {
                Ty::Named(def) => supertypes.push((def, self.anchor(bytes))),
                _ => has_lost_supertype = true,
            }
        }
        let instance_of = parts.instance_of.iter().flat_map(|list| list.types());
        for ty in instance_of.chain(parts.union.iter().flat_map(|list| list.types())) {
            self.ty(Some(ty));
        }
        for payload in parts.variants.iter().flat_map(|list| list.payloads()) {
            payload.types().for_each(|ty| drop(self.ty(Some(ty))));
        }
        self.owner.clone_from(&def);
        for condition in parts.refinement.iter().flat_map(|refinement| refinement.exprs()) {
            self.expr(Some(condition), &Expected::default());
        }
        let mut cover = Vec::new();
        for member in parts.body.iter().flat_map(|body| body.members()) {
            self.attributes(&member);
            match member {
                Member::Field(field) => self.field(&field),
                Member::Assignment(assignment) => self.assignment(item, &assignment),
                Member::Bind(bind) => self.bind(&bind, def.as_ref()),
                Member::CoverMember(member) => cover.extend(self.group_member(member.path())),
                Member::MacroCall(call) => self.failed_call(&call),
            }
        }
        let Some((def, name)) = def.zip(parts.name) else { return };
        // Which individuals a definition takes in is not worked out.
        if parts.union.is_some() || parts.refinement.is_some_and(|it| it.has_token("iff")) {
            self.leave_open(def.clone(), 1, name.bytes());
        }
        if !cover.is_empty() {
            let anchor = self.anchor(name.bytes());
            self.knowledge.groups.push(Group {
                anchor,
                whole: Some(def.clone()),
                is_disjoint: false,
                members: cover,
            });
        }
        // Of two declarations of one type, the first counts.
        if self.repeated.get_mut(&*def.name).is_none_or(|known| known.insert(def.clone())) {
            self.out.type_names.push(name.bytes());
            self.knowledge.types.push(Type { def, metatype, supertypes, has_lost_supertype });
        }
    }

    fn endpoints(&mut self, relation: &ast::Relation, metarel: Option<&Def>) {
        let Some(list) = relation.param_list() else { return };
        let endpoints: Vec<(Option<ast::Type>, Ty)> =
            list.params().map(|param| (param.ty(), self.ty(param.ty()))).collect();
        let Some(name) = relation.name().filter(|_| !list.is_broken()) else { return };
        if let Some(extra) = relation.cardinalities().nth(endpoints.len()) {
            let def =
                Def { module: self.module, name: name.syntax().to_string().into(), kind: DefKind::Relation };
            self.arity(
                &def,
                "cardinality clause",
                endpoints.len(),
                relation.cardinalities().count(),
                extra.bytes(),
            );
        }
        // A metarel with no parameters takes any endpoints.
        let wanted =
            metarel.and_then(|metarel| Some((metarel, signature(self.db, metarel)?.params.as_ref()?)));
        let Some((metarel, params)) = wanted.filter(|(_, params)| !params.is_empty()) else { return };
        if params.len() != endpoints.len() {
            return self.arity(metarel, "endpoint", params.len(), endpoints.len(), name.bytes());
        }
        for ((role, wanted), (node, ty)) in params.iter().zip(endpoints) {
            let (Ty::Named(wanted @ Def { kind: DefKind::Metatype, .. }), Ty::Named(def), Some(node)) =
                (wanted, ty, node)
            else {
                continue;
            };
            let actual = signature(self.db, &def).and_then(|signature| signature.introducer.as_ref());
            let is_unknown = actual.is_none()
                && matches!(def.kind, DefKind::Concept | DefKind::Relation | DefKind::Unchecked);
            if is_unknown || actual == Some(wanted) {
                continue;
            }
            let actual = actual.map_or(def.kind.noun(), |metatype| &metatype.name);
            let message = format!(
                "endpoint `{}` has the metatype `{actual}`, but `{}` needs `{}`",
                def.name, metarel.name, wanted.name
            );
            let draft = Draft::new(&codes::ENDPOINT_METATYPE, message)
                .label(format!("expected a type declared with `{}`", wanted.name));
            let draft = self.why_declared(
                draft,
                format!("`{}` takes `{role}: {}`", metarel.name, wanted.name),
                metarel,
            );
            let draft = self.why_declared(draft, format!("`{}` is declared with `{actual}`", def.name), &def);
            self.report(draft.expected(&*wanted.name).found(actual).detail("name", &*def.name), node.bytes());
        }
    }

    fn field(&mut self, field: &ast::Field) {
        let default = field.children::<ast::Expr>().last().filter(|_| field.has_token("="));
        let ty = self.ty(field.ty());
        if default.is_some() {
            let name = field.name_token();
            let by = self.owner.as_ref().zip(name).map(|(owner, name)| owner.member(name.text()));
            self.expr(default, &Expected { ty, by });
        }
        if let Some(navigation) = field.navigation()
            && let Some(relation) =
                self.path(navigation.relation(), Wanted::RELATION).filter(|def| def.kind == DefKind::Relation)
            && let Some(role) = navigation
                .role()
                .and_then(|role| role.token())
                .filter(|role| !matches!(role.text(), "domain" | "range"))
        {
            self.member_of(&relation, &role, true);
        }
    }

    /// `name = value` gives a value to a field of the type, of a supertype, or of a type that it is an
    /// instance of. A name that none of them has is a property of its own.
    fn assignment(&mut self, item: &Item, assignment: &ast::Assignment) {
        let classes =
            item.listed::<ast::InstanceOf, ast::Type>().filter_map(|class| class.child::<ast::Path>());
        let mut owners: Vec<Def> =
            classes.filter_map(|path| self.peek_path(Some(path), Namespace::Item)).collect();
        owners.extend(self.owner.clone());
        let name = assignment.name_token();
        let expected =
            name.and_then(|name| owners.iter().find_map(|owner| self.member_of(owner, &name, false)));
        self.expr(assignment.value(), &expected.unwrap_or_default());
    }

    /// Finds a field or endpoint, own or inherited.
    pub(super) fn member_of(
        &mut self,
        owner: &Def,
        word: &SyntaxToken,
        is_required: bool,
    ) -> Option<Expected> {
        self.out.expectations.extend((word.text() == PROBE).then(|| Expectation::Members(owner.clone())));
        let (fields, is_open) = fields_of(self.db, owner);
        if let Some((member, ty)) = fields.iter().find(|(member, _)| member.word() == word.text()) {
            self.refer(bytes_of(word), Symbol::Def(member.clone()));
            return Some(Expected { ty: (*ty).clone(), by: Some(member.clone()) });
        } else if is_open {
            return Some(Expected::default());
        } else if is_required {
            let draft = Draft::new(
                &codes::UNRESOLVED_NAME,
                format!("cannot find member `{}` in `{}`", word.text(), owner.name),
            );
            let draft = self.why_declared(
                draft.label("not found"),
                format!("`{}` neither has nor inherits it", owner.name),
                owner,
            );
            let meant = closest(word.text(), fields.iter().map(|(member, _)| member.word()))
                .map(|meant| self.did_you_mean(bytes_of(word), meant));
            self.report(
                meant.into_iter().fold(draft.detail("name", word.text()).expected("member"), Draft::suggest),
                bytes_of(word),
            );
        }
        None
    }

    fn bind(&mut self, bind: &ast::Bind, owner: Option<&Def>) {
        let (Some(axis), Some(value)) = (self.path(bind.axis(), Wanted::AXIS), bind.value()) else { return };
        let Some(signature) = signature(self.db, &axis) else { return };
        let word = match &value {
            ast::Expr::PathExpr(path) => path.path().and_then(|path| path.segments().last()),
            _ => None,
        };
        let constant = if signature.is_open {
            match (word, &signature.value) {
                (Some(word), None) => Some(Constant::Symbol(word.text().into())),
                (_, ty) => match self.expr(
                    Some(value),
                    &Expected { ty: ty.clone().unwrap_or_default(), by: Some(axis.clone()) },
                ) {
                    Term::Constant(constant) => Some(constant),
                    _ => None,
                },
            }
        } else {
            self.axis_value(&axis, word.map_or(value.bytes(), |word| bytes_of(&word)))
        };
        self.knowledge.axes.extend(
            owner.zip(constant).map(|(owner, constant)| (owner.clone(), axis.name.clone(), constant)),
        );
    }

    pub(super) fn axis_value(&mut self, axis: &Def, bytes: std::ops::Range<usize>) -> Option<Constant> {
        let name = &self.expansion.text()[bytes.clone()];
        if let Ok(binding) = self.resolver.within(axis, name, Namespace::Item) {
            self.refer(bytes, Symbol::Def(binding.def));
            return Some(Constant::Symbol(name.into()));
        }
        self.expect_names(name, Some(axis), self.module, Wanted::VALUE);
        let mut values = self.resolver.candidates_within(axis);
        let meant =
            closest(name, values.iter().copied()).map(|meant| self.did_you_mean(bytes.clone(), meant));
        values.truncate(LISTED_VALUES);
        let draft =
            Draft::new(&codes::UNKNOWN_AXIS_VALUE, format!("the axis `{}` has no value `{name}`", axis.name))
                .label("not a value of this axis");
        let draft = self.why_declared(
            draft,
            format!("`{}` has the values `{}`", axis.name, values.join("`, `")),
            axis,
        );
        self.report(
            meant.into_iter().fold(draft.expected(values).found(name).detail("name", name), Draft::suggest),
            bytes,
        );
        None
    }
}
