//! The output of one expansion, while it is being written: its text, and what each piece of it is.

use std::ops::Range;

use super::rules::template::Text;
use super::{Host, Mark, Token, TokenKind, Tokens, token};
use crate::provenance::ExpansionId;
use crate::source::Span;

/// The budget's price for one segment, beside one step for each four of its bytes.
pub(super) const SEGMENT_COST: usize = 12;

const SUFFIX_DIGITS: usize = 12;

/// What a word that is [private to an expansion](Host::is_local) is called in it.
pub(super) fn local_name(word: &str, id: ExpansionId) -> String {
    format!("{word}_{:0SUFFIX_DIGITS$x}", id.0 >> 16)
}

/// Removes the suffixes that [`local_name`] added from a word that was pasted from `operands`.
pub(super) fn without_local_suffixes(word: &str, operands: &[Span]) -> String {
    let is_suffix = |digits: &&str| {
        digits.bytes().all(|byte| byte.is_ascii_hexdigit())
            && !operands.iter().any(|typed| typed.text().contains(digits))
    };
    let mut parts = word.split('_');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.get(..SUFFIX_DIGITS).filter(is_suffix) {
            Some(_) => plain += &part[SUFFIX_DIGITS..],
            None => plain.extend(["_", part]),
        }
    }
    plain
}

/// Where a segment's text comes from.
#[derive(Clone, Debug)]
pub(crate) enum Quote {
    /// The template of a pattern macro.
    Body(Text),
    /// Text that is copied from a layer: its index, and the bytes there.
    Argument(u32, Range<u32>),
    /// Text that nobody typed. The range indexes what it was pasted from, in `Rendering::operands`.
    Synthesized(Range<u32>),
    /// An index of `Rendering::host_texts`.
    HostText(u32),
}

/// Text that a host gave, which is known only by where it was typed.
#[derive(Clone, Debug)]
pub(crate) struct HostText {
    pub(super) spelling: Option<Span>,
    pub(super) is_included: bool,
    pub(super) mark: Option<Mark>,
}

#[derive(Clone, Debug)]
pub(crate) struct Segment {
    /// Where it starts in the rendered text. It ends where the next one starts.
    pub(super) start: u32,
    pub(super) quote: Quote,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rendering {
    /// The layer that holds the call.
    pub(super) caller: u32,
    pub(super) text: String,
    pub(super) segments: Vec<Segment>,
    pub(super) operands: Vec<Quote>,
    pub(super) host_texts: Vec<HostText>,
}

impl Rendering {
    pub(super) fn start(&mut self, caller: u32) {
        self.caller = caller;
        self.text.clear();
        self.segments.clear();
        self.operands.clear();
        self.host_texts.clear();
    }

    #[inline]
    pub(super) fn push(&mut self, text: &str, quote: Quote) {
        if !text.is_empty() {
            self.segments.push(Segment { start: self.text.len() as u32, quote });
            self.text.push_str(text);
        }
    }

    pub(super) fn synthesize(&mut self, text: &str) {
        self.push(text, Quote::Synthesized(0..0));
    }

    #[inline]
    pub(super) fn argument(&mut self, tokens: Tokens<'_>, bytes: Range<usize>) {
        self.push(
            &tokens.text[bytes.clone()],
            Quote::Argument(self.caller, bytes.start as u32..bytes.end as u32),
        );
    }

    pub(super) fn add_host_text(&mut self, text: HostText) -> Quote {
        self.host_texts.push(text);
        Quote::HostText(self.host_texts.len() as u32 - 1)
    }

    pub(super) fn operands_of(&self, operands: &Range<u32>) -> &[Quote] {
        &self.operands[operands.start as usize..operands.end as usize]
    }

    pub(super) fn segment_texts(&self) -> impl Iterator<Item = (&Segment, &str)> {
        let ends = self.segments.iter().skip(1).map(|next| next.start as usize).chain([self.text.len()]);
        self.segments
            .iter()
            .zip(ends)
            .map(|(segment, end)| (segment, &self.text[segment.start as usize..end]))
    }

    /// Takes out the text and its segments, to be put back with changes.
    pub(super) fn take_segments(&mut self) -> Self {
        Self {
            text: std::mem::take(&mut self.text),
            segments: std::mem::take(&mut self.segments),
            ..Self::default()
        }
    }

    /// The quote for some bytes of a segment.
    pub(super) fn narrowed(&mut self, quote: &Quote, bytes: Range<usize>) -> Quote {
        let within = |start: u32| start + bytes.start as u32..start + bytes.end as u32;
        match quote {
            Quote::Body(text) => {
                let Range { start, end } = within(text.start);
                Quote::Body(Text { start, end, ..*text })
            }
            Quote::Argument(layer, whole) => Quote::Argument(*layer, within(whole.start)),
            Quote::Synthesized(_) => quote.clone(),
            Quote::HostText(index) => {
                let whole = self.host_texts[*index as usize].clone();
                self.add_host_text(HostText {
                    spelling: whole.spelling.map(|span| span.part(bytes)),
                    ..whole
                })
            }
        }
    }

    /// Appends some bytes of a segment that `take_segments` took out.
    pub(super) fn push_slice(&mut self, quote: &Quote, text: &str, bytes: Range<usize>) {
        if !bytes.is_empty() {
            let quote = self.narrowed(quote, bytes.clone());
            self.push(&text[bytes], quote);
        }
    }

    /// Lexes the text into `tokens`, after separating neighbouring segments that would lex as one token.
    pub(super) fn lex_unfused(&mut self, host: &(impl Host + ?Sized), tokens: &mut Vec<Token>) {
        // A space separates two tokens. Only a line end stops a comment, or an unclosed string.
        for gap in [" ", " ", "\n"] {
            token::lex(host, &self.text, tokens);
            if self.fused(tokens).next().is_none() {
                return;
            }
            let fused: Vec<u32> = self.fused(tokens).collect();
            for (segment, text) in self.take_segments().segment_texts() {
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
            move |&boundary| {
                while tokens.get(next).is_some_and(|token| token.end <= boundary) {
                    next += 1;
                }
                tokens.get(next).is_some_and(|token| token.start < boundary)
            },
        )
    }

    /// Renames the local words among those that a host wrote as body text. Says whether there were any.
    pub(super) fn rename_locals(
        &mut self,
        host: &(impl Host + ?Sized),
        tokens: &[Token],
        id: ExpansionId,
    ) -> bool {
        let is_local =
            |token: &&Token| token.kind == TokenKind::Word && host.is_local(&self.text[token.bytes()]);
        let words: Vec<Range<usize>> = tokens.iter().filter(is_local).map(|token| token.bytes()).collect();
        if words.is_empty() {
            return false;
        }
        for (Segment { start, quote }, text) in self.take_segments().segment_texts() {
            let (start, mut kept) = (*start as usize, 0);
            let is_body =
                matches!(quote, Quote::HostText(index) if !self.host_texts[*index as usize].is_included);
            let later = words[words.partition_point(|word| word.start < start)..].iter();
            for word in later.take_while(|word| is_body && word.end <= start + text.len()) {
                let word = word.start - start..word.end - start;
                self.push_slice(quote, text, kept..word.start);
                let (operand, first) = (self.narrowed(quote, word.clone()), self.operands.len() as u32);
                self.operands.push(operand);
                self.push(&local_name(&text[word.clone()], id), Quote::Synthesized(first..first + 1));
                kept = word.end;
            }
            self.push_slice(quote, text, kept..text.len());
        }
        true
    }
}
