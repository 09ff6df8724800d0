//! Explains a name that is there to see, but that hygiene keeps apart from its use.

use std::ops::Range;

use super::Checker;
use crate::diagnostic::{Draft, Suggestion};

impl Checker<'_> {
    /// The first mention of a local that is spelt like the word at `bytes`, but is another name.
    pub(super) fn hidden_local(&self, bytes: &Range<usize>) -> Option<Range<usize>> {
        let (name, mark) =
            (&self.expansion.text()[bytes.clone()], self.expansion.output.mark_at(bytes.start));
        let others =
            self.locals.iter().filter(|((other, its_mark), _)| &**other == name && *its_mark != mark);
        others.map(|(_, local)| local.first_mention.clone()).min_by_key(|mention| mention.start)
    }

    pub(super) fn explain_hidden(&self, draft: Draft, bytes: &Range<usize>, hidden: Range<usize>) -> Draft {
        let name = &self.expansion.text()[bytes.clone()];
        let author =
            |bytes: &Range<usize>| Some(self.locate(bytes.clone()).ok()?.author()?.name().to_owned());
        let (reason, cure) = match (author(bytes), author(&hidden)) {
            (Some(user), None) => (
                format!("this `{name}` is the caller's, and hygiene hides it from the body of `{user}!`"),
                format!("pass `{name}` to `{user}!` as an argument, and use that in its body"),
            ),
            (None, Some(owner)) => (
                format!(
                    "this `{name}` is written in the body of `{owner}!`, and hygiene hides it from the caller"
                ),
                format!(
                    "let `{owner}!` take the name as an argument, `${name}:ident`, and write `${name}` in its body"
                ),
            ),
            _ => (
                format!("this `{name}` belongs to another expansion, and hygiene keeps the two apart"),
                format!("write `{name}` once, and pass it on as an argument"),
            ),
        };
        let location = self.locate(hidden);
        let draft = match location.as_ref().ok().and_then(|location| location.spelling()) {
            Some(word) => draft.why_at(reason, word.clone()),
            None => draft.why_at(reason, location),
        };
        draft.suggest(self.forgotten_dollar(bytes).unwrap_or_else(|| Suggestion::hint(cure)))
    }

    /// The fix for a word of a template that its macro has a metavariable for.
    pub(super) fn forgotten_dollar(&self, bytes: &Range<usize>) -> Option<Suggestion> {
        let (name, location) = (&self.expansion.text()[bytes.clone()], self.locate(bytes.clone()).ok()?);
        let word = location.spelling().filter(|_| location.author().is_some())?;
        // The nearest pattern before the word is that of its rule.
        let before = word.source().text().get(..word.range().start)?;
        let pattern = &before[before.rfind("macro ")?..];
        pattern.contains(&format!("${name}:")).then(|| {
            Suggestion::fix(format!("write `${name}` for the macro's argument"), 0.9)
                .replace_span(word.clone(), &format!("${name}"))
        })
    }
}
