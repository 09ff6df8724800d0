//! The client's open buffers, and what it calls each file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value as Json;

use crate::argon::ide::bundled_source;
use crate::source::{Access, Position, PositionEncoding, Source, uri};

pub(super) struct Buffer {
    /// As the client spells it, since it may compare URIs as text.
    pub(super) uri: String,
    pub(super) version: Json,
    pub(super) source: Source,
}

pub(super) struct Documents {
    pub(super) open: BTreeMap<String, Buffer>,
    pub(super) encoding: PositionEncoding,
    /// Where copies of the bundled packages are put, for the client to open.
    pub(super) bundled: PathBuf,
}

/// A buffer that is no file, such as `untitled:1`, is a virtual one.
pub(super) fn name_of(uri: &str) -> String {
    if uri.starts_with("file:") { uri::to_path(uri) } else { format!("<{}>", uri.replace('/', "-")) }
}

impl Documents {
    pub(super) fn uri_of(&self, source: &Source) -> String {
        match (self.open.get(source.name()), bundled_source(source.name())) {
            (Some(buffer), _) => buffer.uri.clone(),
            (None, Some(bundled)) => {
                let path = self.bundled.join(source.name().trim_matches(['<', '>']));
                if std::fs::read(&path).ok() != Some(bundled.to_bytes()) {
                    // If this fails the client reports the missing file, which says as much as could be said here.
                    let _ = std::fs::create_dir_all(path.parent().unwrap_or(&path))
                        .and_then(|()| std::fs::write(&path, bundled.text()));
                }
                uri::from_path(&path.to_string_lossy())
            }
            (None, None) => uri::from_path(
                &std::path::absolute(source.name())
                    .unwrap_or_else(|_| Path::new(source.name()).to_owned())
                    .to_string_lossy(),
            ),
        }
    }

    /// A position past the end of its line or its file means that end.
    pub(super) fn offset(&self, source: &Source, position: &Json) -> Option<usize> {
        let number = |key: &str| usize::try_from(position[key].as_u64()?).ok()?.checked_add(1);
        Some(
            source
                .lines()
                .nearest_offset(Position::new(number("line")?, number("character")?), self.encoding),
        )
    }

    pub(super) fn set(&mut self, uri: &str, version: &Json, text: String) -> Source {
        let source = Source::new(name_of(uri), text).with_access(Access::Writable);
        self.open.insert(
            source.name().to_owned(),
            Buffer { uri: uri.to_owned(), version: version.clone(), source: source.clone() },
        );
        source
    }

    /// The text of an open buffer after some changes.
    pub(super) fn changed(&self, uri: &str, changes: &[Json]) -> Option<String> {
        let mut source = self.open.get(&name_of(uri))?.source.clone();
        for change in changes {
            let (mut text, range) = (source.text().to_owned(), &change["range"]);
            let (start, end) = if range.is_null() {
                (0, text.len())
            } else {
                (self.offset(&source, &range["start"])?, self.offset(&source, &range["end"])?)
            };
            text.replace_range(start.min(end)..start.max(end), change["text"].as_str()?);
            source = Source::new("", text);
        }
        Some(source.text().to_owned())
    }
}
