//! One run of the preprocessor: sets up its state, and reads the predefined macros, the command line and the main
//! file.

mod entry;
mod plain;
mod scan;
mod token_scan;

use self::scan::scan;
use crate::c::directive::{Among, end_file, has_embed, pragma_operator, run_directive};
use crate::c::env::{Env, Halt, Preprocessor};
use crate::c::input::{Dependencies, Files, Headers, Listing, Reader, Until};
use crate::c::macros::{Macros, define_builtins, dump};
use crate::c::output::{Printer, Writer};
use crate::c::replacement::{Replacer, State};
use crate::expand::Tracer;
use crate::language::Outcome;
use crate::provenance::PriorPass;
use crate::source::Loader;

/// What a run is to give. By default that is the text alone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wanted {
    pub(crate) dependencies: Option<Listing>,
    pub(crate) macros: bool,
    /// Whether only directives are run, so that there is no text.
    pub(crate) skips_text: bool,
}

/// What was wanted beside the text.
#[derive(Debug)]
pub(crate) struct Byproducts {
    /// The headers, as gcc lists them.
    pub(crate) dependencies: Vec<String>,
    /// A `#define` for each macro that is left at the end.
    pub(crate) macros: String,
}

/// Preprocesses the input of `prior`.
pub(super) fn run(
    options: &Preprocessor,
    loader: &dyn Loader,
    prior: PriorPass,
    tracer: Tracer<'_>,
    wanted: Wanted,
) -> (Outcome, Byproducts) {
    let main = &prior.input().clone();
    let (mut env, mut macros) = (Env::new(options, main, prior), Macros::default());
    define_builtins(&mut env, &mut macros);
    // The main file is the map's first source, and is read last.
    let main = Reader::new(&mut env, main);
    let preamble = options.preamble().filter(|(source, _)| !source.text().is_empty());
    let mut readers: Vec<_> = preamble.map(|(source, end)| (Reader::new(&mut env, &source), end)).collect();
    readers.push((main, 0));

    let (first, mut text_start) = readers.remove(0);
    let files = Files::new(&mut env, loader, first);
    let (headers, dependencies) = (Headers::new(options, loader), wanted.dependencies.map(Dependencies::new));
    let mut state = State {
        env,
        macros,
        files,
        headers,
        writer: Writer::default(),
        printer: Printer::default(),
        dependencies,
        run_directive: |state, replacer| run_directive(state, replacer, Among::Arguments),
        run_pragma: pragma_operator,
        has_embed,
    };
    let (mut replacer, mut readers) = (Replacer::new(tracer), readers.into_iter());
    while read(&mut state, &mut replacer, wanted, text_start).is_ok()
        && let Some((reader, start)) = readers.next()
    {
        state.files.switch(&mut state.env, reader);
        text_start = start;
    }
    let skipped = state.files.finish(&mut state.env);
    let byproducts = Byproducts {
        dependencies: state.dependencies.map(|listed| listed.paths).unwrap_or_default(),
        macros: if wanted.macros { dump(&mut state.env, &state.macros) } else { String::new() },
    };
    // These are freed before the map is built, which lowers the peak of memory.
    drop((state.macros, state.headers, replacer));
    (state.env.finish().skipping(skipped), byproducts)
}

/// Reads the main file or a virtual one. Before the offset `text_start`, only directives count.
fn read(
    state: &mut State<'_>,
    replacer: &mut Replacer<'_>,
    wanted: Wanted,
    text_start: usize,
) -> Result<(), Halt> {
    let source = state.files.reader.source();
    let is_predefined = source != state.env.main() && !state.env.is_command_line(source);
    run_directives(state, replacer, text_start)?;
    if let Some(dependencies) = state.dependencies.as_mut().filter(|_| !is_predefined) {
        dependencies.add_implicit(&mut state.env, &mut state.headers, &state.files.reader);
    }
    if wanted.skips_text {
        run_directives(state, replacer, usize::MAX)?;
    }
    scan(state, replacer)
}

/// Runs the directives before an offset of the outermost file, with those of all that they include, and
/// drops the text.
fn run_directives(state: &mut State<'_>, replacer: &mut Replacer<'_>, end: usize) -> Result<(), Halt> {
    while state.files.reader.depth() > 0 || state.files.reader.position() < end {
        let State { env, files, .. } = state;
        while files.reader.token(env, Until::Directive).is_some() {
            files.reader.meet_text();
        }
        if !files.reader.is_at_end() {
            run_directive(state, replacer, Among::Text)?;
            state.env.recorder.release();
        } else if files.reader.depth() == 0 {
            break;
        } else {
            end_file(env, &mut files.reader);
            files.leave(env);
        }
    }
    Ok(())
}
