//! What the debugger, an editor's hover and the page share: calls as a tree, a layout, and what became of a word.

mod fate;
mod layout;
mod tree;
mod unfold;

#[allow(unused_imports, reason = "only some features use it")]
pub(crate) use fate::Fates;
#[allow(unused_imports, reason = "only some features use it")]
pub(crate) use layout::{dedented, laid_out, layout};
#[allow(unused_imports, reason = "only some features use it")]
pub(crate) use tree::CallTree;
#[allow(unused_imports, reason = "only some features use it")]
pub(crate) use unfold::{Item, Unfolder};

use super::Language;
use crate::source::{PositionEncoding, Span};

/// A definition is read this far at most.
const MAX_DEFINITION_LINES: usize = 200;

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// The lines to show for a definition. The map has only its name, so they are those that belong
/// to the name's line by a backslash, an open bracket or their indentation.
pub(crate) fn whole_definition(language: &dyn Language, name: &Span) -> Span {
    let (source, first) = (name.source(), name.start(PositionEncoding::Utf8).line());
    let bytes = |number: usize| source.lines().line(number).unwrap_or(0..0);
    let line = |number: usize| &source.text()[bytes(number)];
    let is_inside = |number: usize| {
        !line(number).trim().is_empty() && indentation(line(number)) > indentation(line(first))
    };
    let (mut last, mut open) = (first, 0_isize);
    while last < source.lines().count().min(first + MAX_DEFINITION_LINES) {
        for token in language.tokens(line(last)) {
            let token = line(last).get(token).unwrap_or_default();
            open +=
                isize::from(matches!(token, "(" | "[" | "{")) - isize::from(matches!(token, ")" | "]" | "}"));
        }
        let is_continued = line(last).ends_with('\\');
        // A block without brackets has a line of its own that ends it.
        let is_ended_next =
            is_inside(last) && !line(last - 1).ends_with('\\') && !line(last + 1).trim().is_empty();
        let has_spliced_lines = last > first && line(last - 1).ends_with('\\');
        if !is_continued && (has_spliced_lines || (open <= 0 && !is_inside(last + 1) && !is_ended_next)) {
            break;
        }
        last += 1;
    }
    Span::covering(source, bytes(first).start + indentation(line(first))..bytes(last).end)
}
