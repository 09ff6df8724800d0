use std::path::{Path, PathBuf};

use crate::provenance::Expanded;

/// A generated text, and the path that other tools know it by.
///
/// [`Remapper`](super::Remapper) has an example.
#[derive(Clone, Debug)]
pub struct Generated {
    path: Option<PathBuf>,
    text: Expanded,
}

impl Generated {
    /// With no path, the text is recognised by its content or as standard input.
    pub fn new(path: Option<PathBuf>, text: Expanded) -> Self {
        Self { path, text }
    }

    /// Where it is stored.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The text and its map.
    pub fn text(&self) -> &Expanded {
        &self.text
    }
}
