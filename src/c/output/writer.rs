//! The default layout: text is copied as it was typed, and a macro's tokens get a space where their padding asks
//! for one, or where two would fuse into one.

use std::ops::Range;

use crate::c::env::{Env, Halt, check_odd_token};
use crate::c::input::Reader;
use crate::c::lex::{Kind, Spelling, Token, is_pair, is_word_byte};
use crate::expand::Limit;
use crate::provenance::{Expansion, Handle, Origin};

#[derive(Default)]
pub(crate) struct Writer {
    /// The outermost call. The map attributes to it the spaces that nobody typed.
    call: Option<Expansion>,
    /// The origin that those spaces share.
    synthetic: Option<Origin>,
    /// The origin just past the last token written, and that token's spelling.
    last: Option<(Origin, Spelling)>,
    /// Whether the next token must start a line, as after a `_Pragma`.
    needs_line_end: bool,
}

impl Writer {
    pub(crate) fn handles(&mut self) -> impl Iterator<Item = Handle<'_>> {
        let origins = self.synthetic.iter_mut().chain(self.last.as_mut().map(|(end, _)| end));
        origins.map(Handle::Origin).chain(self.call.as_mut().map(Handle::Expansion))
    }

    /// Notes that the output so far is the file's text up to `origin`.
    pub(crate) fn go_on_at(&mut self, origin: Origin) {
        self.last = Some((origin, Spelling::Plain));
    }

    /// Notes the start of a call. Calls inside it are ignored until [`leave_call`](Self::leave_call).
    #[inline]
    pub(crate) fn enter_call(&mut self, call: Expansion) {
        self.call.get_or_insert(call);
    }

    /// Ends the outermost call, and keeps its last token apart from the file's next one.
    pub(crate) fn leave_call(&mut self, env: &mut Env<'_>, reader: &Reader) {
        let next = env.syntax.characters(reader.source().text(), reader.position()).next().map(|(c, _)| c);
        let (here, mut buffer) = (reader.here(), [0; 4]);
        let is_next_in_source = self.last.is_some_and(|(end, _)| end == here);
        if self.needs_line_end && !matches!(next, Some('\n' | '\r')) {
            self.end_line(env, here);
        } else if !is_next_in_source
            && next.is_some_and(|next| would_fuse(env, next.encode_utf8(&mut buffer)))
        {
            self.push_synthetic(env, " ", here);
        }
        *self = Self::default();
    }

    /// A comment is one space (C17 5.1.1.2).
    pub(crate) fn replace_comment(&mut self, env: &mut Env<'_>, comment: Origin) {
        if !ends_in_space(env) {
            self.push_synthetic(env, " ", comment);
        }
    }

    pub(crate) fn end_line(&mut self, env: &mut Env<'_>, near: Origin) {
        self.needs_line_end = false;
        if !is_output_at_line_start(env) {
            self.push_synthetic(env, "\n", near);
        }
    }

    fn push_synthetic(&mut self, env: &mut Env<'_>, text: &str, near: Origin) {
        let origin = match self.call {
            Some(call) => *self.synthetic.get_or_insert_with(|| env.recorder.synthesize(call, &[])),
            None => env.recorder.near(near),
        };
        env.recorder.push(text, origin);
    }

    #[inline]
    pub(crate) fn emit(&mut self, env: &mut Env<'_>, token: Token) {
        if self.needs_line_end {
            self.end_line(env, token.origin);
        }
        let is_next_in_source =
            self.last.is_some_and(|(end, _)| end == token.origin && end.advance(1) != end);
        if !ends_in_space(env)
            && (token.has_space() || (would_fuse(env, env.text(token)) && !is_next_in_source))
        {
            match self.last {
                Some((end, Spelling::BeforeSpace)) => env.recorder.push(" ", end),
                _ => self.push_synthetic(env, " ", token.origin),
            }
        }
        if matches!(token.kind, Kind::Other | Kind::OpenLiteral) {
            check_odd_token(env, token);
        }
        let text = env.symbols.text(token.symbol);
        if token.spelling == Spelling::Split {
            self.last = None;
            return emit_split(env, token);
        }
        env.recorder.push(text, token.origin);
        self.last = Some((token.origin.advance(text.len()), token.spelling));
    }

    /// Writes a token on a line of its own, from inside a call.
    pub(crate) fn emit_alone(&mut self, env: &mut Env<'_>, token: Token) {
        self.needs_line_end = true;
        self.emit(env, token);
        self.needs_line_end = true;
    }

    /// Passes a directive on, on a line of its own.
    pub(crate) fn emit_line(
        &mut self,
        env: &mut Env<'_>,
        reader: &Reader,
        tokens: impl IntoIterator<Item = Token>,
    ) {
        let outer = std::mem::replace(self, Self { needs_line_end: true, ..Self::default() });
        for token in tokens {
            self.emit(env, Token { kind: Kind::Punctuator, ..token });
        }
        self.end_line(env, self.last.map_or(reader.origin(0), |(end, _)| end));
        *self = Self { last: None, ..outer };
    }
}

/// Copies bytes of the current file.
#[inline]
pub(crate) fn copy(env: &mut Env<'_>, reader: &Reader, text: &str, bytes: Range<usize>) -> Result<(), Halt> {
    let len = env.recorder.output().len() + bytes.len();
    if let Err(stop) =
        env.reporter.check(Limit::Output, len).and_then(|()| env.reporter.spend(1 + bytes.len() / 4))
    {
        return Err(env.halt(stop, "copying text", reader.extent(bytes.start..bytes.start)));
    }
    env.recorder.push(&text[bytes.clone()], reader.origin(bytes.start));
    Ok(())
}

/// Writes a token that holds a splice or a trigraph a character at a time, so that each maps to its own place.
#[cold]
pub(super) fn emit_split(env: &mut Env<'_>, token: Token) {
    let Some(start) = env.recorder.spelling(token.origin, 0) else { return };
    let typed = &start.source().text()[..env.typed_end(token, &start)];
    for (c, bytes) in env.syntax.characters(typed, start.range().start) {
        let origin = token.origin.advance(bytes.start - start.range().start);
        let origin = if bytes.len() == c.len_utf8() { origin } else { env.recorder.near(origin) };
        env.recorder.push(c.encode_utf8(&mut [0; 4]), origin);
    }
}

pub(crate) fn is_output_at_line_start(env: &Env<'_>) -> bool {
    matches!(env.recorder.output().as_bytes().last(), None | Some(b'\n' | b'\r'))
}

fn ends_in_space(env: &Env<'_>) -> bool {
    env.recorder.output().as_bytes().last().is_none_or(u8::is_ascii_whitespace)
}

/// Whether `next` would lex as part of the output's last token.
#[inline]
fn would_fuse(env: &Env<'_>, next: &str) -> bool {
    let text = env.recorder.output();
    let (Some(&last), Some(&first)) = (text.as_bytes().last(), next.as_bytes().first()) else { return false };
    let stands_alone = |byte: u8| matches!(byte, b'(' | b')' | b',' | b';');
    !stands_alone(last) && !stands_alone(first) && would_bytes_fuse(env, last, first)
}

fn would_bytes_fuse(env: &Env<'_>, last: u8, first: u8) -> bool {
    let (text, syntax) = (env.recorder.output(), &env.syntax);
    let is_wordy = |byte: u8| is_word_byte(byte) || byte >= 0x80 || byte == b'\\';
    let ends_in_number = || {
        let tail = text
            .bytes()
            .rev()
            .take(64)
            .take_while(|&byte| is_wordy(byte) || matches!(byte, b'.' | b'+' | b'-'));
        // A sign is part of a number only after an exponent's letter.
        let is_operator = matches!(text.as_bytes(), [.., before, b'+' | b'-'] if !b"eEpP".contains(before));
        !is_operator && tail.into_iter().any(|byte| byte.is_ascii_digit())
    };
    match (last, first) {
        (b'.', b'.' | b'0'..=b'9') | (b'?', b'?') | (b':', b'%') | (b'\\', b'\n' | b'\r') => true,
        (b'$', _) | (_, b'$') if syntax.is_assembly => false,
        (b'.', b'*') => syntax.is_cxx,
        (b'>', b'*') => syntax.is_cxx && text.ends_with("->"),
        (b'=', b'>') => syntax.is_cxx && text.ends_with("<="),
        (b'.' | b'+' | b'-', b'\'') => ends_in_number(),
        (b'e' | b'E' | b'p' | b'P', b'+' | b'-') => ends_in_number(),
        (_, b'.') if is_wordy(last) || matches!(last, b'+' | b'-') => ends_in_number(),
        (b'.' | b'+' | b'-', _) if is_wordy(first) => ends_in_number(),
        (b'"' | b'\'', _) => is_wordy(first),
        _ if is_wordy(last) => is_wordy(first) || matches!(first, b'"' | b'\''),
        _ => is_pair(last, first),
    }
}
