//! The words of a text in no known language.

use std::ops::Range;

/// Whether a character can be part of a name or a number, in most languages.
pub(crate) fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The words of a text, and each other character that is no white space.
pub(crate) fn words(text: &str) -> Vec<Range<usize>> {
    let mut tokens: Vec<Range<usize>> = Vec::new();
    let mut is_after_word = false;
    for (at, c) in text.char_indices() {
        match tokens.last_mut() {
            Some(word) if is_after_word && is_in_word(c) => word.end = at + c.len_utf8(),
            _ if c.is_whitespace() => {}
            _ => tokens.push(at..at + c.len_utf8()),
        }
        is_after_word = is_in_word(c);
    }
    tokens
}
