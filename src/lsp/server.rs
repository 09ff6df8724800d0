//! The main loop. It does no analysis, so it is always free to cancel one, and to notice the client's end.

use std::collections::HashMap;
use std::io::{self, BufRead, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use gen_lsp_types as lsp;
use lsp_server::{ErrorCode, Message, RequestId, Response};
use serde_json::Value as Json;

use super::session::{Job, Session};
use super::transport::{self, asks, tells};
use crate::expand::Limits;
use crate::language::{Language, STACK_BYTES};
use crate::source::Loader;
use crate::toolchain::run::ToolCommand;
use crate::toolchain::staging::is_staged;

/// How often an idle server asks whether the client's process is there.
const HEARTBEAT: Duration = Duration::from_millis(500);

/// How long cancelled work may take to end, once nobody is left to hear of it.
const GRACE: Duration = Duration::from_secs(2);

/// A language server that has not started.
pub(crate) struct Server {
    pub(crate) name: String,
    pub(crate) version: String,
    /// The first also takes the files that none of them reads.
    pub(crate) languages: Vec<Box<dyn Language>>,
    pub(crate) limits: Limits,
    /// What to run on each expansion.
    pub(crate) tool: Option<ToolCommand>,
    /// Whether diagnostics in generated files are traced further back.
    pub(crate) follows_maps: bool,
    /// Where sources that are no files are copied, for the client to open.
    pub(crate) cache: PathBuf,
    pub(crate) client_process: Option<u32>,
}

/// What wakes the main loop.
pub(super) enum Event {
    Received(Result<Json, String>),
    InputEnded,
    DiskChanged,
    ClientIs(u32),
    Send(Message),
    /// The session is over. It says whether the client had asked for a shutdown.
    Ended(bool),
}

struct MainLoop<'a> {
    output: &'a mut dyn Write,
    jobs: Sender<Job>,
    /// Those of the work on the files as they now are.
    limits: Limits,
    /// Those of each request that has no answer yet.
    pending: HashMap<RequestId, Limits>,
    client_processes: Vec<u32>,
}

#[cfg(unix)]
fn is_gone(process: u32) -> bool {
    let id = i32::try_from(process).ok().and_then(rustix::process::Pid::from_raw);
    id.is_some_and(|id| rustix::process::test_kill_process(id) == Err(rustix::io::Errno::SRCH))
}

/// Elsewhere only the end of the input tells.
#[cfg(not(unix))]
fn is_gone(_: u32) -> bool {
    false
}

impl Server {
    /// Serves until the client says `exit` or is gone. Returns whether it had asked for a shutdown.
    #[cfg(feature = "tool")]
    pub(crate) fn serve(
        self,
        input: impl BufRead + Send + 'static,
        output: &mut dyn Write,
    ) -> io::Result<bool> {
        self.serve_from(Arc::new(crate::source::DiskLoader), input, output)
    }

    pub(super) fn serve_from(
        self,
        loader: Arc<dyn Loader>,
        mut input: impl BufRead + Send + 'static,
        output: &mut dyn Write,
    ) -> io::Result<bool> {
        let ((to_main, events), (jobs, queue)) = (mpsc::channel(), mpsc::channel());
        let mut main = MainLoop {
            output,
            jobs: jobs.clone(),
            limits: self.limits.renewed(),
            pending: HashMap::new(),
            client_processes: self.client_process.into_iter().collect(),
        };
        let from_reader = to_main.clone();
        std::thread::Builder::new().spawn(move || {
            let received = std::iter::from_fn(|| transport::read(&mut input)).map(Event::Received);
            received.chain([Event::InputEnded]).all(|event| from_reader.send(event).is_ok())
        })?;
        std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || Session::new(self, loader, to_main, jobs).run(&queue))?;
        let ended = main.run(&events);
        if !matches!(ended, Ok(Some(_))) {
            main.abandon(&events);
        }
        ended.map(|was_shut_down| was_shut_down.unwrap_or(false))
    }
}

impl MainLoop<'_> {
    /// Gives `None` if the client's process ended before the session did.
    fn run(&mut self, events: &Receiver<Event>) -> io::Result<Option<bool>> {
        loop {
            match events.recv_timeout(HEARTBEAT) {
                Ok(Event::Received(Ok(message))) => self.receive(message)?,
                Ok(Event::Received(Err(reason))) => self.refuse(ErrorCode::ParseError, &reason)?,
                Ok(Event::InputEnded) => self.interrupt(Job::End),
                Ok(Event::DiskChanged) => self.interrupt(Job::Reload),
                Ok(Event::ClientIs(process)) => self.client_processes.push(process),
                Ok(Event::Send(message)) => {
                    if let Message::Response(response) = &message {
                        self.pending.remove(&response.id);
                    }
                    message.write(&mut self.output)?;
                }
                Ok(Event::Ended(was_shut_down)) => return Ok(Some(was_shut_down)),
                Err(RecvTimeoutError::Timeout) if !self.client_processes.iter().copied().any(is_gone) => {}
                Err(_) => return Ok(None),
            }
        }
    }

    /// Ends the session's work, so that no tool outlives the server.
    fn abandon(&mut self, events: &Receiver<Event>) {
        self.pending.values().for_each(Limits::cancel);
        self.interrupt(Job::End);
        let deadline = Instant::now() + GRACE;
        let next = || events.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok();
        std::iter::from_fn(next).find(|event| matches!(event, Event::Ended(_)));
    }

    fn pass(&self, job: Job) {
        // A session that has ended has said so, and the loop is about to hear it.
        let _ = self.jobs.send(job);
    }

    /// Passes on a job that puts the analysis out of date.
    fn interrupt(&mut self, job: Job) {
        self.limits.cancel();
        self.limits = self.limits.renewed();
        self.pass(job);
        self.pass(Job::Analyze(self.limits.clone()));
    }

    fn refuse(&mut self, code: ErrorCode, reason: &str) -> io::Result<()> {
        self.output.write_all(transport::refusal_without_id(code, reason).as_bytes())?;
        self.output.flush()
    }

    fn receive(&mut self, mut message: Json) -> io::Result<()> {
        let mut take = |key: &str| message.get_mut(key).map(Json::take);
        let is_answer = take("result").or(take("error")).is_some();
        let (id, params) = (take("id").unwrap_or_default(), take("params").unwrap_or_default());
        let has_id = !id.is_null();
        match (take("method"), serde_json::from_value::<RequestId>(id)) {
            (Some(Json::String(method)), _) if tells::<lsp::ExitNotification>(&method) => {
                self.interrupt(Job::End)
            }
            (Some(Json::String(method)), Ok(id)) => {
                if asks::<lsp::ShutdownRequest>(&method) {
                    self.limits.cancel();
                }
                let limits = self.limits.renewed();
                self.pending.insert(id.clone(), limits.clone());
                self.pass(Job::Request(lsp_server::Request { id, method, params }, limits));
            }
            (Some(Json::String(method)), Err(_)) if !has_id => self.notice(method, params),
            _ if is_answer => {}
            (_, Ok(id)) => {
                let reason = "the request has no method".to_owned();
                Message::from(Response::new_err(id, ErrorCode::InvalidRequest as i32, reason))
                    .write(&mut self.output)?;
            }
            _ => self.refuse(ErrorCode::InvalidRequest, "it has no method, or no usable id")?,
        }
        Ok(())
    }

    fn notice(&mut self, method: String, params: Json) {
        let is_of_tool = |change: &Json| change["uri"].as_str().is_some_and(|uri| is_staged(uri.as_ref()));
        let is_any = |methods: &[fn(&str) -> bool]| methods.iter().any(|is| is(&method));
        if tells::<lsp::CancelNotification>(&method) {
            let id = transport::parse(params).ok().map(|params: lsp::CancelParams| match params.id {
                lsp::Id::Int(number) => RequestId::from(number),
                lsp::Id::String(text) => RequestId::from(text),
            });
            id.and_then(|id| self.pending.get(&id)).into_iter().for_each(Limits::cancel);
        } else if params["changes"]
            .as_array()
            .is_some_and(|all| !all.is_empty() && all.iter().all(is_of_tool))
        {
            // Reading the disk again would end the very run that made the file.
        } else if is_any(&[
            tells::<lsp::DidSaveTextDocumentNotification>,
            tells::<lsp::DidChangeWatchedFilesNotification>,
        ]) {
            self.interrupt(Job::Reload);
        } else if is_any(&[
            tells::<lsp::DidOpenTextDocumentNotification>,
            tells::<lsp::DidChangeTextDocumentNotification>,
            tells::<lsp::DidCloseTextDocumentNotification>,
        ]) {
            self.interrupt(Job::Notice(method, params));
        } else {
            self.pass(Job::Notice(method, params));
        }
    }
}
