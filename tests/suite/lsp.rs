//! The language server, through the real binary.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::tool::{Sandbox, finish};

struct Client {
    sandbox: Sandbox,
    server: Child,
    messages: Receiver<Value>,
    text: String,
    uri: String,
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

/// Checks a value against the protocol's own types.
fn conforms<T: serde::de::DeserializeOwned>(value: Value) -> Value {
    serde_json::from_value::<T>(value.clone()).unwrap_or_else(|error| panic!("{error}: {value}"));
    value
}

fn frame(message: &Value) -> String {
    format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())
}

impl Client {
    /// Starts a server, and opens `ü dir/main.ar`, which is not on the disk.
    fn start(files: &[(&str, &str)], text: &str, encoding: &str) -> Self {
        let sandbox = Sandbox::new(files.iter().map(|(name, text)| (format!("ü dir/{name}"), text)));
        let mut server = sandbox.command("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            while let Some(Ok(header)) = output.by_ref().lines().next() {
                let mut body = vec![0; header["Content-Length: ".len()..].parse::<usize>().unwrap() + 2];
                output.read_exact(&mut body).unwrap();
                let _ = sender.send(serde_json::from_slice(&body).unwrap());
            }
        });
        let uri = format!(
            "file://{}/%C3%BC%20dir/main.ar",
            sandbox.path("").to_str().unwrap().trim_end_matches('/')
        );
        let mut client = Self { sandbox, server, messages, text: text.to_owned(), uri };
        let answer = client.request(
            "initialize",
            json!({ "capabilities": { "general": { "positionEncodings": [encoding] } } }),
        );
        assert_eq!(
            conforms::<gen_lsp_types::InitializeResult>(answer["result"].clone())["capabilities"]["positionEncoding"],
            encoding
        );
        client.open(&client.uri.clone(), text);
        client
    }

    fn send(&mut self, text: &str) {
        self.server.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(&frame(&json!({ "jsonrpc": "2.0", "method": method, "params": params })));
    }

    fn open(&mut self, uri: &str, text: &str) {
        self.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": uri, "version": 1, "text": text } }),
        );
    }

    fn wait_for(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.messages.recv_timeout(Duration::from_secs(30)).unwrap())
            .find(is_wanted)
            .unwrap()
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(&frame(&json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params })));
        self.wait_for(|message| message["id"] == 1)
    }

    /// Waits until the main file's diagnostics have these codes.
    fn diagnostics(&self, codes: &[&str]) -> Value {
        let has_codes = |params: &Value| {
            params["diagnostics"]
                .as_array()
                .is_some_and(|found| found.iter().map(|found| &found["code"]).eq(codes))
        };
        let params = self.wait_for(|message| message["params"]["uri"] == self.uri && has_codes(&message["params"]))["params"].take();
        conforms::<gen_lsp_types::PublishDiagnosticsParams>(params)["diagnostics"].take()
    }

    /// The place of the `|` in a part of the text, in UTF-16 units.
    fn at(&self, marked: &str) -> Value {
        let before =
            &self.text[..self.text.find(&marked.replace('|', "")).unwrap() + marked.find('|').unwrap()];
        let position = json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() });
        json!({ "textDocument": { "uri": self.uri }, "position": position, "range": { "start": position, "end": position }, "newName": "Renamed", "context": {} })
    }

    fn ask(&mut self, feature: &str, marked: &str) -> Value {
        let mut answer = self.request(&format!("textDocument/{feature}"), self.at(marked));
        if answer["error"].is_null() { answer["result"].take() } else { answer["error"]["message"].take() }
    }

    fn completions(&mut self, marked: &str) -> Vec<String> {
        let items = conforms::<Vec<gen_lsp_types::CompletionItem>>(self.ask("completion", marked));
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
    }
}

const HEAD: &str = "use std::core::type;
/// Somebody.
type Person { age: Nat }
macro holds { ($n:ident: $t:ty) => { type $n { a: $t, b: $t, c: Person } } }
";
const TAIL: &str = "\n/* 😀 */ type Lease { tenant: Person }\nfn age(p: Person) -> Nat = p.age;\n";

#[test]
fn each_feature_answers_for_the_rest_of_a_broken_file() {
    for (broken, code) in [
        ("type Open", "OE0011"),
        ("type Open { x: Nat", "OE9001"),
        ("fn s() -> String = \"open;", "OE9001"),
        ("holds!(Open: ", "OE9001"),
    ] {
        let mut client = Client::start(&[], &format!("{HEAD}{broken}{TAIL}"), "utf-16");
        let published = client.wait_for(|message| message["method"] == "textDocument/publishDiagnostics");
        assert_eq!(published["params"]["diagnostics"][0]["code"], code, "{broken}");
        let hover = conforms::<gen_lsp_types::Hover>(client.ask("hover", "tenant: |Person"));
        assert_eq!(hover["contents"]["value"], "```argon\ntype Person { age: Nat }\n```\n\nSomebody.");
        assert_eq!(
            client.ask("definition", "p.a|ge")[0]["range"]["start"],
            json!({ "line": 2, "character": 14 })
        );
        assert_eq!(
            conforms::<Vec<gen_lsp_types::Location>>(client.ask("references", "tenant: |Person"))
                .as_array()
                .unwrap()
                .len(),
            4,
            "{broken}"
        );
        assert_eq!(
            conforms::<gen_lsp_types::WorkspaceEdit>(client.ask("rename", "type |Person"))["changes"]
                [&client.uri]
                .as_array()
                .unwrap()
                .len(),
            4
        );
        let types = client.completions("tenant: Per|son");
        assert!(types.contains(&"Lease".to_owned()) && !types.contains(&"age".to_owned()), "{types:?}");
        assert_eq!(client.completions("p.a|ge"), ["age"]);
        let symbols = conforms::<Vec<gen_lsp_types::DocumentSymbol>>(client.ask("documentSymbol", "|use"));
        assert_eq!(symbols.as_array().unwrap().iter().rev().nth(1).unwrap()["children"][0]["name"], "tenant");
        assert_eq!(
            client.request("workspace/symbol", json!({ "query": "lse" }))["result"][0]["name"],
            "Lease"
        );
        let tokens =
            conforms::<gen_lsp_types::SemanticTokens>(client.ask("semanticTokens/full", "|use"))["data"]
                .take();
        assert_eq!(
            tokens.as_array().unwrap().last_chunk::<5>().unwrap(),
            &[0, 2, 3, 6, 0],
            "the last is the property `age`"
        );
        let actions = conforms::<Vec<gen_lsp_types::CodeAction>>(
            client.ask("codeAction", &format!("{}|", broken.trim_end())),
        );
        assert!(actions[0]["title"].as_str().unwrap().starts_with("add `"), "{actions}");
    }
}

#[test]
fn features_see_through_macros_and_half_typed_calls() {
    let more = "macro id { ($n:ident) => { struct $n; struct ${concat($n, Id)}; } }\nmacro outer { ($n:ident) => { holds!($n: Nat); } }\nid!(User);\nouter!(Far);\n";
    let text = format!(
        "{HEAD}{more}holds!(Made: Person);\nstruct Uses {{ m: Made, u: UserId }}\nholds!(Wrong: Person, extra);\nholds!(Half: Per\nstruct End;"
    );
    let mut client = Client::start(&[], &text, "utf-16");
    for call in ["Made: |Person", "Wrong: |Person"] {
        assert_eq!(client.ask("definition", call)[0]["range"]["start"]["line"], 2, "{call}");
    }
    assert!(
        client.completions("Half: Per|").contains(&"Person".to_owned())
            && !client.completions("Half: Per|").contains(&"use".to_owned())
    );
    assert!(
        client.ask("hover", "m: |Made")["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("Generated by `holds!(Made: Person)`")
    );
    let hover = client.ask("hover", "|outer!(Far)")["contents"]["value"].take();
    assert!(
        hover.as_str().unwrap().ends_with("(generated text):\n\n```argon\nholds!(Far: Nat);\n```"),
        "{hover}"
    );
    let command = json!({ "command": "spantrail.expandMacro", "arguments": [client.at("|outer!(Far)")] });
    assert_eq!(
        client.request("workspace/executeCommand", command)["result"],
        "type Far { a: Nat, b: Nat, c: Person }"
    );
    assert_eq!(client.ask("rename", "m: |Made")["changes"][&client.uri].as_array().unwrap().len(), 2);
    assert_eq!(client.ask("rename", "macro |holds")["changes"][&client.uri].as_array().unwrap().len(), 5);
    for pasted in ["id!(|User)", "u: |UserId"] {
        assert!(client.ask("rename", pasted).as_str().unwrap().contains("pastes"));
    }
    assert!(client.ask("rename", "|type Person").as_str().unwrap().contains("outside this package"));
    let bundled = client.ask("definition", "|type Person")[0]["uri"].take();
    assert!(
        std::fs::read_to_string(&bundled.as_str().unwrap()["file://".len()..])
            .unwrap()
            .contains("pub metatype type")
    );
}

#[test]
fn buffers_edits_and_the_disk_all_reach_other_files() {
    let mut client = Client::start(
        &[("root.ar", "mod main; mod lib;"), ("lib.ar", "")],
        "/* é */ struct A { b: pkg::lib::B }",
        "utf-8",
    );
    assert_eq!(client.diagnostics(&["OE0101"])[0]["range"]["start"]["character"], 33);
    let library = client.uri.replace("main.ar", "lib.ar");
    client.open(&library, "/* é */ struct B;");
    let private = client.diagnostics(&["OE9003"]);
    assert_eq!(private[0]["relatedInformation"][0]["location"]["uri"], library);
    let at = json!({ "line": 0, "character": 9 });
    client.notify("textDocument/didChange", json!({ "textDocument": { "uri": library, "version": 2 }, "contentChanges": [{ "range": { "start": at, "end": at }, "text": "pub " }] }));
    client.diagnostics(&[]);
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": library } }));
    client.diagnostics(&["OE0101"]);
    client.sandbox.write("ü dir/lib.ar", "pub struct B;");
    client.diagnostics(&[]);

    client.uri = "file:///c%3A/Users/a%20b.ar".to_owned();
    client.text = "type A\ntype B".to_owned();
    client.open("file:///c%3A/Users/a%20b.ar", "type A\ntype B");
    let mut fix_all = client.at("|type");
    fix_all["context"]["only"] = json!(["source.fixAll"]);
    assert_eq!(
        client.request("textDocument/codeAction", fix_all)["result"][0]["edit"]["changes"][&client.uri]
            .as_array()
            .unwrap()
            .len(),
        3
    );
}

#[test]
fn bad_messages_get_error_replies_and_the_server_goes_on() {
    let mut client = Client::start(&[], HEAD, "utf-16");
    assert_eq!(client.request("no/such", json!({}))["error"]["code"], -32601);
    assert_eq!(client.request("textDocument/hover", json!({ "position": "here" }))["error"]["code"], -32602);
    client.send("Content-Length: 3\r\n\r\n{{{");
    assert_eq!(client.wait_for(|message| message["error"].is_object())["error"]["code"], -32700);
    client.send(&frame(&json!({ "id": 7, "method": 3 })));
    assert_eq!(client.wait_for(|message| message["id"] == 7)["error"]["code"], -32600);

    // The first request keeps the server busy until the cancellation of the second has come.
    let large = client.uri.replace("main.ar", "large.ar");
    client.open(&large, &(0..3000).map(|n| format!("struct S{n} {{ a: Nat }}\n")).collect::<String>());
    let ask = |id: u32| {
        frame(
            &json!({ "id": id, "method": "textDocument/documentSymbol", "params": { "textDocument": { "uri": large } } }),
        )
    };
    client.send(
        &[ask(8), ask(9), frame(&json!({ "method": "$/cancelRequest", "params": { "id": 9 } }))].concat(),
    );
    assert_eq!(client.wait_for(|message| message["id"] == 9)["error"]["code"], -32800);

    assert_eq!(client.request("shutdown", Value::Null)["result"], Value::Null);
    client.notify("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_shows_diagnostics_jumps_and_applies_a_fix() {
    let sandbox = Sandbox::new([
        ("a.ar", "struct Person;\n/* 😀 */ struct Lease { tenant: Person }\nstruct Open\n"),
        ("drive.lua", include_str!("../support/neovim.lua")),
    ]);
    let mut neovim = sandbox.program("nvim");
    let run = finish(
        neovim
            .args(["--headless", "--clean", "-n", "a.ar", "-c", "luafile drive.lua"])
            .env("SERVER", env!("CARGO_BIN_EXE_spantrail")),
        "",
    );
    assert_eq!(
        (run.code, &*run.stdout),
        (0, "OE0011 at 2:11\ndefinition at 1:7\nstruct Open;\n"),
        "{}",
        run.stderr
    );
}
