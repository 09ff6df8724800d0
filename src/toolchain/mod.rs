//! What is known of outside tools, with one file for each.

#[cfg(feature = "server")]
pub(crate) mod run;
