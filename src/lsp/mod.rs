//! A language server for any [`Language`](crate::language::Language), and the conversion of any
//! diagnostic to the protocol's values.
//!
//! Those values are JSON, so that a host can read them into whichever types crate it uses.

#[cfg(feature = "lsp")]
mod argon;
#[cfg(feature = "lsp")]
mod convert;
#[cfg(feature = "lsp")]
mod documents;
#[cfg(feature = "lsp")]
mod features;
mod server;
#[cfg(feature = "lsp")]
mod transport;
mod watcher;

#[cfg(feature = "lsp")]
pub use argon::serve;
#[cfg(feature = "lsp")]
pub use convert::Converter;
pub(crate) use server::Server;
pub(crate) use watcher::DiskWatcher;
