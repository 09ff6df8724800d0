//! The main loop's fast path: skips text that can hold no macro call, directive, comment or literal.

use crate::c::lex::{Syntax, byte, end_of, is_word_byte};
use crate::c::macros::Macros;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Letter,
    Digit,
    /// A character that never joins the next one into a longer token.
    Single,
    Operator,
    Open,
    Close,
    Dot,
    Newline,
    Other,
}

#[inline]
fn class(byte: u8) -> Class {
    const CLASSES: [Class; 256] = {
        let (mut table, mut byte) = ([Class::Other; 256], 0);
        while byte < 128 {
            table[byte] = match byte as u8 {
                b'a'..=b'z' | b'A'..=b'Z' | b'_' => Class::Letter,
                b'0'..=b'9' => Class::Digit,
                b' ' | b'\t' | b',' | b';' | b'~' | b'?' => Class::Single,
                b'-' | b'+' | b'*' | b'&' | b'|' | b'^' | b'!' | b'=' | b'<' | b'>' | b':' | b'%' | b'#' => {
                    Class::Operator
                }
                b'(' | b'[' | b'{' => Class::Open,
                b')' | b']' | b'}' => Class::Close,
                b'.' => Class::Dot,
                b'\n' => Class::Newline,
                _ => Class::Other,
            };
            byte += 1;
        }
        table
    };
    CLASSES[usize::from(byte)]
}

/// Skips from `at`, the end of a token, to the next lexeme that the main loop must look at. It keeps the count of
/// open `brackets`, and stops before that passes `max_brackets`.
pub(super) fn skip_plain(
    syntax: &Syntax,
    macros: &Macros,
    bytes: &[u8],
    mut at: usize,
    brackets: &mut usize,
    max_brackets: usize,
) -> usize {
    if syntax.has_trigraphs || syntax.is_assembly || syntax.shading.is_some() {
        return at;
    }
    loop {
        at = match class(byte(bytes, at)) {
            Class::Single => at + 1,
            Class::Letter => {
                let end = end_of(bytes, at + 1, is_word_byte);
                if class(byte(bytes, end)) == Class::Other || macros.may_have(&bytes[at..end]) {
                    return at;
                }
                end
            }
            Class::Digit => {
                let end = end_of(bytes, at + 1, is_word_byte);
                if matches!(class(byte(bytes, end)), Class::Other | Class::Dot | Class::Operator) {
                    return at;
                }
                end
            }
            Class::Operator => {
                let end = end_of(bytes, at + 1, |byte| class(byte) == Class::Operator);
                if byte(bytes, end) == b'\\' {
                    return at;
                }
                end
            }
            Class::Open if *brackets < max_brackets => {
                *brackets += 1;
                at + 1
            }
            Class::Close => {
                *brackets = brackets.saturating_sub(1);
                at + 1
            }
            Class::Dot if class(byte(bytes, at + 1)) == Class::Letter => at + 1,
            // In C++ a line's first name may start a module's directive.
            Class::Newline if !syntax.is_cxx => {
                let first = end_of(bytes, at + 1, |byte| matches!(byte, b' ' | b'\t' | b'\n'));
                if !matches!(class(byte(bytes, first)), Class::Letter | Class::Open | Class::Close) {
                    return at;
                }
                first
            }
            _ => return at,
        };
    }
}
