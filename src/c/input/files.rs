//! The stack of files that are being read.

use super::reader::Reader;
use super::skipped::Skipped;
use crate::c::env::Env;
use crate::source::{Loader, Span};

pub(crate) struct Files<'a> {
    pub(crate) reader: Reader,
    /// The files that include the current one.
    outer: Vec<Reader>,
    loader: &'a dyn Loader,
    /// `None` except under `keep_calls`.
    skipped: Option<Skipped>,
}

impl<'a> Files<'a> {
    pub(crate) fn new(env: &mut Env<'_>, loader: &'a dyn Loader, reader: Reader) -> Self {
        let skipped = env.options.keeps_calls.then(Skipped::default);
        let files = Self { reader, outer: Vec::new(), loader, skipped };
        files.tell_reporter(env);
        files
    }

    /// Replaces the current file: by the next virtual file, the main file, or its includer.
    pub(crate) fn switch(&mut self, env: &mut Env<'_>, reader: Reader) {
        self.note_skipped();
        self.reader = reader;
        self.tell_reporter(env);
    }

    pub(crate) fn enter(&mut self, env: &mut Env<'_>, reader: Reader) {
        self.outer.push(std::mem::replace(&mut self.reader, reader));
        self.tell_reporter(env);
    }

    /// Returns to the includer, and says whether there is one.
    pub(crate) fn leave(&mut self, env: &mut Env<'_>) -> bool {
        let Some(reader) = self.outer.pop() else { return false };
        self.switch(env, reader);
        true
    }

    pub(crate) fn includer(&self) -> Option<&Reader> {
        self.outer.last()
    }

    /// Runs `#pragma GCC system_header`, which has no effect in the main file.
    pub(crate) fn declare_system(&mut self, env: &mut Env<'_>) {
        self.reader.is_declared_system = !self.outer.is_empty();
        self.tell_reporter(env);
    }

    /// Leaves the files that are still open, and gives the groups that were skipped.
    pub(crate) fn finish(mut self, env: &mut Env<'_>) -> Vec<Span> {
        while self.leave(env) {}
        self.note_skipped();
        self.skipped.map(|skipped| skipped.spans()).unwrap_or_default()
    }

    /// Whether the current file or one that includes it is a system header.
    pub(crate) fn is_under_system_header(&self) -> bool {
        self.reader.is_system() || self.outer.iter().any(Reader::is_system)
    }

    fn tell_reporter(&self, env: &mut Env<'_>) {
        env.reporter.is_in_system_header = self.reader.is_system();
    }

    fn note_skipped(&mut self) {
        if let Some(skipped) = &mut self.skipped {
            let file = self.reader.file();
            skipped.add_reading(file.identity(self.loader), &file.source, self.reader.skipped());
        }
    }
}
