//! An editor, for the tests of the language server.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::tool::Sandbox;

pub struct Client {
    pub sandbox: Sandbox,
    pub server: Child,
    messages: Receiver<Value>,
    pub text: String,
    pub uri: String,
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

/// Checks a value against the protocol's own types.
pub fn conforms<T: serde::de::DeserializeOwned>(value: Value) -> Value {
    serde_json::from_value::<T>(value.clone()).unwrap_or_else(|error| panic!("{error}: {value}"));
    value
}

pub fn frame(message: &Value) -> String {
    format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())
}

/// What a capable editor declares.
pub fn capable() -> Value {
    let actions = json!({
        "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } },
        "dataSupport": true,
        "resolveSupport": { "properties": ["edit"] },
    });
    json!({ "textDocument": {
        "hover": { "contentFormat": ["markdown"] },
        "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        "publishDiagnostics": { "relatedInformation": true, "versionSupport": true, "tagSupport": { "valueSet": [1] } },
        "codeAction": actions,
    } })
}

impl Client {
    /// Starts a server, and opens `ü dir/main.ar`, which is not on the disk.
    pub fn start(files: &[(&str, &str)], text: &str, encoding: &str) -> Self {
        let sandbox = Sandbox::new(files.iter().map(|(name, text)| (format!("ü dir/{name}"), text)));
        let mut capabilities = capable();
        capabilities["general"] = json!({ "positionEncodings": [encoding] });
        let mut client = Self::launch(sandbox, "", json!({ "capabilities": capabilities }));
        client.edit("%C3%BC%20dir/main.ar", text);
        client
    }

    /// Starts `lsp` with some arguments, and initializes it.
    pub fn launch(sandbox: Sandbox, arguments: &str, params: Value) -> Self {
        let mut server = sandbox
            .command(&format!("lsp {arguments}"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            while let Some(Ok(header)) = output.by_ref().lines().next() {
                let mut body = vec![0; header["Content-Length: ".len()..].parse::<usize>().unwrap() + 2];
                output.read_exact(&mut body).unwrap();
                let _ = sender.send(serde_json::from_slice(&body).unwrap());
            }
        });
        let mut client = Self { sandbox, server, messages, text: String::new(), uri: String::new() };
        let encoding =
            params["capabilities"]["general"]["positionEncodings"][0].as_str().unwrap_or("utf-16").to_owned();
        let answer = conforms::<gen_lsp_types::InitializeResult>(
            client.request("initialize", params)["result"].take(),
        );
        assert_eq!(answer["capabilities"]["positionEncoding"], encoding);
        client
    }

    pub fn uri_of(&self, name: &str) -> String {
        format!("file://{}", self.sandbox.path(name).display())
    }

    /// Opens a file, and makes it the main one.
    pub fn edit(&mut self, name: &str, text: &str) {
        (self.uri, self.text) = (self.uri_of(name), text.to_owned());
        self.open(&self.uri.clone(), text);
    }

    pub fn change(&mut self, version: i32, change: Value) {
        let document = json!({ "uri": self.uri, "version": version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    /// The first edit of the code action with a title.
    pub fn act(&mut self, marked: &str, title: &str) -> Value {
        let actions = self.ask("codeAction", marked);
        let action = actions.as_array().unwrap().iter().find(|action| action["title"] == title).unwrap();
        let mut resolved = self.request("codeAction/resolve", action.clone());
        assert!(resolved["error"].is_null(), "{resolved}");
        resolved["result"]["edit"]["changes"][&self.uri][0].take()
    }

    pub fn send(&mut self, text: &str) {
        self.server.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&frame(&json!({ "jsonrpc": "2.0", "method": method, "params": params })));
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        self.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": uri, "version": 1, "text": text } }),
        );
    }

    pub fn wait_for(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.messages.recv_timeout(Duration::from_secs(30)).unwrap())
            .find(is_wanted)
            .unwrap()
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(&frame(&json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params })));
        self.wait_for(|message| message["id"] == 1 && message["method"].is_null())
    }

    /// Waits until the main file's diagnostics have these codes.
    pub fn diagnostics(&self, codes: &[&str]) -> Value {
        let has_codes = |params: &Value| {
            params["diagnostics"].as_array().is_some_and(|found| {
                found.iter().map(|found| found["code"].as_str().unwrap_or("-")).eq(codes.iter().copied())
            })
        };
        let params = self.wait_for(|message| message["params"]["uri"] == self.uri && has_codes(&message["params"]))["params"].take();
        conforms::<gen_lsp_types::PublishDiagnosticsParams>(params)["diagnostics"].take()
    }

    /// The place of the `|` in a part of the text, in UTF-16 units.
    pub fn at(&self, marked: &str) -> Value {
        let before =
            &self.text[..self.text.find(&marked.replace('|', "")).unwrap() + marked.find('|').unwrap()];
        let position = json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() });
        json!({ "textDocument": { "uri": self.uri }, "position": position, "range": { "start": position, "end": position }, "newName": "Renamed", "context": {} })
    }

    pub fn ask(&mut self, feature: &str, marked: &str) -> Value {
        let mut answer = self.request(&format!("textDocument/{feature}"), self.at(marked));
        if answer["error"].is_null() { answer["result"].take() } else { answer["error"]["message"].take() }
    }

    pub fn completions(&mut self, marked: &str) -> Vec<String> {
        let items = conforms::<Vec<gen_lsp_types::CompletionItem>>(self.ask("completion", marked));
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
    }
}
