use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rangemap::RangeSet;

use super::{Edit, Suggestion};
use crate::source::Source;

/// Collects suggestions that can be applied together.
///
/// ```
/// use spantrail::diagnostic::{Patches, Suggestion};
/// use spantrail::source::Source;
///
/// let source = Source::new("a.txt", "a b");
/// let fix = |range, text| Suggestion::fix("change it", 1.0).replace_span(source.span(range).unwrap(), text);
///
/// let mut patches = Patches::new();
/// assert!(patches.add(&fix(0..1, "x")));
/// assert!(patches.add(&fix(0..1, "x")), "equal edits merge");
/// assert!(!patches.add(&fix(0..3, "y")), "this one overlaps the first");
/// assert_eq!(patches.iter().next().unwrap().text(), "x b");
/// ```
#[derive(Clone, Debug, Default)]
pub struct Patches {
    files: BTreeMap<String, Patch>,
}

/// The edits to one file.
///
/// [`Patches`] has an example.
#[derive(Clone, Debug)]
pub struct Patch {
    source: Source,
    edits: BTreeSet<(usize, usize, String)>,
    claimed: RangeSet<usize>,
}

/// Slot `2n` is the gap before byte `n`, and slot `2n + 1` is that byte. An insertion claims its gap,
/// so it conflicts with another one there and with a replacement around it, but not one beside it.
fn slots(edit: &Edit) -> Range<usize> {
    let Range { start, end } = edit.span().range();
    if start == end { 2 * start..2 * start + 1 } else { 2 * start + 1..2 * end }
}

/// Insertions of whole lines at one place, such as imports, mean the same in any order.
fn is_whole_lines(text: &str) -> bool {
    text.trim_end_matches([' ', '\t']).ends_with(['\n', '\r'])
}

impl Patches {
    /// Makes an empty collection.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes all of a suggestion's edits, or none. It takes none if there are none, if one conflicts
    /// with an edit that it has, is for another version of a file, or does not fit the file's encoding.
    pub fn add(&mut self, suggestion: &Suggestion) -> bool {
        let mut own = Self::new();
        for edit in suggestion.edits() {
            if !self.accepts(edit) || !own.accepts(edit) {
                return false;
            }
            own.insert(edit);
        }
        suggestion.edits().iter().for_each(|edit| self.insert(edit));
        !own.files.is_empty()
    }

    fn accepts(&self, edit: &Edit) -> bool {
        let (source, range) = (edit.span().source(), edit.span().range());
        source.encode_new(edit.replacement(), &mut Vec::new())
            && self.files.get(source.name()).is_none_or(|patch| {
                let here = patch.edits.range((range.start, range.end, String::new())..).next();
                let is_one_more_line = range.is_empty()
                    && is_whole_lines(edit.replacement())
                    && here.is_some_and(|(_, end, text)| *end == range.end && is_whole_lines(text));
                let is_repeat =
                    patch.edits.contains(&(range.start, range.end, edit.replacement().to_owned()));
                patch.source == *source
                    && (is_repeat || is_one_more_line || !patch.claimed.overlaps(&slots(edit)))
            })
    }

    fn insert(&mut self, edit: &Edit) {
        let (source, range) = (edit.span().source(), edit.span().range());
        let patch = self.files.entry(source.name().to_owned()).or_insert_with(|| Patch {
            source: source.clone(),
            edits: BTreeSet::new(),
            claimed: RangeSet::new(),
        });
        patch.claimed.insert(slots(edit));
        patch.edits.insert((range.start, range.end, edit.replacement().to_owned()));
    }

    /// One patch for each file, by name.
    pub fn iter(&self) -> impl Iterator<Item = &Patch> {
        self.files.values()
    }
}

impl Patch {
    /// The file as the edits expect it.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Each range that goes, with the text that takes its place.
    pub(crate) fn edits(&self) -> impl Iterator<Item = (Range<usize>, &str)> {
        self.edits.iter().map(|(start, end, text)| (*start..*end, text.as_str()))
    }

    /// Each range that stays, with the new text that follows it.
    fn parts(&self) -> impl Iterator<Item = (Range<usize>, &str)> {
        let len = self.source.text().len();
        let edits = self.edits().chain([(len..len, "")]);
        edits.scan(0, |kept, (gone, text)| Some((std::mem::replace(kept, gone.end)..gone.start, text)))
    }

    /// The new text.
    pub fn text(&self) -> String {
        self.parts().flat_map(|(kept, new)| [&self.source.text()[kept], new]).collect()
    }

    /// The new file, in the old one's encoding. Every byte outside the edits is as it was.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.source.text().len());
        for (kept, new) in self.parts() {
            self.source.encode_kept(kept, &mut bytes);
            self.source.encode_new(new, &mut bytes);
        }
        bytes
    }
}
