//! The `cc` command: a launcher that leaves a build to its compiler, and traces what that reports.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{self, ExitStatus, Stdio};

use clap::{Args, FromArgMatches};

use crate::c::{Preprocessor, Project};
use crate::cli::args::OutputArgs;
use crate::cli::commands::Command;
use crate::cli::disk;
use crate::cli::identity::Identity;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{self, Failure, Status};
use crate::cli::tool::on_large_stack;
use crate::diagnostic::Diagnostic;
use crate::expand::{Limits, Tracer};
use crate::interop::Remapper;
use crate::language::{Context, Language};
use crate::render::TracePage;
use crate::source::DiskLoader;
use crate::toolchain::gcc::{Invocation, tracing};
use crate::toolchain::run::{max_log_bytes, read_log};

const NAME: &str = "cc";

#[derive(Debug, Args)]
struct CcArgs {
    /// Write a web page into this folder for each file with diagnostics, which opens on the first error
    #[arg(long, value_name = "FOLDER")]
    html: Option<PathBuf>,
    /// The compiler and its arguments, as the build would run them
    #[arg(required = true, trailing_var_arg = true, value_name = "COMPILER")]
    words: Vec<OsString>,
}

pub(in crate::cli) fn command() -> Command {
    let about = "Run gcc or clang as a build does, and trace its diagnostics through the macros";
    let run = |args: &CcArgs, _: Session<'_>, output: &Output<'_>| {
        launch(&args.words, output.identity, Some(output.args), args.html.as_deref())
    };
    Command::new(NAME, about, "make CC='{name} cc gcc'", run).without_input_options()
}

/// Ends the process as the compiler does, if the arguments are `cc COMPILER …`. A build starts it for
/// every file, so nothing is set up until there is something to report.
pub(in crate::cli) fn launch_if_asked(identity: Identity) {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    if let [name, compiler, ..] = &arguments[..]
        && name == NAME
        && !compiler.as_encoded_bytes().starts_with(b"-")
    {
        launch(&arguments[1..], identity, None, None)
    }
}

fn launch(words: &[OsString], identity: Identity, args: Option<&OutputArgs>, pages: Option<&Path>) -> ! {
    let mut command = process::Command::new(&words[0]);
    let traceable =
        Invocation::of(words).and_then(|invocation| Some((invocation, invocation.only_source()?)));
    let Some((invocation, file)) = traceable else { end(&words[0], hand_over(command.args(&words[1..]))) };

    // The pipe hides the terminal from the compiler. Its own flags come later, and so overrule this.
    let is_coloured = Stream::Stderr.is_terminal()
        && args.is_none_or(|args| args.color != clap::ColorChoice::Never)
        && anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
    command
        .args(&words[1..=invocation.launchers.len()])
        .args(is_coloured.then_some("-fdiagnostics-color=always"));
    let mut report = Vec::new();
    let ending = command.args(invocation.arguments).stderr(Stdio::piped()).spawn().and_then(|mut child| {
        if let Some(mut pipe) = child.stderr.take() {
            let max_bytes = max_log_bytes(&Limits::new());
            // What came before a broken pipe is still worth showing.
            let _ = read_log(&mut pipe, max_bytes, &mut report);
            // A report past the limit is passed on untraced, so that the build goes on.
            if report.len() > max_bytes {
                let _ = io::copy(&mut std::mem::take(&mut report).as_slice().chain(pipe), &mut io::stderr());
            }
        }
        child.wait()
    });
    let was_killed = ending.as_ref().is_ok_and(|status| status.code().is_none());
    let explain = || {
        let from_environment = args.is_none().then(|| default_output(identity)).flatten();
        let output = Output::new(args.or(from_environment.as_ref())?, identity);
        status::guard(identity.name, || show(invocation, &file, &report, pages, &output)).ok()
    };
    if !report.is_empty() && (was_killed || on_large_stack(explain).is_none()) {
        let _ = io::stderr().write_all(&report);
    }
    end(&words[0], ending)
}

fn default_output(identity: Identity) -> Option<OutputArgs> {
    let grammar = OutputArgs::augment_args(clap::Command::new(NAME))
        .mut_arg("format", |format| format.env(&*identity.variable("FORMAT").leak()));
    OutputArgs::from_arg_matches(&grammar.try_get_matches_from([NAME]).ok()?).ok()
}

/// Prints a compiler's report with provenance. Nothing is printed until all of it is traced.
fn show(
    invocation: Invocation<'_>,
    file: &Path,
    report: &[u8],
    pages: Option<&Path>,
    output: &Output<'_>,
) -> Result<Status, Failure> {
    let words: Vec<OsString> = invocation.direct().into_iter().map(OsString::from).collect();
    let mut entries = tracing::read(report, &Remapper::new(&[], &DiskLoader).command(&words));
    if entries.iter().any(|entry| !entry.diagnostics.is_empty()) {
        let project = Project::new(Preprocessor::new().keep_calls()).tool(&words);
        let project = output.identity.cache_folder().into_iter().fold(project, Project::cache);
        let limits = Limits::new();
        let context = Context::new(&DiskLoader, &limits);
        let mut page = TracePage::new();
        let tracer = if pages.is_some() { Tracer::new(&mut page) } else { Tracer::default() };
        if let Ok(outcome) = context.load(file).and_then(|source| project.expand(&context, &source, tracer)) {
            let opinion = invocation.second_opinion(file, outcome.expanded(), &limits);
            tracing::trace(&mut entries, &opinion.unwrap_or_default());
            if let Some(folder) = pages {
                let diagnostics: Vec<Diagnostic> =
                    entries.iter().flat_map(|entry| entry.diagnostics.clone()).collect();
                write_page(folder, file, page.render(outcome.expanded(), &diagnostics))?;
            }
        }
    }
    output.make_way();
    let (terminal, mut text) = (output.terminal(Stream::Stderr), Vec::new());
    for entry in &entries {
        let is_plain = entry.block.circumstances().is_empty();
        if !output.is_human() {
            text.extend(&entry.other);
        } else if entry.is_traced {
            // Circumstances are among the diagnostic's notes already.
            text.extend(entry.block.context.iter().filter(|_| is_plain));
            text.extend(terminal.render(&entry.diagnostics).as_bytes().iter().chain(&entry.other));
        } else {
            text.extend(entry.block.context.iter().chain(&entry.block.body));
        }
    }
    Stream::Stderr.write(|out| out.write_all(&text))?;
    if output.is_human() {
        return Ok(Status::Clean);
    }
    output.report(&entries.into_iter().flat_map(|entry| entry.diagnostics).collect::<Vec<Diagnostic>>())
}

/// A name for a file's page that no other path gets: `src-a%2Db.c.html` for `src/a-b.c`.
fn page_name(file: &Path) -> String {
    let path = file.strip_prefix(".").unwrap_or(file).as_os_str().to_string_lossy();
    let spelled = path.char_indices().map(|(at, c)| match c {
        // A leading dash would read as a flag, and a leading dot would hide the page.
        '/' | '\\' | '.' if at == 0 => format!("%{:02X}", c as u32),
        '-' | '%' | ':' => format!("%{:02X}", c as u32),
        _ if std::path::is_separator(c) => "-".to_owned(),
        _ => c.to_string(),
    });
    spelled.chain([".html".to_owned()]).collect()
}

/// A page that can't be written is no reason to fail a build.
fn write_page(folder: &Path, file: &Path, page: String) -> Result<(), Failure> {
    let path = folder.join(page_name(file));
    let written = std::fs::create_dir_all(folder).map_err(|error| disk::cannot_write(&path, error));
    match written.and_then(|()| disk::write(&[(&path, page.into_bytes())])) {
        Err(Failure::Usage(reason)) => Stream::Stderr.print(&format!("warning: {reason}\n")),
        other => other,
    }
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
        use rustix::process::{Signal, getpid, kill_process};
        // Rust's watch for stack overflows takes the first `SIGSEGV` or `SIGBUS`, and then steps aside.
        for signal in [Signal::from_named_raw(number); 2].into_iter().flatten() {
            let _ = kill_process(getpid(), signal);
        }
        process::exit(128 + number)
    }
    process::exit(status.code().unwrap_or(1))
}
