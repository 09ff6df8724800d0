//! The search for headers, and the files that it has found.

use std::cell::{Cell, OnceCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::reader::Reader;
use crate::c::codes;
use crate::c::env::{COMMAND_LINE, Env, Preprocessor};
use crate::c::lex::{Symbol, Token};
use crate::diagnostic::{Draft, Suggestion, closest};
use crate::expand::Limit;
use crate::provenance::{Definition, Extent, FrameKind};
use crate::source::{Access, LoadError, Loader, Source};

/// Only this many missing headers get a "did you mean", which lists folders.
const MAX_SPELLING_HINTS: usize = 50;

pub(crate) struct File {
    pub(crate) source: Source,
    /// Its include guard, once it has been read to the end.
    guard: Cell<Option<Symbol>>,
    identity: OnceCell<PathBuf>,
    handle: Cell<Option<Definition>>,
}

impl File {
    pub(crate) fn new(source: Source) -> Self {
        Self { source, guard: Cell::new(None), identity: OnceCell::new(), handle: Cell::new(None) }
    }

    pub(super) fn identity(&self, loader: &dyn Loader) -> &PathBuf {
        self.identity.get_or_init(|| loader.identify(Path::new(self.source.name())))
    }

    pub(crate) fn set_guard(&self, guard: Symbol) {
        self.guard.set(Some(guard));
    }

    /// The file's definition in the map, which keeps the name under which the file was first entered.
    pub(crate) fn handle(&self, env: &mut Env<'_>, name: &str, is_entered: bool) -> Definition {
        let handle = self.handle.get().unwrap_or_else(|| {
            // An editor opens the file from here, even if nothing of it reaches the output.
            let start = env.options.keeps_calls.then(|| env.recorder.source(&self.source).extent(0));
            env.recorder.define(FrameKind::Include, name, start)
        });
        if is_entered {
            self.handle.set(Some(handle));
        }
        handle
    }
}

/// What an `#include` asks for.
pub(crate) struct Header {
    pub(crate) name: String,
    pub(super) is_angled: bool,
    /// Whether it is asked for by `#include_next`.
    pub(super) is_next: bool,
    pub(crate) extent: Extent,
}

/// A header, and the index of the folder that it was found in.
type Found = (Rc<File>, Option<usize>);

/// The folder at which gcc would start the search for a header. gcc lists a header among the dependencies once for
/// each pair of this and its name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SearchStart {
    Beside(String),
    Folder(usize),
}

/// A file's path up to its name, as it was spelled.
fn folder_of(source: &Source) -> &str {
    source.name().trim_end_matches(|c: char| !std::path::is_separator(c))
}

/// Where a folder of Apple's frameworks has `<Name/file.h>`.
fn in_framework(folder: &Path, header: &Header) -> Option<PathBuf> {
    let (name, file) = header.name.split_once('/')?;
    Some(folder.join(format!("{name}.framework/Headers/{file}")))
}

/// Where an `#embed` looks.
pub(crate) fn resource_folders<'a>(
    env: &'a Env<'_>,
    reader: &'a Reader,
    header: &Header,
) -> impl Iterator<Item = &'a Path> {
    let is_beside = !header.is_angled || Path::new(&header.name).is_absolute();
    let beside = is_beside.then(|| Path::new(folder_of(reader.source())));
    beside.into_iter().chain(env.options.embed_folders.iter().map(PathBuf::as_path))
}

impl Header {
    /// The header that tokens start with, and the tokens after it.
    pub(crate) fn parse<'t>(
        env: &Env<'_>,
        tokens: &'t [Token],
        is_next: bool,
    ) -> Option<(Self, &'t [Token])> {
        let first = *tokens.first()?;
        let len = if first.symbol == Symbol::LESS {
            tokens.iter().position(|token| token.symbol == Symbol::GREATER)? + 1
        } else {
            1
        };
        // Between `<` and `>` gcc heeds only the tokens' own white space, and not their padding.
        let has_space = |token: Token| if env.syntax.is_clang { token.has_space() } else { token.is_spaced };
        let spaced = tokens[..len].iter().enumerate().flat_map(|(index, &token)| {
            [if (1..len - 1).contains(&index) && has_space(token) { " " } else { "" }, env.text(token)]
        });
        let text: String = spaced.collect();
        let name = text
            .strip_prefix('"')
            .and_then(|text| text.strip_suffix('"'))
            .or_else(|| text.strip_prefix('<')?.strip_suffix('>'));
        let header = Self {
            name: name.filter(|name| !name.is_empty())?.to_owned(),
            is_angled: text.starts_with('<'),
            is_next,
            extent: env.extent(first).to(env.extent(tokens[len - 1])),
        };
        Some((header, &tokens[len..]))
    }
}

pub(crate) struct Headers<'a> {
    loader: &'a dyn Loader,
    /// The folders in the order of search, and whether each holds system headers.
    folders: Vec<(PathBuf, bool)>,
    /// Those of them that hold frameworks.
    frameworks: Vec<PathBuf>,
    /// The first folder that `<…>` searches.
    first_angled: usize,
    files: FxHashMap<PathBuf, Result<Rc<File>, LoadError>>,
    /// The files that have `#pragma once`, by their length.
    once: FxHashMap<usize, Vec<Rc<File>>>,
}

impl<'a> Headers<'a> {
    /// As in gcc, a folder is searched once, and one that is given both ways is a system folder.
    pub(crate) fn new(options: &Preprocessor, loader: &'a dyn Loader) -> Self {
        let system = options
            .system_folders
            .iter()
            .chain(options.compiler.iter().flat_map(|compiler| compiler.include_folders()))
            .chain(&options.last_folders);
        let mut seen = FxHashSet::default();
        let mut unseen = |folder: &&PathBuf| seen.insert(loader.identify(folder));
        let system: Vec<&PathBuf> = system.filter(&mut unseen).collect();
        let own = options
            .quote_folders
            .iter()
            .chain(
                options
                    .folders
                    .iter()
                    .chain(options.compiler.iter().flat_map(|compiler| compiler.user_folders()))
                    .filter(unseen),
            )
            .map(|folder| (folder.clone(), false));
        Self {
            folders: own.chain(system.into_iter().map(|folder| (folder.clone(), true))).collect(),
            frameworks: options.compiler.iter().flat_map(|compiler| compiler.frameworks()).cloned().collect(),
            first_angled: options.quote_folders.len(),
            files: FxHashMap::default(),
            once: FxHashMap::default(),
            loader,
        }
    }

    /// The folders to look in: each with its index, and whether it holds system headers.
    fn search_path(&self, reader: &Reader, header: &Header) -> Vec<(PathBuf, Option<usize>, bool)> {
        let source = reader.source();
        if Path::new(&header.name).is_absolute() {
            return vec![(PathBuf::new(), None, false)];
        }
        let is_next = header.is_next && reader.depth() > 0;
        let beside = (!header.is_angled && !is_next).then(|| {
            (
                Path::new(source.name()).parent().unwrap_or("".as_ref()).to_owned(),
                None,
                source.access() == Access::System,
            )
        });
        let rest = self
            .folders
            .iter()
            .enumerate()
            .skip(self.first_folder(reader, header))
            .map(|(index, (folder, is_system))| (folder.clone(), Some(index), *is_system));
        beside.into_iter().chain(rest).collect()
    }

    fn first_folder(&self, reader: &Reader, header: &Header) -> usize {
        match (header.is_next && reader.depth() > 0, header.is_angled) {
            (true, _) => reader.folder().map_or(0, |folder| folder + 1),
            (false, true) => self.first_angled,
            (false, false) => 0,
        }
    }

    /// Where gcc's search for a header starts, given the `folder` that it was found in.
    pub(crate) fn search_start(
        &self,
        reader: &Reader,
        header: &Header,
        folder: Option<usize>,
    ) -> SearchStart {
        let first = self.first_folder(reader, header);
        match folder {
            Some(found) if (first..=found).contains(&self.first_angled) => {
                SearchStart::Folder(self.first_angled)
            }
            Some(_) => SearchStart::Folder(first),
            None if Path::new(&header.name).is_absolute() => SearchStart::Beside(String::new()),
            None if reader.source().name() == COMMAND_LINE => SearchStart::Beside("./".to_owned()),
            None => SearchStart::Beside(folder_of(reader.source()).to_owned()),
        }
    }

    /// gcc names a header of a system folder by its real path, if that is shorter.
    pub(crate) fn listed_path(&self, env: &Env<'_>, file: &File, folder: Option<usize>) -> String {
        let is_system =
            folder.map_or(file.source.access() == Access::System, |folder| self.folders[folder].1);
        let real =
            (is_system && !env.options.keeps_system_paths).then(|| file.identity(self.loader).to_str());
        let name = file.source.name();
        real.flatten().filter(|real| real.len() < name.len()).unwrap_or(name).to_owned()
    }

    pub(crate) fn find(
        &mut self,
        env: &mut Env<'_>,
        reader: &Reader,
        header: &Header,
    ) -> Result<Found, LoadError> {
        for (folder, index, is_system) in self.search_path(reader, header) {
            let holds_frameworks = index.is_some() && self.frameworks.contains(&folder);
            let path = if holds_frameworks {
                in_framework(&folder, header)
            } else {
                Some(folder.join(&header.name))
            };
            match self.load(env, path, is_system) {
                Err(LoadError::NotFound) => {}
                loaded => return loaded.map(|file| (file, index)),
            }
        }
        // A framework's headers may include those of the frameworks inside it.
        let (includer, is_system) =
            (Path::new(reader.source().name()), reader.source().access() == Access::System);
        let umbrella =
            includer.ancestors().filter(|it| it.extension().is_some_and(|it| it == "framework")).last();
        let path = umbrella.and_then(|umbrella| in_framework(&umbrella.join("Frameworks"), header));
        self.load(env, path, is_system).map(|file| (file, None))
    }

    fn load(
        &mut self,
        env: &mut Env<'_>,
        path: Option<PathBuf>,
        is_system: bool,
    ) -> Result<Rc<File>, LoadError> {
        let loaded = self.files.entry(path.ok_or(LoadError::NotFound)?).or_insert_with_key(|path| {
            let limit = env.reporter.limit(Limit::FileSize);
            let source = match self.loader.load(path, limit) {
                Err(LoadError::NotFound) if !self.frameworks.is_empty() => {
                    let text = path.to_string_lossy();
                    let (framework, name) =
                        text.rsplit_once(".framework/Headers/").ok_or(LoadError::NotFound)?;
                    self.loader
                        .load(format!("{framework}.framework/PrivateHeaders/{name}").as_ref(), limit)?
                }
                loaded => loaded?,
            };
            env.reporter.allow_for(source.text().len());
            Ok(Rc::new(File::new(if is_system { source.with_access(Access::System) } else { source })))
        });
        loaded.clone()
    }

    /// The path and the bytes of what an `#embed` names.
    pub(crate) fn find_resource(
        &self,
        env: &Env<'_>,
        reader: &Reader,
        header: &Header,
    ) -> Result<(PathBuf, Vec<u8>), LoadError> {
        let mut tried = resource_folders(env, reader, header).map(|folder| {
            let path = folder.join(&header.name);
            self.loader.load_bytes(&path, env.reporter.limit(Limit::FileSize)).map(|bytes| (path, bytes))
        });
        tried.find(|loaded| !matches!(loaded, Err(LoadError::NotFound))).unwrap_or(Err(LoadError::NotFound))
    }

    pub(crate) fn mark_once(&mut self, file: &Rc<File>) {
        if !self.is_once(file) {
            self.once.entry(file.source.text().len()).or_default().push(Rc::clone(file));
        }
    }

    /// Whether a file has `#pragma once`, under any of its names.
    pub(crate) fn is_once(&self, file: &File) -> bool {
        self.once.get(&file.source.text().len()).into_iter().flatten().any(|marked| {
            let (marked_path, path) = (marked.identity(self.loader), file.identity(self.loader));
            marked_path == path
                || (marked.source.text() == file.source.text() && self.loader.is_same_file(marked_path, path))
        })
    }

    /// Whether a guard or `#pragma once` makes reading a file again pointless.
    pub(crate) fn can_skip(&self, file: &File, is_macro: impl FnOnce(Symbol) -> bool) -> bool {
        file.guard.get().is_some_and(is_macro) || self.is_once(file)
    }

    pub(crate) fn report_missing(
        &mut self,
        env: &mut Env<'_>,
        reader: &Reader,
        header: &Header,
        error: &LoadError,
    ) {
        let (name, path) = (&header.name, self.search_path(reader, header));
        let shown = |folder: &PathBuf| {
            if folder.as_os_str().is_empty() { ".".to_owned() } else { folder.to_string_lossy().into_owned() }
        };
        let searched: Vec<String> = path.iter().map(|(folder, ..)| shown(folder)).collect();
        let (verb, why) = match error {
            LoadError::NotFound if searched.is_empty() => {
                ("find", "there is no include folder to look in".to_owned())
            }
            LoadError::NotFound => ("find", format!("the folders searched were `{}`", searched.join("`, `"))),
            error => ("read", error.to_string()),
        };
        let mut draft = Draft::new(&codes::INCLUDE_NOT_FOUND, format!("cannot {verb} `{name}`")).why(why);
        if *error == LoadError::NotFound && env.reporter.count() < MAX_SPELLING_HINTS {
            draft = draft.suggest(self.other_header(env, reader, header, &path));
        }
        let draft = env.reporter.missing_include(draft.detail("name", &**name).detail("searched", searched));
        env.report_at(draft, header.extent);
    }

    fn other_header(
        &mut self,
        env: &mut Env<'_>,
        reader: &Reader,
        header: &Header,
        path: &[(PathBuf, Option<usize>, bool)],
    ) -> Suggestion {
        let (folder, file) = header.name.split_at(header.name.rfind('/').map_or(0, |slash| slash + 1));
        let is_source =
            |name: &str| [".c", ".cc", ".cpp", ".cxx", ".o"].iter().any(|end| name.ends_with(end));
        let list = |folder: &PathBuf| -> Arc<[String]> {
            self.loader.list(folder).into_iter().filter(|name| is_source(name) == is_source(file)).collect()
        };
        let listings = env.options.listings.as_ref().filter(|_| !is_source(file));
        let names: Vec<Arc<[String]>> = path
            .iter()
            .map(|(base, ..)| match listings.and_then(|it| it.lock().ok()) {
                Some(mut known) => known.entry(base.join(folder)).or_insert_with_key(list).clone(),
                None => list(&base.join(folder)),
            })
            .collect();
        let near = closest(file, names.iter().flat_map(|names| names.iter()).map(String::as_str));
        let quoted = Header { name: header.name.clone(), is_angled: false, is_next: false, ..*header };
        let is_beside = header.is_angled && self.find(env, reader, &quoted).is_ok();
        let meant = match near {
            _ if let Some(hint) =
                env.options.header_hint.and_then(|hint| hint(env.main().name().as_ref())) =>
            {
                return Suggestion::hint(hint);
            }
            _ if is_beside => format!("\"{}\"", header.name),
            Some(near) if header.is_angled => format!("<{folder}{near}>"),
            Some(near) => format!("\"{folder}{near}\""),
            None if header.is_angled && env.options.compiler.is_none() => {
                return Suggestion::hint("give its folder with `-I`, or take a compiler's with `--cc`");
            }
            None => return Suggestion::hint("give its folder with `-I`"),
        };
        let message = format!("did you mean `{meant}`?");
        match env
            .recorder
            .resolve(header.extent)
            .ok()
            .filter(|at| at.author().is_none() && at.span().text().contains(&header.name))
        {
            Some(typed) => env.with_edit(Suggestion::fix(message, 0.7), typed.span().clone(), &meant),
            None => Suggestion::hint(message),
        }
    }
}
