//! `spantrail expand`.

use spantrail::source::Source;

use super::args::ExpandArgs;
use super::disk;
use super::output::{Output, Stream};
use super::status::{Failure, Status};

pub(super) fn run(args: &ExpandArgs, output: &Output<'_>) -> Result<Status, Failure> {
    let expansion = args.target.expand()?;
    let text = &expansion.text;
    match args.output.as_deref().filter(|path| path.as_os_str() != "-") {
        Some(path) => {
            disk::refuse_overwriting(path, text.sources().iter().map(Source::name))?;
            disk::write(path, &text.to_bytes())?;
        }
        None => Stream::Stdout.print_source(&text.to_bytes())?,
    }
    Ok(output.report(&expansion.diagnostics)?.ignoring_warnings())
}
