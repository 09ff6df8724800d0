//! The commands that only Argon has: `edit` and `test`.

use std::io::Read;
use std::path::PathBuf;

use clap::Args;
use serde::Deserialize;

use super::ArgonArgs;
use crate::argon::Workspace;
use crate::cli::commands::Command;
use crate::cli::commands::fix::{Changes, not_written};
use crate::cli::inputs::Inputs;
use crate::cli::output::{Output, Stream, counted};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::diagnostic::{Operation, OperationKind, Patches, SuggestionKind, merge};
use crate::language::Language;

pub(in crate::cli) fn all() -> [Command; 2] {
    [
        Command::new(
            "edit",
            "Apply edits by address, read as JSON from standard input: all of them or none",
            r#"echo '{"edits": [{"op": "remove", "address": "@leases.Lease.rent"}]}' | {name} edit model/"#,
            edit,
        ),
        Command::new("test", "Run the tests of Argon macros", "{name} test model/ --coverage", test),
    ]
}

/// A workspace, and the Argon files among some paths. `wanted` is what other files lack.
fn open(
    session: &Session<'_>,
    paths: &[PathBuf],
    wanted: &str,
) -> Result<(Workspace, Vec<PathBuf>), Failure> {
    let inputs = Inputs::new(session, paths)?;
    let mut workspace = session.arguments::<ArgonArgs>()?.workspace(&session.setup);
    inputs.unsaved.iter().for_each(|source| workspace.open(source.clone()));
    let own = inputs.by_language().find(|(language, _)| language.name() == workspace.name());
    let (_, files) = own.ok_or_else(|| Failure::Usage(format!("only Argon files have {wanted}")))?;
    Ok((workspace, files.to_vec()))
}

#[derive(Debug, Args)]
struct TestArgs {
    /// Argon files or folders
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Report each rule of a public macro that no test reaches
    #[arg(long)]
    coverage: bool,
}

fn test(args: &TestArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let (workspace, files) = open(&session, &args.paths, "tests")?;
    let run = workspace.test(&files);
    let uncovered = if args.coverage { run.uncovered_rules() } else { &[] };
    output.note_files(workspace.files(&files));
    let status = output.report(&merge([run.diagnostics(), uncovered].concat()))?;
    if output.is_human() {
        let skipped = if run.skipped() > 0 { format!(", {} skipped", run.skipped()) } else { String::new() };
        Stream::Stdout.print(&format!(
            "{} passed, {} failed{skipped}\n",
            counted(run.passed(), "test"),
            run.failed()
        ))?;
    }
    Ok(status)
}

#[derive(Debug, Args)]
struct EditArgs {
    /// An Argon file or package
    path: PathBuf,
    /// Print the changes as a diff, and write nothing
    #[arg(long)]
    dry_run: bool,
}

#[derive(Deserialize)]
struct Request {
    edits: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    op: String,
    address: String,
    value: Option<String>,
}

fn edit(args: &EditArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    if args.dry_run {
        output.make_way();
    }
    if args.path.as_os_str() == "-" {
        return Err(Failure::Usage(
            "standard input holds the edits, so PATH must be a file or a folder".to_owned(),
        ));
    }
    let (mut workspace, files) = open(&session, std::slice::from_ref(&args.path), "addresses")?;
    let printed = args.dry_run.then_some(crate::cli::disk::STDOUT.as_ref());
    output.claim(printed.as_slice(), workspace.files(&files).iter().map(String::as_str))?;
    let mut text = String::new();
    let request = std::io::stdin()
        .read_to_string(&mut text)
        .map_err(serde_json::Error::io)
        .and_then(|_| serde_json::from_str::<Request>(text.trim_start_matches('\u{feff}')));
    let request = request.map_err(|error| {
        Failure::Usage(format!(
            "expected {{\"edits\": [{{\"op\", \"address\", \"value\"}}]}} on standard input: {error}"
        ))
    })?;
    let mut changes = Changes::default();
    for Entry { op, address, value } in request.edits {
        let kind = [OperationKind::Set, OperationKind::Add, OperationKind::Remove]
            .into_iter()
            .find(|kind| kind.as_str() == op);
        let kind = kind.ok_or_else(|| {
            Failure::Usage(format!("`{op}` is no operation; there are `set`, `add` and `remove`"))
        })?;
        let (suggestion, mut patches) =
            (workspace.edit(&files, &Operation::new(kind, &address, value))?, Patches::new());
        if !patches.add(&suggestion)
            && (suggestion.kind() == SuggestionKind::Hint || !suggestion.edits().is_empty())
        {
            return Err(not_written(
                &args.path.to_string_lossy(),
                format!("the file's encoding can't hold the value for `{address}`"),
            )
            .into());
        }
        changes.apply(&patches, |source| workspace.open(source))?;
    }
    if args.dry_run {
        Stream::Stdout.print_source(changes.diff().as_bytes())?;
    } else {
        changes.write()?;
    }
    output.report(&[])
}
