//! Working with other tools: source maps (ECMA-426), recordings, and those tools' own diagnostics. It also gives
//! [`Expanded`](crate::provenance::Expanded) the method `align`, and serde's traits.
//!
//! Needs the feature `interop`.

mod align;
mod annotation;
mod document;
mod export;
mod extension;
#[cfg(feature = "server")]
mod follow;
mod foreign;
mod generated;
mod grid;
mod import;
mod mappings;
mod paths;
mod recording;
mod serde;
mod sources;
mod unsourced;

pub use crate::toolchain::log::{Columns, LogFormat, Remapped, Remapper};
pub use export::source_map;
#[cfg(feature = "server")]
pub(crate) use follow::Follower;
pub use generated::Generated;
pub use import::{SourceMapError, import_source_maps};
pub(crate) use unsourced::{Unsourced, resolve_sourced};
#[cfg(feature = "tool")]
pub(crate) use {recording::Recording, sources::Finder};
