//! A trace as one web page.

use std::collections::HashMap;

use serde_json::{Value as Json, json};

use super::Records;
use crate::diagnostic::Diagnostic;
use crate::expand::{Event, EventKind, Observer, Resume};
use crate::provenance::{Expanded, ExpansionId, Location};
use crate::source::{PositionEncoding, Source, Span};

/// The page holds this many steps, this many events of each, and this much of any one text.
const MAX_STEPS: usize = 50_000;
const MAX_EVENTS: usize = 200;
const MAX_TEXT: usize = 2000;
const MAX_DIAGNOSTICS: usize = 500;

struct Step {
    name: String,
    parent: Option<usize>,
    call: Span,
    events: Vec<Json>,
}

/// Listens to an expansion, and then writes a self-contained page that shows it. The page makes no
/// network request, and treats all source text as text.
///
/// ```
/// # #[cfg(feature = "c")] {
/// use spantrail::{c::Preprocessor, expand::Tracer, render::TracePage, source::{MemoryLoader, Source}};
///
/// let (mut page, source) = (TracePage::new(), Source::new("a.c", "#define N </script>\nN"));
/// let (text, diagnostics) = Preprocessor::new().trace(&MemoryLoader::default(), &source, Tracer::new(&mut page));
/// assert_eq!(page.render(&text, &diagnostics).matches("</script>").count(), 2, "only the page's own");
/// # }
/// ```
#[derive(Default)]
pub struct TracePage {
    steps: Vec<Step>,
    by_id: HashMap<ExpansionId, usize>,
}

impl std::fmt::Debug for TracePage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("TracePage").field("steps", &self.steps.len()).finish_non_exhaustive()
    }
}

impl Observer for TracePage {
    fn event(&mut self, event: &Event) -> Resume {
        if event.kind() == EventKind::Focus {
            if self.steps.len() == MAX_STEPS {
                return Resume::Detach;
            }
            // In C an argument's expansion is among the frames of a call, and did not make that call.
            let parent = event.frames()[1..].iter().find_map(|frame| self.by_id.get(&frame.id())).copied();
            self.by_id.insert(event.call().id(), self.steps.len());
            self.steps.push(Step {
                name: event.call().name().to_owned(),
                parent,
                call: event.call().call().clone(),
                events: Vec::new(),
            });
        }
        if let Some(step) = self
            .by_id
            .get(&event.call().id())
            .map(|&index| &mut self.steps[index])
            .filter(|step| step.events.len() < MAX_EVENTS || event.kind() == EventKind::Enter)
        {
            let text = &event.text()[..event.text().floor_char_boundary(MAX_TEXT)];
            step.events.push(json!([event.kind().as_str(), event.rule(), event.parameter(), text]));
        }
        Resume::Continue
    }
}

impl TracePage {
    /// Makes a page with no steps yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The page's HTML.
    pub fn render(&self, text: &Expanded, diagnostics: &[Diagnostic]) -> String {
        let (mut sources, mut indices): (Vec<Source>, HashMap<Source, usize>) = Default::default();
        let mut place = |span: &Span| {
            let index = *indices.entry(span.source().clone()).or_insert(sources.len());
            sources.extend((index == sources.len()).then(|| span.source().clone()));
            let [start, end] = [span.range().start, span.range().end]
                .map(|offset| span.source().lines().units(offset, PositionEncoding::Utf16));
            json!([index, start, end])
        };
        text.sources().first().into_iter().for_each(|main| drop(place(&main.whole())));
        let mut pieces = Vec::new();
        for (piece, location) in
            text.pieces().filter_map(|piece| Some((piece, text.resolve(text.range(piece.range())).ok()?)))
        {
            let step = location.frames().iter().find_map(|frame| self.by_id.get(&frame.id()));
            let (start, typed) = (
                text.lines().units(piece.range().start, PositionEncoding::Utf16),
                piece.spelling().map(|span| place(&span)),
            );
            pieces.push(json!([
                start,
                piece.kind().as_str(),
                typed,
                place(location.span()),
                step,
                location.operands().iter().map(&mut place).collect::<Json>()
            ]));
        }
        let steps: Json = self
            .steps
            .iter()
            .map(|step| json!([step.name, step.parent, place(&step.call), step.events]))
            .collect();
        let mut records = Vec::new();
        for diagnostic in diagnostics.iter().take(MAX_DIAGNOSTICS) {
            let notes = diagnostic
                .why()
                .iter()
                .map(|step| ("Why", step))
                .chain(diagnostic.related().iter().map(|note| ("Note", note)));
            let notes: Json = notes
                .take(MAX_EVENTS)
                .map(|(label, note)| json!([label, note.message(), note.span().map(&mut place)]))
                .collect();
            let fixes = Records::new().diagnostic_suggestions(diagnostic);
            let [span, spelling] =
                [diagnostic.span(), diagnostic.spelling()].map(|span| span.map(&mut place));
            records.push(json!([
                diagnostic.severity().as_str(),
                diagnostic.code(),
                diagnostic.message(),
                span,
                spelling,
                notes,
                fixes,
                diagnostic
                    .location()
                    .map_or(&[][..], Location::operands)
                    .iter()
                    .map(&mut place)
                    .collect::<Json>()
            ]));
        }
        let sources: Json = sources.iter().map(|source| json!([source.name(), source.text()])).collect();
        let data = json!({ "sources": sources, "text": text.text(), "pieces": pieces, "steps": steps, "diagnostics": records, "isCut": self.steps.len() == MAX_STEPS });
        // With no `<` in it, no text can end the script element or open a comment.
        let parts = [
            ("/*STYLE*/", include_str!("page/style.css")),
            ("/*SCRIPT*/", include_str!("page/script.js")),
            ("/*DATA*/", &data.to_string().replace('<', "\\u003c")),
        ];
        parts.into_iter().fold(include_str!("page/page.html").to_owned(), |page, (hole, part)| {
            page.replacen(hole, part, 1)
        })
    }
}
