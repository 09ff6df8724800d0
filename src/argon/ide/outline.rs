//! A file's symbols, and the colours of its words.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Document;
use super::occurrences::{Meaning, Role, occurrences};
use super::semantics::symbol_kind;
use crate::argon::db::Module;
use crate::argon::expansion::{expansion, located, written_syntax};
use crate::argon::syntax::SyntaxKind as K;
use crate::argon::syntax::ast::all_tokens;
use crate::language::{Symbol, SymbolKind, has_letters};

impl Document {
    /// A declaration that a macro made stands at the call.
    fn symbols_of(&self, file: Module, is_wanted: impl Fn(&str) -> bool) -> Vec<Symbol> {
        let (text, mut ends, mut symbols) = (located(&self.db, file), Vec::new(), Vec::new());
        let shown = |bytes: &Range<usize>| {
            text.resolve(text.range(bytes.clone())).ok().map(|location| location.span().clone())
        };
        for declared in expansion(&self.db, file)
            .with_members(&self.db)
            .iter()
            .filter(|declared| is_wanted(declared.def.word()))
        {
            let Some((name_span, whole)) = shown(&declared.name).zip(shown(&declared.item)) else { continue };
            ends.retain(|&end| end > declared.item.start);
            let symbol = Symbol::new(declared.def.word(), symbol_kind(declared.def.kind));
            symbols.push(symbol.detail(declared.def.kind.noun()).at(name_span, whole).depth(ends.len()));
            ends.push(declared.item.end);
        }
        symbols
    }

    pub(crate) fn symbols(&self) -> Vec<Symbol> {
        self.symbols_of(self.file, |_| true)
    }

    /// The package's symbols that have the query's letters in order, in either case.
    pub(crate) fn search(&self, query: &str) -> Vec<Symbol> {
        let is_match = |name: &str| has_letters(name, query);
        self.package_files().into_iter().flat_map(|file| self.symbols_of(file, is_match)).collect()
    }

    /// Each coloured token in order, and whether it is a declaration.
    pub(crate) fn highlights(&self) -> Vec<(Range<usize>, SymbolKind, bool)> {
        let mut words: FxHashMap<usize, (SymbolKind, bool)> = FxHashMap::default();
        for found in occurrences(&self.db, self.file)
            .iter()
            .filter(|found| found.role != Role::Pasted && *found.span.source() == self.source)
        {
            let highlight = if let Meaning::Def(def) = &found.meaning {
                symbol_kind(def.kind)
            } else {
                SymbolKind::Variable
            };
            words.entry(found.span.range().start).or_insert((highlight, false)).1 |=
                found.role == Role::Declares;
        }
        // A word in a macro's arguments is known for a keyword only once it is expanded.
        let text = located(&self.db, self.file);
        let keywords = all_tokens(&expansion(&self.db, self.file).syntax.root())
            .filter(|token| token.kind() == K::Keyword);
        for span in keywords
            .filter_map(|keyword| text.written(text.range(keyword.text_range().into())).ok()?)
            .filter(|span| *span.source() == self.source)
        {
            words.entry(span.range().start).or_insert((SymbolKind::Keyword, false));
        }
        let tokens = all_tokens(&written_syntax(&self.db, self.file).root());
        let coloured = tokens.filter_map(|token| {
            let bytes: Range<usize> = token.text_range().into();
            let (highlight, declares) = match token.kind() {
                K::Keyword => (SymbolKind::Keyword, false),
                K::Comment => (SymbolKind::Comment, false),
                K::String => (SymbolKind::String, false),
                K::Number | K::Date => (SymbolKind::Number, false),
                K::Ident if self.source.text()[..bytes.start].ends_with('$') => (SymbolKind::Variable, false),
                K::Ident => *words.get(&bytes.start)?,
                _ => return None,
            };
            Some((bytes, highlight, declares))
        });
        coloured.collect()
    }
}
