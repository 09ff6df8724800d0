//! Argon's options, the workspace that they set up, and the commands that only Argon has.

mod edit;
mod test;

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::argon::{Options, Workspace};
use crate::cli::commands::Command;
use crate::cli::inputs::Inputs;
use crate::cli::session::{Session, Setup};
use crate::cli::status::Failure;
use crate::expand::Schedule;
use crate::language::Language;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum ScheduleName {
    Batched,
    Stepwise,
}

#[derive(Debug, Args)]
pub(super) struct ArgonArgs {
    /// Let `use NAME::…` reach the Argon package in DIR
    #[arg(long = "package", value_name = "NAME=DIR", value_parser = package)]
    packages: Vec<(String, PathBuf)>,
    /// How Argon's expansions are applied; the results are the same
    #[arg(long, value_enum, default_value = "batched")]
    schedule: ScheduleName,
}

impl ArgonArgs {
    pub(super) fn workspace(self, setup: &Setup) -> Workspace {
        let schedule =
            if self.schedule == ScheduleName::Stepwise { Schedule::Stepwise } else { Schedule::Batched };
        let options = Options::new().limits(setup.limits().clone()).schedule(schedule);
        let options =
            self.packages.into_iter().fold(options, |options, (name, folder)| options.package(name, folder));
        Workspace::new(setup.loader(), options)
    }
}

fn package(text: &str) -> Result<(String, PathBuf), String> {
    let (name, folder) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("expected NAME=DIR")?;
    if !PathBuf::from(folder).join("root.ar").is_file() {
        return Err(format!("`{folder}` has no root.ar, so it is not a package"));
    }
    Ok((name.to_owned(), folder.into()))
}

pub(super) fn commands() -> [Command; 2] {
    [
        Command::new(
            "edit",
            "Apply edits by address, read as JSON from standard input: all of them or none",
            r#"echo '{"edits": [{"op": "remove", "address": "@leases.Lease.rent"}]}' | {name} edit model/"#,
            edit::run,
        ),
        Command::new("test", "Run the tests of Argon macros", "{name} test model/ --coverage", test::run),
    ]
}

/// A workspace, and the Argon files among some paths. `wanted` is what other files lack.
fn open(
    session: &Session<'_>,
    paths: &[PathBuf],
    wanted: &str,
) -> Result<(Workspace, Vec<PathBuf>), Failure> {
    let inputs = Inputs::new(session, paths)?;
    let mut workspace = session.arguments::<ArgonArgs>()?.workspace(&session.setup);
    inputs.unsaved.iter().for_each(|source| workspace.open(source.clone()));
    let own = inputs.by_language().find(|(language, _)| language.name() == workspace.name());
    let (_, files) = own.ok_or_else(|| Failure::Usage(format!("only Argon files have {wanted}")))?;
    Ok((workspace, files.to_vec()))
}
