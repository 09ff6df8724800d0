//! The checks that need a whole package: the hierarchy of types, and static checks.

mod evaluate;
mod graph;
mod hierarchy;
mod part;
mod program;
mod proof;
mod terms;

use super::check::checked;
use super::db::{Db, Module, Shared};
use super::expansion::located;
use super::knowledge::{Anchor, Term};
use crate::diagnostic::{Diagnostic, Draft};
use crate::expand::{Budget, Limit, Stop};
use evaluate::Evaluator;
use hierarchy::Hierarchy;
use part::{Types, part_of, world};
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

fn budget(db: &dyn Db, hierarchy: &Hierarchy<'_>) -> Budget {
    // Each type counts as a line of input.
    const BYTES_PER_TYPE: usize = 32;
    let mut budget = Budget::new(&db.project().limits, Limit::Evaluation);
    budget.allow_for(hierarchy.types.len() * BYTES_PER_TYPE);
    budget
}

struct Judgement {
    verdicts: Vec<Verdict>,
    has_halted: bool,
}

#[salsa::tracked]
fn judgement(db: &dyn Db, top: Module, types: Types) -> Shared<Judgement> {
    let (world, limits) = (world(db, top, types), &db.project().limits);
    let hierarchy = Hierarchy::new(&world);
    let (program, mut budget, mut verdicts) =
        (Program::new(&world, &hierarchy), budget(db, &hierarchy), Vec::new());
    program.check_negation(&mut verdicts);
    program.note_gaps(|file| file.root(db) == top.root(db), &mut verdicts);
    let outcome = hierarchy.check(&world, &mut budget, &mut verdicts);
    let outcome =
        outcome.and_then(|()| Evaluator::new(&program, &hierarchy, limits, budget).run_checks(&mut verdicts));
    let has_halted = outcome.is_err();
    if let Err((stop, site)) = outcome {
        // A dependency's rule may be the one that ran out, but the error has to be in the user's text.
        let own = (0..hierarchy.types.len())
            .map(|index| hierarchy.site(index))
            .find(|site| site.0.root(db) == top.root(db));
        let at = own.filter(|_| site.0.root(db) != top.root(db)).unwrap_or(site);
        verdicts.push(Verdict {
            draft: stop.draft(limits, "evaluating rules"),
            at,
            why: vec![("this was being evaluated".to_owned(), Some(site))],
        });
    }
    Shared::new(Judgement { verdicts, has_halted })
}

/// The model's diagnostics in those of the files under `top` that are wanted.
pub(super) fn diagnostics(db: &dyn Db, top: Module, is_wanted: impl Fn(Module) -> bool) -> Vec<Diagnostic> {
    // The types that are left out add to the budget too.
    let types = if judgement(db, top, Types::Involved).has_halted { Types::All } else { Types::Involved };
    let locate = |Site(file, anchor): Site| {
        let text = located(db, file);
        let bytes = match anchor {
            Anchor::Stated(index) => &checked(db, file).anchors[index as usize],
            Anchor::Type(index) => {
                &checked(db, file).type_names[part_of(db, top, file, types).kept[index as usize]]
            }
        };
        text.resolve(text.range(bytes.clone()))
    };
    let wanted = judgement(db, top, types).verdicts.iter().filter(|verdict| is_wanted(verdict.at.0));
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
    let world = world(db, top, Types::All);
    let hierarchy = Hierarchy::new(&world);
    let program = Program::new(&world, &hierarchy);
    let mut evaluator = Evaluator::new(&program, &hierarchy, &db.project().limits, budget(db, &hierarchy));
    goals.iter().map(|goal| evaluator.decide(goal)).collect()
}
