//! The thread that holds the server's state, and takes the client's messages in their order.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};

use gen_lsp_types as lsp;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value as Json, json};

use super::analysis::Analysis;
use super::client::Client;
use super::documents::{Documents, name_of};
use super::publish::Publisher;
use super::server::{Event, Server};
use super::tool::Runs;
use super::transport::{Refusal, asks, parse, tells};
use super::{Converter, features};
use crate::expand::Limits;
use crate::language::Context;
use crate::source::{Loader, Source};

pub(super) enum Job {
    /// Its limits are cancelled if the client withdraws it.
    Request(Request, Limits),
    Notice(String, Json),
    /// Files may have changed on the disk.
    Reload,
    /// Follows each change. Its limits are cancelled by the next one.
    Analyze(Limits),
    ToolEnded,
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

pub(super) struct Session {
    pub(super) server: Server,
    pub(super) client: Client,
    pub(super) documents: Documents,
    pub(super) analysis: RefCell<Analysis>,
    pub(super) runs: Runs,
    pub(super) publisher: Publisher,
    pub(super) to_main: Sender<Event>,
    phase: Phase,
    requests_sent: Cell<i32>,
}

pub(super) fn cancelled() -> Refusal {
    (ErrorCode::RequestCanceled, "the request was cancelled".to_owned())
}

impl Session {
    pub(super) fn new(
        server: Server,
        loader: Arc<dyn Loader>,
        to_main: Sender<Event>,
        jobs: Sender<Job>,
    ) -> Self {
        Self {
            documents: Documents::new(loader, server.cache.join(format!("packages-{}", server.version))),
            server,
            client: Client::default(),
            analysis: RefCell::default(),
            runs: Runs::new(jobs),
            publisher: Publisher::default(),
            to_main,
            phase: Phase::Starting,
            requests_sent: Cell::new(0),
        }
    }

    /// Diagnostics are worked out only when no message waits, so a burst of typing costs one analysis.
    pub(super) fn run(mut self, queue: &Receiver<Job>) {
        let (mut limits, mut is_due) = (self.server.limits.renewed(), false);
        loop {
            let waiting = queue.try_recv().ok();
            if waiting.is_none() && std::mem::take(&mut is_due) && self.phase == Phase::Serving {
                let published = self.guarded(|session| session.publish(&limits));
                if let Some((_, reason)) = published.err().filter(|_| !limits.is_cancelled()) {
                    self.show(lsp::MessageType::Error, reason);
                }
            }
            match waiting.or_else(|| queue.recv().ok()) {
                Some(Job::Request(request, limits)) => self.answer(request, &limits),
                Some(Job::Notice(method, params)) => {
                    self.heed(&method, |session| session.notice(&method, params))
                }
                Some(Job::Reload) => self.heed("reading the disk", |session| {
                    session.reload();
                    Ok(())
                }),
                Some(Job::Analyze(renewed)) => (limits, is_due) = (renewed, true),
                Some(Job::ToolEnded) => is_due = true,
                Some(Job::End) | None => break,
            }
        }
        self.runs.finish();
        self.tell(Event::Ended(self.phase == Phase::ShutDown));
    }

    /// A fault in one handler fails that message alone.
    fn guarded<T>(&mut self, handler: impl FnOnce(&mut Self) -> Result<T, Refusal>) -> Result<T, Refusal> {
        catch_unwind(AssertUnwindSafe(|| handler(self))).unwrap_or_else(|panic| {
            let reason =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err((ErrorCode::InternalError, format!("internal error: {}", reason.unwrap_or("a panic"))))
        })
    }

    /// Handles a message that can have no answer.
    fn heed(&mut self, what: &str, handler: impl FnOnce(&mut Self) -> Result<(), Refusal>) {
        if self.phase == Phase::Serving
            && let Err((_, reason)) = self.guarded(handler)
        {
            let params =
                lsp::LogMessageParams { kind: lsp::MessageType::Error, message: format!("{what}: {reason}") };
            self.notify::<lsp::LogMessageNotification>(params);
        }
    }

    pub(super) fn tell(&self, event: Event) {
        // If the main loop is gone, so is the client.
        let _ = self.to_main.send(event);
    }

    pub(super) fn notify<N: lsp::Notification>(&self, params: N::Params) {
        self.tell(Event::Send(Notification::new(N::METHOD.as_str().to_owned(), params).into()));
    }

    pub(super) fn show(&self, kind: lsp::MessageType, message: String) {
        self.notify::<lsp::ShowMessageNotification>(lsp::ShowMessageParams { kind, message });
    }

    pub(super) fn ask<R: lsp::Request>(&self, params: R::Params) {
        let id = format!("server-{}", self.requests_sent.replace(self.requests_sent.get() + 1));
        self.tell(Event::Send(Request::new(id.into(), R::METHOD.as_str().to_owned(), params).into()));
    }

    pub(super) fn context<'a>(&'a self, limits: &'a Limits) -> Context<'a> {
        Context::new(&*self.documents.files, limits)
            .with_unsaved(self.documents.unsaved())
            .with_language_ids(&self.documents.language_ids)
            .for_editor()
    }

    pub(super) fn converting<T>(&self, work: impl FnOnce(Converter<'_>) -> T) -> T {
        work(Converter {
            encoding: self.client.encoding,
            uri_of: &|source: &Source| self.documents.uri_of(source),
            version_of: &|source: &Source| self.documents.buffer(source.name()).map(|buffer| buffer.version),
            can: self.client.can,
            name: &self.server.name,
        })
    }

    /// The language that reads a file, or else the one that the client names, or else the first.
    pub(super) fn language_of(&self, name: &str, id: &str) -> usize {
        let reader =
            |path: &str| self.server.languages.iter().position(|language| language.reads(Path::new(path)));
        let named = || self.server.languages.iter().position(|language| language.name() == id);
        reader(name).or_else(named).or_else(|| reader(&format!("untitled.{id}"))).unwrap_or(0)
    }

    fn answer(&mut self, Request { id, method, params }: Request, limits: &Limits) {
        let outcome = match limits.is_cancelled() {
            true => Err(cancelled()),
            false => self.guarded(|session| session.request(&method, params, limits)),
        };
        let response = match if limits.is_cancelled() { Err(cancelled()) } else { outcome } {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        };
        self.tell(Event::Send(Message::Response(response)));
    }

    fn request(&mut self, method: &str, params: Json, limits: &Limits) -> Result<Json, Refusal> {
        match (self.phase, asks::<lsp::InitializeRequest>(method)) {
            (Phase::Starting, true) => {
                (self.client, self.phase) = (Client::new(&params), Phase::Serving);
                self.client.process.into_iter().for_each(|process| self.tell(Event::ClientIs(process)));
                let info = lsp::ServerInfo {
                    name: self.server.name.clone(),
                    version: Some(self.server.version.clone()),
                };
                Ok(json!(lsp::InitializeResult {
                    capabilities: features::capabilities(self),
                    server_info: Some(info)
                }))
            }
            (Phase::Starting, false) => {
                Err((ErrorCode::ServerNotInitialized, "the server is not initialized".to_owned()))
            }
            (Phase::ShutDown, _) | (_, true) => {
                Err((ErrorCode::InvalidRequest, format!("`{method}` can't be asked now")))
            }
            _ if asks::<lsp::ShutdownRequest>(method) => {
                self.phase = Phase::ShutDown;
                Ok(Json::Null)
            }
            _ => {
                let asked = params.get("textDocument").cloned().map(parse::<lsp::TextDocumentIdentifier>);
                if asked.and_then(Result::ok).is_some_and(|asked| self.documents.prefer(&asked.uri)) {
                    self.analysis.get_mut().forget();
                }
                features::answer(self, method, params, limits)
            }
        }
    }

    fn notice(&mut self, method: &str, params: Json) -> Result<(), Refusal> {
        if tells::<lsp::DidOpenTextDocumentNotification>(method) {
            let item = parse::<lsp::DidOpenTextDocumentParams>(params)?.text_document;
            let language = self.language_of(&name_of(&item.uri), &String::from(item.language_id.clone()));
            self.documents.open(item, language);
        } else if tells::<lsp::DidChangeTextDocumentNotification>(method) {
            let changed = self.documents.change(parse(params)?, self.client.encoding);
            changed.ok_or_else(|| (ErrorCode::InvalidParams, "the document is not open".to_owned()))?;
        } else if tells::<lsp::DidCloseTextDocumentNotification>(method) {
            self.documents.close(&parse::<lsp::DidCloseTextDocumentParams>(params)?.text_document.uri);
        } else {
            if tells::<lsp::InitializedNotification>(method) && self.client.can.watch_files {
                self.register_watchers();
            }
            return Ok(());
        }
        self.analysis.get_mut().forget();
        Ok(())
    }

    fn reload(&mut self) {
        *self.analysis.get_mut() = Analysis::default();
        self.publisher.rewatch();
        self.server.languages.iter().for_each(|language| language.reload());
    }

    /// The client may see changes that the operating system does not tell of, as on a network's disk.
    fn register_watchers(&self) {
        let names = self.server.languages.iter().flat_map(|language| language.__watched_names());
        let watchers = names.map(|name| lsp::FileSystemWatcher {
            glob_pattern: lsp::GlobPattern::Pattern(format!("**/{name}")),
            kind: None,
        });
        let options = lsp::DidChangeWatchedFilesRegistrationOptions { watchers: watchers.collect() };
        let method =
            <lsp::DidChangeWatchedFilesNotification as lsp::Notification>::METHOD.as_str().to_owned();
        let registration =
            lsp::Registration { id: "files".to_owned(), method, register_options: Some(json!(options)) };
        self.ask::<lsp::RegistrationRequest>(lsp::RegistrationParams { registrations: vec![registration] });
    }
}
