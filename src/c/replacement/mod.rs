//! Macro replacement and rescanning (C17 6.10.3), with stacks of its own and no recursion.

mod builtins;
mod call;
mod garbage;
mod narrate;
mod substitution;

use rustc_hash::FxHashMap;

pub(super) use self::builtins::Builtins;
use self::call::Arguments;
pub(super) use self::call::Invocation;
use self::narrate::Narrator;
use crate::c::env::{Env, Halt};
use crate::c::input::{Dependencies, Files, Headers, as_block};
use crate::c::lex::{Gap, Kind, Symbol, Token};
use crate::c::macros::Macros;
use crate::c::output::{Printer, Writer};
use crate::expand::{Limit, Stop, Tracer};
use crate::provenance::{ExpansionId, Extent};

/// The map and the tokens in flight may take this many times the output limit.
const MEMORY_PER_OUTPUT: usize = 5;

/// All but the replacer, which is lent these: a call may read on in the file, and meet a directive there.
/// It has no methods. What needs fewer of them takes only those.
pub(super) struct Parts<'a> {
    pub(super) env: Env<'a>,
    pub(super) macros: Macros,
    pub(super) files: Files<'a>,
    pub(super) headers: Headers<'a>,
    pub(super) writer: Writer,
    pub(super) printer: Printer,
    /// `None` unless they are wanted.
    pub(super) dependencies: Option<Dependencies>,
    /// Runs a directive among a call's arguments. This and the next are pointers since `directive` uses this
    /// module, and not the other way round.
    pub(super) run_directive: fn(&mut Parts<'_>, &mut Replacer<'_>) -> Result<(), Halt>,
    /// Runs the pragma in a `_Pragma`.
    pub(super) run_pragma: fn(&mut Parts<'_>, &Invocation),
}

/// Where replacement leaves padding. gcc leaves less of it in a directive, which shows in what `#` makes there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Padded {
    /// In text, and in a pragma that the compiler gets.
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
    /// The macro that they replace. Without one they are an argument or a directive's line, and
    /// reading stops at their end.
    name: Option<Symbol>,
    /// What is left over at their end.
    end_gap: Gap,
}

impl Context {
    /// Reads a run of tokens at once.
    #[inline]
    fn take_while(&mut self, mut test: impl FnMut(&mut Token) -> bool) -> &[Token] {
        let rest = &mut self.tokens[self.next..];
        let len = rest.iter_mut().position(|token| !test(token)).unwrap_or(rest.len());
        self.next += len;
        &rest[..len]
    }
}

/// Reads the next tokens, as far as a rescan would leave them as they are.
#[inline]
fn inert_run<'c>(contexts: &'c mut [Context], pending: Gap, macros: &Macros) -> &'c [Token] {
    match contexts.last_mut().filter(|_| pending.is_empty()) {
        Some(context) => context.take_while(|next| macros.is_inert(next.symbol)),
        None => &[],
    }
}

/// The call in the file that is being expanded: its name, its id, and the expansions since.
type Outermost = (Token, ExpansionId, u64);

pub(super) struct Replacer<'a> {
    contexts: Vec<Context>,
    invocations: Vec<Invocation>,
    spare_buffers: Vec<Vec<Token>>,
    #[expect(clippy::vec_box, reason = "the boxes are what is reused")]
    spare_arguments: Vec<Box<Arguments>>,
    /// The tokens that contexts and invocations hold.
    held_tokens: usize,
    /// The recorder's size from which a sweep looks again at what earlier ones kept.
    thorough_sweep_size: usize,
    /// The padding before the next token.
    pending: Gap,
    padded: Padded,
    /// Whether the last expansion for the printer ended by looking in the file for a `(`.
    has_looked_ahead: bool,
    is_in_directive: bool,
    outermost: Option<Outermost>,
    pastes: FxHashMap<(Symbol, Symbol), Option<(Symbol, Kind)>>,
    builtins: Builtins,
    narrator: Narrator<'a>,
}

impl<'a> Replacer<'a> {
    pub(super) fn new(builtins: Builtins, tracer: Tracer<'a>) -> Self {
        Self {
            contexts: Vec::new(),
            invocations: Vec::new(),
            spare_buffers: Vec::new(),
            spare_arguments: Vec::new(),
            held_tokens: 0,
            thorough_sweep_size: 0,
            pending: Gap::NONE,
            padded: Padded::Everywhere,
            has_looked_ahead: false,
            is_in_directive: false,
            outermost: None,
            pastes: FxHashMap::default(),
            builtins,
            narrator: Narrator::new(tracer),
        }
    }

    /// Writes out what a token of the file expands to, which may take in more of the file.
    pub(super) fn expand_in_text(&mut self, parts: &mut Parts<'_>, token: Token) -> Result<(), Halt> {
        let mut next = Some(token);
        if self.try_expand(parts, token)? {
            next = self.expanded_token(parts)?;
        } else {
            parts.writer.go_on_at(token.origin);
        }
        while let Some(token) = next {
            let inert = inert_run(&mut self.contexts, self.pending, &parts.macros);
            for &token in std::iter::once(&token).chain(inert) {
                parts.writer.emit(&mut parts.env, token);
                if let Err(stop) = parts.env.reporter.check(Limit::Output, parts.env.recorder.output().len())
                {
                    return Err(parts.env.halt(stop, "writing text", parts.env.extent(token)));
                }
            }
            next = self.expanded_token(parts)?;
        }
        parts.writer.leave_call(&mut parts.env, &parts.files.reader);
        self.set_outermost(&mut parts.env, None);
        self.pending = Gap::NONE;
        parts.env.recorder.release();
        Ok(())
    }

    /// Says that a directive or the end of the file has ended the search for a `(`.
    pub(super) fn stop_looking_ahead(&mut self) {
        self.has_looked_ahead = false;
    }

    /// As [`expand_in_text`](Self::expand_in_text), in gcc's layout.
    pub(super) fn expand_for_printer(&mut self, parts: &mut Parts<'_>, token: Token) -> Result<(), Halt> {
        let is_looked_at = std::mem::take(&mut self.has_looked_ahead) && token.kind == Kind::Comment;
        let token = if is_looked_at { as_block(&mut parts.env, token) } else { token };
        let mut next = if self.try_expand(parts, token)? { self.expanded_token(parts)? } else { Some(token) };
        while let Some(token) = next {
            parts.printer.emit(&mut parts.env, &parts.files.reader, token);
            if let Err(stop) = parts.env.reporter.check(Limit::Output, parts.env.recorder.output().len()) {
                return Err(parts.env.halt(stop, "writing text", parts.env.extent(token)));
            }
            next = self.expanded_token(parts)?;
        }
        parts.printer.add_gap(std::mem::take(&mut self.pending));
        parts.printer.leave_call();
        self.set_outermost(&mut parts.env, None);
        parts.env.recorder.release();
        Ok(())
    }

    /// Expands a directive's line. `each` gets every token that is left, and may read raw ones after it.
    pub(super) fn expand_line(
        &mut self,
        parts: &mut Parts<'_>,
        line: Vec<Token>,
        padded: Padded,
        mut each: impl FnMut(&mut Self, &mut Macros, Token),
    ) -> Result<(), Halt> {
        let outer = self.outermost;
        self.set_outermost(&mut parts.env, None);
        self.is_in_directive = true;
        self.padded = if parts.env.syntax.is_clang { Padded::Everywhere } else { padded };
        self.push_context(line, None, Gap::NONE);
        while let Some(token) = self.expanded_token(parts)? {
            each(self, &mut parts.macros, token);
        }
        self.pop_context(&mut parts.macros);
        self.set_outermost(&mut parts.env, outer);
        (self.is_in_directive, self.pending, self.padded) = (false, Gap::NONE, Padded::Everywhere);
        Ok(())
    }

    pub(super) fn expanded_line(
        &mut self,
        parts: &mut Parts<'_>,
        line: Vec<Token>,
        padded: Padded,
    ) -> Result<Vec<Token>, Halt> {
        let mut expanded = Vec::new();
        self.expand_line(parts, line, padded, |_, _, token| expanded.push(token))?;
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

    /// An empty list of tokens, which has room if one was recycled.
    #[inline]
    pub(super) fn buffer(&mut self) -> Vec<Token> {
        self.spare_buffers.pop().unwrap_or_default()
    }

    #[inline]
    pub(super) fn recycle(&mut self, mut tokens: Vec<Token>) {
        tokens.clear();
        self.spare_buffers.push(tokens);
    }

    /// `gap` in text, and none in a directive.
    #[inline]
    fn pad(&self, gap: Gap) -> Gap {
        if self.padded == Padded::Everywhere { gap } else { Gap::NONE }
    }

    #[inline]
    fn set_outermost(&mut self, env: &mut Env<'_>, outermost: Option<Outermost>) {
        self.outermost = outermost;
        env.reporter.blame(outermost.map(|(name, ..)| name));
    }

    #[inline]
    fn push_context(&mut self, tokens: Vec<Token>, name: Option<Symbol>, end_gap: Gap) {
        self.held_tokens += tokens.len();
        self.contexts.push(Context { tokens, next: 0, name, end_gap });
    }

    #[inline]
    fn pop_context(&mut self, macros: &mut Macros) {
        let Some(Context { tokens, name, end_gap, .. }) = self.contexts.pop() else { return };
        if let Some(name) = name {
            macros.set_disabled(name, false);
        }
        self.pending = self.pending.then(end_gap);
        self.held_tokens -= tokens.len();
        self.recycle(tokens);
    }

    /// Drops the replacements that are used up, and looks at the next token of the contexts.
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
        token.marks.put_behind(std::mem::take(&mut self.pending));
        if token.kind == Kind::Identifier {
            token.marks.paint_if(macros.is_disabled(token.symbol));
        }
        Some(token)
    }

    /// The next token that is left when all macros are replaced, until the contexts run out.
    #[inline]
    fn expanded_token(&mut self, parts: &mut Parts<'_>) -> Result<Option<Token>, Halt> {
        loop {
            let Some(token) = self.raw_token(&mut parts.macros) else {
                if self.invocations.is_empty() {
                    return Ok(None);
                }
                self.pop_context(&mut parts.macros);
                self.end_argument(parts)?;
                continue;
            };
            if token.kind == Kind::Identifier && self.try_expand(parts, token)? {
                self.sweep_if_due(parts);
                continue;
            }
            match self.invocations.last_mut() {
                Some(invocation) => {
                    let inert = inert_run(&mut self.contexts, self.pending, &parts.macros);
                    invocation.arguments.expanded.push(token);
                    invocation.arguments.expanded.extend_from_slice(inert);
                    self.held_tokens += 1 + inert.len();
                }
                None => return Ok(Some(token)),
            }
        }
    }

    /// Starts to replace a macro's name, and says whether it did.
    #[inline]
    fn try_expand(&mut self, parts: &mut Parts<'_>, name: Token) -> Result<bool, Halt> {
        if name.marks.is_painted() {
            return Ok(false);
        }
        match parts.macros.whole_callee(&mut parts.env, name.symbol) {
            Some(callee) => self.start_call(parts, name, callee),
            None => Ok(false),
        }
    }

    /// Goes on with the innermost call, one of whose arguments is now expanded.
    fn end_argument(&mut self, parts: &mut Parts<'_>) -> Result<(), Halt> {
        let end_gap = std::mem::take(&mut self.pending);
        let Some(mut invocation) = self.invocations.pop() else { return Ok(()) };
        invocation.arguments.end_expanded(end_gap, false);
        self.go_on_with(parts, invocation)
    }

    /// Starts to expand a call's next argument, or with none left replaces the call.
    #[inline(always)]
    fn go_on_with(&mut self, parts: &mut Parts<'_>, mut invocation: Invocation) -> Result<(), Halt> {
        let Invocation { callee, arguments, .. } = &mut invocation;
        while let Some(parameter) =
            callee.parameters.as_ref().and_then(|all| all.get(arguments.expanded_ends.len()))
        {
            let raw = &arguments.raw[arguments.raw_ranges[arguments.expanded_ends.len()].clone()];
            if parameter.is_expanded
                && raw
                    .iter()
                    .any(|token| !token.marks.is_painted() && parts.macros.callee(token.symbol).is_some())
            {
                let mut tokens = self.buffer();
                tokens.extend_from_slice(raw);
                self.push_context(tokens, None, Gap::NONE);
                self.invocations.push(invocation);
                return Ok(());
            }
            arguments.end_expanded(Gap::NONE, parameter.is_expanded);
        }

        let mut tokens = self.buffer();
        let end_gap = self.replace(parts, &invocation, &mut tokens)?;
        if let Some(call) = invocation.traced.take() {
            self.narrator.narrate(&mut parts.env, *call, &invocation, &tokens);
        }
        let Invocation { name, mut arguments, .. } = invocation;
        self.held_tokens -= arguments.raw.len() + arguments.expanded.len();
        arguments.raw.clear();
        arguments.raw_ranges.clear();
        arguments.expanded.clear();
        arguments.expanded_ends.clear();
        self.spare_arguments.push(arguments);
        self.pending = name.marks.gap().then(self.pad(Gap::opening(name.is_spaced)));
        parts.macros.set_disabled(name.symbol, true);
        self.push_context(tokens, Some(name.symbol), end_gap);
        Ok(())
    }
}
