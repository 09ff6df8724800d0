//! The `lsp` command.

use std::ffi::OsString;
use std::io::{BufReader, stdin, stdout};
use std::time::Duration;

use clap::Args;

use crate::cli::args::ToolArgs;
use crate::cli::output::Output;
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::lsp::Server;

#[derive(Debug, Args)]
pub(in crate::cli) struct LspArgs {
    /// Accepted because some editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
    /// Exit when this process has ended
    #[arg(long = "clientProcessId", value_name = "N")]
    client_process: Option<u32>,
    /// End a run of the tool that takes longer than this
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    tool_timeout: Duration,
    #[command(flatten)]
    reading: ToolArgs,
    /// A tool to run on each change, and its arguments; `{}` stands for the expanded file
    #[arg(last = true, value_name = "TOOL")]
    tool: Vec<OsString>,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or_else(|| "expected a number of seconds above 0".to_owned())
}

pub(super) fn run(args: &LspArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let Session { mut languages, wanted, setup, .. } = session;
    let mut tool = (!args.tool.is_empty()).then(|| args.reading.command(&args.tool)).transpose()?;
    if let Some(tool) = &mut tool {
        tool.time_limit = Some(args.tool_timeout);
    }
    if let Some(wanted) = wanted {
        languages = vec![languages.swap_remove(wanted)];
    }
    let identity = output.identity;
    let server = Server {
        name: identity.name.to_owned(),
        version: identity.version.to_owned(),
        languages,
        limits: setup.limits().clone(),
        tool,
        follows_maps: output.follows_maps.get(),
        cache: identity.cache_folder().unwrap_or_else(|| std::env::temp_dir().join(identity.name)),
        client_process: args.client_process,
    };
    // The protocol asks for exit 1 from a server that ends without a shutdown.
    let was_shut_down = server.serve(BufReader::new(stdin()), &mut stdout().lock()).unwrap_or(false);
    Ok(if was_shut_down { Status::Clean } else { Status::Errors })
}
