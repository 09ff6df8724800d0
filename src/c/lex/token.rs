use super::lexer::Kind;
use super::padding::Gap;
use crate::provenance::Origin;

/// A token's text, interned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub(crate) u32);

macro_rules! known_symbols {
    ($($name:ident = $text:literal,)*) => {
        #[expect(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Index { $($name,)* }

        impl Symbol { $(pub(crate) const $name: Self = Self(Index::$name as u32);)* }

        pub(super) const KNOWN: &[&str] = &[$($text,)*];
    };
}

known_symbols! {
    EMPTY = "", OPEN = "(", CLOSE = ")", COMMA = ",", HASH = "#", HASH_DIGRAPH = "%:", PASTE = "##", PASTE_DIGRAPH = "%:%:",
    ELLIPSIS = "...", LESS = "<", GREATER = ">", DEFINED = "defined", VA_ARGS = "__VA_ARGS__", VA_OPT = "__VA_OPT__",
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub(crate) origin: Origin,
    pub(crate) symbol: Symbol,
    /// The offset in the current file that `__LINE__` counts from: its own, or its macro call's.
    pub(crate) line_anchor: u32,
    pub(crate) kind: Kind,
    /// Whether white space stands before it.
    pub(crate) is_spaced: bool,
    pub(crate) marks: Marks,
    pub(crate) spelling: Spelling,
}

const _: () = assert!(size_of::<Token>() == 20);

/// The kind of file that a token was typed in, as line markers tell it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Home(u8);

impl Home {
    pub(crate) const USER: Self = Self(0);
    pub(crate) const SYSTEM: Self = Self(0x10);
    /// A system header that C++ would read as `extern "C"`.
    pub(crate) const C_SYSTEM: Self = Self(0x20);
    const BUILT_IN: u8 = 0x40;
    const BITS: u8 = 0x70;

    /// That of a predefined macro's token, where the macro's name was typed here.
    pub(crate) fn built_in(self) -> Self {
        Self(self.0 | Self::BUILT_IN)
    }

    pub(crate) fn is_system(self) -> bool {
        !self.flags().is_empty()
    }

    pub(crate) fn flags(self) -> &'static str {
        match Self(self.0 & !Self::BUILT_IN) {
            Self::SYSTEM => " 3",
            Self::C_SYSTEM => " 3 4",
            _ => "",
        }
    }
}

/// One byte for the [`Gap`] before a token, its [`Home`], and its paint.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Marks(u8);

impl Marks {
    const PAINTED: u8 = 0x80;

    #[inline]
    pub(crate) fn new(home: Home) -> Self {
        Self(home.0)
    }

    /// Whether it names a macro that was being expanded when it was read (C17 6.10.3.4).
    #[inline]
    pub(crate) fn is_painted(self) -> bool {
        self.0 & Self::PAINTED != 0
    }

    #[inline]
    pub(crate) fn paint_if(&mut self, is_painted: bool) {
        self.0 |= u8::from(is_painted) * Self::PAINTED;
    }

    #[inline]
    pub(crate) fn gap(self) -> Gap {
        Gap::from_bits(self.0)
    }

    #[inline]
    pub(crate) fn set_gap(&mut self, gap: Gap) {
        self.0 = self.0 & !Gap::BITS | gap.bits();
    }

    /// Adds seams before those that it has.
    #[inline]
    pub(crate) fn put_behind(&mut self, gap: Gap) {
        self.set_gap(gap.then(self.gap()));
    }

    pub(crate) fn home(self) -> Home {
        Home(self.0 & Home::BITS)
    }

    pub(crate) fn set_home(&mut self, home: Home) {
        self.0 = self.0 & !Home::BITS | home.0;
    }

    pub(crate) fn is_built_in(self) -> bool {
        self.0 & Home::BUILT_IN != 0
    }
}

/// How a token's text stands where it was typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    Plain,
    /// A space follows it there. Copying that space keeps the output in few pieces.
    BeforeSpace,
    /// With a splice or a trigraph in it.
    Split,
}

impl Token {
    /// Whether a space goes before it, by its padding or else by its own white space.
    #[inline]
    pub(crate) fn has_space(self) -> bool {
        self.marks.gap().wants_space(self.is_spaced)
    }

    #[inline]
    pub(crate) fn is_hash(self) -> bool {
        matches!(self.symbol, Symbol::HASH | Symbol::HASH_DIGRAPH)
    }

    #[inline]
    pub(crate) fn is_paste(self) -> bool {
        matches!(self.symbol, Symbol::PASTE | Symbol::PASTE_DIGRAPH)
    }
}
