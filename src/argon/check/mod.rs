//! One walk over a file's expanded tree: it resolves each name, reports what is wrong within the
//! file, and notes what the file states and refers to.

mod declarations;
mod expressions;
mod hidden;
mod imports;
pub(super) mod knowledge;
mod package;
mod paths;
mod routines;
mod rules;
pub(super) mod signature;
mod slips;
mod suggest;
mod types;

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use imports::unused_imports;
pub(super) use package::across_files;
pub(super) use suggest::import_edit;

use self::knowledge::{Anchor, Knowledge};
use self::signature::{Ty, each_item};
use super::db::{Db, Module, Name, Shared};
use super::expansion::{Expansion, expansion, expansion_errors, located};
use super::names::{Def, DefKind, ImportUse, Namespace, Resolver, View, call_key};
use super::syntax::SyntaxToken;
use crate::diagnostic::{Diagnostic, Draft, Value};
use crate::expand::Mark;
use crate::provenance::{Expanded, Location, MapError};

/// What a word of the expanded text stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Def(Def),
    /// A parameter or a rule's variable, by where its first mention starts.
    Local(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Reference {
    pub(super) bytes: Range<usize>,
    pub(super) symbol: Symbol,
}

/// Only an editor asks for references, and they would be the largest part of a check's result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum References {
    Kept,
    Dropped,
}

/// The word that completion puts at the cursor, to learn what is expected there.
pub(super) const PROBE: &str = "Probe\u{b7}for\u{b7}completion";

/// What would have been accepted in place of the probe.
pub(super) enum Expectation {
    Names {
        owner: Option<Def>,
        module: Module,
        namespaces: &'static [Namespace],
        accepts: fn(DefKind) -> bool,
        locals: Vec<Name>,
    },
    Members(Def),
}

#[derive(Default)]
pub(super) struct Checked {
    pub(super) expectations: Vec<Expectation>,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// The indices of the diagnostics that say why a macro was not found, or not the one meant.
    pub(super) call_errors: FxHashSet<usize>,
    /// Every word that means something, declarations too, in order, if they were to be kept.
    pub(super) references: Vec<Reference>,
    slipped: Vec<slips::Slipped>,
    failed_calls: Vec<slips::FailedCall>,
    pub(super) used: FxHashSet<ImportUse>,
    pub(super) knowledge: std::sync::Arc<Knowledge>,
    pub(super) anchors: Vec<Range<usize>>,
    /// Where each of the knowledge's types has its name.
    pub(super) type_names: Vec<Range<usize>>,
    /// Each `assert derivable`, and its goal.
    pub(super) goals: Vec<(Range<usize>, knowledge::Term)>,
    /// The mentions of each template's variable that has the name of another variable beside it.
    pub(super) clashes: Vec<(Range<usize>, Mark)>,
}

#[derive(Clone, Debug)]
struct Local {
    /// Its index among the item's variables. A type parameter has none.
    variable: Option<u32>,
    first_mention: Range<usize>,
    ty: Ty,
    /// Whether its type is only that of the first parameter that it was given for.
    is_inferred: bool,
}

/// What a word that nothing declares is taken for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum FreeWords {
    Errors,
    Variables,
    Individuals,
}

struct Checker<'a> {
    db: &'a dyn Db,
    expansion: &'a Expansion,
    /// The expansion's map, made only if there is something to report.
    text: &'a dyn Fn() -> Expanded,
    module: Module,
    resolver: Resolver<'a>,
    /// Suggestions have a resolver of their own, so that they count as no use of an import.
    guesser: Resolver<'a>,
    /// What a lone word meant in a module, if it led out of it.
    outside: FxHashMap<(Module, Namespace, &'a str), Def>,
    /// The names that are declared more than once, each with the types that have had it so far.
    repeated: FxHashMap<&'a str, FxHashSet<Def>>,
    references: References,
    out: Checked,
    knowledge: Knowledge,
    locals: FxHashMap<(Name, Option<Mark>), Local>,
    /// The item's locals whose scope has ended.
    ended: Vec<((Name, Option<Mark>), Local)>,
    variables: Vec<(Name, Range<usize>)>,
    /// What `Self` means, in a trait or an `impl` block.
    self_type: Option<Ty>,
    /// The type whose members are in scope.
    owner: Option<Def>,
    free_words: FreeWords,
    is_in_import: bool,
    suggester: suggest::Suggester,
}

#[salsa::tracked]
pub(super) fn checked(db: &dyn Db, file: Module) -> Shared<Checked> {
    let mut checked =
        check(db, file, expansion(db, file), &|| located(db, file).clone(), References::Dropped);
    checked.diagnostics.extend(expansion_errors(db, file).into_iter().map(|error| {
        let callee = match error.detail("macro") {
            Some(Value::Text(name)) => Some(name.clone()),
            _ => error.frames().last().map(|frame| frame.name().to_owned()),
        };
        let is_in_definition = error.entry() == &crate::diagnostic::codes::MALFORMED_MACRO;
        let of_definition =
            callee.iter().filter(|_| is_in_definition).map(|name| slips::definition_key(db, file, name));
        let keys = callee.iter().map(|name| call_key(db, file, name)).chain(of_definition);
        // What a call would have declared can't be told from its words if it lacks one that its rule captures.
        let lacks_capture = matches!(error.expected(), Some(Value::List(all)) if all.iter().any(|it| matches!(it, Value::Text(it) if it.starts_with('$'))));
        let lost = (is_in_definition || lacks_capture).then(|| slips::lost_key(db, file));
        keys.chain(lost).fold(error.amend(), Draft::root_of).finish()
    }));
    slips::link(db, &mut checked);
    Shared::new(checked)
}

pub(super) fn check(
    db: &dyn Db,
    file: Module,
    expansion: &Expansion,
    text: &dyn Fn() -> Expanded,
    references: References,
) -> Checked {
    let mut checker = Checker {
        db,
        expansion,
        text,
        module: file,
        resolver: Resolver::new(db, View::Expanded),
        guesser: Resolver::new(db, View::Expanded),
        outside: FxHashMap::default(),
        repeated: FxHashMap::default(),
        references,
        out: Checked::default(),
        knowledge: Knowledge::default(),
        locals: FxHashMap::default(),
        variables: Vec::new(),
        ended: Vec::new(),
        self_type: None,
        owner: None,
        free_words: FreeWords::Errors,
        is_in_import: false,
        suggester: suggest::Suggester::default(),
    };
    for error in &expansion.syntax.errors {
        let (bytes, is_slip) = error.place();
        let draft = error.report(&text(), &db.project().limits);
        let draft =
            draft.map(|draft| if error.is_error() { checker.rooted(draft, bytes, is_slip) } else { draft });
        checker.out.diagnostics.extend(draft.map(Draft::finish));
    }
    checker.declared_names();
    checker.imports();
    each_item(db, &expansion.syntax.root(), file, &mut |module, item| {
        checker.module = module;
        let first_reference = checker.out.references.len();
        checker.item(item);
        checker.leave_item(first_reference);
    });
    let Checker { mut out, resolver, knowledge, .. } = checker;
    out.references.sort_by_key(|reference| reference.bytes.start);
    out.references.dedup_by(|a, b| a.bytes == b.bytes && a.symbol == b.symbol);
    out.used = resolver.used;
    out.used.extend(expansion.used.iter().cloned());
    out.knowledge = knowledge.into();
    out
}

fn bytes_of(token: &SyntaxToken) -> Range<usize> {
    token.text_range().into()
}

impl Checker<'_> {
    fn locate(&self, bytes: Range<usize>) -> Result<Location, MapError> {
        let text = (self.text)();
        text.resolve(text.range(bytes))
    }

    fn report(&mut self, draft: Draft, bytes: Range<usize>) {
        let diagnostic = draft.at(self.locate(bytes)).finish();
        self.out.diagnostics.push(diagnostic);
    }

    fn refer(&mut self, bytes: Range<usize>, symbol: Symbol) {
        self.out.references.push(Reference { bytes, symbol });
    }

    fn anchor(&mut self, bytes: Range<usize>) -> Anchor {
        self.out.anchors.push(bytes);
        Anchor::Stated(self.out.anchors.len() as u32 - 1)
    }

    fn mark(&self, word: &SyntaxToken) -> Option<Mark> {
        self.expansion.output.mark_at(bytes_of(word).start)
    }

    fn local(&self, word: &SyntaxToken) -> Option<Local> {
        (!self.locals.is_empty())
            .then(|| self.locals.get(&(word.text().into(), self.mark(word))).cloned())
            .flatten()
    }

    /// Brings a variable into scope, or with no type a type parameter.
    fn declare_local(&mut self, word: &SyntaxToken, ty: Option<Ty>) -> Local {
        let (name, first_mention) = (Name::from(word.text()), bytes_of(word));
        let variable = ty.is_some().then(|| {
            self.variables.push((name.clone(), first_mention.clone()));
            self.variables.len() as u32 - 1
        });
        self.refer(first_mention.clone(), Symbol::Local(first_mention.start));
        let local = Local { variable, first_mention, ty: ty.unwrap_or_default(), is_inferred: false };
        self.locals.insert((name, self.mark(word)), local.clone());
        local
    }

    fn leave_item(&mut self, first_reference: usize) {
        let locals = || self.locals.iter().chain(self.ended.iter().map(|(key, local)| (key, local)));
        if locals().any(|((_, mark), _)| mark.is_some()) {
            let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
            let keys: FxHashSet<&(Name, Option<Mark>)> = locals().map(|(key, _)| key).collect();
            keys.into_iter().for_each(|(name, _)| *counts.entry(name).or_default() += 1);
            let clashing = locals().filter(|((name, _), _)| counts[&**name] > 1);
            let marks: FxHashMap<usize, Mark> = clashing
                .filter_map(|((_, mark), local)| Some((local.first_mention.start, (*mark)?)))
                .collect();
            let mention = |Reference { bytes, symbol }: &Reference| match symbol {
                Symbol::Local(first) => Some((bytes.start, (bytes.clone(), *marks.get(first)?))),
                Symbol::Def(_) => None,
            };
            let mentions =
                BTreeMap::from_iter(self.out.references[first_reference..].iter().filter_map(mention));
            self.out.clashes.extend(mentions.into_values());
        }
        if !self.locals.is_empty() {
            self.locals = FxHashMap::default();
        }
        if self.references == References::Dropped {
            self.out.references.clear();
        }
        self.variables.clear();
        self.ended.clear();
        self.self_type = None;
        (self.owner, self.free_words) = (None, FreeWords::Errors);
    }
}
