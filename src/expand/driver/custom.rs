//! Expands a call of a macro that the host defines, by lending the driver to an [`Invocation`].

use std::ops::Range;
use std::rc::Rc;

use super::layer::{EXPANSION_COST, Making, TOKEN_COST};
use super::narrate::Story;
use super::schedule::Callee;
use super::tree::Role;
use super::{Driver, Scan};
use crate::diagnostic::Diagnostic;
use crate::expand::hygiene::MarkList;
use crate::expand::rendering::{Given, Quote, Rendering};
use crate::expand::snippet::{Home, Quoted};
use crate::expand::{Host, Invocation, Limit, Site, Snippet, Stop, Token, Tokens, token};
use crate::provenance::{ExpansionId, FrameKind, Location, MapError};
use crate::source::{Source, Span};

/// What a host has said of one call so far.
pub(crate) struct Progress {
    pub(crate) id: ExpansionId,
    pub(crate) context: u32,
    /// The context of the replacement.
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
    /// It is kept only for a tracer that listens.
    pub(crate) story: Option<Story>,
    /// Where the call starts in its layer.
    start: u32,
    is_admitted: bool,
    asides: u64,
    ending: Option<Ending>,
}

/// Why a call was cut short.
#[derive(Clone, Copy)]
enum Ending {
    Stopped(Stop),
    /// A call in one of its arguments was stopped, and that is reported.
    StoppedWithin(Stop),
    /// A tracer left some of an argument unexpanded.
    Paused,
}

/// What an [`Invocation`] needs of the driver. It is a trait only to hide the tracer's lifetime.
pub(crate) trait Engine {
    /// Pays for writing some bytes.
    fn charge(&mut self, call: &mut Progress, steps: usize, bytes: usize) -> Result<(), Diagnostic>;

    fn allow_for(&mut self, included: &Source);

    /// The layer that holds a snippet, and its bytes there. One from another run is copied in first.
    fn place(&mut self, call: &mut Progress, snippet: &Snippet) -> (u32, Range<u32>);

    fn locate_snippet(&mut self, call: &mut Progress, snippet: &Snippet) -> Result<Location, MapError>;

    /// A failure shows at the next charge.
    fn expand_snippet(
        &mut self,
        host: &mut dyn Host,
        call: &mut Progress,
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
    ) {
        // The host may come back here for each level of nesting, so this frame is kept small.
        let (mut call, own, marks) = self.start_custom(scan, site, kind);
        let whole = call.whole.clone();
        let tokens =
            Tokens { text: &whole, tokens: &own, marks: marks.of_text(0..marks.runs.len() as u32, 0) };
        let outcome = match call.ending {
            None => host.expand_call(&mut Invocation { engine: self, progress: &mut call, tokens }),
            Some(_) => Ok(()),
        };
        self.end_custom(host, scan, site, call, outcome);
    }

    fn start_custom(
        &mut self,
        scan: &Scan,
        site: &Site,
        kind: FrameKind,
    ) -> (Box<Progress>, Vec<Token>, MarkList) {
        let (id, tokens) = (self.derive_id(scan, site), self.tree.tokens(scan));
        let (bytes, own) = (tokens.bytes(site.call.clone()), tokens.slice(site.call.clone()).rebased());
        let name = tokens.slice(site.name.clone()).as_str().to_owned();
        let whole = self.snippet(scan.layer, bytes.clone(), site.context, id);
        let (mut marks, mut start) = (MarkList::default(), 0);
        for (text, _, mark) in whole.runs() {
            marks.push(start, mark, 0);
            start += text.len() as u32;
        }
        self.start_rendering(scan, site);
        let mut call = Progress {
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
            story: self.tracer.is_listening().then(Story::default),
            start: bytes.start as u32,
            is_admitted: false,
            asides: 0,
            ending: None,
        };
        let depth = self.tree.layers[scan.layer as usize].depth as usize + 1;
        let checked = self.settings.limits.check(Limit::Depth, depth);
        call.ending =
            checked.and_then(|()| self.budget.spend(TOKEN_COST * own.len())).err().map(Ending::Stopped);
        (Box::new(call), own, marks)
    }

    fn end_custom(
        &mut self,
        host: &mut (impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        call: Box<Progress>,
        outcome: Result<(), Diagnostic>,
    ) {
        let inner_context = call.inner_context;
        match call.ending {
            Some(Ending::Stopped(stop)) => self.abandon(stop, scan, site),
            Some(Ending::StoppedWithin(stop)) => self.take_back(stop, scan),
            Some(Ending::Paused) => {}
            None => match self.conclude(host, scan, site, *call, outcome) {
                Ok(Some(output)) => self.search(host, output, inner_context, 0),
                Ok(None) => {}
                Err(stop) => self.abandon(stop, scan, site),
            },
        }
    }

    /// Returns the new layer, or `None` after reporting why there is none.
    fn conclude(
        &mut self,
        host: &(impl Host + ?Sized),
        scan: &Scan,
        site: &Site,
        mut call: Progress,
        outcome: Result<(), Diagnostic>,
    ) -> Result<Option<Scan>, Stop> {
        if call.declared.is_none() {
            self.admit(&mut call);
        }
        self.diagnostics.append(&mut call.diagnostics);
        if let Err(error) = outcome {
            self.diagnostics.push(error);
            return Ok(None);
        } else if call.kind == FrameKind::Include {
            let depth = self.tree.layers[scan.layer as usize].include_depth as usize + 1;
            self.settings.limits.check(Limit::IncludeDepth, depth)?;
        }
        self.tell_story(&mut call);
        if let Some(name) = &call.declared {
            self.scheduler.declare(Callee::Custom(name, name.spelling().as_ref()));
        }
        self.rendering = call.out;
        let callee = Callee::Custom(&call.name, call.definition.as_ref());
        let role = if call.declared.is_some() { Role::Plain } else { Role::Call };
        self.add_layer(host, scan, site, Making { callee, kind: call.kind, rule: None, id: call.id, role })
            .map(Some)
    }

    /// Makes the call a step. That waits until it is known to be a call, and of what.
    fn admit(&mut self, call: &mut Progress) {
        if !std::mem::replace(&mut call.is_admitted, true) {
            self.tracer.admit();
            self.begin_story(call);
        }
    }

    fn snippet(&mut self, layer: u32, bytes: Range<usize>, scope: u32, call: ExpansionId) -> Snippet {
        let home = Some(Home { run: self.run, call, layer, start: bytes.start as u32 });
        let text = self.tree.text(layer)[bytes.clone()].to_owned();
        Snippet::new(Quoted { text, runs: self.runs(layer, bytes), scope, home })
    }

    /// Makes a layer beside the call, of what `fill` writes.
    fn set_aside(&mut self, call: &mut Progress, fill: impl FnOnce(&mut Self)) -> Result<u32, Stop> {
        self.rendering.start(call.out.caller);
        fill(self);
        self.budget.spend(EXPANSION_COST + self.rendering.text.len() / 4)?;
        call.asides += 1;
        let layer =
            self.push_layer(call.start..call.start, call.id.with_ordinal(call.asides), Role::Aside, None)?;
        self.scheduler.copy(&self.tree, &self.rendering);
        Ok(layer)
    }

    fn write_copy(&mut self, snippet: &Snippet) {
        if let Some(Home { layer, start, .. }) = snippet.home().filter(|home| home.run == self.run) {
            return self.rendering.push(snippet, Quote::Argument(layer, start..start + snippet.len() as u32));
        }
        for (text, spelling, mark) in snippet.runs() {
            let quote = self.rendering.give(Given { spelling, is_included: false, mark });
            self.rendering.push(text, quote);
        }
    }

    fn try_expanding(
        &mut self,
        host: &mut dyn Host,
        call: &mut Progress,
        snippet: &Snippet,
        context: u32,
    ) -> Result<Snippet, Ending> {
        self.settings.limits.check(Limit::Nesting, self.nesting + 1).map_err(Ending::Stopped)?;
        let layer = self.set_aside(call, |driver| driver.write_copy(snippet)).map_err(Ending::Stopped)?;
        self.tree.layers[layer as usize].depth += 1;
        let mut scan = Scan { layer, ..self.spare_scans.pop().unwrap_or_default() };
        token::lex(host, snippet, Rc::make_mut(&mut scan.tokens));
        token::group(snippet, Rc::make_mut(&mut scan.tokens));

        // A call whose macro is not known yet stays as it is, and is met again where it is put.
        let outer = (std::mem::take(&mut self.tasks), std::mem::take(&mut self.waiting), self.output_len);
        (self.nesting, self.stopped, self.output_len) =
            (self.nesting + 1, None, self.output_len + snippet.len());
        self.search(host, scan, context, 0);
        self.work(host);
        (self.tasks, self.waiting, self.output_len) = outer;
        self.nesting -= 1;
        self.tree.layers[layer as usize..].iter_mut().for_each(|layer| layer.is_counted = false);
        if let Some(stop) = self.stopped {
            return Err(Ending::StoppedWithin(stop));
        } else if self.has_skipped {
            return Err(Ending::Paused);
        }

        let parts = self.tree.flatten(layer).parts;
        let fill = |driver: &mut Self| {
            for (layer, bytes) in parts {
                let text = &driver.tree.text(layer)[bytes.start as usize..bytes.end as usize];
                driver.rendering.push(text, Quote::Argument(layer, bytes));
            }
        };
        let is_unchanged = self.tree.layers.len() == layer as usize + 1;
        let result =
            if is_unchanged { layer } else { self.set_aside(call, fill).map_err(Ending::Stopped)? };
        Ok(self.snippet(result, 0..self.tree.text(result).len(), snippet.scope(), call.id))
    }
}

impl Engine for Driver<'_> {
    fn charge(&mut self, call: &mut Progress, steps: usize, bytes: usize) -> Result<(), Diagnostic> {
        let limits = &self.settings.limits;
        let paid =
            self.budget.spend(steps).and_then(|()| limits.check(Limit::Output, call.out.text.len() + bytes));
        call.ending = call.ending.or(paid.err().map(Ending::Stopped));
        // The driver reports an ending itself, so this only carries the host out of its callback.
        let stop = match call.ending {
            None => return Ok(()),
            Some(Ending::Stopped(stop) | Ending::StoppedWithin(stop)) => stop,
            Some(Ending::Paused) => Stop::Cancelled,
        };
        Err(stop.draft(limits, &format!("expanding `{}`", call.name)).finish())
    }

    fn allow_for(&mut self, included: &Source) {
        if self.included.insert(included.clone()) {
            self.budget.allow_for(included.text().len());
        }
    }

    fn place(&mut self, call: &mut Progress, snippet: &Snippet) -> (u32, Range<u32>) {
        let len = snippet.len() as u32;
        if let Some(Home { layer, start, .. }) = snippet.home().filter(|home| home.run == self.run) {
            return (layer, start..start + len);
        }
        match self.set_aside(call, |driver| driver.write_copy(snippet)) {
            Ok(layer) => (layer, 0..len),
            Err(stop) => {
                call.ending.get_or_insert(Ending::Stopped(stop));
                (call.out.caller, call.start..call.start)
            }
        }
    }

    fn locate_snippet(&mut self, call: &mut Progress, snippet: &Snippet) -> Result<Location, MapError> {
        // An empty layer has no place, so its call stands for it.
        let is_lost = |home: Home| home.run != self.run || self.tree.text(home.layer).is_empty();
        let snippet = if snippet.is_empty() && snippet.home().is_none_or(is_lost) {
            &call.whole.clone()
        } else {
            snippet
        };
        let (layer, bytes) = self.place(call, snippet);
        self.scheduler.resolve(&mut self.prior, &self.tree, layer, bytes.start as usize..bytes.end as usize)
    }

    fn expand_snippet(
        &mut self,
        host: &mut dyn Host,
        call: &mut Progress,
        snippet: &Snippet,
        context: u32,
    ) -> Snippet {
        if call.declared.is_none() {
            self.admit(call);
        }
        self.has_expanded_aside = true;
        self.try_expanding(host, call, snippet, context).unwrap_or_else(|ending| {
            call.ending = Some(ending);
            snippet.clone()
        })
    }
}
