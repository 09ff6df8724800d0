//! The command-line tool, for any [`Language`](crate::language::Language). Start at [`Tool`].
//!
//! Needs the feature `tool`.

mod args;
mod claims;
mod commands;
mod disk;
mod identity;
mod inputs;
mod output;
mod session;
mod status;
mod tool;
mod usage;

#[cfg(feature = "cli")]
mod builtin;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use builtin::{main, trace_report as __trace_report};
pub use session::Setup;
pub use tool::Tool;
