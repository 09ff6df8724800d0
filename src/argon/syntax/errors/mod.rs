//! Syntax errors: found in tokens, kept as byte ranges, and resolved only when they are reported.

pub(super) mod blame;
pub(super) mod report;
pub(super) mod slip;

use std::ops::Range;

use self::slip::Slip;
use super::lexer::{block_comment_len, string_inside};
use super::parser::{Complaint, Problem};
use super::{Position, SyntaxKind};
use crate::diagnostic::stray_character;
use crate::expand::Tokens;
use crate::provenance::ExpansionId;

#[derive(Clone, Debug)]
pub(crate) struct SyntaxError {
    kind: Kind,
    /// An empty range belongs to the token before it.
    bytes: Range<usize>,
    /// The token that the parser met. It is empty at the end of the text or of an expansion.
    next: Range<usize>,
    /// Where the token before that ends.
    gap: usize,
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
    TypedFor(&'static str, &'static str),
    Misfit {
        made: Position,
        needed: Position,
        id: ExpansionId,
    },
    VisibleCall,
    MissingComma(Range<usize>),
    /// The token before the comma.
    ExtraComma(Range<usize>),
    /// The opening bracket or quote, and what would close it.
    Unclosed(Range<usize>, &'static str),
    TooDeep,
    Unchecked,
    /// The character, and whether it is sure what was meant.
    Stray(char, bool),
    Slip(Slip),
}

pub(super) fn from_parser(tokens: Tokens<'_>, complaint: &Complaint) -> SyntaxError {
    let (next, gap) =
        (tokens.bytes(complaint.at..complaint.at + 1), tokens.bytes(complaint.at..complaint.at));
    let next = if complaint.is_at_end { gap.clone() } else { next };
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
        Problem::TypedFor(meant, within) => (Kind::TypedFor(meant, within), next.clone()),
        Problem::Misfit { made, needed, id } => (Kind::Misfit { made, needed, id }, next.clone()),
        Problem::VisibleCall(visibility) => (Kind::VisibleCall, tokens.bytes(visibility)),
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
    let gap = tokens.bytes(complaint.at..complaint.at).end;
    SyntaxError { kind, bytes, next, gap, item: Some(tokens.bytes(complaint.item..complaint.item + 1).start) }
}

pub(super) fn from_token(kind: SyntaxKind, text: &str, start: usize, errors: &mut Vec<SyntaxError>) {
    let end = start + text.len();
    let mut report = |kind: Kind, bytes: Range<usize>| {
        errors.push(SyntaxError { kind, bytes, next: end..end, gap: end, item: None })
    };
    let mut strays: Vec<(usize, char)> = Vec::new();
    let is_closed = kind == SyntaxKind::String && string_inside(text).is_some();
    match kind {
        SyntaxKind::Comment
            if text.strip_prefix("/*").is_some_and(|rest| block_comment_len(rest).is_none()) =>
        {
            report(Kind::Unclosed(start..start + 2, "`*/`"), end..end);
        }
        SyntaxKind::String => {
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
        // A quote without a partner would open a string.
        let is_sure = is_closed || !matches!(c, '\u{201c}'..='\u{201e}');
        report(Kind::Stray(c, is_sure), start + at..start + at + c.len_utf8());
    }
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
}
