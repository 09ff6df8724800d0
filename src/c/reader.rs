//! Reads files: copies their text to the output, and hands macro calls and directives on.

use std::rc::Rc;

use super::codes;
use super::include::File;
use super::lexer::{Kind, Lexeme};
use super::state::{Halt, State};
use super::token::{Spelling, Symbol, Token};
use crate::diagnostic::{Draft, Suggestion, stray_character};
use crate::expand::{Limit, Stop};
use crate::provenance::{ExpansionId, Extent, Origin};

/// How much of the pattern `#ifndef G … #endif`, with nothing around it, a file has shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Guard {
    NothingYet,
    Inside(Symbol),
    Closed(Symbol),
    Absent,
}

/// A place in one inclusion of a file.
#[derive(Clone)]
pub(super) struct Reader {
    pub(super) file: Rc<File>,
    pub(super) position: usize,
    /// The origin of the file's first byte.
    pub(super) origin: Origin,
    pub(super) id: ExpansionId,
    /// The include folder that it was found in, for `#include_next`.
    pub(super) folder: Option<usize>,
    /// The conditionals that were open before it.
    pub(super) outer_conditionals: usize,
    pub(super) guard: Guard,
    pub(super) is_at_line_start: bool,
    /// Whether it has declared itself a system header.
    pub(super) is_system: bool,
    /// What `#line` has made of its line numbers, and of its name as a string literal.
    pub(super) line_shift: i64,
    pub(super) presumed_name: Option<Symbol>,
    pub(super) skipped: Vec<std::ops::Range<usize>>,
}

impl Reader {
    pub(super) fn new(file: Rc<File>, origin: Origin, id: ExpansionId) -> Self {
        Self {
            position: if file.source.text().starts_with('\u{feff}') { 3 } else { 0 },
            file,
            origin,
            id,
            folder: None,
            outer_conditionals: 0,
            guard: Guard::NothingYet,
            is_at_line_start: true,
            is_system: false,
            line_shift: 0,
            presumed_name: None,
            skipped: Vec::new(),
        }
    }

    pub(super) fn extent(&self, bytes: std::ops::Range<usize>) -> Extent {
        self.origin.advance(bytes.start).extent(bytes.len())
    }

    /// Notes text or a directive that no guard covers.
    #[inline]
    pub(super) fn meet_content(&mut self) {
        if !matches!(self.guard, Guard::Inside(_)) {
            self.guard = Guard::Absent;
        }
    }
}

/// Whether a token may come from a later line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Line,
    File,
}

impl State<'_> {
    /// Reads the current file to its end, with all that it includes.
    pub(super) fn scan(&mut self) -> Result<(), Halt> {
        let mut brackets = 0;
        loop {
            if self.scan_text(&mut brackets)? {
                continue;
            }
            self.close_conditionals();
            self.note_skipped();
            if let Guard::Closed(guard) = self.reader.guard {
                self.reader.file.guard.set(Some(guard));
            }
            let Some(outer) = self.outer_readers.pop() else { return Ok(()) };
            self.end_line(self.reader.origin.advance(self.reader.position));
            self.reader = outer;
        }
    }

    pub(super) fn note_skipped(&mut self) {
        if self.options.keeps_calls {
            let Reader { file, skipped, .. } = &self.reader;
            self.skipped.add_reading(file.identity(self.loader), &file.source, skipped);
        }
    }

    /// Copies text up to the next directive, and runs that. Returns false at the end of the file.
    ///
    /// Text with no macro in it is never made into tokens: it is copied in runs, as it stands.
    fn scan_text(&mut self, brackets: &mut usize) -> Result<bool, Halt> {
        let (file, syntax, max_brackets) =
            (Rc::clone(&self.reader.file), self.syntax, self.limits.get(Limit::Nesting));
        let text = file.source.text();
        let (mut at, mut run, mut line_start) =
            (self.reader.position, self.reader.position, self.reader.position);
        loop {
            let lexeme = syntax.lex(text, at);
            match lexeme.kind {
                Kind::Space => {}
                Kind::Newline => {
                    // A line that was all comment leaves no empty line behind.
                    if self.reader.is_at_line_start && run > line_start && self.is_output_at_line_start() {
                        run = lexeme.end;
                    }
                    (self.reader.is_at_line_start, line_start) = (true, lexeme.end);
                }
                Kind::End => {
                    self.copy(text, run..at)?;
                    self.reader.position = at;
                    return Ok(false);
                }
                Kind::Splice | Kind::Comment | Kind::OpenComment => {
                    let is_alone = self.reader.is_at_line_start
                        && lexeme.kind != Kind::Splice
                        && matches!(syntax.lex(text, lexeme.end).kind, Kind::Newline | Kind::End);
                    self.copy(text, run..if is_alone { line_start.max(run) } else { at })?;
                    self.check_comment(lexeme, at);
                    if lexeme.kind != Kind::Splice && !text[lexeme.end..].starts_with(char::is_whitespace) {
                        self.replace_comment(self.reader.origin.advance(at));
                    }
                    run = lexeme.end;
                }
                Kind::Punctuator
                    if self.reader.is_at_line_start && self.starts_directive(text, at, lexeme) =>
                {
                    self.copy(text, run..line_start.max(run))?;
                    self.reader.position = at;
                    self.directive()?;
                    self.recorder.release();
                    return Ok(true);
                }
                kind => {
                    self.reader.is_at_line_start = false;
                    self.reader.meet_content();
                    if kind == Kind::Punctuator {
                        match text.as_bytes()[at] {
                            b'(' | b'[' | b'{' => *brackets += 1,
                            b')' | b']' | b'}' => *brackets = brackets.saturating_sub(1),
                            _ => {}
                        }
                        if *brackets > max_brackets {
                            self.copy(text, run..at)?;
                            return Err(self.halt(
                                Stop::Reached(Limit::Nesting),
                                "reading brackets",
                                self.reader.extent(at..lexeme.end),
                            ));
                        }
                    }
                    let is_plain = match kind {
                        Kind::Identifier => !lexeme.is_split && !self.is_call(text, at, lexeme.end),
                        Kind::Other | Kind::OpenLiteral => false,
                        _ => !lexeme.is_split,
                    };
                    if !is_plain {
                        self.copy(text, run..at)?;
                        self.reader.position = lexeme.end;
                        let token = self.make_token(text, at, lexeme, false);
                        self.expand_in_text(token)?;
                        (at, run) = (self.reader.position, self.reader.position);
                        line_start = at;
                        continue;
                    }
                }
            }
            at = lexeme.end;
        }
    }

    #[inline]
    fn is_call(&self, text: &str, start: usize, end: usize) -> bool {
        let callee = self.symbols.find(&text[start..end]).and_then(|name| self.callee(name));
        callee.is_some_and(|callee| callee.parameters.is_none() || self.open_paren_after(text, end).is_some())
    }

    /// The offset of a `(` that only white space parts from `at`.
    pub(super) fn open_paren_after(&self, text: &str, mut at: usize) -> Option<usize> {
        loop {
            let lexeme = self.syntax.lex(text, at);
            if !matches!(lexeme.kind, Kind::Space | Kind::Newline | Kind::Splice | Kind::Comment) {
                return text[at..].starts_with('(').then_some(at);
            }
            at = lexeme.end;
        }
    }

    pub(super) fn check_comment(&mut self, lexeme: Lexeme, start: usize) {
        if lexeme.kind == Kind::OpenComment {
            let draft = Draft::new(&codes::UNTERMINATED_COMMENT, "this comment is never closed")
                .why("each `/*` needs its `*/`")
                .expected(vec!["*/"]);
            self.report_at(
                draft.suggest(Suggestion::hint("add `*/` where the comment ends")),
                self.reader.extent(start..start + 1).to(self.reader.extent(start + 1..start + 2)),
            );
        }
    }

    #[inline]
    pub(super) fn make_token(&mut self, text: &str, start: usize, lexeme: Lexeme, is_spaced: bool) -> Token {
        let (symbol, spelling) = if lexeme.is_split {
            let cleaned: String =
                self.syntax.characters(&text[..lexeme.end], start).map(|(c, _)| c).collect();
            (self.symbols.intern(&cleaned), Spelling::Split)
        } else {
            let is_before_space = text.as_bytes().get(lexeme.end) == Some(&b' ');
            (
                self.symbols.intern(&text[start..lexeme.end]),
                if is_before_space { Spelling::BeforeSpace } else { Spelling::Plain },
            )
        };
        let origin = self.reader.origin.advance(start);
        Token {
            origin,
            symbol,
            line_anchor: start as u32,
            kind: lexeme.kind,
            is_spaced,
            is_painted: false,
            spelling,
        }
    }

    /// The file's next token. A directive among a call's arguments is run, as gcc and clang do.
    pub(super) fn file_token(&mut self, reach: Reach) -> Result<Option<Token>, Halt> {
        let (file, mut is_spaced) = (Rc::clone(&self.reader.file), false);
        let text = file.source.text();
        loop {
            let start = self.reader.position;
            let lexeme = self.syntax.lex(text, start);
            match lexeme.kind {
                Kind::End => return Ok(None),
                Kind::Newline if reach == Reach::Line => return Ok(None),
                Kind::Newline => (is_spaced, self.reader.is_at_line_start) = (true, true),
                Kind::Splice => {}
                Kind::Space | Kind::Comment | Kind::OpenComment => {
                    self.check_comment(lexeme, start);
                    is_spaced = true;
                }
                Kind::Punctuator
                    if reach == Reach::File
                        && self.reader.is_at_line_start
                        && self.starts_directive(text, start, lexeme) =>
                {
                    self.directive_in_arguments()?;
                    continue;
                }
                Kind::Other
                    if self.is_in_directive
                        && text[start..].starts_with(|c: char| c.is_whitespace() && !c.is_ascii()) =>
                {
                    let token = self.make_token(text, start, lexeme, is_spaced);
                    self.check_odd_token(token);
                    is_spaced = true;
                }
                _ => {
                    (self.reader.position, self.reader.is_at_line_start) = (lexeme.end, false);
                    return Ok(Some(self.make_token(text, start, lexeme, is_spaced)));
                }
            }
            self.reader.position = lexeme.end;
        }
    }

    /// The rest of a directive's line. The reader moves on to the next line.
    pub(super) fn line_tokens(&mut self) -> Result<Vec<Token>, Halt> {
        let mut tokens = self.spare_buffers.pop().unwrap_or_default();
        while let Some(token) = self.file_token(Reach::Line)? {
            tokens.push(token);
        }
        self.reader.position = self.syntax.lex(self.reader.file.source.text(), self.reader.position).end;
        self.reader.is_at_line_start = true;
        Ok(tokens)
    }

    /// Reports a quote with no partner, and a character that only looks like ASCII.
    #[cold]
    pub(super) fn check_odd_token(&mut self, token: Token) {
        let text = self.text(token);
        let closing_quote = text
            .rfind(['\u{201d}', '\u{2019}'])
            .filter(|_| token.kind == Kind::OpenLiteral && token.spelling != Spelling::Split);
        let offset = closing_quote.unwrap_or(0);
        let Some(character) = text[offset..].chars().next() else { return };
        let origin = token.origin.advance(offset);
        let typed = self.recorder.spelling(origin, character.len_utf8());
        let stray = stray_character(character, |fix, meant| match typed {
            Some(span) => self.with_edit(fix, span, meant),
            None => Suggestion::hint(fix.message()),
        });
        if let Some(draft) = stray {
            self.report_at(draft, origin.extent(character.len_utf8()));
        } else if token.kind == Kind::OpenLiteral {
            let draft = Draft::new(&codes::UNTERMINATED_LITERAL, "this literal has no closing quote");
            self.report(draft.why("a string or a character ends on its own line"), token);
        }
    }
}
