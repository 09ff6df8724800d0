//! `#if` and its family (C17 6.10.1), and the skipping of the groups that are not taken.

use std::rc::Rc;

use super::codes;
use super::lexer::Kind;
use super::reader::{Guard, Reach};
use super::state::{Halt, State};
use super::token::{Symbol, Token};
use crate::diagnostic::{Draft, Suggestion};
use crate::expand::Limit;
use crate::provenance::Extent;

#[derive(Clone, Copy)]
pub(super) struct Conditional {
    opening: Token,
    /// The directive of the current branch, with its condition.
    pub(super) branch: Extent,
    was_taken: bool,
    otherwise: Option<Token>,
}

impl State<'_> {
    /// Runs a conditional directive, and skips to the next group that is taken.
    pub(super) fn conditional(&mut self, word: &str, name: Token, line: Vec<Token>) -> Result<(), Halt> {
        let mut is_taken = self.branch(word, name, line)?;
        while !is_taken {
            let Some(word) = self.skip_group()? else { break };
            self.file_token(Reach::Line)?;
            let Some(name) = self.file_token(Reach::Line)? else { break };
            let line = self.line_tokens()?;
            is_taken = self.branch(&word, name, line)?;
        }
        Ok(())
    }

    /// Says whether the text after the directive is read.
    fn branch(&mut self, word: &str, name: Token, line: Vec<Token>) -> Result<bool, Halt> {
        let branch = self.extent(name).to(self.extent(line.last().copied().unwrap_or(name)));
        let depth = self.conditionals.len() - self.reader.outer_conditionals;
        if word.starts_with("if") {
            self.limits
                .check(Limit::Nesting, depth + 1)
                .map_err(|stop| self.halt(stop, "reading conditionals", branch))?;
            match self.guard_name(word, &line).filter(|_| self.reader.guard == Guard::NothingYet) {
                Some(guard) => self.reader.guard = Guard::Inside(guard),
                None => self.reader.meet_content(),
            }
            let was_taken = self.test(word, name, line)?;
            self.conditionals.push(Conditional { opening: name, branch, was_taken, otherwise: None });
            return Ok(was_taken);
        }
        let Some(open) = self.conditionals.pop_if(|_| depth > 0) else {
            let draft = Draft::new(&codes::UNBALANCED_CONDITIONAL, format!("`#{word}` has no `#if`"));
            self.report(
                draft.why("a conditional opens and closes in one file").detail("directive", word),
                name,
            );
            return Ok(true);
        };
        if let (1, Guard::Inside(guard)) = (depth, self.reader.guard) {
            self.reader.guard = if word == "endif" { Guard::Closed(guard) } else { Guard::Absent };
        }
        if matches!(word, "else" | "endif") {
            self.extra_tokens(name, &line);
        }
        if word == "endif" {
            return Ok(true);
        } else if let Some(otherwise) = open.otherwise {
            let draft = Draft::new(&codes::UNBALANCED_CONDITIONAL, format!("`#{word}` follows `#else`"))
                .related("the `#else` is here", self.locate(otherwise));
            self.report(draft.why("`#else` is a conditional's last branch").detail("directive", word), name);
        }
        let is_taken = !open.was_taken && (word == "else" || self.test(&word[2..], name, line)?);
        let otherwise = open.otherwise.or((word == "else").then_some(name));
        self.conditionals.push(Conditional {
            branch,
            was_taken: open.was_taken || is_taken,
            otherwise,
            ..open
        });
        Ok(is_taken)
    }

    /// The `G` of `#ifndef G`, `#if !defined G` or `#if !defined(G)`.
    fn guard_name(&self, word: &str, line: &[Token]) -> Option<Symbol> {
        let is_negation = |not: Token, defined: Token| {
            word == "if" && self.text(not) == "!" && defined.symbol == Symbol::DEFINED
        };
        match *line {
            [name] if word == "ifndef" => Some(name.symbol),
            [not, defined, name] if is_negation(not, defined) => Some(name.symbol),
            [not, defined, open, name, _] if is_negation(not, defined) && open.symbol == Symbol::OPEN => {
                Some(name.symbol)
            }
            _ => None,
        }
    }

    fn test(&mut self, word: &str, directive: Token, line: Vec<Token>) -> Result<bool, Halt> {
        if word == "if" {
            return self.evaluate(directive, line);
        }
        let Some(name) = self.macro_name(directive, &line) else { return Ok(false) };
        self.extra_tokens(directive, &line[1..]);
        Ok(self.callee(name.symbol).is_some() == (word == "ifdef"))
    }

    /// Moves the reader to the `#` of the directive that ends this group, and returns its word.
    fn skip_group(&mut self) -> Result<Option<String>, Halt> {
        let file = Rc::clone(&self.reader.file);
        let (text, start) = (file.source.text(), self.reader.position);
        let (mut at, mut depth, mut is_at_line_start) = (start, 0_usize, true);
        let mut line_start = start;
        let word = loop {
            if !is_at_line_start {
                // Within a line only comments, literals and splices can hide or move its end.
                let is_plain =
                    |byte: &u8| !matches!(byte, b'\n' | b'\r' | b'/' | b'"' | b'\'' | b'\\' | b'?');
                at += text.as_bytes()[at..].iter().take_while(|byte| is_plain(byte)).count();
            }
            let lexeme = self.syntax.lex(text, at);
            match lexeme.kind {
                Kind::End => break None,
                Kind::Newline => (is_at_line_start, line_start) = (true, lexeme.end),
                Kind::Space | Kind::Splice | Kind::Comment | Kind::OpenComment => {
                    self.check_comment(lexeme, at)
                }
                _ => match std::mem::take(&mut is_at_line_start)
                    .then(|| self.directive_word(text, at, lexeme))
                    .flatten()
                {
                    Some(word) if matches!(&*word, "if" | "ifdef" | "ifndef") => depth += 1,
                    Some(word)
                        if depth == 0
                            && matches!(&*word, "elif" | "elifdef" | "elifndef" | "else" | "endif") =>
                    {
                        break Some(word);
                    }
                    Some(word) if word == "endif" => depth -= 1,
                    _ => {}
                },
            }
            at = lexeme.end;
        };
        self.reader.position = at;
        if self.options.keeps_calls {
            self.reader.skipped.push(start..if word.is_some() { line_start } else { at });
        }
        self.charge((at - start) / 4, self.reader.extent(at..at))?;
        Ok(word)
    }

    /// Reports the conditionals that the current file leaves open.
    pub(super) fn close_conditionals(&mut self) {
        for open in self.conditionals.split_off(self.reader.outer_conditionals) {
            let (word, source) = (self.text(open.opening).to_owned(), &self.reader.file.source);
            let typed = self
                .earlier
                .filter(|_| source == self.main)
                .map_or(source, |earlier| &earlier.text.sources()[0]);
            let line_end = if typed.text().ends_with(['\n', '\r']) { "" } else { "\n" };
            // The end of the file always balances it, but is only a guess at where it was meant to end.
            let fix = self.with_edit(
                Suggestion::fix("add `#endif`", 0.5),
                source.whole().after(),
                &format!("{line_end}#endif\n"),
            );
            let draft = Draft::new(&codes::UNBALANCED_CONDITIONAL, format!("`#{word}` is never closed"))
                .why("a conditional opens and closes in one file");
            self.report(draft.expected(vec!["#endif"]).detail("directive", word).suggest(fix), open.opening);
        }
    }
}
