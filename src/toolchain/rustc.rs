//! rustc, in its formats `human`, `short` and `json`.

use serde_json::Value as Json;

use super::log::shapes::{graded, located, number, position, verdict};
use super::log::snippets::with_snippet;
use super::log::{
    Columns, Cursor, End, Entry, Finding, Fix, LogFormat, Reader, Region, json_range, list, severity,
};
use crate::diagnostic::Severity;

pub(super) const READER: Reader =
    Reader::new(LogFormat::Rustc, &["rustc"], Columns::Characters, read).with_json(read_json);

fn level(word: &str) -> Option<Severity> {
    match word {
        "help" | "failure-note" => Some(Severity::Note),
        "error: internal compiler error" => Some(Severity::Error),
        _ => severity(word),
    }
}

/// Whether a message only counts those before it, or says where to read more.
fn is_summary(message: &str) -> bool {
    let starts = [
        "aborting due to ",
        "Some errors have detailed explanations",
        "For more information about this error",
        "For more information about an error",
    ];
    starts.iter().any(|start| message.starts_with(start))
        || number(message).is_some_and(|(_, rest)| matches!(rest, " warning emitted" | " warnings emitted"))
}

/// The place in ` --> file:1:5`, or in ` ::: file:1:5` for a second file.
pub(super) fn arrow(line: &str) -> Option<Region> {
    let line = line.trim_start();
    position(line.strip_prefix("--> ").or_else(|| line.strip_prefix("::: "))?)
}

fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let line = cursor.line(0);
    if is_summary(line) {
        return Some(Entry::summary());
    } else if let Some((level, code, message)) = graded(line, &level) {
        return match arrow(cursor.line(1)) {
            Some(_) => Some(with_drawing(cursor, Finding::new(level, message, None).coded(code))),
            None => is_summary(message.trim())
                .then(|| Entry { lines: 1 + usize::from(cursor.line(1).is_empty()), ..Entry::summary() }),
        };
    }
    let (region, rest) =
        located(line).filter(|(region, _)| cursor.is_named || region.file.ends_with(".rs"))?;
    Some(with_snippet(cursor, verdict(rest, Some(region), &level)?))
}

/// The cell that a row of marks puts its label at, and the label.
fn label(marks: &str) -> Option<(usize, &str)> {
    let is_drawn = |word: &&str| word.chars().all(|c| matches!(c, '^' | '-' | '|' | '_' | '/' | '+' | '~'));
    let start: usize = marks.split(' ').take_while(is_drawn).map(|word| word.len() + 1).sum();
    let (drawn, text) = marks.split_at_checked(start)?;
    // A label follows its own marks, or else hangs beneath their start.
    let own = drawn.strip_suffix(' ').filter(|drawn| drawn.ends_with(['^', '-']));
    Some((own.map_or(start, |drawn| drawn.trim_end_matches(['^', '-']).len()), text))
}

/// The entry for a finding whose place, snippets, labels and notes stand under the cursor's line.
pub(super) fn with_drawing(cursor: &Cursor<'_, '_>, mut finding: Finding) -> Entry {
    finding.region = arrow(cursor.line(1));
    let mut drawn = cursor.lines_from(2).map_while(|line| line.split_once('|'));
    let own = finding.region.as_ref().map(|region| region.start.0);
    if let Some((_, quoted)) = drawn.find(|(row, _)| row.trim().parse().ok() == own) {
        cursor.mapper.identify(&mut finding, quoted);
    }
    let (mut lines, mut shown) = (2, finding.region.clone());
    let (mut quoted, mut is_in_note) = ("", false);
    for line in cursor.lines_from(2) {
        let (row, rest) = number(line.trim_start())
            .map_or((None, line.trim_start()), |(row, rest)| (Some(row), rest.trim_start()));
        if let Some(region) = arrow(line) {
            if let Some((_, place)) = finding.notes.last_mut().filter(|_| is_in_note && line.contains("-->"))
            {
                *place = Some(region.clone());
            }
            shown = Some(region);
        } else if let Some(row) = row.filter(|_| rest.starts_with(['|', '+', '-', '~'])) {
            quoted = &rest[1..];
            shown = shown.and_then(|shown| Region::at(&shown.file, (row, 0)));
            // A suggestion's new line stands under its `help`.
            let is_new = rest.starts_with(['+', '~'])
                || rest.starts_with('|') && cursor.line(lines + 1).trim_end().ends_with(['+', '~']);
            if let Some((help, None)) =
                finding.notes.last_mut().filter(|_| is_in_note && is_new && !quoted.trim().is_empty())
            {
                *help += &format!(": `{}`", quoted.trim());
            }
        } else if let Some(marks) = rest.strip_prefix('|').filter(|_| row.is_none()) {
            let place = |cell: usize| cursor.mapper.under_mark(shown.as_ref()?, quoted, cell);
            let carets = marks
                .find('^')
                .filter(|&at| !is_in_note && !marks[..at].contains(|c: char| c == '_' || c.is_alphabetic()));
            if let Some((at, region)) = carets.zip(finding.region.as_mut()) {
                let is_own = region.end == End::Unknown
                    && shown.as_ref().is_some_and(|shown| shown.start.0 == region.start.0);
                if is_own {
                    region.end =
                        End::Underlined(0, marks[at + 1..].bytes().take_while(|&mark| mark == b'^').count());
                }
            }
            finding.notes.extend(label(marks).map(|(cell, text)| (text.to_owned(), place(cell))));
        } else if ["= ", "note: ", "help: ", "info: "].iter().any(|start| rest.starts_with(start)) {
            is_in_note = true;
            finding.notes.push((rest.trim_start_matches("= ").trim_start_matches("note: ").to_owned(), None));
        } else if line.starts_with(' ') && !rest.is_empty() {
            let is_removal = rest.starts_with("- ");
            if let Some((note, _)) = finding.notes.last_mut().filter(|_| !is_removal) {
                *note += &format!(" {rest}");
            }
        } else if !line.starts_with("...") {
            lines += usize::from(line.is_empty());
            break;
        }
        lines += 1;
    }
    Entry::of(finding, lines)
}

fn span(span: &Json) -> Option<Region> {
    json_range(
        &span["file_name"],
        span,
        ["/line_start", "/column_start", "/line_end", "/column_end"],
        Columns::Characters,
    )
}

/// Reads one diagnostic, which Cargo wraps in a message of its own.
fn read_json(document: &Json) -> Option<Vec<Finding>> {
    let entry = if document["reason"] == "compiler-message" { &document["message"] } else { document };
    let (message, spans) = (entry["message"].as_str()?, entry["spans"].as_array()?);
    if spans.is_empty() && is_summary(message) {
        return Some(Vec::new());
    }
    let primary =
        |entry: &Json| list(&entry["spans"]).iter().find(|span| span["is_primary"] == true).and_then(span);
    let mut finding = Finding::new(level(entry["level"].as_str()?)?, message, primary(entry))
        .coded(entry["code"]["code"].as_str());
    finding.notes.extend(spans.iter().filter_map(|own| Some((own["label"].as_str()?.to_owned(), span(own)))));
    for child in list(&entry["children"]) {
        let message = child["message"].as_str()?.to_owned();
        let edit = |own: &Json| Some((span(own)?, own["suggested_replacement"].as_str()?.to_owned()));
        let edits: Vec<(Region, String)> = list(&child["spans"]).iter().filter_map(edit).collect();
        // Edits of one place are alternatives, and others are the parts of one fix.
        let are_alternatives = edits.iter().all(|(region, _)| *region == edits[0].0);
        if edits.is_empty() {
            finding.notes.push((message, primary(child)));
        } else {
            let fixes = edits.chunks(if are_alternatives { 1 } else { edits.len() });
            finding
                .fixes
                .extend(fixes.map(|edits| Fix { message: Some(message.clone()), edits: edits.to_vec() }));
        }
    }
    Some(vec![finding])
}
