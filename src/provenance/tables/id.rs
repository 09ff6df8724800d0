//! The ids of calls, and how they are derived.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::source::Source;

/// The public name of an expansion. It is derived from content, never from an offset, so it is
/// the same on every run and machine, and survives edits elsewhere in the file.
///
/// [`Recorder`](crate::provenance::Recorder) has an example.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExpansionId(pub(crate) u64);

impl ExpansionId {
    /// The id that a file's top-level calls derive theirs from. The file's folder plays no part.
    pub fn of_file(source: &Source) -> Self {
        let name = source.name().rsplit(['/', '\\']).next().unwrap_or_default();
        Self(hash_bytes(0, name.as_bytes()))
    }

    /// Mixes in some of a call's text.
    #[must_use]
    #[inline]
    pub fn with_text(self, text: &str) -> Self {
        Self(hash_bytes(self.0, text.as_bytes()))
    }

    /// Mixes in a number that tells equal calls apart.
    #[must_use]
    #[inline]
    pub fn with_ordinal(self, ordinal: u64) -> Self {
        Self(mix(self.0.rotate_left(17), ordinal))
    }
}

/// Shows 16 hexadecimal digits.
impl fmt::Display for ExpansionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl fmt::Debug for ExpansionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Gives ids to calls. A call's *content* is its parent's id with its own text mixed in, and calls of equal
/// content are numbered from 1. So an edit changes the ids of no other calls than those that are written alike.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ordinals(FxHashMap<ExpansionId, u64>);

impl Ordinals {
    pub(crate) fn reserve(&mut self, calls: usize) {
        self.0.reserve(calls);
    }

    /// The id of the next call of some content.
    #[inline]
    pub(crate) fn next_id(&mut self, content: ExpansionId) -> ExpansionId {
        self.next_id_after(content, 0)
    }

    /// The same, where the ordinals up to `taken` are not to be had.
    #[inline]
    pub(crate) fn next_id_after(&mut self, content: ExpansionId, taken: u64) -> ExpansionId {
        let last = self.0.entry(content).or_default();
        *last = taken.max(*last) + 1;
        content.with_ordinal(*last)
    }
}

#[inline]
fn mix(state: u64, word: u64) -> u64 {
    let product = u128::from(state ^ word ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

/// Written out here because stored maps hold these values, and no hasher crate promises the same
/// result across its versions and across word sizes.
#[inline]
pub(crate) fn hash_bytes(seed: u64, bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks::<8>();
    let state =
        words.iter().fold(mix(seed, bytes.len() as u64), |state, &word| mix(state, u64::from_le_bytes(word)));
    mix(state, rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)))
}

/// A hash of a long text. Its four lanes don't wait for one another, as the steps of [`hash_bytes`] do.
pub(crate) fn fingerprint(bytes: &[u8]) -> u64 {
    let (blocks, rest) = bytes.as_chunks::<32>();
    let lanes = blocks.iter().fold([0, 1, 2, 3], |lanes: [u64; 4], block| {
        let words = block.as_chunks::<8>().0;
        std::array::from_fn(|lane| mix(lanes[lane], u64::from_le_bytes(words[lane])))
    });
    hash_bytes(
        lanes.into_iter().fold(bytes.len() as u64, |state, lane| mix(state.rotate_left(17), lane)),
        rest,
    )
}
