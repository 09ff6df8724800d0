//! From text to a lossless tree. This layer knows nothing of names or files.

pub(super) mod ast;
mod errors;
mod generated;
mod grammar;
mod green;
mod kind;
mod lexer;
mod parser;
mod tree;

pub(crate) use errors::blame::token_after;
pub(super) use errors::report::unterminated_call;
pub(super) use errors::slip::meant_keyword;
pub(super) use grammar::{FRAGMENTS, Position, Region, declaring, measure, parse, parse_expanded};
pub(super) use kind::{SyntaxKind, SyntaxNode, SyntaxToken};
pub(super) use lexer::is_identifier;
pub use lexer::tokens;
pub(super) use lexer::{Lexer, string_value, words};
pub(super) use parser::Parse;
pub use tree::Syntax;
