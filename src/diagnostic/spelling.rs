/// Longer names are compared by case alone, since edit distance is quadratic.
const MAX_COMPARED_LEN: usize = 128;

/// The candidate that `name` is most likely a misspelling of.
///
/// A candidate qualifies if it differs only by case, or by at most one edit for every three
/// characters of `name` (and no more than three); a name of two may lack one. Swapping two neighbours is one edit. Ties go to
/// the first in alphabetical order, so the order of `candidates` does not matter.
///
/// ```
/// use spantrail::diagnostic::closest;
///
/// assert_eq!(closest("Persno", ["Place", "Person"]), Some("Person"));
/// assert_eq!(closest("on", ["or", "one"]), Some("one"));
/// assert_eq!(closest("x", ["y"]), None);
/// ```
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let bound = if name.len() > MAX_COMPARED_LEN { 0 } else { (name.chars().count() / 3).min(3) };
    let letters = letter_set(name);
    let distance = |candidate: &str| {
        if candidate.eq_ignore_ascii_case(name) {
            return Some(0);
        }
        if name.len() == 2 && candidate.len() == 3 && strsim::osa_distance(name, candidate) == 1 {
            return Some(1);
        }
        // One edit changes the length by at most one character, and the set of letters by two.
        let is_near = candidate.chars().count().abs_diff(name.chars().count()) <= bound
            && (letter_set(candidate) ^ letters).count_ones() as usize <= 2 * bound;
        (bound > 0 && is_near)
            .then(|| strsim::osa_distance(name, candidate))
            .filter(|&distance| distance <= bound)
    };
    let others = candidates.into_iter().filter(|&candidate| candidate != name);
    others
        .filter_map(|candidate| Some((distance(candidate)?, candidate)))
        .min()
        .map(|(_, candidate)| candidate)
}

fn letter_set(name: &str) -> u128 {
    name.chars().fold(0, |set, c| set | 1 << (c as u32 % 128))
}
