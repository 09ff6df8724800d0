//! Expands each open file once for each change, and checks it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::session::{Session, cancelled};
use super::transport::Refusal;
use crate::diagnostic::{Diagnostic, merge};
use crate::expand::{Limits, Tracer};
use crate::interop::Follower;
use crate::language::{Expansions, Language, Outcome};
use crate::source::{Source, is_virtual};

/// How many closed files are expanded in search of a header's includer.
const MAX_INCLUDERS_TRIED: usize = 16;

/// What is known of the files as they now are. Nothing that was cancelled gets in.
#[derive(Default)]
pub(super) struct Analysis {
    expansions: Expansions,
    /// For each header, the file whose expansion it is read in.
    includers: BTreeMap<PathBuf, PathBuf>,
    /// The same before the last change. Those files are likely to include them still.
    former_includers: BTreeMap<PathBuf, PathBuf>,
    checks: BTreeMap<Vec<PathBuf>, Rc<[Diagnostic]>>,
    /// The files that the checks read.
    pub(super) files: BTreeSet<PathBuf>,
}

/// An open file, and the file whose expansion holds it.
pub(super) struct Unit {
    pub(super) language: usize,
    pub(super) source: Source,
    pub(super) root: PathBuf,
}

/// Diagnostics by the identity of their file.
pub(super) type Findings = BTreeMap<PathBuf, Vec<Diagnostic>>;

impl Analysis {
    /// Drops what a change to a buffer may have made wrong.
    pub(super) fn forget(&mut self) {
        let mut former_includers = std::mem::take(&mut self.former_includers);
        former_includers.append(&mut self.includers);
        *self = Self { former_includers, ..Self::default() };
    }

    pub(super) fn is_fresh(&self) -> bool {
        self.checks.is_empty()
    }
}

fn unless_cancelled<T>(limits: &Limits, result: T) -> Result<T, Refusal> {
    if limits.is_cancelled() { Err(cancelled()) } else { Ok(result) }
}

impl Session {
    /// Gives `None` if the expansion can't begin, which the check then reports.
    pub(super) fn expansion(
        &self,
        language: &dyn Language,
        path: &Path,
        limits: &Limits,
    ) -> Result<Option<Outcome>, Refusal> {
        if let Some(known) = self.analysis.borrow().expansions.get(path) {
            return Ok(known.as_ref().ok().cloned());
        }
        let context = unless_cancelled(limits, self.context(limits))?;
        let expanded =
            context.load(path).and_then(|source| language.expand(&context, &source, Tracer::default()));
        let outcome = unless_cancelled(limits, expanded.as_ref().ok().cloned())?;
        self.analysis.borrow_mut().expansions.insert(path.to_owned(), expanded);
        Ok(outcome)
    }

    /// The file to expand for a source: itself, or for a header the first that includes it.
    pub(super) fn root(
        &self,
        language: &dyn Language,
        source: &Source,
        limits: &Limits,
    ) -> Result<PathBuf, Refusal> {
        let path = Path::new(source.name());
        if !language.__may_be_included(&self.context(limits), path) {
            return Ok(path.to_owned());
        } else if let Some(known) = self.analysis.borrow().includers.get(path) {
            return Ok(known.clone());
        }
        let identity = self.documents.identify(source.name());
        let is_this = |other: &Source| {
            other.text() == source.text() && self.documents.identify(other.name()) == identity
        };
        let buffers = self.documents.buffers().iter();
        let open = buffers
            .filter(|buffer| self.server.languages[buffer.language].name() == language.name())
            .map(|buffer| PathBuf::from(buffer.source.name()))
            .filter(|file| {
                !language.__may_be_included(&self.context(limits), file)
                    || (language.is_header(path) && !language.is_header(file))
            });
        let former =
            self.analysis.borrow().former_includers.get(path).cloned().filter(|former| former != path);
        let closed = std::iter::once_with(|| language.includers(&self.context(limits), path)).flatten();
        let mut root = path.to_owned();
        for file in
            open.chain(former).chain(closed.filter(|file| *file != identity).take(MAX_INCLUDERS_TRIED))
        {
            let outcome = self.expansion(language, &file, limits)?;
            if outcome.is_some_and(|outcome| outcome.expanded().sources().iter().any(is_this)) {
                root = file;
                break;
            }
        }
        unless_cancelled(limits, ())?;
        self.analysis.borrow_mut().includers.insert(path.to_owned(), root.clone());
        Ok(root)
    }

    /// The units of the first `count` open files, of which the one that was changed last is the first.
    pub(super) fn units(&self, count: usize, limits: &Limits) -> Result<Vec<Unit>, Refusal> {
        let buffers =
            self.documents.unsaved().iter().filter_map(|source| self.documents.buffer(source.name()));
        let unit = |buffer: &super::documents::Buffer| {
            let root = self.root(&*self.server.languages[buffer.language], &buffer.source, limits)?;
            Ok(Unit { language: buffer.language, source: buffer.source.clone(), root })
        };
        buffers.take(count).map(unit).collect()
    }

    pub(super) fn outcome(&self, unit: &Unit, limits: &Limits) -> Result<Option<Outcome>, Refusal> {
        self.expansion(&*self.server.languages[unit.language], &unit.root, limits)
    }

    fn check(
        &self,
        language: &dyn Language,
        roots: Vec<PathBuf>,
        limits: &Limits,
    ) -> Result<Rc<[Diagnostic]>, Refusal> {
        if let Some(known) = self.analysis.borrow().checks.get(&roots) {
            return Ok(Rc::clone(known));
        }
        for root in &roots {
            self.expansion(language, root, limits)?;
        }
        let mut analysis = self.analysis.borrow_mut();
        let checked = language.check(&self.context(limits).with_expansions(&analysis.expansions), &roots);
        let diagnostics: Rc<[Diagnostic]> = unless_cancelled(limits, checked.diagnostics().into())?;
        analysis.files.extend(checked.files().iter().filter(|name| !is_virtual(name)).map(PathBuf::from));
        analysis.checks.insert(roots, Rc::clone(&diagnostics));
        Ok(diagnostics)
    }

    /// What the languages, and the tool's runs that have ended, say of some units.
    pub(super) fn findings(&self, units: &[Unit], limits: &Limits) -> Result<Findings, Refusal> {
        let mut findings = Findings::new();
        let mut add = |diagnostics: &[Diagnostic], unit: &Unit| {
            let context = self.context(limits);
            let followed =
                self.server.follows_maps.then(|| Follower::new(&context, limits).report(diagnostics));
            for diagnostic in followed.as_deref().unwrap_or(diagnostics) {
                let name = diagnostic.span().map_or(unit.source.name(), |span| span.source().name());
                let is_shown = !is_virtual(name) || self.documents.buffer(name).is_some();
                let file = self.documents.identify(if is_shown { name } else { unit.source.name() });
                findings.entry(file).or_default().push(diagnostic.clone());
            }
        };
        for (index, language) in self.server.languages.iter().enumerate() {
            let own = || units.iter().filter(|unit| unit.language == index);
            let roots: BTreeSet<PathBuf> = own().map(|unit| unit.root.clone()).collect();
            if let Some(first) = own().next() {
                add(&self.check(&**language, roots.into_iter().collect(), limits)?, first);
            }
        }
        for unit in units {
            if let Some(outcome) = self.outcome(unit, limits)? {
                add(self.runs.verdict(&unit.root, &outcome), unit);
            }
        }
        Ok(findings.into_iter().map(|(file, diagnostics)| (file, merge(diagnostics))).collect())
    }
}
