use std::path::Path;

use oxc_sourcemap::{SourceMap, Token};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::extension::Extension;
use super::grid::{Grid, SEPARATORS, is_javascript};
use super::paths::{is_url, link};
use super::unsourced::is_stand_in;
use crate::provenance::Expanded;
use crate::source::{Access, Loader, Source, is_in_word, is_virtual, uri};

#[derive(Serialize)]
pub(super) struct Document<'a> {
    version: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    sources: Vec<String>,
    #[serde(rename = "sourcesContent")]
    sources_content: Vec<&'a str>,
    names: [&'a str; 0],
    mappings: String,
    #[serde(rename = "ignoreList", skip_serializing_if = "Vec::is_empty")]
    ignore_list: Vec<usize>,
    x_spantrail: Extension,
}

/// Where segments start in a piece: at its start, at each line's, and at each word or sign. Readers
/// of maps give a segment's own position for all of it, so this makes them exact for every token.
fn segment_starts(piece: &str) -> impl Iterator<Item = usize> {
    let mut previous = '\n';
    piece.char_indices().filter_map(move |(at, c)| {
        let before = std::mem::replace(&mut previous, c);
        let starts_line = before == '\n' || SEPARATORS.contains(&before) || (before == '\r' && c != '\n');
        (starts_line || !(c.is_whitespace() || (is_in_word(before) && is_in_word(c)))).then_some(at)
    })
}

/// Writes a standard source map (ECMA-426) for a text. Each position maps to where it would be
/// shown, and the `x_spantrail` field keeps the whole provenance.
///
/// `map` is where the map will be stored, and `generated` where the text is: a map names files by
/// URLs relative to itself. Nothing is read or written.
///
/// ```
/// use spantrail::interop::source_map;
/// use spantrail::provenance::Expanded;
/// use spantrail::source::{MemoryLoader, Source};
///
/// let text = Expanded::new(&Source::new("src/a.txt", "x y"))?;
/// let map = source_map(&text, &MemoryLoader::default(), "out/a.map".as_ref(), None);
/// assert!(map.starts_with(r#"{"version":3,"sources":["../src/a.txt"]"#));
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
pub fn source_map(text: &Expanded, loader: &dyn Loader, map: &Path, generated: Option<&Path>) -> String {
    let mut document =
        Document::new(text, generated, |path| uri::from_path(&link(loader, map, path.as_ref())));
    document.file = generated.map(|generated| link(loader, map, generated));
    serde_json::to_string(&document).unwrap_or_default()
}

impl<'a> Document<'a> {
    /// `generated` is where the text is, which decides what ends its lines. `url` gives the URL of a source's path.
    pub(super) fn new(text: &'a Expanded, generated: Option<&Path>, url: impl Fn(&str) -> String) -> Self {
        let indices: FxHashMap<&Source, u32> = text.sources().iter().zip(0..).collect();
        let main = text.sources().first().map(|source| Path::new(source.name()));
        let is_javascript = generated.or(main).is_some_and(is_javascript);
        let grid = Grid::new(&Source::new("", text.text()), is_javascript);
        let grids: Vec<Grid> = text.sources().iter().map(|source| Grid::new(source, is_javascript)).collect();
        let mut segments = Vec::new();
        for offset in text
            .pieces()
            .flat_map(|piece| segment_starts(piece.text()).map(move |at| piece.range().start + at))
        {
            let Some((source, shown)) = text.shown_at(offset) else { continue };
            let index = indices.get(source).copied().filter(|_| !is_stand_in(source));
            let (here, there) =
                (grid.point(offset), index.map_or((0, 0), |index| grids[index as usize].point(shown.start)));
            segments.push(Token::new(
                here.0 as u32,
                here.1 as u32,
                there.0 as u32,
                there.1 as u32,
                index,
                None,
            ));
        }
        let name = |source: &Source| match source.name() {
            name if is_virtual(name) || (is_url(name) && name.contains("//")) => name.to_owned(),
            path => url(path),
        };
        let is_system = |&index: &usize| text.sources()[index].access() == Access::System;
        Self {
            version: 3,
            file: None,
            sources: text.sources().iter().map(name).collect(),
            sources_content: text.sources().iter().map(Source::text).collect(),
            names: [],
            mappings: SourceMap::new(None, Vec::new(), None, Vec::new(), Vec::new(), segments.into(), None)
                .to_json()
                .mappings,
            ignore_list: (0..text.sources().len()).filter(is_system).collect(),
            x_spantrail: Extension::of(text),
        }
    }
}
