//! The `expand` command.

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::Args;

use super::one_call::{At, OneCall, at};
use crate::cli::disk;
use crate::cli::inputs::Input;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::expand::Tracer;
use crate::interop::source_map;
use crate::language::Outcome;
use crate::provenance::Expanded;
use crate::source::{DiskLoader, Source};

#[derive(Debug, Args)]
pub(in crate::cli) struct ExpandArgs {
    /// Write the text to this file
    #[arg(short, long, value_name = "OUT")]
    pub(in crate::cli) output: Option<PathBuf>,
    /// Write a source map to this file
    #[arg(long, value_name = "MAP")]
    pub(in crate::cli) map: Option<PathBuf>,
    /// Stop after N steps, as `trace` numbers them
    #[arg(long, value_name = "N")]
    pub(in crate::cli) step: Option<usize>,
    /// Print only the expansion of the call at this place, laid out for reading
    #[arg(id = "one_call", long = "at", value_name = "[FILE:]LINE[:COL]", value_parser = at, conflicts_with = "step")]
    at: Option<At>,
    /// With --at, stop after N levels, and leave the deeper calls as they stand
    #[arg(long, value_name = "N", requires = "one_call", conflicts_with = "map")]
    depth: Option<usize>,
    /// The file; `-` is standard input
    pub(in crate::cli) file: PathBuf,
}

/// One call's expansion, which has a map only if that is wanted.
fn one_call(args: &ExpandArgs, at: &At, input: &Input<'_>, output: &Output<'_>) -> Result<Outcome, Failure> {
    let found = OneCall::find(at, input, output)?;
    let laid = found.text(args.depth, input)?;
    let text = if args.map.is_some() {
        let range = found.call().and_then(|call| call.output().first().map(|range| range.range()));
        let lost =
            || Failure::Usage("this call has no one place in the expanded text, and so no map".to_owned());
        found.outcome.expanded().slice(range.ok_or_else(lost)?)?.align("layout", &laid)?
    } else {
        Expanded::new(&Source::new("<call>", laid))?
    };
    Ok(Outcome::new(text, found.outcome.diagnostics().to_vec()).having_read(found.outcome.files()))
}

pub(super) fn run(args: &ExpandArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let tracer = args.step.into_iter().fold(Tracer::default(), Tracer::stop_after);
    // The process ends with this command, which frees the map faster than dropping it would.
    let input = Input::new(&session, &args.file)?;
    let expansion = ManuallyDrop::new(match &args.at {
        Some(at) => one_call(args, at, &input, output)?,
        None => input.expand(tracer, output)?,
    });
    let text = expansion.expanded();
    let file = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let products: Vec<&Path> =
        [file.unwrap_or(disk::STDOUT.as_ref())].into_iter().chain(args.map.as_deref()).collect();
    let read = expansion.files();
    output
        .claim(&products, text.sources().iter().map(Source::name).chain(read.iter().map(String::as_str)))?;
    if file.is_none() && text.sources().iter().any(Source::has_legacy_bytes) {
        Stream::Stdout.print_source(&text.to_bytes())?;
    } else if file.is_none() {
        Stream::Stdout.print_source(text.text().as_bytes())?;
    }
    // A build takes a product that exists for a good one, so a failed run leaves the old ones.
    if file.is_none() || Status::of(expansion.diagnostics()) < Status::Errors {
        let map = args
            .map
            .as_deref()
            .map(|map| (map, source_map(text, &DiskLoader, map, disk::lasting(file)).into_bytes()));
        disk::write(&Vec::from_iter(file.map(|path| (path, text.to_bytes())).into_iter().chain(map)))?;
    }
    Ok(output.report(expansion.diagnostics())?.ignoring_warnings())
}
