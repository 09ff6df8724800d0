//! Types, parameters, and whether a literal fits.

use std::ops::Range;

use super::paths::Wanted;
use super::signature::{Ty, signature};
use super::{Checker, Symbol, bytes_of};
use crate::argon::codes;
use crate::argon::names::{Def, DefKind, Namespace};
use crate::argon::syntax::SyntaxToken;
use crate::argon::syntax::ast::{self, AstNode};
use crate::diagnostic::Draft;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LiteralKind {
    Natural,
    Negative,
    Decimal,
    String,
    Bool,
    Date,
}

impl LiteralKind {
    fn noun(self) -> &'static str {
        match self {
            Self::Natural => "an integer",
            Self::Negative => "a negative integer",
            Self::Decimal => "a decimal number",
            Self::String => "a string",
            Self::Bool => "a boolean",
            Self::Date => "a date",
        }
    }

    fn fits(self, basic_type: &str) -> bool {
        match basic_type {
            "Nat" => self == Self::Natural,
            "Int" => matches!(self, Self::Natural | Self::Negative),
            "Real" | "Decimal" | "Money" => matches!(self, Self::Natural | Self::Negative | Self::Decimal),
            "String" => self == Self::String,
            "Truth4Of" => true,
            "Bool" | "Truth4" => self == Self::Bool,
            "Date" | "DateTime" => matches!(self, Self::Date | Self::String),
            "Duration" => matches!(self, Self::Natural | Self::Decimal | Self::String),
            "Option" | "Top" => true,
            _ => false,
        }
    }
}

/// A type that something must have, and the declaration that says so.
#[derive(Clone, Default)]
pub(super) struct Expected {
    pub(super) ty: Ty,
    pub(super) by: Option<Def>,
}

fn type_name(ty: &Ty) -> String {
    match ty {
        Ty::Unknown => "_".to_owned(),
        Ty::Named(def) => def.name.to_string(),
        Ty::List(element) => format!("[{}]", type_name(element)),
    }
}

impl Checker<'_> {
    pub(super) fn ty(&mut self, ty: Option<ast::Type>) -> Ty {
        match ty {
            Some(ast::Type::OptionType(option)) => self.ty(option.ty()),
            Some(ast::Type::ListType(list)) => Ty::List(Box::new(self.ty(list.ty()))),
            Some(ast::Type::FnType(function)) => {
                function.types().for_each(|ty| drop(self.ty(Some(ty))));
                Ty::Unknown
            }
            Some(ast::Type::PathType(named))
                if let Some(ty) = self.self_type.clone().filter(|_| named.syntax().text() == "Self") =>
            {
                ty
            }
            Some(ast::Type::PathType(named)) => self.named_type(&named).map_or(Ty::Unknown, Ty::Named),
            Some(ast::Type::MacroCall(call)) => {
                self.failed_call(&call);
                Ty::Unknown
            }
            None => Ty::Unknown,
        }
    }

    fn named_type(&mut self, named: &ast::PathType) -> Option<Def> {
        let count = named.arguments().map(|argument| self.ty(Some(argument))).count();
        let word = named.path()?.as_word();
        if let Some((word, generic)) = word
            .and_then(|word| Some((bytes_of(&word), self.local(&word)?)))
            .filter(|(_, local)| local.variable.is_none())
        {
            self.refer(word, Symbol::Local(generic.first_mention.start));
            return None;
        }
        let def = self.path(named.path(), Wanted::TYPE)?;
        if count > 0 && def.kind != DefKind::Unchecked && !named.is_broken() {
            let generics = match (def.kind, &*def.name) {
                (DefKind::BasicType, "Option" | "List" | "Set" | "Range" | "TypeRef") => 1,
                (DefKind::BasicType, "Map" | "Result") => 2,
                (DefKind::BasicType, "Truth4" | "Truth4Of" | "Path") => count,
                _ => signature(self.db, &def).map_or(0, |signature| signature.generics),
            };
            self.arity(&def, "type argument", generics, count, named.path()?.bytes());
        }
        Some(def)
    }

    /// A type, or a metatype where one may stand for all of its types.
    pub(super) fn type_or_metatype(&mut self, ty: Option<ast::Type>) -> Ty {
        let path = if let Some(ast::Type::PathType(named)) = &ty { named.path() } else { None };
        let words: Vec<SyntaxToken> = path.iter().flat_map(ast::Path::segments).collect();
        let is_lowercase = words
            .last()
            .is_some_and(|word| word.text().starts_with(char::is_lowercase) && self.local(word).is_none());
        if self.peek(&words, Namespace::Meta).is_some()
            || (is_lowercase && self.peek(&words, Namespace::Item).is_none())
        {
            return self.path(path, Wanted::METATYPE).map_or(Ty::Unknown, Ty::Named);
        }
        self.ty(ty)
    }

    /// Brings an item's type parameters into scope.
    pub(super) fn generics(&mut self, item: &ast::Item) {
        let params: Vec<ast::Param> = item.listed::<ast::Generics, ast::Param>().collect();
        params.iter().for_each(|param| self.parameter(param, None));
        params.iter().for_each(|param| drop(self.type_or_metatype(param.ty())));
    }

    pub(super) fn parameter(&mut self, param: &ast::Param, ty: Option<Ty>) {
        let Some(word) = param.name_token() else { return };
        match self.local(&word).filter(|_| word.text() != "_") {
            Some(first) => self.duplicate(DefKind::Member, word.text(), bytes_of(&word), first.first_mention),
            None => drop(self.declare_local(&word, ty)),
        }
    }

    pub(super) fn arity(
        &mut self,
        def: &Def,
        noun: &str,
        expected: usize,
        found: usize,
        bytes: Range<usize>,
    ) {
        if expected == found {
            return;
        }
        let count = |count: usize| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let message = format!(
            "`{}` takes {}, but {found} {} given",
            def.name,
            count(expected),
            if found == 1 { "is" } else { "are" }
        );
        let draft = Draft::new(&codes::WRONG_ARITY, message).label(format!("expected {}", count(expected)));
        let draft =
            self.why_declared(draft, format!("`{}` is declared with {}", def.name, count(expected)), def);
        self.report(draft.expected(expected).found(found).detail("name", &*def.name), bytes);
    }

    pub(super) fn fit_literal(&mut self, kind: LiteralKind, expected: &Expected, bytes: Range<usize>) {
        let fits = match &expected.ty {
            Ty::Unknown => true,
            Ty::List(_) => false,
            Ty::Named(def) if def.kind == DefKind::BasicType => kind.fits(&def.name),
            // A concept under or among other types may be a kind of number or text.
            Ty::Named(def) => signature(self.db, def)
                .is_none_or(|signature| signature.is_open || !signature.supertypes.is_empty()),
        };
        if fits {
            return;
        }
        let name = type_name(&expected.ty);
        let draft = Draft::new(&codes::LITERAL_TYPE, format!("expected `{name}`, found {}", kind.noun()))
            .label(format!("not a `{name}`"));
        let draft = match &expected.by {
            Some(by) => self.why_declared(draft, format!("`{}` asks for `{name}`", by.name), by),
            None => draft.why(format!("this place takes a `{name}`")),
        };
        self.report(draft.expected(&*name).found(kind.noun()).detail("type", name), bytes);
    }
}
