//! String and character literals: their prefixes, raw strings, and C++'s suffixes.

use super::lexer::{Kind, Syntax, byte};

const MAX_DELIMITER_LEN: usize = 16;

impl Syntax {
    /// Lexes a word that ends at a quote: it is a literal's prefix, or else a name.
    pub(super) fn prefixed(self, text: &str, at: usize, quote: usize) -> (Kind, usize) {
        let is_prefix = match &text[at..=quote] {
            "L\"" | "L'" => true,
            "u\"" | "u'" | "U\"" | "U'" | "u8\"" => self.has_unicode_literals,
            "u8'" => self.has_utf8_characters,
            start if self.raw_quote(start).is_some() => return self.raw_string(text, quote),
            _ => false,
        };
        if is_prefix { self.literal(text, quote) } else { (Kind::Identifier, quote) }
    }

    pub(crate) fn literal(self, text: &str, open: usize) -> (Kind, usize) {
        let (bytes, mut at) = (text.as_bytes(), open + 1);
        loop {
            match bytes.get(at) {
                None | Some(b'\n' | b'\r') => return (Kind::OpenLiteral, at),
                Some(&quote) if quote == bytes[open] => {
                    let kind = if quote == b'"' { Kind::String } else { Kind::Character };
                    return (kind, self.suffix_end(text, at + 1));
                }
                Some(b'\\') if matches!(byte(bytes, at + 1), b'\\' | b'"' | b'\'') => at += 2,
                Some(_) => at += 1,
            }
        }
    }

    /// The offset of the opening quote, if a text starts with a raw string.
    pub(crate) fn raw_quote(self, text: &str) -> Option<usize> {
        let start =
            ["R\"", "LR\"", "uR\"", "UR\"", "u8R\""].into_iter().find(|start| text.starts_with(start))?;
        self.has_raw_strings.then_some(start.len() - 1)
    }

    /// Lexes a raw string. If it is never closed it takes the rest of the text, and with a bad delimiter of its
    /// line.
    pub(super) fn raw_string(self, text: &str, open: usize) -> (Kind, usize) {
        let rest = &text[open + 1..];
        let is_allowed = |byte: &u8| byte.is_ascii_graphic() && !b"()\\$@`".contains(byte);
        let len = rest.bytes().take(MAX_DELIMITER_LEN).take_while(is_allowed).count();
        if byte(rest.as_bytes(), len) != b'(' {
            return (Kind::OpenLiteral, open + 1 + rest.find(['\n', '\r']).unwrap_or(rest.len()));
        }
        let closer = format!("){}\"", &rest[..len]);
        match rest.find(&closer) {
            Some(at) => (Kind::String, self.suffix_end(text, open + 1 + at + closer.len())),
            None => (Kind::OpenLiteral, text.len()),
        }
    }

    #[inline]
    fn suffix_end(self, text: &str, at: usize) -> usize {
        let has_suffix = self.has_literal_suffixes
            && matches!(byte(text.as_bytes(), at), b'a'..=b'z' | b'A'..=b'Z' | b'_');
        if has_suffix { self.word_end(text, at) } else { at }
    }
}

/// Appends a literal as `#` quotes it. A raw string's line ends, of whatever kind, become `\n`.
pub(crate) fn escape_into(text: &mut String, literal: &str) {
    let mut characters = literal.chars().peekable();
    while let Some(c) = characters.next() {
        match c {
            '\r' if characters.peek() == Some(&'\n') => {}
            '\r' | '\n' => text.push_str("\\n"),
            '"' | '\\' => text.extend(['\\', c]),
            _ => text.push(c),
        }
    }
}

/// A file name as a string literal.
pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}
