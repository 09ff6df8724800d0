//! Splits a model into *islands*: sets of files whose supertypes, groups and facts name no type outside.
//!
//! Each island is judged alone, under the laws of all files, so an edit evaluates only its own again.
//! Where that could change a verdict (see `locality.rs`), or would not pay, the model stays whole.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::graph::components;
use super::hierarchy::Hierarchy;
use super::locality::{Keys, as_type, is_declared_type, is_fact, keys_of_fact, local_predicates};
use super::part::{Part, files, knowledge, named_in};
use super::program::Program;
use crate::argon::check::knowledge::{Constant, Knowledge, Rule};
use crate::argon::db::{Db, Module, Role};
use crate::argon::names::Def;

/// Each island reads all laws. In sum that may be this many more than the model has statements, so
/// the cost stays linear.
const SPARE_READINGS: usize = 256;

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Island {
    /// In the model's order, its own files (`true`), and those that only lend their laws.
    pub(super) files: Vec<(Module, bool)>,
    /// The predicates that the checks evaluate. Their order breaks ties, so it is the whole model's.
    pub(super) predicates: Vec<Def>,
    /// Whether a law may range over all types.
    pub(super) is_over_all: bool,
}

#[derive(PartialEq, Eq)]
struct Census {
    /// The other files whose types it names outside its laws.
    links: FxHashSet<Module>,
    /// Its types, groups and facts.
    statements: usize,
    laws: usize,
    /// Whether an axis has a type as its value, which any rule may then come upon.
    has_type_on_axis: bool,
}

#[salsa::tracked]
fn census(db: &dyn Db, file: Module) -> Census {
    let Knowledge { types, groups, rules, functions, axes, packages: _, has_goals: _ } =
        &**knowledge(db, file);
    let facts = || rules.iter().filter(|rule| is_fact(rule));
    let supertypes = types.iter().flat_map(|ty| &ty.supertypes);
    let members = groups.iter().flat_map(|group| &group.members);
    let named = (supertypes.chain(members).map(|(def, _)| def))
        .chain(groups.iter().flat_map(|group| &group.whole))
        .chain(facts().flat_map(|fact| &fact.arguments).filter_map(as_type));
    let foreign = named.filter(|def| def.module != file && is_declared_type(def));
    let (facts, shared_axes) = (facts().count(), axes.iter().filter(|(owner, ..)| !is_declared_type(owner)));
    Census {
        links: foreign.map(|def| def.module.file(db)).collect(),
        statements: types.len() + groups.len() + facts,
        laws: rules.len() - facts + functions.len() + shared_axes.count(),
        has_type_on_axis: axes.iter().any(|it| matches!(&it.2, Constant::Def(def) if is_declared_type(def))),
    }
}

/// A file's laws, and some of its facts.
fn laws_with<'a>(knowledge: &'a Knowledge, mut keeps: impl FnMut(&'a Rule) -> bool) -> Part {
    Part::empty(Arc::new(Knowledge {
        rules: knowledge.rules.iter().filter(|&rule| !is_fact(rule) || keeps(rule)).cloned().collect(),
        functions: knowledge.functions.clone(),
        axes: knowledge.axes.iter().filter(|(owner, ..)| !is_declared_type(owner)).cloned().collect(),
        ..Knowledge::default()
    }))
}

/// What a file is to the islands that it is not in.
#[salsa::tracked]
pub(super) fn laws(db: &dyn Db, file: Module) -> Part {
    laws_with(knowledge(db, file), |_| false)
}

/// A file's laws, and its first fact of each shape. These give the predicates the order and the keys
/// that all the facts would.
#[salsa::tracked]
fn sample(db: &dyn Db, file: Module) -> Part {
    let mut shapes: FxHashSet<(&Def, Keys)> = FxHashSet::default();
    laws_with(knowledge(db, file), |fact| shapes.insert((&fact.head, keys_of_fact(fact))))
}

/// The predicates that the checks evaluate, if each island can do that alone.
fn predicates(db: &dyn Db, files: &[Module]) -> Option<Vec<Def>> {
    let world: Vec<(Module, &Part)> = files.iter().map(|&file| (file, sample(db, file))).collect();
    let (program, mut verdicts) = (Program::new(&world, &Hierarchy::new(&[]), &[]), Vec::new());
    // What is said of the laws themselves belongs to no island.
    program.check_negation(&mut verdicts);
    program.note_gaps(|_| true, &mut verdicts);
    // A type inherits the facts of its subtypes, by rules that the samples lack.
    let read: FxHashSet<&Def> = program.read_by_laws().collect();
    let inherits = |&file: &Module| read.iter().any(|&def| named_in(db, file).defs.contains(def));
    if !verdicts.is_empty() || files.iter().any(inherits) {
        return None;
    }
    Some(local_predicates(&program)?.into_iter().cloned().collect())
}

/// The islands, each by its first file, or `None` if the model stays whole.
#[salsa::tracked]
pub(super) fn islands(db: &dyn Db, top: Module) -> Option<IndexMap<Module, Island, FxBuildHasher>> {
    let files = files(db, top);
    let counts: Vec<&Census> = files.iter().map(|&file| census(db, file)).collect();
    let places: FxHashMap<Module, usize> = files.iter().copied().zip(0..).collect();
    let mut neighbours: Vec<Vec<usize>> = vec![Vec::new(); files.len()];
    for (place, census) in counts.iter().enumerate() {
        for link in &census.links {
            let other = *places.get(link)?;
            neighbours[place].push(other);
            neighbours[other].push(place);
        }
    }
    let component = components(files.len(), |place| neighbours[place].iter().copied());
    let mut members: IndexMap<usize, Vec<usize>, FxBuildHasher> = IndexMap::default();
    for place in (0..files.len()).filter(|&place| counts[place].statements > 0) {
        members.entry(component[place]).or_default().push(place);
    }
    // The bundled packages never change, so nothing is gained by setting them apart.
    let may_change =
        |places: &&Vec<usize>| places.iter().any(|&it| files[it].about(db).role != Role::Bundled);
    let sum = |count: fn(&Census) -> usize| counts.iter().copied().map(count).sum::<usize>();
    if members.values().filter(may_change).count() < 2
        || sum(|it| it.laws) == 0
        || sum(|it| it.laws).saturating_mul(members.len()) > sum(|it| it.statements) + SPARE_READINGS
        || counts.iter().any(|census| census.has_type_on_axis)
    {
        return None;
    }
    let predicates = predicates(db, files)?;
    let lenders: Vec<usize> = (0..files.len()).filter(|&place| counts[place].laws > 0).collect();
    let is_over_all = lenders.iter().any(|&place| named_in(db, files[place]).is_over_all);
    let islands = members.into_iter().map(|(own, mut places)| {
        let first = files[places[0]];
        places.extend(&lenders);
        places.sort_unstable();
        places.dedup();
        let files = places.into_iter().map(|place| (files[place], component[place] == own)).collect();
        (first, Island { files, predicates: predicates.clone(), is_over_all })
    });
    Some(islands.collect())
}

/// One island, so that a change to the others leaves what depends on it alone.
#[salsa::tracked]
pub(super) fn island(db: &dyn Db, top: Module, first: Module) -> Island {
    islands(db, top).as_ref().and_then(|islands| islands.get(&first)).cloned().unwrap_or_default()
}
