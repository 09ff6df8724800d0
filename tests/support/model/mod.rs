//! Random rounds, slices and joins, beside a plain model that keeps a whole history for each byte.

mod checks;

use std::collections::BTreeSet;
use std::ops::Range;

use spantrail::provenance::{Expanded, PieceKind, Replacement, Round, Step};
use spantrail::source::Source;

use super::plans::{CallPlan, Output, Part, Pick, Plan, Stage};

#[derive(Clone, Debug)]
struct Byte {
    kind: PieceKind,
    spelling: Option<(usize, usize)>,
    /// Where it was typed, or inserted.
    point: Option<(usize, usize)>,
    author: Option<usize>,
    /// The calls that put it out, oldest first.
    carriers: Vec<usize>,
}

impl Byte {
    fn typed(source: usize, at: usize) -> Self {
        let place = Some((source, at));
        Self { kind: PieceKind::Source, spelling: place, point: place, author: None, carriers: Vec::new() }
    }

    fn carrier(&self) -> Option<usize> {
        self.carriers.last().copied()
    }

    fn carried_by(mut self, call: usize) -> Self {
        self.carriers.push(call);
        self
    }

    fn included_by(self, call: usize) -> Self {
        if self.carriers.is_empty() { self.carried_by(call) } else { self }
    }
}

#[derive(Debug)]
struct Call {
    parent: Option<usize>,
    is_include: bool,
    /// Where its body is shown, if the call was plain enough for the model to say.
    site: Option<(usize, Range<usize>)>,
    /// Its range of the main file, if no round had touched that.
    typed: Option<Range<usize>>,
}

/// A call is named by its index in `calls`.
pub struct History {
    pub sources: Vec<Source>,
    /// The text before `steps`: the file, or the last slice or join.
    pub start: Expanded,
    pub steps: Vec<Step>,
    pub end: Expanded,
    bytes: Vec<Byte>,
    /// What a byte after the last would have.
    after_end: Byte,
    calls: Vec<Call>,
    /// Whether text was moved or joined, whether calls may have been sliced away, and whether any were spliced in.
    is_rearranged: bool,
    is_sliced: bool,
    is_spliced: bool,
}

const LIBRARY: usize = 1;

impl History {
    pub fn new(plan: &Plan) -> Self {
        let library = Source::new("library", "one twö\nthree 😀 four five six");
        Self::of(plan, vec![Source::new("main", &plan.main), library], 0, Vec::new())
    }

    fn of(plan: &Plan, sources: Vec<Source>, main: usize, calls: Vec<Call>) -> Self {
        let start = Expanded::new(&sources[main]).unwrap();
        let mut history = Self {
            sources,
            end: start.clone(),
            start,
            steps: Vec::new(),
            bytes: (0..plan.main.len()).map(|at| Byte::typed(main, at)).collect(),
            after_end: Byte::typed(main, plan.main.len()),
            calls,
            is_rearranged: false,
            is_sliced: false,
            is_spliced: false,
        };
        for stage in &plan.stages {
            match stage {
                Stage::Round(calls) => history.round(calls),
                Stage::Slices(picks) => history.slices(picks),
            }
        }
        history
    }

    fn byte(&self, at: usize) -> &Byte {
        self.bytes.get(at).unwrap_or(&self.after_end)
    }

    fn frames(&self, at: usize) -> BTreeSet<usize> {
        let ancestry = |&call: &usize| std::iter::successors(Some(call), |&call| self.calls[call].parent);
        self.bytes[at].carriers.iter().flat_map(ancestry).collect()
    }

    fn call(&self, range: &Range<usize>) -> Call {
        let bytes = &self.bytes[range.clone()];
        let site = bytes.first().and_then(|first| {
            let (source, start) = first.spelling?;
            let is_plain = bytes.iter().zip(start..).all(|(byte, at)| {
                (byte.spelling, byte.author, byte.carrier())
                    == (Some((source, at)), first.author, first.carrier())
            });
            let is_one_line = !self.end.text()[range.clone()].contains('\n');
            first
                .author
                .map_or(is_one_line.then_some((source, start..start + range.len())), |author| {
                    self.calls[author].site.clone()
                })
                .filter(|_| is_plain)
        });
        let typed = self.spelled(range).filter(|_| bytes.iter().all(|byte| byte.carriers.is_empty()));
        Call { parent: self.byte(range.start).carrier(), is_include: false, site, typed }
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

    fn slices(&mut self, picks: &[Pick]) {
        let ranges: Vec<Range<usize>> = picks.iter().map(|pick| pick.range(self.end.text(), 0)).collect();
        let slices: Vec<Expanded> =
            ranges.iter().map(|range| self.end.slice(range.clone()).unwrap()).collect();
        self.after_end = match ranges.iter().rfind(|range| !range.is_empty()) {
            Some(last) if last.end < self.bytes.len() => {
                let byte = self.bytes[last.end - 1].clone();
                let step = usize::from(byte.spelling.is_some());
                Byte { point: byte.point.map(|(source, at)| (source, at + step)), ..byte }
            }
            last => self.byte(last.or(ranges.last()).unwrap().end).clone(),
        };
        self.bytes = ranges.into_iter().flat_map(|range| self.bytes[range].to_vec()).collect();
        self.end = if let [only] = &slices[..] { only.clone() } else { Expanded::concat(&slices).unwrap() };
        (self.start, self.steps, self.is_sliced) = (self.end.clone(), Vec::new(), true);
        self.is_rearranged |= slices.len() > 1;
    }

    fn round(&mut self, calls: &[CallPlan]) {
        let input = self.end.clone();
        let (text, mut round, mut output, mut kept) = (input.text(), Round::new(&input), Vec::new(), 0);
        for CallPlan { at, output: plan } in calls {
            let range = at.range(text, kept);
            let (mut before, mut next) = (kept..range.start, range.end);
            let made = match plan {
                Output::Insert => {
                    round.insert(range.start, "iï");
                    next = range.start;
                    vec![Byte { kind: PieceKind::Synthesized, spelling: None, ..self.byte(next).clone() }; 3]
                }
                Output::Remove => {
                    round.remove(range);
                    Vec::new()
                }
                Output::MoveBack => {
                    round.move_to(range.clone(), kept);
                    self.bytes[std::mem::replace(&mut before, range)].to_vec()
                }
                Output::MoveOn(pick) => {
                    next = pick.range(text, range.end).start;
                    round.move_to(range.clone(), next);
                    [&self.bytes[range.end..next], &self.bytes[range]].concat()
                }
                _ => self.replace(round.replace(range.clone(), self.calls.len().to_string()), range, plan),
            };
            self.is_rearranged |= matches!(plan, Output::MoveBack | Output::MoveOn(_));
            output.extend(self.bytes[before].iter().cloned().chain(made));
            kept = next;
        }
        output.extend_from_slice(&self.bytes[kept..]);
        let step = round.finish().unwrap();
        (self.end, self.bytes) = (input.then(&step).unwrap(), output);
        self.steps.push(step);
    }

    /// Makes a call, and returns its output.
    fn replace(&mut self, replacement: &mut Replacement, range: Range<usize>, plan: &Output) -> Vec<Byte> {
        let (index, library) = (self.calls.len(), &self.sources[LIBRARY]);
        self.calls.push(Call { is_include: !matches!(plan, Output::Parts(_)), ..self.call(&range) });
        match plan {
            Output::Parts(parts) => {
                parts.iter().flat_map(|part| self.add(replacement, &range, part)).collect()
            }
            Output::Include(pick) => {
                let included = pick.range(library.text(), 0);
                replacement.include(library.span(included.clone()).unwrap());
                included.map(|at| Byte::typed(LIBRARY, at).included_by(index)).collect()
            }
            Output::Splice(plan) => {
                let main = self.sources.len();
                self.sources.push(Source::new(format!("child {main}"), &plan.main));
                let child =
                    Self::of(plan, std::mem::take(&mut self.sources), main, std::mem::take(&mut self.calls));
                replacement.splice(&child.end);
                (self.sources, self.calls, self.is_spliced) = (child.sources, child.calls, true);
                self.is_sliced |= child.is_sliced;
                self.is_rearranged |= child.is_rearranged;
                self.calls[index + 1..].iter_mut().for_each(|call| call.parent = call.parent.or(Some(index)));
                child.bytes.into_iter().map(|byte| byte.included_by(index)).collect()
            }
            _ => unreachable!("{plan:?} is no call"),
        }
    }

    /// Adds a part to the newest call, which replaces `range`, and returns its bytes.
    fn add(&self, replacement: &mut Replacement, range: &Range<usize>, part: &Part) -> Vec<Byte> {
        let (index, text, library) = (self.calls.len() - 1, self.end.text(), &self.sources[LIBRARY]);
        let body = |mut byte: Byte| {
            byte.carriers.retain(|&call| !self.calls[call].is_include);
            let kind = if byte.spelling.is_some() { PieceKind::Body } else { PieceKind::Synthesized };
            Byte { kind, author: Some(index), ..byte }.carried_by(index)
        };
        match *part {
            Part::LibraryBody(pick) => {
                let template = pick.range(library.text(), 0);
                replacement.body(library.span(template.clone()).unwrap());
                template.map(|at| body(Byte::typed(LIBRARY, at))).collect()
            }
            Part::Body(pick) => {
                replacement.body(pick.range(text, 0));
                self.bytes[pick.range(text, 0)].iter().cloned().map(body).collect()
            }
            Part::Paste(left, right) => {
                let right = library.span(right.range(library.text(), 0)).unwrap();
                replacement.paste("pé", [left.range(text, 0).into(), right.into()]);
                vec![body(Byte { spelling: None, point: None, ..Byte::typed(0, 0) }); 3]
            }
            Part::Value(pick) | Part::Argument(pick) => {
                let within = if let Part::Value(_) = part { 0..text.len() } else { range.clone() };
                let argument = pick.range(&text[..within.end], within.start);
                replacement.substitute(argument.clone());
                let substituted = |byte: &Byte| {
                    let kind =
                        if byte.kind == PieceKind::Source { PieceKind::Substitution } else { byte.kind };
                    Byte { kind, ..byte.clone() }.carried_by(index)
                };
                self.bytes[argument].iter().map(substituted).collect()
            }
        }
    }
}
