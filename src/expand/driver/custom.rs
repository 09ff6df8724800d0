//! Expands a call of a macro that the host defines, by lending the driver to an [`Invocation`].

use std::ops::Range;
use std::rc::Rc;

use super::layer::{EXPANSION_COST, Producer, TOKEN_COST};
use super::narrate::TraceLog;
use super::schedule::Callee;
use super::tree::Role;
use super::{Driver, Scan};
use crate::diagnostic::Diagnostic;
use crate::expand::hygiene::MarkList;
use crate::expand::rendering::{HostText, Quote, Rendering};
use crate::expand::snippet::{LayerPosition, SharedText};
use crate::expand::{Host, Invocation, Limit, Site, Snippet, Stop, Token, Tokens, token};
use crate::provenance::{ExpansionId, FrameKind, Location, MapError};
use crate::source::{Source, Span};

/// A call of a host's macro, while the host writes its replacement.
pub(crate) struct CustomCall {
    pub(crate) id: ExpansionId,
    pub(crate) context: u32,
    /// The context in which the replacement is searched for calls.
    pub(crate) inner_context: u32,
    pub(crate) kind: FrameKind,
    pub(crate) name: String,
    pub(crate) definition: Option<Span>,
    /// The context of the definition.
    pub(crate) scope: u32,
    /// The name of the macro that this defines, if it is no call.
    pub(crate) declared: Option<Snippet>,
    pub(crate) whole: Snippet,
    pub(crate) out: Rendering,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// `None` unless a tracer listens.
    pub(crate) trace: Option<TraceLog>,
    /// Where the call starts in its layer.
    pub(super) start: u32,
    pub(super) is_admitted: bool,
    eager_layers: u64,
    interruption: Option<Interruption>,
}

/// Why a call was cut short.
#[derive(Clone, Copy)]
enum Interruption {
    Stopped(Stop),
    /// A call in an eager argument reached a limit, which is already reported.
    StoppedWithin(Stop),
    /// A tracer left some of an argument unexpanded.
    Paused,
}

impl From<Stop> for Interruption {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// What an [`Invocation`] needs of the driver. It is a trait only to hide the tracer's lifetime.
pub(crate) trait Engine {
    /// Spends `steps` of the budget, and checks that `bytes` more of output are within the limit.
    fn charge(&mut self, call: &mut CustomCall, steps: usize, bytes: usize) -> Result<(), Diagnostic>;

    fn allow_for(&mut self, included: &Source);

    /// The layer that holds a snippet, and its bytes there. One from another run is copied in first.
    fn find_or_copy(&mut self, call: &mut CustomCall, snippet: &Snippet) -> (u32, Range<u32>);

    fn locate_snippet(&mut self, call: &mut CustomCall, snippet: &Snippet) -> Result<Location, MapError>;

    /// Expands an eager argument. A failure is kept in `call`, and the next `charge` returns it.
    fn expand_snippet(
        &mut self,
        host: &mut dyn Host,
        call: &mut CustomCall,
        snippet: &Snippet,
        context: u32,
    ) -> Snippet;
}

impl Driver<'_> {
    pub(super) fn expand_custom(
        &mut self,
        host: &mut (impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        kind: FrameKind,
    ) -> Result<(), Stop> {
        // This function recurses through the host for each nested eager argument, so its stack frame is kept small.
        let (mut call, own, marks) = self.start_custom(scan, site, kind)?;
        let whole = call.whole.clone();
        let tokens =
            Tokens { text: &whole, tokens: &own, marks: marks.of_text(0..marks.ranges.len() as u32, 0) };
        let outcome = host.expand_call(&mut Invocation { engine: self, call: &mut call, tokens });
        match call.interruption {
            Some(Interruption::Stopped(stop)) => return Err(stop),
            Some(Interruption::StoppedWithin(stop)) => self.roll_back(stop, scan),
            Some(Interruption::Paused) => {}
            None => self.conclude(host, scan, site, &mut call, outcome)?,
        }
        Ok(())
    }

    fn start_custom(
        &mut self,
        scan: &Scan,
        site: &Site,
        kind: FrameKind,
    ) -> Result<(Box<CustomCall>, Vec<Token>, MarkList), Stop> {
        let (id, tokens) = (self.derive_id(scan, site), self.tree.tokens(scan));
        let (bytes, own) = (tokens.bytes(site.call.clone()), tokens.slice(site.call.clone()).rebased());
        self.settings.limits.check(Limit::Depth, self.tree.layers[scan.layer as usize].depth as usize + 1)?;
        self.budget.spend(TOKEN_COST * own.len())?;
        let name = tokens.slice(site.name.clone()).as_str().to_owned();
        let whole = self.snippet(scan.layer, bytes.clone(), site.context, id);
        let (mut marks, mut start) = (MarkList::default(), 0);
        for (text, _, mark) in whole.pieces() {
            marks.push(start, mark, 0);
            start += text.len() as u32;
        }
        self.start_rendering(scan, site);
        let call = CustomCall {
            id,
            context: site.context,
            inner_context: site.context,
            kind,
            name,
            definition: None,
            scope: site.context,
            declared: None,
            whole,
            out: std::mem::take(&mut self.rendering),
            diagnostics: Vec::new(),
            trace: self.tracer.is_listening().then(TraceLog::default),
            start: bytes.start as u32,
            is_admitted: false,
            eager_layers: 0,
            interruption: None,
        };
        Ok((Box::new(call), own, marks))
    }

    /// Adds the layer that the host wrote and searches it, or reports why there is none.
    fn conclude(
        &mut self,
        host: &mut (impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        call: &mut CustomCall,
        outcome: Result<(), Diagnostic>,
    ) -> Result<(), Stop> {
        self.admit(call);
        self.diagnostics.append(&mut call.diagnostics);
        if let Err(error) = outcome {
            self.diagnostics.push(error);
            return Ok(());
        } else if call.kind == FrameKind::Include {
            let depth = self.tree.layers[scan.layer as usize].include_depth as usize + 1;
            self.settings.limits.check(Limit::IncludeDepth, depth)?;
        }
        self.finish_trace(call);
        if let Some(name) = &call.declared {
            self.scheduler.declare(Callee::Custom(name, name.spelling().as_ref()));
        }
        self.rendering = std::mem::take(&mut call.out);
        let callee = Callee::Custom(&call.name, call.definition.as_ref());
        let role = if call.declared.is_some() { Role::Plain } else { Role::Call };
        let producer = Producer { callee, kind: call.kind, rule: None, id: call.id, role };
        let output = self.add_layer(host, scan, site, producer)?;
        self.search(host, output, call.inner_context, 0);
        Ok(())
    }

    /// The layer that holds a snippet and its bytes there, if this run quoted it.
    fn find(&self, snippet: &Snippet) -> Option<(u32, Range<u32>)> {
        let position = snippet.position().filter(|position| position.run_id == self.run_id)?;
        Some((position.layer, position.start..position.start + snippet.len() as u32))
    }

    fn snippet(&mut self, layer: u32, bytes: Range<usize>, scope: u32, call: ExpansionId) -> Snippet {
        let position = Some(LayerPosition { run_id: self.run_id, call, layer, start: bytes.start as u32 });
        let text = self.tree.text(layer)[bytes.clone()].to_owned();
        Snippet::new(SharedText { text, pieces: self.pieces(layer, bytes), scope, position })
    }

    /// Adds a layer that holds what `fill` renders, and replaces nothing.
    fn add_eager_layer(&mut self, call: &mut CustomCall, fill: impl FnOnce(&mut Self)) -> Result<u32, Stop> {
        self.rendering.start(call.out.caller);
        fill(self);
        self.budget.spend(EXPANSION_COST + self.rendering.text.len() / 4)?;
        call.eager_layers += 1;
        let id = call.id.with_ordinal(call.eager_layers);
        let layer = self.push_layer(call.start..call.start, id, Role::EagerArgument, None)?;
        self.scheduler.copy(&self.tree, &self.rendering);
        Ok(layer)
    }

    fn write_copy(&mut self, snippet: &Snippet) {
        if let Some((layer, bytes)) = self.find(snippet) {
            return self.rendering.push(snippet, Quote::Argument(layer, bytes));
        }
        for (text, spelling, mark) in snippet.pieces() {
            let quote = self.rendering.add_host_text(HostText { spelling, is_included: false, mark });
            self.rendering.push(text, quote);
        }
    }

    fn try_expanding(
        &mut self,
        host: &mut dyn Host,
        call: &mut CustomCall,
        snippet: &Snippet,
        context: u32,
    ) -> Result<Snippet, Interruption> {
        self.settings.limits.check(Limit::Nesting, self.nesting + 1)?;
        let layer = self.add_eager_layer(call, |driver| driver.write_copy(snippet))?;
        self.tree.layers[layer as usize].depth += 1;
        let mut scan = Scan { layer, ..self.spare_scans.pop().unwrap_or_default() };
        token::lex(host, snippet, Rc::make_mut(&mut scan.tokens));
        token::group(snippet, Rc::make_mut(&mut scan.tokens));

        // The argument gets its own queues. A call of an unknown macro stays, and is found again once substituted.
        let outer = (std::mem::take(&mut self.tasks), std::mem::take(&mut self.waiting), self.output_len);
        (self.nesting, self.stopped, self.output_len) =
            (self.nesting + 1, None, self.output_len + snippet.len());
        self.search(host, scan, context, 0);
        self.do_tasks(host);
        (self.tasks, self.waiting, self.output_len) = outer;
        self.nesting -= 1;
        self.tree.layers[layer as usize..].iter_mut().for_each(|layer| layer.is_counted = false);
        if let Some(stop) = self.stopped {
            return Err(Interruption::StoppedWithin(stop));
        } else if self.has_skipped {
            return Err(Interruption::Paused);
        }

        let ranges = self.tree.flatten(layer).ranges;
        let fill = |driver: &mut Self| {
            for (layer, bytes) in ranges {
                let text = &driver.tree.text(layer)[bytes.start as usize..bytes.end as usize];
                driver.rendering.push(text, Quote::Argument(layer, bytes));
            }
        };
        let is_unchanged = self.tree.layers.len() == layer as usize + 1;
        let result = if is_unchanged { layer } else { self.add_eager_layer(call, fill)? };
        Ok(self.snippet(result, 0..self.tree.text(result).len(), snippet.scope(), call.id))
    }
}

impl Engine for Driver<'_> {
    fn charge(&mut self, call: &mut CustomCall, steps: usize, bytes: usize) -> Result<(), Diagnostic> {
        let limits = &self.settings.limits;
        let paid =
            self.budget.spend(steps).and_then(|()| limits.check(Limit::Output, call.out.text.len() + bytes));
        call.interruption = call.interruption.or(paid.err().map(Interruption::Stopped));
        // The driver reports the interruption itself. This error only makes the host return.
        let stop = match call.interruption {
            None => return Ok(()),
            Some(Interruption::Stopped(stop) | Interruption::StoppedWithin(stop)) => stop,
            Some(Interruption::Paused) => Stop::Cancelled,
        };
        Err(stop.draft(limits, &format!("expanding `{}`", call.name)).finish())
    }

    fn allow_for(&mut self, included: &Source) {
        if self.included.insert(included.clone()) {
            self.budget.allow_for(included.text().len());
        }
    }

    fn find_or_copy(&mut self, call: &mut CustomCall, snippet: &Snippet) -> (u32, Range<u32>) {
        if let Some(found) = self.find(snippet) {
            return found;
        }
        match self.add_eager_layer(call, |driver| driver.write_copy(snippet)) {
            Ok(layer) => (layer, 0..snippet.len() as u32),
            Err(stop) => {
                call.interruption.get_or_insert(Interruption::Stopped(stop));
                (call.out.caller, call.start..call.start)
            }
        }
    }

    fn locate_snippet(&mut self, call: &mut CustomCall, snippet: &Snippet) -> Result<Location, MapError> {
        // An empty snippet with no text around it has no location, so it is shown at the whole call.
        let is_lost = snippet.is_empty()
            && self.find(snippet).is_none_or(|(layer, _)| self.tree.text(layer).is_empty());
        let snippet = if is_lost { &call.whole.clone() } else { snippet };
        let (layer, bytes) = self.find_or_copy(call, snippet);
        self.scheduler.resolve(&mut self.prior, &self.tree, layer, bytes.start as usize..bytes.end as usize)
    }

    fn expand_snippet(
        &mut self,
        host: &mut dyn Host,
        call: &mut CustomCall,
        snippet: &Snippet,
        context: u32,
    ) -> Snippet {
        self.admit(call);
        self.has_eager_arguments = true;
        self.try_expanding(host, call, snippet, context).unwrap_or_else(|interruption| {
            call.interruption = Some(interruption);
            snippet.clone()
        })
    }
}
