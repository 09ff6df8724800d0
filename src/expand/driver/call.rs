//! Expands one call or attribute of a pattern macro into a new layer.

use std::ops::Range;

use super::layer::Producer;
use super::tree::Role;
use super::{Driver, Scan, attribute};
use crate::diagnostic::Draft;
use crate::expand::rules::definition::Rule;
use crate::expand::rules::failure;
use crate::expand::rules::matcher::{Mismatch, Mode, Program};
use crate::expand::rules::render::{Fault, Renderer};
use crate::expand::{EventKind, Host, Limit, Macro, Site, Stop};
use crate::provenance::FrameKind;

impl Driver<'_> {
    pub(super) fn expand_call(
        &mut self,
        host: &mut (impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        callee: &Macro,
    ) {
        match self.try_call(host, scan, site, callee) {
            Ok(Some(output)) => self.search(host, output, site.context, 0),
            Ok(None) => {}
            Err(stop) => self.abandon(stop, scan, site),
        }
    }

    /// Rewrites `#[m(ARGS)] ITEM` to `m! { (ARGS) ITEM }` in a layer of its own, and expands that.
    pub(super) fn expand_attribute(
        &mut self,
        host: &mut (impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        callee: &Macro,
    ) {
        let (id, item) = (self.derive_id(scan, site), site.call.end..site.extent.end);
        self.tracer.admit();
        let traced = self.focus(scan, site, callee, FrameKind::Attribute, id);
        self.start_rendering(scan, site);
        let tokens = self.tree.tokens(scan);
        self.rendering.synthesize(&format!("{}! {{ (", callee.name()));
        self.rendering.argument(tokens, tokens.bytes(site.inside.clone()));
        self.rendering.synthesize(") ");
        self.rendering.argument(tokens, tokens.bytes(item.clone()));
        self.rendering.synthesize(" }");
        let traced = traced.map(|call| {
            let captures =
                vec![("arguments".to_owned(), site.inside.clone()), ("item".to_owned(), item.clone())];
            self.select(call, scan, 0, captures)
        });
        let rewritten = match self.add_layer(
            host,
            scan,
            site,
            Producer { kind: FrameKind::Attribute, ..Producer::call(callee, id) },
        ) {
            Ok(rewritten) => rewritten,
            Err(stop) => return self.abandon(stop, scan, site),
        };

        if let Some(call) = traced {
            let uses = [&site.inside, &item]
                .into_iter()
                .filter(|tokens| !tokens.is_empty())
                .map(|tokens| (EventKind::Substitute, tokens.start))
                .collect();
            self.narrate(call, 0, uses);
        }
        if self.tracer.is_exhausted() {
            self.has_skipped = true;
            return;
        }

        let end = rewritten.tokens.len().saturating_sub(1);
        let start = end.saturating_sub(item.len() + site.inside.len() + 2);
        let call = Site {
            context: site.context,
            is_indented: site.is_indented,
            is_flawed: site.is_flawed,
            is_rewritten: true,
            ..Site::call(0..rewritten.tokens.len(), 0..1, start..end)
        };
        // If the call fails, the item is kept, so that a mistake in an attribute hides no other error.
        let output = self.try_call(host, &rewritten, &call, callee).transpose().unwrap_or_else(|| {
            self.start_rendering(&rewritten, &call);
            let tokens = self.tree.tokens(&rewritten);
            self.rendering.argument(tokens, tokens.bytes(end.saturating_sub(item.len())..end));
            self.add_layer(host, &rewritten, &call, Producer::call(callee, id.with_ordinal(0)))
        });
        match output {
            Ok(output) => self.search(host, output, site.context, 0),
            Err(stop) => self.abandon(stop, &rewritten, &call),
        }
        self.spare_scans.push(rewritten);
    }

    /// Removes a definition by expanding it to nothing. If that is over budget, the next call reports the limit.
    pub(super) fn remove_definition(
        &mut self,
        host: &(impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        callee: &Macro,
    ) {
        let id = self.derive_id(scan, site);
        self.start_rendering(scan, site);
        let nothing =
            self.add_layer(host, scan, site, Producer { role: Role::Plain, ..Producer::call(callee, id) });
        self.spare_scans.extend(nothing);
    }

    /// Returns the new layer, or `None` after reporting why there is none.
    fn try_call(
        &mut self,
        host: &(impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        callee: &Macro,
    ) -> Result<Option<Scan>, Stop> {
        self.settings.limits.check(Limit::Depth, self.tree.layers[scan.layer as usize].depth as usize + 1)?;
        let id = self.derive_id(scan, site);
        self.tracer.admit();
        let traced = self.focus(scan, site, callee, FrameKind::Macro, id);
        let mut chosen = self.choose_rule(host, scan, site, callee)?;
        if let Some(call) = &traced {
            // Matching again for the tracer must change neither the budget nor the match that was found.
            let (budget, matcher) = (self.budget.clone(), std::mem::take(&mut self.matcher));
            let _ = self.reject_rules(host, call, scan, site, callee, chosen);
            (self.budget, self.matcher) = (budget, matcher);
        }
        let is_improvised = chosen.is_none() && self.settings.is_forgiving;
        if is_improvised {
            chosen = self.improvise(host, scan, site, callee)?;
        }
        let Some(rule) = chosen else {
            self.report_mismatch(host, scan, site, callee)?;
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
                let traced = traced.map(|call| {
                    let captures = self
                        .matcher
                        .captures(&rule.pattern)
                        .map(|(name, tokens)| (format!("${name}"), in_call(tokens)))
                        .collect();
                    self.select(call, scan, rule.index, captures)
                });
                let output = self.add_layer(
                    host,
                    scan,
                    site,
                    Producer { rule: Some(rule), ..Producer::call(callee, id) },
                )?;
                if let Some(call) = traced {
                    let uses =
                        uses.into_iter().map(|(kind, start)| (kind, site.inside.start + start)).collect();
                    self.narrate(call, rule.index, uses);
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

    fn choose_rule<'m>(
        &mut self,
        host: &(impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        callee: &'m Macro,
    ) -> Result<Option<&'m Rule>, Stop> {
        let arguments = self.tree.tokens(scan).slice(site.inside.clone());
        let rules = || callee.0.rules.iter();
        for (rule, mode) in
            rules().map(|rule| (rule, Mode::Decide)).chain(rules().map(|rule| (rule, Mode::Forgive)))
        {
            let program = Program { pattern: &rule.pattern, text: &callee.0.text };
            if self.matcher.try_match(host, program, arguments, &mut self.budget, mode)? {
                return Ok(Some(rule));
            }
        }
        Ok(None)
    }

    pub(super) fn explain(
        &mut self,
        host: &(impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        callee: &Macro,
        rule: &Rule,
    ) -> Result<Mismatch, Stop> {
        let (arguments, mut mismatch) =
            (self.tree.tokens(scan).slice(site.inside.clone()), Mismatch::default());
        let program = Program { pattern: &rule.pattern, text: &callee.0.text };
        self.matcher.try_match(host, program, arguments, &mut self.budget, Mode::Explain(&mut mismatch))?;
        Ok(mismatch)
    }

    /// The token of the call where a rule stopped: one of its arguments, or the bracket after them.
    pub(super) fn stopped_at(site: &Site, mismatch: &Mismatch) -> Range<usize> {
        let index = (site.inside.start + mismatch.at).min(site.call.end - 1);
        index..index + 1
    }

    /// The rules that get furthest, and where they stop.
    fn closest_rules<'m>(
        &mut self,
        host: &(impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        callee: &'m Macro,
    ) -> Result<Vec<(&'m Rule, Mismatch)>, Stop> {
        let mut best: Vec<(&Rule, Mismatch)> = Vec::new();
        for rule in &callee.0.rules {
            best.push((rule, self.explain(host, scan, site, callee, rule)?));
        }
        let furthest = best.iter().map(|(_, mismatch)| mismatch.at).max();
        best.retain(|(_, mismatch)| Some(mismatch.at) == furthest);
        Ok(best)
    }

    fn improvise<'m>(
        &mut self,
        host: &(impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        callee: &'m Macro,
    ) -> Result<Option<&'m Rule>, Stop> {
        let Some((rule, mismatch)) = self.closest_rules(host, scan, site, callee)?.into_iter().next() else {
            return Ok(None);
        };
        let (program, arguments) = (
            Program { pattern: &rule.pattern, text: &callee.0.text },
            self.tree.tokens(scan).slice(site.inside.clone()),
        );
        Ok(self
            .matcher
            .try_match(host, program, arguments, &mut self.budget, Mode::Improvise(mismatch.at))?
            .then_some(rule))
    }

    fn report_mismatch(
        &mut self,
        host: &(impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        callee: &Macro,
    ) -> Result<(), Stop> {
        if callee.0.is_flawed {
            return Ok(());
        }
        let best = self.closest_rules(host, scan, site, callee)?;
        let furthest = best.first().map_or(0, |(_, mismatch)| mismatch.at);
        let arguments = self.tree.tokens(scan).slice(site.inside.clone());
        if let Some(item) = arguments.tree_end(0).filter(|_| site.is_rewritten) {
            if furthest >= item && site.is_flawed {
                return Ok(());
            } else if furthest == 0 || (furthest == 1 && item == 2) {
                // The rules stopped at the parentheses that the rewriting added, so the message can't name them.
                let draft = attribute::misused(callee, &best);
                self.report(draft, scan, site.name.clone());
                return Ok(());
            }
        }
        let at = site.inside.start + furthest;
        let found = (at < site.inside.end).then(|| self.quotable(scan, at..at + 1));
        let draft = failure::no_matching_rule(callee, &best, found.as_ref().map(Option::as_deref));
        let draft = self.repair(host, scan, site, callee, &best).into_iter().fold(draft, Draft::suggest);
        self.report(
            draft,
            scan,
            best.first().map_or(site.name.clone(), |(_, mismatch)| Self::stopped_at(site, mismatch)),
        );
        Ok(())
    }
}
