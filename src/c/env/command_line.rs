//! `-D`, `-U`, `-imacros` and `-include`, as directives in a virtual file that is read before the main one.
//!
//! gcc reads each of them by itself, so no argument may run a second directive or swallow the next one.

use crate::c::lex::{Kind, Syntax};
use crate::source::Source;

pub(crate) const COMMAND_LINE: &str = "<command line>";

/// What a path can't hold between the quotes of an `#include`, and what stands for it there.
const ESCAPES: [(&str, &str); 5] = [("%", "%25"), ("\"", "%22"), ("?", "%3F"), ("\n", "%0A"), ("\r", "%0D")];

#[derive(Clone, Debug, Default)]
pub(crate) struct CommandLine {
    /// Earlier virtual files. Each ends with a definition that could have run on into the next line.
    closed: Vec<String>,
    definitions: String,
    /// The `#include`s of `-imacros`.
    pub(crate) macro_includes: String,
    /// The `#include`s of `-include`.
    pub(super) first_includes: String,
}

impl CommandLine {
    /// Adds a `#define` or an `#undef`, and drops what follows its line.
    pub(super) fn add_definition(&mut self, directive: &str) {
        let line = first_line(directive);
        self.definitions += line;
        if line.trim_end().ends_with('\\') || ["/*", "R\"", "??/"].iter().any(|open| line.contains(open)) {
            self.closed.push(std::mem::take(&mut self.definitions));
        } else {
            self.definitions.push('\n');
        }
    }

    /// The virtual files in order, each with the offset up to which only its directives count.
    pub(crate) fn files(&self) -> impl Iterator<Item = (Source, usize)> {
        let macros = self.definitions.clone() + &self.macro_includes;
        let texts = self.closed.iter().map(|text| (text.clone(), text.len()));
        let texts = texts.chain([(macros.clone() + &self.first_includes, macros.len())]);
        texts.map(|(text, macros_end)| (Source::new(COMMAND_LINE, text), macros_end))
    }
}

/// A text up to its first line end outside a block comment. A backslash splices nothing here.
fn first_line(text: &str) -> &str {
    let line_at = |at: usize| &text[..text[at..].find(['\n', '\r']).map_or(text.len(), |len| at + len)];
    let (mut at, mut line) = (0, line_at(0));
    loop {
        let lexeme = Syntax::default().lex(line, at);
        at = match lexeme.kind {
            Kind::End => return line,
            Kind::OpenComment if let Some(len) = text[at + 2..].find("*/") => {
                line = line_at(at + len + 4);
                at + len + 4
            }
            _ => lexeme.end,
        };
    }
}

pub(crate) fn include_line(path: &str) -> String {
    let path = ESCAPES.iter().fold(path.to_owned(), |path, (plain, escape)| path.replace(plain, escape));
    format!("#include \"{path}\"\n")
}

/// The path that [`include_line`] was given.
pub(crate) fn unescape_path(name: &str) -> String {
    ESCAPES.iter().rfold(name.to_owned(), |path, (plain, escape)| path.replace(escape, plain))
}
