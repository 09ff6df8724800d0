//! Keeps a run's outputs apart from one another, and from its inputs.

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use clap::ArgMatches;

use super::disk::{self, FileId, STDERR, STDIN, STDOUT};
use super::output::{Output, Stream};
use super::status::Failure;

/// Whether two outputs, or an output and an input, are one file.
fn is_same(one: &Path, other: &Path) -> bool {
    FileId::of(one).is_some_and(|id| Some(id) == FileId::of(other))
}

impl Output<'_> {
    /// Refuses a manifest that another argument names too, before the command can change anything.
    pub(super) fn claim_manifest(&self, matches: &ArgMatches) -> Result<(), Failure> {
        let Some(manifest) = self.manifest() else { return Ok(()) };
        // The `words` of `cpp` have its files among them.
        let is_path =
            |id: &&str| *id == "words" || (*id != "manifest" && matches.try_get_many::<PathBuf>(id).is_ok());
        let ids = matches.ids().map(clap::Id::as_str).filter(is_path);
        let mut named = ids.filter_map(|id| matches.get_raw(id)).flatten().map(Path::new);
        if let Some(other) = named.find(|other| is_same(manifest, other)) {
            self.is_manifest_refused.set(true);
            return Err(disk::cannot_write(manifest, format!("it is also given as `{}`", other.display())));
        }
        self.claim(&[], [])
    }

    /// Refuses to go on if two of the products, the manifest and the diagnostics are one file, or if
    /// one is an input. A product that is printed is [`STDOUT`].
    pub(super) fn claim<'a>(
        &self,
        products: &[&Path],
        inputs: impl IntoIterator<Item = &'a str>,
    ) -> Result<(), Failure> {
        let has_stdout = self.stream.get() == Stream::Stdout;
        let records = (has_stdout && !self.is_human()).then_some(Path::new(STDOUT));
        let others = records.into_iter().chain(products.iter().copied());
        let outputs: Vec<&Path> = others.chain(self.manifest()).collect();
        // For a terminal or the null device the disk need not be asked about any input.
        let inputs = LazyCell::new(|| -> Vec<FileId> {
            BTreeSet::from_iter(inputs)
                .into_iter()
                .map(|name| Path::new(if name == STDIN { "/dev/stdin" } else { name }))
                .filter(|path| path.is_file())
                .filter_map(FileId::of)
                .collect()
        });
        let clash = |index: usize| {
            let path = outputs[index];
            // Messages can share an open file with a product, but would go with a file that is replaced.
            let mut streams = [STDERR].into_iter().chain(has_stdout.then_some(STDOUT)).map(Path::new);
            let twin = outputs[..index].iter().copied().find(|other| is_same(path, other));
            let twin = twin.or_else(|| streams.find(|it| disk::is_replaced(path) && is_same(path, it)));
            let reason = match twin {
                Some(twin) => format!("it is the same file as another output, `{}`", twin.display()),
                None if FileId::of(path).is_some_and(|id| inputs.contains(&id)) => {
                    "it is one of the inputs".to_owned()
                }
                None => return None,
            };
            Some((path, reason))
        };
        // The manifest comes last, and is looked at first: a run that is refused writes one too.
        let Some((path, reason)) = (0..outputs.len()).rev().find_map(clash) else { return Ok(()) };
        if self.manifest() == Some(path) {
            self.is_manifest_refused.set(true);
        }
        Err(disk::cannot_write(path, reason))
    }
}
