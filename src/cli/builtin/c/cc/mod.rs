//! The `cc` command: a launcher that leaves a build to its compiler, and traces what that reports.

mod blame;
mod capture;
mod explain;
mod generated;
mod in_memory;
mod page;
mod retell;
mod tracing;

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{self, ExitStatus, Stdio};

use clap::{Args, FromArgMatches};

use self::capture::Capture;
use self::explain::Job;
pub use self::in_memory::trace_report;
use crate::cli::args::{FollowArgs, OutputArgs};
use crate::cli::commands::Command;
use crate::cli::identity::Identity;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::tool::on_large_stack;
use crate::cli::usage::asked_format;
use crate::expand::Limits;
use crate::toolchain::gcc::Invocation;
use crate::toolchain::leftovers::Listed;
use crate::toolchain::process::max_log_bytes;

const NAME: &str = "cc";

/// Takes the place of `cc` for the process that traces a report, which it gets on standard input.
const EXPLAIN: &str = "--explain-compiler-report";

/// A report that has none of these is passed on at once.
const SIGNS: [&str; 5] = ["macro ", "expanded from ", "error: ", "required from here", ": Error: "];

/// With these, asking the compiler for its macros would add to the build's own files.
const WRITING_VARIABLES: [&str; 4] = ["CC_LOG_", "CC_PRINT_", "DEPENDENCIES_OUTPUT", "SUNPRO_DEPENDENCIES"];

#[derive(Debug, Args)]
struct CcArgs {
    /// Write a web page into this folder for each file with diagnostics, which opens on the first error
    #[arg(long, value_name = "FOLDER")]
    html: Option<PathBuf>,
    #[command(flatten)]
    follow: FollowArgs,
    /// The compiler and its arguments, as the build would run them
    #[arg(required = true, trailing_var_arg = true, value_name = "COMPILER")]
    words: Vec<OsString>,
}

pub(in crate::cli) fn command() -> Command {
    let about = "Run gcc or clang as a build does, and trace its diagnostics through the macros";
    let run = |args: &CcArgs, _: Session<'_>, output: &Output<'_>| {
        launch(
            &args.words,
            output.identity,
            output.args.color,
            args.html.is_some() || args.follow.follow_maps,
        )
    };
    Command::new(NAME, about, "make CC='{name} cc gcc'", run).without_input_options()
}

/// Ends the process as the compiler does, if the arguments are `cc COMPILER …`. A build starts it for
/// every file, so nothing is set up until there is something to report.
pub(in crate::cli) fn launch_if_asked(identity: Identity) {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    match &arguments[..] {
        [name, compiler, ..] if name == NAME && !compiler.as_encoded_bytes().starts_with(b"-") => {
            launch(&arguments[1..], identity, clap::ColorChoice::Auto, false)
        }
        [name, ..] if name == EXPLAIN => {
            process::exit(on_large_stack(|| explain(&arguments, identity)).map_or(1, |()| 0))
        }
        _ => {}
    }
}

/// Says why something is not traced, if the user has asked for that.
fn why(identity: Identity, reason: &str) {
    if std::env::var_os(identity.variable("WHY")).is_some_and(|value| !value.is_empty()) {
        let _ = Stream::Stderr.print(&format!("{}: note: not traced: {reason}\n", identity.name));
    }
}

/// Our own arguments, which stand before the compiler's `words`, without the command's name.
fn own_arguments(words: &[OsString]) -> Vec<OsString> {
    let mut own: Vec<OsString> = std::env::args_os().collect();
    own.truncate(own.len() - words.len());
    let name = own.iter().skip(1).position(|word| word == NAME);
    own.into_iter()
        .enumerate()
        .filter(|&(index, _)| Some(index) != name.map(|at| at + 1))
        .map(|(_, it)| it)
        .collect()
}

/// `reads_all` says that even a report with no sign of a macro is wanted.
fn launch(words: &[OsString], identity: Identity, colour: clap::ColorChoice, reads_all: bool) -> ! {
    let mut command = process::Command::new(&words[0]);
    let Some(invocation) = Invocation::in_build(words).filter(|it| it.only_source().is_some()) else {
        why(identity, "the command does not compile one file of C, C++ or assembly, with a report in text");
        end(&words[0], hand_over(command.args(&words[1..])))
    };
    // The pipe hides the terminal from the compiler. Its own flags come later, and so overrule this.
    let is_at_terminal = || {
        Stream::Stderr.is_terminal()
            && anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never
    };
    let is_coloured =
        colour == clap::ColorChoice::Always || (colour == clap::ColorChoice::Auto && is_at_terminal());
    command
        .args(&words[1..=invocation.launchers.len()])
        .args((is_coloured && invocation.is_known()).then_some("-fdiagnostics-color=always"));
    let own = own_arguments(words);
    let is_for_programs = asked_format(&own, identity).is_some_and(|format| !format.is_human());
    // A cache would show the fix-its again in a build that did not ask for them.
    if is_for_programs && invocation.launchers.is_empty() {
        Invocation::ask_for_only_fix_its(&mut command);
    }
    let capture = Capture::default();
    let ending = capture.run(command.args(invocation.arguments), max_log_bytes(&Limits::new()));

    let has_sign =
        |report: &[u8]| SIGNS.iter().any(|sign| memchr::memmem::find(report, sign.as_bytes()).is_some());
    let has_ended = ending.as_ref().is_ok_and(|status| status.code().is_some());
    let report = capture.report_if(|report| has_ended && (is_for_programs || reads_all || has_sign(report)));
    let explained = report.and_then(|report| {
        explained(&[&own[1..], words].concat(), report)
            .inspect_err(|error| why(identity, &error.to_string()))
            .ok()
    });
    capture.show(explained);
    end(&words[0], ending)
}

/// What another process of ours makes of a report.
fn explained(arguments: &[OsString], report: Vec<u8>) -> io::Result<Vec<u8>> {
    let mut command = process::Command::new(std::env::current_exe()?);
    for (name, _) in std::env::vars_os() {
        if WRITING_VARIABLES.iter().any(|start| name.as_encoded_bytes().starts_with(start.as_bytes())) {
            command.env_remove(name);
        }
    }
    command.arg(EXPLAIN).args(arguments).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
    let ((mut child, _listed), mut text) = (Listed::spawn(&mut command)?, Vec::new());
    // It reads all of the report before it prints anything.
    child.stdin.take().map_or(Ok(()), |mut pipe| pipe.write_all(&report))?;
    drop(report);
    child.stderr.take().map_or(Ok(0), |mut pipe| pipe.read_to_end(&mut text))?;
    let status = child.wait()?;
    if status.success() { Ok(text) } else { Err(io::Error::other(format!("tracing ended with {status}"))) }
}

fn explain(arguments: &[OsString], identity: Identity) -> Option<()> {
    let mut report = Vec::new();
    io::stdin().read_to_end(&mut report).ok()?;
    let grammar = OutputArgs::augment_args(CcArgs::augment_args(clap::Command::new(NAME)))
        .mut_arg("format", |format| format.default_value("gnu").env(&*identity.variable("FORMAT").leak()));
    let matches = grammar.try_get_matches_from(arguments).ok()?;
    let (args, output) =
        (CcArgs::from_arg_matches(&matches).ok()?, OutputArgs::from_arg_matches(&matches).ok()?);
    let (invocation, output) = (Invocation::in_build(&args.words)?, Output::new(&output, identity));
    let file = invocation.only_source()?;
    output.follows_maps.set(args.follow.follow_maps);
    Job { invocation, file: &file, report: &report, pages: args.html.as_deref(), output: &output }
        .show()
        .ok()
        .map(drop)
}

/// Runs a command in this process's place, where the system can do that.
fn hand_over(command: &mut process::Command) -> io::Result<ExitStatus> {
    #[cfg(unix)]
    return Err(std::os::unix::process::CommandExt::exec(command));
    #[cfg(not(unix))]
    command.status()
}

/// Ends as the compiler did, or as a shell does that can't start it.
fn end(program: &OsString, ending: io::Result<ExitStatus>) -> ! {
    let status = ending.unwrap_or_else(|error| {
        let _ = Stream::Stderr.print(&format!("error: cannot run `{}`: {error}\n", program.display()));
        process::exit(if error.kind() == io::ErrorKind::NotFound { 127 } else { 126 })
    });
    #[cfg(unix)]
    if let Some(number) = std::os::unix::process::ExitStatusExt::signal(&status) {
        let _ = signal_hook::low_level::emulate_default_handler(number);
        process::exit(128 + number)
    }
    process::exit(status.code().unwrap_or(1))
}
