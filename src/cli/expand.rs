//! `spantrail expand`.

use crate::expand::Tracer;
use crate::interop::source_map;
use crate::source::{DiskLoader, Source};

use super::args::ExpandArgs;
use super::disk;
use super::output::{Output, Stream};
use super::status::{Failure, Status};

pub(super) fn run(args: &ExpandArgs, output: &Output<'_>) -> Result<Status, Failure> {
    let expansion = match args.step {
        Some(steps) => args.target.inputs("cc")?.trace(Tracer::default().stop_after(steps), output)?,
        None => args.target.expand(output)?,
    };
    let text = &expansion.text;
    let file = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    for path in file.into_iter().chain(args.map.as_deref()) {
        disk::refuse_overwriting(path, text.sources().iter().map(Source::name))?;
    }
    if let Some(path) = file.filter(|&path| Some(path) == args.map.as_deref()) {
        return Err(disk::cannot_write(path, "it is given for both the text and its map"));
    }
    // A build takes a product that exists for a good one, so a failed run leaves the old ones.
    let is_good = Status::of(&expansion.diagnostics) < Status::Errors;
    match file {
        Some(path) if is_good => disk::write(path, &text.to_bytes())?,
        Some(_) => {}
        None => Stream::Stdout.print_source(&text.to_bytes())?,
    }
    if let Some(map) = args.map.as_deref().filter(|_| is_good || file.is_none()) {
        disk::write(map, source_map(text, &DiskLoader, map, file).as_bytes())?;
    }
    Ok(output.report(&expansion.diagnostics)?.ignoring_warnings())
}
