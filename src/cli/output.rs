//! Where diagnostics and products go, and in what format.

use std::cell::{Cell, RefCell};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::diagnostic::{Diagnostic, Draft, Severity, codes};
use crate::expand::Limits;
use crate::interop::Follower;
use crate::render::{Gnu, Records, Terminal, printable, sexpr};
use crate::source::DiskLoader;
use clap::ValueEnum;
use serde_json::{Value as Json, json};

use super::args::{Format, OutputArgs};
use super::disk;
use super::identity::Identity;
use super::status::{Failure, Status};

const DEFAULT_SHOWN: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stream {
    Stdout,
    Stderr,
}

static IS_CLOSED: [AtomicBool; 2] = [AtomicBool::new(false), AtomicBool::new(false)];

impl Stream {
    pub(super) fn is_closed(self) -> bool {
        IS_CLOSED[self as usize].load(Ordering::Relaxed)
    }

    pub(super) fn is_terminal(self) -> bool {
        if self == Self::Stdout { io::stdout().is_terminal() } else { io::stderr().is_terminal() }
    }

    /// A closed pipe means that the reader has seen enough, and is no failure.
    pub(super) fn write(self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let stream: Box<dyn Write> =
            if self == Self::Stdout { Box::new(io::stdout().lock()) } else { Box::new(io::stderr().lock()) };
        let mut buffer = BufWriter::with_capacity(1 << 16, stream);
        match write(&mut buffer).and_then(|()| buffer.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::Usage(format!("cannot write the output: {error}")))
            }
            outcome => {
                IS_CLOSED[self as usize].fetch_or(outcome.is_err(), Ordering::Relaxed);
                Ok(())
            }
        }
    }

    pub(super) fn print(self, text: &str) -> Result<(), Failure> {
        self.write(|out| out.write_all(text.as_bytes()))
    }

    /// Prints bytes of the user's own. They are kept as they are, except at a terminal.
    pub(super) fn print_source(self, bytes: &[u8]) -> Result<(), Failure> {
        if !self.is_terminal() {
            return self.write(|out| out.write_all(bytes));
        }
        let text = String::from_utf8_lossy(bytes).replace("\r\n", "\n");
        self.print(&text.split(['\n', '\r']).map(printable).collect::<Vec<_>>().join("\n"))
    }
}

pub(super) struct Output<'a> {
    pub(super) args: &'a OutputArgs,
    pub(super) identity: Identity,
    /// Where diagnostics go: standard error if the command has another product.
    pub(super) stream: Cell<Stream>,
    pub(super) is_manifest_refused: Cell<bool>,
    /// Whether diagnostics in generated files are traced further back.
    pub(super) follows_maps: Cell<bool>,
    has_reported: Cell<bool>,
    /// For the manifest: when the run began, the files that it read, and how many diagnostics it gave.
    started: Cell<Instant>,
    files: RefCell<Vec<String>>,
    count: Cell<usize>,
}

/// The most results in a run of SARIF that GitHub takes.
const GITHUB_RESULTS: usize = 25_000;

pub(super) fn no_sarif() -> Failure {
    Failure::Usage("SARIF holds only diagnostics; use another --format with this command".to_owned())
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl<'a> Output<'a> {
    pub(super) fn new(args: &'a OutputArgs, identity: Identity) -> Self {
        Self {
            args,
            identity,
            stream: Cell::new(Stream::Stdout),
            is_manifest_refused: Cell::new(false),
            follows_maps: Cell::new(false),
            has_reported: Cell::new(false),
            started: Instant::now().into(),
            files: RefCell::default(),
            count: Cell::new(0),
        }
    }

    /// Keeps even the earliest error out of the standard output of a command that always has a product.
    pub(super) fn start(&self, command: &str) {
        if matches!(command, "expand" | "cpp" | "origin" | "trace" | "cc") {
            self.make_way();
        }
    }

    /// Leaves standard output to the command's own product.
    pub(super) fn make_way(&self) {
        self.stream.set(Stream::Stderr);
    }

    /// Passes on what a tool printed that is no diagnostic. Records keep standard output to themselves.
    pub(super) fn pass_on(&self, bytes: &[u8], stream: Stream) -> Result<(), Failure> {
        if self.is_human() { stream } else { Stream::Stderr }.print_source(bytes)
    }

    pub(super) fn note_files(&self, files: Vec<String>) {
        self.files.replace(files);
    }

    pub(super) fn manifest(&self) -> Option<&'a Path> {
        self.args.manifest.as_deref().filter(|_| !self.is_manifest_refused.get())
    }

    pub(super) fn write_manifest(&self, status: Status) -> Result<(), Failure> {
        let Some(path) = self.manifest() else { return Ok(()) };
        let name =
            |value: Option<clap::builder::PossibleValue>| value.map(|value| value.get_name().to_owned());
        let manifest = json!({
            "schema": "spantrail.manifest",
            "version": Records::VERSION,
            "format": name(self.args.format.to_possible_value()),
            "position_encoding": name(self.args.position_encoding.to_possible_value()),
            "diagnostics_stream": if self.stream.get() == Stream::Stdout { "stdout" } else { "stderr" },
            "diagnostics_count": self.count.get(),
            "files_checked": *self.files.borrow(),
            "elapsed_ms": self.started.replace(Instant::now()).elapsed().as_millis() as u64,
            "success": status <= Status::Warnings,
            "exit_code": status.code(),
        });
        self.claim(&[], self.files.borrow().iter().map(String::as_str))?;
        disk::write(&[(path, format!("{manifest:#}\n").into_bytes())])
    }

    pub(super) fn is_human(&self) -> bool {
        self.args.format.is_human()
    }

    fn is_coloured(&self, stream: Stream) -> bool {
        let automatic = if stream == Stream::Stdout {
            anstream::AutoStream::choice(&io::stdout())
        } else {
            anstream::AutoStream::choice(&io::stderr())
        };
        match self.args.color {
            clap::ColorChoice::Auto => automatic != anstream::ColorChoice::Never,
            choice => choice == clap::ColorChoice::Always,
        }
    }

    /// Diagnostics, drawn for a person.
    fn draw(&self, diagnostics: &[Diagnostic]) -> String {
        if self.args.format != Format::Gnu {
            return self.terminal(self.stream.get()).render(diagnostics);
        }
        let (is_coloured, unit) = (self.is_coloured(self.stream.get()), Some(self.args.encoding()));
        let gnu = Gnu { is_coloured, unit, has_quotes: true, has_gutter: true };
        let max_places = match self.args.backtrace_limit {
            _ if self.args.no_backtrace => 0,
            0 => usize::MAX,
            limit => limit,
        };
        diagnostics.iter().map(|diagnostic| gnu.render(diagnostic, self.identity.name, max_places)).collect()
    }

    pub(super) fn terminal(&self, stream: Stream) -> Terminal {
        let terminal =
            if self.args.no_backtrace { Terminal::new().without_backtrace() } else { Terminal::new() };
        terminal
            .colour(self.is_coloured(stream))
            .backtrace_limit(self.args.backtrace_limit)
            .encoding(self.args.encoding())
    }

    pub(super) fn records(&self) -> Records {
        self.args
            .source_lines
            .into_iter()
            .fold(Records::new().encoding(self.args.encoding()), Records::source_lines)
    }

    /// Prints a command's own records, as they are made. `head` names them in S-expressions.
    pub(super) fn print_records(
        &self,
        head: &str,
        mut records: impl Iterator<Item = Json>,
    ) -> Result<(), Failure> {
        match self.args.format {
            Format::Sarif => Err(no_sarif()),
            Format::Json => Stream::Stdout.write(|out| {
                out.write_all(b"[\n")?;
                for (index, record) in records.enumerate() {
                    out.write_all(if index > 0 { b"," } else { b" " })?;
                    write_json(out, &record)?;
                }
                out.write_all(b"]\n")
            }),
            _ => {
                Stream::Stdout.write(|out| records.try_for_each(|record| self.write_line(out, head, &record)))
            }
        }
    }

    pub(super) fn write_line(&self, out: &mut dyn Write, head: &str, record: &Json) -> io::Result<()> {
        if self.args.format == Format::Sexpr {
            writeln!(out, "{}", sexpr(head, record))
        } else {
            write_json(out, record)
        }
    }

    /// Prints a run's diagnostics, and says how it ends.
    pub(super) fn report(&self, diagnostics: &[Diagnostic]) -> Result<Status, Failure> {
        let followed =
            self.follows_maps.get().then(|| Follower::new(&DiskLoader, &Limits::new()).report(diagnostics));
        let diagnostics = followed.as_deref().unwrap_or(diagnostics);
        let is_unreadable =
            |diagnostic: &&Diagnostic| Status::of(std::slice::from_ref(diagnostic)) == Status::Usage;
        if self.is_human() || self.stream.get() == Stream::Stdout {
            diagnostics.iter().filter(is_unreadable).try_for_each(|error| {
                let notes = error.why().iter().chain(error.related());
                let notes: String =
                    notes.map(|it| format!("  note: {}\n", printable(it.message()))).collect();
                Stream::Stderr.print(&format!("{}\n{notes}", printable(&error.to_string())))
            })?;
        }
        let limit = self
            .args
            .max_diagnostics
            .or(self.is_human().then_some(DEFAULT_SHOWN))
            .filter(|&limit| limit > 0)
            .unwrap_or(usize::MAX);
        if self.is_human() {
            let all: Vec<Diagnostic> =
                diagnostics.iter().filter(|diagnostic| !is_unreadable(diagnostic)).cloned().collect();
            let shown = &all[..all.len().min(limit)];
            self.stream
                .get()
                .print(&(self.draw(shown) + &summary(self.identity.name, &all, all.len() - shown.len())))?;
        } else {
            let shown = &diagnostics[..diagnostics.len().min(limit)];
            if self.args.format == Format::Sarif
                && shown.len() > GITHUB_RESULTS
                && self.stream.get() == Stream::Stdout
            {
                let (count, most) = (shown.len(), GITHUB_RESULTS);
                let advice = format!("keep the first with `--max-diagnostics {most}`");
                Stream::Stderr.print(&format!(
                    "warning: this log has {count} results, and GitHub refuses more than {most}; {advice}\n"
                ))?;
            }
            self.stream.get().write(|out| match self.args.format {
                _ if shown.is_empty() && self.stream.get() == Stream::Stderr => Ok(()),
                Format::Json => write_json(out, &self.records().report(shown)),
                Format::Sarif => {
                    let Identity { name, version, .. } = self.identity;
                    write_json(out, &self.records().sarif_about(&self.files.borrow(), name, version, shown))
                }
                _ => shown.iter().try_for_each(|diagnostic| {
                    self.write_line(out, "diagnostic", &self.records().diagnostic(diagnostic))
                }),
            })?;
        }
        self.count.set(diagnostics.len());
        self.has_reported.set(true);
        Ok(Status::of(diagnostics))
    }

    pub(super) fn failure(&self, failure: Failure) -> Status {
        // A second document would spoil the one that is printed already.
        if self.has_reported.get() && matches!(self.args.format, Format::Json | Format::Sarif) {
            self.make_way();
        }
        let outcome = match failure {
            Failure::Usage(_) if self.is_human() => Err(failure),
            Failure::Usage(message) => self.report(&[Draft::new(&codes::BAD_USAGE, message).finish()]),
            Failure::Reported(diagnostic) => self.report(&[diagnostic]),
        };
        outcome.unwrap_or_else(|failure| {
            let line = match failure {
                Failure::Usage(message) => format!("error: {message}"),
                Failure::Reported(diagnostic) => diagnostic.to_string(),
            };
            // With standard error gone there is nowhere left to say so.
            let _ = Stream::Stderr.print(&format!("{}\n", printable(&line)));
            Status::Usage
        })
    }
}

/// JSON escapes the controls below U+0020, but not those above U+007E, which terminals also obey.
pub(super) fn write_json(out: &mut dyn Write, record: &Json) -> io::Result<()> {
    let text = serde_json::to_string(record)?;
    let mut rest = text.as_str();
    while let Some((at, control)) =
        rest.char_indices().find(|&(_, c)| matches!(c, '\x7f'..='\u{9f}' | '\u{2028}' | '\u{2029}'))
    {
        write!(out, "{}\\u{:04x}", &rest[..at], control as u32)?;
        rest = &rest[at + control.len_utf8()..];
    }
    writeln!(out, "{rest}")
}

fn summary(tool: &str, diagnostics: &[Diagnostic], hidden: usize) -> String {
    let count = |severity: Severity| {
        diagnostics.iter().filter(|diagnostic| diagnostic.severity() == severity).count()
    };
    let kinds = [Severity::Error, Severity::Warning, Severity::Note]
        .into_iter()
        .filter(|&severity| count(severity) > 0);
    let mut line =
        kinds.map(|severity| counted(count(severity), severity.as_str())).collect::<Vec<String>>().join(", ");
    if let fixable @ 1.. = diagnostics.iter().filter_map(Diagnostic::safe_fix).count() {
        line += &format!("; `{tool} fix` can mend {fixable}");
    }
    if hidden > 0 {
        line += &format!("; {hidden} not shown, over the limit of --max-diagnostics");
    }
    if line.is_empty() { line } else { line + "\n" }
}
