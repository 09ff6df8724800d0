//! `#pragma` and `_Pragma`. Those that are the preprocessor's own are run, and the rest pass through.

use super::builtins::Builtin;
use super::expansion::Invocation;
use super::lexer::Kind;
use super::state::{Halt, State};
use super::token::Token;

/// Takes the quotes off a string, and the escapes off its quotes and backslashes (C17 6.10.9).
fn destringize(literal: &str) -> Option<String> {
    let mut rest = literal.split_once('"')?.1.strip_suffix('"')?.chars().peekable();
    Some(
        std::iter::from_fn(|| {
            rest.next().map(|c| rest.next_if(|&next| c == '\\' && matches!(next, '"' | '\\')).unwrap_or(c))
        })
        .collect(),
    )
}

impl State<'_> {
    pub(super) fn pragma_directive(&mut self, hash: Token, name: Token, line: &[Token]) -> Result<(), Halt> {
        let words: Vec<String> = line.iter().map(|&token| self.text(token).to_owned()).collect();
        if self.run_pragma(&words.iter().map(String::as_str).collect::<Vec<&str>>(), hash, name) {
            return Ok(());
        }
        // The compiler expands macros in these, and will not know them once the text is preprocessed.
        let is_expanded =
            words.first().is_some_and(|first| matches!(&**first, "message" | "redefine_extname"))
                || (words.first().is_some_and(|first| first == "omp")
                    && self.symbols.find("_OPENMP").is_some_and(|name| self.callee(name).is_some()));
        let (kept, rest) = line.split_at(if is_expanded { 1 } else { line.len() });
        let rest = self.expanded_line(rest.to_vec())?;
        self.emit_line([hash, name].into_iter().chain(kept.iter().copied()).chain(rest));
        Ok(())
    }

    pub(super) fn pragma_operator(&mut self, call: &Invocation) {
        let (operand, text) = match *call.arguments.expanded(0) {
            [operand]
                if let Some(text) =
                    destringize(self.text(operand)).filter(|_| operand.kind == Kind::String) =>
            {
                (operand, text)
            }
            ref other => return self.malformed(call.name, other.first().copied(), "one string"),
        };
        let words: Vec<&str> = super::tokens(&text).into_iter().map(|bytes| &text[bytes]).collect();
        if !self.run_pragma(&words, call.name, call.name) {
            let symbol = self.symbols.intern(&format!("#pragma {text}"));
            let line = self.made_token(call, Kind::Punctuator, symbol, &[self.extent(operand)]);
            self.writer.needs_line_end = true;
            self.emit(line);
            self.writer.needs_line_end = true;
        }
    }

    /// Says whether the pragma was the preprocessor's own.
    fn run_pragma(&mut self, words: &[&str], first: Token, last: Token) -> bool {
        match *words {
            ["once", ..] => self.mark_once(),
            [action @ ("push_macro" | "pop_macro"), "(", name, ")", ..]
                if let Some(name) = destringize(name) =>
            {
                let name = self.symbols.intern(&name);
                let current = self.callee(name).cloned();
                let stack = self.pushed_macros.entry(name).or_default();
                if action == "push_macro" {
                    stack.push(current);
                } else if let Some(saved) = stack.pop() {
                    self.meaning_mut(name).callee = saved;
                }
            }
            ["push_macro" | "pop_macro", ..] => {
                self.malformed(last, Some(last), "a macro's name in quotes and parentheses")
            }
            ["GCC" | "clang", "system_header", ..] => self.reader.is_system = !self.outer_readers.is_empty(),
            ["GCC", "dependency", ..] => {}
            ["GCC", "poison", ref names @ ..] => {
                for name in names {
                    let name = self.symbols.intern(name);
                    self.define_builtin(name, Builtin::Poisoned, None);
                }
            }
            ["GCC", level @ ("warning" | "error"), ref rest @ ..] => {
                self.user_message(
                    level == "error",
                    &rest.iter().filter_map(|word| destringize(word)).collect::<String>(),
                    first,
                    last,
                );
            }
            _ => return false,
        }
        true
    }
}
