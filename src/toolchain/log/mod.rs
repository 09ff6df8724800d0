//! Reads a tool's log, and brings its diagnostics back to the source.

mod columns;
mod finding;
mod fix_its;
mod json;
mod markers;
mod names;
mod placing;
mod remap;
mod sarif;
mod text;

pub use remap::{Columns, Remapped, Remapper};
