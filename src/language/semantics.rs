use std::ops::Range;
use std::path::PathBuf;

use super::Context;
use crate::source::{Source, Span};

pub(crate) const NO_RENAMING: &str = "this language can't rename";

/// What a language knows of its names, for an editor. [`Language::semantics`](super::Language::semantics)
/// gives it to the server.
///
/// Every method is optional. Where one has no answer, the map's is used, which knows the macros.
/// Offsets and spans are in written text.
///
/// ```
/// use spantrail::expand::Limits;
/// use spantrail::language::{Context, Semantics, Symbol, SymbolKind};
/// use spantrail::source::{DiskLoader, Source};
///
/// /// A line that ends with `:` is a label.
/// struct Labels;
///
/// impl Semantics for Labels {
///     fn symbols(&self, _: &Context<'_>, source: &Source) -> Option<Vec<Symbol>> {
///         let lines = (1..).map_while(|line| source.span(source.lines().line(line)?).ok());
///         let labels = lines.filter_map(|line| {
///             let name = line.text().strip_suffix(':')?;
///             Some(Symbol::new(name, SymbolKind::Function).detail("label").at(line.clone(), line.clone()))
///         });
///         Some(labels.collect())
///     }
/// }
///
/// let (limits, source) = (Limits::new(), Source::new("a.s", "start:\n  nop\nend:\n"));
/// assert_eq!(Labels.symbols(&Context::new(&DiskLoader, &limits), &source).unwrap().len(), 2);
/// ```
#[expect(unused_variables, reason = "the names are for the reader")]
pub trait Semantics {
    /// The text at an offset, and Markdown about it. On a call it is shown after the expansion.
    fn hover(&self, context: &Context<'_>, source: &Source, offset: usize) -> Option<(Span, String)> {
        None
    }

    /// Where the name at an offset is declared.
    fn definitions(&self, context: &Context<'_>, source: &Source, offset: usize) -> Vec<Span> {
        Vec::new()
    }

    /// Where the name at an offset is used.
    fn references(
        &self,
        context: &Context<'_>,
        source: &Source,
        offset: usize,
        with_declaration: bool,
    ) -> Vec<Span> {
        Vec::new()
    }

    /// The name at an offset, and then all that must change with it. There is no new name while the
    /// editor only asks whether it can be renamed.
    ///
    /// # Errors
    /// It can't be renamed. The reason is shown to the user.
    fn rename(
        &self,
        context: &Context<'_>,
        source: &Source,
        offset: usize,
        new_name: Option<&str>,
    ) -> Result<Vec<Span>, String> {
        Err(NO_RENAMING.to_owned())
    }

    /// What may be typed at an offset.
    fn completions(&self, context: &Context<'_>, source: &Source, offset: usize) -> Option<Vec<Symbol>> {
        None
    }

    /// A file's outline, in order. Each symbol needs its [place](Symbol::at).
    fn symbols(&self, context: &Context<'_>, source: &Source) -> Option<Vec<Symbol>> {
        None
    }

    /// The symbols that match a query, with their places, around the editor's open files and in its folders.
    fn search(
        &self,
        context: &Context<'_>,
        files: &[PathBuf],
        folders: &[PathBuf],
        query: &str,
    ) -> Option<Vec<Symbol>> {
        None
    }

    /// The byte range and the kind of each token to colour, and whether it is a declaration.
    fn highlights(&self, context: &Context<'_>, source: &Source) -> Vec<(Range<usize>, SymbolKind, bool)> {
        Vec::new()
    }

    /// The paths that it has looked for without a [`Context`], found or not. The server watches them too.
    fn watched(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}

/// What a name or a token is, for an editor's icons and colours. [`Semantics`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A module or a namespace.
    Module,
    /// An interface or a trait.
    Interface,
    /// A class.
    Class,
    /// A record type.
    Struct,
    /// A type with variants.
    Enum,
    /// One of those variants.
    Variant,
    /// A member of a type.
    Field,
    /// A function.
    Function,
    /// A macro.
    Macro,
    /// Any other type.
    Type,
    /// A variable or a parameter.
    Variable,
    /// A keyword.
    Keyword,
    /// A comment.
    Comment,
    /// A string literal.
    String,
    /// A number.
    Number,
}

/// An entry of an outline, a search or a list of completions. [`Semantics`] has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Symbol {
    pub(crate) name: String,
    pub(crate) kind: SymbolKind,
    pub(crate) detail: Option<String>,
    pub(crate) place: Option<(Span, Span)>,
    pub(crate) depth: usize,
}

impl Symbol {
    /// A symbol with no place, which is enough for a completion.
    pub fn new(name: impl Into<String>, kind: SymbolKind) -> Self {
        Self { name: name.into(), kind, detail: None, place: None, depth: 0 }
    }

    /// Adds a few words to show beside the name.
    pub fn detail(self, detail: impl Into<String>) -> Self {
        Self { detail: Some(detail.into()), ..self }
    }

    /// Says where its name is, and its whole declaration. A declaration that does not hold the name is ignored.
    pub fn at(self, name: Span, whole: Span) -> Self {
        let whole = if whole.contains(&name) { whole } else { name.clone() };
        Self { place: Some((name, whole)), ..self }
    }

    /// Says how many of the symbols before it in an outline hold it.
    pub fn depth(self, depth: usize) -> Self {
        Self { depth, ..self }
    }
}

/// Whether a name has a query's letters in order, in either case.
#[cfg(feature = "server")]
pub(crate) fn has_letters(name: &str, query: &str) -> bool {
    let mut letters = name.chars().flat_map(char::to_lowercase);
    query.chars().flat_map(char::to_lowercase).all(|wanted| letters.any(|letter| letter == wanted))
}
