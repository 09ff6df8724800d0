//! Everything that one run of the preprocessor knows. Each other file adds one job's methods.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Preprocessor;
use super::conditional::Conditional;
use super::definition::Macro;
use super::expansion::{Context, Invocation};
use super::include::{File, Includes};
use super::lexer::{Kind, Syntax};
use super::output::Writer;
use super::reader::Reader;
use super::skipped::Skipped;
use super::token::{Spelling, Symbol, Symbols, Token};
use crate::diagnostic::{Diagnostic, Draft, Severity, Suggestion, settle};
use crate::expand::{Budget, Limit, Limits, Stop, Tracer};
use crate::language::Outcome;
use crate::provenance::{Earlier, ExpansionId, Extent, Location, MapError, Recorder};
use crate::source::{Access, Loader, Source, Span};

/// The budget's price for a diagnostic, and for each of its frames.
const DIAGNOSTIC_COST: usize = 2000;
const FRAME_COST: usize = 200;

/// What a name means as a macro.
#[derive(Clone, Default)]
pub(super) struct Meaning {
    pub(super) callee: Option<Rc<Macro>>,
    /// Whether its replacement is being rescanned.
    pub(super) is_disabled: bool,
}

/// A limit ended the run. It is reported by then.
pub(super) struct Halt;

pub(super) struct State<'a> {
    pub(super) options: &'a Preprocessor,
    pub(super) loader: &'a dyn Loader,
    pub(super) main: &'a Source,
    /// The pass that made the main file, if nobody typed it.
    pub(super) earlier: Option<&'a Earlier<'a>>,
    pub(super) tracer: Tracer<'a>,
    pub(super) syntax: Syntax,
    pub(super) limits: Limits,
    pub(super) budget: Budget,
    pub(super) recorder: Recorder,
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) symbols: Symbols,
    /// By symbol.
    meanings: Vec<Meaning>,
    pub(super) pushed_macros: FxHashMap<Symbol, Vec<Option<Rc<Macro>>>>,
    pub(super) pastes: FxHashMap<(Symbol, Symbol), Option<(Symbol, Kind)>>,
    pub(super) counter: u64,
    pub(super) time: Option<u64>,

    pub(super) includes: Includes,
    pub(super) reader: Reader,
    /// The files that include the current one.
    pub(super) outer_readers: Vec<Reader>,
    pub(super) conditionals: Vec<Conditional>,
    pub(super) skipped: Skipped,

    pub(super) contexts: Vec<Context>,
    pub(super) invocations: Vec<Invocation>,
    pub(super) spare_buffers: Vec<Vec<Token>>,
    pub(super) spare_invocations: Vec<super::expansion::Arguments>,
    /// The tokens that contexts and invocations hold.
    pub(super) held_tokens: usize,
    /// White space that stood before something that came to nothing, and goes to the next token.
    pub(super) has_pending_space: bool,
    pub(super) is_in_directive: bool,
    /// The call in the file that is being expanded: its name, its id, and the expansions since.
    pub(super) outermost: Option<(Token, ExpansionId, u64)>,
    /// How many calls and includes of each content there have been.
    pub(super) seen: FxHashMap<ExpansionId, u64>,
    pub(super) writer: Writer,
}

impl<'a> State<'a> {
    pub(super) fn new(
        options: &'a Preprocessor,
        loader: &'a dyn Loader,
        main: &'a Source,
        earlier: Option<&'a Earlier<'a>>,
        tracer: Tracer<'a>,
    ) -> Self {
        let (limits, mut recorder) = (options.own_limits(), Recorder::new(main));
        if options.keeps_calls {
            recorder.keep_calls();
        }
        let mut budget = Budget::new(&limits, Limit::Work);
        budget.allow_for(main.text().len());
        let reader =
            Reader::new(Rc::new(File::new(main.clone())), recorder.source(main), ExpansionId::of_file(main));
        Self {
            options,
            loader,
            main,
            earlier,
            tracer,
            syntax: options.syntax(),
            limits,
            budget,
            recorder,
            diagnostics: Vec::new(),
            symbols: Symbols::new(),
            meanings: Vec::new(),
            pushed_macros: FxHashMap::default(),
            pastes: FxHashMap::default(),
            counter: 0,
            time: options.time,
            includes: Includes::new(options, loader),
            reader,
            outer_readers: Vec::new(),
            conditionals: Vec::new(),
            skipped: Skipped::default(),
            contexts: Vec::new(),
            invocations: Vec::new(),
            spare_buffers: Vec::new(),
            spare_invocations: Vec::new(),
            held_tokens: 0,
            has_pending_space: false,
            is_in_directive: false,
            outermost: None,
            seen: FxHashMap::default(),
            writer: Writer::default(),
        }
    }

    pub(super) fn run(mut self) -> Outcome {
        self.define_builtins();
        let main = self.reader.clone();
        let preamble = self.options.preamble().into_iter().filter(|source| !source.text().is_empty());
        let readers: Vec<Reader> = preamble
            .map(|source| {
                Reader::new(
                    Rc::new(File::new(source.clone())),
                    self.recorder.source(&source),
                    ExpansionId::of_file(&source),
                )
            })
            .collect();
        for reader in readers.into_iter().chain([main]) {
            self.reader = reader;
            if self.scan().is_err() {
                self.note_skipped();
                while let Some(outer) = self.outer_readers.pop() {
                    self.reader = outer;
                    self.note_skipped();
                }
                break;
            }
        }
        let text = self.recorder.finish().and_then(|text| match self.earlier {
            Some(earlier) => text.rebase(|source| (source == self.main).then(|| earlier.text.clone())),
            None => Ok(text),
        });
        let text = text.map_err(|error| self.diagnostics.push(error.into())).unwrap_or_default();
        // The only fixes that go through a map go through the earlier pass's.
        let diagnostics =
            settle(self.diagnostics, || vec![self.earlier.map_or(&text, |earlier| earlier.text).clone()]);
        Outcome::new(text, diagnostics).skipping(self.skipped.spans())
    }

    #[inline]
    pub(super) fn meaning(&self, name: Symbol) -> Option<&Meaning> {
        self.meanings.get(name.0 as usize)
    }

    #[inline]
    pub(super) fn meaning_mut(&mut self, name: Symbol) -> &mut Meaning {
        if self.meanings.len() <= name.0 as usize {
            self.meanings.resize(name.0 as usize + 1, Meaning::default());
        }
        &mut self.meanings[name.0 as usize]
    }

    #[inline]
    pub(super) fn callee(&self, name: Symbol) -> Option<&Rc<Macro>> {
        self.meaning(name)?.callee.as_ref()
    }

    #[inline]
    pub(super) fn text(&self, token: Token) -> &str {
        self.symbols.text(token.symbol)
    }

    /// Tokens as text, with one space wherever they have any.
    pub(super) fn joined(&self, tokens: &[Token]) -> String {
        let spaced = tokens.iter().enumerate().flat_map(|(index, &token)| {
            [if index > 0 && token.is_spaced { " " } else { "" }, self.text(token)]
        });
        spaced.collect()
    }

    #[inline]
    pub(super) fn extent(&self, token: Token) -> Extent {
        let len = self.text(token).len();
        match (token.spelling == Spelling::Split).then(|| self.recorder.spelling(token.origin, 0)).flatten() {
            Some(start) => token.origin.extent(
                self.syntax.lex(start.source().text(), start.range().start).end - start.range().start,
            ),
            None => token.origin.extent(len),
        }
    }

    pub(super) fn locate(&mut self, token: Token) -> Result<Location, MapError> {
        self.resolve(self.extent(token))
    }

    /// Traces an extent to what was typed. The recorder alone may stop at an earlier pass's output.
    pub(super) fn resolve(&mut self, extent: Extent) -> Result<Location, MapError> {
        let location = self.recorder.resolve(extent)?;
        match self.earlier {
            Some(earlier) => earlier.trace(&location),
            None => Ok(location),
        }
    }

    /// Gives a fix its edit. `span` is of the text that is being read, as the recorder gives it.
    pub(super) fn with_edit(&self, fix: Suggestion, span: Span, replacement: &str) -> Suggestion {
        match self.earlier.filter(|_| span.source() == self.main) {
            Some(earlier) => fix.replace(earlier.text, earlier.text.range(span.range()), replacement),
            None => fix.replace_span(span, replacement),
        }
    }

    pub(super) fn report(&mut self, draft: Draft, token: Token) {
        self.report_at(draft, self.extent(token));
    }

    /// Warnings in system headers are dropped, apart from their own `#warning`s.
    pub(super) fn report_at(&mut self, draft: Draft, extent: Extent) {
        let diagnostic = draft.at(self.resolve(extent)).finish();
        // An empty budget is noticed at the next step.
        let _ = self.budget.spend(DIAGNOSTIC_COST + FRAME_COST * diagnostic.frames().len());
        let is_system = self.reader.is_system || self.reader.file.source.access() == Access::System;
        if diagnostic.severity() == Severity::Error
            || !is_system
            || diagnostic.entry() == &super::codes::WARNING_DIRECTIVE
        {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Reports a limit at the user's call, or else at `extent`.
    pub(super) fn halt(&mut self, stop: Stop, doing: &str, extent: Extent) -> Halt {
        let extent = self.outermost.map_or(extent, |(name, ..)| self.extent(name));
        let doing = self
            .outermost
            .map_or_else(|| doing.to_owned(), |(name, ..)| format!("expanding `{}`", self.text(name)));
        self.report_at(stop.draft(&self.limits, &doing), extent);
        Halt
    }

    /// Numbers a call or an include among those of equal content.
    pub(super) fn distinct_id(&mut self, content: ExpansionId) -> ExpansionId {
        let seen = self.seen.entry(content).or_default();
        *seen += 1;
        content.with_ordinal(*seen)
    }
}
