//! The `origin` command.

use std::ops::Range;

use crate::expand::Tracer;
use crate::language::Language;
use crate::provenance::{Expanded, Frame, Location};
use crate::render::printable;
use crate::source::{Lines, Position, PositionEncoding, Source, Span};

use crate::cli::args::{OriginArgs, SourcePosition};
use crate::cli::inputs::Input;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};

/// The token at a position, or else the character there.
fn token_at(tokens: &[Range<usize>], text: &str, offset: usize) -> Range<usize> {
    let token =
        tokens.get(tokens.partition_point(|token| token.end <= offset)).filter(|token| token.start <= offset);
    token.cloned().unwrap_or(offset..text.ceil_char_boundary((offset + 1).min(text.len())))
}

fn offset_of(
    lines: Lines<'_>,
    position: Position,
    encoding: PositionEncoding,
    name: &str,
) -> Result<usize, Failure> {
    lines
        .offset(position, encoding)
        .ok_or_else(|| Failure::Usage(format!("{name} has no position {position}")))
}

impl SourcePosition {
    /// The token here, in the first of `sources` or in the one that is named.
    pub(in crate::cli) fn token(
        &self,
        sources: &[Source],
        language: &dyn Language,
        encoding: PositionEncoding,
    ) -> Result<Span, Failure> {
        let real = |name: &str| std::fs::canonicalize(name).ok();
        let is_meant = |source: &&Source| {
            self.file.as_deref().is_none_or(|file| {
                file == source.name() || (real(file).is_some() && real(file) == real(source.name()))
            })
        };
        let source = sources.iter().find(is_meant);
        let source = source.ok_or_else(|| {
            Failure::Usage(format!(
                "the expansion has no text of `{}`",
                self.file.as_deref().unwrap_or_default()
            ))
        })?;
        let offset = offset_of(source.lines(), self.position, encoding, &format!("`{}`", source.name()))?;
        source
            .span(token_at(&language.tokens(source.text()), source.text(), offset))
            .map_err(|error| Failure::Usage(error.to_string()))
    }
}

pub(in crate::cli) fn run(
    args: &OriginArgs,
    session: Session<'_>,
    output: &Output<'_>,
) -> Result<Status, Failure> {
    output.make_way();
    output.claim(&[crate::cli::disk::STDOUT.as_ref()], [])?;
    let input = Input::new(&session, &args.file)?;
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
        tokens = text.copies(&token).into_iter().map(|copy| copy.range()).collect();
        if tokens.is_empty() && output.is_human() {
            Stream::Stdout
                .print(&format!("`{}` has no copy in the expanded text\n", printable(token.text())))?;
        }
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
