//! Reads messages. The protocol's crate drops the id of one that is malformed, and with it the
//! chance to answer, so the framing is read here.

use std::io::{BufRead, Read};

use gen_lsp_types::{Notification, Request};
use lsp_server::ErrorCode;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

/// Why a message could not be served.
pub(super) type Refusal = (ErrorCode, String);

/// Room for the largest file, with its escapes.
const MAX_MESSAGE_BYTES: u64 = 256 << 20;

/// Reads a line and keeps only its end, where a header would be. Returns `None` when the input ends.
fn read_line_end(input: &mut impl BufRead, line: &mut Vec<u8>) -> Option<()> {
    const KEPT: usize = 4096;
    line.clear();
    while !line.ends_with(b"\n") {
        line.drain(..line.len().saturating_sub(KEPT));
        input.take(KEPT as u64).read_until(b'\n', line).ok().filter(|&read| read > 0)?;
    }
    Some(())
}

/// The next message, or why it is not JSON. Returns `None` when the input ends.
pub(super) fn read(input: &mut impl BufRead) -> Option<Result<Json, String>> {
    const LENGTH: &str = "content-length:";
    let (mut length, mut line) = (None, Vec::new());
    // What is left of a broken message runs into the next header, so that is looked for anywhere.
    while length.is_none() || !line.trim_ascii().is_empty() {
        read_line_end(input, &mut line)?;
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        length = header.rsplit_once(LENGTH).map(|(_, number)| number.trim().parse::<u64>()).or(length);
    }
    let Some(Ok(length)) = length else { return Some(Err("its Content-Length is not a number".to_owned())) };
    if length > MAX_MESSAGE_BYTES {
        return Some(Err(format!("it is longer than the limit of {MAX_MESSAGE_BYTES} bytes")));
    }
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    let parsed =
        serde_json::from_slice(&body).or_else(|_| serde_json::from_slice(&without_lone_surrogates(body)));
    Some(parsed.map_err(|error| error.to_string()))
}

/// JSON may hold half of a surrogate pair, and a `str` may not. U+FFFD is as long in UTF-16, so positions still hold.
fn without_lone_surrogates(mut json: Vec<u8>) -> Vec<u8> {
    let unit = |json: &[u8], at: usize| {
        u16::from_str_radix(str::from_utf8(json.get(at..at + 6)?.strip_prefix(b"\\u")?).ok()?, 16).ok()
    };
    let mut at = 0;
    while at < json.len() {
        at += match unit(&json, at) {
            Some(0xd800..0xdc00) if matches!(unit(&json, at + 6), Some(0xdc00..0xe000)) => 12,
            Some(0xd800..0xe000) => {
                json[at + 2..at + 6].copy_from_slice(b"fffd");
                6
            }
            _ => 1 + usize::from(json[at] == b'\\'),
        };
    }
    json
}

/// Whether a method is that of a request.
pub(super) fn asks<R: Request>(method: &str) -> bool {
    method == R::METHOD.as_str()
}

/// Whether a method is that of a notification.
pub(super) fn tells<N: Notification>(method: &str) -> bool {
    method == N::METHOD.as_str()
}

/// Reads a message's parameters. Clients leave out fields that the protocol requires, so those that
/// the server can do without are filled in first.
pub(super) fn parse<T: DeserializeOwned>(mut params: Json) -> Result<T, Refusal> {
    for (parent, key, default) in [
        ("/textDocument", "languageId", json!("")),
        ("/textDocument", "version", json!(0)),
        ("", "context", json!({})),
        ("/context", "triggerKind", json!(1)),
        ("/context", "includeDeclaration", json!(true)),
        ("/context", "diagnostics", json!([])),
    ] {
        if let Some(parent) =
            params.pointer_mut(parent).filter(|parent| parent.is_object() && parent[key].is_null())
        {
            parent[key] = default;
        }
    }
    serde_json::from_value(params)
        .map_err(|error| (ErrorCode::InvalidParams, format!("the parameters are malformed: {error}")))
}

/// The answer to a message whose id can't be read. The protocol's crate has no null id.
pub(super) fn refusal_without_id(code: ErrorCode, reason: &str) -> String {
    let error = json!({ "code": code as i32, "message": format!("malformed message: {reason}") });
    let text = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
    format!("Content-Length: {}\r\n\r\n{text}", text.len())
}
