//! A host with macros of its own. Its tokens are words with white space between them.
//!
//! | Call | Gives |
//! |---|---|
//! | `let NAME WORD` | nothing, and defines a macro |
//! | `twice WORD` | the word, expanded, two times |
//! | `join WORD WORD` | one word |
//! | `use` | the file `library.notes` |
//! | `quote WORD` | the word, which is not expanded |
//! | `warn WORD`, `fail WORD` | a warning, or an error |

use std::collections::HashMap;
use std::ops::Range;

use spantrail::diagnostic::{Diagnostic, Draft, codes};
use spantrail::expand::{Host, Invocation, Site, Snippet, Token, TokenKind, Tokens};
use spantrail::provenance::{ExpansionId, FrameKind};
use spantrail::source::Source;

/// The context in which nothing is a call.
const QUOTED: u32 = 1;

pub fn words(text: &str) -> Vec<Range<usize>> {
    let start = |word: &str| word.as_ptr().addr() - text.as_ptr().addr();
    text.split_whitespace().map(|word| start(word)..start(word) + word.len()).collect()
}

#[derive(Default)]
pub struct Words {
    /// Each macro's name as it was defined, and its body.
    macros: HashMap<String, (Snippet, Snippet)>,
    /// The id of the last call that it expanded under each name.
    pub ids: HashMap<String, ExpansionId>,
}

impl Host for Words {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        tokens.extend(words(text).into_iter().map(|word| Token::new(TokenKind::Word, word)));
    }

    fn find(&mut self, tokens: Tokens<'_>, context: u32, sites: &mut Vec<Site>) {
        sites.extend((0..tokens.len()).filter(|_| context != QUOTED).find_map(|at| {
            let (kind, len) = match tokens.text(at) {
                "let" | "join" => (FrameKind::Rewrite, 3),
                "twice" => (FrameKind::Loop, 2),
                "quote" | "warn" | "fail" => (FrameKind::Branch, 2),
                "use" => (FrameKind::Include, 1),
                word => self.macros.get(word).map(|_| (FrameKind::Macro, 1))?,
            };
            Some(Site::custom(kind, at..tokens.len().min(at + len), at..at + 1).then_find_again())
        }));
    }

    fn expand_call(&mut self, call: &mut Invocation<'_>) -> Result<(), Diagnostic> {
        let (name, first, second) = (call.tokens().text(0), call.quote(1..2), call.quote(2..3));
        self.ids.insert(name.to_owned(), call.id());
        match name {
            "let" => {
                call.declare(&first);
                self.macros.insert(first.to_string(), (first, second));
            }
            "twice" => {
                call.bind("item", &first);
                let value = call.expand(self, &first, call.context())?;
                call.substitute(&value)?;
                call.synthesize(" & ")?;
                call.substitute(&value)?;
            }
            "join" => call.paste(&[&*first, &*second].concat(), &[&first, &second])?,
            "use" => call.include(&Source::new("library.notes", "shelf").whole())?,
            "quote" => {
                call.find_in(QUOTED);
                call.substitute(&first.slice(0..first.len())?)?;
            }
            "warn" => {
                let warning = Draft::new(&codes::EXTERNAL_WARNING, "careful").at(call.locate(&first));
                call.report(warning.finish());
            }
            "fail" => return Err(Draft::new(&codes::EXTERNAL_ERROR, "no").at(call.locate(&first)).finish()),
            _ => {
                call.defined_at(&self.macros[name].0);
                call.body(&self.macros[name].1)?;
            }
        }
        Ok(())
    }
}
