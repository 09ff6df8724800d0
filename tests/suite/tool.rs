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
    let made = sandbox.run("origin a.ar --from 2:4 --format ndjson").records();
    let mut kinds: Vec<_> = made.iter().map(|piece| piece["kind"].as_str().unwrap()).collect();
    kinds.sort();
    assert_eq!(kinds, ["substitution", "substitution", "synthesized"]);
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

#[test]
fn standard_input_is_in_the_language_whose_options_are_given() {
    let sandbox = Sandbox::new([("unused", "")]);
    assert_eq!(sandbox.feed("expand - --schedule batched -DN=2", "N").stdout.trim(), "2");
    assert_eq!(sandbox.feed("expand - --schedule batched", "N").stdout.trim(), "N");
}

#[test]
fn the_server_s_options_are_checked_before_it_starts() {
    let sandbox = Sandbox::new([("unused", "")]);
    for arguments in ["-- cat", "--tool-timeout 0", "--clientProcessId x", "--std c00"] {
        assert_eq!(sandbox.run(&format!("lsp {arguments}")).code, 4, "{arguments}");
    }
}

#[test]
fn watch_sees_a_package_change_and_a_header_and_a_folder_appear() {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;

    let sandbox = Sandbox::new([
        ("p/root.ar", ""),
        ("src/a.ar", "use p::S;\npub struct T { s: S }\n"),
        ("src/b.c", "#include <late.h>\n"),
    ]);
    let mut command = sandbox.command("check src --watch --package p=p -I include --cc none --format json");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (sender, reports) = std::sync::mpsc::channel();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    std::thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| sender.send(line)));
    let sees = |is_awaited: fn(&str) -> bool| {
        std::iter::from_fn(|| reports.recv_timeout(std::time::Duration::from_secs(30)).ok())
            .any(|report| is_awaited(&report))
    };
    let mut seen = vec![sees(|report| report.contains("a.ar") && report.contains("b.c"))];
    sandbox.write("p/root.ar", "pub struct S;");
    seen.push(sees(|report| !report.contains("a.ar")));
    sandbox.write("include/late.h", "");
    seen.push(sees(|report| !report.contains("b.c")));
    sandbox.write("src/new/c.c", "#error new\n");
    seen.push(sees(|report| report.contains("c.c")));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(seen, [true; 4]);
}
