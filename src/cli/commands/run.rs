//! The `run` command.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;

use crate::cli::args::ToolArgs;
use crate::cli::inputs::Input;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::diagnostic::{Diagnostic, merge};
use crate::expand::Tracer;
use crate::source::DiskLoader;

#[derive(Debug, Args)]
pub(in crate::cli) struct RunArgs {
    #[command(flatten)]
    pub(in crate::cli) reading: ToolArgs,
    /// Write a web page of the trace, which opens on the tool's first error
    #[arg(long, value_name = "OUT")]
    pub(in crate::cli) html: Option<PathBuf>,
    /// The file; `-` is standard input
    pub(in crate::cli) file: PathBuf,
    /// The tool and its arguments; `{}` stands for the expanded file
    #[arg(last = true, required = true, value_name = "TOOL")]
    pub(in crate::cli) tool: Vec<OsString>,
}

pub(in crate::cli) fn run(
    args: &RunArgs,
    session: Session<'_>,
    output: &Output<'_>,
) -> Result<Status, Failure> {
    let command = args.reading.command(&args.tool)?;
    let input = Input::new(&session, &args.file)?;
    let expansion = input.expand(Tracer::default(), output)?;
    let write_page = |diagnostics: &[Diagnostic]| {
        args.html
            .as_deref()
            .map_or(Ok(()), |path| super::trace::write_page(path, &input, diagnostics, output))
    };
    if Status::of(expansion.diagnostics()) >= Status::Errors {
        write_page(expansion.diagnostics())?;
        return output.report(expansion.diagnostics());
    }
    let file = match input.inputs.standard_input() {
        Some(_) => format!("stdin.{}", input.language.extensions().first().unwrap_or(&"txt")).into(),
        None => args.file.clone(),
    };
    let verdict = command.run(
        &file,
        expansion.expanded(),
        &expansion.tool_flags,
        &DiskLoader,
        session.setup.limits(),
    )?;
    for (bytes, stream) in verdict.other_output.iter().zip([Stream::Stdout, Stream::Stderr]) {
        output.pass_on(bytes, stream)?;
    }
    let diagnostics = merge([expansion.diagnostics(), &verdict.diagnostics].concat());
    let status = output.report(&diagnostics)?.ignoring_warnings();
    write_page(&diagnostics).map(|()| status)
}
