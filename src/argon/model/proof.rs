//! Runs the static checks, and tells each finding's proof.

use rustc_hash::FxHashSet;

use super::evaluate::{Derivation, Evaluator, Tuple};
use super::{Halt, Site, Verdict};
use crate::argon::check::knowledge::{Finding, Term};
use crate::argon::codes;
use crate::argon::names::DefKind;
use crate::diagnostic::{Draft, Severity};
use crate::expand::Stop;

/// The budget's price for one step of a proof that is told.
const STEP_COST: usize = 30;

enum Task {
    Prove(usize, Tuple),
    Say(String, Option<Site>),
}

impl Evaluator<'_> {
    pub(super) fn run_checks(&mut self, verdicts: &mut Vec<Verdict>) -> Result<(), Halt> {
        let program = self.program;
        for (index, site) in program.checks() {
            self.complete(program.wanted_by(index))?;
            for (tuple, derivation) in self.tables[index].facts.clone() {
                let Some(finding) = &program.rules[derivation.rule].1.finding else { continue };
                verdicts.push(self.verdict(finding, &tuple, &derivation).map_err(|stop| (stop, site))?);
            }
        }
        Ok(())
    }

    fn verdict(
        &mut self,
        finding: &Finding,
        tuple: &Tuple,
        derivation: &Derivation,
    ) -> Result<Verdict, Stop> {
        let (file, rule) = &self.program.rules[derivation.rule];
        let code = match finding.severity {
            Severity::Error => &codes::CHECK_ERROR,
            Severity::Warning => &codes::CHECK_WARNING,
            Severity::Note => &codes::CHECK_NOTE,
        };
        let message = self
            .term(&finding.message, &derivation.bindings)?
            .map(|message| message.to_string())
            .filter(|message| !message.trim().is_empty());
        let draft = Draft::new(code, message.unwrap_or_else(|| format!("check `{}` failed", rule.head.name)))
            .label(format!("found by the check `{}`", rule.head.name))
            .detail("check", &*rule.head.name)
            .detail(
                "arguments",
                tuple.iter().map(|&value| self.constant(value).to_string()).collect::<Vec<String>>(),
            );
        let why = self.proof(derivation)?;
        // A first argument that is no type has no declaration, and the proof's first fact stands for one.
        let declared = tuple
            .first()
            .filter(|&&value| (value as usize) < self.hierarchy.types.len())
            .map(|&value| self.hierarchy.site(value as usize));
        let at =
            declared.or_else(|| why.iter().find_map(|(_, site)| *site)).unwrap_or(Site(*file, rule.anchor));
        Ok(Verdict { draft: finding.code.iter().fold(draft, |draft, code| draft.own_code(&**code)), at, why })
    }

    /// Each fact is told once, after those that it follows from.
    fn proof(&mut self, derivation: &Derivation) -> Result<Vec<(String, Option<Site>)>, Stop> {
        let (mut steps, mut told, mut tasks) = (Vec::new(), FxHashSet::default(), self.premises(derivation));
        while let Some(task) = tasks.pop() {
            self.budget.spend(STEP_COST)?;
            match task {
                Task::Say(step, site) => steps.push((step, site)),
                Task::Prove(predicate, tuple) if told.insert((predicate, tuple.clone())) => {
                    let derivation = &self.tables[predicate].facts[&tuple];
                    let (file, rule) = &self.program.rules[derivation.rule];
                    let fact = self
                        .show(&Term::Holds(rule.head.clone(), rule.arguments.clone()), &derivation.bindings);
                    let step = if rule.atoms.is_empty() {
                        format!("`{fact}` is stated")
                    } else {
                        format!("so `{fact}`")
                    };
                    tasks.push(Task::Say(step, Some(Site(*file, rule.anchor))));
                    tasks.extend(self.premises(derivation));
                }
                Task::Prove(..) => {}
            }
        }
        let mut seen = FxHashSet::default();
        steps.retain(|(step, _)| seen.insert(step.clone()));
        Ok(steps)
    }

    /// The tasks for a rule's atoms, last first.
    fn premises(&self, derivation: &Derivation) -> Vec<Task> {
        let ((file, rule), hierarchy, mut tasks) =
            (&self.program.rules[derivation.rule], self.hierarchy, Vec::new());
        for (position, (atom, anchor)) in rule.atoms.iter().enumerate() {
            let tuple =
                derivation.matched.iter().find(|(matched, _)| *matched == position).map(|(_, tuple)| tuple);
            match (atom, tuple.map(|tuple| (tuple, &tuple[..]))) {
                (Term::Holds(def, _), Some((_, &[ty]))) if def.kind == DefKind::BuiltIn => {
                    tasks.push(Task::Say(
                        format!("`{}` is a declared type", hierarchy.name(ty as usize)),
                        Some(hierarchy.site(ty as usize)),
                    ));
                }
                (Term::Holds(def, _), Some((_, &[sub, sup]))) if def.kind == DefKind::BuiltIn => {
                    let steps = hierarchy.steps(&hierarchy.path_up(sub as usize, sup as usize));
                    tasks.extend(steps.into_iter().map(|(step, site)| Task::Say(step, site)));
                }
                (Term::Holds(def, _), Some((tuple, _))) => tasks.extend(
                    self.program.predicates.get_index_of(def).map(|index| Task::Prove(index, tuple.clone())),
                ),
                _ => tasks.push(Task::Say(
                    format!("`{}` holds", self.show(atom, &derivation.bindings)),
                    Some(Site(*file, *anchor)),
                )),
            }
        }
        tasks.reverse();
        tasks
    }
}
