//! Evaluates the expression of an `#if`, in `intmax_t` and `uintmax_t` (C17 6.10.1).

use std::borrow::Cow;

use super::Line;
use crate::c::codes;
use crate::c::env::{Env, Halt, check_odd_token, naga_oil, named_operator};
use crate::c::lex::{Kind, Shading, Symbol, Token};
use crate::c::macros::{Macros, learn_builtin};
use crate::c::replacement::{Padded, Replacer, State};
use crate::diagnostic::Draft;
use crate::expand::Limit;

#[derive(Clone, Copy)]
struct Value {
    bits: u64,
    is_unsigned: bool,
    /// The operator of a division by zero that this value depends on. It is an error only if the value is used.
    fault: Option<Token>,
}

impl Value {
    fn signed(value: i64) -> Self {
        Self { bits: value as u64, is_unsigned: false, fault: None }
    }
}

/// An operator that waits for its right operand. `Infix` has its precedence, and `Choice` is a whole `? :`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pending {
    Paren,
    Prefix,
    Infix(u8),
    /// A `?` that waits for its `:`.
    Question,
    Choice,
}

const CHOICE_POWER: u8 = 1;

type Flaw = (Token, String);

fn operator<'e>(env: &'e Env<'_>, token: Token) -> &'e str {
    named_operator(env, token).unwrap_or_else(|| env.text(token))
}

fn infix_power(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => 0,
        "||" => 2,
        "&&" => 3,
        "|" => 4,
        "^" => 5,
        "&" => 6,
        "==" | "!=" => 7,
        "<" | ">" | "<=" | ">=" => 8,
        "<<" | ">>" => 9,
        "+" | "-" => 10,
        "*" | "/" | "%" => 11,
        _ => return None,
    })
}

/// As in gcc, a negative count shifts the other way, and a count of 64 or more shifts everything out.
fn shift(value: Value, count: Value, is_left: bool) -> u64 {
    let is_reversed = !count.is_unsigned && (count.bits as i64) < 0;
    let count = if is_reversed { count.bits.wrapping_neg() } else { count.bits }.min(64);
    match (is_left != is_reversed, value.is_unsigned) {
        (true, _) => (u128::from(value.bits) << count) as u64,
        (false, true) => (u128::from(value.bits) >> count) as u64,
        (false, false) => (i128::from(value.bits as i64) >> count) as u64,
    }
}

fn infix(operator: &str, token: Token, a: Value, b: Value) -> Value {
    let (is_unsigned, fault) = (a.is_unsigned || b.is_unsigned, a.fault.or(b.fault));
    let wide =
        |value: Value| if is_unsigned { i128::from(value.bits) } else { i128::from(value.bits as i64) };
    let truth = |holds: bool| Value { fault, ..Value::signed(holds.into()) };
    let number = |bits: u64| Value { bits, is_unsigned, fault };
    match operator {
        "&&" | "||" if (a.bits != 0) == (operator == "||") => {
            Value { fault: a.fault, ..Value::signed((a.bits != 0).into()) }
        }
        "&&" | "||" => truth(b.bits != 0),
        "," => Value { fault, ..b },
        "==" => truth(a.bits == b.bits),
        "!=" => truth(a.bits != b.bits),
        "<" => truth(wide(a) < wide(b)),
        ">" => truth(wide(a) > wide(b)),
        "<=" => truth(wide(a) <= wide(b)),
        ">=" => truth(wide(a) >= wide(b)),
        "<<" | ">>" => Value { bits: shift(a, b, operator == "<<"), fault, ..a },
        "|" => number(a.bits | b.bits),
        "^" => number(a.bits ^ b.bits),
        "&" => number(a.bits & b.bits),
        "+" => number(a.bits.wrapping_add(b.bits)),
        "-" => number(a.bits.wrapping_sub(b.bits)),
        "*" => number(a.bits.wrapping_mul(b.bits)),
        _ if b.bits == 0 => Value { bits: 0, is_unsigned, fault: fault.or(Some(token)) },
        "/" => number((wide(a) / wide(b)) as u64),
        _ => number((wide(a) % wide(b)) as u64),
    }
}

fn integer(text: &str) -> Option<Value> {
    let is_tidy = !text.bytes().any(|byte| byte == b'\'' || byte.is_ascii_uppercase());
    let text: Cow<'_, str> =
        if is_tidy { text.into() } else { text.replace('\'', "").to_ascii_lowercase().into() };
    // `b` is a digit too, so `wb` is looked for by its `w`.
    let (digits, suffix) = text.split_at(text.find(['u', 'l', 'w', 'z']).unwrap_or(text.len()));
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x', ..] => (16, &digits[2..]),
        [b'0', b'b', ..] => (2, &digits[2..]),
        [b'0', b'o', ..] => (8, &digits[2..]),
        [b'0', ..] => (8, digits),
        _ => (10, digits),
    };
    let bits = digits.chars().try_fold(0_u64, |bits, digit| {
        Some(bits.wrapping_mul(radix.into()).wrapping_add(digit.to_digit(radix)?.into()))
    })?;
    let size = suffix.strip_prefix('u').or_else(|| suffix.strip_suffix('u')).unwrap_or(suffix);
    let is_valid = !digits.is_empty() && matches!(size, "" | "l" | "ll" | "wb" | "z");
    is_valid.then_some(Value {
        bits,
        is_unsigned: suffix.contains('u') || i64::try_from(bits).is_err(),
        fault: None,
    })
}

fn character(text: &str, is_char_unsigned: bool) -> Option<Value> {
    let (prefix, rest) = text.strip_suffix('\'')?.split_once('\'')?;
    let (mut rest, mut units) = (rest.chars().peekable(), Vec::<u32>::new());
    while let Some(c) = rest.next() {
        let escape = if c == '\\' { rest.next_if(|c| !c.is_digit(8)) } else { None };
        let is_braced = matches!(escape, Some('x' | 'o' | 'u' | 'N')) && rest.next_if_eq(&'{').is_some();
        let mut digits = |radix: u32, most: usize| {
            let digits = std::iter::from_fn(|| rest.next_if(|c| c.is_digit(radix))?.to_digit(radix));
            let digits = digits.take(if is_braced { usize::MAX } else { most });
            let value = digits.reduce(|value, digit| value.wrapping_mul(radix).wrapping_add(digit));
            value.filter(|_| !is_braced || rest.next() == Some('}'))
        };
        let code_point = match (c, escape) {
            (_, Some('N')) if is_braced => return None,
            ('\\', None | Some('x' | 'o')) if is_braced || escape != Some('o') => {
                units.push(if escape == Some('x') { digits(16, usize::MAX)? } else { digits(8, 3)? });
                continue;
            }
            (_, Some('u')) => char::from_u32(digits(16, 4)?)?,
            (_, Some('U')) => char::from_u32(digits(16, 8)?)?,
            (_, Some(letter)) => "abefnrtv"
                .find(letter)
                .map_or(letter, |index| char::from(b"\x07\x08\x1b\x0c\n\r\t\x0b"[index])),
            (c, None) => c,
        };
        if matches!(prefix, "" | "u8") {
            units.extend(code_point.to_string().bytes().map(u32::from))
        } else {
            units.push(code_point.into())
        }
    }
    let unsigned = |bits: u32| Value { bits: bits.into(), is_unsigned: true, fault: None };
    Some(match (prefix, &units[..]) {
        (_, []) => return None,
        ("", &[only]) if is_char_unsigned => unsigned(only & 0xff),
        ("", &[only]) => Value::signed((only as i8).into()),
        ("", all) => {
            Value::signed((all.iter().fold(0_u32, |value, unit| value << 8 | unit & 0xff) as i32).into())
        }
        ("L", &[.., last]) => Value::signed((last as i32).into()),
        (_, &[.., last]) => unsigned(last),
    })
}

/// Only the compiler knows whether it has escapes with braces, and only it has Unicode's table of names.
fn character_for(env: &Env<'_>, macros: &Macros, text: &str) -> Option<Value> {
    let own = character(text, macros.is_defined(env, "__CHAR_UNSIGNED__"));
    let is_braced = ["\\N{", "\\o{", "\\u{", "\\x{"].iter().any(|start| text.contains(start));
    let Some(compiler) = env.options.compiler.as_ref().filter(|_| is_braced) else { return own };
    let number = compiler.character(text).ok()?;
    Some(match own.map_or(text.starts_with(['u', 'U']), |own| own.is_unsigned) {
        true => Value { bits: (number as u32).into(), is_unsigned: true, fault: None },
        false => Value::signed(number),
    })
}

/// Operator precedence parsing, with stacks in place of recursion.
#[derive(Default)]
struct Stacks {
    values: Vec<Value>,
    pending: Vec<(Pending, Token)>,
}

pub(super) fn evaluate(state: &mut State<'_>, replacer: &mut Replacer<'_>, line: Line) -> Result<bool, Halt> {
    let (mut tokens, mut flaw) = (Vec::with_capacity(line.tokens.len() + 8), None);
    replacer.expand_line(state, line.tokens, Padded::Nowhere, |replacer, state, token| {
        let value = (token.symbol == Symbol::DEFINED).then(|| defined_operand(replacer, state));
        if value == Some(None) {
            flaw.get_or_insert((token, "`defined` needs a macro name".to_owned()));
        }
        tokens.push((token, value.flatten()));
    })?;
    let State { env, macros, .. } = state;
    let is_boolean = |&&(token, _): &&(Token, Option<bool>)| matches!(env.text(token), "true" | "false");
    if env.syntax.shading == Some(Shading::Wgsl)
        && let Some(&(boolean, _)) = tokens.iter().find(is_boolean)
    {
        // naga_oil compares with `true` and `false`, which C would both read as 0.
        env.report(naga_oil(&format!("#if … {}", env.text(boolean))), boolean);
        return Ok(false);
    }
    let mut depth = 0_usize;
    for &(token, _) in &tokens {
        depth = (depth + usize::from(token.symbol == Symbol::OPEN))
            .saturating_sub(usize::from(token.symbol == Symbol::CLOSE));
        env.reporter
            .check(Limit::Nesting, depth)
            .map_err(|stop| env.halt(stop, "reading a condition", env.extent(token)))?;
    }
    match flaw.map_or_else(|| value_of(env, macros, line.name, &tokens), Err) {
        Ok(value) => return Ok(value.bits != 0),
        Err((token, _))
            if token.kind == Kind::Other
                && crate::diagnostic::stray_character(
                    env.text(token).chars().next().unwrap_or(' '),
                    |fix, _| fix,
                )
                .is_some() =>
        {
            check_odd_token(env, token)
        }
        Err((token, message)) => {
            let draft = Draft::new(&codes::INVALID_CONDITION, message)
                .why("after macros are replaced, a condition must be an integer constant expression");
            env.report(env.reporter.after_missing_include(draft), token);
        }
    }
    Ok(false)
}

/// The value of expanded tokens, unless it is negative or they are no constant expression.
pub(super) fn count(env: &Env<'_>, macros: &Macros, tokens: &[Token]) -> Option<usize> {
    let plain: Vec<_> = tokens.iter().map(|&token| (token, None)).collect();
    let value = value_of(env, macros, *tokens.first()?, &plain).ok()?;
    (value.is_unsigned || value.bits as i64 >= 0).then(|| usize::try_from(value.bits).unwrap_or(usize::MAX))
}

fn defined_operand(replacer: &mut Replacer<'_>, State { env, macros, .. }: &mut State<'_>) -> Option<bool> {
    let first = replacer.raw_token(macros)?;
    let name = if first.symbol == Symbol::OPEN { replacer.raw_token(macros)? } else { first };
    let is_closed = first.symbol != Symbol::OPEN || replacer.raw_token(macros)?.symbol == Symbol::CLOSE;
    (is_closed && name.kind == Kind::Identifier)
        .then(|| learn_builtin(env, macros, name.symbol) || macros.callee(name.symbol).is_some())
}

fn operand(env: &Env<'_>, macros: &Macros, token: Token) -> Result<Value, Flaw> {
    let text = env.text(token);

    match token.kind {
        Kind::Identifier if named_operator(env, token).is_none() => {
            Ok(Value::signed((text == "true" && env.options.has_booleans()).into()))
        }
        Kind::Number => integer(text).ok_or_else(|| (token, format!("`{text}` is not an integer"))),
        Kind::Character => {
            character_for(env, macros, text).ok_or_else(|| (token, format!("`{text}` is not a character")))
        }
        _ => Err((token, format!("expected a value, found `{text}`"))),
    }
}

/// Applies the pending operators that bind at least as tightly as `power`.
fn reduce(env: &Env<'_>, stacks: &mut Stacks, power: u8) {
    let binds = |(pending, _): &mut (Pending, Token)| match *pending {
        Pending::Paren | Pending::Question => false,
        Pending::Prefix => true,
        Pending::Infix(own) => own >= power,
        Pending::Choice => CHOICE_POWER >= power,
    };
    while let Some((pending, token)) = stacks.pending.pop_if(binds) {
        let mut pop = || stacks.values.pop().unwrap_or(Value::signed(0));
        let last = pop();
        let value = match (pending, operator(env, token)) {
            (Pending::Prefix, "-") => Value { bits: last.bits.wrapping_neg(), ..last },
            (Pending::Prefix, "~") => Value { bits: !last.bits, ..last },
            (Pending::Prefix, "!") => Value { fault: last.fault, ..Value::signed((last.bits == 0).into()) },
            (Pending::Prefix, _) => last,
            (Pending::Choice, _) => {
                let (first, condition) = (pop(), pop());
                let chosen = if condition.bits != 0 { first } else { last };
                Value {
                    is_unsigned: first.is_unsigned || last.is_unsigned,
                    fault: condition.fault.or(chosen.fault),
                    ..chosen
                }
            }
            (_, operator) => infix(operator, token, pop(), last),
        };
        stacks.values.push(value);
    }
}

/// Evaluates the expanded tokens of a condition. Each `defined` comes with its value, and without its operand.
fn value_of(
    env: &Env<'_>,
    macros: &Macros,
    directive: Token,
    tokens: &[(Token, Option<bool>)],
) -> Result<Value, Flaw> {
    let (mut stacks, mut wants_value) = (Stacks::default(), true);
    for (index, &(token, defined)) in tokens.iter().enumerate() {
        let text = operator(env, token);
        match (wants_value, text, infix_power(text)) {
            (true, "(", _) => stacks.pending.push((Pending::Paren, token)),
            (true, "-" | "+" | "~" | "!", _) => stacks.pending.push((Pending::Prefix, token)),
            (true, ..) => {
                stacks.values.push(defined.map_or_else(
                    || operand(env, macros, token),
                    |is_defined| Ok(Value::signed(is_defined.into())),
                )?);
                wants_value = false;
            }
            (false, ")" | ":", _) => {
                reduce(env, &mut stacks, 0);
                let (opener, name) =
                    if text == ")" { (Pending::Paren, "(") } else { (Pending::Question, "?") };
                stacks
                    .pending
                    .pop_if(|(pending, _)| *pending == opener)
                    .ok_or_else(|| (token, format!("this `{text}` has no `{name}`")))?;
                wants_value = text == ":";
                stacks.pending.extend(wants_value.then_some((Pending::Choice, token)));
            }
            (false, "?", _) | (false, _, Some(_)) => {
                let power = infix_power(text);
                reduce(env, &mut stacks, power.unwrap_or(CHOICE_POWER + 1));
                stacks.pending.push((power.map_or(Pending::Question, Pending::Infix), token));
                wants_value = true;
            }
            (false, "(", _) if let (name @ Token { kind: Kind::Identifier, .. }, _) = tokens[index - 1] => {
                return Err((
                    name,
                    format!("`{}` is called, but is not a function-like macro", env.text(name)),
                ));
            }
            (false, ..) => return Err((token, format!("expected an operator, found `{text}`"))),
        }
    }
    if wants_value {
        let last = tokens.last().map_or(directive, |&(token, _)| token);
        return Err((last, format!("expected a value after `{}`", env.text(last))));
    }
    reduce(env, &mut stacks, 0);
    match (stacks.pending.pop(), stacks.values.pop().unwrap_or(Value::signed(0))) {
        (Some((Pending::Paren, token)), _) => Err((token, "this `(` is never closed".to_owned())),
        (Some((_, token)), _) => Err((token, "this `?` has no `:`".to_owned())),
        (None, Value { fault: Some(division), .. }) => Err((division, "division by zero".to_owned())),
        (None, value) => Ok(value),
    }
}
