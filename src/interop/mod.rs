//! Working with other tools: source maps (ECMA-426), and those tools' own diagnostics. It also gives
//! [`Expanded`](crate::provenance::Expanded) the method `align`, and serde's traits.
//!
//! Needs the feature `interop`.

mod align;
mod annotation;
mod document;
mod export;
mod extension;
mod foreign;
mod generated;
mod grid;
mod import;
mod mappings;
mod paths;
mod serde;
mod sources;
mod unsourced;

pub use crate::toolchain::log::{Columns, LogFormat, Remapped, Remapper};
pub use export::source_map;
pub use generated::Generated;
pub use import::{SourceMapError, import_source_maps};
pub(crate) use unsourced::{Unsourced, resolve_sourced};
