//! Tells the tracer what the driver does with a call.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::definition::Rule;
use super::driver::{Driver, Scan};
use super::schedule::Scheduler;
use super::{EventKind, Host, Macro, Passage, Site, Stop, TracedCall, failure};
use crate::provenance::{ExpansionId, FrameKind};

/// A parameter, and the tokens of the layer that it captured.
pub(super) type Capture = (String, Range<usize>);

/// A call, and the number of each of its captures by its first token.
type Selected = (TracedCall, FxHashMap<usize, usize>);

impl<H: Host + ?Sized, S: Scheduler> Driver<'_, H, S> {
    fn passage(&mut self, scan: &Scan, tokens: Range<usize>) -> Option<Passage> {
        let bytes = self.tree.tokens(scan).bytes(tokens.clone());
        let spellings = self
            .scheduler
            .spellings(&self.tree, scan.layer, bytes.clone())
            .into_iter()
            .filter_map(|(_, span)| span)
            .collect();
        Some(Passage::new(
            self.tree.text(scan.layer)[bytes].to_owned(),
            self.locate(scan, tokens).ok()?,
            spellings,
        ))
    }

    pub(super) fn focus(
        &mut self,
        scan: &Scan,
        site: &Site,
        callee: &Macro,
        kind: FrameKind,
        id: ExpansionId,
    ) -> Option<TracedCall> {
        // The `;` after a call is not part of it, but an attribute's item is.
        let tokens = if kind == FrameKind::Attribute { site.extent.clone() } else { site.call.clone() };
        let whole = self.tracer.is_listening().then(|| self.passage(scan, tokens))??;
        Some(self.tracer.focus(kind, callee.name(), id, callee.name_span(), whole))
    }

    /// Tells where each rule before `chosen` stopped.
    pub(super) fn reject_rules(
        &mut self,
        call: &TracedCall,
        scan: &Scan,
        site: &Site,
        callee: &Macro,
        chosen: Option<&Rule>,
    ) -> Result<(), Stop> {
        for rule in
            callee.0.rules.iter().take_while(|rule| chosen.is_none_or(|chosen| rule.index < chosen.index))
        {
            let mismatch = self.explain(scan, site, callee, rule)?;
            if let Ok(location) = self.locate(scan, Self::stopped_at(site, &mismatch)) {
                self.tracer.reject(
                    call,
                    rule.index,
                    location.span().clone(),
                    failure::expectation(callee, rule, &mismatch),
                );
            }
        }
        Ok(())
    }

    /// Tells of a call's captures. This must come before the call is replaced:
    /// after that, the stepwise schedule no longer has their text.
    pub(super) fn select(
        &mut self,
        mut call: TracedCall,
        scan: &Scan,
        rule: usize,
        captures: Vec<Capture>,
    ) -> Selected {
        let mut numbers = FxHashMap::default();
        for (parameter, tokens) in captures.into_iter().filter(|(_, tokens)| !tokens.is_empty()) {
            let passage = self.tracer.is_listening().then(|| self.passage(scan, tokens.clone()));
            let Some(passage) = passage.flatten() else { break };
            numbers.insert(tokens.start, numbers.len());
            self.tracer.select(&mut call, rule, parameter, passage);
        }
        (call, numbers)
    }

    /// Tells the rest of a call whose output has been rendered. `uses` name captures by their first token.
    pub(super) fn narrate(
        &mut self,
        (mut call, numbers): Selected,
        rule: usize,
        uses: Vec<(EventKind, usize)>,
    ) {
        self.tracer.enter(&mut call, rule, self.rendering.text.trim().to_owned());
        for (kind, &number) in uses.iter().filter_map(|(kind, start)| Some((*kind, numbers.get(start)?))) {
            self.tracer.use_capture(&mut call, kind, number, None);
        }
        self.tracer.leave(call);
    }
}
