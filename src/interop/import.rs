use std::fmt;
use std::path::{Path, PathBuf};

use oxc_sourcemap::{SourceMap, Token};
use serde_json::{Value as Json, json};

use super::Generated;
use super::extension::{Extension, VERSION};
use super::paths::follow;
use crate::expand::{Limit, Limits};
use crate::provenance::{Expanded, Origin, Recorder};
use crate::source::{Access, LoadError, Loader, Position, PositionEncoding, Source};

/// A map holds its sources and several numbers for each token, so it may be this many times their size.
const MAP_SIZE_FACTOR: usize = 16;

/// A source map that is missing, malformed, too new, or does not fit its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceMapError {
    map: PathBuf,
    reason: String,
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

/// Reads source maps, ours or another tool's, and composes each with those whose output it reads.
/// They may come in any order. The last text of the result is the one that no other map reads.
///
/// Another tool's segment counts as exact as far as its text is the same on both sides, and as
/// approximate from there.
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
    fn load(&self, path: &Path) -> Result<Source, LoadError> {
        self.loader.load(path, self.limits.get(Limit::FileSize))
    }

    fn import(&self) -> Result<Generated, String> {
        let file = self
            .loader
            .load(self.map, self.limits.get(Limit::FileSize).saturating_mul(MAP_SIZE_FACTOR))
            .map_err(|error| error.to_string())?;
        // A map may start with a line that keeps browsers from running it.
        let json = file.text().trim_start_matches('\u{feff}');
        let json =
            json.strip_prefix(")]}'").map_or(json, |rest| rest.split_once('\n').map_or("", |(_, rest)| rest));
        let mut document: Json =
            serde_json::from_str(json).map_err(|error| format!("it is not JSON: {error}"))?;
        match document["version"].as_u64() {
            Some(3) if document.get("sections").is_some() => {
                return Err("index maps, which have `sections`, are not supported".to_owned());
            }
            Some(3) => {}
            Some(other) => return Err(format!("it has version {other}, and only version 3 is known")),
            None => return Err("it has no version, so it is not a source map".to_owned()),
        }
        let extension = match document.get_mut("x_spantrail").map(Json::take) {
            Some(field) if field["version"].as_u64() > Some(VERSION) => {
                return Err(format!(
                    "its `x_spantrail` has version {}, which is newer than version {VERSION} of this program",
                    field["version"]
                ));
            }
            Some(field) => Some(
                serde_json::from_value::<Extension>(field)
                    .map_err(|error| format!("its `x_spantrail` is malformed: {error}"))?,
            ),
            None => None,
        };
        let sources = self.sources(&document, extension.as_ref())?;
        let mappings = document["mappings"].as_str().ok_or("it has no `mappings`")?;
        let standard = json!({ "version": 3, "sources": vec![""; sources.len()], "names": document["names"].as_array().unwrap_or(&Vec::new()), "mappings": mappings }).to_string();
        let standard = SourceMap::from_json_string(&standard)
            .map_err(|error| format!("its `mappings` are malformed: {error}"))?;

        let named = document["file"]
            .as_str()
            .filter(|file| !file.is_empty())
            .map(|file| follow(self.loader, self.map, file));
        let beside =
            self.map.extension().filter(|extension| *extension == "map").map(|_| self.map.with_extension(""));
        let stored = named.iter().chain(&beside).find_map(|path| Some((path.clone(), self.load(path).ok()?)));
        let Some(extension) = extension else {
            let (path, generated) =
                stored.ok_or("the generated file that it is for can't be found beside it")?;
            return Ok(Generated::new(
                Some(path),
                foreign(standard.get_tokens().collect(), &generated, &sources)?,
            ));
        };
        let text =
            extension.rebuild(sources, self.limits.get(Limit::Output)).map_err(|error| error.to_string())?;
        let fits = |stored: &Source| stored.text() == text.text() || stored.to_bytes() == text.to_bytes();
        match stored {
            Some((path, stored)) if fits(&stored) => Ok(Generated::new(Some(path), text)),
            // A map that names no file may only happen to stand beside its own source.
            Some((path, stored)) if named.is_some() || !text.sources().contains(&stored) => {
                Err(format!("it does not fit `{}`, which has other text", path.display()))
            }
            _ => Ok(Generated::new(named, text)),
        }
    }

    /// A source comes from its file if that is there, since that is what a person will open.
    fn sources(&self, document: &Json, extension: Option<&Extension>) -> Result<Vec<Source>, String> {
        let references = document["sources"]
            .as_array()
            .filter(|sources| !sources.is_empty())
            .ok_or("it has no `sources`")?;
        let root = document["sourceRoot"]
            .as_str()
            .filter(|root| !root.is_empty())
            .map(|root| format!("{}/", root.trim_end_matches('/')))
            .unwrap_or_default();
        let source = |(index, reference): (usize, &Json)| {
            let (reference, content) =
                (reference.as_str().unwrap_or("<unnamed>"), document["sourcesContent"][index].as_str());
            let row = extension.and_then(|extension| extension.sources.get(index));
            let mut path = if reference.starts_with('<') {
                reference.into()
            } else {
                follow(self.loader, self.map, &format!("{root}{reference}"))
            };
            if let Some(given) = row.map(|row| Path::new(&row.name)).filter(|given| {
                self.loader.identify(given) == self.loader.identify(&path) || self.load(&path).is_err()
            }) {
                path = given.to_owned();
            }
            let is_same = |file: &Source, content: &str| {
                file.text() == content
                    || (row.is_none() && file.text().strip_prefix('\u{feff}') == Some(content))
            };
            let source = match (self.load(&path), content) {
                (Ok(file), Some(content)) if !is_same(&file, content) => {
                    return Err(format!(
                        "it does not fit `{}`, which has changed since the map was made",
                        path.display()
                    ));
                }
                (Ok(file), _) => file,
                (Err(_), Some(content)) => {
                    Source::new(path.to_string_lossy(), content).with_access(Access::ReadOnly)
                }
                (Err(error), None) => {
                    return Err(format!("its source `{}` can't be read: {error}", path.display()));
                }
            };
            Ok(if row.is_some_and(|row| row.is_system) { source.with_access(Access::System) } else { source })
        };
        references.iter().enumerate().map(source).collect()
    }
}

/// The length of what two texts start with alike, without a word that only starts alike.
fn shared_len(a: &str, b: &str) -> usize {
    let is_wordy = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let len = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum();
    let goes_on = a[len..].starts_with(is_wordy) || b[len..].starts_with(is_wordy);
    if goes_on { a[..len].trim_end_matches(is_wordy).len() } else { len }
}

/// Records another tool's map as a round over its sources.
fn foreign(mut segments: Vec<Token>, generated: &Source, sources: &[Source]) -> Result<Expanded, String> {
    let offset = |source: &Source, line: u32, column: u32| {
        let position = Position::new(line as usize + 1, column as usize + 1);
        let line = source.lines().line(position.line());
        // Some tools put a last segment one past a line's end.
        let fits = line.is_some_and(|line| {
            column as usize <= source.lines().position(line.end, PositionEncoding::Utf16).column()
        });
        fits.then(|| source.lines().nearest_offset(position, PositionEncoding::Utf16))
            .ok_or_else(|| format!("it does not fit `{}`, which has no position {position}", source.name()))
    };
    segments.sort_by_key(|segment| (segment.get_dst_line(), segment.get_dst_col()));
    let mut starts: Vec<(usize, Option<(&Source, usize)>)> = vec![(0, None)];
    for segment in segments {
        let source = segment
            .get_source_id()
            .map(|index| sources.get(index as usize).ok_or("a segment has an unknown source"))
            .transpose()?;
        let origin = source
            .map(|source| {
                offset(source, segment.get_src_line(), segment.get_src_col()).map(|at| (source, at))
            })
            .transpose()?;
        starts.push((offset(generated, segment.get_dst_line(), segment.get_dst_col())?, origin));
    }
    let mut recorder = Recorder::new(&sources[0]);
    let first = starts.iter().find_map(|(_, origin)| *origin).unwrap_or((&sources[0], 0));
    let mut near: Origin = recorder.source(first.0).advance(first.1);
    let ends = starts.iter().skip(1).map(|(start, _)| *start).chain([generated.text().len()]);
    for (&(start, origin), end) in starts.iter().zip(ends) {
        let mut rest = &generated.text()[start..end];
        if let Some((source, at)) = origin {
            let exact = shared_len(rest, &source.text()[at..]);
            near = recorder.source(source).advance(at);
            recorder.push(&rest[..exact], near);
            rest = &rest[exact..];
        }
        let origin = recorder.near(near);
        recorder.push(rest, origin);
    }
    recorder.finish().map_err(|error| error.to_string())
}
