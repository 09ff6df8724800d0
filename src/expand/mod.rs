//! Pattern-and-template macros for any language, with provenance, hygiene and budgets.
//!
//! A language implements [`Host`], and an [`Expander`] does the rest.

mod batched;
mod call;
mod definition;
mod driver;
mod expander;
mod failure;
mod host;
mod hygiene;
mod limits;
mod matcher;
mod pattern;
mod render;
mod schedule;
mod stepwise;
mod template;
mod token;

pub use definition::{Macro, Macros};
pub use expander::{Expander, Output};
pub use host::{Host, Measure, Site};
pub use hygiene::Mark;
pub use limits::{Budget, Limit, Limits, Stop};
pub use schedule::Schedule;
pub use token::{Token, TokenKind, Tokens};
