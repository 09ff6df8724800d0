//! Exact provenance for compilers that rewrite text before they parse it.
//!
//! Every diagnostic points at text that a person wrote. One that can't be traced there becomes an
//! internal-error report, never a place in generated text.
//!
//! | You have | Start at | Feature |
//! |---|---|---|
//! | a rewriter of your own | [`provenance::Round`] | none |
//! | a language that wants macros | [`expand::Host`] | none |
//! | another tool's source maps or diagnostics | `interop::Remapper` | `interop` |
//! | Argon files | `argon::Workspace` | `argon` |
//! | C, GLSL or other text with `#define` | `c::Preprocessor` | `c` |
//!
//! Each module uses only those listed before it.

pub mod source;

pub mod provenance;

pub mod diagnostic;

pub mod expand;

pub mod language;

#[cfg(feature = "render")]
pub mod render;

#[cfg(feature = "interop")]
pub mod interop;

mod toolchain;

#[cfg(feature = "argon")]
pub mod argon;

#[cfg(feature = "c")]
pub mod c;

#[cfg(feature = "server")]
pub mod lsp;

#[cfg(feature = "tool")]
pub mod cli;
