//! Checks an expression, and gives the term that static evaluation will use for it.

use super::knowledge::{Constant, Operator, Term};
use super::paths::Wanted;
use super::signature::{Ty, member_names, signature};
use super::types::{Expected, LiteralKind};
use super::{Checker, FreeWords, Local, Symbol, bytes_of};
use crate::argon::codes;
use crate::argon::expansion::files_under;
use crate::argon::names::{Def, DefKind, Namespace};
use crate::argon::syntax::ast::{self, AstNode, Expr};
use crate::argon::syntax::{SyntaxKind as K, SyntaxToken, string_value};
use crate::diagnostic::{Draft, Suggestion};

/// Aggregates that can be written as plain calls.
const AGGREGATES: &[&str] = &["count", "sum", "min", "max", "avg", "exists"];

fn operator(token: &SyntaxToken) -> Option<Operator> {
    let text = match (token.kind(), token.text()) {
        (K::OrOr, _) | (_, "or") => "||",
        (K::AndAnd, _) | (_, "and") => "&&",
        (K::NotEq, _) => "!=",
        (K::LtEq, _) => "<=",
        (K::GtEq, _) => ">=",
        (K::Minus, _) => "-",
        (_, text) => text,
    };
    Operator::ALL.into_iter().find_map(|(operator, known, _)| (known == text).then_some(operator))
}

pub(super) fn word_of(expr: &Expr) -> Option<SyntaxToken> {
    if let Expr::PathExpr(path) = expr.clone().bare() { path.path()?.as_word() } else { None }
}

impl Checker<'_> {
    pub(super) fn expr(&mut self, expr: Option<Expr>, expected: &Expected) -> Term {
        let Some(expr) = expr else { return Term::Unknown };
        let any = &Expected::default();
        match expr {
            Expr::Literal(literal) => self.literal(&literal, expected),
            Expr::PathExpr(path) => self.value(path.path(), expected),
            Expr::CallExpr(call) => self.call(call.path(), call.arg_list(), Wanted::CALLEE),
            Expr::ParenExpr(group) => self.expr(group.expr(), expected),
            Expr::BinaryExpr(binary) => self.chain(&binary),
            Expr::IfExpr(conditional) => self.conditional(&conditional, expected),
            Expr::FormatExpr(format) => self.format(&format),
            Expr::FieldExpr(access) => self.field_access(&access),
            Expr::Block(block) => self.block(&block, expected),
            Expr::TypeTest(test) => match (self.operand(test.subject()), self.type_or_metatype(test.ty())) {
                (subject, Ty::Named(def)) if def.kind == DefKind::Concept => {
                    self.narrow(test.subject(), &def);
                    Term::Holds(def, vec![subject])
                }
                _ => Term::Unknown,
            },
            Expr::IsExpr(test) => {
                self.operand(test.subject());
                // A bare word in lower case is a truth value, such as `unknown`.
                let pattern = test
                    .pattern()
                    .filter(|it| word_of(it).is_none_or(|word| !Self::looks_like_variable(&word)));
                pattern.iter().for_each(|pattern| self.declare_arguments(pattern));
                let outer = std::mem::replace(&mut self.free_words, FreeWords::Variables);
                self.expr(pattern, any);
                self.free_words = outer;
                Term::Unknown
            }
            Expr::QuantifierExpr(quantifier) => self.scoped(|this| {
                for param in quantifier.params() {
                    let ty = this.type_or_metatype(param.ty());
                    param.name_token().map(|word| this.declare_local(&word, Some(ty)));
                }
                this.atoms(quantifier.atoms().collect());
                Term::Unknown
            }),
            Expr::PrefixExpr(prefix) => {
                let inner = self.expr(prefix.expr(), any);
                match prefix.has_token("-") {
                    true => Term::Chain(
                        Box::new(Term::Constant(Constant::Integer(0))),
                        vec![(Operator::Subtract, inner)],
                    ),
                    false => Term::Not(Box::new(inner)),
                }
            }
            Expr::RecordExpr(record) => {
                let is_self = || record.path().is_some_and(|path| path.syntax().text() == "Self");
                let owner = match self.self_type.clone().filter(|_| is_self()) {
                    Some(Ty::Named(def)) => Some(def),
                    Some(_) => None,
                    None => self.path(record.path(), Wanted::TYPE),
                };
                for field in record.fields() {
                    let member = owner
                        .as_ref()
                        .zip(field.name_token())
                        .and_then(|(owner, name)| self.member_of(owner, &name, true));
                    self.expr(field.value(), &member.unwrap_or_default());
                }
                Term::Unknown
            }
            Expr::ListExpr(list) => {
                let ty = if let Ty::List(element) = &expected.ty { (**element).clone() } else { Ty::Unknown };
                let element = Expected { ty, by: expected.by.clone() };
                list.elements().for_each(|expr| drop(self.expr(Some(expr), &element)));
                Term::Unknown
            }
            Expr::MacroCall(call) => {
                self.failed_call(&call);
                Term::Unknown
            }
            Expr::Unchecked(skipped) => {
                self.skim(skipped.syntax());
                Term::Unknown
            }
        }
    }

    /// After `p: Cat`, the fields of `p` are a cat's, unless its declaration gives its type.
    fn narrow(&mut self, subject: Option<Expr>, def: &Def) {
        let key = subject.as_ref().and_then(word_of).map(|word| (word.text().into(), self.mark(&word)));
        if let Some(local) = key
            .and_then(|key| self.locals.get_mut(&key))
            .filter(|local| local.ty == Ty::Unknown || local.is_inferred)
        {
            local.ty = Ty::Named(def.clone());
        }
    }

    fn literal(&mut self, literal: &ast::Literal, expected: &Expected) -> Term {
        let Some(token) = literal.syntax().last_token() else { return Term::Unknown };
        let is_negative = literal.syntax().first_token().is_some_and(|first| first.kind() == K::Minus);
        let (kind, constant) = match token.kind() {
            K::String => (LiteralKind::String, Constant::Text(string_value(token.text()).into())),
            K::Date => (LiteralKind::Date, Constant::Text(token.text().trim_matches('#').into())),
            K::Number => {
                let digits =
                    format!("{}{}", if is_negative { "-" } else { "" }, token.text().replace('_', ""));
                let constant = digits
                    .parse()
                    .map_or_else(|_| Constant::real(digits.parse().unwrap_or_default()), Constant::Integer);
                match (digits.contains(['.', 'e', 'E']), is_negative) {
                    (true, _) => (LiteralKind::Decimal, constant),
                    (false, true) => (LiteralKind::Negative, constant),
                    (false, false) => (LiteralKind::Natural, constant),
                }
            }
            _ => (LiteralKind::Bool, Constant::Bool(token.text() == "true")),
        };
        self.fit_literal(kind, expected, literal.bytes());
        Term::Constant(constant)
    }

    fn value(&mut self, path: Option<ast::Path>, expected: &Expected) -> Term {
        if let Some(term) =
            path.as_ref().and_then(ast::Path::as_word).and_then(|word| self.undeclared_word(&word, expected))
        {
            return term;
        }
        let words: Vec<SyntaxToken> = path.iter().flat_map(ast::Path::segments).collect();
        let is_metatype = self.peek(&words, Namespace::Item).is_none_or(|def| def.is_reflective())
            && self.peek(&words, Namespace::Meta).is_some();
        let wanted =
            if is_metatype { Wanted { accepts: |_| true, ..Wanted::METATYPE } } else { Wanted::VALUE };
        match self.path(path, wanted) {
            Some(def) if def.kind == DefKind::AxisValue => {
                Term::Constant(Constant::Symbol(def.word().into()))
            }
            Some(def) if def.kind != DefKind::Unchecked => Term::Constant(Constant::Def(def)),
            _ => Term::Unknown,
        }
    }

    /// A word that is a local, a member, a new variable or an individual, and not a declared name.
    fn undeclared_word(&mut self, word: &SyntaxToken, expected: &Expected) -> Option<Term> {
        if word.text() == "_" && (self.free_words == FreeWords::Variables || self.owner.is_some()) {
            return Some(Term::Anything);
        } else if word.text() == "Self" && self.self_type.is_some() {
            return Some(Term::Unknown);
        } else if let Some(local) = self.local(word) {
            self.refer(bytes_of(word), Symbol::Local(local.first_mention.start));
            return Some(local.variable.map_or(Term::Unknown, Term::Variable));
        }
        let is_declared = |this: &mut Self| {
            [Namespace::Item, Namespace::Meta]
                .into_iter()
                .any(|namespace| this.peek_word(word, namespace).is_some_and(|def| !def.is_reflective()))
        };
        let is_lowercase = !word.text().starts_with(char::is_uppercase);
        if let Some(owner) = self.owner.clone() {
            let is_subject = word.text() == "self" || (owner.kind == DefKind::Metaxis && is_lowercase);
            let is_member = is_subject
                || (is_lowercase || !is_declared(self))
                    && self
                        .member_of(&owner, word, false)
                        .is_some_and(|member| member.by.is_some() || is_lowercase);
            return is_member.then_some(Term::Unknown);
        }
        let free_words = self.free_words;
        match free_words {
            FreeWords::Variables if Self::looks_like_variable(word) && !is_declared(self) => {
                self.declare_local(word, Some(Ty::Unknown)).variable.map(Term::Variable)
            }
            FreeWords::Individuals
                if is_lowercase
                    && !matches!(&expected.ty, Ty::Named(def) if !matches!(def.kind, DefKind::Concept | DefKind::Struct | DefKind::Unchecked) && !matches!(&*def.name, "Entity" | "Top")) =>
            {
                (!is_declared(self)).then(|| Term::Constant(Constant::Symbol(word.text().into())))
            }
            _ => None,
        }
    }

    /// Variables start in lower case, or are one capital with perhaps some digits.
    pub(super) fn looks_like_variable(word: &SyntaxToken) -> bool {
        !word.text().starts_with(char::is_uppercase)
            || word.text().chars().skip(1).all(|c| c.is_ascii_digit())
    }

    pub(super) fn call(
        &mut self,
        path: Option<ast::Path>,
        list: Option<ast::ArgList>,
        wanted: Wanted,
    ) -> Term {
        let name = path.as_ref().map(AstNode::bytes).unwrap_or_default();
        let word = path.as_ref().and_then(ast::Path::as_word);
        let aggregate = word
            .as_ref()
            .filter(|word| AGGREGATES.contains(&word.text()) && wanted.noun == Wanted::CALLEE.noun);
        if let Some(word) = aggregate.filter(|word| self.peek_word(word, Namespace::Item).is_none()) {
            word.parent().iter().for_each(|path| self.note(word.text(), path, name.clone()));
            self.scoped(|this| {
                this.free_words = FreeWords::Variables;
                this.atoms(list.iter().flat_map(ast::ArgList::arguments).collect());
            });
            return Term::Unknown;
        }
        // A parameter may hold a function.
        let local = word
            .and_then(|word| self.local(&word).filter(|_| self.peek_word(&word, Namespace::Item).is_none()));
        let local = local.filter(|local| local.ty == Ty::Unknown && self.free_words == FreeWords::Errors);
        local.iter().for_each(|local| self.refer(name.clone(), Symbol::Local(local.first_mention.start)));
        let callee = self.path(path.filter(|_| local.is_none()), wanted);
        let arguments: Vec<Expr> = list.iter().flat_map(ast::ArgList::arguments).collect();
        let params = callee.as_ref().and_then(|callee| self.parameters_of(callee));
        let is_countable = list.is_some_and(|list| !list.is_broken())
            && !arguments.iter().any(|argument| matches!(argument, Expr::MacroCall(_)));
        if let Some((callee, params)) = callee.as_ref().zip(params.as_ref()).filter(|_| is_countable) {
            self.arity(callee, "argument", params.len(), arguments.len(), name);
        }
        let mut types = params.filter(|params| params.len() == arguments.len()).map(Vec::into_iter);
        let mut terms = Vec::new();
        for argument in arguments {
            let ty = types.as_mut().and_then(Iterator::next).unwrap_or_default();
            terms.push(self.expr(Some(argument), &Expected { ty, by: callee.clone() }));
        }
        match callee.filter(|_| types.is_some()) {
            Some(def) if def.kind == DefKind::Function => Term::Call(def, terms),
            Some(def) if def.kind.is_predicate() => Term::Holds(def, terms),
            _ => Term::Unknown,
        }
    }

    pub(super) fn parameters_of(&self, callee: &Def) -> Option<Vec<Ty>> {
        let untyped = match (callee.kind, &*callee.name) {
            (DefKind::Concept, _) | (DefKind::BuiltIn, "meta") => 1,
            (DefKind::BuiltIn, "arm") => 3,
            (DefKind::BuiltIn, _) => 2,
            _ => {
                let params = signature(self.db, callee)?.params.as_ref()?;
                return Some(params.iter().map(|(_, ty)| ty.clone()).collect());
            }
        };
        Some(vec![Ty::Unknown; untyped])
    }

    /// An operand. There `meta(t)` is a type's metatype, where as an atom it says that `t` is a type.
    fn operand(&mut self, expr: Option<Expr>) -> Term {
        match self.expr(expr, &Expected::default()) {
            Term::Holds(def, mut arguments) if def.kind == DefKind::BuiltIn && arguments.len() == 1 => {
                Term::Metatype(Box::new(arguments.remove(0)))
            }
            term => term,
        }
    }

    fn chain(&mut self, binary: &ast::BinaryExpr) -> Term {
        let operators: Vec<Operator> = binary.tokens().filter_map(|token| operator(&token)).collect();
        let is_logical = matches!(operators.first(), Some(Operator::And | Operator::Or));
        let mut terms: Vec<Term> = Vec::new();
        for operand in binary.operands() {
            // What is compared with an axis may be one of its values, bare.
            let axis_value = word_of(&operand)
                .filter(|word| matches!(terms.last(), Some(Term::Axis(..))) && self.local(word).is_none());
            terms.push(match axis_value {
                Some(word) => self.compared_value(terms.last(), &word),
                None if is_logical => self.expr(Some(operand), &Expected::default()),
                None => self.operand(Some(operand)),
            });
        }
        if terms.len() != operators.len() + 1 {
            return Term::Unknown;
        }
        Term::Chain(Box::new(terms.remove(0)), operators.into_iter().zip(terms).collect())
    }

    /// A bare word beside an axis. If the axis lists its values, it must be one of them.
    fn compared_value(&mut self, axis: Option<&Term>, word: &SyntaxToken) -> Term {
        let axis = match axis {
            Some(Term::Axis(_, name)) => self.guesser.meaning(None, self.module, name, Namespace::Meta),
            _ => None,
        };
        match axis.filter(|axis| signature(self.db, axis).is_some_and(|signature| !signature.is_open)) {
            Some(axis) => self.axis_value(&axis, bytes_of(word)).map_or(Term::Unknown, Term::Constant),
            None => Term::Constant(Constant::Symbol(word.text().into())),
        }
    }

    fn field_access(&mut self, access: &ast::FieldExpr) -> Term {
        let owner = access.receiver().as_ref().and_then(word_of).and_then(|word| match self.local(&word) {
            Some(Local { ty: Ty::Named(def), .. }) => Some(def),
            Some(_) => None,
            None => self.owner.clone().filter(|_| word.text() == "self"),
        });
        let receiver = self.operand(access.receiver());
        access.listed::<ast::ArgList, Expr>().for_each(|argument| drop(self.operand(Some(argument))));
        let Some(name) = access.name_token() else { return Term::Unknown };
        if let Term::Metatype(subject) = receiver {
            // An axis of another module needs no import here.
            let is_in_scope = self.peek_word(&name, Namespace::Meta).is_some();
            let is_known = (!is_in_scope
                && !self.imports_of(name.text(), self.module, Wanted::AXIS).is_empty())
                || self.words(std::slice::from_ref(&name), Wanted::AXIS).is_some();
            return if is_known { Term::Axis(subject, name.text().into()) } else { Term::Unknown };
        }
        // Values are not typed, so a field is linked only where its owner is plain to see.
        if let Some(owner) = owner
            && self.member_of(&owner, &name, false).is_none()
            && access.child::<ast::ArgList>().is_none()
            && !self.may_have(&owner, &name)
        {
            self.member_of(&owner, &name, true);
        }
        Term::Unknown
    }

    /// Whether a value may have a member that its type does not list. An individual may be of other concepts too, and may
    /// be followed along a relation.
    fn may_have(&mut self, owner: &Def, name: &SyntaxToken) -> bool {
        let db = self.db;
        let is_elsewhere =
            |root| files_under(db, root).iter().any(|&file| member_names(db, file).contains(name.text()));
        match owner.kind {
            DefKind::Struct => self.guesser.within(owner, name.text(), Namespace::Item).is_ok(),
            DefKind::Concept | DefKind::Relation => {
                self.peek_word(name, Namespace::Item).is_some()
                    || [self.module.root(db), self.module.file(db), owner.module.root(db)]
                        .into_iter()
                        .any(is_elsewhere)
            }
            _ => true,
        }
    }

    fn conditional(&mut self, conditional: &ast::IfExpr, expected: &Expected) -> Term {
        let condition = self.expr(conditional.condition(), &Expected::default());
        let branches =
            [conditional.then_branch(), conditional.else_branch()].map(|branch| self.expr(branch, expected));
        if let Some(branch) =
            conditional.then_branch().filter(|_| !conditional.has_token("else") && !conditional.is_broken())
        {
            let text = (self.text)();
            // Repeating the branch always has the right type, but only the author knows the value.
            let fix = Suggestion::fix("add an `else` branch, and put its value in", 0.5);
            let fix = fix.insert_after(
                &text,
                text.range(conditional.bytes()),
                &format!(" else {}", branch.syntax()),
            );
            let draft = Draft::new(&codes::MISSING_ELSE, "`if` has no `else`")
                .label("has no value when the condition is false")
                .why("an `if` is an expression, so it needs a value either way")
                .expected(vec!["else"]);
            self.report(draft.suggest(fix), conditional.bytes());
        }
        let [then, otherwise] = branches;
        Term::If(Box::new([condition, then, otherwise]))
    }

    /// `{}` takes the next argument, and `{name}` a variable.
    fn format(&mut self, format: &ast::FormatExpr) -> Term {
        let mut arguments = format.arg_list().into_iter().flat_map(|list| list.arguments());
        let first = arguments.next();
        let mark = first
            .as_ref()
            .and_then(|first| self.expansion.output.mark_at(first.clone().bare().bytes().start));
        let literal = first.as_ref().map(|first| first.clone().bare().bytes()).unwrap_or_default();
        let template = self.operand(first);
        let terms: Vec<Term> = arguments.map(|argument| self.operand(Some(argument))).collect();
        let Term::Constant(Constant::Text(template)) = template else { return Term::Unknown };
        let (mut parts, mut rest, mut taken) = (Vec::new(), &*template, 0);
        // Escapes make the text shorter than its literal, so each placeholder is looked for there anew.
        let mut unread = literal;
        let mut place_of = |source: &str, placeholder: &str| {
            let start = unread.start + source[unread.clone()].find(placeholder)?;
            unread.start = start + placeholder.len();
            Some(start + 1..unread.start - 1)
        };
        let text = |text: &str| Term::Constant(Constant::Text(text.into()));
        while let Some(at) = rest.find(['{', '}']) {
            let (brace, after) = (&rest[at..=at], &rest[at + 1..]);
            parts.push(text(&rest[..at]));
            match after.split_once('}').filter(|_| brace == "{" && !after.starts_with('{')) {
                Some(("", next)) => {
                    parts.push(terms.get(taken).cloned().unwrap_or(Term::Unknown));
                    (rest, taken) = (next, taken + 1);
                }
                Some((name, next)) => {
                    let local =
                        self.locals.get(&(name.into(), mark)).map(|it| (it.variable, it.first_mention.start));
                    if let Some((bytes, (_, first))) =
                        place_of(self.expansion.text(), &format!("{{{name}}}")).zip(local)
                    {
                        self.refer(bytes, Symbol::Local(first));
                    }
                    let variable = local.and_then(|(variable, _)| variable);
                    parts.push(variable.map_or_else(|| text(&format!("{{{name}}}")), Term::Variable));
                    rest = next;
                }
                None => {
                    parts.push(text(brace));
                    after.starts_with('{').then(|| place_of(self.expansion.text(), "{{"));
                    rest = after.strip_prefix(brace).unwrap_or(after);
                }
            }
        }
        parts.push(text(rest));
        if !format.is_broken() {
            let callee = Def { module: self.module, name: "format!".into(), kind: DefKind::BuiltIn };
            self.arity(&callee, "value", taken, terms.len(), format.bytes());
        }
        Term::Format(parts)
    }
}
