//! Two languages, and the tool that is made of them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use spantrail::cli::{Setup, Tool};
use spantrail::diagnostic::{Category, Code, Diagnostic, Draft, Phase, Suggestion, settle};
use spantrail::expand::{Expander, Limit, Tracer};
use spantrail::language::{Checked, Context, Language, Outcome, Semantics, Symbol, SymbolKind};
use spantrail::provenance::{Expanded, FrameKind, Scope};
use spantrail::source::{Loader, Source, Span};

use crate::words::{Words, words};

pub static BANNED: Code = Code::new("NE0001", "BannedWord", Phase::Analyze, Category::Other)
    .with_explanation("Some words are not said.");

/// It has the three methods that are required. A file's first word is left out, and the rest is a branch.
pub struct Bare;

impl Language for Bare {
    fn extensions(&self) -> &[&str] {
        &["bare"]
    }

    fn expand(&self, _: &Context<'_>, source: &Source, tracer: Tracer<'_>) -> Result<Outcome, Diagnostic> {
        let (file, end) = (Scope::new(source), source.text().find(' ').unwrap_or(0));
        let branch = file.enter(FrameKind::Branch, "else", &source.whole(), None);
        let text = file.finish(&branch.quote(&source.span(end..source.text().len())?))?;
        Ok(Outcome::new(text, Vec::new()).skipping(vec![source.span(0..end)?]).replayed(tracer))
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        words(text)
    }
}

impl Semantics for Bare {}

/// It has every method, and the macros of [`Words`].
pub struct Notes {
    banned: String,
}

impl Default for Notes {
    fn default() -> Self {
        Self { banned: "bad".into() }
    }
}

impl Language for Notes {
    fn extensions(&self) -> &[&str] {
        &["notes", "part"]
    }

    fn expand(
        &self,
        context: &Context<'_>,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> Result<Outcome, Diagnostic> {
        Ok(Expander::new()
            .limits(context.limits().clone())
            .trace(&mut Words::default(), source, tracer)
            .into())
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        words(text)
    }

    fn name(&self) -> &str {
        "jottings"
    }

    fn reads(&self, path: &Path) -> bool {
        path.ends_with("NOTES") || path.extension().is_some_and(|end| end == "notes" || end == "part")
    }

    fn is_header(&self, path: &Path) -> bool {
        path.extension().is_some_and(|end| end == "part")
    }

    fn includers(&self, _: &Context<'_>, header: &Path) -> Vec<PathBuf> {
        vec![header.with_extension("notes")]
    }

    fn codes(&self) -> Vec<&'static Code> {
        vec![&BANNED]
    }

    fn analyze(&self, _: &Context<'_>, text: &Expanded) -> Vec<Diagnostic> {
        let banned = words(text.text()).into_iter().filter(|word| text.text()[word.clone()] == self.banned);
        let error = |word| {
            let fix = Suggestion::fix("be kind", 1.0).replace(text, word, "good");
            Draft::new(&BANNED, "a banned word").at(text.resolve(word)).suggest(fix).finish()
        };
        banned.map(|word| error(text.range(word))).collect()
    }

    fn check(&self, context: &Context<'_>, paths: &[PathBuf]) -> Checked {
        let (mut diagnostics, mut files, mut texts) = (Vec::new(), Vec::new(), Vec::new());
        for (index, path) in paths.iter().enumerate() {
            match context.load(path).and_then(|source| self.expand(context, &source, Tracer::default())) {
                Ok(outcome) => {
                    diagnostics.extend_from_slice(outcome.diagnostics());
                    diagnostics.extend(self.analyze(context, outcome.expanded()));
                    files.push(path.display().to_string());
                    texts.push(outcome.expanded().clone());
                }
                Err(error) => diagnostics.push(error),
            }
            context.report_progress(index + 1, paths.len());
        }
        Checked::new(settle(diagnostics, || texts), files)
    }

    fn semantics(&self) -> Option<&dyn Semantics> {
        Some(self)
    }

    fn reload(&self) {}
}

/// Each place of the word at an offset. The first declares it.
fn uses(source: &Source, offset: usize) -> Vec<Span> {
    let all = Vec::from_iter(words(source.text()).into_iter().map(|word| source.span(word).unwrap()));
    let word = all.iter().find(|word| word.range().contains(&offset)).map(Span::text);
    all.iter().filter(|other| Some(other.text()) == word).cloned().collect()
}

fn title(source: &Source) -> Option<Symbol> {
    let word = uses(source, 0).into_iter().next()?;
    Some(Symbol::new(word.text(), SymbolKind::Function).detail("a title").at(word, source.whole()).depth(0))
}

impl Semantics for Notes {
    fn hover(&self, context: &Context<'_>, source: &Source, offset: usize) -> Option<(Span, String)> {
        let word = uses(source, offset).into_iter().find(|word| word.range().contains(&offset))?;
        let is_open = context.is_for_editor() && context.unsaved().contains(source);
        Some((word, format!("open={is_open}")))
    }

    fn definitions(&self, _: &Context<'_>, source: &Source, offset: usize) -> Vec<Span> {
        uses(source, offset).into_iter().take(1).collect()
    }

    fn references(
        &self,
        _: &Context<'_>,
        source: &Source,
        offset: usize,
        with_declaration: bool,
    ) -> Vec<Span> {
        uses(source, offset).into_iter().skip(usize::from(!with_declaration)).collect()
    }

    fn rename(
        &self,
        _: &Context<'_>,
        source: &Source,
        offset: usize,
        new_name: Option<&str>,
    ) -> Result<Vec<Span>, String> {
        if new_name == Some(&self.banned) { Err("not that word".into()) } else { Ok(uses(source, offset)) }
    }

    fn completions(&self, _: &Context<'_>, _: &Source, _: usize) -> Option<Vec<Symbol>> {
        Some(vec![Symbol::new(String::from("twice"), SymbolKind::Keyword)])
    }

    fn symbols(&self, _: &Context<'_>, source: &Source) -> Option<Vec<Symbol>> {
        Some(vec![title(source)?])
    }

    fn search(
        &self,
        context: &Context<'_>,
        files: &[PathBuf],
        _: &[PathBuf],
        _: &str,
    ) -> Option<Vec<Symbol>> {
        files.iter().map(|file| title(&context.load(file).ok()?)).collect()
    }

    fn highlights(&self, _: &Context<'_>, source: &Source) -> Vec<(Range<usize>, SymbolKind, bool)> {
        uses(source, 0).iter().take(1).map(|word| (word.range(), SymbolKind::Function, true)).collect()
    }

    fn watched(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}

#[derive(clap::Args)]
struct Options {
    /// Ban the word in this file
    #[arg(long)]
    notes_ban: Option<PathBuf>,
    /// Fail, and say what the rest of the command line is
    #[arg(long)]
    notes_setup: bool,
}

fn configure(options: Options, setup: &Setup) -> Result<Notes, String> {
    if options.notes_setup {
        let (depth, words) = (setup.limits().get(Limit::Depth), setup.tool().len());
        return Err(format!("depth={depth},words={words},editor={}", setup.is_for_editor()));
    }
    let Some(path) = options.notes_ban else { return Ok(Notes::default()) };
    let file = setup.loader().load(&path, 100).map_err(|error| error.to_string())?;
    Ok(Notes { banned: file.text().into() })
}

pub fn main() -> ExitCode {
    Tool::new("my-notes", "7.8.9").language_with(Notes::default(), configure).language(Bare).main()
}
