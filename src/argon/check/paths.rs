//! Resolves a path where it stands, and says what is wrong with one that fails.

use std::ops::Range;

use super::signature::resolve_words;
use super::slips::{FailedCall, definition_key, lost_key, meant_key, misread_key};
use super::{Checker, Expectation, PROBE, Symbol, bytes_of};
use crate::argon::codes;
use crate::argon::db::{Module, Role};
use crate::argon::expansion::{declaration, expansion, locate, located};
use crate::argon::names::{
    Binding, Def, DefKind, Failure, Miss, Namespace, Resolution, Visibility, call_key,
};
use crate::argon::syntax::ast::{self, AstNode};
use crate::argon::syntax::{SyntaxKind, SyntaxNode, SyntaxToken};
use crate::diagnostic::{Code, Draft, OR_ELSE, Suggestion};

/// What a path should name.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub(super) noun: &'static str,
    /// An import takes a name of any namespace.
    pub(super) namespaces: &'static [Namespace],
    pub(super) accepts: fn(DefKind) -> bool,
    pub(super) code: &'static Code,
}

impl Wanted {
    const fn item(noun: &'static str, accepts: fn(DefKind) -> bool) -> Self {
        Self { noun, namespaces: &[Namespace::Item], accepts, code: &codes::UNRESOLVED_NAME }
    }

    const fn meta(noun: &'static str, accepts: fn(DefKind) -> bool, code: &'static Code) -> Self {
        Self { noun, namespaces: &[Namespace::Meta], accepts, code }
    }

    pub(super) const TYPE: Self = Self::item("type", DefKind::is_type);
    pub(super) const VALUE: Self = Self::item("name", |_| true);
    pub(super) const RELATION: Self = Self::item("relation", DefKind::is_predicate);
    pub(super) const PREDICATE: Self = Self::item("predicate", DefKind::is_predicate);
    pub(super) const CALLEE: Self = Self::item("function or predicate", |kind| {
        kind.is_predicate() || kind.is_type() || matches!(kind, DefKind::Function | DefKind::Variant)
    });
    pub(super) const METATYPE: Self =
        Self::meta("metatype", |kind| kind == DefKind::Metatype, &codes::UNKNOWN_METATYPE);
    pub(super) const METAREL: Self =
        Self::meta("metarel", |kind| kind == DefKind::Metarel, &codes::UNKNOWN_METAREL);
    pub(super) const AXIS: Self = Self::meta("axis", |kind| kind == DefKind::Metaxis, &codes::UNKNOWN_AXIS);
    pub(super) const MACRO: Self = Self { namespaces: &[Namespace::Macro], ..Self::item("macro", |_| true) };
    pub(super) const IMPORT: Self = Self { namespaces: &Namespace::ALL, ..Self::item("name", |_| true) };
    /// A segment that has more after it.
    pub(super) const PREFIX: Self = Self {
        namespaces: &[Namespace::Module, Namespace::Item, Namespace::Meta],
        ..Self::item("module", |kind| matches!(kind, DefKind::Module(_) | DefKind::Enum | DefKind::Metaxis))
    };
}

pub(super) fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" })
}

impl Checker<'_> {
    /// Resolves without a trace.
    pub(super) fn peek(&mut self, words: &[SyntaxToken], namespace: Namespace) -> Option<Def> {
        resolve_words(&mut self.resolver, self.expansion, self.module, words, namespace).def().cloned()
    }

    pub(super) fn peek_word(&mut self, word: &SyntaxToken, namespace: Namespace) -> Option<Def> {
        self.peek(std::slice::from_ref(word), namespace)
    }

    pub(super) fn peek_path(&mut self, path: Option<ast::Path>, namespace: Namespace) -> Option<Def> {
        self.peek(&Vec::from_iter(path.iter().flat_map(ast::Path::segments)), namespace)
    }

    pub(super) fn path(&mut self, path: Option<ast::Path>, wanted: Wanted) -> Option<Def> {
        let path = path?;
        match path.as_word().filter(|word| word.kind() == SyntaxKind::Ident) {
            Some(word) => self.word(&word, wanted),
            None => self.words(&path.segments().collect::<Vec<SyntaxToken>>(), wanted),
        }
    }

    /// A few words, such as `type` and `String`, stand in most items, and are the dearest to resolve.
    fn word(&mut self, word: &SyntaxToken, wanted: Wanted) -> Option<Def> {
        let (bytes, mark, namespace) = (bytes_of(word), self.mark(word), wanted.namespaces[0]);
        let key = (self.module, namespace, &self.expansion.text()[bytes.clone()]);
        // A word from another module's template may mean something else in each expansion.
        let is_typed_here = mark.is_none_or(|mark| mark.scope() == self.module.about(self.db).number);
        if let Some(def) = self.outside.get(&key).filter(|def| is_typed_here && (wanted.accepts)(def.kind)) {
            let def = def.clone();
            self.refer(bytes, Symbol::Def(def.clone()));
            return Some(def);
        }
        let resolution = self.resolver.resolve(self.module, &[key.2], mark, namespace);
        let def = self.conclude(&[bytes], &resolution, wanted, None)?;
        if is_typed_here && def.module != self.module && resolution.private.is_none() {
            self.outside.insert(key, def.clone());
        }
        Some(def)
    }

    pub(super) fn words(&mut self, words: &[SyntaxToken], wanted: Wanted) -> Option<Def> {
        let resolution =
            resolve_words(&mut self.resolver, self.expansion, self.module, words, wanted.namespaces[0]);
        self.conclude(&words.iter().map(bytes_of).collect::<Vec<Range<usize>>>(), &resolution, wanted, None)
    }

    /// Notes a path's references and reports its faults. `root_key` is for errors that may follow.
    pub(super) fn conclude(
        &mut self,
        segments: &[Range<usize>],
        resolution: &Resolution,
        wanted: Wanted,
        root_key: Option<String>,
    ) -> Option<Def> {
        let text = self.expansion.text();
        for (bytes, def) in segments.iter().zip(&resolution.defs) {
            self.refer(bytes.clone(), Symbol::Def(def.clone()));
        }
        let reached = resolution.defs.last().filter(|def| {
            def.module != self.module && !matches!(def.kind, DefKind::BasicType | DefKind::BuiltIn)
        });
        if let Some(root) =
            reached.map(|def| def.module.root(self.db)).filter(|root| !self.knowledge.packages.contains(root))
        {
            self.knowledge.packages.push(root);
        }
        let last = &text[segments.last()?.clone()];
        let call_key =
            (wanted.namespaces == [Namespace::Macro]).then(|| call_key(self.db, self.module, last));
        let with_keys = |draft: Draft| root_key.iter().chain(&call_key).fold(draft, Draft::root_of);
        if let Some((index, binding)) = &resolution.private {
            let draft = self.private(&text[segments[*index].clone()], binding);
            self.report(with_keys(draft), segments[*index].clone());
        }
        if let Some(failure) = &resolution.failure {
            let index = resolution.defs.len();
            let wanted = if index + 1 < segments.len() { Wanted::PREFIX } else { wanted };
            let draft = self.unresolved(segments[index].clone(), resolution.defs.last(), failure, wanted);
            self.report(with_keys(draft), segments[index].clone());
            return None;
        }
        let def = resolution.def()?;
        if (wanted.accepts)(def.kind) {
            return Some(def.clone());
        }
        let code = if wanted.code == &codes::UNRESOLVED_NAME { &codes::WRONG_KIND } else { wanted.code };
        let (noun, found) = (with_article(wanted.noun), def.kind.noun());
        let draft =
            Draft::new(code, format!("expected {noun}, found {found} `{last}`")).label(format!("not {noun}"));
        let draft = self.why_declared(draft, format!("`{last}` is declared as {}", with_article(found)), def);
        self.report(draft.expected(wanted.noun).found(found).detail("name", last), segments.last()?.clone());
        None
    }

    /// Adds a step of the reason at a declaration, or with no place if it is built in.
    pub(super) fn why_declared(&self, draft: Draft, reason: String, def: &Def) -> Draft {
        let Some(declared) = declaration(self.db, def) else { return draft.why(reason) };
        draft.why_at(reason, locate(self.db, def.module.file(self.db), declared.name.clone()))
    }

    fn private(&self, name: &str, binding: &Binding) -> Draft {
        let def = &binding.def;
        let draft = Draft::new(&codes::PRIVATE_NAME, format!("{} `{name}` is private", def.kind.noun()))
            .label("private")
            .detail("name", name);
        if let Some((module, import)) = &binding.via {
            let reason =
                format!("`{}` only imports `{import}`, without `pub`", module.use_path(self.db, self.module));
            return draft.why(reason).suggest(Suggestion::hint(format!(
                "import it from `{}`",
                def.module.use_path(self.db, self.module)
            )));
        }
        let Some(declared) = declaration(self.db, def) else { return draft };
        let text = located(self.db, def.module.file(self.db));
        let (reach, fix) = match declared.visibility {
            Visibility::Package => {
                ("its package", Suggestion::hint(format!("make `{name}` `pub` in place of `pub(pkg)`")))
            }
            // Widening an interface is its author's choice, so this is never applied unasked.
            _ => (
                "its module",
                Suggestion::fix(format!("make `{name}` public"), 0.8).insert_before(
                    text,
                    text.range(declared.item.clone()),
                    "pub ",
                ),
            ),
        };
        self.why_declared(draft, format!("`{name}` is visible only inside {reach}"), def).suggest(fix)
    }

    fn ambiguous(&mut self, name: &str, bindings: &[Binding], module: Module, is_first: bool) -> Draft {
        let mut draft = Draft::new(&codes::AMBIGUOUS_NAME, format!("`{name}` is ambiguous"))
            .label("more than one glob brings this name");
        let mut paths = Vec::new();
        for Binding { def, via, .. } in bindings {
            let Some((importer, glob)) = via else { continue };
            let path = format!("{}::{name}", glob.path.join("::"));
            let reason = format!(
                "`{glob}` brings the {} `{}::{}`",
                def.kind.noun(),
                def.module.use_path(self.db, self.module),
                def.name
            );
            let file = importer.file(self.db);
            let sites = &expansion(self.db, file).outline.imports;
            let site = sites.iter().find(|site| site.module == *importer && site.import == *glob);
            draft = match site {
                Some(site) => draft.why_at(reason, locate(self.db, file, site.leaf.clone())),
                None => draft.why(reason),
            };
            if is_first {
                let choice =
                    Suggestion::alternative(format!("import `{path}` by name"), 1.0 / bindings.len() as f64);
                draft = draft.suggest(super::import_edit(self.db, module, &path, choice));
            }
            paths.push(path);
        }
        draft.detail("name", name).detail("candidates", paths)
    }

    fn unresolved(
        &mut self,
        bytes: Range<usize>,
        owner: Option<&Def>,
        failure: &Failure,
        wanted: Wanted,
    ) -> Draft {
        let name = &self.expansion.text()[bytes.clone()];
        self.expect_names(name, owner, failure.module, wanted);
        if let Miss::Ambiguous(bindings) = &failure.miss {
            return self.ambiguous(name, bindings, failure.module, owner.is_none());
        }
        if let Some(hidden) = self.hidden_local(&bytes).filter(|_| owner.is_none() && wanted.noun != "macro")
        {
            let draft =
                Draft::new(wanted.code, format!("cannot find `{name}` in this scope: hygiene hides it"));
            let draft = draft.label("not found").detail("name", name).expected(wanted.noun);
            return self.explain_hidden(draft, &bytes, hidden);
        }
        let home = failure.module.use_path(self.db, self.module);
        let (code, place) = match owner {
            Some(Def { kind: DefKind::Module(_), .. }) => (wanted.code, format!("`{home}`")),
            Some(Def { kind: DefKind::Metaxis, name, .. }) => {
                (&codes::UNKNOWN_AXIS_VALUE, format!("`{name}`"))
            }
            Some(owner) => (wanted.code, format!("`{}`", owner.name)),
            None => (wanted.code, "this scope".to_owned()),
        };
        let what =
            if wanted.noun == "name" { format!("`{name}`") } else { format!("{} `{name}`", wanted.noun) };
        let draft = Draft::new(code, format!("cannot find {what} in {place}"))
            .label("not found")
            .detail("name", name)
            .expected(wanted.noun);
        let draft = match owner {
            Some(owner) => draft.why(format!("the {} {place} has nothing of this name", owner.kind.noun())),
            None if failure.module != self.module => draft.why(format!(
                "a name in a macro's body means what it means where the macro is defined, in `{home}`"
            )),
            None => draft.why(format!(
                "no {} of this name is declared or imported here",
                if wanted.noun == "name" { "item" } else { wanted.noun }
            )),
        };
        // The first miss of a name stands for the others, unless a damaged import or call may have lost it.
        let (db, module) = (self.db, failure.module);
        let (lost, missing) = (lost_key(db, module), format!("missing {} {name}", module.key(db)));
        if let Miss::Follows(key) = &failure.miss {
            return draft.follow([&**key, &lost].join(OR_ELSE));
        }
        let suggestions = self.suggestions(bytes.clone(), owner, module, wanted);
        let is_unexplained = suggestions.is_empty() && owner.is_none();
        if let Some(keyword) = is_unexplained.then(|| self.misspelt_keyword(&bytes, wanted)).flatten() {
            return keyword;
        }
        let respelt =
            || suggestions.iter().filter(|fix| fix.operation().is_none()).flat_map(Suggestion::edits);
        let meant = respelt()
            .filter(|_| self.is_in_import)
            .map(|edit| meant_key(db, self.module, edit.replacement()));
        let mut causes = vec![
            owner.map_or_else(|| meant_key(db, module, name), |it| misread_key(db, it.module, &it.name)),
        ];
        causes.extend(respelt().next().is_none().then_some(lost));
        let is_import = suggestions.iter().any(|fix| fix.confidence() == 1.0);
        let draft = meant.chain((!is_import).then(|| missing.clone())).fold(draft, Draft::root_of);
        causes.push(missing);
        suggestions.into_iter().fold(draft.follow(causes.join(OR_ELSE)), Draft::suggest)
    }

    pub(super) fn expect_names(&mut self, word: &str, owner: Option<&Def>, module: Module, wanted: Wanted) {
        if word == PROBE {
            let is_value = owner.is_none() && wanted.noun == Wanted::VALUE.noun;
            let locals = self.variables.iter().filter(|_| is_value).map(|(name, _)| name.clone()).collect();
            self.out.expectations.push(Expectation::Names {
                owner: owner.cloned(),
                module,
                namespaces: wanted.namespaces,
                accepts: wanted.accepts,
                locals,
            });
        }
    }

    /// A call that is still in the text failed. If its macro is there, that is reported already.
    pub(super) fn failed_call(&mut self, call: &ast::MacroCall) {
        if call.has_token("!") {
            self.macro_path(call.path())
        } else {
            self.call_without_bang(call)
        }
        let is_item = call.syntax().parent().is_some_and(|parent| parent.kind() == SyntaxKind::ItemCall);
        let word = call.path().and_then(|path| path.segments().last()).filter(|_| is_item);
        if let Some((callee, word)) = self.peek_path(call.path(), Namespace::Macro).zip(word) {
            let (key, definition_key) = (
                call_key(self.db, self.module, word.text()),
                definition_key(self.db, callee.module, &callee.name),
            );
            self.out.failed_calls.push(FailedCall { callee, key, definition_key });
        }
        self.skim(call.syntax());
    }

    pub(super) fn macro_path(&mut self, path: Option<ast::Path>) {
        let first = self.out.diagnostics.len();
        let words: Vec<SyntaxToken> = path.iter().flat_map(ast::Path::segments).collect();
        let is_procedural = self.peek(&words, Namespace::Macro).is_none() && self.is_procedural(&words);
        self.path(path, if is_procedural { Wanted::VALUE } else { Wanted::MACRO });
        self.out.call_errors.extend(first..self.out.diagnostics.len());
    }

    /// Tokens that are not checked may still be what an import is for.
    pub(super) fn skim(&mut self, node: &SyntaxNode) {
        // No import of a bundled package is reported.
        if self.module.about(self.db).role == Role::Bundled {
            return;
        }
        let words = ast::all_tokens(node).filter(|token| token.kind() == SyntaxKind::Ident);
        let mut seen = rustc_hash::FxHashSet::default();
        for word in
            words.filter(|word| word.prev_token().is_none_or(|before| before.kind() != SyntaxKind::Dollar))
        {
            if seen.insert(word.text().to_owned()) {
                for namespace in Namespace::ALL {
                    self.peek_word(&word, namespace);
                }
            }
        }
    }
}
