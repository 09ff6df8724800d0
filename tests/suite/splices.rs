//! Slices, joins, splices, moves and insertions. `provenance.rs` holds them to the model.

use std::ops::Range;

use proptest::collection::vec;
use spantrail::diagnostic::{Draft, codes};
use spantrail::provenance::{
    Bias, Expanded, ExpansionId, FrameKind, Location, MapError, PieceKind, Recorder, Round, Scope,
};
use spantrail::source::Source;

use crate::support::plans::{CallPlan, Output, Part};
use crate::support::strategies::{call, check};

fn file(name: &str, text: &str) -> Expanded {
    Expanded::new(&Source::new(name, text)).unwrap()
}

fn after(text: &Expanded, edit: impl FnOnce(&mut Round<'_>)) -> Expanded {
    let mut round = Round::new(text);
    edit(&mut round);
    text.then(&round.finish().unwrap()).unwrap()
}

fn at(text: &Expanded, range: Range<usize>) -> Location {
    text.resolve(text.range(range)).unwrap()
}

/// Each call's id and its parent's, sorted.
fn family(text: &Expanded) -> Vec<String> {
    let mut calls: Vec<String> = text
        .calls()
        .map(|call| format!("{:?} {:?}", call.frame().id(), call.parent().map(|it| it.frame().id())))
        .collect();
    calls.sort();
    calls
}

/// Runs rounds on all of a text but for `margin` bytes at each end.
fn rewrite(mut text: Expanded, margin: usize, rounds: &[Vec<CallPlan>]) -> Expanded {
    let library = Source::new("library", "ab ab(a) b");
    let template = |pick: &crate::support::plans::Pick| library.span(pick.range(library.text(), 0)).unwrap();
    for calls in rounds {
        let (inner, mut kept) = (&text.text()[margin..text.text().len() - margin], 0);
        let shifted = |range: Range<usize>| range.start + margin..range.end + margin;
        text = after(&text, |round| {
            // An empty call or operand at the end would stand outside the include.
            for CallPlan { at, output } in calls {
                let range = at.range(inner, kept);
                if range.is_empty() {
                    continue;
                }
                kept = range.end;
                let call = round.replace(shifted(range.clone()), "m");
                match output {
                    Output::Include(pick) => _ = call.include(template(pick)),
                    Output::Parts(parts) => parts.iter().for_each(|part| {
                        match part {
                            Part::Argument(pick) => {
                                call.substitute(shifted(pick.range(&inner[..range.end], range.start)))
                            }
                            Part::Value(pick) => call.substitute(shifted(pick.range(inner, 0))),
                            Part::Body(pick) => call.body(shifted(pick.range(inner, 0))),
                            Part::LibraryBody(pick) => call.body(template(pick)),
                            Part::Paste(left, _) if left.range(inner, 0).is_empty() => &mut *call,
                            Part::Paste(left, _) => call.paste("p", [shifted(left.range(inner, 0)).into()]),
                        };
                    }),
                    _ => unreachable!("the plans have only calls"),
                }
            }
        });
    }
    text
}

#[test]
fn a_splice_equals_the_same_include_by_rounds() {
    check(1000, vec(vec(call(), 0..4), 0..5), |rounds| {
        let (main, child) = (file("main", "<@>"), Source::new("child", "a(b) a(b) aa\nb(a(b)) a"));
        let by_rounds =
            rewrite(after(&main, |round| _ = round.replace(1..2, "child").include(child.whole())), 1, rounds);
        let child = rewrite(Expanded::new(&child).unwrap(), 0, rounds);
        let spliced = after(&main, |round| _ = round.replace(1..2, "child").splice(&child));
        spliced.verify().unwrap();
        assert_eq!((spliced.text(), family(&spliced)), (by_rounds.text(), family(&by_rounds)));
        for start in 0..spliced.text().len() {
            for end in start..spliced.text().len().min(start + 5) {
                assert_eq!(at(&spliced, start..end), at(&by_rounds, start..end), "{start}..{end}");
            }
        }
    });
}

#[test]
fn a_rebased_include_keeps_its_parents_and_ids_of_its_own() {
    let (a, b) = (Source::new("a", "@b"), Source::new("b", "B"));
    let include = |text: &Expanded, starts: &[usize], source: &Source| {
        after(text, |round| {
            starts.iter().for_each(|&at| _ = round.replace(at..at + 2, source.name()).include(source.whole()))
        })
    };
    let (main, inner) = (file("main", "@a @a"), include(&Expanded::new(&a).unwrap(), &[0], &b));
    let by_rounds = include(&include(&main, &[0, 3], &a), &[0, 3], &b);
    let generated = Source::new("a", inner.text());
    let rebased =
        include(&main, &[0, 3], &generated).rebase(|it| (*it == generated).then(|| inner.clone())).unwrap();
    rebased.verify().unwrap();
    assert_eq!((family(&rebased), rebased.calls().len()), (family(&by_rounds), 4));
}

#[test]
fn verify_finds_two_calls_with_one_id() {
    let (text, id) = (file("a", "xy"), ExpansionId::of_file(&Source::new("a", "")));
    let text = after(&text, |round| (0..2).for_each(|at| _ = round.replace(at..at + 1, "m").id(id)));
    assert!(text.verify().unwrap_err().to_string().contains("one id"));
}

#[test]
fn the_end_of_an_excerpt_lies_in_the_excerpt() {
    let chapter = Source::new("r.md", "# T\n```rust\nf(\n```\nprose\nmore\n");
    let excerpt = |range: Range<usize>| {
        [
            Expanded::of_span(&chapter.span(range.clone()).unwrap()),
            Expanded::new(&chapter).unwrap().slice(range),
        ]
    };
    for text in excerpt(12..15).map(Result::unwrap) {
        assert_eq!(at(&text, 3..3).span().range(), 15..15);
        let called =
            after(&text, |round| _ = round.replace(3..3, "wrap").kind(FrameKind::Rewrite).synthesize("}"));
        for wrapped in [called, after(&text, |round| round.insert(3, "}"))] {
            assert_eq!(wrapped.resolve(wrapped.point(4, Bias::Left)).unwrap().span().range(), 15..15);
            assert_eq!(at(&wrapped, 1..4).span().text(), "(\n");
        }
    }
    for empty in excerpt(12..12).map(Result::unwrap) {
        assert_eq!(at(&empty, 0..0).span().to_string(), "r.md:3:1");
    }
}

#[test]
fn a_range_over_moved_parts_is_shown_on_the_first() {
    let text = file("h.txt", "A\nimport p;\nB\nimport q;\n");
    let by_calls = after(&text, |round| {
        round.replace(0..0, "hoist").kind(FrameKind::Rewrite).substitute(2..12).substitute(14..24);
        round.replace(2..12, "hoist");
        round.replace(14..24, "hoist");
    });
    let moved = after(&text, |round| [2..12, 14..24].into_iter().for_each(|range| round.move_to(range, 0)));
    let joined = Expanded::concat(&[2..12, 14..24].map(|range| text.slice(range).unwrap())).unwrap();
    for text in [by_calls, moved, joined] {
        let [both, second] = [0..19, 10..19].map(|range| at(&text, range));
        assert_eq!((both.span().text(), both.is_approximate()), ("import p;\n", true));
        assert_eq!((second.span().text(), second.is_approximate()), ("import q;", false));
    }
}

#[test]
fn a_range_whose_ends_alone_are_in_order_is_approximate() {
    let text = file("a", "abcd");
    let joined = Expanded::concat(&[1..4, 0..3].map(|range| text.slice(range).unwrap())).unwrap();
    for whole in [at(&joined, 0..6), at(&joined.slice(0..6).unwrap(), 0..6)] {
        assert_eq!((whole.span().text(), whole.is_approximate()), ("bcd", true));
    }
}

#[test]
fn edits_that_are_no_calls_add_no_note() {
    let text = after(&file("a", "one two three"), |round| {
        round.insert(0, "<");
        round.remove(3..4);
        round.move_to(8..13, 4);
    });
    assert_eq!((text.text(), text.calls().len()), ("<onethreetwo ", 0));
    for (range, place) in [(0..1, "a:1:1"), (4..9, "a:1:9"), (9..12, "a:1:5")] {
        let diagnostic = Draft::new(&codes::EXTERNAL_ERROR, "m").at(text.resolve(text.range(range))).finish();
        let shown = spantrail::render::Terminal::new().render(std::slice::from_ref(&diagnostic));
        assert!(shown.contains(place) && !shown.contains("note"), "{shown}");
    }
}

#[test]
#[expect(clippy::reversed_empty_ranges, reason = "that is the mistake")]
fn a_bad_range_is_an_error() {
    let text = file("a", "aé b");
    let fails = |edit: &dyn Fn(&mut Round<'_>)| {
        let mut round = Round::new(&text);
        edit(&mut round);
        round.finish().unwrap_err()
    };
    for range in [2..3, 0..9, 3..1, usize::MAX..usize::MAX] {
        assert!(text.slice(range.clone()).is_err());
        fails(&|round| round.remove(range.clone()));
        fails(&|round| round.move_to(range.clone(), 0));
    }
    for offset in [2, 6, usize::MAX] {
        fails(&|round| round.insert(offset, "x"));
        fails(&|round| round.move_to(0..1, offset));
        fails(&|round| _ = round.replace(0..1, "m").guess("x", offset));
    }
    assert!(matches!(fails(&|round| round.move_to(0..4, 1)), MapError::Overlap(_)));
}

#[test]
fn a_slice_keeps_only_what_it_needs() {
    let sizes = [10, 10_000].map(|calls| {
        let text = after(&file("main", &"@ ".repeat(calls)), |round| {
            for index in 0..calls {
                let name = format!("{index:05}");
                round.replace(2 * index..2 * index + 1, &name).include(Source::new(&name, "x").whole());
            }
        });
        let slice = text.slice(4..7).unwrap();
        let names = Vec::from_iter(slice.sources().iter().map(Source::name));
        assert_eq!((names, slice.calls().len()), (vec!["main", "00002", "00003"], 2));
        slice.map_size()
    });
    assert_eq!(sizes[0], sizes[1]);
}

#[test]
fn slices_that_are_joined_again_have_each_call_once() {
    let text =
        after(&file("a", "x m(y) z"), |round| _ = round.replace(2..6, "m").substitute(4..5).synthesize("+1"));
    let joined = Expanded::concat(&[0..3, 3..7].map(|range| text.slice(range).unwrap())).unwrap();
    assert_eq!(
        (family(&joined), at(&joined, 0..7), at(&joined, 2..5)),
        (family(&text), at(&text, 0..7), at(&text, 2..5))
    );
    assert_eq!(Expanded::concat([]).unwrap().text(), "");
}

#[test]
fn text_that_is_synthesized_outside_any_call_has_no_spelling() {
    let file = Scope::new(&Source::new("f.txt", "one"));
    let text = file.finish(&file.synthesize("MADE", &[])).unwrap();
    let (piece, location) = (text.pieces().next().unwrap(), at(&text, 0..4));
    assert_eq!((piece.kind(), piece.spelling()), (PieceKind::Synthesized, None));
    assert_eq!((location.kind(), location.spelling()), (PieceKind::Synthesized, None));
}

#[test]
fn a_computed_body_keeps_the_frames_that_it_came_through() {
    let source = Source::new("a", "v=VAL w=v w");
    let mut recorder = Recorder::new(&source);
    let start = recorder.source(&source);
    let mut origin = start.advance(2);
    for (name, at) in [("v", 8), ("w", 10)] {
        let (callee, call) = (recorder.define(FrameKind::Macro, name, None), start.advance(at).extent(1));
        let expansion = recorder.begin(callee, 0, ExpansionId::of_file(&source).with_text(name), call, call);
        origin = recorder.body(expansion, origin);
    }
    recorder.push("VAL", origin);
    let location = at(&recorder.finish().unwrap(), 0..3);
    assert_eq!((location.span().range(), location.spelling().unwrap().range()), (10..11, 2..5));
    assert_eq!(Vec::from_iter(location.frames().iter().map(|frame| frame.name())), ["v", "w"]);
}

#[test]
fn a_text_comes_back_from_a_scope_as_it_went_in() {
    check(300, crate::support::strategies::plan(), |plan| {
        let text = crate::support::model::History::new(plan).end;
        let file = Scope::new(&Source::new("other", ""));
        let back = file.finish(&file.adopt(&text)).unwrap();
        back.verify().unwrap();
        assert!(text.pieces().all(|piece| at(&back, piece.range()) == at(&text, piece.range())));
    });
}

#[test]
fn macros_that_take_turns_keep_their_own_names_and_files_in_any_order() {
    let libraries: Vec<Source> =
        (0..7).map(|index| Source::new(format!("lib{index}"), index.to_string())).collect();
    let typed = file("main", &"m ".repeat(70));
    let expand = |order: &[usize]| {
        after(&typed, |round| {
            for &call in order {
                let library = libraries[call % 7].whole();
                round
                    .replace(2 * call..2 * call + 1, format!("m{}", call % 5))
                    .body(library.clone())
                    .defined_at(library);
            }
        })
    };
    let text = expand(&Vec::from_iter(0..70));
    for call in 0..70 {
        let location = at(&text, 2 * call..2 * call + 1);
        let (frame, library) = (&location.frames()[0], libraries[call % 7].whole());
        assert_eq!((frame.name(), frame.definition()), (&*format!("m{}", call % 5), Some(&library)));
        assert_eq!(location.spelling(), Some(&library));
    }
    assert_eq!(text.sources().len(), 8);
    assert_eq!(text, expand(&Vec::from_iter((0..70).map(|call| call * 27 % 70))));
}
