use annotate_snippets::{AnnotationKind, Element, Group, Level, Patch, Renderer, Snippet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::backtrace::files;
use super::excerpt::{Excerpt, printable, printable_lines};
use crate::diagnostic::{Diagnostic, DiagnosticId, Note, Severity, Suggestion};
use crate::provenance::Location;
use crate::source::{PositionEncoding, Span};

/// A list of reasons, related places or follow-on errors shows this many.
const MAX_LISTED: usize = 12;

/// More of a pasted token's operands than this, in other files than the error, are only counted.
const MAX_FOREIGN_OPERANDS: usize = 2;

/// The drawing crate appends a position to each path, counted in characters of the excerpt. Ours is
/// given in the path, up to this character, which `printable` lets into no other text.
const HEADER_END: char = '\u{2028}';

/// Draws diagnostics for people, with the lines that they point at.
///
/// ```
/// use spantrail::diagnostic::{Draft, codes};
/// use spantrail::render::Terminal;
/// use spantrail::source::Source;
///
/// let source = Source::new("q.sql", "select nmae from users");
/// let diagnostic = Draft::new(&codes::EXTERNAL_ERROR, "no such column").at(source.span(7..11)).finish();
/// assert_eq!(Terminal::new().render(&[diagnostic]), "\
/// error[SE0100]: no such column
///  --> q.sql:1:8
///   |
/// 1 | select nmae from users
///   |        ^^^^
///
/// ");
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Terminal {
    is_coloured: bool,
    pub(super) backtrace_limit: usize,
    pub(super) has_backtrace: bool,
    encoding: PositionEncoding,
}

impl Default for Terminal {
    fn default() -> Self {
        Self { is_coloured: false, backtrace_limit: 8, has_backtrace: true, encoding: PositionEncoding::Utf8 }
    }
}

/// A span to underline. The first label of a report is the primary one.
type Label<'a> = (&'a Span, Option<String>);

fn clean(text: &str) -> String {
    printable(text).into_owned()
}

fn note(name: &'static str, text: &str) -> Element<'static> {
    Level::NOTE.with_name(name).message(clean(text)).into()
}

/// The first few of a list, and a line that counts the rest.
fn listed<'a, T>(items: &'a [T], noun: &str) -> (&'a [T], Option<String>) {
    let (shown, rest) = items.split_at(items.len().min(MAX_LISTED));
    (shown, (!rest.is_empty()).then(|| format!("and {} more {noun}", rest.len())))
}

impl Terminal {
    /// No colour, byte columns, and at most 8 frames.
    pub fn new() -> Self {
        Self::default()
    }

    /// Turns ANSI colour on or off.
    pub fn colour(self, is_coloured: bool) -> Self {
        Self { is_coloured, ..self }
    }

    /// Shows at most this many frames, from both ends. Long runs of frames and of a
    /// pasted token's operands that lie in other files are folded. 0 shows all, and folds nothing.
    pub fn backtrace_limit(self, backtrace_limit: usize) -> Self {
        Self { backtrace_limit, ..self }
    }

    /// Shows no frames, and no label in a macro's body.
    ///
    /// ```
    /// let terse = spantrail::render::Terminal::new().without_backtrace();
    /// ```
    pub fn without_backtrace(self) -> Self {
        Self { has_backtrace: false, ..self }
    }

    /// Sets the unit of columns.
    pub fn encoding(self, encoding: PositionEncoding) -> Self {
        Self { encoding, ..self }
    }

    /// Draws each diagnostic, and an empty line after it. A follow-on error is folded under its cause.
    pub fn render(&self, diagnostics: &[Diagnostic]) -> String {
        let present: FxHashSet<DiagnosticId> = diagnostics.iter().map(Diagnostic::id).collect();
        let (mut roots, mut follow_ons) =
            (Vec::new(), FxHashMap::<DiagnosticId, Vec<&Diagnostic>>::default());
        for diagnostic in diagnostics {
            match diagnostic.caused_by().filter(|cause| present.contains(cause)) {
                Some(cause) => follow_ons.entry(cause).or_default().push(diagnostic),
                None => roots.push(diagnostic),
            }
        }
        roots
            .into_iter()
            .map(|root| self.draw(&self.groups(root, follow_ons.get(&root.id()).map_or(&[], Vec::as_slice))))
            .collect()
    }

    /// Draws a location under a title, as a diagnostic's would be drawn.
    pub fn render_location(&self, title: &str, location: &Location) -> String {
        let mut labels = self.labels(location, None);
        labels.extend(
            location
                .operands()
                .iter()
                .map(|operand| (operand, Some("the token is made from this".to_owned()))),
        );
        let title = Level::NOTE.no_name().primary_title(clean(title));
        self.draw(&[title
            .elements(self.snippets(&labels, true))
            .elements(self.backtrace(location).iter().map(|line| note("note", line)))])
    }

    /// `file:line:column`, in this renderer's unit.
    pub fn place(&self, span: &Span) -> String {
        format!("{}:{}", printable(span.source().name()), span.start(self.encoding))
    }

    fn draw(&self, groups: &[Group<'_>]) -> String {
        let renderer = if self.is_coloured { Renderer::styled() } else { Renderer::plain() };
        let text = renderer.render(groups);
        let mut parts = text.split(HEADER_END);
        let first = parts.next().unwrap_or_default();
        let rest = parts.map(|part| part.trim_start_matches(|c: char| c == ':' || c.is_ascii_digit()));
        [first].into_iter().chain(rest).chain(["\n\n"]).collect()
    }

    fn labels<'a>(&self, location: &'a Location, label: Option<&str>) -> Vec<Label<'a>> {
        let mut labels = vec![(location.span(), label.map(str::to_owned))];
        if let Some(author) =
            location.author().filter(|_| self.has_backtrace && self.folded_operands(location).is_empty())
        {
            let typed =
                location.spelling().filter(|&spelling| spelling != location.span()).or(author.definition());
            labels.extend(
                typed.map(|span| (span, Some(format!("in expansion of `{}`, defined here", author.name())))),
            );
        }
        labels
    }

    /// The operands of a pasted token that lie in other files, if they are too many to draw.
    fn folded_operands<'a>(&self, location: &'a Location) -> Vec<&'a Span> {
        let foreign =
            location.operands().iter().filter(|operand| operand.source() != location.span().source());
        let foreign: Vec<&Span> = foreign.collect();
        let is_folded =
            !self.has_backtrace || (self.backtrace_limit > 0 && foreign.len() > MAX_FOREIGN_OPERANDS);
        if is_folded { foreign } else { Vec::new() }
    }

    fn groups(&self, diagnostic: &Diagnostic, follow_ons: &[&Diagnostic]) -> Vec<Group<'static>> {
        let level = match diagnostic.severity() {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let location = diagnostic.location();
        let mut labels = location.map(|at| self.labels(at, diagnostic.label())).unwrap_or_default();
        let folded = location.map(|location| self.folded_operands(location)).unwrap_or_default();
        let mut notes: Vec<Element<'static>> = Vec::new();
        if self.has_backtrace && !folded.is_empty() {
            let files = files(folded.iter().map(|operand| operand.source().name()));
            notes.push(note("note", &format!("{} parts of the token are typed in {files}", folded.len())));
        }
        notes.extend(
            location.iter().flat_map(|location| self.backtrace(location)).map(|line| note("note", &line)),
        );
        // An operand's own label comes first, and gives way to anything else that is said of it.
        let (all, operands) = (diagnostic.related(), location.map_or(&[][..], Location::operands));
        let has_cause = self.backtrace_limit > 0 && diagnostic.detail("pasted").is_some();
        let is_hidden = |index: usize, span: &Span| {
            operands.get(index) == Some(span)
                && (has_cause
                    || folded.contains(&span)
                    || all[index + 1..].iter().any(|later| later.span() == Some(span)))
        };
        let shown = all
            .iter()
            .enumerate()
            .filter(|(index, place)| !place.span().is_some_and(|span| is_hidden(*index, span)));
        let shown: Vec<&Note> = shown.map(|(_, place)| place).collect();
        let (related, more) = listed(&shown, "related places");
        for place in related {
            match place.span() {
                Some(span) => labels.push((span, Some(place.message().to_owned()))),
                None => notes.push(note("note", place.message())),
            }
        }
        notes.extend(more.map(|more| note("note", &more)));
        if diagnostic.location().is_some_and(Location::is_approximate) {
            notes.push(note("note", "this position is approximate"));
        }
        notes.extend(diagnostic.causes().iter().map(|cause| note("cause", &cause.to_string())));
        let (shown, more) = listed(follow_ons, "errors");
        for error in shown {
            let place = error.span().map(|span| format!("{}: ", self.place(span))).unwrap_or_default();
            notes.push(note("follows", &format!("{place}{} [{}]", error.message(), error.code())));
        }
        notes.extend(more.map(|more| note("follows", &more)));

        let mut later = Vec::new();
        if diagnostic.why().iter().any(|step| step.span().is_some()) {
            later.push(self.reasons(diagnostic));
        } else {
            notes.extend(diagnostic.why().iter().map(|step| note("why", step.message())));
        }
        for suggestion in diagnostic.suggestions() {
            match self.patch(suggestion) {
                Some(group) => later.push(group),
                None if later.is_empty() => {
                    notes.push(Level::HELP.message(clean(suggestion.message())).into())
                }
                None => {
                    later.push(Group::with_title(Level::HELP.secondary_title(clean(suggestion.message()))))
                }
            }
        }
        let title = level.primary_title(clean(diagnostic.message())).id(clean(diagnostic.code()));
        let first = title.elements(self.snippets(&labels, diagnostic.location().is_some())).elements(notes);
        [first].into_iter().chain(later).collect()
    }

    fn snippet<T: Clone>(&self, excerpt: &Excerpt, header: &Span) -> Snippet<'static, T> {
        Snippet::source(excerpt.text())
            .line_start(excerpt.lines.start)
            .path(format!("{}{HEADER_END}", self.place(header)))
    }

    /// Labels that are near each other share a snippet.
    fn snippets(&self, labels: &[Label<'_>], has_primary: bool) -> Vec<Element<'static>> {
        let mut clusters: Vec<(Excerpt, Vec<usize>)> = Vec::new();
        for (index, (span, _)) in labels.iter().enumerate() {
            let excerpt = Excerpt::around(span);
            match clusters.iter_mut().position(|(known, _)| known.absorb(&excerpt)) {
                Some(cluster) => clusters[cluster].1.push(index),
                None => clusters.push((excerpt, vec![index])),
            }
        }
        let mut elements = Vec::new();
        for (excerpt, members) in clusters {
            let annotations = members.iter().map(|&index| {
                let kind =
                    if index == 0 && has_primary { AnnotationKind::Primary } else { AnnotationKind::Context };
                kind.span(excerpt.range_of(labels[index].0)).label(labels[index].1.as_deref().map(clean))
            });
            elements.push(self.snippet(&excerpt, labels[members[0]].0).annotations(annotations).into());
        }
        elements
    }

    fn reasons(&self, diagnostic: &Diagnostic) -> Group<'static> {
        let (steps, more) = listed(diagnostic.why(), "steps");
        let title = |text: &str| Level::NOTE.with_name("why").secondary_title(clean(text));
        if let [step] = steps {
            return title(step.message())
                .elements(self.snippets(&Vec::from_iter(step.span().map(|span| (span, None))), false));
        }
        let (mut labels, mut notes) = (Vec::new(), Vec::new());
        for (number, step) in (1..).zip(steps) {
            let text = format!("{number}. {}", step.message());
            match step.span() {
                Some(span) => labels.push((span, Some(text))),
                None => notes.push(Level::NOTE.no_name().message(clean(&text))),
            }
        }
        notes.extend(more.map(|more| Level::NOTE.no_name().message(more)));
        title(&format!("in {} steps", diagnostic.why().len()))
            .elements(self.snippets(&labels, false))
            .elements(notes)
    }

    fn patch(&self, suggestion: &Suggestion) -> Option<Group<'static>> {
        let first = suggestion.edits().first()?.span();
        let mut excerpt = Excerpt::around(first);
        let mut near: Vec<_> =
            suggestion.edits().iter().filter(|edit| excerpt.absorb(&Excerpt::around(edit.span()))).collect();
        // The renderer needs an insertion to come before a replacement that starts at its place.
        near.sort_by_key(|edit| (edit.span().range().start, edit.span().range().end));
        let patches = near
            .iter()
            .map(|edit| Patch::new(excerpt.range_of(edit.span()), printable_lines(edit.replacement())));
        let snippet = self.snippet(&excerpt, first).patches(patches);
        let place = if suggestion.edits().len() > near.len() { " (and more edits elsewhere)" } else { "" };
        let title = Level::HELP.secondary_title(clean(suggestion.message()) + place);
        Some(title.element(snippet))
    }
}
