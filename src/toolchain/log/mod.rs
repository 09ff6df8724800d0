//! Reads a tool's log, and brings its diagnostics back to the source.

mod columns;
mod counting;
mod finding;
mod fix_its;
mod json;
mod markers;
mod names;
mod placing;
mod reader;
mod remap;
mod sarif;
pub(crate) mod shapes;
pub(crate) mod snippets;
mod text;

pub(crate) use finding::{End, Finding, Fix, Point, Region, severity};
pub(crate) use json::{list, number as json_number, range as json_range};
#[cfg(feature = "cli")]
pub(crate) use placing::Mapper;
pub use reader::LogFormat;
#[cfg(feature = "tool")]
pub(crate) use reader::READERS;
pub(crate) use reader::{Bond, Cursor, Entry, Reader};
pub use remap::{Columns, Remapped, Remapper};
