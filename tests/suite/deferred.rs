//! A map that is composed when someone looks, beside one that is composed after each round.

use crate::support::choices::Choices;
use crate::support::for_all;
use spantrail::provenance::{Bias, Expanded, ExpansionId, FrameKind, Round, Step};
use spantrail::source::Source;

/// Few names and letters, so that calls are often alike and compete for ids.
fn random_step(input: &Expanded, library: &Source, choices: &mut Choices) -> Step {
    let (text, mut round, mut kept) = (input.text(), Round::new(input), 0);
    let count = if choices.one_in(4) { choices.below(4) } else { 1 };
    for _ in 0..count {
        let range = choices.range(text, kept, 6);
        kept = range.end;
        let call = round.replace(range.clone(), choices.pick(&["m", "n"]));
        match choices.below(12) {
            1 => call.id(ExpansionId::of_file(library)),
            2 => call.kind(FrameKind::Attribute),
            3 => call.defined_at(choices.range(text, 0, 4)),
            4 => call.called_at(0..range.end, range.end),
            _ => &mut *call,
        };
        for _ in 0..choices.below(4) {
            let template = library.span(choices.range(library.text(), 0, 4)).unwrap();
            let anywhere = choices.range(text, 0, 6);
            match choices.below(8) {
                0 => call.body(template),
                1 => call.body(anywhere),
                2 => call.paste("aé", [anywhere.into(), template.into()]),
                3 => call.include(template),
                4 => call.substitute(anywhere),
                _ => call.substitute(choices.range(&text[..range.end], range.start, 6)),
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
    for_all(400, |bytes| {
        let (mut choices, library) = (Choices(bytes), Source::new("library", "aa b\néa"));
        let main: String = (0..choices.below(30)).map(|_| choices.pick(&['a', 'a', 'é', '\n'])).collect();
        let start = Expanded::new(&Source::new("main", main)).unwrap();
        let mut versions = vec![(start.clone(), start)];
        for _ in 0..choices.below(30) {
            let back = if choices.below(10) == 1 { choices.below(versions.len()) } else { 0 };
            let (deferred, eager) = &versions[versions.len() - 1 - back];
            let mut again = Choices(choices.0);
            let mut steps =
                [random_step(deferred, &library, &mut choices), random_step(eager, &library, &mut again)];
            if choices.below(8) == 1 {
                let later = random_step(&eager.then_all([&steps[1]]).unwrap(), &library, &mut choices);
                steps = steps.map(|step| step.then(&later).unwrap());
            }
            versions.push((deferred.then(&steps[0]).unwrap(), eager.then_all([&steps[1]]).unwrap()));
            if choices.below(10) == 1 {
                let (deferred, eager) = &versions[choices.below(versions.len())];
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
