//! The `lsp` command.

use std::io::{BufReader, stdin, stdout};

use crate::cli::args::LspArgs;
use crate::cli::output::Output;
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::lsp::Server;

pub(in crate::cli) fn run(
    args: &LspArgs,
    session: Session<'_>,
    output: &Output<'_>,
) -> Result<Status, Failure> {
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
        cache: identity.cache_folder().unwrap_or_else(|| std::env::temp_dir().join(identity.name)),
        client_process: args.client_process,
    };
    // The protocol asks for exit 1 from a server that ends without a shutdown.
    let was_shut_down = server.serve(BufReader::new(stdin()), &mut stdout().lock()).unwrap_or(false);
    Ok(if was_shut_down { Status::Clean } else { Status::Errors })
}
