//! The stepwise schedule: each call is a round over the whole text. It uses only [`Round`] and
//! composition, so that the batched schedule has something plain to be checked against.

use std::ops::Range;

use super::render::{Quote, Rendering};
use super::schedule::{Call, Scheduler, Tree};
use crate::provenance::{Excerpt, Expanded, Location, MapError, Round};
use crate::source::{Source, Span};

pub(super) struct Stepwise {
    source: Source,
    current: Result<Expanded, MapError>,
    /// What made each layer after the file, so that the rounds can be run again.
    history: Vec<(Call, Rendering)>,
    /// For each applied layer, the length that its text has now.
    lengths: Vec<usize>,
}

impl Stepwise {
    pub(super) fn new(source: &Source) -> Self {
        Self {
            source: source.clone(),
            current: Expanded::new(source),
            history: Vec::new(),
            lengths: vec![source.text().len()],
        }
    }

    /// Where a byte of a layer stands in the current text.
    fn offset(&self, tree: &Tree, mut layer: u32, offset: usize) -> usize {
        let (mut within, mut current) = (offset, offset);
        for (index, other) in tree.layers.iter().enumerate().take(self.lengths.len()).skip(1).rev() {
            // A child comes after its parent, so one pass backwards meets every ancestor's children.
            if index as u32 == layer {
                (layer, within) = (other.parent, other.replaced.start as usize);
                current = current.wrapping_add(within);
                for (sibling, len) in tree.layers.iter().zip(&self.lengths).skip(index + 1) {
                    if sibling.parent == layer
                        && !sibling.is_discarded
                        && sibling.replaced.end as usize <= within
                    {
                        current = current.wrapping_add(*len).wrapping_sub(sibling.replaced.len());
                    }
                }
            } else if other.parent == layer && !other.is_discarded && other.replaced.end as usize <= within {
                current = current.wrapping_add(self.lengths[index]).wrapping_sub(other.replaced.len());
            }
        }
        current
    }

    fn range(&self, tree: &Tree, layer: u32, bytes: Range<usize>) -> Range<usize> {
        let start = self.offset(tree, layer, bytes.start);
        start..start + bytes.len()
    }

    /// Runs the round that makes the next layer.
    fn apply(&mut self, tree: &Tree) {
        let layer = &tree.layers[self.lengths.len()];
        if !layer.is_discarded {
            self.current = self.current.clone().and_then(|text| self.round(tree, &text));
            let mut ancestor = Some(layer.parent);
            while let Some(index) = ancestor {
                self.lengths[index as usize] =
                    self.lengths[index as usize] + layer.text.len() - layer.replaced.len();
                ancestor = (index != 0).then(|| tree.layers[index as usize].parent);
            }
        }
        self.lengths.push(layer.text.len());
    }

    fn round(&self, tree: &Tree, text: &Expanded) -> Result<Expanded, MapError> {
        let (layer, (call, rendering)) =
            (&tree.layers[self.lengths.len()], &self.history[self.lengths.len() - 1]);
        let start = self.offset(tree, layer.parent, layer.replaced.start as usize);
        let now = |offset: usize| start + offset - layer.replaced.start as usize;
        let argument = |bytes: &Range<u32>| now(bytes.start as usize)..now(bytes.end as usize);
        let quoted = |quote: &Quote| match quote {
            Quote::Body(body) => call.callee.spelling(body.bytes()).map(Excerpt::from),
            Quote::Argument(bytes) => Some(argument(bytes).into()),
            Quote::Synthesized(_) => None,
        };
        let mut round = Round::new(text);
        let replacement = round.replace(argument(&layer.replaced), call.callee.name());
        replacement.kind(call.kind).rule(call.rule).id(layer.id).is_rigid = call.is_rigid;
        replacement.called_at(now(call.bytes.start)..now(call.bytes.end), now(call.name_end));
        if let Some(name) = call.callee.name_span() {
            replacement.defined_at(name);
        }
        for (segment, text) in rendering.parts() {
            match (&segment.quote, quoted(&segment.quote)) {
                (Quote::Argument(bytes), _) => replacement.substitute(argument(bytes)),
                (Quote::Body(_), Some(template)) => replacement.body(template),
                (Quote::Body(_), None) => replacement.synthesize(text),
                (Quote::Synthesized(operands), _) => {
                    let operands = &rendering.operands[operands.start as usize..operands.end as usize];
                    replacement.paste(text, operands.iter().filter_map(quoted))
                }
            };
        }
        text.then(&round.finish()?)
    }
}

impl Scheduler for Stepwise {
    fn record(&mut self, tree: &Tree, call: &Call, rendering: &Rendering) {
        self.history.push((call.clone(), rendering.clone()));
        self.apply(tree);
    }

    fn discard(&mut self, tree: &Tree) {
        *self = Self { history: std::mem::take(&mut self.history), ..Self::new(&self.source) };
        while self.lengths.len() < tree.layers.len() {
            self.apply(tree);
        }
    }

    fn resolve(&mut self, tree: &Tree, layer: u32, bytes: Range<usize>) -> Result<Location, MapError> {
        let text = self.current.clone()?;
        text.resolve(text.range(self.range(tree, layer, bytes)))
    }

    fn spellings(&mut self, tree: &Tree, layer: u32, bytes: Range<usize>) -> Vec<(u32, Option<Span>)> {
        let Ok(text) = &self.current else { return vec![(0, None)] };
        let range = self.range(tree, layer, bytes);
        let parts = text
            .pieces_in(range.clone())
            .map(|piece| piece.range().start.max(range.start)..piece.range().end.min(range.end));
        parts
            .map(|part| ((part.start - range.start) as u32, text.written(text.range(part)).ok().flatten()))
            .collect()
    }

    fn finish(self, _: &Tree, _: &[(u32, Range<u32>)]) -> Result<Expanded, MapError> {
        self.current
    }
}
