//! Derives facts, cheapest proof first.
//!
//! A proof's cost is its number of steps. Facts wait in a heap, and one is final when it leaves it,
//! as a node is in Dijkstra's search. So the first proof of each fact is a shortest one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::graph::Search;
use super::hierarchy::Hierarchy;
use super::program::Program;
use super::{Halt, Meter, Site};
use crate::argon::check::knowledge::{Constant, Rule, Term};
use crate::argon::db::Db;
use crate::argon::names::{Def, DefKind};
use crate::expand::{Limit, Limits, Stop};

/// The budget's price for keeping a fact.
const FACT_COST: usize = 30;

/// An index into the evaluator's constants. A type's is its index in the hierarchy.
pub(super) type Value = u32;
pub(super) const UNBOUND: Value = Value::MAX;

pub(super) type Tuple = Rc<[Value]>;

/// How a fact was derived.
#[derive(Clone)]
pub(super) struct Derivation {
    pub(super) cost: usize,
    pub(super) rule: usize,
    pub(super) bindings: Vec<Value>,
    /// For each positive atom of the rule, by its place, the tuple that it matched.
    pub(super) matched: Vec<(usize, Tuple)>,
}

#[derive(Default)]
pub(super) struct Table {
    pub(super) facts: IndexMap<Tuple, Derivation, FxBuildHasher>,
    /// For a column, the rows that have each value there. It is made when it is first wanted.
    columns: FxHashMap<usize, FxHashMap<Value, Vec<usize>>>,
    is_done: bool,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Match(usize, &'a Def, &'a [Term]),
    Assign(u32, &'a Term),
    Test(&'a Term),
}

pub(super) struct Evaluator<'a> {
    pub(super) program: &'a Program<'a>,
    pub(super) hierarchy: &'a Hierarchy<'a>,
    pub(super) limits: &'a Limits,
    pub(super) budget: Meter,
    /// The constants that are not types.
    constants: IndexSet<Constant, FxBuildHasher>,
    pub(super) tables: Vec<Table>,
    waiting: IndexMap<(usize, Tuple), Derivation, FxBuildHasher>,
    heap: BinaryHeap<Reverse<(usize, usize)>>,
    pub(super) depth: usize,
    /// What plans take for the sizes of the first tables, where that is not their own.
    pub(super) sizes: &'a [usize],
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(db: &'a dyn Db, program: &'a Program<'a>, hierarchy: &'a Hierarchy<'a>) -> Self {
        let (constants, waiting, heap) = Default::default();
        Self {
            program,
            hierarchy,
            limits: &db.project().limits,
            budget: Meter::new(db, hierarchy.types.len()),
            constants,
            tables: program.predicates.iter().map(|_| Table::default()).collect(),
            waiting,
            heap,
            depth: 0,
            sizes: &[],
        }
    }

    pub(super) fn value(&mut self, constant: &Constant) -> Value {
        let known_type = if let Constant::Def(def) = constant { self.hierarchy.index(def) } else { None };
        let other = || {
            self.constants
                .get_index_of(constant)
                .unwrap_or_else(|| self.constants.insert_full(constant.clone()).0)
                + self.hierarchy.types.len()
        };
        known_type.unwrap_or_else(other) as Value
    }

    pub(super) fn constant(&self, value: Value) -> Constant {
        match self.hierarchy.types.get(value as usize) {
            Some((_, ty)) => Constant::Def(ty.def.clone()),
            None => self
                .constants
                .get_index(value as usize - self.hierarchy.types.len())
                .cloned()
                .unwrap_or(Constant::Symbol("_".into())),
        }
    }

    /// Derives all facts of some predicates, and of those that they depend on.
    pub(super) fn complete(&mut self, wanted: Vec<usize>) -> Result<(), Halt> {
        let predicates = &self.program.predicates;
        let needed = self.program.with_dependencies(wanted, |index| self.tables[index].is_done);
        needed
            .chunk_by(|&a, &b| predicates[a].stratum == predicates[b].stratum)
            .try_for_each(|stratum| self.complete_stratum(stratum))
    }

    fn complete_stratum(&mut self, stratum: &[usize]) -> Result<(), Halt> {
        let program = self.program;
        let site = |rule: usize| Site(program.rules[rule].0, program.rules[rule].1.anchor);
        // For each predicate of the stratum, the plans that start from a new fact of it.
        let mut triggers: FxHashMap<usize, Vec<(usize, usize, Vec<Step<'a>>)>> = FxHashMap::default();
        for (head, &rule) in stratum
            .iter()
            .flat_map(|&head| program.predicates[head].rules.iter().map(move |rule| (head, rule)))
        {
            let mut is_recursive = false;
            for (position, (atom, _)) in program.rules[rule].1.atoms.iter().enumerate() {
                let Term::Holds(def, _) = atom else { continue };
                if let Some(index) =
                    program.predicates.get_index_of(def).filter(|index| stratum.binary_search(index).is_ok())
                {
                    let plan = self
                        .plan(&program.rules[rule].1, Some(position))
                        .map_err(|stop| (stop, site(rule)))?;
                    triggers.entry(index).or_default().extend(plan.map(|plan| (head, rule, plan)));
                    is_recursive = true;
                }
            }
            if !is_recursive {
                let plan = self.plan(&program.rules[rule].1, None);
                plan.and_then(|plan| plan.map_or(Ok(()), |plan| self.run(head, rule, &plan, None)))
                    .map_err(|stop| (stop, site(rule)))?;
            }
        }
        while let Some(Reverse((cost, index))) = self.heap.pop() {
            let Some(((predicate, tuple), derivation)) =
                self.waiting.get_index(index).filter(|(_, best)| best.cost == cost)
            else {
                continue;
            };
            let (predicate, tuple, table) = (*predicate, Rc::clone(tuple), &mut self.tables[*predicate]);
            for (column, rows) in &mut table.columns {
                tuple
                    .get(*column)
                    .into_iter()
                    .for_each(|&value| rows.entry(value).or_default().push(table.facts.len()));
            }
            table.facts.insert(Rc::clone(&tuple), derivation.clone());
            for (head, rule, plan) in triggers.get(&predicate).into_iter().flatten() {
                self.run(*head, *rule, plan, Some((Rc::clone(&tuple), cost)))
                    .map_err(|stop| (stop, site(*rule)))?;
            }
        }
        self.waiting = IndexMap::default();
        stratum.iter().for_each(|&index| self.tables[index].is_done = true);
        Ok(())
    }

    fn size(&self, predicate: usize) -> usize {
        let table = &self.tables[predicate];
        self.sizes.get(predicate).copied().filter(|_| table.is_done).unwrap_or(table.facts.len())
    }

    /// Orders a rule's atoms: tests as soon as they can run, and then the match that is known best.
    fn plan(&mut self, rule: &'a Rule, first: Option<usize>) -> Result<Option<Vec<Step<'a>>>, Stop> {
        self.limits.check(Limit::Nesting, rule.atoms.len())?;
        let (mut is_bound, mut plan) = (vec![false; rule.variables.len()], Vec::new());
        let mut left: Vec<usize> = (0..rule.atoms.len()).collect();
        while !left.is_empty() {
            self.budget.spend(left.len())?;
            let is_known = |term: &Term| {
                *term != Term::Anything
                    && term.variables().iter().all(|&variable| is_bound[variable as usize])
            };
            let choice = |&position: &usize| match &rule.atoms[position].0 {
                Term::Holds(def, arguments) => {
                    let is_ready = |term: &Term| {
                        term.variables().into_iter().all(|variable| {
                            is_bound[variable as usize] || arguments.contains(&Term::Variable(variable))
                        })
                    };
                    let size = self
                        .program
                        .predicates
                        .get_index_of(def)
                        .map_or(usize::MAX, |index| self.size(index));
                    let rank = (
                        Some(position) != first,
                        !arguments.iter().all(is_known),
                        !arguments.iter().any(is_known),
                        size,
                    );
                    (Some(position) == first || arguments.iter().all(is_ready)).then_some((
                        rank,
                        position,
                        Step::Match(position, def, arguments),
                    ))
                }
                test if is_known(test) => Some(((true, false, false, 0), position, Step::Test(test))),
                test => test.assignments().find(|(_, value)| is_known(value)).map(|(variable, value)| {
                    ((true, false, false, 0), position, Step::Assign(variable, value))
                }),
            };
            let Some((_, position, step)) =
                left.iter().filter_map(choice).min_by_key(|&(rank, position, _)| (rank, position))
            else {
                return Ok(None);
            };
            for variable in rule.atoms[position].0.variables() {
                is_bound[variable as usize] = true;
            }
            left.retain(|&other| other != position);
            plan.push(step);
        }
        Ok(Some(plan))
    }

    /// `seed` is the fact that the plan's first match takes, and its cost.
    fn run(
        &mut self,
        head: usize,
        rule: usize,
        plan: &[Step<'a>],
        seed: Option<(Tuple, usize)>,
    ) -> Result<(), Stop> {
        let bindings = vec![UNBOUND; self.program.rules[rule].1.variables.len()];
        self.join(head, plan, seed, &mut Derivation { cost: 1, rule, bindings, matched: Vec::new() })
    }

    fn join(
        &mut self,
        head: usize,
        plan: &[Step<'a>],
        seed: Option<(Tuple, usize)>,
        partial: &mut Derivation,
    ) -> Result<(), Stop> {
        let Some((&step, rest)) = plan.split_first() else { return self.conclude(head, partial) };
        match step {
            Step::Test(term) if self.term(term, &partial.bindings)? == Some(Constant::Bool(true)) => {
                self.join(head, rest, None, partial)?
            }
            Step::Test(_) => {}
            Step::Assign(variable, term) => {
                let Some(constant) = self.term(term, &partial.bindings)? else { return Ok(()) };
                partial.bindings[variable as usize] = self.value(&constant);
                self.join(head, rest, None, partial)?;
                partial.bindings[variable as usize] = UNBOUND;
            }
            Step::Match(position, def, arguments) => {
                let (before, cost) = (partial.bindings.clone(), partial.cost);
                let candidates = match seed {
                    Some(seed) => vec![seed],
                    None => self.candidates(def, arguments, &before)?,
                };
                for (tuple, its_cost) in candidates {
                    if self.unify(arguments, &tuple, &mut partial.bindings)? {
                        partial.matched.push((position, tuple));
                        partial.cost = cost.saturating_add(its_cost);
                        self.join(head, rest, None, partial)?;
                        partial.matched.pop();
                    }
                    partial.bindings.copy_from_slice(&before);
                }
                partial.cost = cost;
            }
        }
        Ok(())
    }

    /// Binds an atom's variables to a tuple, and says whether the two agree.
    pub(super) fn unify(
        &mut self,
        arguments: &[Term],
        tuple: &[Value],
        bindings: &mut [Value],
    ) -> Result<bool, Stop> {
        self.budget.spend(2)?;
        for (argument, &value) in arguments.iter().zip(tuple) {
            if let Term::Variable(variable) = argument
                && bindings[*variable as usize] == UNBOUND
            {
                bindings[*variable as usize] = value;
            }
        }
        for (argument, &value) in
            arguments.iter().zip(tuple).filter(|(argument, _)| **argument != Term::Anything)
        {
            if self.known(argument, bindings)? != Some(value) {
                return Ok(false);
            }
        }
        Ok(arguments.len() == tuple.len())
    }

    fn known(&mut self, term: &Term, bindings: &[Value]) -> Result<Option<Value>, Stop> {
        Ok(match term {
            Term::Variable(variable) => {
                bindings.get(*variable as usize).copied().filter(|&value| value != UNBOUND)
            }
            _ => self.term(term, bindings)?.map(|constant| self.value(&constant)),
        })
    }

    /// The facts that an atom may match, with their costs.
    pub(super) fn candidates(
        &mut self,
        def: &Def,
        arguments: &[Term],
        bindings: &[Value],
    ) -> Result<Vec<(Tuple, usize)>, Stop> {
        let known: Vec<Option<Value>> =
            arguments.iter().map(|argument| self.known(argument, bindings)).collect::<Result<_, _>>()?;
        if def.kind == DefKind::BuiltIn {
            return self.built_in(&def.name, arguments, &known);
        }
        let Some(Table { facts, columns, .. }) =
            self.program.predicates.get_index_of(def).map(|index| &mut self.tables[index])
        else {
            return Ok(Vec::new());
        };
        let costed = |(tuple, derivation): (&Tuple, &Derivation)| (Rc::clone(tuple), derivation.cost);
        if let Some(tuple) = known.iter().copied().collect::<Option<Vec<Value>>>() {
            return Ok(facts.get_key_value(&tuple[..]).map(costed).into_iter().collect());
        }
        let Some((column, value)) =
            known.iter().enumerate().find_map(|(column, value)| Some((column, (*value)?)))
        else {
            self.budget.spend(facts.len())?;
            return Ok(facts.iter().map(costed).collect());
        };
        let rows = columns.entry(column).or_insert_with(|| {
            let mut rows: FxHashMap<Value, Vec<usize>> = FxHashMap::default();
            for (row, tuple) in facts.keys().enumerate() {
                tuple.get(column).into_iter().for_each(|&value| rows.entry(value).or_default().push(row));
            }
            rows
        });
        let rows = rows.get(&value).map_or(&[][..], Vec::as_slice);
        self.budget.spend(rows.len())?;
        Ok(rows.iter().filter_map(|&row| facts.get_index(row)).map(costed).collect())
    }

    fn built_in(
        &mut self,
        name: &str,
        arguments: &[Term],
        known: &[Option<Value>],
    ) -> Result<Vec<(Tuple, usize)>, Stop> {
        let (hierarchy, mut found) = (self.hierarchy, Vec::new());
        let is_upwards = known[0].is_some() || known.get(1).is_none_or(Option::is_none);
        let (start, end) =
            if is_upwards { (known[0], known.get(1).copied().flatten()) } else { (known[1], None) };
        // For `_`, any one type will do, and the nearest has the shortest proof.
        let is_any = arguments.get(usize::from(is_upwards)) == Some(&Term::Anything);
        let starts = start.map_or(0..hierarchy.types.len(), |start| {
            start as usize..(start as usize + 1).min(hierarchy.types.len())
        });
        for start in starts {
            self.budget.spend(1)?;
            if name == "meta" {
                found.extend(
                    (hierarchy.types[start].1.def.kind != DefKind::Relation)
                        .then(|| (Rc::from([start as Value]), 1)),
                );
                continue;
            }
            let neighbours = |node: usize| {
                let is_followed = node == start || name == "specializes";
                hierarchy.neighbours(node, is_upwards).take_while(move |_| is_followed)
            };
            for (node, distance) in Search::new(start, neighbours) {
                self.budget.spend(if end.is_some() { 1 } else { 4 })?;
                if end.is_none_or(|end| end as usize == node) {
                    let pair = if is_upwards { [start, node] } else { [node, start] };
                    found.push((Rc::from(pair.map(|index| index as Value)), distance));
                    if is_any || end.is_some() {
                        break;
                    }
                }
            }
        }
        Ok(found)
    }

    fn conclude(&mut self, head: usize, derivation: &Derivation) -> Result<(), Stop> {
        let arguments = self.program.rules[derivation.rule].1.arguments.iter();
        let tuple: Option<Tuple> =
            arguments.map(|argument| self.known(argument, &derivation.bindings)).collect::<Result<_, _>>()?;
        let Some(tuple) = tuple.filter(|tuple| !self.tables[head].facts.contains_key(tuple)) else {
            return Ok(());
        };
        let key = (head, tuple);
        if self.waiting.get(&key).is_none_or(|best| derivation.cost < best.cost) {
            self.budget.spend(FACT_COST + derivation.bindings.len() + 4 * derivation.matched.len())?;
            self.heap.push(Reverse((derivation.cost, self.waiting.insert_full(key, derivation.clone()).0)));
        }
        Ok(())
    }

    /// Whether a term with no variables is true, or `None` if that can't be evaluated.
    pub(super) fn decide(&mut self, goal: &Term) -> Result<Option<bool>, Stop> {
        let mentioned: Vec<usize> = self
            .program
            .mentioned(goal)
            .into_iter()
            .filter_map(|def| self.program.predicates.get_index_of(def))
            .collect();
        if self.program.has_gap(goal)
            || mentioned.iter().any(|&index| self.program.predicates[index].is_opaque)
        {
            return Ok(None);
        }
        self.complete(mentioned).map_err(|(stop, _)| stop)?;
        Ok(self.term(goal, &[])?.map(|value| value == Constant::Bool(true)))
    }
}
