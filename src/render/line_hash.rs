//! The fingerprints by which GitHub knows an alert again after its line has moved.

use rustc_hash::FxHashMap;

/// How many UTF-16 units are hashed, from the start of a line on.
const WINDOW: usize = 100;
const BASE: u64 = 37;
const END_OF_FILE: u16 = u16::MAX;

/// Each line's `primaryLocationLineHash`, as a hash and how many lines have had it so far. Blanks and
/// the kind of line end don't count.
pub(super) fn line_hashes(text: &str) -> Vec<(u64, usize)> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace([' ', '\t'], "");
    let units: Vec<u16> = text.encode_utf16().chain([END_OF_FILE]).collect();
    let mut seen: FxHashMap<u64, usize> = FxHashMap::default();
    let line = |start: usize| {
        let window = units[start..].iter().copied().chain(std::iter::repeat(0)).take(WINDOW);
        let hash = window.fold(0, |hash: u64, unit| hash.wrapping_mul(BASE).wrapping_add(unit.into()));
        (hash, *seen.entry(hash).and_modify(|count| *count += 1).or_insert(1))
    };
    (0..units.len()).filter(|&at| at == 0 || units[at - 1] == u16::from(b'\n')).map(line).collect()
}
