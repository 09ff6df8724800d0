//! Gives an expansion of several lines its call's indentation.
//!
//! ```text
//! definition        call            output
//! ␣␣if $c:          ␣␣␣␣m!(x)       ␣␣␣␣if x:
//! ␣␣··go()                          ␣␣␣␣··go()
//! ```
//!
//! Each later line loses the margin that its text was typed with, and gains that of its new place.

use super::Driver;
use super::schedule::Callee;
use super::tree::Tree;
use crate::expand::rendering::{Quote, Rendering, Segment};
use crate::expand::{Token, TokenKind};
use crate::source::Span;

const BLANKS: [char; 2] = [' ', '\t'];

/// The blanks that start the line which holds an offset.
fn margin(text: &str, offset: usize) -> &str {
    let line = &text[text[..offset].rfind('\n').map_or(0, |end| end + 1)..];
    let line = line.strip_prefix('\u{feff}').unwrap_or(line);
    &line[..line.len() - line.trim_start_matches(BLANKS).len()]
}

/// The length of the white space before a text's first word, or 0 if it has none.
fn leading_space(text: &str) -> usize {
    text.find(|c: char| !c.is_whitespace()).unwrap_or(0)
}

impl Tree {
    /// The indentation that an offset's line has in the output. A layer's first line continues its call's line.
    fn margin(&self, mut layer: u32, mut offset: usize) -> String {
        let mut margins = vec![margin(self.text(layer), offset)];
        while layer != 0 && !self.text(layer)[..offset].contains('\n') {
            let own = &self.layers[layer as usize];
            (layer, offset) = (own.parent, own.replaced.start as usize);
            let outer = margin(self.text(layer), offset);
            if self.text(layer)[..offset].rsplit('\n').next() != Some(outer) {
                margins.clear();
            }
            margins.push(outer);
        }
        margins.into_iter().rev().collect()
    }
}

fn body_spelling(rendering: &Rendering, callee: Callee<'_>, quote: &Quote) -> Option<Span> {
    match quote {
        Quote::Body(text) => callee.rules()?.spelling(text.bytes()),
        Quote::HostText(index) => {
            Some(&rendering.host_texts[*index as usize]).filter(|text| !text.is_included)?.spelling.clone()
        }
        _ => None,
    }
}

impl Driver<'_> {
    /// Indents the rendering, whose tokens are `tokens`. `call` is the call's offset in its layer.
    pub(super) fn indent(&mut self, callee: Callee<'_>, call: usize, tokens: &[Token]) {
        let Self { tree, rendering, .. } = self;
        let (old, at_call) = (rendering.take_segments(), tree.margin(rendering.caller, call));
        let body_margin = old.segment_texts().find_map(|(segment, text)| {
            let span = body_spelling(rendering, callee, &segment.quote)?;
            let skipped = if segment.start == 0 { leading_space(text) } else { 0 };
            Some(margin(span.source().text(), span.range().start + skipped).to_owned())
        });
        let is_inside_token = |offset: usize| {
            let token = tokens.get(tokens.partition_point(|token| token.bytes().end <= offset));
            token.is_some_and(|token| token.kind == TokenKind::Literal && token.bytes().start < offset)
        };
        // At the start of a line, the indentation to add. The first line has the call's already.
        let mut gain = Some(String::new());
        for (Segment { start, quote }, text) in old.segment_texts() {
            let (loss, later_gain) = match quote {
                _ if gain.is_none() && !text.contains('\n') => Default::default(),
                Quote::Argument(layer, bytes) => {
                    let line = margin(&rendering.text, rendering.text.len());
                    let here = match &gain {
                        _ if !rendering.text.contains('\n') => at_call.clone() + line,
                        Some(gain) => gain.clone(),
                        None => line.to_owned(),
                    };
                    (tree.margin(*layer, bytes.start as usize + leading_space(text)), here)
                }
                _ if body_spelling(rendering, callee, quote).is_none() => (String::new(), at_call.clone()),
                _ => (body_margin.clone().unwrap_or_default(), at_call.clone()),
            };
            let mut from = 0;
            for line in text.split_inclusive('\n') {
                let end = from + line.len();
                if let Some(gain) = gain.take() {
                    from += line.bytes().zip(loss.bytes()).take_while(|(a, b)| a == b).count();
                    if !matches!(&text[from..end], "\n" | "\r\n") {
                        rendering.synthesize(&gain);
                    }
                }
                rendering.push_slice(quote, text, from..end);
                if line.ends_with('\n') && !is_inside_token(*start as usize + end) {
                    gain = Some(if end < text.len() { later_gain.clone() } else { at_call.clone() });
                }
                from = end;
            }
        }
    }
}
