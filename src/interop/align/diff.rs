//! A diff whose cost grows in proportion to its input.
//!
//! Myers' algorithm is near quadratic on long texts that differ much. So a long text is first split at runs of words
//! that each side has once, and a part that is still long counts as changed throughout.

use std::ops::Range;

use imara_diff::{Algorithm, Diff, Token};
use rustc_hash::FxHashMap;

/// Tokens of the input, and those of the output that took their place.
pub(super) type Hunk = [Range<usize>; 2];

/// The most tokens, on both sides together, that Myers' algorithm is given.
const MAX_PART: usize = 1 << 14;
/// The number of words in a run to split at. The signs between them don't count, since formatters add and drop those.
const RUN: usize = 4;

/// Where each run starts that both sides have just once, in the order of the input.
fn unique_runs(sides: [&[Token]; 2], is_word: &[bool]) -> Vec<[usize; 2]> {
    let mut runs: FxHashMap<[Token; RUN], [(u32, u32); 2]> = FxHashMap::default();
    for (side, tokens) in sides.into_iter().enumerate() {
        let words: Vec<(u32, Token)> =
            (0..).zip(tokens.iter().copied()).filter(|it| is_word[it.1.0 as usize]).collect();
        for run in words.array_windows::<RUN>() {
            let (count, last_start) = &mut runs.entry(run.map(|(_, word)| word)).or_default()[side];
            (*count, *last_start) = (*count + 1, run[0].0);
        }
    }
    let unique = runs.into_values().filter(|seen| seen.iter().all(|&(count, _)| count == 1));
    let mut starts: Vec<[usize; 2]> = unique.map(|seen| seen.map(|(_, start)| start as usize)).collect();
    starts.sort_unstable();
    starts
}

/// The longest chain of places that is in order in the output too.
fn longest_chain(places: &[[usize; 2]]) -> Vec<[usize; 2]> {
    // For each length, the place that ends the best chain of that length.
    let (mut ends, mut previous) = (Vec::<usize>::new(), Vec::new());
    for (index, place) in places.iter().enumerate() {
        let len = ends.partition_point(|&end| places[end][1] < place[1]);
        previous.push(len.checked_sub(1).map(|shorter| ends[shorter]));
        if len == ends.len() { ends.push(index) } else { ends[len] = index }
    }
    let indices = std::iter::successors(ends.last().copied(), |&index| previous[index]);
    let mut chain: Vec<[usize; 2]> = indices.map(|index| places[index]).collect();
    chain.reverse();
    chain
}

fn add_hunks(sides: [&[Token]; 2], part: Hunk, distinct: u32, hunks: &mut Vec<Hunk>) {
    let [old, new] = [0, 1].map(|side| &sides[side][part[side].clone()]);
    let head = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(|(a, b)| a == b).count();
    let changed = part.map(|range| range.start + head..range.end - tail);
    if changed[0].len() + changed[1].len() > MAX_PART {
        return hunks.push(changed);
    }
    let mut diff = Diff::default();
    diff.compute_with(Algorithm::Myers, &old[head..old.len() - tail], &new[head..new.len() - tail], distinct);
    let placed = |side: usize, Range { start, end }: Range<u32>| {
        changed[side].start + start as usize..changed[side].start + end as usize
    };
    hunks.extend(diff.hunks().map(|hunk| [placed(0, hunk.before), placed(1, hunk.after)]));
}

/// Where two texts differ, in order. `is_word` has an entry for each different token.
pub(super) fn hunks(sides: [&[Token]; 2], is_word: &[bool]) -> Vec<Hunk> {
    let end = sides.map(<[Token]>::len);
    let mut splits =
        if end[0] + end[1] > MAX_PART { longest_chain(&unique_runs(sides, is_word)) } else { Vec::new() };
    splits.push(end);
    let (mut hunks, mut from) = (Vec::new(), [0, 0]);
    for (index, split) in splits.iter().enumerate() {
        // Each part has a cost of its own, so it goes on to the next split while it stays short.
        if splits.get(index + 1).is_none_or(|next| (next[0] - from[0]) + (next[1] - from[1]) > MAX_PART / 4) {
            add_hunks(sides, [0, 1].map(|side| from[side]..split[side]), is_word.len() as u32, &mut hunks);
            from = *split;
        }
    }
    hunks
}
