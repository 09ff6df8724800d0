//! Syntax errors: found in tokens, kept as byte ranges, and resolved only when they are reported.

pub(super) mod blame;
pub(super) mod report;
pub(super) mod slip;

use std::ops::Range;

use super::SyntaxKind;
use super::lexer::{block_comment_len, string_inside};
use super::parser::{Complaint, Problem};
use crate::diagnostic::stray_character;
use crate::expand::Tokens;

#[derive(Clone, Debug)]
pub(crate) struct SyntaxError {
    problem: Problem,
    /// An empty range belongs to the token before it.
    bytes: Range<usize>,
    /// The token that the parser met. It is empty at the end of the text or of an expansion.
    next: Range<usize>,
    /// Where the token before that ends.
    gap: usize,
    /// Where its item starts. Later errors in one item follow from the first.
    item: Option<usize>,
}

pub(super) fn from_parser(tokens: Tokens<'_>, complaint: &Complaint) -> SyntaxError {
    let (next, gap) =
        (tokens.bytes(complaint.at..complaint.at + 1), tokens.bytes(complaint.at..complaint.at));
    let next = if complaint.is_at_end { gap.clone() } else { next };
    let is_far = complaint.at > complaint.item
        && (next.is_empty() || tokens.whole_text()[gap.end..next.start].contains(['\n', '\r']));
    let in_bytes = |range: &mut Range<usize>| *range = tokens.bytes(range.clone());
    let mut problem = complaint.problem.clone();
    let bytes = match &mut problem {
        // What is missing at a line's end is shown there, and not at the next line's first token.
        Problem::Expected(..) => {
            let starts_element = complaint.at > 0
                && matches!(tokens.text(complaint.at - 1), "," | "{" | "(")
                && !next.is_empty();
            if is_far && !starts_element { gap.clone() } else { next.clone() }
        }
        Problem::MissingTerminator { declaration, head, .. } => {
            in_bytes(declaration);
            in_bytes(head);
            gap.clone()
        }
        Problem::MissingComma(before) | Problem::Unclosed(before, _) => {
            in_bytes(before);
            gap.clone()
        }
        Problem::VisibleCall(place) | Problem::Unchecked(place) => {
            in_bytes(place);
            place.clone()
        }
        Problem::ExtraComma(before) => {
            let comma = tokens.bytes(before.end..before.end + 1);
            in_bytes(before);
            comma
        }
        Problem::Slip(slip) => {
            slip.opener.iter_mut().chain([&mut slip.place]).for_each(in_bytes);
            slip.place.clone()
        }
        Problem::TypedFor(..) | Problem::Misfit { .. } | Problem::TooDeep | Problem::Stray(..) => {
            next.clone()
        }
    };
    let item = Some(tokens.bytes(complaint.item..complaint.item + 1).start);
    SyntaxError { problem, bytes, next, gap: gap.end, item }
}

pub(super) fn from_token(kind: SyntaxKind, text: &str, start: usize, errors: &mut Vec<SyntaxError>) {
    let end = start + text.len();
    let mut report = |problem: Problem, bytes: Range<usize>| {
        errors.push(SyntaxError { problem, bytes, next: end..end, gap: end, item: None })
    };
    let mut strays: Vec<(usize, char)> = Vec::new();
    let is_closed = kind == SyntaxKind::String && string_inside(text).is_some();
    match kind {
        SyntaxKind::Comment
            if text.strip_prefix("/*").is_some_and(|rest| block_comment_len(rest).is_none()) =>
        {
            report(Problem::Unclosed(start..start + 2, "`*/`"), end..end);
        }
        SyntaxKind::String => {
            let quotes = [text.char_indices().next(), text.char_indices().next_back().filter(|_| is_closed)];
            strays.extend(quotes.into_iter().flatten());
            if !is_closed {
                report(Problem::Unclosed(start..start + text.ceil_char_boundary(1), "`\"`"), end..end);
            }
        }
        SyntaxKind::Comment | SyntaxKind::Ident | SyntaxKind::Subtype => {}
        _ if text.is_ascii() => {}
        _ => strays.extend(text.char_indices().filter(|&(at, c)| (start + at, c) != (0, '\u{feff}'))),
    }
    for (at, c) in strays.into_iter().filter(|&(_, c)| stray_character(c, |fix, _| fix).is_some()) {
        // A quote without a partner would open a string.
        let is_sure = is_closed || !matches!(c, '\u{201c}'..='\u{201e}');
        report(Problem::Stray(c, is_sure), start + at..start + at + c.len_utf8());
    }
}

impl SyntaxError {
    pub(crate) fn is_error(&self) -> bool {
        self.problem.is_error()
    }

    /// Where it stands, and whether it is a slip that its item was read in spite of.
    pub(crate) fn place(&self) -> (Range<usize>, bool) {
        (self.bytes.clone(), matches!(self.problem, Problem::Slip(_)))
    }

    pub(crate) fn is_within(&self, bytes: Range<usize>) -> bool {
        self.is_error() && bytes.contains(&self.bytes.start)
    }
}
