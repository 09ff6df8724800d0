//! Recordings that are written out here: as maps, from an expander, and under `--follow-maps`.

use serde_json::{Value, json};
use spantrail::expand::{Limit, Limits};
use spantrail::interop::import_source_maps;
use spantrail::provenance::{Expanded, FrameKind, Location};
use spantrail::source::MemoryLoader;

use crate::support::tool::{Run, Sandbox, finish, place};

const SOURCE: &str = "wrap(x) = <x>\nwrap(hi) there\n";

fn documented() -> Value {
    let page = include_str!("../../docs/recordings.md");
    serde_json::from_str(page.split("```json").nth(1).unwrap().split("```").next().unwrap()).unwrap()
}

fn import(json: &str, files: &[(&str, &str)], limits: &Limits) -> Result<Expanded, String> {
    let loader = MemoryLoader::new(files.iter().copied().chain([("out.map", json)]));
    let text = import_source_maps(&["out.map"], &loader, limits).map_err(|error| error.to_string())?[0]
        .text()
        .clone();
    text.verify().unwrap();
    Ok(text)
}

fn at(text: &Expanded, word: &str) -> Location {
    let start = text.text().find(word).unwrap();
    text.resolve(text.range(start..start + word.len())).unwrap()
}

fn kinds(location: &Location) -> Vec<FrameKind> {
    location.frames().iter().map(|frame| frame.kind()).collect()
}

#[test]
fn the_manuals_recording_resolves() {
    let text = import(&documented().to_string(), &[("a.txt", SOURCE)], &Limits::new()).unwrap();
    assert_eq!(text.text(), "<hi> there\n");
    let (body, argument) = (at(&text, ">"), at(&text, "hi"));
    assert_eq!((body.span().text(), &*body.spelling().unwrap().to_string()), ("wrap(hi)", "a.txt:1:13"));
    assert_eq!((&*argument.span().to_string(), argument.frames()[0].name()), ("a.txt:2:6", "wrap"));
    assert_eq!(at(&text, "hi> th").span().text(), "wrap(hi) th");
}

#[test]
fn each_kind_of_frame_shows_its_text_where_it_should() {
    use FrameKind::{Include, Loop, Macro, Variable};
    let recording = json!({
        "spantrail_recording": 1,
        "sources": [{ "path": "main" }, { "path": "row" }],
        "frames": [
            { "kind": "loop", "name": "each", "call": [0, 6, 21] },
            { "kind": "include", "name": "row", "call": [0, 12, 20], "parent": 0 },
            { "kind": "macro", "name": "m", "call": [1, 12, 16], "definition": [1, 0, 1], "parent": 1 },
            { "kind": "variable", "name": "k", "call": [1, 8, 10], "parent": 2 },
            { "kind": "branch", "name": "if", "call": [0, 22, 24] },
        ],
        "pieces": [
            { "text": ",", "from": [0, 11], "frame": 0 },
            { "text": ";", "from": [1, 7], "frame": 2 },
            { "text": "oop", "from": [0, 2], "via": [3] },
            { "text": "42", "frame": 3 },
        ],
    });
    let files = [("main", "v=oop each{,use(row)} if"), ("row", "m(k) = ;$k\n\nm(v)")];
    let text = import(&recording.to_string(), &files, &Limits::new()).unwrap();
    let shown = |word: &str| (at(&text, word).span().to_string(), kinds(&at(&text, word)));
    assert_eq!(shown(","), ("main:1:12".to_owned(), vec![Loop]));
    assert_eq!(shown(";"), ("row:3:1".to_owned(), vec![Macro, Include, Loop]));
    assert_eq!(at(&text, ";").spelling().unwrap().to_string(), "row:1:8");
    assert_eq!(shown("oop"), ("main:1:3".to_owned(), vec![Variable, Macro, Include, Loop]));
    assert_eq!(shown("42"), ("row:3:1".to_owned(), vec![Variable, Macro, Include, Loop]));
    assert_eq!(text.calls().last().unwrap().frame().name(), "if");
}

#[test]
fn offsets_count_the_unit_that_is_named() {
    for (unit, offset) in [("utf-8", 9), ("utf-16", 4), ("utf-32", 3)] {
        let sources = [json!({ "path": "<a>", "text": "\u{feff}é😀x" })];
        let pieces = [json!({ "text": "x", "from": [0, offset] })];
        let recording =
            json!({ "spantrail_recording": 1, "unit": unit, "sources": sources, "pieces": pieces });
        assert_eq!(
            at(&import(&recording.to_string(), &[], &Limits::new()).unwrap(), "x").span().range(),
            9..10
        );
    }
}

#[test]
fn a_wrong_recording_is_refused_with_its_fault() {
    let refusal = |json: &str, limits: &Limits| import(json, &[("a.txt", SOURCE)], limits).unwrap_err();
    for (pointer, value, reason) in [
        ("/spantrail_recording", json!(2), "it has version 2"),
        ("/sources/0", json!({ "path": "b.txt" }), "its source `b.txt` can't be read"),
        ("/sources/0", json!({ "path": "a.txt", "text": "old" }), "`a.txt`, which has changed"),
        ("/frames/0/kind", json!("call"), "in frame 0, `call` is no kind of frame"),
        ("/frames/0/call", json!([0, 14, 99]), "`a.txt` has no range from 14 to 99"),
        (
            "/frames/0",
            json!({ "kind": "loop", "name": "", "call": [0, 0, 0], "parent": 0 }),
            "its parent does not",
        ),
        ("/pieces/1/from", json!([0, 18]), "for piece 1, its text is not what `a.txt` has at offset 18"),
        ("/pieces/1/from", json!([1, 0]), "there is no source 1"),
        ("/pieces/1/via", json!([7]), "there is no frame 7"),
        ("/pieces/3", json!({ "text": "x" }), "neither `from` nor `frame`"),
        ("/pieces/3/text", json!(3), "it is malformed: invalid type"),
    ] {
        let mut recording = documented();
        *recording.pointer_mut(pointer).unwrap() = value;
        let error = refusal(&recording.to_string(), &Limits::new());
        assert!(error.contains(reason), "{error}");
    }
    let whole = documented().to_string();
    (25..whole.len()).for_each(|len| assert!(refusal(&whole[..len], &Limits::new()).contains("cut off")));
    for (limit, value) in [(Limit::Output, 5), (Limit::Depth, 0), (Limit::Work, 40)] {
        assert!(refusal(&whole, &Limits::new().with(limit, value)).contains(limit.name()));
    }
    let stale = import(&whole, &[("a.txt", SOURCE), ("out", "other")], &Limits::new());
    assert!(stale.unwrap_err().contains("does not fit `out`"));
}

/// Runs a command with an expander that prints the file `recording`, and then runs `last`.
#[cfg(unix)]
fn expanded_by(recording: &str, last: &str, command: &str) -> Run {
    let sandbox = Sandbox::new([("a.txt", SOURCE), ("recording", recording)]);
    let (command, tool) = command.split_once(" -- ").unwrap_or((command, ""));
    let mut command = sandbox.command(command);
    command.arg(format!("--expander=sh -c 'cat recording; {last}' {{}}"));
    finish(command.args((!tool.is_empty()).then_some("--")).args(shlex::split(tool).unwrap()), "")
}

#[test]
#[cfg(unix)]
fn an_expander_gets_the_whole_tool() {
    let run = |command: &str| expanded_by(&documented().to_string(), "true", command);
    assert_eq!(run("expand a.txt").stdout, "<hi> there\n");
    assert!(run("origin a.txt --at 1:2").stdout.contains("a.txt:2:6"));
    assert!(run("trace a.txt").stdout.contains("`wrap` makes: <hi>"));
    let linted = run("run a.txt --format ndjson -- sh -c 'echo $0:1:6: error: bad' {}");
    assert_eq!(linted.findings(), ["SE0100 a.txt:2:10"]);

    let mut recording = documented();
    recording["errors"] =
        json!([{ "message": "no such name", "code": "X1", "at": [0, 23, 28], "candidates": ["three"] }]);
    let checked = expanded_by(&recording.to_string(), "false", "check a.txt --format ndjson");
    assert_eq!((checked.findings(), checked.code), (vec!["X1 a.txt:2:10".to_owned()], 1));
    assert!(checked.stdout.contains("did you mean `three`?"));
}

#[test]
#[cfg(unix)]
fn an_expander_that_fails_is_reported_with_its_last_words() {
    let whole = documented().to_string();
    for (recording, reason) in
        [("", "it is empty"), (&whole[..40], "cut off"), (&whole, "though the program failed")]
    {
        let run = expanded_by(recording, "echo disk full >&2; exit 7", "expand a.txt");
        assert_eq!((run.code, &*run.stdout), (4, ""));
        assert!(
            [reason, "SE0104", "disk full", "7"].iter().all(|it| run.stderr.contains(it)),
            "{}",
            run.stderr
        );
    }
}

/// `NAME` is the text of `from` after a first line, as its map says.
fn generate(sandbox: &Sandbox, name: &str, from: &str) {
    let source = sandbox.read(from);
    let (first, text) = source.split_once('\n').unwrap();
    let frames = [json!({ "kind": "loop", "name": first, "call": [0, 0, source.len()] })];
    let pieces = [json!({ "text": text, "from": [0, first.len() + 1], "frame": 0 })];
    let sources = [json!({ "path": from, "text": source })];
    let recording =
        json!({ "spantrail_recording": 1, "sources": sources, "frames": frames, "pieces": pieces });
    sandbox.write(name, text);
    sandbox.write(&format!("{name}.map"), recording.to_string());
}

#[test]
fn maps_are_followed_through_several_programs() {
    let sandbox =
        Sandbox::new([("first", "one\ntwo\nmacro m { ($t:ty) => { struct A { x: $t } } }\nm!(Strng);\n")]);
    generate(&sandbox, "second", "first");
    generate(&sandbox, "a.ar", "second");
    assert_eq!(sandbox.run("check a.ar --format ndjson").findings(), ["OE0101 a.ar:2:4"]);
    let record = &sandbox.run("check a.ar --format ndjson --follow-maps").records()[0];
    let frames = record["frames"].as_array().unwrap().iter();
    let names: Vec<_> =
        frames.map(|frame| frame["name"].as_str().or(frame["macro"].as_str()).unwrap()).collect();
    assert_eq!((&*place(&record["span"]), names), ("first:4:4", vec!["m", "two", "one"]));
    assert!(record["suggestions"].to_string().contains("\"first\""), "{record}");
    assert!(
        sandbox.run("origin a.ar --all --follow-maps").stdout.contains("first:4:4, through m < two < one")
    );

    sandbox.write("first", "changed");
    let stale = sandbox.run("check a.ar --format ndjson --follow-maps");
    assert_eq!(stale.findings().iter().map(|it| &it[..6]).filter(|it| *it == "SW0103").count(), 1);
    assert!(stale.findings().contains(&"OE0101 second:3:4".to_owned()), "{}", stale.stdout);
}

#[test]
fn maps_that_lead_in_a_circle_end() {
    let sandbox = Sandbox::new([("a.ar", "struct A { x: Nope }"), ("b", "struct A { x: Nope }")]);
    for (name, from) in [("a.ar", "b"), ("b", "a.ar")] {
        let pieces = [json!({ "text": sandbox.read(from), "from": [0, 0] })];
        let recording = json!({ "spantrail_recording": 1, "sources": [{ "path": from }], "pieces": pieces });
        sandbox.write(&format!("{name}.map"), recording.to_string());
    }
    assert_eq!(sandbox.run("check a.ar --format ndjson --follow-maps").findings(), ["OE0101 a.ar:1:15"]);
}
