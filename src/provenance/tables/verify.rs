//! The invariants of a map, for maps from outside and for fuzzing.

use rustc_hash::FxHashSet;

use super::{Extent, Map, MapError, NONE, Origin, PieceKind, PieceStart, Tables};
use crate::source::check_range;

fn require(holds: bool, otherwise: &'static str) -> Result<(), MapError> {
    if holds { Ok(()) } else { Err(MapError::Inconsistent(otherwise)) }
}

/// Whether `index` is absent, or one of the first `count` entries.
fn is_among(index: u32, count: usize) -> bool {
    index == NONE || (index as usize) < count
}

/// Whether two slices start with the same `len` bytes. Most pieces are a few bytes, which one word holds.
#[inline]
fn start_alike(a: &[u8], b: &[u8], len: usize) -> bool {
    match (a.first_chunk(), b.first_chunk()) {
        (Some(&a), Some(&b)) if len <= 8 => {
            (u64::from_le_bytes(a) ^ u64::from_le_bytes(b)).trailing_zeros() as usize >= len * 8
        }
        _ => a.get(..len).is_some_and(|a| b.starts_with(a)),
    }
}

impl Tables {
    /// An extent's ends must be characters of their sources.
    pub(crate) fn check_extent(&self, extent: Extent) -> Result<(), MapError> {
        let end = extent.last.advance(usize::from(!extent.is_empty));
        for origin in [extent.first, end] {
            if let Some(source) = self.sources.get(self.context(origin).source as usize) {
                check_range(source.text(), &(origin.offset as usize..origin.offset as usize))?;
            }
        }
        Ok(())
    }

    /// Every extent that an entry has, and each cut as one.
    pub(crate) fn extents(&self) -> impl Iterator<Item = Extent> {
        let calls = self.records.iter().flat_map(|record| [record.call(), record.head()]);
        calls
            .chain(self.operands.iter().map(|operand| operand.extent))
            .chain(self.replaced_ranges.iter().map(|replaced| replaced.extent))
            .chain(self.callees.iter().filter_map(|callee| callee.definition))
            .chain(self.cuts.iter().map(|cut| cut.extent(0)))
    }

    pub(crate) fn check_extents(&self) -> Result<(), MapError> {
        self.extents().try_for_each(|extent| self.check_extent(extent))
    }

    /// Every copied byte must equal the byte at its spelling.
    pub(crate) fn check_copies(&self, text: &str, pieces: &[PieceStart]) -> Result<(), MapError> {
        let ends = pieces.iter().skip(1).map(|piece| piece.start as usize).chain([text.len()]);
        for (piece, end) in pieces.iter().zip(ends) {
            let (start, offset) = (piece.start as usize, piece.origin.offset as usize);
            let Some(source) = self.sources.get(self.context(piece.origin).source as usize) else { continue };
            // Bytes that equal whole characters are whole characters, so they need no other check.
            let fits = match piece.origin.is_copy() {
                true => source
                    .text()
                    .as_bytes()
                    .get(offset..)
                    .is_some_and(|spelled| start_alike(spelled, &text.as_bytes()[start..], end - start)),
                false => source.text().is_char_boundary(offset),
            };
            if !fits {
                return Err(MapError::NotACopy(start));
            }
        }
        Ok(())
    }

    /// The origin may refer only to the first `records` calls. That rules out cycles.
    fn check_origin(&self, origin: Origin, records: usize) -> Result<(), MapError> {
        let context = self.contexts.get(origin.context() as usize);
        let context = context.ok_or(MapError::Inconsistent("an origin has no context"))?;
        require(context.is_copy() == origin.is_copy(), "an origin disagrees with its context")?;
        require(is_among(self.operand_list(origin), self.operands.len()), "a list of operands is missing")?;
        require(
            is_among(context.author, records) && is_among(context.carrier, records),
            "an expansion holds its own call",
        )
    }

    fn check_tables(&self) -> Result<(), MapError> {
        let records = self.records.len();
        for context in &self.contexts {
            let (is_synthesized, has_author) =
                (context.kind == PieceKind::Synthesized, context.author != NONE);
            let is_inserted = is_synthesized && context.source != NONE;
            require(is_among(context.source, self.sources.len()), "a piece has an unknown source")?;
            require(context.source != NONE || is_synthesized, "only synthesized text has no spelling")?;
            require(
                is_inserted || has_author == (is_synthesized || context.kind == PieceKind::Body),
                "only body and synthesized text have an author",
            )?;
            require(
                context.carrier != NONE || context.kind == PieceKind::Source || (is_inserted && !has_author),
                "moved text has no expansion",
            )?;
            require(is_among(context.detour, self.detours.len()), "a frame is missing")?;
        }
        for (index, link) in self.detours.iter().enumerate() {
            require(
                (link.carrier as usize) < records && is_among(link.previous, index),
                "frames form a cycle",
            )?;
        }
        for (index, operand) in self.operands.iter().enumerate() {
            require(is_among(operand.previous, index), "operands form a cycle")?;
        }
        for (index, record) in self.records.iter().enumerate() {
            require((record.callee as usize) < self.callees.len(), "an expansion has no macro")?;
            [record.first, record.last, record.head_end]
                .into_iter()
                .try_for_each(|origin| self.check_origin(origin, index))?;
        }
        let texts = || self.call_texts.iter().map(|(call, _)| call as usize);
        require(
            texts().is_sorted_by(|a, b| a < b) && texts().all(|call| call < records),
            "a call's text has no call",
        )?;
        let is_listed = self.replaced_ranges.last().is_none_or(|last| (last.record as usize) < records);
        require(
            is_listed && self.replaced_ranges.is_sorted_by(|a, b| a.record < b.record),
            "a replaced range has no expansion",
        )?;
        self.extents()
            .flat_map(|extent| [extent.first, extent.last])
            .try_for_each(|origin| self.check_origin(origin, records))
    }
}

impl Map {
    /// Checks that the calls form the tree that they should. Lookups work without this, so a stored map need not pass.
    pub(crate) fn check_calls(&self) -> Result<(), MapError> {
        let (tables, mut ids) = (&self.tables, FxHashSet::default());
        // Only includes lead to source text, and each of those is typed in the file that the one before included.
        let mut contexts = self.pieces.starts.iter().map(|piece| tables.context(piece.origin));
        let has_parents = contexts.all(|context| context.kind != PieceKind::Source || context.detour == NONE);
        require(has_parents, "an include has lost its parent")?;
        require(tables.records.iter().all(|record| ids.insert(record.id)), "two calls have one id")
    }

    /// Checks tables that nothing has checked, so that no lookup in them can fail or loop.
    pub(crate) fn check(&self, text: &str) -> Result<(), MapError> {
        let (tables, pieces, end) = (&self.tables, &self.pieces.starts, self.pieces.end);
        tables.check_tables()?;
        require(text.len() < NONE as usize, "the text is too long")?;
        require(
            pieces.first().map_or(text.is_empty(), |first| first.start == 0),
            "no piece starts the text",
        )?;
        require(pieces.is_sorted_by(|a, b| a.start < b.start), "pieces are out of order")?;
        for piece in pieces {
            let start = piece.start as usize;
            require(
                start < text.len() && text.is_char_boundary(start),
                "a piece starts outside the text's characters",
            )?;
            tables.check_origin(piece.origin, tables.records.len())?;
        }
        for call in &tables.empty_calls {
            require((call.record as usize) < tables.records.len(), "an empty call has no expansion")?;
            require(
                text.is_char_boundary(call.offset as usize),
                "an empty call lies outside the text's characters",
            )?;
        }
        tables.check_origin(end, tables.records.len())?;
        tables.check_extent(end.extent(0))?;
        tables.check_extents()?;
        tables.check_copies(text, pieces)
    }
}
