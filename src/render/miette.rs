use std::fmt::{self, Display};

use miette::{LabeledSpan, NamedSource, SourceCode};

use crate::diagnostic::{Diagnostic, Severity};
use crate::source::Span;

/// A diagnostic for a host that reports through `miette`. A place in another file becomes a
/// related report, since a `miette` report has one source.
///
/// ```
/// use spantrail::diagnostic::{Draft, codes};
/// use spantrail::render::MietteDiagnostic;
/// use spantrail::source::Source;
///
/// let (query, schema) = (Source::new("q.sql", "select nmae"), Source::new("schema.sql", "name text"));
/// let diagnostic = Draft::new(&codes::EXTERNAL_ERROR, "no such column").at(query.span(7..11)).related("like this", schema.span(0..4));
/// let report = miette::Report::new(MietteDiagnostic::from(&diagnostic.finish()));
///
/// let mut text = String::new();
/// miette::NarratableReportHandler::new().render_report(&mut text, report.as_ref())?;
/// assert!(text.contains("q.sql") && text.contains("columns 8 to 11") && text.contains("schema.sql"), "{text}");
/// # Ok::<(), std::fmt::Error>(())
/// ```
#[derive(Debug)]
pub struct MietteDiagnostic {
    message: String,
    code: Option<String>,
    severity: miette::Severity,
    help: Option<String>,
    source: Option<NamedSource<String>>,
    labels: Vec<LabeledSpan>,
    related: Vec<MietteDiagnostic>,
}

impl MietteDiagnostic {
    fn at(message: &str, span: Option<&Span>, label: Option<&str>) -> Self {
        Self {
            message: message.to_owned(),
            code: None,
            severity: miette::Severity::Advice,
            help: None,
            source: span.map(|span| NamedSource::new(span.source().name(), span.source().text().to_owned())),
            labels: Vec::from_iter(
                span.map(|span| LabeledSpan::new_primary_with_span(label.map(str::to_owned), span.range())),
            ),
            related: Vec::new(),
        }
    }
}

impl From<&Diagnostic> for MietteDiagnostic {
    fn from(diagnostic: &Diagnostic) -> Self {
        let mut report = Self::at(diagnostic.message(), diagnostic.span(), diagnostic.label());
        for (message, span) in diagnostic.context() {
            if diagnostic.span().is_some_and(|own| own.source() == span.source()) {
                report.labels.push(LabeledSpan::new_with_span(Some(message), span.range()));
            } else {
                report.related.push(Self::at(&message, Some(span), None));
            }
        }
        report.related.extend(diagnostic.causes().iter().map(Self::from));
        let unplaced = diagnostic
            .related()
            .iter()
            .chain(diagnostic.why())
            .filter(|note| note.span().is_none())
            .map(|note| note.message());
        let remarks = diagnostic.remarks();
        let help: Vec<&str> = remarks
            .iter()
            .map(String::as_str)
            .chain(unplaced)
            .chain(diagnostic.suggestions().iter().map(|suggestion| suggestion.message()))
            .collect();
        let severity = match diagnostic.severity() {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
            Severity::Note => miette::Severity::Advice,
        };
        Self {
            code: Some(diagnostic.code().to_owned()),
            severity,
            help: (!help.is_empty()).then(|| help.join("\n")),
            ..report
        }
    }
}

impl Display for MietteDiagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for MietteDiagnostic {}

impl miette::Diagnostic for MietteDiagnostic {
    fn code<'a>(&'a self) -> Option<Box<dyn Display + 'a>> {
        Some(Box::new(self.code.as_ref()?))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(self.severity)
    }

    fn help<'a>(&'a self) -> Option<Box<dyn Display + 'a>> {
        Some(Box::new(self.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.source.as_ref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }

    fn related<'a>(&'a self) -> Option<Box<dyn Iterator<Item = &'a dyn miette::Diagnostic> + 'a>> {
        Some(Box::new(self.related.iter().map(|related| related as &dyn miette::Diagnostic)))
    }
}
