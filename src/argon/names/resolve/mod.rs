//! Finds what a name means in a module, on demand, among its declarations and imports.

mod globs;
mod paths;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::{BASIC_VARIANTS, Scope};
use super::{Def, DefKind, Entry, Import, Namespace, Scopes, Visibility};
use crate::argon::db::{self, Db, Module, Name};
use crate::argon::expansion;
use crate::expand::{Limit, Mark};

const SEVERITIES: &[&str] = &["Error", "Warning", "Info", "Note"];

/// The dead ends that following one import may meet. Only a dense knot of imports that import each
/// other gets near, and it would take factorial time to untie.
const MAX_CYCLES: usize = 256;
/// Each knot that is given up halves that allowance, down to this, since all its imports would pay it again.
const MIN_CYCLES: usize = 8;

/// An import, and the module that has it.
pub(crate) type ImportUse = (Module, Arc<Import>);

/// What a name means in one module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    pub(crate) def: Def,
    /// The module outside which it can't be seen.
    fence: Option<Module>,
    /// The import of this module that brought it in.
    pub(crate) via: Option<ImportUse>,
    /// The other imports on its way here, which it is a use of too.
    relays: Vec<ImportUse>,
    /// The mark of the declaration's name.
    mark: Option<Mark>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Miss {
    Absent,
    Ambiguous(Vec<Binding>),
    /// It may be absent only because of another error, which is the root of this key.
    Follows(String),
}

pub(crate) type Lookup = Result<Binding, Miss>;

pub(crate) fn import_key(db: &dyn Db, module: Module, import: &Import) -> String {
    format!("import {} {import}", module.key(db))
}

pub(crate) fn module_key(db: &dyn Db, parent: Module, name: &str) -> String {
    format!("module {} {name}", parent.key(db))
}

pub(crate) fn call_key(db: &dyn Db, module: Module, callee: &str) -> String {
    format!("call {} {callee}", module.file(db).key(db))
}

/// Why a path's segment did not resolve, and the module that it was looked for in.
#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub(crate) miss: Miss,
    pub(crate) module: Module,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Resolution {
    /// What each segment means, as far as they resolved.
    pub(crate) defs: Vec<Def>,
    pub(crate) failure: Option<Failure>,
    /// The first segment that can't be seen from here. Resolution goes on past it.
    pub(crate) private: Option<(usize, Binding)>,
    mark: Option<Mark>,
    /// The imports that its segments were found through.
    imports: Vec<ImportUse>,
}

impl Resolution {
    pub(crate) fn def(&self) -> Option<&Def> {
        self.defs.last().filter(|_| self.failure.is_none())
    }
}

/// Which state of the files a resolver sees.
#[derive(Clone, Copy)]
pub(crate) enum View<'a> {
    Expanded,
    /// Level 0 is the files as written. Level `n` is their expansions that saw level `n - 1`.
    Level(u8),
    /// One file in the middle of its expansion, and the others at a level.
    Expanding(&'a Scopes, u8),
}

pub(crate) struct Resolver<'a> {
    db: &'a dyn Db,
    view: View<'a>,
    scopes: FxHashMap<Module, Option<&'a Scope>>,
    memo: FxHashMap<(Module, Namespace), FxHashMap<Name, Lookup>>,
    glob_targets: FxHashMap<(Module, usize), Result<Def, String>>,
    /// Whether it builds an index of globs, which can't rest on another.
    is_indexing: bool,
    /// The imports being followed. Meeting one again is a cycle, and is taken as a dead end.
    following: Vec<*const Import>,
    followed: FxHashMap<(*const Import, Namespace), Rc<Resolution>>,
    /// The dead ends met since the outermost import. A result that met one holds only for that import.
    cycles: usize,
    allowed_cycles: usize,
    pub(crate) used: FxHashSet<ImportUse>,
    /// What other files lacked, in the middle of an expansion.
    pub(crate) misses: Vec<(Module, Name, Namespace)>,
}

impl<'a> Resolver<'a> {
    pub(crate) fn new(db: &'a dyn Db, view: View<'a>) -> Self {
        Self {
            db,
            view,
            scopes: FxHashMap::default(),
            memo: FxHashMap::default(),
            glob_targets: FxHashMap::default(),
            is_indexing: false,
            following: Vec::new(),
            followed: FxHashMap::default(),
            cycles: 0,
            allowed_cycles: MAX_CYCLES,
            used: FxHashSet::default(),
            misses: Vec::new(),
        }
    }

    pub(crate) fn scope(&mut self, module: Module) -> Option<&'a Scope> {
        let (db, view) = (self.db, self.view);
        *self.scopes.entry(module).or_insert_with(|| match view {
            View::Expanded => expansion::scopes(db, module.file(db)).get(&module),
            View::Level(level) => expansion::scopes_at(db, module.file(db), level).get(&module),
            View::Expanding(scopes, _) => scopes.get(&module),
        })
    }

    fn fence(&self, module: Module, visibility: Visibility) -> Option<Module> {
        match visibility {
            Visibility::Private => Some(module),
            Visibility::Package => Some(module.root(self.db)),
            Visibility::Public => None,
        }
    }

    fn is_inside(&self, module: Module, fence: Option<Module>) -> bool {
        fence.is_none_or(|fence| fence == module || module.ancestors(self.db).any(|outer| outer == fence))
    }

    #[cfg(feature = "lsp")]
    pub(crate) fn can_see(&self, module: Module, binding: &Binding) -> bool {
        self.is_inside(module, binding.fence)
    }

    /// An expansion asks about another file through a query of its own, so that it is redone only
    /// when that answer changes.
    fn ask_other_file(&mut self, module: Module, name: &str, namespace: Namespace) -> Option<Lookup> {
        let View::Expanding(scopes, level) = self.view else { return None };
        if scopes.contains_key(&module) {
            return None;
        }
        let lookup = expansion::export(self.db, module, name.into(), namespace, level).clone();
        self.misses.extend(lookup.is_err().then(|| (module, name.into(), namespace)));
        Some(lookup)
    }

    /// What a name means in a module, whoever asks.
    pub(crate) fn lookup(&mut self, module: Module, name: &str, namespace: Namespace) -> Lookup {
        if let Some(lookup) = self.ask_other_file(module, name, namespace) {
            return lookup;
        }
        let direct = self.direct(module, name, namespace, module);
        if direct != Err(Miss::Absent) {
            return direct;
        } else if let Some(known) = self.memo.get(&(module, namespace)).and_then(|names| names.get(name)) {
            return known.clone();
        }
        let lookup = self.through_globs(module, name, namespace);
        if self.following.is_empty() {
            self.memo.entry((module, namespace)).or_default().insert(name.into(), lookup.clone());
        }
        lookup
    }

    /// Looks among the declarations and named imports that `viewer` can see.
    fn direct(&mut self, module: Module, name: &str, namespace: Namespace, viewer: Module) -> Lookup {
        let Some((name, entries)) = self.scope(module).and_then(|scope| scope.names.get_key_value(name))
        else {
            return Err(Miss::Absent);
        };
        let declared = entries.iter().filter_map(|entry| match *entry {
            Entry::Declared { kind, visibility, mark } if kind.namespace() == namespace => {
                Some((kind, visibility, mark))
            }
            _ => None,
        });
        // A rule may add to a relation of its name, which is then what the name means.
        if let Some((mut kind, visibility, mark)) = declared.min_by_key(|(kind, visibility, _)| {
            (*kind == DefKind::Derive, *kind == DefKind::Derive && *visibility == Visibility::Private)
        }) {
            if kind == DefKind::FileModule {
                let file = db::file_module(self.db, module, name)
                    .filter(|&file| db::load_error(self.db, file).is_none());
                kind = DefKind::Module(file.ok_or_else(|| Miss::Follows(module_key(self.db, module, name)))?);
            }
            return Ok(Binding {
                def: Def { module, name: name.clone(), kind },
                fence: self.fence(module, visibility),
                via: None,
                relays: Vec::new(),
                mark,
            });
        }
        let mut broken = None;
        for entry in entries.iter() {
            if self.cycles > self.allowed_cycles && !self.following.is_empty() {
                break;
            }
            let Entry::Imported(import) = entry else { continue };
            let fence = self.fence(module, import.visibility);
            let Some(resolution) =
                self.is_inside(viewer, fence).then(|| self.follow(module, import, namespace)).flatten()
            else {
                continue;
            };
            if let Some(def) = resolution.def() {
                return Ok(Binding {
                    def: def.clone(),
                    fence,
                    via: Some((module, Arc::clone(import))),
                    relays: Vec::new(),
                    mark: resolution.mark,
                });
            }
            let is_broken = matches!(self.view, View::Expanded)
                && Namespace::ALL.iter().all(|&other| {
                    other == namespace
                        || self.follow(module, import, other).is_some_and(|found| found.def().is_none())
                });
            if is_broken {
                broken = Some(import);
            }
        }
        Err(broken.map_or(Miss::Absent, |import| Miss::Follows(import_key(self.db, module, import))))
    }

    /// Resolves an import's path, unless that is already under way.
    fn follow(
        &mut self,
        module: Module,
        import: &Arc<Import>,
        namespace: Namespace,
    ) -> Option<Rc<Resolution>> {
        let key = (Arc::as_ptr(import), namespace);
        if self.following.is_empty() && std::mem::take(&mut self.cycles) > self.allowed_cycles {
            self.allowed_cycles = MIN_CYCLES.max(self.allowed_cycles / 2);
        }
        // An import never finds itself: in `use a::a`, the first `a` is something else.
        if self.following.last() == Some(&key.0) {
            return None;
        } else if let Some(known) = self.followed.get(&key) {
            return Some(known.clone());
        } else if self.following.contains(&key.0)
            || self.following.len() >= self.db.project().limits.get(Limit::Nesting)
            || self.cycles > self.allowed_cycles
        {
            self.cycles += 1;
            return None;
        }
        let cycles = self.cycles;
        self.following.push(key.0);
        let path: Vec<&str> = import.path.iter().map(|segment| &**segment).collect();
        let mut resolution =
            self.resolve_as(module, &path, import.mark, import.name.as_ref().map(|_| namespace), true);
        self.following.pop();
        self.used.extend(resolution.imports.drain(..));
        let resolution = Rc::new(resolution);
        if self.cycles == cycles || self.following.is_empty() {
            self.followed.insert(key, resolution.clone());
        }
        Some(resolution)
    }

    /// Resolves an import in each namespace, or a glob's prefix.
    pub(crate) fn resolve_import(&mut self, module: Module, import: &Arc<Import>) -> Vec<Rc<Resolution>> {
        let namespaces = if import.name.is_some() { &Namespace::ALL[..] } else { &[Namespace::Module] };
        namespaces.iter().filter_map(|&namespace| self.follow(module, import, namespace)).collect()
    }

    /// What a word means after `owner::`, or with no owner as a whole path in `module`.
    pub(crate) fn meaning(
        &mut self,
        owner: Option<&Def>,
        module: Module,
        word: &str,
        namespace: Namespace,
    ) -> Option<Def> {
        match owner {
            Some(owner) => self.within(owner, word, namespace).ok().map(|binding| binding.def),
            None => self.resolve(module, &[word], None, namespace).def().cloned(),
        }
    }

    /// Looks inside a module, an enum or a metaxis.
    pub(crate) fn within(&mut self, owner: &Def, name: &str, namespace: Namespace) -> Lookup {
        let (module, full_name) = (owner.module, || format!("{}::{name}", owner.name));
        let inner = |kind: DefKind| Ok(plain(Def { module, name: full_name().into(), kind }));
        match owner.kind {
            DefKind::Module(module) => self.lookup(module, name, namespace),
            _ if namespace != Namespace::Item => Err(Miss::Absent),
            DefKind::BasicType if has_variant(&owner.name, name) => inner(DefKind::Variant),
            // A trait's rules are declared beside it, and its other members within it.
            DefKind::Unchecked => self
                .direct(module, &full_name(), namespace, module)
                .or_else(|_| self.direct(module, name, namespace, module))
                .ok()
                .filter(|binding| binding.def.kind == DefKind::Derive)
                .map_or_else(|| inner(DefKind::Unchecked), Ok),
            _ => self.direct(module, &full_name(), namespace, module),
        }
    }
}

fn has_variant(basic_type: &str, name: &str) -> bool {
    match basic_type {
        "Severity" => SEVERITIES.contains(&name),
        "Option" | "Result" => BASIC_VARIANTS.contains(&name),
        other => other.starts_with("Truth4"),
    }
}

fn plain(def: Def) -> Binding {
    Binding { def, fence: None, via: None, relays: Vec::new(), mark: None }
}
