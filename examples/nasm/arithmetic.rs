//! The expressions of `%assign` and `%rep`. Numbers have 64 bits, and `/`, `%` and `>>` are unsigned.

use spantrail::expand::Tokens;

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 6] = [&["|"], &["^"], &["&"], &["<<", ">>"], &["+", "-"], &["*", "/", "%"]];

/// Each bracket or sign takes some stack.
const MAX_TOKENS: usize = 200;

/// The value, or the index of the token that has none.
pub fn evaluate(tokens: Tokens<'_>) -> Result<i64, usize> {
    let mut at = 0;
    let value = binary(tokens.slice(0..MAX_TOKENS), &mut at, 0)?;
    if at == tokens.len() { Ok(value as i64) } else { Err(at) }
}

fn binary(tokens: Tokens<'_>, at: &mut usize, level: usize) -> Result<u64, usize> {
    let Some(operators) = OPERATORS.get(level) else { return operand(tokens, at) };
    let mut left = binary(tokens, at, level + 1)?;
    while operators.contains(&tokens.text(*at)) {
        let operator = *at;
        *at += 1;
        let right = binary(tokens, at, level + 1)?;
        let shift = u32::try_from(right).unwrap_or(u32::MAX);
        let value = match tokens.text(operator) {
            "|" => Some(left | right),
            "^" => Some(left ^ right),
            "&" => Some(left & right),
            "<<" => left.checked_shl(shift),
            ">>" => left.checked_shr(shift),
            "+" => Some(left.wrapping_add(right)),
            "-" => Some(left.wrapping_sub(right)),
            "*" => Some(left.wrapping_mul(right)),
            "/" => left.checked_div(right),
            _ => left.checked_rem(right),
        };
        left = value.ok_or(operator)?;
    }
    Ok(left)
}

fn operand(tokens: Tokens<'_>, at: &mut usize) -> Result<u64, usize> {
    let first = *at;
    *at += 1;
    match tokens.text(first) {
        "+" => operand(tokens, at),
        "-" => operand(tokens, at).map(u64::wrapping_neg),
        "~" => operand(tokens, at).map(|value| !value),
        "(" => {
            let value = binary(tokens, at, 0)?;
            *at += 1;
            if tokens.text(*at - 1) == ")" { Ok(value) } else { Err(*at - 1) }
        }
        number => match number.strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).map_err(|_| first),
            None => number.parse().map_err(|_| first),
        },
    }
}
