//! What a tool says of itself, and the names of its variables and its cache.

use std::path::PathBuf;

use crate::diagnostic::Code;

#[derive(Clone, Copy, Debug)]
pub(super) struct Identity {
    pub(super) name: &'static str,
    pub(super) version: &'static str,
    /// What the page of all codes says of their letters.
    pub(super) code_legend: &'static str,
    /// Codes that `explain` answers with another's entry.
    pub(super) code_aliases: &'static [(&'static str, &'static Code)],
}

impl Identity {
    /// The name of one of its environment variables, such as `NASM_PP_FORMAT`.
    pub(super) fn variable(&self, suffix: &str) -> String {
        let prefix = self.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        format!("{}_{suffix}", prefix.to_ascii_uppercase())
    }

    /// Where answers of compilers, and copies of built-in files, are kept.
    pub(super) fn cache_folder(&self) -> Option<PathBuf> {
        let folder = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let base = folder("XDG_CACHE_HOME")
            .or_else(|| folder("LOCALAPPDATA"))
            .or_else(|| Some(folder("HOME")?.join(".cache")));
        folder(&self.variable("CACHE")).or_else(|| Some(base?.join(self.name)))
    }
}
