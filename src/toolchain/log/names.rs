//! From the name that a tool gives to the text that it means.

use std::cell::RefCell;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::columns::Milestones;
use crate::expand::{Limit, Limits};
use crate::interop::Generated;
use crate::provenance::Expanded;
use crate::source::{Loader, Source};

/// What tools call their standard input, or the one file that they were given.
const ANONYMOUS: &[&str] = &["0", "-", "stdin", "<stdin>", "{standard input}"];

/// A file that a tool names.
pub(super) struct File {
    pub(super) text: Expanded,
    pub(super) is_generated: bool,
    /// The bytes that the tool read, where they are not the text's UTF-8.
    pub(super) stored: Option<Vec<u8>>,
    pub(super) milestones: Milestones,
}

pub(super) struct Names<'a> {
    generated: &'a [Generated],
    loader: &'a dyn Loader,
    found: RefCell<FxHashMap<String, Option<Rc<File>>>>,
}

impl<'a> Names<'a> {
    pub(super) fn new(generated: &'a [Generated], loader: &'a dyn Loader) -> Self {
        Self { generated, loader, found: RefCell::default() }
    }

    pub(super) fn file(&self, name: &str) -> Option<Rc<File>> {
        self.found
            .borrow_mut()
            .entry(name.to_owned())
            .or_insert_with(|| self.find_file(name).map(Rc::new))
            .clone()
    }

    /// The generated text that passes a test, unless texts of several files do.
    fn only(&self, test: impl Fn(&Generated) -> bool) -> Option<&'a Generated> {
        let identity = |known: &Generated| known.path().map(|path| self.loader.identify(path));
        let mut fitting = self.generated.iter().rev().filter(|known| test(known));
        let last = fitting.next()?;
        fitting.all(|other| other.path().is_some() && identity(other) == identity(last)).then_some(last)
    }

    /// The path of the one generated text that a name could stand for and that has the line which the tool
    /// quoted, if the name alone does not lead to that line.
    pub(super) fn told_apart(&self, name: &str, line: usize, quoted: &str) -> Option<String> {
        let has_line = |text: &Expanded| {
            let is_visible = |c: &char| !c.is_whitespace();
            let own = text.lines().line(line).map_or("", |bytes| &text.text()[bytes]);
            own.chars().filter(is_visible).eq(quoted.chars().filter(is_visible))
        };
        if quoted.trim().is_empty() || self.file(name).is_some_and(|file| has_line(&file.text)) {
            return None;
        }
        let fits = |known: &Generated| {
            known.path().is_some_and(|path| self.may_be(path, name.as_ref())) && has_line(known.text())
        };
        Some(self.only(fits)?.path()?.to_str()?.to_owned())
    }

    /// Whether a tool that ran in another folder, or on another machine, could have this name for a file.
    fn may_be(&self, known: &Path, name: &Path) -> bool {
        let tail = |path: &Path| -> PathBuf {
            let text = path.to_string_lossy().replace('\\', "/");
            Path::new(&text).components().skip_while(|part| !matches!(part, Component::Normal(_))).collect()
        };
        let is_absolute = name.has_root() || name.to_string_lossy().get(1..2) == Some(":");
        let (name, identity) = (tail(name), self.loader.identify(known));
        name.file_name().is_some()
            && if is_absolute { name.ends_with(tail(known)) } else { identity.ends_with(name) }
    }

    fn find_file(&self, name: &str) -> Option<File> {
        let Self { generated, loader, .. } = self;
        let path = Path::new(name);
        let by_path = generated.iter().rfind(|known| {
            ANONYMOUS.contains(&name)
                || known.path().is_some_and(|known| loader.identify(known) == loader.identify(path))
        });
        let file: Option<Source> =
            by_path.is_none().then(|| loader.load(path, Limits::new().get(Limit::FileSize)).ok()).flatten();
        let known = by_path.or_else(|| match &file {
            // The text was copied, or went to a file that the map does not name.
            Some(file) => self
                .only(|known| known.text().text() == file.text() && !known.text().sources().contains(file)),
            None => self.only(|known| known.path().is_some_and(|known| self.may_be(known, path))),
        });
        let text = known.map(|known| known.text().clone()).or_else(|| Expanded::new(&file?).ok())?;
        let stored = Some(text.to_bytes()).filter(|bytes| bytes != text.text().as_bytes());
        Some(File { text, is_generated: known.is_some(), stored, milestones: Milestones::default() })
    }
}
