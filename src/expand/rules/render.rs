//! Fills in a template, and says what each piece of the result is.

use std::ops::Range;

use super::matcher::{Matcher, Slot};
use super::pattern::Pattern;
use super::template::Node;
use crate::expand::rendering::{Quote, Rendering, SEGMENT_COST, Segment, local_name};
use crate::expand::{Budget, EventKind, Host, Limit, Limits, Macro, Stop, TokenKind, Tokens, token};
use crate::provenance::ExpansionId;
use crate::source::is_in_word;

/// The budget is charged in batches of this cost, since one charge takes as long as a short segment.
const COST_ON_CREDIT: usize = 1024;

/// Why a rule that matched could not be rendered.
pub(crate) enum Fault {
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

pub(crate) struct Renderer<'a, H: ?Sized> {
    pub(crate) host: &'a H,
    pub(crate) callee: &'a Macro,
    pub(crate) pattern: &'a Pattern,
    pub(crate) id: ExpansionId,
    pub(crate) arguments: Tokens<'a>,
    pub(crate) matcher: &'a mut Matcher,
    pub(crate) limits: &'a Limits,
    pub(crate) budget: &'a mut Budget,
    pub(crate) out: &'a mut Rendering,
    pub(crate) is_improvised: bool,
    /// If only white space has followed the last argument: its segment, and the token after it.
    pub(crate) open_argument: Option<(usize, usize)>,
    /// For a tracer: each use of a capture, by its first token.
    pub(crate) uses: Option<Vec<(EventKind, usize)>>,
}

impl<H: Host + ?Sized> Renderer<'_, H> {
    pub(crate) fn nodes(&mut self, nodes: &[Node]) -> Result<(), Fault> {
        let (mut cost, max_len) = (0, self.limits.get(Limit::Output));
        for node in nodes {
            let before = self.out.text.len();
            match node {
                Node::Text(text) if text.is_space && self.out.text.is_empty() => {}
                Node::Text(text) => {
                    self.out.push(&self.callee.0.text[text.bytes()], Quote::Body(*text));
                    self.open_argument = self.open_argument.filter(|_| text.is_space);
                }
                Node::Local(word) => {
                    let renamed = local_name(&self.callee.0.text[word.bytes()], self.id);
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
            cost += SEGMENT_COST + self.out.text.len().saturating_sub(before) / 4;
            if cost > COST_ON_CREDIT || self.out.text.len() > max_len {
                self.budget.spend(std::mem::take(&mut cost))?;
                self.limits.check(Limit::Output, self.out.text.len())?;
            }
        }
        Ok(self.budget.spend(cost)?)
    }

    #[inline]
    fn capture(&self, variable: u32) -> Slot {
        let variable = &self.pattern.variables[variable as usize];
        self.matcher.slots[(self.matcher.cursors[variable.list() as usize] + variable.slot) as usize]
    }

    /// Whether a variable that needs a token has none, which happens only in `Mode::Improvise`.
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

    #[inline(always)]
    fn argument(&mut self, capture: Slot) {
        self.note_use(EventKind::Substitute, capture);
        let tokens = capture.tokens();
        let mut bytes = self.arguments.bytes(tokens.clone());
        if bytes.is_empty() {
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
            && let Segment { start, quote: Quote::Argument(_, kept) } = &mut self.out.segments[index]
        {
            self.out.text.truncate(*start as usize + kept.len());
            (bytes.start, kept.end) = (kept.end as usize, bytes.end as u32);
            self.out.segments.truncate(index + 1);
            self.out.text.push_str(&self.arguments.text[bytes]);
        } else {
            let follows_space = self.out.text.as_bytes().last() == Some(&b' ');
            if !follows_space
                && self.out.text.ends_with(is_in_word)
                && self.arguments.text[bytes.clone()].starts_with(is_in_word)
            {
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
                if !separator.is_empty() {
                    self.nodes(separator)?;
                }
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
                        Quote::Argument(self.out.caller, bytes.start as u32..bytes.end as u32),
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
