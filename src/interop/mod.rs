//! Working with other tools: source maps (ECMA-426), and those tools' own diagnostics.

mod export;
mod extension;
mod finding;
mod fix_its;
mod import;
mod json_findings;
mod markers;
mod paths;
mod remap;
mod text_findings;

pub use export::source_map;
pub use import::{SourceMapError, import_source_maps};
pub use remap::{Columns, Generated, Remapped, Remapper};
