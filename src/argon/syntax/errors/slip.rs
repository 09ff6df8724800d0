//! Slips: mistakes whose cure the parser knows, and how each is reported.

use std::ops::Range;

use super::report::unclosed;
use crate::argon::codes;
use crate::argon::syntax::SyntaxKind as K;
use crate::diagnostic::{Draft, Suggestion, closest};
use crate::provenance::{Bias, Expanded};

/// The keywords that stand within a declaration.
pub(crate) const INNER: &[&str] = &[
    "pkg",
    "as",
    "for",
    "where",
    "iff",
    "from",
    "if",
    "then",
    "else",
    "not",
    "and",
    "or",
    "assert",
    "expands",
    "rejects",
    "derivable",
    "Diagnostic",
];

/// What other languages write for a keyword.
const HABITS: &[(&str, &str)] = &[
    ("macro_rules", "macro"),
    ("crate", "pkg"),
    ("public", "pub"),
    ("export", "pub"),
    ("import", "use"),
    ("module", "mod"),
    ("function", "fn"),
    ("func", "fn"),
    ("def", "fn"),
    ("rule", "derive"),
];

/// The one of `keywords` that a word was likely meant to be.
pub(crate) fn meant_keyword(word: &str, keywords: &[&'static str]) -> Option<&'static str> {
    let is_swapped = |keyword: &&str| keyword.len() == 2 && keyword.chars().rev().eq(word.chars());
    let habit = HABITS.iter().find(|(habit, meant)| *habit == word && keywords.contains(meant));
    habit
        .map(|&(_, meant)| meant)
        .or_else(|| closest(word, keywords.iter().copied()))
        .or_else(|| keywords.iter().copied().find(is_swapped))
        .filter(|_| !keywords.contains(&word))
}

/// The parser counts its ranges in tokens, and an error in bytes.
#[derive(Clone, Debug)]
pub(crate) struct Slip {
    pub(crate) cure: Cure,
    pub(crate) place: Range<usize>,
    /// The bracket that the place should close.
    pub(crate) opener: Option<Range<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cure {
    Keyword(&'static str),
    Punctuation(K),
    /// The bracket that is missing after the place.
    Close(K),
    /// The bracket that is missing after a call's `!`, which is the place.
    Open(K),
    RemoveCloser,
    /// The reason why no `!` stands here.
    RemoveBang(&'static str),
    /// A `!` before a macro's name, which the place ends with.
    MoveBang,
    MacroRules,
    /// A definition that has parameters and a body, as a function does.
    WriteRule,
    /// A call with no `!`. Only the checker can tell whether it names a macro.
    AddBang,
}

impl Slip {
    pub(crate) fn new(cure: Cure, place: Range<usize>) -> Self {
        Self { cure, place, opener: None }
    }

    pub(crate) fn draft(&self, text: &Expanded) -> Option<Draft> {
        let (here, typed) = (text.range(self.place.clone()), &text.text()[self.place.clone()]);
        let unexpected = |message: String| Draft::new(&codes::UNEXPECTED_TOKEN, message).found(typed);
        let write = |message: String, confidence: f64, meant: &str| {
            Suggestion::fix(message, confidence).replace(text, here, meant)
        };
        let opener = self.opener.clone().map(|bytes| (&text.text()[bytes.clone()], text.range(bytes)));
        let draft = match self.cure {
            Cure::Keyword(meant) => unexpected(format!("expected `{meant}`, found `{typed}`"))
                .label("not a keyword")
                .why(format!("the declaration is well formed with `{meant}` here, and is read so"))
                .expected(vec![meant])
                .suggest(write(format!("did you mean `{meant}`?"), 0.9, meant)),
            Cure::Punctuation(kind) => {
                let (quoted, meant) = (kind.quoted(), kind.quoted().trim_matches('`'));
                let why = match opener {
                    Some((opener, _)) => format!("each `{opener}` needs its {quoted}"),
                    None => format!("the declaration is well formed with {quoted} here, and is read so"),
                };
                unexpected(format!("expected {quoted}, found `{typed}`"))
                    .label(format!("expected {quoted}"))
                    .why(why)
                    .expected(vec![meant])
                    .suggest(write(format!("replace `{typed}` by {quoted}"), 0.9, meant))
            }
            Cure::Close(kind) => {
                let draft = unclosed(text, self.opener.clone()?, kind.quoted(), here);
                return Some(draft.at(text.resolve(text.point(self.place.end, Bias::Left))));
            }
            Cure::Open(kind) => {
                let (quoted, meant) = (kind.quoted(), kind.quoted().trim_matches('`'));
                unexpected(format!("expected {quoted} after this `!`"))
                    .why("a call's arguments stand in brackets, and only the closing one is there")
                    .expected(vec![meant])
                    .suggest(write(format!("add {quoted}"), 0.9, &format!("!{meant}")))
            }
            Cure::RemoveCloser => unexpected(format!("`{typed}` closes nothing"))
                .label("no bracket is open for this")
                .why("each closing bracket needs an opening one of its kind")
                .suggest(write(format!("remove the `{typed}`"), 0.8, "")),
            Cure::RemoveBang(reason) => unexpected("only a macro's call has a `!`".to_owned())
                .label("not a call")
                .why(reason)
                .suggest(write("remove the `!`".to_owned(), 1.0, "")),
            Cure::MoveBang => {
                let meant = format!("{}!", typed[1..].trim_start());
                unexpected("the `!` of a call comes after the macro's name".to_owned())
                    .why("no declaration starts with `!`")
                    .suggest(write(format!("write `{meant}`"), 0.9, &meant))
            }
            Cure::MacroRules => unexpected(format!("expected `macro`, found `{typed}`"))
                .label("not how Argon defines a macro")
                .why("a macro is defined as `macro name { … }`, with rules like those of Rust's `macro_rules!`")
                .expected(vec!["macro"])
                .suggest(write("write `macro`".to_owned(), 0.9, "macro")),
            Cure::WriteRule => unexpected("a macro has rules, and no list of parameters".to_owned())
                .label("expected `{`")
                .why("each rule has a pattern of its own, and all of them stand in braces")
                .expected(vec!["{"])
                .suggest(Suggestion::hint(format!("write `{{ {typed} => {{ … }} }}`"))),
            Cure::AddBang => return None,
        };
        let opened = opener.map(|(_, open)| text.resolve(open));
        Some(
            opened
                .into_iter()
                .fold(draft, |draft, open| draft.related("opened here", open))
                .at(text.resolve(here)),
        )
    }
}
