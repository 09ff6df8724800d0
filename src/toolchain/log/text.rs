//! Reads a tool's output line by line: diagnostics, the snippets under them, and everything else.

use super::finding::{End, Finding, Fix, Point, Region, Unit, severity};
use super::json;
use crate::diagnostic::Severity;

#[derive(Default)]
pub(super) struct Reading {
    pub(super) findings: Vec<Finding>,
    /// The lines that are not about a diagnostic.
    pub(super) other: String,
    /// Why something that starts as a JSON report is not one.
    pub(super) broken_report: Option<String>,
}

fn without_colour(line: &str) -> String {
    let mut parts = line.split("\x1b[");
    let first = parts.next().unwrap_or_default();
    [first]
        .into_iter()
        .chain(
            parts
                .map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';'))
                .map(|part| part.strip_prefix(['m', 'K']).unwrap_or(part)),
        )
        .collect()
}

fn number(text: &str) -> Option<(usize, &str)> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    Some((digits.parse::<u32>().ok()? as usize, rest))
}

/// `{1:2-3:4}`, as clang gives ranges and both compilers give fix-its, in bytes.
fn braced<'a>(file: &str, text: &'a str) -> Option<(Region, &'a str)> {
    let point = |text: &'a str| {
        number(text).and_then(|(line, rest)| {
            number(rest.strip_prefix(':')?).map(|(column, rest)| ((line, column), rest))
        })
    };
    let (start, rest): (Point, _) = point(text.strip_prefix('{')?)?;
    let (end, rest) = point(rest.strip_prefix('-')?)?;
    Some((
        Region { file: file.to_owned(), unit: Unit::Bytes, start, end: End::Before(end) },
        rest.strip_prefix('}')?,
    ))
}

/// Splits off `file:line`, `file:line:col`, `file:line.col-…` or `file(line,col)`.
fn located(line: &str) -> Option<(Region, &str)> {
    line.match_indices([':', '(']).take(8).find_map(|(at, separator)| {
        let (number_of_line, rest) = number(&line[at + 1..]).filter(|&(line, _)| line > 0 && at > 0)?;
        let (column, rest) = rest.strip_prefix([':', '.', ',', '(']).and_then(number).unwrap_or((0, rest));
        // dtc's `3.1-7` and `3.1-4.2` end before their last column.
        let (end, rest) = match rest.strip_prefix('-').and_then(number) {
            Some((line, rest)) if let Some((column, rest)) = rest.strip_prefix('.').and_then(number) => {
                (End::Before((line, column)), rest)
            }
            Some((column, rest)) => (End::Before((number_of_line, column)), rest),
            None => (End::Unknown, rest),
        };
        let rest = rest.strip_prefix(')').or((separator == ":").then_some(rest))?;
        let region = Region {
            file: line[..at].trim().to_owned(),
            unit: Unit::Unstated,
            start: (number_of_line, column),
            end,
        };
        Some((region, rest.strip_prefix([':', ' '])?))
    })
}

/// Splits off `error:`, `error X3004:` or `Warning (name):`.
fn graded(text: &str) -> Option<(Severity, Option<&str>, &str)> {
    let (head, message) = text.split_once(':')?;
    if let Some(level) = severity(head) {
        return Some((level, None, message));
    }
    let (word, code) = head.trim().rsplit_once([' ', '['])?;
    Some((severity(word)?, Some(code.trim_matches(['(', ')', ']'])), message))
}

fn finding(line: &str, is_generated: &dyn Fn(&str) -> bool) -> Option<Finding> {
    let ((level, code, message), region, ranges) = match (graded(line), located(line)) {
        // glslang and dtc put the severity first.
        (Some((level, code, rest)), _) => match located(rest.trim_start()) {
            Some((region, message)) => ((level, code, message), Some(region), Vec::new()),
            None => ((level, code, rest), None, Vec::new()),
        },
        (None, Some((mut region, mut rest))) => {
            let mut ranges = Vec::new();
            while let Some((range, after)) = braced(&region.file, rest) {
                ranges.push(range);
                rest = after.strip_prefix(':').unwrap_or(after);
            }
            // A linker puts its own name first, and gives no severity.
            let file =
                region.file.rsplit_once(':').map(|(_, file)| file.trim()).filter(|file| is_generated(file));
            region.file = file.map_or_else(|| region.file.clone(), str::to_owned);
            let is_bare = is_generated(&region.file) && !rest.starts_with("  ");
            (graded(rest).or(is_bare.then_some((Severity::Error, None, rest)))?, Some(region), ranges)
        }
        (None, None) => (
            line.split_once(": ")
                .filter(|(tool, _)| !tool.contains(' '))
                .and_then(|(_, rest)| graded(rest))?,
            None,
            Vec::new(),
        ),
    };
    let tagged = message
        .trim_end()
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit_once(" ["))
        .filter(|(_, tag)| !tag.contains([' ', '\'']) && tag.contains(char::is_alphabetic));
    let mut finding = Finding::new(level, tagged.map_or(message, |(message, _)| message), region);
    finding.code = code.or(tagged.and_then(|(_, tag)| tag.rsplit(',').next())).map(str::to_owned);
    finding.notes = ranges.into_iter().map(|range| (String::new(), Some(range))).collect();
    Some(finding)
}

/// `fix-it:"file":{1:2-1:4}:"text"`, with C's escapes in both strings.
fn fix_it(line: &str) -> Option<(Region, String)> {
    let unescaped = |text: &str| {
        let (mut bytes, mut rest) = (Vec::new(), text.bytes().peekable());
        while let Some(byte) = rest.next() {
            bytes.push(match (byte, rest.next_if(|next| byte == b'\\' && !next.is_ascii_digit())) {
                (_, Some(b'n')) => b'\n',
                (_, Some(b't')) => b'\t',
                (b'\\', None) => rest
                    .by_ref()
                    .take(3)
                    .fold(0_u8, |value, digit| value.wrapping_mul(8).wrapping_add(digit & 7)),
                (byte, escaped) => escaped.unwrap_or(byte),
            });
        }
        String::from_utf8_lossy(&bytes).into_owned()
    };
    let rest = line.strip_prefix("fix-it:\"")?;
    let (file, rest) = rest.split_at(rest.find("\":{")?);
    let (region, rest) = braced(&unescaped(file), &rest[2..])?;
    Some((region, unescaped(rest.strip_prefix(":\"")?.strip_suffix('"')?)))
}

/// What follows the `12 |` or `+++ |` of a snippet's line.
pub(super) fn after_gutter(line: &str) -> Option<&str> {
    let (gutter, rest) = line.split_once('|')?;
    (gutter.ends_with(' ') && gutter.trim().chars().all(|c| c.is_ascii_digit() || c == '+')).then_some(rest)
}

pub(super) fn is_underline(line: &str) -> bool {
    line.contains(['^', '~']) && line.chars().all(|c| matches!(c, ' ' | '\t' | '^' | '~'))
}

/// Lines that only say where the next diagnostic is, or count those before.
fn is_chatter(line: &str, is_generated: &dyn Fn(&str) -> bool) -> bool {
    let is_count = line.starts_with(|c: char| c.is_ascii_digit()) && line.ends_with(" generated.");
    let is_context = line.split_once(": ").is_some_and(|(file, rest)| {
        (rest.starts_with("In ") || rest.starts_with("At ")) && rest.ends_with(':') && is_generated(file)
    });
    let is_glslang_end = line.starts_with("ERROR: ")
        && (line.contains("'' : compilation terminated") || line.contains(" compilation errors."));
    let is_inlining = line.starts_with("In function ") || line.starts_with("    inlined from ");
    is_count
        || is_context
        || is_glslang_end
        || is_inlining
        || line == "compilation terminated."
        || line == "FATAL ERROR: Syntax error parsing input tree"
        || (line.contains('.') && !line.contains(": ") && is_generated(line))
}

/// Where the reader is in the lines that a compiler prints under a diagnostic.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Below {
    Nothing,
    /// It holds whether the diagnostic was a note.
    Header(bool),
    Underline,
}

pub(super) fn read(output: &str, is_generated: &dyn Fn(&str) -> bool) -> Reading {
    let (mut reading, mut rest, mut below, mut is_new_fix) =
        (Reading::default(), output.trim_start_matches('\u{feff}'), Below::Nothing, true);
    while let Some(raw) = rest.split_inclusive('\n').next() {
        if raw.starts_with(['[', '{']) && reading.broken_report.is_none() {
            let mut documents = serde_json::Deserializer::from_str(rest).into_iter();
            match documents.next() {
                Some(Ok(document)) if let Some(findings) = json::read(&document) => {
                    reading.findings.extend(findings);
                    rest = rest[documents.byte_offset()..].trim_start_matches(['\r', '\n']);
                    continue;
                }
                Some(Err(error))
                    if ["\"kind\"", "\"runs\"", "sarif"]
                        .iter()
                        .any(|sign| rest[..rest.floor_char_boundary(400)].contains(sign)) =>
                {
                    reading.broken_report = Some(error.to_string());
                }
                _ => {}
            }
        }
        rest = &rest[raw.len()..];
        let line = without_colour(raw.trim_end_matches(['\n', '\r']));
        let (drawing, last) = (after_gutter(&line), reading.findings.last_mut());
        if let Some(last) = last.filter(|_| below != Below::Nothing || line.starts_with("fix-it:")) {
            if let Some(edit) = fix_it(&line) {
                last.fixes.extend(std::mem::take(&mut is_new_fix).then(Fix::default));
                last.fixes.last_mut().into_iter().for_each(|fix| fix.edits.push(edit.clone()));
                continue;
            } else if is_underline(drawing.unwrap_or(&line)) {
                let marks =
                    drawing.unwrap_or(&line).split_once('^').filter(|_| below == Below::Header(false));
                if let Some(((left, right), region)) = marks.zip(last.region.as_mut()) {
                    region.end = End::Underlined(
                        left.len() - left.trim_end_matches('~').len(),
                        right.len() - right.trim_start_matches('~').len(),
                    );
                }
                below = if drawing.is_some() { Below::Header(true) } else { Below::Underline };
                continue;
            }
            let is_quoted = below != Below::Underline
                && rest.lines().next().is_some_and(|next| is_underline(&without_colour(next)));
            let is_proposed =
                below == Below::Underline && (line.starts_with(' ') || rest.starts_with("fix-it:"));
            if drawing.is_some()
                || is_quoted
                || is_proposed
                || (line.len() > 2 && line.trim().chars().all(|c| c == '.'))
            {
                below = if is_proposed { Below::Nothing } else { below };
                continue;
            }
        }
        below = Below::Nothing;
        if is_chatter(&line, is_generated) {
            continue;
        }
        let Some(finding) = finding(&line, is_generated).filter(|finding| !finding.message.is_empty()) else {
            reading.other.push_str(raw);
            continue;
        };
        let parent = reading.findings.last_mut().filter(|_| finding.severity == Severity::Note);
        (below, is_new_fix) = (Below::Header(parent.is_some()), true);
        match parent {
            Some(parent) => parent.notes.push((finding.message, finding.region)),
            None => reading.findings.push(finding),
        }
    }
    reading
}
