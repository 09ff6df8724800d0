//! Walks the calls of a text, depth first and in order, with a stack of its own.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::definition::Run;
use super::host::SiteKind;
use super::hygiene::{MarkList, Marks, UNMARKED, push_mark};
use super::matcher::Matcher;
use super::render::Rendering;
use super::schedule::{Layer, Scheduler, Tree};
use super::{
    Budget, Expander, Host, Limit, Macro, Macros, Output, Site, Stop, Token, Tokens, Tracer, failure, token,
};
use crate::diagnostic::{Diagnostic, Draft};
use crate::provenance::{ExpansionId, Location, MapError};
use crate::source::Source;

/// The budget's price for looking up a macro.
const LOOKUP_COST: usize = 16;

/// Only this many unknown macros get a "did you mean", which costs a pass over all macros.
const MAX_SPELLING_HINTS: usize = 100;

/// A layer's tokens, and the sites among them.
#[derive(Default)]
pub(super) struct Scan {
    pub(super) layer: u32,
    pub(super) tokens: Vec<Token>,
    sites: Vec<Site>,
}

impl Scan {
    /// The first site after all those inside the one at `index`.
    fn after(&self, index: usize) -> usize {
        let end = self.sites[index].extent.end;
        index + 1 + self.sites[index + 1..].iter().take_while(|site| site.extent.start < end).count()
    }
}

/// Sites that are still to be expanded.
struct Task {
    scan: Rc<Scan>,
    sites: Range<usize>,
}

pub(super) struct Driver<'a, H: ?Sized, S> {
    pub(super) settings: Expander,
    pub(super) host: &'a mut H,
    pub(super) scheduler: S,
    source: &'a Source,
    pub(super) tracer: Tracer<'a>,
    pub(super) tree: Tree,
    pub(super) budget: Budget,
    macros: Macros,
    pub(super) diagnostics: Vec<Diagnostic>,
    tasks: Vec<Task>,
    /// Calls whose macro is not known yet.
    waiting: Vec<(Rc<Scan>, usize)>,
    /// How many calls of each content the file has had.
    pub(super) seen: FxHashMap<ExpansionId, u64>,
    pub(super) output_len: usize,
    pub(super) matcher: Matcher,
    pub(super) rendering: Rendering,
    pub(super) fresh_marks: MarkList,
    pub(super) spare_scans: Vec<Scan>,
}

impl Tree {
    #[inline]
    pub(super) fn marks(&self, layer: u32) -> Marks<'_> {
        let layer = &self.layers[layer as usize];
        self.marks.of_text(layer.marks.clone(), layer.text.start)
    }

    #[inline]
    pub(super) fn tokens<'a>(&'a self, scan: &'a Scan) -> Tokens<'a> {
        Tokens { text: self.text(scan.layer), tokens: &scan.tokens, marks: self.marks(scan.layer) }
    }
}

impl<'a, H: Host + ?Sized, S: Scheduler> Driver<'a, H, S> {
    pub(super) fn new(
        settings: Expander,
        host: &'a mut H,
        scheduler: S,
        source: &'a Source,
        tracer: Tracer<'a>,
    ) -> Self {
        let mut budget = Budget::new(&settings.limits, Limit::Work);
        budget.allow_for(source.text().len());
        Self {
            settings,
            host,
            scheduler,
            source,
            tracer,
            tree: Tree::default(),
            budget,
            macros: Macros::default(),
            diagnostics: Vec::new(),
            tasks: Vec::new(),
            waiting: Vec::new(),
            seen: FxHashMap::default(),
            output_len: source.text().len(),
            matcher: Matcher::default(),
            rendering: Rendering::default(),
            fresh_marks: MarkList::default(),
            spare_scans: Vec::new(),
        }
    }

    pub(super) fn run(mut self) -> Output {
        let text = self.source.text();
        if u32::try_from(text.len()).is_err() {
            return Output::new(Err(MapError::TooLarge), Vec::new(), MarkList::default(), self.macros);
        }
        let id = ExpansionId::of_file(self.source);
        self.tree.text.push_str(text);
        push_mark(&mut self.tree.marks.runs, 0, UNMARKED);
        let file = Layer {
            text: 0..text.len() as u32,
            marks: 0..1,
            parent: 0,
            replaced: 0..0,
            top: 0,
            depth: 0,
            id,
            is_discarded: false,
        };
        self.tree.layers.push(file);
        let mut scan = Scan::default();
        token::lex(self.host, text, &mut scan.tokens);
        token::group(text, &mut scan.tokens);
        self.search(scan, 0);
        self.expand_all();

        let (parts, mut runs, mut len) = (self.tree.flatten(), Vec::new(), 0);
        for (layer, bytes) in &parts {
            self.tree.marks(*layer).copy(bytes.clone(), len, &mut runs);
            len += bytes.len() as u32;
        }
        let marks = MarkList { runs, table: std::mem::take(&mut self.tree.marks).table };
        Output::new(self.scheduler.finish(&self.tree, &parts), self.diagnostics, marks, self.macros)
    }

    /// Each pass either expands something or gives up on every waiting call, so this ends.
    fn expand_all(&mut self) {
        let mut retried_at = 1;
        loop {
            while let Some((scan, index)) = self.next_site() {
                self.visit(&scan, index);
                self.spare_scans.extend(Rc::into_inner(scan));
            }
            let waiting = std::mem::take(&mut self.waiting);
            if waiting.is_empty() || self.tracer.is_exhausted() {
                return;
            }
            let has_grown =
                std::mem::replace(&mut retried_at, self.tree.layers.len()) < self.tree.layers.len();
            for (scan, index) in waiting.into_iter().rev() {
                if has_grown {
                    self.tasks.push(Task { sites: index..scan.after(index), scan });
                } else {
                    self.give_up(scan, index);
                }
            }
        }
    }

    fn next_site(&mut self) -> Option<(Rc<Scan>, usize)> {
        let task = self.tasks.last_mut()?;
        let (scan, index) = (Rc::clone(&task.scan), task.sites.start);
        task.sites.start = scan.after(index);
        if task.sites.is_empty() {
            self.tasks.pop();
        }
        Some((scan, index))
    }

    /// Asks the host for the sites of a layer.
    pub(super) fn search(&mut self, mut scan: Scan, context: u32) {
        let mut sites = std::mem::take(&mut scan.sites);
        sites.clear();
        self.host.find(self.tree.tokens(&scan), context, &mut sites);
        if let Some(site) = sites.iter().find(|site| !site.fits(scan.tokens.len())) {
            let reason = format!("{site:?} does not fit {} tokens", scan.tokens.len());
            self.diagnostics.push(
                Diagnostic::internal("the host found a call or a definition that is not there", &reason)
                    .finish(),
            );
            sites.retain(|site| site.fits(scan.tokens.len()));
        }
        sites.sort_by_key(|site| site.extent.start);
        scan.sites = sites;
        if scan.sites.is_empty() {
            return self.spare_scans.push(scan);
        }
        let sites = 0..scan.sites.len();
        self.open(Rc::new(scan), sites);
    }

    /// Defines the macros among some sites, and queues the calls.
    fn open(&mut self, scan: Rc<Scan>, sites: Range<usize>) {
        let mut index = sites.start;
        while index < sites.end {
            if scan.sites[index].kind == SiteKind::Definition {
                self.define(&scan, &scan.sites[index]);
            }
            index = scan.after(index);
        }
        if !sites.is_empty() {
            self.tasks.push(Task { scan, sites });
        }
    }

    pub(super) fn locate(&mut self, scan: &Scan, tokens: Range<usize>) -> Result<Location, MapError> {
        self.scheduler.resolve(&self.tree, scan.layer, self.tree.tokens(scan).bytes(tokens))
    }

    /// The tokens that stand for a call: all of it if it fits on one line, or else its name.
    pub(super) fn shown(&self, scan: &Scan, site: &Site) -> Range<usize> {
        let is_long = self.tree.tokens(scan).slice(site.call.clone()).as_str().contains(['\n', '\r']);
        if is_long { site.name.clone() } else { site.call.clone() }
    }

    pub(super) fn report(&mut self, draft: Draft, scan: &Scan, tokens: Range<usize>) {
        let location = self.locate(scan, tokens);
        self.diagnostics.push(draft.at(location).finish());
    }

    fn define(&mut self, scan: &Scan, site: &Site) {
        let tokens = self.tree.tokens(scan);
        let bytes = tokens.bytes(site.call.clone());
        let spellings = self.scheduler.spellings(&self.tree, scan.layer, bytes.clone());
        let run =
            |(start, spelling)| Run { start, spelling, mark: tokens.marks.at(bytes.start as u32 + start) };
        let (runs, first_rule) =
            (spellings.into_iter().map(run).collect(), site.inside.start - site.call.start);
        let (callee, flaws) = Macro::compile(
            self.host,
            tokens.slice(site.call.clone()),
            first_rule,
            runs,
            site.context,
            &self.settings.limits,
        );
        for flaw in flaws {
            let location =
                self.locate(scan, site.call.start + flaw.tokens.start..site.call.start + flaw.tokens.end);
            self.diagnostics
                .push(failure::malformed(&callee, &flaw, location.as_ref().ok()).at(location).finish());
        }
        if let Some(draft) = self.macros.insert(callee.clone()).map(failure::duplicate) {
            self.report(draft, scan, site.name.clone());
        }
        if site.is_removed {
            self.remove_definition(scan, site, &callee);
        }
    }

    fn give_up(&mut self, scan: Rc<Scan>, index: usize) {
        let site = &scan.sites[index];
        let location = self.locate(&scan, site.name.clone());
        let name = self.tree.tokens(&scan).slice(site.name.clone()).as_str();
        let defined = (self.diagnostics.len() < MAX_SPELLING_HINTS).then_some(&self.macros);
        self.diagnostics.push(failure::unknown(name, defined, location.as_ref().ok()).at(location).finish());
        if site.kind == SiteKind::Attribute {
            let inside = index + 1..scan.after(index);
            self.open(scan, inside);
        }
    }

    /// Reports a limit, and takes back all that the user's call has made: it is mostly repeats of
    /// one mistake. Only the depth limit leaves a budget for the other calls.
    pub(super) fn abandon(&mut self, stop: Stop, scan: &Scan, site: &Site) {
        let name = self.tree.tokens(scan).slice(site.name.clone()).as_str();
        let draft = stop.draft(&self.settings.limits, &format!("expanding `{name}`"));
        self.report(draft, scan, self.shown(scan, site));
        let top = self.tree.layers[scan.layer as usize].top;
        let goes_on = |scan: &Scan| {
            stop == Stop::Reached(Limit::Depth)
                && (top == 0 || self.tree.layers[scan.layer as usize].top != top)
        };
        self.tasks.retain(|task| goes_on(&task.scan));
        self.waiting.retain(|(scan, _)| goes_on(scan));
        if top != 0 {
            for layer in self.tree.layers[top as usize..].iter_mut().filter(|layer| layer.top == top) {
                layer.is_discarded = true;
                self.output_len =
                    self.output_len.wrapping_add(layer.replaced.len()).wrapping_sub(layer.text.len());
            }
            self.scheduler.discard(&self.tree);
        }
    }

    fn visit(&mut self, scan: &Rc<Scan>, index: usize) {
        let site = &scan.sites[index];
        if site.kind == SiteKind::Definition || self.tracer.is_exhausted() {
            return;
        } else if let Err(stop) = self.budget.spend(LOOKUP_COST) {
            return self.abandon(stop, scan, site);
        }
        let name = self.tree.tokens(scan).slice(site.name.clone());
        match self.host.lookup(name, site.context, &self.macros) {
            None => self.waiting.push((Rc::clone(scan), index)),
            Some(callee) if site.kind == SiteKind::Attribute => self.expand_attribute(scan, site, &callee),
            Some(callee) => self.expand_call(scan, site, &callee),
        }
    }
}
