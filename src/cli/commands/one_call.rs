//! `--at`, which `expand` and `trace` take: the one call at a place.

use std::path::Path;

use crate::cli::inputs::Input;
use crate::cli::output::{Output, Stream};
use crate::cli::status::Failure;
use crate::expand::{Event, Observer, Resume, Tracer};
use crate::language::Outcome;
use crate::language::debug::{CallTree, Unfolder, laid_out};
use crate::provenance::{Call, Frame, FrameKind};
use crate::render::printable;
use crate::source::{DiskLoader, Loader, PositionEncoding, Source, Span};

/// So much of an expansion is laid out and printed.
const MAX_BYTES: usize = 4 << 20;

/// `[FILE:]LINE[:COL]`
#[derive(Clone, Debug)]
pub(in crate::cli) struct At {
    file: Option<String>,
    line: usize,
    column: Option<usize>,
}

pub(super) fn at(text: &str) -> Result<At, String> {
    let number = |text: &str| text.parse().ok().filter(|&number: &usize| number > 0);
    let (rest, last) = text.rsplit_once(':').map_or((None, text), |(rest, last)| (Some(rest), last));
    let last = number(last).ok_or("expected LINE or LINE:COL, counted from 1")?;
    let (file, line) =
        rest.and_then(|it| it.rsplit_once(':')).map_or((None, rest), |(a, b)| (Some(a), Some(b)));
    Ok(match line.and_then(number) {
        Some(line) => At { file: file.map(str::to_owned), line, column: Some(last) },
        None => At { file: rest.map(str::to_owned), line: last, column: None },
    })
}

/// Keeps the calls on a line, and the nearest of the others.
struct Search<'a> {
    at: &'a At,
    main: &'a Source,
    encoding: PositionEncoding,
    /// The source that was last asked about, and whether it is the one that is meant.
    last_source: Option<(Source, bool)>,
    nearest: Option<(usize, Frame)>,
}

impl Search<'_> {
    fn is_meant(&mut self, source: &Source) -> bool {
        let Some(file) = &self.at.file else { return source.name() == self.main.name() };
        let is_file = || (source.clone(), DiskLoader.is_same_file(Path::new(file), source.name().as_ref()));
        self.last_source
            .insert(self.last_source.clone().filter(|(last, _)| last == source).unwrap_or_else(is_file))
            .1
    }

    /// How many lines and columns lie between the place and a call. None do if it holds the place.
    fn distance(&mut self, call: &Span) -> Option<(usize, usize)> {
        self.is_meant(call.source()).then_some(())?;
        let [start, end] =
            [call.start(self.encoding), call.after().start(self.encoding)].map(|it| (it.line(), it.column()));
        let (line, column) = (self.at.line, self.at.column);
        let lines = start.0.saturating_sub(line).max(line.saturating_sub(end.0));
        let columns = column.map_or(0, |column| match (line, column) {
            place if place < start => start.1.abs_diff(column).max(1),
            place if place >= end => end.1.abs_diff(column) + 1,
            _ => 0,
        });
        Some((lines, columns))
    }
}

struct Listener<'a>(Search<'a>, CallTree);

impl Observer for Listener<'_> {
    fn event(&mut self, event: &Event) -> Resume {
        let Self(search, tree) = self;
        tree.listen(event, |frame| {
            let Some((lines, columns)) = search.distance(frame.call()) else { return false };
            let distance = lines.saturating_mul(1000) + columns.min(999);
            if search.nearest.as_ref().is_none_or(|(known, _)| distance < *known) {
                search.nearest = Some((distance, frame.clone()));
            }
            distance == 0
        })
    }
}

pub(super) struct OneCall {
    pub(super) outcome: Outcome,
    pub(super) tree: CallTree,
    pub(super) step: usize,
}

impl OneCall {
    /// With a column it is the innermost call there. Without one it is the first that starts on the line, or else the
    /// innermost around that.
    pub(super) fn find(at: &At, input: &Input<'_>, output: &Output<'_>) -> Result<Self, Failure> {
        let (main, encoding) = (&input.source, output.args.encoding());
        let mut listener =
            Listener(Search { at, main, encoding, last_source: None, nearest: None }, CallTree::default());
        let outcome = input.expand(Tracer::new(&mut listener), output)?;
        let Listener(mut search, tree) = listener;
        let calls = tree.steps.iter().map(|step| step.frame.call()).enumerate();
        let here: Vec<(usize, &Span)> =
            calls.filter(|(_, call)| search.distance(call) == Some((0, 0))).collect();
        let starting =
            here.iter().filter(|(_, call)| at.column.is_none() && call.start(encoding).line() == at.line);
        let first = starting.clone().min_by_key(|(_, call)| call.range().start);
        let place = |call: &Span| output.terminal(Stream::Stderr).place(call);
        let Some(&(step, call)) = first.or_else(|| here.iter().min_by_key(|(_, call)| call.range().len()))
        else {
            let column = at.column.map_or(String::new(), |column| format!(":{column}"));
            let asked = format!("{}:{}{column}", at.file.as_deref().unwrap_or(main.name()), at.line);
            if outcome.has_errors() {
                output.report(outcome.diagnostics())?;
            }
            return Err(Failure::Usage(match search.nearest {
                _ if tree.is_cut => format!("the trace is too large, and was cut before it came to {asked}"),
                Some((_, it)) => format!(
                    "no call is expanded at {asked}; the nearest is `{}` at {}",
                    it.name(),
                    place(it.call())
                ),
                None => format!("no call is expanded at {asked}, or anywhere in that file"),
            }));
        };
        if let Some((other, next)) = starting
            .clone()
            .find(|(_, it)| it.range().start >= call.range().end)
            .filter(|_| output.is_human())
        {
            let name = printable(tree.steps[*other].frame.name());
            Stream::Stderr
                .print(&format!("note: the line has another call, `{name}` at {}\n", place(next)))?;
        }
        Ok(Self { outcome, step, tree })
    }

    /// The call in the map. A loop's turns are calls of their own there, so it has none.
    pub(super) fn call(&self) -> Option<Call<'_>> {
        let frame = &self.tree.steps[self.step].frame;
        let is_whole =
            frame.kind() != FrameKind::Loop && Unfolder::new(&self.tree).taken(self.step).is_empty();
        self.outcome.expanded().calls().find(|call| is_whole && call.frame().id() == frame.id())
    }

    /// The expansion to a depth, laid out. Standard error is told if that is cut.
    pub(super) fn text(&self, depth: Option<usize>, input: &Input<'_>) -> Result<String, Failure> {
        // The map has all of a call that was too large to trace.
        let mapped = (self.tree.is_cut && depth.is_none()).then(|| self.call()).flatten();
        let mapped = mapped
            .and_then(|call| call.output().first().map(|range| range.range()))
            .filter(|it| !it.is_empty());
        let text = match mapped.clone() {
            Some(range) => &self.outcome.expanded().text()[range],
            None => &Unfolder::new(&self.tree).text(self.step, depth.unwrap_or(usize::MAX), MAX_BYTES),
        };
        if text.len() > MAX_BYTES {
            Stream::Stderr
                .print(&format!("note: only the first {MAX_BYTES} bytes of the expansion are shown\n"))?;
        } else if self.tree.is_cut && mapped.is_none() {
            Stream::Stderr
                .print("note: the trace is too large and is cut, so some calls are left as they stand\n")?;
        }
        let laid = laid_out(input.language, &text[..text.floor_char_boundary(MAX_BYTES)]);
        Ok(if laid.is_empty() || laid.ends_with('\n') { laid } else { laid + "\n" })
    }
}
