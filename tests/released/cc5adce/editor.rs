//! An editor asks the server of a language of one's own.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value as Json, json};

use crate::Verdict;
use crate::folder::Folder;

pub struct Editor {
    server: Child,
    messages: Receiver<Json>,
    requests: u32,
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

fn receive(output: &mut impl BufRead) -> Option<Json> {
    let lines = output.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let length = lines.filter_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok()).last()?;
    serde_json::from_reader(output.take(length)).ok()
}

impl Editor {
    pub fn start(folder: &Folder, arguments: &str) -> Self {
        let mut server = folder.command(arguments).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| receive(&mut output)).all(|next| sender.send(next).is_ok())
        });
        let mut editor = Self { server, messages, requests: 0 };
        editor.ask("initialize", json!({ "processId": null, "rootUri": null, "capabilities": {} }));
        editor.send(json!({ "method": "initialized", "params": {} }));
        editor
    }

    fn send(&mut self, mut message: Json) {
        message["jsonrpc"] = "2.0".into();
        let (input, body) = (self.server.stdin.as_mut().unwrap(), message.to_string());
        write!(input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn wait_for(&self, is_wanted: impl Fn(&Json) -> bool) -> Json {
        std::iter::repeat_with(|| self.messages.recv_timeout(Duration::from_secs(120)).unwrap())
            .find(is_wanted)
            .unwrap()
    }

    /// Gives the whole response.
    fn ask(&mut self, method: &str, params: Json) -> Json {
        self.requests += 1;
        self.send(json!({ "id": self.requests, "method": method, "params": params }));
        self.wait_for(|message| message["id"] == self.requests && message["method"].is_null())
    }

    pub fn stop(mut self) {
        self.ask("shutdown", Json::Null);
        self.send(json!({ "method": "exit" }));
        drop(self.server.stdin.take());
        assert!(self.server.wait().unwrap().success());
    }
}

fn uri(folder: &Folder, name: &str) -> String {
    let escape = |&byte: &u8| match byte {
        b'/' | b'.' | b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!(
        "file://{}",
        String::from_iter(folder.path(name).as_os_str().as_encoded_bytes().iter().map(escape))
    )
}

/// The line that each of some places or edits starts on.
fn lines(places: &Json) -> Vec<&Json> {
    places.as_array().unwrap().iter().map(|place| &place["range"]["start"]["line"]).collect()
}

fn has(list: &Json, key: &str, value: &str) -> bool {
    list.as_array().unwrap().iter().any(|entry| entry[key] == value)
}

pub fn a_language_is_served() -> Verdict {
    let folder = Folder::for_own_tool();
    let (mut editor, uri) = (Editor::start(&folder, "lsp"), uri(&folder, "a.notes"));
    let file = json!({ "uri": uri, "languageId": "jottings", "version": 1, "text": "title\nbad\ntitle\n" });
    editor.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": file } }));
    let published = editor.wait_for(|message| message["params"]["diagnostics"][0]["code"] == "NE0001");
    assert_eq!(lines(&published["params"]["diagnostics"]), [1]);

    let mut ask = |method: &str, mut params: Json| {
        params["textDocument"] = json!({ "uri": uri });
        params["position"] = json!({ "line": 2, "character": 1 });
        editor.ask(&format!("textDocument/{method}"), params)
    };
    assert!(ask("hover", json!({}))["result"]["contents"].to_string().contains("open=true"));
    assert_eq!(lines(&ask("definition", json!({}))["result"]), [0]);
    assert_eq!(
        lines(&ask("references", json!({ "context": { "includeDeclaration": false } }))["result"]),
        [2]
    );
    assert_eq!(lines(&ask("rename", json!({ "newName": "head" }))["result"]["changes"][&uri]).len(), 2);
    assert!(ask("rename", json!({ "newName": "bad" }))["error"].to_string().contains("not that word"));
    let completions = &ask("completion", json!({}))["result"];
    assert!(has(completions.get("items").unwrap_or(completions), "label", "twice"));
    assert!(has(&ask("documentSymbol", json!({}))["result"], "name", "title"));
    assert_eq!(ask("semanticTokens/full", json!({}))["result"]["data"][2], "title".len());
    assert!(has(&editor.ask("workspace/symbol", json!({ "query": "title" }))["result"], "name", "title"));
    editor.stop();
    Ok(())
}
