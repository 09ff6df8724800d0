//! Fills in a template, and says what each piece of the result is.

use std::fmt::Write;
use std::ops::Range;

use super::matcher::{Matcher, Slot};
use super::pattern::Pattern;
use super::template::{Node, Text};
use super::{Budget, EventKind, Host, Limit, Limits, Macro, Stop, Token, TokenKind, Tokens, token};
use crate::provenance::ExpansionId;

/// The budget's price for one segment, beside one step for each four of its bytes.
const SEGMENT_COST: usize = 12;

/// Where a segment's text comes from.
#[derive(Clone, Debug)]
pub(super) enum Quote {
    Body(Text),
    /// Bytes of the text that holds the call.
    Argument(Range<u32>),
    /// Its operands, as a range of `Rendering::operands`.
    Synthesized(Range<u32>),
}

#[derive(Clone, Debug)]
pub(super) struct Segment {
    /// Where it starts in the rendered text. It ends where the next one starts.
    pub(super) start: u32,
    pub(super) quote: Quote,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Rendering {
    pub(super) text: String,
    pub(super) segments: Vec<Segment>,
    pub(super) operands: Vec<Quote>,
}

impl Rendering {
    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.segments.clear();
        self.operands.clear();
    }

    #[inline]
    fn push(&mut self, text: &str, quote: Quote) {
        if !text.is_empty() {
            self.segments.push(Segment { start: self.text.len() as u32, quote });
            self.text.push_str(text);
        }
    }

    pub(super) fn synthesize(&mut self, text: &str) {
        self.push(text, Quote::Synthesized(0..0));
    }

    pub(super) fn argument(&mut self, tokens: Tokens<'_>, bytes: Range<usize>) {
        self.push(&tokens.text[bytes.clone()], Quote::Argument(bytes.start as u32..bytes.end as u32));
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = (&Segment, &str)> {
        let ends = self.segments.iter().skip(1).map(|next| next.start as usize).chain([self.text.len()]);
        self.segments
            .iter()
            .zip(ends)
            .map(|(segment, end)| (segment, &self.text[segment.start as usize..end]))
    }

    /// Lexes the text into `tokens`, after parting the segments whose ends would fuse into one token.
    pub(super) fn lex_apart(&mut self, host: &(impl Host + ?Sized), tokens: &mut Vec<Token>) {
        // A space parts two tokens. Only a line end stops a comment, or a string that lacks its quote.
        for gap in [" ", " ", "\n"] {
            token::lex(host, &self.text, tokens);
            if self.fused(tokens).next().is_none() {
                return;
            }
            let fused: Vec<u32> = self.fused(tokens).collect();
            let old = Self {
                text: std::mem::take(&mut self.text),
                segments: std::mem::take(&mut self.segments),
                operands: Vec::new(),
            };
            for (segment, text) in old.parts() {
                if fused.binary_search(&segment.start).is_ok() {
                    self.synthesize(gap);
                }
                self.push(text, segment.quote.clone());
            }
        }
        token::lex(host, &self.text, tokens);
    }

    /// The starts of the segments that start inside a token.
    fn fused(&self, tokens: &[Token]) -> impl Iterator<Item = u32> {
        let mut next = 0;
        let is_one_template = |pair: &[Segment]| matches!((&pair[0].quote, &pair[1].quote), (Quote::Body(a), Quote::Body(b)) if a.end == b.start);
        self.segments.windows(2).filter(move |pair| !is_one_template(pair)).map(|pair| pair[1].start).filter(
            move |&seam| {
                while tokens.get(next).is_some_and(|token| token.end <= seam) {
                    next += 1;
                }
                tokens.get(next).is_some_and(|token| token.start < seam)
            },
        )
    }
}

/// Why a rule that matched could not be rendered.
pub(super) enum Fault {
    Stopped(Stop),
    /// Two variables that repeat together, each with the length of its list.
    Lengths([(u32, u32); 2]),
    /// The pasted text, and the arguments' tokens that went into it.
    Paste(String, Option<Range<usize>>),
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

pub(super) struct Renderer<'a, H: ?Sized> {
    pub(super) host: &'a H,
    pub(super) callee: &'a Macro,
    pub(super) pattern: &'a Pattern,
    pub(super) id: ExpansionId,
    pub(super) arguments: Tokens<'a>,
    pub(super) matcher: &'a mut Matcher,
    pub(super) limits: &'a Limits,
    pub(super) budget: &'a mut Budget,
    pub(super) out: &'a mut Rendering,
    pub(super) is_improvised: bool,
    /// If only white space has followed the last argument: its segment, and the token after it.
    pub(super) open_argument: Option<(usize, usize)>,
    /// For a tracer: each use of a capture, by its first token.
    pub(super) uses: Option<Vec<(EventKind, usize)>>,
}

impl<H: Host + ?Sized> Renderer<'_, H> {
    pub(super) fn nodes(&mut self, nodes: &[Node]) -> Result<(), Fault> {
        for node in nodes {
            let before = self.out.text.len();
            match node {
                Node::Text(text) if text.is_space && self.out.text.is_empty() => {}
                Node::Text(text) => {
                    self.out.push(&self.callee.0.text[text.bytes()], Quote::Body(*text));
                    self.open_argument = self.open_argument.filter(|_| text.is_space);
                }
                Node::Local(word) => {
                    let mut renamed = self.callee.0.text[word.bytes()].to_owned();
                    let _ = write!(renamed, "_{:012x}", self.id.0 >> 16);
                    self.out.operands.push(Quote::Body(*word));
                    self.paste(&renamed, self.out.operands.len() - 1);
                }
                Node::Variable(variable) if self.is_missing(*variable) => {
                    self.out.synthesize(" missing ");
                    self.open_argument = None;
                }
                Node::Variable(variable) => self.argument(self.capture(*variable)),
                Node::Concat(operands) => self.concat(operands)?,
                Node::Repeat { lists, body, separator } => {
                    self.repeat(lists, body, separator)?;
                    continue;
                }
            }
            self.budget.spend(SEGMENT_COST + self.out.text.len().saturating_sub(before) / 4)?;
            self.limits.check(Limit::Output, self.out.text.len())?;
        }
        Ok(())
    }

    #[inline]
    fn capture(&self, variable: u32) -> Slot {
        let variable = &self.pattern.variables[variable as usize];
        self.matcher.slots[(self.matcher.cursors[variable.list() as usize] + variable.slot) as usize]
    }

    /// Only an improvised match leaves a variable empty that must take a token.
    #[inline]
    fn is_missing(&self, variable: u32) -> bool {
        self.is_improvised
            && self.capture(variable).len == 0
            && self.pattern.variables[variable as usize].fragment.name() != "vis"
    }

    #[inline]
    fn note_use(&mut self, kind: EventKind, capture: Slot) {
        if let Some(uses) = self.uses.as_mut().filter(|_| capture.len > 0) {
            uses.push((kind, capture.start as usize));
        }
    }

    fn argument(&mut self, capture: Slot) {
        self.note_use(EventKind::Substitute, capture);
        let tokens = capture.tokens();
        let mut bytes = self.arguments.bytes(tokens.clone());
        if tokens.is_empty() {
            return;
        } else if capture.is_loose {
            self.out.synthesize("(");
            self.out.argument(self.arguments, bytes);
            self.out.synthesize(")");
            self.open_argument = None;
            return;
        }
        // Arguments that stood together stay together, with their own spacing and comments. An item
        // that is taken apart and put back is then one piece, and can be edited as one.
        if let Some((index, _)) = self.open_argument.filter(|&(_, next)| next == tokens.start)
            && let Segment { start, quote: Quote::Argument(kept) } = &mut self.out.segments[index]
        {
            self.out.text.truncate(*start as usize + kept.len());
            (bytes.start, kept.end) = (kept.end as usize, bytes.end as u32);
            self.out.segments.truncate(index + 1);
            self.out.text.push_str(&self.arguments.text[bytes]);
        } else {
            let is_wordy = |c: char| c.is_alphanumeric() || c == '_';
            if self.out.text.ends_with(is_wordy) && self.arguments.text[bytes.clone()].starts_with(is_wordy) {
                self.out.synthesize(" ");
            }
            self.out.argument(self.arguments, bytes);
        }
        self.open_argument = Some((self.out.segments.len() - 1, tokens.end));
    }

    fn repeat(&mut self, lists: &[(u32, u32)], body: &[Node], separator: &[Node]) -> Result<(), Fault> {
        let mut first: Option<(u32, u32)> = None;
        for &(index, variable) in lists {
            let list = self.pattern.lists[index as usize];
            let head = self.matcher.slots[(self.matcher.cursors[list.parent as usize] + list.slot) as usize];
            self.matcher.cursors[index as usize] = head.start;
            let first = *first.get_or_insert((variable, head.len));
            if first.1 != head.len {
                return Err(Fault::Lengths([first, (variable, head.len)]));
            }
        }
        for iteration in 0..first.map_or(0, |(_, len)| len) {
            if iteration > 0 {
                self.nodes(separator)?;
                for &(index, _) in lists {
                    let cursor = &mut self.matcher.cursors[index as usize];
                    *cursor = self.matcher.slots[*cursor as usize].start;
                }
            }
            self.nodes(body)?;
        }
        Ok(())
    }

    fn paste(&mut self, text: &str, first_operand: usize) {
        self.out.push(text, Quote::Synthesized(first_operand as u32..self.out.operands.len() as u32));
        self.open_argument = None;
    }

    fn concat(&mut self, operands: &[Node]) -> Result<(), Fault> {
        let (mut pasted, mut blamed, first_operand) = (String::new(), None, self.out.operands.len());
        for operand in operands {
            let (text, quote) = match *operand {
                Node::Text(text) => (&self.callee.0.text[text.bytes()], Quote::Body(text)),
                Node::Variable(variable) if self.capture(variable).len > 0 => {
                    self.note_use(EventKind::Read, self.capture(variable));
                    let tokens = self.capture(variable).tokens();
                    let bytes = self.arguments.bytes(tokens.clone());
                    if blamed.is_none()
                        || tokens.len() > 1
                        || self.arguments.kind(tokens.start) != Some(TokenKind::Word)
                    {
                        blamed = Some(tokens);
                    }
                    (
                        &self.arguments.text[bytes.clone()],
                        Quote::Argument(bytes.start as u32..bytes.end as u32),
                    )
                }
                _ => continue,
            };
            pasted.push_str(text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text));
            self.limits.check(Limit::Output, pasted.len())?;
            self.out.operands.push(quote);
        }
        let mut tokens = Vec::new();
        token::lex(self.host, &pasted, &mut tokens);
        if !matches!(tokens[..], [word] if word.kind == TokenKind::Word && word.bytes().len() == pasted.len())
        {
            return Err(Fault::Paste(pasted, blamed));
        }
        self.paste(&pasted, first_operand);
        Ok(())
    }
}
