//! The rules of a package by predicate, and the order that they must be evaluated in.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::graph::{Search, components};
use super::hierarchy::Hierarchy;
use super::locality::is_fact;
use super::part::Part;
use super::{Site, Verdict};
use crate::argon::check::knowledge::{Constant, Rule, Term};
use crate::argon::codes;
use crate::argon::db::Module;
use crate::argon::names::{Def, DefKind};
use crate::diagnostic::Draft;

#[derive(Clone, Copy)]
pub(super) struct Dependency {
    pub(super) on: usize,
    /// Whether the other predicate has to be complete first, as it has under `not`.
    is_strict: bool,
    site: Site,
}

#[derive(Default)]
pub(super) struct Predicate {
    pub(super) rules: Vec<usize>,
    pub(super) dependencies: Vec<Dependency>,
    /// Predicates that depend on each other share a stratum. Lower ones are evaluated first.
    pub(super) stratum: usize,
    /// Whether it, or something that it depends on, can't be evaluated.
    pub(super) is_opaque: bool,
    /// Where that starts, if it is at something valid that is not evaluated.
    gap: Option<Site>,
}

pub(super) struct Program<'a> {
    pub(super) rules: Vec<(Module, Cow<'a, Rule>)>,
    pub(super) predicates: IndexMap<&'a Def, Predicate, FxBuildHasher>,
    pub(super) functions: FxHashMap<&'a Def, &'a Term>,
    pub(super) axes: FxHashMap<(&'a Def, &'a str), &'a Constant>,
}

impl<'a> Program<'a> {
    /// The predicates are in the order of their first mention, after those of `first`.
    pub(super) fn new(world: &[(Module, &'a Part)], hierarchy: &Hierarchy<'a>, first: &'a [Def]) -> Self {
        let mut program = Self {
            rules: Vec::new(),
            predicates: first.iter().map(|def| (def, Predicate::default())).collect(),
            functions: FxHashMap::default(),
            axes: FxHashMap::default(),
        };
        let world = || world.iter().map(|&(file, part)| (file, &*part.knowledge));
        let rules =
            || world().flat_map(|(file, knowledge)| knowledge.rules.iter().map(move |rule| (file, rule)));
        if rules().any(|(_, rule)| !rule.atoms.is_empty())
            || world().any(|(_, knowledge)| knowledge.has_goals)
        {
            program.functions.extend(
                world().flat_map(|(_, knowledge)| &knowledge.functions).map(|(def, body)| (def, body)),
            );
            program.axes.extend(
                world()
                    .flat_map(|(_, knowledge)| &knowledge.axes)
                    .map(|(def, axis, value)| ((def, &**axis), value)),
            );
            rules().for_each(|(file, rule)| program.add_rule(file, rule));
            program.add_inheritance(hierarchy);
            program.stratify();
        }
        program
    }

    fn index(&mut self, def: &'a Def) -> usize {
        let entry = self.predicates.entry(def);
        let index = entry.index();
        entry.or_default();
        index
    }

    pub(super) fn rules_of(&self, index: usize) -> impl Iterator<Item = &Rule> {
        self.predicates[index].rules.iter().map(|&rule| &*self.rules[rule].1)
    }

    /// The static checks that can be run, and where each is declared.
    pub(super) fn checks(&self) -> impl Iterator<Item = (usize, Site)> {
        let evaluated = (0..self.predicates.len()).filter(|&index| !self.predicates[index].is_opaque);
        evaluated.filter_map(|index| Some((index, self.check_of(index)?)))
    }

    /// A check, and the predicates that its message asks about.
    pub(super) fn wanted_by(&self, check: usize) -> Vec<usize> {
        let findings = self.rules_of(check).take(1).flat_map(|rule| &rule.finding);
        findings
            .flat_map(|finding| self.mentioned(&finding.message))
            .filter_map(|def| self.predicates.get_index_of(def))
            .filter(|&other| !self.predicates[other].is_opaque)
            .chain([check])
            .collect()
    }

    /// Some predicates and all that they depend on, but for those that are done, lowest stratum first.
    pub(super) fn with_dependencies(
        &self,
        wanted: Vec<usize>,
        is_done: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let (mut pending, mut needed) = (wanted, FxHashSet::default());
        while let Some(index) = pending.pop() {
            if !is_done(index) && needed.insert(index) {
                pending.extend(self.predicates[index].dependencies.iter().map(|dependency| dependency.on));
            }
        }
        let mut needed: Vec<usize> = needed.into_iter().collect();
        needed.sort_unstable_by_key(|&index| (self.predicates[index].stratum, index));
        needed
    }

    /// The predicates that a law or its message asks about.
    pub(super) fn read_by_laws(&self) -> impl Iterator<Item = &Def> {
        let laws = self.rules.iter().map(|(_, rule)| &**rule).filter(|rule| !is_fact(rule));
        laws.flat_map(Rule::terms).flat_map(|term| self.mentioned(term))
    }

    /// The predicates that a term mentions, itself or through the functions that it calls.
    pub(super) fn mentioned<'t>(&self, term: &'t Term) -> Vec<&'t Def>
    where
        'a: 't,
    {
        let (mut found, mut pending, mut called) = (Vec::new(), vec![term], FxHashSet::default());
        while let Some(term) = pending.pop() {
            term.walk(&mut |term| match term {
                Term::Holds(def, _) if def.kind != DefKind::BuiltIn => found.push(def),
                Term::Call(def, _) if called.insert(def) => pending.extend(self.functions.get(def).copied()),
                _ => {}
            });
        }
        found
    }

    /// Whether a term, or a function that it calls, has a part that is not evaluated.
    pub(super) fn has_gap(&self, term: &Term) -> bool {
        let (mut has_gap, mut pending, mut called) = (false, vec![term], FxHashSet::default());
        while let Some(term) = pending.pop() {
            term.walk(&mut |term| match term {
                Term::Unknown => has_gap = true,
                Term::Holds(def, _) => has_gap |= def.is_reflective(),
                Term::Call(def, _) if called.insert(def) => pending.extend(self.functions.get(def).copied()),
                _ => {}
            });
        }
        has_gap
    }

    fn add_rule(&mut self, file: Module, rule: &'a Rule) {
        let mut dependencies = Vec::new();
        for (term, anchor) in rule
            .atoms
            .iter()
            .map(|(atom, anchor)| (atom, *anchor))
            .chain(rule.arguments.iter().map(|argument| (argument, rule.anchor)))
        {
            for (position, def) in self.mentioned(term).into_iter().enumerate() {
                let is_positive = position == 0
                    && !rule.atoms.is_empty()
                    && matches!(term, Term::Holds(own, _) if own == def);
                dependencies.push(Dependency {
                    on: self.index(def),
                    is_strict: !is_positive,
                    site: Site(file, anchor),
                });
            }
        }
        let mut terms = rule.atoms.iter().map(|(atom, _)| atom).chain(&rule.arguments);
        let has_gap = rule.is_unevaluated || (!rule.is_opaque && terms.any(|term| self.has_gap(term)));
        let head = self.predicates.entry(&rule.head).or_default();
        head.is_opaque |= rule.is_opaque || has_gap;
        head.gap = head.gap.or(has_gap.then_some(Site(file, rule.anchor)));
        head.dependencies.append(&mut dependencies);
        head.rules.push(self.rules.len());
        self.rules.push((file, Cow::Borrowed(rule)));
    }

    /// What holds of a concept or a relation holds of its supertypes.
    fn add_inheritance(&mut self, hierarchy: &Hierarchy<'a>) {
        let stated = self.predicates.iter().filter_map(|(def, predicate)| {
            Some((hierarchy.index(def)?, self.rules[*predicate.rules.first()?].1.arguments.len()))
        });
        let mut pending: Vec<(usize, usize)> = stated.collect();
        let mut seen: FxHashSet<usize> = pending.iter().map(|&(index, _)| index).collect();
        while let Some((sub, arity)) = pending.pop() {
            for (sup, site) in
                hierarchy.supertypes(sub).filter_map(|sup| Some((sup, hierarchy.edge_site(sub, sup)?)))
            {
                let [from, head] = [sub, sup].map(|index| &hierarchy.types[index].1.def);
                let arguments: Vec<Term> = (0..arity as u32).map(Term::Variable).collect();
                let atoms = vec![(Term::Holds(from.clone(), arguments.clone()), site.1)];
                let variables = vec!["_".into(); arity];
                let rule = Rule { atoms, variables, ..Rule::fact(site.1, head.clone(), arguments) };
                let on = self.index(from);
                let predicate = self.predicates.entry(head).or_default();
                predicate.dependencies.push(Dependency { on, is_strict: false, site });
                predicate.rules.push(self.rules.len());
                self.rules.push((site.0, Cow::Owned(rule)));
                pending.extend(seen.insert(sup).then_some((sup, arity)));
            }
        }
    }

    fn stratify(&mut self) {
        let strata = components(self.predicates.len(), |index| {
            self.predicates[index].dependencies.iter().map(|dependency| dependency.on)
        });
        let mut in_order: Vec<usize> = (0..strata.len()).collect();
        in_order.sort_by_key(|&index| strata[index]);
        let mut is_opaque = vec![false; strata.len()];
        let mut gaps: Vec<Option<Site>> = vec![None; strata.len()];
        for index in in_order {
            let (predicate, own) = (&self.predicates[index], strata[index]);
            let is_bad = |dependency: &Dependency| {
                is_opaque[strata[dependency.on]] || (dependency.is_strict && strata[dependency.on] == own)
            };
            is_opaque[own] |= predicate.is_opaque || predicate.dependencies.iter().any(is_bad);
            let inherited = predicate.dependencies.iter().find_map(|dependency| {
                let is_cycle =
                    dependency.is_strict && strata[dependency.on] == own && self.check_of(index).is_none();
                gaps[strata[dependency.on]].or(is_cycle.then_some(dependency.site))
            });
            gaps[own] = gaps[own].or(predicate.gap).or(inherited);
        }
        for (predicate, stratum) in self.predicates.values_mut().zip(strata) {
            (predicate.stratum, predicate.is_opaque) = (stratum, is_opaque[stratum]);
            predicate.gap = gaps[stratum];
        }
    }

    /// Where a predicate is declared, if it is a static check.
    fn check_of(&self, index: usize) -> Option<Site> {
        let (file, rule) = &self.rules[*self.predicates[index].rules.first()?];
        rule.finding.is_some().then_some(Site(*file, rule.anchor))
    }

    /// A check that is not run says so, in the user's own text.
    pub(super) fn note_gaps(&self, is_own: impl Fn(Module) -> bool, verdicts: &mut Vec<Verdict>) {
        for (index, (def, predicate)) in self.predicates.iter().enumerate() {
            let Some((check, gap)) = self.check_of(index).zip(predicate.gap) else { continue };
            let draft = Draft::new(&codes::NOT_CHECKED, format!("the check `{}` was not run", def.name));
            verdicts.push(Verdict {
                draft: draft.detail("construct", format!("check {}", def.name)),
                at: if is_own(check.0) { check } else { gap },
                why: vec![("its verdict depends on this, which is not evaluated".to_owned(), Some(gap))],
            });
        }
    }

    pub(super) fn check_negation(&self, verdicts: &mut Vec<Verdict>) {
        let (mut reported, name) = (FxHashSet::default(), |index: usize| {
            self.predicates.get_index(index).map_or("", |(def, _)| &*def.name)
        });
        for (index, predicate) in self.predicates.values().enumerate() {
            let inside = |node: usize| {
                self.predicates[node]
                    .dependencies
                    .iter()
                    .filter(|dependency| self.predicates[dependency.on].stratum == predicate.stratum)
            };
            let Some(negated) = inside(index)
                .find(|dependency| dependency.is_strict)
                .filter(|_| reported.insert(predicate.stratum))
            else {
                continue;
            };
            let search = Search::new(negated.on, |node| inside(node).map(|dependency| dependency.on));
            let back = if negated.on == index { vec![index] } else { search.path_to(index) };
            let mut why = vec![(
                format!("`{}` needs all of `{}` first, to negate or test it", name(index), name(negated.on)),
                Some(negated.site),
            )];
            let step = |pair: &[usize]| {
                (
                    format!("`{}` depends on `{}`", name(pair[0]), name(pair[1])),
                    inside(pair[0]).find(|edge| edge.on == pair[1]).map(|edge| edge.site),
                )
            };
            why.extend(back.windows(2).map(step));
            let cycle: Vec<&str> = [index].iter().chain(&back).map(|&node| name(node)).collect();
            // Among rules such a cycle has a meaning, but a check must have one verdict.
            let draft = if back.iter().any(|&node| self.check_of(node).is_some()) {
                Draft::new(&codes::NEGATION_CYCLE, format!("`{}` depends on its own negation", name(index)))
                    .detail("cycle", cycle)
            } else {
                Draft::new(
                    &codes::NOT_CHECKED,
                    format!("`{}` recurses through `not`, and is not evaluated", name(index)),
                )
                .detail("construct", "not")
            };
            verdicts.push(Verdict { draft, at: negated.site, why });
        }
    }
}
