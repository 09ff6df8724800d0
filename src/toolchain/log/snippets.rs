//! Reads what compilers print under a diagnostic: the quoted line, its underline, and fix-its.

use super::finding::{End, Finding, Fix, Region};
use super::reader::{Bond, Cursor, Entry};
use super::shapes::braced;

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
pub(crate) fn after_gutter(line: &str) -> Option<&str> {
    let (gutter, rest) = line.split_once('|')?;
    (gutter.ends_with(' ') && gutter.trim().chars().all(|c| c.is_ascii_digit() || c == '+')).then_some(rest)
}

pub(crate) fn is_underline(line: &str) -> bool {
    line.contains(['^', '~']) && line.chars().all(|c| matches!(c, ' ' | '\t' | '^' | '~'))
}

/// The entry for a finding that was read from the cursor's line, with the snippet under it.
pub(crate) fn with_snippet(cursor: &Cursor<'_, '_>, mut finding: Finding) -> Entry {
    let name = finding.region.as_ref().map(|region| region.file.clone());
    let (mut lines, mut fix) = (1, Fix::default());
    let (mut has_underline, mut may_propose, mut has_ended) = (false, false, false);
    while lines < cursor.lines.len() {
        let (above, line, next) = (cursor.line(lines - 1), cursor.line(lines), cursor.line(lines + 1));
        let drawing = after_gutter(line);
        if let Some(edit) = fix_it(line) {
            fix.edits.push(edit);
        } else if has_ended {
            break;
        } else if is_underline(drawing.unwrap_or(line)) {
            let marks = drawing.unwrap_or(line).split_once('^').filter(|_| !has_underline);
            let quoted = drawing.and(after_gutter(above)).unwrap_or(above);
            if marks.is_some() {
                cursor.mapper.identify(&mut finding, quoted);
            }
            if let Some(((left, right), region)) = marks.zip(finding.region.as_mut()) {
                region.end = End::Underlined(
                    left.len() - left.trim_end_matches('~').len(),
                    right.len() - right.trim_start_matches('~').len(),
                );
                cursor.mapper.correct(region, quoted, left.len());
            }
            (has_underline, may_propose) = (true, drawing.is_none());
        } else if may_propose && (line.starts_with(' ') || next.starts_with("fix-it:")) {
            has_ended = true;
        } else {
            let is_gap = line.len() > 2 && line.trim().chars().all(|c| c == '.');
            if drawing.is_none() && !is_gap && (may_propose || !is_underline(next)) {
                break;
            }
        }
        lines += 1;
    }
    // The fix-its name the file as the first line did, which the snippet may have made plain since.
    if let Some((name, region)) = name.zip(finding.region.as_ref()) {
        fix.edits
            .iter_mut()
            .filter(|(at, _)| at.file == name)
            .for_each(|(at, _)| at.file.clone_from(&region.file));
    }
    finding.fixes.extend((!fix.edits.is_empty()).then_some(fix));
    Entry { bond: Bond::Follows, ..Entry::of(finding, lines) }
}
