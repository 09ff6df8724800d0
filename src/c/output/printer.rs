//! Writes tokens with the spaces, line ends and line markers of `gcc -E`.

use rustc_hash::FxHashSet;

use super::adjacent::needs_space;
use super::writer::emit_split;
use crate::c::env::{Dialect, Env, check_odd_token};
use crate::c::input::Reader;
use crate::c::lex::{Gap, Home, Kind, Spelling, Symbol, Token, quoted};
use crate::provenance::{Expansion, Handle, Origin};

/// A jump of this many lines takes a marker, and a shorter one empty lines.
const LONG_JUMP: i64 = 8;

/// A line as a marker gives it.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// The file's name as a string literal.
    pub(crate) file: Symbol,
    pub(crate) line: i64,
    pub(crate) home: Home,
    /// What the marker stands for in the map.
    pub(crate) origin: Origin,
}

impl Place {
    pub(crate) fn at(env: &mut Env<'_>, reader: &Reader, offset: usize) -> Self {
        let (home, origin) = (reader.home(), reader.origin(offset));
        if !env.options.layout.has_line_markers {
            return Self { file: Symbol::EMPTY, line: 0, home, origin };
        } else if reader.depth() == 0 && reader.source() != env.main() {
            return Self { file: env.symbols.intern("\"<command-line>\""), line: 0, home, origin };
        }
        let file =
            reader.presumed_name().unwrap_or_else(|| env.symbols.intern(&quoted(reader.source().name())));
        Self { file, line: reader.line(offset), home, origin }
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
    /// The file and the line that a reader of the markers takes the output to be at.
    file: Option<Symbol>,
    line: i64,
    /// Whether the line has begun, perhaps with nothing on it.
    is_line_open: bool,
    /// The last token of the line, and the seams since.
    previous: Option<Token>,
    gap: Gap,
    /// Whether the last change between a system header's tokens and the user's was to the former.
    is_among_system_tokens: bool,
    /// The call in the file that is being expanded. It answers for the text that nobody typed.
    call: Option<Expansion>,
    /// The offset of the file's token that is being written or expanded.
    offset: usize,
    /// That of the first token of its line.
    line_start: usize,
    /// Where a typed space follows the last token.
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

    /// Says which token of the file the next ones come from.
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

    /// Only the first counts, until [`leave_call`](Self::leave_call).
    pub(crate) fn enter_call(&mut self, call: Expansion) {
        self.call.get_or_insert(call);
    }

    pub(crate) fn leave_call(&mut self) {
        if self.call.take().is_some() {
            self.typed_space = None;
        }
    }

    /// gcc knows a header's guard only by the route that it took. By another it enters again, with markers.
    pub(crate) fn is_new_route(&mut self, name: &str, path: &str, folder: Option<usize>) -> bool {
        self.routes.insert((name.to_owned(), path.to_owned(), folder))
    }

    pub(crate) fn add_gap(&mut self, gap: Gap) {
        self.gap = self.gap.then(gap);
    }

    fn push_made_up(&mut self, env: &mut Env<'_>, text: &str, near: Origin) {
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
            self.push_made_up(env, "\n", near);
            self.line += 1;
        }
    }

    /// Writes a marker, if the layout has them. `step` is ` 1` into an included file and ` 2` out of one.
    pub(crate) fn mark(&mut self, env: &mut Env<'_>, place: Place, step: &str) {
        if env.options.layout.has_line_markers {
            self.end_line(env, place.origin);
            let marker =
                format!("# {} {}{step}{}\n", place.line, env.symbols.text(place.file), place.home.flags());
            self.push_made_up(env, &marker, place.origin);
            (self.file, self.line) = (Some(place.file), place.line);
        }
    }

    /// Starts the output's line for a place, and says whether that took a marker.
    pub(crate) fn move_to(&mut self, env: &mut Env<'_>, place: Place) -> bool {
        self.end_line(env, place.origin);
        let jump = place.line - self.line;
        if self.file == Some(place.file) && (0..LONG_JUMP).contains(&jump) {
            self.push_made_up(env, &"\n".repeat(jump as usize), place.origin);
            self.line = place.line;
            return false;
        }
        self.mark(env, place, "");
        env.options.layout.has_line_markers
    }

    /// The same, and indents for a token in a column, from 1, that brings one space of its own.
    pub(crate) fn open_line(&mut self, env: &mut Env<'_>, place: Place, column: usize) -> bool {
        let is_marked = self.move_to(env, place);
        self.push_made_up(env, &" ".repeat(column.saturating_sub(2)), place.origin);
        (self.is_line_open, self.previous) = (true, None);
        // The seams of the line before still count, but no longer say anything about a space.
        if !self.gap.is_empty() {
            self.gap = Gap::CLOSING;
        }
        is_marked
    }

    /// Opens a line for the file's current token, as one that was typed in `home`.
    fn open_current_line(&mut self, env: &mut Env<'_>, reader: &Reader, home: Home) -> bool {
        let place = Place { home, ..Place::at(env, reader, self.offset) };
        self.open_line(env, place, reader.column(self.offset))
    }

    pub(crate) fn emit(&mut self, env: &mut Env<'_>, reader: &Reader, token: Token) {
        let (gap, home) = (self.gap.then(token.marks.gap()), token.marks.home());
        // An assembler would take a line end for the end of a statement.
        let follows_lines = env.options.layout.has_line_markers && env.options.dialect != Dialect::Plain;
        let mut is_marked = false;
        if follows_lines && (token.is_spaced || !gap.is_empty()) && reader.line(self.offset) != self.line {
            is_marked = self.open_current_line(env, reader, home);
            self.push_space(env, token);
        } else if gap.wants_space(token.is_spaced)
            || (!gap.is_empty()
                && self.previous.map_or(token.is_hash(), |left| needs_space(env, left, token)))
        {
            self.push_space(env, token);
        }
        if follows_lines
            && !is_marked
            && !token.marks.is_built_in()
            && home.is_system() != self.is_among_system_tokens
        {
            self.open_current_line(env, reader, home);
            self.is_among_system_tokens = home.is_system();
        }
        if matches!(token.kind, Kind::Other | Kind::OpenLiteral) {
            check_odd_token(env, token);
        }
        self.push_token(env, token);
        (self.previous, self.gap) = (Some(token), Gap::NONE);
    }

    pub(crate) fn push_space(&mut self, env: &mut Env<'_>, before: Token) {
        match self.typed_space.take() {
            Some(origin) => env.recorder.push(" ", origin),
            None => self.push_made_up(env, " ", before.origin),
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
            let left = previous.replace(token).filter(|_| !token.marks.gap().is_empty());
            if index > 2 && (token.has_space() || left.is_some_and(|left| needs_space(env, left, token))) {
                self.push_space(env, token);
            }
            match (index, env.text(token)) {
                (0, "%:") => self.push_made_up(env, "#", token.origin),
                (1, "sccs") => self.push_made_up(env, "ident", token.origin),
                _ => self.push_token(env, token),
            }
            if index == 1 {
                self.push_space(env, token);
            }
        }
        self.is_line_open = true;
        self.end_line(env, place.origin);
    }
}
