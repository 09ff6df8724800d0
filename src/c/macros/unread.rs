//! Leaves a macro's body unread until it is needed, since most macros of a header are never called.

use std::cell::OnceCell;
use std::rc::Rc;

use super::definition::Macro;
use crate::c::env::Env;
use crate::c::input::{Bookmark, Reader, Until};
use crate::c::lex::{Kind, Symbol, Syntax, Token, byte, end_of};

/// Where a macro's body starts. Only a body that can't have an error is left unread, so no diagnostic is late.
pub(crate) struct UnreadBody {
    start: Bookmark,
    /// The macro with this body, once it has been read.
    pub(crate) whole: OnceCell<Rc<Macro>>,
}

impl UnreadBody {
    /// Reads the name and the parameters of a `#define` into `head`, and passes over its body if that can
    /// wait. Otherwise the reader stays after the last token that it has read.
    pub(crate) fn skip(env: &mut Env<'_>, reader: &mut Reader, head: &mut Vec<Token>) -> Option<Self> {
        let syntax = env.syntax;
        // An editor's map lists every definition as it is made.
        if env.options.keeps_calls || syntax.has_trigraphs || syntax.shading.is_some() {
            return None;
        }
        head.push(reader.token(env, Until::LineEnd)?);
        match byte(reader.source().text().as_bytes(), reader.position()) {
            b' ' | b'\t' => {}
            b'(' => loop {
                let token = reader.token(env, Until::LineEnd)?;
                head.push(token);
                match token.symbol {
                    // `__VA_OPT__` can be malformed.
                    Symbol::ELLIPSIS => return None,
                    Symbol::CLOSE => break,
                    _ => {}
                }
            },
            _ => return None,
        }
        let end = error_free_end(syntax, reader.source().text(), reader.position())?;
        let start = reader.bookmark();
        reader.move_to(end);
        Some(Self { start, whole: OnceCell::new() })
    }

    pub(crate) fn tokens(&self, env: &mut Env<'_>) -> Vec<Token> {
        Reader::at(&self.start).line_tokens(env, Until::LineEnd, Vec::with_capacity(32))
    }
}

/// The end of a directive's line, unless it may hold a `#`, a literal or an odd character.
fn error_free_end(syntax: Syntax, text: &str, mut at: usize) -> Option<usize> {
    const ORDINARY: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < 128 {
            table[byte] = !matches!(byte as u8, b'\n' | b'\r' | b'/' | b'"' | b'\'' | b'\\' | b'#' | b'%');
            byte += 1;
        }
        table
    };
    let bytes = text.as_bytes();
    loop {
        at = end_of(bytes, at, |byte| ORDINARY[usize::from(byte)]);
        at = match bytes.get(at) {
            None | Some(b'\n' | b'\r') => return Some(at),
            Some(b'\\') => syntax.splice_end(bytes, at)?,
            Some(b'%') if !matches!(byte(bytes, at + 1), b':' | b'\\') => at + 1,
            Some(b'/') => Some(syntax.lex(text, at)).filter(|lexeme| lexeme.kind != Kind::OpenComment)?.end,
            _ => return None,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::c::env::Preprocessor;
    use crate::source::{MemoryLoader, Source};

    #[test]
    fn only_a_body_without_operators_and_literals_waits() {
        let end = |text: &str| error_free_end(Syntax::default(), text, 0);
        assert_eq!(end(" a % b /* ' \n */ \\\n / c // #\nd"), Some(28));
        assert_eq!([" a ## b", " %:a", " 'a", " /* a", " \u{a0}"].map(end), [None; 5]);
    }

    /// A run that keeps its calls reads every body at once.
    #[test]
    fn a_body_that_is_read_late_means_the_same() {
        let bits = [
            "",
            " ",
            "a",
            "1",
            "(",
            ")",
            "#",
            "##",
            "%",
            ":",
            "/",
            "*",
            "\\\n",
            "\\",
            "\r\n",
            "'",
            "\"",
            "\u{a0}",
            "__VA_OPT__",
        ];
        let pairs = || bits.iter().flat_map(|first| bits.map(|second| format!("{first}{second}")));
        for head in ["M ", "M", "M(a)", "M(a,", "M(...)"] {
            for body in pairs().flat_map(|pair| ["", ":a", "*/ a"].map(|last| format!("{pair}{last}"))) {
                let main = Source::new("a.c", format!("#define {head}{body}\nM(2)\n#define {head}a\nM(3)"));
                let [late, early] = [Preprocessor::new(), Preprocessor::new().keep_calls()].map(|options| {
                    let (text, diagnostics) = options.expand(&MemoryLoader::default(), &main);
                    let spellings: Vec<_> = text.pieces().map(|piece| piece.spelling()).collect();
                    (text.text().to_owned(), spellings, diagnostics)
                });
                assert_eq!(late, early, "{:?}", main.text());
            }
        }
    }
}
