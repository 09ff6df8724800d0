//! Preprocessing tokens: how text is cut into them, and what each one carries.

mod lexer;
mod literal;
mod padding;
mod symbols;
mod token;

pub use self::lexer::tokens;
pub(super) use self::lexer::{
    Kind, Lexeme, Shading, Syntax, byte, end_of, is_pair, is_word_byte, plain_name,
};
pub(super) use self::literal::{escape_into, quoted};
pub(super) use self::padding::Padding;
pub(super) use self::symbols::{DIRECTIVES, Symbols};
pub(super) use self::token::{FileKind, Marks, Spelling, Symbol, Token};
