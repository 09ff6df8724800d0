//! The tests that need all features. They are one program, so that they are linked once.

#[path = "../support/mod.rs"]
mod support;

mod argon_macros;
mod argon_names;
mod argon_syntax;
mod c_corpora;
mod c_preprocessor;
mod provenance;
mod remap;
mod tool;
