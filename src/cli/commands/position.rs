//! The `[FILE:]LINE:COL` that `origin` and `trace` take, and the token that stands there.

use std::ops::Range;

use crate::cli::status::Failure;
use crate::language::Language;
use crate::source::{Lines, Position, PositionEncoding, Source, Span};

/// A position in the main file, or in the named one.
#[derive(Clone, Debug)]
pub(super) struct SourcePosition {
    pub(super) file: Option<String>,
    position: Position,
}

pub(super) fn position(text: &str) -> Result<Position, String> {
    let number = |text: &str| text.parse().ok().filter(|&number: &usize| number > 0);
    let parts = text.split_once(':').and_then(|(line, column)| number(line).zip(number(column)));
    parts
        .map(|(line, column)| Position::new(line, column))
        .ok_or_else(|| "expected LINE:COL, both counted from 1".to_owned())
}

pub(super) fn source_position(text: &str) -> Result<SourcePosition, String> {
    match text.rmatch_indices(':').nth(1) {
        Some((at, _)) => {
            Ok(SourcePosition { file: Some(text[..at].to_owned()), position: position(&text[at + 1..])? })
        }
        None => Ok(SourcePosition { file: None, position: position(text)? }),
    }
}

/// The token at a position, or else the character there.
pub(super) fn token_at(tokens: &[Range<usize>], text: &str, offset: usize) -> Range<usize> {
    let token =
        tokens.get(tokens.partition_point(|token| token.end <= offset)).filter(|token| token.start <= offset);
    token.cloned().unwrap_or(offset..text.ceil_char_boundary((offset + 1).min(text.len())))
}

pub(super) fn offset_of(
    lines: Lines<'_>,
    position: Position,
    encoding: PositionEncoding,
    name: &str,
) -> Result<usize, Failure> {
    lines
        .offset(position, encoding)
        .ok_or_else(|| Failure::Usage(format!("{name} has no position {position}")))
}

impl SourcePosition {
    /// The token here, in the first of `sources` or in the one that is named.
    pub(super) fn token(
        &self,
        sources: &[Source],
        language: &dyn Language,
        encoding: PositionEncoding,
    ) -> Result<Span, Failure> {
        let real = |name: &str| std::fs::canonicalize(name).ok();
        let is_meant = |source: &&Source| {
            self.file.as_deref().is_none_or(|file| {
                file == source.name() || (real(file).is_some() && real(file) == real(source.name()))
            })
        };
        let source = sources.iter().find(is_meant);
        let source = source.ok_or_else(|| {
            Failure::Usage(format!(
                "the expansion has no text of `{}`",
                self.file.as_deref().unwrap_or_default()
            ))
        })?;
        let offset = offset_of(source.lines(), self.position, encoding, &format!("`{}`", source.name()))?;
        source
            .span(token_at(&language.tokens(source.text()), source.text(), offset))
            .map_err(|error| Failure::Usage(error.to_string()))
    }
}
