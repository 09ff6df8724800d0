//! A preprocessor for C, C++, shaders, assembly, device trees and linker scripts.
//!
//! Needs the feature `c`.
//!
//! The standard fixes its order of scanning, so it drives a [`Recorder`](crate::provenance::Recorder)
//! itself. Its tokens carry that recorder's origins, and nothing else says where they came from.
//! Start at [`Preprocessor`]. [The manual](crate::manual::c) says what it reads.

// Each folder uses only those before it, and `codes`:
//
// - `lex`: tokens, and the lexer.
// - `env`: what all the rest share: the settings, the symbols, the recorder and the diagnostics.
// - `input`: the stack of open files, and the search for headers.
// - `macros`: the macro table, and the parsing of a definition.
// - `output`: the spaces and line ends of the output, in two layouts.
// - `replacement`: calls, substitution and rescanning.
// - `directive`: what each directive does.
// - `run`: the main loop.
// - `project`: each file's flags and compiler.

pub mod codes;
mod directive;
mod env;
mod input;
mod lex;
mod macros;
mod output;
mod project;
mod replacement;
mod run;

pub use crate::toolchain::gcc::probe::{Compiler, CompilerError};
pub use env::{Dialect, Preprocessor};
pub use lex::tokens;
pub use project::Project;
#[cfg(feature = "cli")]
pub(crate) use {
    env::Layout,
    input::Listing,
    project::{language, refusal},
    run::Wanted,
};
