//! The language server on C, which has only what the map gives, and with an outside tool.

use serde_json::{Value, json};

use crate::lsp_client::{Client, capable};
use crate::support::tool::Sandbox;

const HEADER: &str = "#define ADD(a, b) a + b\n#define TWICE(x) ADD(x, x)\n#ifdef BIG\nlong big;\n#else\nchar small;\n#endif\n";
const MAIN: &str = "#define BIG\n#include \"m.h\"\nint n = TWICE(2);\n";

fn start(arguments: &str, capabilities: Value, more: &[(&str, &str)]) -> Client {
    let sandbox = Sandbox::new([("m.h", HEADER), ("main.c", MAIN)].iter().chain(more).copied());
    Client::launch(sandbox, &format!("--cc none {arguments}"), json!({ "capabilities": capabilities }))
}

#[test]
fn the_map_alone_gives_an_editor_the_macros() {
    let mut client = start("", capable(), &[]);
    client.edit("main.c", MAIN);
    assert_eq!(
        client.ask("hover", "|TWICE")["contents"]["value"],
        "Expands to:\n\n```c\n2 + 2\n```\n\n---\n\n```c\n#define TWICE(x) ADD(x, x)\n```"
    );
    for marked in ["|TWICE", "\"|m.h"] {
        assert_eq!(client.ask("definition", marked)[0]["uri"], client.uri_of("m.h"));
    }
    assert_eq!(client.ask("references", "|TWICE").as_array().unwrap().len(), 2);
    assert!(client.completions("= |TWICE").contains(&"ADD".to_owned()));
    assert_eq!(client.ask("documentSymbol", "|int")[0]["name"], "BIG");
    assert_eq!(client.act("|TWICE", "Expand one level")["newText"], "ADD(2, 2)");
    assert_eq!(client.act("|TWICE", "Expand fully")["newText"], "2 + 2");
}

#[test]
fn a_call_is_found_however_it_hides_and_is_written_out_only_if_that_means_the_same() {
    let text = "#include \"g.h\"\n#include \"g.h\" // again\n#define CAT(a, b) a##b\n#define FOO(x) x\n\
        #define NONE\n#define DROP(x)\n#define KEEP(x) DROP(x)\n#define own own + 1\n\
        int a = CAT(FO, O)(1) NONE; KEEP(FOO(2)) own\n";
    let mut client = start("", capable(), &[("g.h", "#pragma once\n")]);
    client.edit("main.c", text);
    for (marked, line) in [("CAT(|FO,", 3), ("|CAT(FO", 2), ("|NONE;", 4), ("|FOO(2", 3)] {
        assert_eq!(client.ask("definition", marked)[0]["range"]["start"]["line"], line, "{marked}");
    }
    assert_eq!(client.ask("definition", "|g.h\" // again")[0]["uri"], client.uri_of("g.h"));
    assert_eq!(client.act("|CAT(FO", "Expand one level")["newText"], "FOO");

    let action = client.ask("codeAction", ") |own")[0].take();
    assert!(client.request("codeAction/resolve", action)["error"]["message"].is_string());
}

#[test]
fn a_header_is_read_as_its_includer_sees_it() {
    let mut client = start("", capable(), &[]);
    client.edit("m.h", HEADER);
    let skipped = client.diagnostics(&["-"])[0].take();
    assert_eq!((&skipped["range"]["start"]["line"], &skipped["tags"]), (&json!(5), &json!([1])));
    client.open(&client.uri_of("other.c"), "#include \"m.h\"\n");
    assert_eq!(client.diagnostics(&["-"])[0]["range"]["start"]["line"], 3);

    let mut client = start("", json!({}), &[]);
    client.edit("m.h", HEADER);
    client.diagnostics(&[]);
    assert_eq!(client.ask("semanticTokens/full", "|#")["data"], json!([5, 0, 11, 12, 0]));
}

#[test]
fn a_header_that_appears_on_the_disk_is_noticed() {
    let mut client = start("", capable(), &[]);
    client.edit("main.c", "#include \"new/deep/n.h\"\n");
    let missing = client.wait_for(|message| message["method"] == "textDocument/publishDiagnostics");
    assert_eq!(missing["params"]["diagnostics"][0]["severity"], 1);
    client.sandbox.write("new/deep/n.h", "int n;\n");
    client.diagnostics(&[]);
}

/// Reports the word `wrong`. On `endless` it starts a program that holds the pipe `held` open for ever.
#[cfg(unix)]
const TOOL: &str = r#"
if grep -q endless "$1"; then sleep 600 > held & wait; fi
awk -v f="$1" 'index($0, "wrong") { print f ":" NR ":" index($0, "wrong") ": error: a wrong word" }' "$1"
"#;

#[cfg(unix)]
fn first_finding(client: &Client) -> Value {
    client.wait_for(|message| message["params"]["diagnostics"][0]["severity"] == 1)["params"].take()
}

#[cfg(unix)]
#[test]
fn the_tool_sees_unsaved_text_and_an_outdated_run_is_ended() {
    let mut client = start("-- sh tool.sh {}", capable(), &[("tool.sh", TOOL)]);
    assert!(client.sandbox.program("mkfifo").arg("held").status().unwrap().success());
    client.open(&client.uri_of("a.ar"), "struct wrong;");
    client.edit("main.c", "int endless;\n");
    let held = std::fs::File::open(client.sandbox.path("held")).unwrap();
    assert_eq!(client.ask("hover", "|int"), Value::Null, "the server answers while the tool runs");
    client.change(2, json!({ "text": "#include \"m.h\"\nint n = ADD(1, wrong);\n" }));
    assert_eq!(std::io::read_to_string(held).unwrap(), "", "the pipe closes when the tool's child is ended");
    let found = first_finding(&client);
    assert_eq!((&found["uri"], &found["version"]), (&json!(client.uri), &json!(2)));
    assert_eq!(found["diagnostics"][0]["range"]["start"], json!({ "line": 1, "character": 15 }));
}

#[cfg(unix)]
#[test]
fn a_tool_that_takes_too_long_is_reported() {
    let mut client = start("--tool-timeout 0.1 -- sh tool.sh {}", capable(), &[("tool.sh", TOOL)]);
    client.edit("main.c", "int endless;\n");
    assert_eq!(first_finding(&client)["diagnostics"][0]["message"], "`sh` was stopped");
}

#[cfg(unix)]
#[test]
fn a_compilation_database_gives_flags_and_its_programs_are_not_run() {
    let sandbox = Sandbox::new([("gcc", "#!/bin/sh\ntouch \"$0.ran\"\n"), ("a.c", "")]);
    let compiler = sandbox.path("gcc");
    std::fs::set_permissions(&compiler, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    let entry =
        json!({ "directory": sandbox.path(""), "file": "a.c", "arguments": [compiler, "-DSIZE=4", "a.c"] });
    sandbox.write("compile_commands.json", json!([entry]).to_string());
    let mut client = Client::launch(sandbox, "", json!({ "capabilities": {} }));
    client.edit("a.c", "int a[SIZE];\n");
    let hover = client.ask("hover", "|SIZE");
    assert!(hover["contents"]["value"].as_str().unwrap().starts_with("Expands to:\n\n4\n"), "{hover}");
    assert!(!client.sandbox.path("gcc.ran").exists());
}
