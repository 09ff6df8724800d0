//! The options of Jinja2 templates.

use std::path::PathBuf;

use clap::Args;

use crate::cli::Setup;
use crate::toolchain::jinja::Jinja;

#[derive(Debug, Args)]
#[command(next_help_heading = "Templates")]
pub(super) struct JinjaArgs {
    /// Take variables from a YAML or JSON file; a later file's replace an earlier one's
    #[arg(long, value_name = "FILE")]
    vars: Vec<PathBuf>,
    /// Look for included templates in DIR, after the template's own folder
    #[arg(long, value_name = "DIR")]
    templates: Vec<PathBuf>,
    /// Set an option of Jinja's, such as trim_blocks, undefined=strict or extensions=do
    #[arg(long, value_name = "NAME[=VALUE]")]
    jinja: Vec<String>,
    /// Render with the installed Ansible's filters and rules
    #[arg(long)]
    ansible: bool,
    /// The Python to render with [default: the first on the PATH that has Jinja2]
    #[arg(long, value_name = "PROGRAM")]
    python: Option<PathBuf>,
}

impl JinjaArgs {
    pub(super) fn language(self, setup: &Setup) -> Result<Jinja, String> {
        if self.ansible && setup.is_for_editor() {
            return Err("the server refuses --ansible: a template's lookups could run any command".to_owned());
        } else if let Some(folder) = self.templates.iter().find(|folder| !folder.is_dir()) {
            return Err(format!("`{}` is no folder", folder.display()));
        }
        let Self { vars: variables, templates: folders, jinja: options, ansible: is_ansible, python } = self;
        Ok(Jinja { python, variables, folders, options, is_ansible, ..Jinja::default() })
    }
}
