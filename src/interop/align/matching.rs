//! Which tokens of two texts are surely the same.
//!
//! A diff matches as many as it can, and so takes the first `use` of the input for the first of the output, even if
//! the imports were sorted:
//!
//! ```text
//! input     use b ; use a ; fn
//! output    use a ; use b ; fn       the diff: two hunks, b → a and a → b
//!           ~~~~~~~~~~~~~~~          the region of doubt
//! ```
//!
//! So hunks that share a word are joined into one *region*, which then takes in each neighbour that it has a token
//! like. Within a region a match counts only from one token that the region has once to another.

use imara_diff::{Interner, Token};
use rustc_hash::{FxHashMap, FxHashSet};

use super::diff::{Hunk, hunks};
use crate::source::is_in_word;

pub(super) struct Matching {
    /// The sure matches, in order: each a token of the input and one of the output.
    pub(super) pairs: Vec<(usize, usize)>,
    /// For each token of the output that is in a region, the token like it, if the region's input has just one.
    pub(super) likely: Vec<Option<usize>>,
}

struct Sides {
    tokens: [Vec<Token>; 2],
    /// By token.
    is_word: Vec<bool>,
}

impl Sides {
    fn is_word(&self, token: Token) -> bool {
        self.is_word[token.0 as usize]
    }

    fn of<'a>(&'a self, hunk: &'a Hunk) -> impl Iterator<Item = Token> {
        (0..2).flat_map(|side| self.tokens[side][hunk[side].clone()].iter().copied())
    }

    /// For each hunk, the last hunk that some of its words may have moved to or from.
    fn reaches(&self, hunks: &[Hunk]) -> Vec<usize> {
        // For each word, the latest hunk that has it on either side.
        let (mut reaches, mut latest) =
            (Vec::from_iter(0..hunks.len()), FxHashMap::<Token, [Option<usize>; 2]>::default());
        for (index, hunk) in hunks.iter().enumerate() {
            for side in 0..2 {
                for &word in
                    self.tokens[side][hunk[side].clone()].iter().filter(|&&token| self.is_word(token))
                {
                    let seen = latest.entry(word).or_default();
                    seen[side] = Some(index);
                    seen[1 - side].into_iter().for_each(|other| reaches[other] = index);
                }
            }
        }
        reaches
    }

    /// The regions of doubt, in order.
    fn regions(&self, hunks: &[Hunk]) -> Vec<Hunk> {
        let (reaches, old, mut next) = (self.reaches(hunks), &self.tokens[0], 0);
        let mut regions: Vec<(Hunk, FxHashSet<Token>)> = Vec::new();
        while let Some(first) = hunks.get(next) {
            let (mut region, mut inside) =
                (first.clone().map(|range| range.start..range.start), FxHashSet::default());
            let mut last = next;
            loop {
                while let Some(hunk) = hunks.get(next).filter(|_| next <= last) {
                    inside.extend(self.of(&[0, 1].map(|side| region[side].end..hunk[side].end)));
                    region = [0, 1].map(|side| region[side].start..hunk[side].end);
                    (last, next) = (last.max(reaches[next]), next + 1);
                }
                let floor = regions.last().map_or(0, |(before, _)| before[0].end);
                let ceiling = hunks.get(next).map_or(old.len(), |hunk| hunk[0].start);
                let before =
                    old[floor..region[0].start].iter().rev().take_while(|it| inside.contains(it)).count();
                let after = old[region[0].end..ceiling].iter().take_while(|it| inside.contains(it)).count();
                region = region.map(|range| range.start - before..range.end + after);
                if let Some((before, mut tokens)) = regions.pop_if(|_| region[0].start == floor) {
                    // The smaller set goes into the larger, so that a row of joins is not quadratic.
                    if tokens.len() > inside.len() {
                        std::mem::swap(&mut tokens, &mut inside);
                    }
                    inside.extend(tokens);
                    region = [0, 1].map(|side| before[side].start..region[side].end);
                } else if region[0].end == ceiling && next < hunks.len() {
                    last = next;
                } else {
                    break;
                }
            }
            regions.push((region, inside));
        }
        regions.into_iter().map(|(region, _)| region).collect()
    }

    /// For each token of one side of a region: its index if it is there once, or else `None`.
    fn places(&self, side: usize, region: &Hunk) -> FxHashMap<Token, Option<usize>> {
        let mut places = FxHashMap::default();
        for index in region[side].clone() {
            places.entry(self.tokens[side][index]).and_modify(|place| *place = None).or_insert(Some(index));
        }
        places
    }
}

impl Matching {
    pub(super) fn new<'a>(old: impl Iterator<Item = &'a str>, new: impl Iterator<Item = &'a str>) -> Self {
        let mut interner: Interner<&str> = Interner::new(0);
        let old: Vec<Token> = old.map(|word| interner.intern(word)).collect();
        let new: Vec<Token> = new.map(|word| interner.intern(word)).collect();
        let is_word: Vec<bool> =
            (0..interner.num_tokens()).map(|token| interner[Token(token)].starts_with(is_in_word)).collect();
        let hunks = hunks([&old, &new], &is_word);
        let sides = Sides { tokens: [old, new], is_word };

        let [old, new] = &sides.tokens;
        let (mut is_doubtful, mut is_landmark, mut likely) =
            (vec![false; old.len()], vec![false; old.len()], vec![None; new.len()]);
        for region in sides.regions(&hunks) {
            let [in_old, in_new] = [0, 1].map(|side| sides.places(side, &region));
            is_doubtful[region[0].clone()].fill(true);
            for index in region[1].clone() {
                likely[index] =
                    in_old.get(&new[index]).copied().flatten().filter(|_| sides.is_word(new[index]));
                if let Some(twin) = likely[index] {
                    is_landmark[twin] = in_new[&new[index]].is_some();
                }
            }
        }

        // Between two hunks, the two sides are equal token for token.
        let (mut pairs, mut from, mut follows_word) = (Vec::new(), (0, 0), false);
        for hunk in hunks.iter().chain([&[old.len()..old.len(), new.len()..new.len()]]) {
            let (matched, precedes_word) =
                (from.0..hunk[0].start, sides.of(hunk).any(|token| sides.is_word(token)));
            // Signs alone, beside other words than before, may be alike by chance.
            let is_telling =
                !(follows_word || precedes_word) || old[matched.clone()].iter().any(|&it| sides.is_word(it));
            let mut sure = matched.filter(|&index| is_telling && (!is_doubtful[index] || is_landmark[index]));
            if let Some(first) = sure.next() {
                pairs.extend(
                    (first..=sure.next_back().unwrap_or(first)).map(|index| (index, index - from.0 + from.1)),
                );
            }
            (from, follows_word) = ((hunk[0].end, hunk[1].end), precedes_word);
        }
        Self { pairs, likely }
    }
}
