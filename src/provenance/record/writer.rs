//! Writes a round's edits to a [`Recorder`].

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::edits::{Details, Edit, Edits, Part, Quote};
use super::prior::StandIns;
use super::{Definition, Expansion, Recorder};
use crate::provenance::tables::{ExpansionId, Extent, FrameKind, MapError, NONE, Origin};
use crate::source::{Source, checked_slice};

/// What tells one callee from another: its kind, its name and its definition.
type CalleeKey<'a> = (FrameKind, &'a str, Option<(Option<&'a Source>, Range<usize>)>);

pub(super) struct Writer<'a> {
    input: &'a str,
    edits: &'a Edits,
    /// The origin of the input's first byte.
    start: Origin,
    /// The same for the source that was quoted last, with its index.
    last_source: (u32, Origin),
    /// It enters `callees` only when another is needed, so that a round of one macro allocates no table.
    last_callee: Option<(&'a Edit, Definition)>,
    callees: FxHashMap<CalleeKey<'a>, Definition>,
    pub(super) recorder: Recorder,
    pub(super) spliced: StandIns,
}

/// The length of a call's first word.
#[inline]
fn word_len(call: &str) -> usize {
    let plain = call.bytes().skip(1).take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
    let from = call.ceil_char_boundary(1 + plain);
    let ends_word = |c: char| matches!(c, '(' | '[' | '{') || c.is_whitespace();
    call[from..].find(ends_word).map_or(call.len(), |at| from + at)
}

impl<'a> Writer<'a> {
    /// Writes edits that are in the text's order, and the text between them.
    pub(super) fn run(input: &'a Source, edits: &'a Edits) -> Result<Self, MapError> {
        let (mut recorder, size) = (Recorder::new(input), edits.size(input.text().len()));
        recorder.reserve(size.bytes, size.pieces, size.calls);
        let (start, input, mut kept) = (recorder.source(input), input.text(), 0);
        let (last_callee, callees, spliced) = Default::default();
        let mut this =
            Self { input, edits, start, last_source: (NONE, start), last_callee, callees, recorder, spliced };
        for edit in &edits.list {
            let replaced = this.quote_input(&edit.range)?;
            let between = input.get(kept..edit.range.start).ok_or(MapError::Overlap(edit.range.start))?;
            this.recorder.push(between, start.advance(kept));
            match edit.name {
                NONE => this.write_plain(edit)?,
                _ => this.write_call(edit, replaced)?,
            }
            kept = edit.range.end;
        }
        this.recorder.push(&input[kept..], start.advance(kept));
        Ok(this)
    }

    #[inline(always)]
    fn quote(&mut self, index: u32, range: &Range<usize>) -> Result<(&'a str, Extent), MapError> {
        let Some(source) = self.edits.sources.get(index as usize) else { return self.quote_input(range) };
        if self.last_source.0 != index {
            self.last_source = (index, self.recorder.source(source));
        }
        Ok((&source.text()[range.clone()], self.last_source.1.advance(range.start).extent(range.len())))
    }

    #[inline(always)]
    fn quote_input(&self, range: &Range<usize>) -> Result<(&'a str, Extent), MapError> {
        Ok((checked_slice(self.input, range)?, self.start.advance(range.start).extent(range.len())))
    }

    fn key(&self, edit: &Edit) -> CalleeKey<'a> {
        let Details { kind, definition, .. } = self.edits.details_of(edit);
        let place = |quote: &Quote| (self.edits.sources.get(quote.source as usize), quote.range.clone());
        (*kind, self.edits.string(edit.name), definition.as_ref().map(place))
    }

    #[inline]
    fn define(&mut self, edit: &'a Edit) -> Result<Definition, MapError> {
        let edits = self.edits;
        let indices = |it: &Edit| (it.name, edits.details_of(it).kind, &edits.details_of(it).definition);
        match self.last_callee {
            Some((last, definition)) if indices(last) == indices(edit) => Ok(definition),
            _ => self.define_another(edit),
        }
    }

    fn define_another(&mut self, edit: &'a Edit) -> Result<Definition, MapError> {
        self.callees.extend(self.last_callee.map(|(last, definition)| (self.key(last), definition)));
        let key = self.key(edit);
        let definition = match self.callees.get(&key) {
            Some(&known) => known,
            None => {
                let place = self.edits.details_of(edit).definition.as_ref();
                let place = place.map(|it| self.quote(it.source, &it.range)).transpose()?;
                self.recorder.define(key.0, key.1, place.map(|(_, extent)| extent))
            }
        };
        self.last_callee = Some((edit, definition));
        Ok(definition)
    }

    /// Writes an edit that is no call.
    fn write_plain(&mut self, edit: &Edit) -> Result<(), MapError> {
        let offset = edit.range.start;
        match *self.edits.parts_of(edit) {
            [Part::Inserted { text }] => {
                let origin = self.recorder.inserted(self.start.advance(offset));
                self.recorder.push(self.edits.string(text), origin);
            }
            [Part::Moved(ref range)] => {
                let (text, extent) = self.quote_input(range)?;
                self.recorder.push(text, extent.first);
                if !text.is_empty() && offset != range.start && offset != range.end {
                    let cuts =
                        [range.start, range.end, offset].into_iter().filter(|&at| at < self.input.len());
                    cuts.for_each(|at| self.recorder.cut(self.start.advance(at)));
                }
            }
            _ => {}
        }
        Ok(())
    }

    #[inline]
    fn write_call(&mut self, edit: &'a Edit, (text, replaced): (&str, Extent)) -> Result<(), MapError> {
        let (callee, details) = (self.define(edit)?, self.edits.details_of(edit));
        let (head, call) = match &details.call {
            Some((call, name_end)) => {
                (self.quote_input(&(call.start..*name_end))?.1, self.quote_input(call)?.1)
            }
            None => (replaced.first.extent(word_len(text)), replaced),
        };
        // The other ids are derived once all calls are written.
        let id = details.id.unwrap_or(ExpansionId(0));
        let expansion = self.recorder.begin(callee, details.rule, id, call, head);
        if details.has_fixed_arity {
            self.recorder.fix_arity(expansion);
        }
        if details.call.is_some() || details.kind == FrameKind::Attribute {
            let replaced = self.quote_input(details.stands_for.as_ref().unwrap_or(&edit.range))?.1;
            if replaced != call || details.kind == FrameKind::Attribute {
                self.recorder.set_replaced_range(expansion, replaced);
            }
        }
        let start = self.recorder.output().len();
        for part in self.edits.parts_of(edit) {
            let (text, origin) = self.trace(expansion, part)?;
            self.recorder.push(text, origin);
        }
        if self.recorder.output().len() == start {
            self.recorder.keep_call_at(expansion, start);
        }
        Ok(())
    }

    /// The text of a call's part, and its origin.
    #[inline(always)]
    fn trace(&mut self, expansion: Expansion, part: &Part) -> Result<(&'a str, Origin), MapError> {
        let edits = self.edits;
        Ok(match *part {
            Part::Body { source, ref range } => {
                let (text, extent) = self.quote(source, range)?;
                (text, self.recorder.body(expansion, extent.first))
            }
            Part::Substitution(ref range) => {
                let (text, extent) = self.quote_input(range)?;
                (text, self.recorder.substitute(expansion, extent.first))
            }
            Part::Synthesized { text, ref operands } => {
                let operands: Vec<Extent> = edits.operands[operands.clone()]
                    .iter()
                    .map(|operand| Ok(self.quote(operand.source, &operand.range)?.1))
                    .collect::<Result<_, MapError>>()?;
                (edits.string(text), self.recorder.synthesize(expansion, &operands))
            }
            Part::Included { source, ref range } => {
                let source = &edits.sources[source as usize];
                (&source.text()[range.clone()], self.recorder.include(expansion, source).advance(range.start))
            }
            Part::Spliced(text) => {
                let text = &edits.spliced[text as usize];
                (text.text(), self.recorder.include(expansion, &self.spliced.source_for(text)))
            }
            Part::Guess { text, near } => {
                let point = self.quote_input(&(near..near))?.1.first;
                let point = self.recorder.substitute(expansion, point);
                (edits.string(text), self.recorder.near(point))
            }
            Part::Inserted { .. } | Part::Moved(_) => unreachable!("a replacement can't add these"),
        })
    }
}
