//! Macros for SQL. `docs/tutorial.md` explains this file.

use spantrail::expand::{Host, Measure, Site, Token, TokenKind, Tokens};

/// The language.
pub struct Sql;

impl Host for Sql {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        let mut start = 0;
        while let Some(first) = text[start..].chars().next() {
            let rest = &text[start..];
            let word = || rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            let (kind, len) = match first {
                '-' if rest.starts_with("--") => (TokenKind::Comment, rest.find('\n').unwrap_or(rest.len())),
                '\'' => (TokenKind::Literal, rest[1..].find('\'').map_or(rest.len(), |end| end + 2)),
                '0'..='9' => (TokenKind::Literal, word()),
                '(' | '{' => (TokenKind::Open, 1),
                ')' | '}' => (TokenKind::Close, 1),
                _ if word() > 0 => (TokenKind::Word, word()),
                _ => (TokenKind::Punct, first.len_utf8()),
            };
            if !first.is_whitespace() {
                tokens.push(Token::new(kind, start..start + len));
            }
            start += len;
        }
    }

    fn find(&mut self, tokens: Tokens<'_>, _context: u32, sites: &mut Vec<Site>) {
        for at in 0..tokens.len() {
            // Both `macro name { … }` and `name ! ( … )` have their group two tokens on.
            let group = tokens.tree_end(at + 2).filter(|_| tokens.kind(at + 2) == Some(TokenKind::Open));
            match (tokens.text(at), tokens.text(at + 1), group) {
                ("macro", _, Some(end)) => {
                    sites.push(Site::definition(at + 1, at + 3..end - 1).removing(at..end))
                }
                (_, "!", Some(end)) => sites.push(Site::call(at..end, at..at + 1, at + 3..end - 1)),
                _ => {}
            }
        }
    }

    fn fragments(&self) -> &[&'static str] {
        &["expr"]
    }

    fn measure(&self, _fragment: &str, tokens: Tokens<'_>) -> Measure {
        // An expression runs to the next comma outside brackets.
        let (mut len, mut trees) = (0, 0);
        while let Some(end) = tokens.tree_end(len).filter(|_| tokens.text(len) != ",") {
            (len, trees) = (end, trees + 1);
        }
        match trees {
            0 => Measure::Stopped(0),
            1 => Measure::Closed(len),
            _ => Measure::Loose(len),
        }
    }

    fn is_local(&self, word: &str) -> bool {
        word.starts_with('_')
    }
}
