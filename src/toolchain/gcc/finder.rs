//! Finds the token of an expansion that a compiler means, from the places of its report alone.
//!
//! One of those places is where the token was typed, and the others lie in the calls that it passed through. The map
//! has every copy of the first. Those in the output of the calls remain, and the one whose frames hold most of the
//! places is meant.

use std::cmp::Reverse;
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use rangemap::RangeSet;
use rustc_hash::FxHashMap;

use crate::provenance::{Call, Expanded, FrameKind, Location, PieceKind};
use crate::source::{DiskLoader, Loader, Source, Span};

/// With more copies than this left, the place is not told.
const MAX_CANDIDATES: usize = 256;

const MAX_PIECES: usize = 1 << 13;

/// A call as it was typed, and the output of each time that it was expanded, sorted.
struct Site {
    call: Span,
    location: Location,
    output: Vec<Range<usize>>,
    output_len: usize,
}

impl Site {
    fn new(calls: &[Call<'_>]) -> Option<Rc<Self>> {
        let call = calls.first()?.replaced();
        let same = calls.iter().take_while(|other| other.replaced() == call);
        // A call whose name was an argument counts as typed where the call around it was.
        let first = same.clone().find(|it| it.location().author().is_none()).unwrap_or(&calls[0]);
        let ranges =
            same.flat_map(|it| it.output()).map(|range| range.range()).filter(|range| !range.is_empty());
        let output: Vec<Range<usize>> = RangeSet::from_iter(ranges).into_iter().collect();
        let output_len = output.iter().map(Range::len).sum();
        Some(Rc::new(Self { call, location: first.location(), output, output_len }))
    }

    fn holds(&self, offset: usize) -> bool {
        self.output[..self.output.partition_point(|range| range.start <= offset)]
            .last()
            .is_some_and(|it| offset < it.end)
    }
}

/// What a compiler says of a token.
pub(crate) struct Report<'a> {
    /// The places of the message and of its backtrace, in the expansion's sources. There is at least one.
    pub(crate) places: &'a [Span],
    /// The one that lies in the outermost call, if any does.
    pub(crate) outermost: &'a Span,
    /// The token, if the compiler says that it was pasted.
    pub(crate) pasted: Option<&'a str>,
    pub(crate) quoted: &'a [&'a str],
}

pub(crate) struct Found {
    /// The token's bytes, if the report tells which it is.
    pub(crate) bytes: Option<Range<usize>>,
    /// That of the token, or else an approximate one of the call.
    pub(crate) location: Location,
    /// The outermost call, as it was typed.
    pub(crate) call: Option<Span>,
}

pub(crate) struct Finder<'a> {
    pub(crate) text: &'a Expanded,
    /// The compiler may spell a path otherwise than we do.
    by_identity: FxHashMap<PathBuf, Source>,
    by_name: FxHashMap<String, Option<Source>>,
    /// For a place, the innermost and the outermost call that hold it.
    sites: FxHashMap<Span, Option<[Rc<Site>; 2]>>,
    copies: FxHashMap<Span, Rc<[Range<usize>]>>,
}

impl<'a> Finder<'a> {
    pub(crate) fn new(text: &'a Expanded) -> Self {
        let identified = |source: &Source| (DiskLoader.identify(source.name().as_ref()), source.clone());
        let (by_name, sites, copies) = Default::default();
        Self { text, by_identity: text.sources().iter().map(identified).collect(), by_name, sites, copies }
    }

    /// The same bytes in the expansion's own copy of their file.
    pub(crate) fn own(&mut self, span: &Span) -> Option<Span> {
        let name = span.source().name();
        if !self.by_name.contains_key(name) {
            let source = self.by_identity.get(&DiskLoader.identify(name.as_ref()));
            self.by_name
                .insert(name.to_owned(), source.filter(|it| it.text() == span.source().text()).cloned());
        }
        self.by_name[name].as_ref()?.span(span.range()).ok()
    }

    fn sites(&mut self, place: &Span) -> Option<[Rc<Site>; 2]> {
        let find = |place: &Span| {
            let mut calls = self.text.calls_at(place);
            calls.retain(|call| call.frame().kind() == FrameKind::Macro);
            let innermost = Site::new(&calls)?;
            let widest = calls.last()?.replaced();
            calls.retain(|call| call.replaced() == widest);
            Some([innermost.clone(), if widest == innermost.call { innermost } else { Site::new(&calls)? }])
        };
        self.sites.entry(place.clone()).or_insert_with_key(find).clone()
    }

    fn copies(&mut self, place: &Span) -> Rc<[Range<usize>]> {
        let find = |place: &Span| self.text.copies(place).iter().map(|copy| copy.range()).collect();
        self.copies.entry(place.clone()).or_insert_with_key(find).clone()
    }

    fn resolve(&self, bytes: &Range<usize>) -> Option<Location> {
        self.text.resolve(self.text.range(bytes.clone())).ok()
    }

    /// The tokens in the output of `site` that were typed at one of the places, or pasted from what was typed there.
    fn candidates(
        &mut self,
        site: &Site,
        &Report { places, pasted, quoted, .. }: &Report<'_>,
    ) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        for copies in places.iter().map(|place| self.copies(place)) {
            for output in &site.output {
                let from = &copies[copies.partition_point(|copy| copy.start < output.start)..];
                found.extend(
                    from.iter().take_while(|copy| copy.start < output.end).take(MAX_CANDIDATES + 1).cloned(),
                );
            }
        }
        // A site's output may be that of many calls, so the search for a paste is bounded.
        let pieces = site.output.iter().flat_map(|output| self.text.mapped().pieces_in(output.clone()));
        let made = pieces
            .take(MAX_PIECES)
            .filter(|piece| piece.kind() == PieceKind::Synthesized && !piece.text().trim().is_empty());
        let is_meant = |bytes: &Range<usize>| match pasted {
            Some(token) => self.text.text()[bytes.clone()] == *token,
            None if quoted.contains(&&self.text.text()[bytes.clone()]) => true,
            None => self
                .resolve(bytes)
                .is_some_and(|it| it.operands().iter().any(|part| part.contains(&places[0].before()))),
        };
        found.extend(made.map(|piece| piece.range()).filter(is_meant));
        found
    }

    /// The one of some tokens that fits the report best. Several that fit alike serve only if they look alike.
    fn best(
        &self,
        mut candidates: Vec<Range<usize>>,
        report: &Report<'_>,
    ) -> Option<(Range<usize>, Location)> {
        let token = |bytes: &Range<usize>| &self.text.text()[bytes.clone()];
        let is_quoted = |bytes: &Range<usize>| report.quoted.contains(&token(bytes));
        if candidates.iter().any(is_quoted) {
            candidates.retain(is_quoted);
        }
        (candidates.len() <= MAX_CANDIDATES).then_some(())?;
        let score = |location: &Location| {
            let is_held = |place: &&Span| location.frames().iter().any(|frame| frame.call().contains(place));
            // A call that the token had passed through would be in the report, so fewer frames fit better.
            (report.places.iter().filter(is_held).count(), Reverse(location.frames().len()))
        };
        let mut scored: Vec<_> = candidates
            .into_iter()
            .filter_map(|bytes| self.resolve(&bytes).map(|it| (score(&it), bytes, it)))
            .collect();
        let best = scored.iter().map(|&(score, ..)| score).max()?;
        scored.retain(|&(score, ..)| score == best);
        let (_, bytes, location) = scored.swap_remove(0);
        let is_alike =
            scored.iter().all(|(_, other, it)| it.span() == location.span() && token(other) == token(&bytes));
        is_alike.then_some((bytes, location))
    }

    fn at_token(&mut self, (bytes, location): (Range<usize>, Location)) -> Found {
        let call = self.sites(location.span()).map(|[_, outer]| outer.call.clone());
        Found { bytes: Some(bytes), location, call }
    }

    pub(crate) fn find(&mut self, report: &Report<'_>) -> Option<Found> {
        // gcc leaves out the rest of a backtrace that enters a system header, so its last call may be in a body.
        let outer = self.sites(report.outermost).map(|[_, outer]| outer);
        let Some(outer) = outer.filter(|outer| outer.location.author().is_none()) else {
            let copies = self.copies(&report.places[0]);
            // Each inclusion of a header has other frames.
            let is_told = copies.len() == 1 || report.places.len() > 1;
            let best = self.best(copies.iter().take(MAX_CANDIDATES + 1).cloned().collect(), report);
            return best
                .filter(|_| is_told && copies.len() <= MAX_CANDIDATES)
                .map(|best| self.at_token(best));
        };
        let inner =
            report.places.iter().filter_map(|place| self.sites(place)).map(|[innermost, _]| innermost);
        let narrowest =
            inner.filter(|it| it.output_len > 0).min_by_key(|it| it.output_len).unwrap_or(outer.clone());
        let mut candidates = self.candidates(&narrowest, report);
        // A call in an argument may be one of the parts that a wider token is pasted from.
        if candidates.is_empty() && !Rc::ptr_eq(&narrowest, &outer) {
            candidates = self.candidates(&outer, report);
        }
        candidates.retain(|bytes| outer.holds(bytes.start));
        let call = Some(outer.call.clone());
        if let Some((bytes, location)) = self.best(candidates, report) {
            return Some(Found { bytes: Some(bytes), location, call });
        }
        let output = narrowest.output.iter().find(|it| outer.holds(it.start));
        let whole =
            output.and_then(|output| self.resolve(output)).filter(|it| outer.call.contains(it.span()));
        Some(Found {
            bytes: None,
            location: whole.unwrap_or_else(|| outer.location.clone()).approximate(),
            call,
        })
    }
}
