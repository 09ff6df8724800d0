//! Turns a rendering into a layer: spaces and indents it, gives it marks, and has the schedule record it.

use std::ops::Range;
use std::rc::Rc;

use super::schedule::{Call, Callee};
use super::tree::{Layer, Role};
use super::{Driver, Scan};
use crate::expand::hygiene::push_mark;
use crate::expand::rendering::Quote;
use crate::expand::rules::definition::Rule;
use crate::expand::site::SiteKind;
use crate::expand::{Host, Limit, Macro, Mark, Site, Stop, TokenKind, Tokens, token};
use crate::provenance::{ExpansionId, FrameKind};

/// The budget's prices for one expansion, and for one token that is lexed and searched.
pub(super) const EXPANSION_COST: usize = 96;
pub(super) const TOKEN_COST: usize = 4;

/// What a layer is the output of.
#[derive(Clone, Copy)]
pub(super) struct Producer<'a> {
    pub(super) callee: Callee<'a>,
    pub(super) kind: FrameKind,
    pub(super) rule: Option<&'a Rule>,
    pub(super) id: ExpansionId,
    pub(super) role: Role,
}

impl<'a> Producer<'a> {
    pub(super) fn call(callee: &'a Macro, id: ExpansionId) -> Self {
        Self { callee: Callee::Rules(callee), kind: FrameKind::Macro, rule: None, id, role: Role::Call }
    }
}

/// Whether the token at `index` touches the call's token at `beside`, and could lex as one with the call's output.
fn could_fuse(tokens: Tokens<'_>, index: usize, beside: usize) -> bool {
    let touches = |a: usize, b: usize| tokens.tokens[a].end == tokens.tokens[b].start;
    !matches!(tokens.kind(index), None | Some(TokenKind::Open | TokenKind::Close))
        && touches(index.min(beside), index.max(beside))
        && !matches!(tokens.text(index).trim(), "," | ";" | "")
}

impl Driver<'_> {
    /// A call's id. Calls in the file are numbered among those with the same text, so that an edit elsewhere keeps
    /// their ids. In any other layer the call's position is as stable, and needs no table.
    pub(super) fn derive_id(&mut self, scan: &Scan, site: &Site) -> ExpansionId {
        let text = self.tree.tokens(scan).slice(site.extent.clone()).as_str();
        let content = self.tree.layers[scan.layer as usize].id.with_text(text);
        if scan.layer != 0 {
            return content.with_ordinal(site.extent.start as u64);
        }
        self.ordinals.next_id(content)
    }

    pub(super) fn start_rendering(&mut self, scan: &Scan, site: &Site) {
        self.rendering.start(scan.layer);
        let start = site.extent.start;
        if site.is_operand {
            self.rendering.synthesize("(");
        } else if !site.is_custom() && start > 0 && could_fuse(self.tree.tokens(scan), start - 1, start) {
            self.rendering.synthesize(" ");
        }
    }

    fn end_rendering(&mut self, scan: &Scan, site: &Site, rule: Option<&Rule>) {
        let tokens = self.tree.tokens(scan);
        if rule.is_some_and(|rule| rule.ends_in_line_comment) {
            let after = tokens.text[tokens.bytes(site.extent.clone()).end..].trim_start_matches([' ', '\t']);
            if site.is_operand || !after.starts_with(['\n', '\r']) {
                self.rendering.synthesize("\n");
            }
        }
        if site.is_operand {
            self.rendering.synthesize(")");
        } else if !site.is_custom() && could_fuse(tokens, site.extent.end, site.extent.end - 1) {
            self.rendering.synthesize(" ");
        }
    }

    /// Lexes the rendering, and makes the changes that need its tokens: local names, spaces and indentation.
    fn lex_rendering(
        &mut self,
        host: &(impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        producer: Producer<'_>,
    ) -> Scan {
        let mut output = self.spare_scans.pop().unwrap_or_default();
        let tokens = Rc::make_mut(&mut output.tokens);
        if let SiteKind::Custom(_) = site.kind {
            token::lex(host, &self.rendering.text, tokens);
            if self.rendering.rename_locals(host, tokens, producer.id) {
                token::lex(host, &self.rendering.text, tokens);
            }
        } else {
            self.rendering.lex_unfused(host, tokens);
        }
        if site.is_indented && self.rendering.text.contains('\n') {
            let call = self.tree.tokens(scan).bytes(site.extent.clone());
            self.indent(producer.callee, call.start, tokens);
            token::lex(host, &self.rendering.text, tokens);
        }
        token::group(&self.rendering.text, tokens);
        output
    }

    /// Ends the rendering, and makes it a layer in place of the site.
    pub(super) fn add_layer(
        &mut self,
        host: &(impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        producer: Producer<'_>,
    ) -> Result<Scan, Stop> {
        let Producer { callee, kind, rule, id, role } = producer;
        self.end_rendering(scan, site, rule);
        if let Some(complaint) = site.complaint {
            let location = self.locate(scan, site.call.end - 1..site.call.end);
            self.diagnostics
                .push(location.map_or_else(Into::into, |location| complaint(callee.name(), location)));
        }
        let tokens = self.tree.tokens(scan);
        let (replaced, name_end) = (tokens.bytes(site.extent.clone()), tokens.bytes(site.name.clone()).end);
        let (rule, has_fixed_arity) =
            rule.map_or((0, false), |rule| (rule.index, rule.pattern.has_fixed_arity()));
        let call =
            Call { callee, kind, rule, has_fixed_arity, bytes: tokens.bytes(site.call.clone()), name_end };

        let mut output = self.lex_rendering(host, scan, site, producer);
        self.budget.spend(EXPANSION_COST + TOKEN_COST * output.tokens.len())?;
        let output_len = self.output_len + self.rendering.text.len() - replaced.len();
        self.settings.limits.check(Limit::Output, output_len)?;
        output.layer =
            self.push_layer(replaced.start as u32..replaced.end as u32, id, role, callee.rules())?;
        self.output_len = output_len;
        let layer = &mut self.tree.layers[output.layer as usize];
        layer.context = site.context;
        layer.depth += u32::from(kind != FrameKind::Attribute || site.is_custom());
        layer.include_depth += u32::from(kind == FrameKind::Include);
        self.scheduler.record(&self.tree, &call, &self.rendering);
        Ok(output)
    }

    /// Adds the rendering to the tree as a layer with its parent's depths, and returns its index.
    pub(super) fn push_layer(
        &mut self,
        replaced: Range<u32>,
        id: ExpansionId,
        role: Role,
        rules: Option<&Macro>,
    ) -> Result<u32, Stop> {
        let (start, end) = (self.tree.text.len(), self.tree.text.len() + self.rendering.text.len());
        let text = start as u32..u32::try_from(end).map_err(|_| Stop::Reached(Limit::Work))?;
        let (index, parent) = (self.tree.layers.len() as u32, self.rendering.caller);
        let marks = self.mark(rules, id, text.start);
        let Layer { top, depth, include_depth, .. } = self.tree.layers[parent as usize];
        self.tree.layers.push(Layer {
            text,
            marks,
            parent,
            replaced,
            top: if parent == 0 { index } else { top },
            depth,
            include_depth,
            id,
            context: 0,
            role,
            is_counted: role != Role::EagerArgument,
            is_discarded: false,
        });
        self.tree.text.push_str(&self.rendering.text);
        Ok(index)
    }

    /// Appends the marks of the rendering, which will start at `base` in the tree's text. A pasted name has the
    /// mark of its first argument, if it has one, so that the caller can refer to it.
    fn mark(&mut self, rules: Option<&Macro>, id: ExpansionId, base: u32) -> Range<u32> {
        let Self { tree, rendering, fresh_marks: fresh, .. } = self;
        let (known, outer) = (tree.marks.table.len(), tree.marks(rendering.caller));
        let marks_of = |layer: u32| if layer == rendering.caller { outer } else { tree.marks(layer) };
        let of_body =
            |piece: u32| rules.map(|rules| Mark::new(id, rules.0.scope, rules.0.pieces[piece as usize].mark));
        // A shortcut: most calls stand in a layer that has one mark.
        let only_outer = outer.only_index();
        for segment in &rendering.segments {
            let start = base + segment.start;
            let quote = match &segment.quote {
                Quote::Body(text) if text.is_space => continue,
                Quote::Argument(layer, _)
                    if let Some(index) = only_outer.filter(|_| *layer == rendering.caller) =>
                {
                    push_mark(&mut fresh.ranges, start, index);
                    continue;
                }
                Quote::Argument(layer, bytes) => {
                    marks_of(*layer).copy(bytes.clone(), start, &mut fresh.ranges);
                    continue;
                }
                Quote::Synthesized(operands) => {
                    let operands = rendering.operands_of(operands);
                    operands
                        .iter()
                        .find(|operand| matches!(operand, Quote::Argument(..)))
                        .or(operands.first())
                }
                quote => Some(quote),
            };
            match quote {
                Some(Quote::Argument(layer, bytes)) => {
                    push_mark(&mut fresh.ranges, start, marks_of(*layer).index_at(bytes.start))
                }
                Some(Quote::Body(text)) => _ = fresh.push(start, of_body(text.piece), known),
                Some(Quote::HostText(index)) => {
                    _ = fresh.push(start, rendering.host_texts[*index as usize].mark, known)
                }
                _ => {}
            }
        }
        tree.marks.table.append(&mut fresh.table);
        let first = tree.marks.ranges.len() as u32;
        tree.marks.ranges.append(&mut fresh.ranges);
        first..tree.marks.ranges.len() as u32
    }
}
