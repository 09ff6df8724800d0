//! `spantrail fix` and `spantrail edit`: the commands that change sources.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use crate::diagnostic::{Diagnostic, Draft, Operation, OperationKind, Patches, SuggestionKind, codes, merge};
use crate::source::Source;
use serde::Deserialize;

use super::args::{EditArgs, FixArgs};
use super::disk::Staged;
use super::inputs::{Inputs, STDIN};
use super::output::{Output, Stream, counted};
use super::status::{Failure, Status};

const MAX_PASSES: usize = 10;

/// Each changed file as it was read, and as it is now. Nothing is on disk until all are ready.
#[derive(Default)]
struct Changes(BTreeMap<String, (Source, Source)>);

fn not_written(name: &str, reason: impl std::fmt::Display) -> Diagnostic {
    Draft::new(&codes::NOT_WRITTEN, format!("cannot write `{name}`: {reason}")).detail("path", name).finish()
}

impl Changes {
    fn apply(&mut self, patches: &Patches, inputs: &mut Inputs<'_>) -> Result<(), Failure> {
        for patch in patches.iter() {
            let old = patch.source();
            let new = Source::decode(old.name(), patch.to_bytes())
                .map_err(|error| not_written(old.name(), error))?
                .with_access(old.access());
            inputs.open(new.clone());
            self.0.entry(old.name().to_owned()).or_insert_with(|| (old.clone(), old.clone())).1 = new;
        }
        Ok(())
    }

    fn diff(&self) -> String {
        let diff = |(name, (old, new)): (&String, &(Source, Source))| {
            similar::TextDiff::from_lines(old.text(), new.text())
                .unified_diff()
                .header(name, name)
                .to_string()
        };
        self.0.iter().map(diff).collect()
    }

    /// Stages every file before it replaces any, and looks at each once more just before that.
    fn write(&self) -> Result<(), Diagnostic> {
        let files = || self.0.iter().filter(|(name, (old, new))| *name != STDIN && old != new);
        let staged = files().map(|(name, (_, new))| {
            Staged::new(Path::new(name), &new.to_bytes()).map_err(|error| not_written(name, error))
        });
        let staged: Vec<Staged> = staged.collect::<Result<_, _>>()?;
        if let Some((name, _)) =
            files().find(|(name, (old, _))| std::fs::read(name).ok() != Some(old.to_bytes()))
        {
            return Err(not_written(name, "it changed after it was read"));
        }
        staged
            .into_iter()
            .zip(files())
            .try_for_each(|(file, (name, _))| file.commit().map_err(|error| not_written(name, error)))
    }
}

/// The safe fixes of a check.
fn safe_fixes(diagnostics: &[Diagnostic], may_change: impl Fn(&Source) -> bool) -> (Patches, usize) {
    let mut patches = Patches::new();
    let fixes = diagnostics.iter().filter_map(Diagnostic::safe_fix);
    let count = fixes
        .filter(|fix| fix.edits().iter().all(|edit| may_change(edit.span().source())) && patches.add(fix))
        .count();
    (patches, count)
}

pub(super) fn fix(args: &FixArgs, output: &Output<'_>) -> Result<Status, Failure> {
    let mut inputs = Inputs::new(&args.input, &args.paths)?;
    let (mut changes, mut mended) = (Changes::default(), 0);
    let first = inputs.check();
    let mut last = first.diagnostics.clone();
    // A header or a sibling module outside the given paths is not the user's to have changed here.
    let folders: Vec<_> = args
        .paths
        .iter()
        .filter_map(|path| std::fs::canonicalize(path).ok())
        .map(|path| if path.is_dir() { path } else { path.with_file_name("") })
        .collect();
    let may_change = |source: &Source| {
        source.name() == STDIN
            || std::fs::canonicalize(source.name())
                .is_ok_and(|path| folders.iter().any(|folder| path.starts_with(folder)))
    };
    for _ in 0..MAX_PASSES {
        let (patches, count) = safe_fixes(&last, may_change);
        if count == 0 {
            break;
        }
        changes.apply(&patches, &mut inputs)?;
        (last, mended) = (inputs.check().diagnostics, mended + count);
    }
    output.note_files(first.files);

    // Unless the files are changed, what is reported has to fit them as they are.
    if args.dry_run {
        if output.is_human() { Stream::Stdout } else { Stream::Stderr }
            .print_source(changes.diff().as_bytes())?;
        return output.report(&first.diagnostics);
    } else if let Err(error) = changes.write() {
        return output.report(&merge(first.diagnostics.into_iter().chain([error]).collect()));
    } else if let Some(text) = &inputs.stdin {
        Stream::Stdout.print_source(&text.to_bytes())?;
    }
    if mended > 0 && output.is_human() {
        Stream::Stderr.print(&format!(
            "mended {} in {}\n",
            counted(mended, "problem"),
            counted(changes.0.len(), "file")
        ))?;
    }
    output.report(&last)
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

pub(super) fn edit(args: &EditArgs, output: &Output<'_>) -> Result<Status, Failure> {
    if args.path.as_os_str() == "-" {
        return Err(Failure::Usage(
            "standard input holds the edits, so PATH must be a file or a folder".to_owned(),
        ));
    }
    let mut inputs = Inputs::new(&args.input, std::slice::from_ref(&args.path))?;
    if inputs.argon.is_empty() {
        return Err(Failure::Usage("only Argon files have addresses".to_owned()));
    }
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
            (inputs.workspace.edit(&inputs.argon, &Operation::new(kind, &address, value))?, Patches::new());
        if !patches.add(&suggestion)
            && (suggestion.kind() == SuggestionKind::Hint || !suggestion.edits().is_empty())
        {
            return Err(not_written(
                &args.path.to_string_lossy(),
                format!("the file's encoding can't hold the value for `{address}`"),
            )
            .into());
        }
        changes.apply(&patches, &mut inputs)?;
    }
    if args.dry_run {
        Stream::Stdout.print_source(changes.diff().as_bytes())?;
    } else {
        changes.write()?;
    }
    output.report(&[])
}
