//! A map's JSON, checked, with the sections of an index map joined into one list.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde_json::Value as Json;
use serde_json::value::RawValue;

use super::extension::{Extension, check_version};
use super::mappings::{self, Point, Segment};
use super::paths::is_url;

const OWN_FIELD: &str = "x_spantrail";
const MAX_SECTIONS: usize = 100_000;
const MAX_SECTION_DEPTH: usize = 16;

/// What a map says of one source.
pub(super) struct Entry {
    /// Its URL, with the map's `sourceRoot` before it.
    pub(super) reference: Option<String>,
    pub(super) content: Option<String>,
    pub(super) is_ignored: bool,
}

#[derive(Default)]
pub(super) struct Document {
    pub(super) file: Option<String>,
    pub(super) entries: Vec<Entry>,
    /// In the order of the generated text.
    pub(super) segments: Vec<Segment>,
    pub(super) extension: Option<Extension>,
    sections: usize,
}

/// Takes a field out of an object. Many tools write `null` for a field that they leave out.
fn take<T: DeserializeOwned>(object: &mut Json, name: &str) -> Result<Option<T>, String> {
    serde_json::from_value(object.get_mut(name).map(Json::take).unwrap_or_default())
        .map_err(|error| format!("its `{name}` is malformed: {error}"))
}

fn require<T: DeserializeOwned>(object: &mut Json, name: &str) -> Result<T, String> {
    take(object, name)?.ok_or_else(|| format!("it has no `{name}`"))
}

/// A point of a section, in the whole text. Only the section's first line starts at its column.
fn shifted((line, column): Point, start: Point) -> Point {
    (line.saturating_add(start.0), if line == 0 { column.saturating_add(start.1) } else { column })
}

pub(super) fn parse_json(text: &str) -> Result<Json, String> {
    // A map may start with a line that keeps browsers from running it.
    let text = text.trim_start_matches('\u{feff}');
    let text =
        text.strip_prefix(")]}'").map_or(text, |rest| rest.split_once('\n').map_or("", |(_, rest)| rest));
    // As a tree, the rows of our own field would take 25 times their text. They stay text until they are read.
    let field = |(name, raw): (String, &RawValue)| {
        let value = if name == OWN_FIELD { raw.get().into() } else { serde_json::from_str(raw.get())? };
        Ok((name, value))
    };
    let fields = serde_json::from_str::<BTreeMap<String, &RawValue>>(text);
    let object = fields.and_then(|fields| fields.into_iter().map(field).collect()).map(Json::Object);
    object.or_else(|_| serde_json::from_str(text)).map_err(|error| format!("it is not JSON: {error}"))
}

impl Document {
    pub(super) fn new(mut map: Json) -> Result<Self, String> {
        let mut document = Self { file: take(&mut map, "file")?, ..Self::default() };
        document.add(&mut map, (0, 0), 0)?;
        if let Some(text) = map[OWN_FIELD].as_str() {
            check_version(&mut serde_json::Deserializer::from_str(text))?;
            let rows = serde_json::from_str(text);
            document.extension = rows.map_err(|error| format!("its `{OWN_FIELD}` is malformed: {error}"))?;
        }
        Ok(document)
    }

    fn add(&mut self, map: &mut Json, start: Point, depth: usize) -> Result<(), String> {
        match map["version"].as_f64() {
            Some(3.0) => {}
            Some(other) => return Err(format!("it has version {other}, and only version 3 is known")),
            None => return Err("it has no version, so it is not a source map".to_owned()),
        }
        take::<String>(map, "file")?;
        let has_mappings = map.get("mappings").is_some();
        match map.get_mut("sections") {
            None => self.add_plain(map, start),
            Some(_) if has_mappings => Err("it has both `sections` and `mappings`".to_owned()),
            Some(Json::Array(sections)) => self.add_sections(sections, start, depth + 1),
            Some(_) => Err("its `sections` is not a list".to_owned()),
        }
    }

    fn add_sections(&mut self, sections: &mut [Json], start: Point, depth: usize) -> Result<(), String> {
        self.sections += sections.len();
        if self.sections > MAX_SECTIONS {
            return Err(format!("it has more than the limit of {MAX_SECTIONS} sections"));
        } else if depth > MAX_SECTION_DEPTH {
            return Err(format!("its sections are nested deeper than the limit of {MAX_SECTION_DEPTH}"));
        }
        let mut previous: Option<Point> = None;
        for (number, section) in (1..).zip(sections) {
            let within = |reason: String| format!("in section {number}, {reason}");
            let mut offset: Json = require(section, "offset").map_err(within)?;
            let [line, column] = ["line", "column"].map(|name| require(&mut offset, name).map_err(within));
            let start = shifted((line?, column?), start);
            let last = self.segments.last();
            if previous > Some(start) {
                return Err(format!("section {number} starts before the one before it"));
            } else if last.is_some_and(|last| {
                last.generated > start || (last.generated == start && last.original.is_some())
            }) {
                return Err(format!("section {number} overlaps the one before it"));
            }
            previous = Some(start);
            // The last segment of the section before must not reach into this one.
            self.segments.push(Segment { generated: start, original: None });
            let map = section.get_mut("map").ok_or_else(|| within("it has no `map`".to_owned()))?;
            self.add(map, start, depth).map_err(within)?;
        }
        Ok(())
    }

    fn add_plain(&mut self, map: &mut Json, start: Point) -> Result<(), String> {
        let references: Vec<Option<String>> = require(map, "sources")?;
        let contents: Vec<Option<String>> = take(map, "sourcesContent")?.unwrap_or_default();
        let names: Vec<String> = take(map, "names")?.unwrap_or_default();
        let root: String = take(map, "sourceRoot")?.unwrap_or_default();
        let ignored: Vec<usize> = match take(map, "ignoreList")? {
            Some(ignored) => ignored,
            // The field's name before the standard had it.
            None => take(map, "x_google_ignoreList").ok().flatten().unwrap_or_default(),
        };
        let mut segments =
            mappings::decode(&require::<String>(map, "mappings")?, references.len(), names.len())
                .map_err(|reason| format!("its `mappings` are malformed: {reason}"))?;
        segments.sort_by_key(|segment| segment.generated);

        let (first, mut contents) = (self.entries.len(), contents.into_iter());
        let slash = if root.is_empty() || root.ends_with('/') { "" } else { "/" };
        self.entries.extend(references.into_iter().map(|reference| Entry {
            reference: reference.map(|url| if is_url(&url) { url } else { format!("{root}{slash}{url}") }),
            content: contents.next().flatten(),
            is_ignored: false,
        }));
        for index in ignored {
            self.entries[first..]
                .get_mut(index)
                .ok_or("its `ignoreList` has an unknown source")?
                .is_ignored = true;
        }
        self.segments.extend(segments.into_iter().map(|segment| Segment {
            generated: shifted(segment.generated, start),
            original: segment.original.map(|(source, point)| (first + source, point)),
        }));
        Ok(())
    }
}
