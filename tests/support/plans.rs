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
}

#[derive(Clone, Debug)]
pub struct CallPlan {
    /// It counts from the end of the round's call before.
    pub at: Pick,
    pub output: Output,
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub main: String,
    pub rounds: Vec<Vec<CallPlan>>,
}

fn several<T>(choices: &mut Choices, bound: usize, read: impl Fn(&mut Choices) -> T) -> Vec<T> {
    (0..choices.below(bound)).map(|_| read(choices)).collect()
}

impl Plan {
    pub fn read(choices: &mut Choices) -> Self {
        let part = |choices: &mut Choices| match (choices.below(6), Pick::read(choices)) {
            (0, pick) => Part::LibraryBody(pick),
            (1, pick) => Part::Body(pick),
            (2, pick) => Part::Paste(pick, Pick::read(choices)),
            (3, pick) => Part::Value(pick),
            (_, pick) => Part::Argument(pick),
        };
        let call = |choices: &mut Choices| CallPlan {
            at: Pick::read(choices),
            output: match choices.one_in(8) {
                true => Output::Include(Pick::read(choices)),
                false => Output::Parts(several(choices, 6, part)),
            },
        };
        let main = several(choices, 150, |choices| choices.pick(&CHARACTERS)).into_iter().collect();
        Self { main, rounds: several(choices, 7, |choices| several(choices, 5, call)) }
    }
}
