//! The names that globs bring into a module.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binding, Lookup, Miss, Resolver, SEVERITIES, Scope, View, call_key, import_key};
use crate::argon::db::{Db, Module, Name};
use crate::argon::names::{BASIC_TYPES, BUILT_IN_PREDICATES, Def, DefKind, Import, Namespace};

/// A module with more globs gets an index, or each of a package's names would be looked for in each of its modules.
const MAX_UNINDEXED: usize = 16;

/// Which of a module's globs may bring a name, by their places.
#[derive(Debug, Default, PartialEq, Eq)]
struct GlobIndex {
    by_name: FxHashMap<Name, Vec<usize>>,
    /// Those that may bring any.
    open: Vec<usize>,
}

impl GlobIndex {
    fn that_may_bring(&self, name: &str) -> Vec<usize> {
        let mut places: Vec<usize> =
            self.by_name.get(name).into_iter().flatten().chain(&self.open).copied().collect();
        places.sort_unstable();
        places
    }
}

#[salsa::tracked]
fn glob_index(db: &dyn Db, module: Module) -> GlobIndex {
    let (mut resolver, mut index) = (Resolver::new(db, View::Expanded), GlobIndex::default());
    resolver.is_indexing = true;
    for (place, glob) in resolver.scope(module).into_iter().flat_map(|scope| &scope.globs).enumerate() {
        let target = match resolver.glob_target(module, place, glob, module) {
            Some(Ok(Def { kind: DefKind::Module(target), .. })) => {
                resolver.scope(target).map(|scope| (target, scope))
            }
            _ => None,
        };
        let is_closed = |&(target, scope): &(Module, &Scope)| {
            let is_seen =
                |glob: &Arc<Import>| resolver.is_inside(module, resolver.fence(target, glob.visibility));
            scope.suspects.is_empty() && !scope.globs.iter().any(is_seen)
        };
        match target.filter(is_closed) {
            Some((_, scope)) => {
                scope.names.keys().for_each(|name| index.by_name.entry(name.clone()).or_default().push(place))
            }
            None => index.open.push(place),
        }
    }
    index
}

impl<'a> Resolver<'a> {
    /// What a module's nth glob reads from, or the key of the error that it is, if `viewer` can see the glob.
    fn glob_target(
        &mut self,
        module: Module,
        index: usize,
        glob: &Arc<Import>,
        viewer: Module,
    ) -> Option<Result<Def, String>> {
        if !self.is_inside(viewer, self.fence(module, glob.visibility)) {
            return None;
        } else if let Some(known) = self.glob_targets.get(&(module, index)) {
            return Some(known.clone());
        }
        let target = self
            .follow(module, glob, Namespace::Module)?
            .def()
            .cloned()
            .ok_or_else(|| import_key(self.db, module, glob));
        self.glob_targets.insert((module, index), target.clone());
        Some(target)
    }

    /// Searches breadth first, and each module once, since globs may form any graph.
    pub(super) fn through_globs(&mut self, start: Module, name: &str, namespace: Namespace) -> Lookup {
        let (mut found, mut miss): (Vec<Binding>, Miss) = (Vec::new(), Miss::Absent);
        let mut seen = FxHashSet::from_iter([start]);
        // Each glob that was taken, and the index of the one before it.
        let mut taken: Vec<(Module, &Arc<Import>, Option<usize>)> = Vec::new();
        let mut queue: VecDeque<(Module, Module, Option<usize>, Option<Module>)> =
            VecDeque::from([(start, start, None, None)]);
        while let Some((module, viewer, previous, outer_fence)) = queue.pop_front() {
            let Some(scope) = self.scope(module) else { continue };
            if let Some(callee) =
                scope.suspect_of(name).filter(|_| matches!(namespace, Namespace::Item | Namespace::Macro))
            {
                miss = Miss::Follows(call_key(self.db, module, callee));
            }
            let is_indexed =
                scope.globs.len() > MAX_UNINDEXED && matches!(self.view, View::Expanded) && !self.is_indexing;
            let indexed = is_indexed.then(|| glob_index(self.db, module).that_may_bring(name));
            let all = 0..if is_indexed { 0 } else { scope.globs.len() };
            for (index, glob) in
                all.chain(indexed.into_iter().flatten()).map(|index| (index, &scope.globs[index]))
            {
                let fence = self.fence(module, glob.visibility);
                let (this, outer_fence) = (taken.len(), outer_fence.or(fence));
                taken.push((module, glob, previous));
                let lookup = match self.glob_target(module, index, glob, viewer) {
                    None => continue,
                    Some(Err(key)) => Err(Miss::Follows(key)),
                    Some(Ok(Def { kind: DefKind::Module(target), .. })) if !seen.insert(target) => continue,
                    Some(Ok(Def { kind: DefKind::Module(target), .. })) => {
                        self.ask_other_file(target, name, namespace).unwrap_or_else(|| {
                            let direct = self.direct(target, name, namespace, module);
                            queue.extend((direct == Err(Miss::Absent)).then_some((
                                target,
                                module,
                                Some(this),
                                outer_fence,
                            )));
                            direct
                        })
                    }
                    Some(Ok(owner)) => self.within(&owner, name, namespace),
                };
                let bindings = match lookup {
                    Ok(binding) => vec![binding],
                    Err(Miss::Ambiguous(bindings)) => bindings,
                    Err(Miss::Absent) => continue,
                    Err(follows) => {
                        miss = follows;
                        continue;
                    }
                };
                for binding in bindings.into_iter().filter(|binding| self.is_inside(module, binding.fence)) {
                    let way =
                        std::iter::successors(Some(taken[this]), |&(.., previous)| Some(taken[previous?]));
                    let mut relays = binding.relays;
                    relays.extend(
                        binding
                            .via
                            .into_iter()
                            .chain(way.map(|(module, glob, _)| (module, Arc::clone(glob)))),
                    );
                    let binding = Binding {
                        fence: outer_fence.or(binding.fence),
                        via: relays.pop(),
                        relays,
                        ..binding
                    };
                    match found.iter_mut().find(|known| known.def == binding.def) {
                        Some(known) if known.fence.is_some() && binding.fence.is_none() => *known = binding,
                        Some(_) => {}
                        None => found.push(binding),
                    }
                }
            }
        }
        match found.len() {
            0 => Err(miss),
            1 => Ok(found.remove(0)),
            _ => Err(Miss::Ambiguous(found)),
        }
    }

    /// The names that may mean something in a module, for suggestions and completion. Each still has
    /// to be looked up.
    fn candidates(&mut self, start: Module) -> Vec<&'a str> {
        let (mut names, mut seen, mut stack) =
            (Vec::new(), FxHashSet::from_iter([start]), vec![(start, start)]);
        while let Some((module, viewer)) = stack.pop() {
            let Some(scope) = self.scope(module) else { continue };
            names.extend(scope.names.keys().map(|name| &**name).filter(|name| !name.contains("::")));
            for (index, glob) in scope.globs.iter().enumerate() {
                match self.glob_target(module, index, glob, viewer) {
                    Some(Ok(Def { kind: DefKind::Module(target), .. })) => {
                        stack.extend(seen.insert(target).then_some((target, module)))
                    }
                    Some(Ok(owner)) => names.extend(self.candidates_within(&owner)),
                    _ => {}
                }
            }
        }
        names
    }

    /// The candidates for what may follow `owner::`, or with no owner for a path's first word in `module`.
    pub(crate) fn candidates_after(&mut self, owner: Option<&Def>, module: Module) -> Vec<&'a str> {
        if let Some(owner) = owner {
            return self.candidates_within(owner);
        }
        let prelude = BASIC_TYPES.iter().chain(BUILT_IN_PREDICATES).chain(&["pkg", "super"]).copied();
        let packages = self.db.project().packages.iter().map(|(name, ..)| &**name);
        self.candidates(module).into_iter().chain(prelude).chain(packages).collect()
    }

    /// As [`candidates`](Self::candidates), for what may follow `owner::`.
    pub(crate) fn candidates_within(&mut self, owner: &Def) -> Vec<&'a str> {
        match owner.kind {
            DefKind::Module(module) => self.candidates(module),
            DefKind::BasicType if &*owner.name == "Severity" => SEVERITIES.to_vec(),
            _ => {
                let names = self.scope(owner.module).into_iter().flat_map(|scope| scope.names.keys());
                names.filter_map(|name| name.strip_prefix(&*owner.name)?.strip_prefix("::")).collect()
            }
        }
    }
}
