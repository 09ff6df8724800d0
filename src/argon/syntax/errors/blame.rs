//! Where a construct that breaks off in expanded text was typed, and what was typed after it.

use std::ops::Range;

use crate::argon::syntax::lexer::lexemes;
use crate::provenance::{Expanded, Frame, FrameKind, Location, Piece, PieceKind};
use crate::source::{Access, Span};

/// The typed text of a construct up to where it breaks off.
pub(super) struct Break {
    pub(super) typed: Span,
    /// The expansion whose template that is.
    pub(super) template: Option<Frame>,
    /// Whether it ends with a template's variable, which has no copy in the expanded text.
    pub(super) ends_in_variable: bool,
}

/// The tokens from an offset of a source on.
fn tokens_from(text: &str, offset: usize) -> impl Iterator<Item = Range<usize>> {
    let tokens = lexemes(&text[offset..]).filter(|(kind, _)| !kind.is_trivia());
    tokens.map(move |(_, bytes)| offset + bytes.start..offset + bytes.end)
}

/// The token that was typed after a span, unless the file ends.
pub(crate) fn token_after(span: &Span) -> Option<Span> {
    let source = span.source();
    source.span(tokens_from(source.text(), span.range().end).next()?).ok()
}

/// The end of the `$x`, `${…}` or `$(…)*` that follows an offset.
fn variable_end(text: &str, offset: usize) -> Option<usize> {
    let mut tokens = tokens_from(text, offset);
    tokens.next().filter(|dollar| &text[dollar.clone()] == "$")?;
    let first = tokens.next()?;
    let (mut depth, mut last) = (usize::from(matches!(&text[first.clone()], "(" | "{")), first.clone());
    while depth > 0 {
        last = tokens.next()?;
        match &text[last.clone()] {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
    }
    if &text[first] == "(" {
        last = tokens.take(2).find(|operator| matches!(&text[operator.clone()], "*" | "+" | "?"))?;
    }
    Some(last.end)
}

/// Whether a template ends with `$($rest)*`, and so leaves the end of the construct to its caller.
fn ends_in_rest(template: &str) -> bool {
    let words: Vec<&str> = tokens_from(template, 0).map(|bytes| &template[bytes]).collect();
    matches!(words[..], [.., "$", "(", "$", _, ")", "*" | "+"])
}

impl Break {
    /// `construct` is the expanded text from the start of an item up to the break.
    pub(super) fn of(text: &Expanded, construct: Range<usize>) -> Option<Self> {
        let whole = text.resolve(text.range(construct.clone())).ok()?;
        let plain = |at: &Location| {
            let (typed, template) = (at.spelling()?.clone(), at.author().cloned());
            Some(Self { typed, template, ends_in_variable: false })
        };
        let Some(maker) = whole
            .frames()
            .first()
            .filter(|&maker| whole.author() != Some(maker) || whole.spelling().is_none())
        else {
            return plain(&whole);
        };
        let is_own = |piece: &Piece<'_>| {
            piece.kind() == PieceKind::Body
                && text.resolve(text.range(piece.range())).is_ok_and(|at| at.author() == Some(maker))
        };
        let own: Vec<Piece<'_>> = text.pieces_in(construct.clone()).filter(is_own).collect();
        let last_byte = text.text().floor_char_boundary(construct.end.checked_sub(1)?);
        let last = text.resolve(text.range(last_byte..construct.end)).ok()?;
        let argument = || plain(&whole).or_else(|| plain(&last));
        if own.iter().all(|piece| piece.text().trim().is_empty()) {
            return argument();
        }
        let spelled = |piece: &Piece<'_>| {
            let bytes = piece.range().start.max(construct.start)..piece.range().end.min(construct.end);
            text.resolve(text.range(bytes)).ok()?.spelling().cloned()
        };
        let (first, tail) = (spelled(own.first()?)?, spelled(own.last()?)?);
        let (source, mut end) = (tail.source(), tail.range().end);
        let ends_in_variable = own.last()?.range().end < construct.end;
        if ends_in_variable {
            let resumes = text.pieces_in(construct.end..construct.end + 1).find(is_own);
            let limit =
                resumes.and_then(Piece::spelling).map(|next| next.range().start).filter(|&next| next > end);
            let ends = std::iter::successors(variable_end(source.text(), end), |&at| {
                variable_end(source.text(), at)
            });
            end = ends.take_while(|&at| limit.is_none_or(|limit| at <= limit)).last()?;
        }
        let typed = source.span(first.range().start.min(tail.range().start)..end).ok()?;
        let ends_item = || {
            last.frames().iter().any(|frame| {
                frame.kind() == FrameKind::Attribute
                    && Some(frame.call().range().end) <= last.spelling().map(|at| at.range().start)
            }) && plain(&last).is_some_and(|item| item.ends_line())
        };
        if ends_in_variable && (ends_in_rest(typed.text()) || ends_item()) {
            return argument();
        }
        Some(Self { typed, template: Some(maker.clone()), ends_in_variable })
    }

    /// The token that was typed next, unless the file ends.
    pub(super) fn next(&self) -> Option<Span> {
        token_after(&self.typed)
    }

    /// Whether nothing was typed after it on its line.
    pub(super) fn ends_line(&self) -> bool {
        self.next().is_none_or(|next| {
            self.typed.source().text()[self.typed.range().end..next.range().start].contains(['\n', '\r'])
        })
    }
}

/// Whether a fault of a template is shown there. One that the user can't edit is shown at its call.
pub(super) fn is_shown_in_template(spelling: &Span) -> bool {
    spelling.source().access() == Access::Writable
}

/// Where a comma is missing beside a call. It belongs with the call, and not in the template.
pub(super) fn gap_beside_call(text: &Expanded, element: &Range<usize>, next: &Range<usize>) -> Option<Span> {
    let last = text.text().floor_char_boundary(element.end.checked_sub(1)?)..element.end;
    let (before, after) =
        (text.resolve(text.range(last)).ok()?, text.resolve(text.range(next.clone())).ok()?);
    // The outermost call that made one side of the gap and not the other.
    let own_call = |side: &Location, other: &Location| {
        let is_own = |frame: &&Frame| other.frames().iter().all(|shared| shared.id() != frame.id());
        side.frames().iter().rfind(is_own).cloned()
    };
    let (ends, starts) = (own_call(&before, &after), own_call(&after, &before));
    Some(match &ends {
        Some(frame) => frame.call().after(),
        None => starts.as_ref().and(before.spelling())?.after(),
    })
}
