//! The result of a round, before it is applied to a text.

use std::fmt;
use std::sync::{Arc, LazyLock};

use super::then_all;
use crate::provenance::tables::{Map, MapError};
use crate::source::Source;

/// What one or more rounds made of a text: the new text, and a map back to the old one.
///
/// A step can't be resolved, because the old text may be generated too. Apply it with
/// [`Expanded::then`](crate::provenance::Expanded::then). Composition is associative: `text.then(a)?.then(b)`
/// resolves every range as `text.then(&a.then(b)?)` does.
///
/// ```
/// # use spantrail::provenance::{Expanded, Round};
/// # use spantrail::source::Source;
/// let typed = Expanded::new(&Source::new("main.txt", "a b"))?;
/// let mut round = Round::new(&typed);
/// round.replace(0..1, "a").synthesize("one");
/// let first = round.finish()?;
///
/// let between = typed.then(&first)?;
/// let mut round = Round::new(&between);
/// round.replace(4..5, "b").synthesize("two");
/// let both = first.then(&round.finish()?)?;
/// assert_eq!(typed.then(&both)?.text(), "one two");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Step {
    input: Source,
    pub(crate) output: Source,
    /// Its first source is an empty stand-in for `input`, so that a deferred text can keep the map without the text.
    pub(crate) map: Arc<Map>,
}

impl Step {
    pub(crate) fn new(input: Source, (output, mut map): (Source, Map)) -> Self {
        static STAND_IN: LazyLock<Source> = LazyLock::new(|| Source::new("", ""));
        map.tables.sources[0] = STAND_IN.clone();
        Self { input, output, map: Arc::new(map) }
    }

    /// The rewritten text.
    pub fn text(&self) -> &str {
        self.output.text()
    }

    /// This step followed by `later`, as one step.
    ///
    /// # Errors
    /// `later` rewrites another text than this step's result.
    pub fn then(&self, later: &Self) -> Result<Self, MapError> {
        later.check_input(self.text())?;
        let mut first = Map::clone(&self.map);
        first.tables.sources[0] = self.input.clone();
        let map = then_all(&first, &[&later.map]);
        Ok(Self::new(self.input.clone(), (later.output.clone(), map)))
    }

    pub(crate) fn check_input(&self, text: &str) -> Result<(), MapError> {
        let input = self.input.text();
        if std::ptr::eq(input, text) || input == text { Ok(()) } else { Err(MapError::ForeignText) }
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Step").field("from", &self.input.text()).field("to", &self.text()).finish()
    }
}
