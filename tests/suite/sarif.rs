//! SARIF, read and written. A number such as 3.27.10 is a clause of the standard.

use serde_json::{Value as Json, json};
use spantrail::diagnostic::{Draft, codes};
use spantrail::render::Records;
use spantrail::source::Source;

use crate::c_corpora::corpus;
use crate::support::tool::{Run, Sandbox, finish, place};

fn expanded(text: &str) -> Sandbox {
    let sandbox = Sandbox::new([("a.c", text), ("a.i", "int other;\n"), ("gen/keep", "")]);
    assert_eq!(sandbox.run("expand a.c --cc none -o gen/a.i --map a.map").code, 0);
    sandbox
}

fn remap(sandbox: &Sandbox, log: &str) -> Run {
    sandbox.feed("remap --map a.map --format ndjson", log)
}

fn at(artifact: Json, region: Json) -> Json {
    json!({ "locations": [{ "physicalLocation": { "artifactLocation": artifact, "region": region } }] })
}

/// The records of a plain log with one result, once some fields of that and of its run are replaced.
fn read(result: Json, run: Json) -> Vec<Json> {
    let with = |mut base: Json, fields: Json| {
        base.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        base
    };
    let plain = at(json!({ "uri": "gen/a.i" }), json!({ "startLine": 1, "startColumn": 5, "endColumn": 6 }));
    let result = with(with(plain, json!({ "message": { "text": "m" } })), result);
    let rule = |id: &str, level: &str| json!({ "id": id, "defaultConfiguration": { "level": level }, "messageStrings": { "d": { "text": "{0} and {1} {{0}}" } } });
    let tool = json!({
        "driver": { "name": "t", "rules": [rule("R", "error")], "globalMessageStrings": { "g": { "text": "global" } } },
        "extensions": [{ "name": "e", "rules": [rule("X", "note")] }],
    });
    let log =
        json!({ "version": "2.1.0", "runs": [with(json!({ "tool": tool, "results": [result] }), run)] });
    remap(&expanded("#define N 1\nint a = N;\nint b;\n"), &log.to_string()).records()
}

fn said(result: Json, run: Json) -> String {
    let line = |it: &Json| format!("{} {} {}", it["severity"], it["code"], it["message"]).replace('"', "");
    read(result, run).iter().map(line).collect::<Vec<String>>().join("; ")
}

#[test]
fn a_result_takes_its_level_and_words_from_its_rule() {
    for (result, expected) in [
        (json!({ "rule": { "index": 0 } }), "error R m"),
        (json!({ "ruleId": "R/part" }), "error R/part m"),
        (json!({ "ruleIndex": 0, "rule": { "toolComponent": { "index": 0 } } }), "note X m"),
        (json!({ "ruleId": "R", "kind": "informational" }), "note R m"),
        (json!({ "ruleId": "R", "suppressions": [{ "status": "rejected" }] }), "error R m"),
        (json!({ "suppressions": [{ "kind": "inSource" }] }), ""),
        (json!({ "baselineState": "absent" }), ""),
        (json!({ "message": { "id": "g" } }), "warning SW0100 global"),
        (
            json!({ "ruleId": "R", "message": { "id": "d", "arguments": ["{1}", "y"] } }),
            "error R {1} and y {0}",
        ),
        (json!({ "message": { "text": "expected '}' or {7}" } }), "warning SW0100 expected '}' or {7}"),
        (at(json!({ "uri": "gen/a.i" }), Json::Null), "warning SW0100 m (in `gen/a.i`)"),
    ] {
        assert_eq!(said(result, json!({})), expected);
    }
    let setting = json!({ "descriptor": { "index": 0 }, "configuration": { "level": "note" } });
    let run = json!({ "invocations": [{ "ruleConfigurationOverrides": [setting] }] });
    assert_eq!(said(json!({ "ruleId": "R" }), run), "note R m");
}

#[test]
fn a_run_that_failed_is_an_error() {
    let failed = |notifications: Json| {
        let invocation = json!({ "executionSuccessful": false, "toolExecutionNotifications": notifications });
        said(json!({}), json!({ "results": [], "invocations": [invocation] }))
    };
    assert_eq!(
        failed(json!([{ "level": "error", "message": { "text": "crashed" } }])),
        "error SE0100 crashed"
    );
    assert_eq!(failed(json!([])), "error SE0100 the log of t says that the run failed");
    assert!(said(json!({}), json!({ "results": null })).starts_with("error"));
    assert_eq!(said(json!({}), json!({ "results": [] })), "");
}

#[test]
fn bases_regions_and_fixes_are_followed() {
    let region = json!({ "startLine": 1, "startColumn": 5, "endLine": 2 });
    let based = at(json!({ "uri": "a.i", "uriBaseId": "GEN" }), region.clone());
    let bases = |root: &str| json!({ "originalUriBaseIds": { "GEN": { "uri": "gen/", "uriBaseId": root } } });
    let span = &read(based.clone(), bases("ROOT"))[0]["span"];
    assert_eq!((&*place(span), &span["end_line"], &span["end_column"]), ("a.c:2:5", &json!(3), &json!(7)));
    assert!(read(based, bases("GEN"))[0]["span"].is_null());

    let suggestions = |content: Json| {
        let edit =
            json!({ "deletedRegion": { "byteOffset": 4, "byteLength": 1 }, "insertedContent": content });
        let change = json!({ "artifactLocation": { "uri": "gen/a.i" }, "replacements": [edit] });
        read(json!({ "fixes": [{ "artifactChanges": [change] }] }), json!({}))[0]["suggestions"].clone()
    };
    assert_eq!(suggestions(json!({ "text": "z" }))[0]["message"], "write `z`");
    assert_eq!(suggestions(json!({ "binary": "eg==" })), json!([]));
}

#[test]
fn our_own_log_reads_back() {
    let sandbox = expanded("char *s = \"😀\"; int a;\nint b;\n");
    let said = "gen/a.i:1:23: error: use {0} {{x}} a[i](y)\ngen/a.i:2: warning: somewhere\n";
    let log = sandbox.feed("remap --map a.map --format sarif", said).stdout;
    let (before, after) = (remap(&sandbox, said).records(), remap(&sandbox, &log).records());
    assert_eq!(after[0]["message"], "use {0} {{x}} a[i](y)");
    assert_eq!((before.len(), after.len(), &after[1]["details"]["approximate"]), (2, 2, &json!(true)));
    for (before, after) in before.iter().zip(&after) {
        assert_eq!([&before["span"], &before["severity"]], [&after["span"], &after["severity"]]);
    }
}

/// Logs with a result that is in no file, one with a related place in none, and one of bad usage.
fn awkward_logs(sandbox: &Sandbox) -> [Run; 4] {
    sandbox.write("z.c", "#define X 3\n#error use {0} here\n");
    ["check ./z.c --cc none -DX=1 -DX=2", "run a.c --cc none -- false {}", "check absent.c", "check --bogus"]
        .map(|command| sandbox.run(&format!("--format sarif {command}")))
}

#[test]
fn a_log_has_what_github_requires() {
    for (run, file) in awkward_logs(&expanded("int a;\n")).iter().zip(["z.c", "a.c", "absent.c", "."]) {
        assert!(!run.stdout.contains("%3C") && !run.stdout.contains("use {0}"), "{}", run.stdout);
        let log = &run.records()[0]["runs"][0];
        assert_ne!(log["results"], json!([]));
        for result in log["results"].as_array().unwrap() {
            assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], file);
            assert!(result["partialFingerprints"]["primaryLocationLineHash"].is_string());
            assert!(file == "z.c" || result["properties"]["approximate"] == true);
            let rule = &log["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
            assert!(
                ["shortDescription", "fullDescription", "help"].iter().all(|it| rule[it]["text"].is_string())
            );
        }
    }
}

#[test]
fn a_fingerprint_is_github_s_and_outlives_a_move() {
    let fingerprint = |text: &str, at: usize| {
        let found = Draft::new(&codes::EXTERNAL_ERROR, "m").at(Source::new("a", text).span(at..at)).finish();
        let log = Records::new().sarif("t", "1", &[found]);
        log["runs"][0]["results"][0]["partialFingerprints"]["primaryLocationLineHash"].clone()
    };
    // What GitHub's upload action gives for an empty file.
    assert_eq!(fingerprint("", 0), "c129715d7a2bc9a3:1");
    assert_eq!(fingerprint("a\nb\n", 0), fingerprint("new\r\n  a\r\nb\r\n", 7));
    assert_ne!(fingerprint("a\nb\n", 0), fingerprint("a\nb\n", 2));
}

#[test]
#[ignore = "needs python3-jsonschema and the corpora"]
fn awkward_logs_fit_the_schema() {
    let sandbox = expanded("int a;\n");
    let script = "import json, sys, jsonschema; jsonschema.validate(json.load(sys.stdin), json.load(open(sys.argv[1])))";
    for log in awkward_logs(&sandbox) {
        let mut python = sandbox.program("/usr/bin/python3");
        let run = finish(python.args(["-c", script]).arg(corpus("sarif-schema.json")), &log.stdout);
        assert_eq!(run.code, 0, "{}", run.stderr);
    }
}

#[test]
#[ignore = "needs clang"]
fn the_log_of_clang_s_analyzer_is_read_with_its_steps() {
    let sandbox = expanded("#define NONE 0\nint f(void) { /*é😀*/\n  int *p = NONE;\n  return *p;\n}\n");
    let arguments = "--analyze --analyzer-output sarif -x c gen/a.i -o log".split(' ');
    assert_eq!(finish(sandbox.program("clang").args(arguments), "").code, 0);
    let run = remap(&sandbox, &sandbox.read("log"));
    assert_eq!(run.findings(), ["core.NullDereference a.c:4:10"]);
    assert_eq!(place(&run.records()[0]["related"][0]["span"]), "a.c:3:3");
}
