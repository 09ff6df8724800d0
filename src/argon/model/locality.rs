//! Whether the static checks find in each island just what they find there in the whole model.
//!
//! A *key column* of a predicate holds a declared type in each of its facts, so such a fact belongs to
//! one island. A rule is *local* if the variables in key columns join all its atoms: it then derives an
//! island's facts from that island's alone.
//!
//! ```text
//! has_order(sub, n), specializes(sub, sup), has_order(sup, m)     local
//! has_order(a, n), has_order(b, n)                                not local: only a number joins them
//! has_order(t, n), not has_order(Animal, n)                       not local: it names a type
//! ```

use rustc_hash::FxHashSet;

use super::program::Program;
use crate::argon::check::knowledge::{Constant, Rule, Term};
use crate::argon::names::{Def, DefKind};

/// A bit for each key column. Columns beyond its width are no keys.
pub(super) type Keys = u32;

/// Only recursion takes more than two passes to settle the keys. Rules that take more than this count
/// as not local.
const MAX_PASSES: usize = 8;

pub(super) fn is_declared_type(def: &Def) -> bool {
    matches!(def.kind, DefKind::Concept | DefKind::Relation | DefKind::Struct | DefKind::Enum)
}

/// The declared type that a term is, if it is one.
pub(super) fn as_type(term: &Term) -> Option<&Def> {
    match term {
        Term::Constant(Constant::Def(def)) if is_declared_type(def) => Some(def),
        _ => None,
    }
}

/// Whether a rule only states some constants. All other rules are *laws*.
pub(super) fn is_fact(rule: &Rule) -> bool {
    rule.atoms.is_empty()
        && rule.finding.is_none()
        && !(rule.is_opaque || rule.is_unevaluated)
        && rule.arguments.iter().all(|argument| matches!(argument, Term::Constant(_)))
}

fn columns(arguments: &[Term], is_key: impl Fn(&Term) -> bool) -> Keys {
    (0..Keys::BITS).zip(arguments).filter(|(_, term)| is_key(term)).map(|(column, _)| 1 << column).sum()
}

pub(super) fn keys_of_fact(fact: &Rule) -> Keys {
    columns(&fact.arguments, |argument| as_type(argument).is_some())
}

/// The predicates that the checks evaluate, in the program's order, if there are any and all are local.
pub(super) fn local_predicates<'a>(program: &Program<'a>) -> Option<Vec<&'a Def>> {
    let wanted = program.checks().flat_map(|(index, _)| program.wanted_by(index)).collect();
    let mut needed = program.with_dependencies(wanted, |_| false);
    let mut analysis = Analysis { program, keys: vec![Keys::MAX; program.predicates.len()] };
    (0..MAX_PASSES).find(|_| !analysis.narrow(&needed))?;
    // An island that lacks such a fact would take the check's rule for the predicate's first.
    let is_stated_check = |index: usize| {
        program.rules_of(index).any(is_fact) && program.rules_of(index).any(|rule| rule.finding.is_some())
    };
    // A finding is reported at its first argument, which must be in the island for the order to hold.
    let is_local = !needed.is_empty()
        && !(0..program.predicates.len()).any(is_stated_check)
        && program.checks().all(|(index, _)| analysis.keys[index] & 1 == 1)
        && needed.iter().all(|&index| {
            analysis.keys[index] != 0
                && program.rules_of(index).all(|rule| is_fact(rule) || analysis.is_local(rule))
        });
    needed.sort_unstable();
    let defs = needed.into_iter().filter_map(|index| Some(*program.predicates.get_index(index)?.0));
    is_local.then(|| defs.collect())
}

struct Analysis<'p, 'a> {
    program: &'p Program<'a>,
    /// By predicate. Every column is a key until a rule shows otherwise.
    keys: Vec<Keys>,
}

impl Analysis<'_, '_> {
    /// Takes away the keys that some rule does not give, and says whether there were any.
    fn narrow(&mut self, predicates: &[usize]) -> bool {
        let mut has_changed = false;
        for &index in predicates {
            let keys =
                self.program.rules_of(index).fold(self.keys[index], |keys, rule| keys & self.of_head(rule));
            has_changed |= std::mem::replace(&mut self.keys[index], keys) != keys;
        }
        has_changed
    }

    fn of_head(&self, rule: &Rule) -> Keys {
        if is_fact(rule) {
            return keys_of_fact(rule);
        }
        let joined = self.joined(rule);
        columns(&rule.arguments, |term| matches!(term, Term::Variable(it) if joined.contains(it)))
    }

    /// The variables in the key columns of an atom, if it is a predicate's.
    fn key_variables(&self, atom: &Term) -> Option<Vec<u32>> {
        let Term::Holds(def, arguments) = atom else { return None };
        // The built-in predicates hold of types alone.
        let keys = self.program.predicates.get_index_of(def).map_or(Keys::MAX, |index| self.keys[index]);
        let variables = (0..Keys::BITS).zip(arguments).filter_map(|(column, argument)| match argument {
            Term::Variable(variable) if keys & (1 << column) != 0 => Some(*variable),
            _ => None,
        });
        Some(variables.collect())
    }

    /// The key variables of a rule's first match, and of the matches that those lead to.
    fn joined(&self, rule: &Rule) -> FxHashSet<u32> {
        let mut matches = rule.atoms.iter().filter_map(|(atom, _)| self.key_variables(atom));
        let mut joined: FxHashSet<u32> = matches.next().into_iter().flatten().collect();
        let mut apart: Vec<Vec<u32>> = matches.collect();
        while let Some(next) = apart.iter().position(|keys| keys.iter().any(|key| joined.contains(key))) {
            joined.extend(apart.swap_remove(next));
        }
        joined
    }

    fn is_local(&self, rule: &Rule) -> bool {
        // A function has variables of its own, and none of them is known to be a key.
        let (joined, none) = (self.joined(rule), FxHashSet::default());
        let mut pending: Vec<(&Term, &FxHashSet<u32>)> = rule.terms().map(|term| (term, &joined)).collect();
        let (mut is_local, mut called) = (true, FxHashSet::default());
        while let Some((term, joined)) = pending.pop() {
            term.walk(&mut |term| {
                is_local &= as_type(term).is_none()
                    && self.key_variables(term).is_none_or(|keys| keys.iter().any(|it| joined.contains(it)));
                if let Term::Call(def, _) = term
                    && called.insert(def)
                {
                    pending.extend(self.program.functions.get(def).map(|&body| (body, &none)));
                }
            });
        }
        is_local
    }
}
