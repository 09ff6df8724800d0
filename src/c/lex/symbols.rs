//! The texts of tokens, interned.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::token::{KNOWN, Symbol};

#[rustfmt::skip]
pub(crate) const DIRECTIVES: &[&str] = &[
    "define", "undef", "include", "include_next", "import", "if", "ifdef", "ifndef", "elif", "elifdef", "elifndef",
    "else", "endif", "line", "error", "warning", "pragma", "ident", "sccs", "embed",
];

/// The hash table's first size. A compiler's predefined macros and a few system headers fill about half of it.
const FIRST_SLOTS: usize = 1 << 13;

/// Marks an empty slot. It is not zero, since a zeroed page that is read before it is written faults twice.
const VACANT: Symbol = Symbol(u32::MAX);

/// The interner. All texts are in one string, so that a new one costs no allocation.
pub(crate) struct Symbols {
    texts: String,
    /// Where each text starts, and then where the last one ends.
    bounds: Vec<usize>,
    /// A hash table with linear probing. At most half of its slots are taken.
    slots: Vec<(u32, Symbol)>,
    /// The symbols of one ASCII character. Most tokens are such, and need no hashing.
    single: [Symbol; 128],
}

#[inline]
fn hash(text: &str) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(text.as_bytes());
    hasher.finish() as u32
}

fn place(slots: &mut [(u32, Symbol)], hash: u32, symbol: Symbol) {
    let mask = slots.len() - 1;
    let mut at = hash as usize & mask;
    while slots[at].1 != VACANT {
        at = (at + 1) & mask;
    }
    slots[at] = (hash, symbol);
}

impl Symbols {
    pub(crate) fn new() -> Self {
        let mut symbols = Self {
            texts: String::new(),
            bounds: vec![0],
            slots: vec![(0, VACANT); FIRST_SLOTS],
            single: [Symbol::EMPTY; 128],
        };
        for text in KNOWN.iter().chain(DIRECTIVES) {
            symbols.add(text);
        }
        symbols
    }

    /// The directive that a symbol names, in any dialect.
    #[inline]
    pub(crate) fn directive(symbol: Symbol) -> Option<&'static str> {
        DIRECTIVES.get((symbol.0 as usize).checked_sub(KNOWN.len())?).copied()
    }

    #[inline]
    pub(crate) fn find(&self, text: &str) -> Option<Symbol> {
        match *text.as_bytes() {
            [] => Some(Symbol::EMPTY),
            [only] => Some(self.single[usize::from(only)]).filter(|&symbol| symbol != Symbol::EMPTY),
            _ => self.probe(text),
        }
    }

    fn probe(&self, text: &str) -> Option<Symbol> {
        let (wanted, mask) = (hash(text), self.slots.len() - 1);
        let mut at = wanted as usize;
        loop {
            match self.slots[at & mask] {
                (_, VACANT) => return None,
                (hash, symbol) if hash == wanted && self.bytes(symbol) == text.as_bytes() => {
                    return Some(symbol);
                }
                _ => at = at.wrapping_add(1),
            }
        }
    }

    #[inline]
    pub(crate) fn intern(&mut self, text: &str) -> Symbol {
        self.find(text).unwrap_or_else(|| self.add(text))
    }

    fn add(&mut self, text: &str) -> Symbol {
        let symbol = Symbol(self.bounds.len() as u32 - 1);
        self.texts.push_str(text);
        self.bounds.push(self.texts.len());
        if self.bounds.len() * 2 > self.slots.len() {
            let larger = vec![(0, VACANT); self.slots.len() * 2];
            let old = std::mem::replace(&mut self.slots, larger);
            for (hash, known) in old.into_iter().filter(|slot| slot.1 != VACANT) {
                place(&mut self.slots, hash, known);
            }
        }
        match *text.as_bytes() {
            [] => {}
            [only] => self.single[usize::from(only)] = symbol,
            _ => place(&mut self.slots, hash(text), symbol),
        }
        symbol
    }

    #[inline]
    fn range(&self, symbol: Symbol) -> std::ops::Range<usize> {
        let end = self.bounds[symbol.0 as usize + 1];
        self.bounds[symbol.0 as usize]..end
    }

    #[inline]
    fn bytes(&self, symbol: Symbol) -> &[u8] {
        &self.texts.as_bytes()[self.range(symbol)]
    }

    #[inline]
    pub(crate) fn text(&self, symbol: Symbol) -> &str {
        &self.texts[self.range(symbol)]
    }

    /// The length of a symbol's text, without the cache miss of reading the text.
    #[inline]
    pub(crate) fn text_len(&self, symbol: Symbol) -> usize {
        let range = self.range(symbol);
        range.end - range.start
    }
}
