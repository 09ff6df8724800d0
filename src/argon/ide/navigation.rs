//! Definitions, references and rename.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Document;
use super::occurrences::{Meaning, Occurrence, Role, occurrences};
use crate::argon::expansion::{declaration, edited_module, expansion, locate};
use crate::argon::names::{Def, DefKind, Resolver, View};
use crate::argon::syntax::ast::{all_tokens, is_item};
use crate::argon::syntax::{SyntaxKind as K, is_identifier};
use crate::diagnostic::{Patches, Suggestion};
use crate::provenance::Location;
use crate::source::{Access, Source, Span};

/// Words that a name can't be without changing how its line is parsed.
const RESERVED: &[&str] = &[
    "pub", "use", "mod", "macro", "if", "else", "not", "true", "false", "self", "super", "pkg", "_", "Self",
    "∀", "∃",
];

impl Document {
    /// The package's occurrences. A guess counts only where no expansion has shown the word's meaning.
    fn all_occurrences(&self) -> Vec<&Occurrence> {
        let mut all: Vec<&Occurrence> =
            self.package_files().into_iter().flat_map(|file| occurrences(&self.db, file)).collect();
        let guesses: FxHashSet<&Span> =
            all.iter().filter(|found| found.role == Role::Guessed).map(|found| &found.span).collect();
        let shown: FxHashSet<&Span> = all
            .iter()
            .filter(|found| found.role != Role::Guessed)
            .map(|found| &found.span)
            .filter(|span| guesses.contains(span))
            .collect();
        all.retain(|found| found.role != Role::Guessed || !shown.contains(&found.span));
        all
    }

    /// Every copy of the word at an offset. What it means as a word comes before what it is pasted into.
    pub(super) fn occurrences_at(&self, offset: usize) -> Vec<&Occurrence> {
        let is_here = |found: &&Occurrence| {
            (found.span.range().start..=found.span.range().end).contains(&offset)
                && *found.span.source() == self.source
        };
        let mut here: Vec<&Occurrence> = occurrences(&self.db, self.file).iter().filter(is_here).collect();
        if here.iter().all(|found| found.role == Role::Guessed) {
            here = self.all_occurrences().into_iter().filter(is_here).collect();
        }
        for weaker in [Role::Guessed, Role::Pasted] {
            if here.iter().any(|found| found.role != weaker) {
                here.retain(|found| found.role != weaker);
            }
        }
        here
    }

    pub(super) fn declared_at(&self, def: &Def) -> Option<Location> {
        locate(&self.db, def.module.file(&self.db), declaration(&self.db, def)?.name.clone()).ok()
    }

    pub(crate) fn definitions(&self, offset: usize) -> Vec<Span> {
        let here = self.occurrences_at(offset);
        let target = |found: &&Occurrence| match &found.meaning {
            Meaning::Def(Def { kind: DefKind::Module(module), .. })
                if let Ok(source) = module.source(&self.db) =>
            {
                Some(source.whole().before())
            }
            Meaning::Def(def) => {
                self.declared_at(def).map(|location| location.spelling().unwrap_or(location.span()).clone())
            }
            Meaning::Local(file, _) | Meaning::Metavariable(file, _) => {
                let mut mentions =
                    occurrences(&self.db, *file).iter().filter(|other| other.meaning == found.meaning);
                mentions.find(|other| other.role == Role::Declares).map(|first| first.span.clone())
            }
        };
        here.iter().filter_map(target).collect::<IndexSet<Span>>().into_iter().collect()
    }

    pub(crate) fn references(&self, offset: usize, has_declarations: bool) -> Vec<Span> {
        let meanings: FxHashSet<&Meaning> =
            self.occurrences_at(offset).into_iter().map(|found| &found.meaning).collect();
        let mut all = self.all_occurrences();
        all.retain(|found| meanings.contains(&found.meaning) && found.role != Role::Pasted);
        let mut spans: IndexSet<&Span> = all.iter().map(|found| &found.span).collect();
        if !has_declarations {
            let declarations: FxHashSet<&Span> =
                all.iter().filter(|found| found.role == Role::Declares).map(|found| &found.span).collect();
            spans.retain(|span| !declarations.contains(span));
        }
        spans.into_iter().cloned().collect()
    }

    /// The word at an offset and all that must change with it, that word first, or why it can't change.
    pub(crate) fn rename(&self, offset: usize, new_name: Option<&str>) -> Result<Vec<Span>, String> {
        let here = self.occurrences_at(offset);
        let first = here.first().ok_or("there is no name here")?;
        let (word, all) = (first.span.text(), self.all_occurrences());
        if let Some(name) =
            new_name.into_iter().chain([word]).find(|name| !is_identifier(name) || RESERVED.contains(name))
        {
            return Err(format!("`{name}` is not a name"));
        }
        // A renamed word takes along everything that any of its copies means.
        let (mut spans, mut meanings) = (IndexSet::from([&first.span]), FxHashSet::default());
        loop {
            let known = (spans.len(), meanings.len());
            let whole = || all.iter().filter(|found| found.role != Role::Pasted);
            meanings.extend(whole().filter(|found| spans.contains(&found.span)).map(|found| &found.meaning));
            let copies =
                whole().filter(|found| found.span.text() == word && meanings.contains(&found.meaning));
            spans.extend(copies.map(|found| &found.span));
            if known == (spans.len(), meanings.len()) {
                break;
            }
        }
        if let Some(pasted) = all.iter().find(|found| {
            found.role == Role::Pasted && (spans.contains(&found.span) || meanings.contains(&found.meaning))
        }) {
            return Err(format!(
                "`{word}` goes through a name that a macro pastes together, at {}, so renaming it would break that name's uses",
                pasted.span
            ));
        }
        let mut resolver = Resolver::new(&self.db, View::Expanded);
        for meaning in &meanings {
            let Meaning::Def(def) = meaning else { continue };
            let is_alias = def.word() != word;
            let is_own = self.declared_at(def).is_some_and(|at| {
                at.spelling().is_some_and(|span| span.source().access() == Access::Writable)
            });
            let sibling = new_name
                .filter(|&name| name != word)
                .map(|name| format!("{}{name}", def.name.strip_suffix(word).unwrap_or_default()));
            let is_taken = |name: &String| {
                declaration(&self.db, &Def { name: name.as_str().into(), ..def.clone() }).is_some()
                    || resolver.lookup(def.module, name, def.kind.namespace()).is_ok()
            };
            if !is_alias && matches!(def.kind, DefKind::Module(module) if module.file(&self.db) == module) {
                return Err(format!("the module `{word}` is named by its file; rename that"));
            } else if !is_alias && !is_own {
                return Err(format!("`{word}` is declared outside this package"));
            } else if let Some(taken) = sibling.filter(|_| !is_alias).filter(is_taken) {
                return Err(format!("`{taken}` already has a meaning where `{word}` is declared"));
            }
        }
        let known = all.iter().filter(|found| found.role != Role::Guessed).map(|found| &found.span).collect();
        let spans: Vec<Span> = spans.into_iter().cloned().collect();
        let clash = || self.clash(&spans, new_name.filter(|&name| name != word)?);
        self.unreached(word, &meanings, &known).or_else(clash).map_or(Ok(spans), Err)
    }

    /// Makes a rename on a copy of the package, and says where a word would no longer mean what it does.
    fn clash(&self, spans: &[Span], new_name: &str) -> Option<String> {
        let (mut db, mut patches) = (self.db.fork(), Patches::new());
        spans
            .iter()
            .for_each(|span| _ = patches.add(&Suggestion::fix("", 1.0).replace_span(span.clone(), new_name)));
        for patch in patches.iter() {
            db.set_overlay(
                patch.source().name().as_ref(),
                Some(Source::new(patch.source().name(), patch.text())),
            );
        }
        let file = edited_module(&db, self.source.name().as_ref());
        let renamed = Self { source: file.source(&db).ok()?.clone(), file, db };
        let [before, after] = [self, &renamed].map(|document| {
            let all = document.package_files().into_iter().flat_map(|file| occurrences(&document.db, file));
            all.filter(|found| found.role != Role::Guessed).collect::<Vec<&Occurrence>>()
        });
        // The two are the same if their meanings pair off, one to one.
        let (mut forth, mut back) = (FxHashMap::default(), FxHashMap::default());
        let is_kept = |index: &usize| {
            before.get(*index).zip(after.get(*index)).is_some_and(|(old, new)| {
                old.role == new.role
                    && [old.span.text(), new_name].contains(&new.span.text())
                    && *forth.entry(&old.meaning).or_insert(&new.meaning) == &new.meaning
                    && *back.entry(&new.meaning).or_insert(&old.meaning) == &old.meaning
            })
        };
        let kept = (0..before.len().max(after.len())).take_while(is_kept).count();
        let changed = before.get(kept).or(after.get(kept))?;
        Some(format!("`{new_name}` is taken: the word at {} would no longer mean what it does", changed.span))
    }

    /// Why a rename may miss a use: the word stands somewhere with no known meaning, and could have this one.
    fn unreached(
        &self,
        word: &str,
        meanings: &FxHashSet<&Meaning>,
        known: &FxHashSet<&Span>,
    ) -> Option<String> {
        let may_follow_dot = meanings.iter().any(|meaning| {
            matches!(meaning, Meaning::Def(def) if matches!(def.kind, DefKind::Member | DefKind::Unchecked | DefKind::Function))
        });
        self.package_files().into_iter().find_map(|file| {
            let tokens = all_tokens(&expansion(&self.db, file).syntax.root());
            tokens.filter(|token| token.kind() == K::Ident && token.text() == word).find_map(|token| {
                let item = token.parent_ancestors().find(is_item)?;
                let item_bytes: std::ops::Range<usize> = item.text_range().into();
                let is_in_scope = meanings.iter().any(|meaning| match meaning {
                    Meaning::Def(_) => true,
                    Meaning::Metavariable(..) => false,
                    Meaning::Local(home, first) => *home == file && item_bytes.contains(first),
                });
                let parent = token.parent().filter(|_| is_in_scope)?;
                let reason = parent.ancestors().find_map(|node| match node.kind() {
                    K::Unchecked => Some("in text that is skipped"),
                    K::Error => Some("in text that does not parse"),
                    K::MacroCall => Some("in a macro call that does not expand"),
                    K::Attr if parent.kind() == K::TokenTree => Some("in an attribute that is not expanded"),
                    K::FieldExpr
                        if may_follow_dot
                            && parent.kind() == K::Name
                            && parent.parent() == Some(node.clone()) =>
                    {
                        Some("after a value whose type is not known")
                    }
                    _ => None,
                })?;
                let location = locate(&self.db, file, token.text_range().into()).ok()?;
                let span = location.spelling().unwrap_or(location.span());
                (!known.contains(span)).then(|| {
                    format!("`{word}` also stands at {span}, {reason}, so renaming could miss a use")
                })
            })
        })
    }
}
