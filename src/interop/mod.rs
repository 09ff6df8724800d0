//! Working with other tools: source maps (ECMA-426), and those tools' own diagnostics.

mod export;
mod extension;
mod generated;
mod import;
mod paths;

pub use crate::toolchain::log::{Columns, LogFormat, Remapped, Remapper};
pub use export::source_map;
pub use generated::Generated;
pub use import::{SourceMapError, import_source_maps};
