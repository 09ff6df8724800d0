//! Fills a macro's body with its arguments, and applies `#` and `##` (C17 6.10.3.1 to 6.10.3.3).

use super::call::Invocation;
use super::{Padded, Replacer, State};
use crate::c::codes;
use crate::c::env::{Dialect, Env, Halt};
use crate::c::lex::{FileKind, Kind, Padding, Symbol, Token, escape_into};
use crate::c::macros::{Item, Role};
use crate::diagnostic::Draft;
use crate::expand::Limit;

/// What the items of a body so far leave for the next one.
#[derive(Default)]
struct Carry {
    /// After a `##`: whether its left side has a token, and is not just a placemarker.
    paste: Option<bool>,
    padding: Padding,
    /// Whether the last token is the result of a `##`.
    is_after_paste: bool,
}

/// A macro's body, or the contents of a `__VA_OPT__` in it.
#[derive(Clone, Copy)]
struct Body<'p> {
    items: &'p [Item],
    /// The `__VA_OPT__` whose contents these are.
    optional: Option<&'p Item>,
    /// The kind of the file being read, which a string made by `#` takes on.
    file_kind: FileKind,
}

/// Whether the items start with `, ## __VA_ARGS__` and the call has no variable arguments. gcc then drops the comma
/// before a `##` to its left could paste it.
#[inline]
fn is_dropped_comma(call: &Invocation, items: &[Item]) -> bool {
    call.arguments.lacks_variadic
        && matches!(items, [comma, Item { role: Role::Raw(rest), is_pasted: false, .. }, ..]
            if comma.is_pasted && comma.token.symbol == Symbol::COMMA && call.is_variadic(*rest))
}

impl Replacer<'_> {
    /// Appends a call's replacement to `out`, and returns the padding after it.
    pub(super) fn replace(
        &mut self,
        state: &mut State<'_>,
        call: &Invocation,
        out: &mut Vec<Token>,
    ) -> Result<Padding, Halt> {
        let mut carry = Carry::default();
        match call.callee.builtin {
            Some(builtin) => {
                let outermost = self.outermost.filter(|_| !self.is_in_directive).map(|(name, ..)| name);
                out.extend(self.builtins.value(state, builtin, call, outermost));
            }
            None => {
                let body = Body {
                    items: &call.callee.body,
                    optional: None,
                    file_kind: state.files.reader.file_kind,
                };
                self.fill(&mut state.env, call, body, &mut carry, out)?;
            }
        }
        for token in out.iter_mut() {
            token.line_offset = call.body_line_offset;
        }
        self.charge(&mut state.env, out.len(), call.name.origin.extent(0))?;
        Ok(carry.padding.then(self.pad(Padding::CLOSING)))
    }

    /// Appends a body with its arguments substituted, and pads them as gcc's `replace_args` does.
    fn fill(
        &mut self,
        env: &mut Env<'_>,
        call: &Invocation,
        body: Body<'_>,
        carry: &mut Carry,
        out: &mut Vec<Token>,
    ) -> Result<(), Halt> {
        let (arguments, items, mut next) = (&call.arguments, body.items, 0);
        let (closing, is_last_pasted) =
            (self.pad(Padding::CLOSING), body.optional.is_some_and(|all| all.is_pasted));
        while let Some(item) = items.get(next) {
            let (index, start, mut end_padding) = (next, out.len(), closing);
            next += 1;
            // Most items are plain tokens with no `##` on either side.
            if item.role == Role::Text && !item.is_pasted && !is_last_pasted && carry.paste.is_none() {
                let mut token = call.body_token(env, item);
                token.marks.set_padding(std::mem::take(&mut carry.padding));
                out.push(token);
                continue;
            }
            let is_padded = match item.role {
                Role::Text => false,
                Role::Optional { .. } => true,
                _ => self.padded != Padded::Nowhere,
            };
            if is_padded && index > 0 && carry.paste.is_none() {
                carry.padding = carry.padding.then(Padding::opening(item.token.is_spaced));
            }
            match item.role {
                Role::Text if is_dropped_comma(call, &items[index..]) => {
                    next += 1;
                    *carry = Carry { padding: carry.padding.then(closing), ..Carry::default() };
                    continue;
                }
                Role::Text => out.push(call.body_token(env, item)),
                Role::Expanded(argument) => {
                    out.extend_from_slice(arguments.expanded(argument as usize));
                    end_padding = arguments.expanded_ends[argument as usize].1.then(closing);
                    if index == 0 && body.optional.is_some() {
                        match out.get_mut(start) {
                            Some(first) => first.marks.set_padding(Padding::NONE),
                            None => end_padding = closing,
                        }
                    }
                }
                Role::Raw(argument) => {
                    // GNU's `, ## __VA_ARGS__` pastes nothing, and drops the comma if there are no arguments.
                    if call.is_variadic(argument)
                        && carry.paste == Some(true)
                        && !item.is_pasted
                        && out[start - 1].symbol == Symbol::COMMA
                    {
                        carry.paste = None;
                        if arguments.lacks_variadic {
                            carry.padding = out.pop().map_or(Padding::NONE, |comma| comma.marks.padding());
                        }
                    }
                    out.extend_from_slice(arguments.raw(argument as usize));
                }
                Role::Stringized(argument) => {
                    out.push(self.stringize(env, call, arguments.raw(argument as usize))?);
                    out[start].marks.set_file_kind(body.file_kind);
                }
                Role::Optional { len, is_stringized } => {
                    let has_arguments = !arguments.expanded(arguments.raw_ranges.len() - 1).is_empty();
                    let inside = if has_arguments { &items[next..next + len as usize] } else { &[] };
                    let inside = Body { items: inside, optional: Some(item), ..body };
                    (next, end_padding) = (next + len as usize, Padding::CLOSING);
                    if is_stringized {
                        let (mut tokens, inside) = (Vec::new(), Body { optional: None, ..inside });
                        self.fill(env, call, inside, &mut Carry::default(), &mut tokens)?;
                        out.push(self.stringize(env, call, &tokens)?);
                        out[start].marks.set_file_kind(body.file_kind);
                    } else if !inside.items.is_empty() {
                        self.fill(env, call, inside, carry, out)?;
                        if !item.is_pasted {
                            carry.padding = carry.padding.then(end_padding);
                        }
                        continue;
                    }
                }
            }
            let has_tokens = out.len() > start;
            if has_tokens && carry.paste == Some(true) {
                carry.is_after_paste = self.paste(env, call, out, start)?;
            } else if has_tokens {
                out[start].marks.prepend_padding(std::mem::take(&mut carry.padding));
            }
            let is_pasted = item.is_pasted || (is_last_pasted && next == items.len());
            if !is_pasted && (std::mem::take(&mut carry.is_after_paste) || item.role != Role::Text) {
                carry.padding = carry.padding.then(end_padding);
            }
            carry.paste = is_pasted.then_some(has_tokens || carry.paste == Some(true));
            // An item that has grown the output by much is checked against the limits at once.
            if out.len().saturating_sub(start) > 1024 {
                self.held_tokens += out.len();
                self.charge(env, 0, call.name.origin.extent(0))?;
                self.held_tokens -= out.len();
            }
        }
        Ok(())
    }

    /// Interns the result of `#` or `##`. A symbol is never freed, so its bytes are charged to the budget.
    fn intern_made(&self, env: &mut Env<'_>, text: &str, call: &Invocation) -> Result<Symbol, Halt> {
        let at = call.name.origin.extent(0);
        env.reporter.check(Limit::Output, text.len()).map_err(|stop| env.halt(stop, "making a token", at))?;
        self.charge(env, text.len() * 4, at)?;
        Ok(env.symbols.intern(text))
    }

    fn stringize(&self, env: &mut Env<'_>, call: &Invocation, tokens: &[Token]) -> Result<Token, Halt> {
        let mut text = String::from('"');
        for (index, &token) in tokens.iter().enumerate() {
            text.extend((index > 0 && token.has_space()).then_some(' '));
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

    /// Pastes the token at `right` to the one before it, or reports that they make no token. Pads the result, or
    /// else the left side. Says whether a result is now the last token, and so still lacks its closing padding.
    fn paste(
        &mut self,
        env: &mut Env<'_>,
        call: &Invocation,
        out: &mut Vec<Token>,
        right: usize,
    ) -> Result<bool, Halt> {
        let pair @ [left, _] = [out[right - 1], out[right]];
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
        let result = &mut out[right - 1].marks;
        result.set_file_kind(left.marks.file_kind());
        result.set_padding(left.marks.padding().then(self.pad(Padding::opening(left.is_spaced))));
        if let Some(after) = out.get_mut(right) {
            after.marks.prepend_padding(self.pad(Padding::CLOSING));
        }
        Ok(out.len() == right)
    }
}
