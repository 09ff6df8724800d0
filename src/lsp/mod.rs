//! A language server for any [`Language`](crate::language::Language), and the conversion of any
//! diagnostic to the protocol's values.
//!
//! Needs the feature `server`, and [`serve`] needs `lsp`. To serve a language of your own, use
//! [`Tool`](crate::cli::Tool).
//!
//! Those values are JSON, so that a host can read them into whichever types crate it uses.
//!
//! ```text
//! transport ─┐                     ┌─ analysis ── tool (a thread for each run)
//!            ├─ server ── session ─┤
//! watcher ───┘  (cancels, writes)  └─ features
//! ```

mod analysis;
#[cfg(feature = "lsp")]
mod argon;
mod client;
mod convert;
mod documents;
mod features;
mod publish;
mod server;
mod session;
#[cfg(test)]
mod tests;
mod tool;
mod transport;
mod watcher;

#[cfg(feature = "lsp")]
pub use argon::serve;
pub use convert::Converter;
#[cfg(feature = "tool")]
pub(crate) use {server::Server, watcher::DiskWatcher};
