//! Makes a diagnostic at the source of a tool's finding.

use std::ops::Range;
use std::rc::Rc;

use unicode_width::UnicodeWidthChar;

use super::columns::token_at;
use super::finding::{End, Finding, Fix, Region, Unit};
use super::fix_its::is_faithful;
use super::markers::Markers;
use super::names::{File, Names};
use crate::diagnostic::{Diagnostic, Draft, Severity, Suggestion, codes};
use crate::provenance::{Bias, Location, MapError};
use crate::source::Access;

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

pub(super) struct Mapper<'a> {
    pub(super) unstated: Unit,
    pub(super) markers: Markers<'a>,
    pub(super) names: Names<'a>,
}

impl Found {
    fn locate(&self, bytes: Range<usize>) -> Result<Location, MapError> {
        let text = &self.file.text;
        let location = text.resolve(if bytes.is_empty() {
            text.point(bytes.start, Bias::Left)
        } else {
            text.range(bytes)
        })?;
        Ok(if self.is_approximate { location.approximate() } else { location })
    }
}

impl Mapper<'_> {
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
        let unit = if region.unit == Unit::Unstated { self.unstated } else { region.unit };
        let (start, fits) = if unit == Unit::Unstated {
            file.guess_offset(region.start)
        } else {
            file.offset(region.start, unit)
        };
        let step = |from: usize, cells: usize, characters: &mut dyn Iterator<Item = char>| {
            let mut left = cells;
            let within = characters.take_while(|&c| {
                let has_room = left > 0;
                left = left.saturating_sub(c.width().unwrap_or(1));
                has_room && c != '\n'
            });
            from + within.map(char::len_utf8).sum::<usize>()
        };
        let (mut bytes, mut around) = (token_at(text, start), None);
        match region.end {
            End::Unknown | End::Underlined(0, 0) => {}
            End::Before(end) => bytes.end = file.offset(end, unit).0.max(start),
            End::Through(last) => {
                bytes.end =
                    text.ceil_char_boundary((file.offset(last, unit).0.max(start) + 1).min(text.len()))
            }
            End::Underlined(0, right) => bytes.end = step(start, right + 1, &mut text[start..].chars()),
            End::Underlined(left, right) => {
                around = Some(
                    start - step(0, left, &mut text[..start].chars().rev())
                        ..step(start, right + 1, &mut text[start..].chars()),
                )
            }
        }
        Some(Found { file, bytes, is_approximate: !fits, around })
    }

    fn suggestion(&self, fix: &Fix) -> Option<Suggestion> {
        let message = fix.message.clone().unwrap_or_else(|| match &fix.edits[..] {
            [(_, text)] if text.is_empty() => "remove this".to_owned(),
            [(region, text)] if region.end == End::Before(region.start) => format!("add `{}`", text.trim()),
            [(_, text)] => format!("write `{}`", text.trim()),
            _ => "apply the tool's fix".to_owned(),
        });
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
        let is_sound = meant
            .into_iter()
            .zip(edits)
            .all(|((file, bytes), edit)| is_faithful(&file.text, bytes, edit, edits));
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
        let mut notes: Vec<(&str, Option<Found>)> = finding
            .notes
            .iter()
            .map(|(note, region)| (&**note, region.as_ref().and_then(|region| self.find(region, note))))
            .collect();
        if let Some(main) = &mut main {
            // A plain range that starts at the caret is the diagnostic's own.
            let is_own = |(note, found): &mut (&str, Option<Found>)| {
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
            if let Some(around) =
                main.around.clone().filter(|_| notes.iter().all(|(note, _)| !note.is_empty()))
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
            draft = match found.filter(|found| {
                main.as_ref().is_none_or(|main| {
                    (main.bytes.start, Rc::as_ptr(&main.file)) != (found.bytes.start, Rc::as_ptr(&found.file))
                })
            }) {
                Some(found) => draft.related(
                    if note.is_empty() { "in this range" } else { note },
                    found.locate(found.bytes.clone()),
                ),
                None if note.is_empty() => draft,
                None => draft.note(note),
            };
        }
        let diagnostic =
            finding.fixes.iter().filter_map(|fix| self.suggestion(fix)).fold(draft, Draft::suggest).finish();
        let mut spans =
            diagnostic.span().into_iter().chain(diagnostic.related().iter().filter_map(|note| note.span()));
        let is_noise = diagnostic.severity() != Severity::Error
            && diagnostic.span().is_some()
            && spans.all(|span| span.source().access() == Access::System);
        (!is_noise).then_some(diagnostic)
    }
}
