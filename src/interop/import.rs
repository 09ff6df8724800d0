use std::fmt;
use std::path::{Path, PathBuf};

use super::annotation::{data, map_url};
use super::document::{Document, parse_json};
use super::paths::{follow, is_url, readings};
use super::recording::Recording;
use super::sources::{Finder, Original};
use super::unsourced::is_stand_in;
use super::{Generated, foreign};
use crate::expand::{Limit, Limits};
use crate::provenance::Expanded;
use crate::source::{Loader, Source};

/// A map holds its sources and several numbers for each token, so it may be this many times their size.
const MAP_SIZE_FACTOR: usize = 16;

/// A source map that is missing, malformed, too new, or does not fit its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceMapError {
    map: PathBuf,
    pub(super) reason: String,
}

impl SourceMapError {
    /// The map's path.
    pub fn map(&self) -> &Path {
        &self.map
    }
}

impl fmt::Display for SourceMapError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot use the source map `{}`: {}", self.map.display(), self.reason)
    }
}

impl std::error::Error for SourceMapError {}

/// Reads source maps, ours or another tool's, or [recordings](crate::manual::recordings), and composes each with those whose output it reads.
/// They may come in any order. The last text of the result is the one that no other map reads.
///
/// Another tool's segment counts as exact as far as its text is the same on both sides, and as
/// approximate from there. Text that has no source resolves to a copy of itself, in a source
/// named `<unmapped>`, or `<unread NAME>` if its source can't be read.
///
/// In place of a map, a generated file may be given whose `sourceMappingURL` comment holds or names one.
///
/// ```
/// use spantrail::expand::Limits;
/// use spantrail::interop::import_source_maps;
/// use spantrail::source::MemoryLoader;
///
/// let map = r#"{"version": 3, "file": "out.js", "sources": ["in.js"], "mappings": "AACE"}"#;
/// let loader = MemoryLoader::new([("in.js", "\n  go()"), ("out.js", "go()"), ("out.js.map", map)]);
/// let generated = import_source_maps(&["out.js.map"], &loader, &Limits::new())?;
/// let text = generated[0].text();
/// assert_eq!(text.resolve(text.range(0..2))?.span().to_string(), "in.js:2:3");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// A map can't be read, is malformed, has a newer version, or does not fit the files that it names.
pub fn import_source_maps(
    maps: &[impl AsRef<Path>],
    loader: &dyn Loader,
    limits: &Limits,
) -> Result<Vec<Generated>, SourceMapError> {
    let failure = |map: &Path, reason: String| SourceMapError { map: map.to_owned(), reason };
    let mut waiting = Vec::new();
    for map in maps.iter().map(AsRef::as_ref) {
        waiting
            .push((map, Importer { map, loader, limits }.import().map_err(|reason| failure(map, reason))?));
    }
    let makes = |generated: &Generated, source: &Source| {
        let is_named = generated
            .path()
            .is_some_and(|path| loader.identify(path) == loader.identify(source.name().as_ref()));
        is_named
            || (!source.text().is_empty()
                && !is_stand_in(source)
                && generated.text().text() == source.text()
                && !generated.text().sources().contains(source))
    };
    let mut done: Vec<Generated> = Vec::new();
    while !waiting.is_empty() {
        let reads = |reader: usize, other: usize| {
            reader != other
                && waiting[reader].1.text().sources().iter().any(|source| makes(&waiting[other].1, source))
        };
        let ready = (0..waiting.len()).find(|&reader| (0..waiting.len()).all(|other| !reads(reader, other)));
        let (map, generated) = waiting.remove(ready.unwrap_or(0));
        let composed = generated.text().rebase(|source| {
            done.iter().rfind(|earlier| makes(earlier, source)).map(|earlier| earlier.text().clone())
        });
        let composed = composed
            .map_err(|_| failure(map, "its source is not the text that the map before it made".to_owned()))?;
        done.push(Generated::new(generated.path().map(Path::to_owned), composed));
    }
    Ok(done)
}

struct Importer<'a> {
    map: &'a Path,
    loader: &'a dyn Loader,
    limits: &'a Limits,
}

impl Importer<'_> {
    fn load(&self, map: &Path) -> Result<Source, String> {
        let max_bytes = self.limits.get(Limit::FileSize).saturating_mul(MAP_SIZE_FACTOR);
        self.loader.load(map, max_bytes).map_err(|error| error.to_string())
    }

    /// Reads a map, or a generated file that holds or names its map.
    fn import(&self) -> Result<Generated, String> {
        let file = self.load(self.map)?;
        if Recording::is_meant(file.text()) {
            return self.replay(file.text(), None);
        }
        let url = match parse_json(file.text()) {
            Ok(json) => return self.read(Document::new(json)?, None),
            Err(reason) => map_url(file.text()).ok_or(reason)?,
        };
        if let Some(inline) = data(url, self.limits.get(Limit::FileSize)) {
            return self.read_linked(&inline?, &file);
        } else if is_url(url) {
            return Err(format!("its map is at `{url}`, and no URL is fetched"));
        }
        let paths = readings(self.loader, self.map, url);
        let map = paths.iter().find(|path| self.load(path).is_ok()).unwrap_or(&paths[0]);
        self.load(map)
            .and_then(|json| Importer { map, ..*self }.read_linked(json.text(), &file))
            .map_err(|reason| format!("it names the map `{}`, and {reason}", map.display()))
    }

    fn read_linked(&self, json: &str, generated: &Source) -> Result<Generated, String> {
        match Recording::is_meant(json) {
            true => self.replay(json, Some(generated.clone())),
            false => self.read(Document::new(parse_json(json)?)?, Some(generated.clone())),
        }
    }

    /// The path of the generated file that a map names, that file, and the one beside the map.
    fn targets(&self, file: Option<&str>, finder: &mut Finder<'_>) -> (Option<PathBuf>, [Option<Source>; 2]) {
        let named = file.filter(|file| !file.is_empty()).map(|file| follow(self.loader, self.map, file));
        let beside =
            self.map.extension().filter(|extension| *extension == "map").map(|_| self.map.with_extension(""));
        let files = [&named, &beside].map(|path| finder.load(path.as_ref()?));
        (named, files)
    }

    fn replay(&self, json: &str, generated: Option<Source>) -> Result<Generated, String> {
        let (recording, mut finder) =
            (Recording::parse(json, self.limits)?, Finder::new(self.map, self.loader, self.limits));
        let outcome = recording.replay(None, |path, text| finder.recorded(path, text), self.limits)?;
        let (named, files) = self.targets(recording.file.as_deref(), &mut finder);
        Self::fitted(outcome.expanded().clone(), named, generated, files)
    }

    /// `generated` is the file that led to the map, if one did.
    fn read(&self, document: Document, generated: Option<Source>) -> Result<Generated, String> {
        let mut finder = Finder::new(self.map, self.loader, self.limits);
        let (named, [named_file, beside_file]) = self.targets(document.file.as_deref(), &mut finder);
        let Some(extension) = document.extension else {
            let originals: Vec<Original> =
                document.entries.iter().map(|entry| finder.foreign(entry)).collect::<Result<_, _>>()?;
            let generated = generated
                .or_else(|| self.choose(named_file, beside_file, &originals))
                .ok_or("the generated file that it is for can't be found beside it")?;
            let text = foreign::record(&document.segments, &generated, &originals)?;
            return Ok(Generated::new(Some(generated.name().into()), text));
        };
        let entries = document.entries.iter().enumerate();
        let sources: Vec<Source> =
            entries.map(|(index, entry)| finder.own(index, entry, &extension)).collect::<Result<_, _>>()?;
        let text =
            extension.rebuild(sources, self.limits.get(Limit::Output)).map_err(|error| error.to_string())?;
        Self::fitted(text, named, generated, [named_file, beside_file])
    }

    /// Holds a text that a map has rebuilt to the file that it is for.
    fn fitted(
        text: Expanded,
        named: Option<PathBuf>,
        generated: Option<Source>,
        [named_file, beside_file]: [Option<Source>; 2],
    ) -> Result<Generated, String> {
        let is_linked = generated.is_some();
        let fits = |stored: &Source| stored.text() == text.text() || stored.to_bytes() == text.to_bytes();
        match generated.or(named_file).or(beside_file) {
            // The comment that leads to a map is added after the text.
            Some(stored) if fits(&stored) || (is_linked && stored.text().starts_with(text.text())) => {
                Ok(Generated::new(Some(stored.name().into()), text))
            }
            // A map that names no file may only happen to stand beside its own source.
            Some(stored) if named.is_some() || !text.sources().contains(&stored) => {
                Err(format!("it does not fit `{}`, which has other text", stored.name()))
            }
            _ => Ok(Generated::new(named, text)),
        }
    }

    /// Which file another tool's map is for. Its `file` goes stale when the output is renamed, so the
    /// file beside it comes first, unless that is a source or the comments in the two say otherwise.
    fn choose(
        &self,
        named: Option<Source>,
        beside: Option<Source>,
        originals: &[Original],
    ) -> Option<Source> {
        let (Some(named), Some(beside)) = (&named, &beside) else { return named.or(beside) };
        let is_same = |left: &Path, right: &Path| self.loader.is_same_file(left, right);
        let links_here = |file: &Source| {
            let paths = map_url(file.text()).map(|url| readings(self.loader, file.name().as_ref(), url));
            paths.iter().flatten().any(|path| is_same(path, self.map))
        };
        let is_source =
            originals.iter().flatten().any(|source| is_same(source.name().as_ref(), beside.name().as_ref()));
        Some(if is_source || (links_here(named) && !links_here(beside)) { named } else { beside }.clone())
    }
}
