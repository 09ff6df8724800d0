//! Expands one call or attribute into a new layer.

use std::ops::Range;

use super::definition::Rule;
use super::driver::{Driver, Scan};
use super::hygiene::{MarkList, push_mark};
use super::matcher::{Mismatch, Mode, Program};
use super::render::{Fault, Quote, Renderer};
use super::schedule::{Call, Layer, Scheduler};
use super::{EventKind, Host, Limit, Macro, Mark, Site, Stop, TokenKind, Tokens, failure, token};
use crate::provenance::{ExpansionId, FrameKind};

/// The budget's prices for one expansion, and for one token that is lexed and searched.
const EXPANSION_COST: usize = 96;
const TOKEN_COST: usize = 4;

/// Whether the token at `index` touches the one at `beside`, and could fuse with what replaces that.
fn could_fuse(tokens: Tokens<'_>, index: usize, beside: usize) -> bool {
    let touches = |a: usize, b: usize| tokens.tokens[a].end == tokens.tokens[b].start;
    !matches!(tokens.kind(index), None | Some(TokenKind::Open | TokenKind::Close))
        && !matches!(tokens.text(index), "," | ";")
        && touches(index.min(beside), index.max(beside))
}

impl<H: Host + ?Sized, S: Scheduler> Driver<'_, H, S> {
    pub(super) fn expand_call(&mut self, scan: &Scan, site: &Site, callee: &Macro) {
        match self.try_call(scan, site, callee) {
            Ok(Some(output)) => self.search(output, site.context),
            Ok(None) => {}
            Err(stop) => self.abandon(stop, scan, site),
        }
    }

    /// Rewrites `#[m(ARGS)] ITEM` to `m! { (ARGS) ITEM }` in a layer of its own, and expands that.
    pub(super) fn expand_attribute(&mut self, scan: &Scan, site: &Site, callee: &Macro) {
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
        let rewritten = match self.add_layer(scan, site, callee, FrameKind::Attribute, None, id) {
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
            return;
        }

        let end = rewritten.tokens.len().saturating_sub(1);
        let start = end.saturating_sub(item.len() + site.inside.len() + 2);
        let call = Site::call(0..rewritten.tokens.len(), 0..1, start..end);
        // The item outlives a call that fails, so that one mistake in an attribute hides nothing else.
        let output = self.try_call(&rewritten, &call, callee).transpose().unwrap_or_else(|| {
            self.start_rendering(&rewritten, &call);
            let tokens = self.tree.tokens(&rewritten);
            self.rendering.argument(tokens, tokens.bytes(end.saturating_sub(item.len())..end));
            self.add_layer(&rewritten, &call, callee, FrameKind::Macro, None, id.with_ordinal(0))
        });
        match output {
            Ok(output) => self.search(output, site.context),
            Err(stop) => self.abandon(stop, &rewritten, &call),
        }
        self.spare_scans.push(rewritten);
    }

    /// A definition is taken out as an expansion to nothing. If even that is over budget, the next
    /// call reports it.
    pub(super) fn remove_definition(&mut self, scan: &Scan, site: &Site, callee: &Macro) {
        let id = self.derive_id(scan, site);
        self.start_rendering(scan, site);
        let nothing = self.add_layer(scan, site, callee, FrameKind::Macro, None, id);
        self.spare_scans.extend(nothing);
    }

    /// Returns the new layer, or `None` after reporting why there is none.
    fn try_call(&mut self, scan: &Scan, site: &Site, callee: &Macro) -> Result<Option<Scan>, Stop> {
        self.settings.limits.check(Limit::Depth, self.tree.layers[scan.layer as usize].depth as usize + 1)?;
        let id = self.derive_id(scan, site);
        self.tracer.admit();
        let traced = self.focus(scan, site, callee, FrameKind::Macro, id);
        let mut chosen = self.choose_rule(scan, site, callee)?;
        if let Some(call) = &traced {
            // Looking again must not change where a budget runs out, or the match that was found.
            let (budget, matcher) = (self.budget.clone(), std::mem::take(&mut self.matcher));
            let _ = self.reject_rules(call, scan, site, callee, chosen);
            (self.budget, self.matcher) = (budget, matcher);
        }
        let is_improvised = chosen.is_none() && self.settings.is_forgiving;
        if is_improvised {
            chosen = self.improvise(scan, site, callee)?;
        }
        let Some(rule) = chosen else {
            self.report_mismatch(scan, site, callee)?;
            return Ok(None);
        };
        self.start_rendering(scan, site);
        let mut renderer = Renderer {
            host: &*self.host,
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
                let output = self.add_layer(scan, site, callee, FrameKind::Macro, Some(rule), id)?;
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
            if self.matcher.run(self.host, program, arguments, &mut self.budget, mode)? {
                return Ok(Some(rule));
            }
        }
        Ok(None)
    }

    pub(super) fn explain(
        &mut self,
        scan: &Scan,
        site: &Site,
        callee: &Macro,
        rule: &Rule,
    ) -> Result<Mismatch, Stop> {
        let (arguments, mut mismatch) =
            (self.tree.tokens(scan).slice(site.inside.clone()), Mismatch::default());
        let program = Program { pattern: &rule.pattern, text: &callee.0.text };
        self.matcher.run(self.host, program, arguments, &mut self.budget, Mode::Explain(&mut mismatch))?;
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
        scan: &Scan,
        site: &Site,
        callee: &'m Macro,
    ) -> Result<Vec<(&'m Rule, Mismatch)>, Stop> {
        let mut best: Vec<(&Rule, Mismatch)> = Vec::new();
        for rule in &callee.0.rules {
            best.push((rule, self.explain(scan, site, callee, rule)?));
        }
        let furthest = best.iter().map(|(_, mismatch)| mismatch.at).max();
        best.retain(|(_, mismatch)| Some(mismatch.at) == furthest);
        Ok(best)
    }

    fn improvise<'m>(
        &mut self,
        scan: &Scan,
        site: &Site,
        callee: &'m Macro,
    ) -> Result<Option<&'m Rule>, Stop> {
        let Some((rule, mismatch)) = self.closest_rules(scan, site, callee)?.into_iter().next() else {
            return Ok(None);
        };
        let (program, arguments) = (
            Program { pattern: &rule.pattern, text: &callee.0.text },
            self.tree.tokens(scan).slice(site.inside.clone()),
        );
        Ok(self
            .matcher
            .run(self.host, program, arguments, &mut self.budget, Mode::Improvise(mismatch.at))?
            .then_some(rule))
    }

    fn report_mismatch(&mut self, scan: &Scan, site: &Site, callee: &Macro) -> Result<(), Stop> {
        if callee.0.is_flawed {
            return Ok(());
        }
        let best = self.closest_rules(scan, site, callee)?;
        let furthest = best.first().map_or(0, |(_, mismatch)| mismatch.at);
        let arguments = self.tree.tokens(scan).slice(site.inside.clone());
        let found = Some(arguments.text(furthest)).filter(|_| furthest < arguments.len());
        let draft = failure::no_matching_rule(callee, &best, found);
        self.report(
            draft,
            scan,
            best.first().map_or(site.name.clone(), |(_, mismatch)| Self::stopped_at(site, mismatch)),
        );
        Ok(())
    }

    /// Calls in the file count among their equals, so that no other edit changes their ids.
    fn derive_id(&mut self, scan: &Scan, site: &Site) -> ExpansionId {
        let text = self.tree.tokens(scan).slice(site.extent.clone()).as_str();
        let content = self.tree.layers[scan.layer as usize].id.with_text(text);
        if scan.layer != 0 {
            return content.with_ordinal(site.extent.start as u64);
        }
        let seen = self.seen.entry(content).or_default();
        *seen += 1;
        content.with_ordinal(*seen)
    }

    fn start_rendering(&mut self, scan: &Scan, site: &Site) {
        self.rendering.clear();
        let start = site.extent.start;
        if site.is_operand {
            self.rendering.synthesize("(");
        } else if start > 0 && could_fuse(self.tree.tokens(scan), start - 1, start) {
            self.rendering.synthesize(" ");
        }
    }

    /// Ends the rendering, and makes it a layer in place of the site.
    fn add_layer(
        &mut self,
        scan: &Scan,
        site: &Site,
        callee: &Macro,
        kind: FrameKind,
        rule: Option<&Rule>,
        id: ExpansionId,
    ) -> Result<Scan, Stop> {
        let tokens = self.tree.tokens(scan);
        if site.is_operand {
            self.rendering.synthesize(")");
        } else if could_fuse(tokens, site.extent.end, site.extent.end - 1) {
            self.rendering.synthesize(" ");
        }
        if let Some(complaint) = site.complaint {
            let location = self.locate(scan, site.call.end - 1..site.call.end);
            self.diagnostics
                .push(location.map_or_else(Into::into, |location| complaint(callee.name(), location)));
        }
        let tokens = self.tree.tokens(scan);
        let (replaced, name_end) = (tokens.bytes(site.extent.clone()), tokens.bytes(site.name.clone()).end);
        let (rule, is_rigid) = rule.map_or((0, false), |rule| (rule.index, rule.pattern.is_rigid()));
        let call = Call {
            callee: callee.clone(),
            kind,
            rule,
            is_rigid,
            bytes: tokens.bytes(site.call.clone()),
            name_end,
        };

        let mut output = self.spare_scans.pop().unwrap_or_default();
        self.rendering.lex_apart(self.host, &mut output.tokens);
        token::group(&self.rendering.text, &mut output.tokens);
        self.budget.spend(EXPANSION_COST + TOKEN_COST * output.tokens.len())?;
        let output_len = self.output_len + self.rendering.text.len() - replaced.len();
        self.settings.limits.check(Limit::Output, output_len)?;
        let (start, end) = (self.tree.text.len(), self.tree.text.len() + self.rendering.text.len());
        let text = start as u32..u32::try_from(end).map_err(|_| Stop::Reached(Limit::Work))?;
        self.output_len = output_len;

        output.layer = self.tree.layers.len() as u32;
        let marks = self.mark(scan.layer, callee, id, text.start);
        let parent = &self.tree.layers[scan.layer as usize];
        self.tree.layers.push(Layer {
            text,
            marks,
            parent: scan.layer,
            replaced: replaced.start as u32..replaced.end as u32,
            top: if scan.layer == 0 { output.layer } else { parent.top },
            depth: parent.depth + u32::from(kind == FrameKind::Macro),
            id,
            is_discarded: false,
        });
        self.tree.text.push_str(&self.rendering.text);
        self.scheduler.record(&self.tree, &call, &self.rendering);
        Ok(output)
    }

    /// Appends the marks of the rendering, which will stand at `base`. A pasted name is the caller's
    /// if any of it came from the call, so that the caller can refer to it.
    fn mark(&mut self, parent: u32, callee: &Macro, id: ExpansionId, base: u32) -> Range<u32> {
        let (outer, MarkList { runs: marks, table: fresh }) =
            (self.tree.marks(parent), &mut self.fresh_marks);
        let known = self.tree.marks.table.len();
        let mut of_body = |run: u32| {
            let mark = Mark::new(id, callee.0.scope, callee.0.runs[run as usize].mark);
            if fresh.last() != Some(&mark) {
                fresh.push(mark);
            }
            (known + fresh.len() - 1) as u32
        };
        for segment in &self.rendering.segments {
            let start = base + segment.start;
            match &segment.quote {
                Quote::Body(text) if text.is_space => {}
                Quote::Body(text) => push_mark(marks, start, of_body(text.run)),
                Quote::Argument(bytes) => outer.copy(bytes.clone(), start, marks),
                Quote::Synthesized(operands) => {
                    let operands = &self.rendering.operands[operands.start as usize..operands.end as usize];
                    match operands
                        .iter()
                        .find(|operand| matches!(operand, Quote::Argument(_)))
                        .or(operands.first())
                    {
                        Some(Quote::Argument(bytes)) => push_mark(marks, start, outer.index_at(bytes.start)),
                        Some(Quote::Body(text)) => push_mark(marks, start, of_body(text.run)),
                        _ => {}
                    }
                }
            }
        }
        let MarkList { runs, table } = &mut self.tree.marks;
        table.append(fresh);
        let first = runs.len() as u32;
        runs.append(marks);
        first..runs.len() as u32
    }
}
