//! What the whole preprocessor shares: the settings, the text and place of each token, and the diagnostics.

mod command_line;
mod complaints;
mod dialect;
mod layout;
mod options;
mod reporter;

use std::borrow::Cow;

use rustc_hash::FxHashSet;

pub(super) use self::command_line::{COMMAND_LINE, include_line, unescape_path};
pub(super) use self::complaints::{
    check_odd_token, extra_tokens, macro_name, malformed, naga_oil, named_operator, unsupported,
};
pub use self::dialect::Dialect;
pub(super) use self::dialect::EXTENSIONS;
#[cfg(feature = "cli")]
pub(crate) use self::layout::Layout;
pub(super) use self::options::Listings;
pub use self::options::Preprocessor;
pub(super) use self::reporter::Halt;
use self::reporter::Reporter;
use crate::c::lex::{Kind, Lexeme, Spelling, Symbol, Symbols, Syntax, Token};
use crate::diagnostic::{Draft, Suggestion, settle};
use crate::expand::Stop;
use crate::language::{Mention, Outcome};
use crate::provenance::{ExpansionId, Extent, Location, MapError, Ordinals, PriorPass, Recorder};
use crate::source::{Source, Span};

/// Ordinary code has at least one macro call in this many bytes. It sizes the table of ids.
const BYTES_PER_CALL: usize = 512;

pub(super) struct Env<'a> {
    pub(super) options: &'a Preprocessor,
    pub(super) syntax: Syntax,
    pub(super) symbols: Symbols,
    pub(super) recorder: Recorder,
    pub(super) reporter: Reporter,
    main: &'a Source,
    /// The pass that made the main file, if one did.
    prior: PriorPass,
    ordinals: Ordinals,
    /// The names of all macros, kept only in C++, where the lexer must tell them from a literal's suffix.
    macro_names: FxHashSet<Symbol>,
    /// Kept only under `keep_calls`.
    pub(super) mentions: Vec<Mention>,
}

impl<'a> Env<'a> {
    pub(super) fn new(options: &'a Preprocessor, main: &'a Source, prior: PriorPass) -> Self {
        let (mut recorder, mut reporter) = (Recorder::new(main), Reporter::new(options.own_limits()));
        if options.keeps_calls {
            recorder.keep_calls();
        }
        // With a compiler's headers even a short file makes a large map. An allocator maps blocks of this size by
        // themselves, so they cost nothing until they are written to, and grow without a copy. Each is larger than
        // the heap that the tool sets aside, or it would use that up.
        if options.compiler.is_some() {
            recorder.reserve(5 << 20, 1 << 19, 1 << 17);
        }
        reporter.allow_for(main.text().len());
        let mut ordinals = Ordinals::default();
        ordinals.reserve(main.text().len() / BYTES_PER_CALL);
        Self {
            options,
            syntax: options.syntax(main.name()),
            symbols: Symbols::new(),
            recorder,
            reporter,
            main,
            prior,
            ordinals,
            macro_names: FxHashSet::default(),
            mentions: Vec::new(),
        }
    }

    pub(super) fn finish(self) -> Outcome {
        drop((self.symbols, self.ordinals));
        let mut diagnostics = self.reporter.finish();
        let text = self.recorder.finish().and_then(|text| self.prior.finish(&text));
        let text = text.map_err(|error| diagnostics.push(error.into())).unwrap_or_default();
        // The only fixes that go through a map go through the prior pass's.
        let diagnostics = settle(diagnostics, || vec![self.prior.behind(self.main).unwrap_or(&text).clone()]);
        Outcome::new(text, diagnostics).mentioning(self.mentions)
    }

    pub(super) fn main(&self) -> &'a Source {
        self.main
    }

    pub(super) fn is_command_line(&self, source: &Source) -> bool {
        source.name() == COMMAND_LINE && source != self.main
    }

    #[inline]
    pub(super) fn text(&self, token: Token) -> &str {
        self.symbols.text(token.symbol)
    }

    /// A token's text with its universal character names as they were typed, which `#` keeps.
    pub(super) fn as_typed(&self, token: Token) -> Cow<'_, str> {
        let is_split_name = token.spelling == Spelling::Split && token.kind == Kind::Identifier;
        let Some(start) = is_split_name.then(|| self.recorder.spelling(token.origin, 0)).flatten() else {
            return self.text(token).into();
        };
        let (text, at) = (start.source().text(), start.range().start);
        self.syntax.characters(&text[..self.typed_end(token, &start)], at).map(|(c, _)| c).collect()
    }

    /// The lexeme at `at`. As in gcc, the macro in `"%"PRId64` is not the literal's suffix.
    #[inline(always)]
    pub(super) fn lex(&self, text: &str, at: usize) -> Lexeme {
        let lexeme = self.syntax.lex(text, at);
        let may_have_suffix =
            matches!(lexeme.kind, Kind::String | Kind::Character) && self.syntax.has_literal_suffixes;
        if may_have_suffix && self.ends_in_macro(&text[at..lexeme.end]) {
            return Syntax { has_literal_suffixes: false, ..self.syntax }.lex_any(text, at);
        }
        lexeme
    }

    fn ends_in_macro(&self, literal: &str) -> bool {
        let after_quote = literal.rfind(['"', '\'']).map_or(0, |quote| quote + 1);
        let suffix: String = self.syntax.characters(literal, after_quote).map(|(c, _)| c).collect();
        // A user-defined suffix starts with one underscore, and is never taken for a macro.
        (!suffix.starts_with('_') || suffix.starts_with("__"))
            && self.symbols.find(&suffix).is_some_and(|name| self.macro_names.contains(&name))
    }

    /// Tells [`lex`](Self::lex) whether a name is now a macro.
    pub(super) fn note_macro(&mut self, name: Symbol, is_macro: bool) {
        if self.syntax.has_literal_suffixes {
            _ = if is_macro { self.macro_names.insert(name) } else { self.macro_names.remove(&name) };
        }
    }

    /// Tokens as text, with one space wherever they have any.
    pub(super) fn joined(&self, tokens: &[Token]) -> String {
        let spaced = tokens.iter().enumerate().flat_map(|(index, &token)| {
            [if index > 0 && token.has_space() { " " } else { "" }, self.text(token)]
        });
        spaced.collect()
    }

    #[inline]
    pub(super) fn extent(&self, token: Token) -> Extent {
        let typed_len = (token.spelling == Spelling::Split).then(|| self.split_len(token)).flatten();
        token.origin.extent(typed_len.unwrap_or_else(|| self.symbols.text_len(token.symbol)))
    }

    #[cold]
    fn split_len(&self, token: Token) -> Option<usize> {
        let start = self.recorder.spelling(token.origin, 0)?;
        Some(self.typed_end(token, &start) - start.range().start)
    }

    /// Where a token that was typed at `start` ends in its source. A literal that has no suffix is lexed without
    /// one, since the word after it was a macro.
    pub(super) fn typed_end(&self, token: Token, start: &Span) -> usize {
        let has_literal_suffixes =
            self.syntax.has_literal_suffixes && !self.text(token).ends_with(['"', '\'']);
        Syntax { has_literal_suffixes, ..self.syntax }.lex(start.source().text(), start.range().start).end
    }

    pub(super) fn locate(&mut self, token: Token) -> Result<Location, MapError> {
        self.resolve(self.extent(token))
    }

    /// Traces an extent to what was typed. The recorder alone may stop at a prior pass's output.
    pub(super) fn resolve(&mut self, extent: Extent) -> Result<Location, MapError> {
        self.prior.resolve(&mut self.recorder, extent)
    }

    /// Where the characters of tokens were typed.
    pub(super) fn spellings(&self, tokens: &[Token]) -> Vec<Span> {
        let spans =
            tokens.iter().filter_map(|&token| self.recorder.spelling(token.origin, self.text(token).len()));
        spans.flat_map(|span| self.prior.spellings(span)).filter_map(|(_, typed)| typed).collect()
    }

    /// The file that a person wrote: `source` itself, or the prior pass's main file if that pass made `source`.
    pub(super) fn typed<'s>(&'s self, source: &'s Source) -> &'s Source {
        self.prior.behind(source).map_or(source, |text| &text.sources()[0])
    }

    /// Gives a fix its edit. `span` is of the text that is being read, as the recorder gives it.
    pub(super) fn with_edit(&self, fix: Suggestion, span: Span, replacement: &str) -> Suggestion {
        match self.prior.behind(span.source()) {
            Some(text) => fix.replace(text, text.range(span.range()), replacement),
            None => fix.replace_span(span, replacement),
        }
    }

    pub(super) fn report(&mut self, draft: Draft, token: Token) {
        self.report_at(draft, self.extent(token));
    }

    pub(super) fn report_at(&mut self, draft: Draft, extent: Extent) {
        let diagnostic = draft.at(self.resolve(extent)).finish();
        self.reporter.add(diagnostic);
    }

    /// Reports a limit at the outermost macro call, or at `extent` if there is none.
    pub(super) fn halt(&mut self, stop: Stop, doing: &str, extent: Extent) -> Halt {
        let (extent, doing) = match self.reporter.culprit {
            Some(name) => (self.extent(name), format!("expanding `{}`", self.text(name))),
            None => (extent, doing.to_owned()),
        };
        self.report_at(stop.draft(&self.reporter.limits, &doing), extent);
        Halt
    }

    /// Numbers a call or an include among those of equal content.
    pub(super) fn distinct_id(&mut self, content: ExpansionId) -> ExpansionId {
        self.ordinals.next_id(content)
    }
}
