//! A preprocessor for C, C++, shaders, assembly, device trees and linker scripts.
//!
//! Needs the feature `c`.
//!
//! The standard fixes its order of scanning, so it drives a [`Recorder`](crate::provenance::Recorder)
//! itself. Its tokens carry that recorder's origins, and nothing else says where they came from.
//! Start at [`Preprocessor`]. [The manual](crate::manual::c) says what it reads.

// A run has these parts, each with its own data. `run` only wires them.
//
// - `env`: the settings, the symbols and the recorder, with the `reporter` (diagnostics, budget, limits).
// - `files`: the stack of `reader`s, each with its conditionals. `headers` finds what they include.
// - `macros`: what each name means. `definition` parses one.
// - `replacement`: calls, substitution and rescanning.
// - `writer`: the output's spaces and line ends. For gcc's `layout` the `printer` does that, led by
//   `token_scan`.
//
// `scan` is the main loop. `directive`, `conditional`, `include` and `pragma` are functions over the parts.

mod adjacent;
#[cfg(feature = "interop")]
mod builds;
mod builtins;
pub mod codes;
mod command_line;
mod complaints;
mod condition;
mod conditional;
mod definition;
mod dependencies;
mod dialect;
mod directive;
mod env;
mod files;
mod flags;
mod gap;
mod headers;
mod include;
mod layout;
mod lexer;
mod line_counter;
mod literal;
mod macro_dump;
mod macros;
mod options;
mod plain;
mod pragma;
mod printer;
mod project;
mod reader;
mod replacement;
mod reporter;
mod run;
mod scan;
#[cfg(feature = "server")]
mod shaders;
mod skipped;
mod symbols;
mod token;
mod token_scan;
mod unread;
mod unsupported;
mod warnings;
mod writer;

pub use crate::toolchain::gcc::probe::{Compiler, CompilerError};
pub use dialect::Dialect;
pub(crate) use layout::Layout;
pub use lexer::tokens;
pub use options::Preprocessor;
pub use project::Project;
#[cfg(feature = "cli")]
pub(crate) use {
    dependencies::Listing,
    flags::{language, refusal},
    run::Wanted,
};
