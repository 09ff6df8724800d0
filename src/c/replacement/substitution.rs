//! Fills a macro's body with its arguments, and applies `#` and `##` (C17 6.10.3.1 to 6.10.3.3).

use super::seams::{Stretch, Trail};
use super::{Invocation, Replacer};
use crate::c::definition::{Part, Role};
use crate::c::env::Env;
use crate::c::gap::Gap;
use crate::c::lexer::Kind;
use crate::c::literal::escape_into;
use crate::c::reporter::Halt;
use crate::c::run::Parts;
use crate::c::token::{Symbol, Token};
use crate::c::{Dialect, codes};
use crate::diagnostic::Draft;
use crate::expand::Limit;

/// What the parts so far leave for the next one.
#[derive(Default)]
struct Seam {
    /// After a `##`: whether its left side has a token, and is not just a placemarker.
    paste: Option<bool>,
    has_space: bool,
}

/// Whether the parts start with a `, ## __VA_ARGS__` that comes to nothing. The comma goes before any `##` to
/// its left could take it.
#[inline]
pub(super) fn is_dropped_comma(call: &Invocation, parts: &[Part]) -> bool {
    call.arguments.lacks_variadic
        && matches!(parts, [comma, Part { role: Role::Raw(rest), is_pasted: false, .. }, ..]
            if comma.is_pasted && comma.token.symbol == Symbol::COMMA && call.is_variadic(*rest))
}

impl Replacer<'_> {
    /// Appends a call's replacement, and says what is left over at its end.
    pub(super) fn replace(
        &mut self,
        parts: &mut Parts<'_>,
        call: &Invocation,
        out: &mut Vec<Token>,
    ) -> Result<Gap, Halt> {
        let (mut seam, mut trail) = (Seam::default(), Trail::default());
        match call.callee.builtin {
            Some(builtin) => {
                let outermost = self.outermost.filter(|_| !self.is_in_directive).map(|(name, ..)| name);
                out.extend(self.builtins.value(parts, builtin, call, outermost));
            }
            None if self.has_seams => {
                let body =
                    Stretch { parts: &call.callee.body, holder: None, home: parts.files.reader.home() };
                self.fill_with_seams(&mut parts.env, call, body, &mut trail, out)?;
            }
            None => self.fill(&mut parts.env, call, &call.callee.body, false, &mut seam, out)?,
        }
        for token in out.iter_mut() {
            token.line_anchor = call.body_anchor;
        }
        self.charge(&mut parts.env, out.len(), call.name.origin.extent(0))?;
        Ok(if self.has_seams { trail.gap.then(Gap::CLOSING) } else { Gap::space_if(seam.has_space) })
    }

    /// `is_last_pasted` says that a `##` follows all the parts.
    fn fill(
        &mut self,
        env: &mut Env<'_>,
        call: &Invocation,
        parts: &[Part],
        is_last_pasted: bool,
        seam: &mut Seam,
        out: &mut Vec<Token>,
    ) -> Result<(), Halt> {
        let (arguments, mut next) = (&call.arguments, 0);
        while let Some(part) = parts.get(next) {
            let (index, start, mut ends_in_space) = (next, out.len(), false);
            next += 1;
            seam.has_space |= part.token.is_spaced && seam.paste.is_none() && index > 0;
            match part.role {
                Role::Text if !part.is_pasted && !is_last_pasted && seam.paste.is_none() => {
                    let origin = env.recorder.body(call.expansion, part.token.origin);
                    out.push(Token { origin, is_spaced: std::mem::take(&mut seam.has_space), ..part.token });
                    continue;
                }
                Role::Text if is_dropped_comma(call, &parts[index..]) => {
                    next += 1;
                    *seam = Seam::default();
                    continue;
                }
                Role::Text => out.push(Token {
                    origin: env.recorder.body(call.expansion, part.token.origin),
                    is_spaced: false,
                    ..part.token
                }),
                Role::Expanded(argument) => {
                    out.extend_from_slice(arguments.expanded(argument as usize));
                    ends_in_space = !arguments.expanded_ends[argument as usize].1.is_empty();
                }
                Role::Raw(argument) => {
                    // GNU's `, ## __VA_ARGS__` pastes nothing, and drops the comma with no arguments.
                    if call.is_variadic(argument)
                        && seam.paste == Some(true)
                        && out[start - 1].symbol == Symbol::COMMA
                    {
                        seam.paste = None;
                        if arguments.lacks_variadic {
                            out.pop();
                            continue;
                        }
                    }
                    out.extend_from_slice(arguments.raw(argument as usize));
                }
                Role::Stringized(argument) => {
                    out.push(self.stringize(env, call, arguments.raw(argument as usize))?)
                }
                Role::Optional { len, is_stringized } => {
                    let has_arguments = !arguments.expanded(arguments.raw_ranges.len() - 1).is_empty();
                    let inside = if has_arguments { &parts[next..next + len as usize] } else { &[] };
                    next += len as usize;
                    if is_stringized {
                        let mut tokens = Vec::new();
                        self.fill(env, call, inside, false, &mut Seam::default(), &mut tokens)?;
                        out.push(self.stringize(env, call, &tokens)?);
                    } else if !inside.is_empty() {
                        self.fill(env, call, inside, part.is_pasted, seam, out)?;
                        continue;
                    }
                }
            }
            let has_tokens = out.len() > start;
            if has_tokens && seam.paste == Some(true) {
                self.paste(env, call, out, start)?;
            } else if has_tokens {
                out[start].is_spaced |= std::mem::take(&mut seam.has_space);
            }
            seam.has_space |= ends_in_space;
            let is_pasted = part.is_pasted || (is_last_pasted && next == parts.len());
            seam.paste = is_pasted.then_some(has_tokens || seam.paste == Some(true));
            self.charge_long_part(env, call, start, out.len())?;
        }
        Ok(())
    }

    /// Checks the limits in the middle of a body, after a part that took it from `start` to `end` tokens.
    #[inline]
    pub(super) fn charge_long_part(
        &mut self,
        env: &mut Env<'_>,
        call: &Invocation,
        start: usize,
        end: usize,
    ) -> Result<(), Halt> {
        if end.saturating_sub(start) > 1024 {
            self.held_tokens += end;
            self.charge(env, 0, call.name.origin.extent(0))?;
            self.held_tokens -= end;
        }
        Ok(())
    }

    /// New text is kept for good, so it is paid for by the byte.
    fn intern_made(&self, env: &mut Env<'_>, text: &str, call: &Invocation) -> Result<Symbol, Halt> {
        let at = call.name.origin.extent(0);
        env.reporter.check(Limit::Output, text.len()).map_err(|stop| env.halt(stop, "making a token", at))?;
        self.charge(env, text.len() * 4, at)?;
        Ok(env.symbols.intern(text))
    }

    pub(super) fn stringize(
        &self,
        env: &mut Env<'_>,
        call: &Invocation,
        tokens: &[Token],
    ) -> Result<Token, Halt> {
        let mut text = String::from('"');
        for (index, &token) in tokens.iter().enumerate() {
            text.extend((index > 0 && token.marks.gap().wants_space(token.is_spaced)).then_some(' '));
            let is_literal = matches!(token.kind, Kind::String | Kind::Character | Kind::OpenLiteral);
            if is_literal {
                escape_into(&mut text, env.text(token))
            } else {
                text.push_str(&env.as_typed(token))
            }
            if text.len() > env.reporter.limit(Limit::Output) {
                break;
            }
        }
        // A last lone backslash would escape the closing quote.
        if text.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1 {
            text.pop();
        }
        text.push('"');
        let symbol = self.intern_made(env, &text, call)?;
        let operand =
            tokens.first().zip(tokens.last()).map(|(&first, &last)| env.extent(first).to(env.extent(last)));
        Ok(call.make_token(env, Kind::String, symbol, operand.as_slice()))
    }

    /// Joins the token at `right` to the one before it.
    pub(super) fn paste(
        &mut self,
        env: &mut Env<'_>,
        call: &Invocation,
        out: &mut Vec<Token>,
        right: usize,
    ) -> Result<(), Halt> {
        let pair = [out[right - 1], out[right]];
        let key = (pair[0].symbol, pair[1].symbol);
        let pasted = match self.pastes.get(&key) {
            Some(&known) => known,
            None => {
                let text = [env.text(pair[0]), env.text(pair[1])].concat();
                let lexeme = env.lex(&text, 0);
                let is_token = lexeme.end == text.len()
                    && !matches!(lexeme.kind, Kind::Comment | Kind::OpenComment | Kind::OpenLiteral);
                let pasted =
                    if is_token { Some((self.intern_made(env, &text, call)?, lexeme.kind)) } else { None };
                *self.pastes.entry(key).or_insert(pasted)
            }
        };
        let operands = pair.map(|token| env.extent(token));
        if let Some((symbol, kind)) = pasted {
            out[right - 1] =
                Token { is_spaced: pair[0].is_spaced, ..call.make_token(env, kind, symbol, &operands) };
            out.remove(right);
        } else if env.options.dialect != Dialect::Plain {
            let message = format!(
                "pasting `{}` and `{}` does not give one token",
                env.text(pair[0]),
                env.text(pair[1])
            );
            let draft = Draft::new(&codes::INVALID_PASTE, message)
                .why("`##` must make a single preprocessing token (C17 6.10.3.3)");
            let made = env.recorder.synthesize(call.expansion, &operands);
            env.report_at(draft.detail("macro", env.text(call.name)), made.extent(1));
        }
        Ok(())
    }
}
