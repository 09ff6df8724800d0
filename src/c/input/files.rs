//! The stack of files that are being read.

use super::reader::Reader;
use super::skipped::Skipped;
use crate::c::env::Env;
use crate::source::{Access, Loader, Span};

pub(crate) struct Files<'a> {
    pub(crate) reader: Reader,
    /// Whether the current file has declared itself a system header.
    is_declared_system: bool,
    /// The `reader` and `is_declared_system` of each file that includes the current one.
    outer: Vec<(Reader, bool)>,
    loader: &'a dyn Loader,
    /// `None` except under `keep_calls`.
    skipped: Option<Skipped>,
}

fn is_system(reader: &Reader, is_declared_system: bool) -> bool {
    is_declared_system || reader.source().access() == Access::System
}

impl<'a> Files<'a> {
    pub(crate) fn new(env: &mut Env<'_>, loader: &'a dyn Loader, reader: Reader) -> Self {
        let skipped = env.options.keeps_calls.then(Skipped::default);
        let files = Self { reader, is_declared_system: false, outer: Vec::new(), loader, skipped };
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
        self.outer.push((
            std::mem::replace(&mut self.reader, reader),
            std::mem::take(&mut self.is_declared_system),
        ));
        self.tell_reporter(env);
    }

    /// Returns to the includer, and says whether there is one.
    pub(crate) fn leave(&mut self, env: &mut Env<'_>) -> bool {
        let Some((reader, is_declared_system)) = self.outer.pop() else { return false };
        self.is_declared_system = is_declared_system;
        self.switch(env, reader);
        true
    }

    pub(crate) fn includer(&self) -> Option<&Reader> {
        self.outer.last().map(|(reader, _)| reader)
    }

    /// Runs `#pragma GCC system_header`, which has no effect in the main file.
    pub(crate) fn declare_system(&mut self, env: &mut Env<'_>) {
        self.is_declared_system = !self.outer.is_empty();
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
        is_system(&self.reader, self.is_declared_system)
            || self.outer.iter().any(|(reader, is_declared)| is_system(reader, *is_declared))
    }

    fn tell_reporter(&self, env: &mut Env<'_>) {
        env.reporter.set_in_system_header(is_system(&self.reader, self.is_declared_system));
    }

    fn note_skipped(&mut self) {
        if let Some(skipped) = &mut self.skipped {
            let file = self.reader.file();
            skipped.add_reading(file.identity(self.loader), &file.source, self.reader.skipped());
        }
    }
}
