//! Reads messages. The protocol's crate drops the id of one that is malformed, and with it the
//! chance to answer, so the framing is read here.

use std::io::{BufRead, Read};

use serde_json::Value as Json;

/// The next message, or why it is not JSON. Returns `None` when the input ends.
pub(super) fn read(input: &mut impl BufRead) -> Option<Result<Json, String>> {
    const LENGTH: &str = "content-length:";
    let (mut length, mut line) = (None, Vec::new());
    // What is left of a broken message runs into the next header, so that is looked for anywhere.
    while length.is_none() || !line.trim_ascii().is_empty() {
        line.clear();
        input.read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        length = header.rsplit_once(LENGTH).map(|(_, number)| number.trim().parse::<u64>()).or(length);
    }
    let Some(Ok(length)) = length else { return Some(Err("its Content-Length is not a number".to_owned())) };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    Some(serde_json::from_slice(&body).map_err(|error| error.to_string()))
}
