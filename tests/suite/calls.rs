//! The calls of a text, as an editor asks for them.

use spantrail::c::Preprocessor;
use spantrail::expand::{Event, Tracer};
use spantrail::provenance::{Call, Expanded, Round};
use spantrail::source::{MemoryLoader, Source};

const MAIN: &str = "#include \"once.h\"
#include \"once.h\" // again
#if ONE
a NONE b DROP(ONE) TEXT(ONE ) TWICE(SUM) BOTH BOTH CAT(NO, NE) z
#endif
";

fn loader() -> MemoryLoader {
    let header = "#pragma once
#define NONE
#define ONE 1
#define SUM 1 + ONE
#define SECOND(a, b) b
#define DROP(x) SECOND(x, 0)
#define QUOTE(x) #x
#define TEXT(x) QUOTE(x)
#define TWICE(x) x * x
#define BOTH ( NONE )
#define CAT(a, b) a ## b
";
    MemoryLoader::new([("once.h", header)])
}

/// Each call as its name, and the output's last line with the call's ranges in brackets.
fn described(text: &Expanded, calls: Vec<Call<'_>>) -> Vec<String> {
    let describe = |call: Call<'_>| {
        let mut marked = text.text().to_owned();
        for range in call.output().iter().rev().map(|range| range.range()) {
            marked.insert(range.end, ']');
            marked.insert(range.start, '[');
        }
        format!("{}: {}", call.frame().name(), marked.split_whitespace().collect::<String>())
    };
    calls.into_iter().map(describe).collect()
}

#[test]
fn c_finds_every_call_on_request() {
    let source = Source::new("main.c", MAIN);
    let (text, diagnostics) = Preprocessor::new().keep_calls().expand(&loader(), &source);
    assert_eq!((diagnostics, text.verify()), (vec![], Ok(())));
    let at = |source: &Source, part: &str| {
        let start = source.text().find(part).unwrap();
        described(&text, text.calls_at(&source.span(start..start).unwrap()))
    };
    assert_eq!(at(&source, "#include"), [r#"once.h: []ab0"1"1+1*1+1()()z"#]);
    assert_eq!(at(&source, "\" // again"), at(&source, "#include"));
    assert_eq!(at(&source, "ONE\n"), [r#"ONE: []ab0"1"1+1*1+1()()z"#]);
    assert_eq!(at(&source, "NONE"), [r#"NONE: a[]b0"1"1+1*1+1()()z"#]);
    assert_eq!(at(&source, "ONE)"), [r#"ONE: ab[]0"1"1+1*1+1()()z"#, r#"DROP: ab[0]"1"1+1*1+1()()z"#]);
    assert_eq!(at(&source, "ONE )")[0], r#"ONE: ab0[]"1"1+1*1+1()()z"#);
    assert_eq!(at(&source, "SUM")[0], r#"SUM: ab0"1"[1+1]*[1+1]()()z"#);
    assert_eq!(at(&source, "NO,"), [r#"NONE: ab0"1"1+1*1+1()()[]z"#, r#"CAT: ab0"1"1+1*1+1()()[]z"#]);
    let header = text.sources().iter().find(|source| source.name() == "once.h").unwrap();
    assert_eq!(at(header, "NONE )"), [r#"NONE: ab0"1"1+1*1+1([])()z"#, r#"NONE: ab0"1"1+1*1+1()([])z"#]);

    let (plain, _) = Preprocessor::new().expand(&loader(), &source);
    assert!(plain.text() == text.text() && plain.expansions().eq(text.expansions()));
    assert!(plain.calls().len() < text.calls().len() && plain != text);
}

#[test]
fn a_call_keeps_its_place_through_later_rounds() {
    let source = Source::new("main", "a f(g, none) b");
    let mut text = Expanded::new(&source).unwrap();
    let mut steps = Vec::new();
    for (range, name, made, kept) in [
        (4..5, "g", "G", 0..0),
        (7..11, "none", "", 0..0),
        (2..8, "f", "long", 6..7),
        (0..1, "a", "AAA", 0..0),
    ] {
        let mut round = Round::new(&text);
        round.replace(range, name).synthesize(made).substitute(kept).synthesize(if name == "f" {
            "!"
        } else {
            ""
        });
        steps.push(round.finish().unwrap());
        text = text.then(&steps[steps.len() - 1]).unwrap();
    }
    assert_eq!(
        described(&text, text.calls().collect()),
        ["g: AAA[]long!b", "none: AAAlong[]!b", "f: AAA[long!]b", "a: [AAA]long!b"]
    );
    assert_eq!(text.expansions().len(), 2);
    assert_eq!(Expanded::new(&source).unwrap().then_all(&steps).unwrap(), text);
}

#[test]
fn c_shows_what_was_typed_before_an_earlier_pass() {
    let source = Source::new("src/main.c", "@gone@head\n#include \"one.h\"\n#defin X\nF(@two) F(ONE)\n#if 1");
    let library = Source::new("library", "#define F(x) x\n#warning made");
    let (text, at) = (Expanded::new(&source).unwrap(), source.text().find("@two").unwrap());
    let mut round = Round::new(&text);
    round.replace(0..5, "gone");
    round.replace(5..10, "head").body(library.whole());
    round.replace(at..at + 4, "two").synthesize("1, 2");
    let earlier = text.then(&round.finish().unwrap()).unwrap();
    let loader = MemoryLoader::new([("src/one.h", "#define ONE 1\n")]);
    let mut traced = Vec::new();
    let mut observer = |event: &Event| {
        traced.push(event.span().clone());
        traced.extend(
            event
                .frames()
                .iter()
                .flat_map(|frame| frame.definition().into_iter().chain([frame.call()]))
                .cloned(),
        );
    };
    let (text, diagnostics) =
        Preprocessor::new().expand_further(&loader, &earlier, Tracer::new(&mut observer));
    assert!(traced.iter().any(|span| span.text() == "F(@two)"));
    assert!(
        traced
            .iter()
            .all(|span| text.sources().contains(span.source()) && span.source().text() != earlier.text())
    );
    text.verify().unwrap();

    let shown: Vec<_> = diagnostics
        .iter()
        .map(|found| (found.span().unwrap().text(), found.frames().first().map(|frame| frame.name())))
        .collect();
    assert_eq!(shown, [("@head", Some("head")), ("defin", None), ("@two", Some("two")), ("if", None)]);
    assert!(diagnostics.iter().all(|found| found.span().unwrap().source() == &source));
    let edits = diagnostics.iter().flat_map(|found| found.suggestions()).flat_map(|fix| fix.edits());
    let edits: Vec<_> =
        edits.map(|edit| (edit.span().source(), edit.span().text(), edit.replacement())).collect();
    assert_eq!(edits, [(&source, "defin", "define"), (&source, "", "\n#endif\n")]);

    let one = text.text().find('1').unwrap();
    let one = text.resolve(text.range(one..one + 1)).unwrap();
    assert_eq!((one.span().source(), one.span().text()), (&source, "ONE"));
    assert_eq!(one.frames()[1].definition().unwrap().source(), &library);
    assert_eq!(text.calls_at(&source.span(1..1).unwrap())[0].output(), [text.range(0..0)]);
}

#[test]
fn a_range_has_only_the_frames_that_both_its_ends_passed_through() {
    let source = Source::new("a.c", "#define G(a) a\n#define H(a) a\n#define F(a) H(a)\nF(G(x) y G(z w))");
    let (text, _) = Preprocessor::new().expand(&MemoryLoader::default(), &source);
    let frames = |part: &str| {
        let start = text.text().find(part).unwrap();
        let location = text.resolve(text.range(start..start + part.len())).unwrap();
        String::from_iter(location.frames().iter().map(|frame| frame.name()))
    };
    assert_eq!(["x", "x y", "y z", "x y z", "z w"].map(frames), ["GHF", "HF", "HF", "HF", "GHF"]);
}
