//! A trace as one web page. `script.js` says what its data is.

mod data;
mod files;

use std::ops::Range;

use crate::diagnostic::Diagnostic;
use crate::expand::{Event, Observer, Resume, Tracer};
use crate::language::debug::CallTree;
use crate::language::{Context, Language, Outcome};
use crate::provenance::Expanded;
use crate::source::{Access, Source, words};

/// Listens to an expansion, and then writes a self-contained page: the main file, in which each call opens in place.
/// The page makes no network request, and treats all source text as text.
///
/// ```
/// # #[cfg(feature = "c")] {
/// use spantrail::{c::Preprocessor, expand::Tracer, render::TracePage, source::{MemoryLoader, Source}};
///
/// let (mut page, source) = (TracePage::new(), Source::new("a.c", "#define N </script>\nN"));
/// let (text, diagnostics) = Preprocessor::new().trace(&MemoryLoader::default(), &source, Tracer::new(&mut page));
/// assert_eq!(page.render(&text, &diagnostics).matches("</script>").count(), 2, "only the page's own");
/// # }
/// ```
#[derive(Default)]
pub struct TracePage {
    tree: CallTree,
}

impl std::fmt::Debug for TracePage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("TracePage").field("steps", &self.tree.steps.len()).finish_non_exhaustive()
    }
}

impl Observer for TracePage {
    fn event(&mut self, event: &Event) -> Resume {
        self.tree.listen(event, |call| call.call().source().access() != Access::System)
    }
}

/// Stands for the language of a text that comes without one.
struct Unknown;

impl Language for Unknown {
    fn extensions(&self) -> &[&str] {
        &["txt"]
    }

    fn expand(&self, _: &Context<'_>, source: &Source, _: Tracer<'_>) -> Result<Outcome, Diagnostic> {
        Ok(Outcome::new(Expanded::new(source)?, Vec::new()))
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        words(text)
    }

    /// Without its tokens, a line could be broken in the middle of a string.
    fn layout(&self, text: &str) -> String {
        text.to_owned()
    }
}

impl TracePage {
    /// Makes a page with no steps yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The page's HTML.
    pub fn render(&self, text: &Expanded, diagnostics: &[Diagnostic]) -> String {
        self.render_as(&Unknown, text, diagnostics)
    }

    /// The same, with a language's own tokens and layout.
    pub(crate) fn render_as(
        &self,
        language: &dyn Language,
        text: &Expanded,
        diagnostics: &[Diagnostic],
    ) -> String {
        let data = data::Builder::new(&self.tree, language, text).finish(diagnostics);
        // With no `<` in it, no text can end the script element or open a comment.
        let parts = [
            ("/*STYLE*/", include_str!("style.css")),
            ("/*SCRIPT*/", include_str!("script.js")),
            ("/*DATA*/", &data.to_string().replace('<', "\\u003c")),
        ];
        let page = include_str!("page.html").to_owned();
        parts.into_iter().fold(page, |page, (hole, part)| page.replacen(hole, part, 1))
    }
}
