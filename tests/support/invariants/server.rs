//! The language server, in this process and with no tool.

use std::io::Cursor;

use serde_json::{Value, json};
use spantrail::argon::{Options, Workspace};
use spantrail::source::MemoryLoader;

use super::{Choices, argon, limits};

const REQUESTS: &str = "hover definition references documentHighlight documentSymbol completion codeAction \
    rename prepareRename semanticTokens/full foldingRange diagnostic unknown";

fn position(choices: &mut Choices) -> Value {
    let mut number = |bound: usize| if choices.one_in(20) { u32::MAX as usize } else { choices.below(bound) };
    json!({ "line": number(12), "character": number(60) })
}

/// Puts a value of the wrong kind somewhere in a message's parameters.
fn damage(value: &mut Value, choices: &mut Choices) {
    let mut parts: Vec<&mut Value> = match value {
        Value::Object(fields) => fields.values_mut().collect(),
        Value::Array(items) => items.iter_mut().collect(),
        _ => Vec::new(),
    };
    match choices.below(parts.len() + 1).checked_sub(1) {
        Some(index) => damage(parts.swap_remove(index), choices),
        None => {
            *value = choices.pick(&[json!(null), json!(-1), json!(1e99), json!("é%"), json!([]), json!({})])
        }
    }
}

fn message(choices: &mut Choices, id: usize, uri: &str, text: &str) -> Value {
    let uri = choices.pick(&[uri, uri, uri, uri, uri, "untitled:1"]);
    let range = json!({ "start": position(choices), "end": position(choices) });
    let typed = choices.pick(&[
        "",
        "x",
        "é😀",
        "\r",
        "\n",
        "\u{feff}",
        "(",
        "m0!",
        &text[..text.floor_char_boundary(40)],
    ]);
    let mut params = json!({
        "textDocument": { "uri": uri, "version": id, "text": text },
        "position": position(choices),
        "range": range,
        "newName": typed,
        "query": typed,
        "contentChanges": [{ "range": range, "text": typed }],
    });
    if choices.one_in(8) {
        damage(&mut params, choices);
    }
    let notice = |method: &str| json!({ "method": format!("textDocument/{method}"), "params": params });
    let request = |method: &str, params: &Value| json!({ "id": id, "method": method, "params": params });
    match choices.below(16) {
        9..12 => notice("didChange"),
        12 => notice(choices.pick(&["didOpen", "didClose", "didSave"])),
        13 => json!({ "method": "$/cancelRequest", "params": { "id": 1 + choices.below(id) } }),
        14 => request("workspace/symbol", &params),
        15 => {
            let command = choices.pick(&["spantrail.expandMacro", "spantrail.applyEdit"]);
            request("workspace/executeCommand", &json!({ "command": command, "arguments": [params] }))
        }
        _ => {
            let method = choices.pick(&REQUESTS.split(' ').collect::<Vec<_>>());
            request(&format!("textDocument/{method}"), &params)
        }
    }
}

/// The input gives a document and, read from its end, the messages about it.
pub fn server(bytes: &[u8]) {
    let (text, backwards) = (argon(bytes), Vec::from_iter(bytes.iter().rev().copied()));
    let (choices, folder) = (&mut Choices(&backwards), tempfile::tempdir().unwrap());
    let uri = format!("file://{}/a.ar", folder.path().display());
    let capabilities = json!({
        "general": { "positionEncodings": [choices.pick(&["utf-8", "utf-16", "utf-32"])] },
        "workspace": { "applyEdit": choices.one_in(2), "workspaceEdit": { "documentChanges": choices.one_in(2) } },
    });
    let mut messages = vec![
        json!({ "id": 0, "method": "initialize", "params": { "capabilities": capabilities } }),
        json!({ "method": "textDocument/didOpen", "params": { "textDocument": { "uri": uri, "text": text } } }),
    ];
    messages.extend((1..=1 + choices.below(12)).map(|id| message(choices, id, &uri, &text)));
    messages.push(json!({ "id": 99, "method": "shutdown" }));
    let frame = |message: &Value| {
        const JUNK: &[&str] = &[
            "é\n",
            "Content-Length: x\r\n\r\n",
            "Content-Length: 99999999999\r\n\r\n{",
            "Content-Length: 2\n\n[]",
        ];
        let junk = if choices.one_in(8) { choices.pick(JUNK) } else { "" };
        format!("{junk}Content-Length: {}\r\n\r\n{message}", message.to_string().len())
    };
    let (input, mut output) = (Cursor::new(messages.iter().map(frame).collect::<String>()), Vec::new());
    let workspace = Workspace::new(MemoryLoader::default(), Options::new().limits(limits()));
    assert!(spantrail::lsp::serve(workspace, input, &mut output, folder.path()).unwrap());

    let (mut rest, mut answered) = (str::from_utf8(&output).unwrap(), Vec::new());
    while let Some((header, after)) = rest.split_once("\r\n\r\n") {
        let body;
        (body, rest) = after.split_at(header.strip_prefix("Content-Length: ").unwrap().parse().unwrap());
        let sent: Value = serde_json::from_str(body).unwrap();
        let is_fault =
            ["internal error: ", "SE0001"].iter().any(|sign| body.contains(sign) && !text.contains(sign));
        assert!(!is_fault, "{body}");
        answered.extend(sent["id"].as_u64());
    }
    let asked: Vec<u64> = messages.iter().filter_map(|message| message["id"].as_u64()).collect();
    assert_eq!((answered, rest), (asked, ""));
}
