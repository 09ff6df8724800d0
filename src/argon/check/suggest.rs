//! What to do about a name that was not found: import it, or spell it differently.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Checker;
use super::paths::Wanted;
use crate::argon::db::{self, Db, Module, Name};
use crate::argon::edit::address;
use crate::argon::expansion::{files_under, scopes};
use crate::argon::names::{Def, Entry, Visibility};
use crate::diagnostic::{Operation, OperationKind, Suggestion, closest};

/// Names that one file's errors may be compared with in all. Past this they get no "did you mean",
/// so that many errors among many names stay linear.
const SPELLING_BUDGET: usize = 2_000_000;

/// How many near names are tried before giving up, when the nearest is of the wrong kind.
const SPELLING_TRIES: usize = 4;

const MAX_IMPORT_CHOICES: usize = 5;

#[derive(Default)]
pub(super) struct Suggester {
    candidates: FxHashMap<(Module, Option<Def>), Rc<[Name]>>,
    spent: usize,
}

/// A package's index of names has this many parts, so that an edit rebuilds little of it.
const INDEX_PARTS: usize = 32;

/// The modules that declare or re-export each name, in one part of a package's files.
#[salsa::tracked]
fn declarers(db: &dyn Db, root: Module, part: usize) -> FxHashMap<Name, Vec<Module>> {
    let files = files_under(db, root);
    let files = files.chunks(files.len().div_ceil(INDEX_PARTS)).nth(part).unwrap_or_default();
    let mut declarers: FxHashMap<Name, Vec<Module>> = FxHashMap::default();
    for (&module, scope) in files.iter().flat_map(|&file| scopes(db, file)) {
        let is_offered = |entry: &Entry| !matches!(entry, Entry::Imported(import) if import.visibility == Visibility::Private);
        for (name, _) in scope.names.iter().filter(|(_, entries)| entries.iter().any(is_offered)) {
            declarers.entry(name.clone()).or_default().push(module);
        }
    }
    declarers
}

/// Adds to a suggestion the edit that imports `path` into a module, or makes it a hint.
pub(crate) fn import_edit(db: &dyn Db, module: Module, path: &str, suggestion: Suggestion) -> Suggestion {
    let Some((span, text)) = address::import_insertion(db, module, path) else {
        return Suggestion::hint(suggestion.message());
    };
    let operation = Operation::new(
        OperationKind::Add,
        format!("{}.imports", address::of_module(db, module)),
        Some(path.to_owned()),
    );
    suggestion.replace_span(span, &text).with_operation(operation)
}

impl Checker<'_> {
    pub(super) fn suggestions(
        &mut self,
        bytes: Range<usize>,
        owner: Option<&Def>,
        module: Module,
        wanted: Wanted,
    ) -> Vec<Suggestion> {
        let name = &self.expansion.text()[bytes.clone()];
        if let Some(cure) = self.cure_for_name(&bytes, owner, module, wanted) {
            return vec![cure];
        }
        let mut suggestions =
            if owner.is_none() { self.imports_of(name, module, wanted) } else { Vec::new() };
        let is_certain = suggestions.iter().any(|fix| fix.confidence() == 1.0);
        let meant = (suggestions.is_empty() || is_certain)
            .then(|| self.nearest(name, owner, module, wanted))
            .flatten();
        // Either this word or a declaration of this package may be misspelt, and an import would hide that.
        let is_own = |meant: &String| {
            let mut meanings =
                wanted.namespaces.iter().filter_map(|&it| self.guesser.meaning(owner, module, meant, it));
            meanings.any(|def| def.module.root(self.db) == module.root(self.db))
        };
        if let Some(meant) = if suggestions.is_empty() { meant } else { meant.filter(is_own) } {
            suggestions = suggestions
                .into_iter()
                .map(Suggestion::doubted)
                .chain([self.did_you_mean(bytes, &meant)])
                .collect();
        }
        suggestions
    }

    /// A near name is only a guess at what was meant, so this is never applied unasked.
    pub(super) fn did_you_mean(&self, bytes: Range<usize>, meant: &str) -> Suggestion {
        let text = (self.text)();
        Suggestion::fix(format!("did you mean `{meant}`?"), 0.7).replace(&text, text.range(bytes), meant)
    }

    /// With one thing of this name in reach, importing it is the only mend that adds no declaration.
    pub(super) fn imports_of(&mut self, name: &str, module: Module, wanted: Wanted) -> Vec<Suggestion> {
        let db = self.db;
        let others =
            db.project().packages.iter().filter_map(|(package, ..)| db::package(db, module, package));
        let roots: indexmap::IndexSet<Module> = [module.root(db)].into_iter().chain(others).collect();
        let (mut reachable, mut private): (Vec<(String, Def)>, Option<String>) = (Vec::new(), None);
        for declarer in roots
            .iter()
            .flat_map(|&root| (0..INDEX_PARTS.min(files_under(db, root).len())).map(move |part| (root, part)))
            .filter_map(|(root, part)| declarers(db, root, part).get(name))
            .flatten()
            .take(MAX_IMPORT_CHOICES * 8)
        {
            let path = format!("{}::{name}", declarer.use_path(db, module));
            let words: Vec<&str> = path.split("::").collect();
            for &namespace in wanted.namespaces {
                let resolution = self.guesser.resolve(module, &words, None, namespace);
                match resolution.def().filter(|def| (wanted.accepts)(def.kind)) {
                    Some(_) if resolution.private.is_some() => private = Some(path.clone()),
                    Some(def) => reachable.push((path.clone(), def.clone())),
                    None => {}
                }
            }
        }
        reachable.sort_by(|(a, _), (b, _)| (a.matches("::").count(), a).cmp(&(b.matches("::").count(), b)));
        let mut seen = rustc_hash::FxHashSet::default();
        reachable.retain(|(_, def)| seen.insert(def.clone()));
        reachable.dedup_by(|a, b| a.0 == b.0);
        if reachable.is_empty() {
            return Vec::from_iter(
                private.map(|path| Suggestion::hint(format!("`{path}` exists, but is private"))),
            );
        }
        let count = reachable.len();
        let suggest = |(path, _): &(String, Def)| {
            let message = format!("import `{path}`");
            // The first word of an import is more likely a path that lacks its root.
            let confidence = if wanted.namespaces.len() > 1 && self.is_in_import { 0.5 } else { 1.0 };
            let suggestion = if count == 1 {
                Suggestion::fix(message, confidence)
            } else {
                Suggestion::alternative(message, 1.0 / count as f64)
            };
            import_edit(db, module, path, suggestion)
        };
        reachable.iter().take(MAX_IMPORT_CHOICES).map(suggest).collect()
    }

    fn nearest(&mut self, name: &str, owner: Option<&Def>, module: Module, wanted: Wanted) -> Option<String> {
        let names =
            Rc::clone(self.suggester.candidates.entry((module, owner.cloned())).or_insert_with(|| {
                self.guesser.candidates_after(owner, module).into_iter().map(Name::from).collect()
            }));
        let is_value = owner.is_none() && wanted.noun == Wanted::VALUE.noun && !self.is_in_import;
        let locals: Vec<&str> = self.variables.iter().filter(|_| is_value).map(|(name, _)| &**name).collect();
        let mut rejected: Vec<&str> = Vec::new();
        while rejected.len() < SPELLING_TRIES && self.suggester.spent < SPELLING_BUDGET {
            self.suggester.spent += names.len();
            let all = names.iter().map(|name| &**name).chain(locals.iter().copied());
            let near = closest(name, all.filter(|name| !rejected.contains(name)))?;
            let mut meanings = wanted
                .namespaces
                .iter()
                .filter_map(|&namespace| self.guesser.meaning(owner, module, near, namespace));
            if locals.contains(&near) || meanings.any(|def| (wanted.accepts)(def.kind)) {
                return Some(near.to_owned());
            }
            rejected.push(near);
        }
        None
    }
}
