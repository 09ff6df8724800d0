//! The batched schedule: each layer keeps its own origins, and the text is put together once.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Macro;
use super::render::{Quote, Rendering};
use super::schedule::{Call, Scheduler, Tree};
use super::template::Text;
use crate::provenance::{Definition, Expanded, Extent, FrameKind, Location, MapError, Origin, Recorder};
use crate::source::{Source, Span};

pub(super) struct Batched {
    recorder: Recorder,
    /// The start of each piece in its layer, and its origin.
    runs: Vec<(u32, Origin)>,
    /// Each layer's first run.
    first_runs: Vec<usize>,
    /// Keyed by the macro's address, which `Callee` keeps alive.
    callees: FxHashMap<(usize, FrameKind), Callee>,
}

/// A macro as the recorder knows it.
struct Callee {
    keep: Macro,
    definition: Definition,
    /// The origin of each of the definition's runs.
    origins: Vec<Option<Origin>>,
}

impl Callee {
    fn new(recorder: &mut Recorder, callee: &Macro, kind: FrameKind) -> Self {
        let mut origin = |span: &Span| recorder.source(span.source()).advance(span.range().start);
        let origins = callee.0.runs.iter().map(|run| run.spelling.as_ref().map(&mut origin)).collect();
        let name = callee.name_span().map(|name| origin(&name).extent(name.range().len()));
        Self { keep: callee.clone(), definition: recorder.define(kind, callee.name(), name), origins }
    }

    #[inline]
    fn origin(&self, text: Text) -> Option<Origin> {
        let skipped = text.start - self.keep.0.runs[text.run as usize].start;
        self.origins[text.run as usize].map(|origin| origin.advance(skipped as usize))
    }
}

/// The index of the run that holds a byte of the layer whose runs these are.
#[inline]
fn run_at(runs: &[(u32, Origin)], offset: u32) -> usize {
    runs.partition_point(|&(start, _)| start <= offset) - 1
}

#[inline]
fn origin_at(runs: &[(u32, Origin)], offset: u32) -> Origin {
    let (start, origin) = runs[run_at(runs, offset)];
    origin.advance((offset - start) as usize)
}

fn extent(runs: &[(u32, Origin)], bytes: Range<usize>) -> Extent {
    let first = origin_at(runs, bytes.start as u32);
    if bytes.is_empty() {
        first.extent(0)
    } else {
        first.extent(1).to(origin_at(runs, bytes.end as u32 - 1).extent(1))
    }
}

/// The pieces of a non-empty range: each one's start, counted from the range's, and its origin.
#[inline]
fn pieces(runs: &[(u32, Origin)], bytes: Range<u32>) -> impl Iterator<Item = (u32, Origin)> {
    let first = run_at(runs, bytes.start);
    let (start, origin) = runs[first];
    let rest = runs[first + 1..].iter().take_while(move |&&(start, _)| start < bytes.end);
    std::iter::once((0, origin.advance((bytes.start - start) as usize)))
        .chain(rest.map(move |&(start, origin)| (start - bytes.start, origin)))
}

impl Batched {
    pub(super) fn new(source: &Source) -> Self {
        let mut recorder = Recorder::new(source);
        let runs = vec![(0, recorder.source(source))];
        Self { recorder, runs, first_runs: vec![0], callees: FxHashMap::default() }
    }

    fn run_range(&self, layer: u32) -> Range<usize> {
        self.first_runs[layer as usize]
            ..self.first_runs.get(layer as usize + 1).copied().unwrap_or(self.runs.len())
    }
}

impl Scheduler for Batched {
    fn record(&mut self, tree: &Tree, call: &Call, rendering: &Rendering) {
        let layer = &tree.layers[self.first_runs.len()];
        let outer = self.run_range(layer.parent);
        let Self { recorder, runs, first_runs, callees } = self;
        first_runs.push(runs.len());
        let key = (Arc::as_ptr(&call.callee.0) as usize, call.kind);
        let callee = callees.entry(key).or_insert_with(|| Callee::new(recorder, &call.callee, call.kind));
        let whole = extent(&runs[outer.clone()], call.bytes.clone());
        let head = extent(&runs[outer.clone()], call.bytes.start..call.name_end);
        let expansion = recorder.begin(callee.definition, call.rule, layer.id, whole, head);
        recorder.set_rigid(expansion, call.is_rigid);
        let mut made_up = None;
        for segment in &rendering.segments {
            let origin =
                match &segment.quote {
                    Quote::Body(text) => callee.origin(*text).map(|origin| recorder.body(expansion, origin)),
                    Quote::Argument(bytes) => {
                        for index in outer.start + run_at(&runs[outer.clone()], bytes.start)..outer.end {
                            let (start, origin) = runs[index];
                            if start >= bytes.end {
                                break;
                            }
                            let origin = origin.advance(bytes.start.saturating_sub(start) as usize);
                            runs.push((
                                segment.start + start.saturating_sub(bytes.start),
                                recorder.substitute(expansion, origin),
                            ));
                        }
                        continue;
                    }
                    Quote::Synthesized(operands) if operands.is_empty() => None,
                    Quote::Synthesized(operands) => {
                        let quoted = |operand: &Quote| match operand {
                            Quote::Body(text) => {
                                callee.origin(*text).map(|origin| origin.extent(text.bytes().len()))
                            }
                            Quote::Argument(bytes) => {
                                Some(extent(&runs[outer.clone()], bytes.start as usize..bytes.end as usize))
                            }
                            Quote::Synthesized(_) => None,
                        };
                        let operands = &rendering.operands[operands.start as usize..operands.end as usize];
                        Some(recorder.synthesize(
                            expansion,
                            &operands.iter().filter_map(quoted).collect::<Vec<Extent>>(),
                        ))
                    }
                };
            let origin =
                origin.unwrap_or_else(|| *made_up.get_or_insert_with(|| recorder.synthesize(expansion, &[])));
            runs.push((segment.start, origin));
        }
    }

    fn discard(&mut self, _: &Tree) {}

    fn resolve(&mut self, _: &Tree, layer: u32, bytes: Range<usize>) -> Result<Location, MapError> {
        self.recorder.resolve(extent(&self.runs[self.run_range(layer)], bytes))
    }

    fn spellings(&mut self, _: &Tree, layer: u32, bytes: Range<usize>) -> Vec<(u32, Option<Span>)> {
        let pieces = || pieces(&self.runs[self.run_range(layer)], bytes.start as u32..bytes.end as u32);
        let ends = pieces().skip(1).map(|(start, _)| start).chain([bytes.len() as u32]);
        let spelled = |((start, origin), end): ((u32, Origin), u32)| {
            (start, self.recorder.spelling(origin, (end - start) as usize))
        };
        pieces().zip(ends).map(spelled).collect()
    }

    fn finish(mut self, tree: &Tree, parts: &[(u32, Range<u32>)]) -> Result<Expanded, MapError> {
        let len = parts.iter().map(|(_, bytes)| bytes.len()).sum();
        self.recorder.reserve(len, len.min(self.runs.len() + parts.len()));
        for (layer, bytes) in parts {
            let text = &tree.text(*layer)[bytes.start as usize..bytes.end as usize];
            let runs = self.run_range(*layer);
            self.recorder.push_pieces(text, pieces(&self.runs[runs], bytes.clone()));
        }
        self.recorder.finish()
    }
}
