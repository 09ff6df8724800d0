//! A module's names as a whole: duplicates, imports, and imports that nothing uses.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::Wanted;
use super::{Checker, References, Symbol, checked};
use crate::argon::codes;
use crate::argon::db::{self, Db, Module, Name};
use crate::argon::edit::{address, layout};
use crate::argon::expansion::{declaration, expansion, files_under, located};
use crate::argon::names::{
    Declared, Def, DefKind, ImportSite, ImportUse, Miss, Namespace, Resolution, Visibility, import_key,
    module_key,
};
use crate::argon::syntax::token_after;
use crate::diagnostic::{Diagnostic, Draft, Operation, OperationKind, Severity, Suggestion, closest};
use crate::provenance::PieceKind;

impl Checker<'_> {
    /// Notes each declaration as a reference to itself, and reports those that repeat a name.
    pub(super) fn declared_names(&mut self) {
        let declared = match self.references {
            References::Kept => self.expansion.with_members(self.db),
            References::Dropped => &self.expansion.outline.declared,
        };
        // A declaration's parts follow it, so they have a small table of their own.
        let [mut wholes, mut parts]: [FxHashMap<(Module, &str, Namespace), &Declared>; 2] =
            Default::default();
        let is_part = |def: &Def| matches!(def.kind, DefKind::Member | DefKind::Variant | DefKind::AxisValue);
        // A name with one entry in its scope repeats nothing, so it needs no place in the table.
        let names = self.expansion.scopes.values().flat_map(|scope| &scope.names);
        let shared: FxHashSet<&str> =
            names.filter(|(_, entries)| entries.len() > 1).map(|(name, _)| &**name).collect();
        let mut is_owner_repeated = false;
        for this in declared {
            let Declared { def, name, .. } = this;
            let file = (def.kind == DefKind::FileModule).then(|| self.module_file(this)).flatten();
            if self.references == References::Kept {
                let def = Def { kind: file.map_or(def.kind, DefKind::Module), ..def.clone() };
                self.refer(name.clone(), Symbol::Def(def));
            }
            let is_part = is_part(def);
            let first_of = if is_part { &mut parts } else { &mut wholes };
            let first = if is_part || shared.contains(&*def.name) {
                *first_of.entry((def.module, &def.name, def.kind.namespace())).or_insert(this)
            } else {
                this
            };
            let is_repeat = first.name != *name;
            // Rules add up, with each other and with the relation that they derive.
            let adds_up = [(first.def.kind, def.kind), (def.kind, first.def.kind)]
                .iter()
                .any(|&(a, b)| a == DefKind::Derive && b.is_predicate() && b != DefKind::Check);
            // A standpoint may be declared before it is filled.
            let is_standpoint =
                |it: &Declared| self.expansion.text()[..it.name.start].trim_end().ends_with("standpoint");
            let adds_up = adds_up || (is_repeat && is_standpoint(first) && is_standpoint(this));
            if is_repeat && !adds_up && !(is_part && is_owner_repeated) {
                self.duplicate(def.kind, def.word(), name.clone(), first.name.clone());
            }
            if !is_part {
                if is_repeat {
                    self.repeated.entry(&def.name).or_default();
                }
                is_owner_repeated = is_repeat;
                parts.clear();
                parts.shrink_to(16);
            }
        }
    }

    pub(super) fn duplicate(&mut self, kind: DefKind, name: &str, bytes: Range<usize>, first: Range<usize>) {
        let draft = match kind {
            DefKind::Macro => Draft::new(&codes::DUPLICATE_MACRO, format!("macro `{name}` is defined twice")),
            _ => Draft::new(&codes::DUPLICATE_NAME, format!("the name `{name}` is declared twice")),
        };
        self.out.call_errors.extend((kind == DefKind::Macro).then_some(self.out.diagnostics.len()));
        let draft = draft.label("declared again here").related("first declared here", self.locate(first));
        self.report(draft.why("one scope can give a name only one meaning").detail("name", name), bytes);
    }

    fn module_file(&mut self, Declared { def, name, .. }: &Declared) -> Option<Module> {
        let db = self.db;
        let files = db::candidate_files(db, def.module, &def.name);
        let paths = files.map(|file| file.about(db).path.to_string_lossy().into_owned());
        let found = files.into_iter().find(|&file| db::exists(db, file));
        let draft = match found.map(|file| db::load_error(db, file)) {
            Some(None) if !files.iter().all(|&file| db::exists(db, file)) => return found,
            Some(None) => {
                Draft::new(&codes::AMBIGUOUS_MODULE, format!("module `{}` has two files", def.name))
                    .why(format!("both `{}` and `{}` exist, and the first is used", paths[0], paths[1]))
            }
            Some(Some(error)) => {
                Draft::new(&codes::MODULE_NOT_FOUND, format!("cannot read the file of module `{}`", def.name))
                    .why(error.to_string())
            }
            None => {
                let listed =
                    db.project().loader.list(files[0].about(db).path.parent().unwrap_or("".as_ref()));
                let meant = closest(&def.name, listed.iter().filter_map(|file| file.strip_suffix(".ar")));
                let advice = meant.map_or_else(
                    || Suggestion::hint(format!("create `{}`", paths[0])),
                    |meant| self.did_you_mean(name.clone(), meant),
                );
                Draft::new(&codes::MODULE_NOT_FOUND, format!("cannot find the file of module `{}`", def.name))
                    .label("no such file")
                    .why(format!("neither `{}` nor `{}` exists", paths[0], paths[1]))
                    .suggest(advice)
            }
        };
        let draft = draft.detail("name", &*def.name).detail("paths", paths.to_vec());
        self.report(
            draft
                .root_of(module_key(db, def.module, &def.name))
                .root_of(super::slips::lost_key(db, def.module)),
            name.clone(),
        );
        found
    }

    pub(super) fn imports(&mut self) {
        let mut imported: FxHashMap<(Module, Name, Namespace), (Def, Range<usize>)> = FxHashMap::default();
        self.is_in_import = true;
        for site in &self.expansion.outline.imports {
            self.module = site.module;
            let mut resolutions = self.resolver.resolve_import(site.module, &site.import);
            // The import is good if any namespace has something for it that can be seen from here.
            let rank = |resolution: &Resolution| {
                let is_plain_miss =
                    resolution.failure.as_ref().is_some_and(|failure| failure.miss == Miss::Absent);
                (resolution.failure.is_some(), is_plain_miss, resolution.private.is_some())
            };
            resolutions.sort_by_key(|resolution| rank(resolution));
            let Some(best) = resolutions.first() else { continue };
            let wanted = if site.import.name.is_some() { Wanted::IMPORT } else { Wanted::PREFIX };
            self.conclude(&site.segments, best, wanted, Some(import_key(self.db, site.module, &site.import)));
            let (Some(name), Some(last)) = (&site.import.name, site.segments.last()) else { continue };
            let bytes = site.alias.clone().unwrap_or(last.clone());
            for def in resolutions
                .iter()
                .filter(|resolution| resolution.private.is_none())
                .filter_map(|resolution| resolution.def())
            {
                self.refer(last.clone(), Symbol::Def(def.clone()));
                self.refer(bytes.clone(), Symbol::Def(def.clone()));
                let namespace = def.kind.namespace();
                let local = self
                    .resolver
                    .lookup(site.module, name, namespace)
                    .ok()
                    .filter(|binding| binding.via.is_none());
                let local =
                    local.and_then(|local| Some((declaration(self.db, &local.def)?.name.clone(), local.def)));
                let key = (site.module, name.clone(), namespace);
                let (other, first) = imported
                    .entry(key)
                    .or_insert_with(|| local.map_or((def.clone(), bytes.clone()), |(at, def)| (def, at)))
                    .clone();
                if other != *def {
                    self.duplicate(def.kind, name, bytes.clone(), first);
                }
            }
        }
        self.is_in_import = false;
    }
}

/// The private imports of other files that a file relies on, as a submodule may.
#[salsa::tracked]
fn borrowed_imports(db: &dyn Db, file: Module) -> FxHashSet<ImportUse> {
    let is_borrowed =
        |(module, import): &&ImportUse| import.visibility == Visibility::Private && module.file(db) != file;
    checked(db, file).used.iter().filter(is_borrowed).cloned().collect()
}

/// Whether a file has an error that may hide a use of an import.
#[salsa::tracked(returns(copy))]
fn has_errors(db: &dyn Db, file: Module) -> bool {
    checked(db, file).diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error)
}

/// Only a file with no errors is judged, since an error may be a use that went wrong.
#[salsa::tracked]
pub(crate) fn unused_imports(db: &dyn Db, file: Module) -> Vec<Diagnostic> {
    let (imports, used) = (&expansion(db, file).outline.imports, &checked(db, file).used);
    let key = |site: &ImportSite| (site.module, site.import.clone());
    let mut is_unused: Vec<bool> = imports
        .iter()
        .map(|site| site.import.visibility == Visibility::Private && !used.contains(&key(site)))
        .collect();
    if !is_unused.contains(&true) || has_errors(db, file) {
        return Vec::new();
    }
    let (below, text) = (&files_under(db, file)[1..], located(db, file));
    for (site, is_unused) in imports.iter().zip(&mut is_unused).filter(|(_, is_unused)| **is_unused) {
        // An import that a macro made may serve its other expansions.
        *is_unused = text.pieces_in(site.item.clone()).all(|piece| piece.kind() == PieceKind::Source)
            && !below.iter().any(|&other| borrowed_imports(db, other).contains(&key(site)));
    }
    // Removing an import that nothing resolves through changes no meaning.
    let confidence = if below.iter().any(|&other| has_errors(db, other)) { 0.5 } else { 1.0 };
    let sites: Vec<(&ImportSite, bool)> = imports.iter().zip(is_unused).collect();
    let mut diagnostics = Vec::new();
    for item in sites.chunk_by(|a, b| a.0.item == b.0.item) {
        let is_all_unused = item.iter().all(|(_, is_unused)| *is_unused);
        // A spare `;` is allowed only after a declaration.
        let next =
            text.resolve(text.range(item[0].0.item.clone())).ok().and_then(|at| token_after(at.span()));
        let strands_semicolon = is_all_unused && next.is_some_and(|next| next.text() == ";");
        let confidence = if strands_semicolon { 0.5 } else { confidence };
        for (index, (site, _)) in item.iter().enumerate().filter(|(_, (_, is_unused))| *is_unused) {
            let removed = if is_all_unused {
                layout::with_its_line(text.text(), site.item.clone())
            } else {
                layout::with_its_comma(text.text(), site.leaf.clone(), index == 0 || !item[index - 1].1)
            };
            let (import, imports) =
                (site.import.to_string(), format!("{}.imports", address::of_module(db, site.module)));
            let fix = Suggestion::fix("remove the import", confidence).replace(text, text.range(removed), "");
            let draft = Draft::new(&codes::UNUSED_IMPORT, format!("unused import `{import}`"))
                .at(text.resolve(text.range(site.leaf.clone())))
                .why("no name in this module, in its macros or in its submodules is found through it")
                .detail("import", &*import)
                .suggest(fix.with_operation(Operation::new(OperationKind::Remove, imports, Some(import))));
            diagnostics.push(draft.finish());
        }
    }
    diagnostics
}
