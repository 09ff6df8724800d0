//! Traces places in an earlier pass's output back to what was typed, while a later pass still runs.

use super::location::History;
use super::{Expanded, Frame, Location, MapError, PieceKind};
use crate::source::{Source, Span};

/// An earlier pass's output, and the source that stands for it in a later pass.
pub(crate) struct Earlier<'a> {
    pub(crate) text: &'a Expanded,
    /// It has the name of the main source, and must never be shown.
    pub(crate) stand_in: Source,
}

impl<'a> Earlier<'a> {
    pub(crate) fn new(text: &'a Expanded) -> Self {
        let main = &text.sources()[0];
        Self { text, stand_in: Source::new(main.name(), text.text()).with_access(main.access()) }
    }

    fn resolve(&self, span: &Span) -> Result<Location, MapError> {
        if *span.source() == self.stand_in {
            self.text.resolve(self.text.range(span.range()))
        } else {
            Ok(span.clone().into())
        }
    }

    fn typed_at(&self, span: &Span) -> Result<Span, MapError> {
        self.resolve(span).map(|location| location.spelling().unwrap_or(location.span()).clone())
    }

    /// Where the parts of a span were typed.
    pub(crate) fn spellings(&self, span: &Span) -> Vec<Span> {
        if *span.source() != self.stand_in {
            return vec![span.clone()];
        }
        let (start, end) = (span.range().start, span.range().end);
        let parts = self
            .text
            .pieces_in(start..end)
            .map(|piece| piece.range().start.max(start)..piece.range().end.min(end));
        parts.filter_map(|part| self.text.written(self.text.range(part)).ok()?).collect()
    }

    /// A location of the later pass, with this one's places and frames.
    pub(crate) fn trace(&self, later: &Location) -> Result<Location, MapError> {
        let shown = self.resolve(later.span())?;
        let spelled = later.spelling().map(|span| self.resolve(span)).transpose()?;
        let outer = match later.frames().last() {
            Some(outermost) => self.resolve(&outermost.call.before())?.frames().to_vec(),
            None => Vec::new(),
        };
        // An argument has passed through its own expansions before the later pass took it.
        let mut frames: Vec<Frame> = shown
            .frames()
            .iter()
            .filter(|frame| later.author_index().is_none() && !outer.contains(frame))
            .cloned()
            .collect();
        let own_author = later.author_index().map(|author| frames.len() + author);
        for frame in later.frames() {
            let definition = frame.definition.as_ref().map(|span| self.typed_at(span)).transpose()?;
            frames.push(Frame { call: self.typed_at(&frame.call)?, definition, ..frame.clone() });
        }
        frames.extend(outer);
        let mut operands: Vec<Span> = later.operands().iter().flat_map(|span| self.spellings(span)).collect();
        operands.extend(spelled.iter().flat_map(|spelled| spelled.operands().iter().cloned()));
        let kind = match (later.kind(), spelled.as_ref().map_or(shown.kind(), |spelled| spelled.kind())) {
            (kind, PieceKind::Source)
            | (kind @ PieceKind::Synthesized, _)
            | (_, kind @ PieceKind::Synthesized)
            | (kind @ PieceKind::Body, _)
            | (_, kind) => kind,
        };
        let author = own_author.or_else(|| frames.iter().position(|frame| Some(frame) == shown.author()));
        Ok(Location::complete(
            (kind, later.is_approximate() || shown.is_approximate()),
            shown.span().clone(),
            spelled.and_then(|spelled| spelled.spelling().cloned()),
            History {
                frames: frames.into(),
                author: author.map(|index| index as u32),
                operands: operands.into(),
            },
        ))
    }
}
