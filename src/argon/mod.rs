//! A front end for the Argon modelling language: macros, names, checks and editor queries.
//!
//! Needs the feature `argon`.
//!
//! It implements the part of Argon that a checker and an editor need, and has no runtime and no
//! database. [The manual](crate::manual::argon) describes that part. Start at [`Workspace`].

mod check;
pub mod codes;
mod db;
mod edit;
mod expansion;
#[cfg(feature = "lsp")]
pub(crate) mod ide;
mod language;
mod model;
mod names;
mod syntax;
mod testing;
mod workspace;

pub use syntax::{Syntax, tokens};
pub use testing::TestRun;
pub use workspace::{Options, Workspace};
