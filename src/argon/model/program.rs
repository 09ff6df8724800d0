//! The rules of a package by predicate, and the order that they must be evaluated in.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::graph::{Search, components};
use super::hierarchy::Hierarchy;
use super::{Site, Verdict};
use crate::argon::codes;
use crate::argon::db::Module;
use crate::argon::knowledge::{Constant, Knowledge, Rule, Term};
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
}

pub(super) struct Program<'a> {
    pub(super) rules: Vec<(Module, Cow<'a, Rule>)>,
    pub(super) predicates: IndexMap<&'a Def, Predicate, FxBuildHasher>,
    pub(super) functions: FxHashMap<&'a Def, &'a Term>,
    pub(super) axes: FxHashMap<(&'a Def, &'a str), &'a Constant>,
}

impl<'a> Program<'a> {
    pub(super) fn new(world: &[(Module, &'a Knowledge)], hierarchy: &Hierarchy<'a>) -> Self {
        let mut program = Self {
            rules: Vec::new(),
            predicates: IndexMap::default(),
            functions: FxHashMap::default(),
            axes: FxHashMap::default(),
        };
        let rules = || {
            world.iter().flat_map(|&(file, knowledge)| knowledge.rules.iter().map(move |rule| (file, rule)))
        };
        if rules().any(|(_, rule)| !rule.atoms.is_empty())
            || world.iter().any(|(_, knowledge)| knowledge.has_goals)
        {
            program.functions.extend(
                world.iter().flat_map(|(_, knowledge)| &knowledge.functions).map(|(def, body)| (def, body)),
            );
            program.axes.extend(
                world
                    .iter()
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
        let head = self.predicates.entry(&rule.head).or_default();
        head.is_opaque |= rule.is_opaque;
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
                let rule = Rule {
                    anchor: site.1,
                    head: head.clone(),
                    arguments,
                    atoms,
                    variables: vec!["_".into(); arity],
                    finding: None,
                    is_opaque: false,
                };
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
        for index in in_order {
            let (predicate, own) = (&self.predicates[index], strata[index]);
            let is_bad = |dependency: &Dependency| {
                is_opaque[strata[dependency.on]] || (dependency.is_strict && strata[dependency.on] == own)
            };
            is_opaque[own] |= predicate.is_opaque || predicate.dependencies.iter().any(is_bad);
        }
        for (predicate, stratum) in self.predicates.values_mut().zip(strata) {
            (predicate.stratum, predicate.is_opaque) = (stratum, is_opaque[stratum]);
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
            let mut search = Search::new(negated.on, |node| inside(node).map(|dependency| dependency.on));
            let back = if negated.on == index {
                vec![index]
            } else {
                search.find(|&(node, _)| node == index).map_or_else(Vec::new, |_| search.path_to(index))
            };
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
            let draft =
                Draft::new(&codes::NEGATION_CYCLE, format!("`{}` depends on its own negation", name(index)));
            let cycle: Vec<&str> = [index].iter().chain(&back).map(|&node| name(node)).collect();
            verdicts.push(Verdict { draft: draft.detail("cycle", cycle), at: negated.site, why });
        }
    }
}
