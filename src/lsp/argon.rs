//! The server's loop, its life cycle, and the publishing of diagnostics.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io::{self, BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value as Json, json};

use super::documents::{Documents, name_of};
use super::{Converter, features, transport};
use crate::argon::Workspace;
use crate::diagnostic::Diagnostic;
use crate::source::{PositionEncoding, Source};

/// How often an idle server looks at the disk. Not every client reports changes there.
const POLL_INTERVAL: Duration = Duration::from_secs(1);

/// A file gets at most this many diagnostics, since editors slow down long before.
const MAX_PUBLISHED: usize = 1000;

pub(super) type Refusal = (ErrorCode, String);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

pub(super) struct Server<'a> {
    output: &'a mut dyn Write,
    phase: Phase,
    can_watch: bool,
    pub(super) workspace: Workspace,
    pub(super) documents: Documents,
    /// The client's folders, for a search before any file is open.
    pub(super) folders: Vec<PathBuf>,
    /// The diagnostics of each file that has some, or `None` after a change.
    diagnostics: Option<BTreeMap<String, Vec<Diagnostic>>>,
    /// What the client was last told of each URI.
    published: BTreeMap<String, Json>,
    needs_publishing: bool,
}

/// Serves the Language Server Protocol for Argon until the client says `exit` or the input ends.
/// Returns whether the client had asked for a shutdown first.
///
/// Definitions in the bundled packages are copied under `cache`, so that any editor can open them.
///
/// ```
/// use spantrail::argon::{Options, Workspace};
/// use spantrail::source::DiskLoader;
///
/// let request = r#"{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {}}"#;
/// let input = std::io::Cursor::new(format!("Content-Length: {}\r\n\r\n{request}", request.len()));
/// let mut output = Vec::new();
/// spantrail::lsp::serve(Workspace::new(DiskLoader, Options::new()), input, &mut output, &std::env::temp_dir())?;
/// assert!(String::from_utf8_lossy(&output).contains("hoverProvider"));
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
/// The output can't be written.
pub fn serve(
    workspace: Workspace,
    mut input: impl BufRead + Send + 'static,
    output: &mut dyn Write,
    cache: &Path,
) -> io::Result<bool> {
    let (sender, messages) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        std::iter::from_fn(|| transport::read(&mut input)).try_for_each(|message| sender.send(message))
    })?;
    let bundled = cache.join(concat!("packages-", env!("CARGO_PKG_VERSION")));
    let documents = Documents { open: BTreeMap::new(), encoding: PositionEncoding::Utf16, bundled };
    let (folders, published) = Default::default();
    Server {
        output,
        phase: Phase::Starting,
        can_watch: false,
        workspace,
        documents,
        folders,
        diagnostics: None,
        published,
        needs_publishing: false,
    }
    .run(&messages)
}

impl Server<'_> {
    /// Diagnostics are worked out only when no message waits, so a burst of typing costs one analysis.
    fn run(&mut self, messages: &Receiver<Result<Json, String>>) -> io::Result<bool> {
        let mut queue: VecDeque<Result<Json, String>> = VecDeque::new();
        loop {
            queue.extend(messages.try_iter());
            let message = match queue.pop_front() {
                Some(Ok(message)) if message["method"] == "exit" => break,
                Some(Ok(message)) => message,
                Some(Err(reason)) => {
                    self.refuse_without_id(ErrorCode::ParseError, &reason)?;
                    continue;
                }
                None => {
                    self.publish()?;
                    match messages.recv_timeout(POLL_INTERVAL) {
                        Ok(message) => queue.push_back(message),
                        Err(RecvTimeoutError::Timeout) => self.reload(),
                        Err(RecvTimeoutError::Disconnected) => break,
                    }
                    continue;
                }
            };
            let is_cancelled = |queue: &VecDeque<Result<Json, String>>| {
                queue.iter().flatten().any(|later| {
                    later["method"] == "$/cancelRequest" && later["params"]["id"] == message["id"]
                })
            };
            match (message["method"].as_str(), serde_json::from_value::<RequestId>(message["id"].clone())) {
                (Some(method), Ok(id)) => {
                    let cancelled =
                        || Err((ErrorCode::RequestCanceled, "the request was cancelled".to_owned()));
                    let outcome = if is_cancelled(&queue) {
                        cancelled()
                    } else {
                        self.guarded(|server| server.request(method, &message["params"]))
                    };
                    queue.extend(messages.try_iter());
                    self.respond(id, if is_cancelled(&queue) { cancelled() } else { outcome })?;
                }
                (Some(method), Err(_)) if message["id"].is_null() => {
                    if let Err((_, reason)) =
                        self.guarded(|server| server.notification(method, &message["params"]))
                    {
                        self.notify(
                            "window/logMessage",
                            json!({ "type": 1, "message": format!("{method}: {reason}") }),
                        )?;
                    }
                }
                (None, _) if message.get("result").is_some() || message.get("error").is_some() => {}
                (None, Ok(id)) => self
                    .respond(id, Err((ErrorCode::InvalidRequest, "the request has no method".to_owned())))?,
                _ => {
                    self.refuse_without_id(ErrorCode::InvalidRequest, "it has no method, or no usable id")?
                }
            }
        }
        Ok(self.phase == Phase::ShutDown)
    }

    /// A fault in one handler fails that message alone.
    fn guarded<T>(&mut self, handler: impl FnOnce(&mut Self) -> Result<T, Refusal>) -> Result<T, Refusal> {
        catch_unwind(AssertUnwindSafe(|| handler(self))).unwrap_or_else(|panic| {
            let reason =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err((
                ErrorCode::InternalError,
                format!("internal error: {}", reason.unwrap_or("spantrail panicked")),
            ))
        })
    }

    fn respond(&mut self, id: RequestId, outcome: Result<Json, Refusal>) -> io::Result<()> {
        let response = match outcome {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        };
        Message::Response(response).write(&mut self.output)
    }

    fn refuse_without_id(&mut self, code: ErrorCode, reason: &str) -> io::Result<()> {
        let text = json!({ "jsonrpc": "2.0", "id": null, "error": { "code": code as i32, "message": format!("malformed message: {reason}") } }).to_string();
        write!(self.output, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| self.output.flush())
    }

    pub(super) fn notify(&mut self, method: &str, params: Json) -> io::Result<()> {
        Message::Notification(Notification::new(method.to_owned(), params)).write(&mut self.output)
    }

    fn request(&mut self, method: &str, params: &Json) -> Result<Json, Refusal> {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => Ok(self.initialize(params)),
            (Phase::Starting, _) => {
                Err((ErrorCode::ServerNotInitialized, "the server is not initialized".to_owned()))
            }
            (Phase::ShutDown, _) | (_, "initialize") => {
                Err((ErrorCode::InvalidRequest, format!("`{method}` can't be asked now")))
            }
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Json::Null)
            }
            _ => self.feature(method, params),
        }
    }

    fn initialize(&mut self, params: &Json) -> Json {
        let capabilities = &params["capabilities"];
        let mut offered = capabilities["general"]["positionEncodings"].as_array().into_iter().flatten();
        let name = offered
            .find(|name| *name == "utf-8" || *name == "utf-16" || *name == "utf-32")
            .and_then(Json::as_str)
            .unwrap_or("utf-16");
        self.documents.encoding = match name {
            "utf-8" => PositionEncoding::Utf8,
            "utf-32" => PositionEncoding::Utf32,
            _ => PositionEncoding::Utf16,
        };
        self.can_watch = capabilities["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true;
        let folders = params["workspaceFolders"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|folder| &folder["uri"])
            .chain([&params["rootUri"]]);
        self.folders = folders.filter_map(Json::as_str).map(|uri| name_of(uri).into()).collect();
        self.phase = Phase::Serving;
        json!({ "capabilities": features::capabilities(name), "serverInfo": { "name": "spantrail", "version": env!("CARGO_PKG_VERSION") } })
    }

    fn notification(&mut self, method: &str, params: &Json) -> Result<(), Refusal> {
        let document = &params["textDocument"];
        let malformed = || {
            (ErrorCode::InvalidParams, "the parameters are malformed, or the document is not open".to_owned())
        };
        let uri = || document["uri"].as_str().ok_or_else(malformed);
        match method {
            _ if self.phase != Phase::Serving => return Ok(()),
            "initialized" if self.can_watch => {
                let watchers = json!({ "id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": { "watchers": [{ "globPattern": "**/*.ar" }] } });
                let request = Request::new(
                    "watch".to_owned().into(),
                    "client/registerCapability".to_owned(),
                    json!({ "registrations": [watchers] }),
                );
                return Message::Request(request)
                    .write(&mut self.output)
                    .map_err(|error| (ErrorCode::InternalError, error.to_string()));
            }
            "textDocument/didOpen" | "textDocument/didChange" => {
                let changed = || {
                    self.documents.changed(document["uri"].as_str()?, params["contentChanges"].as_array()?)
                };
                let text =
                    document["text"].as_str().map(str::to_owned).or_else(changed).ok_or_else(malformed)?;
                self.workspace.open(self.documents.set(uri()?, &document["version"], text));
            }
            "textDocument/didClose" => {
                self.documents.open.remove(&name_of(uri()?));
                self.workspace.close(name_of(uri()?));
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => drop(self.workspace.reload()),
            _ => return Ok(()),
        }
        (self.diagnostics, self.needs_publishing) = (None, true);
        Ok(())
    }

    fn reload(&mut self) {
        if self.guarded(|server| Ok(server.workspace.reload())).unwrap_or(false) {
            (self.diagnostics, self.needs_publishing) = (None, true);
        }
    }

    /// The diagnostics of each open file's whole package, by file.
    pub(super) fn diagnostics(&mut self) -> &BTreeMap<String, Vec<Diagnostic>> {
        self.diagnostics.get_or_insert_with(|| {
            let open = self.documents.open.keys();
            let tops: BTreeSet<PathBuf> = open
                .clone()
                .filter_map(|name| self.workspace.document(name.as_ref()))
                .flat_map(|document| document.tops())
                .collect();
            let mut by_file: BTreeMap<String, Vec<Diagnostic>> = BTreeMap::new();
            for diagnostic in self.workspace.check(&Vec::from_iter(tops)) {
                let file = diagnostic
                    .span()
                    .map(|span| span.source().name())
                    .or(open.clone().next().map(String::as_str));
                by_file.entry(file.unwrap_or_default().to_owned()).or_default().push(diagnostic);
            }
            by_file
        })
    }

    fn publish(&mut self) -> io::Result<()> {
        if !std::mem::take(&mut self.needs_publishing) || self.phase != Phase::Serving {
            return Ok(());
        }
        let by_file = match self.guarded(|server| Ok(server.diagnostics().clone())) {
            Ok(by_file) => by_file,
            Err((_, reason)) => {
                return self.notify("window/showMessage", json!({ "type": 1, "message": reason }));
            }
        };
        let uri_of = |source: &Source| self.documents.uri_of(source);
        let converter = Converter::new(self.documents.encoding, &uri_of);
        let mut current: BTreeMap<String, Json> = BTreeMap::new();
        for name in by_file.keys().chain(self.documents.open.keys()).collect::<BTreeSet<&String>>() {
            let (uri, found) =
                (uri_of(&Source::new(name, "")), by_file.get(name).into_iter().flatten().take(MAX_PUBLISHED));
            let mut params = json!({ "uri": uri, "diagnostics": found.map(|diagnostic| converter.diagnostic(diagnostic)).collect::<Json>() });
            if let Some(buffer) = self.documents.open.get(name).filter(|buffer| buffer.version.is_i64()) {
                params["version"] = buffer.version.clone();
            }
            current.insert(uri, params);
        }
        let old = std::mem::replace(&mut self.published, current.clone());
        let cleared = old
            .keys()
            .filter(|uri| !current.contains_key(*uri))
            .map(|uri| json!({ "uri": uri, "diagnostics": [] }));
        let changed = current
            .iter()
            .filter(|(uri, params)| old.get(*uri) != Some(params))
            .map(|(_, params)| params.clone());
        cleared.chain(changed).try_for_each(|params| self.notify("textDocument/publishDiagnostics", params))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::{LoadError, Loader};

    struct Faulty;

    impl Loader for Faulty {
        fn load(&self, _: &Path, _: usize) -> Result<Source, LoadError> {
            panic!("planted")
        }
    }

    #[test]
    fn a_fault_in_one_handler_does_not_end_the_server() {
        let symbols = json!({ "id": 2, "method": "textDocument/documentSymbol", "params": { "textDocument": { "uri": "file:///a.ar" } } });
        let messages =
            [json!({ "id": 1, "method": "initialize" }), symbols, json!({ "id": 3, "method": "shutdown" })];
        let input: String = messages
            .iter()
            .map(|message| format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len()))
            .collect();
        let mut output = Vec::new();
        assert!(
            serve(
                Workspace::new(Faulty, Default::default()),
                io::Cursor::new(input),
                &mut output,
                "".as_ref()
            )
            .unwrap()
        );
        assert!(
            String::from_utf8_lossy(&output)
                .contains(r#""id":2,"error":{"code":-32603,"message":"internal error: planted"}"#)
        );
    }
}
