//! Each file's part in a model.
//!
//! A type that has no supertype, and that no supertype, group or rule names, can change no verdict.
//! Such types are left out, so the model is not evaluated again when one comes or goes.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::split::{island, laws};
use crate::argon::check::checked;
use crate::argon::check::knowledge::{Constant, Knowledge, Rule, Term, Type};
use crate::argon::db::{Db, Module};
use crate::argon::expansion::files_under;
use crate::argon::names::{Def, DefKind};

/// Which types a model has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Types {
    Involved,
    All,
    /// Those that are involved in the island that starts with a file.
    Island(Module),
}

pub(super) struct Part {
    pub(super) knowledge: Arc<Knowledge>,
    /// The types that are in the model, as indices of the knowledge's.
    pub(super) kept: Vec<usize>,
    /// Each module's types, as indices of `kept`.
    pub(super) indices: FxHashMap<Module, FxHashMap<Def, usize>>,
}

impl Part {
    /// A part with none of the knowledge's types.
    pub(super) fn empty(knowledge: Arc<Knowledge>) -> Self {
        Self { knowledge, kept: Vec::new(), indices: FxHashMap::default() }
    }

    pub(super) fn types(&self) -> impl Iterator<Item = &Type> {
        self.kept.iter().map(|&index| &self.knowledge.types[index])
    }
}

/// Parts are equal if all that the model reads of them is.
impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        let Knowledge { types: _, packages: _, groups, rules, functions, axes, has_goals } = &*self.knowledge;
        let that = &*other.knowledge;
        self.types().eq(other.types())
            && (groups, rules, functions, axes, has_goals)
                == (&that.groups, &that.rules, &that.functions, &that.axes, &that.has_goals)
    }
}

#[salsa::tracked]
pub(super) fn knowledge(db: &dyn Db, file: Module) -> Arc<Knowledge> {
    Arc::clone(&checked(db, file).knowledge)
}

/// The files under `top`, those of its package, and those of the packages that they name.
#[salsa::tracked]
pub(super) fn files(db: &dyn Db, top: Module) -> Vec<Module> {
    let mut files: IndexSet<Module> =
        files_under(db, top.root(db)).iter().chain(files_under(db, top)).copied().collect();
    let mut next = 0;
    while let Some(&file) = files.get_index(next) {
        for root in &knowledge(db, file).packages {
            if !files.contains(root) {
                files.extend(files_under(db, *root));
            }
        }
        next += 1;
    }
    files.into_iter().collect()
}

/// What a file's statements name.
#[derive(PartialEq, Eq)]
pub(super) struct Named {
    pub(super) defs: FxHashSet<Def>,
    /// Whether one may range over all types.
    pub(super) is_over_all: bool,
}

#[salsa::tracked]
pub(super) fn named_in(db: &dyn Db, file: Module) -> Named {
    let Knowledge { types, groups, rules, functions, axes, packages: _, has_goals: _ } =
        &**knowledge(db, file);
    let supertypes = types.iter().flat_map(|ty| &ty.supertypes);
    let members = groups.iter().flat_map(|group| &group.members);
    let mut named: FxHashSet<&Def> = supertypes.chain(members).map(|(def, _)| def).collect();
    named.extend(groups.iter().flat_map(|group| &group.whole));
    named.extend(
        axes.iter().filter_map(|(.., value)| if let Constant::Def(def) = value { Some(def) } else { None }),
    );
    let terms = rules.iter().flat_map(Rule::terms);
    let mut is_over_all = false;
    for term in terms.chain(functions.iter().map(|(_, body)| body)) {
        term.walk(&mut |term| match term {
            Term::Constant(Constant::Def(def)) => drop(named.insert(def)),
            Term::Holds(def, _) => is_over_all |= def.kind == DefKind::BuiltIn && &*def.name == "meta",
            _ => {}
        });
    }
    Named { defs: named.into_iter().cloned().collect(), is_over_all }
}

/// What the statements of a model name, or `None` if it has all types.
#[salsa::tracked]
fn named(db: &dyn Db, top: Module, types: Types) -> Option<FxHashSet<Def>> {
    let files: Vec<Module> = match types {
        Types::All => return None,
        Types::Involved => files(db, top).clone(),
        Types::Island(first) => {
            let island = Some(island(db, top, first)).filter(|island| !island.is_over_all)?;
            island.files.iter().filter_map(|&(file, is_own)| is_own.then_some(file)).collect()
        }
    };
    let mut named = FxHashSet::default();
    for file in files {
        named.extend(Some(named_in(db, file)).filter(|it| !it.is_over_all)?.defs.iter().cloned());
    }
    Some(named)
}

#[salsa::tracked]
pub(super) fn part_of(db: &dyn Db, top: Module, file: Module, types: Types) -> Part {
    let (named, knowledge) = (named(db, top, types).as_ref(), knowledge(db, file));
    let mut part = Part::empty(Arc::clone(knowledge));
    for (index, ty) in knowledge.types.iter().enumerate() {
        if !ty.supertypes.is_empty() || named.is_none_or(|named| named.contains(&ty.def)) {
            part.indices.entry(ty.def.module).or_default().insert(ty.def.clone(), part.kept.len());
            part.kept.push(index);
        }
    }
    part
}

/// The parts of all files in a model of `top`.
pub(super) fn world(db: &dyn Db, top: Module, types: Types) -> Vec<(Module, &Part)> {
    let part = |(file, is_own): (Module, bool)| {
        (file, if is_own { part_of(db, top, file, types) } else { laws(db, file) })
    };
    match types {
        Types::Island(first) => island(db, top, first).files.iter().copied().map(part).collect(),
        Types::Involved | Types::All => files(db, top).iter().map(|&file| part((file, true))).collect(),
    }
}
