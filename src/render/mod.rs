//! Diagnostics and origins as text: for a terminal, and as records for programs.
//!
//! Needs the feature `render`, and `MietteDiagnostic` needs `miette`.
//!
//! Everything here takes finished diagnostics and resolved locations, and prints nothing.

mod backtrace;
mod excerpt;
#[cfg(feature = "tool")]
mod gnu;
mod human;
mod line_hash;
#[cfg(feature = "miette")]
mod miette;
mod page;
mod record;
mod report;
mod sarif;
mod sexpr;

pub use excerpt::printable;
#[cfg(feature = "tool")]
pub(crate) use gnu::Gnu;
pub use human::Terminal;
pub use page::TracePage;
pub use record::Records;
pub use sexpr::sexpr;

#[cfg(feature = "miette")]
pub use self::miette::MietteDiagnostic;
