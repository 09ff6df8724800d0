//! Macros for any language, with provenance, hygiene and budgets.
//!
//! A language implements [`Host`], and an [`Expander`] does the rest. The manual has
//! [the language of patterns and templates](crate::manual::macros).
//!
//! | To | Use |
//! |---|---|
//! | give a language macros | [`Host`], [`Token`], [`Site`], [`Expander`], [`Limits`] |
//! | expand the macros that it has already | [`Invocation`], [`Snippet`] |
//! | watch an expansion | [`Tracer`], [`Observer`], [`Breakpoint`], [`Nodes`] |
//! | bound and trace an expander of your own | [`Budget`], [`Passage`], [`TracedCall`] |

mod bounds;
mod driver;
mod expander;
mod host;
mod hygiene;
mod invocation;
mod limits;
mod rendering;
mod rules;
mod site;
mod snippet;
mod token;
mod tracer;

pub use bounds::Bounds;
pub use driver::Schedule;
pub use expander::{Expander, Output};
pub use host::{Host, Measure};
pub use hygiene::Mark;
pub use invocation::Invocation;
pub use limits::{Budget, Limit, Limits, Stop};
pub use rules::definition::{Macro, Macros};
pub use site::Site;
pub use snippet::Snippet;
pub use token::{Token, TokenKind, Tokens};
pub use tracer::{
    Breakpoint, Event, EventKind, Node, Nodes, Observer, Passage, Pause, Resume, TracedCall, Tracer,
};
pub(crate) use tracer::{Home, Part, Role, Shape, after_ink, ink};
