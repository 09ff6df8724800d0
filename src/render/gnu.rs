//! Diagnostics as gcc prints them, which editors and CI can jump to: `FILE:LINE:COL: error: message`.

use unicode_width::UnicodeWidthChar;

use super::printable;
use crate::diagnostic::{Diagnostic, Severity, Suggestion};
use crate::source::{PositionEncoding, Span};

const TAB_STOP: usize = 8;

/// A longer line, as a generated file may have, is not quoted.
const MAX_QUOTED_BYTES: usize = 1000;

#[derive(Clone, Copy)]
pub(crate) struct Gnu {
    pub(crate) is_coloured: bool,
    /// What columns count. With `None` it is cells on a screen, as in gcc.
    pub(crate) unit: Option<PositionEncoding>,
    pub(crate) has_quotes: bool,
    /// Whether a quoted line has its number before it.
    pub(crate) has_gutter: bool,
}

/// The start of a line as it is drawn, and its width.
fn drawn(text: &str) -> (String, usize) {
    let (mut line, mut width) = (String::new(), 0);
    for c in printable(text).chars() {
        let cells = if c == '\t' { TAB_STOP - width % TAB_STOP } else { c.width().unwrap_or(1) };
        if c == '\t' {
            line += &" ".repeat(cells)
        } else {
            line.push(c)
        }
        width += cells;
    }
    (line, width)
}

/// The line that a span starts on, and the span's bytes in that.
fn line_of(span: &Span) -> (usize, &str, std::ops::Range<usize>) {
    let (source, number) = (span.source(), span.start(PositionEncoding::Utf8).line());
    let line = source.lines().line(number).unwrap_or(span.range().start..span.range().start);
    let within = |offset: usize| offset.clamp(line.start, line.end) - line.start;
    (number, &source.text()[line.clone()], within(span.range().start)..within(span.range().end))
}

impl Gnu {
    fn painted(self, colour: &str, text: &str) -> String {
        if self.is_coloured { format!("\x1b[{colour}m\x1b[K{text}\x1b[m\x1b[K") } else { text.to_owned() }
    }

    fn colour(severity: Severity) -> &'static str {
        match severity {
            Severity::Error => "01;31",
            Severity::Warning => "01;35",
            Severity::Note => "01;36",
        }
    }

    /// `FILE:LINE:COL`.
    pub(crate) fn place(self, span: &Span) -> String {
        let (number, line, bytes) = line_of(span);
        let column =
            self.unit.map_or_else(|| drawn(&line[..bytes.start]).1 + 1, |unit| span.start(unit).column());
        format!("{}:{number}:{column}", printable(span.source().name()))
    }

    pub(crate) fn header(self, place: &str, severity: Severity, message: &str) -> String {
        let word = self.painted(Self::colour(severity), &format!("{}: ", severity.as_str()));
        format!("{} {word}{}\n", self.painted("01", &format!("{place}:")), printable(message))
    }

    /// A span's first line, and the underline for that, both without a gutter.
    pub(crate) fn drawing(span: &Span) -> (String, String) {
        let (_, line, bytes) = line_of(span);
        let [start, end] = [bytes.start, bytes.end].map(|offset| drawn(&line[..offset]).1);
        (drawn(line).0, format!("{}^{}", " ".repeat(start), "~".repeat((end - start).saturating_sub(1))))
    }

    /// A span's line. `marks` takes the place of its own underline.
    pub(crate) fn quote(self, span: &Span, severity: Severity, marks: Option<&str>) -> String {
        let (number, line, _) = line_of(span);
        if !self.has_quotes || line.len() > MAX_QUOTED_BYTES {
            return String::new();
        }
        let ((line, own), number) = (Self::drawing(span), format!("{number:>5}"));
        let marks = self.painted(Self::colour(severity), marks.unwrap_or(&own));
        match self.has_gutter {
            true => format!("{number} | {line}\n{} | {marks}\n", " ".repeat(number.len())),
            false => format!("{line}\n{marks}\n"),
        }
    }

    pub(crate) fn note(self, span: &Span, message: &str) -> String {
        self.header(&self.place(span), Severity::Note, message) + &self.quote(span, Severity::Note, None)
    }

    /// What a suggestion says, and what it would write if that does not tell.
    fn help(suggestion: &Suggestion) -> String {
        match suggestion.edits() {
            [edit] if !suggestion.message().contains(edit.replacement().trim()) => {
                format!("{}: `{}`", suggestion.message(), edit.replacement().trim().replace('\n', " "))
            }
            _ => suggestion.message().to_owned(),
        }
    }

    /// `program` stands in for the place of a diagnostic that has none. At most `max_places` other places are shown.
    pub(crate) fn render(self, diagnostic: &Diagnostic, program: &str, max_places: usize) -> String {
        let place = diagnostic.span().map_or_else(|| program.to_owned(), |span| self.place(span));
        let message = format!("{} [{}]", diagnostic.message(), diagnostic.code());
        let mut text = self.header(&place, diagnostic.severity(), &message);
        text.extend(diagnostic.span().map(|span| self.quote(span, diagnostic.severity(), None)));

        let (others, mut remarks) = (diagnostic.context(), diagnostic.remarks());
        text.extend(others.iter().take(max_places).map(|(message, span)| self.note(span, message)));
        // A frame at the span itself says only what the quoted line does.
        remarks.retain(|remark| !remark.starts_with("through the "));
        remarks.extend(
            (others.len() > max_places).then(|| format!("and {} more places", others.len() - max_places)),
        );
        let unplaced =
            diagnostic.related().iter().chain(diagnostic.why()).filter(|note| note.span().is_none());
        remarks.extend(unplaced.map(|note| note.message().to_owned()));
        remarks.extend(diagnostic.causes().iter().map(|cause| format!("caused by: {}", cause.message())));
        if diagnostic.location().is_some_and(|location| location.is_approximate()) {
            remarks.push("this position is approximate".to_owned());
        }
        text.extend(remarks.iter().map(|remark| self.header(&place, Severity::Note, remark)));
        for suggestion in diagnostic.suggestions() {
            let edited = suggestion.edits().first().map(|edit| self.place(edit.span()));
            text += &self.header(edited.as_ref().unwrap_or(&place), Severity::Note, &Self::help(suggestion));
        }
        text
    }
}
