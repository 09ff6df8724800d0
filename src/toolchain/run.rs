//! Runs a tool on an expanded text, and brings its diagnostics back to the source.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::dtc;
use super::gcc::Invocation;
use super::glslang::ShaderTool;
use crate::diagnostic::{Diagnostic, Draft, Severity, codes, merge};
use crate::expand::{Limit, Limits, Stop};
use crate::interop::{Columns, Generated, LogFormat, Remapped, Remapper};
use crate::provenance::Expanded;
use crate::source::{LoadError, Loader, is_virtual};

/// How often a run that may be ended early is looked at.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// A tool, as the user's own command line names it.
#[derive(Clone, Debug, Default)]
pub(crate) struct ToolCommand {
    /// The program and its arguments, where `{}` stands for the expanded file.
    words: Vec<OsString>,
    pub(crate) columns: Columns,
    pub(crate) format: LogFormat,
    /// The expanded file's extension.
    pub(crate) suffix: Option<String>,
    pub(crate) time_limit: Option<Duration>,
}

/// What a tool said.
#[derive(Debug, Default)]
pub(crate) struct Verdict {
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// What was no diagnostic, on standard output and on standard error.
    pub(crate) other_output: [Vec<u8>; 2],
}

/// How much of one of a tool's streams is read.
pub(crate) fn max_log_bytes(limits: &Limits) -> usize {
    limits.get(Limit::FileSize).saturating_mul(4)
}

/// Reads a log, and stops one byte past its limit. What came before an error is in `bytes`.
pub(crate) fn read_log(stream: impl Read, max_bytes: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    stream.take((max_bytes as u64).saturating_add(1)).read_to_end(bytes).map(drop)
}

fn failure(message: String, reason: String) -> Diagnostic {
    Draft::new(&codes::TOOL_FAILED, message).why(&reason).detail("reason", reason).finish()
}

pub(crate) fn too_long(tool: &str, max_bytes: usize) -> Diagnostic {
    failure(format!("the output of `{tool}` was not read"), LoadError::TooLarge(max_bytes).to_string())
}

/// Parts one of a tool's streams into its diagnostics and what is to be passed on.
pub(crate) fn digest(remapper: &Remapper<'_>, bytes: &[u8]) -> (Vec<Diagnostic>, Vec<u8>) {
    digest_with(bytes, |text| remapper.remap(text))
}

pub(crate) fn digest_with(bytes: &[u8], remap: impl FnOnce(&str) -> Remapped) -> (Vec<Diagnostic>, Vec<u8>) {
    // PowerShell saves a log as UTF-16.
    let encoding = encoding_rs::Encoding::for_bom(bytes).map_or(encoding_rs::UTF_8, |(encoding, _)| encoding);
    let (text, _) = encoding.decode_with_bom_removal(bytes);
    let remapped = remap(&text);
    let rest = if remapped.other_output() == text { bytes } else { remapped.other_output().as_bytes() };
    let is_worth_showing = remapped.diagnostics().is_empty() || !rest.trim_ascii().is_empty();
    (remapped.diagnostics().to_vec(), if is_worth_showing { rest.to_vec() } else { Vec::new() })
}

/// Ends a tool, and on Unix the programs that it has started. Any of them may have ended already.
fn end(child: &mut Child) {
    #[cfg(unix)]
    let _ = rustix::process::kill_process_group(
        rustix::process::Pid::from_child(child),
        rustix::process::Signal::KILL,
    );
    let _ = child.kill().and_then(|()| child.wait());
}

pub(crate) fn cannot_run(tool: &str, error: &io::Error) -> Diagnostic {
    let is_missing = error.kind() == io::ErrorKind::NotFound;
    let reason = if is_missing { "there is no such program".to_owned() } else { error.to_string() };
    Draft::new(&codes::TOOL_NOT_FOUND, format!("cannot run `{tool}`: {reason}")).detail("tool", tool).finish()
}

/// The report for a tool that failed, if none of its diagnostics is an error.
pub(crate) fn unexplained(tool: &str, status: ExitStatus, diagnostics: &[Diagnostic]) -> Option<Diagnostic> {
    let has_error = diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error);
    let message = format!("`{tool}` failed, and reported no error that could be read");
    let draft = Draft::new(&codes::TOOL_FAILED, message).why(format!("it ended with {status}"));
    (!status.success() && !has_error).then(|| draft.detail("reason", status.to_string()).finish())
}

impl ToolCommand {
    /// Fails with a line for the user if there is no `{}`.
    pub(crate) fn new(words: Vec<OsString>) -> Result<Self, String> {
        if !words.iter().skip(1).any(|word| word.to_string_lossy().contains("{}")) {
            let tool = words.first().cloned().unwrap_or_default();
            return Err(format!(
                "put `{{}}` among the arguments of `{}`, where the expanded file goes",
                tool.display()
            ));
        }
        let words = ShaderTool::of(&words).map_or(words, |tool| tool.rest);
        Ok(Self { words, ..Self::default() })
    }

    /// Runs the tool on `text`, which is the expansion of `file`. It is ended if `limits` are cancelled.
    ///
    /// Fails if the tool can't be started, is cancelled, runs out of time, or writes too much.
    pub(crate) fn run(
        &self,
        file: &Path,
        text: &Expanded,
        loader: &dyn Loader,
        limits: &Limits,
    ) -> Result<Verdict, Diagnostic> {
        let tool = &*self.words[0].to_string_lossy();
        let compiler = Invocation::of(&self.words);
        let cannot_write = |error: io::Error| {
            let folder = std::env::temp_dir().to_string_lossy().into_owned();
            Draft::new(&codes::NOT_WRITTEN, format!("cannot write in `{folder}`: {error}"))
                .detail("path", folder)
                .finish()
        };
        let folder = tempfile::Builder::new().prefix("spantrail-").tempdir().map_err(cannot_write)?;
        let is_named = |name: &&std::ffi::OsStr| *name != "-" && !is_virtual(name);
        let mut path = folder.path().join(file.file_name().filter(is_named).unwrap_or("stdin.c".as_ref()));
        // A C compiler does not preprocess a `.i` file again.
        let is_c = path.extension().is_some_and(|extension| extension == "c" || extension == "h");
        if let Some(suffix) = self.suffix.as_deref().or((is_c && compiler.is_some()).then_some("i")) {
            path.set_extension(suffix.trim_start_matches('.'));
        }
        std::fs::write(&path, text.to_bytes()).map_err(cannot_write)?;

        let fill = |word: &OsString| {
            word.to_str()
                .map_or_else(|| word.clone(), |word| word.replace("{}", &path.to_string_lossy()).into())
        };
        let mut command = Command::new(&self.words[0]);
        command.args(dtc::arguments_for_source(tool, file)).args(self.words[1..].iter().map(fill));
        if compiler.is_some() {
            Invocation::ask_for_fix_its(&mut command);
        }
        // Only a run that may be ended gets a group of its own, since a terminal's Ctrl-C then misses it.
        #[cfg(unix)]
        if self.time_limit.is_some() {
            std::os::unix::process::CommandExt::process_group(&mut command, 0);
        }
        let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let (status, streams) = self.wait(child.map_err(|error| cannot_run(tool, &error))?, limits)?;

        let generated = [Generated::new(Some(path), text.clone())];
        let remapper =
            Remapper::new(&generated, loader).columns(self.columns).format(self.format).command(&self.words);
        let [(mut diagnostics, output), (more, errors)] = streams.map(|bytes| digest(&remapper, &bytes));
        diagnostics.extend(more);
        diagnostics.extend(unexplained(tool, status, &diagnostics));
        Ok(Verdict { diagnostics: merge(diagnostics), other_output: [output, errors] })
    }

    fn wait(&self, mut child: Child, limits: &Limits) -> Result<(ExitStatus, [Vec<u8>; 2]), Diagnostic> {
        fn drain(
            pipe: Option<impl Read + Send + 'static>,
            max_bytes: usize,
        ) -> std::thread::JoinHandle<Vec<u8>> {
            std::thread::spawn(move || {
                let mut bytes = Vec::new();
                // What came before a broken pipe is still worth reading.
                let _ = pipe.map(|pipe| read_log(pipe, max_bytes, &mut bytes));
                bytes
            })
        }
        let (tool, started, max_bytes) =
            (self.words[0].to_string_lossy(), Instant::now(), max_log_bytes(limits));
        let readers = [drain(child.stdout.take(), max_bytes), drain(child.stderr.take(), max_bytes)];
        while let Some(limit) = self.time_limit {
            let has_ended = !matches!(child.try_wait(), Ok(None));
            if has_ended && readers.iter().all(std::thread::JoinHandle::is_finished) {
                break;
            } else if limits.is_cancelled() || started.elapsed() > limit {
                end(&mut child);
                return Err(match limits.is_cancelled() {
                    true => Stop::Cancelled.draft(limits, "running a tool").finish(),
                    false => {
                        failure(format!("`{tool}` was stopped"), format!("it ran for more than {limit:?}"))
                    }
                });
            }
            std::thread::sleep(POLL_INTERVAL);
        }
        let status =
            child.wait().map_err(|error| failure(format!("`{tool}` was lost"), error.to_string()))?;
        let streams = readers.map(|reader| reader.join().unwrap_or_default());
        if streams.iter().any(|bytes| bytes.len() > max_bytes) {
            return Err(too_long(&tool, max_bytes));
        }
        Ok((status, streams))
    }
}
