//! [`Expanded`] under serde: a source map that holds its sources whole, and so needs no file.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::export::Document;
use super::extension::{Extension, check_version};
use crate::provenance::Expanded;
use crate::source::uri;

/// The parts of a stored map that rebuild it.
#[derive(Deserialize)]
struct Stored {
    #[serde(rename = "sourcesContent")]
    texts: Vec<String>,
    /// It is read only once its version is known to be ours.
    x_spantrail: serde_json::Value,
}

impl Stored {
    fn rebuild(self) -> Result<Expanded, String> {
        check_version(&self.x_spantrail)?;
        let extension = Extension::deserialize(self.x_spantrail).map_err(|error| error.to_string())?;
        if extension.sources.len() != self.texts.len() {
            return Err("it has not one text for each source".to_owned());
        }
        let sources = extension.sources.iter().zip(self.texts).map(|(row, text)| row.source(text));
        let sources = sources.collect::<Option<_>>().ok_or("a source's encoding does not fit its text")?;
        extension.rebuild(sources, u32::MAX as usize - 1).map_err(|error| error.to_string())
    }
}

/// A source map, as [`source_map`](super::source_map) writes it, with each source under its own name. A binary
/// format gets that JSON as one string. Needs the feature `interop`.
///
/// ```
/// use spantrail::provenance::Expanded;
/// use spantrail::source::Source;
///
/// let text = Expanded::new(&Source::new("a.txt", "one two"))?.slice(4..7)?;
/// let stored = serde_json::to_string(&text)?;
/// assert_eq!(serde_json::from_str::<Expanded>(&stored)?, text);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Serialize for Expanded {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let document = Document::new(self, None, uri::from_path);
        if serializer.is_human_readable() {
            return document.serialize(serializer);
        }
        serializer.serialize_str(&serde_json::to_string(&document).map_err(serde::ser::Error::custom)?)
    }
}

/// Reads any map that this crate wrote, and checks it. No file is read. Needs the feature `interop`.
impl<'de> Deserialize<'de> for Expanded {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = match deserializer.is_human_readable() {
            true => Stored::deserialize(deserializer)?,
            false => serde_json::from_str(&String::deserialize(deserializer)?).map_err(de::Error::custom)?,
        };
        stored.rebuild().map_err(|reason| de::Error::custom(format!("cannot use the stored map: {reason}")))
    }
}
