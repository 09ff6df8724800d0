//! What must hold of the text at the end of a history.

use std::collections::BTreeSet;
use std::ops::Range;

use spantrail::provenance::{self, Bias, Expanded, Frame, Location, PieceKind, Step};
use spantrail::source::Span;

use super::super::choices::Choices;
use super::{Byte, History};

impl History {
    fn place(&self, span: &Span) -> (usize, Range<usize>) {
        (
            self.sources
                .iter()
                .position(|source| source == span.source())
                .expect("a span lies in a real file"),
            span.range(),
        )
    }

    pub fn assert_pieces_tile(&self) {
        self.end.verify().unwrap();
        let mut end = 0;
        for piece in self.end.pieces() {
            assert!(piece.range().start == end && !piece.range().is_empty());
            end = piece.range().end;
        }
        assert_eq!((end, self.bytes.len()), (self.end.text().len(), end));
    }

    pub fn assert_copies_are_faithful(&self) {
        for piece in self.end.pieces() {
            let expected = (piece.kind() != PieceKind::Synthesized).then(|| piece.text().to_owned());
            assert_eq!(piece.spelling().map(|span| span.text().to_owned()), expected);
        }
    }

    pub fn assert_agrees_with_model(&self) {
        for (at, c) in self.end.text().char_indices() {
            let (byte, location) =
                (&self.bytes[at], self.end.resolve(self.end.range(at..at + c.len_utf8())).unwrap());
            let spelling = byte.spelling.map(|(source, start)| (source, start..start + c.len_utf8()));
            assert_eq!(
                (location.kind(), location.spelling().map(|span| self.place(span))),
                (byte.kind, spelling.clone())
            );
            if let Some(expected) =
                byte.author.map_or(spelling.or(byte.point.map(|(source, at)| (source, at..at))), |author| {
                    self.calls[author].site.clone()
                })
            {
                assert_eq!(self.place(location.span()), expected);
            }
            let frames: Vec<usize> =
                location.frames().iter().map(|frame| frame.name().parse().unwrap()).collect();
            assert_eq!(
                (frames.len(), frames.iter().copied().collect()),
                (self.frames(at).len(), self.frames(at))
            );
            for (position, &frame) in frames.iter().enumerate() {
                assert!(
                    self.calls[frame].parent.is_none_or(|parent| frames[position..].contains(&parent)),
                    "innermost first"
                );
            }
            let (source, quick) = self.end.shown_at(at).unwrap();
            assert_eq!((source, quick.start), (location.span().source(), location.span().range().start));
        }
    }

    /// The outermost call that put a byte where it is.
    fn root(&self, at: usize) -> Option<usize> {
        std::iter::successors(self.bytes[at].carrier(), |&call| self.calls[call].parent).last()
    }

    /// Where a range must be shown, if its calls were plain enough for the model to say.
    fn expected_span(&self, range: Range<usize>) -> Option<Range<usize>> {
        let (first, last) = (range.start, range.end - 1);
        let place = |at: usize| match self.root(at) {
            Some(call) => self.calls[call].typed.clone(),
            None => self.spelled(&(at..at + 1)),
        };
        let (from, to) = (place(first)?, place(last)?);
        let Some(call) = self.root(first).filter(|&call| self.root(last) == Some(call)) else {
            return Some(from.start..to.end);
        };
        // Within one call, a range that has an end in a value and is no single copy is shown at the call.
        let is_copied = |at: usize| {
            let byte = &self.bytes[at];
            byte.author.is_none() && self.frames(at).len() == 1 && byte.kind == PieceKind::Substitution
        };
        let is_far = |at: usize| self.bytes[at].spelling.is_some_and(|(_, at)| !from.contains(&at));
        let is_astray =
            range.clone().all(is_copied) && (is_far(first) || is_far(last)) && self.spelled(&range).is_none();
        self.calls[call].site.clone().filter(|_| is_astray).map(|(_, site)| site)
    }

    /// Typed text is shown from its first byte on: exactly only if its bytes are in order, and then whole.
    fn assert_rearranged_range(&self, range: Range<usize>) {
        let typed = |byte: &Byte| byte.spelling.filter(|_| byte.carriers.is_empty()).map(|(_, at)| at);
        let Some(offsets) = self.bytes[range.clone()].iter().map(typed).collect::<Option<Vec<usize>>>()
        else {
            return;
        };
        let location = self.end.resolve(self.end.range(range.clone())).unwrap();
        let shown = location.span().range();
        assert!(shown.start == offsets[0] && offsets.contains(&(shown.end - 1)), "{range:?} at {shown:?}");
        let is_whole = offsets.is_sorted_by(|a, b| a < b) && offsets.ends_with(&[shown.end - 1]);
        assert!(is_whole || location.is_approximate(), "{range:?} at {shown:?}");
        assert!(self.spelled(&range).is_none() || !location.is_approximate(), "{range:?} is one copy");
    }

    pub fn assert_ranges_agree_with_model(&self) {
        let starts: Vec<usize> =
            self.end.text().char_indices().map(|(at, _)| at).chain([self.bytes.len()]).collect();
        for (index, &start) in starts.iter().enumerate() {
            for &end in starts[index + 1..].iter().take(16) {
                if self.is_rearranged {
                    self.assert_rearranged_range(start..end);
                    continue;
                }
                let Some(expected) = self.expected_span(start..end) else { continue };
                let location = self.end.resolve(self.end.range(start..end)).unwrap();
                assert_eq!(
                    (self.place(location.span()), location.is_approximate()),
                    ((0, expected), false),
                    "{start}..{end}"
                );
            }
        }
    }

    pub fn assert_every_call_is_kept(&self) {
        let number = |call: provenance::Call<'_>| call.frame().name().parse::<usize>().unwrap();
        let frames: Vec<BTreeSet<usize>> = (0..self.bytes.len()).map(|at| self.frames(at)).collect();
        let kept: Vec<usize> = self.end.calls().map(number).collect();
        assert_eq!(BTreeSet::from_iter(&kept).len(), kept.len(), "{kept:?}");
        assert!(self.is_sliced || kept.len() == self.calls.len(), "{kept:?}");
        assert!(self.is_sliced || self.is_spliced || kept.is_sorted(), "{kept:?}");
        for call in self.end.calls() {
            let (index, output) = (number(call), call.output());
            let made: Vec<usize> = (0..self.bytes.len()).filter(|&at| frames[at].contains(&index)).collect();
            assert_eq!(output.iter().flat_map(|range| range.range()).collect::<Vec<_>>(), made);
            assert!(!made.is_empty() || self.is_sliced || output.len() == 1, "an empty call has a place");
            assert_eq!(call.parent().map(number), self.calls[index].parent);
            assert!(
                call.children()
                    .map(number)
                    .eq(kept.iter().copied().filter(|&child| self.calls[child].parent == Some(index)))
            );
            if let Some(typed) = self.calls[index].typed.clone().filter(|_| !self.is_rearranged) {
                assert!(
                    self.end
                        .calls_at(&self.sources[0].span(typed).unwrap())
                        .into_iter()
                        .any(|found| number(found) == index)
                );
            }
        }
    }

    fn locations(text: &Expanded, choices: &mut Choices) -> Vec<Location> {
        let characters = text.text().char_indices().map(|(at, c)| text.range(at..at + c.len_utf8()));
        let points = text
            .text()
            .char_indices()
            .map(|(at, _)| text.point(at, Bias::Left))
            .chain([text.point(text.text().len(), Bias::Right)]);
        let ranges: Vec<_> = (0..40).map(|_| text.range(choices.range(text.text(), 0, 40))).collect();
        characters.chain(points).chain(ranges).map(|range| text.resolve(range).unwrap()).collect()
    }

    pub fn assert_associative(&self, bytes: &[u8]) {
        fn compose(steps: &[Step], choices: &mut Choices) -> Step {
            let (left, right) = steps.split_at(1 + choices.below(steps.len() - 1));
            if right.is_empty() {
                left[0].clone()
            } else {
                compose(left, choices).then(&compose(right, choices)).unwrap()
            }
        }
        if !self.steps.is_empty() {
            let regrouped = self.start.then(&compose(&self.steps, &mut Choices(bytes))).unwrap();
            regrouped.verify().unwrap();
            let at_once = self.start.then_all(&self.steps).unwrap();
            at_once.verify().unwrap();
            let expected = Self::locations(&self.end, &mut Choices(bytes));
            assert_eq!(Self::locations(&at_once, &mut Choices(bytes)), expected);
            for (actual, expected) in Self::locations(&regrouped, &mut Choices(bytes)).iter().zip(&expected) {
                assert_eq!(actual, expected);
                let spans = [actual.span()]
                    .into_iter()
                    .chain(actual.spelling())
                    .chain(actual.operands())
                    .chain(actual.frames().iter().map(Frame::call));
                assert!(spans.into_iter().all(|span| self.sources.contains(span.source())));
            }
        }
    }

    pub fn assert_reverse_inverts_forward(&self) {
        for (index, source) in self.sources.iter().enumerate() {
            for (at, c) in source.text().char_indices() {
                let copies: Vec<Range<usize>> = self
                    .end
                    .copies(&source.span(at..at + c.len_utf8()).unwrap())
                    .iter()
                    .map(|copy| copy.range())
                    .collect();
                let starts =
                    (0..self.bytes.len()).filter(|&output| self.bytes[output].spelling == Some((index, at)));
                assert_eq!(copies, starts.map(|start| start..start + c.len_utf8()).collect::<Vec<_>>());
            }
        }
    }
}
