//! Resolves a path word by word, from the module that hygiene gives it.

use super::{Binding, Failure, Lookup, Miss, Resolution, Resolver, plain};
use crate::argon::db::{self, Module};
use crate::argon::expansion;
use crate::argon::names::scope::BASIC_VARIANTS;
use crate::argon::names::{BASIC_TYPES, BUILT_IN_PREDICATES, Def, DefKind, Namespace};
use crate::expand::Mark;

impl Resolver<'_> {
    fn module_binding(&self, module: Module) -> Binding {
        let about = module.about(self.db);
        plain(Def {
            module: about.parent.unwrap_or(module),
            name: about.name.clone(),
            kind: DefKind::Module(module),
        })
    }

    fn prelude(&self, from: Module, name: &str, namespace: Namespace) -> Option<Binding> {
        let kind = match namespace {
            Namespace::Module => {
                return db::package(self.db, from, name).map(|root| self.module_binding(root));
            }
            Namespace::Item if BASIC_TYPES.contains(&name) => DefKind::BasicType,
            Namespace::Item if BASIC_VARIANTS.contains(&name) => DefKind::Variant,
            Namespace::Item if BUILT_IN_PREDICATES.contains(&name) => DefKind::BuiltIn,
            _ => return None,
        };
        let module = expansion::home_of_basics(self.db, from.root(self.db));
        Some(plain(Def { module, name: name.into(), kind }))
    }

    /// A path's first word. An import tries packages before globs, so that `use std::*` needs no glob.
    fn first_word(&mut self, from: Module, name: &str, namespace: Namespace, is_import: bool) -> Lookup {
        let early = if is_import {
            self.direct(from, name, namespace, from).ok().or_else(|| self.prelude(from, name, namespace))
        } else {
            None
        };
        match early.map_or_else(|| self.lookup(from, name, namespace), Ok) {
            Err(miss @ (Miss::Absent | Miss::Follows(_))) => self.prelude(from, name, namespace).ok_or(miss),
            lookup => lookup,
        }
    }

    /// Resolves a path that stands in `from`. `mark` is that of its first word.
    pub(crate) fn resolve(
        &mut self,
        from: Module,
        path: &[&str],
        mark: Option<Mark>,
        namespace: Namespace,
    ) -> Resolution {
        let mut resolution = self.resolve_as(from, path, mark, Some(namespace), false);
        self.used.extend(resolution.imports.drain(..));
        resolution
    }

    /// With no namespace, the last segment is looked up as the others are: as something to look inside.
    pub(super) fn resolve_as(
        &mut self,
        from: Module,
        path: &[&str],
        mark: Option<Mark>,
        namespace: Option<Namespace>,
        is_import: bool,
    ) -> Resolution {
        let home = mark.and_then(|mark| expansion::marked_module(self.db, mark, from));
        let Some((mark, home)) = mark.zip(home).filter(|&(_, home)| home != from) else {
            return self.walk(from, path, namespace, is_import).0;
        };
        if matches!(path[0], "self" | "super") && self.scope(from).is_some_and(|scope| scope.is_generated) {
            return self.walk(from, path, namespace, is_import).0;
        }
        // A template's name is not free if this expansion declared or imported it. Failing the
        // macro's own module, it may be one that another expansion from that module declared.
        let (here, first) = self.walk(from, path, namespace, is_import);
        let marks = first
            .map_or([None; 2], |binding| [binding.mark, binding.via.and_then(|(_, import)| import.mark)]);
        if !marks.contains(&Some(mark)) {
            let at_home = self.walk(home, path, namespace, is_import).0;
            if at_home.failure.is_none() || marks.iter().flatten().all(|other| other.scope() != mark.scope())
            {
                return at_home;
            }
        }
        here
    }

    /// Returns the binding of the first word too.
    fn walk(
        &mut self,
        from: Module,
        path: &[&str],
        namespace: Option<Namespace>,
        is_import: bool,
    ) -> (Resolution, Option<Binding>) {
        let (mut resolution, mut first) = (Resolution::default(), None);
        for (index, &word) in path.iter().enumerate() {
            let owner = resolution.defs.last().cloned();
            let module = owner.as_ref().map_or(from, |owner| {
                if let DefKind::Module(inner) = owner.kind { inner } else { owner.module }
            });
            let last = namespace.filter(|_| index + 1 == path.len()).map(|namespace| [namespace]);
            let namespaces = last.as_ref().map_or(&Namespace::ALL[..3], |one| &one[..]);
            let root = match word {
                "pkg" if index == 0 => Some(Some(from.root(self.db))),
                "self" if index == 0 => Some(Some(from)),
                "super" if path[..index].iter().all(|word| matches!(*word, "self" | "super")) => {
                    Some(module.about(self.db).parent)
                }
                _ => None,
            };
            let mut lookup = root
                .flatten()
                .filter(|_| namespaces[0] == Namespace::Module)
                .map(|root| self.module_binding(root))
                .ok_or(Miss::Absent);
            for &namespace in namespaces.iter().filter(|_| root.is_none()) {
                if matches!(lookup, Ok(_) | Err(Miss::Ambiguous(_))) {
                    break;
                }
                let next = match &owner {
                    Some(owner) => self.within(owner, word, namespace),
                    None => self.first_word(from, word, namespace, is_import),
                };
                if next != Err(Miss::Absent) {
                    lookup = next;
                }
            }
            if let Err(Miss::Ambiguous(bindings)) = &mut lookup {
                resolution.imports.extend(bindings.iter().filter_map(|binding| binding.via.clone()));
                if let [only] = &bindings
                    .iter()
                    .filter(|binding| self.is_inside(from, binding.fence))
                    .collect::<Vec<&Binding>>()[..]
                {
                    lookup = Ok((*only).clone());
                }
            }
            let binding = match lookup {
                Ok(binding) => binding,
                Err(miss) => {
                    resolution.failure = Some(Failure { miss, module });
                    break;
                }
            };
            resolution.imports.extend(binding.via.iter().chain(&binding.relays).cloned());
            if resolution.private.is_none() && !self.is_inside(from, binding.fence) {
                resolution.private = Some((index, binding.clone()));
            }
            resolution.defs.push(binding.def.clone());
            resolution.mark = binding.mark;
            first.get_or_insert(binding);
        }
        (resolution, first)
    }
}
