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

/// Adds a step of the reason, at some bytes of the definition if those were typed.
fn why_in(draft: Draft, reason: String, callee: &Macro, bytes: Option<Range<usize>>) -> Draft {
    match bytes.and_then(|bytes| callee.spelling(bytes)) {
        Some(span) => draft.why_at(reason, span),
        None => draft.why(reason),
    }
}

fn with_definition(draft: Draft, message: &str, callee: &Macro) -> Draft {
    callee.name_span().into_iter().fold(draft, |draft, name| draft.related(message, name))
}

/// What a rule wanted where it stopped, as one phrase.
pub(crate) fn expectation(callee: &Macro, rule: &Rule, mismatch: &Mismatch) -> String {
    let mut choices: Vec<String> = mismatch.wanted.iter().map(|&op| wanted(callee, rule, op).0).collect();
    let mut seen = rustc_hash::FxHashSet::default();
    choices.retain(|choice| seen.insert(choice.clone()));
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
        draft = why_in(draft, reason, callee, mismatch.wanted.first().map(|&op| wanted(callee, rule, op).1));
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

/// For an attribute whose rules stop at the parentheses that its rewriting adds. `best` are the rules
/// that got furthest: to the added `(`, or to its `)` if the attribute has no arguments.
pub(crate) fn misused_attribute(callee: &Macro, best: &[(&Rule, Mismatch)]) -> Draft {
    let name = callee.name();
    let draft = match best.first().filter(|(_, mismatch)| mismatch.at > 0) {
        Some((rule, mismatch)) => {
            let wanted = expectation(callee, rule, mismatch);
            Draft::new(&codes::NO_MATCHING_RULE, format!("attribute `{name}` needs arguments"))
                .label(format!("expected {wanted}"))
                .why(format!("rule {} expects {wanted}", rule.index + 1))
                .expected(wanted.split(" or ").map(|choice| choice.trim_matches('`')).collect::<Vec<&str>>())
                .found("the end of the arguments")
                .suggest(Suggestion::hint(format!("write them in parentheses after `{name}`")))
        }
        None => Draft::new(&codes::NO_MATCHING_RULE, format!("macro `{name}` can't be used as an attribute"))
            .why("a rule for an attribute starts with a pattern in parentheses, for its arguments")
            .suggest(Suggestion::hint(format!("call it, as in `{name}!(…)`"))),
    };
    let draft = draft.detail("macro", name).detail("rule", best.first().map_or(0, |(rule, _)| rule.index));
    with_definition(draft, "the macro is defined here", callee)
}

/// For an attribute on a member that is well formed, and that none of its rules takes.
pub(crate) fn misplaced_attribute(callee: &Macro, best: &[(&Rule, Mismatch)]) -> Draft {
    Draft::new(
        &codes::NO_MATCHING_RULE,
        format!("attribute `{}` does not apply to this field", callee.name()),
    )
    .why("none of its rules matches what follows it")
    .detail("macro", callee.name())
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
        why_in(draft, reason, callee, Some(variable.bytes.clone()))
    })
}

pub(crate) fn invalid_paste(callee: &Macro, pasted: &str) -> Draft {
    let message = format!("macro `{}` pastes {}, which is not an identifier", callee.name(), quoted(pasted));
    let draft = Draft::new(&codes::INVALID_PASTE, message).found(pasted).detail("macro", callee.name());
    with_definition(draft, "the macro is defined here", callee)
}

/// Whether text was typed where the error is shown, and never copied. Only such text is replaced.
fn is_typed_there(at: &Location) -> bool {
    at.kind() == PieceKind::Source && at.spelling() == Some(at.span())
}

fn replacement(location: Option<&Location>, message: String, meant: &str) -> Suggestion {
    match location.filter(|at| is_typed_there(at)) {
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
        let first = replacement(location.filter(|_| !text.is_empty()), advice.clone(), text);
        let has_edit = !first.edits().is_empty();
        let typed = again.iter().filter(|at| has_edit && is_typed_there(at));
        draft.suggest(typed.fold(first, |fix, at| fix.replace_span(at.span().clone(), text)))
    })
}

pub(crate) fn duplicate(first: &Macro) -> Draft {
    let draft = Draft::new(&codes::DUPLICATE_MACRO, format!("macro `{}` is defined twice", first.name()));
    with_definition(draft.detail("name", first.name()), "first defined here", first)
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
