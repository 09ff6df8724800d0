//! Macro replacement and rescanning (C17 6.10.3), with stacks of its own and no recursion.

use std::ops::Range;
use std::rc::Rc;

use super::codes;
use super::definition::Macro;
use super::lexer::Kind;
use super::reader::Reach;
use super::state::{Halt, State};
use super::token::{Symbol, Token};
use crate::diagnostic::Draft;
use crate::expand::{Limit, Stop, TracedCall};
use crate::provenance::{Expansion, Extent};

/// The budget's price for an expansion. Each token that is copied costs one more.
const EXPANSION_COST: usize = 16;

/// The map and the tokens in flight may take this many times the output limit.
const MEMORY_PER_OUTPUT: usize = 5;

/// Tokens that are read before the file's.
pub(super) struct Context {
    tokens: Vec<Token>,
    next: usize,
    /// The macro that they replace. Without one they are an argument or a directive's line, and
    /// reading stops at their end.
    name: Option<Symbol>,
    /// Whether white space at their end came to nothing.
    ends_in_space: bool,
}

#[derive(Default)]
pub(super) struct Arguments {
    /// All that stands between the call's parentheses.
    pub(super) raw: Vec<Token>,
    pub(super) raw_ranges: Vec<Range<usize>>,
    pub(super) expanded: Vec<Token>,
    /// The end of each argument in `expanded`, and whether white space was left over there.
    pub(super) expanded_ends: Vec<(usize, bool)>,
    /// Whether the call left out the variable arguments, and their comma.
    pub(super) lacks_variadic: bool,
}

impl Arguments {
    pub(super) fn raw(&self, index: usize) -> &[Token] {
        &self.raw[self.raw_ranges[index].clone()]
    }

    pub(super) fn expanded(&self, index: usize) -> &[Token] {
        &self.expanded[index.checked_sub(1).map_or(0, |before| self.expanded_ends[before].0)
            ..self.expanded_ends[index].0]
    }
}

/// A call whose arguments are being expanded.
pub(super) struct Invocation {
    pub(super) callee: Rc<Macro>,
    pub(super) name: Token,
    pub(super) expansion: Expansion,
    pub(super) arguments: Arguments,
    traced: Option<Box<TracedCall>>,
}

impl State<'_> {
    /// Writes out what a token of the file expands to, which may take in more of the file.
    pub(super) fn expand_in_text(&mut self, token: Token) -> Result<(), Halt> {
        let mut next = Some(token);
        if self.try_expand(token)? {
            next = self.expanded_token()?;
        } else {
            self.writer.go_on_at(token.origin);
        }
        while let Some(token) = next {
            self.emit(token);
            if let Err(stop) = self.limits.check(Limit::Output, self.recorder.output().len()) {
                return Err(self.halt(stop, "writing text", self.extent(token)));
            }
            next = self.expanded_token()?;
        }
        self.leave_call();
        (self.outermost, self.has_pending_space) = (None, false);
        self.recorder.release();
        Ok(())
    }

    pub(super) fn push_context(&mut self, tokens: Vec<Token>, name: Option<Symbol>, ends_in_space: bool) {
        self.held_tokens += tokens.len();
        self.contexts.push(Context { tokens, next: 0, name, ends_in_space });
    }

    #[inline]
    pub(super) fn pop_context(&mut self) {
        let Some(Context { mut tokens, name, ends_in_space, .. }) = self.contexts.pop() else { return };
        if let Some(name) = name {
            self.meaning_mut(name).is_disabled = false;
        }
        self.has_pending_space |= ends_in_space;
        self.held_tokens -= tokens.len();
        tokens.clear();
        self.spare_buffers.push(tokens);
    }

    /// Drops the replacements that are used up, and looks at the next token of the contexts.
    #[inline]
    fn peek(&mut self) -> Option<Token> {
        loop {
            let context = self.contexts.last()?;
            match context.tokens.get(context.next) {
                None if context.name.is_some() => self.pop_context(),
                token => return token.copied(),
            }
        }
    }

    /// The next token of the contexts, not expanded.
    #[inline]
    pub(super) fn raw_token(&mut self) -> Option<Token> {
        let mut token = self.peek()?;
        self.contexts.last_mut()?.next += 1;
        token.is_spaced |= std::mem::take(&mut self.has_pending_space);
        if token.kind == Kind::Identifier {
            token.is_painted |= self.meaning(token.symbol).is_some_and(|meaning| meaning.is_disabled);
        }
        Some(token)
    }

    /// The next token that is left when all macros are replaced, until the contexts run out.
    #[inline]
    pub(super) fn expanded_token(&mut self) -> Result<Option<Token>, Halt> {
        loop {
            let Some(token) = self.raw_token() else {
                if self.invocations.is_empty() {
                    return Ok(None);
                }
                self.pop_context();
                self.next_argument(true)?;
                continue;
            };
            if token.kind == Kind::Identifier && self.try_expand(token)? {
                continue;
            }
            match self.invocations.last_mut() {
                Some(invocation) => {
                    invocation.arguments.expanded.push(token);
                    self.held_tokens += 1;
                }
                None => return Ok(Some(token)),
            }
        }
    }

    /// Starts to replace a macro's name, and says whether it did.
    #[inline]
    fn try_expand(&mut self, name: Token) -> Result<bool, Halt> {
        match self.callee(name.symbol).filter(|_| !name.is_painted) {
            Some(callee) => self.start_call(name, Rc::clone(callee)),
            None => Ok(false),
        }
    }

    fn start_call(&mut self, name: Token, callee: Rc<Macro>) -> Result<bool, Halt> {
        if callee.builtin.is_some_and(|builtin| !self.applies_here(builtin, name))
            || (callee.parameters.is_some() && !self.at_open_paren())
        {
            return Ok(false);
        }
        if !self.is_in_directive && !self.tracer.admit() {
            return Ok(false);
        }
        let (head, mut arguments) = (self.extent(name), self.spare_invocations.pop().unwrap_or_default());
        let (mut call, mut brackets) = (head, None);
        if callee.parameters.is_some() {
            brackets = self.collect_arguments(name, &callee, &mut arguments)?;
            let Some([_, close]) = brackets else { return Ok(false) };
            call = head.to(self.extent(close));
        }
        let id = match &mut self.outermost {
            Some((_, id, count)) => {
                *count += 1;
                id.with_ordinal(*count)
            }
            None => {
                let content =
                    arguments.raw.iter().fold(self.reader.id.with_text(self.text(name)), |id, &token| {
                        id.with_text(self.text(token))
                    });
                let id = self.distinct_id(content);
                self.outermost = Some((name, id, 0));
                id
            }
        };
        let is_traced = self.tracer.is_listening() && !self.is_in_directive;
        let traced =
            is_traced.then(|| self.focus(name, &callee, id, &arguments, brackets)).flatten().map(Box::new);
        let handle = self.handle(name.symbol, &callee);
        let expansion = self.recorder.begin(handle, 0, id, call, head);
        if !self.is_in_directive {
            self.writer.call.get_or_insert(expansion);
        }
        // Marking the arguments first makes the calls in them this one's children.
        for token in &mut arguments.raw {
            token.origin = self.recorder.substitute(expansion, token.origin);
        }
        self.held_tokens += arguments.raw.len();
        self.charge(EXPANSION_COST + arguments.raw.len(), call)?;
        self.invocations.push(Invocation { callee, name, expansion, arguments, traced });
        self.next_argument(false)?;
        Ok(true)
    }

    /// Spends work, and checks the limits that an expansion can reach.
    #[inline]
    pub(super) fn charge(&mut self, steps: usize, at: Extent) -> Result<(), Halt> {
        let memory = self.recorder.size() + self.held_tokens * size_of::<Token>();
        let checked: Result<(), Stop> = (|| {
            self.budget.spend(steps)?;
            self.limits.check(Limit::Nesting, self.invocations.len())?;
            self.limits.check(Limit::Depth, self.contexts.len())?;
            self.limits.check(Limit::Output, memory.saturating_sub(1 << 20) / MEMORY_PER_OUTPUT)
        })();
        checked.map_err(|stop| self.halt(stop, "expanding macros", at))
    }

    fn at_open_paren(&mut self) -> bool {
        match self.peek() {
            Some(next) => next.symbol == Symbol::OPEN,
            None => {
                self.contexts.is_empty()
                    && self.open_paren_after(self.reader.file.source.text(), self.reader.position).is_some()
            }
        }
    }

    /// Reads from `(` to its partner, and returns the two. After an error, the arguments are dropped.
    fn collect_arguments(
        &mut self,
        name: Token,
        callee: &Macro,
        arguments: &mut Arguments,
    ) -> Result<Option<[Token; 2]>, Halt> {
        let wanted = callee.parameters.as_ref().map_or(0, Vec::len);
        let (mut depth, mut start, mut open) = (0_usize, 0, name);
        let close = loop {
            let token = match self.raw_token() {
                None if self.contexts.is_empty() => self.file_token(Reach::File)?,
                token => token,
            };
            let Some(mut token) = token else {
                let draft = Draft::new(
                    &codes::UNTERMINATED_CALL,
                    format!("the arguments of macro `{}` are never closed", self.text(name)),
                );
                self.report(
                    draft
                        .why("each `(` of a call needs its `)`, in the same file")
                        .expected(vec![")"])
                        .detail("macro", self.text(name)),
                    name,
                );
                return Ok(None);
            };
            let takes_the_rest = callee.is_variadic && arguments.raw_ranges.len() + 1 >= wanted;
            depth = depth + usize::from(token.symbol == Symbol::OPEN)
                - usize::from(token.symbol == Symbol::CLOSE);
            if depth == 1 && token.symbol == Symbol::OPEN {
                open = token;
                continue;
            } else if depth == 0 || (depth == 1 && token.symbol == Symbol::COMMA && !takes_the_rest) {
                arguments.raw_ranges.push(start..arguments.raw.len());
                start = arguments.raw.len() + 1;
            }
            if depth == 0 {
                break token;
            }
            token.is_spaced &= arguments.raw.len() != start;
            arguments.raw.push(token);
        };
        let given = if wanted == 0 && arguments.raw.is_empty() { 0 } else { arguments.raw_ranges.len() };
        arguments.lacks_variadic = callee.is_variadic
            && (given + 1 == wanted
                || (wanted == 1 && arguments.raw.is_empty() && !self.options.is_strict()));
        if callee.is_variadic && given + 1 == wanted {
            arguments.raw_ranges.push(0..0);
        } else if given != wanted {
            // Too many arguments are shown at the first comma too many, and too few at the `)`.
            let extra = arguments
                .raw_ranges
                .get(wanted)
                .and_then(|range| arguments.raw.get(range.start.saturating_sub(1)));
            let at = self.extent(extra.copied().unwrap_or(close));
            if self.tracer.is_listening() {
                self.focus(
                    name,
                    callee,
                    self.reader.id.with_ordinal(name.line_anchor.into()),
                    arguments,
                    Some([open, close]),
                );
            }
            self.wrong_count(name, callee, wanted - usize::from(callee.is_variadic), given, at);
            return Ok(None);
        }
        Ok(Some([open, close]))
    }

    fn wrong_count(&mut self, name: Token, callee: &Macro, wanted: usize, given: usize, at: Extent) {
        let count = format!(
            "{}{wanted} argument{}",
            if callee.is_variadic { "at least " } else { "" },
            if wanted == 1 { "" } else { "s" }
        );
        let text = self.text(name).to_owned();
        let mut draft = Draft::new(
            &codes::WRONG_ARGUMENT_COUNT,
            format!(
                "macro `{text}` takes {count}, but {given} {} given",
                if given == 1 { "is" } else { "are" }
            ),
        );
        if let Some(typed) = callee.typed_name {
            draft = draft.why_at(format!("`{text}` is defined with {count}"), self.locate(typed));
        }
        self.report_at(
            draft.label(format!("expected {count}")).expected(wanted).found(given).detail("macro", text),
            at,
        );
    }

    /// Starts to expand the innermost call's next argument, or with none left replaces the call.
    fn next_argument(&mut self, has_finished_one: bool) -> Result<(), Halt> {
        let ends_in_space = std::mem::take(&mut self.has_pending_space);
        let Some(mut invocation) = self.invocations.pop() else { return Ok(()) };
        let Invocation { callee, arguments, .. } = &mut invocation;
        if has_finished_one {
            arguments.expanded_ends.push((arguments.expanded.len(), ends_in_space));
        }
        while let Some(parameter) =
            callee.parameters.as_ref().and_then(|all| all.get(arguments.expanded_ends.len()))
        {
            let raw = &arguments.raw[arguments.raw_ranges[arguments.expanded_ends.len()].clone()];
            if parameter.is_expanded
                && raw.iter().any(|token| !token.is_painted && self.callee(token.symbol).is_some())
            {
                let mut tokens = self.spare_buffers.pop().unwrap_or_default();
                tokens.extend_from_slice(raw);
                self.push_context(tokens, None, false);
                self.invocations.push(invocation);
                return Ok(());
            } else if parameter.is_expanded {
                arguments.expanded.extend_from_slice(raw);
                self.held_tokens += raw.len();
            }
            arguments.expanded_ends.push((arguments.expanded.len(), false));
        }

        let mut tokens = self.spare_buffers.pop().unwrap_or_default();
        let ends_in_space = self.replace(&invocation, &mut tokens)?;
        if let Some(call) = invocation.traced.take() {
            self.narrate(*call, &invocation, &tokens);
        }
        let Invocation { name, mut arguments, .. } = invocation;
        self.held_tokens -= arguments.raw.len() + arguments.expanded.len();
        arguments.raw.clear();
        arguments.raw_ranges.clear();
        arguments.expanded.clear();
        arguments.expanded_ends.clear();
        self.spare_invocations.push(arguments);
        self.has_pending_space = name.is_spaced;
        self.meaning_mut(name.symbol).is_disabled = true;
        self.push_context(tokens, Some(name.symbol), ends_in_space);
        Ok(())
    }

    /// Expands a directive's line. `each` gets every token that is left, and may read raw ones after it.
    pub(super) fn expand_line(
        &mut self,
        line: Vec<Token>,
        mut each: impl FnMut(&mut Self, Token),
    ) -> Result<(), Halt> {
        let outer = self.outermost.take();
        self.push_context(line, None, false);
        while let Some(token) = self.expanded_token()? {
            each(self, token);
        }
        self.pop_context();
        (self.outermost, self.has_pending_space) = (outer, false);
        Ok(())
    }

    pub(super) fn expanded_line(&mut self, line: Vec<Token>) -> Result<Vec<Token>, Halt> {
        let mut expanded = Vec::new();
        self.expand_line(line, |_, token| expanded.push(token))?;
        Ok(expanded)
    }
}
