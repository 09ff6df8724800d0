//! Argon's answers, as a language gives them to the server.

use std::ops::Range;
use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::Document;
use crate::argon::Workspace;
use crate::argon::db::ROOT_FILE;
use crate::argon::names::DefKind;
use crate::language::{Context, Semantics, Symbol, SymbolKind};
use crate::source::{Source, Span, is_virtual};

pub(super) fn symbol_kind(kind: DefKind) -> SymbolKind {
    match kind {
        DefKind::FileModule | DefKind::Module(_) => SymbolKind::Module,
        DefKind::Metatype | DefKind::Metarel => SymbolKind::Interface,
        DefKind::Concept | DefKind::Relation | DefKind::Unchecked => SymbolKind::Class,
        DefKind::Struct => SymbolKind::Struct,
        DefKind::Enum | DefKind::Metaxis => SymbolKind::Enum,
        DefKind::Variant | DefKind::AxisValue => SymbolKind::Variant,
        DefKind::Member => SymbolKind::Field,
        DefKind::Function | DefKind::Derive | DefKind::Check | DefKind::BuiltIn => SymbolKind::Function,
        DefKind::Macro => SymbolKind::Macro,
        DefKind::BasicType => SymbolKind::Type,
    }
}

impl Workspace {
    /// Gives `None` if the file can't be read, or the question was cancelled.
    fn ask<T>(
        &self,
        context: &Context<'_>,
        source: &Source,
        question: impl FnOnce(Document) -> T,
    ) -> Option<T> {
        self.within(context, || self.document(source.name().as_ref()).map(question)).ok().flatten()
    }
}

impl Semantics for Workspace {
    fn hover(&self, context: &Context<'_>, source: &Source, offset: usize) -> Option<(Span, String)> {
        self.ask(context, source, |document| document.hover(offset))?
    }

    fn definitions(&self, context: &Context<'_>, source: &Source, offset: usize) -> Vec<Span> {
        self.ask(context, source, |document| document.definitions(offset)).unwrap_or_default()
    }

    fn references(
        &self,
        context: &Context<'_>,
        source: &Source,
        offset: usize,
        with_declaration: bool,
    ) -> Vec<Span> {
        self.ask(context, source, |document| document.references(offset, with_declaration))
            .unwrap_or_default()
    }

    fn rename(
        &self,
        context: &Context<'_>,
        source: &Source,
        offset: usize,
        new_name: Option<&str>,
    ) -> Result<Vec<Span>, String> {
        self.ask(context, source, |document| document.rename(offset, new_name))
            .ok_or("the file could not be analysed")?
    }

    fn completions(&self, context: &Context<'_>, source: &Source, offset: usize) -> Option<Vec<Symbol>> {
        self.ask(context, source, |document| document.completions(offset))
    }

    fn symbols(&self, context: &Context<'_>, source: &Source) -> Option<Vec<Symbol>> {
        self.ask(context, source, |document| document.symbols())
    }

    fn search(
        &self,
        context: &Context<'_>,
        files: &[PathBuf],
        folders: &[PathBuf],
        query: &str,
    ) -> Option<Vec<Symbol>> {
        let search = || {
            let paths =
                files.iter().cloned().chain(folders.iter().flat_map(|folder| self.tops_under(folder)));
            let mut packages = FxHashSet::default();
            let documents = paths.filter_map(|path| self.document(&path));
            let distinct = documents
                .filter(|document| packages.insert([document.file.root(&document.db), document.file]));
            distinct.flat_map(|document| document.search(query)).collect()
        };
        self.within(context, search).ok()
    }

    fn highlights(&self, context: &Context<'_>, source: &Source) -> Vec<(Range<usize>, SymbolKind, bool)> {
        self.ask(context, source, |document| document.highlights()).unwrap_or_default()
    }

    /// A new root beside a file puts it in a package.
    fn watched(&self) -> Vec<PathBuf> {
        let files = self.known_files().into_iter().filter(|file| !is_virtual(file));
        files.flat_map(|file| [file.with_file_name(ROOT_FILE), file]).collect()
    }
}
