//! Tells the tracer what the driver does with a call.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::call::RuleCall;
use super::custom::{CustomCall, Engine};
use super::{Driver, Scan};
use crate::expand::rendering::{Quote, Rendering};
use crate::expand::rules::definition::Rule;
use crate::expand::rules::failure;
use crate::expand::{EventKind, Home, Host, Part, Passage, Role, Shape, Snippet, Stop, TracedCall, ink};
use crate::provenance::{ExpansionId, FrameKind};
use crate::source::Span;

/// What a host did in a call of its own macro. It is told to the tracer when the call ends.
#[derive(Default)]
pub(crate) struct TraceLog {
    call: Option<TracedCall>,
    pub(crate) bound: Vec<(String, Snippet)>,
    /// Each eager argument, and what it expanded to.
    pub(crate) expanded: Vec<(Snippet, Snippet)>,
    pub(crate) uses: Vec<(EventKind, Snippet)>,
}

/// A parameter, and the tokens of the layer that it captured.
pub(super) type Capture = (String, Range<usize>);

/// A call, and the number of each of its captures by its first token.
type Selected = (TracedCall, FxHashMap<usize, usize>);

impl Driver<'_> {
    /// `None` unless a tracer listens.
    fn passage(&mut self, scan: &Scan, tokens: Range<usize>) -> Option<Passage> {
        let bytes = self.tracer.is_listening().then(|| self.tree.tokens(scan).bytes(tokens.clone()))?;
        let spellings =
            self.spellings(scan.layer, bytes.clone()).into_iter().filter_map(|(_, span)| span).collect();
        let text = self.tree.text(scan.layer)[bytes].to_owned();
        Some(Passage::new(text, self.locate(scan, tokens).ok()?, spellings))
    }

    /// Tells the tracer which bytes of a layer the next call replaces.
    fn describe_home(&mut self, layer: u32, Range { start, end }: Range<usize>) {
        if layer == 0 {
            return;
        }
        // A layer's calls mostly come in order, so its ink is counted once.
        let counted = self.counted_ink.entry(layer).or_default();
        let (from, before) = if counted.0 <= start { *counted } else { (0, 0) };
        *counted = (start, before + ink(&self.tree.text(layer)[from..start]));
        let home = Home { call: self.tree.layers[layer as usize].id, is_argument: false, offset: counted.1 };
        self.tracer.describe(Shape {
            text: self.tree.text(layer).get(start..end).map(str::to_owned),
            parts: Vec::new(),
            home: Some(home),
        });
    }

    /// Tells the tracer what a replacement is made of. `layer` is the one that it has become, if it is one yet.
    fn describe_replacement(&mut self, rendering: &Rendering, layer: Option<u32>) {
        if !self.tracer.is_listening() {
            return;
        }
        let mut parts = Vec::<Part>::new();
        for (segment, text) in rendering.segment_texts() {
            let bytes = segment.start as usize..segment.start as usize + text.len();
            let (role, spellings) = match &segment.quote {
                Quote::Argument(from, range) => {
                    (Role::Argument, self.spellings(*from, range.start as usize..range.end as usize))
                }
                Quote::Body(_) => {
                    (Role::Body, layer.map_or(vec![(0, None)], |it| self.spellings(it, bytes.clone())))
                }
                Quote::HostText(index) => {
                    (Role::Body, vec![(0, rendering.host_texts[*index as usize].spelling.clone())])
                }
                Quote::Synthesized(_) => (Role::Made, vec![(0, None)]),
            };
            let starts: Vec<usize> =
                spellings.iter().map(|(start, _)| bytes.start + *start as usize).collect();
            let ranges =
                starts.iter().zip(starts.iter().skip(1).chain([&bytes.end])).map(|(&start, &end)| start..end);
            parts.extend(ranges.zip(spellings).map(|(bytes, (_, typed))| Part {
                bytes,
                role,
                typed,
                trail: None,
            }));
        }
        // Where a text was cut depends on the schedule, so parts that were typed in a row are joined.
        parts.dedup_by(|next, last| {
            let both = last.typed.as_ref().zip(next.typed.as_ref()).filter(|(left, right)| {
                last.role == next.role
                    && left.after() == right.before()
                    && left.range().len() == last.bytes.len()
            });
            let joined = both
                .map(|(left, right)| Span::covering(left.source(), left.range().start..right.range().end));
            joined.map(|joined| (last.typed, last.bytes.end) = (Some(joined), next.bytes.end)).is_some()
        });
        self.tracer.describe(Shape { text: Some(rendering.text.clone()), parts, home: None });
    }

    /// Counts a call as a step of the trace, and brings it into focus.
    pub(super) fn focus(
        &mut self,
        call: RuleCall<'_>,
        kind: FrameKind,
        id: ExpansionId,
    ) -> Option<TracedCall> {
        self.tracer.admit();
        // The `;` after a call is not part of it, but an attribute's item is.
        let tokens = if kind == FrameKind::Attribute { &call.site.extent } else { &call.site.call };
        let whole = self.passage(call.scan, tokens.clone())?;
        self.describe_home(call.scan.layer, self.tree.tokens(call.scan).bytes(call.site.extent.clone()));
        Some(self.tracer.focus(kind, call.callee.name(), id, call.callee.name_span(), whole))
    }

    /// Tells where each rule before `chosen` stopped.
    pub(super) fn reject_rules(
        &mut self,
        host: &(impl Host + ?Sized),
        traced: &TracedCall,
        call: RuleCall<'_>,
        chosen: Option<&Rule>,
    ) -> Result<(), Stop> {
        let is_before = |rule: &&Rule| chosen.is_none_or(|chosen| rule.index < chosen.index);
        for rule in call.callee.0.rules.iter().take_while(is_before) {
            let mismatch = self.explain(host, call, rule)?;
            if let Ok(location) = self.locate(call.scan, call.stopped_at(&mismatch)) {
                let expected = failure::expectation(call.callee, rule, &mismatch);
                self.tracer.reject(traced, rule.index, location.span().clone(), expected);
            }
        }
        Ok(())
    }

    /// Tells of a call's captures.
    pub(super) fn select(
        &mut self,
        mut call: TracedCall,
        scan: &Scan,
        rule: usize,
        captures: Vec<Capture>,
    ) -> Selected {
        let mut numbers = FxHashMap::default();
        for (parameter, tokens) in captures.into_iter().filter(|(_, tokens)| !tokens.is_empty()) {
            let Some(passage) = self.passage(scan, tokens.clone()) else { break };
            numbers.insert(tokens.start, numbers.len());
            self.tracer.select(&mut call, rule, parameter, passage);
        }
        (call, numbers)
    }

    /// Tells of a rendered call's output, and of its `uses` of captures, each known by its first token.
    pub(super) fn narrate(
        &mut self,
        (mut call, numbers): Selected,
        rule: usize,
        uses: Vec<(EventKind, usize)>,
    ) {
        let rendering = std::mem::take(&mut self.rendering);
        self.describe_replacement(&rendering, Some(self.tree.layers.len() as u32 - 1));
        self.rendering = rendering;
        self.tracer.enter(&mut call, rule, self.rendering.text.trim().to_owned());
        for (kind, &number) in uses.iter().filter_map(|(kind, start)| Some((*kind, numbers.get(start)?))) {
            self.tracer.use_capture(&mut call, kind, number, None);
        }
        self.tracer.leave(call);
    }

    fn passage_of(&mut self, call: &mut CustomCall, snippet: &Snippet) -> Option<Passage> {
        // Tracing must not change where the budget runs out.
        let budget = self.budget.clone();
        let location = self.locate_snippet(call, snippet);
        self.budget = budget;
        let spellings = snippet.pieces().filter_map(|(_, spelling, _)| spelling).collect();
        Some(Passage::new(snippet.to_string(), location.ok()?, spellings))
    }

    /// Counts a host's call as a step of the trace, once. This is put off until the host has had the chance to say
    /// that the site is a definition, or where its macro was defined.
    pub(super) fn admit(&mut self, call: &mut CustomCall) {
        if call.declared.is_some() || std::mem::replace(&mut call.is_admitted, true) {
            return;
        }
        self.tracer.admit();
        let whole = call.trace.is_some().then(|| self.passage_of(call, &call.whole.clone())).flatten();
        if let Some((trace, whole)) = call.trace.as_mut().zip(whole) {
            self.describe_home(call.out.caller, call.start as usize..call.start as usize + call.whole.len());
            trace.call =
                Some(self.tracer.focus(call.kind, &call.name, call.id, call.definition.clone(), whole));
        }
    }

    /// Tells the rest of a host's call, in the order of a pattern macro's events.
    pub(super) fn finish_trace(&mut self, call: &mut CustomCall) {
        let Some(TraceLog { call: Some(mut traced), mut bound, expanded, uses }) = call.trace.take() else {
            return;
        };
        let is_unused = |result: &Snippet| uses.iter().all(|(_, used)| !result.contains(used));
        let only_read = expanded.iter().filter(|(raw, result)| !raw.is_empty() && is_unused(result));
        let reads: Vec<_> = only_read.map(|(raw, _)| (EventKind::Read, raw.clone())).collect();
        bound.retain(|(_, argument)| !argument.is_empty());
        let mut numbered = Vec::new();
        for (kind, used) in reads.into_iter().chain(uses) {
            let raw = expanded.iter().find(|(_, result)| result.contains(&used)).map(|(raw, _)| raw);
            let holds = |snippet: &Snippet| bound.iter().position(|(_, argument)| argument.contains(snippet));
            let number = holds(&used).or_else(|| holds(raw?)).unwrap_or_else(|| {
                bound.push(("text".to_owned(), used.clone()));
                bound.len() - 1
            });
            numbered.push((kind, number, used));
        }
        for (parameter, argument) in bound {
            let Some(passage) = self.passage_of(call, &argument) else { return };
            self.tracer.select(&mut traced, 0, parameter, passage);
        }
        self.describe_replacement(&call.out, None);
        self.tracer.enter(&mut traced, 0, call.out.text.trim().to_owned());
        for (kind, number, used) in numbered {
            let passage = self.tracer.is_listening().then(|| self.passage_of(call, &used)).flatten();
            self.tracer.use_capture(&mut traced, kind, number, passage.as_ref());
        }
        self.tracer.leave(traced);
    }
}
