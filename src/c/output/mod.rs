//! Writes tokens to the recorder: the `writer` with the spacing that was typed, the `printer` with gcc's.

mod adjacent;
mod printer;
mod writer;

pub(super) use self::printer::{Place, Printer};
pub(super) use self::writer::{Writer, copy, is_output_at_line_start};
