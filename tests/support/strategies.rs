//! proptest's strategies for the plans of `plans.rs`, and the runner of all property tests.

use std::fmt::Debug;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::plans::{CHARACTERS, CallPlan, Output, Part, Pick, Plan, Stage};

/// Runs a property on seeded values, and shrinks one that fails. `SPANTRAIL_SEED` changes the seed, and
/// `SPANTRAIL_CASES` multiplies the number of cases.
#[track_caller]
pub fn check<T: Debug>(cases: u32, strategy: impl Strategy<Value = T>, property: impl Fn(&T)) {
    let number = |name: &str| std::env::var(name).map_or(1, |text| text.parse::<u32>().expect(name));
    let (seed, cases) = (number("SPANTRAIL_SEED"), cases * number("SPANTRAIL_CASES"));
    let rng_seed = RngSeed::Fixed(seed.into());
    let config =
        Config { cases, rng_seed, failure_persistence: None, max_shrink_iters: 20_000, ..Config::default() };
    let outcome = TestRunner::new(config).run(&strategy, |value| {
        property(&value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("with SPANTRAIL_SEED={seed}: {failure}"));
}

pub fn pick() -> impl Strategy<Value = Pick> {
    (any::<u8>(), 0..13_u8).prop_map(|(start, len)| Pick(start, len))
}

pub fn part() -> impl Strategy<Value = Part> {
    prop_oneof![
        2 => pick().prop_map(Part::Argument),
        1 => pick().prop_map(Part::Value),
        1 => pick().prop_map(Part::LibraryBody),
        1 => pick().prop_map(Part::Body),
        1 => (pick(), pick()).prop_map(|(text, library)| Part::Paste(text, library)),
    ]
}

pub fn call() -> impl Strategy<Value = CallPlan> {
    let output =
        prop_oneof![7 => vec(part(), 0..6).prop_map(Output::Parts), 1 => pick().prop_map(Output::Include)];
    (pick(), output).prop_map(|(at, output)| CallPlan { at, output })
}

/// A call, a splice of at most `depth` levels, or an edit that is no call.
pub fn edit(depth: u32) -> BoxedStrategy<CallPlan> {
    let splice = if depth == 0 {
        Just(Output::Insert).boxed()
    } else {
        mixed(depth - 1, 30, 4).prop_map(Output::Splice).boxed()
    };
    let plain = select(vec![Output::Insert, Output::Remove, Output::MoveBack]);
    let output = prop_oneof![2 => splice, 3 => plain, 1 => pick().prop_map(Output::MoveOn)];
    prop_oneof![call(), (pick(), output).prop_map(|(at, output)| CallPlan { at, output })].boxed()
}

fn text(len: usize) -> impl Strategy<Value = String> {
    vec(select(&CHARACTERS[..]), 0..len).prop_map(String::from_iter)
}

fn mixed(depth: u32, len: usize, stages: usize) -> impl Strategy<Value = Plan> {
    let stage = prop_oneof![
        3 => vec(edit(depth), 0..5).prop_map(Stage::Round),
        1 => vec((any::<u8>(), 0..60_u8).prop_map(|(start, len)| Pick(start, len)), 1..4).prop_map(Stage::Slices),
    ];
    (text(len), vec(stage, 0..stages)).prop_map(|(main, stages)| Plan { main, stages })
}

/// Rounds of calls alone, of which the model can say the most.
pub fn plan_of_calls() -> impl Strategy<Value = Plan> {
    (text(150), vec(vec(call(), 0..5).prop_map(Stage::Round), 0..7))
        .prop_map(|(main, stages)| Plan { main, stages })
}

pub fn plan() -> impl Strategy<Value = Plan> {
    prop_oneof![plan_of_calls(), mixed(2, 150, 7)]
}
