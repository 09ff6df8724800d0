//! The cause of an unknown name that macros pasted together.
//!
//! Tables of macros are looked up by pasting: `ALIAS_ ## name`. With a wrong `name` the paste gives no
//! macro, nothing complains, and the word is pasted on into something that nobody recognises.

use std::collections::BTreeSet;

use super::{Draft, Suggestion, closest};
use crate::provenance::{Expanded, FrameKind};
use crate::source::{Access, Span};

/// A hint lists this many of the words that would have given a macro.
const MAX_LISTED: usize = 5;

const CONFIDENCE: f64 = 0.7;

fn joined(parts: &[Span]) -> String {
    parts.iter().map(Span::text).collect()
}

/// The words that would give a macro in place of one part.
fn rivals<'a>(macros: &'a BTreeSet<String>, parts: &[Span], index: usize) -> Vec<&'a str> {
    let (before, after) = (joined(&parts[..index]), joined(&parts[index + 1..]));
    // A lone `_` is in too many names to say that they are alike.
    if [&before, &after].iter().flat_map(|text| text.chars()).filter(|c| c.is_alphanumeric()).count() < 2 {
        return Vec::new();
    }
    let alike = macros.range(before.clone()..).map_while(|name| name.strip_prefix(&before));
    alike.filter_map(|rest| rest.strip_suffix(&after)).filter(|word| !word.is_empty()).collect()
}

impl Draft {
    /// If the token at an offset was pasted and `message` names it, says which paste first gave no macro
    /// although names like it are macros.
    pub(crate) fn explain_paste(self, text: &Expanded, offset: usize, message: &str) -> Self {
        let pastes = text.mapped().pastes(offset).unwrap_or_default();
        let token = pastes.last().map(|parts| joined(parts)).unwrap_or_default();
        if token.is_empty() || !text.text()[offset..].starts_with(&token) || !message.contains(&token) {
            return self;
        }
        // Only a word that was typed as an argument is looked up. Any other belongs to the table.
        let location = text.resolve(text.range(offset..offset + token.len()));
        let is_argument = |part: &Span| {
            !text
                .calls_at(part)
                .iter()
                .all(|call| call.head().contains(part) || call.frame().kind() != FrameKind::Macro)
        };
        let shown = location.as_ref().ok().map(|location| location.span().source());
        let macros: BTreeSet<String> = text.mapped().definitions().map(|(name, _)| name).collect();
        for parts in pastes.iter().filter(|parts| !macros.contains(&joined(parts))) {
            let is_main = |part: &Span| Some(part.source()) == shown;
            let candidates = parts.iter().enumerate().filter_map(|(index, part)| {
                let rivals = rivals(&macros, parts, index);
                let meant = closest(part.text(), rivals.iter().copied());
                let is_likely = if is_main(part) { !rivals.is_empty() } else { meant.is_some() };
                (is_likely && is_argument(part) && part.source().access() == Access::Writable)
                    .then_some((part, rivals, meant))
            });
            let Some((part, rivals, meant)) =
                candidates.min_by_key(|(part, _, meant)| (meant.is_none(), !is_main(part)))
            else {
                continue;
            };
            let suggestion = match meant {
                Some(meant) => Suggestion::fix(format!("did you mean `{meant}`?"), CONFIDENCE)
                    .replace_span(part.clone(), meant),
                None => {
                    let more = if rivals.len() > MAX_LISTED { " and others" } else { "" };
                    let listed = rivals[..rivals.len().min(MAX_LISTED)].join("`, `");
                    Suggestion::hint(format!(
                        "in place of `{}`, a macro comes of `{listed}`{more}",
                        part.text()
                    ))
                }
            };
            let name = joined(parts);
            let cause = format!("`{name}`, pasted from `{}`, is no macro", part.text());
            return self.related(cause, part.clone()).detail("pasted", name).suggest(suggestion);
        }
        // The tool's guess is a whole name, and only a part of that can be typed.
        let guess = message
            .split_once("did you mean ")
            .and_then(|(_, rest)| rest.split(['\'', '\u{2018}', '\u{2019}']).nth(1));
        let parts = &pastes[pastes.len() - 1];
        let corrected = |(index, part): (usize, &Span)| {
            let meant =
                guess?.strip_prefix(&joined(&parts[..index]))?.strip_suffix(&joined(&parts[index + 1..]))?;
            let is_editable =
                !meant.is_empty() && is_argument(part) && part.source().access() == Access::Writable;
            is_editable.then(|| {
                Suggestion::fix(format!("did you mean `{meant}`?"), CONFIDENCE)
                    .replace_span(part.clone(), meant)
            })
        };
        parts.iter().enumerate().filter_map(corrected).take(1).fold(self, Self::suggest)
    }
}
