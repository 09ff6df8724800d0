//! The one trait that gives a language the whole tool, and an editor.
//!
//! Implement [`Language`], and hand it to [`Tool`](crate::cli::Tool), which needs the feature `tool`.
//! [The tutorial](crate::manual::tutorial) goes from an empty project to an editor.

mod context;
pub(crate) mod debug;
#[cfg(feature = "server")]
pub(crate) mod editor;
#[cfg(feature = "server")]
pub(crate) mod markdown;
mod outcome;
mod replay;
mod semantics;

use std::ops::Range;
use std::path::{Path, PathBuf};

pub use context::Context;
#[cfg(feature = "server")]
pub(crate) use context::{Expansions, STACK_BYTES};
#[cfg(any(feature = "c", feature = "server"))]
pub(crate) use outcome::Mention;
pub use outcome::{Checked, Outcome};
#[cfg(feature = "server")]
pub(crate) use semantics::{NO_RENAMING, has_letters};
pub use semantics::{Semantics, Symbol, SymbolKind};

use crate::diagnostic::{Code, Diagnostic, settle};
use crate::expand::Tracer;
use crate::provenance::Expanded;
use crate::source::Source;

/// A language, as the tool and the language server see it: which files, how to expand one, and its
/// tokens. The rest is optional.
///
/// Your own errors come from [`analyze`](Self::analyze). [`Tool`](crate::cli::Tool) makes the program that
/// an editor starts, and [the tutorial](crate::manual::tutorial) shows both.
///
/// ```
/// use std::ops::Range;
///
/// use spantrail::diagnostic::Diagnostic;
/// use spantrail::expand::{Limits, Tracer};
/// use spantrail::language::{Context, Language, Outcome};
/// use spantrail::provenance::{Expanded, Round};
/// use spantrail::source::{MemoryLoader, Source};
///
/// /// Plain text, in which a first line such as `WHO=the landlord` defines a word.
/// struct Notes;
///
/// impl Language for Notes {
///     fn extensions(&self) -> &[&str] {
///         &["notes"]
///     }
///
///     fn expand(&self, _: &Context<'_>, source: &Source, tracer: Tracer<'_>) -> Result<Outcome, Diagnostic> {
///         let text = Expanded::new(source)?;
///         let (mut round, line) = (Round::new(&text), source.text().lines().next().unwrap_or_default());
///         if let Some((name, _)) = line.split_once('=').filter(|(name, _)| !name.is_empty()) {
///             // A definition is taken out, and its uses lead back to it.
///             round.replace(0..line.len(), name).defined_at(0..name.len());
///             for (at, _) in source.text().match_indices(name).filter(|&(at, _)| at > line.len()) {
///                 round.replace(at..at + name.len(), name).defined_at(0..name.len()).body(name.len() + 1..line.len());
///             }
///         }
///         Ok(Outcome::new(text.then(&round.finish()?)?, Vec::new()).replayed(tracer))
///     }
///
///     fn tokens(&self, text: &str) -> Vec<Range<usize>> {
///         let start = |word: &str| word.as_ptr().addr() - text.as_ptr().addr();
///         text.split_whitespace().map(|word| start(word)..start(word) + word.len()).collect()
///     }
/// }
///
/// let (loader, limits) = (MemoryLoader::new([("a.notes", "WHO=the landlord\nAsk WHO.")]), Limits::new());
/// let context = Context::new(&loader, &limits);
/// let outcome = Notes.expand(&context, &context.load("a.notes".as_ref())?, Tracer::default())?;
/// assert_eq!(outcome.expanded().text(), "\nAsk the landlord.");
/// assert_eq!(Notes.check(&context, &["a.notes".into()]).files(), ["a.notes"]);
/// # Ok::<(), Diagnostic>(())
/// ```
pub trait Language: Send + Sync {
    /// The extensions of its files, without the dot. There must be one.
    fn extensions(&self) -> &[&str];

    /// Expands a file, and tells the tracer of each step. Other files are read through `context`.
    ///
    /// # Errors
    /// The expansion can't even begin. An error in the text belongs in the outcome.
    fn expand(
        &self,
        context: &Context<'_>,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> Result<Outcome, Diagnostic>;

    /// The byte range of each token of a text, written or expanded, in order and without comments.
    fn tokens(&self, text: &str) -> Vec<Range<usize>>;

    /// Its name, for `--lang` and for an editor's highlighting. By default it is its first extension.
    fn name(&self) -> &str {
        self.extensions().first().copied().unwrap_or_default()
    }

    /// Whether a file is in this language. By default its extension decides, in either case.
    fn reads(&self, path: &Path) -> bool {
        let is_own = |extension: &std::ffi::OsStr| {
            self.extensions().iter().any(|own| extension.eq_ignore_ascii_case(own))
        };
        path.extension().is_some_and(is_own)
    }

    /// Whether a file makes sense only where it is included. The search of a folder skips it, and an
    /// editor reads it as its includer does.
    fn is_header(&self, path: &Path) -> bool {
        let _ = path;
        false
    }

    /// Whether an editor looks for a file's includer. This is no part of the API.
    #[doc(hidden)]
    fn __may_be_included(&self, _: &Context<'_>, path: &Path) -> bool {
        self.is_header(path)
    }

    /// Patterns for the names of the files that an editor tells of. This is no part of the API.
    #[doc(hidden)]
    fn __watched_names(&self) -> Vec<String> {
        self.extensions().iter().map(|extension| format!("*.{extension}")).collect()
    }

    /// Files that may include a header, the likeliest first. An editor tries its open files before these.
    fn includers(&self, context: &Context<'_>, header: &Path) -> Vec<PathBuf> {
        let _ = (context, header);
        Vec::new()
    }

    /// Lays out a call's expansion for reading, in the debugger and in a hover. Only white space may change; any other
    /// result is not used.
    ///
    /// By default, a text is broken at its statements and braces, and where a line would have over 100 columns. A
    /// language in which white space matters can return it as it is.
    fn layout(&self, text: &str) -> String {
        debug::layout(text, &self.tokens(text))
    }

    /// The codes of its diagnostics, for `explain`.
    fn codes(&self) -> Vec<&'static Code> {
        Vec::new()
    }

    /// Finds the errors, with their fixes, in an expanded text. After an error in the expansion it is not
    /// called for that file, since what it found would mostly follow from that error.
    fn analyze(&self, context: &Context<'_>, text: &Expanded) -> Vec<Diagnostic> {
        let _ = (context, text);
        Vec::new()
    }

    /// Checks some files. By default each is expanded and analysed by itself; a language whose files
    /// must be checked together does that here.
    fn check(&self, context: &Context<'_>, paths: &[PathBuf]) -> Checked {
        let one = |path: &PathBuf| {
            let expand = || self.expand(context, &context.load(path)?, Tracer::default());
            let outcome = context.expansion(path).unwrap_or_else(expand);
            outcome.map_or_else(
                |error| Checked::new(vec![error], Vec::new()),
                |outcome| checked(self, context, outcome),
            )
        };
        Checked::join(context.each(paths, one))
    }

    /// What it knows of names, for an editor. Without it an editor still knows the macros.
    fn semantics(&self) -> Option<&dyn Semantics> {
        None
    }

    /// Says that files may have changed on the disk, for a language that remembers what it has read.
    fn reload(&self) {}
}

/// The analysis of one file that has been expanded.
pub(crate) fn checked(
    language: &(impl Language + ?Sized),
    context: &Context<'_>,
    outcome: Outcome,
) -> Checked {
    let (text, mut diagnostics) = (outcome.expanded(), outcome.diagnostics().to_vec());
    if !outcome.has_errors() {
        diagnostics.extend(language.analyze(context, text));
    }
    Checked::new(settle(diagnostics, || vec![text.clone()]), outcome.files())
}
