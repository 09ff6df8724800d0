//! A tool that follows line markers names a source's file and line, but a column of the generated line.

use std::cell::OnceCell;
use std::path::PathBuf;

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthChar;

use super::Columns;
use super::columns::{TAB_STOP, is_wordy, token_at};
use super::finding::{End, Point, Region};
use crate::expand::{Limit, Limits};
use crate::interop::Generated;
use crate::source::Loader;

/// A line of generated text that is not blank.
#[derive(Clone, Copy)]
struct Line<'a> {
    generated: &'a Generated,
    number: usize,
    text: &'a str,
}

/// The generated lines that markers give each line of each file.
type Claims<'a> = FxHashMap<PathBuf, FxHashMap<usize, Vec<Line<'a>>>>;

pub(super) struct Markers<'a> {
    generated: &'a [Generated],
    loader: &'a dyn Loader,
    claims: OnceCell<Claims<'a>>,
}

/// The line and the file of `# 12 "name"` or `#line 12 "name"`.
fn marker(line: &str) -> Option<(usize, String)> {
    let rest = line.strip_prefix("# ").or_else(|| line.strip_prefix("#line "))?;
    let (number, rest) = rest.split_once(" \"")?;
    let (mut name, mut characters) = (String::new(), rest.chars());
    loop {
        match characters.next()? {
            '"' => return Some((number.parse().ok()?, name)),
            '\\' => name.push(characters.next()?),
            c => name.push(c),
        }
    }
}

/// The byte column that gcc shows as `column`. It measures the source's line, whatever it has compiled.
pub(super) fn byte_column(source_line: &str, column: usize, unit: Columns, tab_stop: usize) -> usize {
    let mut counted = 0;
    for (at, c) in source_line.char_indices() {
        counted += match unit {
            Columns::Display if c == '\t' => tab_stop - counted % tab_stop,
            Columns::Display => c.width().unwrap_or(1),
            _ => c.len_utf8(),
        };
        if counted >= column {
            return if unit == Columns::Display { at + 1 } else { column };
        }
    }
    source_line.len() + column - counted
}

impl Line<'_> {
    /// The token that starts at a byte column.
    fn token(&self, column: usize) -> Option<&str> {
        let (before, after) = self.text.split_at_checked(column.checked_sub(1)?)?;
        let is_inside = before.ends_with(is_wordy) && after.starts_with(is_wordy);
        Some(&after[token_at(after, 0)]).filter(|token| !token.is_empty() && !is_inside)
    }
}

impl<'a> Markers<'a> {
    pub(super) fn new(generated: &'a [Generated], loader: &'a dyn Loader) -> Self {
        Self { generated, loader, claims: OnceCell::new() }
    }

    fn read(&self) -> Claims<'a> {
        let (mut claims, mut identities) = (Claims::default(), FxHashMap::<String, PathBuf>::default());
        // A text with no path can be named only if it is the last.
        let count = self.generated.len();
        let named = self
            .generated
            .iter()
            .enumerate()
            .filter(|(index, known)| known.path().is_some() || index + 1 == count);
        for (_, generated) in named {
            let mut claimed: Option<(PathBuf, usize)> = None;
            for (index, text) in generated.text().text().lines().enumerate() {
                if let Some((line, name)) = marker(text) {
                    let file =
                        identities.entry(name).or_insert_with_key(|name| self.loader.identify(name.as_ref()));
                    claimed = Some((file.clone(), line));
                } else if let Some((file, line)) = &mut claimed {
                    if !text.trim().is_empty() {
                        let lines = claims.entry(file.clone()).or_default().entry(*line).or_default();
                        lines.push(Line { generated, number: index + 1, text });
                    }
                    *line = line.saturating_add(1);
                }
            }
        }
        claims
    }

    /// The region of generated text that a tool means, if markers claim the line that it names. Where
    /// several generated lines could be meant, it is the whole of the named line.
    pub(super) fn follow(&self, region: &Region, unstated: Columns, message: &str) -> Option<Region> {
        let (line, column) = region.start;
        let claims = Some(self.claims.get_or_init(|| self.read())).filter(|claims| !claims.is_empty())?;
        let claimed = claims.get(&self.loader.identify(region.file.as_ref()))?;
        let lines = claimed.get(&line)?;
        let unit = if region.unit == Columns::Detect { unstated } else { region.unit };
        let source = self.loader.load(region.file.as_ref(), Limits::new().get(Limit::FileSize)).ok();
        let in_bytes = |(line, column): Point, unit: Columns| {
            let text = source.as_ref().and_then(|source| Some(&source.text()[source.lines().line(line)?]));
            if column == 0 { 0 } else { byte_column(text.unwrap_or_default(), column, unit, TAB_STOP) }
        };
        let units = if unit == Columns::Detect { vec![Columns::Bytes, Columns::Display] } else { vec![unit] };
        let mut places: Vec<(Line<'_>, usize, Columns)> = units
            .iter()
            .flat_map(|&unit| lines.iter().map(move |&line| (line, unit)))
            .map(|(line, unit)| (line, in_bytes(region.start, unit), unit))
            .collect();
        places.sort_by_key(|(line, column, _)| (line.number, *column));
        places.dedup_by_key(|(line, column, _)| (std::ptr::from_ref(line.generated), line.number, *column));
        if places.len() > 1 {
            // A tool points at a token, or just behind one that something should follow.
            let follows_token = |line: &Line<'_>, column: usize| {
                message.starts_with("expected")
                    && line
                        .text
                        .get(..column.saturating_sub(1))
                        .is_some_and(|before| before.ends_with(|c: char| !c.is_whitespace()))
            };
            places.retain(|(line, column, _)| line.token(*column).is_some() || follows_token(line, *column));
        }
        let quoted = message.split(['\'', '`', '\u{2018}', '\u{2019}']).nth(1);
        let is_quoted = |(line, column, _): &(Line<'_>, usize, Columns)| {
            quoted.is_some() && line.token(*column) == quoted
        };
        if !message.starts_with("expected") && places.iter().any(is_quoted) {
            places.retain(is_quoted);
        }
        let [(found, start, unit)] = places[..] else {
            return Some(Region { start: (line, 0), end: End::Unknown, ..region.clone() });
        };
        let moved = |end: Point| (end.0 == line && column > 0).then(|| (found.number, in_bytes(end, unit)));
        let end = match region.end {
            End::Before(end) => moved(end).map(End::Before),
            End::Through(last) => moved(last).map(End::Through),
            // gcc draws its underline beneath the source's line, which is not the one that it measured.
            End::Underlined(..) if unit == Columns::Bytes => Some(region.end),
            _ => None,
        };
        // An edit that ends on another line can't be placed.
        if end.is_none() && matches!(region.end, End::Before(_)) && message.is_empty() {
            return Some(Region { start: (line, 0), end: End::Unknown, ..region.clone() });
        }
        let file = found.generated.path().map_or("-".into(), |path| path.to_string_lossy()).into_owned();
        let unit = if matches!(unit, Columns::Characters | Columns::Utf16) { unit } else { Columns::Bytes };
        Some(Region { file, unit, start: (found.number, start), end: end.unwrap_or(End::Unknown) })
    }
}
