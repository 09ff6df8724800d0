//! Stands for the tool that reads the output: it sees only the rendered text.

use std::ops::Range;

use spantrail::diagnostic::{Category, Code, Diagnostic, Draft, Phase};
use spantrail::provenance::{Bias, Expanded};
use spantrail::source::Source;

pub static INVALID_JSON: Code = Code::new("JE0004", "InvalidJson", Phase::Parse, Category::Syntax)
    .with_explanation("A template named `*.json.j2` rendered text that is not JSON.");

/// The byte ranges of a text's tokens: words, and each other character that isn't white space.
pub fn tokens(text: &str) -> Vec<Range<usize>> {
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let mut tokens: Vec<Range<usize>> = Vec::new();
    for (at, letter) in text.char_indices().filter(|(_, letter)| !letter.is_whitespace()) {
        match tokens.last_mut() {
            Some(word) if is_word(letter) && text[..at].ends_with(is_word) => word.end += letter.len_utf8(),
            _ => tokens.push(at..at + letter.len_utf8()),
        }
    }
    tokens
}

/// Parses the output of a `*.json.j2` template, and gives the parser's error at what was typed.
pub fn check_json(template: &Source, rendered: &Expanded) -> Option<Diagnostic> {
    let text = template.name().ends_with(".json.j2").then(|| rendered.text())?;
    let error = serde_json::from_str::<serde_json::Value>(text).err()?;
    let place = format!(" at line {} column {}", error.line(), error.column());
    let message = error.to_string().replace(&place, "");

    // The parser counts the bytes that it has read of the line, so the last of them is at fault.
    let line: usize = text.split_inclusive('\n').take(error.line() - 1).map(str::len).sum();
    let mut at = text.floor_char_boundary((line + error.column()).saturating_sub(1));
    if message == "trailing comma" {
        at = text[..at].rfind(',').unwrap_or(at);
    }
    let range = if error.is_eof() {
        rendered.point(text.len(), Bias::Left)
    } else {
        let token = tokens(text).into_iter().find(|token| token.contains(&at));
        rendered.range(token.unwrap_or(at..text.ceil_char_boundary(at + 1)))
    };
    let draft = Draft::new(&INVALID_JSON, format!("the output is not JSON: {message}"));
    Some(draft.at(rendered.resolve(range)).finish())
}
