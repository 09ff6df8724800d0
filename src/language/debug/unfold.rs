//! A tree's calls as nested texts, which open one level at a time and outermost first.
//!
//! C does not expand in that order, and two things are undone for it:
//!
//! ```text
//! #define ID(x) x      ID(N) is replaced by `4`, since its argument comes first. It is shown as `N`, still to open.
//! #define N 4
//! #define F ID         In F(1), the call of ID takes `(1)` from after F. So F is shown as `F(1)`, and opens to `ID(1)`.
//! ```

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::tree::{CallTree, Text};
use crate::expand::{Part, Role, after_ink, ink};
use crate::source::is_in_word;

pub(crate) enum Item<'a> {
    /// Some text, and the part that it starts in, which may be none for a body's text.
    Text(&'a str, Option<&'a Part>),
    Call(usize),
}

impl Item<'_> {
    pub(crate) fn role(&self) -> Role {
        match self {
            Self::Text(_, Some(part)) => part.role,
            _ => Role::Body,
        }
    }
}

pub(crate) struct Unfolder<'a> {
    tree: &'a CallTree,
    /// For each step, what a call at the end of its replacement took from after it.
    taken: Vec<String>,
    /// For each step, the ink of all that it comes to.
    sizes: Vec<usize>,
}

/// Whether two characters would read as one token.
fn would_join(left: char, right: char) -> bool {
    let is_operator = |c: char| "+-*/%<>=&|^!.:#".contains(c);
    (is_in_word(left) && is_in_word(right)) || (is_operator(left) && is_operator(right))
}

impl<'a> Unfolder<'a> {
    pub(crate) fn new(tree: &'a CallTree) -> Self {
        let count = tree.steps.len();
        let mut this = Self { tree, taken: vec![String::new(); count], sizes: vec![0; count] };
        for (index, step) in tree.steps.iter().enumerate().rev() {
            let made = step.made.as_ref().unwrap_or(&step.call);
            if let Some(&(offset, last)) = made.calls.last().filter(|_| step.made.is_some()) {
                let whole = [&*tree.steps[last].call.text, &this.taken[last]].concat();
                this.taken[index] =
                    whole[after_ink(&whole, made.ink.saturating_sub(offset))..].trim_end().to_owned();
            }
            let calls = made.calls.iter().filter(|_| step.made.is_some());
            let own = made.ink + ink(&this.taken[index]);
            this.sizes[index] = calls.fold(own, |size, &(_, call)| {
                size.saturating_add(this.sizes[call]).saturating_sub(this.closed_ink(call))
            });
        }
        this
    }

    /// What a step took from after its own call.
    pub(crate) fn taken(&self, step: usize) -> &str {
        &self.taken[step]
    }

    pub(crate) fn closed_ink(&self, step: usize) -> usize {
        self.tree.steps[step].call.ink + ink(&self.taken[step])
    }

    /// The outermost call in an argument that made a part, if that call is not being opened now.
    fn maker(&self, part: &Part, open: &FxHashSet<usize>) -> Option<usize> {
        let steps = part.trail.as_deref()?.iter().filter_map(|&call| self.tree.step_of(call));
        let is_closed = |step: &usize| self.tree.steps[*step].is_argument && !open.contains(step);
        // Of two, it is the one that led to the other, or else the one that was replaced later.
        steps.filter(is_closed).reduce(|one, other| {
            let (first, second) = (one.min(other), one.max(other));
            match self.tree.ancestry(second).find(|&outer| outer <= first) == Some(first) {
                true => first,
                false => std::cmp::max_by_key(first, second, |&step| self.tree.steps[step].rank),
            }
        })
    }

    /// Adds a range of a text that has no calls of its own.
    fn add_text(
        &self,
        items: &mut Vec<Item<'a>>,
        text: &'a Text,
        range: Range<usize>,
        open: &FxHashSet<usize>,
    ) {
        let first = text.parts.partition_point(|part| part.bytes.end <= range.start);
        let parts = text.parts[first..].iter().take_while(|part| part.bytes.start < range.end);
        let parts: Vec<(&Part, Option<usize>)> = parts.map(|part| (part, self.maker(part, open))).collect();
        let within = |part: &Part| part.bytes.start.max(range.start)..part.bytes.end.min(range.end);
        let mut at = range.start;
        let mut add = |bytes: Range<usize>, item: Item<'a>| {
            items.extend((at < bytes.start).then(|| Item::Text(&text.text[at..bytes.start], None)));
            items.push(item);
            at = bytes.end;
        };
        for run in parts.chunk_by(|(_, one), (_, next)| one == next) {
            let bytes = within(run[0].0).start..within(run[run.len() - 1].0).end;
            let (whole, maker) = (ink(&text.text[bytes.clone()]), run[0].1);
            // Only all that a call came to can be shown as that call. There may be several copies in a row.
            match maker.filter(|&step| self.sizes[step] > 0 && whole % self.sizes[step] == 0) {
                Some(step) => {
                    let mut start = bytes.start;
                    for _ in 0..whole / self.sizes[step] {
                        start = bytes.end - text.text[start..bytes.end].trim_ascii_start().len();
                        let end = start + after_ink(&text.text[start..bytes.end], self.sizes[step]);
                        add(start..end, Item::Call(step));
                        start = end;
                    }
                }
                None => run
                    .iter()
                    .for_each(|(it, _)| add(within(it), Item::Text(&text.text[within(it)], Some(it)))),
            }
        }
        items.extend((at < range.end).then(|| Item::Text(&text.text[at..range.end], None)));
    }

    /// The items of one of the two texts of a step.
    fn items(&self, step: usize, text: &'a Text, is_opened: bool) -> Vec<Item<'a>> {
        // A call counts as a part of the one that made its name, and so does all that it makes.
        let namers = self.tree.ancestry(step).skip(usize::from(!is_opened));
        let namers =
            namers.filter_map(|it| self.tree.steps[it].call.parts.first()?.trail.as_deref()).flatten();
        let around = self.tree.ancestry(step).chain(namers.filter_map(|&call| self.tree.step_of(call)));
        let open: FxHashSet<usize> = around.filter(|&it| self.tree.steps[it].is_argument).collect();
        let mut calls = text.calls.clone();
        calls.sort_by_key(|&(offset, _)| offset);
        let (mut items, mut at, mut ink_before) = (Vec::new(), 0, 0);
        for (offset, call) in calls {
            let Some(gap) = offset.checked_sub(ink_before) else { continue };
            let rest = text.text[at + after_ink(&text.text[at..], gap)..].trim_ascii_start();
            // A host may have changed its text since it told of it.
            if rest.chars().next() != self.tree.steps[call].call.text.trim_ascii_start().chars().next() {
                continue;
            }
            let start = text.text.len() - rest.len();
            self.add_text(&mut items, text, at..start, &open);
            items.push(Item::Call(call));
            (at, ink_before) =
                (start + after_ink(rest, self.closed_ink(call)), offset + self.closed_ink(call));
        }
        self.add_text(&mut items, text, at..text.text.len(), &open);
        items
    }

    /// A call as it stands before it is opened.
    pub(crate) fn closed(&self, step: usize) -> Vec<Item<'_>> {
        let mut items = self.items(step, &self.tree.steps[step].call, false);
        items.extend((!self.taken[step].is_empty()).then(|| Item::Text(&self.taken[step], None)));
        items
    }

    /// One level of a call's expansion. There is none if the call failed, or the tree is cut.
    pub(crate) fn opened(&self, step: usize) -> Option<Vec<Item<'_>>> {
        Some(self.items(step, self.tree.steps[step].made.as_ref()?, true))
    }

    fn write(&self, step: usize, depth: usize, max_bytes: usize, out: &mut String) {
        let are_tokens = self.tree.steps[step].call.parts.iter().any(|part| part.trail.is_some());
        let opened = (depth > 0).then(|| self.opened(step)).flatten();
        let inner_depth = if opened.is_some() { depth - 1 } else { 0 };
        for item in opened.unwrap_or_else(|| self.closed(step)) {
            match item {
                _ if out.len() > max_bytes => return,
                Item::Call(call) => self.write(call, inner_depth, max_bytes, out),
                Item::Text(text, _) => {
                    let ends = out.chars().next_back().zip(text.chars().next());
                    out.extend(
                        ends.filter(|&(left, right)| are_tokens && would_join(left, right)).map(|_| ' '),
                    );
                    *out += text;
                }
            }
        }
    }

    /// A call, opened to so many levels. It stops soon after `max_bytes`.
    pub(crate) fn text(&self, step: usize, depth: usize, max_bytes: usize) -> String {
        let mut text = String::new();
        self.write(step, depth, max_bytes, &mut text);
        text
    }
}
