//! gcc's layout: writes tokens with the spaces, line ends and line markers (`# 12 "a.h"`) of `gcc -E`.

use rustc_hash::FxHashSet;

use super::adjacent::needs_space;
use super::writer::emit_split;
use crate::c::env::{Dialect, Env, check_odd_token};
use crate::c::input::Reader;
use crate::c::lex::{FileKind, Kind, Padding, Spelling, Symbol, Token, quoted};
use crate::provenance::{Expansion, Handle, Origin};

/// From this many skipped lines on, gcc writes a line marker in place of empty lines.
const LONG_JUMP: i64 = 8;

/// A source line, as a line marker names it.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// The file's name as a string literal.
    pub(crate) file: Symbol,
    pub(crate) line: i64,
    pub(crate) file_kind: FileKind,
    /// What the marker stands for in the map.
    pub(crate) origin: Origin,
}

impl Place {
    pub(crate) fn at(env: &mut Env<'_>, reader: &Reader, offset: usize) -> Self {
        let (file_kind, origin) = (reader.file_kind, reader.origin(offset));
        if !env.options.layout.has_line_markers {
            return Self { file: Symbol::EMPTY, line: 0, file_kind, origin };
        } else if reader.depth() == 0 && reader.source() != env.main() {
            return Self { file: env.symbols.intern("\"<command-line>\""), line: 0, file_kind, origin };
        }
        let file =
            reader.presumed_name().unwrap_or_else(|| env.symbols.intern(&quoted(reader.source().name())));
        Self { file, line: reader.line(offset), file_kind, origin }
    }

    /// The line after the directive just read, even if the file ends without one.
    pub(crate) fn after_directive(env: &mut Env<'_>, reader: &Reader) -> Self {
        let place = Self::at(env, reader, reader.position());
        let lacks_line_end = !reader.source().text()[..reader.position()].ends_with(['\n', '\r']);
        Self { line: place.line + i64::from(lacks_line_end), ..place }
    }
}

#[derive(Default)]
pub(crate) struct Printer {
    /// The file and line that the markers so far give to the current output line.
    file: Option<Symbol>,
    line: i64,
    /// Whether the line has begun, perhaps with nothing on it.
    is_line_open: bool,
    /// The last token of the line, and the padding after it.
    previous: Option<Token>,
    padding: Padding,
    /// Whether the tokens now come from a system header. gcc writes a marker when this changes.
    is_among_system_tokens: bool,
    /// The outermost call. The map attributes to it the text that nobody typed.
    call: Option<Expansion>,
    /// The offset of the file's token that is being written or expanded.
    offset: usize,
    /// The offset of the first token of that token's line.
    line_start: usize,
    /// The origin of the space that follows the last token in its source, if one does.
    typed_space: Option<Origin>,
    /// Each header's name as it was typed, with the path and the include folder that it led to.
    routes: FxHashSet<(String, String, Option<usize>)>,
}

impl Printer {
    pub(crate) fn handles(&mut self) -> impl Iterator<Item = Handle<'_>> {
        let origins =
            self.typed_space.iter_mut().chain(self.previous.as_mut().map(|token| &mut token.origin));
        origins.map(Handle::Origin).chain(self.call.as_mut().map(Handle::Expansion))
    }

    /// Notes the offset of the file's token that is written or expanded next.
    pub(crate) fn go_on_at(&mut self, env: &mut Env<'_>, reader: &Reader, offset: usize) {
        self.offset = offset;
        if reader.is_at_line_start() {
            self.line_start = offset;
            self.reopen_line(env, reader);
        }
    }

    /// Starts a line with the indentation of the file's current one.
    pub(crate) fn reopen_line(&mut self, env: &mut Env<'_>, reader: &Reader) {
        let place = Place::at(env, reader, self.line_start);
        self.open_line(env, place, reader.column(self.line_start));
    }

    /// Notes the start of a call. Calls inside it are ignored until [`leave_call`](Self::leave_call).
    pub(crate) fn enter_call(&mut self, call: Expansion) {
        self.call.get_or_insert(call);
    }

    pub(crate) fn leave_call(&mut self) {
        if self.call.take().is_some() {
            self.typed_space = None;
        }
    }

    /// Whether a header is reached by this name and folder for the first time. gcc then enters it, and so writes
    /// its markers, even if its include guard is defined.
    pub(crate) fn is_new_route(&mut self, name: &str, path: &str, folder: Option<usize>) -> bool {
        self.routes.insert((name.to_owned(), path.to_owned(), folder))
    }

    pub(crate) fn add_padding(&mut self, padding: Padding) {
        self.padding = self.padding.then(padding);
    }

    fn push_synthetic(&mut self, env: &mut Env<'_>, text: &str, near: Origin) {
        self.typed_space = None;
        if !text.is_empty() {
            let origin = match self.call {
                Some(call) => env.recorder.synthesize(call, &[]),
                None => env.recorder.near(near),
            };
            env.recorder.push(text, origin);
        }
    }

    pub(crate) fn end_line(&mut self, env: &mut Env<'_>, near: Origin) {
        if std::mem::take(&mut self.is_line_open) {
            self.push_synthetic(env, "\n", near);
            self.line += 1;
        }
    }

    /// Writes a marker, if the layout has them. `step` is ` 1` into an included file and ` 2` out of one.
    pub(crate) fn mark(&mut self, env: &mut Env<'_>, place: Place, step: &str) {
        if env.options.layout.has_line_markers {
            self.end_line(env, place.origin);
            let marker = format!(
                "# {} {}{step}{}\n",
                place.line,
                env.symbols.text(place.file),
                place.file_kind.flags()
            );
            self.push_synthetic(env, &marker, place.origin);
            (self.file, self.line) = (Some(place.file), place.line);
        }
    }

    /// Starts the output's line for a place, and says whether that took a marker.
    pub(crate) fn move_to(&mut self, env: &mut Env<'_>, place: Place) -> bool {
        self.end_line(env, place.origin);
        let jump = place.line - self.line;
        if self.file == Some(place.file) && (0..LONG_JUMP).contains(&jump) {
            self.push_synthetic(env, &"\n".repeat(jump as usize), place.origin);
            self.line = place.line;
            return false;
        }
        self.mark(env, place, "");
        env.options.layout.has_line_markers
    }

    /// As [`move_to`](Self::move_to), and indents for a token at `column`, from 1. The token's own space is left
    /// out.
    pub(crate) fn open_line(&mut self, env: &mut Env<'_>, place: Place, column: usize) -> bool {
        let is_marked = self.move_to(env, place);
        self.push_synthetic(env, &" ".repeat(column.saturating_sub(2)), place.origin);
        (self.is_line_open, self.previous) = (true, None);
        // Padding from the line before still keeps tokens apart, but no longer asks for a space.
        if !self.padding.is_empty() {
            self.padding = Padding::CLOSING;
        }
        is_marked
    }

    /// Opens a line for the file's current token, and marks it as `file_kind`.
    fn open_current_line(&mut self, env: &mut Env<'_>, reader: &Reader, file_kind: FileKind) -> bool {
        let place = Place { file_kind, ..Place::at(env, reader, self.offset) };
        self.open_line(env, place, reader.column(self.offset))
    }

    pub(crate) fn emit(&mut self, env: &mut Env<'_>, reader: &Reader, token: Token) {
        let (padding, file_kind) = (self.padding.then(token.marks.padding()), token.marks.file_kind());
        // An assembler would take a line end for the end of a statement.
        let follows_lines = env.options.layout.has_line_markers && env.options.dialect != Dialect::Plain;
        let mut is_marked = false;
        if follows_lines && (token.is_spaced || !padding.is_empty()) && reader.line(self.offset) != self.line
        {
            is_marked = self.open_current_line(env, reader, file_kind);
            self.push_space(env, token);
        } else if padding.wants_space(token.is_spaced)
            || (!padding.is_empty()
                && self.previous.map_or(token.is_hash(), |left| needs_space(env, left, token)))
        {
            self.push_space(env, token);
        }
        if follows_lines
            && !is_marked
            && !token.marks.is_built_in()
            && file_kind.is_system() != self.is_among_system_tokens
        {
            self.open_current_line(env, reader, file_kind);
            self.is_among_system_tokens = file_kind.is_system();
        }
        if matches!(token.kind, Kind::Other | Kind::OpenLiteral) {
            check_odd_token(env, token);
        }
        self.push_token(env, token);
        (self.previous, self.padding) = (Some(token), Padding::NONE);
    }

    pub(crate) fn push_space(&mut self, env: &mut Env<'_>, before: Token) {
        match self.typed_space.take() {
            Some(origin) => env.recorder.push(" ", origin),
            None => self.push_synthetic(env, " ", before.origin),
        }
    }

    fn push_token(&mut self, env: &mut Env<'_>, token: Token) {
        let text = env.symbols.text(token.symbol);
        self.is_line_open = true;
        self.typed_space =
            (token.spelling == Spelling::BeforeSpace).then(|| token.origin.advance(text.len()));
        if matches!(token.kind, Kind::Comment | Kind::String) {
            self.line += text.matches('\n').count() as i64;
        }
        if token.kind == Kind::Identifier && !text.is_ascii() {
            let escape =
                |c: char| if c.is_ascii() { c.to_string() } else { format!("\\U{:08x}", u32::from(c)) };
            let (escaped, origin): (String, Origin) = (text.chars().map(escape).collect(), token.origin);
            let origin = env.recorder.near(origin);
            env.recorder.push(&escaped, origin);
        } else if token.spelling == Spelling::Split {
            emit_split(env, token);
        } else {
            env.recorder.push(text, token.origin);
        }
    }

    /// Passes a directive on, on a line of its own.
    pub(crate) fn emit_line(
        &mut self,
        env: &mut Env<'_>,
        place: Place,
        tokens: impl IntoIterator<Item = Token>,
    ) {
        self.move_to(env, place);
        let mut previous = None;
        for (index, token) in tokens.into_iter().enumerate() {
            let left = previous.replace(token).filter(|_| !token.marks.padding().is_empty());
            if index > 2 && (token.has_space() || left.is_some_and(|left| needs_space(env, left, token))) {
                self.push_space(env, token);
            }
            match (index, env.text(token)) {
                (0, "%:") => self.push_synthetic(env, "#", token.origin),
                (1, "sccs") => self.push_synthetic(env, "ident", token.origin),
                _ => self.push_token(env, token),
            }
            if index == 1 {
                self.push_space(env, token);
            }
        }
        self.is_line_open = true;
        self.end_line(env, place.origin);
    }

    /// Writes tokens that a directive has made, on a line of their own.
    pub(crate) fn emit_tokens(&mut self, env: &mut Env<'_>, place: Place, tokens: Vec<Token>) {
        self.move_to(env, place);
        for token in tokens {
            self.push_space(env, token);
            self.push_token(env, token);
        }
        self.is_line_open = true;
        self.end_line(env, place.origin);
    }
}
