//! Tells a tracer of the calls in a finished map.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::expand::{Home, Part, Passage, Role, Shape, Tracer, ink};
use crate::provenance::{Call, Expanded, ExpansionId, FrameKind, PieceKind};

/// Adds a range of a call's output to its replacement.
fn add_output(shape: &mut Shape, text: &Expanded, call: Call<'_>, range: Range<usize>) {
    let (made, frame) = (shape.text.get_or_insert_default(), call.frame());
    for piece in text.pieces_in(range.clone()) {
        let bytes = piece.range().start.max(range.start)..piece.range().end.min(range.end);
        let within = bytes.start - piece.range().start..bytes.end - piece.range().start;
        let typed = piece.spelling().map(|typed| typed.part(within));
        // The body of a loop is typed in its call, where a macro's arguments are.
        let is_inside = frame.kind() != FrameKind::Macro && typed.iter().any(|it| frame.call().contains(it));
        let role = match piece.kind() {
            PieceKind::Synthesized => Role::Made,
            PieceKind::Substitution if !is_inside => Role::Argument,
            _ => Role::Body,
        };
        shape.parts.push(Part { bytes: made.len()..made.len() + bytes.len(), role, typed, trail: None });
        *made += &text.text()[bytes];
    }
}

/// A call's output, with each of its children as it was typed in place of that one's output.
fn replacement(
    text: &Expanded,
    call: Call<'_>,
    whole: Range<usize>,
    homes: &mut FxHashMap<ExpansionId, Home>,
) -> Shape {
    let placed = call.children().filter_map(|child| Some((child.output().first()?.range(), child.frame())));
    let mut children: Vec<_> = placed.collect();
    children.reverse();
    // Of two with one output, the later has printed what the earlier made.
    children.sort_by_key(|(output, _)| (output.start, !output.is_empty(), std::cmp::Reverse(output.end)));
    let (mut shape, mut at, mut offset, mut last) = (Shape::default(), whole.start, 0, None);
    for (output, child) in &children {
        if output.start < at || output.end > whole.end {
            continue;
        }
        // The turns of a loop stand at one place.
        let turn = last.filter(|&(typed, _)| {
            child.kind() == FrameKind::Loop && typed == child.call() && at == output.start
        });
        let own = turn.map_or(offset + ink(&text.text()[at..output.start]), |(_, own)| own);
        if turn.is_none() {
            add_output(&mut shape, text, call, at..output.start);
            *shape.text.get_or_insert_default() += child.call().text();
            offset = own + ink(child.call().text());
        }
        homes.insert(child.id(), Home { call: call.frame().id(), is_argument: false, offset: own });
        (at, last) = (output.end, Some((child.call(), own)));
    }
    add_output(&mut shape, text, call, at..whole.end);
    shape
}

/// Returns false if the tracer wanted to stop before the end.
pub(super) fn replay(text: &Expanded, mut tracer: Tracer<'_>) -> bool {
    let mut homes = FxHashMap::default();
    for call in text.calls() {
        if !tracer.admit() {
            return false;
        } else if !tracer.is_listening() {
            continue;
        }
        let (frame, output) = (call.frame(), call.output().first().map_or(0..0, |range| range.range()));
        let whole = Passage::new(frame.call().text().to_owned(), call.location(), vec![frame.call().clone()]);
        tracer.describe(Shape { home: homes.remove(&frame.id()), ..Shape::default() });
        let mut traced =
            tracer.focus(frame.kind(), frame.name(), frame.id(), frame.definition().cloned(), whole);
        tracer.describe(replacement(text, call, output.clone(), &mut homes));
        tracer.enter(&mut traced, frame.rule(), text.text()[output].trim().to_owned());
    }
    true
}
