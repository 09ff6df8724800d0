//! What a random history of rewrites is made of. Property tests draw plans from `strategies.rs`, so that a failure
//! shrinks to a few readable steps. The fuzzer reads them from bytes.

use std::ops::Range;

use super::choices::Choices;

pub const CHARACTERS: [char; 10] = ['a', 'b', 'c', ' ', '(', ')', 'é', '😀', 'x', '\n'];

/// A start and a length, which are made to fit whatever text they meet.
#[derive(Clone, Copy, Debug)]
pub struct Pick(pub u8, pub u8);

impl Pick {
    /// A range of `text` on character boundaries, from `from` on.
    pub fn range(self, text: &str, from: usize) -> Range<usize> {
        let start = text.ceil_char_boundary(from + usize::from(self.0) % (text.len() - from + 1));
        start..text.ceil_char_boundary((start + usize::from(self.1)).min(text.len()))
    }

    pub fn read(choices: &mut Choices) -> Self {
        Self(choices.below(256) as u8, choices.below(13) as u8)
    }
}

#[derive(Clone, Debug)]
pub enum Part {
    /// From inside the call.
    Argument(Pick),
    /// From anywhere in the text.
    Value(Pick),
    LibraryBody(Pick),
    Body(Pick),
    /// From the text and from the library.
    Paste(Pick, Pick),
}

#[derive(Clone, Debug)]
pub enum Output {
    Parts(Vec<Part>),
    /// Of the library.
    Include(Pick),
    /// Of a text with a history of its own.
    Splice(Plan),
    // The rest are no calls.
    Insert,
    Remove,
    /// To the end of the edit before.
    MoveBack,
    /// To where this starts in the text after it.
    MoveOn(Pick),
}

#[derive(Clone, Debug)]
pub struct CallPlan {
    /// It counts from the end of the round's call before.
    pub at: Pick,
    pub output: Output,
}

#[derive(Clone, Debug)]
pub enum Stage {
    Round(Vec<CallPlan>),
    /// Takes a slice, or joins several.
    Slices(Vec<Pick>),
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub main: String,
    pub stages: Vec<Stage>,
}

fn several<T>(choices: &mut Choices, bound: usize, read: impl Fn(&mut Choices) -> T) -> Vec<T> {
    (0..choices.below(bound)).map(|_| read(choices)).collect()
}

impl Plan {
    pub fn read(choices: &mut Choices) -> Self {
        Self::read_nested(choices, 0)
    }

    fn read_nested(choices: &mut Choices, depth: usize) -> Self {
        let part = |choices: &mut Choices| match (choices.below(6), Pick::read(choices)) {
            (0, pick) => Part::LibraryBody(pick),
            (1, pick) => Part::Body(pick),
            (2, pick) => Part::Paste(pick, Pick::read(choices)),
            (3, pick) => Part::Value(pick),
            (_, pick) => Part::Argument(pick),
        };
        let call = |choices: &mut Choices| CallPlan {
            at: Pick::read(choices),
            output: match choices.below(16) {
                10 => Output::Include(Pick::read(choices)),
                11 if depth < 2 => Output::Splice(Self::read_nested(choices, depth + 1)),
                12 => Output::Insert,
                13 => Output::Remove,
                14 => Output::MoveBack,
                15 => Output::MoveOn(Pick::read(choices)),
                _ => Output::Parts(several(choices, 6, part)),
            },
        };
        let stage = |choices: &mut Choices| match choices.below(6) {
            5 => Stage::Slices((0..=choices.below(3)).map(|_| Pick::read(choices)).collect()),
            _ => Stage::Round(several(choices, 5, call)),
        };
        let main = several(choices, 150 >> (2 * depth), |choices| choices.pick(&CHARACTERS));
        Self { main: String::from_iter(main), stages: several(choices, 7 - 2 * depth, stage) }
    }
}
