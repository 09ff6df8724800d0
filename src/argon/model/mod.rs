//! The checks that need a whole package: the hierarchy of types, and static checks.

mod evaluate;
mod graph;
mod hierarchy;
mod program;
mod proof;
mod terms;

use std::sync::Arc;

use indexmap::IndexSet;

use super::check::checked;
use super::db::{Db, Module, Shared};
use super::expansion::{files_under, located};
use super::knowledge::{Anchor, Knowledge, Term};
use crate::diagnostic::{Diagnostic, Draft};
use crate::expand::{Budget, Limit, Stop};
use evaluate::Evaluator;
use hierarchy::Hierarchy;
use program::Program;

/// A place that survives edits: an anchor of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Site(Module, Anchor);

/// A diagnostic whose places are still anchors.
struct Verdict {
    draft: Draft,
    at: Site,
    why: Vec<(String, Option<Site>)>,
}

/// The budget ran out at a site.
type Halt = (Stop, Site);

#[salsa::tracked(returns(deref))]
fn knowledge(db: &dyn Db, file: Module) -> Arc<Knowledge> {
    Arc::clone(&checked(db, file).knowledge)
}

/// What the files under `top`, its package, and the packages that those name all state.
fn world(db: &dyn Db, top: Module) -> Vec<(Module, &Knowledge)> {
    let mut files: IndexSet<Module> =
        files_under(db, top.root(db)).iter().chain(files_under(db, top)).copied().collect();
    let mut world = Vec::new();
    while let Some(&file) = files.get_index(world.len()) {
        let knowledge = knowledge(db, file);
        for root in knowledge.packages.iter().filter(|root| !files.contains(*root)).collect::<Vec<&Module>>()
        {
            files.extend(files_under(db, *root));
        }
        world.push((file, knowledge));
    }
    world
}

fn budget(db: &dyn Db, hierarchy: &Hierarchy<'_>) -> Budget {
    // Each type counts as a line of input.
    const BYTES_PER_TYPE: usize = 32;
    let mut budget = Budget::new(&db.project().limits, Limit::Evaluation);
    budget.allow_for(hierarchy.types.len() * BYTES_PER_TYPE);
    budget
}

#[salsa::tracked]
fn verdicts(db: &dyn Db, top: Module) -> Shared<Vec<Verdict>> {
    let (world, limits) = (world(db, top), &db.project().limits);
    let hierarchy = Hierarchy::new(&world);
    let (program, mut budget, mut verdicts) =
        (Program::new(&world, &hierarchy), budget(db, &hierarchy), Vec::new());
    program.check_negation(&mut verdicts);
    program.note_gaps(|file| file.root(db) == top.root(db), &mut verdicts);
    let outcome = hierarchy.check(&world, &mut budget, &mut verdicts);
    if let Err((stop, site)) =
        outcome.and_then(|()| Evaluator::new(&program, &hierarchy, limits, budget).run_checks(&mut verdicts))
    {
        // A dependency's rule may be the one that ran out, but the error has to be in the user's text.
        let own = hierarchy
            .types
            .iter()
            .map(|(file, ty)| Site(*file, ty.anchor))
            .find(|site| site.0.root(db) == top.root(db));
        let at = own.filter(|_| site.0.root(db) != top.root(db)).unwrap_or(site);
        verdicts.push(Verdict {
            draft: stop.draft(limits, "evaluating rules"),
            at,
            why: vec![("this was being evaluated".to_owned(), Some(site))],
        });
    }
    Shared::new(verdicts)
}

/// The model's diagnostics in those of the files under `top` that are wanted.
pub(super) fn diagnostics(db: &dyn Db, top: Module, is_wanted: impl Fn(Module) -> bool) -> Vec<Diagnostic> {
    let locate = |Site(file, anchor): Site| {
        let text = located(db, file);
        text.resolve(text.range(checked(db, file).anchors[anchor.0 as usize].clone()))
    };
    let wanted = verdicts(db, top).iter().filter(|verdict| is_wanted(verdict.at.0));
    let resolved = wanted.map(|Verdict { draft, at, why }| {
        why.iter().fold(draft.clone().at(locate(*at)), |draft, (step, site)| match site {
            Some(site) => draft.why_at(step, locate(*site)),
            None => draft.why(step),
        })
    });
    resolved.map(Draft::finish).collect()
}

/// Whether each goal follows from the model, or `None` where that can't be evaluated.
pub(super) fn derivable(db: &dyn Db, top: Module, goals: &[&Term]) -> Vec<Result<Option<bool>, Stop>> {
    let world = world(db, top);
    let hierarchy = Hierarchy::new(&world);
    let program = Program::new(&world, &hierarchy);
    let mut evaluator = Evaluator::new(&program, &hierarchy, &db.project().limits, budget(db, &hierarchy));
    goals.iter().map(|goal| evaluator.decide(goal)).collect()
}
