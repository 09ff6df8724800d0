//! Text that a person wrote: files, spans in them, and their lines and encodings.

mod encoding;
mod file;
mod lines;
mod loader;
mod span;
pub(crate) mod uri;
mod words;

pub use encoding::{DecodeError, Encoding};
pub use file::{Access, Source};
pub use lines::{Lines, Position, PositionEncoding};
pub use loader::{DiskLoader, LoadError, Loader, MemoryLoader};
#[allow(unused_imports, reason = "only some features use them")]
pub(crate) use loader::{fold_dots, on_disk};
pub use span::{RangeError, Span};
#[doc(no_inline)]
pub use text_size::{TextRange, TextSize};

pub(crate) use file::is_virtual;
pub(crate) use span::{check_range, checked_slice, text_range};
#[allow(unused_imports, reason = "only some features use them")]
pub(crate) use words::{is_in_word, words};
