//! Random rounds, beside a plain model that keeps a whole history for each byte.

use std::collections::BTreeSet;
use std::ops::Range;

use spantrail::provenance::{self, Bias, Expanded, Frame, Location, PieceKind, Round, Step};
use spantrail::source::{Source, Span};

use super::choices::Choices;
use super::plans::{CallPlan, Output, Part, Plan};

#[derive(Clone, Debug)]
struct Byte {
    kind: PieceKind,
    spelling: Option<(usize, usize)>,
    author: Option<usize>,
    carrier: Option<usize>,
    frames: BTreeSet<usize>,
}

#[derive(Debug)]
struct Call {
    parent: Option<usize>,
    /// Where its body is shown, if the call was plain enough for the model to say.
    site: Option<(usize, Range<usize>)>,
    /// Its range of the main file, if no round had touched that.
    typed: Option<Range<usize>>,
}

pub struct History {
    pub sources: Vec<Source>,
    pub start: Expanded,
    pub steps: Vec<Step>,
    pub end: Expanded,
    bytes: Vec<Byte>,
    calls: Vec<Call>,
}

fn typed(source: usize, range: Range<usize>) -> impl Iterator<Item = Byte> {
    range.map(move |at| Byte {
        kind: PieceKind::Source,
        spelling: Some((source, at)),
        author: None,
        carrier: None,
        frames: BTreeSet::new(),
    })
}

impl History {
    pub fn new(plan: &Plan) -> Self {
        let sources =
            vec![Source::new("main", &plan.main), Source::new("library", "one twö\nthree 😀 four five six")];
        let start = Expanded::new(&sources[0]).unwrap();
        let bytes = typed(0, 0..start.text().len()).collect();
        let mut history =
            Self { sources, end: start.clone(), start, steps: Vec::new(), bytes, calls: Vec::new() };
        plan.rounds.iter().for_each(|calls| history.round(calls));
        history
    }

    fn call(&self, range: &Range<usize>) -> Call {
        let bytes = &self.bytes[range.clone()];
        let site = bytes.first().and_then(|first| {
            let (source, start) = first.spelling?;
            let is_plain = bytes.iter().zip(start..).all(|(byte, at)| {
                (byte.spelling, byte.author, byte.carrier)
                    == (Some((source, at)), first.author, first.carrier)
            });
            let is_one_line = !self.end.text()[range.clone()].contains('\n');
            first
                .author
                .map_or(is_one_line.then_some((source, start..start + range.len())), |author| {
                    self.calls[author].site.clone()
                })
                .filter(|_| is_plain)
        });
        let typed = self.spelled(range).filter(|_| bytes.iter().all(|byte| byte.carrier.is_none()));
        Call { parent: self.bytes.get(range.start).and_then(|byte| byte.carrier), site, typed }
    }

    /// The one stretch of the main file that a range is a copy of.
    fn spelled(&self, range: &Range<usize>) -> Option<Range<usize>> {
        let bytes = &self.bytes[range.clone()];
        let (_, start) = bytes.first()?.spelling?;
        bytes
            .iter()
            .zip(start..)
            .all(|(byte, at)| byte.spelling == Some((0, at)))
            .then(|| start..start + bytes.len())
    }

    fn round(&mut self, calls: &[CallPlan]) {
        let (input, library) = (self.end.clone(), self.sources[1].clone());
        let (text, mut round, mut output, mut kept) = (input.text(), Round::new(&input), Vec::new(), 0);
        for call in calls {
            let (range, index) = (call.at.range(text, kept), self.calls.len());
            self.calls.push(self.call(&range));
            let frames: BTreeSet<usize> =
                std::iter::successors(Some(index), |&call| self.calls[call].parent).collect();
            output.extend_from_slice(&self.bytes[kept..range.start]);
            kept = range.end;
            let replacement = round.replace(range.clone(), index.to_string());
            let made = |spelling: Option<(usize, usize)>| {
                let kind = if spelling.is_some() { PieceKind::Body } else { PieceKind::Synthesized };
                Byte { kind, spelling, author: Some(index), carrier: Some(index), frames: frames.clone() }
            };
            let parts = match &call.output {
                Output::Parts(parts) => parts,
                Output::Include(pick) => {
                    let included = pick.range(library.text(), 0);
                    replacement.include(library.span(included.clone()).unwrap());
                    let carried = |byte| Byte { carrier: Some(index), frames: frames.clone(), ..byte };
                    output.extend(typed(1, included).map(carried));
                    continue;
                }
            };
            for part in parts {
                match *part {
                    Part::LibraryBody(pick) => {
                        let template = pick.range(library.text(), 0);
                        replacement.body(library.span(template.clone()).unwrap());
                        output.extend(template.map(|at| made(Some((1, at)))));
                    }
                    Part::Body(pick) => {
                        replacement.body(pick.range(text, 0));
                        output.extend(self.bytes[pick.range(text, 0)].iter().map(|byte| made(byte.spelling)));
                    }
                    Part::Paste(left, right) => {
                        let right = library.span(right.range(library.text(), 0)).unwrap();
                        replacement.paste("pé", [left.range(text, 0).into(), right.into()]);
                        output.extend((0..3).map(|_| made(None)));
                    }
                    Part::Value(pick) | Part::Argument(pick) => {
                        let within = if let Part::Value(_) = part { 0..text.len() } else { range.clone() };
                        let argument = pick.range(&text[..within.end], within.start);
                        replacement.substitute(argument.clone());
                        output.extend(self.bytes[argument].iter().map(|byte| Byte {
                            kind: if byte.kind == PieceKind::Source {
                                PieceKind::Substitution
                            } else {
                                byte.kind
                            },
                            carrier: Some(index),
                            frames: &byte.frames | &frames,
                            ..*byte
                        }));
                    }
                }
            }
        }
        output.extend_from_slice(&self.bytes[kept..]);
        let step = round.finish().unwrap();
        (self.end, self.bytes) = (input.then(&step).unwrap(), output);
        self.steps.push(step);
    }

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
            if let Some(expected) = byte.author.map_or(spelling, |author| self.calls[author].site.clone()) {
                assert_eq!(self.place(location.span()), expected);
            }
            let frames: Vec<usize> =
                location.frames().iter().map(|frame| frame.name().parse().unwrap()).collect();
            assert_eq!(
                (frames.len(), frames.iter().copied().collect()),
                (byte.frames.len(), byte.frames.clone())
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
        std::iter::successors(self.bytes[at].carrier, |&call| self.calls[call].parent).last()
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
        let is_copied = |byte: &Byte| {
            byte.author.is_none() && byte.frames.len() == 1 && byte.kind == PieceKind::Substitution
        };
        let is_far = |at: usize| self.bytes[at].spelling.is_some_and(|(_, at)| !from.contains(&at));
        let is_astray = self.bytes[range.clone()].iter().all(is_copied)
            && (is_far(first) || is_far(last))
            && self.spelled(&range).is_none();
        self.calls[call].site.clone().filter(|_| is_astray).map(|(_, site)| site)
    }

    pub fn assert_ranges_agree_with_model(&self) {
        let starts: Vec<usize> =
            self.end.text().char_indices().map(|(at, _)| at).chain([self.bytes.len()]).collect();
        for (index, &start) in starts.iter().enumerate() {
            for &end in starts[index + 1..].iter().take(16) {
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
        assert!(self.end.calls().map(number).eq(0..self.calls.len()));
        for (index, call) in self.end.calls().enumerate() {
            let output = call.output();
            let made: Vec<usize> =
                (0..self.bytes.len()).filter(|&at| self.bytes[at].frames.contains(&index)).collect();
            assert_eq!(output.iter().flat_map(|range| range.range()).collect::<Vec<_>>(), made);
            assert!(!made.is_empty() || output.len() == 1, "an empty call has a place");
            assert_eq!(call.parent().map(number), self.calls[index].parent);
            assert!(
                call.children()
                    .map(number)
                    .eq((0..self.calls.len()).filter(|&child| self.calls[child].parent == Some(index)))
            );
            if let Some(typed) = self.calls[index].typed.clone() {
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
