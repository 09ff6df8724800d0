//! The `edit` command.

use std::io::Read;
use std::path::PathBuf;

use clap::Args;
use serde::Deserialize;

use super::open;
use crate::cli::disk::STDOUT;
use crate::cli::disk::changes::{Changes, not_written};
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::diagnostic::{Operation, OperationKind, Patches, SuggestionKind};

#[derive(Debug, Args)]
pub(super) struct EditArgs {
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

pub(super) fn run(args: &EditArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    if args.dry_run {
        output.make_way();
    }
    if args.path.as_os_str() == "-" {
        return Err(Failure::Usage(
            "standard input holds the edits, so PATH must be a file or a folder".to_owned(),
        ));
    }
    let (mut workspace, files) = open(&session, std::slice::from_ref(&args.path), "addresses")?;
    let printed = args.dry_run.then_some(STDOUT.as_ref());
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
