//! The batched schedule: each layer keeps its own origins, and the text is put together once.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::schedule::{Call, Callee, Scheduler};
use super::tree::{Flat, Role, Tree};
use crate::expand::Macro;
use crate::expand::rendering::{HostText, Quote, Rendering};
use crate::expand::rules::template::Text;
use crate::provenance::{
    Definition, Expanded, Expansion, Extent, FrameKind, Location, MapError, Origin, PriorPass, Recorder,
};
use crate::source::{Source, Span};

pub(super) struct Batched {
    recorder: Recorder,
    /// The start of each piece in its layer, and its origin.
    pieces: Vec<(u32, Origin)>,
    /// For each layer, the index of its first entry in `pieces`. One more index ends the last layer.
    first_pieces: Vec<usize>,
    /// The call that made each layer, if it was recorded.
    expansions: Vec<Option<Expansion>>,
    /// Keyed by the macro's address, which `RecordedMacro` keeps alive.
    rules: FxHashMap<(usize, FrameKind), RecordedMacro>,
    customs: FxHashMap<(FrameKind, String, Option<Span>), Definition>,
}

/// A pattern macro as the recorder knows it.
struct RecordedMacro {
    callee: Macro,
    definition: Definition,
    /// The origin of each of the definition's pieces.
    origins: Vec<Option<Origin>>,
}

fn origin_of(recorder: &mut Recorder, span: &Span) -> Origin {
    recorder.source(span.source()).advance(span.range().start)
}

fn define(recorder: &mut Recorder, kind: FrameKind, callee: Callee<'_>) -> Definition {
    let name = callee.name_span().map(|name| recorder.extent_of(&name));
    recorder.define(kind, callee.name(), name)
}

impl RecordedMacro {
    fn new(recorder: &mut Recorder, callee: &Macro, kind: FrameKind) -> Self {
        let origins =
            callee.0.pieces.iter().map(|piece| Some(origin_of(recorder, piece.spelling.as_ref()?))).collect();
        Self { callee: callee.clone(), definition: define(recorder, kind, Callee::Rules(callee)), origins }
    }

    #[inline]
    fn origin(&self, text: Text) -> Option<Origin> {
        let skipped = text.start - self.callee.0.pieces[text.piece as usize].start;
        self.origins[text.piece as usize].map(|origin| origin.advance(skipped as usize))
    }
}

/// The index of the piece that holds an offset, among the pieces of one layer.
#[inline]
fn piece_at(pieces: &[(u32, Origin)], offset: u32) -> usize {
    pieces.partition_point(|&(start, _)| start <= offset) - 1
}

#[inline]
fn origin_at(pieces: &[(u32, Origin)], offset: u32) -> Origin {
    let (start, origin) = pieces[piece_at(pieces, offset)];
    origin.advance((offset - start) as usize)
}

fn extent(pieces: &[(u32, Origin)], bytes: Range<usize>) -> Extent {
    let first = origin_at(pieces, bytes.start as u32);
    if bytes.is_empty() {
        first.extent(0)
    } else {
        first.extent(1).to(origin_at(pieces, bytes.end as u32 - 1).extent(1))
    }
}

/// The pieces of a non-empty range: each one's offset in the range, and its origin.
#[inline]
fn pieces_in(pieces: &[(u32, Origin)], bytes: Range<u32>) -> impl Iterator<Item = (u32, Origin)> {
    let first = piece_at(pieces, bytes.start);
    let (start, origin) = pieces[first];
    let rest = pieces[first + 1..].iter().take_while(move |&&(start, _)| start < bytes.end);
    std::iter::once((0, origin.advance((bytes.start - start) as usize)))
        .chain(rest.map(move |&(start, origin)| (start - bytes.start, origin)))
}

/// Appends the pieces of `bytes`, for a copy that starts at offset `to`. `from` indexes their layer's pieces.
#[inline]
fn copy_pieces(
    pieces: &mut Vec<(u32, Origin)>,
    from: Range<usize>,
    bytes: &Range<u32>,
    to: u32,
    mut change: impl FnMut(Origin) -> Origin,
) {
    for index in from.start + piece_at(&pieces[from.clone()], bytes.start)..from.end {
        let (start, origin) = pieces[index];
        if start >= bytes.end {
            break;
        }
        let origin = origin.advance(bytes.start.saturating_sub(start) as usize);
        pieces.push((to + start.saturating_sub(bytes.start), change(origin)));
    }
}

#[inline]
fn piece_indices(first_pieces: &[usize], layer: u32) -> Range<usize> {
    first_pieces[layer as usize]..first_pieces[layer as usize + 1]
}

impl Batched {
    pub(super) fn new(input: &Source) -> Self {
        let mut recorder = Recorder::new(input);
        let pieces = vec![(0, recorder.source(input))];
        let (rules, customs) = Default::default();
        Self { recorder, first_pieces: vec![0, pieces.len()], pieces, expansions: vec![None], rules, customs }
    }

    fn pieces_of(&self, layer: u32) -> &[(u32, Origin)] {
        &self.pieces[piece_indices(&self.first_pieces, layer)]
    }
}

fn host_text_origin(recorder: &mut Recorder, expansion: Expansion, text: &HostText) -> Option<Origin> {
    let span = text.spelling.as_ref()?;
    if text.is_included {
        return Some(recorder.include(expansion, span.source()).advance(span.range().start));
    }
    let origin = origin_of(recorder, span);
    Some(recorder.body(expansion, origin))
}

impl Scheduler for Batched {
    fn record(&mut self, tree: &Tree, call: &Call<'_>, rendering: &Rendering) {
        let layer = &tree.layers[tree.layers.len() - 1];
        let Self { recorder, pieces, first_pieces, expansions, rules, customs } = self;
        if layer.role == Role::Plain && rendering.segments.is_empty() {
            // A removed definition gets no record: nothing would refer to it, and to collect it renumbers the map.
            expansions.push(None);
            return first_pieces.push(pieces.len());
        }
        let (definition, rules) = match call.callee {
            Callee::Rules(callee) => {
                let known = rules.entry((Arc::as_ptr(&callee.0) as usize, call.kind));
                let rules = known.or_insert_with(|| RecordedMacro::new(recorder, callee, call.kind));
                (rules.definition, Some(&*rules))
            }
            Callee::Custom(name, span) => {
                let known = customs.entry((call.kind, name.to_owned(), span.cloned()));
                (*known.or_insert_with(|| define(recorder, call.kind, call.callee)), None)
            }
        };
        let outer = &pieces[piece_indices(first_pieces, layer.parent)];
        let (whole, head) =
            (extent(outer, call.bytes.clone()), extent(outer, call.bytes.start..call.name_end));
        let expansion = recorder.begin(definition, call.rule, layer.id, whole, head);
        if call.has_fixed_arity {
            recorder.fix_arity(expansion);
        }
        if call.kind == FrameKind::Attribute {
            recorder.set_replaced_range(
                expansion,
                extent(outer, layer.replaced.start as usize..layer.replaced.end as usize),
            );
        }
        expansions.push(Some(expansion));
        let (template, mut made_up) = (|text: &Text| rules?.origin(*text), None);
        for segment in &rendering.segments {
            let origin = match &segment.quote {
                Quote::Body(text) => template(text).map(|origin| recorder.body(expansion, origin)),
                Quote::Argument(layer, bytes) => {
                    let from = piece_indices(first_pieces, *layer);
                    copy_pieces(pieces, from, bytes, segment.start, |origin| {
                        recorder.substitute(expansion, origin)
                    });
                    continue;
                }
                Quote::HostText(index) => {
                    host_text_origin(recorder, expansion, &rendering.host_texts[*index as usize])
                }
                Quote::Synthesized(operands) if operands.is_empty() => None,
                Quote::Synthesized(operands) => {
                    let quoted = |operand: &Quote| match operand {
                        Quote::Body(text) => Some(template(text)?.extent(text.bytes().len())),
                        Quote::Argument(layer, bytes) => Some(extent(
                            &pieces[piece_indices(first_pieces, *layer)],
                            bytes.start as usize..bytes.end as usize,
                        )),
                        Quote::HostText(index) => {
                            let span = rendering.host_texts[*index as usize].spelling.as_ref()?;
                            Some(recorder.extent_of(span))
                        }
                        Quote::Synthesized(_) => None,
                    };
                    let operands: Vec<Extent> =
                        rendering.operands_of(operands).iter().filter_map(quoted).collect();
                    Some(recorder.synthesize(expansion, &operands))
                }
            };
            let origin =
                origin.unwrap_or_else(|| *made_up.get_or_insert_with(|| recorder.synthesize(expansion, &[])));
            pieces.push((segment.start, origin));
        }
        first_pieces.push(pieces.len());
    }

    fn copy(&mut self, tree: &Tree, rendering: &Rendering) {
        let layer = &tree.layers[tree.layers.len() - 1];
        for segment in &rendering.segments {
            let origin = match &segment.quote {
                Quote::Argument(layer, bytes) => {
                    let from = piece_indices(&self.first_pieces, *layer);
                    copy_pieces(&mut self.pieces, from, bytes, segment.start, |origin| origin);
                    continue;
                }
                Quote::HostText(index)
                    if let Some(span) = &rendering.host_texts[*index as usize].spelling =>
                {
                    origin_of(&mut self.recorder, span)
                }
                _ => self.recorder.near(origin_at(self.pieces_of(layer.parent), layer.replaced.start)),
            };
            self.pieces.push((segment.start, origin));
        }
        self.first_pieces.push(self.pieces.len());
        self.expansions.push(None);
    }

    fn declare(&mut self, callee: Callee<'_>) {
        if let Some(span) = callee.name_span() {
            let known = self.customs.entry((FrameKind::Macro, callee.name().to_owned(), Some(span)));
            known.or_insert_with(|| define(&mut self.recorder, FrameKind::Macro, callee));
        }
    }

    fn resolve(
        &mut self,
        prior: &mut PriorPass,
        _: &Tree,
        layer: u32,
        bytes: Range<usize>,
    ) -> Result<Location, MapError> {
        let pieces = &self.pieces[piece_indices(&self.first_pieces, layer)];
        if bytes.is_empty() {
            return prior.resolve(&mut self.recorder, extent(pieces, bytes));
        }
        prior.resolve_pieces(
            &mut self.recorder,
            pieces_in(pieces, bytes.start as u32..bytes.end as u32),
            bytes.len() as u32,
        )
    }

    fn spellings(&mut self, _: &Tree, layer: u32, bytes: Range<usize>) -> Vec<(u32, Option<Span>)> {
        let pieces = || pieces_in(self.pieces_of(layer), bytes.start as u32..bytes.end as u32);
        let ends = pieces().skip(1).map(|(start, _)| start).chain([bytes.len() as u32]);
        let spelled = |((start, origin), end): ((u32, Origin), u32)| {
            (start, self.recorder.spelling(origin, (end - start) as usize))
        };
        pieces().zip(ends).map(spelled).collect()
    }

    fn finish(mut self: Box<Self>, tree: &Tree, flat: &Flat) -> Result<Expanded, MapError> {
        let ranges = &flat.ranges;
        let len = ranges.iter().map(|(_, bytes)| bytes.len()).sum();
        self.recorder.reserve(len, len.min(self.pieces.len() + ranges.len()), 0);
        for (layer, bytes) in ranges {
            let text = &tree.text(*layer)[bytes.start as usize..bytes.end as usize];
            let pieces = piece_indices(&self.first_pieces, *layer);
            self.recorder.push_pieces(text, pieces_in(&self.pieces[pieces], bytes.clone()));
        }
        for &(layer, offset) in &flat.empty_calls {
            self.expansions[layer as usize]
                .into_iter()
                .for_each(|call| self.recorder.keep_call_at(call, offset));
        }
        self.recorder.finish()
    }
}
