//! The `run` and `remap` commands.

use std::ffi::OsString;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::diagnostic::{Diagnostic, Draft, codes, merge};
use crate::expand::Tracer;
use crate::interop::{Columns, LogFormat, Remapper, import_source_maps};
use crate::source::{DiskLoader, LoadError};
use crate::toolchain::log::READERS;
use crate::toolchain::run::{ToolCommand, digest, max_log_bytes, read_log};

use crate::cli::args::{ColumnUnit, RemapArgs, RunArgs, ToolArgs};
use crate::cli::inputs::Input;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};

impl ColumnUnit {
    fn columns(self) -> Columns {
        match self {
            Self::Auto => Columns::Detect,
            Self::Bytes => Columns::Bytes,
            Self::Display => Columns::Display,
            Self::Characters => Columns::Characters,
            Self::Utf16 => Columns::Utf16,
        }
    }
}

pub(in crate::cli) fn log_formats() -> impl TypedValueParser<Value = LogFormat> {
    let mut names: Vec<&str> = READERS.iter().map(|reader| reader.names[0]).collect();
    names.sort_unstable();
    PossibleValuesParser::new(["auto"].into_iter().chain(names)).map(|name| LogFormat::of(&name))
}

impl ToolArgs {
    pub(in crate::cli) fn command(&self, words: &[OsString]) -> Result<ToolCommand, Failure> {
        let mut command = ToolCommand::new(words.to_vec()).map_err(Failure::Usage)?;
        (command.columns, command.suffix) = (self.columns.columns(), self.suffix.clone());
        command.format = self.log_format;
        Ok(command)
    }
}

/// Passes on what a tool printed that is no diagnostic. Records keep standard output to themselves.
pub(in crate::cli) fn pass_on(bytes: &[u8], stream: Stream, output: &Output<'_>) -> Result<(), Failure> {
    if output.is_human() { stream } else { Stream::Stderr }.print_source(bytes)
}

pub(in crate::cli) fn remap(
    args: &RemapArgs,
    _: Session<'_>,
    output: &Output<'_>,
) -> Result<Status, Failure> {
    let generated = import_source_maps(&args.maps, &DiskLoader, &args.limits.limits()).map_err(|error| {
        Draft::new(&codes::BAD_SOURCE_MAP, error.to_string())
            .detail("path", &*error.map().to_string_lossy())
            .finish()
    })?;
    let texts = generated.iter().filter_map(|it| it.path()?.to_str());
    let sources = generated.iter().flat_map(|it| it.text().sources()).map(crate::source::Source::name);
    output.claim(&[], texts.chain(sources).chain([crate::cli::inputs::STDIN]))?;
    let (mut bytes, max_bytes) = (Vec::new(), max_log_bytes(&args.limits.limits()));
    let unreadable = |error: LoadError| Diagnostic::unreadable(crate::cli::inputs::STDIN.as_ref(), &error);
    read_log(std::io::stdin(), max_bytes, &mut bytes).map_err(|error| unreadable(error.into()))?;
    if bytes.len() > max_bytes {
        return Err(unreadable(LoadError::TooLarge(max_bytes)).into());
    }
    let remapper =
        Remapper::new(&generated, &DiskLoader).columns(args.columns.columns()).format(args.log_format);
    let (diagnostics, rest) = digest(&remapper, &bytes);
    pass_on(&rest, Stream::Stdout, output)?;
    Ok(output.report(&diagnostics)?.ignoring_warnings())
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
    let verdict = command.run(&file, expansion.expanded(), &DiskLoader, session.setup.limits())?;
    for (bytes, stream) in verdict.other_output.iter().zip([Stream::Stdout, Stream::Stderr]) {
        pass_on(bytes, stream, output)?;
    }
    let diagnostics = merge([expansion.diagnostics(), &verdict.diagnostics].concat());
    let status = output.report(&diagnostics)?.ignoring_warnings();
    write_page(&diagnostics).map(|()| status)
}
