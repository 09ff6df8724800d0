//! Runs another program, and reads what it prints, within limits.

use std::io::{self, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::failure;
use super::leftovers::Listed;
use crate::diagnostic::{Diagnostic, Draft, codes};
use crate::expand::{Limit, Limits, Stop};
use crate::source::LoadError;

/// How often a run that may be ended early is looked at.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// A program that has ended.
pub(crate) struct Ended {
    pub(crate) status: ExitStatus,
    /// Its standard output and standard error.
    pub(crate) streams: [Vec<u8>; 2],
}

/// How much of one of a program's streams is read.
pub(crate) fn max_log_bytes(limits: &Limits) -> usize {
    limits.get(Limit::FileSize).saturating_mul(4)
}

/// Reads a log, and stops one byte past its limit. What came before an error is in `bytes`.
pub(crate) fn read_log(stream: impl Read, max_bytes: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    stream.take((max_bytes as u64).saturating_add(1)).read_to_end(bytes).map(drop)
}

fn cannot_run(tool: &str, error: &io::Error) -> Diagnostic {
    let is_missing = error.kind() == io::ErrorKind::NotFound;
    let reason = if is_missing { "there is no such program".to_owned() } else { error.to_string() };
    Draft::new(&codes::TOOL_NOT_FOUND, format!("cannot run `{tool}`: {reason}")).detail("tool", tool).finish()
}

/// Ends a program, and on Unix those that it has started. Any of them may have ended already.
fn end(child: &mut Child) {
    #[cfg(unix)]
    let _ = rustix::process::kill_process_group(
        rustix::process::Pid::from_child(child),
        rustix::process::Signal::KILL,
    );
    let _ = child.kill().and_then(|()| child.wait());
}

fn drain(pipe: Option<impl Read + Send + 'static>, max_bytes: usize) -> JoinHandle<Vec<u8>> {
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        // What came before a broken pipe is still worth reading.
        let _ = pipe.map(|pipe| read_log(pipe, max_bytes, &mut bytes));
        bytes
    })
}

/// Runs a program to its end. One that has a time limit is also ended if `limits` are cancelled.
///
/// Fails if it can't be started, is cancelled, runs out of time, or writes too much.
pub(crate) fn run(
    command: &mut Command,
    input: Option<Vec<u8>>,
    time_limit: Option<Duration>,
    limits: &Limits,
) -> Result<Ended, Diagnostic> {
    let (tool, started, max_bytes) =
        (command.get_program().to_string_lossy().into_owned(), Instant::now(), max_log_bytes(limits));
    // Only a run that may be ended gets a group of its own, since a terminal's Ctrl-C then misses it.
    #[cfg(unix)]
    if time_limit.is_some() {
        std::os::unix::process::CommandExt::process_group(command, 0);
    }
    command.stdin(if input.is_some() { Stdio::piped() } else { Stdio::null() });
    let child = Listed::spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped()));
    let (mut child, _listed) = child.map_err(|error| cannot_run(&tool, &error))?;
    if let Some((mut pipe, bytes)) = child.stdin.take().zip(input) {
        // A program that closes the pipe early says why.
        std::thread::spawn(move || pipe.write_all(&bytes));
    }
    let readers = [drain(child.stdout.take(), max_bytes), drain(child.stderr.take(), max_bytes)];
    while let Some(limit) = time_limit {
        let has_ended = !matches!(child.try_wait(), Ok(None));
        if has_ended && readers.iter().all(JoinHandle::is_finished) {
            break;
        } else if limits.is_cancelled() || started.elapsed() > limit {
            end(&mut child);
            return Err(match limits.is_cancelled() {
                true => Stop::Cancelled.draft(limits, "running a tool").finish(),
                false => failure(format!("`{tool}` was stopped"), format!("it ran for more than {limit:?}")),
            });
        }
        std::thread::sleep(POLL_INTERVAL);
    }
    let status = child.wait().map_err(|error| failure(format!("`{tool}` was lost"), error.to_string()))?;
    let streams = readers.map(|reader| reader.join().unwrap_or_default());
    if streams.iter().any(|bytes| bytes.len() > max_bytes) {
        let reason = LoadError::TooLarge(max_bytes).to_string();
        return Err(failure(format!("the output of `{tool}` was not read"), reason));
    }
    Ok(Ended { status, streams })
}
