//! Macro replacement and rescanning (C17 6.10.3), with explicit stacks and no recursion.
//!
//! - A *context*, as in gcc, is a list of tokens that is read before the file's: a macro's replacement, an
//!   argument that is being expanded, or a directive's line. A macro is disabled while its context is open.
//! - An *invocation* is a call that waits for its arguments to be expanded.
//! - The *outermost call* is the one whose name stands in the file's own text.

mod builtins;
mod call;
mod garbage;
mod substitution;
mod trace;

use rustc_hash::FxHashMap;

use self::builtins::Builtins;
use self::call::Arguments;
pub(super) use self::call::Invocation;
use self::trace::Homes;
use crate::c::env::{Env, Halt};
use crate::c::input::{Dependencies, Files, Headers, as_block};
use crate::c::lex::{Kind, Padding, Symbol, Token};
use crate::c::macros::{Macros, learn_builtin};
use crate::c::output::{Printer, Writer};
use crate::expand::{Limit, Stop, Tracer};
use crate::provenance::{ExpansionId, Extent};

/// The map and the tokens that are held may take this many times the output limit, in bytes.
const MEMORY_PER_OUTPUT: usize = 5;

/// The state of a run, apart from the [`Replacer`]. That borrows all of it, since a call's arguments may go on in
/// the file and hold a directive.
pub(super) struct State<'a> {
    pub(super) env: Env<'a>,
    pub(super) macros: Macros,
    pub(super) files: Files<'a>,
    pub(super) headers: Headers<'a>,
    pub(super) writer: Writer,
    pub(super) printer: Printer,
    /// `None` unless they are wanted.
    pub(super) dependencies: Option<Dependencies>,
    /// Runs a directive among a call's arguments. These three are pointers since `directive` uses this
    /// module, and not the other way round.
    pub(super) run_directive: fn(&mut State<'_>, &mut Replacer<'_>) -> Result<(), Halt>,
    /// Runs the pragma in a `_Pragma`.
    pub(super) run_pragma: fn(&mut State<'_>, &Invocation),
    /// Gives the value of a `__has_embed`.
    pub(super) has_embed: fn(&mut State<'_>, &Invocation) -> u8,
}

/// Where replacement leaves padding. gcc leaves less of it in a directive, which shows in what `#` makes there.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Padded {
    /// In text, and in a pragma that the compiler gets.
    #[default]
    Everywhere,
    /// In an `#include`.
    BeforeArguments,
    /// In any other directive. A `__VA_OPT__` is padded even there.
    Nowhere,
}

/// Tokens that are read before the file's.
struct Context {
    tokens: Vec<Token>,
    next: usize,
    /// The macro that the tokens replace. `None` for an argument or a directive's line, at whose end reading stops.
    name: Option<Symbol>,
    /// The padding after the last token.
    end_padding: Padding,
    /// `None` unless they belong to a call that is traced.
    homes: Option<Box<Homes>>,
}

impl Context {
    /// Reads tokens for as long as they pass a test.
    #[inline]
    fn take_while(&mut self, mut test: impl FnMut(&mut Token) -> bool) -> &[Token] {
        let rest = &mut self.tokens[self.next..];
        let len = rest.iter_mut().position(|token| !test(token)).unwrap_or(rest.len());
        self.next += len;
        &rest[..len]
    }
}

/// Reads, all at once, the next tokens that rescanning would leave as they are.
#[inline]
fn inert_tokens<'c>(contexts: &'c mut [Context], pending: Padding, macros: &Macros) -> &'c [Token] {
    match contexts.last_mut().filter(|_| pending.is_empty()) {
        Some(context) => context.take_while(|next| macros.is_inert(next.symbol)),
        None => &[],
    }
}

/// The outermost call: its macro name, its id, and how many calls it has led to so far.
type Outermost = (Token, ExpansionId, u64);

#[derive(Default)]
pub(super) struct Replacer<'a> {
    contexts: Vec<Context>,
    invocations: Vec<Invocation>,
    spare_buffers: Vec<Vec<Token>>,
    #[expect(clippy::vec_box, reason = "the boxes are what is reused")]
    spare_arguments: Vec<Box<Arguments>>,
    /// How many tokens the contexts and invocations hold.
    held_tokens: usize,
    /// The recorder's size at which the next garbage collection is a full one.
    full_collection_size: usize,
    /// The padding before the next token.
    pending: Padding,
    padded: Padded,
    /// Whether the last expansion ended by looking in the file for a `(`. Under `-C`, gcc then respells a `//`
    /// comment.
    has_looked_ahead: bool,
    is_in_directive: bool,
    outermost: Option<Outermost>,
    pastes: FxHashMap<(Symbol, Symbol), Option<(Symbol, Kind)>>,
    builtins: Builtins,
    tracer: Tracer<'a>,
}

impl<'a> Replacer<'a> {
    pub(super) fn new(tracer: Tracer<'a>) -> Self {
        Self { tracer, ..Self::default() }
    }

    /// Expands a token of the file and writes the result in the default layout. A call may read on in the file.
    pub(super) fn expand_in_text(&mut self, state: &mut State<'_>, token: Token) -> Result<(), Halt> {
        let mut next = Some(token);
        if self.try_expand(state, token)? {
            next = self.expanded_token(state)?;
        } else {
            state.writer.go_on_at(token.origin);
        }
        while let Some(token) = next {
            let inert = inert_tokens(&mut self.contexts, self.pending, &state.macros);
            for &token in std::iter::once(&token).chain(inert) {
                state.writer.emit(&mut state.env, token);
                if let Err(stop) = state.env.reporter.check(Limit::Output, state.env.recorder.output().len())
                {
                    return Err(state.env.halt(stop, "writing text", state.env.extent(token)));
                }
            }
            next = self.expanded_token(state)?;
        }
        state.writer.leave_call(&mut state.env, &state.files.reader);
        self.set_outermost(&mut state.env, None);
        self.pending = Padding::NONE;
        state.env.recorder.release();
        Ok(())
    }

    /// Notes that a directive or the end of the file has ended the search for a `(`.
    pub(super) fn stop_looking_ahead(&mut self) {
        self.has_looked_ahead = false;
    }

    /// As [`expand_in_text`](Self::expand_in_text), in gcc's layout.
    pub(super) fn expand_for_printer(&mut self, state: &mut State<'_>, token: Token) -> Result<(), Halt> {
        let is_looked_at = std::mem::take(&mut self.has_looked_ahead) && token.kind == Kind::Comment;
        let token = if is_looked_at { as_block(&mut state.env, token) } else { token };
        let mut next = if self.try_expand(state, token)? { self.expanded_token(state)? } else { Some(token) };
        while let Some(token) = next {
            state.printer.emit(&mut state.env, &state.files.reader, token);
            if let Err(stop) = state.env.reporter.check(Limit::Output, state.env.recorder.output().len()) {
                return Err(state.env.halt(stop, "writing text", state.env.extent(token)));
            }
            next = self.expanded_token(state)?;
        }
        state.printer.add_padding(std::mem::take(&mut self.pending));
        state.printer.leave_call();
        self.set_outermost(&mut state.env, None);
        state.env.recorder.release();
        Ok(())
    }

    /// Expands a directive's line. `each` gets every resulting token, and may read unexpanded ones after it.
    pub(super) fn expand_line(
        &mut self,
        state: &mut State<'_>,
        line: Vec<Token>,
        padded: Padded,
        mut each: impl FnMut(&mut Self, &mut State<'_>, Token),
    ) -> Result<(), Halt> {
        let outer = self.outermost;
        self.set_outermost(&mut state.env, None);
        self.is_in_directive = true;
        self.padded = if state.env.syntax.is_clang { Padded::Everywhere } else { padded };
        self.push_context(line, None, Padding::NONE, None);
        while let Some(token) = self.expanded_token(state)? {
            let is_built_in = token.kind == Kind::Identifier
                && learn_builtin(&mut state.env, &mut state.macros, token.symbol);
            if !(is_built_in && self.try_expand(state, token)?) {
                each(self, state, token);
            }
        }
        self.pop_context(&mut state.macros);
        self.set_outermost(&mut state.env, outer);
        (self.is_in_directive, self.pending, self.padded) = (false, Padding::NONE, Padded::Everywhere);
        Ok(())
    }

    pub(super) fn expanded_line(
        &mut self,
        state: &mut State<'_>,
        line: Vec<Token>,
        padded: Padded,
    ) -> Result<Vec<Token>, Halt> {
        let mut expanded = Vec::new();
        self.expand_line(state, line, padded, |_, _, token| expanded.push(token))?;
        Ok(expanded)
    }

    /// Spends work, and checks the limits that an expansion can reach.
    #[inline(always)]
    pub(super) fn charge(&self, env: &mut Env<'_>, steps: usize, at: Extent) -> Result<(), Halt> {
        let memory = env.recorder.size() + self.held_tokens * size_of::<Token>();
        let checked: Result<(), Stop> = (|| {
            env.reporter.spend(steps)?;
            env.reporter.check(Limit::Nesting, self.invocations.len())?;
            env.reporter.check(Limit::Depth, self.contexts.len())?;
            env.reporter.check(Limit::Output, memory.saturating_sub(1 << 20) / MEMORY_PER_OUTPUT)
        })();
        checked.map_err(|stop| env.halt(stop, "expanding macros", at))
    }

    /// An empty list of tokens, reusing an old allocation if there is one.
    #[inline]
    pub(super) fn buffer(&mut self) -> Vec<Token> {
        self.spare_buffers.pop().unwrap_or_default()
    }

    #[inline]
    pub(super) fn recycle(&mut self, mut tokens: Vec<Token>) {
        tokens.clear();
        self.spare_buffers.push(tokens);
    }

    /// The given padding in text, and none in a directive.
    #[inline]
    fn pad(&self, padding: Padding) -> Padding {
        if self.padded == Padded::Everywhere { padding } else { Padding::NONE }
    }

    #[inline]
    fn set_outermost(&mut self, env: &mut Env<'_>, outermost: Option<Outermost>) {
        self.outermost = outermost;
        env.reporter.culprit = outermost.map(|(name, ..)| name);
    }

    #[inline]
    fn push_context(
        &mut self,
        tokens: Vec<Token>,
        name: Option<Symbol>,
        end_padding: Padding,
        homes: Option<Box<Homes>>,
    ) {
        self.held_tokens += tokens.len();
        self.contexts.push(Context { tokens, next: 0, name, end_padding, homes });
    }

    #[inline]
    fn pop_context(&mut self, macros: &mut Macros) {
        let Some(Context { tokens, name, end_padding, .. }) = self.contexts.pop() else { return };
        if let Some(name) = name {
            macros.set_disabled(name, false);
        }
        self.pending = self.pending.then(end_padding);
        self.held_tokens -= tokens.len();
        self.recycle(tokens);
    }

    /// Pops the replacements that are used up, and returns the next token of the contexts without reading it.
    #[inline]
    fn peek(&mut self, macros: &mut Macros) -> Option<Token> {
        loop {
            let context = self.contexts.last()?;
            match context.tokens.get(context.next) {
                None if context.name.is_some() => self.pop_context(macros),
                token => return token.copied(),
            }
        }
    }

    /// The next token of the contexts, not expanded.
    #[inline(always)]
    pub(super) fn raw_token(&mut self, macros: &mut Macros) -> Option<Token> {
        let mut token = self.peek(macros)?;
        self.contexts.last_mut()?.next += 1;
        token.marks.prepend_padding(std::mem::take(&mut self.pending));
        if token.kind == Kind::Identifier {
            token.marks.paint_if(macros.is_disabled(token.symbol));
        }
        Some(token)
    }

    /// The next fully expanded token, or `None` when the contexts are used up.
    #[inline]
    fn expanded_token(&mut self, state: &mut State<'_>) -> Result<Option<Token>, Halt> {
        loop {
            let Some(token) = self.raw_token(&mut state.macros) else {
                if self.invocations.is_empty() {
                    return Ok(None);
                }
                self.pop_context(&mut state.macros);
                self.end_argument(state)?;
                continue;
            };
            if token.kind == Kind::Identifier && self.try_expand(state, token)? {
                self.collect_if_due(state);
                continue;
            }
            match self.invocations.last_mut() {
                Some(invocation) => {
                    let inert = inert_tokens(&mut self.contexts, self.pending, &state.macros);
                    invocation.arguments.expanded.push(token);
                    invocation.arguments.expanded.extend_from_slice(inert);
                    self.held_tokens += 1 + inert.len();
                }
                None => return Ok(Some(token)),
            }
        }
    }

    /// If `name` starts a call, starts to replace it. Says whether it did.
    #[inline]
    fn try_expand(&mut self, state: &mut State<'_>, name: Token) -> Result<bool, Halt> {
        if name.marks.is_painted() {
            return Ok(false);
        }
        match state.macros.callee_with_body(&mut state.env, name.symbol) {
            Some(callee) => self.start_call(state, name, callee),
            None => Ok(false),
        }
    }

    /// Goes on with the innermost call, one of whose arguments is now expanded.
    fn end_argument(&mut self, state: &mut State<'_>) -> Result<(), Halt> {
        let end_padding = std::mem::take(&mut self.pending);
        let Some(mut invocation) = self.invocations.pop() else { return Ok(()) };
        invocation.arguments.end_expanded(end_padding, false);
        self.go_on_with(state, invocation)
    }

    /// Starts to expand a call's next argument, or with none left replaces the call.
    #[inline(always)]
    fn go_on_with(&mut self, state: &mut State<'_>, mut invocation: Invocation) -> Result<(), Halt> {
        let Invocation { callee, arguments, traced, .. } = &mut invocation;
        while let Some(parameter) =
            callee.parameters.as_ref().and_then(|all| all.get(arguments.expanded_ends.len()))
        {
            let raw = &arguments.raw[arguments.raw_ranges[arguments.expanded_ends.len()].clone()];
            if parameter.is_expanded
                && raw
                    .iter()
                    .any(|token| !token.marks.is_painted() && state.macros.callee(token.symbol).is_some())
            {
                let mut tokens = self.buffer();
                tokens.extend_from_slice(raw);
                let start = arguments.raw_ranges[arguments.expanded_ends.len()].start;
                self.push_context(
                    tokens,
                    None,
                    Padding::NONE,
                    traced.as_ref().map(|it| it.1.of_argument(start)),
                );
                self.invocations.push(invocation);
                return Ok(());
            }
            arguments.end_expanded(Padding::NONE, parameter.is_expanded);
        }

        let mut tokens = self.buffer();
        let end_padding = self.replace(state, &invocation, &mut tokens)?;
        let traced = invocation.traced.take();
        let homes = traced.map(|call| self.trace_substitution(&mut state.env, *call, &invocation, &tokens));
        let Invocation { name, mut arguments, .. } = invocation;
        self.held_tokens -= arguments.raw.len() + arguments.expanded.len();
        arguments.raw.clear();
        arguments.raw_ranges.clear();
        arguments.expanded.clear();
        arguments.expanded_ends.clear();
        self.spare_arguments.push(arguments);
        self.pending = name.marks.padding().then(self.pad(Padding::opening(name.is_spaced)));
        state.macros.set_disabled(name.symbol, true);
        self.push_context(tokens, Some(name.symbol), end_padding, homes);
        Ok(())
    }
}
