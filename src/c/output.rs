//! Writes text and tokens to the recorder, with a space wherever two would fuse.

use std::ops::Range;

use super::lexer::{Kind, is_pair, is_word_byte};
use super::state::{Halt, State};
use super::token::{Spelling, Token};
use crate::expand::Limit;
use crate::provenance::{Expansion, Origin};

#[derive(Default)]
pub(super) struct Writer {
    /// The call in the file that is being expanded. It answers for the spaces that nobody typed.
    pub(super) call: Option<Expansion>,
    made_up: Option<Origin>,
    /// Just past the last token, and how that was spelled.
    last: Option<(Origin, Spelling)>,
    /// Whether the next token must start a line, as after a `_Pragma`.
    pub(super) needs_line_end: bool,
}

impl Writer {
    /// Says that the output so far ends just before this place of the file.
    pub(super) fn go_on_at(&mut self, origin: Origin) {
        self.last = Some((origin, Spelling::Plain));
    }
}

/// Whether the text's last token would take in `next`.
fn would_fuse(text: &str, next: &str) -> bool {
    let (Some(&last), Some(&first)) = (text.as_bytes().last(), next.as_bytes().first()) else { return false };
    let is_wordy = |byte: u8| is_word_byte(byte) || byte >= 0x80 || byte == b'\\';
    let ends_in_number = || {
        let tail = text
            .bytes()
            .rev()
            .take(64)
            .take_while(|&byte| is_wordy(byte) || matches!(byte, b'.' | b'+' | b'-'));
        tail.into_iter().any(|byte| byte.is_ascii_digit())
    };
    match (last, first) {
        (b'.', b'.' | b'0'..=b'9') | (b'?', b'?') | (b':', b'%') | (b'\\', b'\n' | b'\r') => true,
        (b'e' | b'E' | b'p' | b'P', b'+' | b'-') => ends_in_number(),
        (_, b'.') if is_wordy(last) || matches!(last, b'+' | b'-') => ends_in_number(),
        (b'.' | b'+' | b'-', _) if is_wordy(first) => ends_in_number(),
        (b'"' | b'\'', _) => is_wordy(first),
        _ if is_wordy(last) => is_wordy(first) || matches!(first, b'"' | b'\''),
        _ => is_pair(last, first),
    }
}

impl State<'_> {
    pub(super) fn is_output_at_line_start(&self) -> bool {
        matches!(self.recorder.output().as_bytes().last(), None | Some(b'\n' | b'\r'))
    }

    fn ends_in_space(&self) -> bool {
        self.recorder.output().as_bytes().last().is_none_or(u8::is_ascii_whitespace)
    }

    /// Copies bytes of the current file.
    #[inline]
    pub(super) fn copy(&mut self, text: &str, bytes: Range<usize>) -> Result<(), Halt> {
        let len = self.recorder.output().len() + bytes.len();
        if let Err(stop) =
            self.limits.check(Limit::Output, len).and_then(|()| self.budget.spend(1 + bytes.len() / 4))
        {
            return Err(self.halt(stop, "copying text", self.reader.extent(bytes.start..bytes.start)));
        }
        self.recorder.push(&text[bytes.clone()], self.reader.origin.advance(bytes.start));
        Ok(())
    }

    /// A comment is one space (C17 5.1.1.2).
    pub(super) fn replace_comment(&mut self, comment: Origin) {
        if !self.ends_in_space() {
            self.push_made_up(" ", comment);
        }
    }

    pub(super) fn end_line(&mut self, near: Origin) {
        self.writer.needs_line_end = false;
        if !self.is_output_at_line_start() {
            self.push_made_up("\n", near);
        }
    }

    fn push_made_up(&mut self, text: &str, near: Origin) {
        let origin = match self.writer.call {
            Some(call) => *self.writer.made_up.get_or_insert_with(|| self.recorder.synthesize(call, &[])),
            None => self.recorder.near(near),
        };
        self.recorder.push(text, origin);
    }

    #[inline]
    pub(super) fn emit(&mut self, token: Token) {
        if self.writer.needs_line_end {
            self.end_line(token.origin);
        }
        let is_next_in_source =
            self.writer.last.is_some_and(|(end, _)| end == token.origin && end.advance(1) != end);
        if !self.ends_in_space()
            && (token.is_spaced
                || (would_fuse(self.recorder.output(), self.text(token)) && !is_next_in_source))
        {
            match self.writer.last {
                Some((end, Spelling::BeforeSpace)) => self.recorder.push(" ", end),
                _ => self.push_made_up(" ", token.origin),
            }
        }
        if matches!(token.kind, Kind::Other | Kind::OpenLiteral) {
            self.check_odd_token(token);
        }
        let text = self.symbols.text(token.symbol);
        if token.spelling == Spelling::Split {
            self.writer.last = None;
            return self.emit_split(token);
        }
        self.recorder.push(text, token.origin);
        self.writer.last = Some((token.origin.advance(text.len()), token.spelling));
    }

    /// Each character keeps its own place, on either side of a splice.
    #[cold]
    fn emit_split(&mut self, token: Token) {
        let Some(start) = self.recorder.spelling(token.origin, 0) else { return };
        let count = self.text(token).chars().count();
        for (c, bytes) in self.syntax.characters(start.source().text(), start.range().start).take(count) {
            let origin = token.origin.advance(bytes.start - start.range().start);
            let origin = if bytes.len() == c.len_utf8() { origin } else { self.recorder.near(origin) };
            self.recorder.push(c.encode_utf8(&mut [0; 4]), origin);
        }
    }

    /// Ends a call in the file, whose text goes on at the reader.
    pub(super) fn leave_call(&mut self) {
        let (file, position) = (std::rc::Rc::clone(&self.reader.file), self.reader.position);
        let next = self.syntax.characters(file.source.text(), position).next().map(|(c, _)| c);
        let (here, mut buffer) = (self.reader.origin.advance(position), [0; 4]);
        let is_next_in_source = self.writer.last.is_some_and(|(end, _)| end == here);
        if self.writer.needs_line_end && !matches!(next, Some('\n' | '\r')) {
            self.end_line(here);
        } else if !is_next_in_source
            && next.is_some_and(|next| would_fuse(self.recorder.output(), next.encode_utf8(&mut buffer)))
        {
            self.push_made_up(" ", here);
        }
        self.writer = Writer::default();
    }

    /// Passes a directive on, on a line of its own.
    pub(super) fn emit_line(&mut self, tokens: impl IntoIterator<Item = Token>) {
        let outer = std::mem::replace(&mut self.writer, Writer { needs_line_end: true, ..Writer::default() });
        for token in tokens {
            self.emit(Token { kind: Kind::Punctuator, ..token });
        }
        self.end_line(self.writer.last.map_or(self.reader.origin, |(end, _)| end));
        self.writer = Writer { last: None, ..outer };
    }
}
