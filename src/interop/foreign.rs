//! Another tool's map, recorded as a round over its sources.

use super::grid::{Grid, SEPARATORS, is_javascript};
use super::mappings::{Point, Segment};
use super::sources::Original;
use super::unsourced::stand_in;
use crate::provenance::{Expanded, Origin, Recorder};
use crate::source::Source;

/// The length of what two texts start with alike, without a word that only starts alike.
fn shared_len(a: &str, b: &str) -> usize {
    let is_wordy = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let len = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum();
    let goes_on = a[len..].starts_with(is_wordy) || b[len..].starts_with(is_wordy);
    if goes_on { a[..len].trim_end_matches(is_wordy).len() } else { len }
}

fn misfit(source: &Source, (line, column): Point) -> String {
    let [line, column] = [line, column].map(|from_zero| from_zero.saturating_add(1));
    format!("it does not fit `{}`, which has no position {line}:{column}", source.name())
}

pub(super) fn record(
    segments: &[Segment],
    generated: &Source,
    originals: &[Original],
) -> Result<Expanded, String> {
    let expected = is_javascript(generated.name().as_ref());
    let first = record_counting(expected, segments, generated, originals);
    let mut texts = originals.iter().flatten().chain([generated]);
    if !texts.any(|source| source.text().contains(SEPARATORS)) {
        return first.map(|(text, _)| text);
    }
    // Tools differ on whether the separators end lines. The way that this one counted fits more text.
    match (first, record_counting(!expected, segments, generated, originals)) {
        (Ok((_, fewer)), Ok((text, more))) if more > fewer => Ok(text),
        (Ok((text, _)), _) | (_, Ok((text, _))) => Ok(text),
        (Err(reason), _) => Err(reason),
    }
}

/// Also returns how many bytes are exact copies.
fn record_counting(
    is_javascript: bool,
    segments: &[Segment],
    generated: &Source,
    originals: &[Original],
) -> Result<(Expanded, usize), String> {
    let (text, grid) = (generated.text(), Grid::new(generated, is_javascript));
    let mut starts: Vec<(usize, Option<(usize, Point)>)> = vec![(0, None)];
    let mut outside: Option<Point> = None;
    for segment in segments {
        match grid.offset(segment.generated) {
            Some(start) => starts.push((text.floor_char_boundary(start), segment.original)),
            None => outside = outside.or(segment.original.map(|_| segment.generated)),
        }
    }
    // A segment outside the text shows that it has changed, so those inside would give wrong places.
    if let Some(point) = outside.filter(|_| starts.iter().any(|(_, original)| original.is_some())) {
        return Err(misfit(generated, point));
    }

    let ends = starts.iter().skip(1).map(|(start, _)| *start).chain([text.len()]);
    // Each stand-in has only its own text, so many unread sources take no more room than one.
    let mut unread_texts = vec![String::new(); originals.len()];
    for (&(start, original), end) in starts.iter().zip(ends.clone()) {
        if let Some((index, _)) = original.filter(|&(index, _)| originals[index].is_err()) {
            unread_texts[index].push_str(&text[start..end]);
        }
    }
    let unmapped = stand_in(text, None);
    let mut recorder = Recorder::new(originals.iter().flatten().next().unwrap_or(&unmapped));
    let mut unread_origins: Vec<Option<Origin>> = vec![None; originals.len()];
    let known: Vec<Option<(&Source, Grid)>> = originals
        .iter()
        .map(|original| original.as_ref().ok().map(|source| (source, Grid::new(source, is_javascript))))
        .collect();
    let mut copied = 0;
    for (&(start, original), end) in starts.iter().zip(ends) {
        let mut at = start;
        if let Some((index, point)) = original {
            if let Some((source, lines)) = &known[index] {
                let offset = lines.offset(point).ok_or_else(|| misfit(source, point))?;
                let offset = source.text().floor_char_boundary(offset);
                let (written, origin) = (&source.text()[offset..], recorder.source(source).advance(offset));
                // Some tools start a segment at the indentation that they put before its token.
                let token = if written.starts_with([' ', '\t']) {
                    start
                } else {
                    end - text[start..end].trim_start_matches([' ', '\t']).len()
                };
                let same = token + shared_len(&text[token..end], written);
                // A segment ends with its line, unless whole lines after it are copies, as in a long string.
                let is_whole = same == end || text[same..].starts_with(['\n', '\r']);
                let line = grid.point(same).0 + usize::from(is_whole);
                at = grid.line_start(line.max(grid.point(start).0 + 1)).clamp(token, end);
                let (exact, near) = (same.min(at), recorder.near(origin));
                recorder.push(&text[start..token], near);
                recorder.push(&text[token..exact], origin);
                recorder.push(&text[exact..at], near);
                copied += exact - token;
            } else if let Err(name) = &originals[index] {
                let origin = unread_origins[index]
                    .get_or_insert_with(|| recorder.source(&stand_in(&unread_texts[index], Some(name))));
                recorder.push(&text[start..end], *origin);
                (*origin, at) = (origin.advance(end - start), end);
            }
        }
        if at < end {
            let origin = recorder.source(&unmapped).advance(at);
            recorder.push(&text[at..end], origin);
        }
    }
    Ok((recorder.finish().map_err(|error| error.to_string())?, copied))
}
