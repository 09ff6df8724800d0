//! Syntax errors: found in tokens, kept as byte ranges, and resolved only when they are reported.

use std::ops::Range;

use super::SyntaxKind;
use super::lexer::{block_comment_len, string_inside};
use super::parser::{Complaint, Problem};
use super::slip::{Slip, comma_beside_call};
use crate::argon::codes;
use crate::diagnostic::{Diagnostic, Draft, Suggestion, stray_character};
use crate::expand::{Limit, Limits, Stop, Tokens};
use crate::provenance::{Bias, Expanded, Location, PieceKind};

/// Text quoted in a message is cut to this many characters.
const QUOTED_CHARS: usize = 60;

#[derive(Clone, Debug)]
pub(crate) struct SyntaxError {
    kind: Kind,
    /// An empty range belongs to the token before it.
    bytes: Range<usize>,
    /// The token that the parser met.
    next: Range<usize>,
    /// Where its item starts. Later errors in one item follow from the first.
    item: Option<usize>,
}

#[derive(Clone, Debug)]
enum Kind {
    Expected(&'static str, &'static str),
    MissingTerminator {
        declaration: Range<usize>,
        head: Range<usize>,
        is_sure: bool,
    },
    MissingComma(Range<usize>),
    /// The token before the comma.
    ExtraComma(Range<usize>),
    /// The opening bracket or quote, and what would close it.
    Unclosed(Range<usize>, &'static str),
    TooDeep,
    Unchecked,
    Stray(char),
    Slip(Slip),
}

pub(super) fn from_parser(tokens: Tokens<'_>, complaint: &Complaint) -> SyntaxError {
    let (next, gap) =
        (tokens.bytes(complaint.at..complaint.at + 1), tokens.bytes(complaint.at..complaint.at));
    let is_far = complaint.at > complaint.item
        && (next.is_empty() || tokens.whole_text()[gap.end..next.start].contains(['\n', '\r']));
    let (kind, bytes) = match complaint.problem.clone() {
        // What is missing at a line's end is shown there, and not at the next line's first token.
        Problem::Expected(what, within) => {
            let starts_element = complaint.at > 0
                && matches!(tokens.text(complaint.at - 1), "," | "{" | "(")
                && !next.is_empty();
            (Kind::Expected(what, within), if is_far && !starts_element { gap } else { next.clone() })
        }
        Problem::MissingTerminator { declaration, head, is_sure } => (
            Kind::MissingTerminator {
                declaration: tokens.bytes(declaration),
                head: tokens.bytes(head),
                is_sure,
            },
            gap,
        ),
        Problem::MissingComma(element) => (Kind::MissingComma(tokens.bytes(element)), gap),
        Problem::ExtraComma => {
            let comma = complaint.at - usize::from(tokens.text(complaint.at) != ",");
            (Kind::ExtraComma(tokens.bytes(comma.saturating_sub(1)..comma)), tokens.bytes(comma..comma + 1))
        }
        Problem::Unclosed(open) => {
            let closer = tokens.tag(open).map(SyntaxKind::from_tag).and_then(SyntaxKind::closer);
            (Kind::Unclosed(tokens.bytes(open..open + 1), closer.map_or("", SyntaxKind::quoted)), gap)
        }
        Problem::Slip(slip) => (Kind::Slip(slip.clone().in_bytes(tokens)), tokens.bytes(slip.place)),
        Problem::TooDeep => (Kind::TooDeep, next.clone()),
        Problem::Unchecked(head) => (Kind::Unchecked, tokens.bytes(head)),
    };
    SyntaxError { kind, bytes, next, item: Some(tokens.bytes(complaint.item..complaint.item + 1).start) }
}

pub(super) fn from_token(kind: SyntaxKind, text: &str, start: usize, errors: &mut Vec<SyntaxError>) {
    let end = start + text.len();
    let mut report = |kind: Kind, bytes: Range<usize>| {
        errors.push(SyntaxError { kind, bytes, next: end..end, item: None })
    };
    let mut strays: Vec<(usize, char)> = Vec::new();
    match kind {
        SyntaxKind::Comment
            if text.strip_prefix("/*").is_some_and(|rest| block_comment_len(rest).is_none()) =>
        {
            report(Kind::Unclosed(start..start + 2, "`*/`"), end..end);
        }
        SyntaxKind::String => {
            let is_closed = string_inside(text).is_some();
            strays.extend(
                text.char_indices()
                    .next()
                    .into_iter()
                    .chain(text.char_indices().next_back().filter(|_| is_closed)),
            );
            if !is_closed {
                report(Kind::Unclosed(start..start + text.ceil_char_boundary(1), "`\"`"), end..end);
            }
        }
        SyntaxKind::Comment | SyntaxKind::Ident | SyntaxKind::Subtype => {}
        _ if text.is_ascii() => {}
        _ => strays.extend(text.char_indices().filter(|&(at, c)| (start + at, c) != (0, '\u{feff}'))),
    }
    for (at, c) in strays.into_iter().filter(|&(_, c)| stray_character(c, |fix, _| fix).is_some()) {
        report(Kind::Stray(c), start + at..start + at + c.len_utf8());
    }
}

/// Source text on one line, cut short.
fn excerpt(text: &str) -> String {
    let words: Vec<&str> = text.split_whitespace().take(QUOTED_CHARS).collect();
    let text = words.join(" ");
    text.char_indices()
        .nth(QUOTED_CHARS)
        .map_or_else(|| text.clone(), |(cut, _)| format!("{}…", &text[..cut]))
}

fn missing_terminator(head: &str) -> Draft {
    Draft::new(&codes::MISSING_TERMINATOR, format!("expected `;` to terminate `{head}`"))
        .label("expected `;`")
        .why("a declaration ends with `;` unless it ends with a body in braces or with a union")
        .expected(vec![";"])
        .detail("declaration", head)
}

/// The error for an item call that lacks its `;`, which the call's expansion would hide.
pub(crate) fn unterminated_call(name: &str, last_token: Location) -> Diagnostic {
    let mut draft = missing_terminator(&format!("{name}!"));
    if let Some(typed) = last_token.spelling() {
        let confidence = if last_token.kind() == PieceKind::Source { 1.0 } else { 0.5 };
        draft = draft.suggest(Suggestion::fix("add `;`", confidence).replace_span(typed.after(), ";"));
    }
    if last_token.frames().is_empty() { draft.at(last_token.span().after()) } else { draft.at(last_token) }
        .finish()
}

impl SyntaxError {
    pub(crate) fn is_error(&self) -> bool {
        !matches!(self.kind, Kind::Unchecked)
    }

    /// Where it stands, and whether it is a slip that its item was read in spite of.
    pub(crate) fn place(&self) -> (Range<usize>, bool) {
        (self.bytes.clone(), matches!(self.kind, Kind::Slip(_)))
    }

    pub(crate) fn is_within(&self, bytes: Range<usize>) -> bool {
        self.is_error() && bytes.contains(&self.bytes.start)
    }

    /// Returns `None` for an error that is reported elsewhere, or that expansion alone caused.
    pub(crate) fn report(&self, text: &Expanded, limits: &Limits) -> Option<Draft> {
        let range = |bytes: &Range<usize>| {
            if bytes.is_empty() { text.point(bytes.end, Bias::Left) } else { text.range(bytes.clone()) }
        };
        let (here, next) = (range(&self.bytes), &text.text()[self.next.clone()]);
        let found =
            if next.is_empty() { "the end of the file".to_owned() } else { format!("`{}`", excerpt(next)) };
        let with_next =
            |draft: Draft| draft.found(if next.is_empty() { "the end of the file" } else { next });
        let location = text.resolve(here);
        // A fault in one token of a template is reported once, in the definition.
        if self.item.is_none() && location.as_ref().is_ok_and(|at| at.kind() == PieceKind::Body) {
            return None;
        }
        if let Kind::MissingComma(element) = &self.kind
            && let Some(draft) = comma_beside_call(text, element, &self.next)
        {
            return Some(draft);
        }
        let draft = match &self.kind {
            Kind::Expected(..)
                if next.chars().any(|c| stray_character(c, |fix, _| fix).is_some())
                    && next.chars().count() == 1 =>
            {
                return None;
            }
            Kind::Expected(what, within) => {
                let choices: Vec<&str> = what
                    .split(", ")
                    .flat_map(|part| part.split(" or "))
                    .map(|choice| choice.trim_matches('`'))
                    .collect();
                with_next(Draft::new(&codes::UNEXPECTED_TOKEN, format!("expected {what}, found {found}")))
                    .label(format!("expected {what}"))
                    .why(format!("at this point of {within}, the grammar expects {what}"))
                    .expected(choices)
            }
            Kind::MissingTerminator { declaration, head, is_sure } => {
                let fix = Suggestion::fix("add `;`", if *is_sure { 1.0 } else { 0.7 }).insert_after(
                    text,
                    range(declaration),
                    ";",
                );
                with_next(missing_terminator(&excerpt(&text.text()[head.clone()]))).suggest(fix)
            }
            Kind::MissingComma(element) => {
                with_next(Draft::new(&codes::UNEXPECTED_TOKEN, format!("expected `,`, found {found}")))
                    .label("expected `,`")
                    .why("commas separate the elements of a list")
                    .expected(vec![","])
                    .suggest(Suggestion::fix("add `,`", 0.8).insert_after(text, range(element), ","))
            }
            // A call in a list may expand to nothing, or end with a comma of its own.
            Kind::ExtraComma(before)
                if !matches!(text.written(text.range(before.start..self.next.end)), Ok(Some(_))) =>
            {
                return None;
            }
            Kind::ExtraComma(_) => {
                Draft::new(&codes::UNEXPECTED_TOKEN, "expected an element of the list, found `,`")
                    .why("each comma stands between two elements, or last before a closing bracket")
                    .expected(vec!["an element"])
                    .found(",")
                    .suggest(Suggestion::fix("remove the comma", 0.8).replace(text, here, ""))
            }
            Kind::Unclosed(open, closer) => {
                let (opener, plain) = (&text.text()[open.clone()], closer.trim_matches('`'));
                let inside = range(&(open.start..self.bytes.end));
                with_next(Draft::new(
                    &codes::UNCLOSED_DELIMITER,
                    format!("expected {closer} to close `{opener}`"),
                ))
                .label(format!("expected {closer}"))
                .related("opened here", text.resolve(range(open)))
                .why(format!("each `{opener}` needs its {closer}"))
                .expected(vec![plain])
                .detail("delimiter", opener)
                .suggest(Suggestion::fix(format!("add {closer}"), 0.7).insert_after(text, inside, plain))
            }
            Kind::Slip(slip) => return slip.draft(text),
            Kind::TooDeep => Stop::Reached(Limit::Nesting).draft(limits, "parsing"),
            Kind::Unchecked => {
                return Some(codes::not_checked(&excerpt(&text.text()[self.bytes.clone()])).at(location));
            }
            Kind::Stray(c) => stray_character(*c, |fix, meant| fix.replace(text, here, meant))?,
        };
        let draft = draft.at(location);
        Some(
            match self.item.filter(|_| !matches!(self.kind, Kind::MissingTerminator { is_sure: true, .. })) {
                Some(item) => {
                    let key = format!("syntax {} {item}", text.sources()[0].name());
                    draft.root_of(&key).follow(key)
                }
                None => draft,
            },
        )
    }
}
