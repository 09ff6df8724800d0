use std::io::{BufReader, Write};
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};

use serde_json::{Value as Json, json};

use super::server::Server;
use super::transport;
use crate::diagnostic::Diagnostic;
use crate::expand::{Limits, Tracer};
use crate::language::{Context, Language, Outcome};
use crate::provenance::Expanded;
use crate::source::{MemoryLoader, Source};

/// Tells of each text that it expands. The text `endless` takes until it is cancelled.
struct Slow(Sender<String>);

impl Language for Slow {
    fn extensions(&self) -> &[&str] {
        &["slow"]
    }

    fn expand(&self, context: &Context<'_>, source: &Source, _: Tracer<'_>) -> Result<Outcome, Diagnostic> {
        self.0.send(source.text().to_owned()).unwrap();
        while source.text() == "endless" && !context.limits().is_cancelled() {
            std::thread::yield_now();
        }
        Ok(Outcome::new(Expanded::new(source)?, Vec::new()))
    }

    fn tokens(&self, _: &str) -> Vec<Range<usize>> {
        Vec::new()
    }
}

#[test]
fn an_edit_cancels_an_analysis_that_has_begun_and_costs_one_expansion() {
    let ((input, mut requests), (answers, mut output)) = (std::io::pipe().unwrap(), std::io::pipe().unwrap());
    let (sender, expanded) = channel();
    let server = Server {
        name: "slow".to_owned(),
        version: "1".to_owned(),
        languages: vec![Box::new(Slow(sender))],
        limits: Limits::new(),
        tool: None,
        follows_maps: false,
        cache: "".into(),
        client_process: None,
    };
    let serving = std::thread::spawn(move || {
        server.serve_from(Arc::new(MemoryLoader::default()), BufReader::new(input), &mut output)
    });
    let mut send = |message: Json| {
        write!(requests, "Content-Length: {}\r\n\r\n{message}", message.to_string().len()).unwrap()
    };
    let mut answers = BufReader::new(answers);
    let mut next = || transport::read(&mut answers).unwrap().unwrap();

    let capabilities = json!({ "textDocument": { "publishDiagnostics": { "versionSupport": true } } });
    send(json!({ "id": 1, "method": "initialize", "params": { "capabilities": capabilities } }));
    assert_eq!(next()["result"]["serverInfo"]["name"], "slow");
    let document = |version: i32| json!({ "uri": "untitled:1", "version": version, "text": "endless" });
    send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": document(1) } }));
    assert_eq!(expanded.recv().unwrap(), "endless");
    let change = json!({ "textDocument": document(2), "contentChanges": [{ "text": "quick" }] });
    send(json!({ "method": "textDocument/didChange", "params": change }));
    assert_eq!(next()["params"]["version"], 2);
    let at = json!({ "textDocument": document(2), "position": { "line": 0, "character": 0 } });
    send(json!({ "id": 2, "method": "textDocument/hover", "params": at }));
    assert_eq!(next()["result"], Json::Null);
    send(json!({ "method": "exit" }));
    assert!(!serving.join().unwrap().unwrap());
    assert_eq!(Vec::from_iter(expanded.try_iter()), ["quick"]);
}
