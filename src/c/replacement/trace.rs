//! Reports each macro call to the tracer. Calls in directives are not reported.

use super::Replacer;
use super::call::{Arguments, Invocation};
use crate::c::env::Env;
use crate::c::lex::{Symbol, Token};
use crate::c::macros::{Macro, Role};
use crate::expand::{EventKind, Passage, TracedCall};
use crate::provenance::{ExpansionId, Extent, FrameKind};

/// The budget's price for each frame of a traced call, which bounds the trace of a very deep chain.
const FRAME_COST: usize = 20;

fn passage(env: &mut Env<'_>, text: String, tokens: &[Token], extent: Extent) -> Option<Passage> {
    let spellings = env.spellings(tokens);
    let location = env.resolve(extent).ok()?;
    // If this empties the budget, the next charge ends the run.
    let _ = env.reporter.spend(FRAME_COST * location.frames().len());
    Some(Passage::new(text, location, spellings))
}

fn passage_of(env: &mut Env<'_>, tokens: &[Token], or_else: Token) -> Option<Passage> {
    let [first, last] =
        [tokens.first(), tokens.last()].map(|token| env.extent(token.copied().unwrap_or(or_else)));
    passage(env, env.joined(tokens), tokens, first.to(last))
}

impl Replacer<'_> {
    /// Reports the start of a call and its arguments. `brackets` are its parentheses, if it has them.
    #[cold]
    pub(super) fn trace_call(
        &mut self,
        env: &mut Env<'_>,
        name: Token,
        callee: &Macro,
        id: ExpansionId,
        arguments: &Arguments,
        brackets: Option<[Token; 2]>,
    ) -> Option<TracedCall> {
        let mut tokens = vec![name];
        if let Some([open, close]) = brackets {
            tokens.push(open);
            for (index, &token) in arguments.raw.iter().enumerate() {
                // Arguments are shown as in `F(a, b)`, however they were spaced.
                let is_start = arguments.raw_ranges.binary_search_by_key(&index, |range| range.start).is_ok();
                let is_first = index == 0 && !arguments.raw(0).is_empty();
                let is_spaced = !is_first && (token.is_spaced || (is_start && index > 0));
                tokens.push(Token { is_spaced, ..token });
            }
            tokens.push(close);
        }
        let whole = passage_of(env, &tokens, name)?;
        let definition = callee
            .typed_name
            .and_then(|typed| env.locate(typed).ok())
            .map(|location| location.span().clone());
        let mut call =
            self.tracer.focus(FrameKind::Macro, env.symbols.text(name.symbol), id, definition, whole);
        for (parameter, range) in callee
            .parameters
            .iter()
            .flatten()
            .zip(&arguments.raw_ranges)
            .filter(|(_, range)| !range.is_empty())
        {
            let passage = passage_of(env, &arguments.raw[range.clone()], name)?;
            self.tracer.select(&mut call, 0, env.symbols.text(parameter.name).to_owned(), passage);
        }
        Some(call)
    }

    /// Reports a call's replacement, and each use that the body makes of an argument.
    #[cold]
    pub(super) fn trace_substitution(
        &mut self,
        env: &mut Env<'_>,
        mut call: TracedCall,
        invocation: &Invocation,
        output: &[Token],
    ) {
        let Invocation { callee, arguments, name, .. } = invocation;
        self.tracer.enter(&mut call, 0, env.joined(output));
        // The tracer numbers only the arguments that are not empty.
        let number = |argument: u32| {
            (!arguments.raw(argument as usize).is_empty()).then(|| {
                arguments.raw_ranges[..argument as usize].iter().filter(|range| !range.is_empty()).count()
            })
        };
        let (mut index, mut is_stringized_until) = (0, 0);
        if callee.builtin.is_some() {
            self.tracer.use_capture(&mut call, EventKind::Read, 0, None);
        }
        while let Some(item) = callee.body.get(index) {
            let follows_paste = index > 0
                && callee.body[index - 1].is_pasted
                && callee.body[index - 1].token.symbol != Symbol::COMMA;
            index += 1;
            match item.role {
                Role::Text => {}
                Role::Optional { len, .. }
                    if arguments.expanded(arguments.raw_ranges.len() - 1).is_empty() =>
                {
                    index += len as usize
                }
                Role::Optional { len, is_stringized } => {
                    is_stringized_until = if is_stringized { index + len as usize } else { 0 }
                }
                Role::Expanded(argument) | Role::Raw(argument) | Role::Stringized(argument) => {
                    let Some(number) = number(argument) else { continue };
                    let (kind, tokens) = match item.role {
                        Role::Expanded(_) => (
                            if index <= is_stringized_until {
                                EventKind::Read
                            } else {
                                EventKind::Substitute
                            },
                            arguments.expanded(argument as usize),
                        ),
                        Role::Stringized(_) => (EventKind::Read, arguments.raw(argument as usize)),
                        // A paste reads only the token at its side, and the rest is copied.
                        _ => {
                            let raw = arguments.raw(argument as usize);
                            let (before, rest) = raw.split_at(usize::from(follows_paste));
                            let (kept, after) =
                                rest.split_at(rest.len().saturating_sub(usize::from(item.is_pasted)));
                            for read in [before, after].into_iter().filter(|read| !read.is_empty()) {
                                let passage = passage_of(env, read, *name);
                                self.tracer.use_capture(&mut call, EventKind::Read, number, passage.as_ref());
                            }
                            if kept.is_empty() {
                                continue;
                            }
                            (EventKind::Substitute, kept)
                        }
                    };
                    let passage = passage_of(env, tokens, *name);
                    self.tracer.use_capture(&mut call, kind, number, passage.as_ref());
                }
            }
        }
        self.tracer.leave(call);
    }
}
