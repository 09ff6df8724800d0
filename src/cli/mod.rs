//! The command-line tool, for any [`Language`](crate::language::Language). Start at [`Tool`].
//!
//! Needs the feature `tool`.

mod args;
mod check;
mod claims;
mod commands;
mod disk;
mod expand;
mod explain;
mod fix;
mod inputs;
mod origin;
mod output;
mod serve;
mod session;
mod status;
mod tool;
mod tools;
mod trace;
mod trial;
mod usage;
mod watch;

#[cfg(feature = "cli")]
mod builtin;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use builtin::main;
pub use session::Setup;
pub use tool::Tool;
