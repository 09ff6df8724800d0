//! Cuts out a chapter's code fences, and makes programs of them as rustdoc does.

use std::error::Error;
use std::ops::Range;
use std::process::Command;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};
use spantrail::diagnostic::Diagnostic;
use spantrail::interop::{Generated, Remapper};
use spantrail::provenance::{Expanded, MapError, Round};
use spantrail::source::DiskLoader;

/// Each fence's info string, such as `rust,ignore`, and its code.
pub fn fences(chapter: &Expanded) -> Result<Vec<(String, Expanded)>, MapError> {
    let (mut events, mut fences) = (Parser::new(chapter.text()).into_offset_iter(), Vec::new());
    while let Some((event, _)) = events.next() {
        let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) = event else { continue };
        let parts: Vec<Range<usize>> = events
            .by_ref()
            .map_while(|(event, range)| matches!(event, Event::Text(_)).then_some(range))
            .collect();
        let (Some(first), Some(last)) = (parts.first(), parts.last()) else { continue };
        let code = chapter.slice(first.start..last.end)?;
        // In a list or a quote, the parts have indentation or a `>` between them.
        let mut round = Round::new(&code);
        parts
            .windows(2)
            .for_each(|pair| round.remove(pair[0].end - first.start..pair[1].start - first.start));
        fences.push((info.into_string(), code.then(&round.finish()?)?));
    }
    Ok(fences)
}

fn attributes(info: &str) -> impl Iterator<Item = &str> {
    info.split([',', ' '])
}

pub fn should_compile(info: &str) -> bool {
    attributes(info).next() == Some("rust")
        && !attributes(info).any(|word| matches!(word, "ignore" | "compile_fail"))
}

/// Each line of a text without its indentation, and the offset of that.
fn lines(text: &Expanded) -> impl Iterator<Item = (usize, &str)> {
    text.text().split_inclusive('\n').scan(0, |end, line| {
        *end += line.len();
        let line = line.trim_start_matches([' ', '\t']);
        Some((*end - line.len(), line))
    })
}

/// A fence's code with its hidden lines restored, and with a `main` around it unless it has one.
pub fn program(code: &Expanded) -> Result<Expanded, MapError> {
    let mut round = Round::new(code);
    for (at, line) in lines(code) {
        if line.starts_with("# ") {
            round.remove(at..at + 2);
        } else if line.starts_with("##") || line.trim_end() == "#" {
            round.remove(at..at + 1);
        }
    }
    let code = code.then(&round.finish()?)?;
    let mut round = Round::new(&code);
    if !code.text().contains("fn main(") {
        // The crate's attributes stay outside.
        for (at, line) in
            lines(&code).filter(|(_, line)| line.starts_with("#![") && line.trim_end().ends_with(']'))
        {
            round.move_to(at..at + line.len(), 0);
        }
        round.insert(0, "fn main() {\n");
        round.insert(code.text().len(), "\n}\n");
    }
    code.then(&round.finish()?)
}

/// What `rustc` says of a program, at the places where its text was typed.
pub fn check(info: &str, program: Expanded) -> Result<Vec<Diagnostic>, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("fence.rs");
    std::fs::write(&path, program.text())?;
    let edition = attributes(info).find_map(|word| word.strip_prefix("edition")).unwrap_or("2024");
    let flags = ["--edition", edition, "--emit=metadata", "--error-format=json", "-Aunused", "--out-dir"];
    let output = Command::new("rustc").args(flags).arg(folder.path()).arg(&path).output()?;
    let generated = [Generated::new(Some(path), program)];
    let remapped = Remapper::new(&generated, &DiskLoader).remap(&String::from_utf8_lossy(&output.stderr));
    if !output.status.success() && remapped.diagnostics().is_empty() {
        return Err(format!("rustc failed: {}", remapped.other_output()).into());
    }
    Ok(remapped.diagnostics().to_vec())
}
