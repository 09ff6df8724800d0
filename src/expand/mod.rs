//! Pattern-and-template macros for any language, with provenance, hygiene and budgets.
//!
//! A language implements [`Host`], and an [`Expander`] does the rest. `docs/macros.md` has the
//! language of patterns and templates.
//!
//! | To | Use |
//! |---|---|
//! | give a language macros | [`Host`], [`Token`], [`Site`], [`Expander`], [`Limits`] |
//! | watch an expansion | [`Tracer`], [`Observer`], [`Breakpoint`], [`Nodes`] |
//! | bound and trace an expander of your own | [`Budget`], [`Passage`], [`TracedCall`] |

mod batched;
mod call;
mod definition;
mod driver;
mod event;
mod expander;
mod failure;
mod host;
mod hygiene;
mod limits;
mod matcher;
mod narrate;
mod node;
mod pattern;
mod render;
mod schedule;
mod stepwise;
mod template;
mod token;
mod tracer;

pub use definition::{Macro, Macros};
pub use event::{Breakpoint, Event, EventKind, Observer, Pause, Resume};
pub use expander::{Expander, Output};
pub use host::{Host, Measure, Site};
pub use hygiene::Mark;
pub use limits::{Budget, Limit, Limits, Stop};
pub use node::{Node, Nodes};
pub use schedule::Schedule;
pub use token::{Token, TokenKind, Tokens};
pub use tracer::{Passage, TracedCall, Tracer};
