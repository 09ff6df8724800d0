//! The position in one inclusion of a file, and the reading of tokens from there.

use std::ops::Range;
use std::rc::Rc;

use super::conditionals::Conditionals;
use super::directive_start::{directive_word, starts_directive};
use super::headers::File;
use super::line_counter::LineCounter;
use crate::c::codes;
use crate::c::env::{Env, check_odd_token};
use crate::c::lex::{
    FileKind, Kind, Lexeme, Marks, Spelling, Symbol, Token, byte, end_of, is_word_byte, plain_name,
};
use crate::diagnostic::{Draft, Suggestion};
use crate::provenance::{ExpansionId, Extent, Origin};
use crate::source::{Access, Source};

const GROUP_ENDS: [&str; 5] = ["endif", "else", "elif", "elifdef", "elifndef"];

pub(crate) struct Reader {
    pub(crate) conditionals: Conditionals,
    file: Rc<File>,
    position: usize,
    /// The origin of the file's first byte.
    origin: Origin,
    id: ExpansionId,
    /// How many files include it.
    depth: usize,
    /// The include folder that it was found in, for `#include_next`.
    folder: Option<usize>,
    is_at_line_start: bool,
    /// Whether the last [`token`](Self::token) was the first of its line.
    pub(crate) has_read_line_start: bool,
    lines: LineCounter,
    /// What `#line` has made of its line numbers, and of its name as a string literal.
    line_shift: i64,
    presumed_name: Option<Symbol>,
    /// Whether a `#line` or a change of `file_kind` still needs its line marker.
    is_renumbered: bool,
    pub(crate) file_kind: FileKind,
    /// Whether it has declared itself a system header.
    pub(super) is_declared_system: bool,
    /// The conditional groups that it has skipped. They are noted only under `keep_calls`.
    skipped: Vec<Range<usize>>,
}

/// A saved position, from which the rest of a directive's line can be read later.
pub(crate) struct Bookmark {
    file: Rc<File>,
    origin: Origin,
    position: usize,
    file_kind: FileKind,
}

/// Where reading tokens stops.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Until {
    /// At the end of a directive's line.
    LineEnd,
    /// At the end of a message or a pragma, in which a space outside ASCII is no mistake.
    MessageEnd,
    /// At the next directive, or the end of the file.
    Directive,
}

impl Reader {
    /// The start of a file that nothing includes.
    pub(crate) fn new(env: &mut Env<'_>, source: &Source) -> Self {
        Self::at_start(
            Rc::new(File::new(source.clone())),
            env.recorder.source(source),
            ExpansionId::of_file(source),
        )
    }

    /// The start of a file that this one includes.
    pub(crate) fn inner(
        &self,
        file: Rc<File>,
        folder: Option<usize>,
        origin: Origin,
        id: ExpansionId,
    ) -> Self {
        Self { depth: self.depth + 1, folder, ..Self::at_start(file, origin, id) }
    }

    fn at_start(file: Rc<File>, origin: Origin, id: ExpansionId) -> Self {
        Self {
            conditionals: Conditionals::default(),
            position: if file.source.text().starts_with('\u{feff}') { 3 } else { 0 },
            file,
            origin,
            id,
            depth: 0,
            folder: None,
            is_at_line_start: true,
            has_read_line_start: false,
            lines: LineCounter::default(),
            line_shift: 0,
            presumed_name: None,
            is_renumbered: false,
            file_kind: FileKind::USER,
            is_declared_system: false,
            skipped: Vec::new(),
        }
    }

    pub(crate) fn bookmark(&self) -> Bookmark {
        Bookmark {
            file: Rc::clone(&self.file),
            origin: self.origin,
            position: self.position,
            file_kind: self.file_kind,
        }
    }

    /// A reader at a bookmark. It gives tokens, but knows no line numbers, conditionals or includer.
    pub(crate) fn at(bookmark: &Bookmark) -> Self {
        let Bookmark { ref file, origin, position, file_kind } = *bookmark;
        Self { position, file_kind, ..Self::at_start(Rc::clone(file), origin, ExpansionId(0)) }
    }

    pub(crate) fn file(&self) -> &Rc<File> {
        &self.file
    }

    pub(crate) fn source(&self) -> &Source {
        &self.file.source
    }

    pub(crate) fn id(&self) -> ExpansionId {
        self.id
    }

    pub(crate) fn depth(&self) -> usize {
        self.depth
    }

    pub(crate) fn folder(&self) -> Option<usize> {
        self.folder
    }

    pub(crate) fn skipped(&self) -> &[Range<usize>] {
        &self.skipped
    }

    pub(crate) fn position(&self) -> usize {
        self.position
    }

    pub(crate) fn is_at_line_start(&self) -> bool {
        self.is_at_line_start
    }

    pub(crate) fn here(&self) -> Origin {
        self.origin(self.position)
    }

    #[inline]
    pub(crate) fn origin(&self, offset: usize) -> Origin {
        self.origin.advance(offset)
    }

    pub(crate) fn extent(&self, bytes: Range<usize>) -> Extent {
        self.origin(bytes.start).extent(bytes.len())
    }

    pub(crate) fn move_to(&mut self, position: usize) {
        self.position = position;
    }

    pub(crate) fn meet_line_end(&mut self) {
        self.is_at_line_start = true;
    }

    #[inline]
    pub(crate) fn meet_text(&mut self) {
        self.is_at_line_start = false;
        self.conditionals.meet_content();
    }

    /// The line of an offset, as `#line` has it.
    pub(crate) fn line(&self, offset: usize) -> i64 {
        self.lines.line(self.source(), offset) as i64 + self.line_shift
    }

    /// The string literal that `#line` has given as its name.
    pub(crate) fn presumed_name(&self) -> Option<Symbol> {
        self.presumed_name
    }

    /// Runs a `#line`: sets the presumed number of the current line, and perhaps the presumed file name.
    pub(crate) fn presume(&mut self, line: u32, name: Option<Symbol>) {
        self.line_shift += i64::from(line) - self.line(self.position);
        self.presumed_name = name.or(self.presumed_name);
        self.is_renumbered = true;
    }

    pub(crate) fn take_renumbering(&mut self) -> bool {
        std::mem::take(&mut self.is_renumbered)
    }

    pub(super) fn is_system(&self) -> bool {
        self.is_declared_system || self.source().access() == Access::System
    }

    pub(crate) fn become_system_header(&mut self) {
        (self.file_kind, self.is_renumbered) = (FileKind::SYSTEM, true);
    }

    /// The column of an offset, in bytes from 1.
    pub(crate) fn column(&self, offset: usize) -> usize {
        let before = self.source().text()[..offset].trim_start_matches('\u{feff}');
        before.len() + 1
            - memchr::memrchr2(b'\n', b'\r', before.as_bytes()).map_or(0, |line_end| line_end + 1)
    }

    /// Whether the next token from `at` on is a `(`.
    pub(crate) fn has_open_paren_after(&self, env: &Env<'_>, mut at: usize) -> bool {
        let text = self.source().text();
        loop {
            let lexeme = env.syntax.lex(text, at);
            if !matches!(lexeme.kind, Kind::Space | Kind::Newline | Kind::Splice | Kind::Comment)
                || (lexeme.kind == Kind::Comment && env.options.layout.keeps_comments)
            {
                return text[at..].starts_with('(');
            }
            at = lexeme.end;
        }
    }

    #[inline]
    pub(crate) fn check_comment(&self, env: &mut Env<'_>, lexeme: Lexeme, start: usize) {
        if lexeme.kind == Kind::OpenComment {
            self.report_open_comment(env, start);
        }
    }

    #[cold]
    fn report_open_comment(&self, env: &mut Env<'_>, start: usize) {
        let draft = Draft::new(&codes::UNTERMINATED_COMMENT, "this comment is never closed")
            .why("each `/*` needs its `*/`")
            .expected(vec!["*/"]);
        env.report_at(
            draft.suggest(Suggestion::hint("add `*/` where the comment ends")),
            self.extent(start..start + 1).to(self.extent(start + 1..start + 2)),
        );
    }

    #[inline(always)]
    pub(crate) fn make_token(
        &self,
        env: &mut Env<'_>,
        text: &str,
        start: usize,
        lexeme: Lexeme,
        is_spaced: bool,
    ) -> Token {
        let (symbol, spelling) = if lexeme.is_split {
            (intern_split(env, &text[..lexeme.end], start, lexeme.kind), Spelling::Split)
        } else {
            let is_before_space = text.as_bytes().get(lexeme.end) == Some(&b' ');
            (
                env.symbols.intern(&text[start..lexeme.end]),
                if is_before_space { Spelling::BeforeSpace } else { Spelling::Plain },
            )
        };
        let origin = self.origin.advance(start);
        Token {
            origin,
            symbol,
            line_offset: start as u32,
            kind: lexeme.kind,
            is_spaced,
            marks: Marks::new(self.file_kind),
            spelling,
        }
    }

    /// A comment as the token that `-C` makes of it.
    pub(crate) fn make_comment(
        &self,
        env: &mut Env<'_>,
        start: usize,
        lexeme: Lexeme,
        is_spaced: bool,
    ) -> Token {
        let text = self.source().text();
        let is_split = (start..lexeme.end).any(|at| env.syntax.splice_end(text.as_bytes(), at).is_some());
        self.make_token(env, text, start, Lexeme { is_split, ..lexeme }, is_spaced)
    }

    /// The next token before `until`. If there is none, the reader stays at the line end or directive that stopped
    /// it.
    pub(crate) fn token(&mut self, env: &mut Env<'_>, until: Until) -> Option<Token> {
        let (text, mut is_spaced) = (self.file.source.text(), false);
        loop {
            let start = end_of(text.as_bytes(), self.position, |byte| byte == b' ');
            is_spaced |= start > std::mem::replace(&mut self.position, start);
            let lexeme = env.lex(text, start);
            match lexeme.kind {
                Kind::End => return None,
                Kind::Newline if until != Until::Directive => return None,
                Kind::Newline => (is_spaced, self.is_at_line_start) = (true, true),
                Kind::Splice => {}
                Kind::Comment if until == Until::Directive && env.options.layout.keeps_comments => {
                    (self.position, self.is_at_line_start) = (lexeme.end, false);
                    let comment = self.make_comment(env, start, lexeme, is_spaced);
                    return Some(as_block(env, comment));
                }
                Kind::Space | Kind::Comment | Kind::OpenComment => {
                    self.check_comment(env, lexeme, start);
                    is_spaced = true;
                }
                Kind::Punctuator
                    if until == Until::Directive
                        && self.is_at_line_start
                        && starts_directive(env, text, start, lexeme) =>
                {
                    return None;
                }
                Kind::Other
                    if until == Until::LineEnd
                        && text[start..].starts_with(|c: char| c.is_whitespace() && !c.is_ascii()) =>
                {
                    let token = self.make_token(env, text, start, lexeme, is_spaced);
                    check_odd_token(env, token);
                    is_spaced = true;
                }
                _ => {
                    self.has_read_line_start = self.is_at_line_start;
                    (self.position, self.is_at_line_start) = (lexeme.end, false);
                    return Some(self.make_token(env, text, start, lexeme, is_spaced));
                }
            }
            self.position = lexeme.end;
        }
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.position == self.source().text().len()
    }

    /// Appends the rest of a directive's line to `tokens`. The reader moves on to the next line.
    pub(crate) fn line_tokens(
        &mut self,
        env: &mut Env<'_>,
        until: Until,
        mut tokens: Vec<Token>,
    ) -> Vec<Token> {
        while let Some(token) = self.token(env, until) {
            tokens.push(token);
        }
        self.position = env.syntax.lex(self.source().text(), self.position).end;
        self.is_at_line_start = true;
        tokens
    }

    /// Reads `<name>`, inside which there are no tokens or comments (C17 6.4.7).
    pub(crate) fn header_name(&mut self, env: &mut Env<'_>) -> Option<Token> {
        let text = self.file.source.text();
        let (start, _) = env.syntax.next_on_line(text, self.position);
        let end = start + 2 + text[start..].strip_prefix('<')?.find(['>', '\n', '\r'])?;
        self.position = Some(end).filter(|_| text[..end].ends_with('>'))?;
        Some(self.make_token(env, text, start, Lexeme { kind: Kind::String, end, is_split: false }, true))
    }

    /// Moves the reader to the `#` of the directive that ends this group, and returns its word.
    pub(crate) fn skip_group(&mut self, env: &mut Env<'_>) -> Option<&'static str> {
        let file = Rc::clone(&self.file);
        let (text, start) = (file.source.text(), self.position);
        let (mut at, mut depth, mut is_at_line_start) = (start, 0_usize, true);
        let mut line_start = start;
        let word = loop {
            if is_at_line_start {
                at = end_of(text.as_bytes(), at, |byte| matches!(byte, b' ' | b'\t'));
                is_at_line_start = !byte(text.as_bytes(), at).is_ascii_alphabetic();
            }
            if !is_at_line_start {
                // Within a line only comments, literals and splices can hide or move its end.
                let rest = &text.as_bytes()[at..];
                let plain = &rest[..end_of(rest, 0, is_skippable)];
                // A quote may belong to the word before it, as in `R"(` and `1'000`.
                let is_quote = matches!(rest.get(plain.len()), Some(b'"' | b'\''));
                at += plain.len()
                    - plain
                        .iter()
                        .rev()
                        .take_while(|&&byte| is_quote && (is_word_byte(byte) || byte >= 0x80))
                        .count();
            }
            let lexeme = env.syntax.lex(text, at);
            match lexeme.kind {
                Kind::End => break None,
                Kind::Newline => (is_at_line_start, line_start) = (true, lexeme.end),
                Kind::Space | Kind::Splice | Kind::Comment | Kind::OpenComment => {
                    self.check_comment(env, lexeme, at)
                }
                _ => match std::mem::take(&mut is_at_line_start)
                    .then(|| directive_word(env, text, at, lexeme))
                    .flatten()
                {
                    Some(word) if matches!(&*word, "if" | "ifdef" | "ifndef") => depth += 1,
                    Some(word)
                        if depth == 0
                            && let Some(&known) = GROUP_ENDS.iter().find(|known| **known == word) =>
                    {
                        break Some(known);
                    }
                    Some(word) if word == "endif" => depth -= 1,
                    _ => {}
                },
            }
            at = lexeme.end;
        };
        self.position = at;
        if env.options.keeps_calls {
            self.skipped.push(start..if word.is_some() { line_start } else { at });
        }
        word
    }
}

/// Interns the token `text[start..]`, without its splices, trigraphs and universal character names.
#[cold]
fn intern_split(env: &mut Env<'_>, text: &str, start: usize, kind: Kind) -> Symbol {
    let cleaned: String = env.syntax.characters(text, start).map(|(c, _)| c).collect();
    env.symbols.intern(&if kind == Kind::Identifier { plain_name(&cleaned) } else { cleaned })
}

/// In or before a macro's arguments gcc makes a block of a `//` comment, since more may follow it on its line.
#[cold]
pub(crate) fn as_block(env: &mut Env<'_>, comment: Token) -> Token {
    let Some(words) = env.text(comment).strip_prefix("//") else { return comment };
    let block = format!("/*{}*/", words.replace("*/", "*|").replace("/*", "|*"));
    let (symbol, origin) = (env.symbols.intern(&block), env.recorder.near(comment.origin));
    Token { symbol, origin, spelling: Spelling::Plain, ..comment }
}

/// Whether a byte can't end a line, or start a comment, a literal or a splice.
#[inline]
fn is_skippable(byte: u8) -> bool {
    const SKIPPABLE: [bool; 256] = {
        let (mut table, mut byte) = ([true; 256], 0);
        while byte < 128 {
            table[byte] = !matches!(byte as u8, b'\n' | b'\r' | b'/' | b'"' | b'\'' | b'\\' | b'?');
            byte += 1;
        }
        table
    };
    SKIPPABLE[usize::from(byte)]
}
