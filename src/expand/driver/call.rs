//! Expands one call or attribute of a pattern macro into a new layer.

use std::ops::Range;

use super::layer::Producer;
use super::{Driver, Scan};
use crate::diagnostic::Draft;
use crate::expand::rules::definition::Rule;
use crate::expand::rules::failure;
use crate::expand::rules::matcher::{Mismatch, Mode, Program};
use crate::expand::rules::render::{Fault, Renderer};
use crate::expand::{EventKind, Host, Limit, Macro, Site, Stop};
use crate::provenance::FrameKind;

/// A site, and the pattern macro that it names.
#[derive(Clone, Copy)]
pub(super) struct RuleCall<'a> {
    pub(super) scan: &'a Scan,
    pub(super) site: &'a Site,
    pub(super) callee: &'a Macro,
}

/// The rules that get furthest in a call that none matches, and where they stop.
type Closest<'a> = Vec<(&'a Rule, Mismatch)>;

impl RuleCall<'_> {
    /// The token where a rule stopped: one of the arguments, or the bracket after them.
    pub(super) fn stopped_at(self, mismatch: &Mismatch) -> Range<usize> {
        let index = (self.site.inside.start + mismatch.at).min(self.site.call.end - 1);
        index..index + 1
    }
}

impl Driver<'_> {
    /// Rewrites `#[m(ARGS)] ITEM` to `m! { (ARGS) ITEM }` in a layer of its own, and expands that.
    pub(super) fn expand_attribute(
        &mut self,
        host: &mut (impl Host + ?Sized),
        call: RuleCall<'_>,
    ) -> Result<(), Stop> {
        let RuleCall { scan, site, callee } = call;
        let (id, item) = (self.derive_id(scan, site), site.call.end..site.extent.end);
        let traced = self.focus(call, FrameKind::Attribute, id);
        self.start_rendering(scan, site);
        let tokens = self.tree.tokens(scan);
        self.rendering.synthesize(&format!("{}! {{ (", callee.name()));
        self.rendering.argument(tokens, tokens.bytes(site.inside.clone()));
        self.rendering.synthesize(") ");
        self.rendering.argument(tokens, tokens.bytes(item.clone()));
        self.rendering.synthesize(" }");
        let traced = traced.map(|traced| {
            let captures =
                vec![("arguments".to_owned(), site.inside.clone()), ("item".to_owned(), item.clone())];
            self.select(traced, scan, 0, captures)
        });
        let producer = Producer { kind: FrameKind::Attribute, ..Producer::call(callee, id) };
        let rewritten = self.add_layer(host, scan, site, producer)?;

        if let Some(traced) = traced {
            let uses = [&site.inside, &item]
                .into_iter()
                .filter(|tokens| !tokens.is_empty())
                .map(|tokens| (EventKind::Substitute, tokens.start))
                .collect();
            self.narrate(traced, 0, uses);
        }
        if self.tracer.is_exhausted() {
            self.has_skipped = true;
            return Ok(());
        }

        let end = rewritten.tokens.len().saturating_sub(1);
        let start = end.saturating_sub(item.len() + site.inside.len() + 2);
        let inner = Site {
            context: site.context,
            is_indented: site.is_indented,
            is_flawed: site.is_flawed,
            is_on_member: site.is_on_member,
            is_rewritten: true,
            ..Site::call(0..rewritten.tokens.len(), 0..1, start..end)
        };
        // If the call fails, the item is kept, so that a mistake in an attribute hides no other error.
        let output = self.try_call(host, RuleCall { scan: &rewritten, site: &inner, callee });
        let output = output.transpose().unwrap_or_else(|| {
            self.start_rendering(&rewritten, &inner);
            let tokens = self.tree.tokens(&rewritten);
            self.rendering.argument(tokens, tokens.bytes(end.saturating_sub(item.len())..end));
            self.add_layer(host, &rewritten, &inner, Producer::call(callee, id.with_ordinal(0)))
        });
        match output {
            Ok(output) => self.search(host, output, site.context, 0),
            Err(stop) => self.abandon(stop, &rewritten, &inner),
        }
        self.spare_scans.push(rewritten);
        Ok(())
    }

    /// Returns the new layer, or `None` after reporting why there is none.
    pub(super) fn try_call(
        &mut self,
        host: &(impl Host + ?Sized),
        call: RuleCall<'_>,
    ) -> Result<Option<Scan>, Stop> {
        let RuleCall { scan, site, callee } = call;
        self.settings.limits.check(Limit::Depth, self.tree.layers[scan.layer as usize].depth as usize + 1)?;
        let id = self.derive_id(scan, site);
        let traced = self.focus(call, FrameKind::Macro, id);
        let mut chosen = self.choose_rule(host, call)?;
        if let Some(traced) = &traced {
            // Matching again for the tracer must change neither the budget nor the match that was found.
            let (budget, matcher) = (self.budget.clone(), std::mem::take(&mut self.matcher));
            let _ = self.reject_rules(host, traced, call, chosen);
            (self.budget, self.matcher) = (budget, matcher);
        }
        let is_improvised = chosen.is_none() && self.settings.is_forgiving;
        if is_improvised && let Some((rule, mismatch)) = self.closest_rules(host, call)?.first() {
            chosen = self.matches(host, call, rule, Mode::Improvise(mismatch.at))?.then_some(*rule);
        }
        let Some(rule) = chosen else {
            self.report_mismatch(host, call)?;
            return Ok(None);
        };
        self.start_rendering(scan, site);
        let mut renderer = Renderer {
            host,
            callee,
            pattern: &rule.pattern,
            id,
            arguments: self.tree.tokens(scan).slice(site.inside.clone()),
            matcher: &mut self.matcher,
            limits: &self.settings.limits,
            budget: &mut self.budget,
            out: &mut self.rendering,
            is_improvised,
            open_argument: None,
            uses: traced.is_some().then(Vec::new),
        };
        let in_call = |tokens: Range<usize>| site.inside.start + tokens.start..site.inside.start + tokens.end;
        let (draft, tokens) = match renderer.nodes(&rule.template) {
            Ok(()) => {
                let uses = renderer.uses.take().unwrap_or_default();
                let traced = traced.map(|traced| {
                    let captures = self
                        .matcher
                        .captures(&rule.pattern)
                        .map(|(name, tokens)| (format!("${name}"), in_call(tokens)))
                        .collect();
                    self.select(traced, scan, rule.index, captures)
                });
                let producer = Producer { rule: Some(rule), ..Producer::call(callee, id) };
                let output = self.add_layer(host, scan, site, producer)?;
                if let Some(traced) = traced {
                    let uses =
                        uses.into_iter().map(|(kind, start)| (kind, site.inside.start + start)).collect();
                    self.narrate(traced, rule.index, uses);
                }
                return Ok(Some(output));
            }
            Err(Fault::Stopped(stop)) => return Err(stop),
            Err(Fault::Lengths(lists)) => (failure::unequal_lists(callee, rule, lists), None),
            Err(Fault::Paste(pasted, tokens)) => {
                (failure::invalid_paste(callee, &pasted), tokens.map(in_call))
            }
        };
        self.report(draft, scan, tokens.unwrap_or_else(|| self.shown(scan, site)));
        Ok(None)
    }

    #[inline]
    fn matches(
        &mut self,
        host: &(impl Host + ?Sized),
        call: RuleCall<'_>,
        rule: &Rule,
        mode: Mode<'_>,
    ) -> Result<bool, Stop> {
        let arguments = self.tree.tokens(call.scan).slice(call.site.inside.clone());
        let program = Program { pattern: &rule.pattern, text: &call.callee.0.text };
        self.matcher.try_match(host, program, arguments, &mut self.budget, mode)
    }

    fn choose_rule<'a>(
        &mut self,
        host: &(impl Host + ?Sized),
        call: RuleCall<'a>,
    ) -> Result<Option<&'a Rule>, Stop> {
        let rules = || call.callee.0.rules.iter();
        for (rule, mode) in
            rules().map(|rule| (rule, Mode::Decide)).chain(rules().map(|rule| (rule, Mode::Forgive)))
        {
            if self.matches(host, call, rule, mode)? {
                return Ok(Some(rule));
            }
        }
        Ok(None)
    }

    pub(super) fn explain(
        &mut self,
        host: &(impl Host + ?Sized),
        call: RuleCall<'_>,
        rule: &Rule,
    ) -> Result<Mismatch, Stop> {
        let mut mismatch = Mismatch::default();
        self.matches(host, call, rule, Mode::Explain(&mut mismatch))?;
        Ok(mismatch)
    }

    fn closest_rules<'a>(
        &mut self,
        host: &(impl Host + ?Sized),
        call: RuleCall<'a>,
    ) -> Result<Closest<'a>, Stop> {
        let mut best = Closest::new();
        for rule in &call.callee.0.rules {
            best.push((rule, self.explain(host, call, rule)?));
        }
        let furthest = best.iter().map(|(_, mismatch)| mismatch.at).max();
        best.retain(|(_, mismatch)| Some(mismatch.at) == furthest);
        Ok(best)
    }

    fn report_mismatch(&mut self, host: &(impl Host + ?Sized), call: RuleCall<'_>) -> Result<(), Stop> {
        let RuleCall { scan, site, callee } = call;
        if callee.0.is_flawed {
            return Ok(());
        }
        let best = self.closest_rules(host, call)?;
        let furthest = best.first().map_or(0, |(_, mismatch)| mismatch.at);
        let arguments = self.tree.tokens(scan).slice(site.inside.clone());
        if let Some(item) = arguments.tree_end(0).filter(|_| site.is_rewritten) {
            if furthest >= item && site.is_flawed {
                return Ok(());
            } else if furthest >= item && site.is_on_member {
                self.report(failure::misplaced_attribute(callee, &best), scan, site.name.clone());
                return Ok(());
            } else if furthest == 0 || (furthest == 1 && item == 2) {
                // The rules stopped at the parentheses that the rewriting added, so the message can't name them.
                self.report(failure::misused_attribute(callee, &best), scan, site.name.clone());
                return Ok(());
            }
        }
        let at = site.inside.start + furthest;
        let found = (at < site.inside.end).then(|| self.quotable(scan, at..at + 1));
        let draft = failure::no_matching_rule(callee, &best, found.as_ref().map(Option::as_deref));
        let draft = self.repair(host, call, &best).into_iter().fold(draft, Draft::suggest);
        let shown = best.first().map_or(site.name.clone(), |(_, mismatch)| call.stopped_at(mismatch));
        self.report(draft, scan, shown);
        Ok(())
    }
}
