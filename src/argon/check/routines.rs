//! What is resolved but not evaluated: traits, routines, statements, standpoints and directives.

use std::ops::Range;

use super::knowledge::{Rule, Term};
use super::paths::Wanted;
use super::signature::{Ty, def_of};
use super::types::Expected;
use super::{Checker, FreeWords, Symbol, bytes_of};
use crate::argon::codes;
use crate::argon::expansion::{declaration, expansion};
use crate::argon::names::{Def, DefKind, Namespace};
use crate::argon::syntax::ast::{self, AstNode, Item};
use crate::argon::syntax::{SyntaxKind as K, SyntaxNode, SyntaxToken};
use crate::diagnostic::Draft;

pub(super) fn is_in_standpoint(node: &SyntaxNode) -> bool {
    node.ancestors().skip(1).filter_map(ast::Module::cast).any(|module| module.is_standpoint())
}

impl Checker<'_> {
    /// Says that something is not evaluated, unless a construct around it has said so.
    pub(super) fn note(&mut self, construct: &str, node: &SyntaxNode, bytes: Range<usize>) {
        let is_said = is_in_standpoint(node)
            || node.ancestors().any(|outer| matches!(outer.kind(), K::Routine | K::Test | K::QuantifierExpr));
        if !is_said {
            self.report(codes::not_checked(construct), bytes);
        }
    }

    /// Keeps checks and tests from taking a predicate's known facts for all of them.
    pub(super) fn leave_open(&mut self, head: Def, arity: usize, bytes: Range<usize>) {
        let fact = Rule::fact(self.anchor(bytes), head, vec![Term::Unknown; arity]);
        self.knowledge.rules.push(Rule { is_opaque: true, is_unevaluated: true, ..fact });
    }

    /// Ends the scope of the variables that `check` declares.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, free_words) = (self.locals.clone(), self.free_words);
        let result = check(self);
        let inner = std::mem::replace(&mut self.locals, outer);
        self.ended.extend(inner);
        self.free_words = free_words;
        result
    }

    pub(super) fn standpoint(&mut self, standpoint: &ast::Module) {
        let wanted = Wanted {
            noun: "standpoint",
            namespaces: &[Namespace::Module],
            accepts: |_| true,
            ..Wanted::TYPE
        };
        for parent in standpoint.path_list().into_iter().flat_map(|list| list.paths()) {
            self.path(Some(parent), wanted);
        }
        let Some(name) = standpoint.name() else { return };
        if is_in_standpoint(standpoint.syntax()) {
            let draft = Draft::new(&codes::UNEXPECTED_TOKEN, "a standpoint can't stand inside another")
                .why("standpoints don't nest; `<:` makes one refine another");
            self.report(draft, name.bytes());
        } else if standpoint.item_list().is_some() {
            self.note(&format!("standpoint {}", name.syntax()), standpoint.syntax(), name.bytes());
        }
    }

    /// Whether an attribute is one of Argon's own. A macro of that name comes first.
    pub(super) fn directive(&mut self, attribute: &ast::Attr) -> bool {
        let Some((word, owner)) =
            attribute.path().and_then(|path| path.as_word()).zip(attribute.syntax().parent())
        else {
            return false;
        };
        let is_rule = matches!(owner.kind(), K::Derive | K::Check | K::Routine);
        if self.peek_word(&word, Namespace::Macro).is_some() {
            return false;
        }
        match word.text() {
            "procmacro" if owner.kind() == K::Unchecked => {
                let draft = Draft::new(&codes::NOT_CHECKED, "procedural macros are not supported")
                    .why("this function is skipped, and its calls are not expanded")
                    .detail("construct", "procmacro");
                self.report(draft, attribute.bytes());
            }
            "default" | "label" if is_rule => {}
            "consistency" if owner.kind() == K::Module => {}
            "defeats" if is_rule => {
                self.note("defeats", &owner, attribute.bytes());
                attribute.token_tree().iter().for_each(|targets| self.defeated(targets));
            }
            _ => return false,
        }
        true
    }

    /// Each target is a rule's head with its arguments, or a label.
    fn defeated(&mut self, targets: &ast::TokenTree) {
        let (mut words, mut depth): (Vec<SyntaxToken>, usize) = (Vec::new(), 0);
        let mut previous = K::End;
        for token in targets.tokens() {
            match token.kind() {
                K::Ident if depth == 1 && previous != K::Dot => words.push(token.clone()),
                K::PathSep => {}
                _ if words.is_empty() => {}
                kind => {
                    if kind == K::LParen || self.peek(&words, Namespace::Item).is_some() {
                        let head = self.words(&words, Wanted::PREDICATE);
                        head.into_iter().for_each(|head| self.leave_open(head, 1, targets.bytes()));
                    }
                    words.clear();
                }
            }
            previous = token.kind();
            depth = (depth + usize::from(previous == K::LParen))
                .saturating_sub(usize::from(previous == K::RParen));
        }
    }

    /// Whether a path names a `#[procmacro]` function, the only kind of function that is skipped.
    pub(super) fn is_procedural(&mut self, words: &[SyntaxToken]) -> bool {
        let def = self.peek(words, Namespace::Item).filter(|def| def.kind == DefKind::Unchecked);
        def.is_some_and(|def| {
            let text = expansion(self.db, def.module.file(self.db)).text();
            declaration(self.db, &def).is_some_and(|it| text[..it.name.start].trim_end().ends_with("fn"))
        })
    }

    /// A trait, or an `impl` block.
    pub(super) fn routines(&mut self, item: &Item) {
        for supertype in item.listed::<ast::Supertypes, ast::Type>() {
            self.ty(Some(supertype));
        }
        let mut header: Vec<Ty> =
            item.syntax().children().filter_map(ast::Type::cast).map(|ty| self.ty(Some(ty))).collect();
        self.self_type = Some(header.pop().unwrap_or_default());
        let owner = match header.pop() {
            Some(Ty::Named(def)) => Some(def),
            _ => def_of(self.module, item),
        };
        let Some(list) = item.child::<ast::RoutineList>() else { return };
        self.skim_skipped(list.syntax());
        for routine in list.routines() {
            if let Some((owner, name)) = owner.as_ref().zip(routine.name_token())
                && let Ok(binding) = self.resolver.within(owner, name.text(), Namespace::Item)
            {
                self.refer(bytes_of(&name), Symbol::Def(binding.def.clone()));
                self.leave_open(binding.def, 1, bytes_of(&name));
            }
            self.attributes(&routine);
            self.scoped(|this| {
                this.generics(&Item::Routine(routine.clone()));
                this.routine(&routine);
            });
        }
    }

    fn skim_skipped(&mut self, node: &SyntaxNode) {
        node.children().filter(|child| child.kind() == K::Unchecked).for_each(|child| self.skim(&child));
    }

    pub(super) fn routine(&mut self, routine: &ast::Routine) {
        for param in routine.param_list().into_iter().flat_map(|list| list.params()) {
            let is_subject = param.name().is_some_and(|name| name.syntax().text() == "self");
            let ty = self.type_or_metatype(param.ty());
            self.parameter(&param, Some(self.self_type.clone().filter(|_| is_subject).unwrap_or(ty)));
        }
        self.ty(routine.ty());
        self.free_words = FreeWords::Variables;
        self.atoms(routine.rule_body().into_iter().flat_map(|body| body.atoms()).collect());
        if let Some(ast::Expr::RecordExpr(payload)) = routine.body().filter(|_| routine.has_token("=>")) {
            payload.fields().for_each(|field| drop(self.expr(field.value(), &Expected::default())));
        } else {
            self.expr(routine.body(), &Expected::default());
        }
    }

    pub(super) fn atoms(&mut self, atoms: Vec<ast::Expr>) {
        if self.free_words == FreeWords::Variables {
            atoms.iter().for_each(|atom| self.declare_arguments(atom));
        }
        atoms.into_iter().for_each(|atom| drop(self.expr(Some(atom), &Expected::default())));
    }

    pub(super) fn block(&mut self, block: &ast::Block, expected: &Expected) -> Term {
        self.skim_skipped(block.syntax());
        self.scoped(|this| {
            let count = block.statements().map(|statement| this.statement(&statement)).count();
            let value = block.syntax().children().filter_map(ast::Expr::cast).last();
            let term = this.expr(value, expected);
            if count == 0 { term } else { Term::Unknown }
        })
    }

    fn statement(&mut self, statement: &ast::Statement) {
        let (errors, declared) =
            (self.out.diagnostics.len(), statement.ty().filter(|_| statement.has_token(":")));
        let mut ty = self.ty(declared);
        match statement.name_token() {
            Some(name) => {
                for value in statement.exprs() {
                    self.expr(Some(value.clone()), &Expected { ty: ty.clone(), by: None });
                    if let (ast::Expr::RecordExpr(record), Ty::Unknown) = (value, &ty) {
                        ty = self.peek_path(record.path(), Namespace::Item).map_or(Ty::Unknown, Ty::Named);
                    }
                }
                self.declare_local(&name, Some(ty));
            }
            None => self.atoms(statement.exprs().collect()),
        }
        // What is to be rejected is wrong on purpose.
        if statement.has_token("rejects") {
            self.out.diagnostics.truncate(errors);
            self.out.call_errors.retain(|&index| index < errors);
        }
    }

    pub(super) fn test(&mut self, test: &ast::Test) {
        let mut may_have_changed = false;
        for assertion in test.assertions() {
            match assertion {
                ast::Assertion::AssertDerivable(assertion) => self.goal(&assertion, may_have_changed),
                ast::Assertion::Statement(_) | ast::Assertion::Unchecked(_)
                    if self.misspelt_assertion(assertion.syntax()) => {}
                ast::Assertion::Statement(statement) => {
                    may_have_changed |= !statement.has_token("assert");
                    self.free_words = FreeWords::Variables;
                    self.statement(&statement);
                }
                other => {
                    may_have_changed |= matches!(other, ast::Assertion::Unchecked(_));
                    self.skim(other.syntax());
                }
            }
        }
    }
}
