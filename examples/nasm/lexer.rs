//! NASM's tokens. A line end is one, since lines are its statements.

use spantrail::expand::{Token, TokenKind};

fn word_len(text: &str) -> usize {
    text.find(|c: char| !c.is_alphanumeric() && !"_$#@~.?".contains(c)).unwrap_or(text.len())
}

/// Whether a token is the preprocessor's own, such as `%define`, `%1` or `%%label`, and no operator.
pub fn is_percent(token: &str) -> bool {
    token.starts_with('%') && token != "%" && token != "%%"
}

pub fn lex(text: &str, tokens: &mut Vec<Token>) {
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let line = || &rest[..rest.find('\n').unwrap_or(rest.len())];
        let (kind, len) = match first {
            ';' => (TokenKind::Comment, line().trim_end().len()),
            '"' | '\'' | '`' => {
                let mut is_escaped = false;
                let closes = |c: char| {
                    let was_escaped = is_escaped;
                    is_escaped = first == '`' && c == '\\' && !was_escaped;
                    c == first && !was_escaped
                };
                (TokenKind::Literal, line()[1..].find(closes).map_or(line().len(), |end| end + 2))
            }
            '%' => {
                let marks = if rest.starts_with("%%") { 2 } else { 1 };
                let digits = rest[marks..].bytes().take_while(u8::is_ascii_digit).count();
                let name = if marks == 1 && digits > 0 { digits } else { word_len(&rest[marks..]) };
                let is_special = marks == 1 && rest[1..].starts_with(['{', '[', '+', '-', '!', '*', ',']);
                (TokenKind::Punct, marks + name + usize::from(is_special))
            }
            '<' | '>' | '/' => (TokenKind::Punct, rest.len() - rest.trim_start_matches(first).len()),
            '(' | '{' => (TokenKind::Open, 1),
            ')' | '}' => (TokenKind::Close, 1),
            '0'..='9' => (TokenKind::Literal, word_len(rest)),
            _ if word_len(rest) > 0 && !"#~".contains(first) => (TokenKind::Word, word_len(rest)),
            _ => (TokenKind::Punct, first.len_utf8()),
        };
        if first == '\n' || !(first.is_whitespace() || first == '\u{feff}') {
            tokens.push(Token::new(kind, start..start + len));
        }
        start += len;
    }
}
