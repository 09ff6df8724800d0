//! Facts, rules and checks.

use super::expressions::word_of;
use super::knowledge::{Anchor, Constant, Finding, Operator, Rule, Term};
use super::paths::Wanted;
use super::routines::is_in_standpoint;
use super::signature::{Ty, def_of, signature};
use super::types::Expected;
use super::{Checker, FreeWords, Local, bytes_of};
use crate::argon::codes;
use crate::argon::expansion::home_of_basics;
use crate::argon::names::{Def, DefKind, Namespace};
use crate::argon::syntax::SyntaxKind;
use crate::argon::syntax::ast::{self, AstNode, Expr, Item};
use crate::diagnostic::{Draft, Severity, Suggestion, closest};

const PAYLOAD_FIELDS: [&str; 3] = ["severity", "code", "message"];

fn is_known(term: &Term) -> bool {
    let mut is_known = true;
    term.walk(&mut |term| is_known &= *term != Term::Unknown);
    is_known
}

fn is_type_ref(ty: &Ty) -> bool {
    matches!(ty, Ty::Named(def) if def.kind == DefKind::BasicType && &*def.name == "TypeRef")
}

/// The atoms of a body, with parentheses and `&&` taken apart.
fn conjuncts(expr: Expr, atoms: &mut Vec<Expr>) {
    match expr.bare() {
        Expr::BinaryExpr(all) if all.has_token("&&") || all.has_token("∧") || all.has_token("and") => {
            all.operands().for_each(|operand| conjuncts(operand, atoms))
        }
        atom => atoms.push(atom),
    }
}

impl Checker<'_> {
    pub(super) fn fact(&mut self, fact: &ast::Fact) {
        self.free_words = FreeWords::Individuals;
        let wanted =
            Wanted { accepts: |kind| kind.is_predicate() && kind != DefKind::BuiltIn, ..Wanted::PREDICATE };
        let errors = self.out.diagnostics.len();
        let term = self.call(fact.path(), fact.arg_list(), wanted);
        let is_sound = self.out.diagnostics.len() == errors && !fact.is_broken();
        let negation = fact.tokens().find(|token| token.text() == "not_fact");
        negation.iter().for_each(|word| self.note("not_fact", fact.syntax(), bytes_of(word)));
        let Term::Holds(head, arguments) = term else { return };
        if negation.is_some() || is_in_standpoint(fact.syntax()) {
            return self.leave_open(head, arguments.len(), fact.bytes());
        }
        let is_opaque = !arguments.iter().all(is_known);
        let fact = Rule::fact(self.anchor(fact.bytes()), head, arguments);
        self.knowledge.rules.push(Rule { is_opaque, is_unevaluated: is_opaque && is_sound, ..fact });
    }

    /// The goal of `assert derivable`. It is not asked once a statement may have changed the facts.
    pub(super) fn goal(&mut self, assertion: &ast::AssertDerivable, may_have_changed: bool) {
        self.free_words = FreeWords::Individuals;
        let term = self.expr(assertion.goal(), &Expected::default());
        if may_have_changed {
            return;
        }
        self.knowledge.has_goals = true;
        self.out.goals.push((assertion.bytes(), term));
    }

    pub(super) fn rule(&mut self, item: &Item) {
        let errors = self.out.diagnostics.len();
        let (mut arguments, mut head_types) = (Vec::new(), Vec::new());
        for param in item.listed::<ast::ParamList, ast::Param>() {
            let ty = self.type_or_metatype(param.ty());
            let Some(word) = param.name_token() else { continue };
            // With no body, a bare word is an individual, as in a fact.
            if param.ty().is_none()
                && item.child::<ast::RuleBody>().is_none()
                && !word.text().starts_with(char::is_uppercase)
            {
                arguments.push(Term::Constant(Constant::Symbol(word.text().into())));
                continue;
            }
            let local = self.local(&word).inspect(|local| {
                self.refer(bytes_of(&word), super::Symbol::Local(local.first_mention.start))
            });
            let variable = local.unwrap_or_else(|| self.declare_local(&word, Some(ty.clone()))).variable;
            arguments.extend(variable.map(Term::Variable));
            head_types.extend(variable.map(|variable| (variable, ty, param.bytes())));
        }
        let mut nodes = Vec::new();
        item.listed::<ast::RuleBody, Expr>().for_each(|atom| conjuncts(atom, &mut nodes));
        nodes.iter().for_each(|atom| self.declare_arguments(atom));
        self.free_words = FreeWords::Variables;
        let mut atoms: Vec<(Term, Anchor)> = Vec::new();
        for node in nodes {
            let (anchor, bytes) = (self.anchor(node.bytes()), node.bytes());
            let term = self.expr(Some(node), &Expected::default());
            let term = self.applied(term, bytes);
            atoms.extend(self.implied_atoms(&term).into_iter().chain([term]).map(|atom| (atom, anchor)));
        }
        let is_over_types = !head_types.is_empty() && head_types.iter().all(|(_, ty, _)| is_type_ref(ty));
        let is_bound = self.bound_variables(&atoms);
        for (variable, ty, bytes) in
            head_types.into_iter().filter(|(variable, ..)| !is_bound[*variable as usize])
        {
            let subject = vec![Term::Variable(variable)];
            let atom = match ty {
                _ if is_type_ref(&ty) => Term::Holds(self.meta(), subject),
                Ty::Named(def) if def.kind == DefKind::Concept => Term::Holds(def, subject),
                // Numbers and texts are too many to range over.
                Ty::Named(def)
                    if def.kind == DefKind::BasicType
                        && !matches!(&*def.name, "Entity" | "Top" | "Metatype" | "TraitRef") =>
                {
                    continue;
                }
                Ty::Named(_) => Term::Unknown,
                _ => continue,
            };
            atoms.push((atom, self.anchor(bytes)));
        }
        let finding = if let Item::Check(check) = item { self.payload(check) } else { None };
        // A missing `;` at the end takes nothing from the rule.
        let end = item
            .syntax()
            .last_child()
            .filter(|last| last.kind() == SyntaxKind::Missing && !item.has_token(";"));
        let is_broken = item
            .syntax()
            .descendants()
            .any(|node| matches!(node.kind(), SyntaxKind::Error | SyntaxKind::Missing) && Some(node) != end);
        let has_node =
            |kinds: &[SyntaxKind]| item.syntax().descendants().any(|node| kinds.contains(&node.kind()));
        let has_skipped_part = is_broken || has_node(&[SyntaxKind::Unchecked, SyntaxKind::MacroCall]);
        if !has_skipped_part
            && atoms.iter().all(|(atom, _)| *atom != Term::Unknown)
            && self.out.diagnostics[errors..].iter().all(|found| found.severity() != Severity::Note)
        {
            self.report_unbound(&atoms, arguments.len());
        }

        let Some((own, name)) = def_of(self.module, item).zip(item.child::<ast::Name>()) else { return };
        let declared =
            self.resolver.lookup(self.module, &own.name, Namespace::Item).ok().map(|binding| binding.def);
        let head = declared.filter(|def| def.module == own.module && def.kind.is_predicate()).unwrap_or(own);
        let arity = if head.kind == DefKind::Concept {
            Some(1)
        } else {
            signature(self.db, &head).and_then(|signature| Some(signature.params.as_ref()?.len()))
        };
        if let Some(arity) = arity.filter(|_| !is_broken) {
            self.arity(&head, "argument", arity, arguments.len(), name.bytes());
        }
        let has_attribute = |name: &str| {
            item.children::<ast::Attr>().filter_map(|it| it.path()).any(|path| path.syntax().text() == name)
        };
        let is_static = is_over_types || has_attribute("static");
        let is_explained = is_broken
            || has_node(&[SyntaxKind::MacroCall])
            || self.out.diagnostics[errors..].iter().any(|found| found.severity() != Severity::Note)
            || (finding.is_some() && has_node(&[SyntaxKind::Unchecked, SyntaxKind::QuantifierExpr]));
        let is_opaque = has_skipped_part
            || is_in_standpoint(item.syntax())
            || ["default", "label", "defeats"].into_iter().any(has_attribute)
            || self.out.diagnostics.len() > errors
            || !atoms.iter().all(|(atom, _)| is_known(atom));
        let (anchor, variables) =
            (self.anchor(name.bytes()), self.variables.iter().map(|(name, _)| name.clone()).collect());
        self.knowledge.rules.push(Rule {
            anchor,
            head,
            arguments,
            atoms,
            variables,
            finding: finding.filter(|_| is_static),
            is_opaque,
            is_unevaluated: is_opaque && !is_explained,
        });
    }

    /// An atom, or an error if it is a predicate without its arguments.
    fn applied(&mut self, atom: Term, bytes: std::ops::Range<usize>) -> Term {
        let positive = if let Term::Not(inner) = &atom { inner } else { &atom };
        let Term::Constant(Constant::Def(def)) = positive else { return atom };
        let params = self.parameters_of(def).filter(|params| def.kind.is_predicate() && !params.is_empty());
        params
            .map(|params| self.arity(def, "argument", params.len(), 0, bytes))
            .map_or(atom, |()| Term::Unknown)
    }

    /// A word that is an argument of a positive atom is a variable, unless it names a type or a value.
    pub(super) fn declare_arguments(&mut self, atom: &Expr) {
        let Expr::CallExpr(call) = atom else { return };
        let callee = self.peek_path(call.path(), Namespace::Item);
        let takes_metatypes = callee.as_ref().is_some_and(|def| def.is_reflective());
        let arguments = call.listed::<ast::ArgList, Expr>().enumerate();
        for (index, word) in arguments.filter_map(|(index, argument)| Some((index, word_of(&argument)?))) {
            if word.text() != "_" && Self::looks_like_variable(&word) && self.local(&word).is_none() {
                if takes_metatypes && self.peek_word(&word, Namespace::Meta).is_some() {
                    continue;
                }
                let def = self.peek_word(&word, Namespace::Item);
                if def.is_none_or(|def| {
                    matches!(
                        def.kind,
                        DefKind::Relation
                            | DefKind::Function
                            | DefKind::Derive
                            | DefKind::Check
                            | DefKind::BuiltIn
                    )
                }) {
                    let ty = callee.as_ref().and_then(|callee| match callee.kind {
                        DefKind::Concept => Some(Ty::Named(callee.clone())),
                        _ => Some(signature(self.db, callee)?.params.as_ref()?.get(index)?.1.clone()),
                    });
                    let local = self.declare_local(&word, Some(ty.unwrap_or_default()));
                    self.locals
                        .insert((word.text().into(), self.mark(&word)), Local { is_inferred: true, ..local });
                }
            }
        }
    }

    fn meta(&self) -> Def {
        let module = home_of_basics(self.db, self.module.root(self.db));
        Def { module, name: "meta".into(), kind: DefKind::BuiltIn }
    }

    /// `meta(t) == kind` lets `t` range over the types, as `meta(t)` alone does.
    fn implied_atoms(&mut self, atom: &Term) -> Vec<Term> {
        let Term::Chain(first, rest) = atom else { return Vec::new() };
        let meta = self.meta();
        let sides = [&**first]
            .into_iter()
            .chain(rest.iter().map(|(_, side)| side))
            .filter(|_| rest[0].0 != Operator::Or);
        let subjects = sides.filter_map(|side| {
            if let Term::Metatype(subject) | Term::Axis(subject, _) = side { Some(&**subject) } else { None }
        });
        subjects
            .filter(|subject| matches!(subject, Term::Variable(_)))
            .map(|subject| Term::Holds(meta.clone(), vec![subject.clone()]))
            .collect()
    }

    fn bound_variables(&self, atoms: &[(Term, Anchor)]) -> Vec<bool> {
        let mut is_bound = vec![false; self.variables.len()];
        for argument in atoms
            .iter()
            .flat_map(|(atom, _)| if let Term::Holds(_, arguments) = atom { &arguments[..] } else { &[] })
        {
            if let Term::Variable(variable) = argument {
                is_bound[*variable as usize] = true;
            }
        }
        let mut assignments: Vec<(u32, Vec<u32>)> = atoms
            .iter()
            .flat_map(|(atom, _)| atom.assignments())
            .map(|(variable, value)| (variable, value.variables()))
            .collect();
        loop {
            let waiting = assignments.len();
            assignments.retain(|(variable, needs)| {
                let is_ready = needs.iter().all(|&need| is_bound[need as usize]);
                is_bound[*variable as usize] |= is_ready;
                !is_ready
            });
            if assignments.len() == waiting {
                return is_bound;
            }
        }
    }

    fn report_unbound(&mut self, atoms: &[(Term, Anchor)], head_len: usize) {
        let is_bound = self.bound_variables(atoms);
        let variables = self.variables.clone();
        for (index, (name, bytes)) in variables.iter().enumerate().filter(|&(index, _)| !is_bound[index]) {
            let bound = || variables.iter().zip(&is_bound).filter(|it| *it.1).map(|((name, _), _)| &**name);
            let mut draft = Draft::new(&codes::UNBOUND_VARIABLE, format!("variable `{name}` is not bound by the rule's body"))
                .label("nothing gives this a value")
                .why("a variable gets its values from a positive atom, or from `==` with bound ones; `not` and comparisons only test them")
                .detail("name", &**name);
            if let Some(hidden) = self.hidden_local(bytes).filter(|_| bound().any(|other| other == &**name)) {
                draft = draft.why(format!("the other `{name}` is a different variable: a macro's variables and its caller's never meet"));
                draft = self.explain_hidden(draft, bytes, hidden);
            } else if let Some(meant) = closest(name, bound()) {
                draft = draft.suggest(if index < head_len {
                    Suggestion::hint(format!("the body has `{meant}`"))
                } else {
                    self.did_you_mean(bytes.clone(), meant)
                });
            }
            self.report(draft, bytes.clone());
        }
    }

    fn payload(&mut self, check: &ast::Check) -> Option<Box<Finding>> {
        let name = check.name().map(|name| name.syntax().to_string()).unwrap_or_default();
        let mut finding = Finding {
            severity: Severity::Error,
            code: None,
            message: Term::Constant(Constant::Text(format!("check `{name}` failed").into())),
        };
        for field in check.payload()?.fields() {
            let (Some(key), Some(value)) = (field.name_token(), field.value()) else {
                continue;
            };
            let (bytes, errors) = (value.bytes(), self.out.diagnostics.len());
            let wanted = match (key.text(), self.expr(Some(value), &Expected::default())) {
                ("severity", Term::Constant(Constant::Def(def))) if def.name.starts_with("Severity::") => {
                    finding.severity = match def.word() {
                        "Error" => Severity::Error,
                        "Warning" => Severity::Warning,
                        _ => Severity::Note,
                    };
                    continue;
                }
                ("code", Term::Constant(Constant::Text(code))) if !code.is_empty() => {
                    finding.code = Some(code);
                    continue;
                }
                ("message", term) => {
                    finding.message = term;
                    continue;
                }
                ("severity", _) if self.out.diagnostics.len() == errors => {
                    "`Severity::Error`, `Severity::Warning` or `Severity::Info`"
                }
                ("code", _) if self.out.diagnostics.len() == errors => "a string",
                (other, _) => {
                    // Argon has more fields than are used here, so only a near miss is an error.
                    if let Some(meant) =
                        closest(other, PAYLOAD_FIELDS).filter(|_| !PAYLOAD_FIELDS.contains(&other))
                    {
                        let draft = Draft::new(
                            &codes::MALFORMED_CHECK,
                            format!("a `Diagnostic` has no field `{other}`"),
                        );
                        let draft = draft
                            .why("a check reports a `severity`, a `code` and a `message`")
                            .detail("name", other);
                        self.report(draft.suggest(self.did_you_mean(bytes_of(&key), meant)), bytes_of(&key));
                    }
                    continue;
                }
            };
            let draft =
                Draft::new(&codes::MALFORMED_CHECK, format!("a check's `{}` must be {wanted}", key.text()));
            self.report(
                draft.why("it is the same for every finding of the check").detail("name", key.text()),
                bytes,
            );
        }
        Some(Box::new(finding))
    }
}
