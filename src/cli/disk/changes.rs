//! The changes that `fix` and `edit` make to sources, gathered so that all are written or none.

use std::collections::{BTreeMap, HashMap};

use super::{FileId, STDIN, Staged};
use crate::cli::status::Failure;
use crate::diagnostic::{Diagnostic, Draft, Patch, Patches, codes};
use crate::source::{Source, on_disk};
use crate::toolchain::leftovers::uninterrupted;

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

    pub(in crate::cli) fn file_count(&self) -> usize {
        self.0.len()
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
            let earlier = FileId::of(&on_disk(name.as_ref())).and_then(|id| texts.insert(id, new.text()));
            if earlier.is_some_and(|earlier| earlier != new.text()) {
                return Err(not_written(name, "it has two names, and is changed differently under each"));
            }
        }
        let staged = files().map(|(name, (_, new))| {
            Staged::new(&on_disk(name.as_ref()), &new.to_bytes()).map_err(|error| not_written(name, error))
        });
        let staged: Vec<Staged> = staged.collect::<Result<_, _>>()?;
        if let Some((name, _)) = files()
            .find(|(name, (old, _))| std::fs::read(on_disk(name.as_ref())).ok() != Some(old.to_bytes()))
        {
            return Err(not_written(name, "it changed after it was read"));
        }
        let mut staged = staged.into_iter().zip(files());
        uninterrupted(|| {
            staged.try_for_each(|(file, (name, _))| file.commit().map_err(|error| not_written(name, error)))
        })
    }
}
