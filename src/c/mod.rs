//! A C17 preprocessor, for C, shaders, device trees and linker scripts.
//!
//! The standard fixes its order of scanning, so it drives a [`Recorder`](crate::provenance::Recorder)
//! itself. Its tokens carry that recorder's origins, and nothing else says where they came from.
//! Start at [`Preprocessor`].

#[cfg(feature = "interop")]
mod builds;
mod builtins;
pub mod codes;
mod condition;
mod conditional;
mod definition;
mod directive;
mod expansion;
mod include;
mod lexer;
mod narrate;
mod options;
mod output;
mod pragma;
mod project;
mod reader;
mod skipped;
mod state;
mod substitution;
mod token;

pub use crate::toolchain::gcc::probe::{Compiler, CompilerError};
pub use lexer::tokens;
pub use options::{Dialect, Preprocessor};
pub use project::Project;
