//! mdBook's `{{#include FILE:LINES}}` and `{{#rustdoc_include FILE:LINES}}`.

use std::error::Error;
use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;
use spantrail::diagnostic::{Category, Code, Diagnostic, Draft, Phase};
use spantrail::provenance::{Expanded, MapError, Round};
use spantrail::source::{DiskLoader, Loader};

static BAD_INCLUDE: Code = Code::new("ME0001", "BadInclude", Phase::Expand, Category::Import);

static LINK: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r"\\\{\{#.*\}\}|\{\{\s*#(?<hides>rustdoc_)?include\s+(?<file>[^:}\s]+):?(?<lines>[^}\s]*)[^}]*\}\}",
    )
    .unwrap()
});
static ANCHOR: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"ANCHOR(?<end>_END)?:\s*(?<name>[\w-]+)").unwrap());

const MAX_DEPTH: usize = 10;

/// A chapter with its includes in place. One that fails is reported, and stays as it is.
pub fn chapter(path: &Path, diagnostics: &mut Vec<Diagnostic>) -> Result<Expanded, Box<dyn Error>> {
    Ok(expand(&load(path)?, path, 0, diagnostics)?)
}

fn load(path: &Path) -> Result<Expanded, Box<dyn Error>> {
    let source =
        DiskLoader.load(path, 1 << 24).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    Ok(Expanded::new(&source)?)
}

fn expand(
    text: &Expanded,
    path: &Path,
    depth: usize,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Expanded, MapError> {
    let mut round = Round::new(text);
    for link in LINK.captures_iter(text.text()) {
        let range = link.get_match().range();
        let Some(name) = link.name("file").map(|name| name.as_str()) else {
            // A backslash escapes the link.
            round.remove(range.start..range.start + 1);
            continue;
        };
        let path = path.with_file_name(name);
        match if depth < MAX_DEPTH { load(&path) } else { Err("the includes nest too deeply".into()) } {
            Ok(file) => {
                let lines = excerpt(&file, &link["lines"], link.name("hides").is_some())?;
                round.replace(range, name).splice(&expand(&lines, &path, depth + 1, diagnostics)?);
            }
            Err(error) => {
                diagnostics.push(
                    Draft::new(&BAD_INCLUDE, error.to_string()).at(text.resolve(text.range(range))).finish(),
                );
            }
        }
    }
    text.then(&round.finish()?)
}

/// The lines that `3`, `3:`, `:5` or `3:5` stands for, counted from 0. Anything else names an anchor.
fn line_range(selector: &str) -> Option<Range<usize>> {
    let mut numbers = selector.split(':');
    let (first, last) = (numbers.next().filter(|first| !first.is_empty()), numbers.next());
    let start = first.map_or(Some(1), |first| first.parse::<usize>().ok())?.saturating_sub(1);
    let end = last.map_or(first.map(|_| start + 1), |last| last.parse().ok());
    Some(start..end.unwrap_or(usize::MAX))
}

/// The selected lines of a file, with no line end after the last. With `hides`, the others stay, behind a `# `.
fn excerpt(file: &Expanded, selector: &str, hides: bool) -> Result<Expanded, MapError> {
    let (mut round, mut at, range) = (Round::new(file), 0, line_range(selector));
    let (mut is_in_anchor, mut has_left_anchor) = (false, false);
    for (number, line) in file.text().split_inclusive('\n').enumerate() {
        let anchor = ANCHOR.captures(line).filter(|_| range.is_none());
        if let Some(anchor) = anchor.as_ref().filter(|anchor| &anchor["name"] == selector) {
            has_left_anchor |= is_in_anchor && anchor.name("end").is_some();
            is_in_anchor = anchor.name("end").is_none() && (hides || !has_left_anchor);
        }
        let is_selected = range.as_ref().map_or(is_in_anchor, |range| range.contains(&number));
        let end = at + line.len();
        if anchor.is_some() || !(is_selected || hides) {
            round.remove(at..end);
        } else {
            round.insert(at, if is_selected { "" } else { "# " });
            if line.ends_with("\r\n") {
                round.remove(end - 2..end - 1);
            }
        }
        at = end;
    }
    let lines = file.then(&round.finish()?)?;
    lines.slice(0..lines.text().strip_suffix('\n').unwrap_or(lines.text()).len())
}
