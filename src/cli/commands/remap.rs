//! The `remap` command.

use std::path::PathBuf;

use clap::Args;

use crate::cli::args::{FollowArgs, LimitArgs, LogArgs};
use crate::cli::disk::STDIN;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::diagnostic::{Diagnostic, Draft, codes};
use crate::interop::{Remapper, import_source_maps};
use crate::source::{DiskLoader, LoadError, Source};
use crate::toolchain::process::{max_log_bytes, read_log};
use crate::toolchain::run::digest;

#[derive(Debug, Args)]
pub(super) struct RemapArgs {
    /// Source maps, in any order; several compose
    #[arg(long = "map", required = true, num_args = 1.., value_name = "MAP")]
    maps: Vec<PathBuf>,
    #[command(flatten)]
    log: LogArgs,
    #[command(flatten)]
    _follow: FollowArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn run(args: &RemapArgs, _: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let generated = import_source_maps(&args.maps, &DiskLoader, &args.limits.limits()).map_err(|error| {
        Draft::new(&codes::BAD_SOURCE_MAP, error.to_string())
            .detail("path", &*error.map().to_string_lossy())
            .finish()
    })?;
    let texts = generated.iter().filter_map(|it| it.path()?.to_str());
    let sources = generated.iter().flat_map(|it| it.text().sources()).map(Source::name);
    output.claim(&[], texts.chain(sources).chain([STDIN]))?;
    let (mut bytes, max_bytes) = (Vec::new(), max_log_bytes(&args.limits.limits()));
    let unreadable = |error: LoadError| Diagnostic::unreadable(STDIN.as_ref(), &error);
    read_log(std::io::stdin(), max_bytes, &mut bytes).map_err(|error| unreadable(error.into()))?;
    if bytes.len() > max_bytes {
        return Err(unreadable(LoadError::TooLarge(max_bytes)).into());
    }
    let remapper =
        Remapper::new(&generated, &DiskLoader).columns(args.log.columns()).format(args.log.log_format);
    let (diagnostics, rest) = digest(&remapper, &bytes);
    output.pass_on(&rest, Stream::Stdout)?;
    Ok(output.report(&diagnostics)?.ignoring_warnings())
}
