//! The checks that need a whole package: the hierarchy of types, and static checks.

mod evaluate;
mod graph;
mod hierarchy;
mod locality;
mod part;
mod program;
mod proof;
mod split;
mod terms;
#[cfg(test)]
mod tests;

use super::check::checked;
use super::check::knowledge::{Anchor, Term};
use super::db::{Db, Module, Shared};
use super::expansion::locate;
use crate::diagnostic::{Diagnostic, Draft};
use crate::expand::{Budget, Limit, Stop};
use evaluate::Evaluator;
use hierarchy::Hierarchy;
use part::{Types, part_of, world};
use program::Program;
use split::{island, islands};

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

/// A budget, and how much of it is spent.
struct Meter {
    budget: Budget,
    spent: usize,
}

impl Meter {
    fn new(db: &dyn Db, types: usize) -> Self {
        let mut meter = Self { budget: Budget::new(&db.project().limits, Limit::Evaluation), spent: 0 };
        meter.allow_for(types);
        meter
    }

    fn allow_for(&mut self, types: usize) {
        // Each type counts as a line of input.
        const BYTES_PER_TYPE: usize = 32;
        self.budget.allow_for(types * BYTES_PER_TYPE);
    }

    #[inline]
    fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.spent = self.spent.saturating_add(steps);
        self.budget.spend(steps)
    }
}

struct Judgement {
    verdicts: Vec<Verdict>,
    has_halted: bool,
    types: usize,
    steps: usize,
    /// How many facts each of an island's predicates has.
    sizes: Vec<usize>,
}

/// Whose tables' sizes decide the order of a rule's atoms, and so which of two equally short proofs is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Plans {
    Own,
    /// Those of all islands together.
    Joint,
}

#[salsa::tracked]
fn judgement(db: &dyn Db, top: Module, types: Types, plans: Plans) -> Shared<Judgement> {
    let (world, limits) = (world(db, top, types), &db.project().limits);
    let predicates =
        if let Types::Island(first) = types { &island(db, top, first).predicates[..] } else { &[] };
    let hierarchy = Hierarchy::new(&world);
    let (program, mut verdicts) = (Program::new(&world, &hierarchy, predicates), Vec::new());
    program.check_negation(&mut verdicts);
    program.note_gaps(|file| file.root(db) == top.root(db), &mut verdicts);
    let mut evaluator = Evaluator::new(db, &program, &hierarchy);
    if plans == Plans::Joint {
        evaluator.sizes = joint_ranks(db, top);
    }
    let outcome = hierarchy.check(&world, &mut evaluator.budget, &mut verdicts);
    let outcome = outcome.and_then(|()| evaluator.run_checks(&mut verdicts));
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
    let sizes = evaluator.tables[..predicates.len()].iter().map(|table| table.facts.len()).collect();
    let (types, steps) = (hierarchy.types.len(), evaluator.budget.spent);
    Shared::new(Judgement { verdicts, has_halted, types, steps, sizes })
}

/// Numbers that compare as some sizes do, with each other and with 0. That is all that a plan asks, and
/// they seldom change.
fn ranks(sizes: &[usize]) -> Vec<usize> {
    let mut distinct: Vec<usize> = sizes.iter().copied().chain([0]).collect();
    distinct.sort_unstable();
    distinct.dedup();
    sizes.iter().map(|size| distinct.partition_point(|other| other < size)).collect()
}

/// The ranks of the tables of the whole model. Each fact is in one island, whatever the plans.
#[salsa::tracked]
fn joint_ranks(db: &dyn Db, top: Module) -> Vec<usize> {
    let mut sums: Vec<usize> = Vec::new();
    for &first in islands(db, top).iter().flat_map(|islands| islands.keys()) {
        let sizes = &judgement(db, top, Types::Island(first), Plans::Own).sizes;
        sums.resize(sizes.len(), 0);
        sums.iter_mut().zip(sizes).for_each(|(sum, size)| *sum += size);
    }
    ranks(&sums)
}

/// Judges each island, unless they run out of the one budget that they have together.
fn judge_islands<'db>(
    db: &'db dyn Db,
    firsts: impl Iterator<Item = &'db Module>,
    judge: impl Fn(Types) -> &'db Judgement,
) -> Option<Vec<(Types, &'db Judgement)>> {
    let mut meter = Meter::new(db, 0);
    let judged = firsts.copied().map(Types::Island).map(|types| {
        let judgement = judge(types);
        meter.allow_for(judgement.types);
        (meter.spend(judgement.steps).is_ok() && !judgement.has_halted).then_some((types, judgement))
    });
    judged.collect()
}

/// The judgements that together are that of the whole model.
fn judgements(db: &dyn Db, top: Module) -> Vec<(Types, &Judgement)> {
    let own = |types: Types| &**judgement(db, top, types, Plans::Own);
    // Only a proof shows the plans, so an island with no verdict needs no second look.
    let as_in_whole = |types: Types| match own(types) {
        own if own.verdicts.is_empty() || ranks(&own.sizes) == *joint_ranks(db, top) => own,
        _ => &**judgement(db, top, types, Plans::Joint),
    };
    let within_budget = match islands(db, top) {
        Some(islands) => judge_islands(db, islands.keys(), own)
            .and_then(|_| judge_islands(db, islands.keys(), as_in_whole)),
        None => (!own(Types::Involved).has_halted).then(|| vec![(Types::Involved, own(Types::Involved))]),
    };
    // The types that are left out add to the budget too.
    within_budget.unwrap_or_else(|| vec![(Types::All, own(Types::All))])
}

/// The model's diagnostics in those of the files under `top` that are wanted.
pub(super) fn diagnostics(db: &dyn Db, top: Module, is_wanted: impl Fn(Module) -> bool) -> Vec<Diagnostic> {
    let judgements = judgements(db, top).into_iter();
    judgements.flat_map(|(types, judgement)| placed(db, top, types, judgement, &is_wanted)).collect()
}

/// A judgement's verdicts in the files that are wanted, with places for their anchors.
fn placed(
    db: &dyn Db,
    top: Module,
    types: Types,
    judgement: &Judgement,
    is_wanted: impl Fn(Module) -> bool,
) -> Vec<Diagnostic> {
    let locate = |Site(file, anchor): Site| {
        let bytes = match anchor {
            Anchor::Stated(index) => &checked(db, file).anchors[index as usize],
            Anchor::Type(index) => {
                &checked(db, file).type_names[part_of(db, top, file, types).kept[index as usize]]
            }
        };
        locate(db, file, bytes.clone())
    };
    let wanted = judgement.verdicts.iter().filter(|verdict| is_wanted(verdict.at.0));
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
    let program = Program::new(&world, &hierarchy, &[]);
    let mut evaluator = Evaluator::new(db, &program, &hierarchy);
    goals.iter().map(|goal| evaluator.decide(goal)).collect()
}
