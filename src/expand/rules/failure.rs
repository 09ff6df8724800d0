//! The diagnostics of definitions and calls. The driver says where each one is.

use std::ops::Range;

use super::definition::Rule;
use super::matcher::Mismatch;
use super::pattern::{Flaw, Op};
use crate::diagnostic::{Draft, Suggestion, closest, codes};
use crate::expand::Macro;
use crate::provenance::{Location, PieceKind};

/// Text quoted in a message is cut to this many characters.
const QUOTED_CHARS: usize = 40;

const MADE_UP: &str = "text that a macro made";

fn quoted(text: &str) -> String {
    let cut = text.char_indices().nth(QUOTED_CHARS).map_or(text.len(), |(at, _)| at);
    format!("`{}{}`", &text[..cut], if cut < text.len() { "…" } else { "" })
}

/// What an operation of a pattern wants, and where the pattern says so.
fn wanted(callee: &Macro, rule: &Rule, op: usize) -> (String, Range<usize>) {
    match rule.pattern.ops[op] {
        Op::Token(token) => (quoted(&callee.0.text[token.bytes()]), token.bytes()),
        Op::Capture(variable) => {
            let variable = &rule.pattern.variables[variable as usize];
            (format!("`${}:{}`", variable.name, variable.fragment.name()), variable.bytes.clone())
        }
        _ => ("the end of the arguments".to_owned(), rule.bytes.end - 1..rule.bytes.end),
    }
}

/// What a rule wanted where it stopped, as one phrase.
pub(crate) fn expectation(callee: &Macro, rule: &Rule, mismatch: &Mismatch) -> String {
    let choices: Vec<String> = mismatch.wanted.iter().map(|&op| wanted(callee, rule, op).0).collect();
    choices.join(" or ")
}

/// `best` are the rules that got furthest. `found` is the token there, unless the arguments ended,
/// with its text if that may be quoted.
pub(crate) fn no_matching_rule(
    callee: &Macro,
    best: &[(&Rule, Mismatch)],
    found: Option<Option<&str>>,
) -> Draft {
    let name = callee.name();
    let message = match found {
        Some(token) => {
            format!("no rule of macro `{name}` expects {} here", token.map_or(MADE_UP.to_owned(), quoted))
        }
        None => format!("the arguments of macro `{name}` end before any rule is complete"),
    };
    let mut expected: Vec<String> = Vec::new();
    let mut draft = Draft::new(&codes::NO_MATCHING_RULE, message);
    for (rule, mismatch) in best {
        let reason = format!("rule {} expects {}", rule.index + 1, expectation(callee, rule, mismatch));
        draft = match mismatch.wanted.first().and_then(|&op| callee.spelling(wanted(callee, rule, op).1)) {
            Some(span) => draft.why_at(reason, span),
            None => draft.why(reason),
        };
        for choice in mismatch.wanted.iter().map(|&op| wanted(callee, rule, op).0) {
            if !expected.contains(&choice) {
                expected.push(choice);
            }
        }
    }
    let plain: Vec<&str> = expected.iter().map(|choice| choice.trim_matches('`')).collect();
    draft
        .label(format!("expected {}", expected.join(" or ")))
        .expected(plain)
        .found(found.map_or("the end of the arguments", |token| token.unwrap_or(MADE_UP)))
        .detail("macro", name)
        .detail("rule", best.first().map_or(0, |(rule, _)| rule.index))
}

pub(crate) fn unequal_lists(callee: &Macro, rule: &Rule, lists: [(u32, u32); 2]) -> Draft {
    let variables = lists.map(|(variable, _)| &rule.pattern.variables[variable as usize]);
    let (first, second) = (&variables[0].name, &variables[1].name);
    let message = format!(
        "`${first}` and `${second}` repeat together in macro `{}`, but differ in length",
        callee.name()
    );
    let draft = Draft::new(&codes::REPETITION_MISMATCH, message).detail("macro", callee.name());
    let draft = draft.expected(lists[0].1 as usize).found(lists[1].1 as usize);
    variables.iter().zip(lists).fold(draft, |draft, (variable, (_, len))| {
        let reason = format!("`${}` matched {len} time{}", variable.name, if len == 1 { "" } else { "s" });
        match callee.spelling(variable.bytes.clone()) {
            Some(span) => draft.why_at(reason, span),
            None => draft.why(reason),
        }
    })
}

pub(crate) fn invalid_paste(callee: &Macro, pasted: &str) -> Draft {
    let message = format!("macro `{}` pastes {}, which is not an identifier", callee.name(), quoted(pasted));
    let draft = Draft::new(&codes::INVALID_PASTE, message).found(pasted).detail("macro", callee.name());
    match callee.name_span() {
        Some(name) => draft.related("the macro is defined here", name),
        None => draft,
    }
}

/// Offers a replacement only for text that was typed where the error is shown, and never copied.
fn replacement(location: Option<&Location>, message: String, meant: &str) -> Suggestion {
    match location.filter(|at| at.kind() == PieceKind::Source && at.spelling() == Some(at.span())) {
        Some(at) => Suggestion::fix(message, 0.7).replace_span(at.span().clone(), meant),
        None => Suggestion::hint(message),
    }
}

/// `again` are the repeats of the same flaw, such as a `,` after each rule. They share one diagnostic.
pub(crate) fn malformed(
    callee: &Macro,
    flaw: &Flaw,
    location: Option<&Location>,
    again: &[Location],
) -> Draft {
    let draft =
        Draft::new(&codes::MALFORMED_MACRO, &flaw.message).why(&flaw.reason).detail("macro", callee.name());
    let draft = again.iter().fold(draft, |draft, at| draft.related("and here", at.clone()));
    flaw.fix.iter().fold(draft, |draft, (advice, text)| {
        let first = replacement(location, advice.clone(), text);
        let has_edit = !first.edits().is_empty();
        let typed = again
            .iter()
            .filter(|at| has_edit && at.kind() == PieceKind::Source && at.spelling() == Some(at.span()));
        draft.suggest(typed.fold(first, |fix, at| fix.replace_span(at.span().clone(), text)))
    })
}

pub(crate) fn duplicate(first: &Macro) -> Draft {
    let draft = Draft::new(&codes::DUPLICATE_MACRO, format!("macro `{}` is defined twice", first.name()));
    first
        .name_span()
        .into_iter()
        .fold(draft.detail("name", first.name()), |draft, name| draft.related("first defined here", name))
}

pub(crate) fn unknown(
    name: &str,
    quotable: Option<&str>,
    known: &[&str],
    location: Option<&Location>,
) -> Draft {
    let what = quotable.map_or("a macro of the name that this expansion made".to_owned(), |name| {
        format!("macro {}", quoted(name))
    });
    let draft = Draft::new(&codes::UNKNOWN_MACRO, format!("cannot find {what}")).detail("name", name);
    let meant = closest(quotable.unwrap_or(name), known.iter().copied());
    meant.into_iter().fold(draft, |draft, meant| {
        draft.suggest(replacement(location, format!("did you mean `{meant}`?"), meant))
    })
}
