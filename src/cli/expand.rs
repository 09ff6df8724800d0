//! The `expand` command.

use crate::expand::Tracer;
use crate::interop::source_map;
use crate::source::{DiskLoader, Source};

use super::args::ExpandArgs;
use super::disk;
use super::inputs::Input;
use super::output::{Output, Stream};
use super::session::Session;
use super::status::{Failure, Status};

pub(super) fn run(args: &ExpandArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    output.make_way();
    let tracer = args.step.into_iter().fold(Tracer::default(), Tracer::stop_after);
    let expansion = Input::new(&session, &args.file)?.expand(tracer, output)?;
    let text = expansion.expanded();
    let file = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    for path in file.into_iter().chain(args.map.as_deref()) {
        disk::refuse_overwriting(path, text.sources().iter().map(Source::name))?;
    }
    if let Some(path) = file.filter(|&path| Some(path) == args.map.as_deref()) {
        return Err(disk::cannot_write(path, "it is given for both the text and its map"));
    }
    // A build takes a product that exists for a good one, so a failed run leaves the old ones.
    let is_good = Status::of(expansion.diagnostics()) < Status::Errors;
    match file {
        Some(path) if is_good => disk::write(path, &text.to_bytes())?,
        Some(_) => {}
        None => Stream::Stdout.print_source(&text.to_bytes())?,
    }
    if let Some(map) = args.map.as_deref().filter(|_| is_good || file.is_none()) {
        disk::write(map, source_map(text, &DiskLoader, map, file).as_bytes())?;
    }
    Ok(output.report(expansion.diagnostics())?.ignoring_warnings())
}
