use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lexer::Kind;
use crate::provenance::Origin;

/// A token's text, interned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Symbol(pub(super) u32);

macro_rules! known_symbols {
    ($($name:ident = $text:literal,)*) => {
        #[expect(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Index { $($name,)* }

        impl Symbol { $(pub(super) const $name: Self = Self(Index::$name as u32);)* }

        const KNOWN: &[&str] = &[$($text,)*];
    };
}

known_symbols! {
    EMPTY = "", OPEN = "(", CLOSE = ")", COMMA = ",", HASH = "#", HASH_DIGRAPH = "%:", PASTE = "##", PASTE_DIGRAPH = "%:%:",
    ELLIPSIS = "...", LESS = "<", GREATER = ">", DEFINED = "defined", VA_ARGS = "__VA_ARGS__", VA_OPT = "__VA_OPT__",
}

pub(super) struct Symbols {
    by_text: FxHashMap<Rc<str>, Symbol>,
    texts: Vec<Rc<str>>,
    /// Most tokens are one character, and need no hashing.
    single: [Symbol; 128],
}

impl Symbols {
    pub(super) fn new() -> Self {
        let mut symbols =
            Self { by_text: FxHashMap::default(), texts: Vec::new(), single: [Symbol::EMPTY; 128] };
        for text in KNOWN {
            symbols.add(text);
        }
        symbols
    }

    #[inline]
    pub(super) fn find(&self, text: &str) -> Option<Symbol> {
        match *text.as_bytes() {
            [only] => Some(self.single[usize::from(only)]).filter(|&symbol| symbol != Symbol::EMPTY),
            _ => self.by_text.get(text).copied(),
        }
    }

    #[inline]
    pub(super) fn intern(&mut self, text: &str) -> Symbol {
        self.find(text).unwrap_or_else(|| self.add(text))
    }

    fn add(&mut self, text: &str) -> Symbol {
        let (symbol, text) = (Symbol(self.texts.len() as u32), Rc::<str>::from(text));
        if let [only] = *text.as_bytes() {
            self.single[usize::from(only)] = symbol;
        }
        self.by_text.insert(Rc::clone(&text), symbol);
        self.texts.push(text);
        symbol
    }

    #[inline]
    pub(super) fn text(&self, symbol: Symbol) -> &str {
        &self.texts[symbol.0 as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub(super) origin: Origin,
    pub(super) symbol: Symbol,
    /// The offset in the current file that `__LINE__` counts from: its own, or its macro call's.
    pub(super) line_anchor: u32,
    pub(super) kind: Kind,
    /// Whether white space stands before it.
    pub(super) is_spaced: bool,
    /// Whether it names a macro that was being expanded when it was read (C17 6.10.3.4).
    pub(super) is_painted: bool,
    pub(super) spelling: Spelling,
}

const _: () = assert!(size_of::<Token>() == 20);

/// How a token's text stands where it was typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spelling {
    Plain,
    /// A space follows it there. Copying that space keeps the output in few pieces.
    BeforeSpace,
    /// With a splice or a trigraph in it.
    Split,
}

impl Token {
    #[inline]
    pub(super) fn is_hash(self) -> bool {
        matches!(self.symbol, Symbol::HASH | Symbol::HASH_DIGRAPH)
    }

    #[inline]
    pub(super) fn is_paste(self) -> bool {
        matches!(self.symbol, Symbol::PASTE | Symbol::PASTE_DIGRAPH)
    }
}
