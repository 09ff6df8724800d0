//! The page's written text: all of the main file, and of any other the lines around its diagnostics.

use std::ops::Range;

use serde_json::{Value as Json, json};

use super::data::{Builder, add_text};
use crate::diagnostic::Diagnostic;
use crate::expand::ink;
use crate::provenance::FrameKind;
use crate::source::{PositionEncoding, Source, is_in_word};

/// So many lines are shown on either side of a diagnostic in another file.
const CONTEXT_LINES: usize = 3;

/// Calls that are typed deeper inside one another can be opened only from the expansions of those around them.
const MAX_NESTING: usize = 64;

/// What is known of one source, each list in order.
struct Sheet<'a> {
    source: &'a Source,
    tokens: Vec<Range<usize>>,
    /// The calls that are typed in it, and their steps. One comes before those inside it.
    calls: Vec<(Range<usize>, usize)>,
    /// The spans of diagnostics, and their indexes.
    marks: Vec<(Range<usize>, usize)>,
}

impl Builder<'_> {
    fn sheet<'s>(&self, source: &'s Source, diagnostics: &[Diagnostic]) -> Sheet<'s> {
        let (tokens, steps) = (self.language.tokens(source.text()), &self.tree.steps);
        let mut roots: Vec<usize> = Vec::with_capacity(steps.len());
        let mut calls = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            roots.push(step.parent.map_or(index, |parent| roots[parent]));
            let (call, root) = (step.frame.call(), &steps[roots[index]].frame);
            // A call in a macro's body is reached through that macro. One in a template's block is not.
            let is_in_body =
                || self.tree.ancestry(index).skip(1).any(|it| steps[it].frame.kind() == FrameKind::Macro);
            if call.source() != source || (!root.call().contains(call) && is_in_body()) {
                continue;
            }
            // An attribute has its item with it, and a call in C what it took from after itself.
            let (mut bytes, mut left) = (call.range(), self.unfolder.closed_ink(index));
            let first = tokens.partition_point(|token| token.start < bytes.start);
            let is_widened = step.parent.is_none() && !self.unfolder.taken(index).is_empty();
            for token in &tokens[first..] {
                if !is_widened || left == 0 {
                    break;
                }
                left = left.saturating_sub(ink(source.text().get(token.clone()).unwrap_or_default()));
                bytes.end = source.text().ceil_char_boundary(token.end).max(bytes.end);
            }
            calls.push((bytes, index));
        }
        calls.sort_by_key(|(bytes, step)| (bytes.start, std::cmp::Reverse(bytes.end), *step));
        calls.dedup_by_key(|(bytes, _)| bytes.clone());
        let spans = diagnostics.iter().enumerate().filter_map(|(index, it)| Some((it.span()?, index)));
        let own = spans.filter(|(span, _)| {
            span.source().name() == source.name() && span.source().text() == source.text()
        });
        let mut marks: Vec<(Range<usize>, usize)> = own.map(|(span, index)| (span.range(), index)).collect();
        marks.sort_by_key(|(bytes, _)| bytes.start);
        Sheet { source, tokens, calls, marks }
    }

    /// Adds text that holds no call. In a macro's arguments each word says what became of it.
    fn add_written(&self, items: &mut Vec<Json>, sheet: &Sheet<'_>, range: Range<usize>, is_in_macro: bool) {
        let text = sheet.source.text();
        let is_here = |bytes: &Range<usize>| {
            (bytes.start < range.end && range.start < bytes.end)
                || (bytes.is_empty()
                    && (range.contains(&bytes.start) || bytes.start == text.len() && range.end == text.len()))
        };
        let marks: Vec<&(Range<usize>, usize)> =
            sheet.marks.iter().filter(|(bytes, _)| is_here(bytes)).collect();
        let first = sheet.tokens.partition_point(|token| token.start < range.start);
        let words = sheet.tokens[first..].iter().take_while(|token| is_in_macro && token.end <= range.end);
        let words: Vec<_> =
            words.filter(|it| text.get((*it).clone()).is_some_and(|it| it.contains(is_in_word))).collect();
        let edges = marks
            .iter()
            .map(|(bytes, _)| bytes)
            .chain(words.iter().copied())
            .flat_map(|it| [it.start, it.end]);
        let mut cuts: Vec<usize> =
            edges.filter(|at| range.contains(at)).chain([range.start, range.end]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let add_points = |items: &mut Vec<Json>, at: usize| {
            let points = marks.iter().filter(|(bytes, _)| *bytes == (at..at));
            points.for_each(|&&(_, index)| add_text(items, "", "s", Some(index)));
        };
        for pair in cuts.windows(2) {
            add_points(items, pair[0]);
            let holding = marks.iter().filter(|(bytes, _)| bytes.contains(&pair[0]));
            let mark = holding.min_by_key(|(bytes, _)| bytes.len()).map(|(_, index)| *index);
            let word = words.binary_search_by_key(&pair[0], |word| word.start).ok();
            match word.and_then(|index| sheet.source.span(words[index].clone()).ok()) {
                Some(word) => {
                    items.push(json!([&text[pair[0]..pair[1]], "s", mark, self.fates.of(&word).predicate()]))
                }
                None => add_text(items, &text[pair[0]..pair[1]], "s", mark),
            }
        }
        add_points(items, range.end);
    }

    /// The items of a range, which is all of the call at `depth` if that is above 0. Takes its calls from `next` on.
    fn written(
        &mut self,
        sheet: &Sheet<'_>,
        range: Range<usize>,
        next: &mut usize,
        (depth, is_in_macro): (usize, bool),
    ) -> Vec<Json> {
        let (mut items, mut at) = (Vec::new(), range.start);
        while let Some((bytes, step)) = sheet.calls.get(*next).filter(|(bytes, _)| bytes.start < range.end) {
            *next += 1;
            if bytes.start < at || bytes.end > range.end || bytes.is_empty() || depth == MAX_NESTING {
                continue;
            }
            self.add_written(&mut items, sheet, at..bytes.start, is_in_macro);
            let is_macro = self.tree.steps[*step].frame.kind() == FrameKind::Macro;
            let inside = self.written(sheet, bytes.clone(), next, (depth + 1, is_macro));
            items.push(json!({ "step": self.index(*step), "items": inside }));
            at = bytes.end;
        }
        self.add_written(&mut items, sheet, at..range.end, is_in_macro);
        items
    }

    /// Each stretch of text as its file's name, its first line, and its items.
    pub(super) fn files(&mut self, diagnostics: &[Diagnostic]) -> Vec<Json> {
        let Some(main) = self.text.sources().first() else { return Vec::new() };
        let sheet = self.sheet(main, diagnostics);
        let mut files =
            vec![json!([main.name(), 1, self.written(&sheet, 0..main.text().len(), &mut 0, (0, false))])];
        let mut others: Vec<&Source> = Vec::new();
        for source in diagnostics.iter().filter_map(|it| Some(it.span()?.source())) {
            let is_new = others.iter().chain([&main]).all(|it| it.name() != source.name());
            others.extend(is_new.then_some(source));
        }
        for source in others {
            let known = self
                .text
                .sources()
                .iter()
                .find(|it| it.name() == source.name() && it.text() == source.text());
            let (sheet, lines) = (self.sheet(known.unwrap_or(source), diagnostics), source.lines());
            let line_of = |offset: usize| lines.position(offset, PositionEncoding::Utf8).line();
            let mut stretches: Vec<Range<usize>> = Vec::new();
            for (bytes, _) in &sheet.marks {
                let calls =
                    sheet.calls.iter().map(|(call, _)| call).filter(|call| call.contains(&bytes.start));
                let whole = calls.max_by_key(|call| call.len()).unwrap_or(bytes);
                let first = line_of(whole.start).saturating_sub(CONTEXT_LINES).max(1);
                let last = (line_of(whole.end) + CONTEXT_LINES).min(lines.count());
                let before = stretches.pop_if(|before| first <= before.end + 1).unwrap_or(first..last);
                stretches.push(before.start.min(first)..before.end.max(last));
            }
            for numbers in stretches {
                let start = lines.line(numbers.start).map_or(0, |line| line.start);
                let end = lines.line(numbers.end).map_or(source.text().len(), |line| line.end);
                files.push(json!([
                    source.name(),
                    numbers.start,
                    self.written(&sheet, start..end, &mut 0, (0, false))
                ]));
            }
        }
        files
    }
}
