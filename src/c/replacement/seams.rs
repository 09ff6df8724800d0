//! Fills a macro's body as `substitution` does, but leaves the [`Gap`]s from which gcc's spacing follows.

use super::substitution::is_dropped_comma;
use super::{Invocation, Replacer};
use crate::c::definition::{Part, Role};
use crate::c::env::Env;
use crate::c::gap::Gap;
use crate::c::reporter::Halt;
use crate::c::token::{Home, Symbol, Token};

/// What the parts so far leave for the next one.
#[derive(Default)]
pub(super) struct Trail {
    /// After a `##`: whether its left side has a token, and is not just a placemarker.
    paste: Option<bool>,
    pub(super) gap: Gap,
    /// Whether the last token is the result of a `##`, or the left side of one that failed.
    is_after_paste: bool,
}

/// The parts of a body or of a `__VA_OPT__`.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'p> {
    pub(super) parts: &'p [Part],
    /// The `__VA_OPT__` that holds them.
    pub(super) holder: Option<&'p Part>,
    /// That of the file being read, which a string made by `#` shares.
    pub(super) home: Home,
}

impl Replacer<'_> {
    pub(super) fn fill_with_seams(
        &mut self,
        env: &mut Env<'_>,
        call: &Invocation,
        stretch: Stretch<'_>,
        trail: &mut Trail,
        out: &mut Vec<Token>,
    ) -> Result<(), Halt> {
        let (arguments, parts, mut next) = (&call.arguments, stretch.parts, 0);
        while let Some(part) = parts.get(next) {
            let (index, start, mut end_gap) = (next, out.len(), Gap::NONE);
            next += 1;
            if part.role != Role::Text && index > 0 && trail.paste.is_none() {
                trail.gap = trail.gap.then(Gap::opening(part.token.is_spaced));
            }
            match part.role {
                Role::Text if is_dropped_comma(call, &parts[index..]) => {
                    next += 1;
                    trail.paste = None;
                    trail.gap = trail.gap.then(Gap::CLOSING);
                    trail.is_after_paste = false;
                    continue;
                }
                Role::Text => {
                    let mut token =
                        Token { origin: env.recorder.body(call.expansion, part.token.origin), ..part.token };
                    if token.marks.is_built_in() {
                        token.marks.set_home(call.name.marks.home().built_in());
                    }
                    out.push(token);
                }
                Role::Expanded(argument) => {
                    out.extend_from_slice(arguments.expanded(argument as usize));
                    end_gap = arguments.expanded_ends[argument as usize].1;
                    if index == 0 && stretch.holder.is_some() {
                        match out.get_mut(start) {
                            Some(first) => first.marks.set_gap(Gap::NONE),
                            None => end_gap = Gap::NONE,
                        }
                    }
                }
                Role::Raw(argument) => {
                    if call.is_variadic(argument)
                        && trail.paste == Some(true)
                        && !part.is_pasted
                        && out[start - 1].symbol == Symbol::COMMA
                    {
                        trail.paste = None;
                        if arguments.lacks_variadic {
                            trail.gap = out.pop().map_or(Gap::NONE, |comma| comma.marks.gap());
                        }
                    }
                    out.extend_from_slice(arguments.raw(argument as usize));
                }
                Role::Stringized(argument) => {
                    out.push(self.stringize(env, call, arguments.raw(argument as usize))?);
                    out[start].marks.set_home(stretch.home);
                }
                Role::Optional { len, is_stringized } => {
                    let has_arguments = !arguments.expanded(arguments.raw_ranges.len() - 1).is_empty();
                    let inside = if has_arguments { &parts[next..next + len as usize] } else { &[] };
                    let inside = Stretch { parts: inside, holder: Some(part), ..stretch };
                    next += len as usize;
                    if is_stringized {
                        let (mut tokens, inside) = (Vec::new(), Stretch { holder: None, ..inside });
                        self.fill_with_seams(env, call, inside, &mut Trail::default(), &mut tokens)?;
                        out.push(self.stringize(env, call, &tokens)?);
                        out[start].marks.set_home(stretch.home);
                    } else if !inside.parts.is_empty() {
                        self.fill_with_seams(env, call, inside, trail, out)?;
                        if !part.is_pasted {
                            trail.gap = trail.gap.then(Gap::CLOSING);
                        }
                        continue;
                    }
                }
            }
            let has_tokens = out.len() > start;
            if has_tokens {
                self.join(env, call, start, trail, out)?;
            }
            let is_pasted =
                part.is_pasted || (next == parts.len() && stretch.holder.is_some_and(|all| all.is_pasted));
            if !is_pasted {
                let is_closed = part.role != Role::Text || trail.is_after_paste;
                trail.gap = trail.gap.then(end_gap).then(if is_closed { Gap::CLOSING } else { Gap::NONE });
                trail.is_after_paste = false;
            }
            trail.paste = is_pasted.then_some(has_tokens || trail.paste == Some(true));
            self.charge_long_part(env, call, start, out.len())?;
        }
        Ok(())
    }

    /// Puts the trail before the tokens from `start` on, or pastes the first of them.
    fn join(
        &mut self,
        env: &mut Env<'_>,
        call: &Invocation,
        start: usize,
        trail: &mut Trail,
        out: &mut Vec<Token>,
    ) -> Result<(), Halt> {
        if trail.paste != Some(true) {
            out[start].marks.put_behind(std::mem::take(&mut trail.gap));
            return Ok(());
        }
        // The result of a paste stands between seams of its own, and so does the left side of a failed one.
        let (left, len) = (out[start - 1], out.len());
        self.paste(env, call, out, start)?;
        let result = &mut out[start - 1].marks;
        result.set_home(left.marks.home());
        result.set_gap(left.marks.gap().then(Gap::opening(left.is_spaced)));
        trail.is_after_paste = out.len() < len && out.len() == start;
        if let Some(after) = out.get_mut(start) {
            after.marks.put_behind(Gap::CLOSING);
        }
        Ok(())
    }
}
