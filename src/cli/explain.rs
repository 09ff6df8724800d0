//! `spantrail explain`. With `--markdown` it writes `docs/errors.md`.

use crate::diagnostic::{Catalog, Code, Diagnostic, closest};
use crate::{argon, c};
use serde_json::json;

use super::args::ExplainArgs;
use super::output::{Output, Stream};
use super::status::{Failure, Status};

/// Codes that the bundled packages' checks report under.
const BUNDLED_CHECKS: [&str; 2] = ["ME0001", "ME0002"];

const PREAMBLE: &str = "\
# Diagnostic codes

This page is the output of `spantrail explain --all --markdown`. A code's first letter names its owner:
`S` the engine, `O` Argon, `C` the preprocessor. The second is its severity: `E` error, `W` warning, `I` note.
In an example, `--- NAME` starts a file.
";

fn markdown(code: &Code) -> String {
    let details = if code.details().is_empty() {
        "none".to_owned()
    } else {
        format!("`{}`", code.details().join("`, `"))
    };
    let example = |text: &str| format!("```text\n{}\n```\n", text.trim_end());
    format!(
        "\n## {}\n\n**{}**: {}, phase `{}`, category `{}`. Details: {details}.\n\n{}\n\nThis has it:\n\n{}\nThis does not:\n\n{}",
        code.as_str(),
        code.name(),
        code.severity().as_str(),
        code.phase().as_str(),
        code.category().as_str(),
        code.explanation(),
        example(code.failing_example()),
        example(code.mended_example()),
    )
}

fn plain(code: &Code) -> String {
    let example = |text: &str| text.lines().map(|line| format!("    {line}\n")).collect::<String>();
    let (failing, mended) = (example(code.failing_example()), example(code.mended_example()));
    format!(
        "{} {}\n\n{}\n\nThis has it:\n\n{failing}\nThis is mended:\n\n{mended}",
        code.as_str(),
        code.name(),
        code.explanation()
    )
}

pub(super) fn run(args: &ExplainArgs, output: &Output<'_>) -> Result<Status, Failure> {
    let mut catalog = Catalog::new();
    let registered =
        argon::codes::ALL.iter().chain(c::codes::ALL).try_for_each(|code| catalog.register(code));
    registered.map_err(|error| Diagnostic::internal("the catalog is inconsistent", &error).finish())?;
    let codes: Vec<&Code> = match args.code.as_deref() {
        None => catalog.codes().collect(),
        Some(name) if BUNDLED_CHECKS.iter().any(|check| check.eq_ignore_ascii_case(name)) => {
            vec![&argon::codes::CHECK_ERROR]
        }
        Some(name) => vec![catalog.get(name).ok_or_else(|| {
            let meant = closest(name, catalog.codes().flat_map(|code| [code.as_str(), code.name()]))
                .map(|meant| format!(" (did you mean `{meant}`?)"));
            Failure::Usage(format!(
                "there is no code `{name}`{}; `spantrail explain --all` lists them",
                meant.unwrap_or_default()
            ))
        })?],
    };
    if args.markdown {
        let head = if args.all { PREAMBLE } else { "" };
        Stream::Stdout
            .print(&codes.into_iter().map(markdown).fold(head.to_owned(), |page, entry| page + &entry))?;
    } else if !output.is_human() {
        let record = |code: &Code| {
            json!({
                "code": code.as_str(), "name": code.name(), "severity": code.severity().as_str(), "phase": code.phase().as_str(),
                "category": code.category().as_str(), "details": code.details(), "explanation": code.explanation(),
                "failing": code.failing_example(), "mended": code.mended_example(), "docs": code.docs(),
            })
        };
        output.print_records("code", codes.into_iter().map(record))?;
    } else if args.all {
        Stream::Stdout.print(
            &codes.iter().map(|code| format!("{}  {}\n", code.as_str(), code.name())).collect::<String>(),
        )?;
    } else {
        Stream::Stdout.print(&plain(codes[0]))?;
    }
    Ok(Status::Clean)
}
