use super::{Draft, Suggestion, codes};

/// The name of a character that word processors and web pages put in code, and what was meant.
fn look_alike(character: char) -> Option<(&'static str, &'static str)> {
    Some(match character {
        '\u{a0}' => ("no-break space", " "),
        '\u{202f}' => ("narrow no-break space", " "),
        '\u{2000}'..='\u{200a}' | '\u{205f}' => ("typographic space", " "),
        '\u{3000}' => ("ideographic space", " "),
        '\u{200b}' => ("zero-width space", ""),
        '\u{2060}' => ("word joiner", ""),
        '\u{feff}' => ("byte-order mark", ""),
        '\u{ad}' => ("soft hyphen", ""),
        '\u{201c}' => ("left curly quote", "\""),
        '\u{201d}' => ("right curly quote", "\""),
        '\u{201e}' => ("low curly quote", "\""),
        '\u{2018}' => ("left curly single quote", "'"),
        '\u{2019}' => ("right curly single quote", "'"),
        '\u{2013}' => ("en dash", "-"),
        '\u{2014}' => ("em dash", "-"),
        '\u{2212}' => ("minus sign", "-"),
        '\u{37e}' => ("Greek question mark", ";"),
        '\u{ff1b}' => ("full-width semicolon", ";"),
        '\u{ff0c}' => ("full-width comma", ","),
        '\u{ff1a}' => ("full-width colon", ":"),
        '\u{ff08}' => ("full-width left parenthesis", "("),
        '\u{ff09}' => ("full-width right parenthesis", ")"),
        _ => return None,
    })
}

/// Starts a diagnostic that names a character which only looks like ASCII, such as a curly quote
/// or a no-break space. `mend` adds the edit to the fix, given the ASCII text that was meant.
///
/// Returns `None` for any other character.
///
/// ```
/// # use spantrail::diagnostic::stray_character;
/// # use spantrail::source::Source;
/// let span = Source::new("a.txt", "x = 1；").span(5..8)?;
/// let draft = stray_character('；', |fix, meant| fix.replace_span(span.clone(), meant)).unwrap();
/// let error = draft.at(span).finish();
/// assert_eq!(error.safe_fix().unwrap().edits()[0].replacement(), ";");
/// # Ok::<(), spantrail::source::RangeError>(())
/// ```
pub fn stray_character(
    character: char,
    mend: impl FnOnce(Suggestion, &'static str) -> Suggestion,
) -> Option<Draft> {
    let (name, meant) = look_alike(character)?;
    let advice = match meant {
        "" => "remove it".to_owned(),
        " " => "replace it with a plain space".to_owned(),
        _ => format!("replace it with `{meant}`"),
    };
    // A dash may have been `-` or `--` before a word processor joined it.
    let confidence = if matches!(character, '\u{2013}' | '\u{2014}') { 0.7 } else { 1.0 };
    let code_point = format!("U+{:04X}", character as u32);
    let draft = Draft::new(&codes::STRAY_CHARACTER, format!("{name} ({code_point}) in code"))
        .why("outside strings and comments, the grammar has only the ASCII form of this character")
        .found(character.to_string())
        .expected(meant)
        .detail("character", code_point)
        .suggest(mend(Suggestion::fix(advice, confidence), meant));
    Some(draft)
}
