//! `check`, `expand` and `origin`, through the real binary.

use crate::support::tool::{Sandbox, finish, place};

const REPORTED: &str = include_str!("../cases/missing_terminator.ar");

#[test]
fn the_reported_file_gives_two_errors_at_what_was_written() {
    let sandbox = Sandbox::new([("a.ar", REPORTED)]);
    let (human, records) = (sandbox.run("check a.ar"), sandbox.run("check a.ar --format ndjson"));
    assert_eq!(
        (human.code, records.findings()),
        (1, vec!["OE0011 a.ar:2:17".to_owned(), "OE0011 a.ar:4:25".to_owned()])
    );
    assert!(!human.stdout.contains("order!") && !records.stdout.contains("order!"));
    for record in records.records() {
        let fix = &record["suggestions"][0];
        assert_eq!(
            (&fix["level"], &fix["edits"][0]["span"], &fix["edits"][0]["replacement"]),
            (&"high".into(), &record["span"], &";".into())
        );
    }
    sandbox.write("a.ar", REPORTED.replace("Top\n", "Top;\n"));
    let mended = sandbox.run("check a.ar");
    assert_eq!((mended.code, &*mended.stdout, &*mended.stderr), (0, "", ""));
}

#[test]
fn the_example_package_is_clean() {
    let run = Sandbox::new([("unused", "")]).run(concat!(
        "check ",
        env!("CARGO_MANIFEST_DIR"),
        "/examples/argon/leasing"
    ));
    assert_eq!((run.code, &*run.stdout), (0, ""));
}

#[test]
fn exit_codes() {
    let sandbox = Sandbox::new([("warn.ar", "use mlt::*;\n"), ("bad.ar", "nope!();\n"), ("notes.txt", "")]);
    for (arguments, code) in [
        ("check warn.ar", 2),
        ("expand warn.ar", 0),
        ("expand bad.ar", 1),
        ("check bad.ar warn.ar", 1),
        ("check missing.ar bad.ar", 4),
        ("check notes.txt", 4),
        ("check notes.txt --lang argon", 0),
        ("check --no-such-flag", 4),
        ("origin warn.ar --at 9:9", 4),
        ("expand warn.ar -o warn.ar", 4),
        ("--help", 0),
    ] {
        assert_eq!(sandbox.run(arguments).code, code, "{arguments}");
    }
}

#[test]
fn standard_input_and_the_format_variable() {
    let sandbox = Sandbox::new([("unused", "")]);
    assert_eq!(
        finish(sandbox.command("check -").env("SPANTRAIL_FORMAT", "ndjson"), "struct S").findings(),
        ["OE0011 <stdin>:1:9"]
    );
}

#[test]
fn origin_indexes_the_output_of_expand_both_ways() {
    let sandbox = Sandbox::new([(
        "a.ar",
        "macro m { ($n:ident) => { struct $n; struct ${concat($n, Id)} { of: $n } } }\nm!(Ü);\n",
    )]);
    let (text, all) =
        (sandbox.run("expand a.ar").stdout, sandbox.run("origin a.ar --all --format ndjson").records());
    for record in &all {
        assert_eq!(
            text[record["start"].as_u64().unwrap() as usize..record["end"].as_u64().unwrap() as usize],
            record["text"]
        );
    }
    let kinds: Vec<&str> = all.iter().rev().take(10).map(|record| record["kind"].as_str().unwrap()).collect();
    assert_eq!(
        kinds,
        [
            "body",
            "substitution",
            "body",
            "body",
            "body",
            "synthesized",
            "body",
            "body",
            "substitution",
            "body"
        ]
    );

    let at = &sandbox.run("origin a.ar --at 2:3 --format ndjson").records()[0];
    assert_eq!(
        (at["text"].as_str(), place(&at["span"]), place(&at["spelling"])),
        (Some("struct"), "a.ar:2:1".into(), "a.ar:1:27".into())
    );
    assert_eq!(sandbox.run("origin a.ar --from 2:4 --format ndjson").records().len(), 2);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = Sandbox::new([("a.ar", "struct S;\n".repeat(20_000))]);
    let mut command = sandbox.command("origin a.ar --all");
    let mut child =
        command.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}
