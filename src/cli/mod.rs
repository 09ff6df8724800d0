//! Arguments, disk writes and exit codes.

mod args;
mod c_options;
mod check;
mod disk;
mod expand;
mod explain;
mod fix;
mod inputs;
mod origin;
mod output;
mod status;
mod test;
mod tools;
mod trace;
mod watch;

use std::process::ExitCode;

use args::{Cli, Command};
use output::Output;
use status::{Failure, Status};

/// Far more than the default nesting limit needs, so that raising that limit works too. It is only
/// address space until it is used.
const STACK_BYTES: usize = 256 << 20;

/// Runs the `spantrail` command.
pub fn main() -> ExitCode {
    let cli = match Cli::from_arguments(std::env::args_os()) {
        Ok(cli) => cli,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { Status::Usage } else { Status::Clean }.into();
        }
    };
    let work = || {
        let output = Output::new(&cli);
        let status = status::guard(|| run(&cli, &output)).unwrap_or_else(|failure| output.failure(failure));
        output.write_manifest(status).map_or_else(|failure| output.failure(failure), |()| status)
    };
    let worker = std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work)
            .map(|worker| worker.join())
    });
    worker.map_or_else(|_| work(), |status| status.unwrap_or(Status::Internal)).into()
}

fn run(cli: &Cli, output: &Output) -> Result<Status, Failure> {
    match &cli.command {
        Command::Check(args) if args.watch => watch::run(args, output),
        Command::Lsp(args) => serve(args),
        Command::Trace(args) => trace::run(args, output),
        Command::Test(args) => test::run(args, output),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                *shell,
                &mut <Cli as clap::CommandFactory>::command(),
                "spantrail",
                &mut script,
            );
            output::Stream::Stdout.print_source(&script).map(|()| Status::Clean)
        }
        Command::Fix(args) => fix::fix(args, output),
        Command::Edit(args) => fix::edit(args, output),
        Command::Explain(args) => explain::run(args, output),
        Command::Check(args) => check::run(args, output),
        Command::Expand(args) => expand::run(args, output),
        Command::Origin(args) => origin::run(args, output),
        Command::Run(args) => tools::run(args, output),
        Command::Remap(args) => tools::remap(args, output),
    }
}

/// The protocol asks for exit 1 from a server that ends without a shutdown.
fn serve(args: &args::LspArgs) -> Result<Status, Failure> {
    let workspace = inputs::Inputs::new(&args.input, &[])?.workspace;
    let cache = c_options::cache_folder().unwrap_or_else(|| std::env::temp_dir().join("spantrail"));
    let served = crate::lsp::serve(
        workspace,
        std::io::BufReader::new(std::io::stdin()),
        &mut std::io::stdout().lock(),
        &cache,
    );
    Ok(if served.unwrap_or(false) { Status::Clean } else { Status::Errors })
}
