//! The error for an attribute whose rules stop at the parentheses that its rewriting adds.

use crate::diagnostic::{Draft, Suggestion, codes};
use crate::expand::Macro;
use crate::expand::rules::definition::Rule;
use crate::expand::rules::failure::expectation;
use crate::expand::rules::matcher::Mismatch;

/// `best` are the rules that got furthest: to the added `(`, or to its `)` if the attribute has no arguments.
pub(super) fn misused(callee: &Macro, best: &[(&Rule, Mismatch)]) -> Draft {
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
    callee.name_span().into_iter().fold(draft, |draft, name| draft.related("the macro is defined here", name))
}
