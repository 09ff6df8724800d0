//! A language server for Argon, and the conversion of any diagnostic to the protocol's values.
//!
//! Those values are JSON, so that a host can read them into whichever types crate it uses.

mod convert;
mod documents;
mod features;
mod server;
mod transport;

pub use convert::Converter;
pub use server::serve;
