//! The language server keeps to what the client declared, and to the protocol's life cycle.

use serde_json::{Value, json};

use crate::lsp_client::{Client, capable, conforms};
use crate::support::tool::Sandbox;

fn with(capabilities: Value, files: &[(&str, &str)]) -> Client {
    Client::launch(Sandbox::new(files.iter().copied()), "--stdio", json!({ "capabilities": capabilities }))
}

#[test]
fn a_client_that_declares_nothing_gets_only_the_basics() {
    let mut client = with(json!({}), &[]);
    client.edit("a.ar", "struct A { x: Nat }\nstruct A;\nstruct Open");
    let published =
        client.wait_for(|message| message["method"] == "textDocument/publishDiagnostics")["params"].take();
    assert!(
        published["version"].is_null() && !published.to_string().contains("relatedInformation"),
        "{published}"
    );
    assert!(published["diagnostics"][0]["message"].as_str().unwrap().contains("a.ar:1:8"), "{published}");
    assert_eq!(client.ask("hover", "A { |x")["contents"], json!({ "kind": "plaintext", "value": "x: Nat" }));
    let symbols = conforms::<Vec<gen_lsp_types::SymbolInformation>>(client.ask("documentSymbol", "|struct"));
    assert_eq!((&symbols[0]["kind"], &symbols[1]["name"]), (&json!(5), &json!("x")));
    let items = client.ask("completion", "x: N|at");
    assert!(items.as_array().unwrap().iter().all(|item| item["kind"].as_u64().unwrap() <= 18), "{items}");
    let fix = conforms::<Vec<gen_lsp_types::Command>>(client.ask("codeAction", "Open|"))[0].take();
    client.send(&crate::lsp_client::frame(
        &json!({ "id": 2, "method": "workspace/executeCommand", "params": fix }),
    ));
    assert_eq!(client.wait_for(|_| true)["method"], "window/showMessage");
    assert_eq!(client.wait_for(|_| true)["result"]["changes"][&client.uri][0]["newText"], ";");
}

#[test]
fn a_command_applies_a_versioned_edit_unless_the_text_has_changed() {
    let mut client = with(
        json!({ "workspace": { "applyEdit": true, "workspaceEdit": { "documentChanges": true } } }),
        &[],
    );
    client.edit("a.ar", "struct Open");
    client.change(7, json!({ "text": "struct Open" }));
    let fix = client.ask("codeAction", "Open|")[0].take();
    client.send(&crate::lsp_client::frame(
        &json!({ "id": 2, "method": "workspace/executeCommand", "params": fix }),
    ));
    let asked = client.wait_for(|message| message["method"] == "workspace/applyEdit")["params"].take();
    let edit = &conforms::<gen_lsp_types::ApplyWorkspaceEditParams>(asked)["edit"]["documentChanges"][0];
    assert_eq!((&edit["textDocument"]["version"], &edit["edits"][0]["newText"]), (&json!(7), &json!(";")));
    client.change(8, json!({ "text": "struct Other" }));
    assert_eq!(client.request("workspace/executeCommand", fix)["error"]["code"], -32801);
}

#[test]
fn a_byte_order_mark_that_the_client_sent_is_a_character() {
    for (encoding, mark) in [("utf-8", 3), ("utf-16", 1), ("utf-32", 1)] {
        let mut client = Client::start(&[], "\u{feff}struct A { b: Nut }", encoding);
        let range = client.diagnostics(&["OE0101"])[0]["range"].take();
        assert_eq!(range["start"]["character"], mark + 14, "{encoding}");
        client.change(2, json!({ "range": range, "text": "Nat" }));
        client.diagnostics(&[]);
        let at = |character: usize| json!({ "line": 0, "character": character });
        client.change(3, json!({ "range": { "start": at(0), "end": at(mark) }, "text": "" }));
        client.change(4, json!({ "range": { "start": at(14), "end": at(17) }, "text": "Nut" }));
        assert_eq!(client.diagnostics(&["OE0101"])[0]["range"]["start"], at(14), "{encoding}");
    }
}

#[cfg(unix)]
#[test]
fn a_file_that_is_opened_through_a_link_is_the_same_file() {
    let mut client =
        with(capable(), &[("p/root.ar", "mod lib; pub struct R { b: lib::B }"), ("p/lib.ar", "")]);
    std::os::unix::fs::symlink("p/lib.ar", client.sandbox.path("link.ar")).unwrap();
    client.edit("p/root.ar", &client.sandbox.read("p/root.ar"));
    client.diagnostics(&["OE0101"]);
    client.open(&client.uri_of("link.ar"), "pub struct B { r: pkg::R, n: No }");
    let link = client.wait_for(|message| message["params"]["uri"] == client.uri_of("link.ar"));
    assert_eq!(link["params"]["diagnostics"].as_array().unwrap().len(), 1, "{link}");
    client.diagnostics(&[]);
    assert_eq!(client.ask("definition", "lib::|B")[0]["uri"], client.uri_of("link.ar"));
}

#[cfg(unix)]
#[test]
fn the_server_exits_when_the_clients_process_is_gone() {
    for is_flag in [true, false] {
        let mut editor =
            std::process::Command::new("cat").stdin(std::process::Stdio::piped()).spawn().unwrap();
        let flag = if is_flag { format!("--clientProcessId={}", editor.id()) } else { String::new() };
        let params = json!({ "processId": (!is_flag).then(|| editor.id()), "capabilities": {} });
        let mut client = Client::launch(Sandbox::new([("a.ar", "")]), &flag, params);
        // Waiting for a child closes its input, which would end the server too.
        let _input = client.server.stdin.take();
        editor.wait().unwrap();
        assert_eq!(client.server.wait().unwrap().code(), Some(1));
    }
}
