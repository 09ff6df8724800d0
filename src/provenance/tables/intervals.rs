//! Finds the ranges that overlap a given one.

use std::ops::Range;

/// The items that share one node of the tree. A search visits each of them.
const BUCKET: usize = 8;

/// Items that each have a range of one source, as an interval tree in an array.
pub(crate) struct Intervals {
    /// Their indices, sorted by the start of their range.
    items: Box<[u32]>,
    /// One for each bucket of `items`. The middle of a slice is its root.
    nodes: Box<[Node]>,
}

#[derive(Clone, Copy)]
struct Node {
    start: u32,
    /// The greatest end in the bucket.
    end: u32,
    /// The greatest end in the subtree. A search skips a subtree that ends before the wanted range.
    greatest_end: u32,
}

impl Intervals {
    /// An item as `new` takes it: its start and its index in one number, which sorts faster than a pair.
    pub(crate) fn key(start: u32, index: usize) -> u64 {
        u64::from(start) << 32 | index as u64
    }

    pub(crate) fn new(mut keys: Vec<u64>, end_of: impl Fn(usize) -> u32) -> Self {
        keys.sort_unstable();
        let start = |key: u64| (key >> 32) as u32;
        let end = |&key: &u64| end_of(key as u32 as usize);
        let node = |bucket: &[u64]| {
            let end = bucket.iter().map(end).fold(0, u32::max);
            Node { start: start(bucket[0]), end, greatest_end: end }
        };
        let mut nodes: Box<[Node]> = keys.chunks(BUCKET).map(node).collect();
        raise_ends(&mut nodes);
        Self { items: keys.iter().map(|&key| key as u32).collect(), nodes }
    }

    pub(crate) fn heap_size(&self) -> usize {
        size_of_val(&*self.items) + size_of_val(&*self.nodes)
    }

    /// Visits each item that overlaps `wanted`, and some beside those.
    pub(crate) fn near(&self, wanted: Range<usize>, mut visit: impl FnMut(usize)) {
        self.search(0..self.nodes.len(), &wanted, &mut visit);
    }

    fn search(&self, mut slice: Range<usize>, wanted: &Range<usize>, visit: &mut impl FnMut(usize)) {
        while !slice.is_empty() {
            let middle = slice.start + slice.len() / 2;
            let root = self.nodes[middle];
            if root.greatest_end as usize <= wanted.start {
                return;
            } else if root.start as usize >= wanted.end {
                slice.end = middle;
                continue;
            }
            self.search(slice.start..middle, wanted, visit);
            if root.end as usize > wanted.start {
                self.items[middle * BUCKET..].iter().take(BUCKET).for_each(|&item| visit(item as usize));
            }
            slice.start = middle + 1;
        }
    }
}

/// Sets `greatest_end` throughout a subtree, and returns that of its root.
fn raise_ends(nodes: &mut [Node]) -> u32 {
    let (left, rest) = nodes.split_at_mut(nodes.len() / 2);
    let Some((root, right)) = rest.split_first_mut() else { return 0 };
    root.greatest_end = root.greatest_end.max(raise_ends(left)).max(raise_ends(right));
    root.greatest_end
}

#[cfg(test)]
mod tests {
    use super::*;

    fn visited(ranges: &[Range<u32>], wanted: Range<usize>) -> Vec<usize> {
        let keys = ranges.iter().enumerate().map(|(index, range)| Intervals::key(range.start, index));
        let mut found = Vec::new();
        Intervals::new(keys.collect(), |index| ranges[index].end).near(wanted, |index| found.push(index));
        found
    }

    #[test]
    fn every_overlap_is_visited_once() {
        let ranges: Vec<_> = (0..100).map(|at| at * 37 % 90..at * 37 % 90 + 1 + at * at % 23).collect();
        for start in 0..115 {
            let mut found = visited(&ranges, start as usize..start as usize + 2);
            let overlaps = |&index: &usize| ranges[index].start < start + 2 && start < ranges[index].end;
            found.retain(overlaps);
            found.sort_unstable();
            assert_eq!(found, (0..ranges.len()).filter(overlaps).collect::<Vec<_>>(), "{start}");
        }
    }

    #[test]
    fn one_long_range_does_not_make_a_search_visit_all() {
        let ranges: Vec<_> = (0..1000).map(|at| at..if at == 0 { 1000 } else { at + 1 }).collect();
        let found = visited(&ranges, 900..901);
        assert!(found.contains(&0) && found.contains(&900) && found.len() <= 2 * BUCKET, "{found:?}");
        assert!(visited(&[], 0..1).is_empty());
    }
}
