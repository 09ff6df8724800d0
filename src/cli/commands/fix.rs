//! The `fix` command, and how sources are changed.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::diagnostic::{Diagnostic, Draft, Patch, Patches, codes, merge};
use crate::source::Source;

use super::trial;
use crate::cli::args::FixArgs;
use crate::cli::disk::{FileId, STDOUT, Staged};
use crate::cli::inputs::{Inputs, STDIN};
use crate::cli::output::{Output, Stream, counted};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};

const MAX_PASSES: usize = 10;

/// Each changed file as it was read, and as it is now. Nothing is on disk until all are ready.
#[derive(Default)]
pub(in crate::cli) struct Changes(BTreeMap<String, (Source, Source)>);

pub(in crate::cli) fn not_written(name: &str, reason: impl std::fmt::Display) -> Diagnostic {
    Draft::new(&codes::NOT_WRITTEN, format!("cannot write `{name}`: {reason}")).detail("path", name).finish()
}

/// A file as a patch leaves it.
pub(in crate::cli) fn patched(patch: &Patch) -> Result<Source, Diagnostic> {
    let old = patch.source();
    let new = Source::decode(old.name(), patch.to_bytes()).map_err(|error| not_written(old.name(), error))?;
    Ok(new.with_access(old.access()))
}

impl Changes {
    pub(in crate::cli) fn apply(
        &mut self,
        patches: &Patches,
        mut open: impl FnMut(Source),
    ) -> Result<(), Failure> {
        for patch in patches.iter() {
            let (old, new) = (patch.source(), patched(patch)?);
            open(new.clone());
            self.0.entry(old.name().to_owned()).or_insert_with(|| (old.clone(), old.clone())).1 = new;
        }
        Ok(())
    }

    pub(in crate::cli) fn diff(&self) -> String {
        let diff = |(name, (old, new)): (&String, &(Source, Source))| {
            similar::TextDiff::from_lines(old.text(), new.text())
                .unified_diff()
                .header(name, name)
                .to_string()
        };
        self.0.iter().map(diff).collect()
    }

    /// Stages every file before it replaces any, and looks at each once more just before that.
    pub(in crate::cli) fn write(&self) -> Result<(), Diagnostic> {
        let files = || self.0.iter().filter(|(name, (old, new))| *name != STDIN && old != new);
        let mut texts: HashMap<FileId, &str> = HashMap::new();
        for (name, (_, new)) in files() {
            let earlier = FileId::of(Path::new(name)).and_then(|id| texts.insert(id, new.text()));
            if earlier.is_some_and(|earlier| earlier != new.text()) {
                return Err(not_written(name, "it has two names, and is changed differently under each"));
            }
        }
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

pub(in crate::cli) fn run(
    args: &FixArgs,
    session: Session<'_>,
    output: &Output<'_>,
) -> Result<Status, Failure> {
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
            || std::fs::canonicalize(source.name())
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
            counted(changes.0.len(), "file")
        ))?;
    }
    output.report(&last)
}
