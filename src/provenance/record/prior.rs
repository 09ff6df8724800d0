//! A pass that reads the output of a prior one, and has errors to report before it ends.
//!
//! The later pass records as if that output were a file. Its finished map is then composed with the prior one. For an
//! error on the way, the same composition is run on just the pieces that the error points at.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Recorder;
use crate::provenance::compose::{Base, Composition, IndexedPieces, rebase};
use crate::provenance::expanded::Expanded;
use crate::provenance::resolve::{Location, Sites};
use crate::provenance::tables::{Extent, Map, MapError, Origin, Pieces};
use crate::source::{Source, Span};

pub(crate) struct PriorPass {
    /// What the later pass reads. Where it stands for generated text, it must never be shown.
    input: Source,
    /// That text. There is none if the prior pass has left its file as it was.
    generated: Option<Expanded>,
    /// Its tables, which each error is composed onto and then taken off again.
    adopted: Option<(Composition, IndexedPieces, Sites)>,
}

impl PriorPass {
    /// No pass at all: a person wrote the file.
    pub(crate) fn none(file: &Source) -> Self {
        Self { input: file.clone(), generated: None, adopted: None }
    }

    pub(crate) fn new(text: &Expanded) -> Self {
        if let Some(file) = text.map().untouched_file() {
            return Self::none(file);
        }
        let main = &text.sources()[0];
        // It has the file's name, for the ids of calls and for the search for includes.
        let input = text.quotable().clone().with_name(main.name()).with_access(main.access());
        Self { input, generated: Some(text.clone()), adopted: None }
    }

    pub(crate) fn input(&self) -> &Source {
        &self.input
    }

    /// The generated text that a source of the later pass stands for, if it stands for any.
    pub(crate) fn behind(&self, source: &Source) -> Option<&Expanded> {
        self.generated.as_ref().filter(|_| *source == self.input)
    }

    /// Where the parts of a span of the later pass were typed, each with its start in the span.
    pub(crate) fn spellings(&self, span: Span) -> Vec<(usize, Option<Span>)> {
        let Some(text) = self.behind(span.source()) else { return vec![(0, Some(span))] };
        let Range { start, end } = span.range();
        let parts = text
            .pieces_in(start..end)
            .map(|piece| piece.range().start.max(start)..piece.range().end.min(end));
        parts.map(|part| (part.start - start, text.written(text.range(part)).ok().flatten())).collect()
    }

    /// [`Recorder::resolve`], through the prior pass.
    pub(crate) fn resolve(&mut self, recorder: &mut Recorder, extent: Extent) -> Result<Location, MapError> {
        if self.generated.is_none() {
            return recorder.resolve(extent);
        }
        let pieces = recorder.pieces_of(extent)?;
        Ok(self.compose_and_locate(recorder, pieces))
    }

    /// The same for `len` bytes whose pieces are all known, each by its start and its origin. It gives what the
    /// finished map would.
    pub(crate) fn resolve_pieces(
        &mut self,
        recorder: &mut Recorder,
        pieces: impl Iterator<Item = (u32, Origin)>,
        len: u32,
    ) -> Result<Location, MapError> {
        let pieces = recorder.checked_pieces(pieces, len)?;
        Ok(match self.generated {
            Some(_) => self.compose_and_locate(recorder, pieces),
            None => recorder.resolver().locate_all(&pieces),
        })
    }

    fn compose_and_locate(&mut self, recorder: &Recorder, pieces: Pieces) -> Location {
        let (composition, prior, sites) = self.adopted.get_or_insert_with(|| {
            let mut composition = Composition::default();
            let pieces = composition.adopt(self.generated.clone().unwrap_or_default().map());
            (composition, IndexedPieces::new(pieces), Sites::default())
        });
        let (later, watermark) =
            (recorder.tables().extract(pieces, Vec::new()).0, composition.tables.watermark());
        let base = |source: &Source| match *source == self.input {
            true => Base::Generated(&*prior),
            false => Base::Written(composition.source(source)),
        };
        let bases: Vec<Base<'_, IndexedPieces>> = later.tables.sources.iter().map(base).collect();
        let pieces = composition.compose(&later, &bases);
        let location = sites.update(&composition.tables).locate_all(&pieces);
        composition.tables.truncate(watermark);
        sites.truncate(watermark.records);
        location
    }

    /// The later pass's finished text, traced back through the prior one.
    pub(crate) fn finish(&self, later: &Expanded) -> Result<Expanded, MapError> {
        later.rebase(|source| self.behind(source).cloned())
    }
}

/// Texts that a recorder quotes as if they were files, until its map is traced back through them.
#[derive(Debug, Default)]
pub(super) struct StandIns(FxHashMap<Source, Expanded>);

impl StandIns {
    /// The source that stands for a text. Texts with equal bytes may have other maps, so it is named after its map.
    pub(super) fn source_for(&mut self, text: &Expanded) -> Source {
        let source = text.quotable().clone().with_name(format!("<text {:p}>", text.map()));
        self.0.insert(source.clone(), text.clone());
        source
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn trace_back(&self, later: &Map) -> Map {
        let priors: Vec<Option<&Map>> =
            later.tables.sources.iter().map(|it| self.0.get(it).map(Expanded::map)).collect();
        rebase(later, &priors)
    }
}
