//! `#include`, and the search for headers.

use std::cell::{Cell, OnceCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::expansion::Invocation;
use super::lexer::{Kind, Lexeme};
use super::reader::Reader;
use super::state::{Halt, State};
use super::token::{Symbol, Token};
use super::{Preprocessor, codes};
use crate::diagnostic::{Draft, Suggestion, closest};
use crate::expand::{Limit, Stop};
use crate::provenance::{Definition, Extent, FrameKind};
use crate::source::{Access, LoadError, Loader, Source};

const MISSING_INCLUDE: &str = "missing include";

/// The budget's price for looking for a header, and for entering one.
const INCLUDE_COST: usize = 400;

/// Only this many missing headers get a "did you mean", which lists folders.
const MAX_SPELLING_HINTS: usize = 50;

pub(super) struct File {
    pub(super) source: Source,
    /// The macro that makes reading it again pointless.
    pub(super) guard: Cell<Option<Symbol>>,
    identity: OnceCell<PathBuf>,
    handle: Cell<Option<Definition>>,
}

impl File {
    pub(super) fn new(source: Source) -> Self {
        Self { source, guard: Cell::new(None), identity: OnceCell::new(), handle: Cell::new(None) }
    }

    pub(super) fn identity(&self, loader: &dyn Loader) -> &PathBuf {
        self.identity.get_or_init(|| loader.identify(Path::new(self.source.name())))
    }
}

pub(super) struct Includes {
    /// The folders in the order of search, and whether each holds system headers.
    folders: Vec<(PathBuf, bool)>,
    /// The first folder that `<…>` searches.
    first_angled: usize,
    files: FxHashMap<PathBuf, Result<Rc<File>, LoadError>>,
    once: FxHashSet<PathBuf>,
    has_missed: bool,
}

impl Includes {
    /// As in gcc, a folder is searched once, and one that is given both ways is a system folder.
    pub(super) fn new(options: &Preprocessor, loader: &dyn Loader) -> Self {
        let system = options
            .system_folders
            .iter()
            .chain(options.compiler.iter().flat_map(|compiler| compiler.include_folders()));
        let mut seen = FxHashSet::default();
        let mut unseen = |folder: &&PathBuf| seen.insert(loader.identify(folder));
        let system: Vec<&PathBuf> = system.filter(&mut unseen).collect();
        let own = options
            .quote_folders
            .iter()
            .chain(options.folders.iter().filter(unseen))
            .map(|folder| (folder.clone(), false));
        Self {
            folders: own.chain(system.into_iter().map(|folder| (folder.clone(), true))).collect(),
            first_angled: options.quote_folders.len(),
            files: FxHashMap::default(),
            once: FxHashSet::default(),
            has_missed: false,
        }
    }
}

/// What an `#include` asks for.
pub(super) struct Header {
    name: String,
    is_angled: bool,
    extent: Extent,
}

/// A header, and the index of the folder that it was found in.
type Found = (Rc<File>, Option<usize>);

impl State<'_> {
    /// Reads `<name>`, inside which there are no tokens or comments (C17 6.4.7).
    pub(super) fn header_name(&mut self) -> Option<Token> {
        let (file, mut start) = (Rc::clone(&self.reader.file), self.reader.position);
        let text = file.source.text();
        while let Lexeme { kind: Kind::Space | Kind::Splice | Kind::Comment, end, .. } =
            self.syntax.lex(text, start)
        {
            start = end;
        }
        let end = start + 2 + text[start..].strip_prefix('<')?.find(['>', '\n', '\r'])?;
        self.reader.position = Some(end).filter(|_| text[..end].ends_with('>'))?;
        Some(self.make_token(text, start, Lexeme { kind: Kind::String, end, is_split: false }, true))
    }

    /// The header that tokens start with, and the tokens after it.
    fn header<'t>(&self, tokens: &'t [Token]) -> Option<(Header, &'t [Token])> {
        let first = *tokens.first()?;
        let len = if first.symbol == Symbol::LESS {
            tokens.iter().position(|token| token.symbol == Symbol::GREATER)? + 1
        } else {
            1
        };
        let text = self.joined(&tokens[..len]);
        let name = text
            .strip_prefix('"')
            .and_then(|text| text.strip_suffix('"'))
            .or_else(|| text.strip_prefix('<')?.strip_suffix('>'));
        let header = Header {
            name: name.filter(|name| !name.is_empty())?.to_owned(),
            is_angled: text.starts_with('<'),
            extent: self.extent(first).to(self.extent(tokens[len - 1])),
        };
        Some((header, &tokens[len..]))
    }

    /// The folders to look in: each with its index, and whether it holds system headers.
    fn search_path(&self, header: &Header, is_next: bool) -> Vec<(PathBuf, Option<usize>, bool)> {
        let (source, includes) = (&self.reader.file.source, &self.includes);
        if Path::new(&header.name).is_absolute() {
            return vec![(PathBuf::new(), None, false)];
        }
        let is_next = is_next && !self.outer_readers.is_empty();
        let beside = (!header.is_angled && !is_next).then(|| {
            (
                Path::new(source.name()).parent().unwrap_or("".as_ref()).to_owned(),
                None,
                source.access() == Access::System,
            )
        });
        let first = match (is_next, header.is_angled) {
            (true, _) => self.reader.folder.map_or(0, |folder| folder + 1),
            (false, true) => includes.first_angled,
            (false, false) => 0,
        };
        let rest = includes
            .folders
            .iter()
            .enumerate()
            .skip(first)
            .map(|(index, (folder, is_system))| (folder.clone(), Some(index), *is_system));
        beside.into_iter().chain(rest).collect()
    }

    fn find(&mut self, header: &Header, is_next: bool) -> Result<Found, LoadError> {
        for (folder, index, is_system) in self.search_path(header, is_next) {
            let loaded = self.includes.files.entry(folder.join(&header.name)).or_insert_with_key(|path| {
                let source = self.loader.load(path, self.limits.get(Limit::FileSize))?;
                self.budget.allow_for(source.text().len());
                Ok(Rc::new(File::new(if is_system { source.with_access(Access::System) } else { source })))
            });
            match loaded {
                Err(LoadError::NotFound) => {}
                loaded => return loaded.clone().map(|file| (file, index)),
            }
        }
        Err(LoadError::NotFound)
    }

    pub(super) fn has_include(&mut self, call: &Invocation, is_next: bool) -> bool {
        let Some((header, _)) =
            self.header(call.arguments.raw(0)).or_else(|| self.header(call.arguments.expanded(0)))
        else {
            self.malformed(call.name, call.arguments.raw(0).first().copied(), "`\"FILE\"` or `<FILE>`");
            return false;
        };
        !matches!(self.find(&header, is_next), Err(LoadError::NotFound))
    }

    pub(super) fn mark_once(&mut self) {
        self.includes.once.insert(self.reader.file.identity(self.loader).clone());
    }

    pub(super) fn include(
        &mut self,
        hash: Token,
        directive: Token,
        angled: Option<Token>,
        mut line: Vec<Token>,
    ) -> Result<(), Halt> {
        line.splice(0..0, angled);
        let call = self.extent(hash).to(self.extent(line.last().copied().unwrap_or(directive)));
        let head = self.extent(hash).to(self.extent(directive));
        let tokens = self.expanded_line(line)?;
        let Some((header, extra)) = self.header(&tokens) else {
            self.malformed(directive, tokens.first().copied(), "`\"FILE\"` or `<FILE>`");
            return Ok(());
        };
        self.extra_tokens(directive, extra);
        self.charge(INCLUDE_COST, call)?;
        let (is_next, doing) =
            (self.text(directive) == "include_next", || format!("including `{}`", header.name));
        let (file, folder) = match self.find(&header, is_next) {
            Ok(found) => found,
            Err(LoadError::TooLarge(_)) => {
                return Err(self.halt(Stop::Reached(Limit::FileSize), &doing(), header.extent));
            }
            Err(error) => {
                self.report_missing(&header, is_next, &error);
                return Ok(());
            }
        };
        let is_guarded = file.guard.get().is_some_and(|guard| self.callee(guard).is_some());
        if is_guarded
            || (!self.includes.once.is_empty() && self.includes.once.contains(file.identity(self.loader)))
        {
            if self.options.keeps_calls {
                // Counted apart, so that no other id depends on whether calls are kept.
                let id = self.distinct_id(self.reader.id.with_text(&header.name).with_text("skipped"));
                let handle = file
                    .handle
                    .get()
                    .unwrap_or_else(|| self.recorder.define(FrameKind::Include, &header.name, None));
                self.recorder.begin(handle, 0, id, call, head);
            }
            return Ok(());
        }
        self.limits
            .check(Limit::IncludeDepth, self.outer_readers.len() + 1)
            .map_err(|stop| self.halt(stop, &doing(), call))?;

        let handle =
            file.handle.get().unwrap_or_else(|| self.recorder.define(FrameKind::Include, &header.name, None));
        file.handle.set(Some(handle));
        let id = self.distinct_id(self.reader.id.with_text(&header.name));
        let expansion = self.recorder.begin(handle, 0, id, call, head);
        let origin = self.recorder.include(expansion, &file.source);
        let reader =
            Reader { folder, outer_conditionals: self.conditionals.len(), ..Reader::new(file, origin, id) };
        self.outer_readers.push(std::mem::replace(&mut self.reader, reader));
        if self.text(directive) == "import" {
            self.mark_once();
        }
        Ok(())
    }

    /// A condition or an `#error` after a missing header may well follow from what it would have defined.
    pub(super) fn after_missing_include(&self, draft: Draft) -> Draft {
        if self.includes.has_missed { draft.follow(MISSING_INCLUDE) } else { draft }
    }

    fn report_missing(&mut self, header: &Header, is_next: bool, error: &LoadError) {
        let (name, path) = (&header.name, self.search_path(header, is_next));
        let shown = |folder: &PathBuf| {
            if folder.as_os_str().is_empty() { ".".to_owned() } else { folder.to_string_lossy().into_owned() }
        };
        let searched: Vec<String> = path.iter().map(|(folder, ..)| shown(folder)).collect();
        let mut draft = match error {
            LoadError::NotFound if searched.is_empty() => {
                Draft::new(&codes::INCLUDE_NOT_FOUND, format!("cannot find `{name}`"))
                    .why("there is no include folder to look in")
            }
            LoadError::NotFound => Draft::new(&codes::INCLUDE_NOT_FOUND, format!("cannot find `{name}`"))
                .why(format!("the folders searched were `{}`", searched.join("`, `"))),
            error => {
                Draft::new(&codes::INCLUDE_NOT_FOUND, format!("cannot read `{name}`")).why(error.to_string())
            }
        };
        if *error == LoadError::NotFound && self.diagnostics.len() < MAX_SPELLING_HINTS {
            draft = draft.suggest(self.other_header(header, &path));
        }
        self.includes.has_missed = true;
        self.report_at(
            draft.detail("name", &**name).detail("searched", searched).root_of(MISSING_INCLUDE),
            header.extent,
        );
    }

    fn other_header(&mut self, header: &Header, path: &[(PathBuf, Option<usize>, bool)]) -> Suggestion {
        let (folder, file) = header.name.split_at(header.name.rfind('/').map_or(0, |slash| slash + 1));
        let names: Vec<String> =
            path.iter().flat_map(|(base, ..)| self.loader.list(&base.join(folder))).collect();
        let near = closest(file, names.iter().map(String::as_str));
        let is_beside = header.is_angled
            && self.find(&Header { name: header.name.clone(), is_angled: false, ..*header }, false).is_ok();
        let meant = match near {
            _ if is_beside => format!("\"{}\"", header.name),
            Some(near) if header.is_angled => format!("<{folder}{near}>"),
            Some(near) => format!("\"{folder}{near}\""),
            None if header.is_angled && self.options.compiler.is_none() => {
                return Suggestion::hint("give its folder with `-I`, or take a compiler's with `--cc`");
            }
            None => return Suggestion::hint("give its folder with `-I`"),
        };
        let message = format!("did you mean `{meant}`?");
        match self
            .recorder
            .resolve(header.extent)
            .ok()
            .filter(|at| at.author().is_none() && at.span().text().contains(&header.name))
        {
            Some(typed) => self.with_edit(Suggestion::fix(message, 0.7), typed.span().clone(), &meant),
            None => Suggestion::hint(message),
        }
    }
}
