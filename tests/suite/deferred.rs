//! A map that is composed when someone looks, beside one that is composed after each round.

use crate::support::model::History;
use crate::support::plans::{CallPlan, Output, Part, Pick};
use crate::support::strategies::{check, edit, pick};
use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use spantrail::provenance::{Bias, Expanded, ExpansionId, FrameKind, Round, Step};
use spantrail::source::Source;

/// What a call says beyond its parts.
#[derive(Clone, Debug)]
enum Extra {
    Nothing,
    OtherName,
    Id,
    Attribute,
    DefinedAt(Pick),
    CalledFromTheStart,
}

type RoundPlan = Vec<(CallPlan, Extra)>;

fn round() -> impl Strategy<Value = RoundPlan> {
    let extra = prop_oneof![
        4 => Just(Extra::Nothing),
        4 => Just(Extra::OtherName),
        3 => select(vec![Extra::Id, Extra::Attribute, Extra::CalledFromTheStart]),
        1 => pick().prop_map(Extra::DefinedAt),
    ];
    let call = (edit(1), extra).boxed();
    prop_oneof![3 => vec(call.clone(), 1), 1 => vec(call, 0..4)]
}

/// There are few names and letters, so that calls are often alike and compete for ids.
fn step(input: &Expanded, library: &Source, plan: &RoundPlan, number: usize) -> Step {
    let (text, mut round, mut kept) = (input.text(), Round::new(input), 0);
    let template = |pick: Pick| library.span(pick.range(library.text(), 0)).unwrap();
    for (index, (CallPlan { at, output }, extra)) in plan.iter().enumerate() {
        let range = at.range(text, kept);
        let before = std::mem::replace(&mut kept, range.end);
        if !matches!(output, Output::Parts(_) | Output::Include(_) | Output::Splice(_)) {
            match output {
                Output::Insert => round.insert(range.start, "a"),
                Output::Remove => round.remove(range),
                _ => round.move_to(range, before),
            }
            continue;
        }
        let call = round.replace(range.clone(), if let Extra::OtherName = extra { "n" } else { "m" });
        match extra {
            Extra::Nothing | Extra::OtherName => &mut *call,
            Extra::Id => call.id(ExpansionId::of_file(library).with_ordinal((number * 10 + index) as u64)),
            Extra::Attribute => call.kind(FrameKind::Attribute),
            Extra::DefinedAt(pick) => call.defined_at(pick.range(text, 0)),
            Extra::CalledFromTheStart => call.called_at(0..range.end, range.end),
        };
        let parts = match output {
            Output::Parts(parts) => parts.clone(),
            // An include may have other parts too.
            Output::Include(pick) => {
                call.include(template(*pick));
                Vec::from_iter((pick.0 % 2 == 1).then_some(Part::Argument(*pick)))
            }
            Output::Splice(plan) => {
                call.splice(&History::new(plan).end);
                Vec::new()
            }
            _ => unreachable!("it is a call"),
        };
        for part in parts {
            match part {
                Part::Argument(pick) => call.substitute(pick.range(&text[..range.end], range.start)),
                Part::Value(pick) => call.substitute(pick.range(text, 0)),
                Part::LibraryBody(pick) => call.body(template(pick)),
                Part::Body(pick) => call.body(pick.range(text, 0)),
                Part::Paste(left, right) => {
                    call.paste("aé", [left.range(text, 0).into(), template(right).into()])
                }
            };
        }
    }
    round.finish().unwrap()
}

fn assert_same(deferred: &Expanded, eager: &Expanded) {
    deferred.verify().unwrap();
    assert_eq!(deferred, eager);
    let calls = |text: &Expanded| text.calls().map(|call| (call.frame(), call.output())).collect::<Vec<_>>();
    assert_eq!(calls(deferred), calls(eager));
    for (at, c) in eager.text().char_indices() {
        let ranges = [eager.range(at..at + c.len_utf8()), eager.range(0..at), eager.point(at, Bias::Left)];
        for range in ranges {
            assert_eq!(deferred.resolve(range), eager.resolve(range));
        }
    }
}

#[test]
fn looking_late_gives_the_map_of_composing_each_round() {
    let main = vec(select(vec!['a', 'a', 'é', '\n']), 0..30).prop_map(String::from_iter);
    // Each round may start from an older version, be joined with a second, and be followed by a look at any version.
    let seldom = || weighted(0.1, any::<Index>());
    let rounds = vec((seldom(), round(), weighted(0.12, round()), seldom()), 0..30);
    check(400, (main, rounds), |(main, rounds)| {
        let (library, start) =
            (Source::new("library", "aa b\néa"), Expanded::new(&Source::new("main", main)).unwrap());
        let mut versions = vec![(start.clone(), start)];
        for (older, first, second, look) in rounds {
            let (deferred, eager) = older.map_or(&versions[versions.len() - 1], |older| older.get(&versions));
            let mut steps = [deferred, eager].map(|text| step(text, &library, first, 2 * versions.len()));
            if let Some(second) = second {
                let later =
                    step(&eager.then_all([&steps[1]]).unwrap(), &library, second, 2 * versions.len() + 1);
                steps = steps.map(|step| step.then(&later).unwrap());
            }
            versions.push((deferred.then(&steps[0]).unwrap(), eager.then_all([&steps[1]]).unwrap()));
            if let Some((deferred, eager)) = look.map(|look| look.get(&versions)) {
                assert_same(deferred, eager);
            }
        }
        versions.iter().rev().for_each(|(deferred, eager)| assert_same(deferred, eager));
    });
}

/// `x`, after each of many rounds has replaced it by itself.
fn rewritten(rounds: usize) -> Expanded {
    let (library, start) = (Source::new("library", "x"), Expanded::new(&Source::new("main", "x")).unwrap());
    (0..rounds).fold(start, |text, _| {
        let mut round = Round::new(&text);
        round.replace(0..1, "x").body(library.whole());
        text.then(&round.finish().unwrap()).unwrap()
    })
}

#[test]
fn a_long_chain_of_rounds_needs_no_deep_stack() {
    let work = || {
        drop(rewritten(5000));
        rewritten(5000).calls().len()
    };
    assert_eq!(std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap(), 5000);
}

#[test]
fn equal_calls_get_the_same_ids_in_one_round_or_in_many() {
    let ids = |calls_in_a_round: usize| {
        let mut text = Expanded::new(&Source::new("main", "x".repeat(12))).unwrap();
        for first in (0..12).step_by(calls_in_a_round) {
            let mut round = Round::new(&text);
            for at in first..first + calls_in_a_round {
                round.replace(at..at + 1, "x").synthesize("y");
            }
            text = text.then(&round.finish().unwrap()).unwrap();
        }
        text.expansions().map(|frame| frame.id()).collect::<Vec<_>>()
    };
    assert_eq!([ids(1), ids(3)], [ids(12), ids(12)]);
}

#[test]
fn threads_that_look_at_once_see_one_map() {
    let text = rewritten(50);
    let look = || text.clone().sources().as_ptr().addr();
    let [a, b] =
        std::thread::scope(|scope| [scope.spawn(look), scope.spawn(look)].map(|t| t.join().unwrap()));
    assert_eq!(a, b);
}
