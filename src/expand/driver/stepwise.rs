//! The stepwise schedule: each call is a round. It uses only [`Round`] and composition, so that the
//! batched schedule has something plain to be checked against.
//!
//! The text that it rewrites is the *row*: all the layers, one after another, as in [`Tree::text`]. Each round
//! appends a layer, and `finish` picks out the ranges that no call replaced.

use std::ops::Range;

use super::schedule::{Call, Callee, Scheduler};
use super::tree::{Flat, Tree};
use crate::expand::rendering::{HostText, Quote, Rendering};
use crate::provenance::{
    Bias, Excerpt, Expanded, FrameKind, Location, MapError, PriorPass, Rearranged, Round,
};
use crate::source::Span;

pub(super) struct Stepwise(pub(super) Result<Expanded, MapError>);

/// Where bytes of a layer stand in the row.
fn in_row(tree: &Tree, layer: u32, bytes: Range<usize>) -> Range<usize> {
    let base = tree.layers[layer as usize].text.start as usize;
    base + bytes.start..base + bytes.end
}

fn quoted(tree: &Tree, layer: u32, bytes: &Range<u32>) -> Range<usize> {
    in_row(tree, layer, bytes.start as usize..bytes.end as usize)
}

fn round(row: &Expanded, tree: &Tree, call: &Call<'_>, rendering: &Rendering) -> Result<Expanded, MapError> {
    let (layer, end) = (&tree.layers[tree.layers.len() - 1], row.text().len());
    let excerpt = |quote: &Quote| match quote {
        Quote::Body(body) => call.callee.rules()?.spelling(body.bytes()).map(Excerpt::from),
        Quote::Argument(layer, bytes) => Some(quoted(tree, *layer, bytes).into()),
        Quote::HostText(index) => rendering.host_texts[*index as usize].spelling.clone().map(Excerpt::from),
        Quote::Synthesized(_) => None,
    };
    let mut round = Round::new(row);
    let replacement = round.replace(end..end, call.callee.name());
    replacement.kind(call.kind).rule(call.rule).id(layer.id).fixed_arity(call.has_fixed_arity);
    let is_attribute = call.kind == FrameKind::Attribute;
    replacement.stands_for(if is_attribute {
        quoted(tree, layer.parent, &layer.replaced)
    } else {
        in_row(tree, layer.parent, call.bytes.clone())
    });
    let name_end = in_row(tree, layer.parent, 0..call.name_end).end;
    replacement.called_at(in_row(tree, layer.parent, call.bytes.clone()), name_end);
    if let Some(name) = call.callee.name_span() {
        replacement.defined_at(name);
    }
    for (segment, text) in rendering.segment_texts() {
        match (&segment.quote, excerpt(&segment.quote)) {
            (Quote::Argument(layer, bytes), _) => replacement.substitute(quoted(tree, *layer, bytes)),
            (Quote::Synthesized(operands), _) => {
                replacement.paste(text, rendering.operands_of(operands).iter().filter_map(excerpt))
            }
            (Quote::HostText(index), _)
                if let HostText { spelling: Some(file), is_included: true, .. } =
                    &rendering.host_texts[*index as usize] =>
            {
                replacement.include(file.clone())
            }
            (_, Some(template)) => replacement.body(template),
            (_, None) => replacement.synthesize(text),
        };
    }
    row.then(&round.finish()?)
}

impl Scheduler for Stepwise {
    fn record(&mut self, tree: &Tree, call: &Call<'_>, rendering: &Rendering) {
        self.0 = self.0.clone().and_then(|row| round(&row, tree, call, rendering));
    }

    fn copy(&mut self, tree: &Tree, rendering: &Rendering) {
        let layer = &tree.layers[tree.layers.len() - 1];
        let pieces = rendering.segment_texts().map(|(segment, text)| match &segment.quote {
            Quote::Argument(layer, bytes) => Rearranged::Kept(quoted(tree, *layer, bytes)),
            Quote::HostText(index) if let Some(span) = &rendering.host_texts[*index as usize].spelling => {
                Rearranged::Typed(span)
            }
            _ => Rearranged::Near(text, quoted(tree, layer.parent, &layer.replaced).start),
        });
        let so_far = Rearranged::Kept(0..layer.text.start as usize);
        self.0 = self.0.clone().and_then(|row| Rearranged::join(&row, [so_far].into_iter().chain(pieces)));
    }

    fn declare(&mut self, callee: Callee<'_>) {
        let Some(span) = callee.name_span() else { return };
        let pieces = |row: &Expanded| {
            [Rearranged::Kept(0..row.text().len()), Rearranged::Defined(callee.name(), &span)]
        };
        self.0 = self.0.clone().and_then(|row| Rearranged::join(&row, pieces(&row)));
    }

    fn resolve(
        &mut self,
        prior: &mut PriorPass,
        tree: &Tree,
        layer: u32,
        bytes: Range<usize>,
    ) -> Result<Location, MapError> {
        let (row, range) = (prior.finish(&self.0.clone()?)?, in_row(tree, layer, bytes.clone()));
        // A point at a layer's end belongs to that layer, and not to the next one in the row.
        let is_end = bytes.start == tree.text(layer).len();
        row.resolve(if is_end { row.point(range.start, Bias::Left) } else { row.range(range) })
    }

    fn spellings(&mut self, tree: &Tree, layer: u32, bytes: Range<usize>) -> Vec<(u32, Option<Span>)> {
        let Ok(row) = &self.0 else { return vec![(0, None)] };
        let range = in_row(tree, layer, bytes);
        let pieces = row
            .pieces_in(range.clone())
            .map(|piece| piece.range().start.max(range.start)..piece.range().end.min(range.end));
        pieces
            .map(|piece| ((piece.start - range.start) as u32, row.written(row.range(piece)).ok().flatten()))
            .collect()
    }

    fn finish(self: Box<Self>, tree: &Tree, flat: &Flat) -> Result<Expanded, MapError> {
        let empty_calls =
            flat.empty_calls.iter().map(|&(layer, offset)| (tree.layers[layer as usize].id, offset));
        let pieces = flat.ranges.iter().map(|(layer, bytes)| Rearranged::Kept(quoted(tree, *layer, bytes)));
        Ok(Rearranged::with_empty_calls(&Rearranged::join(&self.0?, pieces)?, empty_calls))
    }
}
