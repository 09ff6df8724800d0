//! Argon's options.

pub(super) mod commands;

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::argon::{Options, Workspace};
use crate::cli::Setup;
use crate::expand::Schedule;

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
