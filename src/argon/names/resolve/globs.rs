//! The names that globs bring into a module.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Binding, Lookup, Miss, Resolver, SEVERITIES, call_key, import_key};
use crate::argon::db::Module;
use crate::argon::names::{BASIC_TYPES, BUILT_IN_PREDICATES, Def, DefKind, Import, Namespace};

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
        } else if let Some(Some(known)) =
            self.glob_targets.get(&module).and_then(|targets| targets.get(index))
        {
            return Some(known.clone());
        }
        let target = self
            .follow(module, glob, Namespace::Module)?
            .def()
            .cloned()
            .ok_or_else(|| import_key(self.db, module, glob));
        let targets = self.glob_targets.entry(module).or_default();
        targets.resize(targets.len().max(index + 1), None);
        targets[index] = Some(target.clone());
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
                scope.suspects.get(name).filter(|_| matches!(namespace, Namespace::Item | Namespace::Macro))
            {
                miss = Miss::Follows(call_key(self.db, module, callee));
            }
            for (index, glob) in scope.globs.iter().enumerate() {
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
