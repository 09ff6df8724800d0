//! The `trace` command.

use std::io::{BufRead, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;

use super::one_call::{At, OneCall, at};
use super::position::{SourcePosition, source_position};
use crate::cli::args::Format;
use crate::cli::disk;
use crate::cli::inputs::Input;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::diagnostic::Diagnostic;
use crate::expand::{Breakpoint, Event, EventKind, Nodes, Observer, Pause, Resume, Tracer};
use crate::language::Outcome;
use crate::render::{Terminal, TracePage, printable};
use crate::source::Source;

#[derive(Debug, Args)]
pub(in crate::cli) struct TraceArgs {
    /// Watch the token or group at a position, or the calls of a macro; at a terminal, stop there
    #[arg(long = "break", value_name = "[FILE:]LINE:COL|MACRO", value_parser = break_at)]
    breaks: Vec<BreakAt>,
    /// Trace only the call at this place, and all that it leads to
    #[arg(id = "one_call", long = "at", value_name = "[FILE:]LINE[:COL]", value_parser = at, conflicts_with_all = ["html", "breaks"])]
    at: Option<At>,
    /// Break only on these kinds of event, such as `select,drop`
    #[arg(long, value_name = "EVENTS", value_delimiter = ',', value_parser = event_kind, requires = "breaks")]
    on: Vec<EventKind>,
    /// Stop at the prompt even if this is no terminal
    #[arg(long, requires = "breaks")]
    interactive: bool,
    /// Write a web page of the whole trace
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,
    /// Print at most N events; 0 prints all
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    max_events: usize,
    /// The file; `-` is standard input
    file: PathBuf,
}

#[derive(Clone, Debug)]
enum BreakAt {
    Position(SourcePosition),
    Macro(String),
}

fn break_at(text: &str) -> Result<BreakAt, String> {
    let is_name = !text.contains(':') && text.starts_with(|c: char| !c.is_ascii_digit());
    if is_name { Ok(BreakAt::Macro(text.to_owned())) } else { source_position(text).map(BreakAt::Position) }
}

fn event_kind(text: &str) -> Result<EventKind, String> {
    use EventKind::{Drop, Enter, Focus, Read, Reject, Select, Substitute};
    let kinds = [Focus, Reject, Select, Enter, Substitute, Read, Drop];
    kinds
        .into_iter()
        .find(|kind| kind.as_str() == text)
        .ok_or_else(|| format!("expected one of {}", kinds.map(EventKind::as_str).join(", ")))
}

/// A line shows this many characters of a text, and is indented for this many calls around it.
const SHOWN_CHARS: usize = 200;
const MAX_INDENT: usize = 12;

/// Output is sent on in parts of this size.
const CHUNK_BYTES: usize = 1 << 16;

const HELP: &str = "step: the next event; back: the stop before; continue: the next breakpoint; backtrace: the calls around this one; quit\n";

fn line(event: &Event, terminal: Terminal) -> String {
    let words: String = event
        .text()
        .split_whitespace()
        .flat_map(|word| [" ", word])
        .skip(1)
        .flat_map(str::chars)
        .take(SHOWN_CHARS + 1)
        .collect();
    let text = printable(&words[..words.floor_char_boundary(SHOWN_CHARS)]).into_owned()
        + if words.len() > SHOWN_CHARS { "…" } else { "" };
    let (indent, rule) =
        ("  ".repeat((event.frames().len() - 1).min(MAX_INDENT)), event.rule().unwrap_or(0) + 1);
    let detail = match (event.kind(), event.parameter()) {
        (EventKind::Focus, _) => {
            return format!(
                "{indent}step {}: {text}  at {}\n",
                event.step(),
                terminal.place(event.call().call())
            );
        }
        (EventKind::Reject, _) => {
            format!("rule {rule} stops at {}; it expects {text}", terminal.place(event.span()))
        }
        (EventKind::Enter, _) => format!("rule {rule} of `{}` makes: {text}", event.call().name()),
        (_, Some(parameter)) => format!("{parameter} = {text}"),
        (_, None) => text,
    };
    format!("{indent}  {:<10} {detail}\n", event.kind().as_str())
}

/// Prints events as they come: all of them, or those that a breakpoint matches.
struct Printer<'a> {
    output: &'a Output<'a>,
    is_filtered: bool,
    only: Option<&'a OneCall>,
    left: usize,
    is_first: bool,
    buffer: Vec<u8>,
    failure: Option<Failure>,
}

impl Printer<'_> {
    fn print(&mut self, event: &Event) -> Resume {
        if self.output.is_human() {
            self.buffer.extend(line(event, self.output.terminal(Stream::Stdout)).bytes());
        } else {
            if self.output.args.format == Format::Json {
                self.buffer.push(if self.is_first { b' ' } else { b',' });
            }
            // Writing to memory can't fail.
            let _ = self.output.write_line(&mut self.buffer, "event", &self.output.records().event(event));
        }
        (self.left, self.is_first) = (self.left - 1, false);
        if self.buffer.len() >= CHUNK_BYTES {
            self.flush();
        }
        if self.left == 0 || self.failure.is_some() || Stream::Stdout.is_closed() {
            Resume::Detach
        } else {
            Resume::Continue
        }
    }

    fn flush(&mut self) {
        let bytes = std::mem::take(&mut self.buffer);
        self.failure = self.failure.take().or(Stream::Stdout.write(|out| out.write_all(&bytes)).err());
    }
}

impl Observer for Printer<'_> {
    fn event(&mut self, event: &Event) -> Resume {
        let is_inside = |one: &OneCall| {
            one.tree
                .step_of(event.call().id())
                .is_some_and(|step| one.tree.ancestry(step).any(|it| it == one.step))
        };
        if self.is_filtered || !self.only.is_none_or(is_inside) {
            Resume::Continue
        } else {
            self.print(event)
        }
    }

    fn pause(&mut self, pause: &Pause) -> Resume {
        self.print(pause.event())
    }
}

/// Stops at a prompt. Going back replays the stops that it has kept.
struct Debugger {
    terminal: Terminal,
    stops: Vec<Pause>,
}

impl Debugger {
    fn converse(&self) -> Result<Resume, Failure> {
        let (mut at, last) = (self.stops.len() - 1, self.stops.len() - 1);
        let mut reply = line(self.stops[at].event(), self.terminal);
        loop {
            Stream::Stdout.print(&format!("{reply}(trace) "))?;
            let Some(Ok(command)) = std::io::stdin().lock().lines().next() else { return Ok(Resume::Detach) };
            at = match command.trim() {
                "" | "s" | "step" if at == last => return Ok(Resume::Step),
                "" | "s" | "step" => at + 1,
                "c" | "continue" => {
                    match (at + 1..=last).find(|&later| self.stops[later].breakpoint().is_some()) {
                        Some(later) => later,
                        None => return Ok(Resume::Continue),
                    }
                }
                "b" | "back" => at.saturating_sub(1),
                "q" | "quit" => return Ok(Resume::Detach),
                "bt" | "backtrace" => {
                    let frames = self.stops[at].event().frames().iter().enumerate();
                    reply = frames
                        .map(|(depth, frame)| {
                            format!(
                                "#{depth} {} `{}` at {}\n",
                                frame.kind().as_str(),
                                printable(frame.name()),
                                self.terminal.place(frame.call())
                            )
                        })
                        .collect();
                    continue;
                }
                _ => {
                    HELP.clone_into(&mut reply);
                    continue;
                }
            };
            reply = line(self.stops[at].event(), self.terminal);
        }
    }
}

impl Observer for Debugger {
    fn pause(&mut self, pause: &Pause) -> Resume {
        self.stops.push(pause.clone());
        self.converse().unwrap_or(Resume::Detach)
    }
}

fn breakpoints(args: &TraceArgs, input: &Input<'_>, output: &Output<'_>) -> Result<Vec<Breakpoint>, Failure> {
    let breakpoint = |at: &BreakAt| {
        let at = match at {
            BreakAt::Macro(name) => return Ok(Breakpoint::macro_named(name)),
            BreakAt::Position(at) => at,
        };
        // Another file is known under the name that the expansion gives it.
        let sources: Vec<Source> = if at.file.is_some() {
            input.expand(Tracer::default(), output)?.expanded().sources().to_vec()
        } else {
            vec![input.source.clone()]
        };
        let token = at.token(&sources, input.language, output.args.encoding())?;
        let nodes = Nodes::new(token.source(), input.language.tokens(token.source().text()));
        let node = nodes.covering(token.range()).filter(|_| !token.text().trim().is_empty());
        node.map(Breakpoint::node).ok_or_else(|| Failure::Usage(format!("there is no token at {token}")))
    };
    let restricted = |all: Breakpoint| if args.on.is_empty() { all } else { all.on(args.on.clone()) };
    args.breaks.iter().map(|at| breakpoint(at).map(restricted)).collect()
}

/// Writes the page of an input's trace, with the diagnostics that a tool gave. It expands the input again,
/// since tracing counts against the limits, and must not change what the tool is given.
pub(in crate::cli) fn write_page(
    path: &Path,
    input: &Input<'_>,
    diagnostics: &[Diagnostic],
    output: &Output<'_>,
) -> Result<(), Failure> {
    let mut page = TracePage::new();
    let expansion = input.expand(Tracer::new(&mut page), output)?;
    output.claim(&[path], expansion.expanded().sources().iter().map(Source::name))?;
    disk::write(&[(path, page.render_as(input.language, expansion.expanded(), diagnostics).into_bytes())])
}

pub(super) fn run(args: &TraceArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    if args.html.is_none() {
        output.claim(&[disk::STDOUT.as_ref()], [])?;
    }
    let input = Input { keeps_calls: args.html.is_some(), ..Input::new(&session, &args.file)? };
    let breakpoints = breakpoints(args, &input, output)?;
    let trace = |observer: &mut dyn Observer| {
        input.expand(breakpoints.iter().cloned().fold(Tracer::new(observer), Tracer::breakpoint), output)
    };
    let is_at_terminal = std::io::stdin().is_terminal() && Stream::Stdout.is_terminal() && output.is_human();
    let expansion = if let Some(path) = &args.html {
        let mut page = TracePage::new();
        let expansion = trace(&mut page)?;
        let (text, checked) = (expansion.expanded(), input.inputs.check());
        let read = checked.files().iter().map(String::as_str);
        output.claim(&[path], text.sources().iter().map(Source::name).chain(read))?;
        disk::write(&[(path, page.render_as(input.language, text, checked.diagnostics()).into_bytes())])?;
        Outcome::new(text.clone(), checked.diagnostics().to_vec())
    } else if !breakpoints.is_empty() && (args.interactive || is_at_terminal) {
        trace(&mut Debugger { terminal: output.terminal(Stream::Stdout), stops: Vec::new() })?
    } else if output.args.format == Format::Sarif {
        return Err(crate::cli::output::no_sarif());
    } else {
        let [open, close] =
            ["[\n", "]\n"].map(|bracket| if output.args.format == Format::Json { bracket } else { "" });
        let left = if args.max_events == 0 { usize::MAX } else { args.max_events };
        let one = args.at.as_ref().map(|at| OneCall::find(at, &input, output)).transpose()?;
        let mut printer = Printer {
            only: one.as_ref(),
            output,
            is_filtered: !breakpoints.is_empty(),
            left,
            is_first: true,
            buffer: open.into(),
            failure: None,
        };
        let expansion = trace(&mut printer)?;
        printer.buffer.extend(close.bytes());
        printer.flush();
        printer.failure.map_or(Ok(()), Err)?;
        if let Some(one) = one.as_ref().filter(|_| output.is_human()) {
            Stream::Stdout
                .print_source(format!("\nIt becomes:\n\n{}", one.text(None, &input)?).as_bytes())?;
        }
        if output.is_human() && (printer.left == 0 || printer.is_first) {
            Stream::Stderr.print(if printer.is_first {
                "no macro call matches\n"
            } else {
                "the trace is cut here, at the limit of --max-events\n"
            })?;
        }
        expansion
    };
    Ok(output.report(expansion.diagnostics())?.ignoring_warnings())
}
