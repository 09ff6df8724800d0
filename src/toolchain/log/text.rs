//! Goes through a tool's output, and offers each line to the readers.

use super::Columns;
use super::finding::Finding;
use super::json;
use super::placing::Mapper;
use super::reader::{Bond, Cursor, Entry, Line, LogFormat, READERS};
use super::shapes::{located, plain};
use crate::diagnostic::Severity;

/// These bound the memory that a log takes, which is many times its size.
pub(super) const MAX_LINES: usize = 2_000_000;
pub(super) const MAX_FINDINGS: usize = 200_000;
const MAX_REPORT_BYTES: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Reading {
    pub(super) findings: Vec<Finding>,
    /// The lines that are not about a diagnostic.
    pub(super) other: String,
    /// Why something that starts as a JSON report is not one.
    pub(super) broken_report: Option<String>,
    /// Whether the log has passed a limit, so that its rest is among the other lines.
    pub(super) is_cut: bool,
}

impl<'a> Line<'a> {
    fn new(raw: &'a str) -> Self {
        Self { raw, text: plain(raw.trim_end_matches(['\n', '\r'])) }
    }
}

impl Reading {
    /// Reads a report in JSON that starts `text`, and returns its length.
    fn report(&mut self, text: &str) -> Option<usize> {
        (text.starts_with(['[', '{']) && self.broken_report.is_none()).then_some(())?;
        let mut documents =
            serde_json::Deserializer::from_str(&text[..text.floor_char_boundary(MAX_REPORT_BYTES)])
                .into_iter();
        match documents.next()? {
            Ok(document) => {
                self.findings.extend(json::read(&document)?);
                Some(text.len() - text[documents.byte_offset()..].trim_start_matches(['\r', '\n']).len())
            }
            Err(error) => {
                let start = &text[..text.floor_char_boundary(400)];
                let signs = ["\"kind\"", "\"runs\"", "sarif", "\"$message_type\"", "\"filePath\""];
                self.broken_report = signs.iter().any(|sign| start.contains(sign)).then(|| {
                    match error.is_eof() && text.len() > MAX_REPORT_BYTES {
                        true => format!("it is longer than the limit of {MAX_REPORT_BYTES} bytes"),
                        false => error.to_string(),
                    }
                });
                None
            }
        }
    }

    fn add(&mut self, finding: Finding, bond: Bond) {
        let place = |finding: &Finding| finding.region.clone().map(|region| (region.file, region.start));
        let parent = self.findings.last_mut().filter(|last| {
            finding.severity == Severity::Note
                && (bond == Bond::Follows || bond == Bond::FollowsInPlace && place(last) == place(&finding))
        });
        match parent {
            Some(parent) => parent.adopt(finding),
            None => self.findings.push(finding),
        }
    }
}

/// The entry that starts `lines`. One tool starts others, so the named reader is only the first to be asked.
fn entry(lines: &[Line<'_>], format: LogFormat, mapper: &Mapper<'_>) -> Option<Entry> {
    let others = READERS.iter().filter(|reader| reader.format != format);
    format.reader().into_iter().chain(others).find_map(|reader| {
        let mut entry = (reader.text)(&Cursor { lines, is_named: reader.format == format, mapper })?;
        for region in entry.findings.iter_mut().flat_map(Finding::regions) {
            if region.unit == Columns::Detect {
                mapper.settle_unit(region, reader);
            }
        }
        Some(entry)
    })
}

pub(super) fn read(output: &str, format: LogFormat, mapper: &Mapper<'_>) -> Reading {
    let (mut reading, mut rest) = (Reading::default(), output.trim_start_matches('\u{feff}'));
    let mut lines: Vec<Line<'_>> = rest.split_inclusive('\n').take(MAX_LINES).map(Line::new).collect();
    let (mut at, mut introduction, mut is_after_unread) = (0, String::new(), false);
    while at < lines.len() && reading.findings.len() < MAX_FINDINGS {
        let raw = lines[at].raw;
        let mut length = if let Some(length) = reading.report(rest) {
            length
        } else if let Some(entry) = entry(&lines[at..], format, mapper) {
            match entry.bond {
                Bond::Introduces => introduction += raw,
                _ => introduction.clear(),
            }
            for finding in entry.findings {
                // The notes of a message that was passed on don't belong to the one before that.
                reading
                    .add(finding, if std::mem::take(&mut is_after_unread) { Bond::None } else { entry.bond });
            }
            reading.other += &entry.kept;
            lines[at..].iter().take(entry.lines).map(|line| line.raw.len()).sum()
        } else {
            is_after_unread |= located(&lines[at].text)
                .is_some_and(|(region, rest)| !rest.starts_with("  ") && mapper.is_generated(&region.file));
            reading.other.extend([&std::mem::take(&mut introduction), raw]);
            raw.len()
        };
        rest = &rest[length..];
        while let Some(line) = lines.get_mut(at).filter(|_| length > 0) {
            if length < line.raw.len() {
                // A report may end within a line.
                *line = Line::new(&line.raw[length..]);
                break;
            }
            (length, at) = (length - line.raw.len(), at + 1);
        }
    }
    reading.is_cut = !rest.is_empty() || reading.findings.len() > MAX_FINDINGS;
    reading.findings.truncate(MAX_FINDINGS);
    reading.other += rest;
    reading
}
