//! Tells the directives apart, and runs the small ones.

use super::lexer::{Kind, Lexeme};
use super::reader::Reach;
use super::state::{Halt, State};
use super::token::Token;
use super::{Dialect, codes};
use crate::diagnostic::{Draft, Suggestion, closest};

const DIRECTIVES: &[&str] = &[
    "define",
    "undef",
    "include",
    "include_next",
    "import",
    "if",
    "ifdef",
    "ifndef",
    "elif",
    "elifdef",
    "elifndef",
    "else",
    "endif",
    "line",
    "error",
    "warning",
    "pragma",
    "ident",
    "sccs",
];

/// The budget's price for a directive, beside one step for each of its tokens.
const DIRECTIVE_COST: usize = 32;

impl State<'_> {
    /// The word after the `#` that is the lexeme at `at`, if it is one: `""` if there is no word.
    pub(super) fn directive_word(&self, text: &str, at: usize, hash: Lexeme) -> Option<String> {
        let read = |start: usize, lexeme: Lexeme| match lexeme.is_split {
            true => self.syntax.characters(&text[..lexeme.end], start).map(|(c, _)| c).collect(),
            false => text[start..lexeme.end].to_owned(),
        };
        if !matches!(text.as_bytes()[at], b'#' | b'%' | b'?') || !matches!(&*read(at, hash), "#" | "%:") {
            return None;
        }
        let mut at = hash.end;
        loop {
            let lexeme = self.syntax.lex(text, at);
            match lexeme.kind {
                Kind::Space | Kind::Splice | Kind::Comment => at = lexeme.end,
                Kind::Identifier => return Some(read(at, lexeme)),
                _ => return Some(String::new()),
            }
        }
    }

    pub(super) fn starts_directive(&self, text: &str, at: usize, hash: Lexeme) -> bool {
        let is_plain = self.options.dialect == Dialect::Plain;
        (!is_plain && &text[at..hash.end] == "#")
            || self
                .directive_word(text, at, hash)
                .is_some_and(|word| !is_plain || DIRECTIVES.contains(&&*word))
    }

    /// Runs the directive at the reader, and leaves the reader at the next line to be read.
    pub(super) fn directive(&mut self) -> Result<(), Halt> {
        self.run_directive(true)
    }

    pub(super) fn directive_in_arguments(&mut self) -> Result<(), Halt> {
        self.run_directive(false)
    }

    fn run_directive(&mut self, may_include: bool) -> Result<(), Halt> {
        self.is_in_directive = true;
        let (hash, name) = (self.file_token(Reach::Line)?, self.file_token(Reach::Line)?);
        let word = name
            .map(|name| self.text(name))
            .and_then(|word| DIRECTIVES.iter().find(|known| **known == word))
            .copied()
            .unwrap_or_default();
        let header = if word.starts_with("include") || word == "import" { self.header_name() } else { None };
        self.is_in_directive = !matches!(word, "error" | "warning" | "pragma");
        let mut line = self.line_tokens()?;
        self.is_in_directive = true;
        if let Some((hash, name)) = hash.zip(name) {
            self.charge(DIRECTIVE_COST + line.len(), self.extent(name))?;
            if !matches!(word, "if" | "ifndef") {
                self.reader.meet_content();
            }
            match word {
                "define" => self.define(name, &line),
                "undef" => self.undefine(name, &line),
                "if" | "ifdef" | "ifndef" | "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
                    self.conditional(word, name, std::mem::take(&mut line))?
                }
                "include" | "include_next" | "import" if may_include => {
                    self.include(hash, name, header, std::mem::take(&mut line))?
                }
                "include" | "include_next" | "import" => {
                    self.malformed(name, Some(name), "no `#include` among a macro's arguments")
                }
                "line" => self.line_directive(name, std::mem::take(&mut line))?,
                "error" | "warning" => self.user_message(word == "error", &self.joined(&line), hash, name),
                "pragma" => self.pragma_directive(hash, name, &line)?,
                "ident" | "sccs" => self.emit_line([hash, name].into_iter().chain(line.iter().copied())),
                _ if name.kind == Kind::Number => self
                    .line_directive(name, [name].into_iter().chain(line.iter().take(1).copied()).collect())?,
                _ if self.options.dialect == Dialect::Shader
                    && matches!(self.text(name), "version" | "extension") =>
                {
                    self.shader_directive(hash, name, &line)
                }
                _ => self.unknown_directive(name),
            }
        }
        if line.capacity() > 0 {
            line.clear();
            self.spare_buffers.push(line);
        }
        self.is_in_directive = false;
        Ok(())
    }

    pub(super) fn malformed(&mut self, directive: Token, found: Option<Token>, expected: &str) {
        let name = self.text(directive).to_owned();
        let found_text =
            found.map_or_else(|| "the end of the line".to_owned(), |token| format!("`{}`", self.text(token)));
        if let Some(odd) = found.filter(|token| token.kind == Kind::Other && !self.text(*token).is_ascii()) {
            self.check_odd_token(odd);
        }
        let draft =
            Draft::new(&codes::MALFORMED_DIRECTIVE, format!("expected {expected}, found {found_text}"))
                .why(format!("at this point `{name}` takes {expected}"))
                .expected(vec![expected])
                .found(found_text.trim_matches('`'));
        self.report(draft.detail("directive", name), found.unwrap_or(directive));
    }

    pub(super) fn extra_tokens(&mut self, directive: Token, extra: &[Token]) {
        let Some((&first, &last)) = extra.first().zip(extra.last()) else { return };
        let (name, extent) = (self.text(directive).to_owned(), self.extent(first).to(self.extent(last)));
        let draft = Draft::new(&codes::EXTRA_TOKENS, format!("extra tokens after `#{name}`"))
            .label("ignored")
            .why("the directive is complete before them");
        self.report_at(
            draft.suggest(Suggestion::hint("remove them, or make them a comment")).detail("directive", name),
            extent,
        );
    }

    fn unknown_directive(&mut self, name: Token) {
        let word = self.text(name).to_owned();
        let mut draft = Draft::new(&codes::UNKNOWN_DIRECTIVE, format!("unknown directive `#{word}`"))
            .why("a line that starts with `#` must be a directive");
        let meant = if matches!(&*word, "elseif" | "elsif") {
            Some("elif")
        } else {
            closest(&word, DIRECTIVES.iter().copied())
        };
        if let Some((meant, location)) = meant.zip(self.recorder.resolve(self.extent(name)).ok()) {
            draft = draft.suggest(self.with_edit(
                Suggestion::fix(format!("did you mean `#{meant}`?"), 0.7),
                location.span().clone(),
                meant,
            ));
        }
        self.report(draft.detail("directive", word), name);
    }

    pub(super) fn user_message(&mut self, is_error: bool, text: &str, first: Token, last: Token) {
        let (code, word) = if is_error {
            (&codes::ERROR_DIRECTIVE, "#error")
        } else {
            (&codes::WARNING_DIRECTIVE, "#warning")
        };
        let mut draft = Draft::new(code, format!("{word} {text}").trim_end()).detail("text", text);
        for index in self.reader.outer_conditionals..self.conditionals.len() {
            draft = draft.why_at("this branch is taken", self.resolve(self.conditionals[index].branch));
        }
        self.report_at(self.after_missing_include(draft), self.extent(first).to(self.extent(last)));
    }

    /// `#line` changes `__LINE__` and `__FILE__`. Diagnostics stay at what was written.
    fn line_directive(&mut self, directive: Token, line: Vec<Token>) -> Result<(), Halt> {
        let tokens = self.expanded_line(line)?;
        let number = tokens
            .first()
            .map(|&token| self.text(token))
            .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
        let Some(number) = number.and_then(|digits| digits.parse::<u32>().ok()) else {
            self.malformed(directive, tokens.first().copied(), "a line number");
            return Ok(());
        };
        match tokens.get(1).copied() {
            Some(name) if name.kind == Kind::String => self.reader.presumed_name = Some(name.symbol),
            Some(other) if self.options.dialect != Dialect::Shader => {
                self.malformed(directive, Some(other), "a file name in quotes")
            }
            _ => {}
        }
        self.reader.line_shift = i64::from(number) - self.real_line(self.reader.position);
        self.extra_tokens(directive, tokens.get(2..).unwrap_or_default());
        Ok(())
    }

    /// `#version` also defines what a shader compiler would, so that conditionals can test it.
    fn shader_directive(&mut self, hash: Token, name: Token, line: &[Token]) {
        self.emit_line([hash, name].into_iter().chain(line.iter().copied()));
        let Some(&number) = line.first().filter(|_| self.text(name) == "version") else { return };
        let profile = match (self.text(number).parse().unwrap_or(0), line.get(1).map(|&word| self.text(word)))
        {
            (100, _) | (_, Some("es")) => Some("GL_ES"),
            (_, Some("compatibility")) => Some("GL_compatibility_profile"),
            (150_u32.., _) => Some("GL_core_profile"),
            _ => None,
        };
        let text = format!("__VERSION__ {} {} 1", self.text(number), profile.unwrap_or("_"));
        let origin = self.recorder.source(&crate::source::Source::new("<version>", &text));
        let tokens: Vec<Token> = super::tokens(&text)
            .into_iter()
            .map(|bytes| {
                let kind = self.syntax.lex(&text, bytes.start).kind;
                Token {
                    origin: origin.advance(bytes.start),
                    symbol: self.symbols.intern(&text[bytes]),
                    kind,
                    spelling: super::token::Spelling::Plain,
                    ..name
                }
            })
            .collect();
        for definition in tokens.chunks_exact(2).take(1 + usize::from(profile.is_some())) {
            self.meaning_mut(definition[0].symbol).callee = None;
            self.define(name, definition);
        }
    }
}
