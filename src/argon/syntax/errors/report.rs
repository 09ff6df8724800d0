//! Turns a syntax error into a diagnostic: its words, its fix, and its place in text that someone typed.

use std::ops::Range;

use super::SyntaxError;
use super::blame::{Break, gap_beside_call, is_shown_in_template, token_after};
use crate::argon::codes;
use crate::argon::syntax::Position;
use crate::argon::syntax::parser::Problem;
use crate::diagnostic::{Diagnostic, Draft, Suggestion, stray_character};
use crate::expand::{Limit, Limits, Stop};
use crate::provenance::{Bias, Expanded, ExpandedRange, ExpansionId, Frame, Location, MapError, PieceKind};
use crate::source::Span;

/// Text quoted in a message is cut to this many characters.
const QUOTED_CHARS: usize = 60;

/// Source text on one line, cut short.
fn excerpt(text: &str) -> String {
    let words: Vec<&str> = text.split_whitespace().take(QUOTED_CHARS).collect();
    let text = words.join(" ");
    text.char_indices()
        .nth(QUOTED_CHARS)
        .map_or_else(|| text.clone(), |(cut, _)| format!("{}…", &text[..cut]))
}

/// `head` names the declaration. It is quoted only if someone typed it so.
fn missing_terminator(head: &str, is_typed: bool) -> Draft {
    let what = if is_typed { format!("`{head}`") } else { "the declaration".to_owned() };
    Draft::new(&codes::MISSING_TERMINATOR, format!("expected `;` to terminate {what}"))
        .label("expected `;`")
        .why("a declaration ends with `;` unless it ends with a body in braces or with a union")
        .expected(vec![";"])
        .detail("declaration", head)
}

/// The error for an item call that lacks its `;`, which the call's expansion would hide.
pub(crate) fn unterminated_call<const IS_SURE: bool>(name: &str, last_token: Location) -> Diagnostic {
    let draft = missing_terminator(&format!("{name}!"), true);
    let Some(typed) = last_token.spelling().cloned() else { return draft.at(last_token).finish() };
    let end = Break { typed, template: last_token.author().cloned(), ends_in_variable: false };
    // Text that a macro copies may be used in other ways too.
    let confidence =
        if last_token.kind() == PieceKind::Source { confidence(IS_SURE, Some(&end)) } else { 0.5 };
    let fix = Suggestion::fix("add `;`", confidence).replace_span(end.typed.after(), ";");
    let draft = Found::typed(end.next()).add_to(draft).suggest(fix);
    match &end.template {
        Some(template) if is_shown_in_template(&end.typed) => in_template(draft, end.typed.after(), template),
        Some(_) => draft.at(last_token),
        None => draft.at(end.typed.after()),
    }
    .finish()
}

/// A `;` is certain only at the end of a line or of a block, before an item or nothing.
fn confidence(is_sure: bool, end: Option<&Break>) -> f64 {
    let is_last = |end: &Break| match end.next().as_ref().map(Span::text) {
        Some("$") if end.ends_in_variable => false,
        Some(")" | "]" | "}") => true,
        _ => end.ends_line(),
    };
    if is_sure && end.is_some_and(is_last) { 1.0 } else { 0.7 }
}

/// Every call gives the same diagnostic there, and so they merge into one.
fn in_template(draft: Draft, place: Span, template: &Frame) -> Draft {
    draft
        .at(place)
        .related(format!("met in this expansion of `{}`", template.name()), template.call().clone())
}

/// What stands where something else was expected.
enum Found {
    Token(String),
    /// A description, of what nobody typed.
    Other(&'static str),
}

impl Found {
    fn typed(token: Option<Span>) -> Self {
        token.map_or(Self::Other("the end of the file"), |token| Self::Token(token.text().to_owned()))
    }

    fn add_to(&self, draft: Draft) -> Draft {
        draft.found(match self {
            Self::Token(token) => token.as_str(),
            Self::Other(description) => description,
        })
    }
}

impl std::fmt::Display for Found {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Token(token) => write!(f, "`{}`", excerpt(token)),
            Self::Other(description) => f.write_str(description),
        }
    }
}

/// `what` lists the choices, as "`a`, `b` or `c`".
fn expected(what: &str, found: &Found, within: &str) -> Draft {
    let choices = what.split(", ").flat_map(|part| part.split(" or "));
    found
        .add_to(Draft::new(&codes::UNEXPECTED_TOKEN, format!("expected {what}, found {found}")))
        .label(format!("expected {what}"))
        .why(format!("at this point of {within}, the grammar expects {what}"))
        .expected(choices.map(|choice| choice.trim_matches('`')).collect::<Vec<&str>>())
}

/// The bracket or quote at `open` lacks its `closer`, which belongs after `inside`.
pub(super) fn unclosed(text: &Expanded, open: Range<usize>, closer: &str, inside: ExpandedRange) -> Draft {
    let (opener, plain) = (&text.text()[open.clone()], closer.trim_matches('`'));
    Draft::new(&codes::UNCLOSED_DELIMITER, format!("expected {closer} to close `{opener}`"))
        .label(format!("expected {closer}"))
        .related("opened here", text.resolve(text.range(open)))
        .why(format!("each `{opener}` needs its {closer}"))
        .expected(vec![plain])
        .detail("delimiter", opener)
        .suggest(Suggestion::fix(format!("add {closer}"), 0.7).insert_after(text, inside, plain))
}

fn missing_comma(found: &Found, insert: impl FnOnce(Suggestion) -> Suggestion) -> Draft {
    found
        .add_to(Draft::new(&codes::UNEXPECTED_TOKEN, format!("expected `,`, found {found}")))
        .label("expected `,`")
        .why("commas separate the elements of a list")
        .expected(vec![","])
        .suggest(insert(Suggestion::fix("add `,`", 0.8)))
}

fn wrong_kind(made: Position, needed: Position, id: ExpansionId, location: Location) -> Draft {
    let (made, needed) = (made.noun(), needed.noun());
    let frame = location.frames().iter().find(|frame| frame.id() == id);
    let subject = frame.map_or("this macro".to_owned(), |frame| format!("macro `{}`", frame.name()));
    let draft =
        Draft::new(&codes::UNEXPECTED_TOKEN, format!("{subject} makes {made}, but {needed} is needed here"))
            .label(format!("expected {needed}"))
            .why("an expansion is read as the kind of thing that its call stands for")
            .expected(vec![needed])
            .found(made)
            .suggest(Suggestion::hint(format!("call it where {made} can stand")));
    let Some(frame) = frame.filter(|frame| is_shown_in_template(frame.call())) else {
        return draft.at(location);
    };
    let definition = frame.definition().into_iter().cloned();
    definition
        .fold(draft.at(frame.call().clone()), |draft, name| draft.related("the macro is defined here", name))
}

impl SyntaxError {
    /// The typed end of what the parser had read, if that is where the fault is.
    fn broken_off(&self, text: &Expanded, here: &Result<Location, MapError>) -> Option<Break> {
        let start = match &self.problem {
            Problem::MissingComma(element) => element.start,
            Problem::Unclosed(open, _) if self.item.is_some() => open.start,
            Problem::MissingTerminator { .. } | Problem::Expected(..) => self.item?,
            _ => return None,
        };
        let end = (start < self.gap).then(|| Break::of(text, start..self.gap))??;
        // The token that was met is at fault, unless it is a template's and follows an unfinished argument.
        let follows_argument = |here: &Location| {
            here.author().is_some_and(|author| {
                here.frames().first() == Some(author)
                    && end.template.as_ref() != Some(author)
                    && text
                        .resolve(text.range(start..self.gap))
                        .is_ok_and(|read| read.frames().contains(author))
            })
        };
        (self.bytes.is_empty() || here.as_ref().is_ok_and(follows_argument)).then_some(end)
    }

    fn found(&self, text: &Expanded, end: Option<&Break>) -> Found {
        let next = text.resolve(text.range(self.next.clone())).ok();
        match end {
            Some(end) if end.template.is_none() || is_shown_in_template(&end.typed) => {
                Found::typed(end.next())
            }
            _ if self.next.is_empty() && text.text()[self.next.end..].trim().is_empty() && end.is_none() => {
                Found::typed(None)
            }
            _ if self.next.is_empty() => Found::Other("the end of the expansion"),
            _ => match next.as_ref().and_then(Location::spelling) {
                Some(token) if !self.bytes.is_empty() || self.item.is_none() => {
                    Found::typed(Some(token.clone()))
                }
                _ => Found::Other("text that a macro made"),
            },
        }
    }

    /// Says where the fault is: in an argument as if no macro were there, and in a template once.
    fn place_draft(
        &self,
        draft: Draft,
        end: Option<&Break>,
        here: Result<Location, MapError>,
        text: &Expanded,
    ) -> Draft {
        let Some(end) = end else {
            return match here.as_ref().ok().and_then(|at| at.spelling().zip(at.author())) {
                Some((typed, template)) if is_shown_in_template(typed) => {
                    in_template(draft, typed.clone(), template)
                }
                _ => draft.at(here),
            };
        };
        let is_at_token = matches!(self.problem, Problem::Expected(..)) && !end.ends_line();
        let place = end.next().filter(|_| is_at_token).unwrap_or_else(|| end.typed.after());
        let gap = text.resolve(text.point(self.gap, Bias::Left));
        match &end.template {
            Some(template) if is_shown_in_template(&end.typed) => in_template(draft, place, template),
            Some(_) => draft.at(here),
            // The location knows the calls that the text went through.
            None if gap.as_ref().is_ok_and(|gap| *gap.span() == place) => draft.at(gap),
            None => draft.at(place),
        }
    }

    /// Returns `None` for an error that is reported elsewhere, or that expansion alone caused.
    pub(crate) fn report(&self, text: &Expanded, limits: &Limits) -> Option<Draft> {
        let range = |bytes: &Range<usize>| {
            if bytes.is_empty() { text.point(bytes.end, Bias::Left) } else { text.range(bytes.clone()) }
        };
        let (here, next) = (range(&self.bytes), &text.text()[self.next.clone()]);
        let location = text.resolve(here);
        let end = self.broken_off(text, &location);
        let found = self.found(text, end.as_ref());

        let append = |fix: Suggestion, construct: &Range<usize>, token: &str| match &end {
            Some(end) if end.ends_in_variable => fix.replace_span(end.typed.after(), token),
            _ => fix.insert_after(text, range(construct), token),
        };
        // A fault in one token of a template is reported once, in the definition.
        if self.item.is_none() && location.as_ref().is_ok_and(|at| at.kind() == PieceKind::Body) {
            return None;
        }
        if let Problem::MissingComma(element) = &self.problem
            && let Some(gap) = gap_beside_call(text, element, &self.next)
        {
            let draft =
                missing_comma(&Found::typed(token_after(&gap)), |fix| fix.replace_span(gap.clone(), ","));
            return Some(draft.at(gap));
        }
        let draft = match &self.problem {
            Problem::Expected(..)
                if next.chars().any(|c| stray_character(c, |fix, _| fix).is_some())
                    && next.chars().count() == 1 =>
            {
                return None;
            }
            Problem::Expected(what, within) => expected(what, &found, within),
            Problem::MissingTerminator { declaration, head, is_sure } => {
                let fix = Suggestion::fix("add `;`", confidence(*is_sure, end.as_ref()));
                let name = &text.text()[head.clone()];
                let is_typed = text.resolve(range(head)).is_ok_and(|at| {
                    at.spelling().is_some_and(|typed| typed.text() == name)
                        && end.as_ref().is_some_and(|end| at.author() == end.template.as_ref())
                });
                found.add_to(missing_terminator(&excerpt(name), is_typed)).suggest(append(
                    fix,
                    declaration,
                    ";",
                ))
            }
            Problem::TypedFor(meant, within) => expected(&format!("`{meant}`"), &found, within)
                .suggest(Suggestion::fix(format!("write `{meant}`"), 0.8).replace(text, here, meant)),
            Problem::Misfit { made, needed, id } => {
                return Some(location.map_or_else(
                    |error| Diagnostic::from(error).amend(),
                    |at| wrong_kind(*made, *needed, *id, at),
                ));
            }
            Problem::VisibleCall(_) => {
                Draft::new(&codes::UNEXPECTED_TOKEN, "`pub` can't stand before a macro call or an attribute")
                    .label("not allowed here")
                    .why("a macro may make any number of declarations, and each has a visibility of its own")
                    .found("pub")
                    .suggest(
                        Suggestion::fix("remove it, and let the macro write the visibility", 0.7)
                            .replace(text, here, ""),
                    )
            }
            Problem::MissingComma(element) => missing_comma(&found, |fix| append(fix, element, ",")),
            // A call in a list may expand to nothing, or end with a comma of its own.
            Problem::ExtraComma(before)
                if !matches!(text.written(text.range(before.start..self.next.end)), Ok(Some(_))) =>
            {
                return None;
            }
            Problem::ExtraComma(_) => {
                Draft::new(&codes::UNEXPECTED_TOKEN, "expected an element of the list, found `,`")
                    .why("each comma stands between two elements, or last before a closing bracket")
                    .expected(vec!["an element"])
                    .found(",")
                    .suggest(Suggestion::fix("remove the comma", 0.8).replace(text, here, ""))
            }
            Problem::Unclosed(open, closer) => {
                found.add_to(unclosed(text, open.clone(), closer, range(&(open.start..self.bytes.end))))
            }
            Problem::Slip(slip) => return slip.draft(text),
            Problem::TooDeep => Stop::Reached(Limit::Nesting).draft(limits, "parsing"),
            Problem::Unchecked(_) => {
                return Some(codes::not_checked(&excerpt(&text.text()[self.bytes.clone()])).at(location));
            }
            Problem::Stray(c, is_sure) => stray_character(*c, |fix, meant| {
                let fix = if *is_sure { fix } else { Suggestion::fix(fix.message(), 0.7) };
                fix.replace(text, here, meant)
            })?,
        };
        let draft = self.place_draft(draft, end.as_ref(), location, text);
        let is_sure = matches!(self.problem, Problem::MissingTerminator { is_sure: true, .. });
        let Some(item) = self.item.filter(|_| !is_sure) else { return Some(draft) };
        let key = format!("syntax {} {item}", text.sources()[0].name());
        Some(draft.root_of(&key).follow(key))
    }
}
