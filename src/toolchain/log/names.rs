//! From the name that a tool gives to the text that it means.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashMap;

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
            Some(file) => generated
                .iter()
                .rfind(|known| known.text().text() == file.text() && !known.text().sources().contains(file)),
            // The tool ran in another folder, or the text went to a file that the map does not name.
            None => generated.iter().rfind(|known| {
                known.path().map_or(path.extension().is_some() && !name.contains(' '), |known| {
                    known.file_name() == path.file_name()
                })
            }),
        });
        let text = known.map(|known| known.text().clone()).or_else(|| Expanded::new(&file?).ok())?;
        let stored = Some(text.to_bytes()).filter(|bytes| bytes != text.text().as_bytes());
        Some(File { text, is_generated: known.is_some(), stored })
    }
}
