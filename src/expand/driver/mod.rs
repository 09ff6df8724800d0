//! Walks the calls of a text, depth first and in order, with a stack of its own.
//!
//! The expander adds these words to the glossary of [`crate::provenance`]:
//!
//! | Word | Means |
//! |---|---|
//! | layer | The file, or the output of one expansion before the calls in it are expanded. Layers form a tree |
//! | site | A definition, call or attribute that the host found among a layer's tokens. It is not the map's site |
//! | scan | A layer's tokens, and the sites among them |
//! | rendering | A layer while it is being written. Each *segment* of it has a *quote*, which says where it is from |
//! | eager argument | Text that a host expands before it uses it, as C does. Its layer replaces nothing |
//! | mark | Which expansion's template typed some text, for hygiene; rustc has a `SyntaxContext` for this |
//! | run | One use of an [`Expander`], from its input to its [`Output`] |

mod batched;
mod call;
mod custom;
mod indent;
mod layer;
mod narrate;
mod quote;
mod repair;
mod schedule;
mod stepwise;
mod tree;

use std::ops::Range;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use call::RuleCall;
pub(super) use custom::{CustomCall, Engine};
use layer::Producer;
use rustc_hash::{FxHashMap, FxHashSet};
pub use schedule::Schedule;
use schedule::Scheduler;
use tree::{Layer, Role, Tree};

use super::hygiene::{MarkList, UNMARKED, push_mark};
use super::rendering::Rendering;
use super::rules::definition::SpelledPiece;
use super::rules::failure;
use super::rules::matcher::Matcher;
use super::site::SiteKind;
use super::{Budget, Expander, Host, Limit, Macro, Macros, Output, Site, Stop, Token, Tokens, Tracer, token};
use crate::diagnostic::{Diagnostic, Draft};
use crate::provenance::{Expanded, ExpansionId, Location, MapError, Ordinals, PriorPass};
use crate::source::{Source, Span};

/// The budget's price for looking up a macro.
const LOOKUP_COST: usize = 16;

/// Only this many unknown macros get a "did you mean", which costs a pass over all macros.
const MAX_SPELLING_HINTS: usize = 100;

/// A layer's tokens, and the sites among them.
#[derive(Default)]
struct Scan {
    layer: u32,
    /// Shared with the `Task::Rest` that searches the same layer again.
    tokens: Rc<Vec<Token>>,
    sites: Vec<Site>,
}

impl Scan {
    /// The first site after all those inside the one at `index`.
    fn after(&self, index: usize) -> usize {
        let end = self.sites[index].extent.end;
        index + 1 + self.sites[index + 1..].iter().take_while(|site| site.extent.start < end).count()
    }
}

enum Task {
    /// Sites that are still to be expanded.
    Sites(Rc<Scan>, Range<usize>),
    /// A layer that is still to be searched for sites: its scan, the host's context, and the first token.
    Rest(Scan, u32, usize),
}

pub(super) struct Driver<'a> {
    settings: Expander,
    scheduler: Box<dyn Scheduler>,
    prior: PriorPass,
    tracer: Tracer<'a>,
    /// Tells this run's snippets from those of any other.
    run_id: u64,
    tree: Tree,
    budget: Budget,
    /// The included files. Each adds to the budget only once.
    included: FxHashSet<Source>,
    macros: Macros,
    diagnostics: Vec<Diagnostic>,
    tasks: Vec<Task>,
    /// Calls whose macro is not known yet.
    waiting: Vec<(Rc<Scan>, usize)>,
    ordinals: Ordinals,
    output_len: usize,
    /// How many eager arguments are being expanded, one inside another. Each takes some stack.
    nesting: usize,
    /// The last limit that was reached.
    stopped: Option<Stop>,
    /// Whether the tracer has left a call as it stands.
    has_skipped: bool,
    /// For the tracer: an offset of each layer, and the ink before that.
    counted_ink: FxHashMap<u32, (usize, usize)>,
    has_eager_arguments: bool,
    matcher: Matcher,
    rendering: Rendering,
    fresh_marks: MarkList,
    spare_scans: Vec<Scan>,
}

impl Tree {
    #[inline]
    fn tokens<'a>(&'a self, scan: &'a Scan) -> Tokens<'a> {
        Tokens { text: self.text(scan.layer), tokens: &scan.tokens, marks: self.marks(scan.layer) }
    }

    fn of_file(prior_text: &Expanded) -> Self {
        let mut tree = Self { text: prior_text.text().to_owned(), ..Self::default() };
        push_mark(&mut tree.marks.ranges, 0, UNMARKED);
        let file = ExpansionId::of_file(&prior_text.sources()[0]);
        tree.layers.push(Layer {
            text: 0..tree.text.len() as u32,
            marks: 0..1,
            parent: 0,
            replaced: 0..0,
            top: 0,
            depth: 0,
            include_depth: 0,
            // A prior pass may have expanded an equal call, and the two must not get one id.
            id: if prior_text.calls().len() == 0 { file } else { file.with_text("further") },
            context: 0,
            role: Role::Plain,
            is_counted: true,
            is_discarded: false,
        });
        tree
    }
}

impl<'a> Driver<'a> {
    pub(super) fn new(settings: Expander, prior_text: &Expanded, tracer: Tracer<'a>) -> Self {
        static RUNS: AtomicU64 = AtomicU64::new(0);
        let mut budget = Budget::new(&settings.limits, Limit::Work);
        budget.allow_for(prior_text.text().len());
        let prior = PriorPass::new(prior_text);
        Self {
            scheduler: match settings.schedule {
                Schedule::Batched => Box::new(batched::Batched::new(prior.input())),
                Schedule::Stepwise => Box::new(stepwise::Stepwise(Expanded::new(prior.input()))),
            },
            prior,
            settings,
            tracer,
            run_id: RUNS.fetch_add(1, Ordering::Relaxed),
            tree: Tree::of_file(prior_text),
            budget,
            included: FxHashSet::default(),
            macros: Macros::default(),
            diagnostics: Vec::new(),
            tasks: Vec::new(),
            waiting: Vec::new(),
            ordinals: Ordinals::default(),
            output_len: prior_text.text().len(),
            nesting: 0,
            stopped: None,
            has_skipped: false,
            counted_ink: FxHashMap::default(),
            has_eager_arguments: false,
            matcher: Matcher::default(),
            rendering: Rendering::default(),
            fresh_marks: MarkList::default(),
            spare_scans: Vec::new(),
        }
    }

    pub(super) fn run(mut self, host: &mut (impl Host + ?Sized)) -> Output {
        let mut tokens = Vec::new();
        token::lex(host, &self.tree.text, &mut tokens);
        token::group(&self.tree.text, &mut tokens);
        self.search(host, Scan { tokens: Rc::new(tokens), ..Scan::default() }, 0, 0);
        if let Some(Task::Sites(_, sites)) = self.tasks.last() {
            self.ordinals.reserve(sites.len());
            self.tree.layers.reserve(sites.len());
        }
        self.expand_all(host);
        // Free these before the map is built, when memory peaks: they can be as large as the file.
        (self.ordinals, self.spare_scans) = Default::default();
        if self.has_eager_arguments {
            // A call that failed in an eager argument fails again where that is substituted. Report it once.
            let mut seen = FxHashSet::default();
            self.diagnostics.retain(|diagnostic| seen.insert(diagnostic.id()));
        }

        let (flat, mut ranges, mut len) = (self.tree.flatten(0), Vec::new(), 0);
        ranges.reserve(self.tree.marks.ranges.len().min(self.output_len));
        for (layer, bytes) in &flat.ranges {
            self.tree.marks(*layer).copy(bytes.clone(), len, &mut ranges);
            len += bytes.len() as u32;
        }
        let marks = MarkList { ranges, table: std::mem::take(&mut self.tree.marks).table };
        let text = self.scheduler.finish(&self.tree, &flat).and_then(|text| self.prior.finish(&text));
        let bounds = if text.is_ok() { flat.bounds } else { Vec::new() };
        let mut output = Output::new(text, self.diagnostics, marks, self.macros);
        output.bounds = bounds;
        output
    }

    /// Retries the waiting calls for as long as new layers appear, since those may define their macros. Each pass
    /// adds a layer or reports every waiting call, so the loop ends.
    fn expand_all(&mut self, host: &mut (impl Host + ?Sized)) {
        let mut retried_at = 1;
        loop {
            self.do_tasks(host);
            let waiting = std::mem::take(&mut self.waiting);
            if waiting.is_empty() || self.tracer.is_exhausted() {
                return;
            }
            let has_grown =
                std::mem::replace(&mut retried_at, self.tree.layers.len()) < self.tree.layers.len();
            for (scan, index) in waiting.into_iter().rev() {
                if has_grown {
                    let sites = index..scan.after(index);
                    self.tasks.push(Task::Sites(scan, sites));
                } else {
                    self.report_unknown(host, scan, index);
                }
            }
        }
    }

    fn do_tasks(&mut self, host: &mut (impl Host + ?Sized)) {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Sites(scan, sites) => {
                    let rest = scan.after(sites.start)..sites.end;
                    if !rest.is_empty() {
                        self.tasks.push(Task::Sites(Rc::clone(&scan), rest));
                    }
                    if let Err(stop) = self.visit(host, &scan, sites.start) {
                        self.abandon(stop, &scan, &scan.sites[sites.start]);
                    }
                    Rc::into_inner(scan).into_iter().for_each(|scan| self.recycle(scan));
                }
                Task::Rest(scan, context, from) => self.search(host, scan, context, from),
            }
        }
    }

    fn recycle(&mut self, scan: Scan) {
        if Rc::strong_count(&scan.tokens) == 1 {
            self.spare_scans.push(scan);
        }
    }

    /// Asks the host for the sites of a layer, from a token on.
    fn search(&mut self, host: &mut (impl Host + ?Sized), mut scan: Scan, context: u32, from: usize) {
        let mut sites = std::mem::take(&mut scan.sites);
        sites.clear();
        let tokens = self.tree.tokens(&scan).slice(from..scan.tokens.len());
        host.find(tokens, context, &mut sites);
        if let Some(site) = sites.iter().find(|site| !site.fits(tokens)) {
            let reason = format!("{site:?} does not fit {} tokens", tokens.len());
            self.diagnostics.push(
                Diagnostic::internal("the host found a call or a definition that is not there", &reason)
                    .finish(),
            );
            sites.retain(|site| site.fits(tokens));
        }
        if from > 0 {
            sites.iter_mut().for_each(|site| site.shift(from));
        }
        sites.sort_by_key(|site| site.extent.start);
        scan.sites = sites;
        if scan.sites.is_empty() {
            return self.recycle(scan);
        }
        let next = |&index: &usize| Some(scan.after(index)).filter(|&next| next < scan.sites.len());
        if let Some(last) = std::iter::successors(Some(0), next).find(|&index| scan.sites[index].is_last) {
            scan.sites.truncate(scan.after(last));
            let rest = Scan { layer: scan.layer, tokens: Rc::clone(&scan.tokens), sites: Vec::new() };
            self.tasks.push(Task::Rest(rest, context, scan.sites[last].extent.end));
        }
        let sites = 0..scan.sites.len();
        self.define_and_queue(host, Rc::new(scan), sites);
    }

    /// Defines the macros among some sites, and queues the calls.
    fn define_and_queue(&mut self, host: &(impl Host + ?Sized), scan: Rc<Scan>, sites: Range<usize>) {
        let mut index = sites.start;
        while index < sites.end {
            if scan.sites[index].kind == SiteKind::Definition {
                self.define(host, &scan, &scan.sites[index]);
            }
            index = scan.after(index);
        }
        if !sites.is_empty() {
            self.tasks.push(Task::Sites(scan, sites));
        }
    }

    fn locate(&mut self, scan: &Scan, tokens: Range<usize>) -> Result<Location, MapError> {
        self.scheduler.resolve(&mut self.prior, &self.tree, scan.layer, self.tree.tokens(scan).bytes(tokens))
    }

    /// The tokens that an error about a call underlines: all of it if it fits on one line, or else its name.
    fn shown(&self, scan: &Scan, site: &Site) -> Range<usize> {
        let is_long = self.tree.tokens(scan).slice(site.call.clone()).as_str().contains(['\n', '\r']);
        if is_long { site.name.clone() } else { site.call.clone() }
    }

    fn report(&mut self, draft: Draft, scan: &Scan, tokens: Range<usize>) {
        let location = self.locate(scan, tokens);
        self.diagnostics.push(draft.at(location).finish());
    }

    /// The pieces of a range of a layer: each one's offset in the range, and where it was typed.
    fn spellings(&mut self, layer: u32, bytes: Range<usize>) -> Vec<(u32, Option<Span>)> {
        let mut typed = Vec::new();
        for (start, spelled) in self.scheduler.spellings(&self.tree, layer, bytes) {
            match spelled {
                Some(span) if self.prior.behind(span.source()).is_some() => typed.extend(
                    self.prior.spellings(span).into_iter().map(|(at, span)| (start + at as u32, span)),
                ),
                _ => typed.push((start, spelled)),
            }
        }
        typed
    }

    /// Cuts a range of a layer into the longest pieces that have one spelling and one mark. The map's pieces won't
    /// do: each schedule cuts them in its own way, and one of them may have several marks.
    fn pieces(&mut self, layer: u32, bytes: Range<usize>) -> Vec<SpelledPiece> {
        if bytes.is_empty() {
            return Vec::new();
        }
        let (spellings, marks) = (self.spellings(layer, bytes.clone()), self.tree.marks(layer));
        let (base, mut pieces) = (bytes.start as u32, Vec::<SpelledPiece>::with_capacity(spellings.len()));
        let ends = spellings.iter().skip(1).map(|(start, _)| *start).chain([bytes.len() as u32]);
        for ((first, whole), end) in spellings.iter().zip(ends) {
            for (range, mark) in marks.split(base + first..base + end) {
                let within = (range.start - base - first) as usize..(range.end - base - first) as usize;
                let spelling = whole.as_ref().map(|whole| whole.part(within));
                let next = SpelledPiece { start: range.start - base, spelling, mark };
                if !pieces.last_mut().is_some_and(|last| last.absorb(&next)) {
                    pieces.push(next);
                }
            }
        }
        pieces
    }

    fn define(&mut self, host: &(impl Host + ?Sized), scan: &Scan, site: &Site) {
        let pieces = self.pieces(scan.layer, self.tree.tokens(scan).bytes(site.call.clone()));
        let (tokens, first_rule) =
            (self.tree.tokens(scan).slice(site.call.clone()), site.inside.start - site.call.start);
        let (callee, flaws) =
            Macro::compile(host, tokens, first_rule, pieces, site.context, &self.settings.limits);
        for alike in flaws.chunk_by(|a, b| a.message == b.message && a.fix == b.fix) {
            let start = site.call.start;
            let shifted = |tokens: &Range<usize>| start + tokens.start..start + tokens.end;
            let location = self.locate(scan, shifted(&alike[0].tokens));
            let again: Vec<_> =
                alike[1..].iter().filter_map(|flaw| self.locate(scan, shifted(&flaw.tokens)).ok()).collect();
            let draft = failure::malformed(&callee, &alike[0], location.as_ref().ok(), &again);
            self.diagnostics.push(draft.at(location).finish());
        }
        if let Some(draft) = self.macros.insert(callee.clone()).map(failure::duplicate) {
            self.report(draft, scan, site.name.clone());
        }
        self.scheduler.declare(schedule::Callee::Rules(&callee));
        if site.is_removed {
            // It expands to nothing. If that is over budget, the next call reports the limit.
            let producer =
                Producer { role: Role::Plain, ..Producer::call(&callee, self.derive_id(scan, site)) };
            self.start_rendering(scan, site);
            let nothing = self.add_layer(host, scan, site, producer);
            self.spare_scans.extend(nothing);
        }
    }

    fn report_unknown(&mut self, host: &(impl Host + ?Sized), scan: Rc<Scan>, index: usize) {
        let site = &scan.sites[index];
        let location = self.locate(&scan, site.name.clone());
        let quotable = self.quotable(&scan, site.name.clone());
        let name = self.tree.tokens(&scan).slice(site.name.clone()).as_str();
        let wants_hint = self.diagnostics.len() < MAX_SPELLING_HINTS;
        let imported = if wants_hint { host.imported_names(site.context) } else { Vec::new() };
        let own = self.macros.iter().take_while(|_| wants_hint).map(Macro::name);
        let known: Vec<&str> = own.chain(imported.iter().map(String::as_str)).collect();
        let draft = failure::unknown(name, quotable.as_deref(), &known, location.as_ref().ok());
        self.diagnostics.push(draft.at(location).finish());
        if site.kind == SiteKind::Attribute {
            let inside = index + 1..scan.after(index);
            self.define_and_queue(host, scan, inside);
        }
    }

    /// Reports a limit, and rolls back the expansions that led to it.
    fn abandon(&mut self, stop: Stop, scan: &Scan, site: &Site) {
        let name = self.tree.tokens(scan).slice(site.name.clone()).as_str();
        let draft = stop.draft(&self.settings.limits, &format!("expanding `{name}`"));
        self.report(draft, scan, self.shown(scan, site));
        self.roll_back(stop, scan);
    }

    /// Discards all that the outermost call has made, which is mostly repeats of one mistake. Other calls go on
    /// only after a limit on depth or nesting, since any other limit would stop them too.
    fn roll_back(&mut self, stop: Stop, scan: &Scan) {
        let top = self.tree.layers[scan.layer as usize].top;
        let goes_on = |scan: &Scan| {
            matches!(stop, Stop::Reached(Limit::Depth | Limit::IncludeDepth | Limit::Nesting))
                && (top == 0 || self.tree.layers[scan.layer as usize].top != top)
        };
        self.tasks.retain(|task| match task {
            Task::Sites(scan, _) => goes_on(scan),
            Task::Rest(scan, ..) => goes_on(scan),
        });
        self.waiting.retain(|(scan, _)| goes_on(scan));
        self.stopped = Some(stop);
        let made = self.tree.layers[top as usize..].iter_mut().take_while(|_| top != 0);
        for layer in made.filter(|layer| layer.top == top) {
            layer.is_discarded = true;
            if std::mem::take(&mut layer.is_counted) {
                self.output_len =
                    self.output_len.wrapping_add(layer.replaced.len()).wrapping_sub(layer.text.len());
            }
        }
    }

    fn visit(&mut self, host: &mut (impl Host + ?Sized), scan: &Rc<Scan>, index: usize) -> Result<(), Stop> {
        let site = &scan.sites[index];
        if site.kind == SiteKind::Definition {
            return Ok(());
        } else if self.tracer.is_exhausted() {
            self.has_skipped = true;
            return Ok(());
        }
        self.budget.spend(LOOKUP_COST)?;
        if let SiteKind::Custom(kind) = site.kind {
            return self.expand_custom(host, scan, site, kind);
        }
        let name = self.tree.tokens(scan).slice(site.name.clone());
        let Some(callee) = &host.lookup(name, site.context, &self.macros) else {
            self.waiting.push((Rc::clone(scan), index));
            return Ok(());
        };
        if site.kind == SiteKind::Attribute {
            self.expand_attribute(host, RuleCall { scan, site, callee })?;
        } else if let Some(output) = self.try_call(host, RuleCall { scan, site, callee })? {
            self.search(host, output, site.context, 0);
        }
        Ok(())
    }
}
