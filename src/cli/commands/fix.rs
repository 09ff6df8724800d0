//! The `fix` command.

use std::path::{Path, PathBuf};

use clap::Args;

use super::trial;
use crate::cli::disk::changes::Changes;
use crate::cli::disk::{STDIN, STDOUT};
use crate::cli::inputs::Inputs;
use crate::cli::output::{Output, Stream, counted};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::diagnostic::{Diagnostic, merge};
use crate::source::{Source, on_disk};

#[derive(Debug, Args)]
pub(super) struct FixArgs {
    /// Files or folders; `-` mends standard input to standard output
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print the changes as a diff, and write nothing
    #[arg(long)]
    dry_run: bool,
}

const MAX_PASSES: usize = 10;

pub(super) fn run(args: &FixArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let is_filter = args.paths.iter().any(|path| path.as_os_str() == "-");
    let has_product = if args.dry_run { output.is_human() } else { is_filter };
    if has_product {
        output.make_way();
    }
    let mut inputs = Inputs::new(&session, &args.paths)?;
    let (mut changes, mut mended) = (Changes::default(), 0);
    let first = inputs.check();
    let mut last = first.diagnostics().to_vec();
    // A header or a sibling module outside the given paths is not the user's to have changed here.
    let folders: Vec<_> = args
        .paths
        .iter()
        .filter_map(|path| std::fs::canonicalize(path).ok())
        .map(|path| if path.is_dir() { path } else { path.with_file_name("") })
        .collect();
    let may_change = |source: &Source| {
        source.name() == STDIN
            || std::fs::canonicalize(on_disk(source.name().as_ref()))
                .is_ok_and(|path| folders.iter().any(|folder| path.starts_with(folder)))
    };
    let is_open = |diagnostic: &Diagnostic| {
        diagnostic
            .safe_fix()
            .is_some_and(|fix| fix.edits().iter().all(|edit| may_change(edit.span().source())))
    };
    for _ in 0..MAX_PASSES {
        let candidates: Vec<&Diagnostic> = last.iter().filter(|diagnostic| is_open(diagnostic)).collect();
        let pass = trial::pass(&mut inputs, &last, &candidates)?;
        if pass.mended == 0 {
            // These fixes were tried, and did not do what they promised.
            last = last
                .into_iter()
                .map(|found| if is_open(&found) { found.with_doubted_fixes() } else { found })
                .collect();
            break;
        }
        changes.apply(&pass.patches, |source| inputs.open(source))?;
        (last, mended) = (pass.diagnostics, mended + pass.mended);
    }
    output.note_files(first.files().to_vec());
    output.claim(
        has_product.then_some(Path::new(STDOUT)).as_slice(),
        first.files().iter().map(String::as_str),
    )?;

    // Unless the files are changed, what is reported has to fit them as they are.
    if args.dry_run {
        if output.is_human() { Stream::Stdout } else { Stream::Stderr }
            .print_source(changes.diff().as_bytes())?;
        return output.report(first.diagnostics());
    } else if let Err(error) = changes.write() {
        return output.report(&merge(first.diagnostics().iter().cloned().chain([error]).collect()));
    } else if let Some(text) = inputs.standard_input() {
        Stream::Stdout.print_source(&text.to_bytes())?;
    }
    if mended > 0 && output.is_human() {
        Stream::Stderr.print(&format!(
            "mended {} in {}\n",
            counted(mended, "problem"),
            counted(changes.file_count(), "file")
        ))?;
    }
    output.report(&last)
}
