//! Reports each macro call to the tracer. Calls in directives are not reported.

use std::rc::Rc;
use std::sync::Arc;

use super::Replacer;
use super::call::{Arguments, Invocation};
use crate::c::env::Env;
use crate::c::lex::{Symbol, Token};
use crate::c::macros::{Macro, Role};
use crate::expand::{self, EventKind, Home, Part, Passage, Shape, TracedCall, ink};
use crate::provenance::{ExpansionId, Extent, Frame, FrameKind, PieceKind};

/// The budget's price for each frame of a traced call, which bounds the trace of a very deep chain.
const FRAME_COST: usize = 20;

/// Where the tokens of a context stand in a traced call's own text, or in its replacement.
#[derive(Clone)]
pub(super) struct Homes {
    /// The place of that text's start.
    start: Home,
    /// The ink before each token of that text.
    offsets: Rc<[usize]>,
    /// The index among those of the context's first token.
    first: usize,
    /// The call whose replacement the text is, or is a part of.
    owner: ExpansionId,
}

impl Homes {
    fn new(env: &Env<'_>, call: ExpansionId, is_argument: bool, tokens: &[Token]) -> Self {
        let offsets =
            tokens.iter().scan(0, |sum, &token| Some(std::mem::replace(sum, *sum + ink(env.text(token)))));
        Self {
            start: Home { call, is_argument, offset: 0 },
            offsets: offsets.collect(),
            first: 0,
            owner: call,
        }
    }

    /// For an argument that starts at this index of all that is between the parentheses.
    pub(super) fn of_argument(&self, start: usize) -> Box<Self> {
        Box::new(Self { first: start + 2, ..self.clone() })
    }

    pub(super) fn of_token(&self, index: usize) -> Option<Place> {
        Some((Home { offset: *self.offsets.get(self.first + index)?, ..self.start }, self.owner))
    }
}

/// A token's home, and the call whose replacement that lies in.
pub(super) type Place = (Home, ExpansionId);

/// A call in focus, and the places of its tokens.
pub(super) struct Traced(TracedCall, pub(super) Homes);

/// What each of some tokens is to the call whose replacement holds them.
fn shape_of(env: &mut Env<'_>, call: ExpansionId, tokens: &[Token], home: Option<Home>) -> Shape {
    let (mut parts, mut at) = (Vec::with_capacity(tokens.len()), 0);
    // Tokens in a row mostly share their history.
    let mut last: Option<(u32, expand::Role, Arc<[ExpansionId]>)> = None;
    for (index, &token) in tokens.iter().enumerate() {
        let start = at + usize::from(index > 0 && token.has_space());
        at = start + env.text(token).len();
        let (_, role, trail) =
            last.insert(last.clone().filter(|it| it.0 == token.origin.context()).unwrap_or_else(|| {
                let location = env.resolve(env.extent(token)).ok();
                let role = match location
                    .as_ref()
                    .filter(|it| it.author().is_some_and(|author| author.id() == call))
                {
                    Some(own) if own.kind() == PieceKind::Synthesized => expand::Role::Made,
                    Some(_) => expand::Role::Body,
                    None => expand::Role::Argument,
                };
                (
                    token.origin.context(),
                    role,
                    location.iter().flat_map(|it| it.frames()).map(Frame::id).collect(),
                )
            }));
        parts.push(Part {
            bytes: start..at,
            role: *role,
            typed: env.spellings(&[token]).pop(),
            trail: Some(trail.clone()),
        });
    }
    Shape { text: None, parts, home }
}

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
    /// The place of the token that was read last, if a traced call holds it.
    #[cold]
    pub(super) fn home_of_last(&self) -> Option<Place> {
        let context = self.contexts.last()?;
        context.homes.as_ref()?.of_token(context.next.checked_sub(1)?)
    }

    /// Reports the start of a call and its arguments. `brackets` are its parentheses, if it has them.
    #[cold]
    pub(super) fn trace_call(
        &mut self,
        env: &mut Env<'_>,
        (name, home): (Token, Option<Place>),
        callee: &Macro,
        id: ExpansionId,
        arguments: &Arguments,
        brackets: Option<[Token; 2]>,
    ) -> Option<Traced> {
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
        let owner = home.map_or(id, |(_, owner)| owner);
        self.tracer.describe(shape_of(env, owner, &tokens, home.map(|(home, _)| home)));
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
        Some(Traced(call, Homes { owner, ..Homes::new(env, id, true, &tokens) }))
    }

    /// Reports a call's replacement, and each use that the body makes of an argument. Returns its tokens' places.
    #[cold]
    pub(super) fn trace_substitution(
        &mut self,
        env: &mut Env<'_>,
        Traced(mut call, _): Traced,
        invocation: &Invocation,
        output: &[Token],
    ) -> Box<Homes> {
        let Invocation { callee, arguments, name, .. } = invocation;
        let homes = Box::new(Homes::new(env, call.id(), false, output));
        if self.tracer.is_listening() {
            self.tracer.describe(shape_of(env, call.id(), output, None));
        }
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
        homes
    }
}
