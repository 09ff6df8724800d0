//! What a call comes to, and the definition that made it so.

use super::Document;
use crate::provenance::{Call, FrameKind};
use crate::source::{PositionEncoding, Span};

/// A definition is read this far at most.
const MAX_DEFINITION_LINES: usize = 200;

pub(crate) struct Hover {
    pub(crate) span: Span,
    pub(crate) expansion: String,
    pub(crate) definition: Option<String>,
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

impl Document<'_> {
    pub(crate) fn hover(&self, offset: usize) -> Option<Hover> {
        let mut named = self.calls_named(offset).into_iter();
        let (call, span) = named.find(|(call, _)| call.frame().kind() != FrameKind::Include)?;
        let definition = call.frame().definition().map(|name| self.whole_definition(name).text().to_owned());
        Some(Hover { span, expansion: self.output_of(call).trim().to_owned(), definition })
    }

    /// All that the innermost call around an offset comes to.
    pub(crate) fn expansion_around(&self, offset: usize) -> Option<&str> {
        let call =
            self.calls_around(offset).into_iter().find(|call| call.frame().kind() != FrameKind::Include)?;
        Some(self.output_of(call))
    }

    /// The text of a call's first copy.
    pub(super) fn output_of(&self, call: Call<'_>) -> &str {
        call.output().first().map_or("", |range| &self.outcome.expanded().text()[range.range()])
    }

    /// The lines to show for a definition. The map has only its name, so they are those that belong
    /// to the name's line by a backslash, an open bracket or their indentation.
    pub(super) fn whole_definition(&self, name: &Span) -> Span {
        let (source, first) = (name.source(), name.start(PositionEncoding::Utf8).line());
        let bytes = |number: usize| source.lines().line(number).unwrap_or(0..0);
        let line = |number: usize| &source.text()[bytes(number)];
        let is_inside = |number: usize| {
            !line(number).trim().is_empty() && indentation(line(number)) > indentation(line(first))
        };
        let (mut last, mut open) = (first, 0_isize);
        while last < source.lines().count().min(first + MAX_DEFINITION_LINES) {
            for token in self.language.tokens(line(last)) {
                let token = line(last).get(token).unwrap_or_default();
                open += isize::from(matches!(token, "(" | "[" | "{"))
                    - isize::from(matches!(token, ")" | "]" | "}"));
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
}
