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

#[path = "output/adjacent.rs"]
mod adjacent;
#[cfg(feature = "interop")]
#[path = "project/builds.rs"]
mod builds;
#[path = "replacement/builtins.rs"]
mod builtins;
pub mod codes;
#[path = "env/command_line.rs"]
mod command_line;
#[path = "env/complaints.rs"]
mod complaints;
#[path = "directive/condition.rs"]
mod condition;
#[path = "directive/conditional.rs"]
mod conditional;
#[path = "macros/definition.rs"]
mod definition;
#[path = "input/dependencies.rs"]
mod dependencies;
#[path = "env/dialect.rs"]
mod dialect;
mod directive;
mod env;
#[path = "input/files.rs"]
mod files;
#[path = "project/flags.rs"]
mod flags;
#[path = "lex/padding.rs"]
mod gap;
#[path = "input/headers.rs"]
mod headers;
#[path = "directive/include.rs"]
mod include;
#[path = "env/layout.rs"]
mod layout;
#[path = "lex/lexer.rs"]
mod lexer;
#[path = "input/line_counter.rs"]
mod line_counter;
#[path = "lex/literal.rs"]
mod literal;
#[path = "macros/dump.rs"]
mod macro_dump;
mod macros;
#[path = "env/options.rs"]
mod options;
#[path = "run/plain.rs"]
mod plain;
#[path = "directive/pragma.rs"]
mod pragma;
#[path = "output/printer.rs"]
mod printer;
mod project;
#[path = "input/reader.rs"]
mod reader;
mod replacement;
#[path = "env/reporter.rs"]
mod reporter;
mod run;
#[path = "run/scan.rs"]
mod scan;
#[cfg(feature = "server")]
#[path = "project/shaders.rs"]
mod shaders;
#[path = "input/skipped.rs"]
mod skipped;
#[path = "lex/symbols.rs"]
mod symbols;
#[path = "lex/token.rs"]
mod token;
#[path = "run/token_scan.rs"]
mod token_scan;
#[path = "macros/unread.rs"]
mod unread;
#[path = "input/unsupported.rs"]
mod unsupported;
#[path = "project/warnings.rs"]
mod warnings;
#[path = "output/writer.rs"]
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
