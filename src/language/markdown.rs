//! Code in the Markdown of a hover.

use super::debug::dedented;

pub(crate) fn code_block(language: &str, text: &str, max_lines: usize) -> String {
    let lines = dedented(text);
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    let (shown, rest) = lines.split_at(lines.len().min(max_lines));
    format!(
        "{fence}{language}\n{}{}\n{fence}",
        shown.join("\n"),
        if rest.is_empty() { String::new() } else { format!("\n… ({} more lines)", rest.len()) }
    )
}

/// Markdown for a client that shows plain text. All but its fences reads well as it is.
pub(crate) fn without_fences(markdown: &str) -> String {
    let (mut fence, mut kept) = (None, Vec::new());
    for line in markdown.lines() {
        let ticks = line.len() - line.trim_start_matches('`').len();
        match fence {
            None if ticks >= 3 => fence = Some(ticks),
            Some(open) if ticks >= open => fence = None,
            _ => kept.push(line),
        }
    }
    kept.join("\n")
}
