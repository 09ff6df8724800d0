//! The start of a macro call: finds its `(`, collects its arguments, and records it in the map.

use std::ops::Range;
use std::rc::Rc;

use super::trace::{Place, Traced};
use super::{Replacer, State};
use crate::c::codes;
use crate::c::env::{Env, Halt};
use crate::c::input::Until;
use crate::c::lex::{Kind, Marks, Padding, Spelling, Symbol, Token};
use crate::c::macros::{Builtin, Item, Macro};
use crate::diagnostic::Draft;
use crate::provenance::{Expansion, Extent};

/// The budget's price for an expansion. Each token that is copied costs one more.
const EXPANSION_COST: usize = 16;

#[derive(Default)]
pub(crate) struct Arguments {
    /// All that stands between the call's parentheses.
    pub(super) raw: Vec<Token>,
    pub(super) raw_ranges: Vec<Range<usize>>,
    pub(crate) expanded: Vec<Token>,
    /// For each argument: its end in `expanded`, the padding after it, and whether it holds no macro, so that its
    /// tokens in `raw` serve as they are.
    pub(super) expanded_ends: Vec<(usize, Padding, bool)>,
    /// Whether the call left out the variable arguments, and their comma.
    pub(super) lacks_variadic: bool,
}

impl Arguments {
    pub(crate) fn raw(&self, index: usize) -> &[Token] {
        &self.raw[self.raw_ranges[index].clone()]
    }

    #[inline]
    pub(super) fn end_expanded(&mut self, padding: Padding, is_as_raw: bool) {
        self.expanded_ends.push((self.expanded.len(), padding, is_as_raw));
    }

    #[inline]
    pub(crate) fn expanded(&self, index: usize) -> &[Token] {
        if self.expanded_ends[index].2 {
            return self.raw(index);
        }
        &self.expanded[index.checked_sub(1).map_or(0, |before| self.expanded_ends[before].0)
            ..self.expanded_ends[index].0]
    }
}

/// A call whose arguments are being expanded.
pub(crate) struct Invocation {
    pub(crate) callee: Rc<Macro>,
    pub(crate) name: Token,
    /// The file offset that gives `__LINE__` in the body.
    pub(super) body_line_offset: u32,
    pub(crate) expansion: Expansion,
    /// Boxed, since a call is moved several times.
    pub(crate) arguments: Box<Arguments>,
    pub(super) traced: Option<Box<Traced>>,
}

impl Invocation {
    /// Whether a parameter stands for the variable arguments.
    pub(super) fn is_variadic(&self, parameter: u32) -> bool {
        self.callee.is_variadic && parameter as usize + 1 == self.arguments.raw_ranges.len()
    }

    /// A token of the macro's body, as this call copies it.
    #[inline(always)]
    pub(super) fn body_token(&self, env: &mut Env<'_>, item: &Item) -> Token {
        let mut token = Token { origin: env.recorder.body(self.expansion, item.token.origin), ..item.token };
        if token.marks.is_built_in() {
            token.marks.set_file_kind(self.name.marks.file_kind().built_in());
        }
        token
    }

    /// A token that this call makes, by `#`, by `##` or as a built-in macro's value.
    pub(crate) fn make_token(
        &self,
        env: &mut Env<'_>,
        kind: Kind,
        symbol: Symbol,
        operands: &[Extent],
    ) -> Token {
        let origin = env.recorder.synthesize(self.expansion, operands);
        Token {
            origin,
            symbol,
            line_offset: 0,
            kind,
            is_spaced: false,
            marks: Marks::new(self.name.marks.file_kind().built_in()),
            spelling: Spelling::Plain,
        }
    }
}

impl Replacer<'_> {
    pub(super) fn start_call(
        &mut self,
        state: &mut State<'_>,
        name: Token,
        callee: Rc<Macro>,
    ) -> Result<bool, Halt> {
        let home = if self.tracer.is_listening() { self.home_of_last() } else { None };
        if callee.builtin.is_some_and(|builtin| !self.applies_here(&mut state.env, builtin, name))
            || (callee.parameters.is_some() && !self.at_open_paren(state))
        {
            return Ok(false);
        }
        if !self.is_in_directive && !self.tracer.admit() {
            return Ok(false);
        }
        let (head, mut arguments) = (state.env.extent(name), self.spare_arguments.pop().unwrap_or_default());
        let (mut call, mut brackets, mut body_line_offset) = (head, None, name.line_offset);
        if callee.parameters.is_some() {
            brackets = self.collect_arguments(state, (name, &home), &callee, &mut arguments)?;
            let Some([_, close]) = brackets else { return Ok(false) };
            call = head.to(state.env.extent(close));
            if state.env.syntax.is_clang {
                body_line_offset = close.line_offset;
            }
        }
        let id = match &mut self.outermost {
            Some((_, id, count)) => {
                *count += 1;
                id.with_ordinal(*count)
            }
            None => {
                let content = arguments
                    .raw
                    .iter()
                    .fold(state.files.reader.id().with_text(state.env.text(name)), |id, &token| {
                        id.with_text(state.env.text(token))
                    });
                let id = state.env.distinct_id(content);
                self.set_outermost(&mut state.env, Some((name, id, 0)));
                id
            }
        };
        let is_traced = self.tracer.is_listening() && !self.is_in_directive;
        let traced = is_traced
            .then(|| self.trace_call(&mut state.env, (name, home), &callee, id, &arguments, brackets))
            .flatten()
            .map(Box::new);
        let handle = callee.handle(&mut state.env, name.symbol);
        let expansion = state.env.recorder.begin(handle, 0, id, call, head);
        match state.env.options.has_gcc_layout() {
            _ if self.is_in_directive => {}
            true => state.printer.enter_call(expansion),
            false => state.writer.enter_call(expansion),
        }
        // The arguments are recorded before they are expanded, so that the calls in them become this call's
        // children.
        let ranges = callee.parameters.iter().flatten().zip(&arguments.raw_ranges);
        for (_, range) in ranges.filter(|(parameter, _)| parameter.is_used) {
            let origins = arguments.raw[range.clone()].iter_mut().map(|token| &mut token.origin);
            state.env.recorder.substitute_all(expansion, origins);
        }
        self.held_tokens += arguments.raw.len();
        self.charge(&mut state.env, EXPANSION_COST + arguments.raw.len(), call)?;
        self.pending = Padding::NONE;
        self.go_on_with(state, Invocation { callee, name, body_line_offset, expansion, arguments, traced })?;
        Ok(true)
    }

    /// Whether a built-in macro expands here. `_Pragma` waits until it would reach the output, and a poisoned name
    /// is only reported.
    fn applies_here(&self, env: &mut Env<'_>, builtin: Builtin, name: Token) -> bool {
        if builtin == Builtin::Poisoned {
            let draft = Draft::new(&codes::POISONED_NAME, format!("`{}` is poisoned", env.text(name)))
                .why("`#pragma GCC poison` forbids this name");
            env.report(draft.detail("name", env.text(name)), name);
        }
        builtin != Builtin::Poisoned
            && (builtin != Builtin::Pragma || (self.invocations.is_empty() && !self.is_in_directive))
    }

    fn at_open_paren(&mut self, state: &mut State<'_>) -> bool {
        let is_there = match self.peek(&mut state.macros) {
            Some(next) => next.symbol == Symbol::OPEN,
            None => {
                self.contexts.is_empty()
                    && state.files.reader.has_open_paren_after(&state.env, state.files.reader.position())
            }
        };
        if !is_there {
            self.has_looked_ahead = self.contexts.is_empty();
            self.put_back_padding();
        }
        is_there
    }

    /// gcc puts back the padding that it read in search of a `(` as a context, whose end adds a closing padding.
    fn put_back_padding(&mut self) {
        if let Some(next) = self.contexts.last_mut().and_then(|context| context.tokens.get_mut(context.next))
        {
            self.pending = self.pending.then(next.marks.padding());
            next.marks.set_padding(Padding::NONE);
        }
        if !self.pending.is_empty() {
            self.pending = self.pending.then(self.pad(Padding::CLOSING));
        }
    }

    /// The file's next token. A directive among a call's arguments is run, as gcc and clang do.
    #[inline]
    fn file_token(&mut self, state: &mut State<'_>) -> Result<Option<Token>, Halt> {
        let mut follows_directive = false;
        let pending = std::mem::take(&mut self.pending);
        loop {
            match state.files.reader.token(&mut state.env, Until::Directive) {
                Some(mut token) => {
                    token.marks.set_padding(pending);
                    return Ok(Some(Token { is_spaced: token.is_spaced || follows_directive, ..token }));
                }
                None if state.files.reader.is_at_end() => return Ok(None),
                None => (state.run_directive)(state, self)?,
            }
            follows_directive = true;
        }
    }

    /// Reads a call's arguments, and returns the parentheses around them. After an error the arguments are dropped.
    fn collect_arguments(
        &mut self,
        state: &mut State<'_>,
        (name, home): (Token, &Option<Place>),
        callee: &Macro,
        arguments: &mut Arguments,
    ) -> Result<Option<[Token; 2]>, Halt> {
        let wanted = callee.parameters.as_ref().map_or(0, Vec::len);
        let (mut depth, mut start, mut open) = (0_usize, 0, name);
        let close = loop {
            let token = match self.raw_token(&mut state.macros) {
                None if self.contexts.is_empty() => self.file_token(state)?,
                token => token,
            };
            let Some(mut token) = token else {
                let draft = Draft::new(
                    &codes::UNTERMINATED_CALL,
                    format!("the arguments of macro `{}` are never closed", state.env.text(name)),
                );
                state.env.report(
                    draft
                        .why("each `(` of a call needs its `)`, in the same file")
                        .expected(vec![")"])
                        .detail("macro", state.env.text(name)),
                    name,
                );
                return Ok(None);
            };
            // gcc takes a `#` that starts a line of assembly for the end of an argument, however deep it lies.
            let is_break =
                token.is_hash() && self.contexts.is_empty() && state.files.reader.has_read_line_start;
            if is_break {
                depth = 1;
            }
            let takes_the_rest = callee.is_variadic && arguments.raw_ranges.len() + 1 >= wanted;
            depth = depth + usize::from(token.symbol == Symbol::OPEN)
                - usize::from(token.symbol == Symbol::CLOSE);
            if depth == 1 && token.symbol == Symbol::OPEN {
                open = token;
                continue;
            } else if depth == 0
                || is_break
                || (depth == 1 && token.symbol == Symbol::COMMA && !takes_the_rest)
            {
                arguments.raw_ranges.push(start..arguments.raw.len());
                start = arguments.raw.len() + 1;
            }
            if depth == 0 {
                break token;
            }
            if arguments.raw.len() == start {
                token.marks.set_padding(Padding::NONE);
            }
            arguments.raw.push(token);
            // Fast path: up to the end of the argument, a context's tokens only need to be painted and copied.
            if let Some(context) = self.contexts.last_mut().filter(|_| arguments.raw.len() > start) {
                arguments.raw.extend_from_slice(context.take_while(|token| {
                    match token.symbol {
                        Symbol::OPEN => depth += 1,
                        Symbol::CLOSE if depth == 1 => return false,
                        Symbol::CLOSE => depth -= 1,
                        Symbol::COMMA => return depth > 1 || takes_the_rest,
                        name => token.marks.paint_if(state.macros.is_disabled(name)),
                    }
                    true
                }));
            }
        };
        let given = if wanted == 0 && arguments.raw.is_empty() { 0 } else { arguments.raw_ranges.len() };
        arguments.lacks_variadic = callee.is_variadic
            && (given + 1 == wanted
                || (wanted == 1 && arguments.raw.is_empty() && !state.env.options.is_strict()));
        if callee.is_variadic && given + 1 == wanted {
            arguments.raw_ranges.push(0..0);
        } else if given != wanted {
            // Too many arguments are shown at the first comma too many, and too few at the `)`.
            let extra = arguments
                .raw_ranges
                .get(wanted)
                .and_then(|range| arguments.raw.get(range.start.saturating_sub(1)));
            let at = state.env.extent(extra.copied().unwrap_or(close));
            if self.tracer.is_listening() {
                let id = state.files.reader.id().with_ordinal(name.line_offset.into());
                self.trace_call(&mut state.env, (name, *home), callee, id, arguments, Some([open, close]));
            }
            wrong_count(&mut state.env, name, callee, wanted - usize::from(callee.is_variadic), given, at);
            return Ok(None);
        }
        Ok(Some([open, close]))
    }
}

fn wrong_count(env: &mut Env<'_>, name: Token, callee: &Macro, wanted: usize, given: usize, at: Extent) {
    let count = format!(
        "{}{wanted} argument{}",
        if callee.is_variadic { "at least " } else { "" },
        if wanted == 1 { "" } else { "s" }
    );
    let text = env.text(name).to_owned();
    let mut draft = Draft::new(
        &codes::WRONG_ARGUMENT_COUNT,
        format!("macro `{text}` takes {count}, but {given} {} given", if given == 1 { "is" } else { "are" }),
    );
    if let Some(typed) = callee.typed_name {
        draft = draft.why_at(format!("`{text}` is defined with {count}"), env.locate(typed));
    }
    env.report_at(
        draft.label(format!("expected {count}")).expected(wanted).found(given).detail("macro", text),
        at,
    );
}
