//! The tokens that gcc keeps apart where a macro has put them side by side.

use crate::c::env::Env;
use crate::c::lex::{Kind, Token};

/// gcc's `cpp_avoid_paste`. It looks only at the two kinds and at the second token's first character, so it also
/// separates some tokens that would not fuse.
pub(super) fn needs_space(env: &Env<'_>, left: Token, right: Token) -> bool {
    let (before, after) = (env.text(left), env.text(right));
    let starts_with =
        |firsts: &str| right.kind == Kind::Punctuator && after.starts_with(|c| firsts.contains(c));
    let is_bare = |kind: Kind| right.kind == kind && after.starts_with(['"', '\'']);
    match left.kind {
        Kind::Identifier => match right.kind {
            Kind::Identifier => true,
            Kind::Number => after.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_'),
            _ => is_bare(Kind::String) || is_bare(Kind::Character),
        },
        Kind::Number => {
            matches!(right.kind, Kind::Number | Kind::Identifier)
                || is_bare(Kind::Character)
                || starts_with(".+-")
        }
        Kind::Other => before == "\\" && right.kind == Kind::Identifier,
        Kind::String => {
            env.syntax.has_literal_suffixes
                && (right.kind == Kind::Identifier || after.starts_with(|c: char| c.is_ascii_alphabetic()))
        }
        Kind::Punctuator if before == "." && right.kind == Kind::Number => true,
        Kind::Punctuator => starts_with(match before {
            "=" | "!" | "*" | "^" | ">>" | "<<" => "=",
            ">" => "=>",
            "<" => "=<%:",
            "+" => "=+",
            "-" => "=->",
            "/" => "=/*",
            "%" => "=:>",
            "&" => "=&",
            "|" => "=|",
            ":" => ":>",
            "->" => "*",
            "." => ".%",
            "#" | "%:" => "#%",
            "<=" => ">",
            _ => "",
        }),
        _ => false,
    }
}
