//! Ranges with an end in a value that was typed far from its use.

use std::ops::Range;

use spantrail::diagnostic::Suggestion;
use spantrail::interop::{import_source_maps, source_map};
use spantrail::provenance::{Expanded, ExpandedRange, ExpansionId, FrameKind, Recorder, Round};
use spantrail::source::{MemoryLoader, Source};

#[allow(dead_code, reason = "the rest is for the benchmark")]
#[path = "../../benches/engine/compile.rs"]
mod compile;

fn first(text: &Expanded, part: &str) -> Range<usize> {
    text.text().find(part).map(|start| start..start + part.len()).unwrap()
}

fn last(text: &Expanded, part: &str) -> ExpandedRange {
    text.range(text.text().rfind(part).map(|start| start..start + part.len()).unwrap())
}

/// One round, which replaces the first `call` by the first of each of `values`.
fn put(text: &Expanded, call: &str, values: &[&str]) -> Expanded {
    let mut round = Round::new(text);
    let replacement = round.replace(first(text, call), call);
    for value in values {
        replacement.substitute(first(text, value));
    }
    text.then(&round.finish().unwrap()).unwrap()
}

fn typed(text: &str) -> Expanded {
    Expanded::new(&Source::new("main", text)).unwrap()
}

#[track_caller]
fn shows(text: &Expanded, part: &str, expected: &str) {
    let location = text.resolve(last(text, part)).unwrap();
    assert_eq!((location.span().text(), location.is_approximate()), (expected, false));
}

#[test]
fn a_value_stands_at_its_use_wherever_it_was_typed() {
    for source in ["v=42\nkeep\nx={v}+y", "x={v}+y\nkeep\nv=42"] {
        let text = put(&typed(source), "{v}", &["42"]);
        shows(&text, "42+y", "{v}+y");
        shows(&text, "x=42", "x={v}");
        let fix = Suggestion::fix("end it", 1.0).insert_after(&text, last(&text, "x=42"), ";");
        assert_eq!(fix.edits()[0].span().range().start, source.find('+').unwrap());
    }
}

#[test]
fn two_values_have_no_text_between_them() {
    let source = typed("a=1 b=2 {a}+{b} {ab}");
    shows(&put(&put(&source, "{a}", &["1"]), "{b}", &["2"]), "1+2", "{a}+{b}");
    shows(&put(&source, "{ab}", &["1", "2"]), "12", "{ab}");
}

#[test]
fn a_value_stands_at_its_use_in_an_argument_and_in_another_value() {
    let text = put(&typed("m(v=42 keep {v}+y)"), "{v}", &["42"]);
    shows(&put(&text, "m(v=42 keep 42+y)", &["v=42 keep 42+y"]), "42+y", "{v}+y");

    let source = typed("v=42 w=<{v}> x={w}+y");
    let inner_first = put(&put(&source, "{v}", &["42"]), "{w}", &["<42>"]);
    shows(&inner_first, "42>+y", "{w}+y");
    shows(&inner_first, "<42>", "{w}");
    let outer_first = put(&put(&typed("x={w}+y v=42 w=<{v}>"), "{w}", &["<{v}>"]), "{v}", &["42"]);
    shows(&outer_first, "42>+y", "{w}+y");
    shows(&outer_first, "<42", "<{v}");
}

#[test]
fn a_recorder_takes_values_from_this_file_and_another() {
    let (main, other) = (Source::new("main", "v=42 x={v}+y"), Source::new("other", "v=42"));
    for file in [&main, &other] {
        let mut recorder = Recorder::new(&main);
        let (start, value) = (recorder.source(&main), recorder.source(file).advance(2));
        let (callee, call) = (recorder.define(FrameKind::Variable, "v", None), start.advance(7).extent(3));
        let expansion = recorder.begin(callee, 0, ExpansionId::of_file(&main), call, call);
        let value = recorder.substitute(expansion, value);
        let live = recorder.resolve(value.extent(2).to(start.advance(10).extent(2))).unwrap();
        assert_eq!(live.span().text(), "{v}+y");
        let name = recorder.source(file);
        let two = recorder.substitute(expansion, name).extent(1).to(value.extent(2));
        assert_eq!(recorder.resolve(two).unwrap().span().text(), "{v}");
        for (text, origin) in [("x=", start.advance(5)), ("42", value), ("+y", start.advance(10))] {
            recorder.push(text, origin);
        }
        shows(&recorder.finish().unwrap(), "x=42", "x={v}");
    }
}

#[test]
fn a_call_reaches_as_far_as_it_replaces_and_a_stored_map_knows_it() {
    let text = typed("v=42 a @m item b gone");
    let mut round = Round::new(&text);
    round.replace(7..14, "m").called_at(7..9, 9).substitute(2..4).substitute(10..14);
    round.replace(17..21, "gone");
    let text = text.then(&round.finish().unwrap()).unwrap();
    let map = source_map(&text, &MemoryLoader::default(), "map".as_ref(), None);
    let loader = MemoryLoader::new([("main", text.sources()[0].text()), ("map", &map)]);
    let stored = import_source_maps(&["map"], &loader, &Default::default()).unwrap()[0].text().clone();
    assert_eq!(stored, text);
    shows(&stored, "a 42item", "a @m item");
    shows(&stored, "42item b", "@m item b");
    assert_eq!(stored.calls().last().unwrap().output(), [text.range(16..16)]);
}

#[test]
fn an_argument_is_no_value_however_many_calls_have_handed_it_down() {
    for depth in [1, 8, 9, 100] {
        let text = compile::handed_down(depth);
        assert_eq!(text.resolve(text.range(0..4)).unwrap().span().text(), "x=i;", "{depth}");
    }
}

#[test]
fn a_large_text_is_the_same_after_it_is_cut_and_joined() {
    let text = compile::record(&compile::sources());
    assert!(compile::cut_and_join(&text) == text);
}
