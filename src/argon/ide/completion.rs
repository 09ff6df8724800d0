//! Completion. A probe word is put at the cursor, and the checker says what it would have accepted
//! there. That works the same in a macro's arguments, since the probe is expanded with them.

use indexmap::IndexMap;

use super::Document;
use super::occurrences::metavariables;
use super::semantics::symbol_kind;
use crate::argon::check::signature::{each_item, fields_of};
use crate::argon::check::{self, Expectation, PROBE, References};
use crate::argon::db::Module;
use crate::argon::expansion::{Expansion, written_syntax};
use crate::argon::names::{Def, DefKind, Namespace, Resolver, View};
use crate::argon::syntax::SyntaxKind as K;
use crate::argon::syntax::ast::AstNode;
use crate::language::{Symbol, SymbolKind};
use crate::source::{Source, is_in_word};

const KEYWORDS: &[&str] = &[
    "pub",
    "use",
    "mod",
    "metaxis",
    "metatype",
    "metarel",
    "disjoint",
    "complete",
    "partition",
    "struct",
    "enum",
    "fn",
    "fact",
    "derive",
    "check",
    "macro",
    "test",
];

/// Only this many completions get their declaration as a detail, which costs a lookup each.
const MAX_DETAILED: usize = 500;

impl Document {
    fn module_around(&self, offset: usize) -> Module {
        let mut around = self.file;
        each_item(&self.db, &written_syntax(&self.db, self.file).root(), self.file, &mut |module, item| {
            around = if item.bytes().contains(&offset) { module } else { around };
        });
        around
    }

    /// The variables that the pattern of the rule around an offset binds before it.
    fn metavariables_at(&self, offset: usize) -> Vec<Symbol> {
        let mut symbols = Vec::new();
        each_item(&self.db, &written_syntax(&self.db, self.file).root(), self.file, &mut |_, item| {
            let rules = if item.bytes().contains(&offset) { metavariables(item) } else { Vec::new() };
            let mentions =
                rules.into_iter().rfind(|(start, _)| *start < offset).into_iter().flat_map(|(_, all)| all);
            let binders = mentions.filter(|(word, binder)| word.start == *binder && word.end < offset);
            symbols.extend(
                binders.map(|(word, _)| Symbol::new(&self.source.text()[word], SymbolKind::Variable)),
            );
        });
        symbols
    }

    /// Each word that fits at an offset, what it is, and its declaration.
    pub(crate) fn completions(&self, offset: usize) -> Vec<Symbol> {
        let (db, text) = (&self.db, self.source.text());
        let token =
            written_syntax(db, self.file).root().token_at_offset((offset as u32).into()).left_biased();
        if token.is_some_and(|token| {
            token.kind() == K::Comment
                || (token.kind() == K::String && offset < token.text_range().end().into())
        }) {
            return Vec::new();
        }
        let (before, after) =
            (text[..offset].trim_end_matches(is_in_word), text[offset..].trim_start_matches(is_in_word));
        if before.ends_with('$') {
            return self.metavariables_at(offset);
        }
        let probed = Source::new(self.source.name(), [before, PROBE, after].concat());
        let probed = Expansion::forgiving(db, self.file, &probed);
        let map = || probed.output.expanded().clone();
        let mut expectations = check::check(db, self.file, &probed, &map, References::Dropped).expectations;

        let (mut resolver, mut offers) =
            (Resolver::new(db, View::Expanded), IndexMap::<String, (SymbolKind, Option<Def>)>::new());
        if expectations.is_empty() && before.ends_with('.') && !before.ends_with("..") {
            return Vec::new();
        } else if expectations.is_empty() {
            // The probe is no reference where it stands, so it may start an item, or be anything in a call.
            let module = self.module_around(offset);
            let path =
                before.strip_suffix("::").and_then(|it| it.rsplit(|c| !is_in_word(c) && c != ':').next());
            let owner = path.and_then(|path| {
                let words: Vec<&str> = path.split("::").collect();
                [Namespace::Module, Namespace::Item]
                    .into_iter()
                    .find_map(|namespace| resolver.resolve(module, &words, None, namespace).def().cloned())
            });
            if owner.is_none() {
                offers.extend(KEYWORDS.iter().map(|&word| (word.to_owned(), (SymbolKind::Keyword, None))));
            }
            expectations.push(Expectation::Names {
                owner,
                module,
                namespaces: &Namespace::ALL,
                accepts: |_| true,
                locals: Vec::new(),
            });
        }
        for expectation in expectations {
            let (owner, module, namespaces, accepts) = match expectation {
                Expectation::Members(owner) => {
                    offers.extend(fields_of(db, &owner).0.into_iter().map(|(member, _)| {
                        (member.word().to_owned(), (symbol_kind(member.kind), Some(member)))
                    }));
                    continue;
                }
                Expectation::Names { owner, module, namespaces, accepts, locals } => {
                    offers
                        .extend(locals.iter().map(|local| (local.to_string(), (SymbolKind::Variable, None))));
                    (owner, module, namespaces, accepts)
                }
            };
            let names = resolver.candidates_after(owner.as_ref(), module);
            for (name, namespace) in
                names.into_iter().flat_map(|name| Namespace::ALL.map(|namespace| (name, namespace)))
            {
                let def = match &owner {
                    Some(owner) => resolver
                        .within(owner, name, namespace)
                        .ok()
                        .filter(|binding| resolver.can_see(self.file, binding))
                        .map(|binding| binding.def),
                    None => resolver.resolve(module, &[name], None, namespace).def().cloned(),
                };
                // A module leads to other names, and a macro may stand for anything.
                let fits = |def: &Def| {
                    (namespaces.contains(&namespace) && accepts(def.kind))
                        || matches!(def.kind, DefKind::Module(_) | DefKind::Macro)
                };
                if let Some(def) = def.filter(fits) {
                    offers.entry(name.to_owned()).or_insert((symbol_kind(def.kind), Some(def)));
                }
            }
        }
        let symbol = |(index, (name, (kind, def))): (usize, (String, (SymbolKind, Option<Def>)))| {
            let detail = def.filter(|_| index < MAX_DETAILED).and_then(|def| self.headline(&def));
            Symbol::new(name, kind).detail(detail.unwrap_or_default())
        };
        offers.into_iter().enumerate().map(symbol).collect()
    }
}
