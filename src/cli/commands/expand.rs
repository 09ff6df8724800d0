//! The `expand` command.

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::Args;

use crate::cli::disk;
use crate::cli::inputs::Input;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::expand::Tracer;
use crate::interop::source_map;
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
    /// The file; `-` is standard input
    pub(in crate::cli) file: PathBuf,
}

pub(super) fn run(args: &ExpandArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let tracer = args.step.into_iter().fold(Tracer::default(), Tracer::stop_after);
    // The process ends with this command, which frees the map faster than dropping it would.
    let expansion = ManuallyDrop::new(Input::new(&session, &args.file)?.expand(tracer, output)?);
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
