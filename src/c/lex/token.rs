//! A token as the preprocessor carries it, in 20 bytes.

use super::lexer::Kind;
use super::padding::Padding;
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
    /// The file offset that gives `__LINE__` here: the token's own, or that of the call whose body it comes from.
    pub(crate) line_offset: u32,
    pub(crate) kind: Kind,
    /// Whether white space stands before it.
    pub(crate) is_spaced: bool,
    pub(crate) marks: Marks,
    pub(crate) spelling: Spelling,
}

const _: () = assert!(size_of::<Token>() == 20);

/// Whether a token was typed in a user's file, a system header or a predefined macro. Line markers show this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FileKind(u8);

impl FileKind {
    pub(crate) const USER: Self = Self(0);
    pub(crate) const SYSTEM: Self = Self(0x10);
    /// A system header that C++ would read as `extern "C"`.
    pub(crate) const C_SYSTEM: Self = Self(0x20);
    const BUILT_IN: u8 = 0x40;
    const BITS: u8 = 0x70;

    /// The kind for a token of a predefined macro that is called from this kind of file.
    pub(crate) fn built_in(self) -> Self {
        Self(self.0 | Self::BUILT_IN)
    }

    pub(crate) fn is_system(self) -> bool {
        !self.flags().is_empty()
    }

    /// The flags that end a line marker.
    pub(crate) fn flags(self) -> &'static str {
        match Self(self.0 & !Self::BUILT_IN) {
            Self::SYSTEM => " 3",
            Self::C_SYSTEM => " 3 4",
            _ => "",
        }
    }
}

/// One byte: the [`Padding`] before a token (bits 0 to 3), its [`FileKind`] (4 to 6), and whether it is painted.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Marks(u8);

impl Marks {
    const PAINTED: u8 = 0x80;

    #[inline]
    pub(crate) fn new(file_kind: FileKind) -> Self {
        Self(file_kind.0)
    }

    /// Whether the token is "painted blue": it was read inside its own macro, and so never expands (C17 6.10.3.4).
    #[inline]
    pub(crate) fn is_painted(self) -> bool {
        self.0 & Self::PAINTED != 0
    }

    #[inline]
    pub(crate) fn paint_if(&mut self, is_painted: bool) {
        self.0 |= u8::from(is_painted) * Self::PAINTED;
    }

    #[inline]
    pub(crate) fn padding(self) -> Padding {
        Padding::from_bits(self.0)
    }

    #[inline]
    pub(crate) fn set_padding(&mut self, padding: Padding) {
        self.0 = self.0 & !Padding::BITS | padding.bits();
    }

    /// Adds padding before the padding that the token has.
    #[inline]
    pub(crate) fn prepend_padding(&mut self, padding: Padding) {
        self.set_padding(padding.then(self.padding()));
    }

    pub(crate) fn file_kind(self) -> FileKind {
        FileKind(self.0 & FileKind::BITS)
    }

    pub(crate) fn set_file_kind(&mut self, file_kind: FileKind) {
        self.0 = self.0 & !FileKind::BITS | file_kind.0;
    }

    pub(crate) fn is_built_in(self) -> bool {
        self.0 & FileKind::BUILT_IN != 0
    }
}

/// How a token is spelled in its source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    Plain,
    /// A space follows it in the source. Copying that space, not making one, keeps the map in few pieces.
    BeforeSpace,
    /// It holds a line splice, a trigraph or a universal character name, so its source differs from its text.
    Split,
}

impl Token {
    /// Whether a space goes before it, by its padding or else by its own white space.
    #[inline]
    pub(crate) fn has_space(self) -> bool {
        self.marks.padding().wants_space(self.is_spaced)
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
