//! Finding the files that a map names. Nothing is fetched: a URL is only a name.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::annotation::data;
use super::document::Entry;
use super::extension::Extension;
use super::paths::{folder_of, follow, is_url, readings, tidy};
use crate::expand::{Limit, Limits};
use crate::source::{Access, Loader, Source, is_virtual, uri};

/// A source, or the name of one whose text is neither in the map nor in a file.
pub(super) type Original = Result<Source, String>;

const UNNAMED: &str = "<unnamed>";

pub(crate) struct Finder<'a> {
    map: &'a Path,
    loader: &'a dyn Loader,
    max_bytes: usize,
    /// Many sections may name one file.
    files: FxHashMap<PathBuf, Option<Source>>,
}

fn changed(file: &Source) -> String {
    format!("it does not fit `{}`, which has changed since the map was made", file.name())
}

fn embedded(name: &str, content: &str) -> Source {
    Source::new(name, content).with_access(Access::ReadOnly)
}

impl<'a> Finder<'a> {
    pub(crate) fn new(map: &'a Path, loader: &'a dyn Loader, limits: &Limits) -> Self {
        Self { map, loader, max_bytes: limits.get(Limit::FileSize), files: FxHashMap::default() }
    }

    pub(super) fn load(&mut self, path: &Path) -> Option<Source> {
        self.files
            .entry(path.to_owned())
            .or_insert_with(|| self.loader.load(path, self.max_bytes).ok())
            .clone()
    }

    /// A file that must still have the text that a map holds of it. If it is gone, that text stands in.
    fn unchanged(&mut self, path: &Path, content: Option<&str>) -> Result<Source, String> {
        match (self.load(path).filter(|_| !is_virtual(path)), content) {
            (Some(file), Some(content)) if file.text() != content => Err(changed(&file)),
            (Some(file), _) => Ok(file),
            (None, Some(content)) => Ok(embedded(&path.to_string_lossy(), content)),
            (None, None) => Err(format!("its source `{}` can't be read", path.display())),
        }
    }

    /// A source of a recording.
    pub(crate) fn recorded(&mut self, path: &str, content: Option<&str>) -> Result<Source, String> {
        let path =
            if is_virtual(path) { path.into() } else { tidy(self.loader, folder_of(self.map).join(path)) };
        self.unchanged(&path, content)
    }

    /// A source of one of our maps, which also has the path that it was given by.
    pub(super) fn own(
        &mut self,
        index: usize,
        entry: &Entry,
        extension: &Extension,
    ) -> Result<Source, String> {
        let (reference, row) = (entry.reference.as_deref().unwrap_or(UNNAMED), extension.sources.get(index));
        let mut path = if is_virtual(reference) || (extension.has_urls && is_url(reference)) {
            reference.into()
        } else if extension.has_urls {
            tidy(self.loader, folder_of(self.map).join(uri::to_path(reference)))
        } else {
            follow(self.loader, self.map, reference)
        };
        if let Some(given) = row.map(|row| Path::new(&row.name))
            && (self.loader.identify(given) == self.loader.identify(&path) || self.load(&path).is_none())
        {
            path = given.to_owned();
        }
        let source = self.unchanged(&path, entry.content.as_deref())?;
        let is_system = entry.is_ignored || row.is_some_and(|row| row.is_system);
        Ok(if is_system { source.with_access(Access::System) } else { source })
    }

    /// A source of another tool's map. It comes from its file if that is there, since that is what a
    /// person will open.
    pub(super) fn foreign(&mut self, entry: &Entry) -> Result<Original, String> {
        let (reference, content) = (entry.reference.as_deref().unwrap_or(UNNAMED), entry.content.as_deref());
        let fits = |file: &Source| {
            content
                .is_none_or(|text| file.text() == text || file.text().strip_prefix('\u{feff}') == Some(text))
        };
        let named = |name: &str| content.map(|text| embedded(name, text)).ok_or_else(|| name.to_owned());
        let original = if let Some(text) = data(reference, self.max_bytes) {
            Ok(embedded(UNNAMED, &text?))
        } else if is_virtual(reference) {
            named(reference)
        } else {
            let paths = readings(self.loader, self.map, reference);
            let files: Vec<Source> = paths.iter().filter_map(|path| self.load(path)).collect();
            match (files.iter().find(|file| fits(file)), files.first()) {
                (Some(file), _) => Ok(file.clone()),
                (None, Some(other)) => return Err(changed(other)),
                _ if is_url(reference) => {
                    self.bundled(reference, content.is_some(), &fits).map_or_else(|| named(reference), Ok)
                }
                _ => named(&paths[0].to_string_lossy()),
            }
        };
        Ok(original.map(|source| if entry.is_ignored { source.with_access(Access::System) } else { source }))
    }

    /// The file behind `webpack://package/./path`. The path starts at a folder around the map, which the
    /// map does not name, so the file's text or the package's name has to confirm it.
    fn bundled(&mut self, url: &str, has_content: bool, fits: &dyn Fn(&Source) -> bool) -> Option<Source> {
        let rest = url.strip_prefix("webpack://")?;
        let slash = if rest.starts_with('@') { rest.match_indices('/').nth(1)?.0 } else { rest.find('/')? };
        let (package, path) = (&rest[..slash], uri::to_path(rest[slash + 1..].split('?').next()?));
        let mut folder = folder_of(self.map).to_owned();
        for _ in self.loader.identify(&Path::new(".").join(&folder)).ancestors() {
            if let Some(file) = self.load(&tidy(self.loader, folder.join(&path))).filter(fits)
                && (has_content || self.package_name(&folder).as_deref() == Some(package))
            {
                return Some(file);
            }
            folder.push("..");
        }
        None
    }

    fn package_name(&mut self, folder: &Path) -> Option<String> {
        let package: Json = serde_json::from_str(self.load(&folder.join("package.json"))?.text()).ok()?;
        Some(package["name"].as_str().unwrap_or_default().to_owned())
    }
}
