//! The files that are read: the search for a header, the stack of open files, and the place in each.

mod conditionals;
mod dependencies;
mod directive_start;
mod files;
mod headers;
mod line_counter;
mod reader;
mod skipped;
mod unsupported;

pub(super) use self::conditionals::{Conditional, Guard};
pub(super) use self::dependencies::Dependencies;
pub(crate) use self::dependencies::Listing;
pub(super) use self::directive_start::{is_known, starts_directive};
pub(super) use self::files::Files;
pub(super) use self::headers::{Header, Headers, resource_folders};
pub(super) use self::reader::{Bookmark, Reader, Until, as_block};
pub(super) use self::unsupported::{check_text, refuse_directive};
