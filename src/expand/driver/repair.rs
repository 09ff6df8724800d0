//! Looks for one token to add, change or remove, with which a call would match.

use super::Driver;
use super::call::RuleCall;
use crate::diagnostic::Suggestion;
use crate::expand::rules::definition::Rule;
use crate::expand::rules::matcher::{Mismatch, Mode, Program};
use crate::expand::rules::pattern::Op;
use crate::expand::{Host, Tokens};
use crate::provenance::PieceKind;

/// A repaired call matches, but may not mean what was intended.
const CONFIDENCE: f64 = 0.7;

/// Only this many expected tokens are tried, since each try matches the whole call again.
const MAX_WANTED: usize = 4;

impl Driver<'_> {
    /// Suggests a one-token edit. `closest` are the rules that got furthest, and where they stopped.
    pub(super) fn repair(
        &mut self,
        host: &(impl Host + ?Sized),
        RuleCall { scan, site, callee }: RuleCall<'_>,
        closest: &[(&Rule, Mismatch)],
    ) -> Option<Suggestion> {
        let at = closest.first()?.1.at;
        let arguments = self.tree.tokens(scan).slice(site.inside.clone());
        let [before, found, after] = [0..at, at..at + 1, at + 1..arguments.len()]
            .map(|tokens| arguments.slice(tokens).as_str().to_owned());
        let wanted = closest.iter().flat_map(|(rule, mismatch)| {
            mismatch.wanted.iter().filter_map(move |&op| match rule.pattern.ops[op] {
                Op::Token(token) => Some((*rule, &callee.0.text[token.bytes()])),
                _ => None,
            })
        });
        let wanted: Vec<(&Rule, &str)> = wanted.take(MAX_WANTED).collect();
        let mut would_match = |rule: &Rule, arguments: &str| {
            let (mut buffer, program) =
                (Vec::new(), Program { pattern: &rule.pattern, text: &callee.0.text });
            let arguments = Tokens::lex(host, arguments, &mut buffer);
            self.matcher.try_match(host, program, arguments, &mut self.budget, Mode::Decide) == Ok(true)
        };
        // A change is a rule, a token to insert, and whether to remove the token that was found.
        let changes = wanted.iter().map(|&(rule, token)| (rule, token, false));
        let changes = changes.chain(wanted.iter().map(|&(rule, token)| (rule, token, true)));
        let mut changes = changes.chain(closest.iter().take(MAX_WANTED).map(|(rule, _)| (*rule, "", true)));
        let change = changes.find(|&(rule, token, is_replacement)| {
            let kept = if is_replacement { "" } else { &found };
            !(is_replacement && found.is_empty())
                && would_match(rule, &format!("{before} {token} {kept} {after}"))
        });
        // A separator at the end of a list is taken, and only what should follow it is missed.
        let (token, is_replacement, at, found) = match change {
            Some((_, token, is_replacement)) => (token, is_replacement, at, &*found),
            None => {
                let (rest, last) = before.split_at(before.strip_suffix([',', ';'])?.len());
                closest
                    .iter()
                    .take(MAX_WANTED)
                    .find(|(rule, _)| would_match(rule, &format!("{rest} {found} {after}")))?;
                ("", true, at - 1, last)
            }
        };

        let message = match (token, is_replacement) {
            ("", _) => format!("remove this `{found}`"),
            (_, true) => format!("write `{token}` in place of `{found}`"),
            (_, false) => format!("add `{token}`"),
        };
        // An insertion goes directly after the token before it, which may be the opening bracket.
        let index = (site.inside.start + at).checked_sub(usize::from(!is_replacement))?;
        let typed = self.locate(scan, index..index + 1).ok().filter(|at| at.kind() == PieceKind::Source);
        let Some(typed) = typed.as_ref().and_then(|at| at.spelling()) else {
            // Arguments that a macro made and that end too soon more likely lack a rule.
            return (!found.is_empty()).then(|| Suggestion::hint(message));
        };
        let fix = Suggestion::fix(message, CONFIDENCE);
        Some(match (is_replacement, matches!(token, "," | ";" | ":")) {
            (true, _) => fix.replace_span(typed.clone(), token),
            (false, true) => fix.replace_span(typed.after(), token),
            (false, false) if at == 0 => fix.replace_span(typed.after(), &format!("{token} ")),
            (false, false) => fix.replace_span(typed.after(), &format!(" {token}")),
        })
    }
}
