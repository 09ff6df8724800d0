use std::cell::RefCell;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthChar;

use super::finding::{End, Finding, Fix, Point, Region, Unit};
use super::fix_its::is_faithful;
use super::markers::Markers;
use super::text::{self, after_gutter, is_underline};
use crate::diagnostic::{Diagnostic, Draft, Severity, Suggestion, codes, settle};
use crate::expand::{Limit, Limits};
use crate::interop::Generated;
use crate::provenance::{Bias, Expanded, Location, MapError};
use crate::source::{Access, Loader, Source};

/// What tools call their standard input, or the one file that they were given.
const ANONYMOUS: &[&str] = &["0", "-", "stdin", "<stdin>", "{standard input}"];

pub(super) const TAB_STOP: usize = 8;

/// Another tool's fix is a guess that it made without seeing the macros, so it is never applied unasked.
const FIX_CONFIDENCE: f64 = 0.8;

/// What the columns of a tool's plain text messages count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Columns {
    /// Judged from the look of the output.
    #[default]
    Detect,
    /// Bytes, as clang counts, and gcc before version 11.
    Bytes,
    /// Cells on a screen, with a tab stop every 8, as gcc counts.
    Display,
}

/// A tool's output, parted into its diagnostics and the rest.
#[derive(Clone, Debug)]
pub struct Remapped {
    diagnostics: Vec<Diagnostic>,
    other_output: String,
}

impl Remapped {
    /// The diagnostics, at the source, without warnings that lie wholly in system headers.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What was neither a diagnostic nor a snippet of generated text.
    pub fn other_output(&self) -> &str {
        &self.other_output
    }
}

/// Brings another tool's diagnostics about generated text back to the source.
///
/// It reads `file:line:col: severity: message`, messages with only a line, gcc's JSON, and SARIF.
///
/// ```
/// use spantrail::interop::{Generated, Remapper};
/// use spantrail::provenance::{Expanded, Round};
/// use spantrail::source::{MemoryLoader, Source};
///
/// let text = Expanded::new(&Source::new("in.c", "ID(nope);"))?;
/// let mut round = Round::new(&text);
/// round.replace(0..8, "ID").substitute(3..7);
/// let generated = [Generated::new(Some("out.c".into()), text.then(&round.finish()?)?)];
///
/// let remapped = Remapper::new(&generated, &MemoryLoader::default()).remap("out.c:1:1: error: undeclared\n");
/// assert_eq!(remapped.diagnostics()[0].to_string(), "in.c:1:4: error[SE0100]: undeclared");
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
#[must_use]
pub struct Remapper<'a> {
    generated: &'a [Generated],
    loader: &'a dyn Loader,
    columns: Columns,
}

impl std::fmt::Debug for Remapper<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Remapper").field("columns", &self.columns).finish_non_exhaustive()
    }
}

impl<'a> Remapper<'a> {
    /// Messages about standard input are taken to be about the last text. `loader` reads the other
    /// files that messages name.
    pub fn new(generated: &'a [Generated], loader: &'a dyn Loader) -> Self {
        Self { generated, loader, columns: Columns::Detect }
    }

    /// Says what columns count.
    pub fn columns(self, columns: Columns) -> Self {
        Self { columns, ..self }
    }

    /// Reads a tool's output.
    pub fn remap(&self, output: &str) -> Remapped {
        let looks_like_clang =
            || output.lines().any(|line| line.ends_with(" generated.") || is_underline(line));
        let looks_like_gcc = || {
            output.contains(['\u{2018}'])
                || output.contains(": In function")
                || output.lines().any(|line| after_gutter(line).is_some())
        };
        let unstated = match self.columns {
            Columns::Detect if !looks_like_clang() && looks_like_gcc() => Unit::Display,
            Columns::Detect if !looks_like_clang() => Unit::Unstated,
            Columns::Display => Unit::Display,
            _ => Unit::Bytes,
        };
        let markers = Markers::new(self.generated, self.loader);
        let mapper = Mapper { remapper: self, unstated, markers, files: RefCell::default() };
        let reading = text::read(output, &|name| mapper.file(name).is_some_and(|file| file.is_generated));
        let mut diagnostics: Vec<Diagnostic> =
            reading.findings.iter().filter_map(|finding| mapper.diagnostic(finding)).collect();
        diagnostics.extend(reading.broken_report.map(|reason| {
            Draft::new(&codes::TOOL_FAILED, "the tool's report is not valid JSON")
                .why(&reason)
                .detail("reason", reason)
                .finish()
        }));
        let diagnostics =
            settle(diagnostics, || self.generated.iter().map(|generated| generated.text().clone()).collect());
        Remapped { diagnostics, other_output: reading.other }
    }
}

/// A file that a tool names.
struct File {
    text: Expanded,
    is_generated: bool,
    /// The bytes that the tool read, where they are not the text's UTF-8.
    stored: Option<Vec<u8>>,
}

/// A region, found in its text.
struct Found {
    file: Rc<File>,
    bytes: Range<usize>,
    is_approximate: bool,
    /// A wider range that the tool underlined around it.
    around: Option<Range<usize>>,
}

struct Mapper<'a> {
    remapper: &'a Remapper<'a>,
    unstated: Unit,
    markers: Markers<'a>,
    files: RefCell<FxHashMap<String, Option<Rc<File>>>>,
}

pub(super) fn is_wordy(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// The word, string or sign that starts at an offset. At white space it is empty.
pub(super) fn token_at(text: &str, start: usize) -> Range<usize> {
    let rest = &text[start..];
    let len = match rest.chars().next() {
        Some(c) if is_wordy(c) => rest.len() - rest.trim_start_matches(is_wordy).len(),
        Some('"') => rest[1..]
            .find(['"', '\n'])
            .filter(|&end| rest[1 + end..].starts_with('"'))
            .map_or(1, |end| end + 2),
        Some(c) if !c.is_whitespace() => c.len_utf8(),
        _ => 0,
    };
    start..start + len
}

impl File {
    /// The offset of a point, and whether the text has such a point.
    fn offset(&self, (line, column): Point, unit: Unit) -> (usize, bool) {
        let text = self.text.text();
        let Some(bytes) = (if line == 0 { Some(0..text.len()) } else { self.text.lines().line(line) }) else {
            return (text.len(), false);
        };
        let (wanted, mut counted) = (column.saturating_sub(usize::from(line > 0)), 0);
        let mut stored = self
            .stored
            .as_ref()
            .filter(|_| line > 0)
            .and_then(|stored| stored.split(|&byte| byte == b'\n').nth(line - 1));
        for (at, c) in text[bytes.clone()].char_indices() {
            let is_legacy =
                stored.is_some_and(|stored| !stored.starts_with(c.encode_utf8(&mut [0; 4]).as_bytes()));
            let len = if is_legacy { 1 } else { c.len_utf8() };
            stored = stored.and_then(|stored| stored.get(len..));
            counted += match unit {
                Unit::Display if c == '\t' => TAB_STOP - counted % TAB_STOP,
                Unit::Display => c.width().unwrap_or(1),
                Unit::Characters => 1,
                Unit::Utf16 => c.len_utf16(),
                Unit::Bytes | Unit::Unstated => len,
            };
            if counted > wanted {
                return (bytes.start + at, true);
            }
        }
        (bytes.end, wanted <= counted + 1)
    }

    /// With no sign of which unit a tool uses, bytes are meant unless only display columns find a token.
    fn guess_offset(&self, point: Point) -> (usize, bool) {
        let text = self.text.text();
        let starts_token = |&(at, fits): &(usize, bool)| {
            fits && !token_at(text, at).is_empty()
                && !(text[..at].ends_with(is_wordy) && text[at..].starts_with(is_wordy))
        };
        let candidates = [Unit::Bytes, Unit::Display].map(|unit| self.offset(point, unit));
        candidates.into_iter().find(starts_token).unwrap_or(candidates[0])
    }

    /// A whole line, or the word that the message quotes if all of its copies on the line were written in one place.
    fn within_line(&self, line: usize, message: &str) -> Range<usize> {
        let text = self.text.text();
        let bytes = self.text.lines().line(line).unwrap_or(text.len()..text.len());
        let quoted =
            message.split(['\'', '`', '\u{2018}', '\u{2019}']).nth(1).filter(|word| !word.is_empty());
        let is_whole = |&(at, word): &(usize, &str)| {
            !text[..bytes.start + at].ends_with(is_wordy)
                && !text[bytes.start + at + word.len()..].starts_with(is_wordy)
        };
        let range = |&(at, word): &(usize, &str)| bytes.start + at..bytes.start + at + word.len();
        let written = |found: &(usize, &str)| self.text.written(self.text.range(range(found))).ok().flatten();
        match quoted
            .map(|word| text[bytes.clone()].match_indices(word).filter(is_whole).collect::<Vec<_>>())
            .as_deref()
        {
            Some([first, rest @ ..])
                if rest.iter().all(|copy| written(copy).is_some() && written(copy) == written(first)) =>
            {
                range(first)
            }
            _ => {
                let start = bytes.end - text[bytes.clone()].trim_start().len();
                start..start + text[start..bytes.end].trim_end().len()
            }
        }
    }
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
    fn file(&self, name: &str) -> Option<Rc<File>> {
        self.files
            .borrow_mut()
            .entry(name.to_owned())
            .or_insert_with(|| self.find_file(name).map(Rc::new))
            .clone()
    }

    fn find_file(&self, name: &str) -> Option<File> {
        let Remapper { generated, loader, .. } = self.remapper;
        let path = Path::new(name);
        let by_path = generated.iter().rfind(|known| {
            ANONYMOUS.contains(&name)
                || known.path().is_some_and(|known| loader.identify(known) == loader.identify(path))
        });
        let file: Option<Source> =
            by_path.is_none().then(|| loader.load(path, Limits::new().get(Limit::FileSize)).ok()).flatten();
        let known = by_path.or_else(|| match &file {
            Some(file) => generated
                .iter()
                .rfind(|known| known.text().text() == file.text() && !known.text().sources().contains(file)),
            // The tool ran in another folder, or the text went to a file that the map does not name.
            None => generated.iter().rfind(|known| {
                known.path().map_or(path.extension().is_some() && !name.contains(' '), |known| {
                    known.file_name() == path.file_name()
                })
            }),
        });
        let text = known.map(|known| known.text().clone()).or_else(|| Expanded::new(&file?).ok())?;
        let stored = Some(text.to_bytes()).filter(|bytes| bytes != text.text().as_bytes());
        Some(File { text, is_generated: known.is_some(), stored })
    }

    /// Returns `None` for a file or a line that is not there.
    fn find(&self, region: &Region, message: &str) -> Option<Found> {
        let followed = self.markers.follow(region, self.unstated, message);
        let region = followed.as_ref().unwrap_or(region);
        let file = self.file(&region.file)?;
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

    fn diagnostic(&self, finding: &Finding) -> Option<Diagnostic> {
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
