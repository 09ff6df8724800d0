//! What a host uses to write the replacement for a call of its own macros.

use std::ops::Range;

use super::driver::{CustomCall, Engine};
use super::rendering::{HostText, Quote, SEGMENT_COST};
use super::{EventKind, Host, Mark, Snippet, Tokens};
use crate::diagnostic::Diagnostic;
use crate::provenance::{ExpansionId, FrameKind, Location, MapError};
use crate::source::Span;

/// A call of a macro that the host defines, and its replacement while the host writes it.
///
/// The replacement is exactly what is written, in that order, and is then searched for calls in
/// turn. A method fails once a limit is reached: pass its error on with `?`.
///
/// This language has `let NAME TOKEN` to define a macro, and `twice TOKEN` built in:
///
/// ```
/// use std::collections::HashMap;
///
/// use spantrail::diagnostic::Diagnostic;
/// use spantrail::expand::{Expander, Host, Invocation, Site, Snippet, Token, TokenKind, Tokens};
/// use spantrail::provenance::FrameKind;
/// use spantrail::source::Source;
///
/// /// Each macro's name as it was defined, and its body.
/// struct Words(HashMap<String, (Snippet, Snippet)>);
///
/// impl Host for Words {
///     fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
///         let mut start = 0;
///         for word in text.split(' ') {
///             tokens.extend((word != "").then(|| Token::new(TokenKind::Word, start..start + word.len())));
///             start += word.len() + 1;
///         }
///     }
///
///     fn find(&mut self, tokens: Tokens<'_>, _context: u32, sites: &mut Vec<Site>) {
///         sites.extend((0..tokens.len()).find_map(|at| {
///             let len = match tokens.text(at) {
///                 "let" => 3,
///                 "twice" => 2,
///                 word => self.0.get(word).map(|_| 1)?,
///             };
///             let call = at..tokens.len().min(at + len);
///             Some(Site::custom(FrameKind::Macro, call, at..at + 1).then_find_again())
///         }));
///     }
///
///     fn expand_call(&mut self, call: &mut Invocation<'_>) -> Result<(), Diagnostic> {
///         match call.tokens().text(0) {
///             "let" => {
///                 let name = call.quote(1..2);
///                 call.declare(&name);
///                 self.0.insert(name.to_string(), (name, call.quote(2..3)));
///                 Ok(())
///             }
///             "twice" => {
///                 let argument = call.quote(1..2);
///                 call.bind("x", &argument);
///                 let value = call.expand(self, &argument, 0)?;
///                 call.substitute(&value)?;
///                 call.synthesize(" + ")?;
///                 call.paste(&value.to_uppercase(), &[&value])
///             }
///             name => {
///                 call.defined_at(&self.0[name].0);
///                 call.body(&self.0[name].1)
///             }
///         }
///     }
/// }
///
/// let source = Source::new("a.txt", "let a one twice a let a two a");
/// let output = Expander::new().expand(&mut Words(HashMap::new()), &source);
/// let text = output.expanded();
/// assert_eq!(text.text(), " one + ONE  two");
///
/// let one = text.resolve(text.range(1..4))?;
/// assert_eq!((one.span().range(), one.spelling().unwrap().range()), (16..17, 6..9));
/// assert_eq!(one.frames().iter().map(|frame| frame.name()).collect::<Vec<_>>(), ["a", "twice"]);
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
pub struct Invocation<'a> {
    pub(super) engine: &'a mut dyn Engine,
    pub(super) call: &'a mut CustomCall,
    pub(super) tokens: Tokens<'a>,
}

impl<'a> Invocation<'a> {
    /// The tokens of the call, from 0.
    pub fn tokens(&self) -> Tokens<'a> {
        self.tokens
    }

    /// The [context](super::Site::in_context) of the call's site.
    pub fn context(&self) -> u32 {
        self.call.context
    }

    /// The expansion's id, which tells it from all others: for a label of its own, say.
    pub fn id(&self) -> ExpansionId {
        self.call.id
    }

    /// Some of the call's tokens, with what stands between them. The range is clamped. In the
    /// snippet of them all, offsets are those of [`Tokens::bytes`].
    pub fn quote(&self, tokens: Range<usize>) -> Snippet {
        self.call.whole.slice_unchecked(self.tokens.bytes(tokens))
    }

    /// Where a snippet was typed, for a diagnostic.
    ///
    /// # Errors
    /// The expansion could not be recorded.
    pub fn locate(&mut self, snippet: &Snippet) -> Result<Location, MapError> {
        self.engine.locate_snippet(self.call, snippet)
    }

    /// Reports a diagnostic, and lets the call go on.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.call.diagnostics.push(diagnostic);
    }

    /// Says that this is no call, but the definition of the macro `name`. It is no step of a trace.
    pub fn declare(&mut self, name: &Snippet) {
        self.call.declared = Some(name.clone());
    }

    /// Says where the name of the macro that is called was defined. Say it before anything is
    /// [expanded](Self::expand), so that a trace has it.
    pub fn defined_at(&mut self, name: &Snippet) {
        (self.call.definition, self.call.scope) = (name.spelling(), name.scope());
    }

    /// Sets the context in which the replacement is searched for calls. By default it is the site's.
    pub fn find_in(&mut self, context: u32) {
        self.call.inner_context = context;
    }

    /// Says which parameter takes an argument, for a trace.
    pub fn bind(&mut self, parameter: &str, argument: &Snippet) {
        if let Some(trace) = &mut self.call.trace {
            trace.bound.push((parameter.to_owned(), argument.clone()));
        }
    }

    /// Expands the calls in a snippet now, and gives the result. They are found in `context`.
    ///
    /// # Errors
    /// A limit is reached.
    pub fn expand(
        &mut self,
        host: &mut dyn Host,
        snippet: &Snippet,
        context: u32,
    ) -> Result<Snippet, Diagnostic> {
        self.charge(snippet.len())?;
        let expanded = self.engine.expand_snippet(host, self.call, snippet, context);
        self.charge(0)?;
        if let Some(trace) = &mut self.call.trace {
            trace.expanded.push((snippet.clone(), expanded.clone()));
        }
        Ok(expanded)
    }

    /// Writes text of the macro's body. It is shown at the call, and has this expansion's [`Mark`].
    ///
    /// # Errors
    /// A limit is reached.
    pub fn body(&mut self, template: &Snippet) -> Result<(), Diagnostic> {
        self.charge(template.len())?;
        for (text, spelling, previous) in template.pieces() {
            let quote = self.body_quote(spelling, template.scope(), previous);
            self.call.out.push(text, quote);
        }
        Ok(())
    }

    /// Writes an argument, the inside of a loop, or a value from elsewhere. It is shown where it was typed.
    ///
    /// # Errors
    /// A limit is reached.
    pub fn substitute(&mut self, argument: &Snippet) -> Result<(), Diagnostic> {
        self.charge(argument.len())?;
        self.note_use(EventKind::Substitute, argument);
        let (layer, bytes) = self.engine.find_or_copy(self.call, argument);
        self.call.out.push(argument, Quote::Argument(layer, bytes));
        Ok(())
    }

    /// Writes text that nobody typed. It is shown at the call, and has this expansion's [`Mark`].
    ///
    /// # Errors
    /// A limit is reached.
    pub fn synthesize(&mut self, text: &str) -> Result<(), Diagnostic> {
        self.charge(text.len())?;
        let quote = self.body_quote(None, self.call.scope, None);
        self.call.out.push(text, quote);
        Ok(())
    }

    /// Writes text that was worked out from `operands`, such as a pasted name or a sum.
    ///
    /// # Errors
    /// A limit is reached.
    pub fn paste(&mut self, text: &str, operands: &[&Snippet]) -> Result<(), Diagnostic> {
        if operands.iter().all(|operand| operand.is_empty()) {
            return self.synthesize(text);
        }
        self.charge(text.len() + SEGMENT_COST * operands.len())?;
        let first = self.call.out.operands.len() as u32;
        for operand in operands.iter().filter(|operand| !operand.is_empty()) {
            let quotes: Vec<Quote> = if operand.position().is_some_and(|position| position.call == self.id())
            {
                self.note_use(EventKind::Read, operand);
                let (layer, bytes) = self.engine.find_or_copy(self.call, operand);
                vec![Quote::Argument(layer, bytes)]
            } else {
                operand
                    .pieces()
                    .map(|(_, spelling, mark)| self.body_quote(spelling, operand.scope(), mark))
                    .collect()
            };
            self.call.out.operands.extend(quotes);
        }
        let out = &mut self.call.out;
        out.push(text, Quote::Synthesized(first..out.operands.len() as u32));
        Ok(())
    }

    /// Writes text of another file, and makes this call an include. Errors in it are shown in that file.
    ///
    /// # Errors
    /// A limit is reached.
    pub fn include(&mut self, text: &Span) -> Result<(), Diagnostic> {
        (self.call.kind, self.call.name) = (FrameKind::Include, text.source().name().to_owned());
        self.engine.allow_for(text.source());
        self.charge(text.range().len())?;
        let quote = self.call.out.add_host_text(HostText {
            spelling: Some(text.clone()),
            is_included: true,
            mark: None,
        });
        self.call.out.push(text.text(), quote);
        Ok(())
    }

    fn body_quote(&mut self, spelling: Option<Span>, scope: u32, previous: Option<Mark>) -> Quote {
        let mark = Some(Mark::new(self.id(), scope, previous));
        self.call.out.add_host_text(HostText { spelling, is_included: false, mark })
    }

    fn note_use(&mut self, kind: EventKind, snippet: &Snippet) {
        if let Some(trace) = self.call.trace.as_mut().filter(|_| !snippet.is_empty()) {
            trace.uses.push((kind, snippet.clone()));
        }
    }

    fn charge(&mut self, bytes: usize) -> Result<(), Diagnostic> {
        self.engine.charge(self.call, SEGMENT_COST + bytes / 4, bytes)
    }
}

impl std::fmt::Debug for Invocation<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Invocation").field(&self.tokens).finish()
    }
}
