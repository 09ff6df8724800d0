//! The `origin` command.

use std::ops::Range;
use std::path::PathBuf;

use clap::Args;

use super::position::{SourcePosition, offset_of, position, source_position, token_at};
use crate::cli::inputs::Input;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::expand::Tracer;
use crate::language::debug::Fates;
use crate::provenance::{Expanded, Frame, Location};
use crate::render::printable;
use crate::source::{Position, Span};

#[derive(Debug, Args)]
#[command(group = clap::ArgGroup::new("query").required(true))]
pub(in crate::cli) struct OriginArgs {
    /// The token at this position of the expanded text
    #[arg(long, value_name = "LINE:COL", group = "query", value_parser = position)]
    at: Option<Position>,
    /// Every token of the expanded text
    #[arg(long, group = "query")]
    all: bool,
    /// All that became of the token at this position of the source, or of a file that it draws on
    #[arg(long, value_name = "[FILE:]LINE:COL", group = "query", value_parser = source_position)]
    from: Option<SourcePosition>,
    /// The file; `-` is standard input
    file: PathBuf,
}

pub(super) fn run(args: &OriginArgs, session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    output.claim(&[crate::cli::disk::STDOUT.as_ref()], [])?;
    let input = Input { keeps_calls: args.from.is_some(), ..Input::new(&session, &args.file)? };
    let expansion = input.expand(Tracer::default(), output)?;
    let (text, encoding) = (expansion.expanded(), output.args.encoding());
    let mut tokens = input.language.tokens(text.text());
    if let Some(position) = args.at {
        tokens = vec![token_at(
            &tokens,
            text.text(),
            offset_of(text.lines(), position, encoding, "the expanded text")?,
        )];
    } else if let Some(from) = &args.from {
        let token = from.token(text.sources(), input.language, encoding)?;
        let fates = Fates::new(text);
        let fate = fates.of(&token);
        if (fate.copies.is_empty() || fate.is_changed()) && output.is_human() {
            Stream::Stdout
                .print(&format!("{}\n", printable(&format!("`{}` {}", token.text(), fate.predicate()))))?;
        }
        // What a call became is told above, and only its records list it.
        let outputs = fate.calls.iter().filter(|_| !output.is_human()).flat_map(|call| call.output());
        let outputs = outputs.map(|range| range.range()).filter(|range| !range.is_empty());
        tokens = [fate.copies, fate.made].into_iter().flatten().chain(outputs).collect();
        tokens.sort_by_key(|token| token.start);
    }

    let mut fault = None;
    let mut origins = tokens.into_iter().map_while(|token| {
        Some((token.clone(), text.resolve(text.range(token)).map_err(|error| fault = Some(error)).ok()?))
    });
    if output.is_human() {
        Stream::Stdout.write(|out| {
            origins.try_for_each(|(token, location)| {
                out.write_all(describe(text, token, &location, args.all, output).as_bytes())
            })
        })?;
    } else {
        output.print_records(
            "origin",
            origins.map(|(token, location)| output.records().origin(text, token, &location)),
        )?;
    }
    fault.map_or(Ok(()), Err)?;
    Ok(output.report(expansion.diagnostics())?.ignoring_warnings())
}

fn describe(
    text: &Expanded,
    token: Range<usize>,
    location: &Location,
    is_brief: bool,
    output: &Output<'_>,
) -> String {
    let (position, kind) =
        (text.lines().position(token.start, output.args.encoding()), location.kind().as_str());
    let word = printable(&text.text()[token]);
    if !is_brief {
        return output.terminal(Stream::Stdout).render_location(
            &format!("`{word}` at {position} of the expanded text is {kind} text"),
            location,
        );
    }
    let place =
        |span: &Span| format!("{}:{}", printable(span.source().name()), span.start(output.args.encoding()));
    let mut line = format!("{:<8} {word:<20} {kind:<12} {}", position.to_string(), place(location.span()));
    if let Some(spelling) = location.spelling().filter(|&spelling| spelling != location.span()) {
        line += &format!(", spelled at {}", place(spelling));
    }
    if !location.frames().is_empty() {
        line += &format!(
            ", through {}",
            printable(&location.frames().iter().map(Frame::name).collect::<Vec<&str>>().join(" < "))
        );
    }
    line + "\n"
}
