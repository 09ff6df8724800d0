//! Wires the parts together for one run.

use super::Preprocessor;
use super::builtins::{Builtins, define_builtins};
use super::env::Env;
use super::files::Files;
use super::headers::Headers;
use super::macros::Macros;
use super::printer::Printer;
use super::reader::Reader;
use super::replacement::Replacer;
use super::scan::scan;
use super::writer::Writer;
use crate::expand::Tracer;
use crate::language::Outcome;
use crate::provenance::Earlier;
use crate::source::{Loader, Source};

/// All but the replacer, which is lent these: a call may read on in the file, and meet a directive there.
/// It has no methods. What needs fewer of them takes only those.
pub(super) struct Parts<'a> {
    pub(super) env: Env<'a>,
    pub(super) macros: Macros,
    pub(super) files: Files<'a>,
    pub(super) headers: Headers<'a>,
    pub(super) writer: Writer,
    pub(super) printer: Printer,
}

/// `earlier` is the pass that made the main file, if nobody typed it.
pub(super) fn run(
    options: &Preprocessor,
    loader: &dyn Loader,
    main: &Source,
    earlier: Option<&Earlier<'_>>,
    tracer: Tracer<'_>,
) -> Outcome {
    let (mut env, mut macros) = (Env::new(options, main, earlier), Macros::default());
    define_builtins(&mut env, &mut macros);
    // The main file is the map's first source, and is read last.
    let main = Reader::new(&mut env, main);
    let preamble = options.preamble().into_iter().filter(|source| !source.text().is_empty());
    let mut readers: Vec<Reader> = preamble.map(|source| Reader::new(&mut env, &source)).collect();
    readers.push(main);

    let files = Files::new(&mut env, loader, readers.remove(0));
    let mut parts = Parts {
        env,
        macros,
        files,
        headers: Headers::new(options, loader),
        writer: Writer::default(),
        printer: Printer::default(),
    };
    let (mut replacer, mut readers) =
        (Replacer::new(Builtins::new(options.time), tracer), readers.into_iter());
    while scan(&mut parts, &mut replacer).is_ok()
        && let Some(reader) = readers.next()
    {
        parts.files.switch(&mut parts.env, reader);
    }
    let skipped = parts.files.finish(&mut parts.env);
    parts.env.finish().skipping(skipped)
}
