//! The queries from a file's text to its expanded tree and scopes.
//!
//! A file's macros may come from another file's expansion, and the other way round. So expansion
//! goes by levels: at level 0 it sees other files as written, and at level `n` it sees their
//! expansions of level `n - 1`. A file goes up a level only if it has a call that this would resolve.

mod calls;
mod files;
mod host;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use files::{edited_module, files_under, module_at, subfiles};

use self::host::ArgonHost;
use super::db::{self, Db, Module, Name, Role, Shared};
use super::names::{
    Collector, Declared, Def, DefKind, Depth, ImportUse, Lookup, Namespace, Outline, Resolver, Scopes, View,
};
use super::syntax::{self, Lexer, Parse, Position, Region, Syntax};
use crate::diagnostic::{Diagnostic, codes};
use crate::expand::{Expander, Limit, Macro, Mark, Output, Tokens, Tracer};
use crate::provenance::{Expanded, Location, MapError};
use crate::source::{Source, Span};

/// How many files a macro may be made by, one for the next, before it is called.
const MAX_LEVEL: u8 = 16;

/// What the bodies of other files' macros are recorded as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Spelling {
    /// Text of an excerpt that holds just the definition. Typing above a macro then changes nothing
    /// for its callers, and [`located`] puts the excerpt back in its file when that is needed.
    Excerpt,
    /// Text of the defining file.
    InPlace,
}

pub(super) struct Expansion {
    pub(super) output: Output,
    pub(super) syntax: Syntax,
    pub(super) outline: Outline,
    with_members: OnceLock<Vec<Declared>>,
    file: Module,
    pub(super) scopes: Arc<Scopes>,
    pub(super) used: FxHashSet<ImportUse>,
    /// What other files lacked, if a call was left unresolved.
    misses: FxHashSet<(Module, Name, Namespace)>,
    pub(super) level: u8,
    has_excerpts: bool,
}

pub(super) fn source_or_empty(db: &dyn Db, file: Module) -> Source {
    file.source(db).cloned().unwrap_or_else(|_| Source::new(file.about(db).path.to_string_lossy(), ""))
}

fn max_nesting(db: &dyn Db) -> usize {
    db.project().limits.get(Limit::Nesting)
}

fn expander(db: &dyn Db) -> Expander {
    Expander::new().limits(db.project().limits.clone()).schedule(db.project().schedule)
}

/// The tokens of each expansion. `tokens` are those of the output.
fn regions(output: &Output, tokens: Tokens<'_>) -> impl Iterator<Item = Region> {
    let token_at = move |from: usize, offset: usize| {
        (from..tokens.len())
            .find(|&index| tokens.bytes(index..index + 1).start >= offset)
            .unwrap_or(tokens.len())
    };
    output.bounds().iter().scan(0, move |start, bounds| {
        *start = token_at(*start, bounds.range().start);
        let tokens = *start..token_at(*start, bounds.range().end);
        Some(Region { tokens, position: calls::position(bounds.context()), id: bounds.id() })
    })
}

/// [`Syntax::of_expanded`], or [`syntax::parse_expanded`] where no tree is wanted.
type FileParser<T> = fn(
    Tokens<'_>,
    &mut dyn Iterator<Item = Region>,
    &dyn Fn(usize) -> Option<Mark>,
    usize,
    &mut dyn FnMut(&Parse),
) -> T;

/// Parses an expanded text, and collects its declarations. Its tokens are freed on return.
fn read<T>(db: &dyn Db, file: Module, output: &Output, depth: Depth, parser: FileParser<T>) -> (Outline, T) {
    // A table that grows leaves its old copies on the heap, whereas room that is never written costs nothing.
    const BYTES_PER_TOKEN: usize = 3;
    let text = output.expanded().text();
    let (mut buffer, mut outline) = (Vec::with_capacity(text.len() / BYTES_PER_TOKEN), Outline::default());
    let calls = output.bounds().iter().filter(|it| calls::position(it.context()) == Position::Item).count();
    outline.reserve(file, calls);
    let tokens = Tokens::lex(&Lexer, text, &mut buffer);
    let mark_of = |index: usize| output.mark_at(tokens.bytes(index..index + 1).start);
    let parsed = parser(tokens, &mut regions(output, tokens), &mark_of, max_nesting(db), &mut |parse| {
        Collector { db, tokens, parse, depth, mark_of: &mark_of, outline: &mut outline }.items(file, None);
    });
    (outline, parsed)
}

impl Expansion {
    /// Expands a text that stands in for a file, outside the cache.
    pub(super) fn traced(db: &dyn Db, file: Module, source: &Source, tracer: Tracer<'_>) -> Self {
        let host = ArgonHost::new(db, file, expansion(db, file).level, Spelling::InPlace);
        Self::new(host, source, expander(db), tracer)
    }

    /// The same, with each half-typed call expanded by its closest rule.
    #[cfg(feature = "lsp")]
    pub(super) fn forgiving(db: &dyn Db, file: Module, source: &Source) -> Self {
        let mut host = ArgonHost::new(db, file, expansion(db, file).level, Spelling::InPlace);
        host.takes_open_calls = true;
        Self::new(host, source, expander(db).forgiving(), Tracer::default())
    }

    fn new(mut host: ArgonHost<'_>, source: &Source, expander: Expander, tracer: Tracer<'_>) -> Self {
        let ArgonHost { db, file, level, spelling, .. } = host;
        let output = expander.trace(&mut host, source, tracer);
        let (mut outline, syntax) = read(db, file, &output, Depth::Items, Syntax::of_expanded);
        let is_complete =
            output.diagnostics().iter().all(|diagnostic| diagnostic.entry() != &codes::UNKNOWN_MACRO);
        Self {
            syntax,
            scopes: Arc::new(std::mem::take(&mut outline.scopes)),
            outline,
            with_members: OnceLock::new(),
            file,
            output,
            used: host.used,
            misses: if is_complete { FxHashSet::default() } else { host.misses },
            level,
            has_excerpts: spelling == Spelling::Excerpt && host.has_foreign_macros,
        }
    }

    /// The outline's declarations, and all fields and endpoints among them.
    pub(super) fn with_members(&self, db: &dyn Db) -> &[Declared] {
        self.with_members.get_or_init(|| {
            read(db, self.file, &self.output, Depth::Everything, syntax::parse_expanded).0.declared
        })
    }

    pub(super) fn text(&self) -> &str {
        self.output.expanded().text()
    }
}

/// The modules, imports and macros of a file as it is written.
#[salsa::tracked]
fn written(db: &dyn Db, file: Module) -> Shared<Outline> {
    let (source, mut buffer, mut outline) = (source_or_empty(db, file), Vec::new(), Outline::default());
    let tokens = Tokens::lex(&Lexer, source.text(), &mut buffer);
    let parse = syntax::parse(tokens, Position::Item, max_nesting(db));
    outline.add_macros(db, tokens, &parse, file);
    Shared::new(outline)
}

/// Where each written macro stands, from its name to its closing brace.
#[salsa::tracked]
fn written_macros(db: &dyn Db, file: Module) -> FxHashMap<(Module, Name), Range<usize>> {
    let macros =
        written(db, file).declared.iter().rev().filter(|declared| declared.def.kind == DefKind::Macro);
    macros
        .map(|Declared { def, name, item, .. }| ((def.module, def.name.clone()), name.start..item.end))
        .collect()
}

fn written_macro(db: &dyn Db, module: Module, name: Name) -> Option<Span> {
    let file = module.file(db);
    file.source(db).ok()?.span(written_macros(db, file).get(&(module, name))?.clone()).ok()
}

/// The tree of a file as it is written.
#[salsa::tracked]
pub(super) fn written_syntax(db: &dyn Db, file: Module) -> Shared<Syntax> {
    Shared::new(Syntax::with_nesting(source_or_empty(db, file).text(), max_nesting(db)))
}

#[salsa::tracked]
fn expansion_at(db: &dyn Db, file: Module, level: u8, spelling: Spelling) -> Shared<Expansion> {
    if let Some(below) = level.checked_sub(1).map(|below| expansion_at(db, file, below, spelling))
        && below
            .misses
            .iter()
            .all(|(module, name, namespace)| export(db, *module, name.clone(), *namespace, level).is_err())
    {
        return below.clone();
    }
    db::lock(&db.project().expanded).insert(file.about(db).path.clone());
    let host = ArgonHost::new(db, file, level, spelling);
    Shared::new(Expansion::new(host, &source_or_empty(db, file), expander(db), Tracer::default()))
}

#[salsa::tracked]
pub(super) fn expansion(db: &dyn Db, file: Module) -> Shared<Expansion> {
    let first = expansion_at(db, file, 0, Spelling::Excerpt);
    if first.misses.is_empty() { first } else { expansion_at(db, file, MAX_LEVEL, Spelling::Excerpt) }.clone()
}

#[salsa::tracked(returns(deref))]
pub(super) fn scopes(db: &dyn Db, file: Module) -> Arc<Scopes> {
    Arc::clone(&expansion(db, file).scopes)
}

#[salsa::tracked(returns(deref))]
pub(super) fn scopes_at(db: &dyn Db, file: Module, level: u8) -> Arc<Scopes> {
    match level.checked_sub(1) {
        None => Arc::new(written(db, file).scopes.clone()),
        Some(below) => Arc::clone(&expansion_at(db, file, below, Spelling::Excerpt).scopes),
    }
}

/// What a name means in a module, for the expansion of another file.
#[salsa::tracked]
pub(super) fn export(db: &dyn Db, module: Module, name: Name, namespace: Namespace, level: u8) -> Lookup {
    Resolver::new(db, View::Level(level)).lookup(module, &name, namespace)
}

const EXCERPT_PREFIX: &str = "<macro ";

/// A macro, for the expansion of another file.
#[salsa::tracked]
pub(super) fn foreign_macro(
    db: &dyn Db,
    module: Module,
    name: Name,
    level: u8,
    spelling: Spelling,
) -> Option<Macro> {
    let about = module.about(db);
    let Some(mut span) = written_macro(db, module, name.clone()) else {
        let made = expansion_at(db, module.file(db), level.checked_sub(1)?, Spelling::InPlace);
        return made.output.macros().get(about.number, &name).cloned();
    };
    if spelling == Spelling::Excerpt && about.role != Role::Bundled {
        span = Source::new(format!("{EXCERPT_PREFIX}{} {name}", about.number), span.text()).whole();
    }
    Macro::parse(&Lexer, &span, about.number, &db.project().limits)
}

/// Traces a text's excerpts back to their files.
pub(super) fn put_in_place(db: &dyn Db, text: &Expanded) -> Result<Expanded, MapError> {
    text.rebase(|source| {
        let (number, name) = source.name().strip_prefix(EXCERPT_PREFIX)?.split_once(' ')?;
        Expanded::of_span(&written_macro(db, db::numbered(db, number.parse().ok()?)?, name.into())?).ok()
    })
}

/// A file's expanded text, with a map to real files. If that map can't be made, the text is
/// empty, and so every range of it resolves to an internal error.
#[salsa::tracked(returns(deref))]
pub(super) fn located(db: &dyn Db, file: Module) -> Shared<Expanded> {
    Shared::new(put_in_place(db, expansion(db, file).output.expanded()).unwrap_or_default())
}

/// Where some bytes of a file's expanded text come from.
pub(super) fn locate(db: &dyn Db, file: Module, bytes: Range<usize>) -> Result<Location, MapError> {
    let text = located(db, file);
    text.resolve(text.range(bytes))
}

/// The expander's errors. The checker reports unknown and repeated macros itself, with its modules in mind.
pub(super) fn expansion_errors_of(expansion: &Expansion) -> Vec<Diagnostic> {
    let is_kept = |diagnostic: &&Diagnostic| {
        ![&codes::UNKNOWN_MACRO, &codes::DUPLICATE_MACRO].contains(&diagnostic.entry())
    };
    expansion.output.diagnostics().iter().filter(is_kept).cloned().collect()
}

/// A file's expansion errors. They hold places, so if there are any, excerpts will not do.
pub(super) fn expansion_errors(db: &dyn Db, file: Module) -> Vec<Diagnostic> {
    let quick = expansion(db, file);
    let found = expansion_errors_of(quick);
    if found.is_empty() || !quick.has_excerpts {
        found
    } else {
        expansion_errors_of(expansion_at(db, file, quick.level, Spelling::InPlace))
    }
}

fn declared_in(db: &dyn Db, file: Module, with_members: bool) -> &[Declared] {
    let expansion = expansion(db, file);
    if with_members { expansion.with_members(db) } else { &expansion.outline.declared }
}

/// The first declaration of each thing in a file.
#[salsa::tracked]
fn declarations(db: &dyn Db, file: Module, with_members: bool) -> FxHashMap<Def, usize> {
    let declared = declared_in(db, file, with_members).iter().enumerate().rev();
    declared.map(|(index, declared)| (declared.def.clone(), index)).collect()
}

pub(super) fn declaration<'db>(db: &'db dyn Db, def: &Def) -> Option<&'db Declared> {
    let (file, is_member) = (def.module.file(db), def.kind == DefKind::Member);
    let find = |def: &Def| declarations(db, file, is_member).get(def);
    let index = find(def).or_else(|| {
        matches!(def.kind, DefKind::Module(_))
            .then(|| find(&Def { kind: DefKind::FileModule, ..def.clone() }))?
    });
    Some(&declared_in(db, file, is_member)[*index?])
}

/// The module that a name was typed in.
pub(super) fn marked_module(db: &dyn Db, mark: Mark, near: Module) -> Option<Module> {
    if mark.scope() == near.about(db).number { Some(near) } else { db::numbered(db, mark.scope()) }
}

/// The module that the basic types count as declared in.
#[salsa::tracked(returns(copy))]
pub(super) fn home_of_basics(db: &dyn Db, root: Module) -> Module {
    db::package(db, root, "std").unwrap_or(root)
}
