//! Makes a diagnostic at the source of a tool's finding.

use std::ops::Range;
use std::rc::Rc;

use unicode_width::UnicodeWidthChar;

use super::Columns;
use super::columns::token_at;
use super::counting::Counting;
use super::finding::{End, Finding, Fix, Region};
use super::fix_its::{is_faithful, misses_its_word};
use super::markers::Markers;
use super::names::{File, Names};
use super::shapes::number;
use crate::diagnostic::{Diagnostic, Draft, Severity, Suggestion, codes};
use crate::interop::{Unsourced, resolve_sourced};
use crate::provenance::{Location, MapError};
use crate::source::{Access, PositionEncoding};

/// Another tool's fix is a guess that it made without seeing the macros, so it is never applied unasked.
const FIX_CONFIDENCE: f64 = 0.8;

/// A region, found in its text.
struct Found {
    file: Rc<File>,
    bytes: Range<usize>,
    is_approximate: bool,
    /// A wider range that the tool underlined around it.
    around: Option<Range<usize>>,
}

pub(crate) struct Mapper<'a> {
    pub(super) unstated: Columns,
    pub(super) counting: Counting,
    pub(super) markers: Markers<'a>,
    pub(super) names: Names<'a>,
}

impl Found {
    fn unsourced(&self) -> Option<Unsourced> {
        Unsourced::at(&self.file.text, self.bytes.start)
    }

    fn locate(&self, bytes: Range<usize>) -> Result<Location, MapError> {
        let location = resolve_sourced(&self.file.text, bytes)?;
        Ok(if self.is_approximate { location.approximate() } else { location })
    }
}

/// Where a frame of a stack was written.
pub(crate) struct Written {
    pub(crate) file: String,
    pub(crate) line: usize,
    /// In UTF-16 units.
    pub(crate) column: usize,
    pub(crate) quoted: String,
}

/// What a fix does, in a few words.
fn title(edits: &[(Region, String)]) -> String {
    let steps = edits.iter().map(|(region, text)| match text.trim() {
        _ if text.is_empty() => if edits.len() == 1 { "remove this" } else { "remove text" }.to_owned(),
        text if region.end == End::Before(region.start) => format!("add `{text}`"),
        text => format!("write `{text}`"),
    });
    let mut steps: Vec<String> = steps.collect();
    steps.dedup();
    steps.join(", then ")
}

/// The numbers in `already defined on line 6` and its like.
fn cited_lines(message: &str) -> impl Iterator<Item = usize> {
    message
        .split(" line ")
        .skip(1)
        .filter_map(|rest| number(rest).map(|(line, _)| line))
        .filter(|&line| line > 0)
        .take(3)
}

impl Mapper<'_> {
    pub(crate) fn is_generated(&self, name: &str) -> bool {
        self.names.file(name).is_some_and(|file| file.is_generated)
    }

    /// An exception with its stack, at the innermost frame that is in generated text, if one is.
    pub(crate) fn thrown(&self, message: &str, frames: Vec<(String, Option<Region>)>) -> Option<Finding> {
        let mut regions = frames.iter().filter_map(|(_, region)| region.clone());
        let region = regions.find(|region| self.is_generated(&region.file))?;
        Some(Finding {
            notes: frames,
            is_trace: true,
            ..Finding::new(Severity::Error, message, Some(region))
        })
    }

    /// The source of a place in generated text.
    pub(crate) fn written(&self, region: &Region) -> Option<Written> {
        let found =
            self.find(region, "").filter(|found| found.file.is_generated && found.unsourced().is_none())?;
        let location = found.locate(found.bytes.clone()).ok()?;
        let (source, start) = (location.span().source(), location.span().start(PositionEncoding::Utf16));
        let quoted = source.text()[source.lines().line(start.line())?].trim().to_owned();
        Some(Written { file: source.name().to_owned(), line: start.line(), column: start.column(), quoted })
    }

    /// The token at a place that gcc or clang gave, if the file has that place.
    #[cfg(feature = "cli")]
    pub(crate) fn token(&self, region: &Region) -> Option<crate::source::Span> {
        let mut region = region.clone();
        self.settle_unit(&mut region, &crate::toolchain::gcc::log::READER);
        let found = self.find(&region, "").filter(|found| !found.is_approximate)?;
        Some(found.locate(found.bytes.clone()).ok()?.span().clone())
    }

    /// Returns `None` for a file or a line that is not there.
    fn find(&self, region: &Region, message: &str) -> Option<Found> {
        let followed = self.markers.follow(region, self.unstated, message);
        let region = followed.as_ref().unwrap_or(region);
        let file = self.names.file(&region.file)?;
        let (text, (line, column)) = (file.text.text(), region.start);
        if line > file.text.lines().count() + 1 {
            return None;
        } else if line > 0 && column == 0 {
            return Some(Found {
                bytes: file.within_line(line, message),
                file,
                is_approximate: true,
                around: None,
            });
        }
        let unit = if region.unit == Columns::Detect { self.unstated } else { region.unit };
        let (start, fits) = if unit == Columns::Detect {
            file.guess_offset(region.start)
        } else {
            file.offset(region.start, unit)
        };
        let len_of = |cells: usize, characters: &mut dyn Iterator<Item = char>| {
            let mut left = cells;
            let within = characters.take_while(|&c| {
                let has_room = left > 0;
                left = left.saturating_sub(c.width().unwrap_or(1));
                has_room && c != '\n'
            });
            within.map(char::len_utf8).sum::<usize>()
        };
        let end_after = |right: usize| start + len_of(right + 1, &mut text[start..].chars());
        let (mut bytes, mut around) = (token_at(text, start), None);
        match region.end {
            End::Unknown | End::Underlined(0, 0) => {}
            End::Before(end) => bytes.end = file.offset(end, unit).0.max(start),
            End::Through(last) => {
                bytes.end =
                    text.ceil_char_boundary((file.offset(last, unit).0.max(start) + 1).min(text.len()))
            }
            End::Underlined(0, right) => bytes.end = end_after(right),
            End::Underlined(left, right) => {
                around = Some(start - len_of(left, &mut text[..start].chars().rev())..end_after(right))
            }
        }
        Some(Found { file, bytes, is_approximate: !fits, around })
    }

    fn suggestion(&self, fix: &Fix, said: &str) -> Option<Suggestion> {
        let message = fix.message.clone().unwrap_or_else(|| title(&fix.edits));
        let mut meant = Vec::new();
        let suggestion = fix.edits.iter().try_fold(
            Suggestion::fix(message, FIX_CONFIDENCE),
            |suggestion, (region, new)| {
                let Found { file, bytes, is_approximate: false, .. } = self.find(region, "")? else {
                    return None;
                };
                meant.push((file.clone(), bytes.clone()));
                let (text, before) = (&file.text, &file.text.text()[..bytes.start]);
                let line = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
                // What follows a token ends what stands before it, and so goes after a call that ends there.
                Some(if bytes.is_empty() && line.ends_with(|c: char| !c.is_whitespace()) {
                    suggestion.insert_after(
                        text,
                        text.range(bytes.start - line.trim_start().len()..bytes.start),
                        new,
                    )
                } else if bytes.is_empty() {
                    let rest = text.text()[bytes.start..].lines().next().unwrap_or_default().trim_end();
                    suggestion.insert_before(text, text.range(bytes.start..bytes.start + rest.len()), new)
                } else {
                    suggestion.replace(text, text.range(bytes), new)
                })
            },
        )?;
        let edits = suggestion.edits();
        let is_sound = meant.into_iter().zip(edits).all(|((file, bytes), edit)| {
            !misses_its_word(said, &file.text.text()[bytes.clone()], edit.replacement())
                && is_faithful(&file.text, bytes, edit, edits)
        });
        Some(if is_sound { suggestion } else { Suggestion::hint(suggestion.message()) })
    }

    pub(super) fn diagnostic(&self, finding: &Finding) -> Option<Diagnostic> {
        let code = match finding.severity {
            Severity::Error => &codes::EXTERNAL_ERROR,
            Severity::Warning => &codes::EXTERNAL_WARNING,
            Severity::Note => &codes::EXTERNAL_NOTE,
        };
        let message = if finding.message.is_empty() { "the tool gave no message" } else { &finding.message };
        let mut draft = finding.code.iter().fold(Draft::new(code, message), Draft::own_code);
        let mut main = finding.region.as_ref().and_then(|region| self.find(region, message));
        let mut notes: Vec<(String, Option<Found>)> = finding
            .notes
            .iter()
            .map(|(note, region)| match region.as_ref().map(|region| (region, self.find(region, note))) {
                Some((Region { file, start: (line @ 1.., _), .. }, None)) if !note.is_empty() => {
                    (format!("{note} ({file}:{line})"), None)
                }
                placed => (note.clone(), placed.and_then(|(_, found)| found)),
            })
            .collect();
        if let Some((place, region)) = main.as_ref().and_then(Found::unsourced).zip(finding.region.as_ref()) {
            draft = place.explain(draft, &region.file);
        } else if let Some(main) = &mut main {
            // A plain range that starts at the caret is the diagnostic's own.
            let is_own = |(note, found): &mut (String, Option<Found>)| {
                note.is_empty() && found.as_ref().is_some_and(|found| found.bytes.start == main.bytes.start)
            };
            if let Some((_, Some(own))) = notes.extract_if(.., is_own).last() {
                main.bytes = own.bytes;
            }
            let is_expected_after = message.starts_with("expected")
                && finding.fixes.iter().flat_map(|fix| &fix.edits).any(|(at, _)| {
                    self.find(at, "").is_some_and(|at| at.bytes == (main.bytes.start..main.bytes.start))
                });
            if is_expected_after {
                main.bytes.end = main.bytes.start;
            }
            draft = draft.at(main.locate(main.bytes.clone())).explain_paste(
                &main.file.text,
                main.bytes.start,
                message,
            );
            for line in cited_lines(message).filter(|_| main.file.is_generated) {
                let said = format!("line {line} in this message is a line of the generated text");
                draft = match main.file.text.lines().line(line) {
                    Some(_) => {
                        let place = resolve_sourced(&main.file.text, main.file.within_line(line, message));
                        draft.related(format!("{said}, which comes from here"), place)
                    }
                    None => draft.note(said),
                };
            }
            if let Some(around) = main
                .around
                .clone()
                .filter(|around| Unsourced::at(&main.file.text, around.start).is_none())
                .filter(|_| notes.iter().all(|(note, _)| !note.is_empty()))
            {
                draft = draft.related("in this range", main.locate(around));
            }
        } else if let Some(Region { file, start: (line, _), .. }) = &finding.region {
            draft = draft
                .why(format!("the tool puts it at line {line} of `{file}`, which is in no known text"))
                .detail("file", &**file)
                .detail("line", *line);
        }
        for (note, found) in notes {
            draft = match found.filter(|found| found.unsourced().is_none()).filter(|found| {
                finding.is_trace
                    || main.as_ref().is_none_or(|main| {
                        (main.bytes.start, Rc::as_ptr(&main.file))
                            != (found.bytes.start, Rc::as_ptr(&found.file))
                    })
            }) {
                Some(found) => draft.related(
                    if note.is_empty() { "in this range" } else { &note },
                    found.locate(found.bytes.clone()),
                ),
                None if note.is_empty() => draft,
                None => draft.note(note),
            };
        }
        let diagnostic = finding
            .fixes
            .iter()
            .filter_map(|fix| self.suggestion(fix, message))
            .fold(draft, Draft::suggest)
            .finish();
        let mut spans =
            diagnostic.span().into_iter().chain(diagnostic.related().iter().filter_map(|note| note.span()));
        let is_noise = diagnostic.severity() != Severity::Error
            && diagnostic.span().is_some()
            && spans.all(|span| span.source().access() == Access::System);
        (!is_noise).then_some(diagnostic)
    }
}
