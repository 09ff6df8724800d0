//! What became of a word: its copies, the tokens that were made from it, and the calls that it named.

use std::cell::OnceCell;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::provenance::{Call, Expanded, ExpansionId, FrameKind, PieceKind};
use crate::source::{Source, Span};

/// A sentence quotes so many texts, and so many bytes of each.
const MAX_QUOTED: usize = 4;
const MAX_QUOTE_BYTES: usize = 80;

/// The operands in one source, in order, each with the range of the token that it went into.
#[derive(Default)]
struct Operands {
    all: Vec<(Range<usize>, Range<usize>)>,
    longest: usize,
}

pub(crate) struct Fates<'a> {
    text: &'a Expanded,
    operands: FxHashMap<Source, Operands>,
    /// The first token that was made from the result of each call.
    by_call: OnceCell<FxHashMap<ExpansionId, Range<usize>>>,
}

/// Its ranges are of the expanded text.
pub(crate) struct Fate<'a> {
    fates: &'a Fates<'a>,
    word: Span,
    pub(crate) copies: Vec<Range<usize>>,
    /// The tokens that it was pasted into, or stringized as.
    pub(crate) made: Vec<Range<usize>>,
    /// The calls whose name it is, or was pasted into.
    pub(crate) calls: Vec<Call<'a>>,
    /// Whether it may lie inside a stringized text, of which the map has only the ends.
    is_in_doubt: bool,
}

impl<'a> Fates<'a> {
    pub(crate) fn new(text: &'a Expanded) -> Self {
        let mut operands: FxHashMap<Source, Operands> = FxHashMap::default();
        for piece in text.pieces().filter(|piece| piece.kind() == PieceKind::Synthesized) {
            for operand in piece.operands() {
                let own = operands.entry(operand.source().clone()).or_default();
                own.longest = own.longest.max(operand.range().len());
                own.all.push((operand.range(), piece.range()));
            }
        }
        operands.values_mut().for_each(|own| own.all.sort_by_key(|(operand, _)| operand.start));
        Self { text, operands, by_call: OnceCell::new() }
    }

    pub(crate) fn of(&self, word: &Span) -> Fate<'_> {
        let (text, bytes) = (self.text, word.range());
        let near = self.operands.get(word.source()).map_or(&[][..], |Operands { all, longest }| {
            let before = |end: usize| all.partition_point(|(operand, _)| operand.start < end);
            &all[before(bytes.start.saturating_sub(*longest))..before(bytes.end)]
        });
        let holding = near.iter().filter(|(operand, _)| operand.end > bytes.start);
        let mut made: Vec<Range<usize>> = holding.map(|(_, token)| token.clone()).collect();
        made.sort_by_key(|token| token.start);
        made.dedup();
        let is_named = |call: &Call<'_>| {
            let (frame, head) = (call.frame(), call.head_location());
            let is_typed =
                frame.name().ends_with(word.text()) && head.spelling().is_some_and(|it| it.contains(word));
            frame.kind() != FrameKind::Include
                && (is_typed || head.operands().iter().any(|it| it.contains(word)))
        };
        let calls: Vec<Call<'a>> = text.calls_at(word).into_iter().filter(is_named).collect();
        let copies: Vec<Range<usize>> = text.copies(word).into_iter().map(|copy| copy.range()).collect();
        let is_lost = copies.is_empty() && made.is_empty() && calls.is_empty();
        let is_in_doubt = is_lost && text.mapped().is_pasted(word, "", word);
        Fate { fates: self, word: word.clone(), copies, made, calls, is_in_doubt }
    }
}

fn quoted(text: &str) -> String {
    let text = text.split_whitespace().take(MAX_QUOTE_BYTES).collect::<Vec<&str>>().join(" ");
    let (shown, rest) = text.split_at(text.floor_char_boundary(MAX_QUOTE_BYTES));
    format!("`{shown}{}`", if rest.is_empty() { "" } else { "…" })
}

fn listed(texts: impl Iterator<Item = String>) -> String {
    let mut distinct: Vec<String> = Vec::new();
    for text in texts {
        if distinct.len() == MAX_QUOTED && !distinct.contains(&text) {
            return format!("{}, and more", distinct.join(", "));
        }
        distinct.extend((!distinct.contains(&text)).then_some(text));
    }
    distinct.join(" and ")
}

impl Fate<'_> {
    fn token_from(&self, call: Call<'_>) -> Option<&str> {
        let by_call = self.fates.by_call.get_or_init(|| {
            let made = self.fates.text.pieces().rev().filter(|piece| piece.kind() == PieceKind::Synthesized);
            made.flat_map(|it| it.calls_of_operands().into_iter().map(move |call| (call, it.range())))
                .collect()
        });
        Some(&self.fates.text.text()[by_call.get(&call.frame().id())?.clone()])
    }

    /// Whether more became of it than copies.
    pub(crate) fn is_changed(&self) -> bool {
        !self.made.is_empty() || !self.calls.is_empty() || self.is_in_doubt
    }

    /// What to say after the word itself.
    pub(crate) fn predicate(&self) -> String {
        let text = |range: &Range<usize>| &self.fates.text.text()[range.clone()];
        let mut clauses = Vec::new();
        match self.copies.len() {
            0 => {}
            1 => clauses.push("is copied once".to_owned()),
            count => clauses.push(format!("is copied {count} times")),
        }
        if !self.made.is_empty() {
            clauses
                .push(format!("is made into {}", listed(self.made.iter().map(|range| quoted(text(range))))));
        }
        let call = |call: &Call<'_>| {
            let (name, output) = (call.frame().name().to_owned(), call.output().first().map(|it| it.range()));
            let name = if name == self.word.text() {
                "is called".to_owned()
            } else {
                format!("is called as `{name}`")
            };
            match (
                output.as_ref().map_or("", |it| text(it).trim()),
                output.iter().all(Range::is_empty).then(|| self.token_from(*call)).flatten(),
            ) {
                ("", Some(token)) => format!("{name}, and ends up in {}", quoted(token)),
                ("", None) => format!("{name}, and nothing of that reaches the output"),
                (output, _) => format!("{name}, and becomes {}", quoted(output)),
            }
        };
        clauses.extend((!self.calls.is_empty()).then(|| listed(self.calls.iter().take(100).map(call))));
        match clauses.is_empty() {
            true if self.is_in_doubt => {
                "has no copy of its own, but may be part of a stringized text".to_owned()
            }
            true => "has no copy in the expanded text".to_owned(),
            false => clauses.join(", and "),
        }
    }
}
