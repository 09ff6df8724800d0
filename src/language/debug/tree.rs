//! Keeps the events of a trace as a tree of calls, within bounds.

use rustc_hash::FxHashMap;

use crate::expand::{Event, EventKind, Part, Resume, after_ink};
use crate::provenance::{ExpansionId, Frame, FrameKind};

/// The bytes that a tree may take, roughly.
const MAX_WEIGHT: usize = 96 << 20;

/// A longer text ends the tracing. A runaway macro soon makes one, and tracing it would cost far more than its check.
const MAX_TEXT: usize = 1 << 20;

/// So many of a call's arguments and rejected rules are kept, and so much of each.
const MAX_DETAILS: usize = 40;
const MAX_DETAIL_BYTES: usize = 400;

/// A call's own text, or its replacement.
#[derive(Default)]
pub(super) struct Text {
    pub(super) text: String,
    pub(super) parts: Vec<Part>,
    /// The calls that were found in it, each after so much ink.
    pub(super) calls: Vec<(usize, usize)>,
    pub(super) ink: usize,
    /// Some ink that has been counted, and the offset after that.
    counted: (usize, usize),
}

impl Text {
    /// The parts of a call that stands after so much ink, if it is spaced as it is here.
    fn parts_of(&mut self, call: &str, offset: usize) -> Vec<Part> {
        let (ink, at) = if self.counted.0 <= offset { self.counted } else { (0, 0) };
        self.counted = (offset, at + after_ink(&self.text[at..], offset - ink));
        let rest = self.text[self.counted.1..].trim_ascii_start();
        let (start, len) =
            (self.text.len() - rest.len(), if rest.starts_with(call) { call.len() } else { 0 });
        let from = self.parts.partition_point(|part| part.bytes.end <= start);
        let inside = self.parts[from..].iter().take_while(|part| part.bytes.start.max(start) < start + len);
        let bytes = |part: &Part| part.bytes.start.saturating_sub(start)..len.min(part.bytes.end - start);
        inside.map(|part| Part { bytes: bytes(part), role: part.role, typed: None, trail: None }).collect()
    }

    /// Appends an event's text, and returns the bytes that this takes.
    fn add(&mut self, event: &Event) -> usize {
        let (shape, base) = (event.shape(), self.text.len());
        let text = shape.and_then(|shape| shape.text.as_deref()).unwrap_or(event.text());
        let parts = shape.map_or(&[][..], |shape| &shape.parts);
        let moved =
            |part: &Part| Part { bytes: base + part.bytes.start..base + part.bytes.end, ..part.clone() };
        self.parts.extend(parts.iter().map(moved));
        self.text += text;
        self.ink += crate::expand::ink(text);
        text.len() + size_of_val(parts)
    }
}

/// One call, or all the turns of a loop.
pub(crate) struct Step {
    pub(crate) frame: Frame,
    /// The step that it was found in or, failing that, came from.
    pub(crate) parent: Option<usize>,
    /// Whether it was expanded as a part of its parent's arguments, before the parent itself.
    pub(crate) is_argument: bool,
    /// Whether no include leads to its outermost call.
    pub(crate) is_in_main: bool,
    /// Its arguments and the rules that it did not match, each with a label.
    pub(crate) details: Vec<(String, String)>,
    pub(super) call: Text,
    /// `None` if the call failed, or the tree is cut before it.
    pub(super) made: Option<Text>,
    /// How many steps were replaced before it.
    pub(super) rank: usize,
}

#[derive(Default)]
pub(crate) struct CallTree {
    /// Each comes after its parent.
    pub(crate) steps: Vec<Step>,
    /// Each call's step, and for a turn of a loop the ink of the turns before it.
    by_id: FxHashMap<ExpansionId, (usize, usize)>,
    /// The step that came last among its siblings, by their parent.
    last_child: FxHashMap<Option<usize>, usize>,
    /// What the calls outside the main file weigh, and what those in it do. The first must leave room for the second.
    weights: [usize; 2],
    replaced: usize,
    pub(crate) is_cut: bool,
}

impl CallTree {
    pub(crate) fn step_of(&self, call: ExpansionId) -> Option<usize> {
        self.by_id.get(&call).map(|&(step, _)| step)
    }

    /// A step, its parent, and so on.
    pub(crate) fn ancestry(&self, step: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(step), |&step| self.steps[step].parent)
    }

    fn focus(&mut self, event: &Event, is_wanted: impl FnOnce(&Frame) -> bool) {
        let (frame, home) = (event.call(), event.shape().and_then(|shape| shape.home));
        let placed = home.and_then(|home| Some((home, *self.by_id.get(&home.call)?)));
        let parent = placed.map(|(_, (step, _))| step);
        let parent = parent.or_else(|| event.frames()[1..].iter().find_map(|outer| self.step_of(outer.id())));
        let is_in_main = parent.map_or_else(
            || event.frames()[1..].iter().all(|outer| outer.kind() != FrameKind::Include),
            |parent| self.steps[parent].is_in_main,
        );
        let weight = &mut self.weights[usize::from(is_in_main)];
        if parent.is_none() && (!is_wanted(frame) || *weight > MAX_WEIGHT / 4 && !is_in_main) {
            return;
        }
        let offset = placed.map(|(home, (_, base))| home.offset + base);
        let last = self.last_child.get(&parent).map(|&last| (last, &self.steps[last]));
        let is_next_turn = |(step, last): &(usize, &Step)| {
            let siblings = parent.and_then(|parent| self.steps[parent].made.as_ref());
            let is_at_one_place =
                offset.is_none_or(|at| siblings.is_some_and(|it| it.calls.last() == Some(&(at, *step))));
            frame.kind() == FrameKind::Loop && last.frame.call() == frame.call() && is_at_one_place
        };
        if let Some((step, first)) = last.filter(is_next_turn) {
            self.by_id.insert(frame.id(), (step, first.made.as_ref().map_or(0, |made| made.ink)));
            return;
        }
        let (index, mut own, is_argument) =
            (self.steps.len(), Text::default(), home.is_some_and(|it| it.is_argument));
        *weight += size_of::<Step>() + own.add(event);
        if let Some((parent, offset)) = parent.zip(offset) {
            let Step { call, made, .. } = &mut self.steps[parent];
            let text = if is_argument { Some(call) } else { made.as_mut() };
            if let Some(text) = text {
                text.calls.push((offset, index));
                if own.parts.is_empty() {
                    own.parts = text.parts_of(&own.text, offset);
                }
            }
        }
        self.by_id.insert(frame.id(), (index, 0));
        self.last_child.insert(parent, index);
        let (frame, details) = (frame.clone(), Vec::new());
        self.steps.push(Step {
            frame,
            parent,
            is_argument,
            is_in_main,
            details,
            call: own,
            made: None,
            rank: 0,
        });
    }

    /// Takes an event. An outermost call is kept, with all that it leads to, if it `is_wanted`.
    pub(crate) fn listen(&mut self, event: &Event, is_wanted: impl FnOnce(&Frame) -> bool) -> Resume {
        if event.text().len() > MAX_TEXT || self.weights.iter().sum::<usize>() > MAX_WEIGHT {
            self.is_cut = true;
            return Resume::Detach;
        } else if event.kind() == EventKind::Focus {
            self.focus(event, is_wanted);
            return Resume::Continue;
        }
        let Some(step) = self.step_of(event.call().id()).map(|step| &mut self.steps[step]) else {
            return Resume::Continue;
        };
        let weight = &mut self.weights[usize::from(step.is_in_main)];
        let label = match event.kind() {
            EventKind::Enter => {
                (step.rank, self.replaced) = (self.replaced, self.replaced + 1);
                *weight += step.made.get_or_insert_default().add(event);
                return Resume::Continue;
            }
            EventKind::Select => event.parameter().unwrap_or_default().to_owned(),
            EventKind::Reject => format!("rule {} expects", event.rule().unwrap_or(0) + 1),
            _ => return Resume::Continue,
        };
        let (shown, rest) = event.text().split_at(event.text().floor_char_boundary(MAX_DETAIL_BYTES));
        if step.details.len() <= MAX_DETAILS {
            *weight += label.len() + shown.len();
            step.details.push(match step.details.len() {
                MAX_DETAILS => ("…".to_owned(), "and more".to_owned()),
                _ => (label, format!("{shown}{}", if rest.is_empty() { "" } else { " …" })),
            });
        }
        Resume::Continue
    }
}
