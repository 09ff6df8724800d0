//! C's options, its commands `cpp` and `cc`, and `run` with a compiler that has its own preprocessor.

pub(super) mod cc;
pub(super) mod cpp;
pub(super) mod options;
mod products;
pub(super) mod run;
