//! Types and their supertypes: cycles, covers and disjointness.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Search, components};
use super::part::Part;
use super::{Halt, Meter, Site, Verdict};
use crate::argon::check::knowledge::{Anchor, Group, Type};
use crate::argon::codes;
use crate::argon::db::Module;
use crate::argon::names::Def;
use crate::diagnostic::{Draft, Suggestion};

/// Edges in one array, which is quicker to build than a list for each type.
#[derive(Default)]
struct Edges {
    starts: Vec<usize>,
    edges: Vec<(usize, usize, Anchor)>,
}

impl Edges {
    fn new(nodes: usize, mut edges: Vec<(usize, usize, Anchor)>) -> Self {
        edges.sort_by_key(|&(from, ..)| from);
        let mut starts = vec![0; nodes + 1];
        edges.iter().for_each(|&(from, ..)| starts[from + 1] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        Self { starts, edges }
    }

    fn of(&self, node: usize) -> &[(usize, usize, Anchor)] {
        &self.edges[self.starts[node]..self.starts[node + 1]]
    }
}

pub(super) struct Hierarchy<'a> {
    pub(super) types: Vec<(Module, &'a Type)>,
    /// For each module, where its file's types start, and their indices from there.
    homes: FxHashMap<Module, (usize, &'a FxHashMap<Def, usize>)>,
    up: Edges,
    down: Edges,
}

type Step = (String, Option<Site>);

impl<'a> Hierarchy<'a> {
    pub(super) fn new(world: &[(Module, &'a Part)]) -> Self {
        let count = world.iter().map(|(_, part)| part.kept.len()).sum();
        let (types, homes) = (Vec::with_capacity(count), FxHashMap::default());
        let mut this = Self { types, homes, up: Edges::default(), down: Edges::default() };
        for &(file, part) in world {
            let first = this.types.len();
            this.homes.extend(part.indices.iter().map(|(&module, indices)| (module, (first, indices))));
            this.types.extend(part.types().map(|ty| (file, ty)));
        }
        let mut up = Vec::new();
        for (sub, (_, ty)) in this.types.iter().enumerate() {
            up.extend(
                ty.supertypes.iter().filter_map(|(sup, anchor)| Some((sub, this.index(sup)?, *anchor))),
            );
        }
        let down = Edges::new(count, up.iter().map(|&(sub, sup, anchor)| (sup, sub, anchor)).collect());
        Self { up: Edges::new(count, up), down, ..this }
    }

    pub(super) fn index(&self, def: &Def) -> Option<usize> {
        let (first, indices) = self.homes.get(&def.module)?;
        Some(first + indices.get(def)?)
    }

    pub(super) fn neighbours(&self, index: usize, is_upwards: bool) -> impl Iterator<Item = usize> {
        if is_upwards { &self.up } else { &self.down }.of(index).iter().map(|&(_, other, _)| other)
    }

    pub(super) fn supertypes(&self, index: usize) -> impl Iterator<Item = usize> {
        self.neighbours(index, true)
    }

    fn subtypes(&self, index: usize) -> impl Iterator<Item = usize> {
        self.neighbours(index, false)
    }

    pub(super) fn name(&self, index: usize) -> &'a str {
        &self.types[index].1.def.name
    }

    pub(super) fn site(&self, index: usize) -> Site {
        let (file, ty) = self.types[index];
        Site(file, Anchor::Type((index - self.homes[&ty.def.module].0) as u32))
    }

    pub(super) fn edge_site(&self, sub: usize, sup: usize) -> Option<Site> {
        self.up.of(sub).iter().find(|edge| edge.1 == sup).map(|edge| Site(self.types[sub].0, edge.2))
    }

    /// One step for each edge of a way upwards.
    pub(super) fn steps(&self, path: &[usize]) -> Vec<Step> {
        let step = |pair: &[usize]| {
            (
                format!("`{}` specializes `{}`", self.name(pair[0]), self.name(pair[1])),
                self.edge_site(pair[0], pair[1]),
            )
        };
        path.windows(2).map(step).collect()
    }

    pub(super) fn path_up(&self, sub: usize, sup: usize) -> Vec<usize> {
        Search::new(sub, |node| self.supertypes(node)).path_to(sup)
    }

    pub(super) fn check(
        &self,
        world: &[(Module, &'a Part)],
        budget: &mut Meter,
        verdicts: &mut Vec<Verdict>,
    ) -> Result<(), Halt> {
        let component = components(self.types.len(), |node| self.supertypes(node));
        self.check_cycles(&component, verdicts);
        let mut reach = None;
        for &(file, part) in world {
            for group in &part.knowledge.groups {
                let site = Site(file, group.anchor);
                self.check_cover(file, group, budget, verdicts).map_err(|stop| (stop, site))?;
                if group.is_disjoint {
                    let reach = reach.get_or_insert_with(|| Reach::new(self, &component));
                    self.check_disjoint(site, group, reach, budget, verdicts).map_err(|stop| (stop, site))?;
                }
            }
        }
        Ok(())
    }

    /// Each knot of types is reported once, by its first type's shortest cycle.
    fn check_cycles(&self, component: &[usize], verdicts: &mut Vec<Verdict>) {
        let inside =
            |node: usize| self.supertypes(node).filter(move |&sup| component[sup] == component[node]);
        let mut reported = FxHashSet::default();
        for first in (0..self.types.len())
            .filter(|&node| inside(node).next().is_some() && reported.insert(component[node]))
        {
            let path = Search::new(first, inside).path_to(first);
            let draft = Draft::new(
                &codes::SPECIALIZATION_CYCLE,
                format!("`{}` specializes itself", self.name(first)),
            )
            .label("is its own supertype")
            .detail("cycle", path.iter().map(|&node| self.name(node)).collect::<Vec<&str>>())
            .suggest(Suggestion::hint("remove one of these supertypes"));
            verdicts.push(Verdict { draft, at: self.site(first), why: self.steps(&path) });
        }
    }

    fn check_cover(
        &self,
        file: Module,
        group: &Group,
        budget: &mut Meter,
        verdicts: &mut Vec<Verdict>,
    ) -> Result<(), crate::expand::Stop> {
        let Some(whole) = &group.whole else { return Ok(()) };
        let target = self.index(whole);
        for (member, index, anchor) in
            group.members.iter().filter_map(|(member, anchor)| Some((member, self.index(member)?, *anchor)))
        {
            let mut steps = 0;
            let mut above = Search::new(index, |node| self.supertypes(node))
                .map(|(node, _)| node)
                .inspect(|_| steps += 1);
            let may_be_lost = |node: usize| self.types[node].1.has_lost_supertype;
            let is_under = may_be_lost(index)
                || above.any(|node| Some(node) == target || may_be_lost(node))
                || target.is_none();
            budget.spend(steps + 1)?;
            if !is_under {
                let draft = Draft::new(
                    &codes::COVER_MEMBER,
                    format!("`{}` is not a subtype of `{}`", member.name, whole.name),
                )
                .label(format!("does not specialize `{}`", whole.name))
                .detail("name", &*member.name)
                .detail("whole", &*whole.name)
                .suggest(Suggestion::hint(format!(
                    "add `<: {}` to its declaration, or take it out of the list",
                    whole.name
                )));
                let why = vec![(
                    format!("no supertype of `{}` leads to `{}`", member.name, whole.name),
                    Some(self.site(index)),
                )];
                verdicts.push(Verdict { draft, at: Site(file, anchor), why });
            }
        }
        Ok(())
    }

    /// Walks down from each member in turn, and reports where it meets what an earlier one has claimed.
    fn check_disjoint(
        &self,
        site: Site,
        group: &Group,
        reach: &Reach,
        budget: &mut Meter,
        verdicts: &mut Vec<Verdict>,
    ) -> Result<(), crate::expand::Stop> {
        let members: indexmap::IndexSet<usize> =
            group.members.iter().filter_map(|(member, _)| self.index(member)).collect();
        let deepest = members.iter().map(|&member| reach.depth[member]).max().unwrap_or(0);
        // For each type, the member that it is under, and its supertype on the way there.
        let mut claims: FxHashMap<usize, (usize, usize)> =
            members.iter().map(|&member| (member, (member, member))).collect();
        let mut reported = FxHashSet::default();
        for &member in &members {
            // What is under a member that is itself at fault only repeats that fault.
            let mut queue: std::collections::VecDeque<usize> =
                [member].into_iter().filter(|member| !reported.contains(member)).collect();
            while let Some(node) = queue.pop_front() {
                for sub in
                    self.subtypes(node).filter(|&sub| reach.leads_to_join[sub] || reach.depth[sub] <= deepest)
                {
                    budget.spend(1)?;
                    let (other, _) = *claims.entry(sub).or_insert_with(|| {
                        queue.push_back(sub);
                        (member, node)
                    });
                    if other == member || !reported.insert(sub) {
                        continue;
                    }
                    let way = |from: usize| {
                        std::iter::successors(Some(from), |node| {
                            Some(claims[node].1).filter(|sup| sup != node)
                        })
                    };
                    let mut why = self.steps(&way(sub).collect::<Vec<usize>>());
                    why.extend(self.steps(&[sub].into_iter().chain(way(node)).collect::<Vec<usize>>()));
                    budget.spend(why.len() * 30)?;
                    let (name, pair) = (self.name(sub), [self.name(other), self.name(member)]);
                    why.push((format!("`{}` and `{}` are disjoint", pair[0], pair[1]), Some(site)));
                    let message = match other == sub {
                        true => format!("`{name}` specializes `{}`, which it is disjoint from", pair[1]),
                        false => format!(
                            "`{name}` specializes both `{}` and `{}`, which are disjoint",
                            pair[0], pair[1]
                        ),
                    };
                    let draft = Draft::new(&codes::DISJOINT_SUPERTYPES, message)
                        .label("can have no instance")
                        .detail("name", name)
                        .detail("disjoint", pair.to_vec());
                    verdicts.push(Verdict { draft, at: self.site(sub), why });
                }
            }
        }
        Ok(())
    }
}

/// Two ways down can meet only at a type with several supertypes, or at a member of the group. With
/// this, nested partitions don't each walk all that is under them.
struct Reach {
    leads_to_join: Vec<bool>,
    depth: Vec<usize>,
}

impl Reach {
    fn new(hierarchy: &Hierarchy<'_>, component: &[usize]) -> Self {
        let mut top_down: Vec<usize> = (0..component.len()).collect();
        top_down.sort_unstable_by_key(|&node| component[node]);
        let mut reach = Self { leads_to_join: vec![false; component.len()], depth: vec![0; component.len()] };
        for &node in &top_down {
            reach.depth[node] = hierarchy.supertypes(node).map(|sup| reach.depth[sup] + 1).max().unwrap_or(0);
        }
        for &node in top_down.iter().rev() {
            reach.leads_to_join[node] = hierarchy.supertypes(node).nth(1).is_some()
                || hierarchy.subtypes(node).any(|sub| reach.leads_to_join[sub]);
        }
        reach
    }
}
