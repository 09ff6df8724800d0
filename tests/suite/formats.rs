//! The formats for programs, root causes, and `--watch`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::c_corpora::corpus;
use crate::catalog::{all_codes, run_example};
use crate::support::tool::{Sandbox, finish};

const TRICKY: &str = r#"use mlt::*;
use gone::Thing;
struct Größe { a: Thing, b: Persno, c: /* 😀 */ Nope, d: Nat = "say \"hi\"
(and) \\ é" }
macro m { (x) => {} }
m!("two
lines");
struct Person
#[order(1)] category A;
#[order(2)] category B <: A;
"#;

fn sandbox() -> Sandbox {
    Sandbox::new([("a é.ar", TRICKY)])
}

fn report(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.run(&format!("check . {flags}")).records().remove(0)
}

#[test]
fn a_report_groups_follow_ons_under_their_root_and_counts() {
    let sandbox = sandbox();
    let report = report(&sandbox, "--format json --manifest run.json");
    let (root, follower) = (&report["diagnostics"][0], &report["diagnostics"][1]);
    assert_eq!(
        (&follower["caused_by"], &follower["is_primary"], &follower["address"]),
        (&root["id"], &json!(false), &json!("@a é.Größe.a"))
    );
    assert_eq!(report["groups"][0], json!({ "root": root["id"], "follow_ons": [follower["id"]] }));
    assert_eq!(report["summary"]["by_fix_level"], json!({ "high": 1, "medium": 2, "low": 0, "none": 5 }));
    assert_eq!(report["diagnostics"], json!(sandbox.run("check . --format ndjson").records()));
    let manifest: Value = serde_json::from_str(&sandbox.read("run.json")).unwrap();
    assert_eq!(
        (&manifest["diagnostics_count"], &manifest["success"], &manifest["files_checked"]),
        (&json!(8), &json!(false), &json!(["./a é.ar"]))
    );

    let human = sandbox.run("check .").stdout;
    assert_eq!((human.matches("\nerror[").count() + 1, human.matches("= follows: ").count()), (7, 1));
}

#[test]
fn utf_16_changes_offsets_and_columns() {
    let sandbox = sandbox();
    let span =
        |flags: &str| report(&sandbox, &format!("--format json {flags}"))["diagnostics"][3]["span"].clone();
    let (bytes, units) = (span(""), span("--position-encoding utf-16"));
    assert_eq!([&bytes["start"], &bytes["column"], &units["start"], &units["column"]], [81, 53, 77, 49]);
}

#[test]
fn utf_32_counts_characters() {
    let sandbox = Sandbox::new([("a.ar", "/*😀é*/ struct A { x: Absent }")]);
    let run = |flags: &str| sandbox.run(&format!("check a.ar {flags}")).records().remove(0);
    let span = &run("--format ndjson --position-encoding utf-32 --manifest run.json")["span"];
    assert_eq!([&span["start"], &span["column"]], [21, 22]);
    assert!(sandbox.read("run.json").contains("utf-32"));
    for (unit, kind, column) in [("utf-8", "utf16CodeUnits", 23), ("utf-32", "unicodeCodePoints", 22)] {
        let log = sandbox.run(&format!("check a.ar --format sarif --position-encoding {unit}")).stdout;
        let run = &serde_json::from_str::<serde_json::Value>(&log).unwrap()["runs"][0];
        assert_eq!(run["columnKind"], kind);
        assert_eq!(run["results"][0]["locations"][0]["physicalLocation"]["region"]["startColumn"], column);
    }
}

#[test]
fn the_context_leaves_out_the_span_and_the_surfaces_keep_what_is_said_of_it() {
    use spantrail::diagnostic::{Draft, codes};
    use spantrail::source::{MemoryLoader, PositionEncoding, Source};

    let source = Source::new("a.c", "#define IN body\n#define OUT IN\nOUT\n");
    let (text, _) = spantrail::c::Preprocessor::new().expand(&MemoryLoader::default(), &source);
    let start = text.text().find("body").unwrap();
    let location = text.resolve(text.range(start..start + 4)).unwrap();
    let draft = Draft::new(&codes::EXTERNAL_ERROR, "bad").at(location.clone());
    let found = draft.related("a note", location.clone()).why_at("a step", location).finish();
    assert_eq!(found.context().iter().map(|(_, span)| span.text()).collect::<Vec<&str>>(), ["body", "IN"]);

    let sarif = spantrail::render::Records::new().sarif("tool", "1", std::slice::from_ref(&found));
    let message =
        spantrail::lsp::Converter::new(PositionEncoding::Utf8, &|_| String::new()).diagnostic(&found);
    for shown in [sarif.to_string(), message.to_string()] {
        assert_eq!(
            ["a note", "a step", "`OUT`"].map(|remark| shown.matches(remark).count()),
            [1; 3],
            "{shown}"
        );
    }
}

#[test]
fn the_backtrace_limit_trims_the_display_only() {
    let chain: String =
        (0..30).map(|n| format!("macro m{n} {{ ($t:ty) => {{ m{}!($t); }} }}\n", n + 1)).collect();
    let sandbox =
        Sandbox::new([("a.ar", chain + "macro m30 { ($t:ty) => { struct S { f: $t } } }\nm0!(Nope);")]);
    let shown =
        |flags: &str| sandbox.run(&format!("check a.ar {flags}")).stdout.matches("through the macro").count();
    assert_eq!([shown(""), shown("--backtrace-limit 3"), shown("--backtrace-limit 0")], [8, 3, 31]);
    assert_eq!(
        sandbox.run("check a.ar --backtrace-limit 3 --format ndjson").records()[0]["frames"]
            .as_array()
            .unwrap()
            .len(),
        31
    );
}

#[test]
fn the_output_is_the_same_with_any_number_of_threads() {
    let files = (0..20).flat_map(|n| {
        [
            (format!("m{n}.ar"), format!("use pkg::m{}::*;\npub struct S{n} {{ a: Nope }}", (n + 1) % 20)),
            (format!("c{n}.c"), "#include \"bad.h\"".to_owned()),
        ]
    });
    let sandbox = Sandbox::new(files.chain([
        ("root.ar".to_owned(), (0..20).map(|n| format!("mod m{n};")).collect()),
        ("bad.h".to_owned(), "#error no".to_owned()),
    ]));
    let [one, many] = ["1", "7"].map(|threads| {
        finish(sandbox.command("check . --cc none --format json").env("RAYON_NUM_THREADS", threads), "")
    });
    assert_eq!((&one.stdout, &one.records()[0]["summary"]["total"]), (&many.stdout, &json!(21)));
}

#[test]
fn watch_checks_again_when_a_file_changes_or_appears() {
    let sandbox = Sandbox::new([("p/root.ar", "mod a;")]);
    let mut child = sandbox
        .command("check p --watch --format json")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (sender, reports) = std::sync::mpsc::channel();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    std::thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| sender.send(line)));
    let sees = |text: &str| {
        std::iter::from_fn(|| reports.recv_timeout(std::time::Duration::from_secs(30)).ok())
            .any(|report| report.contains(text))
    };
    let mut seen = vec![sees("OE0715")];
    sandbox.write("p/a.ar", "struct S");
    seen.push(sees("OE0011"));
    sandbox.write("p/a.ar", "struct S;");
    seen.push(sees("\"total\":0"));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(seen, [true; 3]);
}

#[test]
#[ignore = "needs Python's jsonschema and sexpdata, and the corpora"]
fn independent_readers_accept_the_records_and_agree() {
    let sandbox = sandbox();
    let mut records = [
        sandbox.run("check . --format json --manifest run.json").stdout,
        sandbox.read("run.json").replace('\n', "") + "\n",
    ]
    .concat();
    sandbox.write("b.ar", "use mlt::*;\n#[order(1)] category A;");
    records += &sandbox.run("origin b.ar --all --format ndjson").stdout;
    records += &sandbox.run("trace b.ar --break 2:9 --format ndjson").stdout;
    records.extend(
        all_codes().flat_map(|code| run_example(code.failing_example())).map(|record| format!("{record}\n")),
    );
    sandbox.write("records", records);
    for format in ["ndjson", "sexpr", "sarif"] {
        sandbox.write(format, sandbox.run(&format!("check . --format {format}")).stdout);
    }
    let root = env!("CARGO_MANIFEST_DIR");
    let mut python = sandbox.program("/usr/bin/python3");
    let run = finish(
        python
            .args([
                format!("{root}/tests/support/read_records.py"),
                format!("{root}/docs/records.schema.json"),
            ])
            .arg(corpus("sarif-schema.json")),
        "",
    );
    assert_eq!((run.code, &*run.stdout), (0, "8 diagnostics agree\n"), "{}", run.stderr);
}
