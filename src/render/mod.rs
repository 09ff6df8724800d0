//! Diagnostics and origins as text: for a terminal, and as records for programs.
//!
//! Everything here takes finished diagnostics and resolved locations, and returns strings.

mod excerpt;
mod human;
mod record;

pub use excerpt::printable;
pub use human::Terminal;
pub use record::Records;
