//! The `explain` command. With `--markdown` it writes `docs/errors.md`.

use clap::Args;
use serde_json::json;

use crate::cli::identity::Identity;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::diagnostic::{Catalog, Code, Diagnostic, closest};

#[derive(Debug, Args)]
pub(super) struct ExplainArgs {
    /// A code or its name, as `--all` lists them
    #[arg(required_unless_present = "all", conflicts_with = "all")]
    code: Option<String>,
    /// List every code
    #[arg(long)]
    all: bool,
    /// Print a page of Markdown
    #[arg(long)]
    markdown: bool,
}

fn preamble(Identity { name, code_legend, .. }: Identity) -> String {
    format!(
        "# Diagnostic codes\n\nThis page is the output of `{name} explain --all --markdown`.{code_legend}\n\
         In an example, `--- NAME` starts a file.\n"
    )
}

/// The failing example and the mended one, unless they are missing or are runs of another tool.
fn examples(code: &Code, tool: &str) -> Option<[&'static str; 2]> {
    let failing = code.failing_example();
    let program = failing.strip_prefix("$ ").and_then(|command| command.split(' ').next());
    let is_foreign = program.is_some_and(|program| program == env!("CARGO_PKG_NAME") && program != tool);
    (!failing.is_empty() && !is_foreign).then(|| [failing, code.mended_example()])
}

fn markdown(code: &Code, tool: &str) -> String {
    let details = if code.details().is_empty() {
        "none".to_owned()
    } else {
        format!("`{}`", code.details().join("`, `"))
    };
    let example = |text: &str| format!("```text\n{}\n```\n", text.trim_end());
    let examples = examples(code, tool).map(|[failing, mended]| {
        format!("\nThis has it:\n\n{}\nThis does not:\n\n{}", example(failing), example(mended))
    });
    format!(
        "\n## {}\n\n**{}**: {}, phase `{}`, category `{}`. Details: {details}.\n\n{}\n{}",
        code.as_str(),
        code.name(),
        code.severity().as_str(),
        code.phase().as_str(),
        code.category().as_str(),
        code.explanation(),
        examples.unwrap_or_default(),
    )
}

fn plain(code: &Code, tool: &str) -> String {
    let example = |text: &str| text.lines().map(|line| format!("    {line}\n")).collect::<String>();
    let examples = examples(code, tool).map(|[failing, mended]| {
        format!("\nThis has it:\n\n{}\nThis is mended:\n\n{}", example(failing), example(mended))
    });
    format!("{} {}\n\n{}\n{}", code.as_str(), code.name(), code.explanation(), examples.unwrap_or_default())
}

pub(super) fn run(args: &ExplainArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let (mut catalog, Identity { name: tool, code_aliases, .. }) = (Catalog::new(), output.identity);
    let alias = |name: &str| {
        code_aliases.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name)).map(|&(_, code)| code)
    };
    let registered = session
        .languages
        .iter()
        .flat_map(|language| language.codes())
        .try_for_each(|code| catalog.register(code));
    registered.map_err(|error| Diagnostic::internal("the catalog is inconsistent", &error).finish())?;
    let codes: Vec<&Code> = match args.code.as_deref() {
        None => catalog.codes().collect(),
        Some(name) => vec![alias(name).or_else(|| catalog.get(name)).ok_or_else(|| {
            let meant = closest(name, catalog.codes().flat_map(|code| [code.as_str(), code.name()]))
                .map(|meant| format!(" (did you mean `{meant}`?)"));
            Failure::Usage(format!(
                "there is no code `{name}`{}; `{tool} explain --all` lists them",
                meant.unwrap_or_default()
            ))
        })?],
    };
    if args.markdown {
        let head = if args.all { preamble(output.identity) } else { String::new() };
        Stream::Stdout.print(
            &codes.into_iter().map(|code| markdown(code, tool)).fold(head, |page, entry| page + &entry),
        )?;
    } else if !output.is_human() {
        let record = |code: &Code| {
            let [failing, mended] = examples(code, tool).unwrap_or_default();
            json!({
                "code": code.as_str(), "name": code.name(), "severity": code.severity().as_str(), "phase": code.phase().as_str(),
                "category": code.category().as_str(), "details": code.details(), "explanation": code.explanation(),
                "failing": failing, "mended": mended, "docs": code.docs(),
            })
        };
        output.print_records("code", codes.into_iter().map(record))?;
    } else if args.all {
        Stream::Stdout.print(
            &codes.iter().map(|code| format!("{}  {}\n", code.as_str(), code.name())).collect::<String>(),
        )?;
    } else {
        Stream::Stdout.print(&plain(codes[0], tool))?;
    }
    Ok(Status::Clean)
}
